"""What controllers did on the same winds, and how sure each difference is."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from pydiscon.errors import errors_in
from pydiscon_workbench.campaign.cluster import Cluster
from pydiscon_workbench.campaign.pilots import Pilot
from pydiscon_workbench.comparing.measures import MEASURES
from pydiscon_workbench.comparing.trials import Trials
from pydiscon_workbench.files.documents import Document
from pydiscon_workbench.loads.intervals import Change, change
from pydiscon_workbench.report.text import aligned

HEADER = "wind_m_s", "controller", "measure", "unit", "value", "change_percent", "interval_percent"


@dataclass
class Comparison:
    trials: Trials
    names: list[str]
    pilots: list[Pilot]
    values: np.ndarray
    """By controller, wind, seed and measure."""
    failures: list[str]

    def at(self, wind: int, measure: str) -> np.ndarray:
        """Return values by controller and seed, for the seeds that every controller flew."""
        values = self.values[:, wind, :, list(MEASURES).index(measure)]
        return np.asarray(values[:, np.isfinite(values).all(axis=0)])

    def overall(self, measure: str, of: int) -> Change:
        """Each wind has the same weight."""
        values = self.values[..., list(MEASURES).index(measure)]
        values = values[..., np.isfinite(values).all(axis=(0, 1))]
        if not values.size:
            return Change()
        means = values[0].mean(axis=1, keepdims=True)
        shares = (values / np.where(means > 1e-9, means, np.inf)).mean(axis=1)
        return change(shares[of], shares[0])

    def rows(self) -> Iterator[tuple[object, ...]]:
        """Yield those of `HEADER`."""
        for n, wind in enumerate(self.trials.winds):
            for key, measure in MEASURES.items():
                values = self.at(n, key)
                for name, own in zip(self.names, values, strict=True) if values.size else ():
                    yield wind, name, key, measure.unit, own.mean(), *change(own, values[0]).cells

    def table(self) -> list[list[str]]:
        """Return a heading, and a row for each wind and measure."""
        rows = [["m/s", "Measure", *self.names]]
        for n, wind in enumerate(self.trials.winds):
            for key, measure in MEASURES.items():
                base, *others = self.at(n, key)
                if base.size:
                    cells = (_cell(own, base, measure.unit) for own in others)
                    rows.append([f"{wind:g}", measure.title, _amount(base, measure.unit), *cells])
        return rows

    def lines(self) -> list[str]:
        return aligned(self.table(), left=[1])

    @property
    def legend(self) -> str:
        if self.trials.conditions.seeds == 1:
            return f"Changes are from {self.names[0]}. One seed gives no interval."
        return (
            f"Changes are from {self.names[0]}, with 95 % intervals over the seeds. One in "
            "brackets is within its interval."
        )


def _amount(values: np.ndarray, unit: str) -> str:
    mean = float(values.mean())
    return f"{mean:.0f} {unit}" if mean >= 1000.0 else f"{mean:.4g} {unit}"


def _cell(values: np.ndarray, base: np.ndarray, unit: str) -> str:
    found = change(values, base)
    if math.isnan(found.percent):
        return _amount(values, unit)
    return found.marked + " " * (not found.marked.endswith(")"))


def compare(
    trials: Trials, controllers: Mapping[str, Document], workers: int, scheduler: str | None = None
) -> Comparison:
    pilots = []
    for name, document in controllers.items():
        with errors_in(name):
            pilots.append(trials.pilot(document))
    with Cluster(trials.hangar, workers, scheduler) as cluster:
        values = trials.fly(pilots, cluster, "Runs")
    failures = [
        f"{name}, at {wind:g} m/s with seed {seed}: {why}"
        for name, pilot in zip(controllers, pilots, strict=True)
        for wind in trials.winds
        for seed in trials.seeds
        if (why := cluster.failures.get(trials.hangar.key(trials.flight(pilot, wind, seed))))
    ]
    return Comparison(trials, list(controllers), pilots, values, failures)
