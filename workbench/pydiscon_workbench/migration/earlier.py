"""The file that `tune` is about to write again, and what of it is the user's work.

Its [tune] table has the flags, and a checksum of each value as `tune` wrote it. A value that has no
checksum there is an edit. One marked with * came from ROSCO's file, and stays once that is gone.
"""

import zlib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from pydiscon import InputError, Law
from pydiscon.core.parameters import Configurable, Spec, specs_of, values_of
from pydiscon.core.text import TextFile
from pydiscon.files.document import Document
from pydiscon.files.tables import build
from pydiscon.files.toml import MOST_BYTES, read_toml
from pydiscon.laws import DESIGNED
from pydiscon_workbench.files.statements import Place, leaves
from pydiscon_workbench.files.toml_text import CLASSES

AFRESH = "--afresh writes the file anew, and keeps this one as a copy."
_DESIGNS = (
    "format", "turbine", "library", "speed_filter", "tower_motion", "min_pitch", "torque", "pitch",
    "drivetrain_damper", "floating", "host", *DESIGNED,
)  # fmt: skip
_KEYS_OF_FLAGS = {
    "rated_speed_rpm": ("turbine", "rated_rotor_speed_rpm"),
    "min_speed_rpm": ("turbine", "min_rotor_speed_rpm"),
    "above_rated": ("torque", "constant_power"),
}
_SWITCHES = ("enabled", "shadow")


def checksum(place: Place, value: Any) -> str:
    """A whole number is the same with a decimal point, so an editor's tidying is no edit."""

    def plain(item: Any) -> Any:
        if isinstance(item, list):
            return [plain(each) for each in item]
        return float(item) if type(item) is int else item

    return f"{zlib.crc32(repr((place, plain(value))).encode()) >> 8:06x}"


class Earlier:
    """Raises InputError if the file is no parameter file. Runs none of the user's code."""

    def __init__(self, path: Path) -> None:
        Document(path)
        self.path, self.tables = path, read_toml(path)
        lines = TextFile(path, limit=MOST_BYTES).lines
        self.text = "".join(line.rstrip("\r\n") + "\n" for line in lines)
        self.newline = "\r\n" if lines[0].endswith("\r\n") else "\n"
        self.memory: dict[str, Any] = self.tables.pop("tune", {})
        sums = self.memory.pop("checksums", None)
        self.remembers = isinstance(sums, dict)
        self.sums = {name: str(sums[name]).split() for name in sums} if self.remembers else {}
        self.values = leaves(self.tables)
        self.edits = {place for place in self.values if not self._is_as_written(place)}
        """What is not as `tune` wrote it."""
        self.carried = {place for place in self.values if self._has(place, "*")}

    def _has(self, place: Place, mark: str = "") -> bool:
        return mark + checksum(place, self.values[place]) in self.sums.get(place[0], ())

    def _is_as_written(self, place: Place) -> bool:
        """A file that remembers nothing is taken to have its designs as they were written."""
        if not self.remembers:
            spec = specs_of(CLASSES.get(place[0], Configurable)).get(place[-1], Spec(default=True))
            is_default = place[0] in CLASSES and self.values[place] == spec.default
            is_design = place[0] in _DESIGNS and place[-1] not in _SWITCHES
            return is_design or (is_default and place[-1] != "shadow")
        return self._has(place) or self._has(place, "*")

    def is_on(self, name: str) -> bool:
        return name in self.tables and self.tables[name].get("enabled", True) is not False

    def was_removed(self, name: str) -> bool:
        return name in self.sums and name not in self.tables

    def give_way(self, flags: Collection[str], features: Collection[str]) -> None:
        """An edit yields to a flag that names its very key, and to --enable and --disable."""
        named = {_KEYS_OF_FLAGS.get(flag) for flag in flags}
        named |= {(name, "enabled") for name in features}
        for place in tuple(self.edits | self.carried):
            is_ours = place[0] in ("turbine", "weather", "pitch") and place[-1] in flags
            if place in named or is_ours or "_".join(place) in flags:
                self.edits.discard(place)
                self.carried.discard(place)
        for name in features:
            if self.was_removed(name):
                del self.sums[name]

    @property
    def kept(self) -> set[Place]:
        """The edits, what came from ROSCO, and lists as long as those, which may be their axes."""
        own = self.edits | self.carried
        sizes = {self._size(place) for place in own} - {None}
        return own | {place for place in self.values if self._size(place) in sizes}

    def _size(self, place: Place) -> tuple[Place, int] | None:
        value = self.values[place]
        is_column = isinstance(value, list) and len(value) > 1 and len(place) > 1
        return (place[:-1], len(value)) if is_column else None

    def kept_in(self, name: str) -> dict[Place, Any]:
        places = (place for place in self.kept if place[0] == name and len(place) > 1)
        return {place[1:]: self.values[place] for place in places if place[1] not in _SWITCHES}

    def applied(self, laws: Mapping[str, Law]) -> dict[str, Law]:
        return {name: self.edited(name, law) for name, law in laws.items()}

    def edited(self, name: str, designed: Any) -> Any:
        """Return what a table builds with its edits."""
        if not (edits := self.kept_in(name)):
            return designed
        table = _table(designed)
        for (*within, key), value in edits.items():
            inner = table
            for part in within:
                inner[part] = inner.get(part) or {}
                inner = inner[part]
            inner[key] = value
        try:
            return build(type(designed), table, self.path.absolute().parent)
        except InputError as error:
            raise InputError(f"{self.path}: [{name}] with its edits: {error} {AFRESH}") from None


def _table(built: Configurable) -> dict[str, Any]:
    values = values_of(built).items()
    return {key: _table(v) if isinstance(v, Configurable) else v for key, v in values}
