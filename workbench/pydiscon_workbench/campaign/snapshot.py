"""A deck with every file that it names, gathered for one folder. The user's files are only read."""

import os
import re
from pathlib import Path

from pydiscon import InputError
from pydiscon.core.text import decode_name, encode_name, resolve
from pydiscon_workbench.decks.lines import COMMENT_CHARACTERS, include_in, unquoted

MOST_BYTES = 500_000_000
_NAME = re.compile(rb""""([^"\r\n]+)"|'([^'\r\n]+)'|^[ \t]*@?([^\s"',]+)""", re.MULTILINE)
# Each flight brings its own controller and wind.
_REPLACED = re.compile(rb"\s(DLL_FileName|DLL_InFile|FileName_?\w*)\b", re.IGNORECASE)
_STEMS = re.compile(rb"\s(PotFile|WvKinFile)\b", re.IGNORECASE)


class Snapshot:
    """`files` holds the contents by name, with each mention of a file changed to match."""

    def __init__(self, main: Path) -> None:
        self.files: dict[str, bytes] = {}
        self._names: dict[Path, str] = {}
        self._size = 0
        self.main = self._add(main.absolute())

    @property
    def sources(self) -> list[Path]:
        return [path for path in self._names if path.is_file()]

    def write_to(self, folder: Path) -> Path:
        """Return the copy's main file."""
        for name, data in self.files.items():
            (folder / name).write_bytes(data)
        return folder / self.main

    def _name(self, path: Path) -> str:
        taken = {name.lower() for name in self._names.values()}
        name = re.sub(r"[^\w.-]", "_", path.name, flags=re.ASCII)
        if any(other == name.lower() or other.startswith(f"{name.lower()}.") for other in taken):
            name = f"{len(self._names)}_{name}"
        self._names[path.resolve()] = name
        return name

    def _add(self, path: Path, name: str | None = None, folder: Path | None = None) -> str:
        """`folder` is where the paths in an included file start: at the file that includes it."""
        if name is None and path.resolve() in self._names:
            return self._names[path.resolve()]
        name = name or self._name(path)
        self._size += path.stat().st_size
        if self._size > MOST_BYTES:
            raise InputError(f"{path}: with it, the deck has more than {MOST_BYTES / 1e6:.0f} MB.")
        data = path.read_bytes()
        if b"\0" not in data[:4096]:
            folder = folder or path.parent
            data = b"".join(
                self._included(line, path.parent, folder) or self._renamed(line, folder)
                for line in data.splitlines(True)
            )
        self.files[name] = data
        return name

    def _add_stem(self, stem: Path) -> str | None:
        """Add the files that share a name but for their suffixes, as WAMIT's do."""
        if stem.resolve() in self._names:
            return self._names[stem.resolve()]
        near = sorted(stem.parent.iterdir()) if stem.parent.is_dir() else []
        family = [path for path in near if path.name.startswith(f"{stem.name}.") and path.is_file()]
        if not family:
            return None
        name = self._name(stem)
        for path in family:
            self._names[path.resolve()] = self._add(path, name + path.name[len(stem.name) :])
        return name

    def _included(self, line: bytes, beside: Path, folder: Path) -> bytes | None:
        """Return an `@` line with its file's new name. That file is sought `beside` the line's."""
        if not line.lstrip().startswith(b"@"):
            return None
        written = include_in(decode_name(line))[0]
        path = resolve(unquoted(written), beside)
        if not os.path.isfile(path):  # noqa: PTH113
            return None
        new = written.replace(unquoted(written), self._add(path, folder=folder))
        text, *comment = re.split(f"(?=[{COMMENT_CHARACTERS}])", decode_name(line), maxsplit=1)
        before, _, after = text.rpartition(written)
        return encode_name("".join([before, new, after, *comment]))

    def _renamed(self, line: bytes, folder: Path) -> bytes:
        def rename(match: re.Match[bytes]) -> bytes:
            old = match[match.lastindex or 0]
            if not re.search(rb"[A-DF-Za-df-z]", old):
                return match[0]
            path = resolve(decode_name(old).strip(), folder)
            if _STEMS.search(line):
                new = self._add_stem(path)
            else:
                new = self._add(path) if os.path.isfile(path) else None  # noqa: PTH113
            return match[0].replace(old, new.encode()) if new else match[0]

        return line if _REPLACED.search(line.partition(b" - ")[0]) else _NAME.sub(rename, line)
