"""From the rates of single flights to a lifetime's measures, with their standard errors."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pydiscon_workbench.loads import measures
from pydiscon_workbench.loads.fatigue import HOURS_PER_YEAR
from pydiscon_workbench.loads.intervals import half_width
from pydiscon_workbench.study.cases import POINTS, Array
from pydiscon_workbench.study.controllers import Controller
from pydiscon_workbench.study.plan import DLCS, Plan

SCALARS = (
    *("edge", "flap", "bearing", "gear", "shaft"),
    *("pitch_travel_deg", "power_kw", "power_std_kw"),
)
FROM_WIND = slice(len(SCALARS), len(SCALARS) + POINTS)
BY_BEARING = slice(FROM_WIND.stop, FROM_WIND.stop + POINTS)


class Change(NamedTuple):
    """In per cent of the baseline. None where that is 0, and for the error with a single seed."""

    percent: float | None
    error: float | None
    """One standard error."""
    interval: float | None = None
    """Half the width of the 95 % interval."""

    @property
    def is_within(self) -> bool:
        return self.percent is not None and abs(self.percent) < (self.interval or 0.0)


@dataclass(frozen=True, eq=False)
class Lifetime:
    rates: Array
    """By case, seed and quantity, each times its share of the lifetime. The quantities are the
    `SCALARS`, then damage by the angle from downwind, then damage by compass bearing."""
    by_dlc: Array
    """The rate of damage by DLC and bearing."""
    years: float
    max_pitch_rate_deg_s: float

    @property
    def seconds(self) -> float:
        return self.years * HOURS_PER_YEAR * 3600.0

    @property
    def by_case(self) -> Array:
        return np.asarray(self.rates.mean(axis=1))

    @property
    def total(self) -> Array:
        return np.asarray(self.by_case.sum(axis=0))

    @property
    def around(self) -> Array:
        """The lifetime's damage by compass bearing."""
        return self.seconds * self.total[BY_BEARING]

    def measures(self, total: Array | None = None) -> dict[str, float]:
        """Return Smilden's eleven. Only the maximum damage takes the wind's direction in."""
        total = self.total if total is None else total
        rates = dict(zip(SCALARS, np.maximum(total, 0.0), strict=False))
        whole = [rates | {"damage": total[FROM_WIND]}]
        found = measures.combine(whole, [1.0], self.years, self.max_pitch_rate_deg_s)
        return found | {"damage_max": self.seconds * float(total[BY_BEARING].max())}

    def against(self, base: "Lifetime") -> dict[str, Change]:
        """Return the changes, with standard errors from a jackknife.

        Each case has its own wind and waves, so the cases are independent strata. One seed of one
        case is left out at a time, from both lifetimes at once since they share it.
        """

        def percent(ours: Array, theirs: Array) -> Array:
            new, old = (np.array([*self.measures(x).values()]) for x in (ours, theirs))
            return np.asarray(100.0 * (new / np.where(old > 0.0, old, np.nan) - 1.0))

        ours, theirs, seeds = self.total, base.total, self.rates.shape[1]
        parts = [np.full(len(measures.MEASURES), 0.0 if seeds > 1 else np.nan)]
        for pair in zip(self.rates, base.rates, strict=True) if seeds > 1 else ():
            shifts = ((x.mean(axis=0) - x) / (seeds - 1) for x in pair)
            each = [percent(ours + a, theirs + b) for a, b in zip(*shifts, strict=True)]
            parts.append((seeds - 1) * np.var(each, axis=0))
        widths = [half_width(column, seeds) for column in np.transpose(parts)]
        found = zip(percent(ours, theirs), np.sqrt(np.sum(parts, axis=0)), widths, strict=True)
        changes = (Change(*(None if np.isnan(x) else float(x) for x in pair)) for pair in found)
        return dict(zip(measures.MEASURES, changes, strict=True))


def lifetime_of(plan: Plan, controller: Controller) -> Lifetime | None:
    """Return None if any flight is missing: a sum without it would be too low."""
    seeds = plan.study.seeds
    rates = np.zeros((len(plan.cases), len(seeds), BY_BEARING.stop))
    by_dlc = np.zeros((len(plan.dlcs), POINTS))
    for row, case in enumerate(plan.cases):
        for share in plan.shares(controller, case):
            for column, seed in enumerate(seeds):
                flown = plan.hangar.stored(plan.flight(case, share, seed))
                if flown is None:
                    return None
                damage = np.array(flown["damage"])
                vector = np.r_[[flown[key] for key in SCALARS], damage, case.by_bearing(damage)]
                vector *= case.probability * share.fraction
                rates[row, column] += vector
                by_dlc[DLCS.index(share.dlc)] += vector[BY_BEARING] / len(seeds)
    return Lifetime(rates, by_dlc, plan.study.years, plan.turbine.max_pitch_rate_deg_s)
