"""Curtailment: power held below what the wind would give."""

import math
from typing import Literal

from pydiscon.blocks import Lag, Lookup, clip
from pydiscon.blocks.filters import relax
from pydiscon.core.channels import AVAILABLE_POWER, WIND_ESTIMATE, Measurements
from pydiscon.core.context import Context
from pydiscon.core.law import Law, Stage
from pydiscon.core.modes import PRODUCTION, RUNNING, Mode
from pydiscon.core.parameters import check_columns, param
from pydiscon.core.turbine import RPM, Turbine
from pydiscon.errors import InputError
from pydiscon.laws._best_power import BestPower

_WHY = "curtailment"
_SCHEDULES = ("schedule_power_kw", "schedule_available_fraction", "schedule_speed_fraction")
_RAMP = 0.1  # Of rated power, each second.
_POWER_S = 1.0
_SLOWING, _SPEEDING = 0.01, 0.02  # Of rated speed, each second. Slowing faster reverses the thrust.
_CLEAR = 1.03  # A speed set point this far above the curve of best power leaves that curve free.
_WAKE_RADII = 1.5
_SURPLUS = 1.2  # Of rated power: how much of a gust the rotor carries into the next lull.


class Curtailment(Law):
    """Curtailment: holds the electrical power at a limit, and estimates the available power.

    The law ramps the power set point P to the lowest of its limits:

        P -> min(power_kw, available_fraction * available, the schedule, c.power_limit)

    The torque loop then holds P whenever the wind supplies that much, and the pitch loop sheds the
    excess at a rotor speed that depends on the strategy:

        "hold_speed":    max(W(P), L v / R)    as without curtailment, so that power is in reserve
        "least_thrust":  max(W(P), l v / R)    as a smaller turbine would at its own rated power
        "most_speed":    rated                 with the most energy stored in the rotor

    W(P) is the rotor speed at which the optimal tip-speed ratio L gives P, so no strategy comes
    closer to stall than normal operation does. v is the mean wind speed estimate, R the rotor
    radius, and l is `least_tip_speed_ratio`. The law writes `c.available_power`, which it finds
    from the wind speed estimate and the rotor table at minimum pitch.
    """

    power_kw: float | None = param("Constant limit on electrical power.", default=None, low=0)
    available_fraction: float = param(
        "Constant limit on power, as a fraction of the available power; 1 means no limit.",
        default=1.0,
        low=0,
        high=1,
    )
    speed_fraction: float = param(
        "Constant limit on rotor speed, as a fraction of rated. Torque does not exceed rated.",
        default=1.0,
        low=0.1,
        high=1,
    )
    schedule_time_s: tuple[float, ...] = param(
        "Times of the curtailment schedule, in increasing order. The limits are interpolated "
        "linearly between them, and held before the first and after the last.",
        default=(),
    )
    schedule_power_kw: tuple[float, ...] = param(
        "Limit on electrical power at each of `schedule_time_s`.", default=(), low=0, high=1e9
    )
    schedule_available_fraction: tuple[float, ...] = param(
        "Limit on power at each of `schedule_time_s`, as a fraction of the available power.",
        default=(),
        low=0,
        high=1,
    )
    schedule_speed_fraction: tuple[float, ...] = param(
        "Limit on rotor speed at each of `schedule_time_s`, as a fraction of rated.",
        default=(),
        low=0.1,
        high=1,
    )
    table_wind_m_s: tuple[float, ...] = param(
        "Mean wind speeds of a table of rotor speed limits, in increasing order.",
        default=(),
        low=0,
        high=100,
    )
    table_speed_rpm: tuple[float, ...] = param(
        "Limit on rotor speed at each of `table_wind_m_s`.", default=(), above=0, high=1000
    )
    ramp_down_kw_s: float | None = param(
        "Ramp rate to a lower power limit. Default: 10 % of rated power per second.",
        default=None,
        above=0,
    )
    ramp_up_kw_s: float | None = param(
        "Ramp rate to a higher power limit. Default: 10 % of rated power per second.",
        default=None,
        above=0,
    )
    strategy: Literal["hold_speed", "least_thrust", "most_speed"] = param(
        "Rotor speed while curtailed: as without curtailment, slower, or rated.",
        default="hold_speed",
    )
    least_speed_rpm: float = param(
        "Minimum rotor speed while curtailed. The turbine's own minimum speed applies as well.",
        default=0.0,
        low=0,
        high=1000,
    )
    least_tip_speed_ratio: float = param(
        'Minimum tip-speed ratio that the "least_thrust" strategy keeps in high wind.',
        default=4.0,
        above=0,
        high=20,
    )
    wind_averaging_s: float = param(
        "Time constant of the mean wind speed that sets the curtailed rotor speed.",
        default=15.0,
        above=0,
    )
    available_averaging_s: float = param(
        "Time constant of the available power estimate: the lag of an uncurtailed rotor.",
        default=5.0,
        above=0,
    )
    stage = Stage.REQUEST
    # Whoever sets `c.power_limit` may read the available power, so that limit is not listed here.
    reads = (WIND_ESTIMATE,)
    writes = (AVAILABLE_POWER,)
    modes = frozenset(Mode)
    logged_terms = ()
    channels = {"available": "W", "limit": "W"}
    __state__ = ("wake", "wind", "potential", "available", "power", "limit", "speed")

    def check(self) -> None:
        if given := [key for key in _SCHEDULES if getattr(self, key)]:
            check_columns(self, "schedule_time_s", *given)
        elif self.schedule_time_s:
            raise InputError(f"schedule_time_s needs one of {', '.join(_SCHEDULES)}.")
        if self.table_wind_m_s or self.table_speed_rpm:
            check_columns(self, "table_wind_m_s", "table_speed_rpm")

    def prepare(self, turbine: Turbine) -> None:
        rated = self._rated_power = turbine.rated_power
        self._rated_speed, self._best = turbine.rated_rotor_speed, BestPower(turbine)
        self._constant = rated if self.power_kw is None else min(1e3 * self.power_kw, rated)
        self._scheduled_power = _lookup(self.schedule_time_s, self.schedule_power_kw, 1e3, rated)
        self._scheduled_share = _lookup(self.schedule_time_s, self.schedule_available_fraction)
        self._scheduled_speed = _lookup(self.schedule_time_s, self.schedule_speed_fraction)
        self._speed_by_wind = _lookup(
            self.table_wind_m_s, self.table_speed_rpm, RPM, self._rated_speed
        )
        self._down = 1e3 * self.ramp_down_kw_s if self.ramp_down_kw_s else _RAMP * rated
        self._up = 1e3 * self.ramp_up_kw_s if self.ramp_up_kw_s else _RAMP * rated
        tsr = self.least_tip_speed_ratio if self.strategy == "least_thrust" else self._best.tsr
        self._speed_per_wind = tsr / turbine.rotor_radius_m
        least = max(RPM * self.least_speed_rpm, self._best.min_speed, 0.3 * self._rated_speed)
        self._least_speed = self._rated_speed if self.strategy == "most_speed" else least
        self._power_per_torque = turbine.gear_ratio * turbine.generator_efficiency

    def reset(self, m: Measurements, c: Context) -> None:
        if c.speed_window is None:
            c.speed_window = (self._best.min_speed, math.inf)
        self.wind = Lag(self.wind_averaging_s, c.wind_speed)
        ceiling = self._ceiling(m.time, c.wind_speed)
        self.potential = Lag(self.available_averaging_s, self._potential(c.wind_speed, ceiling, c))
        self.wake = self._wake(m, c)
        self.limit = self._target(m.time, self._available(self.potential.state, ceiling, c), c)
        self.power = Lag(_POWER_S, self.limit)
        self.speed = min(max(self._strategy(c.wind_speed, c), c.rotor_speed), ceiling)
        self._request(c)

    def step(self, m: Measurements, c: Context) -> None:
        dt, settled = m.dt, self._wake(m, c)
        lag = _WAKE_RADII * c.turbine.rotor_radius_m / max(c.wind_speed, 1.0)
        self.wake = relax(self.wake, settled, dt, lag)
        free = c.wind_speed + self.wake - settled
        wind = self.wind.step(free, dt)
        ceiling = self._ceiling(m.time, wind)
        potential = self.potential.step(self._potential(free, ceiling, c), dt)
        target = self._target(m.time, self._available(potential, ceiling, c), c)
        power = self.power.step(c.torque_demand * c.rotor_speed * self._power_per_torque, dt)
        if c.mode not in PRODUCTION:
            self.limit = target
        elif target < self.limit:
            # A ramp from above the present power would do nothing for a while.
            self.limit = max(min(self.limit - self._down * dt, power), target)
        else:
            self.limit = min(self.limit + self._up * dt, target)

        reach = self._rated_speed * dt if c.mode in PRODUCTION else math.inf
        wanted = min(self._strategy(wind, c), ceiling)
        # Likewise, and so that the rotor does not first speed up on the power that is given up.
        highest = max(wanted, _CLEAR * c.rotor_speed)
        lowest = min(self.speed - _SLOWING * reach, highest)
        self.speed = clip(wanted, lowest, self.speed + _SPEEDING * reach)
        self._request(c)

    def _ceiling(self, time: float, wind: float) -> float:
        """Return the least of the limits on rotor speed."""
        share = min(self.speed_fraction, self._scheduled_speed.at(time))
        return min(share * self._rated_speed, self._speed_by_wind.at(wind))

    def _wake(self, m: Measurements, c: Context) -> float:
        """Return the m/s that pitch above its minimum adds to the settled induced wind.

        The wind estimator takes the wake as settled, but it lags by about 1.5 R / v (Øye). A rotor
        that has just been curtailed would so seem to be in a lull.
        """
        wind, speed, pitch = c.wind_speed, c.rotor_speed, sum(m.pitch) / len(m.pitch)
        return self._best.induced(wind, speed, pitch) - self._best.induced(wind, speed, c.min_pitch)

    def _potential(self, wind: float, ceiling: float, c: Context) -> float:
        power = self._best.power(wind, c.min_pitch, min(ceiling, c.speed_setpoint))
        return min(power, _SURPLUS * self._rated_power)

    def _available(self, potential: float, ceiling: float, c: Context) -> float:
        """The set points are those of the other laws, since this one has not asked yet."""
        share = min(ceiling, c.speed_setpoint) / self._rated_speed
        available = min(potential, c.power_setpoint, share * self._rated_power)
        c.available_power = self.available = available if c.mode in RUNNING else 0.0
        return available

    def _target(self, time: float, available: float, c: Context) -> float:
        target = min(self._constant, self._scheduled_power.at(time), max(c.power_limit, 0.0))
        share = min(self.available_fraction, self._scheduled_share.at(time))
        return min(target, share * available) if share < 1.0 else target

    def _strategy(self, wind: float, c: Context) -> float:
        """Return the rotor speed for the power in force, whichever law has asked for that."""
        power = min(self.limit, c.power_setpoint)
        return max(
            _CLEAR * self._best.speed(power),
            self._rated_speed * (power / self._rated_power),
            self._speed_per_wind * wind,
            self._least_speed,
            0.0 if c.speed_window is None else c.speed_window[0],
        )

    def _request(self, c: Context) -> None:
        if self.limit < self._rated_power:
            c.limit_power(self.limit, _WHY)
        if self.speed < self._rated_speed:
            c.limit_speed(self.speed, _WHY)


def _lookup(
    x: tuple[float, ...], y: tuple[float, ...], unit: float = 1.0, otherwise: float = 1.0
) -> Lookup:
    return Lookup(x, [unit * each for each in y]) if y else Lookup((0.0,), (otherwise,))
