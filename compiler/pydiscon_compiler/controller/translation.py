"""From a controller to the text of its C files."""

import re
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any, NamedTuple

from pydiscon import Controller, InputError, Stack, __version__
from pydiscon.core.parameters import changed
from pydiscon.files.config import Settings
from pydiscon.laws.farm import link_of
from pydiscon_bindings.hosts.instance import library_of
from pydiscon_bindings.session.log import legend
from pydiscon_compiler.c.kinds import FLOAT, INT, TEXT
from pydiscon_compiler.c.writer import PREAMBLE
from pydiscon_compiler.controller import ports
from pydiscon_compiler.controller.stand_ins import STAND_INS, hints_for
from pydiscon_compiler.controller.task import ACTIONS, FAULTS, SWAP, Task
from pydiscon_compiler.front.program import Entry, Program, pointer

_STATE = "pydiscon_controller"
_HEADING = f"""\
/* A wind turbine controller, written by pydiscon {__version__} from its Python. Do not edit it.
 * Each comment gives the file and the line that the code below it comes from. */
"""


class Translation(NamedTuple):
    files: dict[str, str]
    sources: tuple[Path, ...]
    """The users' Python files that went into it."""
    blades: int
    inputs: ports.Ports
    outputs: ports.Ports
    log_columns: tuple[tuple[str, str], ...]
    log_legend: str
    own_columns: tuple[str, ...]
    """The names of the controller's own channels among them, as `log_channels` has them."""


def translate(settings: Settings, blades: int = 3, for_hosts: bool = True) -> Translation:
    """Raises InputError, with the file and the line, for code that is outside the subset.

    Unless it is `for_hosts`, it has no adapter.
    """
    if library_of(settings.controller):
        raise InputError("a [library] is compiled already, and cannot be built into another.")
    if (link := link_of(settings.controller)) and link.controller:
        raise InputError(
            "[farm] has a class, which runs in Python for all the turbines. Without `class` and "
            "its parameters, the turbine is built, and takes its set points from the host."
        )
    controller = _prepared(settings.controller)
    task = Task(settings._replace(controller=controller), blades)
    program = Program(_roots(task, controller), hints_for(controller), STAND_INS)
    entries = [e for e in _entries(task) if for_hosts or not e.name.endswith(("bladed", "hawc2"))]
    written = program.written_out(
        entries, _STATE, _text("entries.c") + _text("adapters.c") * for_hosts
    )
    own = program.evaluated(task.own_columns)
    columns = tuple(task.log.columns(own))
    header = Template(_text("controller.h")).substitute(
        blades=blades,
        measurements=ports.declaration("pydiscon_measurements", task.inputs),
        commands=ports.declaration("pydiscon_commands", task.outputs),
        actions=", ".join(f"PYDISCON_{each.upper()}" for each in ACTIONS),
        faults=", ".join(f"PYDISCON_FAULT_{each.upper()}" for each in FAULTS),
    )
    guard = "#ifndef PYDISCON_CONTROLLER_STATE_H\n#define PYDISCON_CONTROLLER_STATE_H\n"
    texts = {
        "controller.c": f'{_HEADING}{PREAMBLE}\n#include "controller_hosts.h"\n\n{written.source}',
        "controller.h": header,
        "controller_hosts.h": Template(_text("controller_hosts.h")).substitute(
            columns=len(columns)
        ),
        "controller_state.h": f"{_HEADING}{guard}\n{written.state}\n#endif\n",
    }
    users = {Path(each.file) for each in program.sources.modules.values() if each.is_users}
    return Translation(
        texts,
        tuple(sorted(users)),
        blades,
        task.inputs,
        task.outputs,
        columns,
        legend(controller),
        tuple(name for name, _ in own),
    )


def _text(name: str) -> str:
    return files(__package__).joinpath(name).read_text("ascii")


def _prepared(given: Controller) -> Controller:
    """Return one with the same parameters and no state, whose laws have been prepared."""
    if not isinstance(given, Stack):
        return changed(given)
    stack = changed(given, laws={name: changed(law) for name, law in given.laws.items()})
    stack.settle_places()
    for place in stack._places:  # The C names no folder of the machine that builds it.
        place.title = re.sub(r", .*[/\\]", ", ", place.title)
    return stack


def _roots(task: Task, controller: Controller) -> dict[tuple[str, ...], Any]:
    if not isinstance(controller, Stack):
        return {("host",): task, ("controller",): controller}
    laws: dict[tuple[str, ...], Any] = {(name,): law for name, law in controller.laws.items()}
    places: dict[tuple[str, ...], Any] = {
        ("stack", place.name): place for place in controller._places
    }
    return {("host",): task, ("stack",): controller, **laws, **places}


def _entries(task: Task) -> list[Entry]:
    measured, demanded = ports.members(task.inputs), ports.members(task.outputs)
    given = pointer("given", "const pydiscon_measurements", FLOAT, measured)
    taken = pointer("taken", "pydiscon_measurements", FLOAT, measured)
    out = pointer("out", "pydiscon_commands", FLOAT, demanded)
    constants, inputs = (pointer(name, "const double", FLOAT) for name in ("constants", "inputs"))
    outputs = pointer("outputs", "double", FLOAT)
    return [
        Entry(task.script, (("time", FLOAT), ("action", INT), ("fault", INT)), INT),
        Entry(task.step, (given, out), INT),
        Entry(task.step_bladed, (SWAP,), INT),
        Entry(task.step_hawc2, (constants, inputs, outputs), INT),
        Entry(task.feather, (given, out)),
        Entry(task.feather_bladed, (SWAP,)),
        Entry(task.rest_hawc2, (outputs, ("size", INT))),
        Entry(task.note, (("number", INT),), TEXT),
        Entry(task.closing_note, (), TEXT),
        Entry(task.last, (taken, out)),
        Entry(task.log_row, (outputs,)),
    ]
