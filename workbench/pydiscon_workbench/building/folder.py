"""Puts a proved build into the user's folder, with a manifest of what is there."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydiscon import InputError
from pydiscon.core.text import read_bytes
from pydiscon_workbench.files.saving import write_keeping, write_whole

FORMAT = 1
MANIFEST = "manifest.json"
_KIND = "pydiscon manifest"
_MOST_BYTES = 10_000_000


def check_folder(folder: Path) -> None:
    """Refuse before the work, and not after it."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest}: this is a file, so the build cannot go into {folder}.")
    _read_manifest(folder)


def deliver(
    folder: Path, files: Mapping[str, bytes], library: str, entry: dict[str, Any]
) -> list[str]:
    """Write the files in their order, and `entry` as the manifest's account of `library`.

    A file that no build wrote, or that was edited since, is first copied. Returns notes.
    """
    before, notes = _read_manifest(folder), []
    ours = {n: sum for n, sum in before["files"].items() if _sum_of(folder / n) == sum}
    libraries = {n: each for n, each in before["libraries"].items() if n in ours} | {library: entry}
    sums = ours | {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    manifest = {"kind": _KIND, "format": FORMAT, "libraries": libraries, "files": sums}
    for name, data in {**files, MANIFEST: f"{json.dumps(manifest, indent=2)}\n".encode()}.items():
        (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
        if name in ours or (name == MANIFEST and before["files"]):
            write_whole(path, data)
        elif kept := write_keeping(path, data, ".orig"):
            notes.append(f"Note: {path} was not as a build left it, and is kept as {kept.name}.")
    if older := [name for name, each in libraries.items() if each.get("build") != entry["build"]]:
        notes.append(f"Note: {', '.join(older)} in {folder} came from other source than this.")
    return notes


def _read_manifest(folder: Path) -> dict[str, Any]:
    """Another's file of that name counts as none."""
    try:
        found = json.loads(read_bytes(folder / MANIFEST, _MOST_BYTES))
        if found["kind"] == _KIND and found["format"] <= FORMAT:
            libraries = {name: dict(each) for name, each in found["libraries"].items()}
            return {"libraries": libraries, "files": dict(found["files"])}
        is_newer = found["kind"] == _KIND
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        is_newer = False
    if is_newer:
        raise InputError(f"{folder / MANIFEST}: a newer pydiscon wrote it. Use another folder.")
    return {"libraries": {}, "files": {}}


def _sum_of(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None
