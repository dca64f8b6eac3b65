"""Time series from OpenFAST, HAWC2, Bladed, the controller's log and tables."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pydiscon import InputError
from pydiscon_workbench.loads import _formats
from pydiscon_workbench.loads._spelling import is_numeric, name_and_unit
from pydiscon_workbench.loads.channels import channel, is_invalid
from pydiscon_workbench.loads.columns import Table, hint, match
from pydiscon_workbench.loads.tables import read_table
from pydiscon_workbench.loads.units import factor

Array = NDArray[np.float64]
_TIME_NAMES = ("time", "time_s", "time_sec", "t", "t_s", "seconds", "timestamp", "datetime", "date")
_INVALID = (
    "is marked INVALID by OpenFAST, so its zeros are no result. The model lacks that node, gauge "
    "or part"
)


@dataclass(frozen=True)
class Record:
    """Channels on even time steps, in the file's units. `time` is in seconds, and is no channel."""

    time: Array
    channels: dict[str, Array]
    units: dict[str, str]
    path: Path = Path("the record")
    faults: dict[str, str] = field(default_factory=dict)
    """Why each column of a table that is not in `channels` could not be read."""
    numbered: dict[str, str] = field(default_factory=dict)
    """The names in a simulator's file, by their channel numbers."""
    left_out: dict[str, str] = field(default_factory=dict)
    """Why each channel that the file names holds no result, as words to follow its name."""

    @property
    def duration_s(self) -> float:
        return float(self.time[-1] - self.time[0])

    @property
    def step_s(self) -> float:
        return self.duration_s / (self.time.size - 1)

    def find(self, wanted: str) -> str | None:
        """Return the file's name for a channel, which may have the other sign, or for a number."""
        if self._is_number(wanted):
            return self.numbered[wanted] if self.numbered[wanted] in self.units else None
        return self._among(wanted, self.units)

    def _is_number(self, wanted: str) -> bool:
        return wanted in self.numbered and wanted not in self.units

    def _among(self, wanted: str, names: Collection[str]) -> str | None:
        if found := match(self.path, wanted, names):
            return found
        same = channel(wanted).name
        return next((name for name in names if channel(name).name == same), None)

    def name(self, wanted: str) -> str:
        found = self.find(wanted)
        if found is None:
            if unread := self._among(self.numbered.get(wanted, wanted), self.left_out):
                raise InputError(f"{self.path}: {unread} {self.left_out[unread]}.")
            if unread := match(self.path, wanted, self.faults):
                raise InputError(self.faults[unread])
            offer = hint(wanted, list(self.units))
            raise InputError(f"{self.path}: no channel is named '{wanted}'. {offer}")
        return found

    def signal(self, wanted: str) -> Array:
        """Return a channel with the sign that `wanted` has, if all its values are finite."""
        name = self.name(wanted)
        if name in self.faults:
            raise InputError(self.faults[name])
        values = self.channels[name]
        if not (finite := np.isfinite(values)).all():
            first = int(finite.argmin())
            value = "NaN" if np.isnan(values[first]) else "infinite"
            raise InputError(
                f"{self.path}: {name} is {value} at {self.time[first]:g} s. It must be finite."
            )
        if name == wanted or self._is_number(wanted):
            return values
        return values * (channel(name_and_unit(wanted)[0]).sign * channel(name).sign)

    def in_si(self, wanted: str, quantity: str, assumed: str = "") -> Array:
        """Return a channel in SI units. `assumed` is its unit if the file gives none."""
        return self.signal(wanted) * self.to_si(wanted, quantity, assumed)

    def to_si(self, wanted: str, quantity: str, assumed: str = "") -> float:
        name = self.name(wanted)
        return factor(self.units[name] or assumed, quantity, f"{self.path}: {name}")

    def between(self, start_s: float | None, end_s: float | None = None) -> "Record":
        """Return the part between two times, with both ends."""
        slack = 1e-3 * self.step_s
        first = 0 if start_s is None else np.searchsorted(self.time, start_s - slack)
        last = self.time.size if end_s is None else np.searchsorted(self.time, end_s + slack)
        if last - first < 2:
            raise InputError(
                f"{self.path}: it runs from {self.time[0]:g} to {self.time[-1]:g} s, so nothing "
                "is left between the times asked for."
            )
        channels = {name: values[first:last] for name, values in self.channels.items()}
        return replace(self, time=self.time[first:last], channels=channels)


def read_channels(path: Path) -> Record:
    """Read a file by its suffix: OpenFAST's, HAWC2's or Bladed's, or else a table."""
    result = _formats.read(path)
    if result is None:
        return _from_table(read_table(path))
    columns = [column for column in result.columns if not is_invalid(column[2])]
    left_out = _invalid({name: unit for _, name, unit, _ in result.columns}) | dict(result.left_out)
    first: dict[str, Array] = {}
    shared = {
        name
        for _, name, _, values in columns
        if first.setdefault(name, values) is not values
        and not np.array_equal(first[name], values, equal_nan=True)
    }
    channels, units = {}, {}
    numbered = {str(number): name for number, name, _, _ in result.columns}
    for number, name, unit, values in columns:
        name = f"{name}#{number}" if name in shared else name  # HAWC2 gives many the same name.
        channels[name], units[name], numbered[str(number)] = values, unit, name
    time = _even(path, result.time, None)
    return Record(time, channels, units, path, numbered=numbered, left_out=left_out)


def _invalid(units: Mapping[str, str]) -> dict[str, str]:
    return {name: _INVALID for name, unit in units.items() if is_invalid(unit)}


def _from_table(table: Table) -> Record:
    clock = table.find(*_TIME_NAMES)
    if clock is None:
        raise InputError(f"{table.path}: no column is named Time. {hint('Time', table.names)}")
    time = _even(table.path, _seconds(table, clock), table.lines)
    channels, faults, units = {}, {}, {}
    left_out = _invalid(table.units)
    for name in table.names:
        if name == clock or name in left_out:
            continue
        try:
            channels[name] = table.numbers(name)
        except InputError as error:
            faults[name] = str(error)
        if name in channels or any(map(is_numeric, table.texts(name)[:1000])):
            units[name] = table.units[name]  # A column of words is no channel.
    return Record(time, channels, units, table.path, faults, left_out=left_out)


def _seconds(table: Table, clock: str) -> Array:
    cells = table.texts(clock)
    if ":" not in cells[0]:
        unit = table.units[clock].strip("-") or "s"
        return table.numbers(clock) * factor(unit, "time", f"{table.path}: {clock}")
    moments = []
    for row, cell in enumerate(cells):
        try:
            moment = datetime.fromisoformat(cell if "-" in cell[:5] else f"2000-01-01 {cell}")
        except ValueError:
            fault = "is neither seconds nor a time like 2024-03-01 12:00:00.05"
            raise table.error(clock, row, fault) from None
        moments.append(moment if moment.tzinfo else moment.replace(tzinfo=UTC))
    return np.array([(moment - moments[0]).total_seconds() for moment in moments])


def _even(path: Path, time: Array, lines: list[int] | None) -> Array:
    """Refuse times that lie a quarter of a step off an even grid. Rounded digits lie nearer."""
    if time.size < 2:
        raise InputError(f"{path}: it holds fewer than two time steps.")
    if not np.isfinite(time).all():
        raise InputError(f"{path}: its time is not finite in row {np.isfinite(time).argmin() + 1}.")
    grid, step = np.linspace(time[0], time[-1], time.size, retstep=True)
    if step > 0.0 and np.abs(time - grid).max() <= 0.25 * step:
        return time
    steps = np.diff(time)
    usual = float(np.median(steps))
    worst = int(np.abs(steps - usual).argmax() if steps.min() > 0.0 else (steps <= 0.0).argmax())
    where = f"{path}, line {lines[worst + 1]}" if lines else path
    fault = f"where the usual step is {usual:g} s" if steps[worst] > 0.0 else "and must increase"
    raise InputError(
        f"{where}: the time steps are uneven. Time goes from {time[worst]:.10g} to "
        f"{time[worst + 1]:.10g} s, {fault}."
    )
