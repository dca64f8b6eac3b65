"""OpenFAST's .lin files, as one system in axes that do not turn."""

import contextlib
import io
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pydiscon import InputError

MOST_BYTES, MOST_FILES = 100_000_000, 1000
_BLADE = re.compile(r"(?i)(blade[ _]|BD_|DOF_B\w\(|PitchBearing|BlStC[ _]?\w*\()[123]")
_AZIMUTH = re.compile(r"^ED\w* Variable speed generator DOF")


class Linearisation(NamedTuple):
    """States, inputs and outputs have OpenFAST's descriptions. SI units, but for the outputs."""

    path: Path
    wind: float
    speed: float
    azimuth: float
    states: list[str]
    is_turning: np.ndarray
    inputs: dict[str, float]
    """Each with its steady value."""
    outputs: list[str]
    matrix: np.ndarray
    """[[A, B], [C, D]]"""


def lin_files(paths: Sequence[Path]) -> list[Path]:
    """A folder stands for its files of the whole system, NAME.N.lin."""
    found: list[Path] = []
    for path in paths:
        own = [path]
        if path.is_dir():
            own = sorted(x for x in path.iterdir() if re.search(r"(?i)\.\d+\.lin$", x.name))
        if not own:
            raise InputError(f"{path}: it holds no file that is named as NAME.1.lin.")
        found += own
    if len(found) > MOST_FILES:
        raise InputError(f"there are {len(found)} .lin files, and at most {MOST_FILES} are read.")
    return list(dict.fromkeys(found))


def read_lin(path: Path) -> Linearisation:
    from weio.fast_linearization_file import FASTLinearizationFile

    if not path.is_file():
        raise InputError(f"{path}: no such file.")
    if path.stat().st_size > MOST_BYTES:
        raise InputError(f"{path}: it is over {MOST_BYTES // 10**6} MB. Set LinInputs to 1.")
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            file = FASTLinearizationFile(str(path))
        states, inputs, outputs = ([*map(str, file[f"{x}_info"]["Description"])] for x in "xuy")
        matrix = np.block([[file["A"], file["B"]], [file["C"], file["D"]]])
        steady = dict(zip(inputs, map(float, file["u"]), strict=True))
        header = [float(file[key]) for key in ("WindSpeed", "RotSpeed", "Azimuth")]
    except KeyError:
        raise InputError(
            f"{path}: it lacks states, inputs or outputs. Is it whole, and are LinInputs and "
            "LinOutputs 1?"
        ) from None
    except Exception:  # Its reader raises no class of its own.
        raise InputError(f"{path}: it is no whole linearisation of OpenFAST's.") from None
    shape = len(states) + len(outputs), len(states) + len(steady)
    if matrix.shape != shape or not np.isfinite([*header, matrix.sum()]).all():
        raise InputError(f"{path}: its numbers are not all there, or not all finite.")
    is_turning = np.asarray(file["x_info"]["RotatingFrame"] == "T")
    wind, speed, azimuth = header
    return Linearisation(path, wind, speed, azimuth, states, is_turning, steady, outputs, matrix)


def averaged(files: Sequence[Linearisation]) -> Linearisation:
    """Return the mean over azimuths, after the multi-blade transform of the states.

    With x = T z for each three blades' states, A becomes T^-1 (A T - dT/dt) (Bir 2008). Inputs and
    outputs stay as they are. The rotor's azimuth is then no state.
    """
    first = files[0]
    names = first.states, list(first.inputs), first.outputs
    if odd := [x for x in files if (x.states, list(x.inputs), x.outputs) != names]:
        raise InputError(f"{odd[0].path} has other states or channels than {first.path.name}.")
    threes, count = _threes(first), len(first.states)
    total = np.zeros_like(first.matrix)
    for file in files:
        angles = file.azimuth + math.tau / 3.0 * np.arange(3)
        turn = np.column_stack([np.ones(3), np.cos(angles), np.sin(angles)])
        rate = file.speed * np.column_stack([np.zeros(3), -np.sin(angles), np.cos(angles)])
        matrix, back = file.matrix.copy(), np.linalg.inv(turn)
        for three in threes:
            matrix[:, three] = matrix[:, three] @ turn
            matrix[np.ix_(three, three)] -= rate
        for three in threes:
            matrix[three] = back @ matrix[three]
        total += matrix / len(files)
    gone = [n for n in range(count) if _AZIMUTH.match(first.states[n])]
    return first._replace(
        speed=float(np.mean([file.speed for file in files])),
        states=[name for n, name in enumerate(first.states) if n not in gone],
        is_turning=np.zeros(count - len(gone), bool),
        inputs={x: float(np.mean([file.inputs[x] for file in files])) for x in first.inputs},
        matrix=np.delete(np.delete(total, gone, 0), gone, 1),
    )


def _threes(file: Linearisation) -> list[list[int]]:
    """Return the places of each state's three blades."""
    alike: dict[str, list[int]] = {}
    for n in np.flatnonzero(file.is_turning):
        alike.setdefault(_BLADE.sub(r"\1#", file.states[n]), []).append(int(n))
    for places in alike.values():
        if len(places) != 3:
            raise InputError(
                f"{file.path}: the multi-blade transform needs three blades, and '"
                f"{file.states[places[0]]}' is there for {len(places)}."
            )
    return list(alike.values())
