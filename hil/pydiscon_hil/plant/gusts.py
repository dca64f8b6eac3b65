"""The wind classes of IEC 61400-1, and its gusts that strike the whole rotor at once."""

import math
from dataclasses import dataclass

from pydiscon import InputError
from pydiscon.errors import did_you_mean
from pydiscon_hil.plant.wind import Coherent, Field, normal_deviation

REFERENCE_WINDS = {"I": 50.0, "II": 42.5, "III": 37.5}
"""m/s: the ten-minute mean that comes once in 50 years, by turbine class."""
INTENSITIES = {"A+": 0.18, "A": 0.16, "B": 0.14, "C": 0.12}
"""The mean turbulence intensity at 15 m/s, by category."""
GUST_SECONDS = {
    "NWP": 1.0, "EOG": 10.5, "EDC": 6.0, "ECD": 10.0, "EWS-vertical": 12.0, "EWS-horizontal": 12.0,
}  # fmt: skip
STORM_INTENSITY = STORM_SHEAR = 0.11
_COHERENT_RISE = 15.0


@dataclass(frozen=True)
class WindClass:
    """Each method takes the mean wind at the hub, and all speeds are in m/s."""

    reference_wind: float
    intensity: float

    @classmethod
    def named(cls, name: str) -> "WindClass":
        known = {
            number + letter: cls(wind, intensity)
            for number, wind in REFERENCE_WINDS.items()
            for letter, intensity in INTENSITIES.items()
        }
        if name not in known:
            raise InputError(f"there is no wind class '{name}'. {did_you_mean(name, known)}")
        return known[name]

    @property
    def annual_mean(self) -> float:
        return 0.2 * self.reference_wind

    def normal_turbulence(self, wind: float) -> float:
        """Return NTM's standard deviation."""
        return normal_deviation(wind, self.intensity)

    def extreme_turbulence(self, wind: float) -> float:
        """Return ETM's: c I (0.072 (Vave / c + 3) (V / c - 4) + 10), with c = 2 m/s."""
        rise = 0.072 * (self.annual_mean / 2.0 + 3.0) * (wind / 2.0 - 4.0)
        return 2.0 * self.intensity * (rise + 10.0)

    def storm(self, years: int) -> float:
        """Return EWM's ten-minute mean, for a return period of 1 or 50 years."""
        return {1: 0.8, 50: 1.0}[years] * self.reference_wind


def iec_gust(
    kind: str,
    mean: float,
    *,
    start: float,
    hub_height: float,
    rotor_radius: float,
    wind_class: str | WindClass = "IB",
    sign: int = 1,
    shear: float = 0.2,
) -> Field:
    """Return a steady, sheared wind with one of IEC 61400-1's gusts, which begins at `start` s.

    `kind` is "EOG" (extreme operating gust), "EDC" (extreme direction change), "ECD" (extreme
    coherent gust with direction change), "EWS-vertical" or "EWS-horizontal" (extreme wind shear),
    or "NWP" (no gust). `mean` is the wind speed V at the hub in m/s.

    Below, x is the elapsed fraction of the gust, s the standard deviation of normal turbulence, D
    the rotor diameter, and L the turbulence scale: 42 m, or 0.7 of the hub height if that is less.

        EOG   u = -0.37 G sin(3 pi x) (1 - cos(2 pi x)),  G = min(1.35 (Ve1 - V), 3.3 s / r)
        EDC   direction = 4 atan(s / (V r)) (1 - cos(pi x)) / 2,    r = 1 + 0.1 D / L
        ECD   u = 15 (1 - cos(pi x)) / 2, while it turns by 720 deg m/s / V in the same way
        EWS   u = (2.5 + 1.28 s (D / L)^(1/4)) (1 - cos(2 pi x)) times the distance over D

    These gusts last 10.5, 6, 10 and 12 s. With a `sign` of 1 the wind turns to the left, or
    increases at the top or on the left, as seen from upwind. With -1 it does the opposite.
    """
    if kind not in GUST_SECONDS:
        raise InputError(f"there is no gust '{kind}'. {did_you_mean(kind, GUST_SECONDS)}")
    if sign not in (1, -1) or not all(0.0 < x < math.inf for x in (mean, hub_height, rotor_radius)):
        raise InputError("mean, hub_height and rotor_radius must be above 0, and sign 1 or -1.")
    site = WindClass.named(wind_class) if isinstance(wind_class, str) else wind_class
    sigma, diameter = site.normal_turbulence(mean), 2.0 * rotor_radius
    size = diameter / (0.7 * min(hub_height, 60.0))
    felt = sigma / (1.0 + 0.1 * size)

    operating = min(1.35 * max(1.4 * site.storm(1) - mean, 0.0), 3.3 * felt) * (kind == "EOG")
    coherent = _COHERENT_RISE * (kind == "ECD")
    angles = {"EDC": 4.0 * math.atan(felt / mean), "ECD": math.radians(720.0 / mean)}
    angle = sign * min(angles.get(kind, 0.0), math.pi)
    slope = sign * (2.5 + 0.2 * 6.4 * sigma * size**0.25) / diameter

    def passed(time: float) -> float:
        return math.pi * min(max((time - start) / GUST_SECONDS[kind], 0.0), 1.0)

    def step(time: float) -> float:
        return 0.5 * (1.0 - math.cos(passed(time)))

    def bump(time: float) -> float:
        return 1.0 - math.cos(2.0 * passed(time))

    gust = Coherent(
        rise=lambda t: coherent * step(t) - 0.37 * operating * math.sin(3.0 * passed(t)) * bump(t),
        slope_y=lambda t: slope * bump(t) * (kind == "EWS-horizontal"),
        slope_z=lambda t: slope * bump(t) * (kind == "EWS-vertical"),
        turn=lambda t: angle * step(t),
    )
    return Field(lambda time: mean, shear, None, hub_height, gust)
