"""Arrays of numbers from files: NumPy's .npy, and text as spreadsheets and MATLAB save it."""

import ast
import math
import struct
from pathlib import Path
from typing import Any

from pydiscon.core.sheets import MOST_BYTES, MOST_NUMBERS, read_sheet
from pydiscon.core.text import read_bytes
from pydiscon.errors import InputError

SUFFIXES = (".npy", ".csv", ".txt")
MOST_AXES = 4

_NPY = b"\x93NUMPY"
_LONGEST_HEADER = 1000
_FORMATS = {
    "f2": "e", "f4": "f", "f8": "d", "i1": "b", "i2": "h", "i4": "i", "i8": "q",
    "u1": "B", "u2": "H", "u4": "I", "u8": "Q",
}  # fmt: skip


def read_numbers(path: Path) -> list[Any]:
    """Return nested lists: in the shape of a .npy file's array, or a list for each row of text."""
    return _read_npy(path) if path.suffix.lower() == ".npy" else read_sheet(path).rows


def _read_npy(path: Path) -> list[Any]:
    data = read_bytes(path, MOST_BYTES)
    kind, by_columns, shape, start = _npy_header(path, data)
    if not isinstance(kind, str) or kind[1:] not in _FORMATS:
        raise InputError(
            f"{path}: it holds {kind!r:.40}, not real numbers. Save an array of floats or of "
            "whole numbers. Pickled objects are never read."
        )
    count = math.prod(shape)
    if not (0 < len(shape) <= MOST_AXES and 0 < count <= MOST_NUMBERS):
        raise InputError(
            f"{path}: its shape is {shape}. An array may have 1 to {MOST_AXES} axes, and 1 to "
            f"{MOST_NUMBERS:,} numbers."
        )
    layout = f"{'>' if kind[0] == '>' else '<'}{count}{_FORMATS[kind[1:]]}"
    if len(data) - start != struct.calcsize(layout):
        raise InputError(f"{path}: its length does not fit its shape, {shape}. Is the file whole?")
    values = struct.unpack_from(layout, data, start)
    if not all(map(math.isfinite, values)):
        raise InputError(f"{path}: it holds a number that is not finite.")
    return _nested(values, shape, by_columns)


def _npy_header(path: Path, data: bytes) -> tuple[Any, bool, tuple[int, ...], int]:
    """Return the numbers' type, whether the first axis runs fastest, the shape, and their start."""
    first = 10 if data[6:7] == b"\x01" else 12
    size = int.from_bytes(data[8:first], "little")
    try:
        if data.startswith(_NPY) and size <= _LONGEST_HEADER:
            header = ast.literal_eval(data[first : first + size].decode().strip())
            shape = tuple(header["shape"])
            if all(type(n) is int and n >= 0 for n in shape):
                return header["descr"], bool(header["fortran_order"]), shape, first + size
    except (ValueError, SyntaxError, LookupError, TypeError, RecursionError, MemoryError):
        pass
    raise InputError(f"{path}: this is not an array of numbers as numpy.save writes it.")


def _nested(values: tuple[float, ...], shape: tuple[int, ...], by_columns: bool) -> list[Any]:
    if len(shape) == 1:
        return list(values)
    count, size = shape[0], len(values) // shape[0]
    parts = (
        values[n::count] if by_columns else values[n * size : (n + 1) * size] for n in range(count)
    )
    return [_nested(part, shape[1:], by_columns) for part in parts]
