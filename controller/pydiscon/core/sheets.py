"""Tables of numbers in text, as spreadsheets and MATLAB save them."""

import csv
import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from pydiscon.core.text import TextFile, fortran_number
from pydiscon.errors import InputError

MOST_BYTES = 20_000_000
MOST_NUMBERS = 500_000

# A spreadsheet's #N/A or #DIV/0! is no comment.
_COMMENT = re.compile(r'(?:^"?|\s)(?!#N/A|#[A-Z/0]{3,5}[!?])[#%!].*')
_LIKE_A_NUMBER = re.compile(r"[-+]?\.?\d|#|[-+]?(nan|inf|infinity|n/?a|null|none)$", re.I)
_TYPED = str.maketrans({"\u2212": "-", "\xa0": " "})


class Sheet(NamedTuple):
    headings: list[list[str]]
    """The cells of each line of words above the numbers."""
    rows: list[list[float]]


def read_sheet(path: Path, skipped: Collection[int] = ()) -> Sheet:
    """The `skipped` columns, counted from 0, may hold anything or nothing, and read 0."""
    separator, table = _cells(path)
    headings: list[list[str]] = [[]]
    for number, cells in list(table.items()):
        if not _is_heading(cells):
            break
        headings.append(table.pop(number))
    if not table:
        raise InputError(f"{path}: it holds no numbers.")
    first, margin = min(table), min(map(_indent, table.values()))
    heading = headings[-1]
    if (
        not skipped
        and len(heading) == len(table[first])
        and _indent(heading) > _indent(table[first])
    ):
        raise InputError(
            f"{path}: its first column has no heading, so it seems to number the rows. Save it "
            "without them: in pandas, with index=False."
        )
    for cells in table.values() if skipped else ():
        cells += [""] * (margin + max(skipped) + 1 - len(cells))
        for column in skipped:
            cells[margin + column] = "0"
    has_points = any("." in cell for cells in table.values() for cell in cells)
    mark = "," if separator in ";\t" and not has_points else "."
    rows = []
    for number, cells in table.items():
        rows.append([_number(cell, mark, f"{path}, line {number}") for cell in cells[margin:]])
        if len(rows[-1]) != len(rows[0]):
            raise InputError(
                f"{path}, line {number}: {len(rows[-1])} numbers, but line {first} has "
                f"{len(rows[0])}."
            )
    return Sheet([line[margin:] for line in headings[1:]], rows)


def _cells(path: Path) -> tuple[str, dict[int, list[str]]]:
    """Return the separator, and by line number the cells of each line, to its last full one."""
    raw = TextFile(path, limit=MOST_BYTES).lines
    too_many = InputError(f"{path}: too large. The limit is {MOST_NUMBERS:,} numbers or lines.")
    if len(raw) > MOST_NUMBERS:
        raise too_many
    lines = [_COMMENT.sub("", line.translate(_TYPED)).rstrip("\r\n") for line in raw]
    data = "\n".join(line.strip() for line in lines if re.match(r'[\s",;]*+[-+.\d]', line))
    separator = next((mark for mark in ";\t," if mark in data), " ")
    if separator == "\t" and ",\t" in data:
        separator = ","
    table, count = {}, 0
    for number, line in enumerate(lines, 1):
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error as error:
            raise InputError(f"{path}, line {number}: {error}.") from None
        cells = [cell.strip() for cell in cells]
        if separator == " ":
            cells = [word for cell in cells for word in cell.split()]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            table[number], count = cells, count + len(cells)
        if count > MOST_NUMBERS:
            raise too_many
    return separator, table


def _indent(cells: list[str]) -> int:
    return next(n for n, cell in enumerate(cells) if cell)


def _is_heading(cells: list[str]) -> bool:
    """A title or the columns' names. A first row with a typing error in it must not pass as one."""
    numeric = [bool(_LIKE_A_NUMBER.match(cell)) for cell in cells if cell]
    return not numeric[0] and 2 * sum(numeric) < len(numeric)


def _number(cell: str, decimal_mark: str, place: str) -> float:
    value = fortran_number(cell.replace(decimal_mark, "."))
    if value is None:
        problem = f"'{cell[:40]}' is not a finite number" if cell else "a cell is empty"
        hint = " Write it with a decimal point, and no separator of thousands." * ("," in cell)
        raise InputError(f"{place}: {problem}.{hint}")
    return value
