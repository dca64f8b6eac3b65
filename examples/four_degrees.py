"""Alkhoury and others' model of four degrees of freedom, from the numbers that they print.

The coordinates are the column's bending, the foundation's shift and tilt, and the damper's stroke.
The bending has the shape that a force at the top gives, and is as stiff as their 0.195 Hz needs.
"""

import math

import control
import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq

from pydiscon_hil.plant.mechanics import Foundation, TowerMode
from pydiscon_hil.plant.structure import Damper
from pydiscon_workbench.features.atmd.design import alkhoury_model, passive_tuning

HERTZ, DAMPING, ONE_PERCENT_KG = 0.195, 0.0212, 20277.0
PILE_M, TOWER_M, TOWER_KG, HEAD_KG = 35.0, 115.63, 682442.0, 676704.0
SOIL = 1.49e9, 3.8e11  # N/m and N m/rad, in their LC6.
FREQUENCIES = np.linspace(0.005, 1.0, 2000)
_RATIO = FREQUENCIES * 5.88  # Of LC6's peak frequency.
SPECTRA = {
    "flat": np.ones_like(FREQUENCIES),
    "waves": _RATIO**-5
    * np.exp(-1.25 * _RATIO**-4)
    * 3.3 ** np.exp(-0.5 * ((_RATIO - 1.0) / np.where(_RATIO <= 1.0, 0.07, 0.09)) ** 2),
    "wind": (1.0 + 6.0 * FREQUENCIES * 340.2 / 12.0) ** (-5.0 / 3.0),
}
"""Of a force at the top."""


def structure() -> Foundation:
    z = np.linspace(0.0, PILE_M + TOWER_M, 1501)
    up = np.clip((z - PILE_M) / TOWER_M, 0.0, None)
    diameter, wall = 8.3 - 2.8 * up, np.where(z <= PILE_M, 0.09, 0.038 - 0.018 * up)
    lumps = 7850.0 * math.pi * (diameter - wall) * wall * np.gradient(z)
    lumps[z > PILE_M] *= TOWER_KG / lumps[z > PILE_M].sum()
    lumps[-1] += HEAD_KG
    curvature = (z[-1] - z) / ((diameter - wall) ** 3 * wall)
    bent = cumulative_trapezoid(cumulative_trapezoid(curvature, z, initial=0), z, initial=0)
    shapes = np.array([bent / bent[-1], np.ones_like(z), z])
    mass = (shapes * lumps) @ shapes.T

    def lowest(spring: float) -> float:
        squares = np.linalg.eigvals(np.linalg.solve(mass, np.diag([spring, *SOIL])))
        return math.sqrt(squares.real.min()) / math.tau - HERTZ

    return Foundation(mass, np.diag([brentq(lowest, 1e5, 1e8), *SOIL]), shapes[:, -1], lumps.sum())


def damper_of(percent: float) -> Damper:
    """They tune it by its share of the whole turbine's mass."""
    (ratio, damping), mass = passive_tuning(0.01 * percent, DAMPING), percent * ONE_PERCENT_KG
    w = ratio * math.tau * HERTZ
    return Damper(mass, mass * w * w, 2.0 * damping * w * mass, None)


def response(
    damper: Damper, r: float | None = None, on_stroke: float = 1.0, damping: float = DAMPING
) -> tuple[np.ndarray, np.ndarray]:
    """Return the top's motion and the stroke per newton at the top, at each of `FREQUENCIES`.

    With no `r` the damper is passive. Q is I, but for `on_stroke` on the stroke and its rate.
    """
    found = structure()
    model = alkhoury_model(found, TowerMode(HERTZ, 1.0, damping, 0.0), damper)
    a, b, c = np.array(model.a), np.array(model.b)[:, None], np.array(model.c)
    carried = np.append(found.at_hub, 1.0)
    mass = np.pad(found.mass, (0, 1)) + damper.mass_kg * np.outer(carried, carried)
    push = np.r_[np.zeros(4), np.linalg.solve(mass, np.append(found.at_hub, 0.0))]
    if r:
        q = np.diag([1.0, 1.0, 1.0, on_stroke] * 2)
        gain = control.lqr(a, b / math.sqrt(r), q, 1.0)[0] / math.sqrt(r)
        observer = control.lqr(a.T, c.T, np.array(model.qe), np.array(model.re))[0].T
        a = np.block([[a, -b @ gain], [observer @ c, a - b @ gain - observer @ c]])
        push = np.pad(push, (0, 8))
    s = 1j * math.tau * FREQUENCIES[:, None, None]
    states = np.linalg.solve(s * np.eye(len(a)) - a, push[None, :, None])[..., 0]
    return states[:, :3] @ found.at_hub, states[:, 3]


def rms(motion: np.ndarray, spectrum: str) -> float:
    return math.sqrt((np.abs(motion) ** 2 * SPECTRA[spectrum]).sum())


def change(motion: np.ndarray, spectrum: str, damping: float = DAMPING) -> float:
    """Return the per cent from the tower with no damper."""
    bare = response(damper_of(1e-6), damping=damping)[0]
    return 100.0 * (rms(motion, spectrum) / rms(bare, spectrum) - 1.0)
