"""The operating curve: tip-speed ratio, optimal gain, pitch floor, and the points they lead to."""

import math

import numpy as np

from pydiscon import InputError, Lookup
from pydiscon_workbench.tuning.operating import Aerodynamics, Point

PEAK_SHAVING = 0.8
"""The default for the highest steady thrust, as a share of its peak without shaving."""
_TSR_RISE = 1.02  # Power falls faster below the best ratio than above it, and gusts lower it.


class Curve:
    """`floor` is winds and pitch angles in degrees; None computes them for `thrust_fraction`."""

    def __init__(
        self,
        aero: Aerodynamics,
        floor: tuple[list[float], list[float]] | None,
        thrust_fraction: float,
    ) -> None:
        self.aero, lowest = aero, aero.turbine.min_pitch_deg
        fine = math.radians(max(lowest, min(floor[1])) if floor else lowest)
        self.tsr = _TSR_RISE * aero.best_tsr(fine)
        self.gain = aero.optimal_gain(self.tsr, fine)
        floor = floor or _pitch_floor(aero, fine, self.tsr, thrust_fraction)
        self.floor_winds, self.floor_degrees = floor
        self.floor = Lookup(self.floor_winds, map(math.radians, self.floor_degrees)).at
        self.rated_wind = aero.rated_wind(self.floor)

    def held_by_torque(self) -> list[Point]:
        """Return points at which the torque PI holds minimum or rated speed."""
        limits = [self.aero.min_speed, self.aero.rated_speed]
        return [p for p in map(self._point, (0.3, 0.45, 0.98)) if np.isclose(p.speed, limits).any()]

    def full_load(self) -> list[Point]:
        """Return points above rated wind that lie inside the rotor table, with the pitch rising."""
        aero = self.aero
        kept: list[Point] = []
        for p in map(self._point, np.linspace(1.01, 2.5, 20).tolist()):
            inside = p.speed * aero.radius / p.wind > 1.03 * aero.tsr_range[0]
            inside &= p.full_load and p.pitch < aero.pitch_range[1] - 0.005
            if inside and (not kept or p.pitch > kept[-1].pitch + 1e-3):
                kept.append(p)
        if len(kept) < 3:
            raise InputError(
                f"{aero.turbine.rotor_table}: the table ends too near rated wind to tune a pitch "
                "loop. It needs higher pitch and lower tip-speed ratios; or check the ratings."
            )
        return kept

    def _point(self, share_of_rated_wind: float) -> Point:
        wind = share_of_rated_wind * self.rated_wind
        return self.aero.point(wind, self.floor(wind), self.gain)


def _pitch_floor(
    aero: Aerodynamics, fine: float, tsr: float, thrust_fraction: float
) -> tuple[list[float], list[float]]:
    """Return winds and, in degrees, the pitch of best power, raised where thrust is too high.

    Thrust is held to `thrust_fraction` of its peak without shaving.
    """
    rated_wind = aero.rated_wind(lambda wind: fine)
    limit = thrust_fraction * aero.thrust(rated_wind, aero.rated_speed, fine)
    shares = np.r_[0.25:0.79:0.05, 0.8:0.995:0.01, 1.0:2.61:0.1]  # Finest where shaving sets in.
    winds = [round(float(share * rated_wind), 3) for share in shares]
    angles = []
    for wind in winds:
        speed = min(max(tsr * wind / aero.radius, aero.min_speed), aero.rated_speed)
        slow = speed * aero.radius / wind > tsr + 1e-6
        pitch = aero.best_pitch(speed * aero.radius / wind, fine) if slow else fine
        while thrust_fraction < 1.0 and pitch < aero.pitch_range[1]:
            if aero.thrust(wind, speed, pitch) <= limit:
                break
            pitch += math.radians(0.02)
        angles.append(round(math.degrees(pitch), 2))
    return winds, angles
