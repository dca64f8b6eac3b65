"""A turbine for any parameter file to fly on, made from its `[turbine]` table alone.

It need not be true to life: it is there to give Python and C the same, plausible samples. Its modes
are well damped, so that dampers that were tuned for other modes do not shake it to a stop.
"""

import math
from collections.abc import Callable
from typing import Any

from pydiscon import Commands, ControlError, HostInput, Measurements, Stack, Turbine
from pydiscon.core.channels import (
    FARM_MESSAGE,
    FARM_POWER_LIMIT,
    FARM_YAW_OFFSET,
    MEASURED,
    is_field,
)
from pydiscon.core.declarations import BLADES, HostChannel
from pydiscon.files.config import Settings
from pydiscon.laws import Curtailment, MassDamper, YawControl
from pydiscon_hil import reference_controller
from pydiscon_hil.plant.dynamics import Plant
from pydiscon_hil.plant.mechanics import DrivetrainMode, Mechanics, TowerMode
from pydiscon_hil.plant.structure import Damper, Dampers
from pydiscon_workbench.decks.demands import acting

_TOWER_HZ, _TOWER_SWAY = 0.3, 0.002  # The second is rated thrust's deflection over the hub height.
_FARM_PERIOD_S, _FARM_LIMIT_FROM_S = 2.0, 30.0
_GUSTS = ((0.04, 23.0), (0.03, 7.3), (0.01, 1.9))  # Share of the wind, and period in s.


def rated_wind(turbine: Turbine) -> float:
    """m/s"""
    efficiency = turbine.generator_efficiency * turbine.gearbox_efficiency * turbine.rotor.best[0]
    area = math.pi * turbine.rotor_radius_m**2
    return math.cbrt(2.0 * turbine.rated_power / (efficiency * turbine.air_density_kg_m3 * area))


class ProvingTurbine:
    """`wind` gives m/s from the time and the rated wind. A channel that it lacks is a sine."""

    def __init__(
        self, settings: Settings, blades: int, wind: Callable[[float, float], float], at_rest: bool
    ) -> None:
        turbine = settings.turbine or reference_controller().turbine
        rated, used = rated_wind(turbine), settings.controller.host_channels()

        def gusty(time: float) -> float:
            gusts = sum(share * math.sin(math.tau * time / period) for share, period in _GUSTS)
            return wind(time, rated) * (1.0 + gusts)

        speed, pitch = (0.0, math.radians(turbine.max_pitch_deg)) if at_rest else (None, None)
        mechanics = _mechanics(turbine, rated, settings)
        self._plant = Plant(turbine, mechanics, gusty, shear=0.14, rotor_speed=speed, pitch=pitch)
        inputs = [channel for channel in used if isinstance(channel, HostInput)]
        self._lacking = [each for each in inputs if not self._has(each)]
        self._plant.use({each: used[each] for each in inputs if each not in self._lacking})
        self._per_blade = [each for each in (*MEASURED.values(), *inputs) if each.parts == BLADES]
        self._order = [each.name for each in inputs if not is_field(each)]
        self._blades, self._heading = blades, 0.0
        self._farm = _farm_set_points(settings) if FARM_MESSAGE in used else None

    def _has(self, channel: HostChannel) -> bool:
        try:
            self._plant.use({channel: ""})
        except ControlError:
            return False
        return True

    def measure(self, clock: float, dt: float) -> Measurements:
        m, time = self._plant.measure(dt), self._plant.time
        direction = 0.2 * math.sin(time / 9.0)
        m = m._replace(time=clock, heading=self._heading, yaw_error=direction - self._heading)
        m = _swayed(m, time)
        if self._lacking:
            m = m.with_values({each: self._wave(each, time) for each in self._lacking})
        if self._farm:
            free = {} if time > _FARM_LIMIT_FROM_S else {FARM_POWER_LIMIT: -1.0}
            m = m.with_values(self._farm | free | {FARM_MESSAGE: time // _FARM_PERIOD_S})
        if self._order:  # The plant may have added channels that it makes users' own from.
            given = dict(m.extra)
            m = m._replace(extra=tuple((name, given[name]) for name in self._order))
        if self._blades != 3:
            values: dict[str, Any] = m._asdict() | dict(m.extra)
            m = m.with_values({each: values[each.name][: self._blades] for each in self._per_blade})
        return m

    def advance(self, commands: Commands, dt: float) -> None:
        self._heading += dt * commands.yaw_rate
        pitch = (*commands.pitch, commands.pitch[0])[:3]
        self._plant.advance(commands._replace(pitch=pitch, yaw_rate=0.0), dt)  # It keeps its wind.

    def _wave(self, channel: HostChannel, time: float) -> float | list[float]:
        size, phase = channel.size(self._blades), sum(channel.name.encode())
        values = [0.05 * math.sin(0.6 * time + phase + n) for n in range(size or 1)]
        return values if size else values[0]


def _farm_set_points(settings: Settings) -> dict[HostChannel, float]:
    """Return mild ones, of those that a built-in law is there to follow."""
    laws, turbine = acting(settings.controller).values(), settings.turbine
    curtails = any(isinstance(law, Curtailment) for law in laws)
    yaws = any(isinstance(law, YawControl) and law.drive for law in laws)
    return {
        FARM_POWER_LIMIT: 0.9 * turbine.rated_power if turbine and curtails else -1.0,
        FARM_YAW_OFFSET: 0.1 if yaws else 0.0,
    }


def _swayed(m: Measurements, time: float) -> Measurements:
    """Nothing pushes this plant sideways, so its sensors are made to show a slight motion."""
    frequency = math.tau * _TOWER_HZ
    sway, rate = 0.005 * math.sin(frequency * time), 0.005 * frequency * math.cos(frequency * time)
    return m._replace(
        side_side_acceleration=m.side_side_acceleration - frequency**2 * sway,
        damper_stroke=tuple(stroke + sway for stroke in m.damper_stroke),
        damper_velocity=tuple(velocity + rate for velocity in m.damper_velocity),
    )


def _mechanics(turbine: Turbine, rated: float, settings: Settings) -> Mechanics:
    height, inertia = 1.4 * turbine.rotor_radius_m, turbine.inertia_kg_m2
    thrust = 1.7 * turbine.rated_power / rated
    mass = thrust / (_TOWER_SWAY * height * (math.tau * _TOWER_HZ) ** 2)
    tower = TowerMode(frequency_hz=_TOWER_HZ, mass_kg=mass, damping=0.2, nod_rad_m=0.0)
    return Mechanics(
        hub_height_m=height,
        drivetrain=(DrivetrainMode.of_two_masses(1.2, 0.5, 0.3 * inertia, inertia),),
        tower=tower,
        side=tower,
        dampers=_dampers(settings, 0.02 * mass),
        pitch_lag_s=0.05,
        brake_torque_nm=turbine.rated_generator_torque * turbine.gear_ratio,
    )


def _dampers(settings: Settings, mass: float) -> Dampers:
    controller = settings.controller
    laws = controller.laws.values() if isinstance(controller, Stack) else ()
    is_declared = any(each.name.startswith("damper_") for each in controller.host_channels())
    if not (is_declared or any(isinstance(law, MassDamper) for law in laws)):
        return None, None
    frequency = math.tau * _TOWER_HZ
    damper = Damper(mass, mass * frequency**2, mass * frequency, None)
    return damper, damper
