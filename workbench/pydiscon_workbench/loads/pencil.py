"""The damped sines in a free decay."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import hankel

MOST_SAMPLES = 1500
"""What `ringing` can take in a fraction of a second."""
_MOST_MODES = 30


class Ringing(NamedTuple):
    frequency_hz: float
    damping: float
    energy: float


def ringing(signal: NDArray[np.float64], dt: float) -> list[Ringing]:
    """Return the damped sines in a signal, strongest first, by the matrix pencil method."""
    width = signal.size // 3
    _, values, rows = np.linalg.svd(hankel(signal[:-width], signal[-width - 1 :]), False)
    basis = rows[: min(np.count_nonzero(values > 1e-3 * values[0]), _MOST_MODES)].T
    roots = np.linalg.eigvals(np.linalg.lstsq(basis[:-1], basis[1:], rcond=None)[0]) + 0j
    roots = roots[(np.abs(roots) > 0.0) & (np.abs(roots) < 1.0 + 10.0 / signal.size)]
    waves = roots ** np.arange(signal.size)[:, None]
    energies = np.linalg.norm(waves * np.linalg.lstsq(waves, signal, rcond=None)[0], axis=0) ** 2
    found = [
        Ringing(float(abs(pole)) / math.tau, float(-pole.real / abs(pole)), float(energy))
        for pole, energy in zip(np.log(roots) / dt, energies, strict=True)
        if pole.imag > 0.0
    ]
    return sorted(found, key=lambda mode: -mode.energy)
