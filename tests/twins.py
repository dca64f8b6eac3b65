"""Runs a controller as Python and as its translation, side by side."""

import ctypes
import math
import textwrap
from typing import NamedTuple

import numpy as np

from pydiscon import Law, Stack
from pydiscon.files.config import Host, Log, Record, Settings
from pydiscon.files.usercode import find_class
from pydiscon_compiler.controller import ports, translate
from pydiscon_compiler.targets.proof import InPython
from pydiscon_compiler.targets.toolchain import compile_library
from scenes import TURBINE
from support import sample

STRICT = ("-Wall", "-Wextra", "-pedantic", "-Werror")
_SIZE = """#include "controller.h"
int state_size(void) { return (int)sizeof(pydiscon_controller); }
"""


def settings_of(controller, **host):
    return Settings(controller, TURBINE, Host(**host), Log(), Record())


def bare(laws, **others):
    """Return the settings of a stack that has these laws and no built-in one."""
    return settings_of(Stack(turbine=TURBINE, laws=laws, **others))


def law_from(path, text):
    """Return the law `Mine`, of a file that holds the text from its first line on."""
    path.write_text(textwrap.dedent(text).lstrip("\n"), "utf-8")
    return find_class(f"{path.name}:Mine", path.parent, Law)()


def samples(count=120, blades=3):
    """Return measurements in which everything moves, and the wind sweeps from 6 to 22 m/s."""

    def at(t):
        turns = [1.2 * t + math.tau * n / blades for n in range(blades)]
        return sample(
            speed=1.2 + 0.1 * math.sin(1.3 * t),
            wind=14.0 - 8.0 * math.cos(2.1 * t),
            time=t,
            dt=0.05,
            azimuth=turns[0] % math.tau,
            yaw_error=0.3 * math.cos(0.7 * t),
            root_moment_out_of_plane=tuple(6e6 + 1e6 * math.cos(a + 0.3) for a in turns),
            root_moment_in_plane=tuple(3e6 * math.sin(a) for a in turns),
            fore_aft_acceleration=0.4 * math.sin(5.0 * t + 0.1),
            side_side_acceleration=0.2 * math.cos(4.0 * t),
        )._replace(pitch=tuple(0.2 + 0.01 * math.sin(a) for a in turns))

    return [at(0.05 * n) for n in range(count)]


class Flight(NamedTuple):
    """Up to the step that fails, if one does."""

    numbers: dict
    """Each demand and each column of the log, by name."""
    notes: list
    """The number of the step, and its words."""
    closing: str
    failure: str


class Twins:
    """`make` returns settings that have not flown yet."""

    def __init__(self, make, folder, blades=3):
        self.make, self.made = make, translate(make(), blades)
        files, library = self.made.files | {"size.c": _SIZE}, folder / "twin.so"
        compile_library(files, library, flags=("-O0", "-fvisibility=default", *STRICT))
        self.c = ctypes.CDLL(str(library))
        self.c.pydiscon_failure.restype = ctypes.c_char_p
        self._given, self._out = _struct(self.made.inputs), _struct(self.made.outputs)

    def start(self):
        state = (ctypes.c_double * (self.c.state_size() // 8 + 1))()
        self.c.pydiscon_start(state)
        return state

    def text(self, function, *arguments):
        function(*arguments, text := ctypes.create_string_buffer(320))
        return text.value.decode()

    def notes(self, state, count):
        return [self.text(self.c.pydiscon_note, state, n) for n in range(count)]

    def in_c(self, flown):
        state, given, out, rows, notes, closing = (
            self.start(),
            self._given(),
            self._out(),
            [],
            [],
            "",
        )
        log = (ctypes.c_double * len(self.made.log_columns))()
        for step, m in enumerate(flown):
            ports.write(m, given, self.made.inputs)
            if (count := self.c.pydiscon_step(state, ctypes.byref(given), ctypes.byref(out))) < 0:
                break
            notes += [(step, note) for note in self.notes(state, count)]
            self.c.pydiscon_log_row(state, log)
            rows.append([*np.frombuffer(out), *log])
            closing = self.text(self.c.pydiscon_closing_note, state)
        return Flight(self._named(rows), notes, closing, self.c.pydiscon_failure(state).decode())

    def in_python(self, flown):
        python, out, rows, notes, closing = InPython(self.make()), self._out(), [], [], ""
        for number, step in enumerate(map(python.step, flown)):
            if step.commands is None:
                return Flight(self._named(rows), notes, closing, step.notes[0])
            notes += [(number, note) for note in step.notes]
            ports.write(step.commands, out, self.made.outputs)
            rows.append([*np.frombuffer(out), *step.log])
            closing = " ".join(step.closing)
        return Flight(self._named(rows), notes, closing, "")

    def fly(self, flown):
        """Return the flights in C and in Python."""
        flown = list(flown)
        return self.in_c(flown), self.in_python(flown)

    def _named(self, rows):
        names = [f"{p.channel.name}[{n}]" for p in self.made.outputs for n in range(p.width)]
        names += [name for name, _ in self.made.log_columns]
        return dict(zip(names, np.reshape(rows, (len(rows), len(names))).T, strict=True))


def _struct(members):
    fields = []
    for port in members:
        name = ports.member_of(port)
        fields.append((name, ctypes.c_double * port.size if port.size else ctypes.c_double))
        fields += [(f"{name}_count", ctypes.c_double)] * port.counted
    return type("Struct", (ctypes.Structure,), {"_fields_": fields})


def assert_alike(c, python, bound=0.0, only=""):
    """Compare the columns whose names begin so. The bound is a share of each one's peak."""
    assert (c.notes, c.closing, bool(c.failure)) == (*python[1:3], bool(python.failure))
    names = [name for name in python.numbers if name.startswith(only)]
    assert names
    for name in names:
        expected = python.numbers[name]
        size = np.abs(expected[np.isfinite(expected)]).max(initial=0.0)
        np.testing.assert_allclose(c.numbers[name], expected, 0, bound * size, err_msg=name)
