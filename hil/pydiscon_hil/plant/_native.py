"""The plant in C: its entry points, which are translated, and its build."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from pydiscon import Commands
from pydiscon_compiler.c.kinds import FLOAT
from pydiscon_compiler.c.writer import PREAMBLE
from pydiscon_compiler.controller import ports
from pydiscon_compiler.front.homes import Hints
from pydiscon_compiler.front.program import Entry, Program, pointer
from pydiscon_compiler.targets.cache import cached, fingerprint
from pydiscon_compiler.targets.loaded import library_in
from pydiscon_compiler.targets.toolchain import compile_library
from pydiscon_hil.plant._twin import NUMBERS, SERIES, WINDS, Twin, load_array, put, taken
from pydiscon_hil.plant.results import RESULT_COUNT, results_of


class _Task:
    def __init__(self, twin: Twin, inputs: ports.Ports, outputs: ports.Ports) -> None:
        self._plant, self._leaves = twin.plant, twin.leaves
        self._inputs, self._outputs = inputs, outputs

    def reset(self, numbers: Any) -> None:
        """Take a plant's numbers."""
        at = 0
        for holder, key, like in self._leaves:
            if isinstance(like, np.ndarray):
                at = load_array(getattr(holder, key), at)
            else:
                value, at = taken(like, numbers, at)
                setattr(holder, key, value)

    def save(self, numbers: Any) -> None:
        """Give them back."""
        at = 0
        for holder, key, like in self._leaves:
            at = put(getattr(holder, key), like, at)

    def disturb(self, numbers: Any) -> None:
        """Take whether there is a grid, and each blade's forced rate or NaN."""
        self._plant.grid = numbers[0] != 0.0
        rates = (numbers[1 + blade] for blade in range(3))
        self._plant.forced_pitch_rate = [None if math.isnan(rate) else rate for rate in rates]

    def observe(self, dt: float, series: Any, winds: Any, taken: Any, results: Any) -> None:
        """Measure."""
        ports.write(self._plant.measure(dt), taken, self._inputs)
        for n, value in enumerate(results_of(self._plant)):
            results[n] = value

    def advance(self, dt: float, series: Any, winds: Any, given: Any) -> None:
        """Hold the demands for a step."""
        self._plant.advance(ports.read(Commands, given, self._outputs), dt)


def _exports() -> str:
    text = Path(__file__).with_name("exports.c").read_text("ascii")
    return f"enum {{ RESULT_COUNT = {RESULT_COUNT} }};\n\n{text}"


def source_of(twin: Twin, inputs: ports.Ports, outputs: ports.Ports) -> str:
    """Return the C. The twin cannot be flown in Python afterwards."""
    twin.blank()
    task = _Task(twin, inputs, outputs)
    measured = pointer("taken", "sample", FLOAT, ports.members(inputs))
    given = pointer("given", "const demands", FLOAT, ports.members(outputs))
    results, step = pointer("results", "double", FLOAT), ("dt", FLOAT)
    entries = [
        Entry(task.reset, (NUMBERS,)),
        Entry(task.disturb, (NUMBERS,)),
        Entry(task.advance, (step, SERIES, WINDS, given)),
        Entry(task.observe, (step, SERIES, WINDS, measured, results)),
        Entry(task.save, (NUMBERS,)),
    ]
    program = Program({("plant",): twin.plant, ("task",): task}, Hints(), {})
    written = program.written_out(entries, "plant", _exports())
    structs = ports.declaration("sample", inputs), ports.declaration("demands", outputs)
    return "\n".join([PREAMBLE, written.state, *structs, written.source])


def built_plant(twin: Twin, inputs: ports.Ports, outputs: ports.Ports) -> Path:
    """Return its folder in the cache."""

    def make(folder: Path) -> None:
        source = source_of(twin, inputs, outputs)
        compile_library({"plant.c": source}, library_in(folder))
        (folder / "plant.c").write_text(source, "ascii")

    plant = twin.plant
    key = fingerprint(
        "plant", plant.turbine, plant.structure, twin.outline(), inputs, outputs, _exports()
    )
    return cached(key, make)
