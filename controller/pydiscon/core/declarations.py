"""What a law can say that it reads and writes: a host's channel, or a signal shared among laws."""

import math
import re
from dataclasses import dataclass
from typing import Literal

from pydiscon.errors import InputError

BLADES, XY, XYZ = ("1", "2", "3"), ("_x", "_y"), ("_x", "_y", "_z")
POINTS = ("1", "2", "3", "4", "5")
"""The ends of the names of a channel's values. There may be fewer blades and points."""

Value = float | tuple[float, ...]
_LAST_RECORD = 100_000


@dataclass(frozen=True)
class Signal:
    """A named value that one law writes and other laws read, as `c[signal]`.

    The writer lists the signal in `writes`, and each reader lists it in `reads`.
    """

    name: str
    """The name that identifies the signal: up to 64 ASCII letters, digits and underscores."""
    unit: str = "-"
    """The unit that the log shows for the signal."""
    initial: Value = 0.0
    """The value of the signal until a law writes it."""

    def __post_init__(self) -> None:
        check_name(self.name)


@dataclass(frozen=True)
class Shared(Signal):
    """A signal of the built-in laws, which is also the context's attribute of that name."""

    needs: str = ""
    """The table of the law that writes it, if it means nothing without a writer."""


@dataclass(frozen=True, kw_only=True)
class HostChannel:
    """A measurement or demand, and its place in each host's array.

    This is the base class of `HostInput` and `HostOutput`. To declare a channel of your own, make
    one of those with a `record`, a `hawc2` number, or both.
    """

    name: str = ""
    """The channel's name in logs and results. By default it is made from the channel's number."""
    unit: str = "-"
    """The unit of the channel's values."""
    meaning: str = ""
    """A sentence that describes a built-in channel."""
    record: int | tuple[int, ...] = ()
    """The record in a Bladed-style swap array, counted from 1. A tuple of records gives a tuple
    of values."""
    hawc2: int | tuple[int, ...] = ()
    """The channel number in HAWC2's type2_dll interface, counted from 1, or a tuple of them."""
    parts: tuple[str, ...] = ()
    is_flag: bool = False
    block: Literal["", "platform", "lidar", "stc"] = ""
    """The part of OpenFAST's extended array. In the last two, `record` counts within the block."""
    group: int = 0
    """Of structural control."""

    def __post_init__(self) -> None:
        for numbers in (self.records, self.hawc2_channels):
            if not all(type(n) is int and 0 < n <= _LAST_RECORD for n in numbers):
                raise InputError(f"{numbers} must be whole numbers from 1 to {_LAST_RECORD}.")
        if not self.parts and not self.meaning:
            self._fill_in()
        if self.name:
            check_name(self.name)

    def _fill_in(self) -> None:
        """Name a channel that was given by its numbers alone."""
        records, hawc2 = self.records, self.hawc2_channels
        if not (records or hawc2) or (records and hawc2 and len(records) != len(hawc2)):
            raise InputError("give a channel's `record`, its `hawc2` number, or as many of each.")
        name = f"record{records[0]}" if records else f"hawc2_{hawc2[0]}"
        object.__setattr__(self, "name", self.name or name)
        if not isinstance(self.record or self.hawc2, int):
            parts = tuple(f"_{n + 1}" for n in range(len(records or hawc2)))
            object.__setattr__(self, "parts", parts)

    @property
    def records(self) -> tuple[int, ...]:
        return _numbers(self.record)

    @property
    def hawc2_channels(self) -> tuple[int, ...]:
        return _numbers(self.hawc2)

    def size(self, blades: int) -> int | None:
        """Return how many values it has at most, or None for a single one."""
        return blades if self.parts == BLADES else len(self.parts) or None


@dataclass(frozen=True, kw_only=True)
class HostInput(HostChannel):
    """A measurement from the host. A law lists it in `reads`, and reads it as `m[channel]`."""


@dataclass(frozen=True, kw_only=True)
class HostOutput(HostChannel):
    """A demand to the host. A law lists it in `writes`, and returns it in a term's `extra`.

    The laws' terms are added up and limited. While no law gives a term, the demand goes to `safe`.
    """

    low: float = -math.inf
    """The minimum value of the demand."""
    high: float = math.inf
    """The maximum value of the demand."""
    rate: float = math.inf
    """The maximum change of the demand per second."""
    safe: float = 0.0
    """The value to which the demand goes while no law gives it a term."""
    switch: tuple[int, int] | None = None
    """A record, and the value that it must have for the host to obey a demand other than 0."""
    rate_record: int = 0
    """Where the host also wants the demand's rate."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.low <= self.safe <= self.high and self.rate > 0 and math.isfinite(self.safe)):
            raise InputError(
                f"{self.name}: the safe value, {self.safe:g}, must lie from {self.low:g} to "
                f"{self.high:g}, and the rate, {self.rate:g}, must be above 0."
            )


Declared = Signal | HostChannel


def check_name(name: object) -> None:
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_]\w{0,63}", name, re.ASCII):
        raise InputError(f"{name!r} is no name: use up to 64 ASCII letters, digits and _.")


def _numbers(given: int | tuple[int, ...]) -> tuple[int, ...]:
    return tuple(given) if isinstance(given, tuple | list | range) else (given,)
