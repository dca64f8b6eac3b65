"""A folder for each thing that has been built, shared by all of one user's processes."""

import os
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import locket

from pydiscon.errors import InputError
from pydiscon_compiler.targets.digests import digest
from pydiscon_compiler.targets.fingerprints import fingerprint as fingerprint

MOST_BYTES = 500_000_000
IN_USE_S = 3600.0
"""A folder that was asked for so recently stays, since a run may be about to load from it."""

# PYDISCON_CACHE may name a folder that holds other things, and they are never removed.
_OURS = re.compile(r"build-[0-9a-f]{20}(\.\w+\.partial)?")


def cache_folder() -> Path:
    if given := os.environ.get("PYDISCON_CACHE"):
        return Path(given).expanduser().absolute()
    usual = {"win32": "AppData/Local", "darwin": "Library/Caches"}.get(sys.platform, ".cache")
    variable = "LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME"
    return Path(os.environ.get(variable) or Path.home() / usual).absolute() / "pydiscon"


def cached(key: str, make: Callable[[Path], None]) -> Path:
    """Return the folder for `key`. The first to ask has `make` fill it, and the others wait.

    `make` is given an empty folder under another name, which is dropped if it raises.
    """
    root = cache_folder()
    folder = root / f"build-{digest(key)}"
    if not folder.is_dir():
        lock = locket.lock_file(folder.with_suffix(".lock"))
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            lock.acquire()
        except OSError as error:
            raise InputError(
                f"{root}: builds cannot be kept there ({error.strerror}). "
                "Set PYDISCON_CACHE to another folder."
            ) from None
        try:
            if not folder.is_dir():
                _fill(folder, make)
                _trim(root)
        finally:
            lock.release()
    with suppress(OSError):
        os.utime(folder)
    return folder


def _fill(folder: Path, make: Callable[[Path], None]) -> None:
    partial = Path(tempfile.mkdtemp(".partial", f"{folder.name}.", folder.parent))
    try:
        make(partial)
        try:
            partial.rename(folder)
        except OSError:
            if not folder.is_dir():  # Otherwise a machine that our lock does not reach was first.
                raise
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def _trim(root: Path) -> None:
    """Remove the folders that have gone unused longest, until the rest fit."""
    found = []
    for folder in root.iterdir():
        if _OURS.fullmatch(folder.name):
            with suppress(OSError):  # Another process may be removing it.
                size = sum(path.stat().st_size for path in folder.rglob("*"))
                found.append((folder.stat().st_mtime, size, folder))
    total = sum(size for _, size, _ in found)
    for used, size, folder in sorted(found):
        if total <= MOST_BYTES or used > time.time() - IN_USE_S:
            break
        with suppress(OSError):
            # It loses its name first, so that nobody finds half of it.
            gone = folder.rename(root / f"{folder.name.partition('.')[0]}.{os.getpid()}.partial")
            shutil.rmtree(gone)
            folder.with_suffix(".lock").unlink(missing_ok=True)
        total -= size
