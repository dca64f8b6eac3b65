"""The active mass damper, on the built-in plant parked in still air."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import cont2discrete

from pydiscon import Context, InputError, Law, Mode
from pydiscon.blocks.matrices import hold
from pydiscon.core.parameters import changed, values_of
from pydiscon.laws import DamperAxis, MassDamper
from pydiscon_hil.plant import Plant
from scenes import TURBINE
from support import sample
from towers import STEP, WITH_DAMPER, damped

PARKED = {"events": [(0, "normal_stop")], "monitors": None}


def fly(controller, seconds, push=lambda t: 0.0, sense=lambda m: m, release=0.0, **structure):
    """`push` is m/s^2 on the tower, both ways. Return motion, stroke, its rate, force and notes."""
    plant = Plant(TURBINE, replace(WITH_DAMPER, **structure), 0.1, rotor_speed=0, pitch=math.pi / 2)
    plant.displacement = plant.side_displacement = release
    controller.reset(plant.measure(STEP))
    rows, notes = [], []
    for _ in range(round(seconds / STEP)):
        m = plant.measure(STEP)
        commands = controller.step(sense(m))
        notes += controller.notes
        motion = plant.displacement, plant.side_displacement
        rows.append((motion, m.damper_stroke, m.damper_velocity, commands.damper_force or (0, 0)))
        plant.advance(commands, STEP)
        extra = push(m.time)
        plant.velocity, plant.acceleration = (
            plant.velocity + STEP * extra,
            plant.acceleration + extra,
        )
        plant.side_velocity += STEP * extra
        plant.side_acceleration += extra
    return *np.moveaxis(np.array(rows), 1, 0), notes


def waves(size):
    w, phase = np.linspace(1.2, 2.6, 29), np.random.default_rng(1).uniform(0, math.tau, 29)
    return lambda t: size * np.sin(w * t + phase).sum() * min(t / 5, 1)


@given(st.integers(0, 100), st.sampled_from([1.0, 30.0, 3000.0]))
def test_the_discretisation_is_exact(seed, stiffness):
    random = np.random.default_rng(seed)
    root, turn, b = (random.normal(size=shape) for shape in ((4, 4), (4, 4), (4, 2)))
    a = turn - turn.T - root @ np.diag([stiffness, 1, 1, 0.01]) @ root.T
    f, g, *_ = cont2discrete((a, b, np.eye(4), np.zeros((4, 2))), 0.05)
    assert hold(a.tolist(), b.tolist(), 0.05) == pytest.approx(np.hstack([f, g]), abs=1e-10)


@pytest.mark.slow
def test_it_adds_the_damping_that_was_asked_for_in_both_directions():
    def damping(controller):
        velocity = np.diff(fly(controller, 60.0, release=0.1)[0], axis=0) / STEP
        return math.tau * np.array([0.324, 0.312]) * 0.1**2 / (4 * STEP * np.sum(velocity**2, 0))

    added = damping(damped("atmd", **PARKED)) - damping(damped(**PARKED))
    assert added == pytest.approx([0.06, 0.06], rel=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.85, 1.0, 1.15])
def test_in_waves_it_beats_the_passive_damper_even_detuned_and_two_steps_late(share):
    class Late(Law):
        modes = frozenset(Mode)

        def reset(self, m, c):
            self.queue = [(), ()]

        def step(self, m, c):
            c.damper_force, *self.queue = *self.queue, c.damper_force

    modes = {"tower": WITH_DAMPER.tower, "side": WITH_DAMPER.side}
    tower = {key: replace(m, frequency_hz=share * m.frequency_hz) for key, m in modes.items()}
    active, passive = (
        fly(controller, 120.0, waves(0.01), **tower)[0].std(axis=0)
        for controller in (damped("atmd", late=Late(), **PARKED), damped(**PARKED))
    )
    assert np.all(active < 0.75 * passive)


def following(**keys):
    law = damped("atmd").laws["atmd"]
    axis = changed(law.fore_aft, tower_hz=0.324, tower_mass_kg=WITH_DAMPER.tower.mass_kg)
    return {"fore_aft": axis, "side_side": None, "test_s": 120.0} | keys


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.85, 1.15])
def test_it_finds_a_drifted_tower_and_then_is_the_design_for_that(share):
    """Were the mode and the damper both tuned so, a decay would be the same but for its pace."""
    tower = replace(WITH_DAMPER.tower, frequency_hz=0.324 * share)
    controller = damped("atmd", atmd=following(), **PARKED)
    *_, notes = fly(controller, 160.0, waves(0.002), tower=tower)
    (found,) = (float(note.split()[-3]) for note in notes if "now tuned" in note)
    assert found == pytest.approx(0.324 * share, rel=0.02)

    def decay(share, seconds, **keys):
        controller = damped("atmd", atmd=following(), **PARKED)

        def sense(m):
            controller.laws["atmd"].x.shaker.share = share
            return m

        motion = fly(controller, seconds, sense=sense, release=0.05, **keys)[0][:, 0]
        return np.interp(np.linspace(0, 1, 50), np.linspace(0, 1, motion.size), motion)

    assert decay(share, 17.0 / share, tower=tower) == pytest.approx(decay(1.0, 17.0), abs=0.002)


@pytest.mark.slow
def test_it_shakes_only_a_parked_tower_and_only_when_a_test_is_due():
    def is_shaken(keys, **others):
        controller = damped("atmd", atmd=following(**keys), **others)
        force = np.abs(fly(controller, 130.0, release=0.01)[3][:, 0])
        return [force[40 * (second - 5) : 40 * second].max() > 5e3 for second in (28, 50, 105, 130)]

    assert is_shaken({"test_s": 40.0, "test_interval_s": 40.0}, **PARKED) == [0, 1, 0, 1]
    start = {"events": [(0, "normal_stop"), (1, "start")], "monitors": None, "weather": None}
    assert is_shaken({}, **start) == [0, 0, 0, 0]


@pytest.mark.slow
def test_force_power_and_stroke_stay_within_their_limits():
    limits = {"force_limit_n": 4e4, "power_limit_kw": 200.0}
    free = damped("atmd", **PARKED).laws["atmd"]
    unguarded = {
        name: DamperAxis(**values_of(getattr(free, name)) | {"stroke_m": None})
        for name in ("fore_aft", "side_side")
    }
    _, stroke, rate, force, _ = fly(damped("atmd", atmd=limits, **PARKED), 120.0, waves(0.05))
    assert np.abs(force).max() == pytest.approx(4e4)
    assert np.abs(force * rate).max() <= 2e5 * (1 + 1e-12)
    assert 3.0 < np.abs(stroke).max() < 3.7
    wild = fly(damped("atmd", atmd=limits | unguarded, **PARKED), 120.0, waves(0.05))
    assert np.abs(wild[1]).max() > 4.5
    assert np.abs(wild[3] * wild[2]).max() == pytest.approx(2e5)


def test_the_observer_is_told_of_the_limited_force():
    """Its state is a lag on force plus acceleration, and it always asks for far too much."""
    axis = DamperAxis(
        sensors=["acceleration"], a=[[-1]], b=[1], c=[[0]], d=[0], feedback=[-100], observer=[[1]],
        mass_kg=1, stiffness_n_m=1, damping_n_s_m=0,
    )  # fmt: skip
    law, c = (
        MassDamper(force_limit_n=5, power_limit_kw=1, fore_aft=axis),
        Context(TURBINE, sample()),
    )
    law.reset(sample(), c)
    for step in range(3000):
        dither = 1e-9 * step
        moving = {"damper_stroke": (dither, 0), "damper_velocity": (dither, 0)}
        law.step(sample(fore_aft_acceleration=2 + dither, **moving), c)
    assert c.damper_force == (5, 0) and law.x.state == pytest.approx([5 + 2], rel=1e-4)


@pytest.mark.parametrize(
    "spoilt",
    [
        {"fore_aft_acceleration": math.nan},
        {"fore_aft_acceleration": 0.0},
        {"fore_aft_acceleration": 50.0},
        {"damper_stroke": (0.7, 0.7)},
        {"damper_stroke": (math.inf, 0.0)},
        {"damper_stroke": (), "damper_velocity": ()},
    ],
    ids=str,
)
def test_on_a_sensor_fault_it_goes_passive_says_so_and_comes_back(spoilt):
    def sense(m):
        return m._replace(**spoilt) if 10 < m.time < 20 else m

    *_, force, notes = fly(damped("atmd", **PARKED), 40.0, waves(0.01), sense)
    assert not force[round(10.6 / STEP) : round(29.9 / STEP), 0].any()
    assert force[round(31 / STEP) :, 0].all()
    about_x = [note.split(",")[0] for note in notes if "fore-aft" in note]
    assert about_x == ["atmd is passive", "atmd is active again"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"a": [[0, 1]]}, "a must hold 6 rows of 6 numbers"),
        ({"feedback": [1.0]}, "feedback must hold 6 numbers"),
        ({"sensors": ["stroke"]}, "c must hold 1 rows"),
        ({"sensors": ["stroke", "stroke"]}, "distinct"),
    ],
)
def test_matrices_that_do_not_fit_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        DamperAxis(**values_of(damped("atmd").laws["atmd"].fore_aft) | keys)
