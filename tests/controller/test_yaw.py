"""The yaw law: on a bare nacelle for its moves, and on the plant for its modes."""

import json
import math

import numpy as np
import pytest

from pydiscon import Context, InputError, Law, Mode, Stage, restore_state, save_state
from pydiscon.channels import YAW_OFFSET, YAW_RATE
from pydiscon.laws import YawControl
from pydiscon_hil import reference_plant, simulate
from scenes import TURBINE, Flight, stack
from support import sample
from twins import Twins, assert_alike, settings_of

DT = 0.1


def wrapped(degrees):
    return (np.asarray(degrees) + 180.0) % 360.0 - 180.0


def follow(direction, seconds, heading=0.0, wind=8.0, offset=lambda t: 0.0, **keys):
    """Return the heading at each step, in degrees like all here, and the events' causes."""
    law, c, headings, causes = YawControl(**keys), None, [], set()
    for step in range(round(seconds / DT)):
        time = step * DT
        vane, told = np.radians(wrapped([direction(time) - heading, heading])).tolist()
        m = sample(wind=wind, time=time, dt=DT, yaw_error=vane, heading=told)
        if c is None:
            law.reset(m, c := Context(TURBINE, m))
        c.yaw_offset = math.radians(offset(time))
        term = law.step(m, c)
        headings.append(heading)
        heading += DT * math.degrees(term.yaw_rate) if term else 0.0
        causes |= {event.cause for event in c.events}
        c.events.clear()
    return np.array(headings), causes


def fly(direction, seconds, *events, wind=9.0, heading=0.0, at_rest=False, sense=None, **keys):
    """Return a flight of the plant, with its `heading` at each step, in degrees."""
    turn = direction if callable(direction) else lambda time: direction
    plant = reference_plant(
        wind,
        direction=lambda time: math.radians(turn(time)),
        heading=math.radians(heading),
        at_rest=at_rest,
    )
    headings = []

    def watch(m):
        headings.append(math.degrees(m.heading))
        return sense(m) if sense else m

    controller = stack(*events, yaw=keys, supervisor={"restart_delay_s": 5.0})
    flight = Flight(controller, wind, seconds, watch, plant)
    flight.heading = np.array(headings[1:])
    return flight


@pytest.mark.parametrize("start", [0.0, 170.0, -175.0])
@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_a_move_keeps_its_rate_ends_short_and_is_finished_if_the_wind_stays(start, sign):
    heading, causes = follow(lambda t: start + 25.0 * sign * (t > 5.0), 260.0, start)
    turned = sign * (heading - start)
    assert np.diff(turned).min() >= 0.0 and np.diff(turned).max() == pytest.approx(0.5 * DT)
    assert np.abs(np.diff(turned, 2)).max() == pytest.approx(0.5 / 0.5 * DT**2)
    assert turned[1500] == pytest.approx(25.0 - 0.4 * 8.0, abs=0.25)
    assert turned[-1] == pytest.approx(24.0, abs=0.25) and not causes


@pytest.mark.parametrize(
    "wind, error, moves",
    [(4.0, 4.5, True), (8.0, 6.5, False), (8.0, 7.5, True), (15.0, 9.5, False)],
)
def test_the_deadband_is_that_of_the_wind_speed(wind, error, moves):
    table = {"deadband_wind_m_s": (5.0, 11.0), "deadband_deg": (4.0, 10.0)}
    assert follow(lambda t: error, 200.0, wind=wind, **table)[0].any() == moves


def test_a_scattering_vane_is_averaged_for_longer():
    """A lag of 1 s would let 18 degrees of this through, and one of 6 s only 4."""
    assert not follow(lambda t: 25.0 * math.sin(t) * min(t / 100.0, 1.0), 300.0)[0].any()


def test_it_is_closer_to_a_wandering_wind_than_a_plain_deadband_and_travels_less():
    def plain(direction):
        mean, heading, way, headings = direction[0], 0.0, 0.0, []
        for angle in direction:
            mean += (angle - mean) * DT * 0.1795
            way = np.sign(mean - heading) if abs(mean - heading) > 8.0 else way
            way *= way * (mean - heading) > 0.0
            headings.append(heading := heading + 0.5 * DT * way)
        return np.array(headings)

    def wind(time):
        return 12.0 * np.sin(time / 71.0) + 6.0 * np.sin(time / 23.0) + 3.0 * np.sin(time / 9.7)

    direction = wind(np.arange(15000) * DT)
    ours, theirs = follow(wind, 1500.0)[0], plain(direction)
    assert np.square(ours - direction).sum() < np.square(theirs - direction).sum()
    assert np.abs(np.diff(ours)).sum() < np.abs(np.diff(theirs)).sum()


@pytest.mark.parametrize(
    "wind, direction, expected",
    [(7.0, 150.0, 10.0), (8.0, 160.0, 5.0), (9.0, -175.0, -12.5), (7.0, -15.0, -10.0)],
)
def test_the_offset_table_is_bilinear_and_joins_its_ends(wind, direction, expected):
    table = {
        "offset_wind_m_s": (7.0, 9.0),
        "offset_direction_deg": (150.0, 170.0, 180.0),
        "offset_deg": ((10.0, 20.0, -30.0), (-4.0, -6.0, -12.5 - 8.5 / 65.0)),
    }
    heading, _ = follow(lambda t: direction, 40.0, direction, wind, **table)
    assert heading[-1] - direction == pytest.approx(expected, abs=0.25)


def test_a_requested_offset_adds_is_limited_and_is_reached_even_inside_the_deadband():
    heading, _ = follow(
        lambda t: 0.0, 150.0, offset=lambda t: 50.0 if t > 40 else 1.0, offset_deg=3
    )
    assert heading[[390, -1]] == pytest.approx([4.0, 45.0], abs=0.25)


def test_the_monitor_allows_an_offset_and_its_reversal_but_not_an_error_beyond():
    def offset(time):
        return 40.0 if time < 100.0 else -40.0

    heading, causes = follow(lambda t: 0.0, 280.0, offset=offset, stop_error_deg=(15.0,))
    assert heading[[990, -1]] == pytest.approx([40.0, -40.0], abs=0.25) and not causes
    _, causes = follow(lambda t: -35.0 * (t > 90), 100.0, offset=offset, stop_error_deg=(15.0,))
    assert causes == {"large yaw error"}


def test_the_monitor_works_without_the_drive_and_can_be_switched_off():
    keys = {"drive": False, "stop_error_deg": (30.0,), "stop_averaging_s": 4.0}
    flight = fly(lambda t: 40.0 * (t > 2.0), 9.0, **keys)
    assert flight.entered(Mode.NORMAL_STOP) == pytest.approx(2.0 + 4.0 * math.log(4.0), abs=0.2)
    assert not flight.heading.any() and YAW_RATE not in stack(yaw=keys).host_channels()
    assert not follow(lambda t: 170.0, 30.0, stop_error_deg=())[1]


def test_a_large_error_stops_the_turbine_until_it_has_turned_into_the_wind():
    flight = fly(lambda t: 100.0 * (t > 2.0), 70.0, rate_deg_s=2.0)
    assert flight.modes[:4] == [Mode.PRODUCING, Mode.NORMAL_STOP, Mode.PARKED, Mode.STARTING]
    assert "producing -> normal stop: large yaw error" in flight.notes
    assert flight.heading[flight.at(flight.entered(Mode.STARTING))] > 100.0 - 22.5


@pytest.mark.parametrize("wind, keys, turns", [(9.0, {}, True), (1.5, {}, False),
                                               (9.0, {"while_parked": False}, False)])  # fmt: skip
def test_a_parked_turbine_waits_and_faces_the_wind_without_its_offset(wind, keys, turns):
    events = [(999.0, "start")] * (not turns)
    flight = fly(
        -120.0, 48.0, *events, wind=wind, at_rest=True, offset_deg=30, rate_deg_s=2, **keys
    )
    assert flight.modes == [Mode.PARKED]
    assert flight.heading[-1] == pytest.approx(-95.5 * turns, abs=0.3)


@pytest.mark.parametrize(
    "event, in_stop, parked",
    [
        (("normal_stop",), True, True),
        (("emergency_stop",), False, True),
        (("grid_loss",), False, False),
        (("park_with_fault", "yaw"), False, False),
    ],
)
def test_which_stops_let_it_turn(event, in_stop, parked):
    flight = fly(40.0, 60.0, (1.0, *event), (56.0, "start"))
    turning = np.diff(flight.heading) > 0.0
    assert flight.entered(Mode.PARKED) < 54.0
    assert turning[[flight.at(t) for t in (4.0, 55.0, 58.0)]].tolist() == [in_stop, parked, True]


@pytest.mark.parametrize("reading, travel", [(math.nan, 0.0), (0.5, 5.0)])
def test_with_a_failed_or_stuck_vane_it_holds_and_then_stops(reading, travel):
    def sense(m):
        return m._replace(yaw_error=reading) if 1.0 < m.time < 30.0 else m

    flight = fly(0.0, 29.0, sense=sense, vane_timeout_s=8.0)
    assert flight.heading[-1] == pytest.approx(travel, abs=0.2)
    assert "producing -> normal stop: bad sensor: the wind vane has failed" in flight.notes
    assert flight.entered(Mode.NORMAL_STOP) == pytest.approx(9.0 + 2.0 * travel, abs=2.0)


@pytest.mark.slow
@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_twisted_cables_stop_it_and_are_unwound_before_it_starts_again(sign):
    flight = fly(sign * 375.0, 225.0, heading=sign * 355.0, max_twist_deg=360.0, rate_deg_s=2.0)
    assert flight.modes[:4] == [Mode.PRODUCING, Mode.NORMAL_STOP, Mode.PARKED, Mode.STARTING]
    assert "producing -> normal stop: cable twist" in flight.notes
    heading = sign * flight.heading
    assert heading[flight.at(flight.entered(Mode.PARKED))] == heading.max() < 361.0
    assert heading[flight.at(flight.entered(Mode.STARTING))] == pytest.approx(15.0, abs=8.0)


def test_a_calm_is_used_to_unwind():
    flight = fly(0.0, 125.0, (999.0, "start"), wind=1.0, heading=400.0, at_rest=True, rate_deg_s=2)
    assert flight.heading[-1] == pytest.approx(180.0, abs=1.0)


def test_twist_counts_on_where_the_hosts_heading_wraps():
    causes = follow(lambda t: 170.0 + 0.4 * t, 300.0, 170.0, max_twist_deg=270.0)[1]
    assert causes == {"cable twist"}


class Steer(Law):
    stage, writes = Stage.REQUEST, (YAW_OFFSET,)

    def step(self, m, c):
        c.yaw_offset = 0.1 * (m.time > 8.0)


def eventful():
    keys = {
        "offset_direction_deg": (-90.0, 90.0),
        "offset_deg": ((5.0, -10.0),),
        "rate_deg_s": 2.0,
        "max_twist_deg": 270.0,
        "untwisted_heading_deg": -85.0,
        "vane_timeout_s": 1.0,
    }
    return stack((60.0, "park_with_fault", "yaw"), (63.0, "start"), yaw=keys, steer=Steer())


@pytest.fixture(scope="module")
def samples():
    plant, seen = reference_plant(9.0, direction=lambda t: 3.0 + 0.02 * t, heading=3.0), []

    def sense(m):
        seen.append(m._replace(yaw_error=math.nan) if 66.0 < m.time < 68.0 else m)
        return seen[-1]

    notes = " ".join(Flight(eventful(), 9.0, 70.0, sense, plant).notes)
    assert "cable twist" in notes and "(yaw)" in notes and plant.heading < 3.0
    return seen[1:]


@pytest.mark.slow
def test_c_agrees_with_python(samples, tmp_path):
    assert_alike(*Twins(lambda: settings_of(eventful()), tmp_path).fly(samples))


def test_it_goes_on_from_a_checkpoint(samples):
    unbroken, restarted = eventful(), []
    unbroken.reset(samples[0])
    for step, m in enumerate(samples):
        if step % 300 == 100:
            restarted.append(eventful())
            restore_state(restarted[-1], json.loads(json.dumps(save_state(unbroken))), m)
        commands = unbroken.step(m)
        assert all(each.step(m) == commands for each in restarted[-2:])


@pytest.mark.slow
def test_turning_into_the_wind_wins_the_power_back():
    def power(**laws):
        plant = reference_plant(8.0, direction=laws.pop("direction", 0.5))
        return simulate(stack(**laws), plant, 70.0, 0.05)["electrical_power"][-1]

    aligned = power(direction=0.0)
    assert power() < 0.75 * aligned and power(yaw={"rate_deg_s": 2.0}) > 0.98 * aligned


@pytest.mark.parametrize(
    "keys, words",
    [
        ({"deadband_deg": (4.0, 8.0)}, "deadband_wind_m_s must hold"),
        ({"deadband_deg": ()}, "deadband_wind_m_s must hold"),
        ({"stop_wind_m_s": (5.0, 9.0)}, "stop_error_deg has 1 numbers"),
        ({"offset_wind_m_s": (5.0, 9.0), "offset_deg": 5.0}, "must be 2 by 1"),
        ({"offset_wind_m_s": (9.0, 5.0), "offset_deg": ((1.0,), (2.0,))}, "each above the one"),
        ({"offset_direction_deg": (0.0, 360.0), "offset_deg": ((1.0, 1.0),)}, "less than 360"),
        ({"offset_deg": 50.0}, "max_offset_deg is 45"),
    ],
)
def test_tables_that_do_not_fit_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        YawControl(**keys)
