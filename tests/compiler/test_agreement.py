"""Whole controllers give the same demands, notes, log and failure in C as in Python."""

import lzma
import math
import re

import numpy as np
import pytest

from pydiscon import (
    Commands,
    Controller,
    Event,
    Group,
    Handover,
    Law,
    Mode,
    Signal,
    Stage,
    Term,
    Turbine,
)
from pydiscon.blocks import PI, Lag, clip
from pydiscon.core.parameters import changed, values_of
from pydiscon.files.config import BUILT_IN, read_settings
from pydiscon.files.usercode import find_class
from pydiscon_bindings import Recording
from scenes import BASELINE, TURBINE, stack
from support import ROOT
from twins import Twins, assert_alike, bare, samples, settings_of

FLIGHTS, GUST = ROOT / "tests" / "flights", Signal("gust", unit="m/s")
EXAMPLES = {
    "cable": "cable.py:HoldStation",
    "flap": "flap.py:FlapRelief",
    "ipc": "individual_pitch.py:IndividualPitch",
    "lidar": "lidar.py:GustPreview",
    "hook": "semi_active.py:GroundHook",
    "tower": "state_space.py:TowerDamper",
    "torque": "torque_table.py:TorqueTable",
    "yaw": "yaw.py:FollowWind",
}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["storm", "operator"])
def test_a_recorded_flight_replays_bit_for_bit(name, tmp_path):
    recording = tmp_path / "flight.pydiscon.rec"
    recording.write_bytes(lzma.decompress((FLIGHTS / f"{name}.rec.xz").read_bytes()))
    twins = Twins(lambda: read_settings(FLIGHTS / f"{name}.toml"), tmp_path)
    c, python = twins.fly(m for m, _ in Recording(recording))
    assert set(c.numbers["Mode"]) == set(Mode)
    assert_alike(c, python)


@pytest.mark.slow
def test_the_examples_agree(tmp_path):
    def make():
        laws = {name: find_class(own, ROOT / "examples", Law)() for name, own in EXAMPLES.items()}
        return settings_of(BASELINE.with_laws(**laws))

    def with_channels(m):
        wave = (math.sin(m.time), 0.0, 0.0)
        extra = {
            "platform_position": wave,
            "stc1_velocity": wave,
            "lidar_wind": (15.0, 17.0 + wave[0]),
        }
        return m._replace(yaw_error=0.2, extra=tuple(extra.items()))

    twins = Twins(make, tmp_path)
    c, python = twins.fly(map(with_channels, samples()))
    assert not python.failure
    assert all(
        np.any([python.numbers[n] for n in python.numbers if n.startswith(f"{law}.")])
        for law in EXAMPLES
    )
    assert_alike(c, python, 1e-13)  # NumPy's hypot and interp round otherwise.


class SofterPitch(BUILT_IN["pitch"]):
    def step(self, m, c):
        term = super().step(m, c)
        term.pitch += 0.01 * m.fore_aft_acceleration
        return term


class GustDetector(Law):
    stage, writes = Stage.ESTIMATE, (GUST,)

    def reset(self, m, c):
        self.mean = Lag(5.0, m.hub_wind_speed)

    def step(self, m, c):
        c[GUST] = m.hub_wind_speed - self.mean.step(m.hub_wind_speed, m.dt)


class Caution(Law):
    stage, reads = Stage.REQUEST, (GUST,)

    def step(self, m, c):
        if c[GUST] > 8.0:
            c.limit_power(3e6 - 1e4 * c[GUST], f"a gust of {c[GUST]:.0f} m/s")
            c.limit_speed(1.2, "a gust")


class Curtailment(Law):
    def step(self, m, c):
        if 3.0 < m.time < 5.0:
            c.power_setpoint = min(c.power_setpoint, 4e6)
        elif m.time >= 5.0:
            c.power_setpoint = c.turbine.rated_power


class Stiff(Law):
    def step(self, m, c):
        c.limit_power(1e6, "a stiff torque")
        return Term(torque=3e4 * m.rotor_speed**2)


class Tolerant(Law):
    tolerates, modes = ("nod_acceleration",), frozenset(Mode)

    def step(self, m, c):
        if m.time > 11.0:
            c.events.append(Event("a hot bearing", Group.FAULT))
        return Term(torque=10.0 * len(c.failed_sensors) + m.nod_acceleration)


class Unaware(Law):
    def step(self, m, c):
        return Term(torque=5.0 * m.nod_acceleration) if m.time > 8.0 else None


@pytest.fixture(scope="module")
def composed(tmp_path_factory):
    """Two blades, a subclass, a signal, requests, a shadow, and a torque that changes hands."""

    def make():
        own = {"caution": Caution(), "gust": GustDetector(), "curtail": Curtailment()}
        own |= {"stiff": Stiff(), "taker": Stiff(), "tolerant": Tolerant(), "unaware": Unaware()}
        own["pitch"] = SofterPitch(**values_of(BASELINE.laws["pitch"]))
        laws = stack(monitors=None, **own)  # They would trip, as these blades follow no demand.
        turns = ((6.0, "taker"), (7.0, ""))
        handovers = [Handover(time_s=t, demand="torque", to=to, fade_s=0.5) for t, to in turns]
        return settings_of(changed(laws, shadow=("stiff",), handovers=handovers))

    return Twins(make, tmp_path_factory.mktemp("composed"), blades=2)


def spoilt(name, start, end):
    return [m._replace(**{name: math.nan}) if start < m.time < end else m for m in samples(240, 2)]


@pytest.mark.slow
def test_laws_compose_in_c_as_in_python(composed):
    c, python = composed.fly(samples(240, 2))
    assert not python.failure
    assert len(set(python.numbers["PowerSetBy"])) >= 3
    assert "a hot bearing" in python.closing
    assert_alike(c, python)


@pytest.mark.slow
@pytest.mark.parametrize(("start", "words"), [(2.0, "is back"), (9.0, "unaware")])
def test_a_tolerated_sensor_fails_and_comes_back(composed, start, words):
    c, python = composed.fly(spoilt("nod_acceleration", start, start + 0.5))
    assert any(words in note for _, note in python.notes)
    assert_alike(c, python)


@pytest.mark.slow
def test_a_sensor_that_no_law_tolerates_ends_the_run(composed):
    c, python = composed.fly(spoilt("generator_speed", 1.0, 2.0))
    assert "generator_speed" in c.failure
    assert c.failure == python.failure
    assert_alike(c, python)


class Whole(Controller):
    turbine: Turbine
    channels = {"error": "rad/s"}

    def reset(self, m):
        self.loop, self.brake = PI(1.0, 0.4, m.pitch[0]), False

    def step(self, m):
        self.error, self.notes = m.rotor_speed - self.turbine.rated_rotor_speed, []
        if m.time > 4.0 and not self.brake:
            self.brake, self.notes = True, ["the brake is on"]
        pitch = clip(self.loop.step(self.error, m.dt), 0.0, 1.5)
        return Commands([pitch] * len(m.pitch), 2.3 * m.generator_speed**2, brake=self.brake)

    def closing_notes(self):
        return ["it has braked"] if self.brake else []


def test_a_whole_controller_agrees(tmp_path):
    c, python = Twins(lambda: settings_of(Whole(turbine=TURBINE)), tmp_path).fly(samples())
    assert c.notes == [(81, "the brake is on")]
    assert_alike(c, python)


class Failing(Law):
    """The heading picks what goes wrong, and it does at 1 s."""

    def step(self, m, c):
        left, torque = 1.0 - m.time, 0.0
        match int(m.heading):
            case 0:
                torque = 1.0 / max(left, 0.0)
            case 1:
                torque = math.sqrt(left)
            case 2:
                torque = m.pitch[int(3.0 * m.time)]
            case 3:
                torque = 0.0 * math.exp(720.0 * m.time)
            case 4:
                assert_is_early(m.time)
            case 5:
                torque = math.inf if left < 0.0 else 0.0
            case 6:
                torque = 0.0 * np.sqrt(left)
        return Term(torque=torque)


def assert_is_early(time):
    if time > 1.0:
        raise RuntimeError(f"it is too late, at {time:.2f} s")


@pytest.fixture(scope="module")
def failing(tmp_path_factory):
    return Twins(lambda: bare({"mine": Failing()}), tmp_path_factory.mktemp("failing"))


CAUSES = (
    "ZeroDivisionError: float division by zero",
    "ValueError",
    "IndexError",
    "OverflowError",
    "in assert_is_early: RuntimeError: it is too late, at 1.05 s",
    "torque=inf",
    "must return None or a Term of finite numbers",
)


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize("cause", CAUSES)
def test_a_law_fails_at_the_same_step_and_place_and_for_the_same_cause(failing, cause):
    c, python = failing.fly(m._replace(heading=float(CAUSES.index(cause))) for m in samples(30))
    assert len(c.numbers["Time"]) in (20, 21)
    assert cause in c.failure
    assert cause in python.failure
    assert re.search(r"test_agreement.py, line \d+|law 'mine'", python.failure)[0] in c.failure
    assert_alike(c, python)


class Derating(Law):
    """Gives its cause for a while: with a limit, or else by assignment."""

    cause: str = "the grid"
    begins: float = 0.0
    limits: bool = False

    def step(self, m, c):
        is_on = self.begins < m.time < self.begins + 0.3
        if not self.limits:
            c.derated_by = self.cause if is_on else None
        elif is_on:
            c.limit_power(1e6, self.cause)


class HandingBack(Law):
    def step(self, m, c):
        c.derated_by = "its own" if m.time > 99.0 else c.derated_by
        c.notes.append(f"derated by {c.derated_by}")


@pytest.mark.slow
def test_a_cause_that_a_law_hands_back_stays_the_other_laws(tmp_path):
    def make():
        noise = Derating(cause="noise", begins=0.5, limits=True)
        return bare({"grid": Derating(), "noise": noise, "back": HandingBack()})

    c, python = Twins(make, tmp_path).fly(samples())
    assert "None" in str(python.notes[-1]) and "noise" in str(python.notes)
    assert_alike(c, python)
