"""Checks that each row of a time series stands for as much time as any other."""

import re
from datetime import UTC, datetime

import numpy as np

from pydiscon import InputError
from pydiscon_workbench.loads.tables import Table
from pydiscon_workbench.study.cases import Array

MOST_MISSING = 0.1
_NAMES = ("datetime", "date time", "date/time", "timestamp", "time", "date")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ORDERS = ((0, 1, 2), (2, 1, 0), (2, 0, 1))  # Where the year, the month and the day stand.
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def check_clock(table: Table, named: str | None) -> tuple[list[str], str]:
    """Return the columns that hold the time, and a sentence on it.

    Only the steps matter. So 01/02/2024 is read in whichever order makes them even.
    """
    names = [named] if named else _columns(table)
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
    faults = []
    for times_read in sorted(readings, key=np.ptp):
        try:
            missing = _missing(table, names[0], times_read)
        except InputError as error:
            faults.append(error)
            continue
        gaps = f" Gaps make up {100 * missing:.2g} % of its span." if missing else ""
        return names, f"The time series has {len(cells)} rows.{gaps}"
    raise faults[0]


def _columns(table: Table) -> list[str]:
    for group in (("year", "month", "day", "hour"), ("date", "time"), ("date", "hour")):
        found = [name for name in map(table.find, group) if name]
        if len(found) == len(group):
            return found + [name for name in [table.find("minute")] if name]
    if name := table.find(*_NAMES):
        return [name]
    raise InputError(
        f"{table.path}: no column is named 'time', as in a time series, nor 'probability' or "
        "'count', as in a scatter table. Give its name in [site], as in columns.time = \"NAME\"."
    )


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
        raise table.error(name, int(np.argmax(steps <= 0.0)) + 1, "is not after the row above")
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
