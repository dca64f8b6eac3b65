"""Writes a complete, commented parameter file from the objects that it describes."""

from collections.abc import Container, Mapping
from pathlib import Path
from typing import Any

from pydiscon.core.faults import Fault
from pydiscon.core.parameters import Configurable, specs_of, values_of
from pydiscon.files.config import FORMAT, OPTIONAL
from pydiscon_workbench.files.saving import relative
from pydiscon_workbench.files.toml_text import summary as summary
from pydiscon_workbench.files.toml_text import toml_text

_USER_LAW = """
# Your own law, added to the stack. With replaces = "pitch" it takes that law's place instead.
# [laws.my_law]
# class = "my_law.py:MyLaw"

# A scripted event: emergency_stop, normal_stop, grid_loss, park_with_fault or start.
# [[events]]
# time_s = 40.0
# action = "emergency_stop"
"""


def to_toml(
    tables: Mapping[str, Configurable | list[Configurable] | None],
    remarks: list[str],
    folder: Path,
    off: Container[str],
) -> str:
    """Return the text of a file that will be saved in `folder`.

    Tables in `off` are disabled. None stands for a feature that has not been designed.
    """
    document: dict[str, Any] = {"format": FORMAT}
    docs = {}
    for name, table in tables.items():
        if table is None:
            document[name] = {"enabled": False}
            docs[name, "enabled"] = f"`pydiscon tune --enable {name}` finds its gains."
        elif isinstance(table, list):
            document[name] = [_row(entry) for entry in table]
        else:
            switch = {"enabled": name not in off} if name in OPTIONAL else {}
            document[name] = switch | _entries(table, digits=5)

    def plain(value: Any) -> Any:
        return relative(value, folder) if isinstance(value, Path) else value

    return toml_text(document, plain, remarks, docs) + _USER_LAW


def _row(entry: Configurable) -> dict[str, Any]:
    """Return one of [[events]] or [[faults]], without the keys that have their defaults."""
    kind, specs = {"kind": entry.kind} if isinstance(entry, Fault) else {}, specs_of(type(entry))
    return kind | {k: v for k, v in _entries(entry, digits=7).items() if v != specs[k].default}


def _entries(table: Configurable, digits: int) -> dict[str, Any]:
    """`digits` is for numbers in lists. Others get at least 7."""
    return {
        key: _rounded(value, max(digits, 7) if isinstance(value, float) else digits)
        for key, value in values_of(table).items()
        if value is not None and not (value == () and key.startswith(("table_", "events")))
    }


def _rounded(value: Any, digits: int) -> Any:
    if isinstance(value, Configurable):
        return _entries(value, digits=12)
    if isinstance(value, tuple):
        return [_rounded(each, digits) for each in value]
    return float(f"{value:.{digits}g}") if isinstance(value, float) else value
