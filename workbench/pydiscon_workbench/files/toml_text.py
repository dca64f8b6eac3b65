"""Writes a parameter file's tables as TOML, each key with its sentence."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import tomlkit
from tomlkit.items import Array, Item, Table

from pydiscon import Turbine
from pydiscon.core.actuator import PitchDrive
from pydiscon.core.parameters import Configurable, specs_of, table_in
from pydiscon.files.config import Host, Log, Record
from pydiscon.laws import BUILT_IN, Library

CLASSES: dict[str, type[Configurable]] = {
    "turbine": Turbine,
    "library": Library,
    **BUILT_IN,
    "pitch_actuator": PitchDrive,
    "host": Host,
    "log": Log,
    "record": Record,
}
"""What each table builds."""

_WIDTH = 100
_LONGEST_LIST = 70  # Characters, beyond which a list gets lines of its own.


def toml_text(
    tables: Mapping[str, Any],
    plain: Callable[[Any], Any] = lambda value: value,
    remarks: Sequence[str] = (),
    docs: Mapping[tuple[str, str], str] | None = None,
) -> str:
    """Return the file's text, with `remarks` at its head.

    `plain` turns what TOML has no type for, such as a path, into what it has. `docs` gives other
    sentences for some keys, by table and key.
    """
    document = _headed(remarks)
    if remarks:
        document.add(tomlkit.nl())
    text = document.add("format", tables["format"]).as_string()
    for name, content in tables.items():
        if name == "format":
            continue
        cls, own = CLASSES.get(name), {k: d for (at, k), d in (docs or {}).items() if at == name}
        part = _headed([summary(cls)] if cls else [])
        if isinstance(content, Mapping):
            table = _table(content, cls, plain, own)
            text += "\n" + part.as_string() + tomlkit.dumps({name: table})
        elif content:
            rows = tomlkit.aot()
            rows.extend(_table(row, None, plain, own) for row in content)
            text += "\n" + tomlkit.dumps({name: rows})
    return text


def summary(cls: type) -> str:
    return (cls.__doc__ or "").strip().splitlines()[0]


def doc_of(place: Sequence[str]) -> str:
    """Return the sentence that is written on a built-in table, or on a key of one."""
    cls = CLASSES.get(place[0])
    if cls is None or len(place) == 1:
        return summary(cls) if cls else ""
    return specs_of(cls)[place[1]].doc if place[1] in specs_of(cls) else ""


def _headed(remarks: Sequence[str]) -> tomlkit.TOMLDocument:
    document = tomlkit.document()
    for line in (line for remark in remarks for line in _lines(remark)):
        document.add(tomlkit.comment(line))
    return document


def _table(
    values: Mapping[str, Any],
    cls: type[Configurable] | None,
    plain: Callable[[Any], Any],
    docs: Mapping[str, str],
) -> Table:
    table, specs = tomlkit.table(), specs_of(cls) if cls else {}
    inner = {key: value for key, value in values.items() if isinstance(value, Mapping)}
    for key in (key for key in values if key not in inner):
        item = _item(values[key], plain)
        doc = docs.get(key) or (specs[key].doc if key in specs else "")
        if len(key + item.as_string() + doc) >= _WIDTH + 3:
            for line in _lines(doc):
                table.add(tomlkit.comment(line))
        elif doc:
            item.comment(doc).trivia.comment_ws = "  "
        table.add(key, item)
    for key, value in inner.items():
        table.add(key, _table(value, table_in(specs[key]) if key in specs else None, plain, {}))
    return table


def _item(value: Any, plain: Callable[[Any], Any], indent: str = "") -> Item:
    value = plain(value)
    if isinstance(value, Mapping):
        table = tomlkit.inline_table()
        table.update({key: _item(each, plain) for key, each in value.items()})
        return table
    if isinstance(value, list | tuple):
        return _array([_item(each, plain, indent + "    ") for each in value], indent)
    return tomlkit.item(value)  # type: ignore[no-any-return]


def _array(items: list[Item], indent: str) -> Array:
    """A list of lists has a line for each, and a long list of numbers fills its lines."""
    array, sizes = tomlkit.array(), [len(item.as_string()) + 2 for item in items]
    is_nested = any(isinstance(item, Array) for item in items)
    if not is_nested and sum(sizes) - 2 < _LONGEST_LIST:
        array.extend(items)
        return array
    lines: list[list[Item]] = []
    room = 0
    for item, size in zip(items, sizes, strict=True):
        if is_nested or size > room:
            lines.append([])
            room = _WIDTH - 3
        lines[-1].append(item)
        room -= size
    for line in lines:
        array.add_line(*line, indent=indent + "    ")
    array.add_line(indent=indent)
    return array


def _lines(text: str) -> list[str]:
    printable = "".join(c if c.isprintable() else " " for c in text)
    return textwrap.wrap(printable, _WIDTH + 4, break_long_words=False)
