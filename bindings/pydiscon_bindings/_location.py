"""Where the compiled shim is."""

import sys
from pathlib import Path

from pydiscon import InputError

LIBRARY_NAME = "libpydiscon.so"
POINTER_NAME = "pydiscon.python"  # c_shim/environment.c reads it.


def shim_path() -> Path:
    """Return the absolute path of the library that hosts load."""
    # An editable install keeps the library in site-packages, apart from this file.
    for folder in (Path(__file__).parent, *(Path(entry, __package__) for entry in sys.path)):
        if (folder / LIBRARY_NAME).is_file():
            return (folder / LIBRARY_NAME).resolve()
    raise InputError(f"{LIBRARY_NAME} has not been built. Install pydiscon with `pip install .`.")


def shim_finds_this_python() -> bool:
    """Tell whether the installed shim is under this Python's prefix, where it needs no pointer."""
    return shim_path().parents[4:5] == (Path(sys.prefix).resolve(),)
