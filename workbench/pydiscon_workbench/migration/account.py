"""The fate of each setting of another controller's file."""

import textwrap
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple

from pydiscon import InputError, Law
from pydiscon.core.parameters import Configurable, changed
from pydiscon_workbench.files.statements import Place
from pydiscon_workbench.migration.earlier import Earlier

_WIDTH, _THEIRS_WIDTH = 100, 30
_MOST_SHOWN = 4  # Numbers of a list.


class Request(NamedTuple):
    """What the user asks of `tune`."""

    options: Any
    """Its flags."""
    typed: Collection[str] = ()
    """The keys of `options` that were given."""
    enable: Collection[str] = ()
    disable: Collection[str] = ()
    keeps_library: bool = False
    earlier: Earlier | None = None
    """The file that is to be written again."""

    def applied(self, laws: Mapping[str, Law]) -> dict[str, Law]:
        """Return these laws with the user's edits."""
        return self.earlier.applied(laws) if self.earlier else dict(laws)


class Fate(StrEnum):
    KEPT = "kept"
    ANEW = "designed anew"
    ADDED = "added"
    DROPPED = "dropped"


@dataclass
class Row:
    fate: Fate
    theirs: str
    """Keys of the other file."""
    ours: str
    table: str = ""
    """That of our file. If its feature is left off, the row goes with it."""
    values: Callable[[Any], Mapping[str, Any]] | None = None
    """From the law as designed to the keys that it is to have instead."""
    keys: Collection[str] = ()
    """Those that it has been given."""


class Account:
    """Collects what is to be carried over, puts it into a design, and tells what became of it."""

    def __init__(self, source: Path, request: Request) -> None:
        self.source, self._request = source, request
        self.asked = request.enable
        self.rows: list[Row] = []
        self.features: dict[str, str] = {}
        """The other file's switch for each feature of ours that is to be on."""
        self.lists: dict[str, list[Configurable]] = {}
        """Such as [[events]]."""
        self._flags: dict[str, dict[str, Any]] = {}

    @property
    def flags(self) -> dict[str, Any]:
        """Those that the other file gives."""
        return {key: value for each in self._flags.values() for key, value in each.items()}

    @property
    def options(self) -> Any:
        return changed(self._request.options, **self.flags)

    @property
    def carried(self) -> set[Place]:
        """The keys and lists that have their values from the other file."""
        keys = {(row.table, key) for row in self.rows for key in row.keys}
        return keys | {(name,) for name in self.lists}

    def switch_on(self, theirs: str, feature: str) -> None:
        self.features[feature] = theirs
        self.rows.append(Row(Fate.KEPT, theirs, f"[{feature}] is on", feature))

    def leave_off(self, feature: str, why: str) -> None:
        self.rows = [row for row in self.rows if row.table != feature]
        self._flags.pop(feature, None)
        self.drop(self.features.pop(feature), why)

    def keep(self, theirs: str, table: str, **values: Any) -> None:
        """Set keys of a table, whatever its design gives."""
        self.change(theirs, table, f"[{table}] {shown(values)}", lambda _: values)

    def change(
        self, theirs: str, table: str, ours: str, values: Callable[[Any], Mapping[str, Any]]
    ) -> None:
        self.rows.append(Row(Fate.KEPT, theirs, ours, table, values))

    def design_with(self, theirs: str, table: str, **flags: Any) -> None:
        """Set flags of `tune`, for what the design depends on. Those that were typed stand."""
        for key, value in flags.items():
            flag = "--" + key.replace("_", "-")
            try:
                changed(self._request.options, **{key: value})
            except InputError as error:
                self.drop(theirs, str(error), table)
                continue
            if key in self._request.typed:
                self.drop(theirs, f"{flag} overrides it", table)
            else:
                self._flags.setdefault(table, {})[key] = value
                self.rows.append(Row(Fate.KEPT, theirs, f"[{table}] {flag} {_text(value)}", table))

    def add_to(self, name: str, theirs: str, entry: Configurable, ours: str) -> None:
        self.lists.setdefault(name, []).append(entry)
        self.rows.append(Row(Fate.KEPT, theirs, f"[[{name}]] {ours}"))

    def note(self, fate: Fate, theirs: str, ours: str, table: str = "") -> None:
        self.rows.append(Row(fate, theirs, ours, table))

    def drop(self, theirs: str, why: str, table: str = "") -> None:
        self.rows.append(Row(Fate.DROPPED, theirs, why, table))

    def applied(self, laws: Mapping[str, Law]) -> dict[str, Law]:
        """Return these laws with the kept values, and then the user's edits.

        A kept value that its law refuses is dropped.
        """
        result = dict(laws)
        for row in self.rows:
            if row.values and row.table in result:
                law = result[row.table]
                try:
                    values = row.values(law)
                    result[row.table], row.keys = changed(law, **values), values
                except InputError as error:
                    row.fate, row.ours, row.values = Fate.DROPPED, f"[{row.table}] {error}", None
        return self._request.applied(result)

    def table(self) -> list[str]:
        indent = max(map(len, Fate)) + 2
        lines = [f"{'':{indent}}{'In ROSCO':{_THEIRS_WIDTH + 2}}Here"]
        for row in self._in_order():
            left = textwrap.wrap(row.theirs, _THEIRS_WIDTH) or [""]
            right = textwrap.wrap(row.ours, _WIDTH - indent - _THEIRS_WIDTH - 2)
            for n in range(max(len(left), len(right))):
                theirs, ours = ("".join(column[n : n + 1]) for column in (left, right))
                fate = "" if n else row.fate.value
                lines.append(f"{fate:{indent}}{theirs:{_THEIRS_WIDTH + 2}}{ours}".rstrip())
        return lines

    def remarks(self) -> list[str]:
        """Return what was not kept, for the head of the parameter file."""
        lines = []
        for fate in (Fate.ANEW, Fate.DROPPED):
            if keys := dict.fromkeys(row.theirs for row in self.rows if row.fate is fate):
                lines.append(f"Of {self.source.name}, {fate.value}: {'; '.join(keys)}.")
        return lines

    def _in_order(self) -> list[Row]:
        return sorted(self.rows, key=lambda row: list(Fate).index(row.fate))


def shown(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {_text(value)}" for key, value in values.items())


def _text(value: Any) -> str:
    if isinstance(value, tuple | list):
        more = ", ..." * (len(value) > _MOST_SHOWN)
        return f"[{', '.join(map(_text, value[:_MOST_SHOWN]))}{more}]"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Path):
        return value.name
    return f"{value:.5g}" if isinstance(value, float) else str(value)
