"""The floor of the collective pitch: best power in low wind, peak shaving near rated."""

import math

from pydiscon.blocks import Lookup, LowPass
from pydiscon.core.channels import MIN_PITCH, WIND_ESTIMATE, Measurements
from pydiscon.core.context import Context
from pydiscon.core.law import Law, Stage
from pydiscon.core.parameters import check_columns, param
from pydiscon.core.turbine import Turbine

_START_S = 3.0


class MinPitch(Law):
    """Schedules the minimum pitch on the filtered wind speed estimate (peak shaving).

    The filter avoids pitch activity in light turbulence. In a lull it would hold the blades too far
    towards feather and cost power, so the filtered wind speed never exceeds the estimate by more
    than `lull_m_s`. Blades that start below the minimum pitch are moved up to it gradually. The law
    writes `c.min_pitch`.
    """

    wind_m_s: tuple[float, ...] = param(
        "Rotor-effective wind speeds of the minimum pitch schedule, in increasing order.",
        low=0,
        high=100,
    )
    pitch_deg: tuple[float, ...] = param(
        "Minimum pitch at each scheduled wind speed.", low=-90, high=90
    )
    corner_hz: float = param(
        "Corner frequency of the low-pass filter on the wind speed estimate.",
        default=0.03,
        above=0,
        high=5,
    )
    lull_m_s: float = param(
        "Maximum by which the filtered wind speed may exceed a falling wind speed estimate.",
        default=0.5,
        low=0,
        high=100,
    )
    stage = Stage.REGULATE
    reads = (WIND_ESTIMATE,)
    writes = (MIN_PITCH,)
    logged_terms = ()
    __state__ = ("wind", "start_offset")

    def check(self) -> None:
        check_columns(self, "wind_m_s", "pitch_deg")

    def prepare(self, turbine: Turbine) -> None:
        self._floor = Lookup(self.wind_m_s, map(math.radians, self.pitch_deg))

    def reset(self, m: Measurements, c: Context) -> None:
        self.wind = LowPass(self.corner_hz, 1.0, c.wind_speed)
        floor = self._floor.at(c.wind_speed)
        self.start_offset = min(c.pitch_demand - floor, 0.0)
        c.min_pitch = floor + self.start_offset

    def step(self, m: Measurements, c: Context) -> None:
        wind = min(self.wind.step(c.wind_speed, m.dt), c.wind_speed + self.lull_m_s)
        c.min_pitch = self._floor.at(wind) + self.start_offset
        if self.start_offset:
            fading = self.start_offset * math.exp(-m.dt / _START_S)
            self.start_offset = fading if fading < -1e-9 else 0.0
