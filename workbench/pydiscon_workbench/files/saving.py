"""Writes users' files so that a failure, or a kill, leaves either the old file or the new one."""

import itertools
import os
import shutil
from pathlib import Path

from pydiscon import InputError


def relative(path: Path, folder: Path) -> str:
    """Return how a file in `folder` should name `path`: relatively, unless drives forbid it."""
    whole = path.parent.resolve() / path.name
    try:
        return Path(os.path.relpath(whole, folder.resolve())).as_posix()
    except ValueError:
        return whole.as_posix()


def write_whole(path: Path, data: bytes) -> None:
    target = path.resolve()  # Through a link, not over it.
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        is_held = os.name == "nt" and isinstance(error, PermissionError) and target.is_file()
        hint = " Is it read-only, or open in another program?" if is_held else ""
        raise InputError(f"{path}: cannot be written ({error.strerror}).{hint}") from None
    finally:
        if partial.exists():
            partial.chmod(0o600)  # Windows does not remove a read-only file.
            partial.unlink()


def write_keeping(path: Path, data: bytes, suffix: str) -> Path | None:
    """Write `data`, first copying any other contents to a name not yet taken. Return that name."""
    old = path.read_bytes() if path.is_file() else None
    if old == data:
        return None
    kept = None
    if old is not None:
        names = (Path(f"{path}{suffix}{n if n > 1 else ''}") for n in itertools.count(1))
        kept = next(name for name in names if not name.exists() or name.read_bytes() == old)
        write_whole(kept, old)
    write_whole(path, data)
    return kept
