"""Tells the shim, which runs this in a child process, how to embed this Python."""

import os
import sys
import sysconfig
from pathlib import Path


def libpython() -> Path | None:
    """Return this Python's shared library. Conda's has one, though its settings say static."""
    setting = sysconfig.get_config_var
    stem = f"libpython{setting('LDVERSION')}"
    names = (f"{stem}.so.1.0", f"{stem}.so", f"{stem}.dylib")
    folders = (
        Path(sys.base_prefix, "lib"),
        Path(setting("LIBDIR") or ""),
        Path(setting("LIBDIR") or "", setting("MULTIARCH") or ""),
    )
    paths = (folder / name for folder in folders if folder.is_absolute() for name in names)
    return next((path for path in paths if path.is_file()), None)


def answer() -> None:
    import cffi

    packages = Path(cffi.__file__).parents[1]
    lines = ("\npydiscon-environment", sys.executable, libpython() or "", packages)
    sys.stdout.buffer.write(b"".join(os.fsencode(line) + b"\n" for line in lines))
