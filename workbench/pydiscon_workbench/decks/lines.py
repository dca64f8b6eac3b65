"""The lines of a deck's file as OpenFAST sees them, and the limits on their number."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from pydiscon.core.text import TextFile, resolve
from pydiscon.errors import InputError

MOST_BYTES = 5_000_000
"""Of one input file, together with all that it includes."""
MOST_LINES = 100_000
MOST_INCLUDES = 200
COMMENT_CHARACTERS = "!#%"
WORD = re.compile(r""""[^"]*"|'[^']*'|[^\s,;]+""")

_LONGEST_LINE = 8192  # OpenFAST reads no further.
_COMMENT = re.compile(f"[{COMMENT_CHARACTERS}]")
_RANGE = re.compile(r"(\d{1,9})(?:-(\d{1,9}))?\s+in\s+", re.IGNORECASE)


class Line(NamedTuple):
    file: TextFile
    number: int
    """Counted from 1."""
    has_comments: bool = False
    """Whether a comment character ends it, as it does even between quotes."""

    def __str__(self) -> str:
        return f"{self.file.path}, line {self.number}"

    @property
    def text(self) -> str:
        text = self.file.lines[self.number - 1][:_LONGEST_LINE]
        return (_COMMENT.split(text, 1)[0] if self.has_comments else text).strip()

    @property
    def is_cut(self) -> bool:
        """Whether a comment character or an apostrophe ends its first word inside the quotes."""
        return self.has_comments and bool(re.match(r""""[^"']*('|$)""", self.text))

    @property
    def words(self) -> list[str]:
        return WORD.findall(self.text)

    @property
    def row(self) -> list[str]:
        """The words of a table's row, in which Fortran reads `3*0.0` as three zeros."""
        cells: list[str] = []
        for word in self.words:
            repeated = re.fullmatch(r"(\d\d?)\*(.+)", word)
            cells += [repeated[2]] * int(repeated[1]) if repeated else [word]
        return cells

    def path(self, word: str, folder: Path) -> Path:
        """Return the file that Fortran would open for a word of this line: the same bytes."""
        return resolve(self.file.meaning(unquoted(word)), folder)


def unquoted(word: str) -> str:
    return word.strip("\"'").strip()


def read_text(path: Path) -> TextFile:
    file = TextFile(path, limit=MOST_BYTES)
    if len(file.lines) > MOST_LINES:
        raise InputError(f"{path}: too long. The limit for such a file is {MOST_LINES} lines.")
    return file


def every_line(file: TextFile) -> list[Line]:
    return [Line(file, number + 1) for number in range(len(file.lines))]


def include_in(text: str) -> tuple[str, int, int]:
    """Return an `@` line's file as it is written, and its first and last line. 0 is the end."""
    name, first, last = _COMMENT.split(text, 1)[0].strip()[1:].strip(), 1, 0
    if span := _RANGE.match(name):
        name, first, last = name[span.end() :], int(span[1]), int(span[2] or 0)
    return WORD.findall(name)[0] if name.startswith(('"', "'")) else name, first, last


class Expansion:
    """A file without its comments and empty lines, and with what its `@` lines include.

    `@name` includes a file, `@5 in name` from its fifth line, and `@5-9 in name` up to its ninth.
    """

    def __init__(self, file: TextFile) -> None:
        self.lines: list[Line] = []
        self.includes: list[tuple[Line, str]] = []
        """Each `@` line, with the name as it is written there."""
        self._files = {file.path.resolve(): file}
        self._top, self._lines_read, self._characters = file.path, 0, 0
        self._add(file, 1, 0, ())

    def _add(self, file: TextFile, first: int, last: int, within: tuple[Line, ...]) -> None:
        for number in range(first, min(last or MOST_LINES, len(file.lines)) + 1):
            self._lines_read += 1
            self._characters += len(file.lines[number - 1])
            if self._lines_read > MOST_LINES or self._characters > MOST_BYTES:
                raise self._beyond(f"{MOST_LINES} lines and {MOST_BYTES / 1e6:g} MB")
            line = Line(file, number, has_comments=True)
            if line.text.startswith("@"):
                self._include(line, within)
            elif line.text:
                self.lines.append(line)

    def _include(self, line: Line, within: tuple[Line, ...]) -> None:
        if line in within:
            raise InputError(f"{line}: the files that it includes lead back to this line.")
        if len(self.includes) == MOST_INCLUDES:
            raise self._beyond(f"{MOST_INCLUDES} includes")
        name, first, last = include_in(line.text)
        if first < 1 or 0 < last < first:
            raise InputError(f"{line}: '{line.text[1:].split()[0]} in' is no range of lines.")
        self.includes.append((line, name))
        path = line.path(name, line.file.path.parent)
        key = Path(os.path.realpath(path))
        if key not in self._files:
            try:
                self._files[key] = read_text(path)
            except InputError as error:
                raise InputError(f"{error} It is included by {line}.") from None
        self._add(self._files[key], first, last, (*within, line))

    def _beyond(self, limit: str) -> InputError:
        return InputError(f"{self._top}: with what it includes, it is past the limit of {limit}.")
