"""Laws as engineers write them give the same numbers in C. All are translated in one stack."""

import cmath
import json
import math
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from scipy import linalg, signal

from pydiscon import Law, Term, param
from pydiscon.blocks import PI, Delay, HighPass, Lag, Lookup2D, LowPass, Notch, RateLimit, clip
from twins import Twins, assert_alike, bare, samples

LAWS = {}
SEEN = [0.0]


class Case(Law):
    """Each one leaves its result in `y`, which the log has."""

    channels = {"y": "-"}
    bound = 0.0

    def __init_subclass__(cls):
        super().__init_subclass__()
        LAWS[cls.__name__] = cls


class Rounded:
    """NumPy's sums and functions round otherwise than C's, and the state carries that on."""

    bound = 1e-13


class FiltersInLists(Case):
    def reset(self, m, c):
        self.chains = []
        for moment in m.root_moment_out_of_plane:
            chain = [HighPass(0.05, initial=moment)]
            for harmonic in (2, 3):
                chain.append(Notch(harmonic * c.turbine.rated_rotor_speed / math.tau, 0.3))
            self.chains.append(chain)

    def step(self, m, c):
        pitch = []
        for chain, value in zip(self.chains, m.root_moment_out_of_plane, strict=True):
            for stage in chain:
                value = stage.step(value, m.dt)
            pitch.append(1e-8 * value)
        self.y = max(pitch, key=abs)
        return Term(blade_pitch=pitch)


class Blocks(Case):
    def prepare(self, turbine):
        self.gain = Lookup2D((5.0, 15.0, 25.0), (0.0, 0.4), ((1.0, 2.0), (0.5, 0.7), (0.1, 0.3)))

    def reset(self, m, c):
        self.parts = {"late": Delay(0.3, m.rotor_speed, 0.05), "smooth": LowPass(1.0)}
        self.loop, self.rate = PI(2.0, 0.5), RateLimit(0.1)

    def step(self, m, c):
        error = m.rotor_speed - self.parts["late"].step(m.rotor_speed, m.dt)
        error = self.parts["smooth"].step(error, m.dt) * self.gain.at(m.hub_wind_speed, m.pitch[0])
        tsr = m.rotor_speed * 63.0 / m.hub_wind_speed
        self.y = self.rate.step(self.loop.step(error, m.dt), m.dt) + c.turbine.rotor.cp.at(tsr, 0.1)


class ScipyFilterInReset(Case):
    def reset(self, m, c):
        self.sections = signal.butter(4, 1.5, fs=20.0, output="sos")
        self.memory = signal.sosfilt_zi(self.sections) * m.rotor_speed

    def step(self, m, c):
        x = m.rotor_speed
        for (b0, b1, b2, _, a1, a2), z in zip(self.sections, self.memory, strict=True):
            y = b0 * x + z[0]
            z[0], z[1] = b1 * x - a1 * y + z[1], b2 * x - a2 * y
            x = y
        self.y = x


class FileInReset(Case):
    folder: Path

    def reset(self, m, c):
        with (self.folder / "gains.json").open() as file:
            self.gains = json.load(file)
        try:
            self.trim = float((self.folder / "absent.txt").read_text())
        except FileNotFoundError:
            self.trim = 0.25
        with suppress(KeyError):
            self.trim += self.gains["offset"]
        self.table = np.loadtxt(self.folder / "table.csv", delimiter=",", skiprows=1)

    def step(self, m, c):
        gain = np.interp(m.hub_wind_speed, self.table[:, 0], self.table[:, 1])
        self.y = self.trim + gain * self.gains["kp"][int(m.hub_wind_speed > 12.0)]


class ComplexIndividualPitch(Rounded, Case):
    def reset(self, m, c):
        self.cyclic = 0j

    def step(self, m, c):
        blades = np.exp(1j * (m.azimuth + np.arange(3) * 2 * np.pi / 3))
        self.cyclic += 1e-8 * m.dt * 2 / 3 * (blades @ m.root_moment_out_of_plane)
        self.y = min(abs(self.cyclic), np.radians(2.0))
        self.cyclic = self.y * np.exp(1j * np.angle(self.cyclic))
        return Term(blade_pitch=(self.cyclic * (blades * cmath.rect(1.0, 0.2)).conj()).real)


class NeuralNetwork(Rounded, Case):
    sizes: tuple[int, ...] = param(default=(5, 32, 32, 2))

    def prepare(self, turbine):
        random = np.random.default_rng(1)
        shapes = zip(self.sizes[1:], self.sizes, strict=False)
        self.layers = [
            (random.normal(size=s) / s[1] ** 0.5, random.normal(size=s[0])) for s in shapes
        ]

    def step(self, m, c):
        x = np.concatenate([[m.rotor_speed, m.hub_wind_speed / 10], m.pitch])
        for n, (weights, bias) in enumerate(self.layers):
            x = weights @ x + bias
            x = np.maximum(x, 0) if n == 0 else np.tanh(x)
        shares = np.exp(x - x.max())
        self.y = float((shares / shares.sum())[0])


class KalmanFilter(Rounded, Case):
    def prepare(self, turbine):
        self.a = linalg.expm(0.05 * np.array([[0.0, 1.0], [-4.0, -0.1]]))
        self.h = np.array([[-4.0, -0.1]])

    def reset(self, m, c):
        self.x, self.p = np.zeros((2, 1)), np.eye(2)

    def step(self, m, c):
        x, p, h = self.a @ self.x, self.a @ self.p @ self.a.T + 1e-3 * np.eye(2), self.h
        gain = p @ h.T @ np.linalg.inv(h @ p @ h.T + 0.01)
        self.x = x + gain @ (np.array([[m.fore_aft_acceleration]]) - h @ x)
        self.p = (np.eye(2) - gain @ h) @ p
        self.y = self.x[1, 0]


class Phase(Enum):
    WAITING = auto()
    RISING = auto()
    HOLDING = auto()


class Peak(NamedTuple):
    time: float
    wind: float


@dataclass
class Tally:
    count: int = 0
    peaks: deque = field(default_factory=lambda: deque(maxlen=2))

    @property
    def highest(self):
        return max((peak.wind for peak in self.peaks), default=0.0)


class StateMachine(Case):
    def reset(self, m, c):
        self.phase, self.since, self.tally = Phase.WAITING, None, Tally()

    def step(self, m, c):
        match self.phase:
            case Phase.WAITING if m.hub_wind_speed > 15.0:
                self.phase, self.since = Phase.RISING, m.time
            case Phase.RISING if m.time - self.since > 0.4:
                self.phase = Phase.HOLDING
                self.tally.count += 1
                self.tally.peaks.append(Peak(m.time, m.hub_wind_speed))
                c.notes.append(f"gust {self.tally.count} of {m.hub_wind_speed:.1f} m/s")
            case Phase.HOLDING if m.hub_wind_speed < 10.0:
                c.notes.append(f"{self.phase.name} ends at {m.time:g} s")
                self.phase, self.since = Phase.WAITING, None
        self.y = self.phase.value + self.tally.highest


class RunningMedian(Case):
    def reset(self, m, c):
        self.window, self.ring, self.at = deque(maxlen=7), [0.0] * 5, 0

    def step(self, m, c):
        self.window.append(m.fore_aft_acceleration)
        self.ring[self.at] = sorted(self.window)[len(self.window) // 2]
        self.at = (self.at + 1) % len(self.ring)
        self.y = sum(self.ring) / len(self.ring)


class TrimmedList(Case):
    def reset(self, m, c):
        self.past = []

    def step(self, m, c):
        self.past.append(m.fore_aft_acceleration)
        if len(self.past) > round(0.5 / m.dt):
            self.past.pop(0)
        self.y = sum(self.past) / len(self.past)


class TableOfIntegers(Case):
    def step(self, m, c):
        self.y = np.interp(m.hub_wind_speed, [8, 12, 20], [10, 7, 2])


class Newton(Case):
    def step(self, m, c):
        def excess(wind):
            return 0.4 * wind**3 + wind - m.hub_wind_speed

        self.y = 1.0
        for _ in range(30):
            change = excess(self.y) / (1.2 * self.y**2 + 1.0)
            self.y -= clip(change, -1.0, 1.0)
            if abs(change) < 1e-9:
                break


class SharedMemory(Case):
    def reset(self, m, c):
        self.all, self.rows, self.lags = np.zeros(4), [[0.0]] * 2, [Lag(1.0)] * 2
        self.same, self.middle = self.all, self.all[1:3]

    def step(self, m, c):
        self.all[1:] = self.all[:-1]
        self.same[0] = m.fore_aft_acceleration
        self.middle *= 0.9
        self.rows[0][0] += self.all[3]
        self.y = sum(lag.step(self.rows[1][0], m.dt) for lag in self.lags)


class SwappedBuffers(Case):
    def reset(self, m, c):
        self.old, self.new = [0.0, 1.0], [2.0, 3.0]
        self.slow, self.fast = Lag(2.0), Lag(0.2)

    def step(self, m, c):
        self.new[0] += m.fore_aft_acceleration
        self.old, self.new = self.new, self.old
        chosen = self.fast if m.hub_wind_speed > 14.0 else self.slow
        self.y = chosen.step(self.old[0] - 2.0 * self.new[0], m.dt) + self.slow.step(0.0, m.dt)


class StateOutsideReset(Case):
    total = 1.0

    def step(self, m, c):
        if not hasattr(self, "last"):
            self.last = SEEN[0] = m.rotor_speed
        self.total += m.rotor_speed - self.last
        SEEN[0] *= 0.99
        self.y, self.last = self.total + StateOutsideReset.total + SEEN[0], m.rotor_speed


@pytest.fixture(scope="module")
def flights(tmp_path_factory):
    folder = tmp_path_factory.mktemp("subset")
    (folder / "gains.json").write_text('{"kp": [0.5, 2.0]}')
    (folder / "table.csv").write_text("wind,gain\n8,1.0\n12,0.7\n20,0.2\n")

    def make():
        laws = {name: law() for name, law in LAWS.items() if law is not FileInReset}
        return bare(laws | {"FileInReset": FileInReset(folder=folder)})

    return Twins(make, folder).fly(samples())


@pytest.mark.parametrize("name", LAWS)
def test_a_law_gives_the_same_terms_and_notes_in_c(flights, name):
    c, python = flights
    assert not python.failure
    assert np.ptp(python.numbers[f"{name}.y"]) > 0
    assert_alike(c, python, LAWS[name].bound, only=f"{name}.")
