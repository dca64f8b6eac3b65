"""The library of a `[library]` table, on the host's own swap array."""

import base64
import math
import tempfile
from pathlib import Path
from typing import Any

from pydiscon import Commands, ControlError, InputError, Measurements
from pydiscon.blocks import clip
from pydiscon.laws import Library
from pydiscon_bindings.hosts import records as r
from pydiscon_bindings.hosts.bladed import BladedAdapter, demands_in
from pydiscon_bindings.hosts.foreign import (
    MESSAGE_SIZE,
    TEXT_SIZE,
    DisconError,
    Foreign,
    c_text,
    ffi,
)
from pydiscon_bindings.hosts.records import Status
from pydiscon_bindings.location import is_our_shim

_LARGEST = 3e38  # In single precision.
_SAME = 1e-12  # rad. Taking blades apart into a mean and offsets may cost the last digit.


class HostsPort:
    """The library writes straight into the array, so what no law adds to stays as it wrote it.

    What we then change is changed back before its next call: it never meets a term of ours.
    """

    def __init__(self, law: Library, adapter: BladedAdapter, outname: str) -> None:
        if is_our_shim(law.path):
            raise InputError(f"[library] path: {law.path} is pydiscon's own library.")
        self._adapter, self._name = adapter, law.path.name
        self._library = Foreign(law.path, law.procedure, law.private_copy)
        self._infile = c_text(law.parameter_file)
        outname = outname or f"{law.parameter_file.with_suffix('')}.SrvD"
        self._outname = c_text(outname, TEXT_SIZE)
        self._outname_length = len(ffi.string(self._outname))
        self._ours = sorted(record - 1 for record in adapter.records_written())
        self._changed: list[tuple[int, float, float]] = []
        self._own = Commands((), 0.0)
        self._warning: str | None = None
        self._is_running = False
        self.notes: list[str] = []
        self.sample: Measurements | None = None
        """What the array holds. Where a step's sample has a fault, the library gets that too."""

    def step(self, m: Measurements) -> Commands:
        self.notes.clear()
        swap, read = self._adapter.swap, self.sample
        spoilt = {} if read is None or m is read else self._adapter.as_records(m, read)
        sound = {index: swap[index] for index in spoilt}
        try:
            for index, value in spoilt.items():
                swap[index] = clip(value, -_LARGEST, _LARGEST)
            self.call(swap[r.STATUS - 1])
        finally:
            for index, value in sound.items():
                swap[index] = value
        own = self._own = demands_in(swap, m)
        if not math.isfinite(sum(own.pitch) + own.generator_torque + own.yaw_rate):
            raise ControlError(f"{self._name} demands {own}, which is not finite.")
        return own

    def write(self, commands: Commands) -> None:
        """Write the demands that differ from the library's own."""
        swap, own = self._adapter.swap, self._own
        fields = ("generator_torque", "generator_on", "brake", "yaw_rate", "damper_force")
        names = {name for name in fields if getattr(commands, name) != getattr(own, name)}
        if math.dist(commands.pitch, own.pitch) > _SAME:
            if self._adapter.takes_rates:
                raise ControlError("on a host that takes pitch rates, no law can add to a library.")
            names.add("pitch")
        before = [swap[index] for index in self._ours]
        self._adapter.write_only(names, commands)
        pairs = zip(self._ours, before, strict=True)
        self._changed = [(index, old, swap[index]) for index, old in pairs if swap[index] != old]

    def call(self, status: float, infile: Any = None) -> None:
        swap, infile = self._adapter.swap, infile or self._infile
        for index, own, sent in self._changed:
            if swap[index] == sent:  # Otherwise the host has written there since.
                swap[index] = own
        sizes = {
            r.STATUS: status,
            r.MESSAGE_CAPACITY: MESSAGE_SIZE,
            r.INFILE_LENGTH: len(infile),
            r.OUTNAME_LENGTH: self._outname_length + 1,
            r.OUTNAME_CAPACITY: len(self._outname),
        }
        hosts = {record: swap[record - 1] for record in r.TRUSTED if record <= r.SMALLEST_SWAP}
        for record, size in sizes.items():
            swap[record - 1] = float(size)
        self._is_running = False
        try:
            warning = self._library.call(ffi.from_buffer("float[]", swap), infile, self._outname)
        except DisconError as error:
            raise ControlError(f"{self._name} has failed: {error}") from None
        finally:
            # Its log's channels have their names in our text, which the host does not see.
            for record, value in (hosts | {r.LOGGED_VALUES: 0.0}).items():
                swap[record - 1] = value
        self._is_running = status != Status.LAST
        if warning and warning != self._warning:
            self.notes.append(f"{self._name} says: {warning}")
        self._warning = warning
        if status < 0:  # The host goes on with the demands that it has.
            for index, _, sent in self._changed:
                swap[index] = sent

    def save(self) -> dict[str, Any]:
        """Have it save its state. A file that it writes under the name it is given is kept here."""
        array = _text(self._adapter.swap.tobytes())
        with tempfile.TemporaryDirectory(prefix="pydiscon-") as folder:
            path = Path(folder, "library.dll.chkp")
            self.call(Status.CHECKPOINT, c_text(path))
            file = _text(path.read_bytes()) if path.is_file() else None
        return {"array": array, "file": file, "changed": self._changed}

    def restore(self, saved: dict[str, Any]) -> None:
        """Have it read its state back, with the array as it was then."""
        memory = self._adapter.swap.cast("B")
        now, then = memory.tobytes(), base64.b64decode(saved["array"])[: len(memory)]
        self._changed = [(index, own, sent) for index, own, sent in saved["changed"]]
        memory[: len(then)] = then
        try:
            with tempfile.TemporaryDirectory(prefix="pydiscon-") as folder:
                path = Path(folder, "library.dll.chkp")
                if saved["file"] is not None:
                    path.write_bytes(base64.b64decode(saved["file"]))
                self.call(Status.RESTART, c_text(path))
        finally:
            memory[:] = now

    def close(self) -> None:
        try:
            if self._is_running and self._adapter.swap[r.STATUS - 1] == Status.LAST:
                self.call(Status.LAST)
        finally:
            self._is_running = False
            self._library.close()


def _text(data: bytes) -> str:
    return base64.b64encode(data).decode()
