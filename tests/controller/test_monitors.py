"""Trips, and the limits on wind."""

import math

import numpy as np
import pytest

from pydiscon import Mode
from pydiscon_hil import turbulent_wind
from pydiscon_hil.plant import Plant
from pydiscon_hil.plant.reference import STRUCTURE
from scenes import FEATHER, TURBINE, Flight, stack
from support import RATED_SPEED, RATIO

PARKED, PRODUCING, DERATED, STARTING, NORMAL, EMERGENCY, IDLING = Mode

FAILURES = {
    "overspeed": (lambda m: {"rotor_speed": 1.3 * RATED_SPEED}, 0.05),
    "overspeed past": (lambda m: {"generator_speed": 1.5 * RATED_SPEED * RATIO}, 0.05),
    # The mean square rises to 36 as 1 - exp(-t), and so passes 9 after ln(4/3) s.
    "tower acceleration": (lambda m: {"side_side_acceleration": 6.0}, math.log(4 / 3)),
    "pitch deviation": (lambda m: {"pitch": (m.pitch[0], m.pitch[1] + 0.12, m.pitch[2])}, 0.5),
    "grid loss": (lambda m: {"electrical_power": 0.0}, 0.1),
    "bad sensor": (lambda m: {"rotor_speed": 0.8 * m.rotor_speed}, 1.0),
}


@pytest.mark.parametrize("cause", FAILURES)
def test_each_monitor_trips_after_its_time_and_the_turbine_ends_feathered(cause):
    spoil, delay = FAILURES[cause]
    flown = Flight(
        stack(aic={}), 16.0, 20.0, lambda m: m._replace(**spoil(m)) if m.time > 2.99 else m
    )
    assert flown.modes == [PRODUCING, EMERGENCY, PARKED] and cause in flown.notes[0]
    assert flown.entered(EMERGENCY) == pytest.approx(3 + delay, abs=0.06)
    assert flown.pitch[-1] == pytest.approx([FEATHER] * 3)


@pytest.mark.parametrize("cause", FAILURES)
def test_only_an_alarm_restarts_by_itself(cause):
    def sense(m):
        return m._replace(**FAILURES[cause][0](m)) if 3 < m.time < 4.5 else m

    flown = Flight(stack(supervisor={"restart_delay_s": 15.0}), 16.0, 30.0, sense)
    restarts = cause == "tower acceleration"  # The false overspeed is also a bad sensor.
    assert flown.modes[:3] == [PRODUCING, EMERGENCY, PARKED]
    assert (STARTING in flown.modes) == restarts


def test_a_real_overspeed_is_an_alarm_and_trips_from_the_first_step():
    plant = Plant(TURBINE, STRUCTURE, 16.0, rotor_speed=1.3 * RATED_SPEED, pitch=0.25)
    flown = Flight(stack(), None, 90.0, plant=plant)
    assert flown.modes == [EMERGENCY, PARKED, STARTING, PRODUCING]


@pytest.mark.slow
@pytest.mark.parametrize(
    "lacking",
    [
        {"generator_torque": 0.0, "electrical_power": 0.0},
        {"rotor_speed": 0.0},
        {"hub_wind_speed": 0.0},
        {"pitch": (0.2,) * 3},
    ],
    ids=lambda lacking: next(iter(lacking)),
)
def test_a_sensor_that_the_host_lacks_trips_nothing(lacking):
    flown = Flight(stack(), lambda t: 16 + t / 20, 150.0, lambda m: m._replace(**lacking))
    assert flown.modes == [PRODUCING]


@pytest.mark.slow
@pytest.mark.parametrize("mean", [5.0, 12.0, 20.0])
def test_normal_turbulence_trips_nothing(mean):
    assert Flight(stack(), turbulent_wind(mean, 600.0, seed=4), 600.0).modes == [PRODUCING]


UNGRADED = {"limit_averages_s": (), "limit_factors": (), "calm_dwell_s": None}


@pytest.mark.slow
def test_high_wind_stops_and_restarts_at_the_times_that_the_lag_gives():
    flown = Flight(stack(weather=UNGRADED), lambda t: 20.0 if t < 10 or t > 400 else 28.0, 620.0)
    assert flown.modes == [PRODUCING, NORMAL, PARKED, STARTING, PRODUCING]
    assert "high wind" in flown.notes[0]
    assert flown.entered(NORMAL) == pytest.approx(10 + 60 * math.log(8 / 2.95) + 10, abs=1)
    assert flown.entered(STARTING) == pytest.approx(400 + 60 * math.log(8 / 2) + 60, abs=1)


def test_a_strong_gust_stops_the_turbine_before_the_mean_has_risen():
    flown = Flight(stack(weather=UNGRADED), lambda t: min(20.0 + t, 42.0), 45.0)
    # The mean alone would pass 25 m/s only after 26 s, and stop 10 s later.
    assert "high wind" in flown.notes[0] and flown.entered(NORMAL) < 33


@pytest.mark.parametrize(
    ("storm", "seconds", "limit"), [(40.0, 10, 37.5), (34.0, 60, 32.5), (30.0, 600, 25.0)]
)
def test_each_graded_limit_stops_when_its_moving_average_gets_there(storm, seconds, limit):
    monitors = {"overspeed_alarm": 3.0, "overspeed_fault": 3.0}
    passed = 5 + seconds * (limit + 0.05 - 22) / (storm - 22)
    flown = Flight(stack(monitors=monitors), lambda t: 22.0 if t < 5 else storm, passed + 15)
    assert "high wind" in flown.notes[0]
    assert flown.entered(NORMAL) == pytest.approx(passed + 10, abs=0.5)


@pytest.mark.slow
def test_class_a_turbulence_just_under_the_cut_out_stops_only_a_file_with_no_grades():
    wind = turbulent_wind(24.0, 300.0, seed=1, intensity=0.16)
    assert Flight(stack(), wind, 300.0).modes == [PRODUCING]
    assert NORMAL in Flight(stack(weather=UNGRADED), wind, 300.0).modes


@pytest.mark.slow
@pytest.mark.parametrize(("wind", "at_rest"), [(2.4, False), (2.4, True), (24.0, False)])
def test_a_wind_within_the_hysteresis_changes_nothing(wind, at_rest):
    assert len(Flight(stack(), wind, 300.0, at_rest=at_rest).modes) == 1


@pytest.mark.parametrize("weather", [{}, UNGRADED])
def test_a_first_gust_above_the_cut_out_does_not_keep_a_parked_turbine_waiting(weather):
    stacked = stack(weather=weather)
    flown = Flight(stacked, lambda t: 26.0 if t < 3 else 23.4, 65.0, at_rest=True)
    assert flown.entered(STARTING) == pytest.approx(60.0, abs=0.3)


@pytest.mark.slow
def test_a_storm_from_the_start_keeps_its_hysteresis():
    flown = Flight(stack(weather=UNGRADED), lambda t: 26.0 if t < 65 else 23.0, 200.0, at_rest=True)
    assert flown.modes == [PARKED]


@pytest.mark.slow
def test_low_wind_stops_and_more_wind_restarts():
    flown = Flight(stack(), lambda t: np.interp(t, [0, 5, 200, 205], [4, 1, 1, 6]), 400.0)
    assert flown.modes == [PRODUCING, NORMAL, PARKED, STARTING, PRODUCING]
    assert "low wind" in flown.notes[0]


def test_speeds_that_disagree_trip_as_soon_as_is_asked():
    def sense(m):
        return m._replace(generator_speed=0.0) if m.time > 2.99 else m

    flown = Flight(stack(monitors={"mismatch_s": 0.3}), 16.0, 5.0, sense)
    assert flown.entered(EMERGENCY) == pytest.approx(3.3, abs=0.06)
