"""The margins that a design is judged by."""

import math
from collections.abc import Collection
from typing import NamedTuple

from pydiscon_workbench.linear.loops import Closed
from pydiscon_workbench.tuning.operating import Point


class Margins(NamedTuple):
    """Of the speed loop, with the other loops closed."""

    point: Point
    stable: bool
    gain_db: float
    """The change of gain, up or down, that is nearest to making the loop unstable."""
    phase_deg: float
    modulus: float
    """The Nyquist curve's least distance from -1."""
    others: dict[str, float]
    """The same for each damping loop."""

    @property
    def least_modulus(self) -> float:
        return min([self.modulus, *self.others.values()])


def margins(point: Point, closed: Closed, dampers: Collection[str]) -> Margins:
    """`dampers` are the laws whose loops count beside the speed's."""
    speed = closed.loops["pitch" if point.full_load else "torque"]
    others: dict[str, float] = {}
    for name, loop in closed.loops.items():
        law = name.removesuffix("_pitch").removesuffix("_torque")  # Of two terms, the weaker.
        if law.removesuffix("_x").removesuffix("_y") in dampers:
            others[law] = min(loop.modulus, others.get(law, math.inf))
    return Margins(point, closed.stable, abs(speed.gain_db), speed.phase_deg, speed.modulus, others)
