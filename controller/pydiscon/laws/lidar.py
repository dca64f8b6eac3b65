"""Collective pitch ahead of the gusts that a lidar sees coming."""

import math
from typing import Any

from pydiscon.blocks import Lag, LowPass, approach, clip
from pydiscon.core.channels import (
    FILTERED_SPEED,
    LIDAR_WIND,
    LIDAR_X,
    MIN_PITCH,
    PITCH_FEED,
    WIND_ESTIMATE,
    Measurements,
)
from pydiscon.core.context import Context
from pydiscon.core.law import Law, Stage
from pydiscon.core.parameters import param
from pydiscon.core.turbine import Turbine
from pydiscon.errors import InputError

_SLOT_S, _SLOTS = 0.1, 400
_CALM, _STORM = 0.5, 100.0  # m/s. A reading outside these is none.
_MOVED = 0.5  # m/s at the anemometer, which shows that the wind is not steady.
_BY_WIND, _BY_PITCH = 0.5, math.radians(1.0)  # Each way, for the slopes of the rotor table.
_SCHEDULE_S = 2.0


class _Conveyor:
    """Holds each amount back for a time of its own, to within half a slot."""

    def __init__(self) -> None:
        self.slots = [0.0] * _SLOTS
        self.head, self.clock, self.arrived = 0, 0.0, 0.0

    def put(self, amount: float, wait: float) -> None:
        ahead = int(clip((wait + self.clock) / _SLOT_S - 0.5, 0.0, _SLOTS - 1.0))
        self.slots[(self.head + ahead) % _SLOTS] += amount

    def step(self, dt: float) -> float:
        """Return the sum of all that has arrived."""
        self.clock += dt
        for _ in range(_SLOTS):
            if self.clock < _SLOT_S:
                break
            self.arrived += self.slots[self.head]
            self.slots[self.head] = 0.0
            self.head, self.clock = (self.head + 1) % _SLOTS, self.clock - _SLOT_S
        return self.arrived


class LidarFeedForward(Law):
    """Lidar feed-forward: moves the collective pitch before a measured gust reaches the rotor.

    The law follows Schlipf (2016):

        v = low-pass of the mean of u_i(t - (d_i / U - preview))
        pitch rate = gain (dQ/dv) / (-dQ/dpitch) dv/dt

    u_i is the wind speed in m/s at a point d_i upwind of the rotor, and U is the mean wind speed.
    The slopes of the rotor torque Q come from the rotor table at the present wind speed, rotor
    speed and pitch. The pitch rate, in rad/s towards feather, goes into the integral of `[pitch]`,
    and the law also scales that loop's gains. Only changes in a measurement count, so an offset
    does no harm and a lost signal causes no jump.

    The law fades out as the blades approach minimum pitch, and while any point's measurement is
    missing or frozen.
    """

    corner_hz: float = param(
        "Corner frequency of the low-pass filter on the lidar's wind speed.", above=0, high=2
    )
    damping: float = param(
        "Damping ratio of the low-pass filter on the lidar's wind speed.",
        default=0.8,
        above=0,
        high=10,
    )
    preview_s: float = param(
        "Preview time: a gust enters the low-pass filter this long before it reaches the rotor.",
        low=0,
        high=60,
    )
    gain: float = param(
        "Feed-forward gain, as a fraction of the pitch that would cancel a gust's torque.",
        default=1.0,
        low=0,
        high=3,
    )
    max_slope_deg_per_m_s: float = param(
        "Maximum pitch change per m/s of wind speed. The rotor table's slope exceeds it near "
        "rated wind speed.",
        default=3.0,
        above=0,
    )
    kp_factor: float = param(
        "Factor on the pitch loop's proportional gain while the feed-forward is active.",
        default=1.0,
        above=0,
    )
    ki_factor: float = param(
        "Factor on the pitch loop's integral gain while the feed-forward is active.",
        default=1.0,
        above=0,
    )
    fade_deg: float = param(
        "Distance above minimum pitch from which the feed-forward is fully active.",
        default=2.0,
        above=0,
        high=45,
    )
    fade_s: float = param(
        "Time for the feed-forward to fade out when the lidar's signal is lost, and to fade in "
        "again.",
        default=3.0,
        above=0,
    )
    timeout_s: float = param(
        "Time for which a lidar measurement may be missing, or overdue to change, before it "
        "counts as lost.",
        default=2.0,
        above=0,
    )
    averaging_s: float = param(
        "Time constant of the mean wind speed that carries gusts to the rotor.",
        default=60.0,
        above=0,
    )
    rotor_x_m: float = param(
        "Position of the hub along x, from the tower's axis; negative is upwind.", default=0.0
    )
    beam_x_m: tuple[float, ...] = param(
        "Positions along x of the lidar points in the design, from the hub; negative is upwind. "
        "`attach` writes them to a deck that has no lidar. In a simulation, the law uses the "
        "points that the host reports.",
        default=(),
        low=-2000,
        high=2000,
    )
    beam_y_m: tuple[float, ...] = param(
        "Positions along y of the lidar points in the design, from the hub; positive is left.",
        default=(),
        low=-2000,
        high=2000,
    )
    beam_z_m: tuple[float, ...] = param(
        "Positions along z of the lidar points in the design, from the hub; positive is up.",
        default=(),
        low=-2000,
        high=2000,
    )
    stage = Stage.REGULATE
    reads = (LIDAR_WIND, LIDAR_X, FILTERED_SPEED, WIND_ESTIMATE, MIN_PITCH)
    writes = (PITCH_FEED,)
    tolerates = (LIDAR_WIND, LIDAR_X)
    logged_terms = ()
    channels = {"weight": "-", "wind_change": "m/s", "rate": "rad/s"}
    __state__ = (
        "conveyor", "filter", "is_lost", "mean_wind", "missing", "rate", "readings", "room",
        "still", "weight", "wind_change", "witness",
    )  # fmt: skip

    def check(self) -> None:
        sizes = {len(each) for each in (self.beam_x_m, self.beam_y_m, self.beam_z_m)}
        if len(sizes) > 1 or max(sizes) > len(LIDAR_WIND.parts):
            raise InputError(
                "beam_x_m, beam_y_m and beam_z_m must each have one number for each point, and "
                f"at most {len(LIDAR_WIND.parts)}."
            )

    def prepare(self, turbine: Turbine) -> None:
        self._steepest = math.radians(self.max_slope_deg_per_m_s)
        self._fade = math.radians(self.fade_deg)

    def reset(self, m: Measurements, c: Context) -> None:
        self.conveyor, self.filter = _Conveyor(), LowPass(self.corner_hz, self.damping)
        self.mean_wind = Lag(self.averaging_s, c.wind_speed)
        self.room = Lag(_SCHEDULE_S, self._room(c))
        self.readings, self.still = [0.0] * len(LIDAR_WIND.parts), [0.0] * len(LIDAR_WIND.parts)
        self.missing, self.witness, self.is_lost = 0.0, m.hub_wind_speed, False
        self.weight = self.wind_change = self.rate = 0.0
        c.pitch_feed, c.pitch_gain_factors = 0.0, (1.0, 1.0)

    def step(self, m: Measurements, c: Context) -> None:
        is_sound = self._take_in(m, c, max(self.mean_wind.step(c.wind_speed, m.dt), 1.0))
        self.weight = approach(self.weight, float(is_sound), m.dt / self.fade_s)
        before, self.wind_change = (
            self.wind_change,
            self.filter.step(self.conveyor.step(m.dt), m.dt),
        )

        room = self._room(c)
        slope = self.gain * self._slope(c) if room else 0.0
        room = room if slope else 0.0
        c.pitch_feed = self.rate = self.weight * room * slope * (self.wind_change - before) / m.dt
        share = self.weight * self.room.step(room, m.dt)
        c.pitch_gain_factors = (
            1.0 + share * (self.kp_factor - 1.0),
            1.0 + share * (self.ki_factor - 1.0),
        )

    def _room(self, c: Context) -> float:
        return clip((c.pitch_demand - c.pitch_ripple - c.min_pitch) / self._fade, 0.0, 1.0)

    def _slope(self, c: Context) -> float:
        """Return the rad of pitch that cancel the torque of 1 m/s."""
        torque, wind = c.turbine.rotor_torque, max(c.wind_speed, 2.0 * _BY_WIND)
        speed, pitch = c.rotor_speed, c.pitch_demand
        gust = torque(wind + _BY_WIND, speed, pitch) - torque(wind - _BY_WIND, speed, pitch)
        shed = torque(wind, speed, pitch - _BY_PITCH) - torque(wind, speed, pitch + _BY_PITCH)
        if gust <= 0.0 or shed <= 0.0:  # In stall, or past the edge of the table.
            return 0.0
        return min(gust / shed * _BY_PITCH / _BY_WIND, self._steepest)

    def _take_in(self, m: Measurements, c: Context, wind: float) -> bool:
        """Send the readings' changes on their way to the rotor. Tell whether they are sound."""
        seen: Any = m  # A channel's value may be of any shape.
        pairs = zip(seen[LIDAR_WIND], seen[LIDAR_X], strict=False)
        points = [(reading, self.rotor_x_m - x) for reading, x in pairs]
        ahead = sum(distance > 0.0 for _, distance in points)
        is_whole = ahead > 0 and all(_CALM < u < _STORM for u, d in points if d > 0.0)
        self.missing = 0.0 if is_whole else self.missing + m.dt
        overdue = False
        for n, (reading, distance) in enumerate(points):
            if not (is_whole and distance > 0.0):
                continue
            change, transit = reading - self.readings[n], distance / wind
            if change and self.readings[n] and not self.is_lost:
                self.conveyor.put(change / ahead, transit - self.preview_s)
            self.readings[n], self.still[n] = reading, 0.0 if change else self.still[n] + m.dt
            overdue = overdue or self.still[n] > transit + self.timeout_s

        # A steady wind gives a steady reading too, so the anemometer has to bear witness.
        if is_whole and not overdue:
            self.witness = m.hub_wind_speed
        is_frozen = overdue and (self.is_lost or abs(m.hub_wind_speed - self.witness) > _MOVED)
        is_lost = is_frozen or self.missing > (0.0 if self.is_lost else self.timeout_s)
        if is_lost and not self.is_lost:
            cause = "is frozen" if is_frozen else "has no reading ahead of the rotor"
            c.notes.append(f"the lidar {cause}: feedback alone holds the speed")
        elif self.is_lost and not is_lost:
            c.notes.append("the lidar is in use again")
        self.is_lost = is_lost
        return is_whole and not is_lost
