"""Feedback-controlled shutdown."""

import math

import numpy as np
import pytest

from pydiscon import Context, ControlError, Mode
from pydiscon.laws import FeedbackShutdown
from pydiscon_hil import reference_plant
from scenes import DT, FEATHER, TURBINE, Flight, stack
from support import sample


def rates(moments, in_plane=(1.0, 1.0, 1.0), pitch=0.0, wind=11.4, seconds=0.2, **keys):
    """Return deg/s after some time on constant moments, given in kN m."""
    law = FeedbackShutdown(root_moment_nm=8e6, rate_deg_s=4.0, **keys)
    m = sample(
        pitch=pitch,
        wind=wind,
        root_moment_out_of_plane=tuple(1e3 * x for x in moments),
        root_moment_in_plane=tuple(1e3 * x for x in in_plane),
    )
    c = Context(TURBINE, m)
    law.reset(m, c)
    for _ in range(round(seconds / m.dt)):
        law.step(m, c)
    return np.degrees(c.feather_rates)


@pytest.mark.parametrize(
    ("gain_set", "wind", "kp", "ki"),
    [
        ("c_extreme", 8.0, 4.91e-4, 3.67e-4),
        ("c_normal", 18.0, 2.19e-3, 7.72e-4),
        ("b_extreme", 11.4, 2.58e-4, 1.68e-4),
        ("b_normal", 9.7, (2.61e-3 + 2.29e-3) / 2, (2.09e-3 + 6.38e-5) / 2),
    ],
)
def test_the_published_law_is_equation_3_3_with_the_papers_gains(gain_set, wind, kp, ki):
    error = np.array([1000, -1000, 0])  # Of the absolute values, whose mean is 5000.
    got = rates((6000, -4000, 5000), wind=wind, law="jiang_xing", gain_set=gain_set)
    assert got == pytest.approx(4.0 + (kp + 0.2 * ki) * error)


def test_the_published_law_turns_the_moments_into_flapwise_ones():
    got = rates((4000,) * 3, (3000, 1000, 2000), math.radians(30), law="jiang_xing")
    assert got == pytest.approx(4.0 + (4.91e-4 + 0.2 * 3.67e-4) * np.array([500, -500, 0]))


def test_the_balanced_law_pitches_the_most_loaded_blade_fastest_whatever_the_sign():
    assert rates((4800, 3200, 4000)) == pytest.approx(4.0 * (1 + 1.3 * np.array([0.1, -0.1, 0])))
    reversed_ = rates((-3200, -4800, -4000))
    assert reversed_ == pytest.approx(4.0 * (0.2 + 1.3 * np.array([0.1, -0.1, 0])))


def test_the_published_law_takes_gains_of_ones_own():
    got = rates((6000, 4000, 5000), law="jiang_xing", pid_gains=(6.25e-4, 3.13e-4, 1.25e-5))
    assert got == pytest.approx(4.0 + (6.25e-4 + 0.2 * 3.13e-4) * np.array([1000, -1000, 0]))


def test_blades_that_lift_the_overhang_are_in_balance():
    """Blade 1 is at the top, so these moments tilt the rotor by 400 + 2 * 200 / 2 kN m."""
    assert rates((4400, 3800, 3800), overhang_moment_nm=6e5) == pytest.approx([4.0] * 3)


@pytest.mark.parametrize(("hertz", "gain"), [(1.1, (1 - 1j) / 2), (0.2, None)])
def test_edgewise_ringing_moves_the_blade_an_eighth_of_a_period_late(hertz, gain):
    law = FeedbackShutdown(root_moment_nm=8e6, rate_deg_s=4.0, edge_hz=1.1, edge_gain=8.0)
    time, found = np.arange(0.0, 30.0, 0.005), []
    for t in time:
        edge = 2e5 * math.cos(math.tau * hertz * t) + 1e6
        moments = {"root_moment_out_of_plane": (4e6 + t,) * 3, "root_moment_in_plane": (edge,) * 3}
        m = sample(pitch=0.0, dt=0.005, **moments)
        if not t:
            law.reset(m, c := Context(TURBINE, m))
        law.step(m, c)
        found.append(math.degrees(c.feather_rates[0]))
    felt = 2.0 * np.mean((found * np.exp(-1j * math.tau * hertz * time))[-4000:]) / (4.0 * 8.0 / 40)
    # Once a turn, each band-pass lets 0.185 through.
    assert felt == pytest.approx(gain, abs=0.02) if gain else abs(felt) < 0.185**2


def test_rates_stay_between_zero_and_the_actuators_limit():
    assert rates((20000, -12000, 4000))[:2] == pytest.approx([8.0, 0.0])


def stop(sense=lambda m: m, **fcs):
    controller = stack((1, "grid_loss"), fcs={"root_moment_nm": 8e6} | fcs)
    return Flight(controller, 14.0, 40.0, sense, shear=0.4)


def test_the_default_spares_the_tower_and_still_stops_in_time():
    plain, eased = Flight(stack((1, "grid_loss")), 14.0, 40.0, shear=0.4), stop()
    assert 0.6 * plain.thrust.min() < eased.thrust.min() < 0
    assert eased.speed.max() < 1.02 * plain.speed.max()
    assert eased.speed[eased.at(31)] < 0.2 * eased.speed[0]
    assert eased.modes[-1] is Mode.PARKED and len(eased.notes) == 2


def out_of_plane(change):
    def sense(m):
        a, b, c = m.root_moment_out_of_plane
        return m._replace(root_moment_out_of_plane=(a, change(b), c)) if m.time > 0.5 else m

    return sense


@pytest.mark.parametrize("law", ["balanced", "jiang_xing"])
@pytest.mark.parametrize(
    ("sense", "words"),
    [
        (out_of_plane(lambda x: 0.0), "blade 2 is dead"),
        (out_of_plane(lambda x: 3e6), "blade 2 is dead"),
        (out_of_plane(lambda x: math.nan), "is dead"),
        (out_of_plane(lambda x: 1e3 * x), "blade 2 is implausible"),
        (lambda m: m._replace(individual_pitch=False), "only collective pitch"),
    ],
    ids=["zero", "frozen", "nan", "implausible", "collective"],
)
def test_it_falls_back_to_open_loop_and_says_why(sense, words, law):
    flown = stop(sense, law=law)
    assert [words in note for note in flown.notes if "open loop" in note] == [True]
    steps = np.diff(flown.pitch[flown.at(1.5) : flown.at(8)], axis=0)
    assert steps == pytest.approx(math.radians(8) * DT)
    assert flown.pitch[-1] == pytest.approx([FEATHER] * 3)


@pytest.mark.parametrize("law", ["balanced", "jiang_xing"])
def test_the_sound_blades_do_not_wait_for_a_stuck_one(law):
    plant = reference_plant(20.0)
    plant.forced_pitch_rate[1] = 0.0
    controller = stack((1, "grid_loss"), fcs={"root_moment_nm": 8e6, "law": law})
    flown = Flight(controller, 20.0, 14.0, plant=plant)
    assert any("blade 2 does not follow its demand" in note for note in flown.notes)
    assert flown.pitch[-1] == pytest.approx([FEATHER] * 3)


def test_a_biased_sensor_cannot_hold_the_stop_up_for_ever():
    """The published law keeps two blades loaded, to match the one that reads too much."""
    controller = stack((1, "grid_loss"), fcs={"root_moment_nm": 8e6, "law": "jiang_xing"})
    flown = Flight(controller, 22.0, 60.0, out_of_plane(lambda x: x + 2.4e7))
    assert "fcs falls back to open loop: the rotor has not stopped in 45 s" in flown.notes
    assert flown.pitch[-1] == pytest.approx([FEATHER] * 3)


def test_without_fcs_a_non_finite_root_moment_still_ends_the_run():
    with pytest.raises(ControlError, match="root_moment_out_of_plane"):
        Flight(stack(), 14.0, 1.0, out_of_plane(lambda x: math.inf))
