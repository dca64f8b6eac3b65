"""Which files make up a lifetime, and how much of it each stands for."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from pydiscon import InputError
from pydiscon.core.text import resolve
from pydiscon_workbench.loads.columns import column_of
from pydiscon_workbench.loads.reading import Record
from pydiscon_workbench.loads.tables import read_table

_T = TypeVar("_T")
_PROBABILITY_SLACK = 0.002  # For rounded digits.


@dataclass(frozen=True)
class Case:
    path: Path
    probability: float | None = None
    """Without one, a file counts by its length."""
    start_stop: Path | None = None
    """The same conditions, with one start and one stop."""


@dataclass(frozen=True)
class Lifetime(Generic[_T]):
    results: list[_T]
    """One for each case, and then one for each start-stop run."""
    shares: list[float]
    """Of the lifetime, for each result."""
    steady_shares: list[float]
    """The same, if the turbine never stopped."""
    durations_s: list[float]


def read_cases(path: Path) -> list[Case]:
    table = read_table(path)
    files, chances = (
        column_of(table, "file", "path"),
        column_of(table, "probability", "prob", "weight"),
    )
    whole = 100.0 if table.units[chances].lower() in ("%", "percent") else 1.0
    probabilities = table.numbers(chances) / whole
    for row, (name, probability) in enumerate(zip(table.texts(files), probabilities, strict=True)):
        if not name:
            raise table.error(files, row, "is empty")
        if probability < 0.0:
            raise table.error(chances, row, "is negative")
    total = math.fsum(probabilities)
    if abs(total - 1.0) > _PROBABILITY_SLACK:
        remedy = f" For per cent, name the column '{chances} [%]'." if abs(total - 100) < 1 else ""
        raise InputError(
            f"{path}: the probabilities sum to {total * whole:.6g}, and must sum to {whole:g}."
            + remedy
        )
    column = table.find("start_stop", "start-stop")
    stops = table.texts(column) if column else [""] * len(table)
    folder = path.parent
    return [
        Case(resolve(name, folder), float(chance) / total, resolve(stop, folder) if stop else None)
        for name, chance, stop in zip(table.texts(files), probabilities, stops, strict=True)
    ]


def over_lifetime(
    cases: Sequence[Case],
    read: Callable[[Path], Record],
    reduce: Callable[[Record], _T],
    hours_between_stops: float | None = None,
) -> Lifetime[_T]:
    """Reduce each file in turn, so that only one is in memory, and weigh the results.

    A start-stop run of length T takes the place of T of steady running in every n hours. That is
    Luan and Moan's equation 6, d p (1 + R / n), where R d is the damage that the run adds.
    """
    stops = [(index, case.start_stop) for index, case in enumerate(cases) if case.start_stop]
    results, durations = [], []
    for path in [case.path for case in cases] + [stop for _, stop in stops]:
        record = read(path)
        results.append(reduce(record))
        durations.append(record.duration_s)
    total = sum(durations[: len(cases)])
    steady = [
        duration / total if case.probability is None else case.probability
        for case, duration in zip(cases, durations, strict=False)
    ]
    shares = list(steady)
    for (index, path), duration in zip(stops, durations[len(cases) :], strict=True):
        part = duration / (3600.0 * (hours_between_stops or math.inf))
        if part > 1.0:
            raise InputError(f"{path}: its {duration:g} s are longer than the time between stops.")
        shares[index] *= 1.0 - part
        shares.append(steady[index] * part)
    return Lifetime(results, shares, steady + [0.0] * len(stops), durations)
