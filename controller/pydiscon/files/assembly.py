"""From a parameter file's tables to its stack of laws."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pydiscon import laws
from pydiscon.core.actuator import PitchDrive
from pydiscon.core.events import ScriptedEvent
from pydiscon.core.farm import FarmController
from pydiscon.core.handover import Handover
from pydiscon.core.law import Law
from pydiscon.core.limits import DemandLimit
from pydiscon.core.parameters import specs_of
from pydiscon.core.stack import Stack
from pydiscon.core.text import similar_file
from pydiscon.core.turbine import Turbine
from pydiscon.errors import InputError, did_you_mean, errors_in
from pydiscon.files.document import Document, switch
from pydiscon.files.faults import read_faults
from pydiscon.files.tables import Table, build, check_keys
from pydiscon.laws import BUILT_IN, DESIGNED, NOT_RESERVED, OPTIONAL, REQUIRED
from pydiscon.laws.library import RawEstimates

_DISPLACED = ("torque", "pitch")  # By a library.
SUPERVISION = ("supervisor", "start", "stop")
_CALLS_FOR_IT = (*SUPERVISION, "monitors", "weather", "sco", "fcs", "aic")
_PA_MODE = re.compile(rb"(?im)^[ \t!]*(\d{1,9})[ \t!]+PA_Mode\b")


def _has_own_actuator(path: Path) -> bool:
    """Of libraries' files we know ROSCO's, in which `!` hides nothing and the last line counts."""
    with path.open("rb") as file:
        return any(map(int, _PA_MODE.findall(file.read(1_000_000))[-1:]))


class Assembly:
    def __init__(self, file: Document) -> None:
        self._file = file
        self._shadow: list[str] = []

    def stack(self, turbine: Turbine) -> Stack:
        handovers = self._file.each("handovers", Handover, self._file.handovers)
        library = self._library()
        required = REQUIRED if library is None else self._beside_library(handovers, turbine)
        added, replacing = self._users_laws()
        stack: dict[str, Law] = {}
        for name in BUILT_IN:
            with self._file.naming(name):
                if name in replacing:
                    stack.update([replacing[name]])
                elif law := self._built_in(name, name in required, _DISPLACED if library else ()):
                    stack[name] = law
            if name == "pitch" and library is not None:
                stack["library"] = library
        if library is not None:
            if taken := {"library", "estimates"} & added.keys():
                raise InputError(f"{self._file.path}: [laws.{min(taken)}] needs another name here.")
            speed, wind = ("speed_filter" not in stack, "wind_estimator" not in stack)
            if speed or wind:
                stack = {"estimates": RawEstimates(speed=speed, wind=wind)} | stack
        limits = {}
        for name, table in self._file.tables.get("limits", {}).items():
            with self._file.naming(f"limits.{name}"):
                if not isinstance(table, dict):
                    raise InputError("each demand has a table of its own, headed [limits.NAME].")
                limits[name] = self._file.build(DemandLimit, table)
        with errors_in(self._file.path):
            faults = read_faults(self._file.faults)
        return Stack(
            turbine=turbine,
            laws=stack | added,
            shadow=tuple(self._shadow),
            handovers=handovers,
            limits=limits,
            limits_in_production=library is None or library.limits,
            pitch_actuator=self._drive(library),
            faults=faults,
        )

    def _drive(self, library: laws.Library | None) -> PitchDrive | None:
        drive = self._file.pitch_drive()
        if drive and library and _has_own_actuator(library.parameter_file):
            raise InputError(
                f"{self._file.path}: [pitch_actuator] would be a second actuator, since "
                f"{library.parameter_file} has PA_Mode on. Switch one of them off."
            )
        return drive

    def _library(self) -> laws.Library | None:
        with self._file.naming("library"):
            table = dict(self._file.tables.get("library", {"enabled": False}))
            if not switch(table):
                check_keys(laws.Library, table)
                return None
            library = self._file.build(laws.Library, table, True)
            for key in ("path", "parameter_file"):
                if not (path := getattr(library, key)).is_file():
                    raise InputError(f"{key}: {path} does not exist.{similar_file(path)}")
            return library

    def _beside_library(self, handovers: tuple[Handover, ...], turbine: Turbine) -> list[str]:
        """Return those of the usually required laws that the file asks for."""
        tables = self._file.tables
        on = [name for name in BUILT_IN if name in tables and tables[name].get("enabled", True)]
        asked: list[str] = [name for name in ("speed_filter", "wind_estimator") if name in on]
        if "lidar" in on and not tables["lidar"].get("shadow"):
            raise InputError(
                f"{self._file.path}: [lidar] cannot go with [library]: it works through the "
                "integral and the gains of [pitch]."
            )
        takers = [handover.to for handover in handovers]
        asked += [n for n in _DISPLACED if n in takers or tables.get(n, {}).get("shadow")]
        if self._file.events or any(name in on for name in _CALLS_FOR_IT):
            asked += SUPERVISION
        elif any(handover.demand == "pitch" for handover in handovers):
            raise InputError(
                f"{self._file.path}: a library that has handed its pitch over cannot stop the "
                "turbine. Add [monitors]."
            )
        needy = [*on, *asked, *(["library"] if tables["library"].get("limits") else [])]
        if needy and not turbine:
            raise InputError(
                f"{self._file.path}: [{needy[0]}] needs a [turbine] table. "
                "`pydiscon tune --keep-library` writes one."
            )
        return asked

    def _users_laws(self) -> tuple[dict[str, Law], dict[str, tuple[str, Law]]]:
        """Return the added laws by name, and the others by the name of what they replace."""
        self._hand_events_to_supervisor()
        added: dict[str, Law] = {}
        replacing: dict[str, tuple[str, Law]] = {}
        for name, given in self._file.tables.get("laws", {}).items():
            with self._file.naming(f"laws.{name}"):
                if not isinstance(given, dict):
                    raise InputError("each law is a table of its own, headed [laws.NAME].")
                table = dict(given)
                if not switch(table):
                    continue
                replaced = table.pop("replaces", None)
                self._check_place(name, replaced, replacing)
                cls = self._file.named_class(table, Law)
                if replaced is None:
                    added[name] = self._law(name, cls, table)
                    continue
                if issubclass(cls, BUILT_IN[replaced]):
                    table = self._file.tables.get(replaced, {}) | table
                    table.pop("enabled", None)
                elif replaced == "supervisor" and self._file.events:
                    raise InputError(
                        "is no subclass of Supervisor, so [[events]] would not happen."
                    )
                replacing[replaced] = name, self._law(name, cls, table)
                if name in self._shadow:
                    raise InputError("a law in shadow changes nothing, so it cannot replace one.")
        return added, replacing

    def _built_in(self, name: str, is_required: bool, spare: Iterable[str]) -> Law | None:
        cls, table = BUILT_IN[name], dict(self._file.tables.get(name, {}))
        if not (is_required or (name in OPTIONAL and name in self._file.tables and switch(table))):
            table.pop("shadow", None)
            if not (cls is laws.FarmLink and "class" in table):  # Its keys are that class's too.
                check_keys(cls, table)
            return None
        if name in DESIGNED and not table:
            raise InputError(f"has no gains. `pydiscon tune --enable {name}` finds them.")
        law = self._law(name, cls, table, name in OPTIONAL)
        if name in self._shadow and name not in (*OPTIONAL, *spare):
            raise InputError("cannot be in shadow: the turbine needs it.")
        return law

    def _law(self, name: str, cls: type[Law], table: Table, switchable: bool = False) -> Law:
        if "shadow" not in specs_of(cls) and switch(table, "shadow", False):
            self._shadow.append(name)
        if issubclass(cls, laws.FarmLink):
            table = self._with_farm_controller(cls, table)
        return self._file.build(cls, table, switchable)

    def _with_farm_controller(self, link: type[Law], table: Table) -> Table:
        """The keys that are not the link's are those of the class that the table names."""
        keys = [key for key in specs_of(link) if key != "controller"]
        own = {key: table.pop(key) for key in keys if key in table}
        if "class" not in table:
            if table:
                raise InputError(
                    f"unknown key '{next(iter(table))}'. Beside `class` and its parameters, the "
                    f"keys are {', '.join(keys)}."
                )
            return own
        cls = self._file.named_class(table, FarmController)
        if taken := next((key for key in keys if key in specs_of(cls)), None):
            raise InputError(f"{cls.__name__}.{taken} is a key of this table. Rename it.")
        return own | {"controller": build(cls, table, self._file.folder, [*keys, "enabled"])}

    def _hand_events_to_supervisor(self) -> None:
        table = self._file.tables.setdefault("supervisor", {})
        if "events" in table:
            raise InputError(
                f"{self._file.path}: [supervisor] has no key 'events'. Use [[events]]."
            )
        table["events"] = self._file.each("events", ScriptedEvent, self._file.events)

    def _check_place(self, name: str, replaced: Any, replacing: dict[str, tuple[str, Law]]) -> None:
        if not re.fullmatch(r"[A-Za-z_][\w-]*", name, re.ASCII):
            raise InputError("a law's name is made of ASCII letters, digits, - and _.")
        if replaced is not None and replaced not in list(BUILT_IN):
            hint = did_you_mean(str(replaced), BUILT_IN)
            raise InputError(f"replaces = {replaced!r} names no built-in law. {hint}")
        if replaced in replacing:
            raise InputError(f"'{replaced}' is already replaced by '{replacing[replaced][0]}'.")
        is_off = not self._file.tables.get(name, {"enabled": False}).get("enabled", True)
        if name in BUILT_IN and name != replaced and not (name in NOT_RESERVED and is_off):
            raise InputError(
                f'a built-in law has this name. Rename it, or add replaces = "{name}".'
            )
