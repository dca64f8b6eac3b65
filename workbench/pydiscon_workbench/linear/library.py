"""A `[library]`, whose state is out of reach, measured from outside.

It flies a rigid rotor once, and each sample is kept. Fresh copies of it then get those samples with
a small step on one sensor. The difference is its step response, to which a system is fitted.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

import numpy as np

from pydiscon import Commands, Measurements
from pydiscon.core.channels import MEASURED
from pydiscon.laws import Library
from pydiscon_bindings import DisconLibrary
from pydiscon_bindings.hosts import records
from pydiscon_bindings.hosts.foreign import ffi
from pydiscon_workbench.linear.outside import Outside, Responses
from pydiscon_workbench.linear.probe import (
    PITCH,
    TILT_MOMENT,
    TILT_PITCH,
    TORQUE,
    YAW_PITCH,
    Steady,
)
from pydiscon_workbench.linear.systems import System

OUTPUTS = {PITCH: "library_pitch", TORQUE: "library_torque"}
SpinUp = Callable[[float, float, float], float]
"""The rotor's rad/s^2, at a speed, a pitch and a generator torque."""

_SMALL = 3e-4  # Of each scale. The swap array has seven digits.
_SETTLE_S, _WATCH_S, _MEASURE_S = 30.0, 1.5, 40.0
UNRESOLVED = 0.25 / _MEASURE_S
"""rad/s. A step response of that length cannot tell the sign of a slower pole."""
_GOOD_ENOUGH = 5e-4
_SENT = {name: np.array(c.records) - 1 for name, c in MEASURED.items() if c.records}
_RECORDS = np.concatenate([at for name, at in _SENT.items() if not MEASURED[name].is_flag])
_DEMANDS = np.array([*records.PITCH_DEMAND, records.TORQUE_DEMAND]) - 1


class StandIn:
    """Takes the library's place in its stack, and gives steady demands."""

    notes: list[str] = []

    def __init__(self, steady: Steady) -> None:
        self._pitch, self._torque = steady.values["pitch"], steady.values["generator_torque"]

    def step(self, m: Measurements) -> Commands:
        return Commands((self._pitch,) * len(m.pitch), self._torque)

    def close(self) -> None: ...


class Measured:
    """One operating point. The library writes its own files into `folder`."""

    def __init__(
        self, law: Library, first: Measurements, steady: Steady, spin_up: SpinUp, folder: Path
    ) -> None:
        self._law, self._first, self._steady, self._folder = law, first, steady, folder
        self._settle, self._watch, self._measure = (
            round(seconds / steady.dt) for seconds in (_SETTLE_S, _WATCH_S, _MEASURE_S)
        )
        self._waiting = [name for name in steady.scales if name in _SENT]
        self._waiting += [TILT_MOMENT] * (steady.blades == 3)
        steps = self._settle + self._watch * len(self._waiting) + self._measure
        self._tape, self._plain = self._fly(spin_up, steps)

    def systems(self, outside: Outside) -> tuple[list[System], System | None]:
        """Return those from sensors to `OUTPUTS`, and that from tilt and yaw to their pitch."""
        systems, cyclic, dt = [], None, self._steady.dt
        while found := self._next_response():
            name, responses = found
            if name == TILT_MOMENT:
                cyclic = outside.turning(responses, dt, _GOOD_ENOUGH)
            else:
                own = {OUTPUTS[key]: responses[key] for key in OUTPUTS}
                systems += outside.fitted(name, own, dt, _GOOD_ENOUGH)
        return systems, cyclic

    @contextmanager
    def _started(self) -> Iterator[Callable[[np.ndarray], np.ndarray]]:
        """Yield what takes a step on the records' values, and returns pitch and torque."""
        law = self._law
        with DisconLibrary(
            law.path,
            law.parameter_file,
            output_root=self._folder / "check",
            symbol=law.procedure,
            private_copy=law.private_copy,
        ) as library:
            library.step(self._first)
            array = np.frombuffer(cast(Any, ffi.buffer(library.swap)), np.float32)

            def step(values: np.ndarray) -> np.ndarray:
                array[_RECORDS] = values
                array[records.LAST_PITCH_DEMAND - 1] = array[_DEMANDS[0]]
                library.call(records.Status.STEP)
                return array[_DEMANDS]  # type: ignore[no-any-return]

            self._start = array[_RECORDS].astype(float)
            yield step

    def _fly(self, spin_up: SpinUp, steps: int) -> tuple[np.ndarray, np.ndarray]:
        values, dt, blades = self._steady.values, self._steady.dt, self._steady.blades
        speed, azimuth = values["rotor_speed"], self._first.azimuth
        ratio = values["generator_speed"] / speed
        efficiency = values["electrical_power"] / (
            values["generator_torque"] * ratio * speed or 1.0
        )
        names = "time rotor_speed generator_speed generator_torque electrical_power azimuth pitch"
        moving = np.concatenate([_places(name) for name in names.split()])
        with self._started() as step:
            tape, demands = np.tile(self._start, (steps, 1)), np.zeros((steps, 4))
            pitch, torque = values["pitch"], values["generator_torque"]
            for n, row in enumerate(tape):
                speed += dt * spin_up(speed, pitch, torque)
                azimuth = (azimuth + dt * speed) % math.tau
                power = efficiency * ratio * speed * torque
                time = self._first.time + (n + 1) * dt
                row[moving] = time, speed, ratio * speed, torque, power, azimuth, *(pitch,) * 3
                demands[n] = sent = step(row)
                *angles, torque = sent.tolist()
                pitch = sum(angles[:blades]) / blades
        return tape, demands

    def _next_response(self) -> tuple[str, Responses] | None:
        """Try the sensors one after another in one run, until it answers to one."""
        if not self._waiting:
            return None
        with self._started() as step:
            for row in self._tape[: (begin := self._settle)]:
                step(row)
            while self._waiting:
                name = self._waiting.pop(0)
                span = slice(begin, begin + self._measure)
                size, rows = self._stepped(name, self._tape[span].copy())
                sent = [step(row) for row in rows[: self._watch]]
                if not np.array_equal(sent, self._plain[span][: self._watch]):
                    sent += [step(row) for row in rows[self._watch :]]
                    return name, self._apart(np.array(sent), span, size)
                begin += self._watch
        return None

    def _stepped(self, name: str, rows: np.ndarray) -> tuple[float, np.ndarray]:
        scales = self._steady.scales
        if name != TILT_MOMENT:
            rows[:, _places(name)] += (size := _SMALL * scales[name])
            return size, rows
        size = 10.0 * _SMALL * scales["root_moment_out_of_plane"]
        swing = size * np.cos(self._azimuths(rows))
        rows[:, _places("root_moment_out_of_plane")] += swing
        rows[:, _places("root_moment_in_plane")] += swing * self._steady.in_plane_share
        return size, rows

    @staticmethod
    def _azimuths(rows: np.ndarray) -> np.ndarray:
        return np.asarray(rows[:, _places("azimuth")] + math.tau * np.arange(3) / 3.0)

    def _apart(self, sent: np.ndarray, span: slice, size: float) -> Responses:
        """A difference of a few of the last digits is rounding."""
        plain, blades = self._plain[span], self._steady.blades
        apart = (sent - plain) / size
        noise = 3e-6 * np.abs(plain).max(axis=0) / size
        cyclic = 2.0 / 3.0 * (apart[:, :3] * np.exp(1j * self._azimuths(self._tape[span]))).sum(1)
        found = {PITCH: apart[:, :blades].mean(axis=1), TORQUE: apart[:, 3]}
        found |= {TILT_PITCH: cyclic.real, YAW_PITCH: cyclic.imag}
        return {
            name: steps * (np.abs(steps).max() > noise[3 if name == TORQUE else 0])
            for name, steps in found.items()
        }


def _places(name: str) -> np.ndarray:
    return np.flatnonzero(np.isin(_RECORDS, _SENT[name]))
