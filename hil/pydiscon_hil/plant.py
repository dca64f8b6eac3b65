"""A low-order turbine: rotor, drivetrain torsion, two tower modes and pitch actuators."""

import math
from dataclasses import dataclass

from pydiscon import Commands, Measurements, Turbine
from pydiscon.turbine import RPM
from pydiscon_hil.wind import Wind

_MAX_STEP_S = 0.0125
_LOAD_RADIUS = 0.7  # Where along the blade its wind is sampled and its thrust acts.
_TIP_SLOPE = 1.5  # Of a cantilever, per unit of motion over height.


@dataclass(frozen=True, kw_only=True)
class Structure:
    """What the plant needs beyond the `[turbine]` table."""

    hub_height_m: float
    generator_inertia_kg_m2: float
    """About the low-speed shaft: the part of the turbine's inertia behind the shaft's spring."""
    drivetrain_frequency_hz: float
    drivetrain_damping: float
    fore_aft_mass_kg: float
    """Modal mass at the hub, of the tower's first mode or of a floater's pitch mode."""
    fore_aft_frequency_hz: float
    fore_aft_damping: float
    actuator_frequency_hz: float
    actuator_damping: float
    brake_torque_nm: float = 0.0
    """About the low-speed shaft."""
    side_side_frequency_hz: float | None = None
    """None for no such mode. It has the mass and damping of the fore-aft one."""
    damper: tuple[float, float, float] | None = None
    """An active mass damper in each direction: kg, N/m and N s/m. It has no end stops."""


class Plant:
    """Each blade takes a third of the rotor table's loads, at its own wind and pitch.

    `wind` is a function of time, or a steady speed in m/s; `shear` is its power-law exponent. The
    plant starts in its loaded shape, at the given rotor speed (rad/s) and pitch (rad), or else
    near the steady operating point. It is valid only within the rotor table. The built-in
    turbine's reaches to standstill and feather; ROSCO's do not.
    """

    def __init__(
        self,
        turbine: Turbine,
        structure: Structure,
        wind: Wind | float,
        *,
        shear: float = 0.0,
        rotor_speed: float | None = None,
        pitch: float | None = None,
    ) -> None:
        self.turbine, self.structure, self.shear = turbine, structure, shear
        self.wind: Wind = wind if callable(wind) else lambda time: wind
        self._generator_inertia = structure.generator_inertia_kg_m2
        self._rotor_inertia = turbine.inertia_kg_m2 - self._generator_inertia
        reduced = self._rotor_inertia * self._generator_inertia / turbine.inertia_kg_m2
        frequency = math.tau * structure.drivetrain_frequency_hz
        self._shaft_spring = reduced * frequency**2
        self._shaft_damper = 2.0 * structure.drivetrain_damping * reduced * frequency
        self._to_rotor = turbine.gear_ratio / turbine.gearbox_efficiency

        self.time = self.azimuth = self.velocity = self.acceleration = 0.0
        self.rotor_speed = self._best_speed() if rotor_speed is None else rotor_speed
        self._generator_speed, self._pitch_rate = self.rotor_speed, [0.0] * 3
        self.pitch = [self._rated_pitch() if pitch is None else pitch] * 3
        self._load()
        self._twist = sum(self._torques) / self._shaft_spring
        self.generator_torque = min(
            max(sum(self._torques) / self._to_rotor, 0.0), turbine.rated_generator_torque
        )
        self._fore_aft = math.tau * structure.fore_aft_frequency_hz
        self.displacement = self.thrust / (structure.fore_aft_mass_kg * self._fore_aft**2)
        self._side_side = math.tau * (structure.side_side_frequency_hz or 0.0)
        self._slope = _TIP_SLOPE / structure.hub_height_m
        self.side_displacement = self.side_velocity = self.side_acceleration = 0.0
        if self._side_side:
            sideways = -self._slope * self._to_rotor * self.generator_torque
            self.side_displacement = sideways / (structure.fore_aft_mass_kg * self._side_side**2)
        self.stroke = [0.0, 0.0] if structure.damper else []
        self._stroke_rate = list(self.stroke)

    @property
    def thrust(self) -> float:
        """N, aerodynamic, positive downwind."""
        return sum(self._thrusts)

    def measure(self, dt: float) -> Measurements:
        turbine = self.turbine
        generator_speed = self._generator_speed * turbine.gear_ratio
        arm = _LOAD_RADIUS * turbine.rotor_radius_m
        return Measurements(
            time=self.time,
            dt=dt,
            rotor_speed=self.rotor_speed,
            generator_speed=generator_speed,
            generator_torque=self.generator_torque,
            electrical_power=self.generator_torque * generator_speed * turbine.generator_efficiency,
            pitch=tuple(self.pitch),
            azimuth=self.azimuth,
            hub_wind_speed=self.wind(self.time),
            root_moment_out_of_plane=tuple(arm * thrust for thrust in self._thrusts),
            root_moment_in_plane=tuple(self._torques),
            fore_aft_acceleration=self.acceleration,
            side_side_acceleration=self.side_acceleration,
            nod_acceleration=self.acceleration / self.structure.hub_height_m,
            damper_stroke=tuple(self.stroke),
            damper_velocity=tuple(self._stroke_rate),
        )

    def advance(self, commands: Commands, dt: float) -> None:
        """Hold the commands for `dt` seconds."""
        self.generator_torque = commands.generator_torque if commands.generator_on else 0.0
        steps = math.ceil(dt / _MAX_STEP_S - 1e-9)
        for _ in range(steps):
            self._move(commands, dt / steps)
            self._load()

    def _best_speed(self) -> float:
        turbine = self.turbine
        speed = turbine.rotor.best[1] * self.wind(0.0) / turbine.rotor_radius_m
        return min(max(speed, RPM * turbine.min_rotor_speed_rpm), turbine.rated_rotor_speed)

    def _rated_pitch(self) -> float:
        """Come down from feather to where the rotor gives rated torque, or to the lowest pitch."""
        turbine = self.turbine
        pitch, lowest = turbine.rotor.cq.pitch[-1], math.radians(turbine.min_pitch_deg)
        while pitch > lowest:
            self.pitch = [pitch] * 3
            self._load()
            if sum(self._torques) >= self._to_rotor * turbine.rated_generator_torque:
                return pitch
            pitch -= 0.001
        return lowest

    def _move(self, commands: Commands, dt: float) -> None:
        """Semi-implicit Euler, which neither adds damping to a mode nor takes it away."""
        s = self.structure
        frequency = math.tau * s.actuator_frequency_hz
        fastest = math.radians(self.turbine.max_pitch_rate_deg_s)
        for blade, demand in enumerate(commands.pitch):
            rate = self._pitch_rate[blade] + dt * frequency**2 * (demand - self.pitch[blade])
            rate /= 1.0 + 2.0 * s.actuator_damping * frequency * dt
            self._pitch_rate[blade] = rate = min(max(rate, -fastest), fastest)
            self.pitch[blade] += dt * rate

        slip = self.rotor_speed - self._generator_speed
        shaft = self._shaft_spring * self._twist + self._shaft_damper * slip
        braking = self._to_rotor * self.generator_torque
        self.rotor_speed += dt * (sum(self._torques) - shaft) / self._rotor_inertia
        self._generator_speed += dt * (shaft - braking) / self._generator_inertia
        if commands.brake:
            grip = dt * s.brake_torque_nm / self._generator_inertia
            self._generator_speed -= min(max(self._generator_speed, -grip), grip)
        self._twist += dt * (self.rotor_speed - self._generator_speed)
        self.azimuth = (self.azimuth + dt * self.rotor_speed) % math.tau

        force_x, force_y = commands.damper_force or (0.0, 0.0)
        self.acceleration = self._sway(
            0, self.thrust, self._fore_aft, self.displacement, self.velocity, force_x, dt
        )
        self.velocity += dt * self.acceleration
        self.displacement += dt * self.velocity
        if self._side_side:
            motion = self.side_displacement, self.side_velocity
            self.side_acceleration = self._sway(
                1, -self._slope * braking, self._side_side, *motion, force_y, dt
            )
            self.side_velocity += dt * self.side_acceleration
            self.side_displacement += dt * self.side_velocity
        self.time += dt

    def _sway(
        self, axis: int, load: float, w: float, x: float, v: float, force: float, dt: float
    ) -> float:
        """Return a tower mode's acceleration, and move the damper that rides on it."""
        s, pull = self.structure, 0.0
        if s.damper:
            pull = force - s.damper[1] * self.stroke[axis] - s.damper[2] * self._stroke_rate[axis]
        acceleration = (load - pull) / s.fore_aft_mass_kg - w * (w * x + 2 * s.fore_aft_damping * v)
        if s.damper:
            self._stroke_rate[axis] += dt * (pull / s.damper[0] - acceleration)
            self.stroke[axis] += dt * self._stroke_rate[axis]
        return acceleration

    def _blade_wind(self, azimuth: float) -> float:
        reach = _LOAD_RADIUS * self.turbine.rotor_radius_m / self.structure.hub_height_m
        return self.wind(self.time) * math.pow(1.0 + reach * math.cos(azimuth), self.shear)

    def _load(self) -> None:
        radius, rotor = self.turbine.rotor_radius_m, self.turbine.rotor
        per_blade = self.turbine.air_density_kg_m3 * math.pi * radius**2 / 6.0
        self._thrusts, self._torques = [], []
        for blade, pitch in enumerate(self.pitch):
            wind = max(self._blade_wind(self.azimuth + blade * math.tau / 3) - self.velocity, 0.1)
            tsr, force = self.rotor_speed * radius / wind, per_blade * wind * wind
            self._thrusts.append(force * rotor.ct.at(tsr, pitch))
            cq = rotor.cq.at(abs(tsr), pitch)
            if tsr < 0.0:  # Turning backwards, the curve goes on through standstill.
                cq = 2.0 * rotor.cq.at(0.0, pitch) - cq
            self._torques.append(force * radius * cq)
