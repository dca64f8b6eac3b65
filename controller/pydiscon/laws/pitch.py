"""Collective pitch that holds the rotor speed above rated wind."""

import math
from typing import Literal

from pydiscon.blocks import PI, Lag, Lookup
from pydiscon.core.channels import (
    FILTERED_SPEED,
    MIN_PITCH,
    PITCH_FEED,
    TORQUE_RIPPLE,
    Measurements,
)
from pydiscon.core.context import Context
from pydiscon.core.law import Law, Stage, Term
from pydiscon.core.parameters import check_columns, param
from pydiscon.core.turbine import Turbine
from pydiscon.errors import InputError
from pydiscon.laws._full_load import full_load
from pydiscon.laws._part import InPart

_REFERENCE_S = 1.5
_SCHEDULE_S = 1.0
_SLOWEST = 0.4  # Of rated speed: kp rises no further.


class PitchControl(Law):
    """Collective pitch control: a gain-scheduled PI on rotor speed.

    W is the rotor speed in rad/s. Pitch is in rad, positive towards feather.

        pitch = kp(p) e + integral(ki(p) e),    e = W - reference

    p is the filtered pitch demand. The gains come from a table, or are kp and ki divided by

        1 + p / p1                ("koukoura": Koukoura 2014, equations 3.4 and 3.5)
        1 + p / p1 + p^2 / p2     ("dtu": the Basic DTU controller)

    Below full load the reference rises in proportion to the missing torque. The blades then stay at
    minimum pitch while the torque loop controls the speed, so only one loop is active at a time.
    The reference starts at the measured speed, so the first demand is the measured pitch. `[lidar]`
    moves the integral ahead of gusts, and scales the gains while it is active.

    Under `[curtail]` or `[exclusion]`, kp is divided by s, the held speed as a fraction of rated.
    The aerodynamic torque at a given pitch is proportional to s^2, so the loop keeps its damping
    ratio, and its frequency is proportional to s, like the blade-passing frequency.
    """

    schedule: Literal["table", "koukoura", "dtu"] = param(
        "Gain schedule of the pitch PI: a table, or one of two formulas.", default="table"
    )
    table_pitch_deg: tuple[float, ...] = param(
        "Pitch angles of the gain schedule's table, in increasing order.",
        default=(),
        low=-90,
        high=120,
    )
    table_kp_s: tuple[float, ...] = param(
        "Proportional gain at each scheduled pitch: rad of pitch per rad/s of rotor speed error.",
        default=(),
        low=0,
        high=1000,
    )
    table_ki: tuple[float, ...] = param(
        "Integral gain at each scheduled pitch: rad of pitch per rad of integrated speed error.",
        default=(),
        above=0,
        high=1000,
    )
    kp_s: float | None = param(
        'Proportional gain at zero pitch, for the "koukoura" and "dtu" gain schedules.',
        default=None,
        low=0,
        high=1000,
    )
    ki: float | None = param(
        'Integral gain at zero pitch, for the "koukoura" and "dtu" gain schedules.',
        default=None,
        above=0,
        high=1000,
    )
    doubling_pitch_deg: float | None = param(
        'Linear term p1 of the "koukoura" and "dtu" gain schedules: the pitch at which this term '
        "alone halves the gains.",
        default=None,
        above=0,
    )
    quadratic_deg2: float | None = param(
        'Quadratic term p2 of the "dtu" gain schedule.', default=None, above=0
    )
    reference_rise: float = param(
        "Set point smoothing: fraction by which the pitch loop's speed "
        "reference rises at zero torque.",
        default=0.05,
        low=0,
        high=1,
    )
    stage = Stage.REGULATE
    reads = (FILTERED_SPEED, MIN_PITCH, PITCH_FEED, TORQUE_RIPPLE)
    logged_terms = ("pitch",)
    channels = {"integral": "rad"}
    integral = InPart[float]("_pi")
    __state__ = ("reference", "scheduled", "integral")

    def check(self) -> None:
        formula = ("kp_s", "ki", "doubling_pitch_deg")
        keys = {
            "table": ("table_pitch_deg", "table_kp_s", "table_ki"),
            "koukoura": formula,
            "dtu": (*formula, "quadratic_deg2"),
        }
        needed = keys[self.schedule]
        for key in (*keys["table"], *keys["dtu"]):
            given = getattr(self, key) not in (None, ())
            if given != (key in needed):
                raise InputError(
                    f"{'unused' if given else 'missing'} key '{key}': "
                    f'schedule = "{self.schedule}" takes {", ".join(needed)}.'
                )
        if self.schedule == "table":
            check_columns(self, *needed)

    def gains(self, pitch: float) -> tuple[float, float]:
        """Return kp and ki at a pitch in radians."""
        degrees = math.degrees(pitch)
        if self.kp_s is None or self.ki is None or self.doubling_pitch_deg is None:
            kp, ki = (Lookup(self.table_pitch_deg, y) for y in (self.table_kp_s, self.table_ki))
            return kp.at(degrees), ki.at(degrees)
        degrees = max(degrees, 0.0)
        divisor = 1.0 + degrees / self.doubling_pitch_deg
        if self.quadratic_deg2:
            divisor += degrees**2 / self.quadratic_deg2
        return self.kp_s / divisor, self.ki / divisor

    def prepare(self, turbine: Turbine) -> None:
        # A subclass's gains may rest on what its `reset` sets.
        self._has_own_gains = type(self).gains is not PitchControl.gains
        if not self._has_own_gains:
            self._tabulate_gains()
        self._pi = PI(0.0, 0.0)
        self._max_pitch = math.radians(turbine.max_pitch_deg)
        self._power_per_torque = turbine.gear_ratio * turbine.generator_efficiency

    def _tabulate_gains(self) -> None:
        """A formula is sampled every quarter degree, so that every schedule is a table."""
        angles = [math.radians(a) for a in self.table_pitch_deg or (i / 4 for i in range(361))]
        self._kp, self._ki = (Lookup(angles, y) for y in zip(*map(self.gains, angles), strict=True))

    def reset(self, m: Measurements, c: Context) -> None:
        if self._has_own_gains:
            self._tabulate_gains()
        self.reference = Lag(_REFERENCE_S, c.rotor_speed)
        self.scheduled = Lag(_SCHEDULE_S, c.pitch_demand)
        self.integral = c.pitch_demand - sum(c.added_pitch) / len(m.pitch)

    def step(self, m: Measurements, c: Context) -> Term:
        speed, (rated, full_power) = c.rotor_speed, full_load(c)
        power = (c.torque_demand - c.torque_ripple) * self._power_per_torque * max(speed, rated)
        missing = 1.0 - power / full_power if power < full_power else 0.0
        error = speed - self.reference.step(rated * (1.0 + self.reference_rise * missing), m.dt)

        pi, scheduled = self._pi, self.scheduled.step(c.pitch_demand, m.dt)
        kp_factor, ki_factor = c.pitch_gain_factors
        pi.kp, pi.ki = kp_factor * self._kp.at(scheduled), ki_factor * self._ki.at(scheduled)
        if c.speed_window is not None:
            pi.kp /= max(rated / c.turbine.rated_rotor_speed, _SLOWEST)
        pi.integral += c.pitch_feed * m.dt
        pi.integrate(error, m.dt, c.min_pitch, self._max_pitch, c.pitch_shortfall)
        return Term(pitch=max(pi.output(error), c.min_pitch))
