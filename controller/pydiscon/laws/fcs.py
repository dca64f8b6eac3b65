"""Feedback-controlled shutdown."""

import math
from typing import Literal

from pydiscon.blocks import BandPass, Lag, Lookup, clip
from pydiscon.core.channels import FEATHER_RATES, FILTERED_SPEED, WIND_ESTIMATE, Measurements
from pydiscon.core.context import Context
from pydiscon.core.law import Law, Stage
from pydiscon.core.modes import Mode
from pydiscon.core.parameters import param
from pydiscon.core.turbine import Turbine

# Jiang and Xing, tables 2 and 3: kp, ki and kd in deg, s and kN m. Set B is for each of the winds.
_WINDS = (8.0, 11.4, 18.0)
_SET_B = {
    "extreme": (
        (8.58e-4, 8.06e-4, 2.13e-4),
        (2.58e-4, 1.68e-4, 1.79e-4),
        (3.55e-4, 1.28e-4, 2.29e-4),
    ),
    "normal": (
        (2.61e-3, 2.09e-3, 1.71e-4),
        (2.29e-3, 6.38e-5, 2.29e-4),
        (1.67e-3, 1.67e-4, 2.63e-4),
    ),
}
_SET_C = {"extreme": (4.91e-4, 3.67e-4, 2.07e-4), "normal": (2.19e-3, 7.72e-4, 2.21e-4)}
_TO_SI = math.radians(1.0) / 1e3
_FILTER_S = 1.0 / (math.tau * 10.0)  # The paper's 10 Hz.
_ASTRAY = math.radians(6.0)
_PATIENCE = 4.0 * math.pi / 2  # Over r0: four times as long as feathering takes in open loop.
_FROZEN_S = 0.3
_IMPLAUSIBLE = 4.0  # Times `root_moment_nm`.
_SLOWEST = 0.15  # Of rated speed. Below it, gravity outweighs the air.
# The weight of each part, over the speed as a fraction of that at the start of the stop.
_BALANCING = Lookup((0.4, 0.7), (0.0, 1.0))
_EASING = Lookup((0.1, 0.5), (0.0, 1.0))


class _Ringing:
    """Two band-passes keep out the blade's weight, which comes once a turn and is far larger."""

    __state__ = ("first", "second", "lag")

    def __init__(self, hertz: float, moment: float) -> None:
        self.first, self.second = BandPass(hertz, 0.5, moment), BandPass(hertz, 0.5)
        self.lag = Lag(1.0 / (math.tau * hertz))

    def step(self, moment: float, dt: float) -> float:
        return self.lag.step(self.second.step(self.first.step(moment, dt), dt), dt)


class FeedbackShutdown(Law):
    """Feedback-controlled shutdown: sets an emergency stop's pitch rates from the root moments.

    The "balanced" law acts on the signed out-of-plane root moments, divided by the reference moment
    M0. Here m is one blade's moment, M is the mean of the blades, and r0 is the nominal pitch rate:

        rate = r0 (ease + kp (m - M) + kd d(m - M)/dt + ke v)
        ease = clip((M + lead dM/dt + reverse) / (ease_from + reverse), least_rate, 1)

    The most loaded blade pitches fastest, which reduces the shaft's bending moment. All blades slow
    down as the thrust reverses, which reduces the tower's moment. Both parts fade out as the rotor
    slows, because near feather the out-of-plane moment is the lightly damped edgewise one. With
    `overhang_moment_nm`, a cosine of the blade's azimuth is subtracted from each m, so that the
    upper blades stay more loaded and counter the moment of the rotor's weight.

    v is the blade's edgewise moment divided by M0, band-pass filtered at `edge_hz` and delayed by
    45 degrees. A grid loss excites that mode, and the vibration bends the shaft near feather.

    The "jiang_xing" law adds Jiang and Xing's equation 3.3 to r0. It acts on the absolute flapwise
    root moments F:

        rate = r0 + kp e + ki integral(e) + kd de/dt,    e = |F| - mean(|F|)

    Rates are positive towards feather, and are kept between 0 and the limit in `[turbine]`. The
    stop continues in open loop if a measured moment is zero, frozen or above 4 M0, if a blade is 6
    degrees from its demand, if the host accepts only collective pitch, or after a time of 360
    degrees / r0. The law writes `c.feather_rates`.
    """

    law: Literal["balanced", "jiang_xing"] = param(
        "Feedback law of the shutdown: load balancing, or Jiang and Xing's PID.", default="balanced"
    )
    root_moment_nm: float = param(
        "Reference moment M0: a blade's steady out-of-plane root moment at rated wind speed.",
        above=0,
    )
    rate_deg_s: float = param("Nominal pitch rate r0 of the shutdown.", default=8.0, above=0)
    kp: float = param(
        "Balanced law: proportional gain on a blade's load imbalance.",
        default=1.3,
        low=0,
        high=1000,
    )
    kd_s: float = param(
        "Balanced law: derivative gain on a blade's load imbalance.", default=0.35, low=0, high=1000
    )
    ease_from: float = param(
        "Balanced law: mean root moment, as a fraction of `root_moment_nm`, below which the pitch "
        "rate is reduced.",
        default=0.3,
        low=0,
        high=10,
    )
    reverse: float = param(
        "Balanced law: reversed mean root moment, as a fraction of `root_moment_nm`, at which the "
        "reduced pitch rate would reach 0.",
        default=0.2,
        above=0,
        high=10,
    )
    lead_s: float = param(
        "Balanced law: lead time over which the mean root moment is predicted.",
        default=0.3,
        low=0,
        high=10,
    )
    least_rate: float = param(
        "Balanced law: minimum of the reduced pitch rate, as a fraction of `rate_deg_s`.",
        default=0.2,
        low=0.05,
        high=1,
    )
    gain_set: Literal["c_extreme", "c_normal", "b_extreme", "b_normal"] = param(
        "Jiang and Xing's PID gains for the 5 MW: set C (constant) or set B (scheduled on wind "
        "speed), for extreme or normal shear.",
        default="c_extreme",
    )
    pid_gains: tuple[float, float, float] | None = param(
        "Gains kp, ki and kd of Jiang and Xing's PID in deg, s and kN m. They replace `gain_set`.",
        default=None,
        low=0,
        high=1,
    )
    overhang_moment_nm: float = param(
        "Balanced law: moment of the rotor's weight at the main bearing, which the blades counter.",
        default=0.0,
    )
    edge_hz: float = param(
        "Balanced law: frequency of a blade's first edgewise mode.", default=1.0, above=0, high=20
    )
    edge_gain: float = param(
        "Balanced law: gain ke that damps a blade's edgewise vibration; 0 disables it.",
        default=0.0,
        low=0,
        high=1000,
    )
    stage = Stage.REGULATE
    reads = (FILTERED_SPEED, WIND_ESTIMATE)
    writes = (FEATHER_RATES,)
    modes = frozenset((Mode.EMERGENCY_STOP,))
    tolerates = ("root_moment_out_of_plane", "root_moment_in_plane")
    logged_terms = ()
    __state__ = (
        "gains", "first_speed", "moments", "filters", "integrals", "readings", "frozen_for",
        "open_loop", "lasted", "ringing",
    )  # fmt: skip

    def prepare(self, turbine: Turbine) -> None:
        self._rate = math.radians(self.rate_deg_s)
        self._fastest = math.radians(turbine.max_pitch_rate_deg_s)
        self._slowest = _SLOWEST * turbine.rated_rotor_speed
        table, shear = self.gain_set.split("_")
        by_wind = _SET_B[shear] if table == "b" else (_SET_C[shear],) * len(_WINDS)
        by_wind = (self.pid_gains,) * len(_WINDS) if self.pid_gains else by_wind
        self._schedules = [Lookup(_WINDS, gains) for gains in zip(*by_wind, strict=True)]

    def reset(self, m: Measurements, c: Context) -> None:
        self.gains = [_TO_SI * schedule.at(c.wind_speed) for schedule in self._schedules]
        self.first_speed = max(c.rotor_speed, self._slowest)
        self.moments = self._moments(m)
        self.filters = [Lag(_FILTER_S, moment) for moment in self.moments]
        self.integrals = [0.0] * len(m.pitch)
        self.ringing = [_Ringing(self.edge_hz, moment) for moment in self._edgewise(m)]
        self.readings = self._readings(m)
        self.frozen_for = [0.0] * len(self.readings)
        self.open_loop, self.lasted = False, 0.0

    def step(self, m: Measurements, c: Context) -> None:
        c.feather_rates = None
        self.open_loop = self.open_loop or c.rotor_speed < self._slowest
        if self.open_loop:
            return
        if problem := self._problem(m, c):
            self.open_loop = True
            c.notes.append(f"fcs falls back to open loop: {problem}")
            return
        last, raw = self.moments, self._moments(m)
        self.moments = [lag.step(x, m.dt) for lag, x in zip(self.filters, raw, strict=True)]
        slopes = [(new - old) / m.dt for new, old in zip(self.moments, last, strict=True)]
        if self.law == "balanced":
            rates = self._balanced(slopes, c.rotor_speed / self.first_speed)
            if self.edge_gain:
                blades = zip(rates, self.ringing, self._edgewise(m), strict=True)
                gain = self._rate * self.edge_gain / self.root_moment_nm
                rates = [rate + gain * ringing.step(x, m.dt) for rate, ringing, x in blades]
        else:
            rates = self._published(slopes, m.dt)
        c.feather_rates = tuple(clip(rate, 0.0, self._fastest) for rate in rates)

    def _balanced(self, slopes: list[float], speed_left: float) -> list[float]:
        moments = [moment / self.root_moment_nm for moment in self.moments]
        slopes = [slope / self.root_moment_nm for slope in slopes]
        mean, mean_slope = sum(moments) / len(moments), sum(slopes) / len(slopes)
        ease = (mean + self.lead_s * mean_slope + self.reverse) / (self.ease_from + self.reverse)
        ease = clip(ease, max(self.least_rate, 1.0 - _EASING.at(speed_left)), 1.0)
        weight = _BALANCING.at(speed_left)
        kp, kd = weight * self.kp, weight * self.kd_s
        return [
            self._rate * (ease + kp * (moment - mean) + kd * (slope - mean_slope))
            for moment, slope in zip(moments, slopes, strict=True)
        ]

    def _published(self, slopes: list[float], dt: float) -> list[float]:
        kp, ki, kd = self.gains
        mean, mean_slope = sum(self.moments) / len(slopes), sum(slopes) / len(slopes)
        errors = [moment - mean for moment in self.moments]
        self.integrals = [i + e * dt for i, e in zip(self.integrals, errors, strict=True)]
        return [
            self._rate + kp * error + ki * integral + kd * (slope - mean_slope)
            for error, integral, slope in zip(errors, self.integrals, slopes, strict=True)
        ]

    def _moments(self, m: Measurements) -> list[float]:
        if self.law == "balanced" and self.overhang_moment_nm:
            count = len(m.pitch)
            lift = 2.0 / count * self.overhang_moment_nm
            blades = enumerate(m.root_moment_out_of_plane)
            return [y - lift * math.cos(m.azimuth + n * math.tau / count) for n, y in blades]
        if self.law == "balanced":
            return list(m.root_moment_out_of_plane)
        # A feathered blade's flapwise direction lies in the rotor's plane, pointing ahead.
        each = zip(m.root_moment_out_of_plane, m.root_moment_in_plane, m.pitch, strict=True)
        return [abs(y * math.cos(pitch) + x * math.sin(pitch)) for y, x, pitch in each]

    def _edgewise(self, m: Measurements) -> list[float]:
        if not self.edge_gain:
            return [0.0] * len(m.pitch)
        each = zip(m.root_moment_out_of_plane, m.root_moment_in_plane, m.pitch, strict=True)
        return [x * math.cos(pitch) - y * math.sin(pitch) for y, x, pitch in each]

    def _readings(self, m: Measurements) -> tuple[float, ...]:
        in_plane = () if self.law == "balanced" and not self.edge_gain else m.root_moment_in_plane
        return (*m.root_moment_out_of_plane, *in_plane)

    def _problem(self, m: Measurements, c: Context) -> str | None:
        if not m.individual_pitch:
            return "the host takes only collective pitch"
        self.lasted += m.dt
        if self.lasted * self._rate > _PATIENCE:
            return f"the rotor has not stopped in {self.lasted:.0f} s"
        # To balance a blade that is stuck, the others would have to stay with it.
        for blade, (pitch, demand) in enumerate(zip(m.pitch, c.blade_demands, strict=True), 1):
            if abs(pitch - demand) > _ASTRAY:
                return f"blade {blade} does not follow its demand"
        last, self.readings = self.readings, self._readings(m)
        for index, (new, old) in enumerate(zip(self.readings, last, strict=True)):
            self.frozen_for[index] = self.frozen_for[index] + m.dt if new == old else 0.0
            blade = index % len(m.pitch) + 1
            if not new or self.frozen_for[index] > _FROZEN_S:
                return f"a root-moment sensor of blade {blade} is dead"
            if abs(new) > _IMPLAUSIBLE * self.root_moment_nm:
                return f"a root moment of blade {blade} is implausible, at {new:.3g} N m"
        return None
