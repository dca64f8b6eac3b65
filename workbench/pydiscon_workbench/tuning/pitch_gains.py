"""The pitch loop: its frequency at each wind, and the gains that give it.

On a rigid rotor, a PI gives  J s^2 + (S kp + B) s + S ki = 0,  with S the fall of rotor torque per
radian of pitch and B its net fall per rad/s of speed, both with a frozen wake.
A frequency w and a damping ratio z ask for

    kp = (2 z w J - B) / S,    ki = w^2 J / S.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from pydiscon.laws import PitchControl
from pydiscon_hil.plant.mechanics import Mechanics
from pydiscon_workbench.tuning.operating import Aerodynamics, Point

_REFERENCE_WIND = 1.5  # Of rated wind: where the default frequency is set.
_TOWER_SOFTENING = 0.085
_NEAR_RATED = 2.3
_ROTOR_SHARE = 0.48  # Of rated rotor speed: the limit on a stiff tower.
_PLATFORM_SHARE = 0.84
_LEAST_KP = 0.35  # Of 2 z w J / S: in a gust the rotor's own damping comes late.
_SLOW_RPM, _HEAVY_S = (7.5, 9.5), (20.0, 35.0)
_SLOW_GAIN, _HEAVY_GAIN = 1.8, 1.6  # On 2 z w.
_NEAR_RATED_WINDS = 1.2, 1.65
_LEAST_RESET = 0.5  # Of the rotor's start-up time: 2 z / w.
_LEAST_DOUBLING = math.radians(2.0)


class Targets(NamedTuple):
    """What is asked of the loop at each point."""

    frequency: np.ndarray
    damping: np.ndarray


def start_up_time(aero: Aerodynamics) -> float:
    """Return the seconds in which rated torque would bring the rotor from rest to rated speed."""
    return aero.turbine.inertia_kg_m2 * aero.rated_speed / aero.rated_torque


def sluggishness(aero: Aerodynamics) -> tuple[float, float]:
    """Return how slowly the rotor turns, and how heavy it is: 0 for a usual one, and at most 1."""
    slow = np.interp(aero.turbine.rated_rotor_speed_rpm, _SLOW_RPM, (1.0, 0.0))
    return float(slow), float(np.interp(start_up_time(aero), _HEAVY_S, (0.0, 1.0)))


class PitchLoop:
    """Sensitivities along the full-load part of the operating curve, rated wind first."""

    def __init__(self, aero: Aerodynamics, points: list[Point], constant_power: bool) -> None:
        self.aero = aero
        self.wind, _, self.pitch, _ = np.array(points).T
        torque = np.array([aero.frozen_slopes(aero.torque, p) for p in points])
        self.by_wind, by_speed, by_pitch = torque.T
        self.thrust_by_pitch = np.array([aero.frozen_slopes(aero.thrust, p).pitch for p in points])
        self.own_damping = -by_speed - constant_power * aero.rated_torque / aero.rated_speed
        self.sensitivity = np.maximum(-by_pitch, 0.1 * np.abs(by_pitch).max())

    def at_reference(self, values: np.ndarray) -> float:
        return float(np.interp(_REFERENCE_WIND * self.wind[0], self.wind, values))

    def default_frequencies(self, mechanics: Mechanics, damping: float) -> np.ndarray:
        """Return rad/s at each point: as fast as the support structure lets the loop be.

        Holding speed against the tower's own motion makes thrust act like a negative spring. The
        frequency is set so that this takes 8.5 % of the tower's stiffness, and at most a fifth
        near rated wind, where the effect is strongest. On a floater it stays below the platform's
        pitch mode, and further below near rated wind.
        """
        limit: np.ndarray = np.full_like(self.wind, _ROTOR_SHARE * self.aero.rated_speed)
        if tower := mechanics.tower:
            stiffness = tower.mass_kg * (math.tau * tower.frequency_hz) ** 2
            spring = 2.0 * damping * np.abs(self.by_wind * self.thrust_by_pitch) / self.sensitivity
            allowed = _TOWER_SOFTENING * stiffness / spring
            limit = np.minimum(limit, self.at_reference(allowed))
            limit *= np.minimum(1.0, _NEAR_RATED * allowed / self.at_reference(allowed))
        if platform := mechanics.platform:
            growth = np.minimum(self.wind / (_REFERENCE_WIND * self.wind[0]), 1.5) ** 0.3
            limit = np.minimum(limit, _PLATFORM_SHARE * math.tau * platform.frequency_hz * growth)
        return limit

    def for_its_rotor(self, targets: Targets) -> Targets:
        """A large rotor's loop is slower than gusts, and so only kp can hold the speed.

        A slow rotor gets more of it near rated wind, where the air damps it least. A heavy one gets
        more at every wind, and less ki, which would only take damping from the tower.
        """
        slow, heavy = sluggishness(self.aero)
        near_rated = np.interp(self.wind / self.wind[0], _NEAR_RATED_WINDS, (1.0, 0.0))
        rise = np.maximum(_SLOW_GAIN ** (slow * near_rated), _HEAVY_GAIN**heavy)
        rate = 2.0 * targets.damping * targets.frequency * rise
        most = np.sqrt(rate / (_LEAST_RESET * start_up_time(self.aero)))
        frequency = targets.frequency * np.minimum(most / targets.frequency, 1.0) ** heavy
        return Targets(frequency, rate / (2.0 * frequency))

    def law(self, schedule: str, targets: Targets) -> PitchControl:
        frequencies, damping = targets
        inertia = self.aero.turbine.inertia_kg_m2
        if schedule == "table":
            wanted = 2.0 * damping * frequencies * inertia
            kp = np.maximum(wanted - self.own_damping, _LEAST_KP * wanted) / self.sensitivity
            return PitchControl(
                table_pitch_deg=tuple(np.degrees(self.pitch)),
                table_kp_s=tuple(kp),
                table_ki=tuple(frequencies**2 * inertia / self.sensitivity),
            )
        # The formulas take one frequency, leave B out, and fit S = S0 (1 + p / p1 + p^2 / p2).
        # The first column keeps p1 from falling to 0, where the gains would have no bound.
        p, quadratic = np.maximum(self.pitch, 0.0), schedule == "dtu"
        columns = [np.ones_like(p), 1.0 + p / _LEAST_DOUBLING, p**2 * quadratic]
        flat, sloped, curved = nnls(np.column_stack(columns), self.sensitivity)[0]
        at_zero, w = flat + sloped, self.at_reference(frequencies)
        p2 = math.degrees(1.0) ** 2 * at_zero / max(curved, 1e-3 * at_zero)
        return PitchControl(
            schedule="dtu" if quadratic else "koukoura",
            kp_s=2.0 * self.at_reference(damping) * w * inertia / at_zero,
            ki=w * w * inertia / at_zero,
            doubling_pitch_deg=math.degrees(
                _LEAST_DOUBLING * at_zero / max(sloped, 1e-3 * at_zero)
            ),
            quadratic_deg2=p2 if quadratic else None,
        )
