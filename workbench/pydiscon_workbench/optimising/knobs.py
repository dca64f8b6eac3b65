"""The numbers of a parameter file that a search may change."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pydiscon import InputError
from pydiscon.errors import did_you_mean, errors_in
from pydiscon_workbench.files.documents import Document, is_on, merged

_MOST = 12
_FACTOR = 3.0  # Either way, if no range is given.
_USUAL = (
    *(f"pitch.{key}=0.2:3x" for key in ("table_kp_s@first", "table_kp_s@last", "kp_s")),
    *(f"pitch.{key}=0.06:4x" for key in ("table_ki@first", "table_ki@last", "ki")),
    "speed_filter.corner_hz=0.4:1.5x", "min_pitch.pitch_deg=0.6:1.6x", "min_pitch.corner_hz",
    "floating.gain_s", "aad.gain_n_s_m",
)  # fmt: skip
_FORM = re.compile(r"([\w.-]+)(?:@(first|last))?(?:=([^:]+):([^x]+)(x?))?")


class Knob(NamedTuple):
    """Its position runs from -1 at `low` to 1 at `high`."""

    name: str
    place: tuple[str, ...]
    low: float
    high: float
    is_factor: bool
    end: str = ""
    """Of a list, "first" or "last": the factor acts in full there, and not at the other end."""

    def value(self, position: float) -> float:
        """A range of one sign is even in the logarithm."""
        share = 0.5 * (position + 1.0)
        if self.low * self.high > 0.0:
            return float(self.low * (self.high / self.low) ** share)
        return self.low + share * (self.high - self.low)

    def start(self, document: Document) -> float:
        """Return the position that leaves the file as it is, or the nearest."""
        now = 1.0 if self.is_factor else _at(document, self.place)
        now = min(max(now, self.low), self.high)
        if self.low * self.high > 0.0:
            return 2.0 * math.log(now / self.low) / math.log(self.high / self.low) - 1.0
        return 2.0 * (now - self.low) / (self.high - self.low) - 1.0

    def turned(self, document: Document, position: float) -> Document:
        old, value = _at(document, self.place), self.value(position)
        if math.isclose(value, 1.0 if self.is_factor else old, rel_tol=1e-6, abs_tol=1e-12):
            return document
        new: Any = _rounded(old * value if self.is_factor and not isinstance(old, list) else value)
        if isinstance(old, list):
            shares = np.linspace(0.0, 1.0, len(old))
            weights = {"first": 1.0 - shares, "last": shares, "": shares**0}[self.end]
            new = [_rounded(x * value**weight) for x, weight in zip(old, weights, strict=True)]
        for key in reversed(self.place):
            new = {key: new}
        return merged(document, new)

    def words(self, position: float | None = None) -> str:
        if position is None:
            return f"{self.low:.3g} to {self.high:.3g}" + " times" * self.is_factor
        return f"{self.value(position):.3g}" + " times" * self.is_factor


def turned(document: Document, knobs: Sequence[Knob], positions: Sequence[float]) -> Document:
    for knob, position in zip(knobs, positions, strict=True):
        document = knob.turned(document, position)
    return document


def _rounded(value: float) -> float:
    return float(f"{value:.5g}")


def _at(document: Document, place: tuple[str, ...]) -> Any:
    value: Any = document
    for key in place:
        if not isinstance(value, dict) or key not in value:
            known = list(value) if isinstance(value, dict) else []
            raise InputError(f"the file has no {key} there. {did_you_mean(key, known)}")
        value = value[key]
    return value


def read_knobs(words: Sequence[str], document: Document) -> list[Knob]:
    """Read --vary. The word "usual" stands for those of the usual keys that the file has."""
    knobs: list[Knob] = []
    for word in words or ["usual"]:
        if word == "usual":
            knobs += filter(None, (_usual(each, document) for each in _USUAL))
        else:
            with errors_in(f"--vary {word}"):
                knobs.append(_knob(word, document))
    knobs = list({knob.name: knob for knob in knobs}.values())
    if not 1 <= len(knobs) <= _MOST:
        raise InputError(f"--vary must name from 1 to {_MOST} of the file's keys, as table.key.")
    return knobs


def _usual(word: str, document: Document) -> Knob | None:
    try:
        return _knob(word, document)
    except InputError:
        return None


def _knob(word: str, document: Document) -> Knob:
    if not (parts := _FORM.fullmatch(word)):
        raise InputError("write table.key, table.key=LOW:HIGH, or with factors LOW:HIGHx.")
    name, end, low, high, times = parts.groups("")
    place = tuple(name.split("."))
    old = _at(document, place)
    numbers = old if isinstance(old, list) else [old]
    if not numbers or not all(type(each) in (int, float) for each in numbers):
        raise InputError("it is no number, and no list of numbers.")
    if not is_on(*((document["laws"], place[1]) if place[0] == "laws" else (document, place[0]))):
        raise InputError("its table is switched off.")
    if (end and not isinstance(old, list)) or (low and not times and isinstance(old, list)):
        raise InputError("a list takes factors, as LOW:HIGHx. Only a list has a first and a last.")
    try:
        ends = (float(low), float(high)) if low else (1.0 / _FACTOR, _FACTOR)
    except ValueError:
        raise InputError("its range must be two numbers.") from None
    is_factor = bool(times or not low)
    if not (-1e30 < ends[0] < ends[1] < 1e30) or (is_factor and ends[0] <= 0.0):
        raise InputError("its range must rise, and factors must be above 0.")
    if is_factor and not any(numbers):
        raise InputError("it is 0, which no factor changes. Give a range, as =LOW:HIGH.")
    return Knob(name + f"@{end}" * bool(end), place, *ends, is_factor, end)
