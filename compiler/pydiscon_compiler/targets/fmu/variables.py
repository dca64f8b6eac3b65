"""The FMU's variables, made from the controller's ports."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple, get_args, get_type_hints

from pydiscon import HostOutput, InputError, Mode, ScriptedEvent
from pydiscon.core.channels import MEASURED
from pydiscon.core.declarations import POINTS
from pydiscon_compiler.controller import Port, Translation
from pydiscon_compiler.controller.ports import member_of

EVENTS = 8
_OF_THE_MASTER = ("time", "dt")
# Inputs that nobody sets are those of a parked turbine in still air.
_STARTS = {"pitch": 0.5 * math.pi, "individual_pitch": 1.0, "air_density": 1.225, "mode": -1.0}


class Variable(NamedTuple):
    name: str
    member: str
    """Of the C struct `fmu_values`."""
    causality: Literal["parameter", "input", "output", "local"]
    description: str
    type: Literal["Real", "Integer", "Boolean", "Enumeration"] = "Real"
    unit: str = "-"
    start: float = 0.0
    allowed: range = range(1)
    """What an integer or an enumeration may be set to."""
    counts: int = 0
    """How many of the variables before it are the values that it counts."""


def _actions() -> dict[str, tuple[int, int]]:
    """Return what an event can be, with the two numbers that `pydiscon_script` takes for it."""
    hints = get_type_hints(ScriptedEvent)
    actions, faults = get_args(hints["action"]), get_args(hints["fault"])
    parks = actions.index("park_with_fault")
    plain = {action: (n, 0) for n, action in enumerate(actions)}
    return plain | {f"park_with_{f}_fault": (parks, n) for n, f in enumerate(faults) if n}


ACTIONS = _actions()


def variables_of(made: Translation) -> list[Variable]:
    """Return them in the order of their value references: what can be set comes first."""
    variables = [
        *(each for port in made.inputs for each in _inputs(port)),
        *_events(),
        *(each for port in made.outputs for each in _outputs(port)),
        Variable(
            "failed", "failed", "output", "The controller has failed, and feathers.", "Boolean"
        ),
        *(
            Variable(f"log.{name}", f"log[{n}]", "local", "A column of the log.", unit=unit)
            for n, (name, unit) in enumerate(made.log_columns)
        ),
    ]
    for name, count in Counter(each.name for each in variables).items():
        if count > 1:
            raise InputError(f"two of the FMU's variables are named {name}. Rename that channel.")
    return variables


def _values(port: Port, stem: str, causality: Literal["input", "output"]) -> Iterator[Variable]:
    channel = port.channel
    member = f"{'m' if causality == 'input' else 'out'}.{member_of(port)}"
    start = _STARTS.get(channel.name, channel.safe if isinstance(channel, HostOutput) else 0.0)
    meaning = channel.meaning or f"The channel {channel.name}."
    first = Variable(stem, member, causality, meaning, unit=channel.unit, start=start)
    if channel.name == "mode":
        modes = _numbered(mode.name for mode in Mode)
        yield first._replace(type="Integer", description=f"The mode: -1 none, {modes}.")
    elif port.size is None:
        yield first._replace(type="Boolean" if channel.is_flag else "Real")
    for n, part in enumerate(channel.parts[: port.size or 0]):
        name = stem + re.sub(r"\W", "_", part, flags=re.ASCII)
        yield first._replace(name=name, member=f"{member}[{n}]")


def _inputs(port: Port) -> Iterator[Variable]:
    name, size = port.channel.name, port.size or 0
    if name not in _OF_THE_MASTER:
        yield from _values(port, name, "input")
    if port.counted:
        # A lidar is there because a law reads it. The other sensors are a pair, or absent.
        is_lidar = port.channel.parts == POINTS
        meaning = (
            "How many points the lidar has." if is_lidar else f"2 if {name} is measured, or 0."
        )
        yield Variable(
            f"{name}_count",
            f"m.{member_of(port)}_count",
            "parameter",
            meaning,
            "Integer",
            start=size if is_lidar else 0,
            allowed=range(1, size + 1) if is_lidar else range(0, size + 1, size),
            counts=size,
        )


def _outputs(port: Port) -> Iterator[Variable]:
    name = port.channel.name
    return _values(port, f"{name}_demand" if name in MEASURED else name, "output")


def _events() -> Iterator[Variable]:
    meaning = "An event that happens whenever this changes to it."
    now = Variable("event", "event", "input", meaning, "Integer", allowed=range(len(ACTIONS) + 1))
    yield now._replace(description=f"{meaning} {_numbered(('none', *ACTIONS))}.")
    for n in range(EVENTS):
        name, member = f"event{n + 1}", f"events[{n}]"
        yield Variable(f"{name}_time", f"{member}.time", "parameter", "When it happens.", unit="s")
        yield Variable(
            f"{name}_action",
            f"{member}.action",
            "parameter",
            "A scripted event, beside those of the parameter file.",
            "Enumeration",
            allowed=now.allowed,
        )


def _numbered(names: Iterable[str]) -> str:
    return ", ".join(f"{n} {name.lower().replace('_', ' ')}" for n, name in enumerate(names))
