"""The environment in real OpenFAST."""

import gc
import importlib
import math
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import warnings
from contextlib import suppress

import gymnasium
import numpy as np
import psutil
import pytest
from gymnasium.utils.env_checker import check_env
from openfast_io.turbsim_file import TurbSimFile

from flying import land
from pydiscon import ControlError, InputError, Mode
from pydiscon_hil import REFERENCE_FILE, turbulent_field
from pydiscon_workbench.decks.turbsim_file import write_turbsim
from pydiscon_workbench.learning import TurbineEnv
from support import ROOT, add_law, append, edit, rewrite

pytestmark = pytest.mark.slow

BRIEF = {"simulator": "openfast", "settling_s": 0.0, "episode_s": 1.0, "turbulence": 0.0}


@pytest.fixture
def turbine(openfast, tmp_path):
    return land(tmp_path, 1)


@pytest.fixture
def left_behind(tmp_path, monkeypatch):
    """Gives this test's simulators that still run, and its temporary files."""
    (folder := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setenv("TMPDIR", str(folder))
    return lambda: simulators() + list(folder.iterdir())


def simulators(parent=None):
    return [each for each in psutil.Process(parent).children() if "openfast" in each.name()]


def test_gymnasiums_checker_has_nothing_to_say(turbine, left_behind):
    env = gymnasium.make("pydiscon/Turbine-v0", turbine=turbine, parameters=REFERENCE_FILE, **BRIEF)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(env.unwrapped)
    assert len(simulators()) == 1  # It has reset many times, in mid-episode.
    env.close()
    assert not left_behind()


def test_a_saved_policy_flies_as_it_did_in_training(turbine, tmp_path, left_behind):
    def flown(env, weights):
        (observation, _), rows = env.reset(seed=3), []
        for _ in range(20):
            observation, _, _, truncated, info = env.step(weights @ observation)
            rows.append([info[name] for name in train.BLADES])
        assert truncated and not left_behind()
        return np.array(rows)

    train, file = importlib.import_module("learning.train"), tmp_path / "learned.toml"
    weights = np.array([[0.4, 0.1, 0.3, 0.0], [-0.1, 0.4, 0.0, 0.3]])
    brief = BRIEF | {"settling_s": 0.5, "episode_s": 2.0, "turbulence": 0.14}
    env = train.environment(turbine, REFERENCE_FILE, **brief)
    trained = flown(env, weights)
    env.save(file, f"{ROOT}/examples/learning/linear_policy.py:LinearPolicy", weights=weights)
    rewrite(file, r"^\[laws\.policy\]", "[laws.learned]")
    as_law = flown(train.environment(turbine, file, **brief), 0 * weights)
    assert np.ptp(trained, axis=1).max() > math.radians(1.0)
    np.testing.assert_allclose(as_law, trained, atol=1e-6)  # A learner sees single precision.


def test_a_scripted_emergency_stop_ends_the_episode(turbine, parameters, left_behind):
    append(parameters, '[[events]]\ntime_s = 0.15\naction = "emergency_stop"')
    env = TurbineEnv(turbine, parameters, **BRIEF)
    env.reset()
    assert not env.step([-1e9, 1e9])[2]
    _, _, terminated, _, info = env.step([-1e9, 1e9])
    assert terminated and (info["mode"], info["time"]) == (Mode.EMERGENCY_STOP, pytest.approx(0.15))
    assert not left_behind()

    env = TurbineEnv(turbine, parameters, **BRIEF | {"settling_s": 1.0})
    assert env.reset()[1]["notes"] == "producing -> emergency stop: scripted emergency stop"
    assert env.step([0.0, 0.0])[2]


def test_a_crash_is_reported_and_the_next_episode_flies(turbine, left_behind):
    env = TurbineEnv(turbine, REFERENCE_FILE, **BRIEF)
    env.reset()
    simulators()[0].kill()
    with pytest.raises(ControlError, match="OpenFAST ended in mid-episode"):
        env.step([0.0, 0.0])
    assert not left_behind()
    env.reset()
    assert env.step([0.0, 0.0])[4]["time"] == pytest.approx(0.1)
    del env
    gc.collect()
    assert not left_behind()


def test_a_deck_that_aborts_is_reported_in_openfasts_words(turbine, left_behind):
    edit(turbine, {"InterpOrder": 7})
    with pytest.raises(ControlError, match=r"It said: .*InterpOrder"):
        TurbineEnv(turbine, REFERENCE_FILE, **BRIEF).reset()
    assert not left_behind()


@pytest.mark.parametrize(
    ("raised", "heard"), [("KeyboardInterrupt", KeyboardInterrupt), ("KeyError", ControlError)]
)
def test_an_exception_in_a_step_leaves_nothing(turbine, parameters, left_behind, raised, heard):
    add_law(parameters, f"def step(self, m, c):\n    if m.time > 0.05: raise {raised}")
    env = TurbineEnv(turbine, parameters, **BRIEF)
    env.reset()
    with pytest.raises(heard):
        env.step([0.0, 0.0])
    assert not left_behind()


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_learner_that_is_ended_leaves_nothing(turbine, left_behind, name):
    code = (
        "import signal, sys; from pydiscon_workbench.learning import TurbineEnv; "
        "signal.signal(signal.SIGINT, signal.default_int_handler); "
        f"env = TurbineEnv(*sys.argv[1:], **{BRIEF}); env.reset(); print(flush=True); input()"
    )
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(
        [sys.executable, "-c", code, turbine, REFERENCE_FILE], **pipes
    ) as learner:
        learner.stdout.readline()
        (simulator,) = simulators(learner.pid)
        learner.send_signal(getattr(signal, name))
        learner.wait(60)
    with suppress(psutil.TimeoutExpired):
        simulator.wait(20)
    assert not simulator.is_running() or simulator.status() == psutil.STATUS_ZOMBIE
    assert not left_behind()


def test_what_cannot_fly_is_refused(turbine, monkeypatch):
    with pytest.raises(InputError, match="whole number of the controller's steps"):
        TurbineEnv(turbine, REFERENCE_FILE, period_s=0.03, **BRIEF)
    with pytest.raises(InputError, match="attached to no parameter file"):
        TurbineEnv(turbine, **BRIEF)
    with pytest.raises(InputError, match="has no sea"):
        TurbineEnv(turbine, REFERENCE_FILE, wave_height_m=1.0, **BRIEF)
    monkeypatch.setattr(shutil, "which", lambda name: None)
    with pytest.raises(InputError, match="not on the PATH"):
        TurbineEnv(turbine, REFERENCE_FILE, **BRIEF)


def test_the_wind_file_holds_the_plants_wind(tmp_path):
    """It is read back by openfast_io."""
    wind = turbulent_field(16.0, 10.0, hub_height=90.0, rotor_radius=63.0, seed=1, shear=0.2)
    write_turbsim(tmp_path / "wind.bts", wind, 90.0)
    ours, read = wind.gusts, TurbSimFile(str(tmp_path / "wind.bts"))
    y, z = abs(read["y"] + 63.0).argmin(), abs(read["z"] - 27.0).argmin()
    assert read["z"][0] < 0.0 and read["y"][0] < -90.0
    assert (read["y"][y], read["z"][z], read["dt"]) == pytest.approx((-63.0, 27.0, 0.1))
    expected = ours.velocity.swapaxes(0, 1).copy()
    expected[0] += 16.0 * (ours.z / 90.0) ** 0.2
    np.testing.assert_allclose(read["u"][:, :, y : y + 11, z : z + 11], expected, atol=1e-3)
