"""A site's file as its publisher lays it out, made into a plain table."""

import itertools
import re
from pathlib import Path
from typing import NamedTuple

from pydiscon import InputError
from pydiscon_workbench.loads._layout import SAMPLE_ROWS, Row
from pydiscon_workbench.loads._spelling import bare_unit, is_numeric
from pydiscon_workbench.loads.columns import Table
from pydiscon_workbench.loads.tables import Sheet, read_sheet, table_in
from pydiscon_workbench.study._grids import grid_in

_NDBC = re.compile(r"#? ?YY(?:YY)? MM DD hh ", re.I)
_NDBC_TIME = ("year", "month", "day", "hour")
_TIME = re.compile(r"(?:valid_|date)?time|date|year", re.I)
_OTHER_FORMATS = {
    (".nc", ".nc4", ".grib", ".grb", ".grib2", ".grb2", ".json"): "Save one place's series as CSV.",
    (".gz", ".zip"): "Unpack it first.",
}


class Published(NamedTuple):
    table: Table
    notes: list[str]
    is_buoy: bool = False
    """NDBC's instruments report at their own minutes, and its files leave out their heights."""


def read_published(path: Path) -> Published:
    for suffixes, advice in _OTHER_FORMATS.items():
        if path.suffix.lower() in suffixes:
            raise InputError(f"{path}: a {path.suffix} file is not read. {advice}")
    sheet = read_sheet(path)
    heads = (n for n, row in enumerate(sheet.rows[:SAMPLE_ROWS]) if _is_ndbc_header(row))
    if (head := next(heads, None)) is not None:
        return Published(_ndbc(sheet, head), [], is_buoy=True)
    if grid := grid_in(sheet):
        return Published(grid[0], [grid[1]])
    return Published(table_in(_series_in(sheet)), [])


def _is_ndbc_header(row: Row) -> bool:
    return bool(_NDBC.match(" ".join(row.cells[:6]))) and "WSPD" in map(str.upper, row.cells)


def _ndbc(sheet: Sheet, head: int) -> Table:
    """Read standard meteorological data. Files of several years may follow one another."""
    names: list[str] = []
    units: dict[str, str] = {}
    rows: list[tuple[int, dict[str, str]]] = []
    for row in sheet.rows[head:]:
        cells = [cell.lstrip("# ") for cell in row.cells if cell != "#"]
        if _is_ndbc_header(row):
            renamed = {"MM": "minute", "WD": "WDIR"}
            names = [*_NDBC_TIME, *(renamed.get(x.upper(), x.upper()) for x in cells[4:] if x)]
            units = dict.fromkeys(names, "") | units
        elif cells[0].lower() == "yr":
            units |= zip(names, map(bare_unit, cells), strict=False)
        elif cells[0].isdigit() or is_numeric(cells[-1]):
            # The year 2000 gained its last column, the tide, on the way.
            least = len(names) - (row.line != sheet.unended_line)
            if len(cells) < least or any(cells[len(names) :]):
                raise InputError(
                    f"{sheet.path}, line {row.line}: it has {len(cells)} cells, and its header has "
                    f"{len(names)}. Is the file cut short?"
                )
            rows.append((row.line, dict(zip(names, cells, strict=False))))
    if not rows:
        raise InputError(f"{sheet.path}: it has a header, and no rows.")
    columns = [
        [cells.get(name, "0" if name == "minute" else "MM") for _, cells in rows] for name in units
    ]
    return Table(sheet.path, units, columns, [line for line, _ in rows], sheet.separator)


def _series_in(sheet: Sheet) -> Sheet:
    """Leave out a table of the place above a time series, and one of other variables below it."""
    rows = sheet.rows
    heads = (
        n
        for n, (row, below) in enumerate(itertools.pairwise(rows[:SAMPLE_ROWS]))
        if _heads_a_series(row) and len(row.cells) == len(below.cells) and sheet.separator != " "
    )
    if (head := next(heads, None)) is None or not any(
        any(map(is_numeric, row.cells)) for row in rows[head + 1 : head + 4]
    ):
        return sheet
    header, kept = rows[head], [rows[head]]
    for row in rows[head + 1 :]:
        if row.cells[0] != header.cells[0] or not _heads_a_series(row):
            kept.append(row)
        elif row.cells != header.cells:
            break
    return sheet._replace(rows=kept)


def _heads_a_series(row: Row) -> bool:
    timed = any(_TIME.fullmatch(cell) for cell in row.cells[:2])
    return timed and sum(map(bool, row.cells)) > 1 and not any(map(is_numeric, row.cells))
