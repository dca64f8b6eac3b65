"""A model of the pitch actuator, for hosts whose blades are wherever they are told to be."""

import math

from pydiscon.blocks.delay import Delay
from pydiscon.blocks.filters import Lag, LowPass
from pydiscon.core.parameters import Configurable, param

_SHORTEST_STEP_S = 1e-4  # The rig's.


class PitchDrive(Configurable):
    """A model of the pitch actuator, placed between the controller's demands and the host.

    The demand passes through a delay, a low-pass filter and limits. With w = 2 pi `frequency_hz`,
    the filter is w / (s + w), or w^2 / (s^2 + 2 z w s + w^2). The result is kept within the pitch
    limits of `[turbine]`, and is then rate-limited.
    """

    order: int = param("Order of the pitch actuator's low-pass filter.", default=2, low=1, high=2)
    frequency_hz: float = param(
        "Corner frequency (order 1) or natural frequency (order 2) of the pitch actuator.",
        low=0.01,
        high=100,
    )
    damping: float = param(
        "Damping ratio z of a second-order pitch actuator.", default=0.7, low=0.01, high=10
    )
    delay_s: float = param(
        "Dead time of the pitch actuator, before its low-pass filter.", default=0.0, low=0, high=1
    )
    max_rate_deg_s: float | None = param(
        "Rate limit of the pitch actuator. Default: the limit in [turbine], if there is one.",
        default=None,
        above=0,
        high=360,
    )

    @property
    def lag_s(self) -> float:
        """By how much the blades trail a slow demand."""
        turns = 2.0 * self.damping if self.order == 2 else 1.0
        return self.delay_s + turns / (math.tau * self.frequency_hz)

    def __str__(self) -> str:
        damping = f" with damping {self.damping:g}" if self.order == 2 else ""
        delay = f", after {self.delay_s:g} s" if self.delay_s else ""
        return f"order {self.order} at {self.frequency_hz:.3g} Hz{damping}{delay}"


class Response:
    """One blade's delay and low-pass, at rest on `pitch`."""

    def __init__(self, drive: PitchDrive, pitch: float) -> None:
        self._first = pitch  # The delay holds departures from it, so that C can clear it at once.
        self._delay = Delay(drive.delay_s, 0.0, _SHORTEST_STEP_S) if drive.delay_s else None
        self._low_pass = (
            LowPass(drive.frequency_hz, drive.damping, pitch)
            if drive.order == 2
            else Lag(1.0 / (math.tau * drive.frequency_hz), pitch)
        )

    def step(self, demand: float, dt: float) -> float:
        if self._delay is not None:
            demand = self._first + self._delay.step(demand - self._first, dt)
        return self._low_pass.step(demand, dt)
