"""How much of a lifetime each wind of a case stands for."""

import math

import numpy as np

from pydiscon_workbench.dlc.case import Case
from pydiscon_workbench.dlc.entrant import Entrant
from pydiscon_workbench.dlc.runs import Site
from pydiscon_workbench.loads.fatigue import HOURS_PER_YEAR

_EDGES = np.linspace(0.0, 100.0, 2001)


def probabilities(site: Site, case: Case, entrant: Entrant) -> dict[float, float]:
    """Each wind of the case's range goes to the nearest that is flown, in its own part of it.

    The parts are those below cut-in, in production, and above cut-out.
    """
    plan, flown = site.plan, np.array(site.winds(case, entrant))
    shape, mean = plan.weibull_shape, plan.mean_wind_m_s or plan.wind_class.annual_mean
    chances = -np.diff(np.exp(-((_EDGES * math.gamma(1.0 + 1.0 / shape) / mean) ** shape)))
    winds, (cut_in, _, cut_out) = 0.5 * (_EDGES[1:] + _EDGES[:-1]), entrant.limits

    def part(wind: np.ndarray) -> np.ndarray:
        return np.asarray((wind >= cut_in).astype(int) + (wind > cut_out))

    apart = np.where(part(winds)[:, None] == part(flown), np.abs(winds[:, None] - flown), np.inf)
    shares = np.bincount(apart.argmin(axis=1), chances * (apart.min(axis=1) < np.inf), flown.size)
    return dict(zip(flown.tolist(), shares.tolist(), strict=True))


def lifetime_shares(site: Site, case: Case, entrant: Entrant) -> dict[float, float]:
    """Return, by wind, the share of the time that is spent as in the case's runs."""
    if case.times_per_year:
        flown = site.winds(case, entrant)
        shares, each = dict.fromkeys(flown, 0.0), site.duration_s(case) / (3600.0 * HOURS_PER_YEAR)
        for own, times in zip(site.own_winds(case, entrant), case.times_per_year, strict=True):
            for wind in own:
                shares[min(flown, key=lambda x: abs(x - wind))] += each * times / len(own)
        return shares
    chances, available = probabilities(site, case, entrant), site.plan.availability
    share = 1.0 - available if case.while_unavailable else available
    if case.hours_per_year:
        share = case.hours_per_year / HOURS_PER_YEAR / (sum(chances.values()) or 1.0)
    return {wind: share * chance for wind, chance in chances.items()}
