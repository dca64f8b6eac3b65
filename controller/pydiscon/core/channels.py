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
    """One sample of the turbine's sensors: the `m` that a law receives.

    A field whose sensor the host lacks reads 0, or is empty. Use fields by name, because later
    versions add more.
    """

    time: Annotated[float, _in("s", "Simulation time in the host.", 2, hawc2=1)] = 0.0
    dt: Annotated[float, _in("s", "Time step until the next sample.", 3)] = 0.01
    rotor_speed: Annotated[float, _in("rad/s", "Speed of the low-speed shaft.", 21, hawc2=18)] = 0.0
    generator_speed: Annotated[float, _in(
        "rad/s", "Speed of the high-speed shaft.", 20, hawc2=2)] = 0.0
    generator_torque: Annotated[float, _in(
        "N m", "Generator torque on the high-speed shaft, positive generating. OpenFAST gives the "
        "previous step's value, and 0 at the first step.", 23)] = 0.0
    electrical_power: Annotated[float, _in(
        "W", "Electrical power of the generator.", 15, hawc2=9)] = 0.0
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
        "N m", "Out-of-plane blade root moment, positive under downwind thrust. Its axes do not "
        "pitch with the blade.", (30, 31, 32), BLADES, hawc2=(20, 22, 21))] = (0.0, 0.0, 0.0)
    root_moment_in_plane: Annotated[_Floats, _in(
        "N m", "In-plane blade root moment, positive when it drives the rotor.", (69, 70, 71),
        BLADES, hawc2=(23, 25, 24))] = (0.0, 0.0, 0.0)
    fore_aft_acceleration: Annotated[float, _in(
        "m/s^2", "Acceleration of the tower top along x, without gravity.", 53, hawc2=12)] = 0.0
    side_side_acceleration: Annotated[float, _in(
        "m/s^2", "Acceleration of the tower top along y, without gravity.", 54, hawc2=11)] = 0.0
    nod_acceleration: Annotated[float, _in(
        "rad/s^2", "Angular acceleration of the nacelle about y, positive tipping downwind.", 83,
        hawc2=26)] = 0.0
    individual_pitch: Annotated[bool, _in(
        "-", "False if the host gives every blade the mean of the demands.", 28, is_flag=True,
    )] = True
    tower_velocity: Annotated[_Floats, _in(
        "m/s", "Velocity of the tower top, if the host measures it.", (), XY, hawc2=(16, 17))] = ()
    damper_stroke: Annotated[_Floats, _in(
        "m", "Stroke of the nacelle's active mass damper, if there is one.", (), XY, hawc2=(29, 28),
    )] = ()
    damper_velocity: Annotated[_Floats, _in(
        "m/s", "Stroke rate of the nacelle's active mass damper.", (), XY, hawc2=(31, 30))] = ()
    grid_lost: Annotated[bool, _in(
        "-", "True while the host reports a grid loss, if it can.", hawc2=10, is_flag=True,
    )] = False
    heading: Annotated[float, _in(
        "rad", "Heading of the nacelle, positive about z. It includes a platform's yaw.", 37,
        hawc2=27)] = 0.0
    extra: Extra = ()

    def __getitem__(self, key: Any) -> Any:
        """Return the value of an optional measurement (a `HostInput`), as `m[channel]`."""
        return _value(self, key, "reads")

    def with_values(self, values: _Given) -> "Measurements":
        """Return a copy with these values, given by channel, as a host would supply them."""
        return _with_values(self, values)  # type: ignore[no-any-return]


class Commands(NamedTuple):
    """The demands that a controller returns, which the host holds until the next sample.

    Use fields by name, because later versions add more.
    """

    pitch: Annotated[_Floats, _out(
        "rad", "Blade pitch, positive towards feather.", (42, 43, 44), BLADES, hawc2=(2, 4, 3))]
    generator_torque: Annotated[float, _out(
        "N m", "Generator torque on the high-speed shaft, positive generating.", 47, hawc2=1)]
    generator_on: Annotated[bool, _out(
        "-", "True closes the generator's contactor.", 35, is_flag=True)] = True
    brake: Annotated[bool, _out(
        "-", "True applies the shaft brake in full.", 36, hawc2=25, is_flag=True)] = False
    damper_force: Annotated[_Floats, _out(
        "N", "Force on the mass of the nacelle's active damper. Empty for none.", (), XY,
        hawc2=(50, 49))] = ()
    yaw_rate: Annotated[float, _out(
        "rad/s", "Yaw rate of the nacelle, positive about z.", 48)] = 0.0
    mode: Annotated[Mode | None, _out(
        "-", "The operating mode, if the controller has one.", hawc2=22)] = None
    extra: Extra = ()

    def __getitem__(self, key: Any) -> Any:
        """Return the value of an optional demand (a `HostOutput`), as `commands[channel]`."""
        return _value(self, key, "writes")

    def with_values(self, values: _Given) -> "Commands":
        """Return a copy with these values of optional demands, given by channel."""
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
SHAFT_POWER = _named("shaft_power", _in("W", "Power in the low-speed shaft.", 14))
SHAFT_TORQUE = _named("shaft_torque", _in("N m", "Torque in the low-speed shaft.", 109))
SHAFT_THRUST = _named("shaft_thrust", _in("N", "Axial force in the low-speed shaft.", 110))
SHAFT_FORCE = _named("shaft_force", _in(
    "N", "Shear force in the low-speed shaft, in fixed axes.", (111, 112), _YZ))
HUB_MOMENT = _named("hub_moment", _in("N m", "Moment at the hub, in fixed axes.", (75, 76), _YZ))
ROTATING_HUB_MOMENT = _named("rotating_hub_moment", _in(
    "N m", "Moment at the hub, in axes that turn with the rotor.", (73, 74), _YZ))
YAW_BEARING_MOMENT = _named("yaw_bearing_moment", _in(
    "N m", "Bending moment in the yaw bearing.", (77, 78), _YZ))
ROLL_ACCELERATION = _named("roll_acceleration", _in(
    "rad/s^2", "Angular acceleration of the nacelle about the shaft.", 82))
YAW_ACCELERATION = _named("yaw_acceleration", _in(
    "rad/s^2", "Angular acceleration of the nacelle about z.", 84))
AIR_DENSITY = _named("air_density", _in("kg/m^3", "Density of the air.", 95))
PLATFORM_POSITION = _platform("platform_position", "m", "Platform displacement", 1001)
PLATFORM_ROTATION = _platform("platform_rotation", "rad", "Platform roll, pitch and yaw", 1004)
PLATFORM_VELOCITY = _platform("platform_velocity", "m/s", "Platform velocity", 1007)
PLATFORM_RATE = _platform("platform_rate", "rad/s", "Platform angular velocity", 1010)
PLATFORM_ACCELERATION = _platform("platform_acceleration", "m/s^2", "Platform acceleration", 1013)
PLATFORM_ANGULAR_ACCELERATION = _platform(
    "platform_angular_acceleration", "rad/s^2", "Platform angular acceleration", 1016)
LIDAR_WIND = _lidar(
    "lidar_wind", "m/s", "Wind speed at each beam or range gate of the lidar. A point with no "
    "measurement counts as a failed sensor.", 1)
LIDAR_X = _lidar("lidar_x", "m", "Position of each lidar point along x.", 2)
LIDAR_Y = _lidar("lidar_y", "m", "Position of each lidar point along y.", 3)
LIDAR_Z = _lidar("lidar_z", "m", "Position of each lidar point along z.", 4)
FARM_MESSAGE = _named("farm_message", _in(
    "-", "Number of the farm controller's latest set points, from 1. It is 0 before the first, "
    "and -1 while the farm controller has failed.", 123))
FARM_POWER_LIMIT = _named("farm_power_limit", _in(
    "W", "The farm controller's limit on electrical power. A value below 0 means no limit.", 124))
FARM_YAW_OFFSET = _named("farm_yaw_offset", _in(
    "rad", "Yaw offset (heading minus wind direction) that the farm controller requests.", 125))

YAW_TORQUE = _named("yaw_torque", _out(
    "N m", "Torque of the yaw drive, positive about z. If non-zero, it replaces the yaw spring.",
    41, low=-1e8, high=1e8, switch=(102, 4)))
BRAKE_TORQUE = _named("brake_torque", _out(
    "N m", "Torque of the brake on the high-speed shaft, while it is not applied in full.", 107,
    low=0.0, high=1e8, switch=(36, 16)))
FLAP = _named("flap", _out(
    "-", "Flap deflection, in the unit of the aerofoil tables' UserProp.", (120, 121, 122),
    BLADES, low=-30.0, high=30.0, rate=200.0))


def cable(group: int) -> HostOutput:
    """Return the demand for the change of length of one cable control channel, 1 to 100."""
    record = 2599 + 2 * _within(group, 100, "cable")
    return _out(
        "m", "Change of length of the cables of one control channel.", record,
        name=f"cable{group}", low=-100.0, high=100.0, rate=2.0, rate_record=record + 1)


class StructuralControl(NamedTuple):
    """The channels of the dampers that share one `StC_CChan` group, as `stc` returns them.

    Each channel has values along x, y and z, in the damper's own axes.
    """

    stroke: HostInput
    """The measured stroke of the masses, in m."""
    velocity: HostInput
    """The measured stroke rate of the masses, in m/s."""
    stiffness: HostOutput
    """The demand for stiffness added to the deck's springs, in N/m."""
    damping: HostOutput
    """The demand for damping added to the deck's dashpots, in N s/m."""
    force: HostOutput
    """The demand for a force on the masses, in N."""
    moment: HostOutput
    """The demand for the moment of a pure load, in N m. It needs OpenFAST 4.2 or later."""


def stc(group: int) -> StructuralControl:
    """Return the channels of one of OpenFAST's structural control groups, 1 to 10."""
    def row(make: Any, name: str, unit: str, meaning: str, first: int, most: float = 0.0) -> Any:
        limits = {"low": -most, "high": most} if most else {}
        return make(
            unit, meaning, (first, first + 1, first + 2), XYZ, name=f"stc{group}_{name}",
            block="stc", group=_within(group, 10, "structural control"), **limits)

    return StructuralControl(
        row(_in, "stroke", "m", "Stroke of the structural control masses.", 1),
        row(_in, "velocity", "m/s", "Stroke rate of the structural control masses.", 4),
        row(_out, "stiffness", "N/m",
            "Stiffness added to the deck's structural control springs; the sum stays above 0.",
            7, 1e9),
        row(_out, "damping", "N s/m",
            "Damping added to the deck's structural control dashpots; the sum stays above 0.",
            10, 1e9),
        row(_out, "force", "N", "Force on the structural control masses.", 16, 1e8),
        row(_out, "moment", "N m",
            "Moment of a structural control that is a pure load, in OpenFAST 4.2 and later.",
            19, 1e9),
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
