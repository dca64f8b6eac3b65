"""One OpenFAST input file, read as OpenFAST reads it, and edited one value at a time.

openfast-io reads for the one OpenFAST version that it was released with, follows no includes, and
rewrites whole files. Here a file is walked along its layout for each version in turn. Where none
fits, or past the layout's end, a key is found by its label.
"""

import itertools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pydiscon.core.text import TextFile, fortran_number
from pydiscon.errors import InputError
from pydiscon_workbench.decks import layouts
from pydiscon_workbench.decks.layouts import Layout
from pydiscon_workbench.decks.lines import WORD, Expansion, Line, every_line, read_text, unquoted
from pydiscon_workbench.decks.placing import (
    MOST_ROWS,
    Place,
    Table,
    Walk,
    as_flag,
    begins_with_numbers,
    by_label,
    is_default,
    plain,
)

Columns = list[NDArray[np.float64]]
_NUMBERS = re.compile(r"[-+.\d][-+.\dEeDd*]*+(?:[ \t,]+[-+]?\.?\d[-+.\dEeDd*]*+(?![^\s,]))+")


class InputFile:
    """Lines of the form `value Key - description`, and the tables between them."""

    def __init__(
        self,
        path: Path,
        layout: Layout = layouts.OTHER,
        versions: Sequence[float] = layouts.VERSIONS,
    ) -> None:
        self.path, self.layout = path, layout
        self.file = read_text(path)
        expansion = Expansion(self.file) if layout.is_keyed else None
        self.lines = expansion.lines if expansion else every_line(self.file)
        self.includes = expansion.includes if expansion else []
        self._places: dict[str, Place] = {}
        for key, place in by_label(self.lines[layout.title_lines :]):
            self._places.setdefault(key, place)

        walks = [Walk(self.lines, layout, version) for version in versions]
        walk = max(walks, key=lambda walk: (not walk.misfit, len(walk.places)))
        self.misfit = walk.misfit
        """Why OpenFAST would abort on this file, if it would."""
        self.strays = [] if walk.misfit else walk.strays
        self.tables = {} if walk.misfit else walk.tables
        if not walk.misfit:
            others = {key: at for key, at in self._places.items() if key not in walk.keys}
            self._places = others | walk.places
        self.opened: list[InputFile] = []
        """The files that have been read by way of this one."""
        self._versions = versions
        if layout is layouts.MAIN:
            self._versions = [v for v in versions if (v >= 5) == ("ModCoupling" in self)]

    def __contains__(self, key: str) -> bool:
        return plain(key) in self._places

    def line(self, key: str) -> Line:
        """Return the line that sets `key`, which may be in an included file."""
        return self._place(key).line

    def line_number(self, key: str) -> int:
        return self.line(key).number

    def error(self, key: str, problem: str) -> InputError:
        return InputError(f"{self.line(key)}: {key} {problem}.")

    def words(self, key: str) -> list[str]:
        """Return the words of a line from its value on, with their quotes."""
        line, at = self._place(key)
        return line.words[at:]

    def text(self, key: str) -> str:
        return unquoted(self.words(key)[0])

    def number(self, key: str, default: float | None = None) -> float:
        """Return a number. `default` stands in for the word "default", never for a missing key."""
        text = self.text(key)
        if default is not None and is_default(text):
            return default
        line, at = self._place(key)
        if comma := re.match(r"[+-]?\d+,\d\S*", line.text[_span(line.text, at)[0] :]):
            raise self.error(key, f"is '{comma[0][:40]}'; write it with a decimal point only")
        value = fortran_number(text)
        if value is None:
            raise self.error(key, f"is '{text[:40]}', which is not a number")
        return value

    def positive(self, key: str, default: float | None = None) -> float:
        value = self.number(key, default)
        if value <= 0:
            raise self.error(key, f"is {value:g}; it must be above 0")
        return value

    def integer(self, key: str) -> int:
        value = self.number(key)
        if value != int(value):
            raise self.error(key, f"is {value:g}; it must be a whole number")
        return int(value)

    def flag(self, key: str) -> bool:
        value = as_flag(self.text(key))
        if value is None:
            raise self.error(key, f"is '{self.text(key)[:40]}'; it must be True or False")
        return value

    def named_path(self, key: str) -> Path:
        """A path is relative to this file, also where an included one gives it."""
        return self.line(key).path(self.words(key)[0], self.path.parent)

    def names(self, key: str, count_key: str) -> list[tuple[Line, str]]:
        """Return a list of files as it is written: aerofoils one to a line, and others on one."""
        count, line = self._count(count_key), self.line(key)
        if key == "AFNames":
            below = [line, *self._below(key)] if count else []
            found = [(row, row.words[0]) for row in below if row.words][:count]
        else:
            found = [(line, word) for word in self.words(key)[:count]]
        if len(found) < count:
            raise self.error(count_key, f"is {count}, but {key} names only {len(found)} files")
        return found

    def open(self, key: str) -> "InputFile":
        """Read the file that `key` names."""
        return self.open_at(self.named_path(key), key)

    def open_all(self, key: str, count_key: str) -> list["InputFile"]:
        if not self._count(count_key):
            return []
        paths = [line.path(name, self.path.parent) for line, name in self.names(key, count_key)]
        files = {path: self.open_at(path, key) for path in dict.fromkeys(paths)}
        return [files[path] for path in paths]

    def open_at(self, path: Path, key: str) -> "InputFile":
        """Read a file of the kind that `key` names."""
        kind = next((name for name in layouts.BY_KEY if plain(key).startswith(plain(name))), "")
        layout = layouts.BY_KEY.get(kind, layouts.OTHER)
        if kind in layouts.BY_SWITCH:
            switch, value, other = layouts.BY_SWITCH[kind]
            layout = other if switch in self and self.integer(switch) == value else layout
        try:
            self.opened.append(InputFile(path, layout, self._versions))
        except InputError as error:
            raise InputError(f"{error} It is named by {key} in {self.path}.") from None
        return self.opened[-1]

    def family(self) -> Iterator["InputFile"]:
        """Give this file, and all that have been read by way of it."""
        yield self
        for file in self.opened:
            yield from file.family()

    def oddities(self) -> list[str]:
        """Return a sentence on each thing that OpenFAST reads otherwise than it looks."""
        return [f"{stray}." for stray in self.strays] + [
            f"{self.line(key)} counts {len(table.rows)} rows, and those after them are not read."
            for key, table in self.tables.items()
            if table.has_more
        ]

    def rows(self, count_key: str) -> tuple[list[str], list[list[str]]]:
        """Return the lower-case column names and the rows of the table that `count_key` sizes."""
        header, rows, _ = self.tables.get(plain(count_key)) or self._table_below(count_key)
        names = header._replace(has_comments=True).words if header else []
        return [name.lower() for name in names], [line.row for line in rows]

    def columns(self, count_key: str, *wanted: str | int) -> Columns:
        """Return columns of numbers, by name or by position counted from 0."""
        header, rows = self.rows(count_key)
        columns = []
        for column in wanted:
            if isinstance(column, str) and column.lower() not in header:
                raise self.error(count_key, f"is followed by a table with no column {column}")
            at = header.index(column.lower()) if isinstance(column, str) else column
            values = [fortran_number(row[at]) if 0 <= at < len(row) else None for row in rows]
            if None in values:
                row = values.index(None) + 1
                raise self.error(count_key, f"has a table with no number in row {row}, {column=}")
            columns.append(np.array(values, dtype=float))
        return columns

    def under(self, column: str) -> float:
        """Return the number in a table that has one row, and no key to size it."""
        lines = [line.row for line in self.lines]
        for index, names in enumerate([word.lower() for word in line] for line in lines):
            if column.lower() in names:
                at, below = names.index(column.lower()), lines[index + 1 : index + 4]
                row = next((row for row in below if row and not row[0].startswith("(")), [])
                if at < len(row) and (value := fortran_number(row[at])) is not None:
                    return value
        raise InputError(f"{self.path}: no table has a number under {column}.")

    def stations(self, count_key: str, *wanted: str | int) -> Columns:
        """Return columns of a table whose first wanted column is an axis to interpolate along."""
        columns = self.columns(count_key, *wanted)
        if columns[0].size < 2 or np.any(np.diff(columns[0]) < 0) or not np.ptp(columns[0]):
            raise self.error(count_key, "must size a table of two or more rows, in rising order")
        return columns

    def fractions(self, count_key: str, *wanted: str | int) -> Columns:
        """Return stations from 0 to 1. ElastoDyn takes a lone one to hold all along the beam."""
        if self.integer(count_key) != 1:
            return self.stations(count_key, *wanted)
        uniform = self.columns(count_key, *wanted)[1:]
        return [np.array([0.0, 1.0]), *(np.repeat(column, 2) for column in uniform)]

    def set(self, key: str, value: str) -> None:
        """Replace the value of `key` in `self.file`, in memory."""
        if self.line(key).file is not self.file:
            raise self.error(key, f"is not in {self.path.name} itself; edit it where it stands")
        self.set_anywhere(key, value)

    def set_anywhere(self, key: str, value: str) -> TextFile:
        """Replace a value in memory, and return the file that holds it, to be saved.

        What follows the value keeps its column, where there is room. A list of numbers replaces
        all that the line has.
        """
        (file, number, has_comments), at = self._place(key)
        text, value = file.lines[number - 1], file.spelling(value)
        start, end = _span(re.split("[!#%]", text)[0] if has_comments else text, at)
        if (listed := _NUMBERS.match(text, start)) and _NUMBERS.fullmatch(value):
            end = listed.end()
        rest = text[end:].lstrip(" ")
        padded = value if rest[:1] in "\t,\r\n" else value.ljust(len(text) - len(rest) - start - 1)
        file.lines[number - 1] = text[:start] + padded + " " * (rest[:1] not in "\t,\r\n") + rest
        return file

    def _place(self, key: str) -> Place:
        if key not in self:
            why = f"OpenFAST cannot read it either: {self.misfit}." if self.misfit else ""
            raise InputError(
                f"{self.path}: no line sets {key}. "
                + (why or "Is the file whole, and for OpenFAST 4 or 5?")
            )
        return self._places[plain(key)]

    def _count(self, key: str) -> int:
        count = self.integer(key)
        if count > MOST_ROWS:
            raise self.error(key, f"is {count}; the limit for a table is {MOST_ROWS} rows")
        return max(count, 0)

    def _below(self, key: str) -> list[Line]:
        start = self.line(key)[:2]
        return [*itertools.dropwhile(lambda line: line[:2] != start, self.lines)][1:]

    def _table_below(self, count_key: str) -> Table:
        count, header = self._count(count_key), None
        rows: list[Line] = []
        for line in self._below(count_key):
            if len(rows) == count:
                if self.misfit and count and begins_with_numbers(line, 2):
                    raise self.error(count_key, f"is {count}, but more rows follow it")
                break
            if begins_with_numbers(line, 2):
                rows.append(line)
            elif not line.words or line.text.startswith(("!", "#", "%", "--", "==")):
                continue
            elif rows:
                break
            elif not line.text.startswith(("(", "[")):
                header = line
        if len(rows) < count:
            raise self.error(count_key, f"is {count}, but only {len(rows)} rows follow it")
        return Table(header, rows)


def _span(text: str, word: int) -> tuple[int, int]:
    return next(itertools.islice(WORD.finditer(text), word, None)).span()
