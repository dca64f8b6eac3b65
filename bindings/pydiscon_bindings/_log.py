"""The controller's own log, in the text format of OpenFAST's `.out` files, and its notes."""

import math
import re
from pathlib import Path

from pydiscon import Commands, ControlError, InputError, Measurements, __version__
from pydiscon.controller import Channel

LOG_FORMAT = 1


def _word(text: str) -> str:
    """Readers split the header at white space, and some take only ASCII."""
    return re.sub(r"[^!-~]+", "_", str(text).strip().replace("N m", "N-m")) or "-"


class LogFile:
    """Writes rows as they come. Whole rows reach the disk, so a killed run leaves a sound file."""

    _ROWS_PER_WRITE = 64

    def __init__(self, path: Path, interval: float, channels: list[Channel], blades: int) -> None:
        self.path, self._interval, self._channels = path, interval, channels
        self._notes = path.with_suffix(".txt")
        self._due = -math.inf
        self._rows: list[str] = []
        columns = [("Time", "s"), ("RotorSpeed", "rad/s"), ("TorqueDemand", "N-m")]
        columns += [(f"PitchDemand{blade + 1}", "rad") for blade in range(blades)]
        columns += [(_word(channel.name), _word(channel.unit)) for channel in channels]
        names = [name for name, _ in columns]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"two log channels are named '{twice[0]}'. Rename that attribute.")
        self._row = "%.6f" + "\t%.7g" * (len(columns) - 1) + "\n"
        try:
            self._notes.write_bytes(b"")
            self._file = path.open("wb", buffering=0)
        except OSError as error:
            raise InputError(f"{path}: the log cannot be written ({error.strerror}).") from None
        # OpenFAST puts the names on the seventh line, and some readers count on it.
        self._rows.append(f"\npydiscon {__version__} controller log, format {LOG_FORMAT}\n\n\n\n\n")
        self._rows.append("\t".join(names) + "\n")
        self._rows.append("\t".join(f"({unit})" for _, unit in columns) + "\n")

    def record(self, m: Measurements, commands: Commands) -> None:
        if m.time + 0.5 * m.dt < self._due:
            return
        self._due = m.time + self._interval
        values = [m.time, m.rotor_speed, commands.generator_torque, *commands.pitch]
        for channel in self._channels:
            try:
                values.append(float(channel.read()))
            except (AttributeError, TypeError, ValueError) as error:
                raise ControlError(f"log channel '{channel.name}' is no number: {error}.") from None
        self._rows.append(self._row % tuple(values))
        if len(self._rows) >= self._ROWS_PER_WRITE:
            self._flush()

    def note(self, lines: list[str]) -> None:
        try:
            with self._notes.open("a", encoding="utf-8", errors="backslashreplace") as file:
                file.writelines(" ".join(line.split()) + "\n" for line in lines)
        except OSError as error:
            raise ControlError(f"{self._notes}: the log cannot be written ({error}).") from None

    def close(self) -> None:
        with self._file:
            self._flush()

    def _flush(self) -> None:
        data, self._rows = "".join(self._rows).encode("ascii"), []
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            raise ControlError(f"{self.path}: the log cannot be written ({error}).") from None
