"""The rotor in steady wind: its loads, their slopes, and where it settles."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.interpolate import RectBivariateSpline
from scipy.optimize import brentq

from pydiscon import InputError, Turbine
from pydiscon.core.turbine import RPM


class Point(NamedTuple):
    wind: float  # m/s
    speed: float  # rad/s, rotor
    pitch: float  # rad
    full_load: bool


class Slopes(NamedTuple):
    """Partial derivatives of a load, in SI units."""

    wind: float
    speed: float
    pitch: float


class Aerodynamics:
    """A smooth reading of a turbine's rotor table. Torque is on the low-speed shaft."""

    def __init__(self, turbine: Turbine) -> None:
        self.turbine, table = turbine, turbine.rotor
        self.tsr_range = table.cp.tsr[0], table.cp.tsr[-1]
        self.pitch_range = table.cp.pitch[0], table.cp.pitch[-1]
        order = {"kx": min(3, len(table.cp.tsr) - 1), "ky": min(3, len(table.cp.pitch) - 1)}
        self._cp, self._ct = (
            RectBivariateSpline(s.tsr, s.pitch, s.rows, **order) for s in (table.cp, table.ct)
        )
        self.radius = turbine.rotor_radius_m
        self._force = 0.5 * turbine.air_density_kg_m3 * math.pi * self.radius**2
        self.min_speed = RPM * turbine.min_rotor_speed_rpm
        self.rated_speed = turbine.rated_rotor_speed
        self.to_rotor = turbine.gear_ratio / turbine.gearbox_efficiency
        self.to_generator = 1.0 / (self.to_rotor * turbine.gear_ratio)
        """From torque per rotor speed on the low-speed shaft, to the same on the generator's."""
        self.rated_torque = turbine.rated_generator_torque * self.to_rotor

    def torque(self, wind: float, speed: float, pitch: float) -> float:
        tsr = max(speed * self.radius / wind, self.tsr_range[0], 0.1)
        return self._force * self.radius * wind**2 * float(self._cp.ev(tsr, pitch)) / tsr

    def thrust(self, wind: float, speed: float, pitch: float) -> float:
        return self._force * wind**2 * float(self._ct.ev(speed * self.radius / wind, pitch))

    def induced(self, wind: float, speed: float, pitch: float) -> float:
        """Return the m/s by which the rotor slows the wind, by momentum theory."""
        ct = self.thrust(wind, speed, pitch) / (self._force * wind**2)
        return 0.5 * wind * (1.0 - math.sqrt(1.0 - min(ct, 0.85)))

    def frozen_slopes(
        self, load: Callable[[float, float, float], float], at: Point, felt: float = 1.0
    ) -> Slopes:
        """Return the slopes in the first seconds, before the wake has answered.

        The table is for a settled wake. Near rated wind that halves the effect of pitch, so gains
        from its slopes make the loop ring. The blades feel `felt` times the rotor's mean wake.
        """
        steady = self.slopes(load, at)
        wake = Slopes(*(felt * slope for slope in self.slopes(self.induced, at)))
        by_wind = steady.wind / (1.0 - wake.wind)
        return Slopes(
            by_wind, steady.speed + by_wind * wake.speed, steady.pitch + by_wind * wake.pitch
        )

    def slopes(self, load: Callable[[float, float, float], float], at: Point) -> Slopes:
        here = np.array(at[:3])
        steps = np.diag([0.02 * at.wind, 0.02 * at.speed, 0.005])
        return Slopes(*((load(*here + d) - load(*here - d)) / (2.0 * d.sum()) for d in steps))

    def best_pitch(self, tsr: float, lowest: float) -> float:
        angles = np.arange(max(lowest, self.pitch_range[0]), self.pitch_range[1], math.radians(0.1))
        return float(angles[np.argmax(self._cp.ev(tsr, angles))]) if angles.size else lowest

    def best_tsr(self, pitch: float) -> float:
        ratios = np.linspace(*self.tsr_range, 1000)
        return float(ratios[np.argmax(self._cp.ev(ratios, pitch))])

    def optimal_gain(self, tsr: float, pitch: float) -> float:
        """Return the rotor torque over rotor speed squared that holds `tsr`."""
        return self.torque(self.radius / tsr, 1.0, pitch)

    def rated_wind(self, floor: Callable[[float], float]) -> float:
        """Return the lowest wind that gives rated power at rated speed."""
        tip_speed = self.rated_speed * self.radius
        for wind in np.geomspace(tip_speed / self.tsr_range[1], tip_speed / 3.0, 400):
            if self.torque(wind, self.rated_speed, floor(wind)) >= self.rated_torque:
                return float(wind)
        turbine = self.turbine
        raise InputError(
            f"a rotor of radius {self.radius:g} m never gives {turbine.rated_power_kw:g} kW at "
            f"{turbine.rated_rotor_speed_rpm:g} rpm. Check the rated power (in kW) and the rated "
            "speed (of the rotor, in rpm)."
        )

    def point(self, wind: float, floor: float, gain: float) -> Point:
        """Return where the baseline laws settle, with the optimal gain `gain`."""
        rated, top = self.rated_speed, self.pitch_range[1]

        def surplus(speed: float, pitch: float = floor) -> float:
            return self.torque(wind, speed, pitch) - min(gain * speed**2, self.rated_torque)

        def excess(pitch: float) -> float:
            return self.torque(wind, rated, pitch) - self.rated_torque

        # In high wind a low pitch stalls the blades, so search from the pitch of most torque.
        start = self.best_pitch(rated * self.radius / wind, floor)
        if excess(start) > 0.0:
            return Point(
                wind, rated, top if excess(top) > 0.0 else brentq(excess, start, top), True
            )
        if surplus(rated) >= 0.0:
            return Point(wind, rated, floor, False)
        # Coming down from rated speed meets the stable balance first.
        speeds = np.linspace(rated, max(self.min_speed, 0.05 * rated), 30)
        driven = next((speed for speed in speeds if surplus(speed) > 0.0), None)
        return Point(
            wind, speeds[-1] if driven is None else brentq(surplus, driven, rated), floor, False
        )
