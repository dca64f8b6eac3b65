"""Start-up from rest."""

import math

from pydiscon.blocks import Lag, Lookup, clip
from pydiscon.core.channels import FILTERED_SPEED, Measurements
from pydiscon.core.context import Context
from pydiscon.core.law import Law, Stage, Term
from pydiscon.core.modes import Mode
from pydiscon.core.parameters import param
from pydiscon.core.turbine import RPM, Turbine
from pydiscon.laws.stop import per_blade

WIND_S = 5.0
_SECTION = 0.65  # Of the radius: where one section best stands for the whole blade.
_HANDOVER = 0.9  # Of the steady speed.
_LONGEST_S = 30.0  # On the grid. A wind that reads too high must not hold up the handover.
_WINDS = (*(0.5 * n for n in range(1, 13)), *map(float, range(7, 61)))  # m/s, of the tables.
_EDGE_FACTOR, _EDGE_TRIES = 0.98, 203  # So many take the last of those winds below 1 m/s.


def inflow_angle(turbine: Turbine, wind: float, speed: float) -> float:
    """Return the rad between the rotor's plane and the air that meets the blade."""
    return math.atan2(wind, _SECTION * turbine.rotor_radius_m * max(speed, 0.0))


class Start(Law):
    """Start-up: accelerates the rotor from standstill and closes the generator's contactor.

    The speed loops take over at 90 % of the steady rotor speed. Until then:

        pitch = max(preset(v), atan(v / (0.65 R W)) - attack)

    v is the anemometer's wind speed averaged over 5 s, R the rotor radius and W the rotor speed.
    The second part keeps the blades just short of stall. The preset is the steady pitch for that
    wind speed, from the rotor table (Luan and Moan, 5.3.2). Without the preset, the blades continue
    to minimum pitch. Torque rises with the square of the speed gained since the contactor closed.
    """

    preset: bool = param(
        "End the start-up at the steady pitch for the wind speed; false ends it at minimum pitch.",
        default=True,
    )
    rate_deg_s: float = param(
        "Pitch rate limit away from feather during a start-up.", default=4.0, above=0
    )
    attack_deg: float = param(
        "Angle of attack during a start-up: the inflow angle at 65 % of the radius, minus the "
        "pitch.",
        default=16.0,
        above=0,
        high=90,
    )
    stage = Stage.REGULATE
    reads = (FILTERED_SPEED,)
    modes = frozenset((Mode.STARTING,))
    logged_terms = ()
    __state__ = ("speed", "pitch", "torque", "wind", "on_grid_for")

    def prepare(self, turbine: Turbine) -> None:
        self._steady_state = _SteadyState(turbine)
        self._attack, self._pitch_rate = (
            math.radians(self.attack_deg),
            math.radians(self.rate_deg_s),
        )
        self._min_speed = RPM * turbine.min_rotor_speed_rpm

    def reset(self, m: Measurements, c: Context) -> None:
        points = [self._steady_state.at(wind, c) for wind in _WINDS]
        self.speed = Lookup(_WINDS, [speed for speed, _, _ in points])
        self.pitch = Lookup(_WINDS, [pitch for _, pitch, _ in points])
        self.torque = Lookup(_WINDS, [torque for _, _, torque in points])
        self.wind = Lag(WIND_S, m.hub_wind_speed)
        self.on_grid_for = 0.0

    def step(self, m: Measurements, c: Context) -> Term:
        speed, wind = c.rotor_speed, self.wind.step(m.hub_wind_speed, m.dt)
        pitch = inflow_angle(c.turbine, wind, speed) - self._attack
        pitch = max(pitch, self.pitch.at(wind) if self.preset else c.min_pitch)

        steady = self.speed.at(wind)
        connect = clip(self._min_speed, 0.5 * steady, _HANDOVER * steady)
        c.generator_on = c.generator_on or speed >= connect
        self.on_grid_for += m.dt if c.generator_on else 0.0
        c.up_to_speed = speed >= _HANDOVER * steady or self.on_grid_for > _LONGEST_S
        gained = clip((speed - connect) / (steady - connect), 0.0, 1.0)
        angles = [max(pitch, angle - self._pitch_rate * m.dt) for angle in c.base_pitch]
        return per_blade(angles, self.torque.at(wind) * gained * gained)


class _SteadyState:
    """Where the turbine settles in a wind, by the rotor table and the set points in force."""

    __state__ = ()

    def __init__(self, turbine: Turbine) -> None:
        self._cq, self._radius = turbine.rotor.cq, turbine.rotor_radius_m
        self._best_tsr, self._least_tsr = turbine.rotor.best[1], max(self._cq.tsr[0], 0.1)
        self._fine = math.radians(turbine.min_pitch_deg)
        self._highest, *self._lower_angles = reversed(self._cq.pitch)
        self._slowest = max(RPM * turbine.min_rotor_speed_rpm, 0.25 * turbine.rated_rotor_speed)
        self._power_per_torque = turbine.generator_efficiency * turbine.gear_ratio
        self._scale = 0.5 * turbine.air_density_kg_m3 * math.pi * self._radius**3
        self._scale *= turbine.gearbox_efficiency / turbine.gear_ratio

    def at(self, wind: float, c: Context) -> tuple[float, float, float]:
        """Return the rotor speed, the pitch and the generator torque."""
        speed = clip(self._best_tsr * wind / self._radius, self._slowest, c.speed_setpoint)
        full = c.power_setpoint / (self._power_per_torque * c.speed_setpoint)

        # Past the table's edge, pitch keeps step with the inflow angle.
        edge = min(wind, speed * self._radius / self._least_tsr)
        for _ in range(_EDGE_TRIES):
            if edge <= 1.0 or self._torque(edge, speed, self._highest) <= full:
                break
            edge *= _EDGE_FACTOR
        beyond = inflow_angle(c.turbine, wind, speed) - inflow_angle(c.turbine, edge, speed)

        # Low pitch can stall the blades, so come down from feather.
        upper, less = self._highest, self._torque(edge, speed, self._highest)
        for pitch in self._lower_angles:
            more = self._torque(edge, speed, pitch)
            if more > full >= less:
                crossing = pitch + (upper - pitch) * (more - full) / (more - less)
                return speed, max(crossing + beyond, self._fine), full
            upper, less = pitch, more
        return speed, self._fine, clip(self._torque(edge, speed, self._fine), 0.0, full)

    def _torque(self, wind: float, speed: float, pitch: float) -> float:
        """Return the air's N m, on the generator's shaft."""
        return self._scale * wind * wind * self._cq.at(speed * self._radius / wind, pitch)
