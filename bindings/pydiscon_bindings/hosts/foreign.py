"""Loads a DISCON library and calls it."""

import os
import shutil
import tempfile
import threading
from pathlib import Path
from typing import Any, cast

# The compiled half of cffi. It needs no slow C parser.
import _cffi_backend

from pydiscon import InputError
from pydiscon_bindings.hosts.records import host_bytes, host_text

MESSAGE_SIZE, TEXT_SIZE = 1025, 12601  # As OpenFAST's.
ffi = _cffi_backend.FFI()
_SIGNATURE = ffi.typeof("void(*)(float *, int *, char *, char *, char *)")
_lock = threading.Lock()
_is_private: dict[Path, bool] = {}
"""Each file that has been loaded, and whether its first user wanted it for itself."""


class DisconError(RuntimeError):
    """Raised when a DISCON library sets its fail flag. The text is the library's message."""


class Foreign:
    """One library's entry point.

    With `private`, a file that this process has loaded before is copied, so that the two share no
    global state. The original stays loaded beside the copy, which then finds what it depends on.
    """

    def __init__(self, library: str | os.PathLike[str], symbol: str, private: bool = False) -> None:
        if not symbol.isidentifier():
            raise InputError(f"'{symbol}' is not the name of a procedure.")
        path = Path(library).resolve()
        with _lock:
            needs_copy = _is_private.get(path) or (private and _is_loaded(path))
            _is_private.setdefault(path, private and not needs_copy)
        self._loaded: list[Any] = []
        self._folder: str | None = None
        try:
            self._load(path)
            if needs_copy:
                self._folder = tempfile.mkdtemp(prefix="pydiscon-")
                # Some loaders know a library by its name alone.
                copy = Path(self._folder, f"{Path(self._folder).name}{path.suffix}")
                self._load(shutil.copy(path, copy))
                shutil.rmtree(self._folder, ignore_errors=True)  # Windows keeps it until `close`.
            self.discon = self._loaded[-1].load_function(_SIGNATURE, symbol)
        except (OSError, AttributeError) as error:
            self.close()
            raise InputError(str(error)) from None
        self.fail, self.message = ffi.new("int *"), ffi.new("char[]", MESSAGE_SIZE)

    def _load(self, path: str | Path) -> None:
        self._loaded.append(_cffi_backend.load_library(str(path), getattr(os, "RTLD_LAZY", 0)))

    def call(self, swap: Any, infile: Any, outname: Any) -> str | None:
        """Return its warning, if it has one. Raises DisconError if it fails."""
        self.fail[0], self.message[0] = 0, b"\0"
        self.discon(swap, self.fail, infile, outname, self.message)
        return self.warning() if self.fail[0] else None

    def warning(self) -> str | None:
        """Return that of the last call, if it had one. Raises DisconError if it failed."""
        if not self.fail[0]:
            return None
        text = host_text(cast(bytes, ffi.string(self.message)))
        if self.fail[0] < 0:
            raise DisconError(text)
        return text

    def close(self) -> None:
        while self._loaded:
            self._loaded.pop().close_lib()
        if self._folder is not None:
            shutil.rmtree(self._folder, ignore_errors=True)


def _is_loaded(path: Path) -> bool:
    """Tell whether we or the host have loaded it. A library may keep its state after unloading."""
    if path in _is_private or not hasattr(os, "RTLD_NOLOAD"):
        return path in _is_private
    import ctypes  # cffi crashes when this finds nothing.

    try:
        ctypes.CDLL(str(path), os.RTLD_LAZY | os.RTLD_NOLOAD)
    except OSError:
        return False
    return True


def c_text(text: str | os.PathLike[str], room: int = 0) -> Any:
    data = host_bytes(text)
    return ffi.new(f"char[{max(room, len(data) + 1)}]", data)
