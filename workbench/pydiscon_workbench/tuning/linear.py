"""The turbine at one operating point as its controller meets it: through actuators and sensors."""

import math

import control
import numpy as np
from scipy.linalg import matrix_balance, solve_continuous_lyapunov

from pydiscon.core.actuator import PitchDrive
from pydiscon_hil.plant.mechanics import Mechanics, TowerMode
from pydiscon_workbench.linear.probe import DEMANDS, FORCES, PITCH, TORQUE, Steady
from pydiscon_workbench.linear.systems import (
    System,
    continuous,
    essential,
    joined,
    named,
    part,
    sampled,
)
from pydiscon_workbench.tuning.linear_plant import ROOT_ARM, plant
from pydiscon_workbench.tuning.operating import Aerodynamics, Point

_LIDAR_M = 100.0
_SCALES = {
    "pitch": 0.1,
    "hub_wind_speed": 10.0,
    "nod_acceleration": 0.01,
    "roll_acceleration": 0.01,
    "platform_rotation_y": 0.1,
    "platform_rate_y": 0.01,
    "platform_angular_acceleration_y": 0.01,
}


def turbine(aero: Aerodynamics, mechanics: Mechanics, steady: Steady, body: System) -> System:
    """Return the system from the demands and the wind to the sensors, without the host's delay."""
    angle = control.ss(actuator(mechanics))
    drives = [
        named((angle.A, angle.B, angle.C, angle.D), [PITCH], ["angle"]),
        named(([], [], [], 1.0), [TORQUE], ["torque"]),
    ]
    speed, torque = steady.values["rotor_speed"], steady.values["generator_torque"]
    ratio, efficiency = aero.turbine.gear_ratio, aero.turbine.generator_efficiency
    products = {
        "electrical_power": (
            ["generator_speed", "generator_torque"],
            [efficiency * torque, efficiency * ratio * speed],
        ),
        "shaft_power": (["rotor_speed", "shaft_torque"], [aero.to_rotor * torque, speed]),
    }
    products = {k: each for k, each in products.items() if each[0][1] in body.output_index}
    meters = [named(([], [], [], gains), of, [name]) for name, (of, gains) in products.items()]
    inputs = [name for name in body.input_labels if name not in ("angle", "torque", *FORCES)]
    forces = [name for name in FORCES if name in body.input_index and any(mechanics.dampers)]
    outputs = [*body.output_labels, *products]
    return part(joined(*drives, body, *meters), outputs, [PITCH, TORQUE, *forces, *inputs])


def hosted(system: System, step: float) -> System:
    """A host holds each demand for a step, and begins to a step after its sample."""
    return sampled(system, step, DEMANDS)


def own_turbine(aero: Aerodynamics, mechanics: Mechanics, point: Point, steady: Steady) -> System:
    return turbine(aero, mechanics, steady, plant(aero, mechanics, point))


def steady_values(aero: Aerodynamics, blades: int, at: Point, torque: float) -> dict[str, float]:
    """Return what the sensors read, with that torque on the generator."""
    thrust, shaft, own = aero.thrust(*at[:3]), aero.to_rotor * torque, aero.turbine
    return {
        "rotor_speed": at.speed,
        "generator_speed": own.gear_ratio * at.speed,
        "generator_torque": torque,
        "electrical_power": own.generator_efficiency * own.gear_ratio * at.speed * torque,
        "pitch": at.pitch,
        "hub_wind_speed": at.wind,
        "shaft_thrust": thrust,
        "shaft_torque": shaft,
        "shaft_power": shaft * at.speed,
        "root_moment_out_of_plane": thrust * ROOT_ARM * aero.radius / blades,
        "root_moment_in_plane": shaft / blades,
        "air_density": own.air_density_kg_m3,
        "lidar_wind": at.wind,
        "lidar_x": -_LIDAR_M,
    }


def steady_at(
    aero: Aerodynamics, mechanics: Mechanics, step: float, at: Point, torque: float | None = None
) -> Steady:
    """By default the generator takes all that the air gives."""
    torque = aero.torque(*at[:3]) / aero.to_rotor if torque is None else torque
    rated = aero.turbine.rated_generator_torque
    full = steady_values(aero, mechanics.blades, at._replace(speed=aero.rated_speed), rated)
    force = aero.rated_torque / aero.radius
    full |= {"shaft_thrust": 10.0 * force, "root_moment_out_of_plane": aero.rated_torque}
    moving = [f"{way}_acceleration" for way in ("fore_aft", "side_side")]
    parts = ["tower_velocity", *(("damper_stroke", "damper_velocity") * any(mechanics.dampers))]
    moving += [f"{name}_{axis}" for name in parts for axis in "xy"]
    scales = {k: x for k, x in full.items() if not k.startswith(("air", "lidar"))}
    scales |= dict.fromkeys(moving, 1.0) | _SCALES
    scales = {k: x for k, x in scales.items() if mechanics.platform or "platform" not in k}
    values = dict.fromkeys(scales, 0.0) | steady_values(aero, mechanics.blades, at, torque)
    scales |= {PITCH: scales["pitch"], TORQUE: rated} | dict.fromkeys(FORCES, force)
    turning, bending = (aero.frozen_slopes(load, at).pitch for load in (aero.torque, aero.thrust))
    share = turning / (bending * ROOT_ARM * aero.radius) if bending else 0.0
    values, scales = ({name: float(x) for name, x in each.items()} for each in (values, scales))
    return Steady(values, scales, mechanics.blades, step, float(share))


def equivalent_damping(released: System, mode: TowerMode) -> float:
    """Return the damping ratio of a free decay, however many modes take part in it.

    It is that of a lone mode whose velocity has the same integral of its square, which is
    w x0^2 / 4 z. `released` is sampled, and goes from the release to that velocity. If it is
    unstable, this is 0.
    """
    released = continuous(essential(released))
    if released.poles().real.max() >= 0.0:
        return 0.0
    a, (scale, _) = matrix_balance(released.A, permute=False, separate=True)
    b, c = released.B[:, 0] / scale, released.C[0] * scale
    integral = c @ solve_continuous_lyapunov(a, -np.outer(b, b)) @ c
    return math.tau * mode.frequency_hz / (4.0 * float(integral))


def actuator(mechanics: Mechanics) -> System:
    """From the pitch demand to the blades' angle."""
    lag = control.tf([1.0], [mechanics.pitch_lag_s, 1.0])
    if mechanics.pitch_drive:
        lag = lag * _drive(mechanics.pitch_drive)
    if mechanics.pitch_actuator is None:
        return lag
    w, damping = math.tau * mechanics.pitch_actuator.frequency_hz, mechanics.pitch_actuator.damping
    return lag * _second_order([2.0 * damping * w, w * w], w, damping)


def _drive(drive: PitchDrive) -> System:
    w = math.tau * drive.frequency_hz
    low_pass = control.tf([w], [1.0, w])
    if drive.order == 2:
        low_pass = _second_order([w * w], w, drive.damping)
    return low_pass * delay(drive.delay_s) if drive.delay_s else low_pass


def delay(seconds: float, zeros: int = 2) -> System:
    return control.tf(*control.pade(seconds, 2, zeros))


def _second_order(numerator: list[float], w: float, damping: float) -> System:
    return control.tf(numerator, [1.0, 2.0 * damping * w, w * w])
