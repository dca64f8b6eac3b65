"""The parameter file as tables."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from pydiscon import laws
from pydiscon.core.actuator import PitchDrive
from pydiscon.core.law import Law
from pydiscon.core.neighbours import Neighbours
from pydiscon.core.parameters import Configurable
from pydiscon.core.turbine import Turbine
from pydiscon.errors import InputError, did_you_mean, errors_in
from pydiscon.files.tables import Table, build, check_keys, read_versioned
from pydiscon.files.usercode import find_class
from pydiscon.laws import BUILT_IN

FORMAT = 1
_LISTS = ("events", "handovers", "faults")
_TABLES = (
    "turbine",
    *BUILT_IN,
    "library",
    "laws",
    "controller",
    "limits",
    "pitch_actuator",
    "host",
    "log",
    "record",
    "tune",  # Only the command of that name reads it.
)

C = TypeVar("C", bound=Configurable)


class Document:
    """A parameter file's tables, and how to build what one describes."""

    def __init__(self, path: Path) -> None:
        self.path, self.folder = path, path.absolute().parent
        self._imports: dict[Path, Neighbours] = {}
        try:
            document = read_versioned(path, FORMAT, self._check_names)
        except InputError as error:
            if path.suffix.lower() != ".in":
                raise
            raise InputError(
                f"{error} If this is ROSCO's file, `pydiscon tune` writes ours from the deck "
                "and `pydiscon attach` points the deck at it."
            ) from None
        self.events: list[Table] = document.pop("events", [])
        self.handovers: list[Table] = document.pop("handovers", [])
        self.faults: list[Table] = document.pop("faults", [])
        self.tables: dict[str, Table] = document

    def _check_names(self, document: Table) -> None:
        known = ["format", *_TABLES, *_LISTS]
        for name, table in document.items():
            if name not in known:
                kind = "table" if isinstance(table, dict | list) else "key"
                raise InputError(
                    f"{self.path}: unknown {kind} '{name}'. {did_you_mean(name, known)}"
                )
            if name in _LISTS:
                if not isinstance(table, list) or not all(isinstance(t, dict) for t in table):
                    raise InputError(
                        f"{self.path}: each {name[:-1]} must be a table, headed [[{name}]]."
                    )
            elif not isinstance(table, dict):
                raise InputError(f"{self.path}: '{name}' must be a table, headed [{name}].")

    def turbine(self) -> Turbine:
        with self.naming("turbine"):
            turbine = self.build(Turbine, self.tables.get("turbine", {}))
            with errors_in("rotor_table"):
                _ = turbine.rotor
            return turbine

    def pitch_drive(self) -> PitchDrive | None:
        with self.naming("pitch_actuator"):
            table = dict(self.tables.get("pitch_actuator", {"enabled": False}))
            if switch(table):
                return self.build(PitchDrive, table, True)
            check_keys(PitchDrive, table)
            return None

    def each(self, name: str, cls: type[C], tables: list[Table]) -> tuple[C, ...]:
        built = []
        for number, table in enumerate(tables, 1):
            with errors_in(f"{self.path}: [[{name}]] number {number}"):
                built.append(self.build(cls, table))
        return tuple(built)

    def named_class(self, table: Table, base: type[C]) -> type[C]:
        if "class" not in table:
            raise InputError('missing key \'class\' ("file.py:Class" or "package.module:Class").')
        return find_class(table.pop("class"), self.folder, base, self._imports)

    def build(self, cls: type[C], table: Table, switchable: bool = False) -> C:
        also = ["enabled"] if switchable else []
        if issubclass(cls, Law) and cls not in (*BUILT_IN.values(), laws.Library):
            also += ["enabled", "replaces", "shadow"]
        return build(cls, table, self.folder, also)

    @contextmanager
    def naming(self, table: str) -> Iterator[None]:
        """Put the file and the table in front of any complaint."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.path}: [{table}] {error}") from None


def switch(table: Table, key: str = "enabled", default: bool = True) -> bool:
    """Take a switch out of a table."""
    value = table.pop(key, default)
    if not isinstance(value, bool):
        raise InputError(f"{key} = {value!r} is not allowed: it must be true or false.")
    return value
