"""Soft cut-out."""

import math

from pydiscon.blocks import Lookup, approach
from pydiscon.blocks.switch import Switch
from pydiscon.core.channels import CUT_OUT_WIND, MEAN_WIND, Measurements
from pydiscon.core.context import Context
from pydiscon.core.law import Law, Stage
from pydiscon.core.modes import PRODUCTION, Mode
from pydiscon.core.parameters import check_columns, param
from pydiscon.core.turbine import Turbine
from pydiscon.errors import InputError
from pydiscon.laws.weather import SLACK, TICK_S


class SoftCutOut(Law):
    """Soft cut-out: reduces speed and power in steps in high wind, and raises the cut-out.

    The law follows Smilden et al., section 2.4. A step is taken when `c.mean_wind` has been above
    that step's wind speed for `dwell_s`. The set points then ramp to the step's fractions of rated.
    The final cut-out replaces the one in `[weather]`, and uses that table's hysteresis and dwell
    times. A turbine that starts above a step's wind speed goes directly to that step.
    """

    wind_m_s: tuple[float, ...] = param(
        "Mean wind speeds at which the turbine derates by one step, in increasing order.",
        default=(25.0,),
        above=0,
    )
    speed: tuple[float, ...] = param(
        "Rotor speed set point at each derating step, as a fraction of rated.",
        default=(0.8,),
        low=0.1,
        high=1,
    )
    power: tuple[float, ...] = param(
        "Power set point at each derating step, as a fraction of rated.",
        default=(0.7,),
        low=0.01,
        high=1,
    )
    cut_out_wind_m_s: float = param(
        "Final cut-out wind speed, which replaces the one in [weather].",
        default=35.0,
        above=0,
        high=1000,
    )
    hysteresis_m_s: float = param(
        "Hysteresis: a derating step is undone this far below its wind speed.", default=3.0, low=0
    )
    dwell_s: float = param(
        "Time for which the wind must exceed a step's wind speed before the turbine derates.",
        default=10.0,
        low=0,
    )
    return_dwell_s: float = param(
        "Time for which the wind must be low again before a derating step is undone.",
        default=60.0,
        low=0,
    )
    ramp_s: float = param(
        "Ramp time of the set points for one derating step.", default=20.0, above=0
    )
    stage = Stage.REQUEST
    reads = (MEAN_WIND,)
    writes = (CUT_OUT_WIND,)
    modes = frozenset(Mode)
    logged_terms = ()
    channels = {"level": "-"}
    __state__ = ("steps", "target", "elapsed", "level")

    def check(self) -> None:
        check_columns(self, "wind_m_s", "speed", "power")
        if self.cut_out_wind_m_s <= self.wind_m_s[-1]:
            raise InputError(
                f"cut_out_wind_m_s = {self.cut_out_wind_m_s:g} is not allowed: it must be above "
                f"the last step's wind, {self.wind_m_s[-1]:g}."
            )

    def prepare(self, turbine: Turbine) -> None:
        levels = range(len(self.wind_m_s) + 1)
        self._speed = Lookup(levels, (turbine.rated_rotor_speed * s for s in (1.0, *self.speed)))
        self._power = Lookup(levels, (turbine.rated_power * p for p in (1.0, *self.power)))

    def reset(self, m: Measurements, c: Context) -> None:
        dwells, mean = (self.dwell_s, self.return_dwell_s), c.mean_wind
        self.steps = [
            Switch(wind + SLACK, wind - self.hysteresis_m_s, *dwells, mean > wind + SLACK)
            for wind in self.wind_m_s
        ]
        self.target = sum(step.on for step in self.steps)
        self.elapsed = 0.0
        c.cut_out_wind = self.cut_out_wind_m_s
        self.level: float = self.target
        self._request(c)

    def step(self, m: Measurements, c: Context) -> None:
        self.elapsed += m.dt
        was_derated = self.level > 0.0
        if self.elapsed >= TICK_S:
            self.target = sum(step.step(c.mean_wind, self.elapsed) for step in self.steps)
            self.elapsed = 0.0
        if self.level != self.target:
            ramps = c.mode in PRODUCTION or c.mode is Mode.STARTING
            reach = m.dt / self.ramp_s if ramps else len(self.steps)
            self.level = approach(self.level, self.target, reach)
        if self.level or was_derated:
            self._request(c)

    def _request(self, c: Context) -> None:
        c.limit_speed(self._speed.at(self.level) if self.level else math.inf, "high wind")
        c.limit_power(self._power.at(self.level) if self.level else math.inf, "high wind")
