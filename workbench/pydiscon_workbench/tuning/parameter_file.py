"""Writes a complete, commented parameter file from the objects that it describes."""

import json
import os
import textwrap
from collections.abc import Container, Mapping
from pathlib import Path
from typing import Any

from pydiscon.config import FORMAT, OPTIONAL
from pydiscon.parameters import Configurable, specs_of, values_of

_USER_LAW = """
# Your own law, added to the stack. With replaces = "pitch" it takes that law's place instead.
# [laws.my_law]
# class = "my_law.py:MyLaw"

# A scripted event: emergency_stop, normal_stop, grid_loss, park_with_fault or start.
# [[events]]
# time_s = 40.0
# action = "emergency_stop"
"""


def summary(cls: type) -> str:
    return (cls.__doc__ or "").strip().splitlines()[0]


def to_toml(
    tables: Mapping[str, Configurable], remarks: list[str], folder: Path, off: Container[str] = ()
) -> str:
    """Return the text of a file that will be saved in `folder`. Tables in `off` are disabled."""
    lines = [line for remark in remarks for line in _comment(remark)]
    lines += ["", f"format = {FORMAT}"]
    for name, table in tables.items():
        lines += ["", *_comment(summary(type(table))), f"[{name}]"]
        lines += [f"enabled = {_value(name not in off, folder)}"] if name in OPTIONAL else []
        for key, value in values_of(table).items():
            if value is None or (value == () and key.startswith(("table_", "events"))):
                continue
            entry, doc = f"{key} = {_value(value, folder)}", specs_of(type(table))[key].doc
            fits = len(entry) + len(doc) < 106
            lines += [f"{entry}  # {doc}"] if fits else [*_comment(doc), entry]
    return "\n".join(lines) + "\n" + _USER_LAW


def _comment(text: str) -> list[str]:
    printable = "".join(c if c.isprintable() else " " for c in text)
    return [f"# {line}" for line in textwrap.wrap(printable, 104, break_long_words=False)]


def _value(value: Any, folder: Path) -> str:
    if isinstance(value, Path):
        value = Path(
            os.path.relpath(value.parent.resolve() / value.name, folder.resolve())
        ).as_posix()
    if isinstance(value, float):
        return repr(float(f"{value:.7g}"))
    if isinstance(value, tuple):
        items = ", ".join(_value(float(f"{item:.5g}"), folder) for item in value)
        wrapped = textwrap.fill(items, 100, initial_indent="    ", subsequent_indent="    ")
        return f"[{items}]" if len(items) < 70 else f"[\n{wrapped},\n]"
    return json.dumps(value, ensure_ascii=False)
