"""Runs laws in Python and as C under the sanitizers, on the same samples, and compares them."""

import math
import random
import re
import subprocess
import traceback
import warnings
from array import array
from typing import NamedTuple

from pydiscon import Commands, InputError, Law, Measurements, Mode, Stack, Stage
from pydiscon.files.config import read_settings
from pydiscon.files.usercode import find_class
from pydiscon_compiler.controller import translate
from pydiscon_compiler.targets.proof import Packer
from pydiscon_compiler.targets.toolchain import ARITHMETIC
from pydiscon_hil import REFERENCE_FILE
from support import ROOT

BOUND = 1e-12
"""For the channel `near`: relative, or absolute below 1. Its terms are few and at most 30, so that
their roundings add up to some 1e-14."""
STEPS, DT = 40, 0.05
_AWKWARD = (0.0, -0.0, 1.0, -1.0, 0.5, -0.5, 1.5, 2.0, 2.5, -3.0, 0.1, 6.5, 1e-300)
_SHARES_OF_AWKWARD = (0.0, 0.15, 0.7)  # One flight for each.
_LONGEST_NOTE = 319  # C cuts a text there.
_SETTINGS = read_settings(REFERENCE_FILE)
_SANITIZERS = ("-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all")


class Outcome(NamedTuple):
    verdict: str
    """agrees, refused, overflows, differs or crashes. One that overflows agrees until an integer
    passes 2**53, where C fails and says so."""
    detail: str = ""
    steps: int = 0
    """That were compared."""
    failures: int = 0
    """Flights that both ended at the same step."""


class Step(NamedTuple):
    values: dict
    notes: list


class Pause(Law):
    """Tells of an event, and parks for a step, so that the other laws are reset in flight."""

    stage, modes = Stage.SUPERVISE, frozenset(Mode)

    def step(self, m, c):
        c.mode = Mode.PARKED if c.events else Mode.PRODUCING
        if c.events:
            c.notes.append(f"paused for {c.events[0].cause}")
        c.events.clear()


def try_laws(texts, folder):
    """Return an outcome for each law's text, by its number above 0. They share one build."""
    stack = _stack(texts, folder)
    try:
        made = translate(_SETTINGS._replace(controller=stack.with_laws()))
        host = _build(made, folder)
    except Exception as error:
        return _without_culprit(texts, folder, error)
    return {number: _fly(stack, made, host, number) for number in texts}


def is_sound(text, folder):
    """Tell whether Python makes a step with it, and finds no name or type in it wrong."""
    try:
        with warnings.catch_warnings(action="error"):
            stack = _stack({1: text}, folder)
    except Exception:
        return False
    flights = (samples(1, flight) for flight in range(len(_SHARES_OF_AWKWARD)))
    steps, errors = zip(*(_in_python(stack.with_laws(), (), each) for each in flights), strict=True)
    return any(steps) and not any(
        isinstance(e, NameError | AttributeError | TypeError) for e in errors
    )


def _stack(texts, folder):
    laws = {"pause": Pause()}
    for number, text in texts.items():
        (folder / f"law{number}.py").write_text(text, "utf-8")
        cls = find_class(f"law{number}.py:Generated", folder, Law)
        laws[f"law{number}"] = cls(turn=number if len(texts) > 1 else 0)
    return Stack(turbine=_SETTINGS.turbine, laws=laws)


def _without_culprit(texts, folder, error):
    is_refusal = isinstance(error, InputError)
    named = [n for n in texts if is_refusal and re.search(rf"\blaw{n}\.py", str(error))]
    if named:
        rest = {number: text for number, text in texts.items() if number != named[0]}
        verdict = "crashes" if "the compiler cannot name" in str(error) else "refused"
        return {named[0]: Outcome(verdict, str(error))} | (rest and try_laws(rest, folder))
    if len(texts) == 1:
        detail = "".join(traceback.format_exception(error, limit=-3))
        return dict.fromkeys(texts, Outcome("crashes", detail))
    items, half = list(texts.items()), len(texts) // 2
    outcomes = try_laws(dict(items[:half]), folder) | try_laws(dict(items[half:]), folder)
    if all(each.verdict == "agrees" for each in outcomes.values()):
        outcomes[items[0][0]] = Outcome("crashes", f"only among {list(texts)}: {error!r}")
    return outcomes


def _build(made, folder):
    for name, text in made.files.items():
        (folder / name).write_text(text, "utf-8")
    sources = "controller.c", ROOT / "tests" / "compiler" / "generated_host.c"
    command = ["cc", "-std=c99", "-g1", *ARITHMETIC, *_SANITIZERS, "-I.", *sources, "-lm"]
    done = subprocess.run([*command, "-o", "host"], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(re.findall(r"(?:error|undefined reference).*", done.stderr)[:3])
    return folder / "host"


def samples(number, flight):
    """Return a flight for one law. Only `heading`, which gives it the turn, depends on which."""
    draw = random.Random(flight)

    def value():
        is_awkward = draw.random() < _SHARES_OF_AWKWARD[flight]
        return draw.choice(_AWKWARD) if is_awkward else draw.gauss(0.0, 1.3)

    return [
        Measurements(
            time=(step + 1) * DT,
            dt=DT,
            heading=float(number),
            pitch=(0.1, 0.2, 0.3),
            hub_wind_speed=draw.uniform(1.0 - flight, 12.0),
            yaw_error=value(),
            fore_aft_acceleration=value(),
            side_side_acceleration=value(),
            nod_acceleration=value(),
            root_moment_in_plane=(value(), value(), value()),
            grid_lost=draw.random() < 0.4,
        )
        for step in range(STEPS)
    ]


def _fly(stack, made, host, number):
    steps = failures = 0
    for flight in range(len(_SHARES_OF_AWKWARD)):
        given = samples(number, flight)
        expected, raised = _in_python(stack.with_laws(), made.outputs, given)
        rows = b"".join(map(Packer(Measurements, made.inputs).pack, given))
        done = subprocess.run(host, input=rows, capture_output=True)
        if done.returncode:
            return Outcome("crashes", done.stderr.decode(errors="replace")[:600])
        found, failure = _parsed(made, done.stdout.decode(errors="replace"))
        for step, pair in enumerate(zip(expected, found, strict=False)):
            if difference := _difference(*pair):
                return Outcome("differs", f"{difference}, in flight {flight} at step {step}")
        if len(expected) > len(found) and "past 2**53" in failure:
            return Outcome("overflows", failure, steps + len(found), failures)
        if len(expected) != len(found):
            return Outcome(
                "differs",
                f"ends: in flight {flight}, Python makes {len(expected)} steps ({raised!r}) "
                f"and C {len(found)} ({failure})",
            )
        steps, failures = steps + len(found), failures + (raised is not None)
    return Outcome("agrees", "", steps, failures)


def _in_python(stack, outputs, given):
    steps, demands = [], Packer(Commands, outputs)
    with warnings.catch_warnings(action="ignore"):
        try:
            stack.reset(given[0])
            for m in given:
                values = dict(
                    zip(demands.names, array("d", demands.pack(stack.step(m))), strict=True)
                )
                values |= {each.name: float(each.read()) for each in stack.log_channels()}
                steps.append(Step(values, [note[:_LONGEST_NOTE] for note in stack.notes]))
        except Exception as error:
            return steps, error
    return steps, None


def _parsed(made, output):
    names = [*Packer(Commands, made.outputs).names, *(name for name, _ in made.log_columns)]
    steps, lines = [], iter(output.splitlines())
    for line in lines:
        notes, *numbers = line.split()
        if notes == "-1":
            return steps, next(lines)
        values = dict(zip(names, map(float.fromhex, numbers), strict=True))
        steps.append(Step(values, [next(lines) for _ in range(int(notes))]))
    return steps, None


def _difference(python, c):
    if python.notes != c.notes:
        return f"notes: {python.notes} in Python and {c.notes} in C"
    for name, value in python.values.items():
        is_near = name.endswith(".near") and math.isclose(
            value, c.values[name], rel_tol=BOUND, abs_tol=BOUND
        )
        if value.hex() != c.values[name].hex() and not is_near:
            return f"values: {name} is {value!r} in Python and {c.values[name]!r} in C"
    return None
