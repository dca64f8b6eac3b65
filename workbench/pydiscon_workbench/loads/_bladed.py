"""Bladed's results. Each group of channels has a header, NAME.%NN, and its data, NAME.$NN."""

import re
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pydiscon import InputError
from pydiscon.core.text import TextFile
from pydiscon_workbench.files.sizes import check_lines, check_size
from pydiscon_workbench.loads._result import MOST_HEADER_BYTES, MOST_RESULT_BYTES, Result

SUFFIX = re.compile(r"\.[$%]\w{2,3}")
_TYPES = {"R*4": "<f4", "R*8": "<f8", "I*4": "<i4"}


class _Group(NamedTuple):
    header: Path
    info: dict[str, Any]
    """As weio reads it."""
    keys: dict[str, str]
    """The rest of each line by its first word. The last axis is time's, so the last line wins."""

    @property
    def data(self) -> Path:
        return self.header.with_suffix(self.header.suffix.replace("%", "$"))

    @property
    def clock(self) -> tuple[int, float, float] | None:
        """The count of steps, the first time and the step, if the group is a time series."""
        if "STEP" not in self.info or self.keys.get("AXIUNIT", "T") != "T":
            return None
        return self.info["nMajor"], self.info.get("MIN", 0.0), self.info["STEP"]


def read(path: Path) -> Result:
    """Read one group, or for NAME.$PJ all those of the run that share the commonest time steps."""
    check_size(path, MOST_RESULT_BYTES)
    if path.suffix[2:].isdigit():
        headers = [path.with_suffix(f".%{path.suffix[2:]}")]
    else:
        near = (file for file in path.parent.iterdir() if file.stem == path.stem)
        headers = sorted(file for file in near if re.fullmatch(r"\.%\d+", file.suffix))
    groups = [group for group in map(_group, headers) if group.clock]
    if not groups:
        raise InputError(
            f"{path}: it holds no time series. Bladed writes those as {path.stem}.$NN, each with "
            f"its header {path.stem}.%NN."
        )
    clock = Counter(group.clock for group in groups).most_common(1)[0][0]
    assert clock
    if sum(check_size(group.data, MOST_RESULT_BYTES) for group in groups) > MOST_RESULT_BYTES:
        raise InputError(
            f"{path}: its groups have over {MOST_RESULT_BYTES / 1e6:.0f} MB. Give one of them, "
            f"such as {groups[0].data.name}."
        )
    columns: list[tuple[int, str, str, NDArray[np.float64]]] = []
    left_out = {}
    for group in groups:
        for name, unit, values in _columns(group):
            if group.clock == clock:
                columns.append((len(columns) + 1, name, unit, values))
            else:
                left_out[name] = f"has other time steps than the rest. Read {group.data.name}"
    return Result(clock[1] + clock[2] * np.arange(clock[0]), columns, left_out)


def _group(header: Path) -> _Group:
    from weio.bladed_out_file import read_bladed_sensor_file

    check_size(header, MOST_HEADER_BYTES)
    text = "".join(line.rstrip() + "\n" for line in TextFile(header).lines)
    # Bladed's N is a plain number and its LL an area, which weio would give as N and mm.
    text = re.sub(
        r"(?s)(?<=\nVARUNIT).*?(?=\nAXI)",
        lambda units: re.sub(r"\bN\b", "-", re.sub("LL+", lambda x: f"L^{len(x[0])}", units[0])),
        text,
        count=1,
    )
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        copy = Path(folder, "header")
        copy.write_text(text, "locale", "replace")
        try:
            info = read_bladed_sensor_file(str(copy))
        except Exception:  # Its own error class wraps only some of its failures.
            info = {}
    if not info or len(info.get("ChannelUnit", ())) != info["nSensors"]:
        raise InputError(f"{header}: it is cut short, or is not a header as Bladed writes it.")
    return _Group(header, info, dict(re.findall(r"(?m)^([A-Z]+)[ \t]+(.*)", text)))


def _columns(group: _Group) -> list[tuple[str, str, NDArray[np.float64]]]:
    """weio's own reader guesses text from the first bytes, and gives NaN for a file that is cut."""
    from weio.bladed_out_file import OrgData

    info, path = group.info, group.data
    shape = info["nMajor"], info["nSections"], info["nSensors"]
    kind, count = np.dtype(_TYPES.get(group.keys.get("FORMAT", ""), "<f4")), int(np.prod(shape))
    if shape[0] < 2:
        raise InputError(f"{group.header}: it has fewer than two time steps. Did the run finish?")
    access = group.keys.get("ACCESS") or "SD"[path.stat().st_size == count * kind.itemsize]
    if access != "D":
        check_lines(path)
    try:
        data = np.fromfile(path, kind) if access == "D" else np.loadtxt(path, encoding="latin-1")
    except ValueError:
        raise InputError(
            f"{path}: it is cut short, or has rows that are not all numbers."
        ) from None
    if data.size != count:
        fault = "it is cut short: it has" if data.size < count else "it has"
        raise InputError(
            f"{path}: {fault} {data.size} values, and {group.header.name} promises {count}."
        )
    flat, named = OrgData(data.reshape(shape if info["NDIMENS"] == 3 else (shape[0], -1)), **info)
    return list(zip(named["ChannelName"], named["ChannelUnit"], flat.T.astype(float), strict=True))
