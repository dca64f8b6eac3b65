"""What the laws that pitch each blade by its azimuth have in common."""

import math
from collections.abc import Sequence

from pydiscon.blocks import clip
from pydiscon.core.channels import Measurements
from pydiscon.core.context import Context
from pydiscon.core.modes import PRODUCTION, Mode

MODES = PRODUCTION | {Mode.NORMAL_STOP, Mode.EMERGENCY_STOP}
"""A law that rested in a stop would leave the blades apart, all the way to feather."""

_ASTRAY = math.radians(20.0)
_DOUBT_S = 5.0


class Bearing:
    """The rotor's azimuth: reckoned from its speed, and drawn to the sensor in a radian's turn.

    It goes on turning when the sensor fails, freezes or jumps, so that a law can fade out in step.
    """

    def __init__(self, m: Measurements) -> None:
        self.next = m.azimuth
        self.is_sound = True

    def step(self, m: Measurements, c: Context, is_in_use: bool) -> float:
        """Return the azimuth. One that is not in use is free to jump to the sensor's."""
        error = math.remainder(m.azimuth - self.next, math.tau)
        has_failed = "azimuth" in c.failed_sensors
        self.is_sound = not has_failed and abs(error) < _ASTRAY
        azimuth = self.next if self.is_sound or is_in_use or has_failed else m.azimuth
        turn = m.rotor_speed * m.dt
        pull = abs(turn) * error if self.is_sound else 0.0
        self.next = math.remainder(azimuth + turn + pull, math.tau)
        return azimuth


class Trust:
    """Withdrawn at the first problem, and given back after 5 s without one. It says both."""

    def __init__(self, what: str) -> None:
        self.what, self.doubt = what, 0.0

    def step(self, problem: str | None, dt: float, c: Context) -> bool:
        if problem is not None:
            if not self.doubt:
                c.notes.append(f"{self.what} fades out: {problem}")
            self.doubt = _DOUBT_S
        elif self.doubt:
            self.doubt = max(self.doubt - dt, 0.0)
            if not self.doubt:
                c.notes.append(f"{self.what} fades back in")
        return not self.doubt


def bearing_problem(bearing: Bearing, m: Measurements) -> str | None:
    if not m.individual_pitch:
        return "the host takes only collective pitch"
    return None if bearing.is_sound else "the azimuth has failed, or does not follow the speed"


class Offsets:
    """One law's angle on each blade, in rad. They take only the pitch rate that the rest leaves."""

    def __init__(self, c: Context) -> None:
        self.angles = [0.0] * len(c.blade_demands)
        self.collective, self.change = c.pitch_demand, 0.0
        self.is_levelled = False

    @property
    def mean(self) -> float:
        return sum(self.angles) / len(self.angles)

    def room(self, floor: float, c: Context) -> float:
        """Return how far the other laws' collective pitch will be above a floor. Call it first."""
        collective = c.pitch_demand - self.mean
        self.collective, self.change = collective, collective - self.collective
        return max(collective + min(self.change, 0.0) - floor, 0.0)

    def follow(self, wanted: Sequence[float], reach: float, room: float) -> tuple[float, ...]:
        """Move all the same share of their way, so that a rate limit makes no collective pitch.

        A blade that this would leave below the floor, `room` under the collective, stays on it.
        """
        share = 1.0
        for new, old in zip(wanted, self.angles, strict=True):
            free = max(reach - (self.change if new > old else -self.change), 0.0)
            if abs(new - old) * share > free:
                share = free / abs(new - old)
        pairs = zip(wanted, self.angles, strict=True)
        self.angles = [max(new - (1.0 - share) * (new - old), -room) for new, old in pairs]
        return tuple(self.angles)

    def level(self, c: Context) -> tuple[float, ...]:
        """For an emergency stop, in which no blade may be slowed: ask all to join the foremost."""
        if not self.is_levelled and max(self.angles) > min(self.angles):
            foremost = max(c.blade_demands)
            self.angles = [foremost - angle for angle in c.base_pitch]
        self.is_levelled = True
        return tuple(self.angles)


def smooth(x: float) -> float:
    """Rise from 0 to 1 as x does, with no kink at either end."""
    x = clip(x, 0.0, 1.0)
    return x * x * (3.0 - 2.0 * x)
