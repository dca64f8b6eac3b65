"""The API reference: a page for each public module, from its signatures and docstrings."""

import importlib
import inspect
import json
import textwrap
import types
import typing
from collections.abc import Callable
from enum import Enum
from typing import Any

from pydiscon import HostInput, HostOutput, Signal
from pydiscon.core.parameters import REQUIRED, Configurable
from pydiscon_workbench.documenting import surface
from pydiscon_workbench.documenting.parameter_page import GENERATED, TABLES
from pydiscon_workbench.documenting.surface import Member

_INDEX = f"""# API reference

{GENERATED}

These pages list everything that is public in pydiscon's Python packages. The names and members
shown here keep working in later releases. Anything else is internal and may change, even if its
name has no leading underscore.

Quantities are in SI units and radians unless a name says otherwise, as `pitch_deg` does. The
[glossary](glossary.md) defines terms such as law, term, stack and plant, and the
[tutorial](tutorial.md) shows the most common calls in use.

| Module | Purpose |
|---|---|
"""
_WIDTH = 88
_CONSTANTS = {HostInput: "Measurements", HostOutput: "Demands", Signal: "Signals"}


def api_pages() -> dict[str, str]:
    """Return each page's text by its path in the manual's folder."""
    rows = [
        f"| [`{module}`](api/{module}.md) | {_module_doc(module).splitlines()[0]} |\n"
        for module in surface.MODULES
    ]
    pages = {f"api/{module}.md": _page(module) for module in surface.MODULES}
    return {"api.md": _INDEX + "".join(rows), **pages}


def _module_doc(module: str) -> str:
    return inspect.cleandoc(importlib.import_module(module).__doc__ or "")


def _page(module: str) -> str:
    lists: dict[str, list[str]] = {}
    sections = []
    for name, value in sorted(surface.names_of(module).items(), key=lambda x: x[0].lower()):
        if inspect.ismodule(value):
            lists.setdefault("Modules", []).append(f"- [`{name}`]({value.__name__}.md)")
        elif not (inspect.isclass(value) or inspect.isfunction(value)):
            title = next((v for k, v in _CONSTANTS.items() if isinstance(value, k)), "Constants")
            lists.setdefault(title, []).append(_constant(name, value))
        elif (home := surface.homes()[value]) != module:
            lists.setdefault("Described elsewhere", []).append(f"- {_link(value)}, in `{home}`")
        else:
            sections += _class(value) if inspect.isclass(value) else _function(value)
    listed = [part for title, items in lists.items() for part in (f"## {title}", "\n".join(items))]
    return "\n\n".join([f"# `{module}`", GENERATED, _module_doc(module), *listed, *sections]) + "\n"


def _constant(name: str, value: Any) -> str:
    notes = [f"`c.{value.name}`"] if isinstance(value, Signal) else []
    if isinstance(value, HostInput | HostOutput) and value.unit != "-":
        notes = [value.unit]
    return _item(name, notes, surface.constant_doc(name, value))


def _function(function: Any) -> list[str]:
    name, doc = function.__name__, inspect.cleandoc(function.__doc__ or "")
    return [f"## `{name}()`", _signature(name, function), doc, *_returned(function)]


def _class(cls: type) -> list[str]:
    parts, members = [f"## class `{cls.__name__}`"], surface.members_of(cls)
    has_fields = issubclass(cls, Configurable) or any(each.is_argument for each in members)
    constructor = inspect.getattr_static(cls, "__init__")
    is_written = inspect.isfunction(constructor) and not hasattr(cls, "__dataclass_fields__")
    if is_written and not (has_fields or issubclass(cls, Enum) or surface.is_result(cls)):
        parts.append(_signature(cls.__name__, constructor))
    table = next((name for name, each in TABLES.items() if each is cls), None)
    doc = surface.class_doc(cls)
    parts.append(doc.splitlines()[0] if table else doc)
    if base := surface.public_base(cls):
        parts.append(f"It is a subclass of {_link(base)}, and has that class's members too.")
    elif issubclass(cls, Exception):
        parts.append(f"It is a subclass of `{cls.__bases__[0].__name__}`.")

    arguments = [each for each in members if each.is_argument and not surface.is_result(cls)]
    if table:
        anchor = table.strip("[]").replace(".", "").lower()
        parts.append(
            f"See [`[{table}]`](../parameters.md#{anchor}) for its description and parameters.\n"
            "Each parameter is a keyword of the constructor, and an attribute."
        )
    elif arguments:
        parts.append("The constructor takes these arguments, which are also attributes:")
        parts.append("\n".join(_attribute(each, with_default=True) for each in arguments))
    attributes = [each for each in members if not each.function and each not in arguments]
    if issubclass(cls, Enum):
        values = (_item(x.name, [str(cls[x.name].value)], x.doc) for x in attributes)
        parts += ["Values:", "\n".join(values)]
    elif attributes:
        parts += ["Attributes:", "\n".join(map(_attribute, attributes))]
    for each in members:
        if each.function:
            parts += [f"### `{cls.__name__}.{each.name}()`", _signature(each.name, each.function)]
            parts += [each.doc, *_returned(each.function, beside=cls)]
    return parts


def _attribute(member: Member, with_default: bool = False) -> str:
    notes = [f"`{text}`"] if (text := _type(member.kind)) not in ("", "Any") else []
    if with_default:
        notes.append(
            "required" if member.default is REQUIRED else f"default `{_value(member.default)}`"
        )
    return _item(member.name, notes, member.doc)


def _item(name: str, notes: list[str], doc: str) -> str:
    """A line is never broken inside the name and its notes, which hold code."""
    head = f"- **`{name}`**" + (f" ({', '.join(notes)})" if notes else "") + ":"
    text = head.replace(" ", "\0") + " " + " ".join(doc.split())
    lines = textwrap.wrap(
        text, 100, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(lines).replace("\0", " ")


def _signature(name: str, function: Callable[..., Any]) -> str:
    hints, signature = typing.get_type_hints(function), inspect.signature(function)
    arguments: list[str] = []
    last = None
    for each in signature.parameters.values():
        if each.name == "self":
            continue
        if last is each.POSITIONAL_ONLY and each.kind is not last:
            arguments.append("/")
        if each.kind is each.KEYWORD_ONLY and last is not each.kind:
            arguments.append("*")
        last, kind = each.kind, _type(hints.get(each.name))
        text = "**" * (last is each.VAR_KEYWORD) + each.name + (f": {kind}" if kind else "")
        if each.default is not each.empty:
            text += (" = " if kind else "=") + _value(each.default)
        arguments.append(text)
    result = "" if function.__name__ == "__init__" else _type(hints.get("return"))
    end = f" -> {result}" if result else ""
    text = f"{name}({', '.join(arguments)}){end}"
    if len(text) > _WIDTH:
        text = "\n".join([f"{name}(", *(f"    {each}," for each in arguments), f"){end}"])
    return f"```python\n{text}\n```"


def _returned(function: Callable[..., Any], beside: type | None = None) -> list[str]:
    classes = dict.fromkeys(surface.classes_in(typing.get_type_hints(function).get("return")))
    links = [_link(cls) for cls in classes if cls in surface.homes() and cls is not beside]
    return [f"For the result, see {' and '.join(links)}."] if links else []


def _link(value: Any) -> str:
    anchor = "class-" * inspect.isclass(value) + value.__name__.lower()
    return f"[`{value.__name__}`]({surface.homes()[value]}.md#{anchor})"


def _value(value: Any) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(map(_value, value))}{',' * (len(value) == 1)})"
    return json.dumps(value) if isinstance(value, str) else repr(value)


def _type(hint: Any) -> str:
    """Return an annotation as it is written, without its internal classes. It may be empty."""
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if hint is None or (surface.is_ours(hint) and hint not in surface.homes()):
        return ""
    if isinstance(hint, list):
        return f"[{', '.join(map(_type, hint))}]"
    if origin in (typing.Union, types.UnionType):
        return " | ".join(filter(None, map(_type, arguments)))
    if origin is typing.Literal:
        return f"Literal[{', '.join(map(_value, arguments))}]"
    name: str = {types.NoneType: "None", ...: "..."}.get(hint) or (origin or hint).__name__
    if name.lower() == "ndarray":  # NumPy's releases spell its arguments differently.
        return "ndarray"
    return f"{name}[{', '.join(map(_type, arguments))}]" if arguments else name
