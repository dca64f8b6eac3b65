"""Trips: the checks that stop the turbine before it comes to harm."""

import math

from pydiscon.blocks.filters import relax
from pydiscon.core.channels import WIND_ESTIMATE, Measurements
from pydiscon.core.context import Context
from pydiscon.core.events import GRID_LOSS, Event, Group
from pydiscon.core.law import Law, Stage
from pydiscon.core.modes import RUNNING, Mode
from pydiscon.core.parameters import param
from pydiscon.core.turbine import Turbine
from pydiscon.errors import InputError
from pydiscon.laws._speed_check import SpeedCheck

_OVERSPEED = Event("overspeed", Group.ALARM, emergency=True)
_RUNAWAY = Event("overspeed past the safety limit", Group.FAULT, emergency=True)
_SHAKING = Event("tower acceleration", Group.ALARM, emergency=True)
_PITCH_DEVIATION = Event("pitch deviation", Group.FAULT, emergency=True)
_BAD_SENSOR = Event("bad sensor: rotor and generator speed disagree", Group.FAULT, emergency=True)
_BLIND = Event("bad sensor: the tower's acceleration has failed", Group.ALARM, allows_idling=False)

_FORE_AFT, _SIDE_SIDE = "fore_aft_acceleration", "side_side_acceleration"
_WINDOW = math.radians(1.0)  # How far the demand leads blades that have not moved yet.
_NEARLY = 0.97  # Of the overspeed alarm.
_SETTLING_MARGIN = 0.2  # Of rated speed.
_SHAKING_S = 1.0
# How long each must last.
_SPEED_S, _GRID_S, _PITCH_S, _SENSOR_S, _DOUBT_S = 0.05, 0.1, 0.5, 1.0, 0.5


class Monitors(Law):
    """Trips the turbine on overspeed, vibration, pitch deviation, grid loss or a sensor fault.

    A trip is an emergency stop. The monitors read unfiltered measurements, in every mode, from the
    first step. Overspeed is judged on the faster of rotor and generator. Vibration is the RMS of
    the tower top's acceleration over about a second. The grid counts as lost when the host reports
    it, or when torque or power is below a tenth of the demand.

    The generator speed sensor is faulty if the rotor speed disagrees with it; if most of four
    references do (rotor speed, the azimuth's rate, power divided by torque, and its own history);
    or if it stays constant while the rotor speed changes by 4 % of rated. A failed accelerometer
    raises an alarm, with a normal stop.

    A host may lack a sensor. Torque, power and rotor speed are therefore checked only after they
    have been non-zero, and azimuth and pitch only after they have changed. Until a blade has moved,
    its demand stays within 1 degree of its measured pitch, unless the rotor is about to overspeed.
    """

    overspeed_alarm: float = param(
        "Overspeed trip that allows a restart, as a fraction of rated speed.", default=1.25, above=1
    )
    overspeed_fault: float = param(
        "Overspeed trip that latches as a fault, as a fraction of rated speed.",
        default=1.4,
        above=1,
    )
    tower_acceleration_m_s2: float = param(
        "Vibration trip: RMS tower-top acceleration that raises an alarm.", default=3.0, above=0
    )
    pitch_deviation_deg: float = param(
        "Pitch tracking error of any blade that is a fault after 0.5 s.", default=6.0, above=0
    )
    speed_mismatch: float = param(
        "Difference between rotor and generator speed, as a fraction of rated, that is a fault if "
        "it lasts for `mismatch_s`.",
        default=0.15,
        above=0,
    )
    mismatch_s: float = param(
        "Time for which rotor and generator speed must differ before a fault is raised.",
        default=1.0,
        above=0,
        high=60,
    )
    grid_loss: bool = param(
        "Trip on grid loss: the host's flag, or no generator torque or power for 0.1 s.",
        default=True,
    )
    settling_s: float = param(
        "Time allowed for the initial transient of a simulation that begins with too little pitch "
        "for its wind. The overspeed and vibration alarms are disabled meanwhile, and the "
        "overspeed fault is 20 % of rated speed higher.",
        default=0.0,
        low=0,
    )
    stage = Stage.MONITOR
    reads = (WIND_ESTIMATE,)
    modes = frozenset(Mode)
    _copes_with = ("azimuth", _FORE_AFT, _SIDE_SIDE)
    logged_terms = ()
    __state__ = (
        "first_pitch", "pitch_seen", "rotor_seen", "torque_seen", "power_seen", "shaking",
        "overspeed_for", "mismatch_for", "deviation_for", "dead_for", "speed_check",
        "doubted_for", "blind_for", "waited_for", "settled_at",
    )  # fmt: skip

    def check(self) -> None:
        if self.overspeed_fault < self.overspeed_alarm:
            raise InputError(
                f"overspeed_fault = {self.overspeed_fault:g} is not allowed: it must be at least "
                f"overspeed_alarm, {self.overspeed_alarm:g}."
            )

    def prepare(self, turbine: Turbine) -> None:
        self._ratio, rated = turbine.gear_ratio, turbine.rated_rotor_speed
        self._alarm_speed = self.overspeed_alarm * rated
        self._fault_speed = self.overspeed_fault * rated
        self._settling_speed = (self.overspeed_fault + _SETTLING_MARGIN) * rated
        self._mismatch = self.speed_mismatch * rated
        self._mean_square = self.tower_acceleration_m_s2 * self.tower_acceleration_m_s2
        self._deviation = math.radians(self.pitch_deviation_deg)
        self._least_torque = 0.02 * turbine.rated_generator_torque
        self.speed_check = SpeedCheck(turbine, self._mismatch)

    def reset(self, m: Measurements, c: Context) -> None:
        self.first_pitch = m.pitch
        self.pitch_seen = self.rotor_seen = self.torque_seen = self.power_seen = False
        self.shaking = 0.0
        self.overspeed_for = self.mismatch_for = self.deviation_for = self.dead_for = 0.0
        self.doubted_for = self.blind_for = self.waited_for = 0.0
        self.speed_check.reset(m)
        self.settled_at = m.time + self.settling_s if _is_underpitched(m, c.turbine) else -math.inf

    def step(self, m: Measurements, c: Context) -> None:
        generator = m.generator_speed / self._ratio
        fastest, settling = max(m.rotor_speed, generator), m.time < self.settled_at
        self._watch_speed(fastest, settling, m, c)
        self._watch_tower(settling, m, c)
        self._watch_speed_sensors(generator, m, c)
        self._watch_blades(fastest, m, c)
        self._watch_grid(m, c)

    def _watch_speed(self, speed: float, settling: bool, m: Measurements, c: Context) -> None:
        too_fast = speed > (self._settling_speed if settling else self._alarm_speed)
        self.overspeed_for = self.overspeed_for + m.dt if too_fast else 0.0
        if self.overspeed_for >= _SPEED_S:
            c.events.append(_RUNAWAY if speed > self._fault_speed else _OVERSPEED)

    def _watch_tower(self, settling: bool, m: Measurements, c: Context) -> None:
        x, y = m.fore_aft_acceleration, m.side_side_acceleration
        self.shaking = relax(self.shaking, x * x + y * y, m.dt, _SHAKING_S)
        if self.shaking > self._mean_square and not settling:
            c.events.append(_SHAKING)
        blind = _FORE_AFT in c.failed_sensors or _SIDE_SIDE in c.failed_sensors
        self.blind_for = self.blind_for + m.dt if blind else 0.0
        if self.blind_for >= _SENSOR_S:
            c.events.append(_BLIND)

    def _watch_speed_sensors(self, generator: float, m: Measurements, c: Context) -> None:
        self.rotor_seen = self.rotor_seen or m.rotor_speed != 0.0
        disagree = self.rotor_seen and abs(m.rotor_speed - generator) >= self._mismatch
        self.mismatch_for = self.mismatch_for + m.dt if disagree else 0.0
        if self.mismatch_for >= self.mismatch_s:
            c.events.append(_BAD_SENSOR)
        doubt = self.speed_check.step(m, c, self.rotor_seen)
        self.doubted_for = self.doubted_for + m.dt if doubt and not disagree else 0.0
        if doubt and self.doubted_for >= _DOUBT_S:
            c.events.append(doubt)

    def _watch_blades(self, speed: float, m: Measurements, c: Context) -> None:
        deviates = self.pitch_seen and self._blade_is_off(m, c)
        self.deviation_for = self.deviation_for + m.dt if deviates else 0.0
        if self.deviation_for >= _PITCH_S:
            c.events.append(_PITCH_DEVIATION)
        if not self.pitch_seen:
            self.pitch_seen = m.pitch != self.first_pitch
            self._wait_for_blades(speed, m, c)

    def _watch_grid(self, m: Measurements, c: Context) -> None:
        self.torque_seen = self.torque_seen or m.generator_torque != 0.0
        self.power_seen = self.power_seen or m.electrical_power != 0.0
        least = 0.1 * c.torque_demand
        no_torque = self.torque_seen and m.generator_torque < least
        no_power = self.power_seen and m.electrical_power < least * m.generator_speed
        dead = c.torque_demand > self._least_torque and (no_torque or no_power)
        self.dead_for = self.dead_for + m.dt if dead else 0.0
        if self.grid_loss and (self.dead_for >= _GRID_S or m.grid_lost):
            c.events.append(GRID_LOSS)

    def _wait_for_blades(self, speed: float, m: Measurements, c: Context) -> None:
        """A host that takes no demand yet would throw the blades to it when it begins to."""
        told = self.waited_for >= _PITCH_S
        if self.pitch_seen or speed > _NEARLY * self._alarm_speed or self.waited_for == math.inf:
            if told and c.pitch_window < math.inf:
                c.notes.append(
                    "the blades follow their demand now"
                    if self.pitch_seen
                    else "the pitch demand waits no longer, since the rotor is too fast"
                )
            c.pitch_window, self.waited_for = math.inf, math.inf
        elif self.speed_check.turning and self.speed_check.moves:
            c.pitch_window = _WINDOW
            lead = max(abs(a - b) for a, b in zip(c.blade_demands, m.pitch, strict=True))
            if lead > 0.99 * _WINDOW and c.mode in RUNNING:
                self.waited_for += m.dt
            if self.waited_for >= _PITCH_S and not told:
                c.notes.append(
                    "the blades do not follow their demand, which waits for them. In OpenFAST, "
                    "set PCMode to 5 and TPCOn to 0"
                )

    def _blade_is_off(self, m: Measurements, c: Context) -> bool:
        for blade, pitch in enumerate(m.pitch):
            demand = c.blade_demands[blade] if m.individual_pitch else c.pitch_demand
            if abs(pitch - demand) > self._deviation:
                return True
        return False


def _is_underpitched(m: Measurements, turbine: Turbine) -> bool:
    """Tell whether this wind and pitch would give half as much again as rated torque."""
    if m.hub_wind_speed <= 0.0:
        return False
    torque = turbine.rotor_torque(m.hub_wind_speed, turbine.rated_rotor_speed, min(m.pitch))
    return torque > 1.5 * turbine.rated_generator_torque * turbine.gear_ratio
