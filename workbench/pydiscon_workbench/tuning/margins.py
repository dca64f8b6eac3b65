"""Stability of the controller's loops, on the linear model."""

import math
from typing import NamedTuple

import control
import numpy as np

from pydiscon_workbench.tuning.linear import Diagram
from pydiscon_workbench.tuning.operating import Point

_FREQUENCIES = np.geomspace(3e-3, 60.0, 500)  # rad/s


class Margins(NamedTuple):
    """Of the speed loop, with the other loops closed."""

    point: Point
    stable: bool
    gain_db: float
    """The change of gain, up or down, that is nearest to making the loop unstable."""
    phase_deg: float
    modulus: float
    """The Nyquist curve's least distance from -1."""
    others: dict[str, float]
    """The same for each damping loop."""

    @property
    def least_modulus(self) -> float:
        return min([self.modulus, *self.others.values()])


def margins(point: Point, names: list[str], diagram: Diagram) -> Margins:
    """Each diagonal entry of the sensitivity is 1 / (1 + L) of a loop with the others closed."""
    identity = np.eye(len(names))
    sensitivity = control.feedback(control.ss([], [], [], identity), diagram.cut_at(names), sign=1)
    poles = sensitivity.poles()
    sharp = poles[(poles.imag > 0.0) & (np.abs(poles.real) < 0.03 * poles.imag)]
    peaks = sharp.imag[:, None] + sharp.real[:, None] * np.linspace(-3.0, 3.0, 13)
    w = np.union1d(_FREQUENCIES, peaks)
    distances = 1.0 / np.diagonal(sensitivity(1j * w, squeeze=False))
    speed = distances[:, 0] - 1.0
    data = np.abs(speed), np.degrees(np.unwrap(np.angle(speed))), w
    gain, phase, *_ = control.stability_margins(data)
    modulus, *others = np.abs(distances).min(axis=0).tolist()
    return Margins(
        point,
        bool(poles.real.max() < 0.0),
        abs(20.0 * math.log10(gain)),
        abs(float(phase)),
        modulus,
        dict(zip(names[1:], others, strict=True)),
    )
