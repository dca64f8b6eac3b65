"""All the C of a DISCON and HAWC2 library: the controller's, the wrapper's, and its tables."""

import json
import os
from collections.abc import Iterable, Sequence
from itertools import accumulate
from pathlib import Path

from pydiscon.core.declarations import HostInput
from pydiscon.files.config import Settings
from pydiscon_compiler.controller import Port, Translation
from pydiscon_compiler.controller.task import ACTIONS, FAULTS
from pydiscon_compiler.targets.about import About
from pydiscon_compiler.targets.toolchain import shim_sources

_SHARED = (
    "hawc2.c", "hawc2_step.h", "portable.c", "portable.h", "reason.c", "reason.h", "swap.c",
    "swap.h",
)  # fmt: skip


def library_files(made: Translation, settings: Settings, about: About) -> dict[str, str]:
    """Return the texts by name. The wrapper's are in the folder `wrapper`."""
    wrapper = wrapper_files() | {"built.c": _tables(made, settings, about)}
    return dict(made.files) | {f"wrapper/{name}": text for name, text in wrapper.items()}


def wrapper_files() -> dict[str, str]:
    """Return the hand-written C, which is the same in every library."""
    own = sorted(Path(__file__).with_name("wrapper").glob("*.[ch]"))
    return shim_sources(*_SHARED) | {path.name: path.read_text("utf-8") for path in own}


def places(ports: Sequence[Port]) -> list[int]:
    """Return where each member of a struct of doubles begins, and then where the struct ends."""
    return [0, *accumulate(port.width for port in ports)]


def _tables(made: Translation, settings: Settings, about: About) -> str:
    sources = (f"{_text(s.name)}, {s.crc32:#010x}u, {s.size}u" for s in about.sources)
    members = {
        "about": _text(json.dumps(about.as_table())),
        "version": _text(about.pydiscon),
        "identity": _text(f"{about.build} for {about.target}"),
        "home": _text(about.home),
        **{name: name for name in ("sources", "inputs", "outputs", "columns")},
        "legend": _text(made.log_legend),
        "actions": "actions",
        "faults": "faults",
        "logs": int(settings.log.enabled),
        "records": int(settings.record.enabled),
        "log_interval_s": repr(settings.log.interval_s),
    }
    return "\n".join(
        [
            '/* Written by `pydiscon build`. */\n#include "built.h"\n',
            _array("source sources", sources),
            _array("port inputs", _ports(made.inputs)),
            _array("port outputs", _ports(made.outputs)),
            _array("column columns", _columns(made)),
            f"static const char *const actions[] = {{{', '.join(map(_text, ACTIONS))}, 0}};",
            f"static const char *const faults[] = {{{', '.join(map(_text, FAULTS))}, 0}};\n",
            "const build built = {",
            *(f"    .{name} = {value}," for name, value in members.items()),
            "};\n",
        ]
    )


def _array(declaration: str, rows: Iterable[str]) -> str:
    lines = "".join(f"    {{{row}}},\n" for row in (*rows, "0"))
    return f"static const {declaration}[] = {{\n{lines}}};\n"


def _ports(ports: Sequence[Port]) -> list[str]:
    return [
        f"{_text(port.channel.name)}, {place}, {port.size or 0}, {int(port.counted)}"
        for port, place in zip(ports, places(ports), strict=False)
    ]


def _columns(made: Translation) -> list[str]:
    """A lidar's columns are as many as the host has points."""
    counts = {
        port.channel.name + ending: f"{place + (port.size or 0)}, {part}"
        for port, place in zip(made.inputs, places(made.inputs), strict=False)
        if port.counted and isinstance(port.channel, HostInput)
        for part, ending in enumerate(port.channel.parts)
    }
    return [f"{_text(n)}, {_text(unit)}, {counts.get(n, '-1, 0')}" for n, unit in made.log_columns]


def _text(text: str) -> str:
    """Return a C string of the bytes that name a file, with nothing that C could take for code."""
    escaped = {ord(letter): "\\" + letter for letter in '"\\?'}
    letters = (
        escaped.get(b) or (chr(b) if 32 <= b < 127 else f"\\{b:03o}") for b in os.fsencode(text)
    )
    return f'"{"".join(letters)}"'
