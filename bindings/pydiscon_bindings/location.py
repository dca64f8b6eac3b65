"""Where the compiled shim is."""

import sys
from pathlib import Path

from pydiscon import InputError

WINDOWS = sys.platform == "win32"
LIBRARY_NAME = "libpydiscon.dll" if WINDOWS else "libpydiscon.so"
POINTER_NAME = "pydiscon.python"  # c_shim/environment.c reads it.
SETTINGS_NAME = "pydiscon.env"  # c_shim/environment.c reads it.


def shim_path() -> Path:
    """Return the absolute path of the shim: the DISCON library that runs Python controllers."""
    # An editable install keeps the library in site-packages, apart from this file.
    for folder in (Path(__file__).parent, *(Path(entry, __package__) for entry in sys.path)):
        if (folder / LIBRARY_NAME).is_file():
            return (folder / LIBRARY_NAME).resolve()
    raise InputError(f"{LIBRARY_NAME} has not been built. Install pydiscon with `pip install .`.")


def shim_finds_this_python() -> bool:
    """Tell whether the installed shim is under this Python's prefix, where it needs no pointer."""
    depth = 3 if WINDOWS else 4
    return shim_path().parents[depth : depth + 1] == (Path(sys.prefix).resolve(),)


def is_our_shim(library: Path) -> bool:
    return b"pydiscon_bindings._entry" in library.read_bytes()
