"""The single numbers that a policy can observe, by name."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from pydiscon.blocks import coleman
from pydiscon.core import channels
from pydiscon.core.channels import MEASURED, OPTIONAL, Measurements
from pydiscon.core.context import Context
from pydiscon.core.declarations import Declared, HostInput, Shared


class Reading(NamedTuple):
    read: Callable[[Measurements, Context], Any]
    reads: tuple[Declared, ...] = ()
    """What a law that takes it must declare."""


def _measured(channel: HostInput) -> Iterator[tuple[str, Reading]]:
    name = channel.name
    is_always_there = channels.is_field(channel) and bool(channel.records)
    reads = () if is_always_there else (channel,)

    def whole(m: Measurements, c: Context) -> Any:
        return getattr(m, name) if is_always_there else m[channel]

    def part(n: int) -> Reading:
        return Reading(lambda m, c: whole(m, c)[n], reads)

    if not channel.parts:
        yield name, Reading(whole, reads)
    for n, end in enumerate(channel.parts):
        yield name + end, part(n)


def _shared(signal: Shared) -> Reading:
    return Reading(lambda m, c: c[signal], (signal,))


_INPUTS = (*MEASURED.values(), *(e for e in OPTIONAL.values() if isinstance(e, HostInput)))
READINGS: dict[str, Reading] = {
    **dict(pair for channel in _INPUTS for pair in _measured(channel)),
    "mean_pitch": Reading(lambda m, c: sum(m.pitch) / len(m.pitch)),
    "azimuth_cos": Reading(lambda m, c: math.cos(m.azimuth)),
    "azimuth_sin": Reading(lambda m, c: math.sin(m.azimuth)),
    "tilt_moment": Reading(lambda m, c: coleman(m.root_moment_out_of_plane, m.azimuth)[0]),
    "yaw_moment": Reading(lambda m, c: coleman(m.root_moment_out_of_plane, m.azimuth)[1]),
    "filtered_speed": _shared(channels.FILTERED_SPEED),
    "wind_estimate": _shared(channels.WIND_ESTIMATE),
    "mean_wind": _shared(channels.MEAN_WIND),
    "fore_aft_velocity": _shared(channels.FORE_AFT_VELOCITY),
    "side_side_velocity": _shared(channels.SIDE_SIDE_VELOCITY),
    "available_power": _shared(channels.AVAILABLE_POWER),
    "min_pitch": _shared(channels.MIN_PITCH),
    "pitch_demand": Reading(lambda m, c: c.pitch_demand),
    "torque_demand": Reading(lambda m, c: c.torque_demand),
}


def declared_for(names: Iterable[str]) -> tuple[Declared, ...]:
    """Return the `reads` of a law that takes these."""
    return tuple(dict.fromkeys(e for n in names if n in READINGS for e in READINGS[n].reads))
