"""Filters for laws. Each starts at rest on `initial`, and takes the time step at every call.

They are written in state-variable form and integrated with the trapezoidal rule, pre-warped so
that gain and phase at `frequency_hz` are exact at any step. A change of step or of a setting takes
effect at once, and keeps their history.
"""

import math

from pydiscon.errors import InputError


def _positive(name: str, value: float) -> float:
    if not 0.0 < value < math.inf:
        raise InputError(f"a filter's {name} must be above 0, not {value}.")
    return value


def relax(mean: float, value: float, dt: float, time_constant: float) -> float:
    """Return a running mean one step on: a lag by the backward Euler rule, which never rings."""
    return mean + (value - mean) * dt / (dt + time_constant)


class Lag:
    """A first-order low-pass filter, 1 / (1 + T s), which starts in steady state at `initial`."""

    time_constant: float
    """The time constant T, in s."""

    def __init__(self, time_constant: float, initial: float = 0.0) -> None:
        self.time_constant = _positive("time constant", time_constant)
        self.state = initial

    def step(self, value: float, dt: float) -> float:
        """Advance by `dt` seconds and return the filtered value."""
        if not 0.0 < self.time_constant < math.inf:
            _positive("time constant", self.time_constant)
        gain = dt / (dt + 2.0 * self.time_constant)
        change = gain * (value - self.state)
        output = self.state + change
        self.state = output + change
        return output


class _SecondOrder:
    """Two integrators in a loop. With D = s^2 + 2 z w s + w^2, they give w s / D and w^2 / D."""

    frequency_hz: float
    """The filter's frequency in Hz, which is w / (2 pi)."""
    damping: float
    """The filter's damping ratio z."""

    def __init__(self, frequency_hz: float, damping: float = 0.7, initial: float = 0.0) -> None:
        self.frequency_hz = _positive("frequency", frequency_hz)
        self.damping = _positive("damping", damping)
        self.band, self.low = 0.0, initial

    def retune(self, frequency_hz: float) -> None:
        """Move the filter to another frequency, as when it follows the rotor speed."""
        self.frequency_hz = _positive("frequency", frequency_hz)

    def _advance(self, value: float, dt: float) -> tuple[float, float]:
        """Return the two integrators' outputs."""
        hertz, damping = self.frequency_hz, self.damping
        if not (0.0 < hertz * dt < 0.5 and damping > 0.0):
            _positive("damping", damping)
            raise InputError(
                f"a filter at {_positive('frequency', hertz):g} Hz needs a time step above 0 and "
                f"below {0.5 / hertz:.3g} s, not {dt:g} s."
            )
        gain = math.tan(math.pi * hertz * dt)
        scale = 1.0 / (1.0 + gain * (gain + 2.0 * damping))
        band = (self.band + gain * (value - self.low)) * scale
        self.band = 2.0 * band - self.band
        self.low += 2.0 * gain * band
        return band, self.low - gain * band


class LowPass(_SecondOrder):
    """A second-order low-pass filter, w^2 / (s^2 + 2 z w s + w^2).

    It starts in steady state for the input `initial`.
    """

    def step(self, value: float, dt: float) -> float:
        """Advance by `dt` seconds and return the filtered value."""
        return self._advance(value, dt)[1]


class HighPass(_SecondOrder):
    """A second-order high-pass filter, s^2 / (s^2 + 2 z w s + w^2).

    It starts in steady state for the input `initial`.
    """

    def step(self, value: float, dt: float) -> float:
        """Advance by `dt` seconds and return the filtered value."""
        band, low = self._advance(value, dt)
        return value - 2.0 * self.damping * band - low


class BandPass(_SecondOrder):
    """A band-pass filter, 2 z w s / (s^2 + 2 z w s + w^2), with gain 1 and no phase shift at w.

    It starts in steady state for the input `initial`.
    """

    def step(self, value: float, dt: float) -> float:
        """Advance by `dt` seconds and return the filtered value."""
        return 2.0 * self.damping * self._advance(value, dt)[0]


class Notch(_SecondOrder):
    """A notch filter, (s^2 + w^2) / (s^2 + 2 z w s + w^2), which removes the frequency w.

    Its width at -3 dB is 2 z w. It starts in steady state for the input `initial`.
    """

    def step(self, value: float, dt: float) -> float:
        """Advance by `dt` seconds and return the filtered value."""
        return value - 2.0 * self.damping * self._advance(value, dt)[0]
