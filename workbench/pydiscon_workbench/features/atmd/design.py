"""Designs the mass damper: its passive tuning, and then its feedback and observer."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import control
import numpy as np
from scipy.linalg import LinAlgError, block_diag, solve_continuous_are
from scipy.optimize import brentq

from pydiscon import InputError, param
from pydiscon.core.parameters import changed
from pydiscon.errors import errors_in
from pydiscon.files.toml import read_toml
from pydiscon.laws import DamperAxis, MassDamper
from pydiscon.laws.atmd import SHAKEN_AT, LinearModel, Rows
from pydiscon_hil.plant.mechanics import Foundation, Mechanics, TowerMode
from pydiscon_hil.plant.structure import GRAVITY, Damper
from pydiscon_workbench.features.atmd.analysis import (
    Report,
    closed_loop,
    first_order,
    linear_law,
    report_on,
    two_masses,
)
from pydiscon_workbench.features.atmd.flags import AtmdFlags
from pydiscon_workbench.tuning.linear import equivalent_damping

_MASS_SHARE = 0.01  # Of the turbine above the mudline.
_STROKE_SHARE = 0.9  # Of the end stops.
_FORCE_SHARE = 0.6  # Of the mass's weight.
# The default observer expects a band of wave force just below the mode, and some white force.
_WAVE_FREQUENCY, _WAVE_WIDTH, _WHITE, _NOISE = 0.85, 0.3, 0.3, 0.1
_PAPER_WEIGHT = 1e-8


class Weighted(LinearModel):
    """A model with the weights of Alkhoury's equations 7 and 9."""

    q: Rows = param("Q, on the states.")
    r: float = param("R, on the force.", above=0)
    qe: Rows = param("Qe, on the states' errors.")
    re: Rows = param("Re, on the sensors' errors.")

    def check(self) -> None:
        super().check()
        for key, size in (("q", len(self.b)), ("qe", len(self.b)), ("re", len(self.sensors))):
            self.check_shape(key, size, size)


def passive_tuning(mass_ratio: float, tower_damping: float) -> tuple[float, float]:
    """Return the frequency ratio and the damping ratio: Alkhoury et al., equations 1 and 2."""
    mu, square = mass_ratio, tower_damping**2
    ratio = math.sqrt((1.0 - 4.0 * square - mu * (2.0 * square - 1.0)) / (1.0 + mu) ** 3)
    return ratio, math.sqrt(mu * (1.0 + 0.75 * mu) / (4.0 * (1.0 + mu) * (1.0 + 0.5 * mu)))


def with_new_dampers(mechanics: Mechanics, options: AtmdFlags) -> Mechanics:
    """Size a mass for each direction. The ratio in the equations is taken on the modal mass."""

    def sized(mode: TowerMode | None) -> Damper | None:
        if mode is None:
            return None
        whole = mechanics.foundation.total_mass_kg if mechanics.foundation else 2.0 * mode.mass_kg
        mass = options.atmd_mass_kg or _MASS_SHARE * whole
        if mass > 0.3 * mode.mass_kg:
            raise InputError(
                f"a damper of {mass:.0f} kg is above 30 % of the tower's modal mass, "
                f"{mode.mass_kg:.0f} kg. Lower --atmd-mass-kg."
            )
        ratio, damping = passive_tuning(mass / mode.mass_kg, mode.damping)
        w = ratio * math.tau * mode.frequency_hz
        return Damper(mass, mass * w * w, 2.0 * damping * w * mass, options.atmd_stop_m)

    return replace(mechanics, dampers=(sized(mechanics.tower), sized(mechanics.side)))


def mass_damper(
    mechanics: Mechanics, options: AtmdFlags, step: float, washout: float
) -> tuple[MassDamper, dict[str, Report]]:
    """The paper's design and a user's model are fore-aft only; the other mass stays passive."""
    axes: dict[str, Any] = {}
    reports, force, power = {}, 0.0, 0.0
    modes = {"fore_aft": mechanics.tower, "side_side": mechanics.side}
    as_published = options.atmd_design == "alkhoury"
    for (name, mode), damper in zip(modes.items(), mechanics.dampers, strict=True):
        if mode is None or damper is None:
            continue
        if not as_published and options.atmd_model is None:
            axis = _default(mode, damper, options.atmd_damping, step)
        elif name == "side_side":
            continue
        elif options.atmd_model:
            axis = _regulate(_read_model(options.atmd_model), damper, str(options.atmd_model))
        else:
            axis = _regulate(alkhoury_model(mechanics.foundation, mode, damper), damper, "alkhoury")
        if as_published:
            axis = changed(axis, stroke_m=None)
        axes[name], reports[name] = axis, report_on(mode, damper, axis, step, washout)
        if options.atmd_test_hours:
            axes[name] = changed(axis, tower_hz=mode.frequency_hz, tower_mass_kg=_felt(mode))
        force = max(force, _FORCE_SHARE * GRAVITY * damper.mass_kg * (100 if as_published else 1))
        fastest = (damper.stop_m or options.atmd_stop_m) * math.tau * mode.frequency_hz
        power = max(power, 0.5 * force * fastest)
    if not axes:
        raise InputError("atmd: this design is fore-aft, and the deck's damper is side-side only.")
    law = MassDamper(force_limit_n=force, power_limit_kw=power / 1e3, **axes)
    hours = options.atmd_test_hours
    return changed(law, test_interval_s=3600.0 * hours) if hours else law, reports


def _felt(mode: TowerMode) -> float:
    """Return the modal mass that a test sees, where the sliding weight tips the tower too."""
    w = SHAKEN_AT * math.tau * mode.frequency_hz
    return mode.mass_kg / mode.at_top / (1.0 + GRAVITY * mode.nod_rad_m / w**2)


def alkhoury_model(foundation: Foundation | None, mode: TowerMode, damper: Damper) -> Weighted:
    """Their equation 5, in bending, the foundation's shift and tilt, and stroke."""
    if foundation is None:
        raise InputError("--atmd-design alkhoury needs a fixed tower that is read from the deck.")
    mass, stiffness, at_hub, _ = foundation
    # The first mode is made to have the frequency and damping that were given or identified.
    w = math.tau * mode.frequency_hz
    stiffness = stiffness * w * w / np.linalg.eigvals(np.linalg.solve(mass, stiffness)).real.min()
    carried = np.append(at_hub, 1.0)
    a, forces = first_order(
        block_diag(mass, 0.0) + damper.mass_kg * np.outer(carried, carried),
        block_diag(2.0 * mode.damping / w * stiffness, damper.damping_n_s_m),
        block_diag(stiffness, damper.stiffness_n_m),
    )
    identity = tuple(map(tuple, np.eye(8)))
    return Weighted(
        sensors=("velocity",),
        a=a.tolist(),
        b=forces[:, 3].tolist(),
        c=((0.0,) * 4 + (*at_hub.tolist(), 0.0),),
        d=(0.0,),
        q=identity,
        r=_PAPER_WEIGHT,
        qe=identity,
        re=((_PAPER_WEIGHT,),),
    )


def _default(mode: TowerMode, damper: Damper, added: float | None, step: float) -> DamperAxis:
    """LQG on tower, damper and a wave force, fed by acceleration and stroke.

    Stroke and force are weighted alike, as lightly as it takes to add the damping asked for.
    """
    w, (a, forces) = math.tau * mode.frequency_hz, two_masses(mode, damper)
    push, wave = mode.mass_kg * forces[:, 0], _WAVE_FREQUENCY * w
    band = np.array([[0.0, 1.0], [-wave * wave, -2.0 * _WAVE_WIDTH * wave]])
    a = np.block([[a, np.outer(push, [0.0, 1.0])], [np.zeros((2, 4)), band]])
    b = np.append(forces[:, 1], [0.0, 0.0])
    noise = np.column_stack([np.append(_WHITE * push, [0.0, 0.0]), -band[1, 1] * np.eye(6)[5]])
    c, d = np.array([mode.at_top * a[2], np.eye(6)[1]]), np.array([mode.at_top * b[2], 0.0])
    felt = np.array([mode.at_top * noise[2], [0.0, 0.0]])  # The accelerometer feels force at once.
    errors = felt @ felt.T + _NOISE**2 * np.diag([1.0, (9.0 / w**2) ** 2])
    covariance = solve_continuous_are(a.T, c.T, noise @ noise.T, errors, s=noise @ felt.T)
    observer = (covariance @ c.T + noise @ felt.T) @ np.linalg.inv(errors)
    model = LinearModel(
        sensors=("acceleration", "stroke"), a=a.tolist(), b=b.tolist(), c=c.tolist(), d=d.tolist()
    )

    def axis(exponent: float) -> DamperAxis:
        weight, spring = 10.0**exponent, damper.stiffness_n_m
        gain = control.lqr(a, spring * b[:, None], np.diag([1.0, weight, 0, 0, 0, 0]), weight)[0]
        return _axis(model, damper, spring * gain[0], observer)

    passive = equivalent_damping(closed_loop(mode, damper, None, step), mode)
    wanted = passive + (added or 2.0 * passive)

    def surplus(exponent: float) -> float:
        closed = closed_loop(mode, damper, linear_law(mode, axis(exponent), step), step)
        return equivalent_damping(closed, mode) - wanted

    exponents = np.arange(2.0, -6.1, -0.5)
    enough = next((e for e in exponents if surplus(e) > 0.0), None)
    if enough is None or enough == exponents[0]:
        raise InputError(
            f"a damper of {damper.mass_kg:.0f} kg cannot add a damping ratio of "
            f"{wanted - passive:.3g}. Change --atmd-damping or --atmd-mass-kg."
        )
    return axis(brentq(surplus, enough, enough + 0.5, xtol=1e-3))


def _regulate(model: Weighted, damper: Damper, source: str) -> DamperAxis:
    a, b, c = np.array(model.a), np.array(model.b)[:, None], np.array(model.c)
    try:
        gain = control.lqr(a, b / math.sqrt(model.r), np.array(model.q), 1.0)[0]
        observer = control.lqr(a.T, c.T, np.array(model.qe), np.array(model.re))[0].T
        gain /= math.sqrt(model.r)
        sound = all(np.linalg.eigvals(a - x).real.max() < 0.0 for x in (b @ gain, observer @ c))
    except (LinAlgError, ValueError, TypeError):
        sound = False
    if not sound:
        raise InputError(
            f"{source}: there is no regulator and observer for this model. The force must reach, "
            "and the sensors show, each undamped mode; weights must be symmetric and positive."
        )
    return _axis(model, damper, gain[0], observer)


def _axis(model: LinearModel, damper: Damper, gain: np.ndarray, observer: np.ndarray) -> DamperAxis:
    return DamperAxis(
        **{key: getattr(model, key) for key in ("sensors", "a", "b", "c", "d")},
        feedback=gain.tolist(),
        observer=observer.tolist(),
        mass_kg=damper.mass_kg,
        stiffness_n_m=damper.stiffness_n_m,
        damping_n_s_m=damper.damping_n_s_m,
        stroke_m=damper.stop_m and _STROKE_SHARE * damper.stop_m,
    )


def _read_model(path: Path) -> Weighted:
    table = read_toml(path)
    if table.pop("format", None) != 1:
        raise InputError(f"{path}: the file must begin with format = 1.")
    with errors_in(path):
        return Weighted(**table)
