"""Load cases: the weather of one flight, and how much of the lifetime it stands for."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
POINTS = 24
"""Around the section, and sectors of the wind's direction."""


class Weather(NamedTuple):
    wind_m_s: float
    """The mean, at the hub."""
    intensity: float
    """Of turbulence: standard deviation over mean."""
    hs_m: float
    tp_s: float
    misalignment_deg: float
    """From 0 to 90. The waves travel so far to the left of the wind."""

    def __str__(self) -> str:
        waves = f", Hs {self.hs_m:g} m, Tp {self.tp_s:g} s at {self.misalignment_deg:g} deg"
        return f"{self.wind_m_s:g} m/s" + (waves if self.hs_m else "")


@dataclass(frozen=True, eq=False)
class Case:
    weather: Weather
    rose: Array
    """Its probability, by the compass sector that the wind comes from. Row 0 is for waves that
    travel to the left of the wind, and row 1 for the mirror image."""
    bin: int
    """Its wind bin, counted from 0."""
    sector_deg: float
    """The centre of its sector of misalignment."""

    @property
    def probability(self) -> float:
        return float(self.rose.sum())

    def by_bearing(self, damage: Array) -> Array:
        """Turn damage by angle, from downwind towards the left, into damage by compass bearing.

        The result is the mean over the rose, so it is still a rate while this case lasts.
        """
        # Opposite points see the same ranges, so downwind stands for upwind too.
        from_wind = (np.arange(POINTS)[:, None] - np.arange(POINTS)) % POINTS
        spread: Array = self.rose[0] @ damage[from_wind] + self.rose[1] @ damage[-from_wind]
        return spread / self.probability
