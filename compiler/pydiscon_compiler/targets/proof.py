"""Gives a built library the samples that Python had, and compares all that the two answer."""

import math
from array import array
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, cast

import _cffi_backend
import numpy as np

from pydiscon import Commands, ControlError, InputError, Measurements, Mode
from pydiscon.core.controller import Channel
from pydiscon.core.events import ScriptedEvent
from pydiscon.core.layout import Layout
from pydiscon.files.config import Log, Record, Settings
from pydiscon_bindings.hosts.foreign import ffi
from pydiscon_bindings.session.failure import describe
from pydiscon_bindings.session.log import LogLayout
from pydiscon_bindings.session.run import Run
from pydiscon_compiler.controller import Port, Translation
from pydiscon_compiler.controller.ports import at_rest, ports_of
from pydiscon_compiler.controller.task import ACTIONS, FAULTS
from pydiscon_compiler.targets.library import places

BOUND = 1e-9
"""On a difference, as a share of the largest value of its channel, or of 1 if that is more."""
_TEXT = 320  # PYDISCON_TEXT
# The members of `insides` in wrapper/about.c, after the state's size.
_CALLS = {
    "start": "void(*)(void *)",
    "script": "int(*)(void *, double, int, int)",
    "step": "int(*)(void *, void *, void *)",
    "note": "void(*)(void *, int, char *)",
    "closing_note": "void(*)(void *, char *)",
    "failure": "char *(*)(void *)",
    "log_row": "void(*)(void *, void *)",
}


class ProofError(ControlError):
    """The library does not do what the Python does."""


class Step(NamedTuple):
    """One step of the Python controller."""

    m: Measurements
    commands: Commands | None
    """None if it failed, and the one note is then why."""
    notes: tuple[str, ...]
    log: Sequence[float] = ()
    """Empty if a channel has no value yet, which fails only a run that has its log on."""
    closing: Sequence[str] = ()


class InPython:
    """One run of a controller that has not flown yet. It writes no file."""

    def __init__(self, settings: Settings) -> None:
        self._run = Run(Path(), settings._replace(log=Log(), record=Record()))
        self._log: tuple[LogLayout, list[Channel]] | None = None

    def step(self, m: Measurements) -> Step:
        controller, log = self._run.controller, []
        try:
            if self._log is None:
                self._run.begin(m, "")
                widest = at_rest(Measurements, ports_of(self._run.used, len(m.pitch))[0])
                self._log = LogLayout(controller, widest), controller.log_channels()
            commands = self._run.step(m)
        except Exception as error:  # The user's laws can raise anything.
            return Step(m, None, (describe(error, show_traceback=False),))
        with suppress(ControlError):
            log = self._log[0].row(self._log[1], m, commands)
        return Step(m, commands, tuple(map(str, controller.notes)), log, controller.closing_notes())


class Outcome(NamedTuple):
    steps: int
    modes: frozenset[Mode]
    difference: float | None
    """The largest, as `BOUND` measures it. None if every number is equal bit for bit."""
    channel: str
    failure: str
    """When and why both failed, if they did."""


class Prover:
    """Loads the library until `close`."""

    def __init__(self, library: Path, made: Translation) -> None:
        self._inputs = Packer(Measurements, made.inputs)
        self._outputs = Packer(Commands, made.outputs)
        self._names = self._outputs.names + [f"the log's {name}" for name, _ in made.log_columns]
        try:
            self._loaded = cast(Any, _cffi_backend.load_library(str(library.absolute())))
        except OSError as error:
            raise InputError(f"the new library cannot be loaded to prove it: {error}") from None
        table = self._loaded.load_function(ffi.typeof("size_t *(*)(void)"), "pydiscon_insides")()
        self._size = table[0]
        self._c: dict[str, Any] = {
            name: ffi.cast(kind, table[n]) for n, (name, kind) in enumerate(_CALLS.items(), 1)
        }

    def close(self) -> None:
        self._loaded.close_lib()

    def compare(self, steps: Iterable[Step], events: Sequence[ScriptedEvent] = ()) -> Outcome:
        """`events` are those that Python had beyond the file's. Raises ProofError."""
        state, answer = (
            ffi.new("double[]", self._size // 8 + 1),
            ffi.new("double[]", len(self._names)),
        )
        self._c["start"](state)
        for event in events:
            numbers = ACTIONS.index(event.action), FAULTS.index(event.fault)
            if self._c["script"](state, event.time_s, *numbers):
                raise ProofError("the library refuses a scripted event")
        differences, count, failure = _Differences(self._names), 0, ""
        modes: set[Any] = set()
        for step in steps:
            count += 1
            notes = self._c["step"](state, ffi.from_buffer(self._inputs.pack(step.m)), answer)
            if step.commands is None and notes < 0:
                failure = f"at {step.m.time:.2f} s: {step.notes[0]}"
                break
            self._compare_words(state, notes, step)
            assert step.commands is not None
            if step.log:
                self._c["log_row"](state, answer + len(self._outputs.names))
            expected = self._outputs.pack(step.commands) + array("d", step.log).tobytes()
            if step.log and len(expected) != ffi.sizeof(answer):
                raise ProofError("the two logs have different columns")
            if expected != (given := ffi.buffer(answer)[:])[: len(expected)]:
                differences.add(step.m.time, expected + given[len(expected) :], given)
            modes.add(step.commands.mode)
        return Outcome(count, frozenset(modes - {None}), *differences.largest(), failure)

    def _compare_words(self, state: Any, notes: int, step: Step) -> None:
        when = f"at {step.m.time:.2f} s"
        if step.commands is None:
            raise ProofError(f"{when}, Python fails and C does not: {step.notes[0]}")
        if notes < 0:
            why = _decoded(self._c["failure"](state))
            raise ProofError(f"{when}, C fails and Python does not: {why}")
        said = [self._text("note", state, n) for n in range(notes)]
        if said != list(map(_bounded, step.notes)):
            raise ProofError(f"{when}, C notes {said} and Python {list(step.notes)}")
        closing = self._text("closing_note", state)
        if (closing or step.closing) and _words(closing) != _words(
            _bounded(" ".join(step.closing))
        ):
            raise ProofError(f"{when}, C's closing note is {closing!r} and Python's {step.closing}")

    def _text(self, call: str, *arguments: Any) -> str:
        text = ffi.new("char[]", _TEXT)
        self._c[call](*arguments, text)
        return _decoded(text)


def _decoded(text: Any) -> str:
    return cast(bytes, ffi.string(text)).decode(errors="ignore")


def _bounded(text: str) -> str:
    return text.encode(errors="backslashreplace")[: _TEXT - 1].decode(errors="ignore")


def _words(text: str) -> list[str]:
    """A host's closing note has single blanks, and a full stop after each of its parts."""
    return [word.rstrip(".") for word in text.split()]


class Packer:
    """`pydiscon_measurements` or `pydiscon_commands`."""

    def __init__(self, kind: Any, ports: Sequence[Port]) -> None:
        self._layout = Layout(kind, {port.channel.name: port.size for port in ports})
        ends = zip(ports, places(ports)[1:], strict=True)
        self._counts = [(end - 1, port.channel) for port, end in ends if port.counted]
        self.names = [name for name, _ in self._layout.columns()]
        for place, channel in self._counts:
            self.names.insert(place, f"{channel.name}_count")

    def pack(self, row: Any) -> bytes:
        numbers = self._layout.flatten(row)
        for place, channel in self._counts:
            numbers.insert(place, len(row[channel]))
        return array("d", numbers).tobytes()


class _Differences:
    """The largest in each channel, over the steps whose bytes are not the same."""

    def __init__(self, names: list[str]) -> None:
        self._names, self._is_exact = names, True
        self._sizes, self._peaks = np.zeros(len(names)), np.ones(len(names))
        self._first: dict[int, str] = {}

    def add(self, time: float, expected: bytes, given: Any) -> None:
        python, c = np.frombuffer(expected), np.frombuffer(given)
        same = (python.view(np.uint64) == c.view(np.uint64)) | (np.isnan(python) & np.isnan(c))
        self._is_exact &= bool(same.all())
        with np.errstate(invalid="ignore", over="ignore"):
            sizes = np.where(same, 0.0, np.nan_to_num(np.abs(c - python), nan=math.inf))
        self._sizes = np.maximum(self._sizes, sizes)
        self._peaks = np.maximum(self._peaks, np.where(np.isfinite(python), np.abs(python), 0.0))
        for n in map(int, np.flatnonzero(sizes > BOUND * self._peaks)):
            if n not in self._first:
                values = f"{float(c[n])!r} in C and {float(python[n])!r} in Python"
                self._first[n] = f"at {time:.2f} s, {self._names[n]} is {values}"

    def largest(self) -> tuple[float | None, str]:
        shares = self._sizes / self._peaks
        worst = int(shares.argmax())
        for n, first in self._first.items():
            if shares[n] > BOUND:
                raise ProofError(
                    f"{first}. The largest difference is {shares[worst]:.2g} of "
                    f"{self._names[worst]}, and the bound is {BOUND:g}"
                )
        return (None, "") if self._is_exact else (float(shares[worst]), self._names[worst])
