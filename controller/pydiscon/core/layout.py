"""Samples and commands as flat rows of numbers, for files, frames and registers."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Generic, Self, TypeVar

from pydiscon.core.channels import DEMANDED, MEASURED, OPTIONAL, Commands, Measurements
from pydiscon.core.declarations import HostChannel
from pydiscon.core.modes import MODES_BY_NUMBER

Sizes = dict[str, int | None]
"""Each channel's name and number of values, or None for a single one."""
_Row = TypeVar("_Row", Measurements, Commands)


class Layout(Generic[_Row]):
    """Some channels in a fixed order. A missing value is written as 0, and a missing mode as -1."""

    def __init__(
        self, kind: type[_Row], sizes: Mapping[str, int | None], known: Iterable[HostChannel] = ()
    ) -> None:
        self._kind: type[_Row] = kind
        self.sizes: Sizes = dict(sizes)
        self._fields: Mapping[str, HostChannel] = MEASURED if kind is Measurements else DEMANDED
        self._channels = {**OPTIONAL, **{each.name: each for each in known}, **self._fields}
        self.count = sum(1 if size is None else size for size in self.sizes.values())

    @classmethod
    def of(cls, row: _Row, known: Iterable[HostChannel] = ()) -> Self:
        """Return the layout that holds all of this row."""
        values = row._asdict()
        values |= dict(values.pop("extra"))
        sizes = {name: len(v) if isinstance(v, tuple) else None for name, v in values.items()}
        return cls(type(row), sizes, known)

    def columns(self) -> list[tuple[str, str]]:
        """Return the name and the unit of each number."""
        columns = []
        for name, size in self.sizes.items():
            channel = self._channels.get(name)
            numbered = [f"_{n + 1}" for n in range(size or 0)]
            ends = [""] if size is None else (channel and channel.parts[:size]) or numbered
            columns += [(name + end, channel.unit if channel else "-") for end in ends]
        return columns

    def flatten(self, row: _Row) -> list[float]:
        extra, numbers = dict(row.extra), list[float]()
        for name, size in self.sizes.items():
            value: Any = getattr(row, name) if name in self._fields else extra.get(name)
            if size is not None:
                given = () if value is None else tuple(value)
                numbers += [given[n] if n < len(given) else 0.0 for n in range(size)]
            elif value is None:
                numbers.append(-1.0 if name == "mode" else 0.0)
            else:
                numbers.append(value)
        return numbers

    def build(self, numbers: Sequence[float]) -> _Row:
        fields: dict[str, Any] = {}
        extra, at = [], 0
        for name, size in self.sizes.items():
            value: Any = numbers[at] if size is None else tuple(numbers[at : at + size])
            at += 1 if size is None else size
            if name not in self._fields:
                extra.append((name, value))
            elif name == "mode":
                fields[name] = MODES_BY_NUMBER.get(value)
            else:
                fields[name] = bool(value) if self._fields[name].is_flag else value
        return self._kind(**fields, extra=tuple(extra))


def is_finite(value: Any) -> bool:
    """Tell whether a channel's value, or each of them, is a finite number."""
    return all(map(math.isfinite, value)) if isinstance(value, tuple) else math.isfinite(value)
