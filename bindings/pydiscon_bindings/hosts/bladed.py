"""The adapter for Bladed-style hosts. Every quirk of the swap array ends here."""

import cmath
import math
import struct
from collections.abc import Container, Mapping, Sequence
from itertools import pairwise
from operator import itemgetter
from typing import Any

from pydiscon import Commands, ControlError, Measurements
from pydiscon.blocks import clip
from pydiscon.core.channels import DEMANDED, MEASURED
from pydiscon.core.declarations import HostChannel
from pydiscon.files.config import Host
from pydiscon_bindings.hosts import records as r
from pydiscon_bindings.hosts.dampers import Dampers
from pydiscon_bindings.hosts.places import Extras, View, is_extended, lacks, shown_length

# 1/s. Closes a rate actuator's position loop, and is stable with a lag or delay of up to 0.5 s.
_POSITION_GAIN = 2.0
_DAMPER = ("damper_stroke", "damper_velocity", "damper_force")
_TURNED = ("fore_aft_acceleration", "side_side_acceleration")
_ALWAYS_ZERO = (r.YAW_TORQUE, r.PITCH_OVERRIDE, r.TORQUE_OVERRIDE, r.LOGGED_VALUES)
_SENT = [each for each in MEASURED.values() if each.records and not each.is_flag]
_SINGLES = [each for each in _SENT if not each.parts]
_SINGLE_NAMES = [each.name for each in _SINGLES]
_RECORDS = sorted(record for each in _SENT for record in each.records)
_GAPS = (4 * (record - last - 1) for last, record in pairwise((0, *_RECORDS)))
_unpack = struct.Struct("=" + "".join(f"{gap}xf" for gap in _GAPS)).unpack_from
_singles = itemgetter(*(_RECORDS.index(each.records[0]) for each in _SINGLES))
_PITCH = [record - 1 for record in r.PITCH_DEMAND]
_FIELDS: dict[str, Any] = Measurements()._asdict()


class BladedAdapter:
    """Reads and writes one turbine's swap array."""

    def __init__(
        self, view: View, host: Host, fastest_pitch: float = math.inf, blades: int | None = None
    ) -> None:
        """`blades` is given by a controller that was built for so many."""
        self._length = host.records
        self.attach(view)
        swap = self.swap
        self._dampers = Dampers.find(swap, host) if self._has_stc else None
        frame = host.acceleration_frame or ("tower" if self._has_platform else "nacelle")
        self._turns_accelerations = frame == "tower"
        self.takes_rates = swap[r.PITCH_ACTUATOR - 1] == 1.0
        self._wants_mode = swap[r.MODE - 1] == r.MODE_WANTED
        self._fastest_pitch = fastest_pitch
        self._north = math.radians(host.yaw_north_deg)
        self._blade_up = math.radians(host.azimuth_blade_up_deg)
        self.blades = blades or (2 if swap[r.BLADES - 1] == 2.0 else 3)
        self.takes_individual_pitch = swap[r.INDIVIDUAL_PITCH - 1] == 1.0
        self._host_dt = self._dt = self._start = math.nan
        self._steps = 0
        self._has_written = False
        self.extras: Extras | None = None
        self._per_blade = [
            (each.name, itemgetter(*map(_RECORDS.index, each.records[: self.blades])))
            for each in _SENT
            if each.parts
        ]
        self._values = dict(_FIELDS, individual_pitch=self.takes_individual_pitch)

    def attach(self, view: View) -> None:
        self._view = view
        self.swap = view(r.SMALLEST_SWAP)
        self._has_platform = is_extended(self.swap)
        if self._has_platform or self._length:
            self.swap = view(self._length or shown_length(view))
        self._has_platform = self._has_platform and len(self.swap) >= r.PLATFORM_YAW
        self._has_stc = self._has_platform and len(self.swap) >= r.STC_END

    def use(self, used: Mapping[HostChannel, str], saved: Any = None) -> None:
        """Find the channels that the controller declares, or say which law lacks which."""
        optional = False
        for channel, law in used.items():
            if channel.name in _DAMPER and self._dampers is None:
                raise lacks(law, channel, "it has no active damper in the nacelle")
            if channel.name == "yaw_rate" and self.swap[r.YAW_ACTUATOR - 1] == 1.0:
                raise lacks(law, channel, "record 29 asks for a yaw torque")
            if channel.name not in (*MEASURED, *DEMANDED):
                optional = True
            elif not (channel.records or channel.name in (*_DAMPER, "mode")):
                raise lacks(law, channel, "it has no record in the swap array")
        if optional:
            self.widen()
            self.extras = Extras(used, self.swap, self.blades, saved)

    def widen(self) -> None:
        """Reach all the records that the host has shown to exist."""
        self._length = self._length or shown_length(self._view)
        self.attach(self._view)

    def records_read(self) -> set[int]:
        """Return those that a step needs, beyond the first 84."""
        records = {r.SWAP_LENGTH, r.PLATFORM_YAW} if self._has_platform else set()
        records |= set(range(r.STC_START, r.STC_END + 1)) if self._dampers else set()
        return records | (self.extras.records_read() if self.extras else set())

    def records_written(self) -> set[int]:
        records = {record for channel in DEMANDED.values() for record in channel.records}
        records |= {r.COLLECTIVE_DEMAND, r.COLLECTIVE_RATE_DEMAND, *_ALWAYS_ZERO}
        records |= {r.MODE} if self._wants_mode else set()
        records |= self._dampers.force_records() if self._dampers else set()
        return records | (self.extras.records_written() if self.extras else set())

    def check_requests(self) -> tuple[str, ...]:
        """Refuse a host that cannot be served. Return a note of what it asks for in vain."""
        blades, actuator = self.swap[r.BLADES - 1], self.swap[r.PITCH_ACTUATOR - 1]
        if blades not in (0.0, 2.0, 3.0):  # Some hosts do not say.
            raise ControlError(f"record 61 gives {blades:g} blades. There must be 2 or 3.")
        if blades and blades != self.blades:
            raise ControlError(
                f"the host has {blades:g} blades, but this library was built for {self.blades}. "
                "Build it again with --blades."
            )
        if actuator not in (0.0, 1.0):
            raise ControlError(
                f"record 10 is {actuator:g}. It must be 0 for pitch angles, or 1 for pitch rates."
            )
        yaws = self.extras and self.extras.writes(r.YAW_TORQUE)
        if self.swap[r.YAW_ACTUATOR - 1] == 1.0 and not yaws:
            return ("record 29 asks for a yaw torque, and gets 0: the host must hold the nacelle.",)
        return ()

    @property
    def clock(self) -> tuple[float, float, float, int]:
        return self._host_dt, self._dt, self._start, self._steps

    @clock.setter
    def clock(self, clock: tuple[float, float, float, int]) -> None:
        self._host_dt, self._dt, self._start, self._steps = clock

    def read(self) -> Measurements:
        swap, values = self.swap, self._values.copy()
        sent = _unpack(swap)
        values.update(zip(_SINGLE_NAMES, _singles(sent)))  # noqa: B905 - both are of `_SINGLES`
        for name, reader in self._per_blade:
            values[name] = reader(sent)
        values["time"] = self._counted_time(values["time"], values["dt"])
        values["dt"] = self._dt
        values["azimuth"] = (values["azimuth"] - self._blade_up) % math.tau
        if not -math.pi <= values["yaw_error"] <= math.pi:
            values["yaw_error"] = (values["yaw_error"] + math.pi) % math.tau - math.pi
        if self._turns_accelerations:
            self._turn_to_nacelle(values)
        if self._dampers:
            values["damper_stroke"], values["damper_velocity"] = self._dampers.read(swap)
        if self.extras:
            values["extra"] = self.extras.read(swap)
        return Measurements._make(values.values())

    def as_records(self, seen: Measurements, read: Measurements) -> dict[int, float]:
        """Return what the array would hold, by index, where a sample is not what was `read`."""
        then = dict(zip(MEASURED, read, strict=False)) | dict(read.extra)
        now: dict[str, Any] = dict(zip(MEASURED, seen, strict=False)) | dict(seen.extra)
        names = {name for name in now if now[name] != then[name]}
        now["azimuth"] = (now["azimuth"] + self._blade_up) % math.tau
        if self._turns_accelerations and names.intersection(_TURNED):
            turned = complex(*(now[name] for name in _TURNED)) * cmath.exp(1j * self._yaw(then))
            now.update(zip(_TURNED, (turned.real, turned.imag), strict=True))
            names.update(_TURNED)
        records: dict[int, float] = {}
        for name in names:
            values = now[name] if isinstance(now[name], tuple) else (now[name],)
            if self._dampers and name in _DAMPER:
                places = (self._dampers.place_of(n, name == "damper_velocity") for n in (0, 1))
                records |= {at: value for at, value in zip(places, values, strict=True) if at}
            elif name in MEASURED:
                records.update(zip((n - 1 for n in MEASURED[name].records), values, strict=False))
            elif self.extras:
                records |= self.extras.as_records(name, values)
        return records

    def _counted_time(self, host_time: float, dt: float) -> float:
        """Time comes in single precision. Count steps instead, for as long as the host agrees."""
        self._steps += 1
        time = self._start + self._steps * self._dt
        if dt != self._host_dt or not abs(time - host_time) <= 3e-7 * host_time:
            self._host_dt, self._dt = dt, _to_seven_digits(dt)
            self._steps, time = 0, host_time
            self._start = time
        return time

    def _yaw(self, values: dict[str, Any]) -> float:
        """The tower's frame turns with the platform but not the nacelle."""
        yaw: float = values["heading"] + self._north
        return yaw - self.swap[r.PLATFORM_YAW - 1] if self._has_platform else yaw

    def _turn_to_nacelle(self, values: dict[str, Any]) -> None:
        yaw = self._yaw(values)
        if not math.isfinite(yaw):
            raise ControlError(f"the nacelle's heading is {yaw}, which is not finite.")
        if yaw:
            cos, sin = math.cos(yaw), math.sin(yaw)
            x, y = values["fore_aft_acceleration"], values["side_side_acceleration"]
            values["fore_aft_acceleration"] = cos * x + sin * y
            values["side_side_acceleration"] = cos * y - sin * x

    def write(self, commands: Commands, last_pitch: Sequence[float]) -> None:
        """`last_pitch` is the demand of the step before, if there was one."""
        if not self._has_written:
            self._has_written = True
            for record in _ALWAYS_ZERO:
                self.swap[record - 1] = 0.0
        if self.extras:
            self.extras.clear(self.swap)
        self.write_only(DEMANDED, commands, last_pitch)

    def write_only(
        self, names: Container[str], commands: Commands, last_pitch: Sequence[float] = ()
    ) -> None:
        """Write these demands, and add the optional ones to what the array holds."""
        swap = self.swap
        if "pitch" in names:
            pitch = self._rates(commands.pitch, last_pitch) if self.takes_rates else commands.pitch
            swap[_PITCH[0]], swap[_PITCH[1]], swap[_PITCH[2]] = pitch[0], pitch[1], pitch[-1]
            swap[r.COLLECTIVE_DEMAND - 1] = sum(commands.pitch) / self.blades
            swap[r.COLLECTIVE_RATE_DEMAND - 1] = (
                sum(pitch) / self.blades if self.takes_rates else 0.0
            )
        if "generator_torque" in names:  # Not every host has a contactor.
            swap[r.TORQUE_DEMAND - 1] = commands.generator_torque if commands.generator_on else 0.0
        if "generator_on" in names:
            swap[r.CONTACTOR - 1] = 1.0 if commands.generator_on else 0.0
        if "brake" in names:
            swap[r.BRAKE - 1] = 1.0 if commands.brake else 0.0
        if "yaw_rate" in names:
            swap[r.YAW_RATE_DEMAND - 1] = commands.yaw_rate
        if self._dampers and "damper_force" in names:
            self._dampers.write(swap, commands.damper_force)
        if self._wants_mode:
            swap[r.MODE - 1] = -1.0 if commands.mode is None else float(commands.mode)
        if self.extras:
            self.extras.add(swap, commands.extra, swap[r.STEP - 1])

    def _rates(self, pitch: Sequence[float], last_pitch: Sequence[float]) -> tuple[float, ...]:
        """Return each demand's own rate, plus a share of what its blade has yet to catch up."""
        dt, fastest = self.swap[r.STEP - 1], self._fastest_pitch
        if not 0.0 < dt < math.inf:
            return (0.0,) * len(pitch)
        measured = [self.swap[record - 1] for record in r.PITCH]
        gain, rates = min(_POSITION_GAIN, 0.5 / dt), []
        for demand, last, now in zip(pitch, last_pitch or measured, measured, strict=False):
            parts = (demand - last) / dt, gain * (last - now)
            rates.append(clip(sum(filter(math.isfinite, parts)), -fastest, fastest))
        return tuple(rates)


def _to_seven_digits(step: float) -> float:
    """Return the decimal number that a time step in single precision stands for."""
    scale = 1.0
    for _ in range(12):
        if not 0.0 < step * scale < 1e6:
            break
        scale *= 10.0
    return round(step * scale) / scale if 1e6 <= step * scale <= 1e7 else step


def demands_in(swap: Any, m: Measurements) -> Commands:
    """Return what a library has written. Pitch rates become the angles that they reach."""
    rates, on = swap[r.PITCH_ACTUATOR - 1] == 1.0, bool(swap[r.CONTACTOR - 1])
    collective = r.COLLECTIVE_RATE_DEMAND if rates else r.COLLECTIVE_DEMAND
    records = r.PITCH_DEMAND if swap[r.INDIVIDUAL_PITCH - 1] else (collective,) * 3
    pitch = tuple(
        now + m.dt * swap[record - 1] if rates else swap[record - 1]
        for now, record in zip(m.pitch, records, strict=False)
    )
    torque, brake = swap[r.TORQUE_DEMAND - 1] if on else 0.0, swap[r.BRAKE - 1] not in (0.0, 16.0)
    return Commands(pitch, torque, on, brake, yaw_rate=swap[r.YAW_RATE_DEMAND - 1])
