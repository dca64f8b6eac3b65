"""The optional channels that the plant has. It computes only those that a run declares."""

import cmath
from collections.abc import Callable, Mapping
from typing import Any, Protocol

from pydiscon import ControlError, HostOutput, Measurements, Turbine, channels
from pydiscon.core.declarations import HostChannel, Value
from pydiscon_hil.plant.mechanics import Mechanics


class Sensed(Protocol):
    """What the sensors see of a `Plant`."""

    turbine: Turbine
    shaft_torque: float
    rotor_speed: float
    azimuth: float
    lidar_points: tuple[tuple[float, float, float], ...]

    @property
    def shaft_thrust(self) -> float: ...
    @property
    def hub_moment(self) -> complex: ...
    @property
    def roll_acceleration(self) -> float: ...
    @property
    def top_velocity(self) -> tuple[float, float]: ...
    @property
    def lidar_wind(self) -> tuple[float, ...]: ...


def _pair(moment: complex) -> tuple[float, float]:
    return moment.real, moment.imag


INPUTS: dict[HostChannel, Callable[[Sensed], Value]] = {
    channels.SHAFT_POWER: lambda p: p.shaft_torque * p.rotor_speed,
    channels.SHAFT_TORQUE: lambda p: p.shaft_torque,
    channels.SHAFT_THRUST: lambda p: p.shaft_thrust,
    channels.HUB_MOMENT: lambda p: _pair(p.hub_moment * cmath.exp(1j * p.azimuth)),
    channels.ROTATING_HUB_MOMENT: lambda p: _pair(p.hub_moment),
    channels.ROLL_ACCELERATION: lambda p: p.roll_acceleration,
    channels.AIR_DENSITY: lambda p: p.turbine.air_density_kg_m3,
    channels.MEASURED["tower_velocity"]: lambda p: p.top_velocity,
    channels.LIDAR_WIND: lambda p: p.lidar_wind,
    channels.LIDAR_X: lambda p: tuple(x for x, _, _ in p.lidar_points),
    channels.LIDAR_Y: lambda p: tuple(y for _, y, _ in p.lidar_points),
    channels.LIDAR_Z: lambda p: tuple(z for _, _, z in p.lidar_points),
}
OUTPUTS = (channels.BRAKE_TORQUE,)
_BY_RECORD = {
    record: (channel, part)
    for channel in (*channels.MEASURED.values(), *INPUTS)
    if not channel.block
    for part, record in enumerate(channel.records)
}


class Sensors:
    """Raises ControlError for a declared channel that this plant lacks."""

    def __init__(self, declared: Mapping[HostChannel, str], structure: Mechanics) -> None:
        self.declared = dict(declared)
        self.inputs: dict[HostChannel, Callable[[Sensed], Value]] = {}
        """Those of the table that are computed."""
        self.outputs: list[HostOutput] = []
        self._own: dict[HostChannel, list[tuple[HostChannel, int]]] = {}
        for channel, law in declared.items():
            sources = _sources(channel)
            if why := _why_lacking(channel, sources, structure):
                verb = "writes" if isinstance(channel, HostOutput) else "reads"
                raise ControlError(f"'{law}' {verb} {channel.name}, which the plant lacks: {why}.")
            if isinstance(channel, HostOutput):
                self.outputs += [] if channels.is_field(channel) else [channel]
            elif channel in INPUTS:
                self.inputs[channel] = INPUTS[channel]
            elif not channels.is_field(channel):
                self._own[channel] = sources
                self.inputs |= {source: INPUTS[source] for source, _ in sources if source in INPUTS}

    def add_to(self, m: Measurements, plant: Sensed) -> Measurements:
        if self.inputs:
            m = m.with_values({channel: read(plant) for channel, read in self.inputs.items()})
        return self.copy_own(m)

    def copy_own(self, m: Measurements) -> Measurements:
        """Give each channel that a user has declared by its records the values of those records."""
        for channel, sources in self._own.items():
            values = [_part(m[source], part) for source, part in sources]
            m = m.with_values({channel: values if channel.parts else values[0]})
        return m


def _part(value: Any, part: int) -> float:
    return float(value[part] if isinstance(value, tuple) else value)


def _sources(channel: HostChannel) -> list[tuple[HostChannel, int]]:
    """Return the table's measurement, and which of its values, for each record; or else none."""
    if channel.block or not all(record in _BY_RECORD for record in channel.records):
        return []
    return [_BY_RECORD[record] for record in channel.records]


def _why_lacking(
    channel: HostChannel, sources: list[tuple[HostChannel, int]], structure: Mechanics
) -> str:
    if channels.is_field(channel):
        lacks = channel.name.startswith("damper") and not any(structure.dampers)
        return "it has no mass damper" if lacks else ""
    if isinstance(channel, HostOutput):
        known = [(each.name, each.records) for each in OUTPUTS]
        others = ", ".join(name for name, _ in known)
        return "" if (channel.name, channel.records) in known else f"it takes only {others}"
    if not sources and channel not in INPUTS:
        others = ", ".join(each.name for each in INPUTS if not channels.is_field(each))
        return f"of the optional measurements, it has {others}"
    if not structure.column and any(each == channels.ROLL_ACCELERATION for each, _ in sources):
        return "its nacelle does not roll"
    return ""
