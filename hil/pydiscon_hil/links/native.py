"""Builds and loads steady.c, and calls it for the rig's end of a link."""

import os
import re
import socket
import sys
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from pydiscon_hil.links.frames import LARGEST

_HERE = Path(__file__).parent


class Native(NamedTuple):
    ffi: Any
    library: Any

    def prepare(self, key: bytes) -> Any:
        """Return a shared key in the form that the library's functions take."""
        prepared = self.ffi.new("hmac_key *")
        self.library.steady_prepare(prepared, key)
        return prepared


def sources() -> dict[str, str]:
    from pydiscon_compiler.targets.toolchain import shim_sources

    own = {name: (_HERE / name).read_text("utf-8") for name in ("steady.c", "steady.h")}
    return own | shim_sources("sha256.c", "sha256.h")


@cache
def native() -> Native:
    """Raises InputError if it is not in the cache, and there is no C compiler."""
    from cffi import FFI  # A run in Python must not pay for these.

    from pydiscon_compiler.targets.cache import cached, fingerprint
    from pydiscon_compiler.targets.toolchain import compile_library, this_machine

    files, machine = sources(), this_machine()
    name, flags = f"steady{machine.suffix}", ["-lws2_32"] if machine.system == "windows" else []
    folder = cached(
        fingerprint(files, machine.name),
        lambda folder: compile_library(files, folder / name, flags=flags),
    )
    ffi = FFI()
    ffi.cdef(re.sub(r"(?m)^(#.*|EXPORT )", "", files["sha256.h"] + files["steady.h"]))
    return Native(ffi, ffi.dlopen(str(folder / name)))


class Asker:
    """Signs a frame, sends it, awaits the next and checks its signature, all in one call."""

    def __init__(self, connection: socket.socket, key: bytes) -> None:
        ffi, library = native()
        self._ask = library.steady_ask
        is_stream = connection.type == socket.SOCK_STREAM
        self._over = native().prepare(key), connection.fileno(), is_stream
        self._out, self._in = (ffi.new("unsigned char[]", LARGEST) for _ in range(2))
        self._sent, self._got = ffi.buffer(self._out), ffi.buffer(self._in)
        self._seconds = ffi.new("double *")

    def ask(self, unsigned: bytes, timeout: float) -> tuple[bytes, float]:
        """Return the signed frame and the seconds taken, or no bytes if none was the first to come.

        Anything else that has come is then still in the socket.
        """
        self._sent[: len(unsigned)], self._seconds[0] = unsigned, timeout
        size = self._ask(*self._over, self._out, self._in, self._seconds)
        if size < 0:
            if sys.platform == "win32":
                import ctypes

                raise ctypes.WinError(-size)
            raise OSError(-size, os.strerror(-size))
        return self._got[:size], self._seconds[0]
