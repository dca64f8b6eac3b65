"""Feed-forward from a lidar, on the built-in turbine."""

import math

import numpy as np
import pytest

from pydiscon import InputError, Mode, load
from pydiscon.channels import LIDAR_WIND, LIDAR_X
from pydiscon.core.state import restore_state, save_state
from pydiscon.laws import Curtailment, LidarFeedForward
from pydiscon_hil import reference_plant, turbulent_wind
from scenes import DT, TURBINE, Flight, stack
from support import RATED_SPEED, append, sample

KEYS = {"corner_hz": 0.06, "damping": 0.75, "preview_s": 4.3, "ki_factor": 0.5}
AHEAD = (-126.0,) * 3


def flown(wind, seconds, *events, spoil=lambda time, winds: winds, on=True, **laws):
    """The flight's `weight` and `rate` are the law's, at each step."""
    law = LidarFeedForward(**KEYS)
    controller = stack(*events, lidar=law if on else None, **laws)
    plant, seen = reference_plant(wind), []
    plant.use(controller.host_channels())

    def sense(m):
        seen.append((getattr(law, "weight", 0.0), getattr(law, "rate", 0.0)))
        return m.with_values({LIDAR_WIND: spoil(m.time, m[LIDAR_WIND])}) if on else m

    flight = Flight(controller, wind, seconds, sense, plant)
    flight.weight, flight.rate = np.transpose(seen[1:])
    return flight


def gust(mean, size=3.0):
    return lambda time: mean + float(np.interp(time, [40, 46], [0, size]))


def excursion(flight):
    late = flight.speed[flight.at(30) :]
    return np.abs(late - late[0]).max()


def rates(winds, places, seconds=30.0, **keys):
    """Return the law's pitch rate at each step, for a rotor that stays in 18 m/s at 15 degrees."""
    controller, found = stack(lidar=LidarFeedForward(**KEYS | keys)), []
    law, pitch = controller.laws["lidar"], math.radians(15)
    for n in range(round(seconds / DT)):
        m = sample(time=DT * n, dt=DT, wind=18.0, pitch=pitch)
        m = m.with_values({LIDAR_WIND: winds(m.time), LIDAR_X: places})
        if not n:
            controller.reset(m)
        law.step(m, controller.context)
        found.append(law.rate)
    return np.array(found)


@pytest.mark.parametrize("places", [(-131.0,), (-185.0, -131.0), (-131.0, 20.0)])
def test_a_step_of_wind_gives_the_pitch_that_cancels_it_as_it_arrives(places):
    def winds(time):  # It reaches the rotor at 15 s. A point behind the rotor is of no use.
        return [18.0 + 0.2 * (time >= 15.0 + (x + 5.0) / 18.0) for x in places]

    rate = rates(winds, places, 50.0, rotor_x_m=-5.0)
    before, after = (
        TURBINE.rotor_torque(wind, RATED_SPEED, math.radians(15) + moved)
        for wind, moved in ((18.0, 0.0), (18.2, rate.sum() * DT))
    )
    uncancelled = TURBINE.rotor_torque(18.2, RATED_SPEED, math.radians(15)) - before
    assert abs(after - before) < 0.05 * uncancelled
    centre = np.average(DT * np.arange(rate.size), weights=rate)
    assert centre == pytest.approx(15.0 - 4.3 + 2 * 0.75 / (math.tau * 0.06), abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("laws", [{}, {"curtail": Curtailment(power_kw=2500)}])
def test_a_gust_moves_the_rotor_half_as_much_at_full_load_and_when_curtailed(laws):
    off, on = (flown(gust(16.0), 70.0, on=on, **laws) for on in (False, True))
    assert excursion(on) < 0.5 * excursion(off)
    assert not [note for note in on.notes if "lidar" in note]


@pytest.mark.slow
def test_below_rated_it_does_nothing_and_through_rated_no_harm():
    off, on = (flown(gust(7.0, 2.0), 60.0, on=on) for on in (False, True))
    assert np.array_equal(on.pitch, off.pitch)
    wind = turbulent_wind(12.0, 150.0, seed=4)
    off, on = (flown(wind, 150.0, on=on) for on in (False, True))
    assert on.rate.any() and on.speed.max() <= 1.001 * off.speed.max()
    assert on.power.mean() > 0.997 * off.power.mean()


LOSSES = {
    "not a number": lambda winds: [math.nan] * len(winds),
    "one is not a number": lambda winds: [math.nan, *winds[1:]],
    "one reads 0": lambda winds: [0.0, *winds[1:]],
    "frozen": None,
    "one is frozen": None,
}


@pytest.mark.slow
@pytest.mark.parametrize("loss", LOSSES)
def test_it_falls_back_to_feedback_and_returns_without_a_bump(loss):
    kept = []

    def spoil(time, winds):
        if time < 20.0:
            kept[:] = winds
        elif time < 60.0:
            count = 1 if "one" in loss else len(winds)
            return LOSSES[loss](winds) if LOSSES[loss] else [*kept[:count], *winds[count:]]
        return winds

    def wind(time):  # It has risen by 4 m/s when the signal is back.
        return 16.0 + 0.1 * time

    sound, lost = flown(wind, 80.0), flown(wind, 80.0, spoil=spoil)
    assert lost.modes == [Mode.PRODUCING]
    assert not lost.weight[lost.at(40) : lost.at(60)].any() and lost.weight[-1] == 1.0
    assert lost.rate.max() < 1.1 * sound.rate.max()
    assert np.abs(np.diff(lost.pitch[lost.at(15) :, 0])).max() < math.radians(0.5) * DT
    said = [note for note in lost.notes if note.startswith("the lidar")]
    assert len(said) == 2 and ("frozen" in said[0]) == ("frozen" in loss)


def test_without_a_signal_the_flight_is_that_of_feedback_alone():
    off = flown(gust(16.0), 55.0, on=False)
    on = flown(gust(16.0), 55.0, spoil=lambda time, winds: [math.nan] * len(winds))
    assert np.array_equal(on.pitch, off.pitch)


def test_a_short_gap_is_bridged():
    def rising(gap):
        return lambda time: [0.0 if 10 < time < 10 + gap else 18 + 0.1 * min(time, 15)] * 3

    whole, broken = (rates(rising(gap), AHEAD, 45.0).sum() for gap in (0.0, 1.0))
    assert broken == pytest.approx(whole, rel=0.02)


@pytest.mark.slow
def test_it_rests_in_a_stop_and_begins_afresh_after_a_start():
    events = (10.0, "normal_stop"), (50.0, "start")
    flight = flown(lambda time: 16.0 + 0.02 * time, 220.0, *events)
    assert Mode.PARKED in flight.modes and flight.modes[-1] is Mode.PRODUCING
    assert flight.speed[-1] == pytest.approx(RATED_SPEED, rel=0.01) and flight.weight[-1] == 1.0
    assert np.abs(flight.rate).max() < math.radians(0.1)


def test_a_checkpoint_keeps_the_gusts_that_are_on_their_way():
    def at(n):
        winds = [18.0 + math.sin(0.03 * n + beam) for beam in range(3)]
        return sample(time=DT * n, dt=DT).with_values({LIDAR_WIND: winds, LIDAR_X: AHEAD})

    first, second = (stack(lidar=LidarFeedForward(**KEYS)) for _ in range(2))
    first.reset(at(0))
    for n in range(100):
        first.step(at(n))
    restore_state(second, save_state(first), at(100))
    assert all(first.step(at(n)) == second.step(at(n)) for n in range(100, 300))
    assert second.laws["lidar"].rate


def test_it_is_refused_beside_a_library(tmp_path):
    (file := tmp_path / "c.toml").write_text("format = 1")
    append(file, '[library]\npath = "c.toml"\nparameter_file = "c.toml"')
    append(file, "[lidar]\ncorner_hz = 0.06\npreview_s = 4.0")
    with pytest.raises(InputError, match=r"\[lidar\] cannot go with \[library\]"):
        load(file)
