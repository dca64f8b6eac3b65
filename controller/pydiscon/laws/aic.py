"""Active idling."""

import math
from typing import Literal

from pydiscon.blocks import PI
from pydiscon.core.channels import (
    FILTERED_SPEED,
    IDLING_PITCH,
    MEAN_WIND,
    WIND_ESTIMATE,
    Measurements,
)
from pydiscon.core.context import Context
from pydiscon.core.declarations import Shared
from pydiscon.core.law import Law, Stage, Term
from pydiscon.core.modes import Mode
from pydiscon.core.parameters import param
from pydiscon.core.turbine import RPM, Turbine
from pydiscon.errors import InputError
from pydiscon.laws.start import inflow_angle
from pydiscon.laws.stop import per_blade

_STALL = math.radians(16.0)  # Inflow angle less pitch.
_GAINING = 0.005  # Of the missing speed, each second: a rotor that gains this is on its way.
_HYSTERESIS_M_S = 3.0


class ActiveIdling(Law):
    """Active idling: keeps the rotor turning with the generator off, to damp the tower.

    The law follows Smilden et al., section 2.5:

        pitch = max(minimum, kp e + ki integral(e)),    e = W / reference - 1

    W is the rotor speed. With hold = "pitch", the minimum is `pitch_deg` and the reference is
    `max_speed`, so the pitch is constant unless a storm would overspeed the rotor. With hold =
    "speed", the reference is `speed_rpm`, and the minimum keeps the blades out of stall.

    The integral starts at the pitch that gives zero aerodynamic torque at the reference speed. It
    does not wind down while the rotor accelerates to that speed, or while the blades are held above
    the integral's value.

    Above `storm_wind_m_s` the blades feather, because a rotor that turns in a storm carries far
    more load than a parked one. Idling resumes once the mean wind speed is 3 m/s below that limit.
    """

    hold: Literal["pitch", "speed"] = param(
        "Whether active idling holds a pitch angle or a rotor speed.", default="pitch"
    )
    pitch_deg: float = param(
        "Idling pitch angle, at which a normal stop changes to active idling.",
        default=40.0,
        low=0,
        high=90,
    )
    max_speed: float = param(
        "Maximum idling rotor speed, as a fraction of rated. Above it the blades pitch to feather.",
        default=0.9,
        above=0,
        high=2,
    )
    speed_rpm: float | None = param(
        'Idling rotor speed set point for hold = "speed". Keep the blade-passing frequency well '
        "away from the tower's frequency.",
        default=None,
        above=0,
    )
    rate_deg_s: float = param(
        "Pitch rate limit away from feather while idling.", default=2.0, above=0
    )
    kp: float = param(
        "Proportional gain of the idling speed loop: rad of pitch per unit of relative speed "
        "error.",
        default=0.3,
        low=0,
        high=100,
    )
    ki_per_s: float = param(
        "Integral gain of the idling speed loop: rad/s of pitch per unit of relative speed error.",
        default=0.04,
        above=0,
        high=100,
    )
    storm_wind_m_s: float | None = param(
        "Mean wind speed above which an idling rotor is feathered. It needs [weather].",
        default=None,
        above=_HYSTERESIS_M_S,
    )
    stage = Stage.REGULATE
    writes = (IDLING_PITCH,)
    modes = frozenset((Mode.NORMAL_STOP, Mode.PARKED, Mode.ACTIVE_IDLING))
    logged_terms = ()
    __state__ = ("integral", "last_speed", "running_up")

    @property
    def reads(self) -> tuple[Shared, ...]:  # type: ignore[override]
        return FILTERED_SPEED, WIND_ESTIMATE, *([MEAN_WIND] if self.storm_wind_m_s else [])

    def check(self) -> None:
        if self.hold == "speed" and self.speed_rpm is None:
            raise InputError("missing key 'speed_rpm': hold = \"speed\" needs it.")

    @property
    def integral(self) -> float | None:
        """rad, or None outside active idling."""
        return self._pi.integral if self._is_idling else None

    @integral.setter
    def integral(self, value: float | None) -> None:
        self._pi.integral, self._is_idling = value or 0.0, value is not None

    def prepare(self, turbine: Turbine) -> None:
        self._reference = self.max_speed * turbine.rated_rotor_speed
        if self.hold == "speed" and self.speed_rpm:
            self._reference = min(RPM * self.speed_rpm, self._reference)
        self._top = math.radians(turbine.max_pitch_deg)
        self._held_pitch = math.radians(self.pitch_deg)
        self._pitch_rate = math.radians(self.rate_deg_s)
        self._pi, self._is_idling = PI(self.kp, self.ki_per_s), False

    def reset(self, m: Measurements, c: Context) -> None:
        self._offer(c)
        self.integral, self.last_speed, self.running_up = None, c.rotor_speed, False

    def _offer(self, c: Context) -> None:
        """The supervisor idles only while there is a pitch to idle at."""
        margin = _HYSTERESIS_M_S if c.idling_pitch is None else 0.0
        in_storm = self.storm_wind_m_s is not None and c.mean_wind > self.storm_wind_m_s - margin
        c.idling_pitch = None if in_storm else min(self._held_pitch, self._top)

    def step(self, m: Measurements, c: Context) -> Term | None:
        if self.storm_wind_m_s is not None:
            self._offer(c)
        acceleration, self.last_speed = (c.rotor_speed - self.last_speed) / m.dt, c.rotor_speed
        if c.mode is not Mode.ACTIVE_IDLING:
            self.integral = None
            return None
        if self.integral is None:
            self.integral = inflow_angle(c.turbine, c.wind_speed, self._reference)
            self.running_up = True
        floor = least_integral = self._held_pitch
        if self.hold == "speed":
            unstalled = inflow_angle(c.turbine, c.wind_speed, c.rotor_speed) - _STALL
            floor, least_integral = max(unstalled, c.min_pitch), c.min_pitch
        lowest = [max(floor, angle - self._pitch_rate * m.dt) for angle in c.base_pitch]

        error = c.rotor_speed / self._reference - 1.0
        held_above = self._pi.output(error) < min(lowest)
        self.running_up = self.running_up and error < 0.0
        on_its_way = self.running_up and acceleration > -_GAINING * error * self._reference
        counted = max(error, 0.0) if held_above or on_its_way else error
        self._pi.integrate(counted, m.dt, least_integral, self._top)
        return per_blade([max(self._pi.output(error), low) for low in lowest], 0.0)
