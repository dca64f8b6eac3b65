"""ROSCO's parameter file, `DISCON.IN`: lines of the form `values ! Key - description`.

To ROSCO, `!` only separates words, so it comments nothing out. A key's last line counts.
"""

import math
import re
from pathlib import Path

from pydiscon.core.actuator import PitchDrive
from pydiscon.core.text import fortran_number
from pydiscon.errors import InputError
from pydiscon_workbench.decks.lines import read_text

_WORD = re.compile(r""""[^"]*"|[^\s,!;'"]+""")
_VERSION = re.compile(r"ROSCO version v?(\d{1,3})\.(\d{1,3})", re.IGNORECASE)
_LONGEST_LINE = 20_000


class RoscoFile:
    def __init__(self, path: Path) -> None:
        self.path, self._file = path, read_text(path)
        self._entries: dict[str, tuple[int, str]] = {}
        self.keys: list[str] = []
        """As the file spells them."""
        self.repeated: list[str] = []
        """A sentence on each line that overrules an earlier one."""
        for number, line in enumerate(self._file.lines, 1):
            words = list(_WORD.finditer(line[:_LONGEST_LINE]))
            key = next((word for word in words[1:] if fortran_number(word[0]) is None), None)
            if key is None or (line.lstrip()[0] == "!" and not _is_value(words[0][0])):
                continue
            name, text = key[0].lower(), line[words[0].start() : words[words.index(key) - 1].end()]
            if self._entries.get(name, (0, text))[1] != text and "_" in name:
                self.repeated.append(f"{path}, line {number} sets {key[0]} again, and counts.")
            self.keys += [key[0]] * (name not in self._entries)
            self._entries[name] = number, text
        written = _VERSION.search("".join(self._file.lines[:5]))
        self.version = (int(written[1]), int(written[2])) if written else None

    def __contains__(self, key: str) -> bool:
        return key.lower() in self._entries

    @property
    def is_rosco(self) -> bool:
        return any(key in self for key in ("PC_RefSpd", "VS_RtPwr", "PC_ControlMode"))

    def numbers(self, key: str) -> list[float]:
        number, text = self._entry(key)
        if re.fullmatch(r"[+-]?\d+,\d+([ed][+-]?\d+)?", text, re.I):
            raise InputError(
                f"{self.path}, line {number}: {key} is '{text}'; write it with a decimal point."
            )
        tokens = re.findall(r"[^\s,;!]+", text)
        values = [value for value in map(fortran_number, tokens) if value is not None]
        if len(values) != len(tokens) or not values:
            raise InputError(f"{self.path}, line {number}: {key} is '{text[:40]}', not a number.")
        return values

    def number(self, key: str) -> float:
        return self.numbers(key)[0]

    def positive(self, key: str) -> float:
        if (value := self.number(key)) <= 0:
            line = self._entry(key)[0]
            raise InputError(f"{self.path}, line {line}: {key} is {value:g}; it must be above 0.")
        return value

    def pitch_drive(self) -> PitchDrive | None:
        """Return the actuator that PA_Mode puts on the demands."""
        if "PA_Mode" not in self or not (mode := self.number("PA_Mode")):
            return None
        if mode not in (1, 2):
            line = self._entry("PA_Mode")[0]
            raise InputError(f"{self.path}, line {line}: PA_Mode is {mode:g}, not 0, 1 or 2.")
        hertz = self.positive("PA_CornerFreq") / math.tau
        damping = {"damping": self.positive("PA_Damping")} if mode == 2 else {}
        try:
            return PitchDrive(order=int(mode), frequency_hz=hertz, **damping)
        except InputError as error:
            raise InputError(f"{self.path}: PA_Mode gives an actuator whose {error}") from None

    def named_path(self, key: str) -> Path:
        return self._file.named_path(self._entry(key)[1].strip("\"'"))

    def _entry(self, key: str) -> tuple[int, str]:
        if key not in self:
            raise InputError(f"{self.path}: no line sets {key}. Is the file whole?")
        return self._entries[key.lower()]


def _is_value(word: str) -> bool:
    return word.startswith('"') or fortran_number(word) is not None
