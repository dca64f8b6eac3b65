"""Turns the nacelle into the wind."""

import math

from pydiscon.blocks import Lookup, Lookup2D, approach, clip
from pydiscon.blocks.filters import relax
from pydiscon.core.channels import HEADING, WIND_ESTIMATE, YAW_OFFSET, YAW_RATE, Measurements
from pydiscon.core.context import Context
from pydiscon.core.events import Event, Group
from pydiscon.core.law import Law, Stage, Term
from pydiscon.core.modes import RUNNING, Mode
from pydiscon.core.parameters import check_columns, param
from pydiscon.core.turbine import Turbine
from pydiscon.errors import InputError
from pydiscon.laws._vane import Direction, StuckVane, relax_angle, wrap
from pydiscon.laws._yaw_moves import LEAD, Moves

_ASKEW = Event("large yaw error", Group.ALARM, allows_idling=False)
_NO_VANE = Event("bad sensor: the wind vane has failed", Group.ALARM, allows_idling=False)
_TWISTED = Event("cable twist", Group.WEATHER, allows_idling=False)
_VANE = "yaw_error"
_WIND_S = 30.0
_Floats = tuple[float, ...]


class YawControl(Law):
    """Yaw control: turns the nacelle at a fixed rate to the wind direction plus an offset.

    The wind direction is the circular mean of the nacelle's heading plus the vane's reading. A yaw
    manoeuvre starts when the error exceeds the deadband, and ends slightly short, which saves
    travel if the wind turns back. While the wind keeps turning the same way, the next manoeuvre
    starts sooner. Angles are positive about z.

    The offset is `offset_deg` plus `c.yaw_offset`, and applies while the turbine runs. The nacelle
    does not yaw in very low wind, in an emergency stop, after a grid loss or a yaw fault, or while
    the vane has failed. A large yaw error raises an alarm, and twisted cables stop the turbine
    until they are untwisted.
    """

    drive: bool = param(
        "Drive the yaw system; false leaves only the monitor of yaw error.", default=True
    )
    rate_deg_s: float = param(
        "Yaw rate during a manoeuvre, limited by `max_yaw_rate_deg_s` of [turbine].",
        default=0.5,
        above=0,
        high=360,
    )
    ramp_s: float = param(
        "Time to accelerate to the full yaw rate, and to decelerate from it.",
        default=0.5,
        above=0,
        high=10,
    )
    averaging_s: float = param(
        "Time constant of the filter on the wind direction. It is raised to at least 0.75 s per "
        "degree of the vane's scatter.",
        default=1.0,
        above=0,
    )
    deadband_deg: _Floats = param(
        "Yaw error that starts a manoeuvre, at each of `deadband_wind_m_s`.",
        default=(8.0,),
        above=0,
        high=90,
    )
    deadband_wind_m_s: _Floats = param(
        "Wind speeds for `deadband_deg`, in increasing order. A single deadband needs none.",
        default=(),
        low=0,
    )
    offset_deg: float | tuple[_Floats, ...] = param(
        "Wake steering: heading minus wind direction. A number, or a table with a row for each "
        "wind speed and a column for each direction.",
        default=0.0,
        low=-90,
        high=90,
    )
    offset_wind_m_s: _Floats = param(
        "Wind speeds for the rows of `offset_deg`, in increasing order. A single row needs none.",
        default=(),
        low=0,
    )
    offset_direction_deg: _Floats = param(
        "Wind directions for the columns of `offset_deg`, measured like the heading and "
        "increasing within one turn. A single column needs none.",
        default=(),
        low=-360,
        high=360,
    )
    max_offset_deg: float = param(
        "Limit on the total yaw offset: `offset_deg` plus any that another law requests.",
        default=45.0,
        low=0,
        high=90,
    )
    calm_wind_m_s: float = param(
        "Mean wind speed below which the vane is ignored.", default=2.0, low=0
    )
    while_parked: bool = param(
        "Follow the wind direction while the turbine is parked too.", default=True
    )
    max_twist_deg: float = param(
        "Cable twist at which the turbine stops to untwist.", default=720.0, low=270
    )
    calm_twist_deg: float = param(
        "Cable twist at which a parked turbine untwists in very low wind.", default=360.0, low=270
    )
    untwisted_heading_deg: float = param(
        "Nacelle heading at which the cables have no twist.", default=0.0
    )
    stop_error_deg: _Floats = param(
        "Yaw error beyond the offset that raises an alarm, at each of `stop_wind_m_s`; [] "
        "disables the alarm.",
        default=(45.0,),
        above=0,
        high=180,
    )
    stop_wind_m_s: _Floats = param(
        "Wind speeds for `stop_error_deg`, in increasing order. A single limit needs none.",
        default=(),
        low=0,
    )
    stop_averaging_s: float = param(
        "Time constant of the filter on the yaw error that is compared with `stop_error_deg`.",
        default=10.0,
        above=0,
    )
    vane_timeout_s: float = param(
        "Time for which the wind vane may have failed before an alarm is raised.",
        default=60.0,
        low=0,
    )
    stage, modes = Stage.ADD, frozenset(Mode)
    reads, writes = (HEADING, WIND_ESTIMATE, YAW_OFFSET), (YAW_RATE,)
    tolerates = (_VANE,)
    logged_terms = ()
    channels = {"error": "rad", "offset": "rad", "twist": "rad"}
    __state__ = (
        "wind", "direction", "stuck", "blind_for", "moves", "rate", "error", "offset", "twist",
        "unwinding", "is_twisted", "vane", "allowed", "is_askew",
    )  # fmt: skip

    def check(self) -> None:
        self._deadband = self._by_wind("deadband_wind_m_s", "deadband_deg")
        self._limit = Lookup((0.0,), (math.tau,))
        if self.stop_error_deg or self.stop_wind_m_s:
            self._limit = self._by_wind("stop_wind_m_s", "stop_error_deg")
        self._steering = self._offset_table()
        if not self.drive:
            vars(self).update(reads=(WIND_ESTIMATE,), writes=())

    def _by_wind(self, winds: str, angles: str) -> Lookup:
        if getattr(self, winds) or len(getattr(self, angles)) != 1:
            check_columns(self, winds, angles)
        return Lookup(getattr(self, winds) or (0.0,), map(math.radians, getattr(self, angles)))

    def _offset_table(self) -> Lookup2D:
        """Its first column comes again a turn later, and its last row again at more wind."""
        rows = self.offset_deg if isinstance(self.offset_deg, tuple) else ((self.offset_deg,),)
        winds, ways = self.offset_wind_m_s or (0.0,), self.offset_direction_deg or (0.0,)
        for axis in ("offset_wind_m_s", "offset_direction_deg"):
            if getattr(self, axis):
                check_columns(self, axis)
        if ways[-1] - ways[0] >= 360.0:
            raise InputError(
                "offset_direction_deg must span less than 360. The table joins its ends by itself."
            )
        if len(rows) != len(winds) or any(len(row) != len(ways) for row in rows):
            raise InputError(
                f"offset_deg must be {len(winds)} by {len(ways)}: a row for each of "
                "offset_wind_m_s, and in it a number for each of offset_direction_deg."
            )
        if (most := max(abs(angle) for row in rows for angle in row)) > self.max_offset_deg:
            raise InputError(
                f"offset_deg reaches {most:g}, and max_offset_deg is {self.max_offset_deg:g}."
            )
        self._first_way = math.radians(ways[0])
        return Lookup2D(
            (*winds, winds[-1] + 1.0),
            [math.radians(way - ways[0]) for way in (*ways, ways[0] + 360.0)],
            [[math.radians(angle) for angle in (*row, row[0])] for row in (*rows, rows[-1])],
        )

    def prepare(self, turbine: Turbine) -> None:
        self._rate = math.radians(min(self.rate_deg_s, turbine.max_yaw_rate_deg_s))
        self._most_offset = math.radians(self.max_offset_deg)
        self._straight = math.radians(self.untwisted_heading_deg)
        self._most_twist = math.radians(self.max_twist_deg)
        self._calm_twist = math.radians(min(self.calm_twist_deg, self.max_twist_deg))

    def reset(self, m: Measurements, c: Context) -> None:
        self.wind = m.hub_wind_speed or c.wind_speed
        self.direction, self.stuck = Direction(m.heading + m.yaw_error), StuckVane(m)
        self.moves, self.twist = Moves(), m.heading - self._straight
        self.blind_for = self.rate = self.error = self.offset = self.unwinding = 0.0
        self.is_twisted = self.is_askew = False
        self.allowed = (0.0, 0.0)
        # One sample is no reason to stop, but is one to wait with a start.
        self.vane = 0.0 if c.mode in RUNNING else m.yaw_error
        self._watch_error(m, c)

    def step(self, m: Measurements, c: Context) -> Term | None:
        self.wind = relax(self.wind, m.hub_wind_speed or c.wind_speed, m.dt, _WIND_S)
        self.twist += wrap(m.heading - self._straight - self.twist)
        if self._has_vane(m, c):
            self.direction.step(m.heading + m.yaw_error, m.dt, self.averaging_s)
            self.vane = relax_angle(self.vane, m.yaw_error, m.dt, self.stop_averaging_s)
        self.offset = self._offset(c) if c.mode in RUNNING else 0.0
        self.error = wrap(self.direction.mean + self.offset - m.heading)
        self._watch_error(m, c)
        if not self.drive:
            return None
        self._watch_cables(c)
        reach = self._rate * m.dt / self.ramp_s
        self.rate = approach(self.rate, self._way(m, c) * self._rate, reach)
        return Term(yaw_rate=self.rate)

    def _has_vane(self, m: Measurements, c: Context) -> bool:
        has_failed = _VANE in c.failed_sensors or self.stuck.step(m)
        self.blind_for = self.blind_for + m.dt if has_failed else 0.0
        if self.blind_for > self.vane_timeout_s:
            c.events.append(_NO_VANE)
        return not has_failed

    def _offset(self, c: Context) -> float:
        table = self._steering.at(self.wind, (self.direction.slow - self._first_way) % math.tau)
        return clip(table + c.yaw_offset, -self._most_offset, self._most_offset)

    def _watch_error(self, m: Measurements, c: Context) -> None:
        """Any heading from the wind's to the offset is right, and so is an offset just left."""
        low, high = self.allowed
        reach = 0.5 * self._rate * m.dt
        low, high = min(low + reach, self.offset, 0.0), max(high - reach, self.offset, 0.0)
        self.allowed = low, high
        excess = max(-self.vane - high, low + self.vane)
        limit = self._limit.at(self.wind) * (0.5 if self.is_askew else 1.0)
        counts = self.wind >= self.calm_wind_m_s and not self.is_twisted
        self.is_askew = counts and excess > limit
        if self.is_askew:
            c.events.append(_ASKEW)

    def _watch_cables(self, c: Context) -> None:
        """Unwind until the short way to the wind leaves the least twist, and then go that way."""
        is_calm = self.wind < self.calm_wind_m_s
        limit = self._calm_twist if is_calm and c.mode is Mode.PARKED else self._most_twist
        if abs(self.twist) > limit:
            self.is_twisted, self.unwinding = True, -math.copysign(1.0, self.twist)
        elif self.unwinding:
            if self.unwinding * (self.twist + (0.0 if is_calm else self.error)) >= -math.pi:
                self.unwinding = 0.0
        elif is_calm or max(abs(self.error), abs(self.vane)) <= self._deadband.at(self.wind):
            self.is_twisted = False
        if self.is_twisted:
            c.events.append(_TWISTED)

    def _way(self, m: Measurements, c: Context) -> float:
        is_free = not (c.yaw_locked or m.grid_lost or c.mode is Mode.EMERGENCY_STOP)
        is_parked = c.mode is Mode.PARKED
        follows = self.while_parked or self.is_twisted or not is_parked
        sees = self.wind >= self.calm_wind_m_s and not self.blind_for
        if is_free and follows and sees and not self.unwinding:
            band = self._deadband.at(self.wind)
            lead = self.direction.lead(LEAD * band)
            return self.moves.step(self.error, lead, self.offset, band, m.dt)
        self.moves.halt()
        return self.unwinding if is_free and is_parked and not self.blind_for else 0.0
