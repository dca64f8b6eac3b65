"""Where a Bladed-style host keeps the channels that laws declare, if it has them."""

import math
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from pydiscon import ControlError, HostInput, HostOutput
from pydiscon.core.channels import DEMANDED, Extra, is_field
from pydiscon.core.declarations import BLADES, HostChannel
from pydiscon_bindings.hosts import records as r

Swap: TypeAlias = "memoryview[float]"
View: TypeAlias = "Callable[[int], Swap]"
"""Maps the first n floats of the host's array."""

_TAKEN = r.TRUSTED | {r.COLLECTIVE_DEMAND, r.COLLECTIVE_RATE_DEMAND}
_TAKEN |= {record for channel in DEMANDED.values() for record in channel.records}


def is_extended(swap: Swap) -> bool:
    """Tell whether the host has OpenFAST's extended array."""
    return swap[r.PLATFORM_START - 1] == r.PLATFORM_BLOCK


def shown_length(view: View) -> int:
    """Return how many records the host has shown to exist."""
    swap = view(r.SMALLEST_SWAP)
    if is_extended(swap):
        length = view(r.SWAP_LENGTH)[r.SWAP_LENGTH - 1]
        return int(length) if r.PLATFORM_YAW <= length <= 1e5 else r.PLATFORM_YAW
    log_start = swap[r.LOG_START - 1]
    return int(log_start) - 1 if r.SMALLEST_SWAP + 1 <= log_start <= 1e5 else r.SMALLEST_SWAP


def find_stride(swap: Swap) -> int:
    """No record gives the stride of the StC groups. With the wrong one, the springs that OpenFAST
    has put there are missed, or fall where a stroke or a velocity should be."""

    def is_sprung(start: int, first: int, end: int) -> bool:
        return any(swap[start + n] > r.LEAST_STIFFNESS for n in range(first, end))

    def fit(stride: int) -> int:
        starts = range(r.STC_START - 1, min(len(swap), r.STC_LAST) - stride + 1, stride)
        springs = r.STC_STIFFNESS
        return sum(
            is_sprung(at, springs, r.STC_DAMPING) - 2 * is_sprung(at, 0, springs) for at in starts
        )

    return max(reversed(r.STC_STRIDES), key=fit)


def locate(channel: HostChannel, swap: Swap, blades: int, stride: int) -> tuple[int, ...]:
    """Return the indices of its values, from 0. Raises LookupError with why the host has none."""
    if why := _why_lacking(channel, swap, blades, stride):
        raise LookupError(why)
    return _indices(channel, swap, blades, stride)


def _lidar_points(swap: Swap) -> float:
    has_lidar = len(swap) > r.LIDAR_START and swap[r.LIDAR_KIND - 1] > 0.0
    return swap[r.LIDAR_BEAMS - 1] * swap[r.LIDAR_GATES - 1] if has_lidar else 0.0


def _indices(channel: HostChannel, swap: Swap, blades: int, stride: int) -> tuple[int, ...]:
    records = channel.records[:blades] if channel.parts == BLADES else channel.records
    if channel.block == "lidar":
        points = min(int(_lidar_points(swap)), len(channel.parts))
        return tuple(r.LIDAR_START - 1 + (records[0] - 1) * points + n for n in range(points))
    start = r.STC_START - 1 + stride * (channel.group - 1) if channel.block == "stc" else 0
    return tuple(start + record - 1 for record in records)


def _why_lacking(channel: HostChannel, swap: Swap, blades: int, stride: int) -> str:
    if not channel.records:
        return "it has no record in the swap array"
    if channel.block and not is_extended(swap):
        return "only OpenFAST passes it"
    if channel.block == "lidar" and not 1.0 <= _lidar_points(swap) <= len(channel.parts):
        return "there is no lidar. Set SensorType in InflowWind's file"
    if channel.block == "stc":
        start = r.STC_START - 1 + stride * (channel.group - 1)
        if max(channel.records) > stride or start + stride > min(len(swap), r.STC_LAST):
            return "this version of OpenFAST has no room for it"
        is_load = min(channel.records) > r.STC_FORCE  # A pure load needs no spring.
        if not (is_load or any(swap[start + n] for n in range(r.STC_STIFFNESS, r.STC_DAMPING + 3))):
            return f"no StC file has StC_CMODE 5 and StC_CChan {channel.group}"
    also = _beside(channel) if isinstance(channel, HostOutput) else ()
    if (last := max((max(_indices(channel, swap, blades, stride)) + 1, *also))) > len(swap):
        return (
            f"it needs record {last}, and the host has shown only {len(swap)}. If the array is "
            "longer, give its length as `records` in [host]"
        )
    return ""


def _beside(channel: HostOutput) -> tuple[int, ...]:
    return tuple(filter(None, (channel.rate_record, channel.switch and channel.switch[0])))


def lacks(law: str, channel: HostChannel, why: object) -> ControlError:
    verb = "reads" if isinstance(channel, HostInput) else "writes"
    return ControlError(f"'{law}' {verb} {channel.name}, which this host lacks: {why}.")


class Extras:
    """Reads and writes the optional channels that one run uses."""

    def __init__(
        self, used: Mapping[HostChannel, str], swap: Swap, blades: int, saved: Any = None
    ) -> None:
        """`saved` is the `state` of the run that this one goes on from."""
        self._stride: int = saved["stride"] if saved else find_stride(swap)
        self._inputs: list[tuple[HostChannel, tuple[int, ...]]] = []
        self._outputs: dict[str, tuple[HostOutput, tuple[int, ...]]] = {}
        taken = [record - 1 for record in _TAKEN]
        for channel, law in used.items():
            if is_field(channel):
                continue
            if why := _why_lacking(channel, swap, blades, self._stride):
                raise lacks(law, channel, why)
            indices = _indices(channel, swap, blades, self._stride)
            if not isinstance(channel, HostOutput):
                self._inputs.append((channel, indices))
                continue
            if clash := [index for index in indices if index in taken]:
                raise ControlError(
                    f"'{law}' writes {channel.name}, but record {min(clash) + 1} has another use."
                )
            taken += indices
            self._outputs[channel.name] = channel, indices
        # What a demand is added to: the deck's own springs and dashpots, and else 0.
        self._resting = {
            name: [swap[n] if channel.block == "stc" else 0.0 for n in indices]
            for name, (channel, indices) in self._outputs.items()
        }
        self._last: dict[str, float] = {}
        if saved:
            self._resting |= saved["resting"]
            self._last = dict(saved["last"])

    @property
    def state(self) -> dict[str, Any]:
        return {"stride": self._stride, "resting": self._resting, "last": dict(self._last)}

    def restore(self, saved: Any) -> None:
        self._last = dict(saved["last"]) if saved else {}

    def records_read(self) -> set[int]:
        return {index + 1 for _, indices in self._inputs for index in indices}

    def records_written(self) -> set[int]:
        places = self._outputs.values()
        return {n for channel, at in places for n in (*(i + 1 for i in at), *_beside(channel))}

    def writes(self, record: int) -> bool:
        return any(record - 1 in indices for _, indices in self._outputs.values())

    def read(self, swap: Swap) -> Extra:
        values: list[Any] = []
        for channel, indices in self._inputs:
            value = tuple(swap[index] for index in indices)
            if channel.block == "lidar" and channel.records == (1,):
                value = tuple(math.nan if wind == r.NO_LIDAR_WIND else wind for wind in value)
            values.append((channel.name, value if channel.parts else value[0]))
        return tuple(values)

    def as_records(self, name: str, values: tuple[float, ...]) -> dict[int, float]:
        """Return what the array would hold, by index, for a channel to read so."""
        channel, indices = next(pair for pair in self._inputs if pair[0].name == name)
        if channel.block == "lidar":
            values = tuple(r.NO_LIDAR_WIND if math.isnan(each) else each for each in values)
        return dict(zip(indices, values, strict=True))

    def clear(self, swap: Swap) -> None:
        """Put each demand at rest."""
        for name, (channel, indices) in self._outputs.items():
            for index, value in zip(indices, self._resting[name], strict=True):
                swap[index] = value
            for record in _beside(channel):
                swap[record - 1] = 0.0

    def add(self, swap: Swap, extra: Extra, dt: float) -> None:
        """Add the demands to what the array holds."""
        for name, value in extra:
            channel, indices = self._outputs[name]
            values = value if isinstance(value, tuple) else (value,)
            is_passive = channel.block == "stc" and channel.records[0] <= r.STC_FORCE
            for index, each in zip(indices, values, strict=True):
                swap[index] = max(swap[index] + each, 0.0) if is_passive else swap[index] + each
            if channel.rate_record and dt > 0.0:
                swap[channel.rate_record - 1] += (values[0] - self._last.get(name, 0.0)) / dt
                self._last[name] = values[0]
            if channel.switch and any(values) and not swap[channel.switch[0] - 1]:
                swap[channel.switch[0] - 1] = float(channel.switch[1])
