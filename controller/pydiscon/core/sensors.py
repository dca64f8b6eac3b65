"""Keeps NaN and infinity out of every state, and a made-up 0 from a law that expects none."""

from collections.abc import Container, Sized
from functools import cache
from itertools import chain
from math import isfinite
from operator import attrgetter
from typing import Any

from pydiscon.core.channels import MEASURED, Measurements
from pydiscon.core.compiling import IN_PYTHON
from pydiscon.core.layout import is_finite
from pydiscon.errors import ControlError

_singles = attrgetter(*(name for name, channel in MEASURED.items() if not channel.parts))
_tuples = attrgetter(*(name for name, channel in MEASURED.items() if channel.parts))


class FailedSensorError(ControlError):
    """A law has read a measurement that has failed, and that it does not tolerate."""

    def __init__(self, sensor: str) -> None:
        super().__init__(f"the measurement {sensor} is not finite.")
        self.sensor = sensor


def screen(m: Measurements, tolerated: Container[str] = ()) -> tuple[str, ...]:
    """Return the names of the measurements that have failed. Raise if one is not tolerated."""
    are_sound = IN_PYTHON and isfinite(sum(chain(_singles(m), *_tuples(m))))
    if are_sound and not m.extra and m.dt > 0.0:
        return ()
    failed = []
    for name, value in m.extra if are_sound else _named(m):
        if not is_finite(value):
            if name not in tolerated:
                raise ControlError(f"the measurement {name} is {value}, which is not finite.")
            failed.append(name)
    if not m.dt > 0.0:
        raise ControlError(f"the time step is {m.dt} s; it must be above 0.")
    return tuple(failed)


def _named(m: Measurements) -> tuple[tuple[str, Any], ...]:
    return (*zip(MEASURED, m, strict=False), *m.extra)


def as_seen(
    m: Measurements, failed: Sized, handled: frozenset[str], hidden: frozenset[str] = frozenset()
) -> Measurements:
    """Return the sample for one law. Of the sensors that have failed, those that it handles read 0,
    and to read one that is hidden raises."""
    return _guarded(hidden)._make(_with_zeros(m, handled) if handled and failed else m)


def _with_zeros(m: Measurements, handled: frozenset[str]) -> Measurements:
    values = [(name, _or_zero(value) if name in handled else value) for name, value in _named(m)]
    return Measurements(**dict(values[: len(MEASURED)]), extra=tuple(values[len(MEASURED) :]))


def _or_zero(value: Any) -> Any:
    if is_finite(value):
        return value
    return tuple(0.0 for _ in value) if isinstance(value, tuple) else 0.0


def _sound(name: str, value: Any) -> Any:
    if not is_finite(value):
        raise FailedSensorError(name)
    return value


@cache
def _guarded(hidden: frozenset[str]) -> type[Measurements]:
    def guard(name: str, at: int) -> property:
        return property(lambda self: _sound(name, tuple.__getitem__(self, at)))

    def item(self: Measurements, key: Any) -> Any:
        value = Measurements.__getitem__(self, key)
        return _sound(key.name, value) if getattr(key, "name", None) in hidden else value

    if not hidden:
        return Measurements
    members = {name: guard(name, at) for at, name in enumerate(MEASURED) if name in hidden}
    return type("Measurements", (Measurements,), {**members, "__getitem__": item, "__slots__": ()})
