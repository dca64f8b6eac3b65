"""Simulators' own files, through established readers, with the checks that those leave out."""

import shutil
import struct
import tempfile
import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pydiscon import InputError
from pydiscon.core.text import TextFile, fortran_number
from pydiscon_workbench.files.sizes import check_lines, check_size
from pydiscon_workbench.loads import _bladed
from pydiscon_workbench.loads._result import MOST_HEADER_BYTES, MOST_RESULT_BYTES, Result
from pydiscon_workbench.loads.tables import MOST_TABLE_BYTES

_UNPACKED = 3  # The kind of .outb that holds doubles.


def read(path: Path) -> Result | None:
    """Return None for a file that is to be read as a table."""
    suffix = path.suffix.lower()
    with warnings.catch_warnings(action="ignore"):  # Of empty files and NaN, which are checked.
        if suffix == ".outb":
            return _openfast_binary(path)
        if suffix == ".out":
            return _openfast_text(path)
        if _bladed.SUFFIX.fullmatch(suffix):
            return _bladed.read(path)
        if suffix == ".sel":
            return _hawc2(path, _beside(path, ".dat"))
        if suffix == ".dat" and _beside(path, ".sel").is_file():
            return _hawc2(_beside(path, ".sel"), path)
    if suffix in (".hdf5", ".h5", ".int", ".res"):
        raise InputError(
            f"{path}: this format is not read. Have HAWC2 write hawc_binary or hawc_ascii."
        )
    return None


def _result(names: list[str], units: list[str], data: NDArray[np.float64]) -> Result:
    columns = list(zip(range(1, len(names) + 1), names, units, data.T, strict=True))
    return Result(data[:, 0], columns[1:])


def _openfast_binary(path: Path) -> Result:
    from weio.fast_output_file import load_binary_output

    size = check_size(path, MOST_RESULT_BYTES)
    kind, promised = _outb_header(path)
    if size < promised:
        raise InputError(f"{path}: it is cut short, at {size} of its {promised} bytes.")
    # weio reads doubles only through its buffer, which would turn a packed NaN into zero.
    data, info = load_binary_output(str(path), use_buffer=kind == _UNPACKED)
    return _result(info["attribute_names"], info["attribute_units"], data)


def _outb_header(path: Path) -> tuple[int, int]:
    """Return the kind of file, and the size that its header promises."""
    wrong = InputError(f"{path}: this is not an .outb file from OpenFAST.")
    with path.open("rb") as file:

        def take(layout: str) -> int:
            return int(struct.unpack(layout, file.read(struct.calcsize(layout)))[0])

        try:
            kind = take("<h")
            if kind not in (1, 2, 3, 4):
                raise wrong
            letters = take("<h") if kind == 4 else 10
            channels, steps = take("<i"), take("<i")
            if min(letters, channels) < 1 or steps < 0:
                raise wrong
            file.seek(16 + (0 if kind == _UNPACKED else 8 * channels), 1)
            description = take("<i")
        except struct.error:
            raise InputError(f"{path}: it is cut short, inside its header.") from None
        if description < 0:
            raise wrong
        if steps < 2:
            raise InputError(f"{path}: it holds fewer than two time steps.")
        row = channels * (8 if kind == _UNPACKED else 2) + (4 if kind == 1 else 0)
        return kind, file.tell() + description + 2 * letters * (channels + 1) + steps * row


def _openfast_text(path: Path) -> Result | None:
    """Leave a file that is not as OpenFAST writes it to the table reader, which names faults."""
    from weio.fast_output_file import load_ascii_output

    size = check_size(path, MOST_RESULT_BYTES)
    check_lines(path)
    with path.open("rb") as file:
        head = file.read(100_000)
        file.seek(-1, 2)
        plain = file.read() == b"\n" and b"\0" not in head and head.isascii()
    if plain:
        try:
            data, info = load_ascii_output(str(path))
            names, units = info["attribute_names"], info["attribute_units"]
            if units[0] in ("s", "sec") and len(names) == len(units) == data.shape[1]:
                return _result(names, units, data)
        except Exception:  # The reader has no error class of its own.
            pass
    if size > MOST_TABLE_BYTES:
        raise InputError(f"{path}: it is cut short, or has rows that are not all numbers.")
    return None


def _beside(path: Path, suffix: str) -> Path:
    loud = path.with_suffix(suffix.upper())
    return loud if loud.is_file() else path.with_suffix(suffix)


def _hawc2(index: Path, path: Path) -> Result:
    from weio.hawc2_dat_file import HAWC2DatFile

    check_size(index, MOST_HEADER_BYTES)
    size = check_size(path, MOST_RESULT_BYTES)
    lines = [line.rstrip() + "\n" for line in TextFile(index).lines]
    steps, channels, duration, binary = _sel_header(index, lines)
    if binary and size != 2 * steps * channels:
        fault = "it is cut short: it has" if size < 2 * steps * channels else "it has"
        raise InputError(
            f"{path}: {fault} {size} bytes, and {index.name} promises {2 * steps * channels}."
        )
    if not binary:
        _check_rows(path, index, steps, channels)
    # The reader knows only lower-case suffixes and the locale's encoding, so it is given a copy.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        copy = Path(folder, "result.sel")
        copy.write_text("".join(lines), "locale", "replace")
        shutil.copyfile(path, copy.with_suffix(".dat"))
        try:
            file = HAWC2DatFile(str(copy))
        except Exception as error:  # Its own error class wraps only some of its failures.
            cause = str(error).rpartition(".sel: ")[2].rstrip(".")
            raise InputError(
                f"{index}: it or {path.name} is not as HAWC2 writes it ({cause})."
            ) from None
    names, units = file.info["attribute_names"], file.info["attribute_units"]
    columns = list(zip(range(1, channels + 1), names, units, file.data.T, strict=True))
    clock = next((column for column in columns if column[1].lower() == "time"), None)
    time = duration / steps * np.arange(1.0, steps + 1.0)
    if clock and binary:
        # Sixteen bits round a long run's time by much of a step. The line through it is true.
        time = np.polyval(np.polyfit(time, clock[3], 1), time)
    elif clock:
        time = clock[3]
    return Result(time, [column for column in columns if column is not clock])


def _sel_header(index: Path, lines: list[str]) -> tuple[int, int, float, bool]:
    """Return the counts of steps and channels, the duration, and whether the data are binary."""
    words = lines[8].split() if len(lines) > 8 else []
    steps, channels, duration = (fortran_number(word) or 0.0 for word in [*words, "", "", ""][:3])
    if min(steps, channels) < 1.0 or duration <= 0.0 or len(words) < 4:
        raise InputError(
            f"{index}, line 9: HAWC2 puts the scans, channels, time and format there. Use the "
            "file as HAWC2 wrote it."
        )
    binary = words[3].lower() == "binary"
    # A scale factor that has lost its last digits would still read as a number.
    factors = [line.strip() for line in lines[14 + int(channels) : 14 + 2 * int(channels)]]
    cut = binary and len(factors) > 1 and len(factors[-1]) < min(map(len, factors[:-1]))
    if cut or len(lines) < (14 + 2 * channels if binary else 12 + channels):
        raise InputError(f"{index}: it is cut short, before the last of its {channels:g} channels.")
    return int(steps), int(channels), duration, binary


def _check_rows(path: Path, index: Path, steps: int, channels: int) -> None:
    check_lines(path)
    rows, last, before = 0, "", ""
    with path.open(encoding="latin-1") as file:
        for line in filter(str.strip, file):
            rows, last, before = rows + 1, line, last
    cut = not last.endswith("\n") and len(last.rstrip()) < len(before.rstrip())
    if rows != steps or cut or len(last.split()) != channels:
        fault = "it is cut short: it has" if cut or rows < steps else "it has"
        raise InputError(
            f"{path}: {fault} {rows - cut} rows of {len(before.split())} channels, and "
            f"{index.name} promises {steps} of {channels}."
        )
