"""`Policy`: how a learned law observes and acts, and that it stays behind the limits."""

import json
import math

import numpy as np
import pytest

from pydiscon import InputError, Law, Mode, Stack, Term, channels, restore_state, save_state
from pydiscon.laws import Policy
from pydiscon.laws.policy import ACTIONS
from scenes import TURBINE, Flight, stack
from support import RATED_SPEED, sample

DEGREE = math.radians(1.0)


def policy(decide, actions, observations=None, **others):
    observations = observations or {"time": (0.0, 10.0)}
    cls = type("Mine", (Policy,), {"decide": lambda self, observation: decide(observation)})
    return cls(
        observations=[*observations],
        observation_ranges_si=[*observations.values()],
        actions=[*actions],
        action_ranges_si=[*actions.values()],
        **{"period_s": 0.5} | others,
    )


class Steady(Law):
    def step(self, m, c):
        return Term(pitch=0.2, torque=4e4, blade_pitch=(0.001, 0.0, -0.001))


def demands(law, seconds, dt=0.05, **measured):
    controller = Stack(turbine=TURBINE, laws={"steady": Steady(), "policy": law})
    samples = [
        sample(time=n * dt, dt=dt, torque=4e4, **measured) for n in range(round(seconds / dt) + 1)
    ]
    controller.reset(samples[0])
    return [controller.step(m) for m in samples]


def test_observations_are_scaled_by_their_ranges_and_clipped():
    seen = []
    ranges = {
        "rotor_speed": (0.0, 4 * RATED_SPEED),
        "tilt_moment": (-4e6, 4e6),
        "yaw_moment": (0.0, 4e6),
        "root_moment_in_plane2": (0.0, 1.0),
        "torque_offset": (0.0, 400.0),
    }
    law = policy(lambda o: seen.append(o) or [1.0], {"torque_offset": (-100.0, 100.0)}, ranges)
    angles = 0.4 + math.tau * np.arange(3) / 3
    moments = tuple(5e6 + 2e6 * np.cos(angles) + 3e6 * np.sin(angles))
    demands(
        law, 0.5, azimuth=0.4, root_moment_out_of_plane=moments, root_moment_in_plane=(0, -50, 0)
    )
    assert np.array(seen) == pytest.approx(
        np.array([[-0.5, 0.5, 0.5, -10.0, -1.0], [-0.5, 0.5, 0.5, -10.0, -0.5]])
    )


@pytest.mark.parametrize("dt", [0.00625, 0.025, 0.5])
def test_decisions_and_ramps_do_not_depend_on_the_hosts_step(dt):
    choices, times = iter([1.0, -0.5, 1e300, 0.0, 0.0]), []

    def decide(observation):
        times.append(5.0 * (observation[0] + 1.0))
        return [next(choices)]

    sent = demands(policy(decide, {"torque_offset": (-200.0, 600.0)}, start_s=1.0), 3.0, dt)
    assert times == pytest.approx([1.0, 1.5, 2.0, 2.5, 3.0])
    expected = np.interp(dt * np.arange(len(sent)), times, [0.0, 600.0, 0.0, 600.0, 200.0])
    assert [each.generator_torque - 4e4 for each in sent] == pytest.approx(expected, abs=1e-6)


def test_each_pitch_action_moves_its_blades():
    sizes = {"pitch_offset": 0.01, "pitch_offset2": 0.002, "tilt_pitch": 0.02, "yaw_pitch": 0.03}
    law = policy(lambda o: [1.0] * 4, {name: (0.0, size) for name, size in sizes.items()})
    angles = 0.4 + math.tau * np.arange(3) / 3
    expected = 0.21 + np.array([0.001, 0.002, -0.001]) + 0.02 * np.cos(angles)
    assert demands(law, 1.0, azimuth=0.4)[-1].pitch == pytest.approx(
        expected + 0.03 * np.sin(angles)
    )


def test_a_demand_goes_on_from_the_last_one_and_replaces_the_other_laws():
    actions = {"pitch_demand": (0.0, 0.44), "torque_offset": (0.0, 200.0), "yaw_rate": (0, 0.02)}
    law = policy(lambda o: [0.0] * 3, actions, start_s=1.0)
    sent = demands(law, 2.0, pitch=0.19)
    assert [sent[n].pitch[1] for n in (20, 25, 30, 40)] == pytest.approx([0.2, 0.21, 0.22, 0.22])
    assert (sent[-1].generator_torque, sent[-1].yaw_rate) == pytest.approx((40100.0, 0.01))
    assert law.writes == (channels.YAW_RATE,)


def test_a_limit_on_power_derates_the_turbine():
    law = policy(lambda o: [0.0], {"power_limit": (1e6, 5e6)})
    flown = Flight(stack(policy=law), 16.0, 40.0)
    assert flown.modes[-1] is Mode.DERATED
    assert flown.power[-1] == pytest.approx(3e6, rel=0.01)


@pytest.mark.parametrize("choice", [-1e308, 1e308, math.nan, -math.inf])
def test_no_choice_slows_an_emergency_stop(choice):
    """`Flight` checks the limits at every step."""
    actions = dict.fromkeys(ACTIONS, (-1e6, 1e6)) | dict.fromkeys(
        ("power_limit", "speed_limit"), (1e-3, 1e9)
    )
    law = policy(lambda o: [choice] * len(ACTIONS), actions, start_s=0.9, period_s=0.05)
    flown = Flight(stack((1.0, "emergency_stop"), policy=law), 16.0, 12.0)
    began = flown.at(1.0)
    assert flown.entered(Mode.EMERGENCY_STOP) == pytest.approx(1.0)
    fastest = flown.pitch[began - 1] + 8.0 * DEGREE * (flown.time[began:, None] - 0.95)
    assert flown.pitch[began:] == pytest.approx(np.minimum(fastest, math.pi / 2))


def test_a_choice_that_is_not_finite_is_a_fault():
    law = policy(lambda o: [math.nan if o[0] > -0.85 else 0.5], {"pitch_offset": (-0.01, 0.01)})
    flown = Flight(stack(policy=law), 16.0, 2.0)
    assert flown.notes == ["producing -> normal stop: the policy's action is not finite"]
    assert flown.entered(Mode.NORMAL_STOP) == pytest.approx(1.05)


def test_a_checkpoint_in_mid_ramp_goes_on_alike():
    def make():
        return stack(policy=policy(lambda o: [math.sin(40 * o[0])], {"tilt_pitch": (-0.01, 0.01)}))

    samples = [sample(time=0.05 * n, dt=0.05, azimuth=0.06 * n) for n in range(40)]
    unbroken, restored = make(), make()
    unbroken.reset(samples[0])
    for m in samples[:14]:
        unbroken.step(m)
    state = json.loads(json.dumps(save_state(unbroken)))
    restore_state(restored, state, samples[14])
    assert state["left_out"] == []
    assert [restored.step(m) for m in samples[14:]] == [unbroken.step(m) for m in samples[14:]]


@pytest.mark.parametrize(
    ("actions", "observations", "said"),
    [
        ({"pitch_ofset": (0, 1)}, None, "no action 'pitch_ofset'. Did you mean 'pitch_offset'"),
        ({"yaw_rate": (0, 1)}, {"tilt_pitch": (0, 1)}, "no observation 'tilt_pitch'"),
        ({"yaw_rate": (1, 1)}, None, "range of yaw_rate, 1 to 1, must rise"),
        ({"speed_limit": (0, 1)}, None, "must be above 0"),
        ({}, None, "at least one action"),
    ],
)
def test_bad_parameters_are_refused(actions, observations, said):
    with pytest.raises(InputError, match=said):
        policy(None, actions, observations)


def test_a_choice_of_the_wrong_length_is_refused():
    with pytest.raises(ValueError, match="one number for each"):
        demands(policy(lambda o: [0.0, 0.0], {"pitch_offset": (0, 1)}), 0.1)
