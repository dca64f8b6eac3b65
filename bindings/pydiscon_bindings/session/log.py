"""The controller's own log, in the text format of OpenFAST's `.out` files, and its notes."""

import math
import re
from collections.abc import Iterable
from pathlib import Path

from pydiscon import (
    Commands,
    ControlError,
    Controller,
    HostInput,
    HostOutput,
    InputError,
    Measurements,
    Stack,
    __version__,
)
from pydiscon.core.controller import Channel
from pydiscon.core.declarations import HostChannel
from pydiscon.core.layout import Layout, Sizes
from pydiscon_bindings.session.stream import Stream

LOG_FORMAT = 1
_NAMES_LINE = 7
Place = tuple[int, int, float]
"""The sizes of the two files, and the time at which the next row is due."""


def _word(text: str) -> str:
    """Readers split the header at white space, and some take only ASCII."""
    return re.sub(r"[^!-~]+", "_", str(text).strip().replace("N m", "N-m")) or "-"


def _declared(used: Iterable[HostChannel], kind: type[HostChannel], m: Measurements) -> Sizes:
    given = Layout.of(m).sizes if kind is HostInput else {}
    return {
        each.name: given.get(each.name, each.size(len(m.pitch)))
        for each in used
        if isinstance(each, kind)
    }


def legend(controller: Controller) -> str:
    """Number the laws, for the columns that say whose set point is in force."""
    order = controller.order if isinstance(controller, Stack) else []
    return ", ".join(f"law {number}: {_word(name)}" for number, name in enumerate(order, 1))


def _names_in(path: Path) -> list[str]:
    with path.open(encoding="ascii", errors="replace") as file:
        return [file.readline(1 << 20) for _ in range(_NAMES_LINE)][-1].split() or ["Time"]


class LogLayout:
    """The log's columns, round those of the controller's own channels."""

    def __init__(self, controller: Controller, m: Measurements) -> None:
        used, self._blades = controller.host_channels(), len(m.pitch)
        self._inputs = Layout(Measurements, _declared(used, HostInput, m), used)
        self._outputs = Layout(Commands, _declared(used, HostOutput, m), used)

    def columns(self, own: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
        """Return each one's name and unit."""
        columns = [("Time", "s"), ("RotorSpeed", "rad/s"), ("TorqueDemand", "N-m")]
        columns += [(f"PitchDemand{blade + 1}", "rad") for blade in range(self._blades)]
        columns += [*own, *self._inputs.columns()]
        columns += [(f"{name}.demand", unit) for name, unit in self._outputs.columns()]
        columns = [(_word(name), _word(unit)) for name, unit in columns]
        names = [name for name, _ in columns]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"two log channels are named '{twice[0]}'. Rename that attribute.")
        return columns

    def row(self, own: Iterable[Channel], m: Measurements, commands: Commands) -> list[float]:
        values = [m.time, m.rotor_speed, commands.generator_torque, *commands.pitch]
        for channel in own:
            try:
                value = channel.read()  # A property's own arithmetic fails as a law's does.
            except (AttributeError, TypeError) as error:
                raise ControlError(f"log channel '{channel.name}' is no number: {error}.") from None
            try:
                values.append(float(value))
            except (TypeError, ValueError) as error:
                raise ControlError(f"log channel '{channel.name}' is no number: {error}.") from None
        return [*values, *self._inputs.flatten(m), *self._outputs.flatten(commands)]


class LogFile:
    """Writes rows as they come. Whole rows reach the disk, so a killed run leaves a sound file."""

    rows_per_write = 64

    def __init__(
        self,
        stem: Path,
        interval: float,
        controller: Controller,
        m: Measurements,
        place: Place | None,
    ) -> None:
        self._interval, self._channels = interval, controller.log_channels()
        self._layout = LogLayout(controller, m)
        size, notes_size, self._due = place or (0, 0, -math.inf)
        columns = self._layout.columns([(each.name, each.unit) for each in self._channels])
        names = [name for name, _ in columns]
        self._file = Stream(Path(f"{stem}.out"), size)
        self._notes = Stream(Path(f"{stem}.txt"), notes_size)
        # A log that an earlier version began keeps its columns.
        kept = _names_in(self._file.path) if self._file.size else names
        self._picks = [names.index(name) if name in names else -1 for name in kept]
        self._row = "%.6f" + "\t%.7g" * (len(kept) - 1) + "\n"
        self._rows: list[str] = []
        self._closing: list[str] = []
        self._before_closing = 0
        if not self._file.size:
            # OpenFAST puts the names on the seventh line, and some readers count on it.
            self._rows += [
                f"\npydiscon {__version__} controller log, format {LOG_FORMAT}\n",
                f"{legend(controller)}\n\n\n\n",
                "\t".join(names) + "\n",
                "\t".join(f"({unit})" for _, unit in columns) + "\n",
            ]

    def record(self, m: Measurements, commands: Commands) -> None:
        if m.time + 0.5 * m.dt < self._due:
            return
        self._due = m.time + self._interval
        values = [*self._layout.row(self._channels, m, commands), 0.0]
        self._rows.append(self._row % tuple(values[n] for n in self._picks))
        if len(self._rows) >= self.rows_per_write:
            self._flush()

    def note(self, lines: list[str]) -> None:
        self.end_notes_with([])
        self._write_notes(lines)

    def end_notes_with(self, lines: list[str]) -> None:
        """These stand last, until others replace them or a note shows that the run went on."""
        if lines != self._closing:
            if self._closing:
                self._notes.rewind(self._before_closing)
            self._closing, self._before_closing = lines, self._notes.size
            self._write_notes(lines)

    def _write_notes(self, lines: list[str]) -> None:
        text = "".join(" ".join(line.split()) + "\n" for line in lines)
        self._notes.write(text.encode("utf-8", "backslashreplace"))

    def place(self) -> Place:
        self._flush()
        return self._file.size, self._notes.size, self._due

    def rewind(self, place: Place) -> None:
        self._rows, self._due = [], place[2]
        self._file.rewind(place[0])
        self._notes.rewind(place[1])

    def close(self) -> None:
        try:
            self._flush()
        finally:
            self._file.close()
            self._notes.close()

    def _flush(self) -> None:
        data, self._rows = "".join(self._rows).encode("ascii"), []
        self._file.write(data)
