"""What the columns of a table of demands mean."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from pydiscon.blocks import Lookup
from pydiscon.core import channels
from pydiscon.core.declarations import BLADES, HostOutput
from pydiscon.core.turbine import RPM
from pydiscon.errors import InputError, did_you_mean

_ANGLES = {"rad": 1.0, "deg": math.radians(1.0)}
_NAMED: dict[str, tuple[str, float]] = {
    "time_s": ("time", 1.0),
    "wind_m_s": ("wind", 1.0),
    **{
        f"pitch{blade}_{unit}": (f"pitch{blade}", scale)
        for blade in ("", *BLADES)
        for unit, scale in _ANGLES.items()
    },
    "torque_nm": ("torque", 1.0),
    "torque_knm": ("torque", 1e3),
    **{f"yaw_rate_{unit}_s": ("yaw_rate", scale) for unit, scale in _ANGLES.items()},
    **{f"yaw_offset_{unit}": ("yaw_offset", scale) for unit, scale in _ANGLES.items()},
    "power_kw": ("power", 1e3),
    "power_fraction": ("power_fraction", 1.0),
    "speed_rpm": ("speed", RPM),
    "speed_fraction": ("speed_fraction", 1.0),
}
"""By a column's name: what it gives, and its unit in SI."""
_EXAMPLES = ("flap", "flap1", "cable1", "stc1_force_x", "brake_torque", "yaw_torque", "record108")
_STEP = 1e-9  # Of its place on the axis: the width that a step is given.


class Columns(NamedTuple):
    """Each is a function of time or of wind, in SI units."""

    is_timed: bool
    first: float
    last: float
    named: dict[str, Lookup]
    optional: dict[HostOutput, dict[int, Lookup]]
    """For each optional demand, by the number of its part from 0."""


def names_in(headings: Sequence[Sequence[str]]) -> list[str]:
    """Return the names in the line that has the axis. `Pitch (deg)` stands for `pitch_deg`."""
    lines = [["_".join(re.findall(r"[^\W_]+", cell.lower())) for cell in line] for line in headings]
    with_axis = (line for line in lines if {"time_s", "wind_m_s"} & set(line))
    return next(with_axis, lines[-1] if lines else [])


def read_columns(names: Sequence[str], rows: Sequence[Sequence[float]]) -> Columns:
    """An entry of `names` is empty for a column to skip, and may hold several names."""
    for number, row in enumerate(rows, 1):
        if len(row) != len(names):
            raise InputError(
                f"row {number} has {len(row)} numbers, but {len(names)} columns are named. "
                'Name each in `columns`, with "" for one to skip.'
            )
    given: dict[str | tuple[HostOutput, int], list[float]] = {}
    for at, entry in enumerate(names):
        for name in entry.lower().split():
            keys, scale = _meaning(name, entry)
            for key in keys:
                if key in given:
                    raise InputError(f"the column {name} gives what another has given already.")
                given[key] = [scale * row[at] for row in rows]
    if ("time" in given) == ("wind" in given) or len(given) < 2:
        raise InputError("the table needs one column time_s or wind_m_s, and at least one other.")
    _check_values(given)
    is_timed = "time" in given
    axis = given.pop("time" if is_timed else "wind")
    points, found = _rising(axis), Columns(is_timed, axis[0], axis[-1], {}, {})
    for key, values in given.items():
        if isinstance(key, str):
            found.named[key] = Lookup(points, values)
        else:
            found.optional.setdefault(key[0], {})[key[1]] = Lookup(points, values)
    return found


def _meaning(name: str, entry: str) -> tuple[Sequence[str | tuple[HostOutput, int]], float]:
    if name in _NAMED:
        return [_NAMED[name][0]], _NAMED[name][1]
    for channel in _candidates(name):
        ends = channel.parts or ("",)
        parts = [(channel, n) for n, end in enumerate(ends) if name == channel.name + end]
        if name == channel.name and channel.parts == BLADES:
            parts = [(channel, n) for n in range(len(BLADES))]
        if parts:
            return parts, 1.0
    raise InputError(
        f"no demand has the name {entry[:40]!r}. {did_you_mean(name, [*_NAMED, *_EXAMPLES])} "
        "A file's columns can be named anew in `columns`."
    )


def _candidates(name: str) -> list[HostOutput]:
    declared: Sequence[object] = [*channels.OPTIONAL.values()]
    if numbered := re.match(r"(cable|stc|record)(\d{1,6})", name, re.ASCII):
        kind, number = numbered[1], int(numbered[2])
        if kind == "record":
            return [HostOutput(record=number)]
        declared = [channels.cable(number)] if kind == "cable" else channels.stc(number)
    return [channel for channel in declared if isinstance(channel, HostOutput)]


def _check_values(given: dict[str | tuple[HostOutput, int], list[float]]) -> None:
    if "pitch" in given and any(f"pitch{blade}" in given for blade in BLADES):
        raise InputError("give the collective pitch or the pitch of single blades, not both.")
    for key in ("power", "power_fraction"):
        if min(given.get(key, [0.0])) < 0.0:
            raise InputError("a limit on power must be at least 0 in every row.")
    for key in ("speed", "speed_fraction"):
        if min(given.get(key, [1.0])) <= 0.0:
            raise InputError("a limit on speed must be above 0 in every row.")


def _rising(axis: list[float]) -> list[float]:
    """Two rows at one place make a step, and the second holds from there on."""
    points = [x - _STEP * max(abs(x), 1.0) * (x == after) for x, after in pairwise(axis)]
    points.append(axis[-1])
    for row, (before, x) in enumerate(pairwise(points), 1):
        if x <= before:
            raise InputError(
                f"row {row + 1} is at {axis[row]:g}, after {axis[row - 1]:g}. Time or wind must "
                "rise from row to row, but for two rows that make a step."
            )
    return points
