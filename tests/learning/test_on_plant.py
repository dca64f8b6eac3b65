"""The environment on the compiled plant. One build of the controller serves most of these."""

import importlib
import math
import subprocess
import sys
import warnings

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from pydiscon import InputError, Mode, load
from pydiscon_hil import REFERENCE_FILE
from pydiscon_workbench.learning import TurbineEnv
from support import ROOT, append, cli

ID = "pydiscon_workbench.learning:pydiscon/Turbine-v0"
# The shaft's thrust comes after the agent's own input in the controller's struct.
TASK = {
    "actions": {"pitch_demand": (0.0, 0.4), "torque_offset": None},
    "observations": {"rotor_speed": None, "pitch_demand": None, "wind_estimate": (10.0, 20.0)},
    "watched": [
        *("shaft_thrust", "hub_wind_speed", "electrical_power", "pitch1"),
        *("fore_aft_acceleration", "side_side_acceleration"),
    ],
    "settling_s": 2.0,
}


def episode(env, action, seed=1):
    steps = [env.reset(seed=seed)]
    while len(steps) == 1 or not any(steps[-1][2:4]):
        steps.append(env.step(np.array(action)))
    return steps


def test_gymnasiums_checker_has_nothing_to_say():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(gymnasium.make(ID, **TASK).unwrapped)


def test_an_episode_has_its_times_scales_and_reward():
    (_, first), *steps = episode(TurbineEnv(**TASK, episode_s=3.0), [0.0, 0.5])
    times = [first["time"], *(step[4]["time"] for step in steps)]
    assert times == pytest.approx(2.0 + 0.1 * np.arange(31))
    observation, reward, terminated, truncated, now = steps[-1]
    assert (terminated, truncated) == (False, True)
    rated = 12.1 * math.pi / 30
    scaled = [4 * (now["rotor_speed"] / rated - 1), 0.0, now["wind_estimate"] / 5 - 3]
    assert observation == pytest.approx(scaled, abs=1e-6)
    assert now["pitch1"] == pytest.approx(0.2)
    assert now["torque_offset"] == pytest.approx(0.05 * 43093.55, rel=1e-3)
    assert 2e5 < now["shaft_thrust"] < 8e5
    shaking = now["fore_aft_acceleration"] ** 2 + now["side_side_acceleration"] ** 2
    cost = (max(now["rotor_speed"] / rated - 1, 0) / 0.1) ** 2 + shaking / 0.25
    assert reward == pytest.approx(min(now["electrical_power"] / 5e6, 1) / (1 + cost), rel=1e-4)


@pytest.mark.slow
def test_the_seed_decides_the_wind_and_nothing_is_built_again(build_cache):
    def winds(seed):
        return [step[-1]["hub_wind_speed"] for step in episode(env, [0.0, 0.0], seed)]

    env = TurbineEnv(**TASK, episode_s=1.0, wind_m_s=(14.0, 18.0))
    first, built = winds(1), set(build_cache.iterdir())
    assert winds(1) == first != winds(2)
    assert winds(1) == first
    assert set(build_cache.iterdir()) == built


@pytest.mark.slow
def test_an_action_that_overspeeds_the_rotor_ends_in_an_emergency_stop():
    env = TurbineEnv(**TASK, wind_m_s=20.0)
    _, reward, terminated, truncated, info = episode(env, [-1e30, -1e30])[-1]
    assert (reward, terminated, truncated, info["mode"]) == (0.0, True, False, Mode.EMERGENCY_STOP)
    assert info["notes"] == "producing -> emergency stop: overspeed"
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step([0.0, 0.0])


@pytest.mark.slow
@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_an_action_that_is_not_finite_stops_the_turbine(bad):
    env = TurbineEnv(**TASK)
    _, (observation, _, terminated, _, info) = episode(env, [0.0, bad])
    assert terminated and observation in env.observation_space
    assert "action is not finite" in info["notes"]


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["sync", "async"])
def test_vector_environments_give_what_single_ones_do(mode):
    task = TASK | {"episode_s": 0.2}
    alone = [episode(TurbineEnv(**task), [0.0, 0.0], seed)[-1][0] for seed in (5, 6)]
    envs = gymnasium.make_vec(ID, 2, vectorization_mode=mode, **task)
    envs.reset(seed=5)
    steps = [envs.step(np.zeros((2, 2), np.float32)) for _ in range(4)]
    envs.close()
    np.testing.assert_array_equal(steps[1][0], alone)
    assert [step[3].all() for step in steps] == [False, True, False, False]


@pytest.mark.slow
def test_a_reward_is_told_what_it_may_read():
    env = TurbineEnv(**TASK, reward=lambda now, before: now["pitch2"])
    env.reset()
    with pytest.raises(InputError, match="a number for each of pitch_demand, torque_offset"):
        env.step([0.0])
    with pytest.raises(InputError, match=r"reads 'pitch2'\. Add it to `watched`"):
        env.step([0.0, 0.0])


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"observations": ["rotor_sped"]}, "Did you mean 'rotor_speed'"),
        ({"observations": ["shaft_thrust"]}, "shaft_thrust has no usual range"),
        ({"observations": ["available_power"]}, r"needs \[curtail\]"),
        ({"observations": {"platform_rate_y": (-1, 1)}}, "which the plant lacks"),
        ({"actions": "pitch_offset"}, "as a list of names"),
        ({"actions": {"pitch_offset": 0.1}}, r"must be \(low, high\)"),
        ({"actions": {"pitch_offset": (0, math.nan)}}, r"must be \(low, high\)"),
        ({"watched": "pitch1"}, "as a list of names"),
        ({"period_s": 0}, "period_s = 0 is not allowed"),
        ({"wind_m_s": (20, 10)}, "lowest, highest"),
        ({"wave_height_m": 2}, "only on a monopile"),
        ({"simulator": "OpenFAST"}, "Did you mean 'openfast'"),
        ({"simulator": "openfast"}, "needs a deck"),
        ({"turbine": "7mw"}, "7mw"),
        ({"turbine": "absent.fst"}, "absent.fst"),
        ({"turbine": "10mw", "parameters": REFERENCE_FILE}, "for another turbine"),
    ],
)
def test_bad_arguments_are_refused_with_their_cause(given, said):
    with pytest.raises(InputError, match=said):
        TurbineEnv(**given)


def test_a_file_with_no_supervisor_of_ours_is_refused(parameters):
    parameters.with_name("other.so").touch()
    append(parameters, '[library]\npath = "other.so"\nparameter_file = "other.so"')
    with pytest.raises(InputError, match="behind pydiscon's own limits"):
        TurbineEnv("5mw", parameters)


def test_without_gymnasium_the_extra_is_named_and_the_commands_work():
    code = (
        "import sys; sys.modules['gymnasium'] = None; import pydiscon_workbench.cli; "
        "print('commands'); import pydiscon_workbench.learning"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout == "commands\n" and "the extra 'learn'" in done.stderr


@pytest.mark.slow
def test_the_example_learns_and_its_law_is_built(tmp_path, capsys):
    train, file = importlib.import_module("learning.train"), tmp_path / "learned.toml"
    train.main(["-o", str(file), "--generations", "4", "--population", "12"])
    weights = load(file).laws["policy"].weights
    env = train.environment("5mw", None)
    learned, without = (
        sum(train.score(env, each, seed) for seed in range(99, 107))
        for each in (weights, 0 * weights)
    )
    assert learned > 1.1 * without

    assert cli("build", file, "-o", tmp_path / "built") == 0
    assert "notes are equal" in capsys.readouterr().out

    law = f"{ROOT}/examples/learning/linear_policy.py:LinearPolicy"
    with pytest.raises(InputError, match="period_s is the environment's"):
        env.save(file, law, weights=weights, period_s=1.0)
    with pytest.raises(InputError, match="missing key 'weights'"):
        env.save(file, law)
    with pytest.raises(InputError, match=r"subclass of pydiscon\.laws\.Policy"):
        env.save(file, f"{ROOT}/examples/torque_table.py:TorqueTable")
    with pytest.raises(InputError, match=r"has a \[laws.policy\] already"):
        train.environment("5mw", file)
