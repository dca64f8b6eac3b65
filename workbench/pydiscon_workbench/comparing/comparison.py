"""What controllers did on the same winds, and how sure each difference is."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.stats import t as student

from pydiscon import InputError
from pydiscon_workbench.campaign.cluster import Cluster
from pydiscon_workbench.campaign.pilots import Pilot
from pydiscon_workbench.comparing.measures import MEASURES
from pydiscon_workbench.comparing.trials import Trials
from pydiscon_workbench.files.documents import Document

HEADER = "wind_m_s", "controller", "measure", "unit", "value", "change_percent", "interval_percent"


class Change(NamedTuple):
    """In per cent of the base. What cannot be known is NaN."""

    percent: float
    interval: float
    """Half the width of the 95 % interval."""

    @property
    def is_clear(self) -> bool:
        return abs(self.percent) > max(self.interval, 0.005)  # Less is shown as 0.

    def __str__(self) -> str:
        if math.isnan(self.percent):
            return ""
        digits = 2 if abs(self.percent) < 1.0 and not self.interval >= 1.0 else 1
        spread = "" if math.isnan(self.interval) else f" +- {self.interval:.{digits}f}"
        return f"{self.percent:+z.{digits}f}{spread} %"


def change(values: np.ndarray, base: np.ndarray) -> Change:
    """Both have one value for each seed. Pairing them leaves out the scatter of the wind itself."""
    if not values.size or base.mean() <= 1e-9:
        return Change(math.nan, math.nan)
    ratio, count = values.mean() / base.mean(), values.size
    if count == 1:
        return Change(100.0 * (ratio - 1.0), math.nan)
    error = np.std(values - ratio * base, ddof=1) / (base.mean() * math.sqrt(count))
    return Change(100.0 * (ratio - 1.0), 100.0 * student.ppf(0.975, count - 1) * error)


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
            return Change(math.nan, math.nan)
        means = values[0].mean(axis=1, keepdims=True)
        shares = (values / np.where(means > 1e-9, means, np.inf)).mean(axis=1)
        return change(shares[of], shares[0])

    def rows(self) -> Iterator[tuple[object, ...]]:
        """Yield those of `HEADER`."""
        for n, wind in enumerate(self.trials.winds):
            for key, measure in MEASURES.items():
                values = self.at(n, key)
                for name, own in zip(self.names, values, strict=True) if values.size else ():
                    sizes = ("" if math.isnan(x) else x for x in change(own, values[0]))
                    yield wind, name, key, measure.unit, own.mean(), *sizes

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
        rows = self.table()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        aligned = (str.rjust, str.ljust, *[str.rjust] * len(self.names))
        return [
            "  ".join(f(x, n) for f, x, n in zip(aligned, row, widths, strict=True)) for row in rows
        ]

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
    return f"{found} " if found.is_clear or values.size == 1 else f"({found})"


def compare(
    trials: Trials, controllers: Mapping[str, Document], workers: int, scheduler: str | None = None
) -> Comparison:
    pilots = []
    for name, document in controllers.items():
        try:
            pilots.append(trials.pilot(document))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    with Cluster(trials.hangar, workers, scheduler) as cluster:
        values = trials.fly(pilots, cluster, "Flights")
    failures = [
        f"{name}, at {wind:g} m/s with seed {seed}: {why}"
        for name, pilot in zip(controllers, pilots, strict=True)
        for wind in trials.winds
        for seed in trials.seeds
        if (why := cluster.failures.get(trials.hangar.key(trials.flight(pilot, wind, seed))))
    ]
    return Comparison(trials, list(controllers), pilots, values, failures)
