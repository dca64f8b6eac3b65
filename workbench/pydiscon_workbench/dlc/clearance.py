"""The gap between the blades' tips and the tower's wall."""

import math
from typing import NamedTuple

import numpy as np

from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.loads.extremes import Extreme, Extremes

_MATERIAL_FACTOR = 1.1


class Gap(NamedTuple):
    """In m. `nearest` has the distance to the tower's axis."""

    at_rest: float
    characteristic: float
    design: float
    nearest: Extreme


def least_gap(deck: Deck, extremes: Extremes, factors: dict[str, float]) -> Gap | None:
    """The deflection takes the case's factor, and 1.1 for the material. None with no tower.

    ElastoDyn's blades are straight, so a real blade's prebend adds to each figure.
    """
    if deck.aero.integer("NumTwrNds") < 2:
        return None
    ed, (heights, diameters) = deck.structure, deck.aero.stations("NumTwrNds", 0, 1)
    tip, tilt = ed.number("TipRad"), math.radians(ed.number("ShftTilt"))
    wall = 0.5 * float(np.interp(deck.hub_height - tip, heights, diameters))
    rest = abs(ed.number("OverHang") * math.cos(tilt) + tip * math.sin(deck.cone + tilt)) - wall
    gaps = []
    for case, best in extremes.by_case.items():
        if nearest := best.get(("TipClrnc", "min")):
            gap = nearest.characteristic - wall
            design = rest - _MATERIAL_FACTOR * factors[case] * max(rest - gap, 0.0)
            gaps.append(Gap(rest, gap, design, nearest))
    return min(gaps, key=lambda gap: gap.design, default=None)
