"""The wind's direction, from the vane and the heading. All angles are in rad."""

import math

from pydiscon.blocks import clip
from pydiscon.blocks.filters import relax
from pydiscon.core.channels import Measurements

_QUICK_S, _SCATTER_S, _SLOW_S = 1.0, 60.0, 60.0
_SECONDS_PER_RAD = 0.75 / math.radians(1.0)  # Of averaging, for the vane's scatter.
_TREND_S, _AHEAD_S = 1.5, 90.0
_DOUBTFUL = math.radians(1.4)  # The scatter at which a trend counts for half.
_STUCK = math.radians(5.0)


def wrap(angle: float) -> float:
    """Return the same direction within half a turn."""
    return math.remainder(angle, math.tau)


def relax_angle(mean: float, angle: float, dt: float, time_constant: float) -> float:
    """Return a running mean one step on, by the shorter way round."""
    return wrap(relax(mean, mean + wrap(angle - mean), dt, time_constant))


class Direction:
    """`mean` is averaged for longer the more the vane scatters, and `slow` over a minute.

    The scatter is the RMS of what two high-passes of a second leave, so a steady veer has none.
    """

    def __init__(self, angle: float) -> None:
        self.mean = self.slow = self.quick = self.earlier = wrap(angle)
        self.veer = self.variance = self.age = 0.0

    def step(self, angle: float, dt: float, least_s: float) -> None:
        """At first each mean is that of all samples so far, so the very first has no weight."""
        self.quick = relax_angle(self.quick, angle, dt, _QUICK_S)
        rest = wrap(angle - self.quick)
        self.veer = relax(self.veer, rest, dt, _QUICK_S)
        scatter = rest - self.veer
        self.variance = relax(self.variance, scatter * scatter, dt, min(self.age, _SCATTER_S))
        seconds = max(least_s, _SECONDS_PER_RAD * math.sqrt(self.variance))
        self.mean = relax_angle(self.mean, angle, dt, min(self.age, seconds))
        self.slow = relax_angle(self.slow, angle, dt, min(self.age, _SLOW_S))
        self.earlier = relax_angle(self.earlier, self.mean, dt, min(self.age, _TREND_S))
        self.age += dt

    def lead(self, most: float) -> float:
        """Return how far it will turn in 90 s at its present rate, within `most`."""
        turn = clip(_AHEAD_S / _TREND_S * wrap(self.mean - self.earlier), -most, most)
        return turn / (1.0 + self.variance / (_DOUBTFUL * _DOUBTFUL))


class StuckVane:
    """A vane that reads the very same while the nacelle turns by 5 degrees is stuck."""

    def __init__(self, m: Measurements) -> None:
        self.reading, self.heading = m.yaw_error, m.heading

    def step(self, m: Measurements) -> bool:
        if m.yaw_error != self.reading:
            self.reading, self.heading = m.yaw_error, m.heading
        return abs(wrap(m.heading - self.heading)) > _STUCK
