"""A system of low order that has a measured step response: vector fitting, in the time domain.

After Gustavsen and Semlyen (1999) and Grivet-Talocia (2003). Each round finds a denominator by
linear least squares, whose zeros are the next round's poles.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.signal import lfilter

_ORDERS = (0, 1, 2, 3, 4, 6, 8, 11, 14)
_ROUNDS, _ROWS = 6, 400
_GAIN_OF_ORDER = 0.7  # More poles must take the error below this share of the best so far.


class Fit(NamedTuple):
    """x' = a x + b u, y = c x + d u, from step to step. It is complex if the response is."""

    a: np.ndarray
    b: np.ndarray
    c: np.ndarray
    d: complex
    error: float
    """RMS, as a share of the response's size so far."""


def fit(steps: np.ndarray, good_enough: float) -> Fit:
    """`steps` is the response to a unit step at each sample. It may end in a ramp."""
    size = np.maximum.accumulate(np.abs(steps))
    size = np.maximum(size, max(size[len(size) // 50], 0.02 * size[-1]))
    spread = np.geomspace(1.0, len(steps), _ROWS // 2), np.linspace(1.0, len(steps), _ROWS // 2)
    rows = np.unique(np.concatenate(spread).astype(int) - 1)
    problem = _Problem(steps, rows, 1.0 / size[rows])
    best = problem.residues(np.zeros(0, complex), has_ramp=False)
    for order in _ORDERS:
        poles = problem.poles(order)
        for has_ramp in (False, True):
            found = problem.residues(poles, has_ramp)
            best = found if found.error < _GAIN_OF_ORDER * best.error else best
            if best.error < good_enough:
                return best
    return best


class _Problem(NamedTuple):
    steps: np.ndarray
    rows: np.ndarray
    weights: np.ndarray

    def poles(self, order: int) -> np.ndarray:
        """Return them beside the integrator's. Of a real system's pairs, one stands for both."""
        rates = np.geomspace(6.0 / len(self.steps), 0.1, order)
        poles = np.exp(-rates).astype(complex)
        for _ in range(_ROUNDS if order else 0):
            own = self._filtered(poles, self.steps)
            factors = self._solved([*self._basis(poles, True), *own])[0][-len(own) :]
            a, b = self._matrices(poles)
            poles = np.linalg.eigvals(a + np.outer(b, factors)).astype(complex)
            poles = np.where(np.abs(poles) > 1.0, 1.0 / poles.conj(), poles)
            poles = poles if np.iscomplexobj(self.steps) else poles[poles.imag >= 0.0]
        return poles

    def residues(self, poles: np.ndarray, has_ramp: bool) -> Fit:
        factors, error = self._solved(self._basis(poles, has_ramp))
        a, b = self._matrices(np.append(np.ones(int(has_ramp)), poles))
        return Fit(a, b, factors[1:], factors[0], error)

    def _basis(self, poles: np.ndarray, has_ramp: bool) -> list[np.ndarray]:
        step = np.ones(len(self.steps))
        return [step[self.rows], *self._filtered(np.append(np.ones(int(has_ramp)), poles), step)]

    def _filtered(self, poles: np.ndarray, signal: np.ndarray) -> list[np.ndarray]:
        """Return each state of `_matrices`, driven by the signal."""
        states = []
        for pole in poles:
            state = lfilter([0.0, 1.0], [1.0, -pole if pole.imag else -pole.real], signal)[
                self.rows
            ]
            states += [state.real, state.imag] if self._is_pair(pole) else [state]
        return states

    def _is_pair(self, pole: complex) -> bool:
        return bool(pole.imag) and not np.iscomplexobj(self.steps)

    def _matrices(self, poles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if np.iscomplexobj(self.steps):
            return np.diag(poles), np.ones(len(poles))
        blocks = [[[p.real, -p.imag], [p.imag, p.real]] if p.imag else [[p.real]] for p in poles]
        b = [value for pole in poles for value in ((1.0, 0.0) if pole.imag else (1.0,))]
        return block_diag(np.zeros((0, 0)), *blocks), np.array(b)

    def _solved(self, columns: list[np.ndarray]) -> tuple[np.ndarray, float]:
        matrix, wanted = (np.array(columns) * self.weights).T, self.steps[self.rows] * self.weights
        norms = np.maximum(np.linalg.norm(matrix, axis=0), 1e-300)
        factors = np.linalg.lstsq(matrix / norms, wanted, rcond=1e-11)[0] / norms
        return factors, float(np.sqrt(np.mean(np.abs(matrix @ factors - wanted) ** 2)))
