"""The columns of the rig's log. They hold the plant's true values, with no sensor's fault."""

import math
from collections.abc import Iterable

from pydiscon import Commands, Measurements, channels
from pydiscon.core.declarations import HostChannel
from pydiscon.core.layout import Layout
from pydiscon.core.turbine import RPM
from pydiscon_hil.links import flat
from pydiscon_hil.plant import Plant, sensors
from pydiscon_hil.plant.compiled import CompiledPlant

AnyPlant = Plant | CompiledPlant
_DEG = 180.0 / math.pi
_BLADES, _AXES = "123", "xy"
_SAMPLE = Layout(Measurements, flat.sizes(channels.MEASURED.values()))
_COMMANDS = Layout(Commands, flat.sizes(channels.DEMANDED.values()))
_MOMENTS = ("tower_fore_aft", "tower_side_side", "mudline_fore_aft", "mudline_side_side")
_SOURCES = (*flat.names(_SAMPLE), *(f"demand {name}" for name in flat.names(_COMMANDS)), *_MOMENTS)
# Each column's source, and the factor that takes it from SI units.
_SHOWN = {
    "wind_m_s": ("hub_wind_speed", 1.0),
    "wave_m": ("wave", 1.0),
    "rotor_speed_rpm": ("rotor_speed", 1.0 / RPM),
    "speed_percent": ("speed share", 100.0),
    "generator_speed_rpm": ("generator_speed", 1.0 / RPM),
    "power_kw": ("electrical_power", 1e-3),
    "power_percent": ("power share", 100.0),
    "torque_knm": ("generator_torque", 1e-3),
    "torque_demand_knm": ("demand generator_torque", 1e-3),
    **{f"pitch{n}_deg": (f"pitch{n}", _DEG) for n in _BLADES},
    **{f"pitch_demand{n}_deg": (f"demand pitch{n}", _DEG) for n in _BLADES},
    "pitch_spread_deg": ("pitch spread", _DEG),
    "generator_on": ("demand generator_on", 1.0),
    "brake": ("demand brake", 1.0),
    "thrust_kn": ("thrust", 1e-3),
    "shaft_torque_knm": ("shaft torque", 1e-3),
    **{f"root_moment{n}_knm": (f"root_moment_out_of_plane{n}", 1e-3) for n in _BLADES},
    "fore_aft_m": ("displacement", 1.0),
    "side_side_m": ("side displacement", 1.0),
    "fore_aft_acceleration_m_s2": ("fore_aft_acceleration", 1.0),
    "side_side_acceleration_m_s2": ("side_side_acceleration", 1.0),
    **{f"{name}_knm": (name, 1e-3) for name in _MOMENTS},
    **{f"stroke_{axis}_m": (f"damper_stroke_{axis}", 1.0) for axis in _AXES},
    **{f"damper_force_{axis}_kn": (f"demand damper_force_{axis}", 1e-3) for axis in _AXES},
}
OF_PLANT = tuple(_SHOWN)
OF_RIG = ("mode", "faults", "watchdog", "missed", "round_trip_ms", "lateness_ms")
COLUMNS = ("time_s", *OF_PLANT, *OF_RIG, "yaw_rate_deg_s", "heading_deg", "yaw_error_deg")
"""Those of every run. The optional channels that a run uses follow, in SI units."""
HEADER = ",".join(COLUMNS) + "\n"
ROW = "%.10g" + ",%.6g" * (len(COLUMNS) - 1) + "\n"


def _values_of(these: Iterable[HostChannel]) -> dict[str, HostChannel]:
    optional = [each for each in these if not channels.is_field(each)]
    return {each.name + end: each for each in optional for end in each.parts or ("",)}


OPTIONAL = _values_of((*sensors.INPUTS, *sensors.OUTPUTS))
"""The columns that a run may add, each with its channel."""
SENSORS = (*flat.SENSORS, channels.HEADING.name, *_values_of(sensors.INPUTS))
"""What a fault can spoil."""


def of_plant(plant: AnyPlant, m: Measurements, c: Commands) -> list[float]:
    """Return the values of `OF_PLANT`."""
    numbers = (*_SAMPLE.flatten(m), *_COMMANDS.flatten(c), *plant.moments())
    values = dict(zip(_SOURCES, numbers, strict=True)) | {
        "wave": plant.wave_elevation,
        "speed share": m.rotor_speed / plant.turbine.rated_rotor_speed,
        "power share": m.electrical_power / plant.turbine.rated_power,
        "pitch spread": max(m.pitch) - min(m.pitch),
        "thrust": plant.thrust,
        "shaft torque": plant.shaft_torque,
        "displacement": plant.displacement + plant.drift.real,
        "side displacement": plant.side_displacement + plant.drift.imag,
    }
    return [factor * values[source] for source, factor in _SHOWN.values()]


class Series:
    """The log of a run on a plant that has been told its channels."""

    def __init__(self, plant: AnyPlant) -> None:
        inputs = [each for each in plant.sensors.inputs if not channels.is_field(each)]
        self._inputs = Layout(Measurements, flat.sizes(inputs))
        self._outputs = Layout(Commands, flat.sizes(plant.sensors.outputs))
        more = (*flat.names(self._inputs), *flat.names(self._outputs))
        self.header = ",".join((*COLUMNS, *more)) + "\n"
        self.row = ROW.rstrip() + ",%.6g" * len(more) + "\n"

    def after_rig(self, m: Measurements, c: Commands) -> tuple[float, ...]:
        """Return the values that follow those of `OF_RIG`."""
        yaw = _DEG * c.yaw_rate, _DEG * m.heading, _DEG * m.yaw_error
        return *yaw, *self._inputs.flatten(m), *self._outputs.flatten(c)
