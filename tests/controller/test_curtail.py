"""`[curtail]` holds a limit on both sides of rated wind, and knows what it gives up."""

import json
import math
import re
from functools import cache

import numpy as np
import pytest

from pydiscon import InputError, Law, Mode, Stage, restore_state, save_state
from pydiscon.core.turbine import RPM
from pydiscon.laws import Curtailment
from pydiscon_hil import reference_plant, simulate, turbulent_wind
from scenes import DT, TURBINE, Flight, stack
from support import RATED_SPEED, ROOT
from twins import Twins, assert_alike, samples, settings_of

MANUAL = ROOT / "docs" / "curtailment.md"
STRATEGIES = ("hold_speed", "least_thrust", "most_speed")
CONSTANT_TORQUE = {"constant_power": False}


def between(start, end, kilowatts, **keys):
    times = (start, start + 0.01, end, end + 0.01)
    return {"schedule_time_s": times, "schedule_power_kw": (5e3, kilowatts, kilowatts, 5e3)} | keys


@cache
def free(wind):
    return Flight(stack(), wind, 60.0)


class Operator(Law):
    stage = Stage.REQUEST

    def step(self, m, c):
        c.limit_power(4e5, "the grid")


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize(("wind", "kilowatts"), [(6.0, 400.0), (10.0, 2000.0), (18.0, 3000.0)])
def test_a_constant_limit_is_held(strategy, wind, kilowatts):
    flown = Flight(stack(curtail={"power_kw": kilowatts, "strategy": strategy}), wind, 30.0)
    assert flown.power[flown.at(20) :] == pytest.approx(1e3 * kilowatts, rel=0.005)
    assert flown.notes == ["producing -> derated: curtailment"]


@pytest.mark.parametrize("torque", [{}, CONSTANT_TORQUE])
@pytest.mark.parametrize("curtail", [None, {}])
@pytest.mark.parametrize("wind", [6.0, 16.0])
def test_a_users_limit_is_held_with_or_without_it(torque, curtail, wind):
    flown = Flight(stack(own=Operator(), torque=torque, curtail=curtail), wind, 60.0)
    assert flown.power[-1] == pytest.approx(4e5, rel=0.01)


def test_with_no_limit_it_changes_nothing():
    wind = turbulent_wind(12.0, 60.0)
    off, on = (Flight(stack(curtail=law), wind, 60.0) for law in (None, {}))
    assert np.array_equal(on.power, off.power) and not on.notes


def test_a_limit_that_the_wind_does_not_reach_costs_nothing():
    flown = Flight(stack(curtail={"power_kw": 2000.0, "strategy": "least_thrust"}), 8.0, 60.0)
    assert flown.power[-1] == pytest.approx(free(8.0).power[-1], rel=0.002)


@pytest.mark.slow
def test_the_strategies_order_speed_and_thrust():
    hold, least, most = (
        Flight(stack(curtail={"power_kw": 1000.0, "strategy": each}), 9.0, 90.0)
        for each in STRATEGIES
    )
    assert hold.speed[-1] == pytest.approx(free(9.0).speed[-1], rel=0.03)
    assert most.speed[-1] == pytest.approx(RATED_SPEED, rel=0.005)
    assert least.thrust[-1] < hold.thrust[-1] < most.thrust[-1]
    # Not stalled: torque falls as the blades pitch on.
    torques = [
        TURBINE.rotor_torque(9.0, least.speed[-1], least.pitch[-1, 0] + d) for d in (0, 0.02)
    ]
    assert torques[1] < torques[0] and least.speed[-1] < 0.8 * hold.speed[-1]


@pytest.mark.parametrize("wind", [8.0, 16.0])
def test_a_fraction_is_of_what_an_uncurtailed_turbine_gives(wind):
    controller = stack(curtail={"available_fraction": 0.6})
    flown, whole = Flight(controller, wind, 90.0), free(wind).power[-1]
    assert controller.context.available_power == pytest.approx(whole, rel=0.02)
    assert flown.power[-1] == pytest.approx(0.6 * whole, rel=0.02)


def test_the_ramps_have_their_rates_and_begin_at_the_present_power():
    keys = between(30.0, 60.0, 500.0, ramp_down_kw_s=100.0, ramp_up_kw_s=50.0)
    flown = Flight(stack(curtail=keys), 8.0, 80.0)
    before = flown.power[flown.at(30)]
    assert flown.power[flown.at(38)] == pytest.approx(before - 8e5, rel=0.02)
    assert flown.power[flown.at(70)] == pytest.approx(5e5 + 5e5, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("strategy", "wind"), [("hold_speed", 12.0), ("least_thrust", 8.0), ("least_thrust", 16.0)]
)
def test_a_sudden_limit_of_zero_and_its_release_trip_nothing(strategy, wind):
    keys = between(10.0, 60.0, 0.0, ramp_down_kw_s=1e6, ramp_up_kw_s=1e6, strategy=strategy)
    flown = Flight(stack(curtail=keys), wind, 130.0)
    assert flown.modes == [Mode.PRODUCING, Mode.DERATED, Mode.PRODUCING]
    assert flown.power[flown.at(59)] < 5e3
    assert flown.speed.min() > 0.85 * RPM * TURBINE.min_rotor_speed_rpm
    assert flown.speed.max() < 1.12 * RATED_SPEED
    assert flown.power[-1] == pytest.approx(free(wind).power[-1], rel=0.01)


@pytest.mark.slow
def test_the_pitch_loop_is_as_well_damped_at_a_lowered_speed():
    """At s times the speed and wind, and s^3 times the power, a gust's answer is s times slower."""

    def overshoots(share):
        keys = {"speed_fraction": share, "power_kw": 4999.0 * share**3}
        flown = Flight(stack(curtail=keys), lambda t: share * (14.0 + (t > 100.0)), 160.0)
        error = flown.speed[flown.at(100) :] / (share * RATED_SPEED) - 1.0
        return error.max(), error.min()

    assert overshoots(0.6) == pytest.approx(overshoots(1.0), abs=0.004)


@pytest.mark.parametrize(
    "keys",
    [
        {"speed_fraction": 0.8},
        {"schedule_time_s": (0.0, 20.0), "schedule_speed_fraction": (1.0, 0.8)},
        {"table_wind_m_s": (14.0, 18.0), "table_speed_rpm": (12.1, 0.6 * 12.1)},
    ],
)
def test_a_limit_on_speed_keeps_to_rated_torque(keys):
    controller = stack(curtail=keys)
    flown = Flight(controller, 16.0, 90.0)
    assert flown.speed[-1] == pytest.approx(0.8 * RATED_SPEED, rel=0.01)
    assert flown.torque[-1] == pytest.approx(TURBINE.rated_generator_torque, rel=0.01)
    assert controller.context.available_power == pytest.approx(4e6, rel=0.01)


def test_the_manuals_law_keeps_a_reserve():
    (example,) = re.findall(r"```python\n(.*?)```", MANUAL.read_text("utf-8"), re.S)
    exec(example, names := {})
    flown = Flight(stack(curtail={}, own=names["Reserve"]()), 16.0, 30.0)
    assert flown.power[-1] == pytest.approx(4.5e6, rel=0.005)


def test_the_measured_power_is_held_when_the_generator_loses_more_than_was_thought():
    def lossy(m):
        return m._replace(electrical_power=0.97 * m.electrical_power)

    flown = Flight(stack(curtail={"power_kw": 2000.0}), 14.0, 30.0, lossy)
    assert 0.97 * flown.power[-1] == pytest.approx(2e6, rel=0.002)


def test_a_wind_that_rises_to_the_limit_does_not_overshoot_it():
    flown = Flight(stack(curtail={"power_kw": 1000.0}), lambda t: 6.3 + t / 40.0, 70.0)
    assert flown.power.max() == pytest.approx(1e6, rel=0.005)


def test_a_host_that_measures_no_power_is_curtailed_too():
    def blind(m):
        return m._replace(electrical_power=0.0)

    flown = Flight(stack(curtail={"power_kw": 200.0}), 14.0, 40.0, blind)
    assert flown.power[-1] == pytest.approx(2e5, rel=0.01)


@pytest.mark.parametrize("keys", [{"power_kw": 1500.0}, {"available_fraction": 0.3}])
def test_a_start_goes_to_the_limit_and_a_stopped_turbine_has_no_power_available(keys):
    controller = stack((120.0, "normal_stop"), curtail=keys)
    flown = simulate(controller, reference_plant(14.0, at_rest=True), 140.0, dt=DT)
    power, available = flown["electrical_power"], flown.log["curtail.available"]
    assert power.max() < 1.02 * 1.5e6 and power[round(119 / DT)] == pytest.approx(1.5e6, rel=0.01)
    assert available[round(119 / DT)] == 5e6 and available[-1] == 0.0


def test_a_storm_step_lowers_the_available_power():
    quick = {"wind_m_s": (20.0,), "dwell_s": 0.0, "ramp_s": 1.0}
    flown = Flight(stack(sco=quick, curtail={"available_fraction": 0.5}), 23.0, 60.0)
    assert flown.power[-1] == pytest.approx(0.5 * 0.7 * 5e6, rel=0.01)


def busy():
    keys = between(1.0, 4.0, 1e3, available_fraction=0.7, strategy="least_thrust")
    return stack(curtail=keys, exclusion={"bands_rpm": ((8.0, 9.0), (10.5, 11.2))})


def test_a_checkpoint_in_a_ramp_changes_nothing():
    first, second, flown = busy(), busy(), samples()
    first.reset(flown[0])
    for m in flown[:40]:
        first.step(m)
    restore_state(second, json.loads(json.dumps(save_state(first))), flown[40])
    assert [second.step(m) for m in flown[40:]] == [first.step(m) for m in flown[40:]]


@pytest.mark.slow
def test_c_agrees_with_python(tmp_path):
    flown = [m._replace(electrical_power=1e6 + 1e5 * math.sin(m.time)) for m in samples(400)]
    assert_alike(*Twins(lambda: settings_of(busy()), tmp_path).fly(flown))


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"power_kw": -1.0}, "power_kw"),
        ({"available_fraction": 80.0}, "available_fraction"),
        ({"schedule_time_s": (0.0, 1.0)}, "needs one of schedule_power_kw"),
        ({"schedule_power_kw": (1.0,)}, "schedule_time_s must hold"),
        ({"schedule_time_s": (0.0, 1.0), "schedule_power_kw": (1.0,)}, "has 1 numbers"),
        ({"table_speed_rpm": (9.0,)}, "table_wind_m_s must hold"),
    ],
)
def test_bad_keys_are_named(keys, said):
    with pytest.raises(InputError, match=said):
        Curtailment(**keys)
