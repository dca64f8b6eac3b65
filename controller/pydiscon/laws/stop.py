"""Open-loop stops."""

import math

from pydiscon.core.channels import FEATHER_RATES, FILTERED_SPEED, Measurements
from pydiscon.core.context import Context
from pydiscon.core.law import Law, Stage, Term
from pydiscon.core.modes import Mode
from pydiscon.core.parameters import param
from pydiscon.core.turbine import Turbine
from pydiscon.errors import InputError

_CREEPING = 0.1  # Of rated speed. Torque below it could turn the rotor backwards.
_RUNAWAY = 1.3  # Of rated speed.
_PATIENCE = math.tau  # Over the emergency rate: four times as long as feathering takes.


class Stop(Law):
    """Shutdown: pitches each blade from its last demand to feather, and ramps the torque to 0.

    A normal stop that leads to active idling ends at `c.stop_pitch`. In an emergency stop the
    torque falls at its rate limit, and `c.feather_rates` replace the open-loop pitch rate if a law
    has set them. Those rates cannot slow the stop above 130 % of rated speed, or after a time of
    360 degrees divided by the open-loop rate. No rate exceeds the limit in `[turbine]`.
    """

    normal_rate_deg_s: float = param(
        "Pitch rate to feather in a normal stop.", default=3.0, above=0
    )
    second_rate_deg_s: float | None = param(
        "Pitch rate in the second stage of a two-stage normal stop.", default=None, above=0
    )
    second_rate_from_deg: float | None = param(
        "Pitch angle at which a normal stop's second stage begins.", default=None, low=-90, high=120
    )
    torque_ramp_s: float = param(
        "Time over which generator torque ramps to zero in a normal stop.", default=6.0, low=0
    )
    emergency_rate_deg_s: float = param(
        "Pitch rate to feather in an emergency stop.", default=8.0, above=0
    )
    stage = Stage.REGULATE
    reads = (FILTERED_SPEED, FEATHER_RATES)
    modes = frozenset((Mode.NORMAL_STOP, Mode.EMERGENCY_STOP, Mode.PARKED))
    logged_terms = ()
    __state__ = ("first_torque", "emergency_for")

    def check(self) -> None:
        if (self.second_rate_deg_s is None) != (self.second_rate_from_deg is None):
            raise InputError("second_rate_deg_s and second_rate_from_deg go together: give both.")

    def prepare(self, turbine: Turbine) -> None:
        self._first_rate = math.radians(self.normal_rate_deg_s)
        self._second_rate = math.radians(self.second_rate_deg_s or self.normal_rate_deg_s)
        self._second_from = math.radians(self.second_rate_from_deg or 0.0)
        self._emergency_rate = math.radians(self.emergency_rate_deg_s)
        self._creeping = _CREEPING * turbine.rated_rotor_speed
        self._runaway = _RUNAWAY * turbine.rated_rotor_speed

    def reset(self, m: Measurements, c: Context) -> None:
        self.first_torque = c.base_torque
        self.emergency_for = 0.0

    def step(self, m: Measurements, c: Context) -> Term:
        if c.mode is Mode.EMERGENCY_STOP:
            rates = self._emergency_rates(m, c)
            return per_blade([a + r * m.dt for a, r in zip(c.base_pitch, rates, strict=True)], 0.0)
        self.emergency_for = 0.0
        before = c.base_pitch
        is_late = sum(before) / len(before) >= self._second_from
        rate = self._second_rate if is_late else self._first_rate
        end = math.inf if c.stop_pitch is None else c.stop_pitch
        angles = [min(angle + rate * m.dt, max(angle, end)) for angle in before]

        torque = 0.0
        if self.torque_ramp_s and c.rotor_speed > self._creeping:
            torque = c.base_torque - self.first_torque * m.dt / self.torque_ramp_s
        return per_blade(angles, max(torque, 0.0))

    def _emergency_rates(self, m: Measurements, c: Context) -> list[float]:
        rate = self._emergency_rate
        self.emergency_for += m.dt
        if c.feather_rates is None:
            return [rate] * len(m.pitch)
        speed = max(m.rotor_speed, m.generator_speed / c.turbine.gear_ratio)
        if speed > self._runaway or self.emergency_for * rate > _PATIENCE:
            return [max(asked, rate) for asked in c.feather_rates]
        return list(c.feather_rates)


def per_blade(angles: list[float], torque: float) -> Term:
    """Return the term that sends each blade to its angle."""
    highest = max(angles)
    if min(angles) == highest:
        return Term(highest, torque)
    return Term(highest, torque, [angle - highest for angle in angles])
