"""Writes OpenFAST's packed binary output, which every tool of the field reads."""

import struct
from pathlib import Path

import numpy as np

from pydiscon_workbench.loads.reading import Record

_PACKED, _STEPS = 4, 32000.0  # The kind of file, and the steps each way from a channel's middle.
_HEAD = "<hhii2d"
_MOST_DESCRIBED = 1_000_000


def packed(record: Record, description: str) -> bytes:
    """Each value keeps about 1 part in 64,000 of its channel's range, as in OpenFAST's own."""
    values = np.array([*record.channels.values()])
    low, high = values.min(axis=1), values.max(axis=1)
    # Readers unpack in single precision, which a narrow range far from zero would exceed.
    reach = np.maximum(0.5 * (high - low), np.maximum(1e-2 * np.abs(high), 1e-20))
    scale = (_STEPS / reach).astype("<f4")
    offset = (-0.5 * (high + low) * scale).astype("<f4")
    numbers = np.rint(values * scale[:, None] + offset[:, None]).astype("<i2")
    units = (f"({unit or '-'})" for unit in ("s", *map(record.units.get, record.channels)))
    words = ["Time", *record.channels, *units]
    width, text = max(map(len, words)), description.encode("ascii")
    head = _PACKED, width, *values.shape, record.time[0], record.step_s
    return b"".join(
        [
            struct.pack(_HEAD, *head) + scale.tobytes() + offset.tobytes(),
            struct.pack("<i", len(text)) + text,
            *(word.ljust(width).encode("ascii", "replace") for word in words),
            numbers.T.tobytes(),
        ]
    )


def description_of(path: Path) -> str:
    """Return that of a file like those of `packed`, or else ""."""
    try:
        with path.open("rb") as file:
            kind, _, channels, *_ = struct.unpack(_HEAD, file.read(struct.calcsize(_HEAD)))
            file.seek(8 * max(channels, 0), 1)
            (size,) = struct.unpack("<i", file.read(4))
            is_ours = kind == _PACKED and 0 <= size <= _MOST_DESCRIBED
            return file.read(size).decode("ascii", "replace") if is_ours else ""
    except (OSError, struct.error):
        return ""
