"""Simulators' own files, through established readers, with the checks that those leave out."""

import struct
import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pydiscon import InputError
from pydiscon_workbench.loads.tables import check_size

MOST_BINARY_BYTES = 200_000_000
Result = tuple[list[str], list[str], NDArray[np.float64]]
"""Names, units, and one column for each, time first."""


def read(path: Path) -> Result | None:
    """Return None for a file that is to be read as a table."""
    suffix = path.suffix.lower()
    if suffix == ".outb":
        return _openfast_binary(path)
    return None


def _openfast_binary(path: Path) -> Result:
    from openfast_io.FAST_output_reader import load_binary_output

    check_size(path, MOST_BINARY_BYTES)
    try:
        with warnings.catch_warnings(action="ignore"):
            data, info, _ = load_binary_output(str(path))
    except struct.error:
        raise InputError(f"{path}: it is cut short.") from None
    return info["attribute_names"], info["attribute_units"], data
