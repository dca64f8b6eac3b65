"""A table that has been read: its columns by name, and their cells as numbers."""

import re
from collections.abc import Collection, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pydiscon import InputError
from pydiscon.errors import did_you_mean
from pydiscon_workbench.loads import _spelling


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
