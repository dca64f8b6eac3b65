"""python-control systems whose signals are joined by name."""

from collections.abc import Sequence
from typing import Any

import control
import numpy as np
from scipy.linalg import block_diag, expm, matrix_balance, schur

System = Any  # python-control has no type annotations.


def named(
    matrices: Sequence[Any], inputs: Sequence[str], outputs: Sequence[str], dt: float = 0.0
) -> System:
    a, b, c, d = (np.asarray(each, dtype=float) for each in matrices)
    n, m, p = len(a), len(inputs), len(outputs)
    shaped = a.reshape(n, n), b.reshape(n, m), c.reshape(p, n), d.reshape(p, m)
    return control.StateSpace(*shaped, dt, inputs=list(inputs), outputs=list(outputs))


def part(system: System, outputs: Sequence[str], inputs: Sequence[str]) -> System:
    rows = [system.output_index[name] for name in outputs]
    columns = [system.input_index[name] for name in inputs]
    matrices = system.A, system.B[:, columns], system.C[rows], system.D[np.ix_(rows, columns)]
    return named(matrices, inputs, outputs, system.dt)


def joined(*systems: System) -> System:
    """Feed each output to the inputs of its name. Outputs of one name add up.

    Every signal stays an output. Every input stays one too, and is added to what is fed to it.
    """
    ins = [name for each in systems for name in each.input_labels]
    outs = [name for each in systems for name in each.output_labels]
    inputs, outputs = list(dict.fromkeys(ins)), list(dict.fromkeys(outs))
    a, b, c, d = (block_diag(*(getattr(each, key) for each in systems)) for key in "ABCD")
    feeds, given, made = (_same(*pair) for pair in ((ins, outs), (ins, inputs), (outputs, outs)))
    # No signal feeds itself at once, so this series ends. Gains here span so many decades that
    # control.feedback takes the same inverse for singular.
    direct = passed = np.eye(len(outs))
    while (passed := passed @ d @ feeds).any():
        direct = direct + passed
    c, d = direct @ c, direct @ d
    matrices = a + b @ feeds @ c, (b + b @ feeds @ d) @ given, made @ c, made @ d @ given
    return named(matrices, inputs, outputs, systems[0].dt)


def _same(rows: Sequence[str], columns: Sequence[str]) -> np.ndarray:
    return np.array([[row == column for column in columns] for row in rows], float).reshape(
        len(rows), len(columns)
    )


def sampled(system: System, dt: float, late: Sequence[str], steps: int = 1) -> System:
    """Hold each input for a step, as a host does. The `late` ones act so many steps later."""
    n, m = system.B.shape
    whole = expm(dt * np.block([[system.A, system.B], [np.zeros((m, n + m))]]))
    a, b, c, d = whole[:n, :n], whole[:n, n:], system.C, system.D
    is_late = np.isin(system.input_labels, late)
    for _ in range(steps):
        memory = np.eye(m)[is_late]
        a = np.block([[a, b[:, is_late]], [np.zeros((len(memory), len(a) + len(memory)))]])
        b, c, d = np.vstack([b * ~is_late, memory]), np.hstack([c, d[:, is_late]]), d * ~is_late
    return named((a, b, c, d), system.input_labels, system.output_labels, dt)


def continuous(system: System) -> System:
    """Undo Tustin's rule. That keeps stability and every margin, and bends only frequencies."""
    identity, rate = np.eye(system.nstates), 2.0 / system.dt
    a, b, c = _balanced(system)
    inverse = np.linalg.inv(a + identity)
    root = np.sqrt(2.0 * rate)
    matrices = rate * inverse @ (a - identity), root * inverse @ b, root * c @ inverse
    return named((*matrices, system.D - c @ inverse @ b), system.input_labels, system.output_labels)


def poles_of(system: System) -> np.ndarray:
    """Return those of a sampled system in rad/s, without the ones of a step's delay."""
    z = np.linalg.eigvals(system.A).astype(complex)
    return np.asarray(np.log(z[np.abs(z) > 1e-2]) / system.dt)


def response(system: System, frequencies: np.ndarray) -> np.ndarray:
    """Return outputs by inputs by rad/s. python-control takes ten times as long, since it factors
    the matrix anew for each frequency."""
    z = np.exp(1j * frequencies * system.dt) if system.dt else 1j * frequencies
    states = np.zeros((*system.B.shape, z.size), complex)
    if not system.nstates:
        return np.asarray(system.D[..., None] + 0.0 * z)
    a, b, c = _balanced(system)
    upper, turn = schur(a, output="complex")
    b = turn.conj().T @ b
    for n in reversed(range(len(upper))):
        known = np.tensordot(upper[n, n + 1 :], states[n + 1 :], 1)
        states[n] = (b[n, :, None] + known) / (z - upper[n, n])
    return np.asarray(np.tensordot(c @ turn, states, 1) + system.D[..., None])


def _balanced(system: System) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    if not system.nstates:
        return system.A, system.B, system.C
    off_diagonal = system.A - np.diag(np.diag(system.A))
    scale = matrix_balance(off_diagonal, permute=False, separate=True)[1][0]
    return system.A * scale / scale[:, None], system.B / scale[:, None], system.C * scale


def essential(system: System) -> System:
    """Drop the states that no input reaches, or that reach no output."""
    links = system.A != 0.0
    kept = _spread(links, system.B.any(axis=1)) & _spread(links.T, system.C.any(axis=0))
    matrices = system.A[np.ix_(kept, kept)], system.B[kept], system.C[:, kept], system.D
    return named(matrices, system.input_labels, system.output_labels, system.dt)


def _spread(links: np.ndarray, reached: np.ndarray) -> np.ndarray:
    while ((more := reached | links[:, reached].any(axis=1)) != reached).any():
        reached = more
    return reached
