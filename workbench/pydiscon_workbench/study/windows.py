"""Wind-speed windows for the damping laws: their Pareto front (Smilden and others, 4.4)."""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pydiscon import InputError
from pydiscon_workbench.campaign.parameters import Parameters
from pydiscon_workbench.files.documents import merged
from pydiscon_workbench.study.cases import Array, Case
from pydiscon_workbench.study.controllers import Controller, switched
from pydiscon_workbench.study.lifetime import BY_BEARING, SCALARS, Lifetime
from pydiscon_workbench.study.spec import COSTS, Site

LAWS = ("aad", "agt")
OPEN_M_S = 100.0
"""The upper end of a window that has none."""

Window = tuple[float, float] | None
"""From and to, in m/s; None for a law that stays off."""
Subset = tuple[str, ...]


class Point(NamedTuple):
    """One window for each law, and what the flights without windows predict for them."""

    windows: dict[str, Window]
    cost: float
    damage: float

    def __str__(self) -> str:
        return ", ".join(f"{law} {words(window)}" for law, window in self.windows.items())


class Search(NamedTuple):
    front: list[Point]
    """By rising cost, and so by falling damage."""
    costs: Array
    damages: Array
    """Of every combination."""

    def cheapest(self, damage: float) -> Point | None:
        return next((point for point in self.front if point.damage <= damage), None)


def words(window: Window) -> str:
    if window is None:
        return "off"
    low, high = window
    if high < OPEN_M_S:
        return f"from {low:g} to {high:g} m/s" if low else f"up to {high:g} m/s"
    return f"from {low:g} m/s up" if low else "in all winds"


def subsets_of(name: str, controller: Controller) -> dict[Subset, Parameters]:
    """Return a strategy with each choice of its damping laws on, in all winds. All comes last."""
    laws = [law for law in LAWS if isinstance(controller, Parameters) and controller.has(law)]
    if not (laws and isinstance(controller, Parameters)):
        raise InputError(f"[windows] strategy '{name}' has neither aad nor agt to give a window.")
    chosen = (c for size in range(len(laws) + 1) for c in itertools.combinations(laws, size))
    return {
        subset: with_windows(
            controller, {law: (0.0, OPEN_M_S) if law in subset else None for law in laws}
        )
        for subset in chosen
    }


def with_windows(controller: Parameters, windows: Mapping[str, Window]) -> Parameters:
    document = controller.document
    for law, window in windows.items():
        if window is None:
            document = switched(document, (law,), on=False)
        elif window != (0.0, OPEN_M_S):
            document = merged(document, {law: {"windows_m_s": [list(window)]}})
        elif document[law].get("windows_m_s"):
            document = merged(document, {law: {"windows_m_s": []}})
    return Parameters(document, controller.turbine)


def borders(cases: Sequence[Case], site: Site) -> list[float]:
    """Return the winds at which a window may start or end: between the bins that have cases."""
    found = [0.0]
    for below, above in itertools.pairwise(cases):
        if below.bin != above.bin:
            sides = site.wind_edges_m_s[below.bin], site.wind_edges_m_s[above.bin - 1]
            sides = (below.weather.wind_m_s, above.weather.wind_m_s) if site.cases else sides
            found.append(round(0.5 * sum(sides), 2))
    return [*found, OPEN_M_S]


def cost_of(totals: Array, base: Array, weights: Mapping[str, float]) -> Array:
    """Return the weighted sum of changes in per cent. A measure that the baseline lacks is free."""
    cost = np.zeros(totals.shape[:-1])
    for name, weight in weights.items():
        column, root = SCALARS.index(COSTS[name][0]), COSTS[name][1]
        if base[column] > 0.0:
            ratio = np.maximum(totals[..., column], 0.0) / base[column]
            cost += 100.0 * weight * (ratio ** (1.0 / root) - 1.0)
    return cost


def search(
    lifetimes: Mapping[Subset, Lifetime],
    base: Lifetime,
    bins: Sequence[int],
    edges: Sequence[float],
    weights: Mapping[str, float],
) -> Search:
    """Try every pair of windows. In each wind bin, take the flights of the laws that are on there.

    `bins` has each case's bin, and `edges` the borders of the bins that occur.
    """
    laws = max(lifetimes, key=len)
    member = np.unique(bins)[:, None] == np.array(bins)
    by_bin = {subset: member @ lifetime.by_case for subset, lifetime in lifetimes.items()}
    # Of windows that do the same, the first is kept. The widest switches least.
    spans = sorted(itertools.combinations(range(len(edges)), 2), key=lambda s: s[0] - s[1])
    windows: list[Window] = [None, *((edges[a], edges[b]) for a, b in spans)]
    inside = np.array([[a <= n < b for n in range(len(member))] for a, b in [(0, 0), *spans]])

    costs, damages, reference = [], [], base.total
    for first in inside if len(laws) > 1 else inside[:1]:
        off, on = (
            np.where(first[:, None], by_bin[(*laws[:-1], *last)], by_bin[last])
            for last in ((), laws[-1:])
        )
        totals = np.where(inside[:, :, None], on, off).sum(axis=1)
        costs.append(cost_of(totals, reference, weights))
        damages.append(base.seconds * totals[:, BY_BEARING].max(axis=1))
    cost, damage = np.concatenate(costs), np.concatenate(damages)

    order = np.lexsort((damage, cost))
    best_so_far = np.minimum.accumulate(np.r_[np.inf, damage[order][:-1]])
    front = []
    for n in order[damage[order] < best_so_far]:
        chosen = [windows[index] for index in divmod(n, len(windows))][-len(laws) :]
        front.append(Point(dict(zip(laws, chosen, strict=True)), float(cost[n]), float(damage[n])))
    return Search(front, cost, damage)
