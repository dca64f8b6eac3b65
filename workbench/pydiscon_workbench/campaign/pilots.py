"""Controllers as they fly: files that a worker can read, and a digest of what they do."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from pydiscon import InputError
from pydiscon.core.text import encode_name
from pydiscon_compiler.targets.cache import fingerprint
from pydiscon_workbench.campaign.snapshot import Snapshot
from pydiscon_workbench.campaign.store import Store
from pydiscon_workbench.files import documents
from pydiscon_workbench.files.digests import digest, of_code, of_file
from pydiscon_workbench.files.documents import Document
from pydiscon_workbench.files.saving import write_whole

CONTROLLER_CODE = ("pydiscon", "pydiscon_bindings")


@dataclass(frozen=True, eq=False)
class Library:
    """Another DISCON library, with the file that it reads."""

    path: Path
    parameters: Path


class Pilot(NamedTuple):
    """A parameter file, and its library unless that is ours."""

    digest: str
    parameters: Path
    library: Path | None
    files: tuple[tuple[Path, str], ...]
    """The user's files that it reads, with their digests."""
    compiled: bool = False
    built: Path | None = None
    """The library that was built from the parameter file, if its simulator takes one."""


Build = Callable[[Pilot, Store], Path | None]
"""Compiles a pilot for one simulator, and returns its `built`."""


class Pilots:
    """Makes each controller's pilot once. With `build`, those of our own are compiled."""

    def __init__(self, store: Store, build: Build | None = None) -> None:
        self._store, self._build = store, build
        self._made: dict[Library | str, Pilot] = {}

    def of_library(self, library: Library) -> Pilot:
        if library not in self._made:
            files = _digested([library.path, *Snapshot(library.parameters).sources])
            key = digest([content for _, content in files])
            self._made[library] = Pilot(key, library.parameters, library.path, files)
        return self._made[library]

    def written(self, document: Document) -> Path:
        """Return its file in the store."""
        text = documents.to_text(document)
        path = self._store.path("controllers", f"{digest(text)}.toml")
        if not path.is_file():
            write_whole(path, text.encode())
        return path

    def of_document(self, document: Document) -> Pilot:
        path = self.written(document)
        if (name := path.stem) not in self._made:
            files = _digested(path for path in documents.files_of(document) if path.is_file())
            key = digest(documents.digest_of(document), of_code(*CONTROLLER_CODE))
            if documents.is_on(document, "library"):
                # Its parameter file may name others, as ROSCO's names a rotor table.
                table = document["library"]
                base = self.of_library(Library(table["path"], table["parameter_file"]))
                key, files = digest(key, base.digest), tuple(dict.fromkeys(files + base.files))
            self._made[name] = self._compiled(Pilot(key, path, None, files))
        return self._made[name]

    def _compiled(self, pilot: Pilot) -> Pilot:
        if self._build is None:
            return pilot
        pilot = as_compiled(pilot)
        try:
            return pilot._replace(built=self._build(pilot, self._store))
        except InputError as error:
            raise InputError(str(error).replace(str(pilot.parameters), "its file")) from None


def as_compiled(pilot: Pilot) -> Pilot:
    return pilot._replace(digest=digest(pilot.digest, fingerprint()), compiled=True)


def _digested(paths: Iterable[Path]) -> tuple[tuple[Path, str], ...]:
    return tuple((path, of_file(path)) for path in dict.fromkeys(paths))


def check_quotable(path: Path) -> None:
    text = path.resolve().as_posix()
    if re.search(r'["\\]', text) or not text.isprintable() or len(encode_name(text)) > 900:
        raise InputError(f"OpenFAST cannot read the path {text!r} from its input. Move the file.")
