"""One OpenFAST input file, read and edited by key.

openfast-io reads by line position, for the one OpenFAST version that it was released with, and
rewrites whole files. Reading by key serves OpenFAST 4 and 5 alike, and an edit changes one value.
"""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pydiscon._text import TextFile, fortran_number
from pydiscon.errors import InputError

_TOKEN = re.compile(r""""[^"]*"|'[^']*'|[^\s,;]+""")
_KEY = re.compile(r"[A-Za-z]\w*(\(\d+\))?")
_FLAGS = {"true": True, "t": True, "false": False, "f": False}
_COMMENT = ("!", "#", "%", "--", "==")


def _plain(key: str) -> str:
    """`BldFile(1)` and `bldfile1` are one key."""
    return key.lower().replace("(", "").replace(")", "")


def _is_value(token: str) -> bool:
    return token.lower() in (*_FLAGS, "default") or not _KEY.fullmatch(token)


class InputFile:
    """Lines of the form `value Key - description`, and the tables between them."""

    def __init__(self, path: Path, title_lines: int = 2) -> None:
        self.path = path
        self.file = TextFile(path)
        self._line_of: dict[str, int] = {}
        for index in range(title_lines, len(self.file.lines)):
            for token in self._tokens(index)[1:]:
                key = re.split(r"[!#-]", token)[0] or token  # A description may touch its key.
                if token == "-" or token.startswith(_COMMENT):
                    break
                if not _is_value(key):
                    self._line_of.setdefault(_plain(key), index)
                    break

    def __contains__(self, key: str) -> bool:
        return _plain(key) in self._line_of

    def line_number(self, key: str) -> int:
        """Return the line that holds `key`, counted from 1."""
        if key not in self:
            raise InputError(
                f"{self.path}: no line sets {key}. Is the file whole, and for OpenFAST 4 or 5?"
            )
        return self._line_of[_plain(key)] + 1

    def error(self, key: str, problem: str) -> InputError:
        return InputError(f"{self.path}, line {self.line_number(key)}: {key} {problem}.")

    def text(self, key: str) -> str:
        return self._tokens(self.line_number(key) - 1)[0].strip("\"'").strip()

    def number(self, key: str, default: float | None = None) -> float:
        """Return a number; `default` stands in for a missing key or the word "default"."""
        if default is not None and (key not in self or self.text(key).lower() == "default"):
            return default
        line = self.file.lines[self.line_number(key) - 1]
        if re.match(r"\s*[+-]?\d+,\d", line):
            raise self.error(key, f"is '{line.split()[0]}'; write it with a decimal point only")
        value = fortran_number(self.text(key))
        if value is None:
            raise self.error(key, f"is '{self.text(key)}', which is not a number")
        return value

    def positive(self, key: str) -> float:
        value = self.number(key)
        if value <= 0:
            raise self.error(key, f"is {value:g}; it must be above 0")
        return value

    def integer(self, key: str, default: int | None = None) -> int:
        value = self.number(key, default)
        if value != int(value):
            raise self.error(key, f"is {value:g}; it must be a whole number")
        return int(value)

    def flag(self, key: str) -> bool:
        value = _FLAGS.get(self.text(key).strip(".").lower())
        if value is None:
            raise self.error(key, f"is '{self.text(key)}'; it must be True or False")
        return value

    def named_path(self, key: str) -> Path:
        return self.file.named_path(self.text(key))

    def named_paths(self, key: str, count: int) -> list[Path]:
        """Return the files named on the line of `key` and the lines below it."""
        start = self.line_number(key) - 1
        rows = filter(None, map(self._tokens, range(start, len(self.file.lines))))
        names = [row[0].strip("\"'") for row in rows][:count]
        return [self.file.named_path(name) for name in names]

    def open(self, key: str) -> "InputFile":
        """Read the file that `key` names."""
        path = self.named_path(key)
        try:
            return InputFile(path)
        except InputError as error:
            raise InputError(f"{error} It is named by {key} in {self.path}.") from None

    def rows(self, count_key: str) -> tuple[list[str], list[list[str]]]:
        """Return the lower-case column names and the rows of the table that `count_key` sizes."""
        count = self.integer(count_key)
        header: list[str] = []
        rows: list[list[str]] = []
        for index in range(self.line_number(count_key), len(self.file.lines)):
            tokens = self._tokens(index)
            if len(rows) == count:
                break
            if len(tokens) > 1 and all(fortran_number(t) is not None for t in tokens[:2]):
                rows.append(tokens)
            elif rows and tokens:
                break
            elif tokens and not tokens[0].startswith(("(", "[")):
                header = [token.lower() for token in tokens]
        if len(rows) < count:
            raise self.error(count_key, f"is {count}, but only {len(rows)} rows follow it")
        return header, rows

    def columns(self, count_key: str, *wanted: str | int) -> list[NDArray[np.float64]]:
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
        lines = [self._tokens(index) for index in range(len(self.file.lines))]
        for index, names in enumerate([token.lower() for token in line] for line in lines):
            if column.lower() in names:
                at, below = names.index(column.lower()), lines[index + 1 :]
                row = next((row for row in below if row and not row[0].startswith("(")), [])
                if at < len(row) and (value := fortran_number(row[at])) is not None:
                    return value
        raise InputError(f"{self.path}: no table has a number under {column}.")

    def stations(self, count_key: str, *wanted: str | int) -> list[NDArray[np.float64]]:
        """Return columns of a table whose first wanted column is an axis to interpolate along."""
        columns = self.columns(count_key, *wanted)
        if columns[0].size < 2 or np.any(np.diff(columns[0]) < 0) or not np.ptp(columns[0]):
            raise self.error(count_key, "must size a table of two or more rows, in rising order")
        return columns

    def set(self, key: str, value: str) -> None:
        """Replace the value of `key` in memory, keeping the key's column where there is room."""
        index = self.line_number(key) - 1
        line = self.file.lines[index]
        old = next(_TOKEN.finditer(line))
        rest = line[old.end() :].lstrip(" ")
        width = len(line) - len(rest) - old.start()
        padded = value if rest[0] in "\t," else value.ljust(width - 1) + " "
        self.file.lines[index] = line[: old.start()] + padded + rest

    def _tokens(self, index: int) -> list[str]:
        line = self.file.lines[index].strip()
        return [] if line.startswith(_COMMENT) else _TOKEN.findall(line)
