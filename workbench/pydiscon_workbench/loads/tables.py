"""Tables as people save them. Every CSV-like file is read here."""

import itertools
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from pydiscon import InputError
from pydiscon.core.text import TextFile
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
from pydiscon_workbench.loads.columns import Table
from pydiscon_workbench.loads.columns import hint as hint  # Both were released here.
from pydiscon_workbench.loads.columns import match as match

MOST_TABLE_BYTES = 100_000_000
MOST_LINES, MOST_COLUMNS, MOST_CELLS = 2_000_000, 10_000, 15_000_000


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
