"""Rotor performance over tip-speed ratio and pitch, in the Cp/Ct/Cq text format of ROSCO."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple, Self

from pydiscon.blocks import Lookup2D
from pydiscon.core.text import TextFile, fortran_number
from pydiscon.errors import InputError

Rows = Sequence[Sequence[float]]

MOST_BYTES = 10_000_000
LONGEST_LINE = 100_000

# A heading is the comment above a block of numbers. The first pattern found in it names the block.
_HEADINGS = {
    "pitch": "pitch",
    "tip-speed ratio": r"tsr|tip.speed",
    "power": r"power|\bcp\b",
    "thrust": r"thrust|\bct\b",
    "torque": r"torque|\bcq\b",
}
_DECIMALS = re.compile(r"[ \t]*(?:-?[0-9]{1,30}\.[0-9]+\s+)+")


class Surface:
    """One coefficient of a rotor table, interpolated bilinearly and held at the table's edges."""

    __slots__ = ("_lookup", "pitch", "rows", "tsr")

    def __init__(self, tsr: Sequence[float], pitch: Sequence[float], rows: Rows) -> None:
        self.tsr, self.pitch, self.rows = tsr, pitch, rows
        self._lookup = Lookup2D(tsr, pitch, rows)

    def at(self, tsr: float, pitch: float) -> float:
        """Return the coefficient at a tip-speed ratio and a pitch in radians."""
        return self._lookup.at(tsr, pitch)


class RotorTable(NamedTuple):
    """The rotor's coefficients over tip-speed ratio and pitch, as `Turbine.rotor` gives them."""

    cp: Surface
    """The power coefficient Cp."""
    ct: Surface
    """The thrust coefficient Ct."""
    cq: Surface
    """The torque coefficient Cq."""

    @property
    def best(self) -> tuple[float, float]:
        """The highest power coefficient, and its tip-speed ratio."""
        return max(zip(map(max, self.cp.rows), self.cp.tsr, strict=True))

    @classmethod
    def read(cls, path: Path) -> Self:
        blocks = _blocks(path)
        pitch = [math.radians(angle) for angle in _axis(path, blocks, "pitch")]
        tsr = _axis(path, blocks, "tip-speed ratio")
        for name in ("power", "thrust", "torque"):
            if len(blocks[name]) != len(tsr):
                raise InputError(
                    f"{path}: the {name} block has {len(blocks[name])} rows, but there are "
                    f"{len(tsr)} tip-speed ratios. Is the file whole?"
                )
            for number, row in blocks[name].items():
                if len(row) != len(pitch):
                    raise InputError(
                        f"{path}, line {number}: {len(row)} numbers for {len(pitch)} pitch angles."
                    )
        power, thrust, torque = (
            Surface(tsr, pitch, list(blocks[name].values()))
            for name in ("power", "thrust", "torque")
        )
        return cls(power, thrust, torque)

    def to_text(self, title: str) -> str:
        def line(values: Sequence[float], form: str) -> str:
            return " ".join(format(value, form) for value in values)

        lines = [f"# {title}", "#", ""]
        lines += ["# Pitch angles, one per column (deg)"]
        lines += [line([math.degrees(angle) for angle in self.cp.pitch], "g")]
        lines += ["# TSR, one per row (-)", line(self.cp.tsr, "g")]
        for name, surface in zip(("Power", "Thrust", "Torque"), self, strict=True):
            lines += ["", f"# {name} coefficient", "", *(line(row, ".6f") for row in surface.rows)]
        return "\n".join(lines) + "\n"


_Blocks = dict[str, dict[int, list[float]]]  # By name, then by line number.


def _blocks(path: Path) -> _Blocks:
    blocks: _Blocks = {}
    rows: dict[int, list[float]] = {}
    for number, line in enumerate(TextFile(path, limit=MOST_BYTES).lines, 1):
        if len(line) > LONGEST_LINE:
            raise InputError(
                f"{path}, line {number}: too long. The limit is {LONGEST_LINE:,} characters."
            )
        if line.isspace():
            continue
        if _DECIMALS.fullmatch(line):  # Nearly every line is so, and needs none of the checks.
            rows[number] = list(map(float, line.split()))
            continue
        data, *comment = re.split("[#!]", line, maxsplit=1)
        if re.search(r"\d,\d", data) and "." not in data and re.search(r"\d[\s;]+[-\d]", data):
            raise InputError(f"{path}, line {number}: write numbers with a decimal point.")
        if tokens := re.findall(r"[^\s,;]+", data):
            values = [value for value in map(fortran_number, tokens) if value is not None]
            if len(values) == len(tokens):
                rows[number] = values
            elif blocks:  # Text above the first heading is a title.
                bad = next(token for token in tokens if fortran_number(token) is None)
                raise InputError(f"{path}, line {number}: '{bad[:40]}' is not a finite number.")
        elif comment:
            text = comment[0].lower()
            name = next((n for n, pattern in _HEADINGS.items() if re.search(pattern, text)), None)
            if (name and not blocks.get(name)) or "wind" in text:
                rows = blocks[name or "wind"] = {}
    for name in _HEADINGS:
        if not blocks.get(name):
            raise InputError(
                f"{path}: no '# {name}' block. A rotor table has pitch angles, tip-speed ratios, "
                "then power, thrust and torque coefficients, each under a # heading."
            )
    return blocks


def _axis(path: Path, blocks: _Blocks, name: str) -> list[float]:
    values = [value for row in blocks[name].values() for value in row]
    if len(values) < 2 or any(b <= a for a, b in pairwise(values)):
        raise InputError(f"{path}: the {name} values must be two or more, and rise.")
    return values
