"""Finds a tower's frequency by shaking it with its mass damper."""

import math

from pydiscon.blocks import clip

SHAKEN_AT = 1.5
"""Of the designed frequency. Waves are weak there, and the tower's second mode is far off."""
_PERIODS = 10.0  # In each part of a test.
_FIRST_TEST_S = 30.0
_EXPECTED = 0.2  # The deviation of the square of `share` from one test to the next.
_LOWEST, _HIGHEST = 0.7, 1.3


class Shaker:
    """Shakes at w, and takes the tower top's acceleration A and the pull P on the mass at w alone.

        (tower's frequency / w)^2 = 1 + Re(P / (M A))

    M is the modal mass. Wind and waves do not keep time with the shaking, so they average out,
    whatever their spectra and whatever feedback acts. The scatter between a test's parts says how
    far to believe it. `share` is the tower's frequency over the designed one.

    A test goes on only while the turbine is parked. A turning rotor takes mass off the mode and
    adds forces of its own, and the result would be a tenth too high.
    """

    __state__ = ("share", "clock", "turns", "part", "whole", "scatter", "parts")

    def __init__(self, hertz: float, mass: float, force: float, lasts: float, every: float) -> None:
        self._hertz, self._mass, self._force = SHAKEN_AT * hertz, mass, force
        self._count, self._every = max(round(lasts * self._hertz / _PERIODS), 2), every

    def reset(self) -> None:
        self.share, self.clock = 1.0, -_FIRST_TEST_S
        self.forget()

    def forget(self) -> None:
        """Begin the test again, if one is under way."""
        self.turns, self.scatter, self.parts = 0.0, 0.0, 0
        # The cosine's and the sine's part of M A, and then of the force that nothing explains.
        self.part, self.whole = [0.0] * 4, [0.0] * 4

    def step(self, acceleration: float, pull: float, is_parked: bool, dt: float) -> float:
        """Return the N to add to the force on the mass."""
        self.clock += dt
        if self.clock < 0.0 or not is_parked:
            self.turns, self.part = 0.0, [0.0] * 4
            return 0.0
        self.turns += self._hertz * dt
        cos, sin = math.cos(math.tau * self.turns), math.sin(math.tau * self.turns)
        inertia = self._mass * acceleration
        unexplained = pull + inertia * (1.0 - (self.share / SHAKEN_AT) ** 2)
        parts = inertia * cos, inertia * sin, unexplained * cos, unexplained * sin
        self.part = [old + new * dt for old, new in zip(self.part, parts, strict=True)]
        if self.turns >= _PERIODS:
            self._end_part()
        return self._force * sin

    def _end_part(self) -> None:
        self.whole = [a + b for a, b in zip(self.whole, self.part, strict=True)]
        self.scatter += self.part[2] ** 2 + self.part[3] ** 2
        self.turns, self.part, self.parts = self.turns - _PERIODS, [0.0] * 4, self.parts + 1
        if self.parts < self._count:
            return
        (a, b, c, d), count = self.whole, self._count
        if size := (a * a + b * b) / SHAKEN_AT**2:
            change = (a * c + b * d) / size
            variance = 0.5 * (count * self.scatter - c * c - d * d) / (count - 1)
            belief = _EXPECTED**2 / (_EXPECTED**2 + abs(variance) * SHAKEN_AT**2 / size)
            square = clip(self.share**2 + belief * change, _LOWEST**2, _HIGHEST**2)
            self.share = math.sqrt(square)
        self.clock = -self._every
        self.forget()
