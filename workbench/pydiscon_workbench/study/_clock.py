"""The times of a time series, in which each row must stand for as much time as any other."""

import re
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from pydiscon import InputError
from pydiscon_workbench.loads.columns import Table
from pydiscon_workbench.study.cases import Array

MOST_MISSING = 0.1
_NAMES = ("datetime", "date/time", "timestamp", "time", "valid time", "time utc", "date")
_HOUR = ("hour", "hours", "hr", "hrs", "hh")
_GROUPS = (
    (
        ("year", "yyyy", "yr", "yy"),
        ("month", "mo", "MM", "m"),
        ("day", "dy", "dd", "d"),
        (*_HOUR, "h"),
    ),
    (("date",), ("time",)),
    (("date",), _HOUR),
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ORDERS = ((0, 1, 2), (2, 1, 0), (2, 0, 1))  # Where the year, the month and the day stand.
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Clock(NamedTuple):
    times: Array
    """In seconds if the file has dates, and otherwise as it has them."""
    gaps: float
    """The share of the span that has no rows."""


def read_clock(table: Table, names: list[str], even: bool = True) -> Clock:
    """Read 01/02/2024 in whichever order makes the steps even. A buoy's need not be `even`."""
    cells = [" ".join(row) for row in zip(*map(table.texts, names), strict=True)]
    if len(cells) < 2:
        raise InputError(f"{table.path}: a time series needs more than one row.")
    readings, reached = [], 0
    for times in _readings(table, names, cells):
        reached = max(reached, len(times))
        if len(times) == len(cells):
            readings.append(np.array(times))
    if not readings:
        raise table.error(names[0], reached, "is no time like 2024-03-01 12:00")
    if not even:
        return Clock(readings[0], 0.0)
    faults = []
    for times_read in sorted(readings, key=np.ptp):
        try:
            return Clock(times_read, _missing(table, names[0], times_read))
        except InputError as error:
            faults.append(error)
    raise faults[0]


def clock_columns(table: Table) -> list[str]:
    """Return the columns that hold the time, if any do."""
    for group in _GROUPS:
        found = [name for part in group if (name := table.find(*part))]
        if len(found) == len(group):
            return found + [name for name in [table.find("minute", "minutes", "min")] if name]
    if name := table.find(*_NAMES):
        return [name]
    hours = table.find(*_HOUR)
    return [hours] if hours and runs_on(table, hours, 4) else []


def runs_on(table: Table, name: str, least_rows: int) -> bool:
    """Tell a column that counts up, as hours or row numbers do, from one of weights."""
    try:
        steps = np.diff(table.numbers(name))
    except InputError:
        return False
    if len(table) < least_rows:
        return False
    usual = np.median(steps)
    return bool(0.0 < usual <= 24.0 and np.isclose(steps, usual, rtol=0.05).mean() > 0.7)


def _readings(table: Table, names: list[str], cells: list[str]) -> list[list[float]]:
    """Return the times by each way to read them, as far as that way gets."""
    if len(names) == 1 and not re.search(r"[:/a-z]|\d[-.]\d+[-.]\d", cells[0], re.IGNORECASE):
        if not re.fullmatch(r"(19|20)\d{6}(\d\d){0,3}", cells[0]):
            return [table.numbers(names[0]).tolist()]
        cells = [" ".join([cell[:4], *re.findall("..", cell[4:])]) for cell in cells]
    readings: list[list[float]] = []
    for order in _ORDERS:
        readings.append([])
        for cell in cells:
            try:
                readings[-1].append((_moment(cell, order) - _EPOCH).total_seconds())
            except (ValueError, IndexError, OverflowError):
                break
    return readings


def _moment(cell: str, order: tuple[int, int, int]) -> datetime:
    if order == _ORDERS[0] and re.match(r"\d{4}-\d\d-\d\d[T ]\d\d:", cell):
        try:
            moment = datetime.fromisoformat(cell)
            return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
        except ValueError:
            pass
    words = [
        _MONTHS.index(word[:3]) + 1 if word[:3] in _MONTHS else int(word)
        for word in re.findall(r"\d+|[a-z]{3,}", cell.lower())
        if word.isdigit() or word[:3] in _MONTHS
    ]
    year, month, day = (words[place] for place in order)
    hour, minute, second = [*words[3:], 0, 0, 0][:3]
    if half := re.search(r"([ap])\.?m\.?$", cell.lower()):
        hour = hour % 12 + 12 * (half[1] == "p")
    if hour > 24 or minute > 59 or second > 60:
        raise ValueError
    year += 0 if year > 99 else 2000 if year < 50 else 1900
    midnight = datetime(year, month, day, tzinfo=UTC).timestamp()
    return datetime.fromtimestamp(midnight + 3600 * hour + 60 * minute + second, UTC)


def _missing(table: Table, name: str, times: Array) -> float:
    """Return the share of the span that has no rows."""
    steps = np.diff(times)
    if np.all(steps < 0.0):
        steps = -steps
    if np.any(steps <= 0.0):
        raise table.error(
            name,
            int(np.argmax(steps <= 0.0)) + 1,
            "is not after the row above. A time series holds one place, and each time once",
        )
    ratios = steps / np.quantile(steps, 0.5, method="lower")
    counts = np.round(ratios)
    off = (counts < 1) | (np.abs(ratios - counts) > 0.05 * counts)
    missing = 1.0 - counts.size / counts.sum()
    if off.any() or missing > MOST_MISSING:
        row = int(off.argmax() if off.any() else counts.argmax())
        raise table.error(
            name,
            row + 1,
            f"comes {ratios[row]:.3g} usual steps after the row above. The time steps must be "
            f"even, with gaps of at most {100 * MOST_MISSING:g} % of the span in all",
        )
    return float(missing)
