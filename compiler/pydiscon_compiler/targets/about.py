"""What a built library says of itself, and whether its sources have changed since."""

import codecs
import hashlib
import json
import mmap
import os
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, Self

from pydiscon.core.text import read_bytes, resolve
from pydiscon.errors import InputError
from pydiscon.files.config import Settings
from pydiscon.files.document import Document
from pydiscon.files.numbers import SUFFIXES
from pydiscon_compiler.targets.fingerprints import files_in_reach

FORMAT = 1
MOST_BYTES = 500_000_000
_KIND = "pydiscon library"
_MARK = json.dumps({"kind": _KIND})[:-1].encode()
_LONGEST = 1_000_000


class Source(NamedTuple):
    """A file that went into a build. Its carriage returns and byte order mark do not count."""

    name: str
    """From the parameter file's folder."""
    size: int
    crc32: int
    sha256: str

    @classmethod
    def of(cls, path: Path, name: str) -> Self:
        """`wrapper/sources.c` makes the same sum."""
        data = read_bytes(path, MOST_BYTES).removeprefix(codecs.BOM_UTF8).replace(b"\r", b"")
        return cls(name, len(data), zlib.crc32(data), hashlib.sha256(data).hexdigest())


class About(NamedTuple):
    pydiscon: str
    build: str
    """A digest of the controller's C. With the target, it decides whose checkpoints fit."""
    target: str
    blades: int
    laws: list[str]
    fingerprint: str
    home: str
    """The way from the library's folder to the parameter file's, or "" if it is not told."""
    sources: list[Source]
    """The parameter file comes first."""
    faults: int = 0
    """How many `[[faults]]` it injects."""

    @property
    def file(self) -> str:
        return self.sources[0].name

    @property
    def warning(self) -> str:
        """What whoever gets the library must know, if anything."""
        said = f"Warning: it injects faults on purpose ({self.faults}). It is for tests only."
        return said if self.faults else ""

    def as_table(self) -> dict[str, Any]:
        sources = [source._asdict() for source in self.sources]
        return {"kind": _KIND, "format": FORMAT, **self._asdict(), "sources": sources}

    def changed(self, parameter_file: Path) -> list[Path]:
        """Return the sources that are no longer as they were built, of those that are at hand."""
        folder = parameter_file.parent
        paths = [parameter_file, *(folder / source.name for source in self.sources[1:])]
        pairs = zip(paths, self.sources, strict=True)
        return [path for path, was in pairs if path.is_file() and Source.of(path, was.name) != was]

    def find_file(self, library: Path) -> Path | None:
        """Return the parameter file, if it is where the library itself looks for it."""
        near = (library.resolve().parent / way / self.file for way in ("", self.home))
        return next((path.resolve() for path in near if path.is_file()), None)


def read_about(library: Path) -> About | None:
    """Return None for any other file. The library is not loaded, so it may be for any target."""
    if not library.is_file() or not library.stat().st_size:
        return None
    with library.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if (start := data.find(_MARK)) < 0:
            return None
        text = data[start : start + _LONGEST].partition(b"\0")[0]
    try:
        table = json.loads(text)
        if table["format"] <= FORMAT:
            sources = [Source(*(each[key] for key in Source._fields)) for each in table["sources"]]
            table = About._field_defaults | table | {"sources": sources}
            about = About._make(table[key] for key in About._fields)
            return about if about.file else None
    except (ValueError, LookupError, TypeError, RecursionError):
        return None
    raise InputError(f"{library}: a newer pydiscon built it. Upgrade pydiscon.")


def sources_of(parameter_file: Path, settings: Settings) -> dict[str, Source]:
    """Return that file, its tables of numbers and the users' code, by name."""
    folder = parameter_file.parent
    named = (resolve(text, folder) for text in _texts(Document(parameter_file).tables))
    numbers = [path for path in named if path.suffix.lower() in SUFFIXES and os.path.isfile(path)]  # noqa: PTH113
    found = {parameter_file.name: Source.of(parameter_file, parameter_file.name)}
    paths = [*files_in_reach(settings.controller, settings.turbine), *numbers]
    return with_files(found, paths, folder)


def with_files(found: dict[str, Source], paths: Iterable[Path], folder: Path) -> dict[str, Source]:
    names = {_name(path, folder): path for path in paths}
    return found | {n: Source.of(path, n) for n, path in sorted(names.items()) if n not in found}


def way_to(folder: Path, start: Path) -> str:
    """Return the relative path, unless it would tell a receiver the names of several folders."""
    try:
        way = Path(os.path.relpath(folder.resolve(), start.resolve()))
    except ValueError:  # They are on different drives.
        return ""
    return way.as_posix() if sum(part != ".." for part in way.parts) <= 1 else ""


def _name(path: Path, folder: Path) -> str:
    """An installed file is named from its site-packages, and one on another drive by itself."""
    for parent in path.parents:
        if parent.name in ("site-packages", "dist-packages") and not folder.is_relative_to(parent):
            return path.relative_to(parent.parent).as_posix()
    try:
        return Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve())).as_posix()
    except ValueError:
        return path.name


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)
