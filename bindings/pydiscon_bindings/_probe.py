"""Tells the shim how to embed this Python. The shim runs this file alone, in a child process.

Its time is part of every simulation's start-up, so it imports nothing of pydiscon.
"""

import os
import sys
import sysconfig
from importlib.machinery import PathFinder


def libpython() -> str:
    """Return this Python's shared library. Conda's has one, though its settings say static."""
    if sys.platform == "win32":
        path = f"{sys.base_prefix}\\python3{sys.version_info.minor}.dll"
        return path if os.access(path, os.R_OK) else ""
    stem, libdir, architecture = sysconfig.get_config_vars("LDVERSION", "LIBDIR", "MULTIARCH")
    for folder in (f"{sys.base_prefix}/lib", libdir, f"{libdir}/{architecture}"):
        for ending in ("so.1.0", "so", "dylib"):
            if os.access(path := f"{folder}/libpython{stem}.{ending}", os.R_OK):
                return path
    return ""


if __name__ == "__main__":
    backend = PathFinder.find_spec("_cffi_backend")
    if backend is None or backend.origin is None:
        sys.exit("cffi is not installed.")
    packages = backend.origin.rpartition(os.sep)[0]
    lines = ("\npydiscon-environment", sys.executable, libpython(), packages)
    sys.stdout.buffer.write(b"".join(os.fsencode(line) + b"\n" for line in lines))
