"""A linear model of the turbine under its controller, at one operating point.

To the plant it adds the pitch actuator, every filter and damper of the controller, and a delay of
one and a half steps.
"""

import math
from collections.abc import Mapping, Sequence
from typing import TypeVar

import control
import numpy as np
from scipy.linalg import matrix_balance, solve_continuous_lyapunov

from pydiscon import Law
from pydiscon.core.actuator import PitchDrive
from pydiscon.laws import (
    DamperAxis,
    DrivetrainDamper,
    FloatingFeedback,
    PitchControl,
    SpeedFilter,
    TorqueControl,
    TowerMotion,
    floating,
    tower_motion,
)
from pydiscon.laws.notched import NotchRow, notch_rows
from pydiscon_hil.plant.mechanics import Mechanics, TowerMode
from pydiscon_workbench.tuning.linear_plant import AXES, INPUTS, OUTPUTS, System, plant
from pydiscon_workbench.tuning.operating import Aerodynamics, Point

L = TypeVar("L", bound=Law)


class Diagram:
    """Blocks joined by named signals. What several blocks put out under one name adds up."""

    def __init__(self) -> None:
        self._blocks: list[System] = []
        self._inputs: list[str] = []
        self._outputs: list[str] = []

    def add(self, system: System, inputs: str, outputs: str) -> None:
        is_gain = isinstance(system, float)
        self._blocks.append(control.ss([], [], [], system) if is_gain else control.ss(system))
        self._inputs += inputs.split()
        self._outputs += outputs.split()

    def cut_at(self, names: Sequence[str]) -> System:
        """Return the system from where these signals are used to where they are made."""
        feeds = np.equal.outer(self._inputs, self._outputs) * ~np.isin(self._outputs, names)
        a, b, c, d = control.ssdata(control.append(*self._blocks))
        # No signal feeds itself at once, so this series ends. Gains here span so many decades that
        # control.feedback takes the same inverse for singular.
        direct = passed = np.eye(len(d))
        for _ in self._blocks:
            passed = passed @ d @ feeds
            direct = direct + passed
        c, d = direct @ c, direct @ d
        made = np.equal.outer(names, self._outputs).astype(float)
        used = np.equal.outer(self._inputs, names).astype(float)
        return control.ss(a + b @ feeds @ c, (b + b @ feeds @ d) @ used, made @ c, made @ d @ used)


def loops(
    aero: Aerodynamics, mechanics: Mechanics, laws: Mapping[str, Law], step: float, point: Point
) -> tuple[list[str], Diagram]:
    """Return the names of the laws' outputs, where the loops can be cut, and the diagram.

    The first is the speed loop: the pitch PI at full load, and the torque PI below it. Features
    add their own loops.
    """
    diagram, names = Diagram(), ["pitch" if point.full_load else "torque"]
    diagram.add(plant(aero, mechanics, point), INPUTS, OUTPUTS)
    diagram.add(delay(1.5 * step) * actuator(mechanics), "pitch_demand", "angle")
    diagram.add(delay(1.5 * step), "torque_demand", "braking")
    _add_baseline(diagram, aero, mechanics, laws, point)
    if isinstance(motion := laws.get("tower_motion"), TowerMotion):
        for axis, hertz in zip(AXES, (motion.fore_aft_hz, motion.side_side_hz), strict=True):
            diagram.add(velocity(hertz, motion.washout), f"acceleration_{axis}", f"velocity_{axis}")
    return names, diagram


def equivalent_damping(released: System, mode: TowerMode) -> float:
    """Return the damping ratio of a free decay, however many modes take part in it.

    It is that of a lone mode whose velocity has the same integral of its square, which is
    w x0^2 / 4 z. `released` goes from the release to that velocity. If it is unstable, this is 0.
    """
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


def delay(seconds: float) -> System:
    return control.tf(*control.pade(seconds, 2))


def velocity(frequency_hz: float, washout: float) -> System:
    """From acceleration to `TowerMotion`'s estimate."""
    w0, lag = tower_motion.corners(frequency_hz, washout)
    return _second_order([1.0, 0.0], w0, tower_motion.DAMPING) * control.tf([1.0], [lag, 1.0])


def compensator(axis: DamperAxis) -> System:
    """From a damper's sensors to its force."""
    a, c, observer = np.array(axis.a), np.array(axis.c), np.array(axis.observer)
    pushed = np.array(axis.b) - observer @ axis.d
    dynamics = a - observer @ c - np.outer(pushed, axis.feedback)
    return control.ss(dynamics, observer, -np.array([axis.feedback]), np.zeros((1, len(c))))


def _add_baseline(
    diagram: Diagram,
    aero: Aerodynamics,
    mechanics: Mechanics,
    laws: Mapping[str, Law],
    point: Point,
) -> None:
    diagram.add(1.0, "speed", "seen_speed")
    speed_filter = _filter(_only(laws, SpeedFilter), mechanics.blades * point.speed)
    diagram.add(speed_filter, "seen_speed", "filtered")
    torque, to_rotor = _only(laws, TorqueControl), aero.to_rotor * aero.turbine.gear_ratio
    name, gains = "torque", (to_rotor * torque.kp_nm_s, to_rotor * torque.ki_nm)
    if point.full_load:
        name, gains = "pitch", _only(laws, PitchControl).gains(point.pitch)
    diagram.add(control.tf(list(gains), [1.0, 0.0]), "filtered", name)
    diagram.add(1.0, name, f"{name}_demand")

    if isinstance(damper := laws.get("drivetrain_damper"), DrivetrainDamper):
        w = math.tau * damper.frequency_hz
        band = _second_order([2.0 * damper.damping * w, 0.0], w, damper.damping)
        diagram.add(to_rotor * damper.gain_nm_s * band, "speed", "torque_demand")
    if point.full_load and torque.constant_power:
        diagram.add(-aero.rated_torque / point.speed, "filtered", "torque_demand")
    if point.full_load and isinstance(feedback := laws.get("floating"), FloatingFeedback):
        w = math.tau * feedback.platform_frequency_hz
        slow, fast = floating.WASHOUT_SHARE * w, floating.LOW_PASS_SHARE * w
        rate = _second_order([1.0, 0.0], slow, floating.DAMPING)
        lean = rate * _second_order([fast**2], fast, floating.DAMPING)
        diagram.add(_notched(feedback.gain_s * lean, notch_rows(feedback)), "nod", "pitch_demand")


def _only(laws: Mapping[str, Law], kind: type[L]) -> L:
    return next(law for law in laws.values() if isinstance(law, kind))


def _second_order(numerator: list[float], w: float, damping: float) -> System:
    return control.tf(numerator, [1.0, 2.0 * damping * w, w * w])


def _filter(law: SpeedFilter, blade_passing: float) -> System:
    corner = math.tau * law.corner_hz
    following = (blade_passing / math.tau, law.blade_passing_damping, 0.0)
    return _notched(_second_order([corner**2], corner, law.damping), [*notch_rows(law), following])


def _notched(system: System, notches: list[NotchRow]) -> System:
    system = control.ss(system)
    for hertz, damping, gain in notches:
        if damping:
            w = math.tau * hertz
            numerator = [1.0, 2.0 * gain * damping * w, w * w]
            system = system * control.ss(_second_order(numerator, w, damping))
    return system
