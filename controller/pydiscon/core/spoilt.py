"""Samples as faulty sensors give them, on the rig and inside any host."""

from collections.abc import Iterable
from typing import Any

from pydiscon.core.chance import Chance
from pydiscon.core.channels import Measurements, is_field
from pydiscon.core.declarations import HostChannel, HostInput
from pydiscon.core.faults import SENSORS, Fault, Noise, SensorFault


class SpoiltSensors:
    """Faults act in the order given. Noises that have the same seed draw from one generator."""

    __state__ = ("chances", "spoilers")

    def __init__(self, faults: Iterable[Fault], seed: int = 1) -> None:
        chances: dict[int, Chance] = {}
        self.spoilers: list[_Spoiler] = []
        for fault in faults:
            if isinstance(fault, Noise):
                own = seed if fault.seed is None else fault.seed
                self.spoilers.append(_Spoiler(fault, chances.setdefault(own, Chance(own + 1))))
            elif isinstance(fault, SensorFault):
                self.spoilers.append(_Spoiler(fault, None))
        self.chances = list(chances.values())

    def use(self, declared: Iterable[HostChannel]) -> None:
        """Spoil those channels too that a user has declared by a faulty sensor's place."""
        own = [each for each in declared if isinstance(each, HostInput) and not is_field(each)]
        for spoiler in self.spoilers:
            spoiler.copies = [
                (other, part)
                for other in own
                for part in range(len(other.records))
                if other.name != spoiler.channel.name
                and _place(other, part) == _place(spoiler.channel, spoiler.part)
            ]

    def reset(self) -> None:
        for chance in self.chances:
            chance.reset()
        for spoiler in self.spoilers:
            spoiler.first = None

    def sensed(self, m: Measurements) -> Measurements:
        """Return the sample as the controller gets it. A sensor that it lacks is passed over."""
        for spoiler in self.spoilers:
            if spoiler.fault.acts(m.time, m.dt) and has_value(m, spoiler.channel, spoiler.part):
                m = spoiler.spoil(m)
        return m


class _Spoiler:
    __state__ = ("first",)

    def __init__(self, fault: SensorFault, chance: Chance | None) -> None:
        self.fault, self._chance = fault, chance
        self.channel, self.part = SENSORS[fault.sensor]
        self.copies: list[tuple[HostChannel, int]] = []
        self.first: float | None = None

    def spoil(self, m: Measurements) -> Measurements:
        value = value_of(m, self.channel, self.part)
        first = self.first = value if self.first is None else self.first
        value = self.fault.read(value, first, self._chance)
        for channel, part in ((self.channel, self.part), *self.copies):
            m = _with_value(m, channel, part, value)
        return m


def _place(channel: HostChannel, part: int) -> tuple[str, tuple[int, ...]]:
    return channel.block, channel.records[part : part + 1]


def has_value(m: Measurements, channel: HostChannel, part: int) -> bool:
    if channel.name not in m._fields and channel.name not in dict(m.extra):
        return False
    values: Any = m[channel]
    return not channel.parts or part < len(values)


def value_of(m: Measurements, channel: HostChannel, part: int) -> float:
    values: Any = m[channel]
    return float(values[part] if channel.parts else values)


def _with_value(m: Measurements, channel: HostChannel, part: int, value: float) -> Measurements:
    if not channel.parts:
        return m.with_values({channel: value})
    values: Any = m[channel]
    return m.with_values({channel: tuple(value if n == part else x for n, x in enumerate(values))})
