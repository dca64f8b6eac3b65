"""Generator torque from cut-in to cut-out."""

import math

from pydiscon.blocks import PI, clip
from pydiscon.core.channels import FILTERED_SPEED, MIN_PITCH, PITCH_RIPPLE, Measurements
from pydiscon.core.context import Context
from pydiscon.core.law import Law, Stage, Term
from pydiscon.core.parameters import param
from pydiscon.core.turbine import Turbine
from pydiscon.laws._full_load import full_load
from pydiscon.laws._part import InPart

_START_S = 2.0
_MOST_DROP = 0.15
_MOST_TRIM = 0.05  # Of rated power.
_MOST_GAIN = 0.25  # Of the error in one step, however long that is.


class TorqueControl(Law):
    """Generator torque control: a PI on generator speed, whose limits form the control regions.

    Q is the torque in N m, positive generating, and w is the generator speed in rad/s. Both are on
    the high-speed shaft.

        Q = clip(kp e + ki integral(e), low, high),    e = w - reference

        nearer minimum speed:  reference = minimum,  low = 0,      high = k w^2
        nearer rated speed:    reference = rated,    low = k w^2,  high = full load

    Between the two speeds the PI saturates at k w^2, which holds the optimal tip-speed ratio. Full
    load is rated torque, or rated power divided by w. A pitch above minimum pitch lowers the
    reference, so that the torque stays at full load while the pitch loop is active.

    `[curtail]` and `[exclusion]` bring the two speeds closer together, through `c.speed_window`.
    The PI then stays on its present side of k w^2, and a reduced set point is held as constant
    power, not as constant torque. A fast integrator on the measured power trims that power by up to
    5 % of rated.
    """

    optimal_gain_nm_s2: float = param(
        "Optimal mode gain k of region 2: generator torque divided by generator speed squared.",
        above=0,
    )
    kp_nm_s: float = param(
        "Proportional gain: generator torque per rad/s of generator speed error.", low=0
    )
    ki_nm: float = param(
        "Integral gain: generator torque per rad of integrated speed error.", above=0
    )
    constant_power: bool = param(
        "Hold constant power above rated wind speed; false holds constant torque.", default=True
    )
    reference_drop_per_deg: float = param(
        "Set point smoothing: fraction by which the torque loop's speed reference falls per "
        "degree above minimum pitch.",
        default=0.03,
        low=0,
        high=1,
    )
    full_load_pitch_deg: float = param(
        "Pitch above which the torque loop's speed reference falls, even where the minimum pitch "
        "is higher.",
        default=90.0,
        low=-90,
        high=120,
    )
    power_loop_rad_s: float = param(
        "Bandwidth of the loop that holds the measured power at a limit of [curtail]; 0 disables "
        "the loop.",
        default=4.0,
        low=0,
        high=20,
    )
    stage = Stage.REGULATE
    reads = (FILTERED_SPEED, MIN_PITCH, PITCH_RIPPLE)
    _copes_with = ("electrical_power",)
    logged_terms = ("torque",)
    channels = {"integral": "N-m"}
    integral = InPart[float]("_pi")
    __state__ = ("integral", "start_offset", "trim", "was_held")

    def prepare(self, turbine: Turbine) -> None:
        self._pi = PI(self.kp_nm_s, self.ki_nm)
        self.trim, self.was_held = 0.0, False
        self._ratio, self._efficiency = turbine.gear_ratio, turbine.generator_efficiency
        self._min_share = turbine.min_rotor_speed_rpm / turbine.rated_rotor_speed_rpm
        self._max_torque = turbine.max_generator_torque_nm
        self._drop = math.degrees(self.reference_drop_per_deg)
        self._full_load_pitch = math.radians(self.full_load_pitch_deg)

    def reset(self, m: Measurements, c: Context) -> None:
        self.trim, self.was_held = 0.0, False
        # A host that has not measured torque yet reports 0: start from the wind's torque instead.
        own = m.generator_torque - c.added_torque
        self.integral = own if m.generator_torque else _wind_torque(c)
        error, low, high = self._band(c)
        self.integral = clip(self.integral, low, high)
        first = clip(self._pi.output(error), low, high)
        self.start_offset = own - first if m.generator_torque else 0.0

    def step(self, m: Measurements, c: Context) -> Term:
        error, low, high = self._band(c)
        torque = self._pi.step(error, m.dt, low, high, c.torque_shortfall) + self.start_offset
        if self.start_offset:
            fading = self.start_offset * math.exp(-m.dt / _START_S)
            self.start_offset = fading if abs(fading) > 1e-6 else 0.0
        if c.speed_window is not None:
            self._trim(torque, m, c)
        return Term(torque=torque)

    def _trim(self, torque: float, m: Measurements, c: Context) -> None:
        """While a limit sets the torque, integrate the error in measured power. What a tower
        damper causes is left alone, and so is an error too large to be the generator's."""
        watts, most = full_load(c)[1], _MOST_TRIM * c.turbine.rated_power
        demanded = torque * c.rotor_speed * self._ratio * self._efficiency
        is_held = watts < c.turbine.rated_power and demanded > 0.9999 * (watts + self.trim)
        ripple = c.torque_ripple * m.generator_speed * self._efficiency
        error = watts + ripple - m.electrical_power
        has_arrived = is_held and self.was_held and error * c.torque_shortfall <= 0.0
        self.was_held = is_held
        if has_arrived and m.electrical_power > 0.0 and abs(error) < most:
            gain = min(self.power_loop_rad_s * m.dt, _MOST_GAIN)
            self.trim = clip(self.trim + gain * error, -min(most, 0.5 * watts), most)
        else:
            self.trim *= math.exp(-m.dt / _START_S)

    def _band(self, c: Context) -> tuple[float, float, float]:
        """Return the speed error and the two limits."""
        top, watts = full_load(c)
        speed, rated = c.rotor_speed * self._ratio, top * self._ratio
        full = self._full_torque(max(watts + self.trim, 0.0), speed, rated, c)
        optimal = min(self.optimal_gain_nm_s2 * speed * speed if speed > 0.0 else 0.0, full)
        floor = min(c.min_pitch, self._full_load_pitch)
        drop = min(self._drop * (c.pitch_demand - c.pitch_ripple - floor), _MOST_DROP)
        highest = rated * (1.0 - drop)
        if c.speed_window is None:
            lowest = self._min_share * rated  # It must stay below a lowered set point.
            is_slow = speed < 0.5 * (lowest + rated)
        else:
            lowest = min(c.speed_window[0] * self._ratio, highest)
            is_slow = self._pi.output(speed - highest) <= optimal and (
                self._pi.output(speed - lowest) < optimal or speed < 0.5 * (lowest + highest)
            )
        return (speed - lowest, 0.0, optimal) if is_slow else (speed - highest, optimal, full)

    def _full_torque(self, watts: float, speed: float, rated: float, c: Context) -> float:
        """Constant torque would pass a limit on power in a gust, and fall short of it in low wind.
        It is kept only where speed and power are lowered together, as in a storm."""
        held, most = speed if self.constant_power else rated, self._max_torque
        is_alone = c.speed_window is not None or c.speed_setpoint >= c.turbine.rated_rotor_speed
        if not self.constant_power and is_alone and c.power_setpoint < c.turbine.rated_power:
            held, most = speed, c.turbine.rated_generator_torque
        power = watts / self._efficiency
        return power / held if power < most * held else most


def _wind_torque(c: Context) -> float:
    """Return the generator torque that balances the estimated wind."""
    turbine = c.turbine
    rotor_torque = turbine.rotor_torque(max(c.wind_speed, 0.1), c.rotor_speed, c.pitch_demand)
    return rotor_torque * turbine.gearbox_efficiency / turbine.gear_ratio
