"""Tables as people save them. Every CSV-like file is read here."""

import itertools
import re
from collections import Counter
from collections.abc import Collection, Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pydiscon import InputError
from pydiscon.core.text import TextFile
from pydiscon.errors import did_you_mean
from pydiscon_workbench.files.sizes import check_lines, check_size
from pydiscon_workbench.loads import _spelling
from pydiscon_workbench.loads._layout import (
    Row,
    is_comment,
    layout_of,
    rows_of,
    sample_of,
    separator_of,
)

MOST_TABLE_BYTES = 100_000_000
MOST_LINES, MOST_COLUMNS, MOST_CELLS = 2_000_000, 10_000, 15_000_000


class Table:
    """Named columns. Cells stay text until they are asked for, so an unused one cannot fail."""

    def __init__(
        self,
        path: Path,
        units: dict[str, str],
        columns: list[list[str]],
        lines: list[int],
        separator: str,
    ) -> None:
        self.path = path
        self.names = list(units)
        self.units = units
        """Each column's unit as the file spells it, or an empty string."""
        self.lines = lines
        """The line of the file on which each row stands."""
        self._columns = dict(zip(units, columns, strict=True))
        self._separator = separator

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, *aliases: str) -> str | None:
        """Return the column named by the first alias that names one."""
        return next(filter(None, (match(self.path, a, self._like(a)) for a in aliases)), None)

    def _like(self, wanted: str) -> list[str]:
        """Return the only names that can match, without a pass over thousands."""
        spellings = dict.fromkeys(map(_plain, (wanted, _spelling.name_and_unit(wanted)[0])))
        return [name for spelling in spellings for name in self._by_spelling.get(spelling, ())]

    @cached_property
    def _by_spelling(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name in self.names:
            found.setdefault(_plain(name), []).append(name)
        return found

    def texts(self, name: str) -> list[str]:
        return self._columns[column_of(self, name)]

    def numbers(self, name: str, empty: float | None = None) -> NDArray[np.float64]:
        """Return a column's finite numbers. An empty cell is refused unless `empty` is given."""
        cells = self.texts(name)
        if (plain := self._plain_numbers(cells)) is not None:
            return plain
        unit = self.units[self.find(name) or name]
        if unit:
            cells = [cell.removesuffix(unit).rstrip() or cell for cell in cells]
        mark = self._decimal_mark(name, cells)
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            value = _spelling.number(cell, mark) if cell else empty
            if value is None:
                raise self.error(name, row, _fault(cell))
            values[row] = value
        return values

    def only(self, rows: Sequence[int]) -> "Table":
        """Return a table of these rows."""
        columns = [[cells[row] for row in rows] for cells in self._columns.values()]
        lines = [self.lines[row] for row in rows]
        return Table(self.path, self.units, columns, lines, self._separator)

    def error(self, name: str, row: int, fault: str) -> InputError:
        """Return an error that names a cell's line, column and value."""
        cell = self.texts(name)[row]
        shown = f" = {cell[:40]!r}" if cell else ""
        return InputError(f"{self.path}, line {self.lines[row]}: {name}{shown} {fault}.")

    def _plain_numbers(self, cells: list[str]) -> NDArray[np.float64] | None:
        """Read a column at NumPy's speed, if it needs no more than that."""
        text = "\0".join(cells)
        if "_" in text or not text.isascii() or ("." in text and not self._surely_points):
            return None
        if self._marks == {","}:
            cells = text.replace(",", ".").split("\0")
        try:
            values = np.array(cells, dtype=float)
        except ValueError:
            return None
        return values if np.isfinite(values).all() else None

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks that cells from all over the table prove."""
        stride = 1 + len(self) * len(self.names) // 5000
        cells = (cell for column in self._columns.values() for cell in column[::stride])
        return _spelling.proven_marks(_spelling.without_unit(cell)[0] for cell in cells)

    @property
    def _surely_points(self) -> bool:
        return self._marks == {"."} or (not self._marks and self._separator != ";")

    def _decimal_mark(self, name: str, cells: list[str]) -> str:
        """Return the column's decimal mark: by its own cells, or else by the rest of the table."""
        proofs = (_spelling.proven_marks([cell]) for cell in cells)
        marks = next(filter(None, proofs), None) or self._marks
        if len(marks) == 1:
            return next(iter(marks))
        for row, cell in enumerate(cells):
            if _spelling.marks_of(cell) and (
                "," in cell or ("." in cell and not self._surely_points)
            ):
                raise self.error(
                    name,
                    row,
                    "is ambiguous: its mark may part decimals or thousands. Save the table with "
                    "no thousands separator and another number of decimals",
                )
        return "."


def column_of(table: Table, *aliases: str) -> str:
    name = table.find(*aliases)
    if name is None:
        offer = hint(aliases[0], table.names)
        raise InputError(f"{table.path}: no column is named '{aliases[0]}'. {offer}")
    return name


def _fault(cell: str) -> str:
    if not cell:
        return "is empty"
    if (
        len(_spelling.marks_of(cell)) == 1
        and re.search("[.,]", cell)
        and not re.search(r"\d{3}$", cell)
    ):
        return "has another decimal mark than the rest of its column"
    return "is not a finite number"


def _plain(name: str) -> str:
    return re.sub(r"[\s_]+", "", name).casefold()


def match(path: Path, wanted: str, names: Collection[str]) -> str | None:
    """Return the name that is `wanted`: exactly, or else but for case, spacing and a unit."""
    if wanted in names:
        return wanted
    for spelling in map(_plain, (wanted, _spelling.name_and_unit(wanted)[0])):
        if found := [name for name in names if _plain(name) == spelling]:
            break
    if len(found) > 1:
        raise InputError(f"{path}: '{wanted}' may be '{found[0]}' or '{found[1]}'.")
    return found[0] if found else None


def hint(wanted: str, names: list[str]) -> str:
    """Offer the nearest name, or else the first few."""
    offer = did_you_mean(wanted, names)
    if offer.startswith("Did"):
        return offer
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    return f"It has {', '.join(name[:80] for name in names[:12]) or 'none'}{more}."


class Sheet(NamedTuple):
    """A file's cells, before any is taken for a header."""

    path: Path
    rows: list[Row]
    separator: str
    unended_line: int | None
    """The number of the last line, if it has no line end."""


def read_table(path: Path) -> Table:
    return table_in(read_sheet(path))


def read_sheet(path: Path) -> Sheet:
    check_size(path, MOST_TABLE_BYTES)
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InputError(f"{path}: this is a workbook. Save its sheet as CSV.")
    _check_count(path, check_lines(path), MOST_LINES, "lines")
    lines = TextFile(path).lines
    if lines and not lines[-1].strip("\x1a\r\n"):  # The end-of-file mark of DOS.
        lines.pop()
    separator = separator_of(lines)
    widths = [
        len(line.split()) if separator == " " else line.count(separator) + 1 for line in lines
    ]
    _check_count(path, max(widths, default=0), MOST_COLUMNS, "columns")
    _check_count(path, sum(widths), MOST_CELLS, "cells")
    unended = len(lines) if lines and not lines[-1].endswith(("\n", "\r")) else None
    return Sheet(path, list(rows_of(path, lines, separator)), separator, unended)


def table_in(sheet: Sheet) -> Table:
    path, rows, separator, unended_line = sheet
    header, unit_row, numeric = layout_of(path, sample_of(rows))
    _check_count(path, len(rows) * len(header.cells), MOST_CELLS, "cells")
    first = (unit_row or header).line
    body = [row for row in rows if row.line > first and not is_comment(row)]
    while body and _is_footer(body[-1], separator, 0 in numeric):
        body.pop()
    if not body:
        raise InputError(f"{path}: it has a header on line {header.line}, and no rows.")
    _check_widths(path, header, body, max(numeric) + 1, separator)
    if body[-1].line == unended_line:
        _check_last_cell(path, body)

    cells = itertools.zip_longest(header.cells, *(row.cells for row in body), fillvalue="")
    columns = {index: list(column[1:]) for index, column in enumerate(cells) if any(column)}
    units = _name_columns(path, header, unit_row, columns)
    return Table(path, units, list(columns.values()), [row.line for row in body], separator)


def _check_count(path: Path, count: int, most: int, what: str) -> None:
    if count > most:
        raise InputError(f"{path}: it has {count} {what}, and a table may have {most}. Split it.")


def _is_footer(row: Row, separator: str, numbered: bool) -> bool:
    """Tell a row of totals, or a remark, from data. `numbered` rows begin with a number."""
    first, *rest = row.cells
    if re.fullmatch(r"(?:grand )?totals?:?|sum:?|[`=_]{3,}", first, re.I):
        return True
    alone = not any(map(_spelling.is_numeric, rest))
    wordy = re.match(r"[^\W\d]{3}", first) and not _spelling.is_numeric(first)
    return bool(numbered and wordy and (alone or (separator == " " and len(first) > 4)))


def _check_widths(path: Path, header: Row, body: list[Row], least: int, separator: str) -> None:
    width = len(header.cells)
    least = width if separator == " " else min(least, width)
    for row in body:
        if len(row.cells) < least or any(row.cells[width:]):
            cut = len(row.cells) < least and row is body[-1]
            raise InputError(
                f"{path}, line {row.line}: it has {len(row.cells)} cells, and the header on line "
                f"{header.line} has {width}.{' The file seems cut short.' if cut else ''}"
            )


def _check_last_cell(path: Path, body: list[Row]) -> None:
    """A number without its line end is cut if all those above have more digits after the mark."""
    cells = [row.cells[-1] for row in body[-30:]]
    tails = [len(re.sub(r"^[+-]?\d*", "", cell)) for cell in cells]
    if (
        len(cells) > 9
        and len(set(tails[:-1])) == 1
        and tails[-1] < tails[0]
        and _spelling.marks_of(cells[0])
    ):
        raise InputError(
            f"{path}, line {body[-1].line}: it ends in {cells[-1]!r}, so the file seems cut short. "
            "If it is whole, end that line."
        )


def _name_columns(
    path: Path, header: Row, unit_row: Row | None, columns: dict[int, list[str]]
) -> dict[str, str]:
    """Return each column's unit by its name: from the units row, the header or the cells."""
    below = dict(enumerate(unit_row.cells if unit_row else []))
    split = {index: _spelling.name_and_unit(header.cells[index]) for index in columns}
    bare = Counter(name for name, _ in split.values())
    units: dict[str, str] = {}
    for index, (name, unit) in split.items():
        if bare[name] > 1:  # As `Speed (hub)` and `Speed (tip)` are.
            name = header.cells[index]
        name = name or f"column {index + 1}"
        if name in units:
            same = next(i for i in columns if header.cells[i] == name)
            if columns[same] != columns[index]:
                raise InputError(f"{path}, line {header.line}: two columns are named '{name}'.")
            del columns[index]
            continue
        suffixes = {_spelling.without_unit(cell)[1] for cell in columns[index][:50] if cell}
        in_cells = suffixes.pop() if len(suffixes) == 1 else ""
        in_row = _spelling.bare_unit(below.get(index, ""))
        # A dash in the units row only fills the cell of a column whose heading has the unit.
        units[name] = (unit if in_row == "-" else "") or in_row or unit or in_cells
    return units
