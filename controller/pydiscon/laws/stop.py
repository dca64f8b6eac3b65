"""Open-loop stops."""

import math

from pydiscon.errors import InputError
from pydiscon.law import Context, Law, Term
from pydiscon.parameters import param
from pydiscon.signals import Measurements, Mode

_CREEPING = 0.1  # Of rated speed. Torque below it could turn the rotor backwards.


class Stop(Law):
    """Pitches each blade to feather from its last demand, and ramps the torque to 0.

    In an emergency the torque falls at its rate limit, and `c.feather_rates`, if a law has set
    them, take the place of the open-loop rate. No rate exceeds that in `[turbine]`.
    """

    normal_rate_deg_s: float = param("Pitch rate of a normal stop.", default=3.0, above=0)
    second_rate_deg_s: float | None = param("A second rate for it.", default=None, above=0)
    second_rate_from_deg: float | None = param(
        "The pitch at which that takes over.", default=None, low=-90, high=120
    )
    torque_ramp_s: float = param("Time to zero torque in a normal stop.", default=6.0, low=0)
    emergency_rate_deg_s: float = param("Pitch rate in an emergency.", default=8.0, above=0)
    modes = frozenset((Mode.NORMAL_STOP, Mode.EMERGENCY_STOP, Mode.PARKED))
    logged_terms = ()

    def check(self) -> None:
        if (self.second_rate_deg_s is None) != (self.second_rate_from_deg is None):
            raise InputError("second_rate_deg_s and second_rate_from_deg go together: give both.")

    def reset(self, m: Measurements, c: Context) -> None:
        self.first_torque = c.torque_demand

    def step(self, m: Measurements, c: Context) -> Term:
        emergency, rate = c.mode is Mode.EMERGENCY_STOP, self.normal_rate_deg_s
        if emergency:
            rate = self.emergency_rate_deg_s
        elif self.second_rate_deg_s and self.second_rate_from_deg is not None:
            late = c.pitch_demand >= math.radians(self.second_rate_from_deg)
            rate = self.second_rate_deg_s if late else rate
        rates = (c.feather_rates if emergency else None) or (math.radians(rate),) * len(m.pitch)
        angles = [angle + r * m.dt for angle, r in zip(c.blade_demands, rates, strict=True)]

        torque = 0.0
        turning = c.rotor_speed > _CREEPING * c.turbine.rated_rotor_speed
        if turning and self.torque_ramp_s and not emergency:
            torque = c.torque_demand - self.first_torque * m.dt / self.torque_ramp_s
        return per_blade(angles, max(torque, 0.0))


def per_blade(angles: list[float], torque: float) -> Term:
    """Return the term that sends each blade to its angle."""
    highest = max(angles)
    if min(angles) == highest:
        return Term(highest, torque)
    return Term(highest, torque, [angle - highest for angle in angles])
