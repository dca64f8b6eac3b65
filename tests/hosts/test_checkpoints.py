"""Restart and roll-back."""

import json
import os
import shutil

import numpy as np
import pytest

from hosting import Bladed, plant, server, story
from pydiscon import InputError, load, restore_state, save_state
from pydiscon_bindings import DisconError, DisconLibrary, Recording, assert_replays, shim_path
from support import ROOT, add_law, append, rewrite, sample

HOARDER = """
import collections, dataclasses, enum, random, threading, types
import numpy as np
from pydiscon.filters import LowPass

@dataclasses.dataclass(slots=True)
class Box:
    total: float = 0.0

class Side(enum.Enum):
    LEFT, RIGHT = 1, 2

def reset(self, m, c):
    self.context, self._count, self.late = c, 0, None
    self.history = self.collections.deque([0.0] * 3, maxlen=3)
    self.array = self.np.zeros((2, 2))
    self.row = self.array[1]
    self.dice = self.random.Random(1), self.np.random.default_rng(2)
    self.filters = dict.fromkeys((1, "b"))
    self.lock, self.shape = self.threading.Lock(), lambda x: 1e-4 * x

def step(self, m, c):
    self._count += 1
    if self.late is None:
        self.late = [self.Box(), self.LowPass(1.0), self.types.SimpleNamespace(z=1j)]
        self.filters[1] = self.late[1]
    self.late[0].total += m.rotor_speed
    self.late[2].z *= 1j
    self.side = self.Side(1 + self._count % 2)
    self.history.append(self.filters[1].step(m.rotor_speed, m.dt))
    self.array += self.np.float32(0.01)
    self.peak = self.array.max()
    noise = self.dice[0].random() + self.dice[1].random() + self.late[2].z.real + self.late[1].low
    kept = self.history[0] + self.row[0] + self.late[0].total % 1 + self.context.wind_speed
    return Term(pitch=self.shape(noise + kept + self.side.value))
"""


@pytest.mark.parametrize("second", [3, 7, 12, 30, 50, 54, 64])
def test_a_restored_controller_goes_on_exactly_in_every_mode(everything, second):
    add_law(everything, HOARDER)
    unbroken, restored, turbine = load(everything), load(everything), plant()
    unbroken.reset(turbine.measure(0.05))
    for step in range(20 * second + 60):
        m = turbine.measure(0.05)
        if step == 20 * second:
            restore_state(restored, json.loads(json.dumps(save_state(unbroken))), m)
        commands = unbroken.step(m)
        assert step < 20 * second or restored.step(m) == commands
        turbine.advance(commands, 0.05)


class Stuttering:
    """Takes some wrong steps before each true one that is due, and rolls them back."""

    def __init__(self, bladed):
        self.bladed, self.reset = bladed, bladed.reset

    def step(self, m):
        if round(m.time / m.dt) % 97 == 1:
            self.bladed.call(-11)
            for n in range(2):
                for k in range(3):
                    self.bladed.step(m._replace(time=m.time + k * m.dt, rotor_speed=2.0 - n))
                self.bladed.call(-10)
        return self.bladed.step(m)


class Restarting:
    """Goes on in a new process at some times."""

    def __init__(self, make, path):
        self.make, self.path, self.bladed = make, path, make()
        self.reset = self.bladed.reset

    def step(self, m):
        if round(m.time / m.dt) in (130, 250):
            self.bladed.call(-8, self.path)
            swap = self.bladed.swap.copy()
            self.bladed.step(m)  # The first process had gone on.
            self.bladed.process.kill()
            self.bladed.process.communicate()
            self.bladed = self.make()
            self.bladed.swap = swap
            self.bladed.call(-9, self.path)
        return self.bladed.step(m)


@pytest.fixture
def watched(everything):
    for table in ("log", "record"):
        rewrite(everything, rf"(\[{table}\]\nenabled =) false", r"\1 true")
    add_law(everything, HOARDER)
    return everything


def outputs(parameters):
    return [
        parameters.with_name(f"run.pydiscon.{end}").read_bytes() for end in ("out", "txt", "rec")
    ]


def whole(bladed, controller=None):
    with bladed:
        demands = story(controller or bladed, 15.0)
        bladed.call(-1)
    return demands


@pytest.mark.slow
def test_a_roll_back_leaves_no_trace_in_demands_log_or_recording(host, watched):
    plain, files = whole(Bladed(host, watched)), outputs(watched)
    bladed = Bladed(host, watched)
    assert np.array_equal(whole(bladed, Stuttering(bladed)), plain)
    assert outputs(watched) == files


@pytest.mark.slow
@pytest.mark.parametrize("env", [{}, {"PYDISCON_SERVER": "child"}], ids=["in-process", "child"])
def test_a_restart_in_a_new_process_equals_the_unbroken_run(host, watched, env):
    plain, files = whole(Bladed(host, watched)), outputs(watched)
    broken = Restarting(lambda: Bladed(host, watched, **env), watched.with_name("r.dll.chkp"))
    assert np.array_equal(story(broken, 15.0), plain)
    with broken.bladed:
        broken.bladed.call(-1)
    assert outputs(watched) == files


@pytest.fixture
def saved(parameters):
    with DisconLibrary(shim_path(), parameters) as library:
        library.step(sample())
        library.checkpoint(parameters.with_name("run.chkp"))
    return parameters.with_name("run.chkp")


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda path: path.unlink(), "cannot be read .No such file"),
        (lambda path: path.write_bytes(path.read_bytes()[:-9]), "cut short"),
        (lambda path: path.write_bytes(b""), "cut short"),
        (lambda path: path.write_bytes(b"\x80\x04]\x94."), "not pydiscon's"),
        (lambda path: rewrite(path, '"integral": 0.2', '"integral": 0.3'), "damaged"),
        (lambda path: rewrite(path, '"format": 1', '"format": 2'), "newer than this"),
    ],
)
def test_a_missing_or_spoilt_checkpoint_is_a_clear_error(host, parameters, saved, spoil, words):
    spoil(saved)
    with DisconLibrary(shim_path(), parameters) as library, pytest.raises(DisconError, match=words):
        library.restart(saved)
    with (
        server(parameters) as serving,
        Bladed(host, parameters, PYDISCON_SERVER=serving.address) as b,
    ):
        with pytest.raises(DisconError, match=words):
            b.call(-9, saved)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda p: rewrite(p, "^reference_rise = 0.05", "reference_rise = 0.06"), "reference_rise"),
        (lambda p: rewrite(p, r"(\[sco\]\nenabled =) false", r"\1 true"), r"\[sco\] was off"),
        (lambda p: rewrite(p.with_name("reference_rotor.txt"), r"0\.4\d{5}", "0.5"), "rotor_table"),
        (lambda p: append(p, '[[events]]\ntime_s = 9\naction = "start"'), "events was different"),
    ],
)
def test_a_checkpoint_of_other_parameters_is_refused(parameters, saved, change, words):
    change(parameters)
    with DisconLibrary(shim_path(), parameters) as library:
        library.restart(saved)
        with pytest.raises(DisconError, match=words):
            library.step(sample(time=0.01))


def test_a_huge_checkpoint_and_a_pipe_for_a_recording_are_refused_unread(parameters, saved):
    os.truncate(saved, 3_000_000_000)
    with DisconLibrary(shim_path(), parameters) as library:
        with pytest.raises(DisconError, match="500 MB"):
            library.restart(saved)
    os.mkfifo(pipe := saved.with_name("run.pydiscon.rec"))
    with pytest.raises(InputError, match="not a file"):
        Recording(pipe)


def test_a_checkpoint_that_cannot_be_written_leaves_the_old_one(parameters, saved):
    before = saved.read_bytes()
    saved.with_name("run.chkp.partial").mkdir()
    with DisconLibrary(shim_path(), parameters) as library:
        library.step(sample(1.0))
        with pytest.raises(DisconError, match="cannot be written"):
            library.checkpoint(saved)
    assert saved.read_bytes() == before


def test_what_cannot_be_saved_is_named(parameters):
    add_law(parameters, "def reset(self, m, c): self.counter = iter(range(9))\nstep = reset")
    with DisconLibrary(shim_path(), parameters) as library:
        library.step(sample())
        library.checkpoint(parameters.with_name("run.chkp"))
    assert "leaves out mine.counter (range_iterator)" in library.notes[0]


def test_a_state_cannot_name_a_class_that_no_law_has(parameters):
    controller = load(parameters)
    controller.reset(sample())
    state = save_state(controller)
    state["controller"]["stack"]["pitch"]["object"]["x"] = {"object": {}, "class": "Popen", "id": 0}
    with pytest.raises(InputError, match="holds a Popen"):
        restore_state(controller, state)


def test_a_restart_elsewhere_writes_a_recording_that_replays(parameters, saved, tmp_path):
    moved = shutil.move(parameters.parent, tmp_path / "moved") / parameters.name
    rewrite(moved, r"(\[record\]\nenabled =) false", r"\1 true")
    with DisconLibrary(shim_path(), moved) as library:
        library.restart(moved.with_name(saved.name))
        for step in range(1, 50):
            library.step(sample(1.3, time=0.01 * step))
    assert_replays(moved.with_suffix(".pydiscon.rec"))
    assert Recording(moved.with_suffix(".pydiscon.rec")).state is not None


def test_the_stored_samples_of_format_1_restart_and_replay():
    """The checkpoint is of the step before the recording's last."""
    folder = ROOT / "tests" / "samples" / "format1"
    assert_replays(folder / "features.pydiscon.rec", tolerance=1e-6)
    m, recorded = list(Recording(folder / "features.pydiscon.rec"))[-1]
    with DisconLibrary(shim_path(), folder / "features.toml") as library:
        library.restart(folder / "features.dll.chkp")
        commands = library.step(m)
    for got, wanted in zip(commands[:5], recorded[:5], strict=True):
        assert got == pytest.approx(wanted, rel=1e-5)
