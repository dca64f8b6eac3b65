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

_EXPORTS = f"""\
EXPORT unsigned long state_size(void) {{ return sizeof(plant); }}
EXPORT const char *plant_failure(plant *s) {{ return s->failure.at; }}
EXPORT void plant_load(plant *s, double *numbers) {{ fill(s), reset(s, numbers); }}
EXPORT void plant_save(plant *s, double *numbers) {{ save(s, numbers); }}
EXPORT void plant_disturb(plant *s, double *numbers) {{ disturb(s, numbers); }}

EXPORT int plant_observe(plant *s, double dt, const double *series, const double *winds, sample *m, double *results)
{{
    observe(s, dt, series, winds, m, results);
    return pd_has_failed(s);
}}

EXPORT int plant_advance(plant *s, double dt, const double *series, const double *winds, const demands *given)
{{
    advance(s, dt, series, winds, given);
    return pd_has_failed(s);
}}

/* Fly from step *at until `end`, or until a step has notes or fails. Return as the controller did. */
EXPORT int plant_fly(plant *s, double dt, const double *series, const double *winds, long long *at, long long end,
    void *controller, int (*control)(void *, void *, void *), void (*log_row)(void *, void *),
    sample *samples, demands *sent, double *results, double *logs, long long columns)
{{
    int notes = 0;
    for (long long n = *at; n < end && !notes && !pd_has_failed(s); *at = ++n) {{
        observe(s, dt, series, winds, &samples[n], &results[{RESULT_COUNT} * n]);
        notes = control(controller, &samples[n], &sent[n]);
        if (notes < 0)
            break;
        log_row(controller, &logs[columns * n]);
        advance(s, dt, series, winds, &sent[n]);
    }}
    return notes;
}}
"""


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
    written = program.written_out(entries, "plant", _EXPORTS)
    structs = ports.declaration("sample", inputs), ports.declaration("demands", outputs)
    return "\n".join([PREAMBLE, written.state, *structs, written.source])


def built_plant(twin: Twin, inputs: ports.Ports, outputs: ports.Ports) -> Path:
    """Return its folder in the cache."""

    def make(folder: Path) -> None:
        compile_library({"plant.c": source_of(twin, inputs, outputs)}, library_in(folder))

    plant = twin.plant
    key = fingerprint("plant", plant.turbine, plant.structure, twin.outline(), inputs, outputs)
    return cached(key, make)
