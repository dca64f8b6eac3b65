"""Speed exclusion: the rotor is kept out of bands of speed, such as a tower's resonance."""

import math

from pydiscon.blocks import Lag, approach
from pydiscon.core.channels import FILTERED_SPEED, WIND_ESTIMATE, Measurements
from pydiscon.core.context import Context
from pydiscon.core.law import Law, Stage
from pydiscon.core.modes import PRODUCTION, Mode
from pydiscon.core.parameters import param
from pydiscon.core.turbine import RPM, Turbine
from pydiscon.errors import InputError
from pydiscon.laws._best_power import BestPower

_SET_POINT_SLACK = 1.02  # A set point that hovers on a band's upper end must not cross it.


class SpeedExclusion(Law):
    """Speed exclusion: holds the rotor outside a band of speeds, and crosses the band quickly.

    Each band is widened by `margin`, to [a, b]. The speed loops receive the gap between two bands
    as `c.speed_window`, and hold the rotor at its ends as they do at minimum and rated speed. With
    W = L v / R the optimal rotor speed for the mean wind speed estimate v, the window moves

        up    when W > b (1 + hysteresis), if the speed set point is above b
        down  when W < a (1 - hysteresis), or the speed set point is below b

    A speed set point that lies inside a band, such as that of a soft cut-out step, is therefore
    lowered to the band's lower end.
    """

    bands_rpm: tuple[tuple[float, float], ...] = param(
        "Bands of rotor speed to avoid, as [[from, to], ...].", default=(), above=0, high=1000
    )
    margin: float = param(
        "Distance at which the rotor is held outside a band, as a fraction of the speed at the "
        "band's edge.",
        default=0.04,
        low=0,
        high=0.5,
    )
    rate_rpm_s: float = param(
        "Rate limit of the speed reference while it crosses a band.", default=0.5, above=0
    )
    hysteresis: float = param(
        "Distance by which the optimal rotor speed must pass a band before the rotor crosses, as "
        "a fraction of the speed at the band's edge.",
        default=0.0,
        low=0,
        high=0.5,
    )
    wind_averaging_s: float = param(
        "Time constant of the mean wind speed that decides when the rotor crosses a band.",
        default=15.0,
        above=0,
    )
    stage = Stage.REQUEST
    reads = (FILTERED_SPEED, WIND_ESTIMATE)
    modes = PRODUCTION | {Mode.STARTING}
    logged_terms = ()
    channels = {"gap": "-", "low": "rad/s", "high": "rad/s"}
    __state__ = ("wind", "gap", "low", "high")

    def check(self) -> None:
        for low, high in self.bands_rpm:
            if high <= low:
                raise InputError(f"bands_rpm: [{low:g}, {high:g}] must end above its start.")

    def prepare(self, turbine: Turbine) -> None:
        """Gap n lies below band n, and reaches from `_lows[n]` to `_highs[n]`."""
        best, rated = BestPower(turbine), turbine.rated_rotor_speed
        self._speed_per_wind, self._rated = best.tsr / turbine.rotor_radius_m, rated
        self._min_speed, self._rate = best.min_speed, RPM * self.rate_rpm_s
        lows: list[float] = [best.min_speed]
        highs: list[float] = []
        for start, end in sorted(self.bands_rpm):
            if start < turbine.rated_rotor_speed_rpm < end:
                raise InputError(
                    f"[exclusion] bands_rpm: [{start:g}, {end:g}] holds the rated speed, "
                    f"{turbine.rated_rotor_speed_rpm:g} rpm. Lower that in [turbine] instead."
                )
            below, above = RPM * start * (1.0 - self.margin), RPM * end * (1.0 + self.margin)
            if start >= turbine.rated_rotor_speed_rpm:
                continue
            if highs and below <= lows[-1]:
                lows[-1] = max(lows[-1], min(above, rated))
            else:
                highs.append(below)
                lows.append(min(above, rated))
        self._highs = (*highs, math.inf)
        pairs = zip(lows, self._highs, strict=True)
        self._lows = tuple(min(max(low, best.min_speed), high) for low, high in pairs)
        self._ends = tuple(lows)
        """The upper end of the band below each gap."""

    def reset(self, m: Measurements, c: Context) -> None:
        self.wind = Lag(self.wind_averaging_s, c.wind_speed)
        self.low = self.high = 0.0
        self._begin(c.rotor_speed, c)

    def step(self, m: Measurements, c: Context) -> None:
        wanted = self._speed_per_wind * self.wind.step(c.wind_speed, m.dt)
        if c.mode is Mode.STARTING:
            self._begin(max(wanted, c.rotor_speed), c)
            # A start that ends inside a band would creep into it, so the loops take over before.
            is_there = c.rotor_speed > (1.0 - self.margin) * self._highs[self.gap]
            c.up_to_speed = c.up_to_speed or (c.generator_on and is_there)
            return
        if self._goes_down(wanted, c):
            self.gap -= 1
            self.high = min(self.high, max(c.rotor_speed, self._highs[self.gap]))
        elif self._goes_up(wanted, c):
            self.gap += 1
            self.low = max(self.low, min(c.rotor_speed, self._lows[self.gap]))
        reach = self._rate * m.dt
        self.low = approach(self.low, self._lows[self.gap], reach)
        self.high = approach(self.high, self._highs[self.gap], reach)
        if self.high >= max(self._rated, c.speed_setpoint):
            self.high = self._highs[self.gap]
        c.speed_window = (self.low, self.high)

    def _begin(self, speed: float, c: Context) -> None:
        """Take the gap that is nearest to a speed, of those that the turbine can use."""
        self.gap = 0
        for gap in range(1, len(self._ends)):
            middle = 0.5 * (self._highs[gap - 1] + self._ends[gap])
            is_above = speed > middle or self._highs[gap - 1] < self._min_speed
            if is_above and c.speed_setpoint >= self._ends[gap]:
                self.gap = gap
        self.low, self.high = self._lows[self.gap], self._highs[self.gap]
        c.speed_window = (self.low, self.high)

    def _goes_down(self, wanted: float, c: Context) -> bool:
        if self.gap == 0:
            return False
        below = self._highs[self.gap - 1]
        is_calm = below >= self._min_speed and wanted < below * (1.0 - self.hysteresis)
        return is_calm or c.speed_setpoint < min(self._ends[self.gap], self.low)

    def _goes_up(self, wanted: float, c: Context) -> bool:
        if self.gap == len(self._ends) - 1:
            return False
        above = self._ends[self.gap + 1]
        is_windy = wanted > above * (1.0 + self.hysteresis)
        is_allowed = c.speed_setpoint >= min(_SET_POINT_SLACK * above, self._rated)
        return is_allowed and (is_windy or self._highs[self.gap] < self._min_speed)
