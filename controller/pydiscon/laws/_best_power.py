"""What a rotor gives when nothing holds it back."""

import math

from pydiscon.blocks import clip
from pydiscon.core.turbine import RPM, Turbine

_AMPLE = 2.0  # Of the wind at which the best power coefficient would give rated power.
_MOST_CT = 0.85  # Momentum theory fails near 1.


class BestPower:
    """The steady operating curve by the rotor table. Speeds are the rotor's, and power electrical.

    P = e rho pi R^2 v^3 Cp(W R / v, pitch) / 2,    W = clip(L v / R, minimum, rated)
    """

    __state__ = ()

    def __init__(self, turbine: Turbine) -> None:
        self._cp, self._ct, self._radius = (
            turbine.rotor.cp,
            turbine.rotor.ct,
            turbine.rotor_radius_m,
        )
        fine = math.radians(turbine.min_pitch_deg)
        angles = [fine, *(angle for angle in self._cp.pitch if angle > fine)]
        best, self.tsr = max((self._cp.at(tsr, p), tsr) for tsr in self._cp.tsr for p in angles)
        self.min_speed = RPM * turbine.min_rotor_speed_rpm
        self._scale = 0.5 * turbine.air_density_kg_m3 * math.pi * self._radius**2
        self._scale *= turbine.gearbox_efficiency * turbine.generator_efficiency
        self._gain = self._scale * best * (self._radius / self.tsr) ** 3
        self._ample_wind = _AMPLE * (turbine.rated_power / (self._scale * best)) ** (1 / 3)

    def power(self, wind: float, pitch: float, top_speed: float) -> float:
        """Return the W in this wind. In a storm it is infinite: the table is stalled, or ends."""
        if wind > self._ample_wind:
            return math.inf
        wind = max(wind, 0.1)
        speed = clip(self.tsr * wind / self._radius, self.min_speed, top_speed)
        cp = self._cp.at(speed * self._radius / wind, pitch)
        return max(self._scale * wind * wind * wind * cp, 0.0)

    def speed(self, power: float) -> float:
        """Return the rad/s at which the best tip-speed ratio gives this power."""
        return math.pow(max(power, 0.0) / self._gain, 1.0 / 3.0)

    def induced(self, wind: float, speed: float, pitch: float) -> float:
        """Return the m/s by which a settled wake slows the wind, by momentum theory."""
        ct = self._ct.at(speed * self._radius / max(wind, 0.1), pitch)
        return 0.5 * wind * (1.0 - math.sqrt(1.0 - min(ct, _MOST_CT)))
