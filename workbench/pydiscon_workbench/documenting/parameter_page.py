"""The manual's page of parameters and channels, from their declarations."""

import inspect
import json
import math
from collections.abc import Mapping
from typing import Any

from pydiscon import DemandLimit, Handover, HostInput, HostOutput, ScriptedEvent, Turbine
from pydiscon.core import channels
from pydiscon.core.actuator import PitchDrive
from pydiscon.core.declarations import BLADES, POINTS, HostChannel
from pydiscon.core.parameters import REQUIRED, Configurable, specs_of
from pydiscon.files.config import BUILT_IN, FORMAT, OPTIONAL, Host, Log, Record
from pydiscon.laws import DamperAxis, Library

GENERATED = "<!-- Generated from the source: python -m pydiscon_workbench.manual docs -->"
TABLES: dict[str, type[Configurable]] = {
    "turbine": Turbine,
    **BUILT_IN,
    "atmd.fore_aft": DamperAxis,
    "library": Library,
    "[events]": ScriptedEvent,
    "[handovers]": Handover,
    "limits.NAME": DemandLimit,
    "pitch_actuator": PitchDrive,
    "host": Host,
    "log": Log,
    "record": Record,
}

_HEAD = f"""# The parameter file

{GENERATED}

The parameter file defines a controller, and `pydiscon tune` writes one for your turbine. This page
lists every table and key, with the equation of each built-in [law](glossary.md#law). It ends with
[the channels](#channels): the measurements and demands that pass between the controller and the
[host](glossary.md#host).

The file is TOML and begins with `format = {FORMAT}`. A key's name ends in its unit, and paths are
relative to the file. An unknown, missing or out-of-range key is an error. A key that has no default
below, and is not required, may be left out. The file may have CRLF line ends, a byte order mark,
UTF-16 or Latin-1 encoding, and Fortran exponents such as `1.0D+03`.

The laws run in the order of their tables below. A name such as `c.wind_speed` is a value in
[the context](api/pydiscon.md#class-context) that the laws share, and s in a transfer function is
the Laplace variable. [Your own law](laws.md) describes the tables `[laws.NAME]` and `[controller]`,
and [Actuators and faults](faults.md) describes `[[faults]]`.

The rotor table is a text file in the format that ROSCO's toolbox writes. It has blocks of numbers
under `#` headings that name the pitch angles (in degrees, one per column), the tip-speed ratios
(one per row), and the power, thrust and torque coefficients.

A TOML file is limited to 5 MB, brackets 32 deep, 32 parts in a dotted key, and 400 characters in a
bare key or a number. A rotor table is limited to 10 MB, with 100,000 characters in a line, and a
file of your code to 20 MB. No text file may have more than 5 million lines.
"""
_CHANNELS = """## Channels

A channel is one measurement or demand. The fields of `Measurements` and `Commands` are always
present, and an optional channel is present if a law declares it, as
[Signals and actuators](channels.md) explains. The safe value of each optional demand is 0.

In the nacelle's frame, x points downwind, y to the left looking downwind, and z up. The rotor turns
clockwise seen from upwind, and blade 2 is a third of a turn ahead of blade 1. The column "Records"
gives positions in the Bladed-style swap array, and "HAWC2" gives
[HAWC2's channel numbers](hawc2.md#channels).
"""


def parameter_page() -> str:
    lines = [_HEAD]
    for name, cls in TABLES.items():
        lines += [f"## `[{name}]`", "", inspect.cleandoc(cls.__doc__ or ""), ""]
        if name in OPTIONAL:
            lines += ["This law is disabled if its table is absent or has `enabled = false`.", ""]
        lines += ["| Key | Default | Allowed | Meaning |", "|---|---|---|---|"]
        for key, spec in specs_of(cls).items():
            if key in ("events", "controller"):  # A file gives these in another way.
                continue
            default = "required" if spec.default is REQUIRED else f"`{json.dumps(spec.default)}`"
            default = "" if spec.default is None else default
            lines.append(f"| `{key}` | {default} | {spec.allowed} | {spec.doc} |")
        lines.append("")
    return "\n".join([*lines, *_channel_tables()])


def _channel_tables() -> list[str]:
    optional = {f"channels.{name.upper()}": each for name, each in channels.OPTIONAL.items()}
    optional["channels.cable(1)"] = channels.cable(1)
    optional |= {f"channels.stc(1).{key}": each for key, each in channels.stc(1)._asdict().items()}
    tables: dict[str, Mapping[str, HostChannel]] = {
        "Measurements": {f"m.{name}": each for name, each in channels.MEASURED.items()},
        "Commands": channels.DEMANDED,
        "Optional measurements": {k: v for k, v in optional.items() if isinstance(v, HostInput)},
        "Optional demands": {k: v for k, v in optional.items() if isinstance(v, HostOutput)},
    }
    lines = [_CHANNELS]
    for title, table in tables.items():
        limited = title == "Optional demands"
        heads = ["Name", "Unit", "Values", "Meaning", "Records", "Limits" if limited else "HAWC2"]
        lines += [f"### {title}", "", f"| {' | '.join(heads)} |", "|---" * len(heads) + "|"]
        for name, each in table.items():
            last = _limits(each) if limited else ", ".join(map(str, each.hawc2_channels))
            cells = [f"`{name}`", each.unit, _shape(each), each.meaning, _records(each), last]
            lines.append(f"| {' | '.join(cells)} |")
        lines.append("")
    return lines


def _shape(channel: HostChannel) -> str:
    words = {BLADES: "each blade", POINTS: "each point", (): "a flag" if channel.is_flag else "one"}
    return words.get(channel.parts, ", ".join(part[1:] for part in channel.parts))


def _records(channel: HostChannel) -> str:
    numbers = ", ".join(map(str, channel.records))
    return {"lidar": "from 2005", "stc": f"{numbers} of the group"}.get(channel.block, numbers)


def _limits(channel: Any) -> str:
    rate = f", {channel.rate:g} a second" if channel.rate < math.inf else ""
    return f"{channel.low:g} to {channel.high:g}{rate}"
