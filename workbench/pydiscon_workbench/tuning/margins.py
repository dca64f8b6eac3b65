"""Stability of the speed loops, on a linear model of the turbine at one operating point.

The model has the rotor's speed, the drivetrain and fore-aft modes, slopes from the rotor table
with a lagging wake, the pitch actuator, every filter and damper of the controller, and a delay of
one and a half steps.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

import control
import numpy as np

from pydiscon import Law
from pydiscon.laws import (
    DrivetrainDamper,
    FloatingFeedback,
    PitchControl,
    SpeedFilter,
    TorqueControl,
    floating,
)
from pydiscon_workbench.mechanics import Mechanics
from pydiscon_workbench.tuning.operating import Aerodynamics, Point

System = Any  # python-control has no type annotations.
L = TypeVar("L", bound=Law)
_FREQUENCIES = np.geomspace(3e-3, 60.0, 700)  # rad/s
_WAKE_RADII = 0.6  # The wake's time constant is the time that the wind takes to go this far.


class Margins(NamedTuple):
    point: Point
    stable: bool
    gain_db: float
    """The change of gain, up or down, that is nearest to making the loop unstable."""
    phase_deg: float
    modulus: float
    """The Nyquist curve's least distance from -1."""


def margins(
    aero: Aerodynamics, mechanics: Mechanics, laws: Mapping[str, Law], step: float, point: Point
) -> Margins:
    """Return the margins of the pitch loop at full load, and of the torque PI below it."""
    loop = open_loop(aero, mechanics, laws, step, point)
    response = loop(1j * _FREQUENCIES)
    data = np.abs(response), np.degrees(np.unwrap(np.angle(response))), _FREQUENCIES
    gain, phase, *_ = control.stability_margins(data)
    stable = bool(control.feedback(loop).poles().real.max() < 0.0)
    modulus = float(np.abs(1.0 + response).min())
    return Margins(point, stable, abs(20.0 * math.log10(gain)), abs(float(phase)), modulus)


def open_loop(
    aero: Aerodynamics, mechanics: Mechanics, laws: Mapping[str, Law], step: float, point: Point
) -> System:
    """Return the speed loop, cut at the PI's output, with the other loops closed."""
    speed_filter = _filter(_only(laws, SpeedFilter), mechanics.blades * point.speed)
    torque, to_rotor = _only(laws, TorqueControl), aero.to_rotor * aero.turbine.gear_ratio
    to_torque = to_pitch = control.ss([], [], [], 0.0)
    if isinstance(damper := laws.get("drivetrain_damper"), DrivetrainDamper):
        w = math.tau * damper.frequency_hz
        band = _second_order([2.0 * damper.damping * w, 0.0], w, damper.damping)
        to_torque = to_torque + to_rotor * damper.gain_nm_s * band
    if point.full_load and torque.constant_power:
        to_torque = to_torque - aero.rated_torque / point.speed * speed_filter
    if point.full_load and isinstance(feedback := laws.get("floating"), FloatingFeedback):
        w = math.tau * feedback.platform_frequency_hz
        slow, fast = floating.WASHOUT_SHARE * w, floating.LOW_PASS_SHARE * w
        rate = _second_order([1.0, 0.0], slow, floating.DAMPING)
        to_pitch = feedback.gain_s * rate * _second_order([fast**2], fast, floating.DAMPING)

    delay = control.ss(control.tf(*control.pade(1.5 * step, 2)))
    actuator = control.ss(control.tf([1.0], [mechanics.pitch_lag_s, 1.0]))
    plant = _plant(aero, mechanics, point) * control.append(delay, delay * actuator)
    inner = control.feedback(plant, control.append(to_torque, to_pitch), sign=1)
    if point.full_load:
        kp, ki = _only(laws, PitchControl).gains(point.pitch)
    else:
        kp, ki = to_rotor * torque.kp_nm_s, to_rotor * torque.ki_nm
    return -control.ss(control.tf([kp, ki], [1, 0])) * speed_filter * inner[0, int(point.full_load)]


def _only(laws: Mapping[str, Law], kind: type[L]) -> L:
    return next(law for law in laws.values() if isinstance(law, kind))


def _second_order(numerator: list[float], w: float, damping: float) -> System:
    return control.ss(control.tf(numerator, [1.0, 2.0 * damping * w, w * w]))


def _filter(law: SpeedFilter, blade_passing: float) -> System:
    corner = math.tau * law.corner_hz
    system = _second_order([corner**2], corner, law.damping)
    notches = [(math.tau * hz, law.notch_damping) for hz in law.notches_hz]
    for w, damping in [*notches, (blade_passing, law.blade_passing_damping)]:
        if damping:
            system = system * _second_order([1.0, 0.0, w * w], w, damping)
    return system


def _plant(aero: Aerodynamics, mechanics: Mechanics, point: Point) -> System:
    """From generator torque and pitch, to generator speed and nod acceleration.

    Speeds and torques are on the low-speed side. Each mode has unit modal mass; the first is the
    rigid turning of the drivetrain, whose angle is no state.
    """
    rigid = aero.turbine.inertia_kg_m2**-0.5
    # Per mode: frequency, damping, then its motion at generator, rotor, hub and nacelle.
    modes = [(0.0, 0.0, rigid, rigid, 0.0, 0.0)]
    modes += [
        (m.frequency_hz, m.damping, m.at_generator, m.at_rotor, 0, 0) for m in mechanics.drivetrain
    ]
    for mode in filter(None, (mechanics.tower, mechanics.platform)):
        hub = mode.mass_kg**-0.5
        modes.append((mode.frequency_hz, mode.damping, 0.0, 0.0, hub, hub * mode.nod_rad_m))
    hertz, damping, generator, rotor, at_hub, nod = np.array(modes).T
    w, count = math.tau * hertz, len(modes)

    # States: the modes' velocities, their displacements but the first, and the induced velocity.
    torque, thrust = (aero.frozen_slopes(load, point) for load in (aero.torque, aero.thrust))
    by_wind, by_speed, by_pitch = (
        rotor * q + at_hub * f for q, f in zip(torque, thrust, strict=True)
    )
    by_velocity = np.outer(by_speed, rotor) - np.outer(by_wind, at_hub) - np.diag(2 * damping * w)
    acceleration = np.column_stack([by_velocity, -np.diag(w * w)[:, 1:], -by_wind])
    inputs = np.column_stack([-generator, by_pitch])
    wake, rate = aero.slopes(aero.induced, point), point.wind / (_WAKE_RADII * aero.radius)
    to_wake = np.concatenate([wake.speed * rotor - wake.wind * at_hub, np.zeros(count - 1), [-1.0]])
    a = np.vstack([acceleration, np.eye(count, 2 * count)[1:], rate * to_wake])
    b = np.vstack([inputs, np.zeros((count - 1, 2)), [0.0, rate * wake.pitch]])
    c = np.vstack([np.append(generator, np.zeros(count)), nod @ acceleration])
    return control.ss(a, b, c, np.vstack([np.zeros(2), nod @ inputs]))
