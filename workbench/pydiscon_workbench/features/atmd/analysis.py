"""The linear model of tower and mass damper, and what a design does on it."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pydiscon import Stack
from pydiscon.core.turbine import NO_TURBINE
from pydiscon.laws import DamperAxis, MassDamper, TowerMotion
from pydiscon_hil.plant.mechanics import TowerMode
from pydiscon_hil.plant.structure import GRAVITY, Damper
from pydiscon_workbench.linear.jacobian import jacobian
from pydiscon_workbench.linear.loops import is_stable
from pydiscon_workbench.linear.probe import DEMANDS, FORCES, Probe, Steady
from pydiscon_workbench.linear.settling import arrive
from pydiscon_workbench.linear.systems import System, joined, named, part, poles_of, sampled
from pydiscon_workbench.tuning.linear import equivalent_damping

_SENSORS = ("fore_aft_acceleration", "damper_stroke_x", "damper_velocity_x")
_DETUNING, _EXTRA_STEPS = (0.85, 1.0, 1.15), 2


class Report(NamedTuple):
    """Of one axis, in still air. The ratios are those of `equivalent_damping`."""

    passive: float
    active: float
    stable: bool
    robust: bool
    """Stable too with the tower's frequency 15 % off either way, and two more steps of delay."""


def report_on(
    mode: TowerMode, damper: Damper, axis: DamperAxis, step: float, washout: float
) -> Report:
    law = linear_law(mode, axis, step, washout)

    def stable(share: float, steps: int) -> bool:
        return is_stable(poles_of(closed_loop(mode, damper, law, step, share, steps)))

    passive, active = (
        equivalent_damping(closed_loop(mode, damper, x, step), mode) for x in (None, law)
    )
    robust = all(stable(share, _EXTRA_STEPS) for share in _DETUNING)
    return Report(passive, active, stable(1.0, 0), robust)


def linear_law(mode: TowerMode, axis: DamperAxis, step: float, washout: float = 0.1) -> System:
    """Either axis is tried fore-aft, and with no limits."""
    hertz = mode.frequency_hz
    laws = {
        "tower_motion": TowerMotion(fore_aft_hz=hertz, side_side_hz=hertz, washout=washout),
        "atmd": MassDamper(force_limit_n=1e12, power_limit_kw=1e12, fore_aft=axis),
    }
    scales = dict.fromkeys((*_SENSORS, *DEMANDS), 1.0)
    stack = Stack(turbine=NO_TURBINE, laws=laws, limits_in_production=False)
    probe = Probe(stack, Steady({"rotor_speed": 0.0}, scales, 3, step))
    probe.reset()
    arrive(probe, probe.steady.values)
    return part(jacobian(probe), FORCES[:1], _SENSORS)


def closed_loop(
    mode: TowerMode,
    damper: Damper,
    law: System | None,
    step: float,
    frequency_share: float = 1.0,
    extra_steps: int = 0,
) -> System:
    """Return tower and damper in still air, under any law, from a release to the velocity."""
    a, forces = two_masses(replace(mode, frequency_hz=frequency_share * mode.frequency_hz), damper)
    b, c = (
        np.column_stack([forces[:, 1], np.eye(4)[0]]),
        [mode.at_top * a[2], *np.eye(4)[[1, 3, 2]]],
    )
    d = [[mode.at_top * forces[2, 1], 0.0], *np.zeros((3, 2))]
    masses = named((a, b, c, d), [FORCES[0], "release"], [*_SENSORS, "motion"])
    whole = joined(sampled(masses, step, FORCES, 1 + extra_steps), *([law] if law else []))
    return part(whole, ["motion"], ["release"])


def two_masses(mode: TowerMode, damper: Damper) -> tuple[np.ndarray, np.ndarray]:
    """The coordinates are the tower's displacement and the stroke. A tilt makes the mass slide."""
    w, small = math.tau * mode.frequency_hz, damper.mass_kg
    sliding = -small * GRAVITY * mode.nod_rad_m
    return first_order(
        np.array([[mode.mass_kg + small, small], [small, small]]),
        np.diag([2.0 * mode.damping * w * mode.mass_kg, damper.damping_n_s_m]),
        np.array([[mode.mass_kg * w * w, sliding], [sliding, damper.stiffness_n_m]]),
    )


def first_order(
    mass: np.ndarray, damping: np.ndarray, stiffness: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return A, and B for a force on each coordinate. The states are displacements, then rates."""
    inverse, zero = np.linalg.inv(mass), np.zeros_like(mass)
    a = np.block([[zero, np.eye(len(mass))], [-inverse @ stiffness, -inverse @ damping]])
    return a, np.vstack([zero, inverse])
