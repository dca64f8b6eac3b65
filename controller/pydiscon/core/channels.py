"""The channel table: all that a controller can read and demand, in SI units and radians.

Each row gives a name, a unit, a meaning, a shape and a place in each host. Screening, limits, logs,
recordings, frames and the reference page are made from these rows. The fields of `Measurements`
and `Commands` are always there. The other channels travel in their `extra`, if a law declares them.

The frame is the nacelle's: x downwind along the shaft's heading, y to the left looking downwind,
z up. The rotor turns clockwise seen from upwind. Blade 2 is a third of a turn ahead of blade 1.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, NamedTuple, TypeVar

from pydiscon.core.declarations import (
    BLADES,
    POINTS,
    XY,
    XYZ,
    HostChannel,
    HostInput,
    HostOutput,
    Shared,
    Value,
)
from pydiscon.core.modes import Mode
from pydiscon.errors import ControlError, InputError

Extra = tuple[tuple[str, Value], ...]
"""Declared channels, as pairs of name and value."""
_Floats = tuple[float, ...]
_Given = Mapping[Any, float | Sequence[float]]
_Channel = TypeVar("_Channel", bound=HostChannel)


def _in(unit: str, meaning: str, record: Any = (), parts: Any = (), **more: Any) -> HostInput:
    return HostInput(unit=unit, meaning=meaning, record=record, parts=parts, **more)


def _out(unit: str, meaning: str, record: Any = (), parts: Any = (), **more: Any) -> HostOutput:
    return HostOutput(unit=unit, meaning=meaning, record=record, parts=parts, **more)


# fmt: off
class Measurements(NamedTuple):
    """One sample of the turbine's sensors. Use fields by name: later versions add more.

    A field whose sensor the host lacks reads 0, or is empty.
    """

    time: Annotated[float, _in("s", "The host's time.", 2, hawc2=1)] = 0.0
    dt: Annotated[float, _in("s", "The time until the next sample.", 3)] = 0.01
    rotor_speed: Annotated[float, _in("rad/s", "Speed of the low-speed shaft.", 21, hawc2=18)] = 0.0
    generator_speed: Annotated[float, _in(
        "rad/s", "Speed of the high-speed shaft.", 20, hawc2=2)] = 0.0
    generator_torque: Annotated[float, _in(
        "N m", "Mechanical torque on the high-speed shaft, positive generating. OpenFAST gives the "
        "last step's, and 0 at first.", 23)] = 0.0
    electrical_power: Annotated[float, _in("W", "The generator's output.", 15, hawc2=9)] = 0.0
    pitch: Annotated[_Floats, _in(
        "rad", "Blade pitch, positive towards feather.", (4, 33, 34), BLADES, hawc2=(3, 5, 4),
    )] = (0.0, 0.0, 0.0)
    azimuth: Annotated[float, _in("rad", "Azimuth of blade 1, 0 pointing up.", 60, hawc2=19)] = 0.0
    hub_wind_speed: Annotated[float, _in(
        "m/s", "Wind speed at the hub.", 27, hawc2=(7, 6))] = 0.0
    yaw_error: Annotated[float, _in(
        "rad", "Wind direction minus heading, positive about z, within half a turn.", 24,
        hawc2=(7, 6))] = 0.0
    root_moment_out_of_plane: Annotated[_Floats, _in(
        "N m", "Blade root moment, positive under downwind thrust. The frame does not pitch.",
        (30, 31, 32), BLADES, hawc2=(20, 22, 21))] = (0.0, 0.0, 0.0)
    root_moment_in_plane: Annotated[_Floats, _in(
        "N m", "Blade root moment, positive when it drives the rotor.", (69, 70, 71), BLADES,
        hawc2=(23, 25, 24))] = (0.0, 0.0, 0.0)
    fore_aft_acceleration: Annotated[float, _in(
        "m/s^2", "Acceleration of the tower top along x, without gravity.", 53, hawc2=12)] = 0.0
    side_side_acceleration: Annotated[float, _in(
        "m/s^2", "Acceleration of the tower top along y, without gravity.", 54, hawc2=11)] = 0.0
    nod_acceleration: Annotated[float, _in(
        "rad/s^2", "Acceleration of the nacelle about y, positive tipping downwind.", 83, hawc2=26,
    )] = 0.0
    individual_pitch: Annotated[bool, _in(
        "-", "False if the host gives every blade the mean of the demands.", 28, is_flag=True,
    )] = True
    tower_velocity: Annotated[_Floats, _in(
        "m/s", "Velocity of the tower top, if the host measures it.", (), XY, hawc2=(16, 17))] = ()
    damper_stroke: Annotated[_Floats, _in(
        "m", "Stroke of the nacelle's active mass damper, if there is one.", (), XY, hawc2=(29, 28),
    )] = ()
    damper_velocity: Annotated[_Floats, _in(
        "m/s", "The rate of that stroke.", (), XY, hawc2=(31, 30))] = ()
    grid_lost: Annotated[bool, _in(
        "-", "True while a host that has a flag for grid loss raises it.", hawc2=10, is_flag=True,
    )] = False
    heading: Annotated[float, _in(
        "rad", "Heading of the nacelle, positive about z. It includes a platform's yaw.", 37,
        hawc2=27)] = 0.0
    extra: Extra = ()

    def __getitem__(self, key: Any) -> Any:
        """Return the value of a `HostInput`."""
        return _value(self, key, "reads")

    def with_values(self, values: _Given) -> "Measurements":
        """Return a copy that has these channels' values, as a host would give them."""
        return _with_values(self, values)  # type: ignore[no-any-return]


class Commands(NamedTuple):
    """Demands on the actuators, held until the next sample. Use fields by name."""

    pitch: Annotated[_Floats, _out(
        "rad", "Blade pitch, positive towards feather.", (42, 43, 44), BLADES, hawc2=(2, 4, 3))]
    generator_torque: Annotated[float, _out(
        "N m", "Mechanical torque on the high-speed shaft, positive generating.", 47, hawc2=1)]
    generator_on: Annotated[bool, _out("-", "The contactor is closed.", 35, is_flag=True)] = True
    brake: Annotated[bool, _out(
        "-", "The shaft's brake is applied in full.", 36, hawc2=25, is_flag=True)] = False
    damper_force: Annotated[_Floats, _out(
        "N", "Force on the mass of the nacelle's active damper. Empty for none.", (), XY,
        hawc2=(50, 49))] = ()
    yaw_rate: Annotated[float, _out(
        "rad/s", "Yaw rate of the nacelle, positive about z.", 48)] = 0.0
    mode: Annotated[Mode | None, _out(
        "-", "The operating mode, if the controller has one.", hawc2=22)] = None
    extra: Extra = ()

    def __getitem__(self, key: Any) -> Any:
        """Return the value of a `HostOutput`."""
        return _value(self, key, "writes")

    def with_values(self, values: _Given) -> "Commands":
        """Return a copy that has these channels' values."""
        return _with_values(self, values)  # type: ignore[no-any-return]


def _fields(cls: type) -> dict[str, Any]:
    kinds = {name: kind for name, kind in cls.__annotations__.items() if name != "extra"}
    return {name: replace(kind.__metadata__[0], name=name) for name, kind in kinds.items()}


MEASURED: dict[str, HostInput] = _fields(Measurements)
DEMANDED: dict[str, HostOutput] = _fields(Commands)
HEADING, YAW_RATE = MEASURED["heading"], DEMANDED["yaw_rate"]
OPTIONAL: dict[str, HostChannel] = {}
"""The channels below, which a run carries only if a law declares them."""


def _named(name: str, channel: _Channel) -> _Channel:
    OPTIONAL[name] = named = replace(channel, name=name)
    return named


def _platform(name: str, unit: str, meaning: str, first: int) -> HostInput:
    records = (first, first + 1, first + 2)
    return _named(name, _in(unit, f"{meaning}, in global axes.", records, XYZ, block="platform"))


def _lidar(name: str, unit: str, meaning: str, part: int) -> HostInput:
    return _named(name, _in(unit, meaning, part, POINTS, block="lidar"))


_YZ = ("_y", "_z")
SHAFT_POWER = _named("shaft_power", _in("W", "Power in the rotor's shaft.", 14))
SHAFT_TORQUE = _named("shaft_torque", _in("N m", "Torque in the low-speed shaft.", 109))
SHAFT_THRUST = _named("shaft_thrust", _in("N", "Axial force in the low-speed shaft.", 110))
SHAFT_FORCE = _named("shaft_force", _in("N", "Its shear force, in fixed axes.", (111, 112), _YZ))
HUB_MOMENT = _named("hub_moment", _in("N m", "Moment at the hub, in fixed axes.", (75, 76), _YZ))
ROTATING_HUB_MOMENT = _named("rotating_hub_moment", _in(
    "N m", "Moment at the hub, in axes that turn with the rotor.", (73, 74), _YZ))
YAW_BEARING_MOMENT = _named("yaw_bearing_moment", _in(
    "N m", "Moment in the yaw bearing.", (77, 78), _YZ))
ROLL_ACCELERATION = _named("roll_acceleration", _in(
    "rad/s^2", "Acceleration of the nacelle about the shaft.", 82))
YAW_ACCELERATION = _named("yaw_acceleration", _in(
    "rad/s^2", "Acceleration of the nacelle about z.", 84))
AIR_DENSITY = _named("air_density", _in("kg/m^3", "Density of the air.", 95))
PLATFORM_POSITION = _platform("platform_position", "m", "The platform's displacement", 1001)
PLATFORM_ROTATION = _platform("platform_rotation", "rad", "Its roll, pitch and yaw", 1004)
PLATFORM_VELOCITY = _platform("platform_velocity", "m/s", "Its velocity", 1007)
PLATFORM_RATE = _platform("platform_rate", "rad/s", "Its angular velocity", 1010)
PLATFORM_ACCELERATION = _platform("platform_acceleration", "m/s^2", "Its acceleration", 1013)
PLATFORM_ANGULAR_ACCELERATION = _platform(
    "platform_angular_acceleration", "rad/s^2", "Its angular acceleration", 1016)
LIDAR_WIND = _lidar(
    "lidar_wind", "m/s", "Wind speed at each beam or range gate of the lidar. One that has no "
    "measurement counts as a failed sensor.", 1)
LIDAR_X = _lidar("lidar_x", "m", "Where each of those points is, along x.", 2)
LIDAR_Y = _lidar("lidar_y", "m", "The same along y.", 3)
LIDAR_Z = _lidar("lidar_z", "m", "The same along z.", 4)
FARM_MESSAGE = _named("farm_message", _in(
    "-", "Counts a farm controller's set points, from 1. It is 0 before the first, and -1 while "
    "that controller has failed.", 123))
FARM_POWER_LIMIT = _named("farm_power_limit", _in(
    "W", "The farm controller's limit on electrical power. Below 0, there is none.", 124))
FARM_YAW_OFFSET = _named("farm_yaw_offset", _in(
    "rad", "The heading minus the wind's direction that the farm controller asks for.", 125))

YAW_TORQUE = _named("yaw_torque", _out(
    "N m", "Torque of the yaw drive, positive about z. Unless 0, it replaces the yaw spring.", 41,
    low=-1e8, high=1e8, switch=(102, 4)))
BRAKE_TORQUE = _named("brake_torque", _out(
    "N m", "Torque of the brake on the high-speed shaft, while it is not applied in full.", 107,
    low=0.0, high=1e8, switch=(36, 16)))
FLAP = _named("flap", _out(
    "-", "Each blade's flap, in the unit of the aerofoil tables' UserProp.", (120, 121, 122),
    BLADES, low=-30.0, high=30.0, rate=200.0))


def cable(group: int) -> HostOutput:
    """Return the change of length of the cables of a control channel, 1 to 100."""
    record = 2599 + 2 * _within(group, 100, "cable")
    return _out(
        "m", "Change of length of the cables of one control channel.", record,
        name=f"cable{group}", low=-100.0, high=100.0, rate=2.0, rate_record=record + 1)


class StructuralControl(NamedTuple):
    """The channels of the dampers that share an `StC_CChan`, each in their own axes."""

    stroke: HostInput
    velocity: HostInput
    stiffness: HostOutput
    damping: HostOutput
    force: HostOutput
    moment: HostOutput


def stc(group: int) -> StructuralControl:
    """Return the channels of a group of structural control, 1 to 10."""
    def row(make: Any, name: str, unit: str, meaning: str, first: int, most: float = 0.0) -> Any:
        limits = {"low": -most, "high": most} if most else {}
        return make(
            unit, meaning, (first, first + 1, first + 2), XYZ, name=f"stc{group}_{name}",
            block="stc", group=_within(group, 10, "structural control"), **limits)

    return StructuralControl(
        row(_in, "stroke", "m", "Stroke of the group's masses.", 1),
        row(_in, "velocity", "m/s", "The rate of that stroke.", 4),
        row(_out, "stiffness", "N/m", "Added to the deck's springs, which stay above 0.", 7, 1e9),
        row(_out, "damping", "N s/m", "Added to the deck's dashpots, which stay above 0.", 10, 1e9),
        row(_out, "force", "N", "Force on the masses.", 16, 1e8),
        row(_out, "moment", "N m", "Moment of a pure load, from OpenFAST 4.2.", 19, 1e9),
    )
# fmt: on


# What the built-in laws share. `Context` says what each is.
FILTERED_SPEED = Shared("rotor_speed", "rad/s")
WIND_ESTIMATE = Shared("wind_speed", "m/s")
MEAN_WIND = Shared("mean_wind", "m/s", needs="weather")
CUT_OUT_WIND = Shared("cut_out_wind", "m/s")
FORE_AFT_VELOCITY = Shared("fore_aft_velocity", "m/s", needs="tower_motion")
SIDE_SIDE_VELOCITY = Shared("side_side_velocity", "m/s", needs="tower_motion")
POWER_LIMIT = Shared("power_limit", "W")
AVAILABLE_POWER = Shared("available_power", "W", needs="curtail")
YAW_OFFSET = Shared("yaw_offset", "rad")
MIN_PITCH = Shared("min_pitch", "rad")
PITCH_FEED = Shared("pitch_feed", "rad/s")
FEATHER_RATES = Shared("feather_rates", "rad/s")
IDLING_PITCH = Shared("idling_pitch", "rad")
SPEED_RIPPLE = Shared("speed_ripple", "rad/s")
PITCH_RIPPLE = Shared("pitch_ripple", "rad")
TORQUE_RIPPLE = Shared("torque_ripple", "N m")
HELIX_SHARE = Shared("helix_share", "-")


def is_field(channel: HostChannel) -> bool:
    """Tell whether it is always there, as a field of `Measurements` or of `Commands`."""
    return channel.name in (MEASURED if isinstance(channel, HostInput) else DEMANDED)


def as_value(given: Any) -> Value:
    """Return a number, or any sequence of them, in plain floats."""
    if isinstance(given, str):
        raise TypeError(f"{given!r} is no number")
    if hasattr(given, "__len__") and getattr(given, "ndim", 1) != 0:
        return tuple(map(float, given))
    return float(given)


def _within(group: int, last: int, what: str) -> int:
    if type(group) is not int or not 1 <= group <= last:
        raise InputError(f"the group of a {what} must be from 1 to {last}, not {group!r}.")
    return group


def _value(holder: Any, key: Any, where: str) -> Any:
    if not isinstance(key, HostChannel):
        return tuple.__getitem__(holder, key)
    if key.name in holder._fields:
        return getattr(holder, key.name)
    for name, value in holder.extra:
        if name == key.name:
            return value
    raise ControlError(f"there is no value of {key.name}. List it in the law's `{where}`.")


def _with_values(holder: Any, values: _Given) -> Any:
    named = {channel.name: as_value(value) for channel, value in values.items()}
    fields = {name: named.pop(name) for name in holder._fields if name in named}
    return holder._replace(**fields, extra=tuple((dict(holder.extra) | named).items()))
