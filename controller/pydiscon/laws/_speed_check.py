"""Whether the generator speed, on which every loop and trip acts, can be believed."""

import math

from pydiscon.blocks import clip
from pydiscon.core.channels import Measurements
from pydiscon.core.context import Context
from pydiscon.core.events import Event, Group
from pydiscon.core.modes import RUNNING
from pydiscon.core.turbine import Turbine

_SLIP_S = 0.25  # Over which the azimuth's rate is found.
_LONGEST_STEP_S = 0.25  # In a longer one, the speed could really jump and the azimuth alias.
_LEAST_TORQUE = 0.1  # Of rated. Below it, losses spoil power over torque.
_MODEL_ERROR = 0.25  # Of rated torque: how far the rotor table may be off.
_DRIFT = 0.04  # Of rated speed: how far the rotor may move while its signal stands still.

_FROZEN = Event("bad sensor: the generator speed is dead or frozen", Group.FAULT, emergency=True)
_OUTVOTED = Event(
    "bad sensor: the generator speed disagrees with the other sensors", Group.FAULT, emergency=True
)


class SpeedCheck:
    """Compares the speed with its witnesses: the rotor's own sensor, the rate of the azimuth, power
    over torque, and its own past. A host may lack any of them. Speeds are on the low-speed side.
    """

    __state__ = (
        "time", "azimuth", "speed", "turning", "moves", "slip", "jumped", "stood_for", "drift",
        "allowed_for", "had_azimuth",
    )  # fmt: skip

    def __init__(self, turbine: Turbine, tolerance: float) -> None:
        self._tolerance, self._ratio = tolerance, turbine.gear_ratio
        self._power_per_torque = turbine.gear_ratio * turbine.generator_efficiency
        self._least_torque = _LEAST_TORQUE * turbine.rated_generator_torque
        self._model_error = _MODEL_ERROR * turbine.rated_generator_torque * turbine.gear_ratio
        self._most_drift = _DRIFT * turbine.rated_rotor_speed

    def reset(self, m: Measurements) -> None:
        self.time, self.azimuth, self.speed = m.time, m.azimuth, m.generator_speed / self._ratio
        self.turning = False
        """Whether the azimuth has moved since it last failed, if it ever did."""
        self.had_azimuth = True
        self.moves = 0
        """How many times the speed has changed, up to 3."""
        self.slip = 0.0
        """rad/s, the azimuth's rate less the speed."""
        self.jumped = 0.0
        """rad/s, the sum of changes too sudden for any rotor."""
        self.stood_for = self.drift = self.allowed_for = 0.0

    def step(self, m: Measurements, c: Context, rotor_seen: bool) -> Event | None:
        """Return what is wrong with the signal now, if anything."""
        speed, elapsed = m.generator_speed / self._ratio, m.time - self.time
        change, turned = speed - self.speed, math.remainder(m.azimuth - self.azimuth, math.tau)
        self.time, self.azimuth, self.speed = m.time, m.azimuth, speed
        has_azimuth = "azimuth" not in c.failed_sensors
        self.turning = has_azimuth and self.had_azimuth and (self.turning or turned != 0.0)
        self.had_azimuth = has_azimuth
        if 0.0 < elapsed <= _LONGEST_STEP_S:
            if self.turning:
                self.slip += (turned - (speed + self.slip) * elapsed) / (elapsed + _SLIP_S)
            if abs(change) > self._tolerance and self.moves:
                self.jumped += change
            if change or c.mode not in RUNNING:
                self.stood_for = self.drift = 0.0
            else:
                self._follow_standstill(elapsed, m, c)
        if change and self.moves < 3:
            self.moves += 1

        if self.stood_for > 2.0 * _SLIP_S and abs(self.drift) > self._most_drift:
            return _FROZEN
        return _OUTVOTED if self._is_outvoted(m, rotor_seen) else None

    def _is_outvoted(self, m: Measurements, rotor_seen: bool) -> bool:
        """A single witness may itself be the sensor at fault, so most of them must object."""
        tolerance = self._tolerance
        objections = 1 if abs(self.jumped) > tolerance else 0  # Less the witnesses that agree.
        if rotor_seen:
            objections += 1 if abs(m.rotor_speed - self.speed) > tolerance else -1
        if self.turning:
            objections += 1 if abs(self.slip) > tolerance else -1
        if m.generator_torque > self._least_torque and m.electrical_power > 0.0:
            by_power = m.electrical_power / (m.generator_torque * self._power_per_torque)
            objections += 1 if abs(by_power - self.speed) > tolerance else -1
        return objections > 0

    def _follow_standstill(self, dt: float, m: Measurements, c: Context) -> None:
        """While the signal repeats itself, find how far the rotor has moved: from the azimuth, or
        else from the torque balance."""
        if self.turning:
            self.drift = self.slip
        else:
            net = _net_torque(m, c, self.speed)
            if not self.stood_for:
                # A signal that has never moved may be a steady turbine's, whatever the table says.
                most = self._model_error if self.moves == 3 else math.inf
                self.allowed_for = clip(net, -most, most)
            self.drift += dt * (net - self.allowed_for) / c.turbine.inertia_kg_m2
        self.stood_for += dt


def _net_torque(m: Measurements, c: Context, speed: float) -> float:
    """Return the N m that speed the rotor up, by the rotor table and the anemometer."""
    turbine, wind = c.turbine, max(m.hub_wind_speed or c.wind_speed, 0.1)
    driving = turbine.rotor_torque(wind, speed, sum(m.pitch) / len(m.pitch))
    return driving - m.generator_torque * turbine.gear_ratio / turbine.gearbox_efficiency
