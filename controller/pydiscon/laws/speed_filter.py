"""The speed that the torque and pitch loops act on."""

import math

from pydiscon.blocks import LowPass, Notch, clip
from pydiscon.core.channels import FILTERED_SPEED, SPEED_RIPPLE, Measurements
from pydiscon.core.context import Context
from pydiscon.core.law import Stage
from pydiscon.core.modes import Mode
from pydiscon.core.parameters import param
from pydiscon.core.turbine import Turbine
from pydiscon.laws.notched import Notched


class SpeedFilter(Notched):
    """Filters the generator speed with notch filters and a second-order low-pass filter.

    The law writes `c.rotor_speed`: the filtered generator speed divided by the gear ratio, minus
    the speed ripple that tower dampers cause. The blade-passing notch follows the rotor speed, down
    to half of rated.
    """

    corner_hz: float = param(
        "Corner frequency of the low-pass filter on generator speed.", above=0, high=50
    )
    damping: float = param(
        "Damping ratio of the low-pass filter on generator speed.", default=0.7, above=0, high=10
    )
    blade_passing_damping: float = param(
        "Damping ratio (half the relative width) of a notch filter at 3P, or at 2P for two "
        "blades; 0 disables the filter.",
        default=0.0,
        low=0,
        high=2,
    )
    stage = Stage.ESTIMATE
    reads = (SPEED_RIPPLE,)
    writes = (FILTERED_SPEED,)
    modes = frozenset(Mode)
    logged_terms = ()
    __state__ = ("blade_passing", "notches", "low_pass")

    def prepare(self, turbine: Turbine) -> None:
        super().prepare(turbine)
        self._ratio, self._rated = turbine.gear_ratio, turbine.rated_rotor_speed
        self._slowest, self._fastest = 0.5 * self._rated, 1.5 * self._rated

    def reset(self, m: Measurements, c: Context) -> None:
        speed, self._hz_per_speed = c.rotor_speed, len(m.pitch) / math.tau
        self.blade_passing = None
        if self.blade_passing_damping:
            hertz = self._rated * self._hz_per_speed
            self.blade_passing = Notch(hertz, self.blade_passing_damping, speed)
        self._reset_notches(speed)
        self.low_pass = LowPass(self.corner_hz, self.damping, speed)

    def step(self, m: Measurements, c: Context) -> None:
        dt, speed = m.dt, m.generator_speed / self._ratio - c.speed_ripple
        c.speed_ripple = 0.0
        if self.blade_passing is not None:
            followed = clip(c.rotor_speed, self._slowest, self._fastest)
            self.blade_passing.retune(followed * self._hz_per_speed)
            speed = self.blade_passing.step(speed, dt)
        c.rotor_speed = self.low_pass.step(self._notched(speed, dt), dt)
