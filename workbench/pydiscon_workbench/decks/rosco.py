"""ROSCO's parameter file, `DISCON.IN`: lines of the form `values ! Key - description`."""

import re
from pathlib import Path

from pydiscon._text import TextFile, fortran_number
from pydiscon.errors import InputError

_ENTRY = re.compile(r"""\s*((?:"[^"]*"|[^!])+?)\s*!\s*(\w+)""")


class RoscoFile:
    def __init__(self, path: Path) -> None:
        self.path, self._file = path, TextFile(path)
        self._entries: dict[str, tuple[int, str]] = {}
        for number, line in enumerate(self._file.lines, 1):
            if (match := _ENTRY.match(line)) and match[1].strip():
                self._entries.setdefault(match[2].lower(), (number, match[1]))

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
        tokens = re.findall(r"[^\s,]+", text)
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

    def named_path(self, key: str) -> Path:
        return self._file.named_path(self._entry(key)[1].strip("\"'"))

    def _entry(self, key: str) -> tuple[int, str]:
        if key not in self:
            raise InputError(f"{self.path}: no line sets {key}. Is the file whole?")
        return self._entries[key.lower()]
