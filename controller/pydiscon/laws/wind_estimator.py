"""The rotor as an anemometer."""

import math

from pydiscon.blocks import clip
from pydiscon.core.channels import FILTERED_SPEED, WIND_ESTIMATE, Measurements
from pydiscon.core.context import Context
from pydiscon.core.law import Law, Stage
from pydiscon.core.modes import Mode
from pydiscon.core.parameters import param
from pydiscon.core.turbine import Turbine

_CALM, _STORM = 0.5, 80.0  # m/s, the range of the estimate.
_HIGH_PITCH = math.radians(36.0)


class WindEstimator(Law):
    """Estimates the rotor-effective wind speed from the torque balance of a rigid drivetrain.

    Here v is the wind speed estimate, W the measured rotor speed, w the estimate of W, J the
    inertia, and Qg the generator's torque on the rotor:

        J dw/dt = Qa(v, W, pitch) - Qg + 2 z f J (W - w),    Qa = rho pi R^3 v^2 Cq / 2
          dv/dt = f^2 J (W - w) / S

    S stands for dQa/dv. It is taken as a constant times W, which is its value at the optimal
    tip-speed ratio, and stays positive in stall where the true slope does not. The estimation error
    then decays at about f rad/s with damping ratio z. Outside the rotor table (feathered, or nearly
    at standstill) the rotor gives little information about the wind, so the estimate follows the
    hub anemometer instead. The law writes `c.wind_speed`.
    """

    frequency_rad_s: float = param(
        "Bandwidth f of the wind speed estimator.", default=1.5, above=0, high=5
    )
    damping: float = param(
        "Damping ratio z of the wind speed estimator's error dynamics.",
        default=1.0,
        above=0,
        high=3,
    )
    stage = Stage.ESTIMATE
    reads = (FILTERED_SPEED,)
    writes = (WIND_ESTIMATE,)
    modes = frozenset(Mode)
    logged_terms = ()
    __state__ = ("speed", "wind")

    def prepare(self, turbine: Turbine) -> None:
        cp, self._cq = turbine.rotor.cp, turbine.rotor.cq
        self._radius, self._ratio = turbine.rotor_radius_m, turbine.gear_ratio
        self._rotor_gain = 0.5 * turbine.air_density_kg_m3 * math.pi * self._radius**3
        self._rotor_gain /= turbine.inertia_kg_m2
        self._generator_gain = self._ratio / (turbine.gearbox_efficiency * turbine.inertia_kg_m2)
        # At the best tip-speed ratio L, dCp/dL = 0 and so dQa/dv = 3 Qa / v.
        best_cp, best_tsr = turbine.rotor.best
        slope_per_speed = 3.0 * self._rotor_gain * best_cp * self._radius / best_tsr**2
        self._wind_gain = self.frequency_rad_s**2 / slope_per_speed
        self._speed_gain = 2.0 * self.damping * self.frequency_rad_s
        self._slowest = 0.15 * turbine.rated_rotor_speed
        self._max_pitch = min(cp.pitch[-1], _HIGH_PITCH)

    def reset(self, m: Measurements, c: Context) -> None:
        self.speed = c.rotor_speed
        self.wind = m.hub_wind_speed if m.hub_wind_speed > 0.0 else self._balancing_wind(m, c)
        c.wind_speed = self.wind = clip(self.wind, _CALM, _STORM)

    def step(self, m: Measurements, c: Context) -> None:
        speed, wind = m.generator_speed / self._ratio, self.wind
        pitch = sum(m.pitch) / len(m.pitch)
        if speed > self._slowest and pitch < self._max_pitch:
            error = speed - self.speed
            cq = self._cq.at(speed * self._radius / wind, pitch)
            driving = self._rotor_gain * wind * wind * cq
            braking = self._generator_gain * m.generator_torque
            self.speed += m.dt * (driving - braking + self._speed_gain * error)
            wind += m.dt * self._wind_gain * error / speed
        else:
            self.speed = speed
            wind += m.dt * 0.2 * self.frequency_rad_s * (m.hub_wind_speed - wind)
        c.wind_speed = self.wind = clip(wind, _CALM, _STORM)

    def _balancing_wind(self, m: Measurements, c: Context) -> float:
        """With no anemometer, start from the lowest wind that balances the generator."""
        fraction = min(c.rotor_speed / c.turbine.rated_rotor_speed, 1.0)
        torque = m.generator_torque or c.turbine.rated_generator_torque * fraction**3
        for tenths in range(10, 400):
            wind = 0.1 * tenths
            cq = self._cq.at(c.rotor_speed * self._radius / wind, c.pitch_demand)
            if self._rotor_gain * wind * wind * cq >= self._generator_gain * torque:
                return wind
        return _CALM
