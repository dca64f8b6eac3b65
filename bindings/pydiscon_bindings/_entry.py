"""What the shim calls: `connect` once, then the callback at every DISCON call."""

import io
import os
import sys
from contextlib import suppress
from functools import partial
from typing import Any

# The compiled half of cffi, which its generated modules use. It needs no slow C parser.
from _cffi_backend import FFI

from pydiscon import ControlError, __version__
from pydiscon_bindings import _records as r
from pydiscon_bindings._instance import Instance
from pydiscon_bindings._records import Status

INTERFACE = 1  # SHIM_INTERFACE in c_shim/shim.h
_ESCAPED = -99  # CALL_ESCAPED there

_ffi = FFI()
# A host allocates one swap array per turbine, so its address tells the turbines apart.
_instances: dict[int, Instance] = {}


def connect(interface: int, shim_version: str, embedded: int) -> int:
    """Return the address of the callback. `embedded` is true if the shim started this Python."""
    if interface != INTERFACE:
        raise ControlError(
            f"the library is from pydiscon {shim_version}, which does not fit the installed "
            f"{__version__}. Run `pydiscon attach` again, or replace the copy."
        )
    if embedded and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(line_buffering=True)  # Nothing flushes it when the host ends.
    return int(_ffi.cast("uintptr_t", _callback))


def _call(swap: int, infile: int, outname: int, message: int) -> int:
    try:
        instance = _instances.get(swap)
        if instance is not None and instance.adapter.swap[0] > 0.0 and instance.failure is None:
            note = instance.step()
        else:
            note = _other_call(swap, infile, outname)
        if note is None:
            return 0
        flag = 1
    except BaseException as error:  # SystemExit too: the host must not be ended.
        flag, note = -1, _fail(swap, error)
    _tell(swap, message, f"pydiscon: {note}")
    return flag


_callback: Any = _ffi.callback("int(uintptr_t, uintptr_t, uintptr_t, uintptr_t)", _call, _ESCAPED)


def _other_call(swap: int, infile: int, outname: int) -> str | None:
    records = _view(swap, r.SMALLEST_SWAP)
    status = records[r.STATUS - 1]
    names = (
        _string(infile, records[r.INFILE_LENGTH - 1]),
        _string(outname, records[r.OUTNAME_LENGTH - 1]),
    )
    if status == Status.FIRST:
        if swap in _instances:
            _instances.pop(swap).close()
        logs = {other.log.path for other in list(_instances.values()) if other.log}
        _instances[swap] = Instance(partial(_view, swap), names)
        return _instances[swap].start(logs)
    if status == Status.CHECKPOINT:
        return "this version saves no controller state, so this checkpoint cannot be restarted."
    if status in (Status.RESTART, Status.ROLL_BACK):
        raise ControlError(f"this version cannot restart or roll back (status {status:g}).")
    if status == Status.STORE:
        return None

    instance = _instances.get(swap) or _follow_moved_array(swap, names)
    if status == Status.LAST:
        if instance is not None:
            _instances.pop(swap).close()
        return None
    if not status > 0.0:
        raise ControlError(f"unknown status {status:g} in record 1.")
    if instance is None:
        raise ControlError("the first call must have status 0 in record 1.")
    if instance.failure is not None:
        raise ControlError(instance.failure)
    return instance.step()


def _follow_moved_array(swap: int, names: tuple[str, str]) -> Instance | None:
    """Serve a host that passes a new array at each call, if the file names tell who is meant."""
    known = [address for address, other in list(_instances.items()) if other.names == names]
    if len(known) != 1:
        return None
    instance = _instances[swap] = _instances.pop(known[0])
    instance.adapter.attach(partial(_view, swap))
    return instance


def _fail(swap: int, error: BaseException) -> str:
    from pydiscon_bindings._failure import describe  # Only a failure pays for its imports.

    instance = _instances.get(swap)
    if instance is None:
        return describe(error)
    instance.feather()
    instance.failure = instance.failure or describe(error)
    with suppress(ControlError):
        instance.close()
    return instance.failure


def _view(swap: int, count: int) -> "memoryview[float]":
    return memoryview(_ffi.buffer(_ffi.cast("char *", swap), 4 * count)).cast("f")


def _string(address: int, length: float) -> str:
    """Read up to a NUL or the given length. Fortran hosts pad with blanks."""
    if not address:
        return ""
    limit = int(length) if 1.0 <= length <= 32768.0 else 4096
    return os.fsdecode(_ffi.string(_ffi.cast("char *", address), limit)).strip()


def _tell(swap: int, message: int, text: str) -> None:
    offered = _view(swap, r.SMALLEST_SWAP)[r.MESSAGE_CAPACITY - 1]
    capacity = int(offered) if message and 1.0 <= offered < 1e7 else 0
    data = text.replace("\0", " ").encode("utf-8", "backslashreplace")
    if len(data) >= capacity:
        with suppress(Exception):
            print(text, file=sys.stderr, flush=True)  # The host has no room for all of it.
    if capacity:
        data = data[: capacity - 1].decode("utf-8", "ignore").encode("utf-8") + b"\0"
        _ffi.memmove(_ffi.cast("char *", message), data, len(data))
