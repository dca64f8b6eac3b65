"""The `[[faults]]` tables that a parameter file and the rig's scenarios share."""

import math
from collections.abc import Iterable
from typing import ClassVar, Literal

from pydiscon.core.chance import Chance
from pydiscon.core.channels import MEASURED, OPTIONAL
from pydiscon.core.declarations import HostChannel, HostInput
from pydiscon.core.parameters import Configurable, param
from pydiscon.errors import InputError, did_you_mean

MOST_FAULTS = 200
_NEVER_S = 1e9

SENSORS: dict[str, tuple[HostChannel, int]] = {
    channel.name + end: (channel, part)
    for channel in (*MEASURED.values(), *OPTIONAL.values())
    if isinstance(channel, HostInput) and not (channel.is_flag or channel.name in ("time", "dt"))
    for part, end in enumerate(channel.parts or ("",))
}
"""What a fault can spoil: a channel, and which of its values."""


class Fault(Configurable):
    """Something that is made to go wrong. Each has a `kind`, and that kind's keys beside these."""

    kind: ClassVar[str]
    time_s: float = param("Simulation time at which the fault begins.", low=0)
    duration_s: float | None = param(
        "Duration of the fault. Default: until the end of the run.", default=None, above=0
    )

    def steps(self, dt: float) -> tuple[int, int]:
        """Return the step nearest to its time, and the first after it. It lasts at least one."""
        first = round(min(self.time_s, _NEVER_S) / dt)
        return first, first + max(round(min(self.duration_s or _NEVER_S, _NEVER_S) / dt), 1)

    def acts(self, time: float, dt: float) -> bool:
        first, end = self.steps(dt)
        return first <= round(time / dt) < end

    def __str__(self) -> str:
        return self.kind.replace("_", " ")


class SensorFault(Fault):
    sensor: str = param("Name of the measurement that has the fault.")

    def check(self) -> None:
        if self.sensor not in SENSORS:
            raise InputError(f"no sensor '{self.sensor}'. {did_you_mean(self.sensor, SENSORS)}")

    def read(self, value: float, first: float, chance: Chance | None) -> float:
        """Return what the sensor gives. `first` is what it had to give when the fault began."""
        raise NotImplementedError

    def __str__(self) -> str:
        return f"{super().__str__()} of {self.sensor}"


class Bias(SensorFault):
    kind = "bias"
    size: float = param("Bias that is added to the measurement, in its SI unit.")

    def read(self, value: float, first: float, chance: Chance | None) -> float:
        return value + self.size


class Noise(SensorFault):
    kind = "noise"
    size: float = param("Standard deviation of the noise, in the measurement's SI unit.", above=0)
    seed: int | None = param(
        "Random seed of the noise. Default: the scenario's seed, or 1.",
        default=None,
        low=0,
        high=2**32,
    )

    def read(self, value: float, first: float, chance: Chance | None) -> float:
        assert chance is not None
        return value + chance.normal() * self.size


class Freeze(SensorFault):
    kind = "freeze"

    def read(self, value: float, first: float, chance: Chance | None) -> float:
        return first


class Dropout(SensorFault):
    kind = "dropout"
    reads: Literal["zero", "nan"] = param("Value that the failed sensor returns.", default="zero")

    def read(self, value: float, first: float, chance: Chance | None) -> float:
        return 0.0 if self.reads == "zero" else math.nan


class BladeFault(Fault):
    blade: int = param("Number of the blade that has the fault.", default=1, low=1, high=3)


class PitchOffset(BladeFault):
    kind = "pitch_offset"
    offset_deg: float = param(
        "Offset that is added to the blade's pitch, positive towards feather.", low=-90, high=90
    )


def offset_of(blade: int, faults: Iterable[Fault], time: float, dt: float) -> float:
    """Return the rad that are added to a blade now. Blades count from 0."""
    offset = 0.0
    for fault in faults:
        if isinstance(fault, PitchOffset) and fault.blade == blade + 1 and fault.acts(time, dt):
            offset += math.radians(fault.offset_deg)
    return offset


class StuckPitch(BladeFault):
    kind = "stuck_pitch"

    @property
    def rate(self) -> float:
        """rad/s, at which the blade moves whatever is demanded."""
        return 0.0


class RunawayPitch(StuckPitch):
    kind = "runaway_pitch"
    rate_deg_s: float = param(
        "Pitch rate of the runaway, positive towards feather.", low=-100, high=100
    )

    @property
    def rate(self) -> float:
        return math.radians(self.rate_deg_s)


class GridLoss(Fault):
    kind = "grid_loss"


KINDS: dict[str, type[Fault]] = {
    cls.kind: cls
    for cls in (Bias, Noise, Freeze, Dropout, PitchOffset, StuckPitch, RunawayPitch, GridLoss)
}
