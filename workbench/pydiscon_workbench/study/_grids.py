"""Scatter diagrams: a grid of wave height by period, or one such grid for each wind."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pydiscon import InputError
from pydiscon_workbench.loads._layout import Row, sample_of
from pydiscon_workbench.loads._spelling import is_numeric, name_and_unit
from pydiscon_workbench.loads.columns import Table
from pydiscon_workbench.loads.tables import Sheet
from pydiscon_workbench.study._columns import COLUMNS, stated_height

_N = r"(\d{1,6}(?:[.,]\d+)?(?:e[+-]?0{0,2}\d)?|\.\d+)"
_RANGE = rf"[\[(]?{_N} ?(?:[-\u2013\u2014;]|to|\.\.|, |<=? ?[a-z]\w* ?<=?) ?{_N}[\])\[]?"
_BIN = re.compile(
    rf"(?:{_RANGE}|[\[(](\d+(?:\.\d+)?),{_N}[\])\[]|([<>])=? ?{_N}|{_N} ?(\+|-)?)(?: ?(?:s|m))?",
    re.I,
)
_WIND = re.compile(
    r"(?<![\w.,])(?P<bin>[<>]=? ?[\d.,]+|[\d.,]+"
    r"(?: ?(?:[-\u2013]|to|<=? ?[a-z]\w* ?<=?) ?[\d.,]+)?) ?(?P<unit>m/s|km/h|knots|kn|kts?|mph)\b",
    re.I,
)
_HEIGHT = re.compile(r"(?<![a-z])(?:h_?s|hm0|swh|wave.?height)(?![a-z])", re.I)
_PERIODS = {
    "tp": r"t_?p|peak",
    "tz": r"t_?z|tm?0?2|zero",
    "te": r"t_?e|energy period",
    "tm01": r"tm?0?1|tm|mean (?:wave )?period",
}
_SUMMARY = re.compile(r"(?:grand )?totals?|sum|all|accum|cum|mean|av|max|min|std|%|σ", re.I)  # noqa: RUF001
_EMPTY = ("", "-", "--", ".", "*", "\u2013")


class _Grid(NamedTuple):
    words: str
    """Its titles and its corner."""
    header: Row
    labels: int
    """The columns before the counts: the rows' bins, after their winds if they have any."""
    columns: list[str]
    rows: list[Row]


def grid_in(sheet: Sheet) -> tuple[Table, str] | None:
    """Return a table with a row for each cell that is not empty, and a sentence on it."""
    if not any(_grid_at(sheet, at, "") for at in range(len(sample_of(sheet.rows)))):
        return None
    grids = list(_grids(sheet))
    words = grids[0].words
    period = next((k for k, names in _PERIODS.items() if _has(names, words)), None)
    if not (period and _HEIGHT.search(words)):
        raise InputError(
            f"{sheet.path}, line {grids[0].header.line}: this is a grid, and only those of wave "
            "height by period are read. If it is one, put Hs\\Tp or Hs\\Tz in its corner."
        )
    if bare := next((grid for grid in grids if not grid.rows), None):
        raise InputError(f"{sheet.path}, line {bare.header.line}: no row of bins follows it.")
    winds = [_wind_of(sheet, grid, len(grids) > 1) for grid in grids]
    cells, lines = [], []
    for grid, wind in zip(grids, winds, strict=True):
        across = _centres(grid.columns)
        down = _centres([row.cells[grid.labels - 1] for row in grid.rows])
        for row, centre, speed in zip(grid.rows, down, wind.speeds, strict=True):
            for other, cell in zip(across, row.cells[grid.labels :], strict=False):
                if cell not in _EMPTY:
                    cells.append((speed, centre, other, cell.rstrip("% ")))
                    lines.append(row.line)
    if not cells:
        raise InputError(f"{sheet.path}: every cell of its grid is empty.")
    *axes, texts = zip(*cells, strict=True)
    counts = Table(sheet.path, {"count": ""}, [list(texts)], lines, sheet.separator).numbers(
        "count"
    )
    speeds, rows, columns = np.array(axes)
    _check_sums(sheet, speeds, counts)
    unit = found[1].lower() if (found := re.search(r"[(\[ ](cm|ft)\b", words, re.I)) else "m"
    share = counts / (counts.sum() or 1.0)
    turned = _is_turned(grids[0], rows @ share, columns @ share, unit)
    hs, periods = (columns, rows) if turned else (rows, columns)
    units, values = {"hs": unit, period: "s", "count": ""}, [hs, periods, counts]
    if winds[0].name:
        units[winds[0].name], values = winds[0].unit, [*values, speeds]
    text = [[f"{x:.12g}" for x in column] for column in values]
    table = Table(sheet.path, units, text, lines, ",").only(np.flatnonzero(counts).tolist() or [0])
    return table, (
        f"The site is a grid with Hs in its {'columns' if turned else 'rows'}, and its cells sum "
        f"to {counts.sum():.6g}. Each bin is taken at its centre, and a lone number as a centre."
    )


def _has(names: str, words: str) -> bool:
    return bool(re.search(rf"(?<![a-z])(?:{names})(?![a-z0-9])", words, re.I))


def _bin(label: str) -> tuple[float | None, float | None] | None:
    """Return a bin's ends, with None for one that is open."""
    match = _BIN.fullmatch(_plain(label)) if len(label) < 40 else None
    if not match:
        return None
    parts = [part for part in match.groups() if part]
    ends = [float(part.replace(",", ".")) for part in parts if part not in "<>+-"]
    return (None if "<" in parts else ends[0], None if {*">+-"} & {*parts} else ends[-1])


def _plain(text: str) -> str:
    return text.replace("≤", "<").replace("≥", ">")


def _centres(labels: list[str]) -> list[float]:
    """An open bin is as wide as the others."""
    bins = [_bin(label) or (None, None) for label in labels]
    widths = [high - low for low, high in bins if low is not None and high and high > low]
    ends = sorted({end for pair in bins for end in pair if end is not None})
    width = float(np.median(widths or np.diff(ends))) if len(ends) > 1 else 0.0
    centres = []
    for low, high in bins:
        low = max((high or 0.0) - width, 0.0) if low is None else low
        centres.append(0.5 * (low + (low + width if high is None else high)))
    return centres


def _header(row: Row) -> tuple[list[str], list[str]] | None:
    """Return the corner and the bins of a row that could head a grid."""
    if _bin(row.cells[0]):
        return None
    cells = list(row.cells)
    while cells and (not cells[-1] or _SUMMARY.match(cells[-1])):
        cells.pop()
    start = len(cells)
    while start and _bin(cells[start - 1]):
        start -= 1
    steps = np.diff(_centres(cells[start:]))
    in_order = steps.size and ((steps > 0.0).all() or (steps < 0.0).all())
    return (cells[:start], cells[start:]) if start and in_order else None


def _grid_at(sheet: Sheet, at: int, titles: str) -> _Grid | None:
    """Return the grid that this row heads, as yet without its rows."""
    header, below = sheet.rows[at], sheet.rows[at + 1 : at + 3]
    if below and not any(map(_bin, below[0].cells)):  # As pandas names the rows.
        titles += " " + " ".join(below.pop(0).cells)
    if not below or not (found := _header(header)):
        return None
    corner, columns = found
    labels = 1 if sheet.separator == " " else len(corner)
    text = " ".join(corner)
    named = bool(_HEIGHT.search(text)) + _has("|".join(_PERIODS.values()), text)
    if labels > 2 or (named < 2 and not _bin(below[0].cells[0])):
        return None
    if not named:  # A row of data whose first cell is empty or spoilt heads nothing.
        above = sheet.rows[at - 1].cells if at else [""]
        follows_bins = sum(bool(_bin(cell)) for cell in above) > 1 and not _SUMMARY.match(above[0])
        if follows_bins or len(columns) < 3 or (text and not re.search(r"[\\/]", text)):
            return None
    return _Grid(f"{titles} {' '.join(corner)}", header, labels, columns, [])


def _grids(sheet: Sheet) -> Iterator[_Grid]:
    grid, titles = None, ""
    for at, row in enumerate(sheet.rows):
        first, *rest = row.cells
        if grid and _bin(first) and not re.search("m/s", " ".join(row.cells)):
            width = grid.labels + len(grid.columns)
            summaries = len(grid.header.cells) - grid.header.cells.index(grid.columns[0])
            least = width if sheet.separator == " " or row.line == sheet.unended_line else 0
            if len(row.cells) < max(least, grid.labels) or any(
                row.cells[grid.labels + summaries :]
            ):
                raise InputError(
                    f"{sheet.path}, line {row.line}: it has {len(row.cells)} cells, and the grid "
                    f"has {width} columns. Is it cut short, or are empty cells left out?"
                )
            if not _bin(row.cells[grid.labels - 1]):
                raise InputError(f"{sheet.path}, line {row.line}: its bin is no number or range.")
            grid.rows.append(row)
            titles = ""
        elif _SUMMARY.match(first) and sum(map(is_numeric, rest)) > 1:
            continue
        elif found := _grid_at(sheet, at, titles):
            yield (grid := found)
            titles = ""
        elif grid and sum(map(is_numeric, rest)) >= max(len(grid.columns) / 2, 2):
            raise InputError(
                f"{sheet.path}, line {row.line}: {first[:40]!r} is no number or range."
            )
        else:
            titles = f"{titles} {' '.join(filter(None, row.cells))}"[-2000:]


class _Winds(NamedTuple):
    name: str
    unit: str
    speeds: list[float]
    """For each row."""


def _wind_of(sheet: Sheet, grid: _Grid, needed: bool) -> _Winds:
    """Take a grid's wind from its first column, or from its title."""
    if grid.labels == 2:
        name, unit = name_and_unit(grid.header.cells[0])
        return _Winds(name or "wind", unit, _centres([row.cells[0] for row in grid.rows]))
    titles = [m for m in _WIND.finditer(_plain(grid.words)) if _bin(m["bin"])]
    if titles:
        height = stated_height(grid.words)
        name = f"wind_speed_{height:g}m" if height else "wind"
        low, high = _bin(titles[-1]["bin"]) or (None, None)
        speed = 0.5 * ((low or 0.0) + (high or (low or 0.0) + 2.0))
        return _Winds(name, titles[-1]["unit"], [speed] * len(grid.rows))
    if needed:
        raise InputError(
            f"{sheet.path}, line {grid.header.line}: the file has several grids, and this one has "
            "no title like 'Wind 8-10 m/s'. Give one grid, or one for each wind."
        )
    return _Winds("", "", [0.0] * len(grid.rows))


def _check_sums(sheet: Sheet, speeds: np.ndarray, counts: np.ndarray) -> None:
    sums = np.bincount(np.unique(speeds, return_inverse=True)[1], counts)
    if sums.size > 1 and any(np.allclose(sums, whole, rtol=0.02) for whole in (1, 100, 1000)):
        raise InputError(
            f"{sheet.path}: each wind's grid sums to {sums[0]:.3g}, so nothing says how often that "
            "wind blows. Multiply each grid by its wind's probability."
        )


def _is_turned(grid: _Grid, rows: float, columns: float, unit: str) -> bool:
    """Tell by the two means whether Hs runs across: a sea's period in s exceeds its height in m."""
    metres = COLUMNS["hs"].units[unit]
    upright, turned = (metres * hs < tp < 25.0 for hs, tp in ((rows, columns), (columns, rows)))
    if upright and turned:  # In feet, either may be. The corner names the rows first.
        return _has(
            "|".join(_PERIODS.values()), _HEIGHT.split(grid.header.cells[grid.labels - 1])[0]
        )
    return turned
