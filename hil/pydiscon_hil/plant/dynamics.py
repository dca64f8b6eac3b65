"""A low-order turbine: rotor, drivetrain, two tower modes, a floater, actuators and dampers."""

import cmath
import math
from collections.abc import Mapping, Sequence

from pydiscon import Commands, InputError, Measurements, Turbine
from pydiscon.core.channels import BRAKE_TORQUE, LIDAR_WIND
from pydiscon.core.declarations import HostChannel
from pydiscon.core.turbine import RPM
from pydiscon_hil.plant._blade_rotor import BladeRotor
from pydiscon_hil.plant._floater import Floater
from pydiscon_hil.plant._rotor import THIRD, Motion, Rotor, TableRotor
from pydiscon_hil.plant._support import Support
from pydiscon_hil.plant.instruments import Beam, Veer, lidar_points
from pydiscon_hil.plant.mechanics import (
    STIFF_DAMPING,
    STIFF_HZ,
    Mechanics,
    PitchActuator,
    TowerMode,
)
from pydiscon_hil.plant.sensors import Sensors
from pydiscon_hil.plant.structure import GRAVITY, STOP_STIFFENING
from pydiscon_hil.plant.waves import Waves
from pydiscon_hil.plant.wind import Direction, Field, Wind

_TIP_SLOPE = 1.5  # Of a cantilever, per unit of motion over height.
_PITCH_STOPS = math.radians(-20.0), math.radians(120.0)
_MOST_PARTS = 1_000_000
_STEPS_PER_PERIOD = 16  # Of the drivetrain's mode.


class Plant:
    """One simulated turbine in its wind and waves, from `Model.plant` or `reference_plant`.

    Pass it to `simulate`, or step it yourself with `measure` and `advance`. It starts in its
    deflected shape.
    """

    def __init__(
        self,
        turbine: Turbine,
        structure: Mechanics,
        wind: Field | Wind | float,
        *,
        shear: float = 0.0,
        waves: Waves | None = None,
        rotor_speed: float | None = None,
        pitch: float | None = None,
        direction: Direction | float | None = None,
        heading: float = 0.0,
        lidar: Sequence[Sequence[float]] | None = None,
    ) -> None:
        self.turbine, self.structure = turbine, structure
        self._fore_aft = fore_aft = _flown(structure)
        self._side_side = structure.side if structure.hull else structure.platform or structure.side
        self._floater = Floater(structure, waves) if structure.hull else None
        self.wind: Wind = wind if callable(wind) else lambda time: wind
        field = wind if isinstance(wind, Field) else Field(self._wind_now, shear)
        self.shear = float(field.shear)
        self.direction = direction if callable(direction) else _steady(direction or 0.0)
        if gust := field.coherent:
            steady = self.direction
            self.direction = lambda time: steady(time) + gust.turn(time)
        self._veer = Veer(field) if field.gusts and direction is not None else _steady(0.0)
        self.heading = float(heading)
        self._hub_x = -structure.column.overhang_m if structure.column else 0.0
        self.lidar_points = tuple(
            (self._hub_x + x, y, structure.hub_height_m + z)
            for x, y, z in lidar_points(lidar, turbine.rotor_radius_m)
        )
        """m, from the foot of the tower's axis."""
        self._rotor: Rotor
        self._support: Support | None = None
        if structure.column:
            self._rotor = BladeRotor(turbine, structure, field, fore_aft.nod_rad_m)
            density = turbine.air_density_kg_m3
            self._support = Support(
                structure, self._wind_now, field.shear, waves, density, fore_aft.nod_rad_m
            )
            self._slope, self._at_top = fore_aft.nod_rad_m, fore_aft.at_top
            self._nod = self._roll = self._slope
        elif field.gusts or waves:
            raise InputError("this plant's rotor is a table. For a field or waves, use `built_in`.")
        else:
            hub = structure.hub_height_m
            self._rotor = TableRotor(turbine, hub, self._wind_now, self._shear_now, field.coherent)
            self._nod, self._at_top = 1.0 / structure.hub_height_m, 1.0
            self._slope, self._roll = _TIP_SLOPE * self._nod, 0.0

        self._torsion = torsion = structure.drivetrain[0]
        self._generator_inertia = torsion.generator_inertia(turbine.inertia_kg_m2)
        self._rotor_inertia = turbine.inertia_kg_m2 - self._generator_inertia
        reduced = self._rotor_inertia * self._generator_inertia / turbine.inertia_kg_m2
        frequency = math.tau * torsion.frequency_hz
        self._shaft_spring = reduced * frequency**2
        self._shaft_damper = 2.0 * torsion.damping * reduced * frequency
        self._to_rotor = turbine.gear_ratio / turbine.gearbox_efficiency
        self._actuator = structure.pitch_actuator or _servo(structure.pitch_lag_s)
        self._fastest = math.radians(turbine.max_pitch_rate_deg_s)

        self.use({})
        self.grid: bool = True
        """Set this to False to simulate a grid loss."""
        self.forced_pitch_rate: list[float | None] = [None] * 3
        """For each blade, None if it follows its demand, or a forced pitch rate in rad/s. A rate of
        0 is a stuck blade, and any other is a runaway."""
        speed = self._best_speed() if rotor_speed is None else rotor_speed
        self._start(float(speed), None if pitch is None else float(pitch))

    def use(self, declared: Mapping[HostChannel, str]) -> None:
        """Provide these optional channels too, as a controller's `host_channels` returns them.

        Raises `ControlError` for a channel that this plant lacks.
        """
        self.sensors = Sensors(declared, self.structure)
        self._beams: tuple[Beam, ...] = ()
        if LIDAR_WIND in declared:
            field = self.wind if isinstance(self.wind, Field) else Field(self._wind_now, self.shear)
            hub = self.structure.hub_height_m
            self._beams = tuple(Beam(field, each, hub, self._hub_x) for each in self.lidar_points)

    def _start(self, speed: float, pitch: float | None) -> None:
        self.time = self.azimuth = self.velocity = self.acceleration = 0.0
        self.side_displacement = self.side_velocity = self.side_acceleration = 0.0
        self.rotor_speed = self._generator_speed = speed
        self._pitch_rate, self._spin_up = [0.0] * 3, 0.0
        self._driven = [(math.nan, 0.0)] * 3  # Each blade's last demand, if any, and its rate.
        self.shaft_torque = self._steady_torque(self._rated_pitch() if pitch is None else pitch)
        self._twist = self.shaft_torque / self._shaft_spring
        most = self.turbine.rated_generator_torque if speed else 0.0
        self.generator_torque = min(max(self.shaft_torque / self._to_rotor, 0.0), most)
        self._reaction = self._to_rotor * self.generator_torque
        self._outside = self._outside_force(self._motion())
        load = self._modal_force()
        self.displacement = load.real / _stiffness(self._fore_aft)
        if self._side_side:
            self.side_displacement = load.imag / _stiffness(self._side_side)
        if self._floater is not None:
            self._floater.settle(*self._hub_loads())
        self.stroke = [0.0, 0.0] if any(self.structure.dampers) else []
        self._stroke_rate, self._pull = list(self.stroke), [0.0, 0.0]

    @property
    def thrust(self) -> float:
        """N, aerodynamic, positive downwind."""
        return self._rotor.thrust

    @property
    def shaft_thrust(self) -> float:
        """N: the thrust, less what accelerates the blades."""
        rotor, acceleration = self._rotor, self._hub_acceleration()
        return rotor.thrust - rotor.bending_force - (rotor.mass - rotor.loose_mass) * acceleration

    @property
    def drift(self) -> complex:
        """m: how far a floater has carried the hub downwind, plus i times to the left."""
        return 0j if self._floater is None else self._floater.place

    def _hub_acceleration(self) -> float:
        if self._floater is None:
            return self.acceleration
        return self.acceleration + self._floater.acceleration.real

    def _hub_loads(self) -> tuple[complex, complex]:
        """Return the force and the moment that the rotor puts on the tower."""
        rotor = self._rotor
        thrust = rotor.thrust - rotor.bending_force + rotor.loose_mass * self._hub_acceleration()
        return complex(thrust, rotor.side_force), complex(rotor.nod_moment, -self._reaction)

    @property
    def hub_moment(self) -> complex:
        """N m, about y plus i times about z, in axes that turn with the rotor. Blade 1 is on z."""
        moments = enumerate(self._rotor.hub_moments())
        return sum((moment * cmath.exp(1j * blade * THIRD) for blade, moment in moments), 0j)

    @property
    def roll_acceleration(self) -> float:
        """rad/s^2, about x."""
        return -self._roll * self.side_acceleration

    @property
    def top_velocity(self) -> tuple[float, float]:
        top = self._at_top * complex(self.velocity, self.side_velocity)
        if self._floater is not None:
            top += self._floater.top_velocity
        return top.real, top.imag

    @property
    def lidar_wind(self) -> tuple[float, ...]:
        return tuple(beam(self.time) for beam in self._beams)

    @property
    def wave_elevation(self) -> float:
        return self._support.elevation(self.time) if self._support else 0.0

    def tip_deflections(self) -> tuple[float, float, float]:
        return self._rotor.tip_deflections(self.pitch)

    def moments(self) -> tuple[float, float, float, float]:
        """Return the N m that lean the tower downwind and left: at its base, then the mudline."""
        if self._support is None:
            return 0.0, 0.0, 0.0, 0.0
        force, moment = self._hub_loads()
        base, mudline = self._support.moments(
            self.time,
            force - complex(self._pull[0], self._pull[1]),
            moment,
            complex(self.displacement, self.side_displacement),
            complex(self.acceleration, self.side_acceleration),
        )
        if self._floater is not None:
            base = mudline = base + self._floater.base_moment()
        return base.real, base.imag, mudline.real, mudline.imag

    def measure(self, dt: float) -> Measurements:
        """Return the present sample of measurements, with `dt` as its time step."""
        turbine = self.turbine
        # Speeds are measured from the nacelle, which rolls against the rotor as it moves left.
        rolling = self._roll * self.side_velocity
        generator_speed = (self._generator_speed + rolling) * turbine.gear_ratio
        out_of_plane, in_plane = self._rotor.root_moments(self._spin_up)
        vane = self.direction(self.time) + self._veer(self.time) - self.heading
        top = complex(self._at_top * self.acceleration, self._at_top * self.side_acceleration)
        nod = self._nod * self.acceleration
        if self._floater is not None:
            top += self._floater.top_acceleration
            nod += self._floater.nod_acceleration.real
        m = Measurements(
            time=self.time,
            dt=dt,
            rotor_speed=self.rotor_speed + rolling,
            generator_speed=generator_speed,
            generator_torque=self.generator_torque,
            electrical_power=self.generator_torque * generator_speed * turbine.generator_efficiency,
            pitch=tuple(self.pitch),
            azimuth=self.azimuth,
            hub_wind_speed=self.wind(self.time),
            yaw_error=math.remainder(vane, math.tau),
            root_moment_out_of_plane=out_of_plane,
            root_moment_in_plane=in_plane,
            fore_aft_acceleration=top.real,
            side_side_acceleration=top.imag,
            nod_acceleration=nod,
            damper_stroke=tuple(self.stroke),
            damper_velocity=tuple(self._stroke_rate),
            grid_lost=not self.grid,
            heading=self.heading,
        )
        return self.sensors.add_to(m, self)

    def advance(self, commands: Commands, dt: float) -> None:
        """Simulate `dt` seconds with the commands held constant.

        The integration is semi-implicit Euler, which neither damps a mode nor excites it.
        """
        steps = self.parts_of(dt)
        dt /= steps
        twists = _parts(dt * self._torsion.frequency_hz * _STEPS_PER_PERIOD)
        brake = self._brake_torque(commands)
        for _ in range(steps):
            self._actuate(commands, dt)
            for _ in range(twists):
                self._turn(brake, dt / twists)
            self._sway(commands.damper_force or (0.0, 0.0), dt)
            self.time += dt
            self.heading += dt * commands.yaw_rate
            motion = self._motion()
            self._rotor.load(motion)
            self._outside = self._outside_force(motion)

    def parts_of(self, dt: float) -> int:
        """Return in how many steps of its own it advances so far."""
        return _parts(dt / self._rotor.longest_step - 1e-9)

    def _wind_now(self, time: float) -> float:
        """A test may give `wind` another function on the way."""
        return self.wind(time)

    def _shear_now(self) -> float:
        return self.shear

    def _motion(self) -> Motion:
        turning = self.azimuth, self.rotor_speed, self.pitch
        yaw_error = self.direction(self.time) - self.heading
        if self._floater is None:
            return Motion(self.time, *turning, self.velocity, self.side_velocity, yaw_error, 0.0)
        slow, tipping = self._floater.velocity, self._floater.nod_rate.real
        x, y = self.velocity + slow.real, self.side_velocity + slow.imag
        return Motion(self.time, *turning, x, y, yaw_error, self._nod * slow.real - tipping)

    def _outside_force(self, motion: Motion) -> complex:
        if self._support is None:
            return 0j
        return self._support.force(motion.time, self.heading, motion.yaw_error)

    def _best_speed(self) -> float:
        turbine = self.turbine
        speed = turbine.rotor.best[1] * self.wind(0.0) / turbine.rotor_radius_m
        return min(max(speed, RPM * turbine.min_rotor_speed_rpm), turbine.rated_rotor_speed)

    def _steady_torque(self, pitch: float) -> float:
        self.pitch = [pitch] * 3
        self._rotor.settle(self._motion())
        return self._rotor.torque

    def _rated_pitch(self) -> float:
        """Come down from feather to where the rotor gives rated torque, or to the lowest pitch."""
        rated = self._to_rotor * self.turbine.rated_generator_torque
        lowest, pitch = math.radians(self.turbine.min_pitch_deg), 1.0
        for step in (0.1, 0.02, 0.004, 0.001):
            while pitch - step > lowest and self._steady_torque(pitch - step) < rated:
                pitch -= step
        return max(pitch - 0.001, lowest)

    def _driven_rate(self, blade: int, demand: float, dt: float) -> float:
        """Return the mean rate over a step of OpenFAST 5's actuator, by the trapezoidal rule."""
        lag, pitch = self.structure.pitch_lag_s, self.pitch[blade]
        before, rate = self._driven[blade]
        before = pitch if math.isnan(before) else before
        demand += (before - demand) * lag / (lag + dt)
        w = math.tau * self._actuator.frequency_hz
        spring, dashpot = 0.5 * dt * w * w, self._actuator.damping * w
        push = spring * (0.5 * (before + demand) - pitch) + dashpot * (demand - before)
        mean = (rate + push) / (1.0 + dt * (dashpot + 0.5 * spring))
        self._driven[blade] = demand, min(max(2.0 * mean - rate, -self._fastest), self._fastest)
        return mean

    def _actuate(self, commands: Commands, dt: float) -> None:
        s, fastest = self.structure, self._fastest
        w = math.tau * self._actuator.frequency_hz
        spring, dashpot = dt * w * w, 1.0 + 2.0 * self._actuator.damping * w * dt
        low, high = _PITCH_STOPS
        for blade, demand in enumerate(commands.pitch):
            pitch, rate = self.pitch[blade], self.forced_pitch_rate[blade]
            if rate is None and s.pitch_actuator:
                rate = self._driven_rate(blade, demand, dt)
                rate = fastest if rate > fastest else -fastest if rate < -fastest else rate
                pitch += dt * rate
            elif rate is None:
                # The last term keeps a fast actuator stable at any step.
                rate = (self._pitch_rate[blade] + spring * (demand - pitch)) / max(
                    dashpot, dt * spring
                )
                rate = fastest if rate > fastest else -fastest if rate < -fastest else rate
                pitch += dt * rate
            else:  # A runaway ends on the limit switches.
                ends = map(math.radians, (self.turbine.min_pitch_deg, self.turbine.max_pitch_deg))
                pitch = sorted((pitch + dt * rate, *ends))[1] if rate else pitch
            self._pitch_rate[blade] = rate
            self.pitch[blade] = low if pitch < low else high if pitch > high else pitch

        if commands.generator_on and self.grid:
            wanted = min(max(commands.generator_torque, -s.max_torque_nm), s.max_torque_nm)
            change, reach = wanted - self.generator_torque, dt * s.max_torque_rate_nm_s
            change *= dt / (dt + s.generator_lag_s)
            self.generator_torque += min(max(change, -reach), reach)
        else:
            self.generator_torque = 0.0

    def _brake_torque(self, commands: Commands) -> float:
        """Return the most that the brake holds, about the low-speed shaft."""
        if commands.brake:
            return self.structure.brake_torque_nm
        asked = dict(commands.extra).get(BRAKE_TORQUE.name, 0.0)
        assert not isinstance(asked, tuple)
        return self.turbine.gear_ratio * max(asked, 0.0)

    def _turn(self, brake: float, dt: float) -> None:
        slip = self.rotor_speed - self._generator_speed
        shaft = self.shaft_torque = self._shaft_spring * self._twist + self._shaft_damper * slip
        self._reaction = self._to_rotor * self.generator_torque
        self._spin_up = (self._rotor.torque - shaft) / self._rotor_inertia
        self.rotor_speed += dt * self._spin_up
        self._generator_speed += dt * (shaft - self._reaction) / self._generator_inertia
        if brake:
            grip = dt * brake / self._generator_inertia
            held = min(max(self._generator_speed + self._roll * self.side_velocity, -grip), grip)
            self._generator_speed -= held
            self._reaction += held * self._generator_inertia / dt
        self._twist += dt * (self.rotor_speed - self._generator_speed)
        self.azimuth = (self.azimuth + dt * self.rotor_speed) % math.tau

    def _modal_force(self) -> complex:
        rotor = self._rotor
        return self._outside + complex(
            rotor.thrust + self._slope * rotor.nod_moment - rotor.bending_force,
            rotor.side_force - self._slope * self._reaction,
        )

    def _sway(self, forces: tuple[float, ...], dt: float) -> None:
        load = self._modal_force()
        if self._floater is not None:
            force, moment = self._hub_loads()
            self._floater.advance(force, moment, self.time, dt)
            load += self._rotor.loose_mass * self._floater.acceleration.real
        motion = self._fore_aft, self.displacement, self.velocity
        self.acceleration = self._mode(0, load.real, *motion, self._rotor.loose_mass, forces[0], dt)
        self._rotor.bend(self._hub_acceleration(), dt)
        self.velocity += dt * self.acceleration
        self.displacement += dt * self.velocity
        if self._side_side:
            motion = self._side_side, self.side_displacement, self.side_velocity
            self.side_acceleration = self._mode(1, load.imag, *motion, 0.0, forces[1], dt)
            self.side_velocity += dt * self.side_acceleration
            self.side_displacement += dt * self.side_velocity

    def _mode(
        self,
        axis: int,
        load: float,
        mode: TowerMode,
        x: float,
        v: float,
        loose: float,
        force: float,
        dt: float,
    ) -> float:
        """Return a tower mode's acceleration, and move the damper that rides on it."""
        w, pull = math.tau * mode.frequency_hz, 0.0
        if damper := self.structure.dampers[axis]:
            mass, spring, dashpot, stop = damper
            stroke, rate, most = self.stroke[axis], self._stroke_rate[axis], GRAVITY * mass
            pull = min(max(force, -most), most) - spring * stroke - dashpot * rate
            if stop and abs(stroke) > stop:
                beyond = stroke - math.copysign(stop, stroke)
                pull -= STOP_STIFFENING * (spring * beyond + dashpot * rate * (rate * beyond > 0))
            self._pull[axis] = pull
        restoring = mode.mass_kg * w * (w * x + 2.0 * mode.damping * v)
        acceleration = (load - pull - restoring) / (mode.mass_kg - loose)
        if damper:
            self._stroke_rate[axis] += dt * (pull / damper.mass_kg - acceleration)
            self.stroke[axis] += dt * self._stroke_rate[axis]
        return acceleration


def _steady(angle: float) -> Direction:
    return lambda time: angle


def _flown(structure: Mechanics) -> TowerMode:
    mode = structure.tower if structure.hull else structure.platform or structure.tower
    if not (mode and structure.drivetrain and structure.hub_height_m):
        raise InputError("a plant needs a tower, a hub height and a mode of the drivetrain.")
    return mode


def _parts(least: float) -> int:
    if least > _MOST_PARTS:
        raise InputError("the time step is too long for the plant.")
    return min(math.ceil(least), _MOST_PARTS)  # The compiler needs the bound.


def _stiffness(mode: TowerMode) -> float:
    return mode.mass_kg * (math.tau * mode.frequency_hz) ** 2


def _servo(lag_s: float) -> PitchActuator:
    """Return the second-order servo that has this lag, 2 z / w. Its dashpot acts on the rate."""
    hertz = STIFF_DAMPING / (math.pi * max(lag_s, 1e-6))
    return PitchActuator(min(hertz, STIFF_HZ), STIFF_DAMPING)
