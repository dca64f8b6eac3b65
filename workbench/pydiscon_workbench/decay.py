"""Frequency and damping from a free decay."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.linalg import hankel

from pydiscon import InputError
from pydiscon._text import similar_file

# In order of preference. The first of each includes the foundation's motion.
_CHANNELS = (
    ("TwrTpTDxi", "TTDspFA", "YawBrTDxt", "YawBrTAxp"),
    ("TwrTpTDyi", "TTDspSS", "YawBrTDyt", "YawBrTAyp"),
)
_TOWER_HZ = (0.08, 2.0)
_MOST_SAMPLES, _MOST_MODES = 1500, 30


class Ringing(NamedTuple):
    frequency_hz: float
    damping: float
    energy: float


def ringing(signal: np.ndarray, dt: float) -> list[Ringing]:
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


def identify(path: Path) -> tuple[tuple[float, float] | None, tuple[float, float] | None]:
    """Return frequency and damping, fore-aft and side-side, of those that the run set swinging."""
    channels = _read(path)
    time, dt = channels["time"], float(np.median(np.diff(channels["time"])))
    if not dt > 0.0 or np.ptp(np.diff(time)) > 0.1 * dt:
        raise InputError(f"{path}: its time steps are not even.")
    stride = max(int(0.15 / dt), 1)
    found: list[list[Ringing]] = []
    for names in _CHANNELS:
        name = next((name.lower() for name in names if name.lower() in channels), None)
        signal = channels[name][::stride][:_MOST_SAMPLES] if name else np.zeros(0)
        if not np.isfinite(signal).all():
            raise InputError(f"{path}: {name} holds values that are not finite.")
        usable = signal.size >= 30 and np.ptp(signal) > 0.0
        modes = ringing(signal - signal.mean(), stride * dt) if usable else []
        found.append([mode for mode in modes if _TOWER_HZ[0] < mode.frequency_hz < _TOWER_HZ[1]])
    strongest = max((modes[0].energy for modes in found if modes), default=0.0)
    if not strongest:
        raise InputError(
            f"{path}: the tower does not swing in it. It needs some periods of a free decay, in "
            f"one of {', '.join(_CHANNELS[0])}."
        )
    x, y = (_lone(path, m) if m and m[0].energy > 0.01 * strongest else None for m in found)
    return x, y


def _lone(path: Path, modes: list[Ringing]) -> tuple[float, float]:
    first = modes[0]
    if first.damping < -1e-3 or any(mode.energy > 0.15 * first.energy for mode in modes[1:]):
        raise InputError(
            f"{path}: this is no free decay of one mode. Run it with no wind, waves or mass damper."
        )
    return first.frequency_hz, first.damping


def _read(path: Path) -> dict[str, np.ndarray]:
    from openfast_io.FAST_output_reader import FASTOutputFile  # It brings pandas.

    if not path.is_file():
        raise InputError(f"{path}: no such file.{similar_file(path)}")
    try:
        output = FASTOutputFile(str(path))
        names = [name.lower() for name in output.info["attribute_names"]]
        channels = dict(zip(names, np.asarray(output.data, dtype=float).T, strict=True))
        whole = channels["time"].size > 1
    except Exception:  # The reader has no error class of its own.
        whole = False
    if not whole:
        raise InputError(f"{path}: this is not a whole .out or .outb file from OpenFAST.")
    return channels
