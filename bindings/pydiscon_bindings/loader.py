"""Drives any Bladed-style DISCON library from Python, as a simulator would."""

import math
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from pydiscon import Commands, ControlError, HostOutput, Measurements
from pydiscon.core.channels import MEASURED, OPTIONAL, is_field
from pydiscon.core.declarations import HostChannel
from pydiscon.core.modes import MODES_BY_NUMBER
from pydiscon.laws import Library
from pydiscon_bindings.hosts import records as r
from pydiscon_bindings.hosts.bladed import demands_in
from pydiscon_bindings.hosts.foreign import MESSAGE_SIZE, TEXT_SIZE, Foreign, c_text, ffi
from pydiscon_bindings.hosts.foreign import DisconError as DisconError
from pydiscon_bindings.hosts.places import locate
from pydiscon_bindings.hosts.records import Status

_SWAP_SIZE = 3300  # As OpenFAST's.
_LOG_CAPACITY, _LOG_START = 300, 165
_ANY_SPRING = 1e4  # N/m. A spring in the array is what shows that the host has a damper.
_STRIDE = max(r.STC_STRIDES)
_SENT = [
    (name, [record - 1 for record in channel.records], bool(channel.parts))
    for name, channel in MEASURED.items()
    if channel.records and not channel.is_flag
]


class DisconLibrary:
    """Calls a DISCON library for one turbine, as a simulator would.

    It has `reset` and `step` like a `pydiscon.Controller`, so `simulate` accepts it. Use it in a
    `with` statement, or call `close`.

    `library` is the path of the library, `symbol` is its entry point, and `parameter_file` is the
    file that it reads. The library's own output files are named after `output_root`, or by default
    after the parameter file. `channels` lists the optional demands to return, and any measurements
    of your own to pass on. Several objects may share pydiscon's shim, but most other libraries keep
    global state, so each object then needs `private_copy`.
    """

    def __init__(
        self,
        library: str | os.PathLike[str],
        parameter_file: str | os.PathLike[str],
        *,
        output_root: str | os.PathLike[str] = "",
        symbol: str = "DISCON",
        individual_pitch: bool = True,
        private_copy: bool = False,
        channels: Iterable[HostChannel] = (),
    ) -> None:
        self._library = Foreign(library, symbol, private_copy)
        outname = f"{os.fspath(output_root or Path(parameter_file).with_suffix(''))}.SrvD"
        self.swap: Any = ffi.new("float[]", _SWAP_SIZE)
        """The swap array, indexed from 0: record 1 is `swap[0]`."""
        self._view = memoryview(ffi.buffer(self.swap)).cast("f")
        self.notes: list[str] = []
        """The warnings that the library has returned so far."""
        self._infile, self._outname = c_text(parameter_file), c_text(outname, TEXT_SIZE)
        given = [channel for channel in channels if not is_field(channel)]
        self._given = given
        self._known = OPTIONAL | {channel.name: channel for channel in given}
        self._outputs = [channel for channel in given if isinstance(channel, HostOutput)]
        self._resting: dict[int, float] = {}
        for channel in given:
            self._offer(channel)
        self._started = self._closed = False
        self._pitch = 0.0
        for record, value in {
            r.INDIVIDUAL_PITCH: individual_pitch,
            r.MESSAGE_CAPACITY: MESSAGE_SIZE,
            r.INFILE_LENGTH: len(self._infile),
            r.OUTNAME_LENGTH: len(ffi.string(self._outname)) + 1,
            r.OUTNAME_CAPACITY: TEXT_SIZE,
            r.SWAP_LENGTH: _SWAP_SIZE,
            r.LOG_CAPACITY: _LOG_CAPACITY,
            r.LOG_START: _LOG_START,
            r.CONTACTOR: 1,
        }.items():
            self.swap[record - 1] = float(value)

    def host_channels(self) -> dict[HostChannel, str]:
        """Return the optional channels that were given as `channels`, as a controller does."""
        return dict.fromkeys(self._given, "the library")

    def call(self, status: int) -> None:
        """Call the library with this status and the present `swap`, or raise `DisconError`."""
        if self._closed:
            raise DisconError("the library has been closed.")
        self.swap[r.STATUS - 1] = status
        self._started = status != Status.LAST
        text = self._library.call(self.swap, self._infile, self._outname)
        if text is not None and text not in self.notes[-10:]:
            self.notes.append(text)

    def checkpoint(self, path: str | os.PathLike[str]) -> None:
        """Make the library save its state to a file, as OpenFAST does with status -8."""
        self._call_on(Status.CHECKPOINT, path)

    def restart(self, path: str | os.PathLike[str]) -> None:
        """Make the library read a saved state, with status -9. Then call `step`, not `reset`."""
        self._call_on(Status.RESTART, path)

    def _call_on(self, status: int, path: str | os.PathLike[str]) -> None:
        usual = self._infile, self.swap[r.INFILE_LENGTH - 1]
        self._infile = c_text(path)
        self.swap[r.INFILE_LENGTH - 1] = len(self._infile)
        try:
            self.call(status)
        finally:
            self._infile, self.swap[r.INFILE_LENGTH - 1] = usual

    def reset(self, m: Measurements) -> None:
        """End any earlier run, so that the next `step` is the first call of a new run."""
        if self._started:
            self.call(Status.LAST)
            for record in (r.BRAKE, *range(r.YAW_TORQUE, r.YAW_RATE_DEMAND + 1)):
                self.swap[record - 1] = 0.0
            self.swap[r.CONTACTOR - 1] = 1.0
            for axis in (0, 1):
                self.swap[r.STC_START - 1 + r.STC_FORCE + axis] = 0.0
            for index, value in self._resting.items():
                self.swap[index] = value

    def step(self, m: Measurements) -> Commands:
        """Pass one sample to the library and return its demands."""
        swap = self.swap
        self._send(m)
        swap[r.MODE - 1] = r.MODE_WANTED
        self.call(Status.STEP if self._started else Status.FIRST)
        commands, group = demands_in(swap, m), r.STC_START - 1
        self._pitch = commands.pitch[0]
        force = tuple(swap[group + r.STC_FORCE + axis] for axis in range(len(m.damper_stroke)))
        extra: list[Any] = []
        for channel in self._outputs:
            indices = locate(channel, self._view, len(m.pitch), _STRIDE)
            values = tuple(swap[index] - self._resting.get(index, 0.0) for index in indices)
            extra.append((channel.name, values if channel.parts else values[0]))
        mode = MODES_BY_NUMBER.get(swap[r.MODE - 1])
        return commands._replace(damper_force=force, mode=mode, extra=tuple(extra))

    def _send(self, m: Measurements) -> None:
        swap, group = self.swap, r.STC_START - 1
        swap[r.LAST_PITCH_DEMAND - 1] = self._pitch if self._started else m.pitch[0]
        swap[r.BLADES - 1] = len(m.pitch)
        for axis, motion in enumerate(zip(m.damper_stroke, m.damper_velocity, strict=True)):
            swap[r.PLATFORM_START - 1] = r.PLATFORM_BLOCK
            swap[group + axis], swap[group + r.STC_VELOCITY + axis] = motion
            if group + r.STC_STIFFNESS not in self._resting:
                swap[group + r.STC_STIFFNESS + axis] = _ANY_SPRING
        for name, value in m.extra:
            if channel := self._known.get(name):
                values = value if isinstance(value, tuple) else (value,)
                self._offer(channel, len(values))
                indices = locate(channel, self._view, len(m.pitch), _STRIDE)
                for index, each in zip(indices, values, strict=True):
                    swap[index] = each
        yaw = m.heading - swap[r.PLATFORM_YAW - 1]
        if yaw and math.isfinite(yaw) and swap[r.PLATFORM_START - 1] == r.PLATFORM_BLOCK:
            # OpenFAST gives them in the tower's frame.
            turned = complex(m.fore_aft_acceleration, m.side_side_acceleration)
            turned *= complex(math.cos(yaw), math.sin(yaw))
            m = m._replace(fore_aft_acceleration=turned.real, side_side_acceleration=turned.imag)
        for name, indices_of, has_parts in _SENT:
            given = getattr(m, name)
            for index, each in zip(indices_of, given if has_parts else (given,), strict=False):
                swap[index] = each

    def _offer(self, channel: HostChannel, points: int = 1) -> None:
        """Show the library that this host has the channel, as OpenFAST would."""
        swap = self.swap
        if channel.block or max(channel.records, default=0) >= _LOG_START:
            swap[r.PLATFORM_START - 1] = r.PLATFORM_BLOCK
        if channel.block == "lidar":
            swap[r.LIDAR_KIND - 1], swap[r.LIDAR_BEAMS - 1], swap[r.LIDAR_GATES - 1] = 1, points, 1
        start = r.STC_START - 1 + _STRIDE * (channel.group - 1)
        if channel.block == "stc" and start + r.STC_STIFFNESS not in self._resting:
            for index in range(start + r.STC_STIFFNESS, start + r.STC_DAMPING + 3):
                swap[index] = self._resting[index] = _ANY_SPRING

    def close(self) -> None:
        """Make the final call to the library and unload it."""
        if self._closed:
            return
        try:
            if self._started:
                self.call(Status.LAST)
        finally:
            self._closed = True
            self._library.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        try:
            self.close()
        except DisconError:
            if kind is None:  # Otherwise keep the first error.
                raise


def call_of(library: DisconLibrary) -> tuple[Foreign, Any, Any]:
    """Return the entry point and its two file names, for C that makes the calls itself."""
    return library._library, library._infile, library._outname


class LoadedPort:
    """The library of a `[library]` table where there is no swap array: it gets the measurements."""

    def __init__(self, law: Library) -> None:
        self._name = law.path.name
        self._library = DisconLibrary(
            law.path, law.parameter_file, symbol=law.procedure, private_copy=law.private_copy
        )
        self._told = 0
        self.notes: list[str] = []

    def step(self, m: Measurements) -> Commands:
        self._library.swap[r.INDIVIDUAL_PITCH - 1] = m.individual_pitch
        try:
            commands = self._library.step(m)
        except DisconError as error:
            raise ControlError(f"{self._name} has failed: {error}") from None
        said, self._told = self._library.notes[self._told :], len(self._library.notes)
        self.notes = [f"{self._name} says: {note}" for note in said]
        return commands

    def close(self) -> None:
        with suppress(DisconError):
            self._library.close()
