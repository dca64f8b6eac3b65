"""What a parameter file puts between a stack and its host: a pitch actuator, and faults."""

import math
from collections.abc import Iterable, Sequence
from functools import partial
from operator import attrgetter

from pydiscon.blocks.bounds import approach, clip
from pydiscon.core.actuator import PitchDrive, Response
from pydiscon.core.channels import Commands, Measurements
from pydiscon.core.controller import Channel
from pydiscon.core.declarations import HostChannel
from pydiscon.core.faults import (
    SENSORS,
    BladeFault,
    Fault,
    GridLoss,
    RunawayPitch,
    SensorFault,
    StuckPitch,
    offset_of,
)
from pydiscon.core.spoilt import SpoiltSensors, has_value, value_of
from pydiscon.core.turbine import Turbine
from pydiscon.errors import ControlError, InputError

# A host's own lag is judged after this much travel. Steps of its coupling do not count as one.
_TRAVEL, _LEAST_LAG_S, _COUPLING_STEPS = math.radians(2.0), 0.03, 2.0


def check_faults(faults: Iterable[Fault], turbine: Turbine) -> None:
    for number, fault in enumerate(faults, 1):
        ends = isinstance(fault, StuckPitch) and fault.duration_s is not None
        if (ends or isinstance(fault, RunawayPitch)) and not turbine:
            raise InputError(
                f"[[faults]] number {number} needs the pitch limits of a [turbine] table. "
                "`pydiscon tune --keep-library` writes one."
            )


def sensors_of(faults: Iterable[Fault]) -> dict[str, tuple[HostChannel, int]]:
    return {each.sensor: SENSORS[each.sensor] for each in faults if isinstance(each, SensorFault)}


def _title(fault: Fault) -> str:
    return f"{fault} of blade {fault.blade}" if isinstance(fault, BladeFault) else str(fault)


class Hardware:
    """`sensed` comes before the laws, and `actuated` after the limits. No law is told of it."""

    __state__ = ("sensors", "blades", "acting", "has_begun", "travel", "trailing")

    def __init__(
        self,
        drive: PitchDrive | None,
        faults: Sequence[Fault],
        turbine: Turbine,
        declared: Iterable[HostChannel],
    ) -> None:
        self._drive, self._faults = drive, sorted(faults, key=attrgetter("time_s"))
        self._titles = [_title(fault) for fault in self._faults]
        self._sensors = sensors_of(faults)
        self._has_blades = bool(drive) or any(isinstance(each, BladeFault) for each in faults)
        self._stops, self._rate = (-math.inf, math.inf), math.inf
        if turbine:
            self._stops = math.radians(turbine.min_pitch_deg), math.radians(turbine.max_pitch_deg)
            self._rate = math.radians(turbine.max_pitch_rate_deg_s)
        if drive and drive.max_rate_deg_s:
            self._rate = math.radians(drive.max_rate_deg_s)
        self.sensors = SpoiltSensors(self._faults)
        self.sensors.use(declared)
        self.acting = [False] * len(faults)
        self.seen = [0.0] * len(self._sensors)

    def reset(self, m: Measurements) -> Measurements:
        """Return the sample that the first step will sense."""
        for name, (channel, part) in self._sensors.items():
            if not has_value(m, channel, part):
                raise ControlError(f"a fault names the sensor {name}, which this host lacks.")
        for fault in self._faults:
            if isinstance(fault, BladeFault) and fault.blade > len(m.pitch):
                raise ControlError(f"a fault names blade {fault.blade}, which this rotor lacks.")
        self.blades = [
            _Blade(n, pitch, self._drive, self._faults, self._stops, self._rate)
            for n, pitch in enumerate(m.pitch)
        ]
        self.has_begun, self.travel, self.trailing = False, 0.0, 0.0
        if _has_clock(m):
            m = self.sensors.sensed(m)
        self.sensors.reset()
        return m

    def sensed(self, m: Measurements, notes: list[str]) -> Measurements:
        if not (self._faults and _has_clock(m)):
            return m
        if not self.has_begun:
            self.has_begun = True
            notes.append("this controller injects the [[faults]] of its parameter file")
        for n, fault in enumerate(self._faults):
            acts = fault.acts(m.time, m.dt)
            if acts != self.acting[n]:
                self.acting[n] = acts
                notes.append(f"the injected {self._titles[n]} {'begins' if acts else 'ends'}")
        m = self.sensors.sensed(m)
        for n, (channel, part) in enumerate(self._sensors.values()):
            self.seen[n] = value_of(m, channel, part) if has_value(m, channel, part) else 0.0
        return m

    def actuated(self, commands: Commands, m: Measurements, notes: list[str]) -> Commands:
        """Return what goes to the host. `m` is its own sample, which no fault has spoilt."""
        if self._has_blades:
            before = self._mean_sent()
            pitch = tuple(blade.move(commands.pitch[n], m) for n, blade in enumerate(self.blades))
            commands = commands._replace(pitch=pitch)
            if self._drive and self.travel < _TRAVEL:
                self._watch_host(before, m, notes)
        for n, fault in enumerate(self._faults):
            if isinstance(fault, GridLoss) and self.acting[n]:
                commands = commands._replace(generator_torque=0.0, generator_on=False)
        return commands

    def _mean_sent(self) -> float:
        return sum(blade.sent for blade in self.blades) / len(self.blades)

    def _watch_host(self, before: float, m: Measurements, notes: list[str]) -> None:
        """Blades that lag by T trail what they are sent by T times its rate."""
        self.travel += abs(self._mean_sent() - before)
        self.trailing += abs(before - sum(m.pitch) / len(m.pitch)) * m.dt
        least = _LEAST_LAG_S + _COUPLING_STEPS * m.dt
        if self.travel >= _TRAVEL and self.trailing > least * self.travel:
            notes.append(
                f"the host's blades trail [pitch_actuator] by {self.trailing / self.travel:.2f} s. "
                "If the host has an actuator of its own, the two act in series"
            )

    def log_channels(self) -> list[Channel]:
        columns = []
        for n, blade in enumerate(self.blades if self._has_blades else []):
            columns.append(Channel(f"PitchAsked{n + 1}", "rad", partial(getattr, blade, "asked")))
        for n, (name, (channel, _)) in enumerate(self._sensors.items()):
            columns.append(Channel(f"{name}.seen", channel.unit, partial(self._seen, n)))
        if self._faults:
            columns.append(Channel("Faults", "-", lambda: sum(self.acting)))
        return columns

    def _seen(self, number: int) -> float:
        return self.seen[number]


def _has_clock(m: Measurements) -> bool:
    """A sample without one is left for the screening to refuse."""
    return m.dt > 0.0 and math.isfinite(m.time + m.dt)


class _Blade:
    """`sent` is its angle, with any offset. `driven` is where the actuator is, without it."""

    __state__ = ("response", "driven", "sent", "is_forced", "is_returning")

    def __init__(
        self,
        number: int,
        pitch: float,
        drive: PitchDrive | None,
        faults: Sequence[Fault],
        stops: tuple[float, float],
        rate: float,
    ) -> None:
        self._number, self._faults, self._stops, self._rate = number, faults, stops, rate
        self._forcing = [f for f in faults if isinstance(f, StuckPitch) and f.blade == number + 1]
        self.response = Response(drive, pitch) if drive else None
        self.asked = self.driven = self.sent = pitch
        self.is_forced = self.is_returning = False

    def move(self, demand: float, m: Measurements) -> float:
        self.asked, (low, high) = demand, self._stops
        if self.response is not None:
            demand = clip(self.response.step(demand, m.dt), low, high)
        offset, rate = offset_of(self._number, self._faults, m.time, m.dt), self._forced_rate(m)
        if rate is not None:
            angle = self.sent if self.is_forced else m.pitch[self._number]
            self.sent = clip(angle + rate * m.dt, low, high) if rate else angle
            self.driven, self.is_forced, self.is_returning = self.sent - offset, True, True
            return self.sent
        is_limited = self.response is not None or self.is_returning
        self.driven = approach(self.driven, demand, self._rate * m.dt) if is_limited else demand
        self.is_forced, self.is_returning = False, self.is_returning and self.driven != demand
        self.sent = self.driven + offset
        return self.sent

    def _forced_rate(self, m: Measurements) -> float | None:
        """Of several faults, the one that began last counts."""
        rate = None
        for fault in self._forcing:
            if fault.acts(m.time, m.dt):
                rate = fault.rate
        return rate
