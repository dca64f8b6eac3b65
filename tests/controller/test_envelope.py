"""Start-up, normal stop, soft cut-out and active idling, on the built-in plant."""

import math

import numpy as np
import pytest

from pydiscon import InputError, Mode, Turbine
from pydiscon.core.parameters import values_of
from pydiscon.core.rotor import RotorTable, Surface
from pydiscon.laws import ActiveIdling, SoftCutOut, Stop
from pydiscon_hil import reference_plant, turbulent_wind
from scenes import DT, FEATHER, TURBINE, Flight, stack
from support import RATED_SPEED, RATED_TORQUE, RPM

PARKED, PRODUCING, DERATED, STARTING, NORMAL, EMERGENCY, IDLING = Mode


@pytest.mark.slow
@pytest.mark.parametrize("wind", [3.0, 5.0, 8.0, 11.0, 13.0, 17.0, 21.0, 25.0])
def test_it_starts_from_rest_and_settles_where_a_running_turbine_does(wind):
    seconds = 260.0 if wind < 4 else 130.0
    started = Flight(stack(), wind, seconds, at_rest=True)
    running = Flight(stack(), wind, 100.0)
    assert started.modes == [STARTING, PRODUCING]
    assert started.speed.max() < 1.05 * RATED_SPEED
    assert started.speed[-1] == pytest.approx(running.speed[-1], rel=0.01)
    assert started.power[-1] == pytest.approx(running.power[-1], abs=3e4)


def test_the_preset_is_the_steady_pitch_and_spares_the_rotor():
    held, bare = (
        Flight(stack(start={"preset": preset}), 21.0, 60.0, at_rest=True)
        for preset in (True, False)
    )
    handover = held.at(held.entered(PRODUCING))
    assert held.pitch[handover] == pytest.approx(reference_plant(21.0).pitch, abs=0.003)
    assert held.thrust.max() < bare.thrust.max() and held.speed.max() < bare.speed.max()


def test_the_preset_reaches_past_the_edge_of_a_short_rotor_table():
    turbine = Turbine(**values_of(TURBINE))
    turbine.rotor = RotorTable(
        *(Surface(s.tsr[5:], s.pitch[:28], [row[:28] for row in s.rows[5:]]) for s in TURBINE.rotor)
    )
    controller = stack(sco={})
    controller = type(controller)(turbine=turbine, laws=controller.laws)
    flown = Flight(controller, 31.0, 60.0, at_rest=True)
    assert flown.modes == [STARTING, DERATED]
    assert flown.pitch[-1, 0] > math.radians(30)
    # The table ends at 25 degrees, which is 0.17 rad short.
    assert controller.laws["start"].pitch.at(31.0) == pytest.approx(flown.pitch[-1, 0], abs=0.03)


def test_a_start_hands_over_although_the_anemometer_reads_too_high():
    def sense(m):
        return m._replace(hub_wind_speed=1.25 * m.hub_wind_speed)

    flown = Flight(stack(), 15.0, 130.0, sense, at_rest=True)
    assert flown.modes == [STARTING, PRODUCING]
    assert flown.power[-1] == pytest.approx(5e6, rel=0.01)


def test_a_normal_stop_has_two_rates_and_a_torque_ramp():
    stop = Stop(normal_rate_deg_s=2, second_rate_deg_s=6, second_rate_from_deg=30, torque_ramp_s=4)
    flown = Flight(stack((1, "normal_stop"), stop=stop), 16.0, 25.0)
    degrees = np.degrees(flown.pitch[flown.at(1) :, 0])
    rate, before = np.diff(degrees) / DT, degrees[:-1]
    assert rate[before < 30] == pytest.approx(2)
    assert rate[(before >= 30) & (before < 89)] == pytest.approx(6)
    ramp = flown.torque[flown.at(1) - 1 :: 20][:6] / RATED_TORQUE
    assert ramp == pytest.approx([1, 0.75, 0.5, 0.25, 0, 0], abs=0.005)


def test_a_slow_torque_ramp_never_drives_the_rotor_backwards():
    stop = Stop(normal_rate_deg_s=8, torque_ramp_s=100)
    assert (
        Flight(stack((1, "normal_stop"), stop=stop, monitors=None), 12.0, 30.0).speed.min() > -0.02
    )


@pytest.mark.slow
@pytest.mark.parametrize(("wind", "speed", "power"), [(24, 1, 1), (28, 0.8, 0.7), (33, 0.5, 0.2)])
def test_soft_cut_out_settles_on_the_step_for_the_wind(wind, speed, power):
    sco = SoftCutOut(wind_m_s=(25, 30), speed=(0.8, 0.5), power=(0.7, 0.2))
    flown = Flight(stack(sco=sco), lambda t: min(22 + t / 2, wind), 220.0)
    assert flown.modes == [PRODUCING, DERATED][: 1 + (speed < 1)]
    assert flown.speed[-1] == pytest.approx(speed * RATED_SPEED, rel=0.005)
    assert flown.power[-1] == pytest.approx(power * 5e6, rel=0.005)


def test_a_step_takes_its_ramp_time():
    flown = Flight(stack(sco={"ramp_s": 40.0}), 28.0, 120.0)
    began = flown.entered(DERATED)
    assert began == pytest.approx(60 * math.log(6 / 2.95) + 10, abs=1)
    assert flown.power[flown.at(began + 20)] == pytest.approx(0.85 * 5e6, rel=0.01)


@pytest.mark.slow
def test_a_turbulent_storm_derates_stops_idles_and_restarts_once():
    gusts = turbulent_wind(30.0, 1300.0, seed=2)

    def wind(t):
        return gusts(t) / 30.0 * np.interp(t, [0, 450, 500, 950], [20, 45, 45, 18])

    flown = Flight(stack(sco={}, aic={}), wind, 1300.0)
    assert flown.modes == [PRODUCING, DERATED, NORMAL, IDLING, STARTING, DERATED, PRODUCING]
    assert flown.speed[flown.at(flown.entered(IDLING)) :].max() < 1.2 * RATED_SPEED


@pytest.mark.slow
def test_a_wind_that_wanders_round_a_step_takes_it_once():
    flown = Flight(stack(sco={}), lambda t: 25.0 + 2.5 * math.sin(t / 40), 900.0)
    assert flown.modes == [PRODUCING, DERATED]


def idle(wind, *fault, **keys):
    controller = stack((0, "park_with_fault", *fault), aic=keys)
    return Flight(controller, wind, 150.0, at_rest=True)


def test_active_idling_holds_40_degrees_with_the_generator_off():
    flown = idle(16.0)
    assert flown.modes == [IDLING] and not flown.generator_on.any() and not flown.brake.any()
    assert flown.pitch[-1000:] == pytest.approx(math.radians(40), abs=1e-12)
    assert TURBINE.rotor.cq.at(flown.speed[-1] * 63 / 16, math.radians(40)) == pytest.approx(
        0, abs=1e-5
    )


def test_the_fixed_pitch_gives_way_in_a_storm():
    assert idle(45.0).speed[-1] == pytest.approx(0.9 * RATED_SPEED, rel=0.005)


@pytest.mark.parametrize("wind", [7.0, 16.0, 40.0])
def test_the_speed_holding_variant_holds_its_speed(wind):
    flown = idle(wind, hold="speed", speed_rpm=8.7)
    assert flown.speed[-1] == pytest.approx(8.7 * RPM, rel=0.02)
    assert flown.speed.max() < 1.25 * 8.7 * RPM


@pytest.mark.parametrize("wind", [8.0, 12.0])
def test_a_stop_hands_over_to_a_held_speed_with_no_overshoot_of_pitch_or_speed(wind):
    flown = Flight(
        stack((1, "park_with_fault"), aic={"hold": "speed", "speed_rpm": 8.7}), wind, 200
    )
    assert flown.pitch.max() == pytest.approx(math.radians(40))
    assert flown.speed[flown.at(flown.entered(IDLING)) :].max() < 1.03 * 8.7 * RPM
    assert flown.speed[-1] == pytest.approx(8.7 * RPM, rel=0.01)


@pytest.mark.parametrize("fault", ["stuck_pitch", "drivetrain", "yaw"])
def test_a_fault_that_forbids_idling_feathers(fault):
    flown = Flight(
        stack((0, "park_with_fault"), (30, "park_with_fault", fault), aic={}), 16.0, 60.0
    )
    assert flown.modes == [NORMAL, IDLING, NORMAL, PARKED]
    assert flown.pitch[-1] == pytest.approx([FEATHER] * 3)


def test_overspeed_protection_is_live_while_idling():
    flown = idle(30.0, pitch_deg=20.0, max_speed=2.0)
    assert flown.modes[:3] == [IDLING, EMERGENCY, PARKED] and "overspeed" in flown.notes[2]


@pytest.mark.parametrize(
    ("law", "keys", "words"),
    [
        (SoftCutOut, {"wind_m_s": (25, 30)}, "speed has 1 numbers"),
        (SoftCutOut, {"cut_out_wind_m_s": 25}, "above the last step's wind"),
        (Stop, {"second_rate_deg_s": 5}, "give both"),
        (ActiveIdling, {"hold": "speed"}, "missing key 'speed_rpm'"),
    ],
)
def test_keys_that_do_not_fit_together_are_refused(law, keys, words):
    with pytest.raises(InputError, match=words):
        law(**keys)
