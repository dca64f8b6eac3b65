"""What the laws that work the rotor in some winds only have in common."""

from pydiscon.blocks import approach
from pydiscon.blocks.filters import relax
from pydiscon.core.channels import Measurements
from pydiscon.core.context import Context
from pydiscon.core.law import Law
from pydiscon.core.parameters import param
from pydiscon.errors import InputError

RIPPLE_S = 6.0  # About the time in which the air damps a change of rotor speed.


class Windowed(Law):
    """A law that acts only in some winds, and fades in and out."""

    windows_m_s: tuple[tuple[float, float], ...] = param(
        "Activation windows: ranges of mean wind speed in which the law is active, as [[from, "
        "to], ...]; [] means all wind speeds.",
        default=(),
        low=0,
    )
    hysteresis_m_s: float = param(
        "Hysteresis: the law stays active this far outside an activation window.",
        default=0.5,
        low=0,
    )
    averaging_s: float = param(
        "Time constant of the mean wind speed that is compared with the activation windows.",
        default=60.0,
        above=0,
    )
    fade_s: float = param("Time that the law takes to fade in or out.", default=10.0, above=0)
    channels = {"weight": "-"}

    def check(self) -> None:
        for low, high in self.windows_m_s:
            if high <= low:
                raise InputError(f"windows_m_s: [{low:g}, {high:g}] must end above its start.")

    def reset(self, m: Measurements, c: Context) -> None:
        self.wind = c.wind_speed
        self.inside = self._within(0.0) or not self.windows_m_s
        # A run begins with the tower's velocity at 0; after a start-up it may be anything.
        moving = c.fore_aft_velocity or c.side_side_velocity
        self.weight = self.progress = float(self.inside and not moving)
        self.speed_ripple = 0.0

    def fade(self, dt: float, c: Context) -> None:
        """Move `weight` towards 1 inside a window and 0 outside, with no kink at either end."""
        if self.windows_m_s:
            self.wind = relax(self.wind, c.wind_speed, dt, self.averaging_s)
            self.inside = self._within(self.hysteresis_m_s if self.inside else 0.0)
        if self.progress != self.inside:
            x = self.progress = approach(self.progress, float(self.inside), dt / self.fade_s)
            self.weight = x * x * (3.0 - 2.0 * x)

    def hide(self, acceleration: float, dt: float, c: Context) -> None:
        """Keep the speed that this law causes, by so many rad/s^2, from the speed loops."""
        self.speed_ripple += dt * (acceleration - self.speed_ripple / RIPPLE_S)
        c.speed_ripple += self.speed_ripple

    def _within(self, margin: float) -> bool:
        return any(low - margin <= self.wind <= high + margin for low, high in self.windows_m_s)
