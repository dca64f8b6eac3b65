"""Trips: the checks that stop the turbine before it comes to harm."""

import math

from pydiscon.errors import InputError
from pydiscon.events import GRID_LOSS, Event, Group
from pydiscon.law import Context, Law
from pydiscon.parameters import param
from pydiscon.signals import Measurements, Mode

_OVERSPEED = Event("overspeed", Group.ALARM, emergency=True)
_RUNAWAY = Event("overspeed past the safety limit", Group.FAULT, emergency=True)
_SHAKING = Event("tower acceleration", Group.ALARM, emergency=True)
_PITCH_DEVIATION = Event("pitch deviation", Group.FAULT, emergency=True)
_BAD_SENSOR = Event("bad sensor: rotor and generator speed disagree", Group.FAULT, emergency=True)

_SHAKING_S = 1.0
_SPEED_S, _GRID_S, _PITCH_S, _SENSOR_S = 0.05, 0.1, 0.5, 1.0  # How long each must last.


class Monitors(Law):
    """Raises an emergency stop on overspeed, shaking, pitch deviation, grid loss or a bad sensor.

    They read raw measurements, in every mode, from the first step. Overspeed is that of the faster
    of rotor and generator. Shaking is the RMS of the tower top's acceleration over about a second.
    The grid is lost when the host says so, or torque or power is below a tenth of the demand.

    A host may lack a sensor. So torque, power and rotor speed are checked only once they have read
    other than 0, and pitch only once a blade has moved.
    """

    overspeed_alarm: float = param("Alarm, as a fraction of rated speed.", default=1.25, above=1)
    overspeed_fault: float = param("Fault, as a fraction of rated speed.", default=1.4, above=1)
    tower_acceleration_m_s2: float = param("Alarm, on the RMS.", default=3.0, above=0)
    pitch_deviation_deg: float = param(
        "Fault, when a blade is this far from its demand for 0.5 s.", default=6.0, above=0
    )
    speed_mismatch: float = param(
        "Fault, when the two speeds differ by this fraction of rated for 1 s.",
        default=0.15,
        above=0,
    )
    grid_loss: bool = param("Fault, when the generator is dead for 0.1 s.", default=True)
    modes = frozenset(Mode)
    logged_terms = ()

    def check(self) -> None:
        if self.overspeed_fault < self.overspeed_alarm:
            raise InputError(
                f"overspeed_fault = {self.overspeed_fault:g} is not allowed: it must be at least "
                f"overspeed_alarm, {self.overspeed_alarm:g}."
            )

    def reset(self, m: Measurements, c: Context) -> None:
        turbine = c.turbine
        self._ratio, self._rated = turbine.gear_ratio, turbine.rated_rotor_speed
        self._alarm_speed = self.overspeed_alarm * self._rated
        self._mismatch = self.speed_mismatch * self._rated
        self._mean_square = self.tower_acceleration_m_s2 * self.tower_acceleration_m_s2
        self._deviation = math.radians(self.pitch_deviation_deg)
        self._least_torque = 0.02 * turbine.rated_generator_torque
        self.first_pitch = m.pitch
        self.pitch_seen = self.rotor_seen = self.torque_seen = self.power_seen = False
        self.shaking = 0.0
        self.overspeed_for = self.mismatch_for = self.deviation_for = self.dead_for = 0.0

    def step(self, m: Measurements, c: Context) -> None:
        dt, rotor, generator = m.dt, m.rotor_speed, m.generator_speed / self._ratio
        if rotor > self._alarm_speed or generator > self._alarm_speed:
            self.overspeed_for += dt
            if self.overspeed_for >= _SPEED_S:
                runaway = max(rotor, generator) > self.overspeed_fault * self._rated
                c.events.append(_RUNAWAY if runaway else _OVERSPEED)
        else:
            self.overspeed_for = 0.0

        x, y = m.fore_aft_acceleration, m.side_side_acceleration
        self.shaking += (x * x + y * y - self.shaking) * dt / (dt + _SHAKING_S)
        if self.shaking > self._mean_square:
            c.events.append(_SHAKING)

        if rotor:
            self.rotor_seen = True
        if not -self._mismatch < rotor - generator < self._mismatch and self.rotor_seen:
            self.mismatch_for += dt
            if self.mismatch_for >= _SENSOR_S:
                c.events.append(_BAD_SENSOR)
        else:
            self.mismatch_for = 0.0

        # The distance is quick to find, and no blade can be further off than it.
        if math.dist(m.pitch, c.blade_demands) > self._deviation and self._blade_is_off(m, c):
            self.deviation_for += dt
            if self.deviation_for >= _PITCH_S:
                c.events.append(_PITCH_DEVIATION)
        else:
            self.deviation_for = 0.0
        if not self.pitch_seen:
            self.pitch_seen = m.pitch != self.first_pitch

        if m.generator_torque:
            self.torque_seen = True
        if m.electrical_power:
            self.power_seen = True
        least = 0.1 * c.torque_demand
        if c.torque_demand > self._least_torque and (
            (m.generator_torque < least and self.torque_seen)
            or (m.electrical_power < least * m.generator_speed and self.power_seen)
        ):
            self.dead_for += dt
            if self.dead_for >= _GRID_S and self.grid_loss:
                c.events.append(GRID_LOSS)
        else:
            self.dead_for = 0.0
        if m.grid_lost and self.grid_loss:
            c.events.append(GRID_LOSS)

    def _blade_is_off(self, m: Measurements, c: Context) -> bool:
        demands = c.blade_demands if m.individual_pitch else (c.pitch_demand,) * len(m.pitch)
        worst = max(abs(pitch - demand) for pitch, demand in zip(m.pitch, demands, strict=True))
        return self.pitch_seen and worst > self._deviation
