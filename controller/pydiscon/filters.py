"""Filters for laws. Each starts at rest on `initial`, and takes the time step at every call.

They are written in state-variable form and integrated with the trapezoidal rule, pre-warped so
that gain and phase at `frequency_hz` are exact at any step. A change of step or frequency keeps
their history.
"""

import math

from pydiscon.errors import InputError


def _positive(name: str, value: float) -> float:
    if not 0.0 < value < math.inf:
        raise InputError(f"a filter's {name} must be above 0, not {value}.")
    return value


class Lag:
    """First-order low-pass, 1 / (1 + T s), with T the time constant in seconds."""

    __slots__ = ("_dt", "_gain", "state", "time_constant")

    def __init__(self, time_constant: float, initial: float = 0.0) -> None:
        self.time_constant = _positive("time constant", time_constant)
        self.state = initial
        self._dt = self._gain = math.nan

    def step(self, value: float, dt: float) -> float:
        if dt != self._dt:
            self._dt, self._gain = dt, dt / (dt + 2.0 * self.time_constant)
        change = self._gain * (value - self.state)
        output = self.state + change
        self.state = output + change
        return output


class _SecondOrder:
    """Two integrators in a loop. With D = s^2 + 2 z w s + w^2, they give w s / D and w^2 / D."""

    __slots__ = ("_dt", "_gain", "_scale", "band", "damping", "frequency_hz", "low")

    def __init__(self, frequency_hz: float, damping: float = 0.7, initial: float = 0.0) -> None:
        self.frequency_hz = _positive("frequency", frequency_hz)
        self.damping = _positive("damping", damping)
        self.band, self.low = 0.0, initial
        self._dt = self._gain = self._scale = math.nan

    def retune(self, frequency_hz: float) -> None:
        """Move the filter to another frequency, as when it follows the rotor speed."""
        self.frequency_hz = frequency_hz
        self._dt = math.nan

    def _discretise(self, dt: float) -> None:
        hertz = self.frequency_hz
        if not 0.0 < hertz * dt < 0.5:
            raise InputError(
                f"a filter at {hertz:g} Hz needs a time step above 0 and below "
                f"{0.5 / hertz:.3g} s, not {dt:g} s."
            )
        gain = self._gain = math.tan(math.pi * hertz * dt)
        self._dt, self._scale = dt, 1.0 / (1.0 + gain * (gain + 2.0 * self.damping))


# Each filter spells out the same update. Python specialises a function to the one class that it
# sees, so a shared method would slow every filter down.


class LowPass(_SecondOrder):
    """w^2 / (s^2 + 2 z w s + w^2)."""

    __slots__ = ()

    def step(self, value: float, dt: float) -> float:
        if dt != self._dt:
            self._discretise(dt)
        band = (self.band + self._gain * (value - self.low)) * self._scale
        self.band = 2.0 * band - self.band
        self.low += 2.0 * self._gain * band
        return self.low - self._gain * band


class BandPass(_SecondOrder):
    """2 z w s / (s^2 + 2 z w s + w^2): gain 1 and no phase shift at w."""

    __slots__ = ()

    def step(self, value: float, dt: float) -> float:
        if dt != self._dt:
            self._discretise(dt)
        band = (self.band + self._gain * (value - self.low)) * self._scale
        self.band = 2.0 * band - self.band
        self.low += 2.0 * self._gain * band
        return 2.0 * self.damping * band


class Notch(_SecondOrder):
    """(s^2 + w^2) / (s^2 + 2 z w s + w^2): removes w. Its width at -3 dB is 2 z w."""

    __slots__ = ()

    def step(self, value: float, dt: float) -> float:
        if dt != self._dt:
            self._discretise(dt)
        band = (self.band + self._gain * (value - self.low)) * self._scale
        self.band = 2.0 * band - self.band
        self.low += 2.0 * self._gain * band
        return value - 2.0 * self.damping * band
