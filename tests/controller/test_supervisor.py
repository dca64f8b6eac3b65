"""Modes and what moves between them. Every flight also checks limits and rates at each step."""

import math

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from pydiscon import Context, Event, Group, InputError, Law, Mode, ScriptedEvent, Term, load
from pydiscon.laws import Supervisor
from pydiscon_hil import reference_plant
from scenes import DT, FEATHER, Flight, stack
from support import RATED_SPEED, add_law, append, rewrite, sample

PARKED, PRODUCING, DERATED, STARTING, NORMAL, EMERGENCY, IDLING = Mode
ACTIONS = ("emergency_stop", "grid_loss", "normal_stop", "park_with_fault", "start")


class Raise(Law):
    """Raises an event during each of the spans."""

    event: Event
    spans: tuple
    modes = frozenset(Mode)

    def step(self, m, c):
        if any(begin <= m.time < end for begin, end in self.spans):
            c.events.append(self.event)


class Derate(Law):
    def step(self, m, c):
        c.power_setpoint, c.derated_by = 4e6, "curtailment"


# How to be in each mode at 2 s: the events before, other laws, and whether to start at rest.
SETUPS = {
    PARKED: ([(0, "normal_stop")], {}, True),
    PRODUCING: ([], {}, False),
    DERATED: ([], {"derate": Derate()}, False),
    STARTING: ([(0, "start")], {}, True),
    NORMAL: ([(1, "normal_stop")], {}, False),
    EMERGENCY: ([(1, "emergency_stop")], {}, False),
    IDLING: ([(0, "park_with_fault")], {}, True),
}
# The modes that follow, for the actions in the order of ACTIONS.
STOPPED, EASED, RESTARTED = [EMERGENCY, PARKED], [NORMAL, PARKED], [STARTING, PRODUCING]
FOLLOWS = {
    PARKED: ([], [], [], [], RESTARTED),
    PRODUCING: (STOPPED, STOPPED, EASED, [NORMAL, IDLING], []),
    DERATED: (STOPPED, STOPPED, EASED, [NORMAL, IDLING], []),
    STARTING: (STOPPED, STOPPED, EASED, [NORMAL, IDLING], [PRODUCING]),
    NORMAL: (STOPPED, STOPPED, [PARKED], [PARKED], [IDLING, *RESTARTED]),
    EMERGENCY: ([PARKED], [PARKED], [PARKED], [PARKED], [PARKED, *RESTARTED]),
    IDLING: (STOPPED, STOPPED, EASED, [], RESTARTED),
}


@pytest.mark.parametrize("action", ACTIONS)
@pytest.mark.parametrize("mode", Mode, ids=lambda mode: mode.name)
def test_every_scripted_event_in_every_mode(mode, action):
    before, laws, at_rest = SETUPS[mode]
    flown = Flight(stack(*before, (2, action), aic={}, **laws), 16.0, 45.0, at_rest=at_rest)
    so_far = [other for time, other in flown.changes if time < 2 - DT / 2]
    assert so_far[-1] is mode
    assert flown.modes[len(so_far) :] == FOLLOWS[mode][ACTIONS.index(action)]
    if flown.modes[-1] is PARKED:
        assert flown.pitch[-1] == pytest.approx([FEATHER] * 3, abs=1e-9)
        assert not flown.generator_on[-1]


@pytest.mark.slow
@pytest.mark.parametrize("emergency", [False, True])
@pytest.mark.parametrize("group", Group, ids=lambda group: group.name)
@pytest.mark.parametrize("mode", Mode, ids=lambda mode: mode.name)
def test_every_kind_of_raised_event_stops_the_turbine_from_every_mode(mode, group, emergency):
    before, laws, at_rest = SETUPS[mode]
    trip = Raise(event=Event("test", group, emergency, allows_idling=False), spans=((2, 99),))
    flown = Flight(stack(*before, aic={}, trip=trip, **laws), 16.0, 30.0, at_rest=at_rest)
    assert flown.modes[-1] is PARKED and flown.pitch[-1].min() == pytest.approx(FEATHER)
    assert (EMERGENCY in flown.modes) == (mode is EMERGENCY or (emergency and mode is not PARKED))


@pytest.mark.slow
@settings(max_examples=25, phases=[Phase.generate])  # Shrinking a flight takes minutes.
@given(
    st.lists(st.tuples(st.floats(0, 60), st.sampled_from(ACTIONS)), max_size=8),
    st.lists(st.floats(1, 45), min_size=4, max_size=4),
    st.booleans(),
)
def test_any_sequence_keeps_the_limits_and_an_emergency_ends_feathered(events, winds, at_rest):
    quick = {"averaging_s": 3.0, "dwell_s": 1.0, "return_dwell_s": 1.0}
    features = {"aic": {}, "sco": {}, "fcs": {"root_moment_nm": 8e6}, "weather": quick}
    controller = stack(*events, (61, "emergency_stop"), **features)
    flown = Flight(
        controller, lambda t: np.interp(t, [0, 20, 40, 60], winds), 125.0, at_rest=at_rest
    )
    assert flown.modes[-1] is PARKED and flown.pitch[-1] == pytest.approx([FEATHER] * 3)
    for (_, mode), (time, following) in zip(flown.changes, flown.changes[1:], strict=False):
        if mode is EMERGENCY:
            assert following is PARKED and flown.pitch[flown.at(time)].min() > FEATHER - 1e-3


@pytest.mark.parametrize(
    ("events", "at_rest", "wind", "first"),
    [
        ([(0, "emergency_stop")], False, 16.0, EMERGENCY),
        ([(0, "normal_stop")], False, 16.0, NORMAL),
        ([(0, "park_with_fault")], True, 16.0, IDLING),
        ([(0, "grid_loss")], True, 16.0, PARKED),
        ([(9, "start")], True, 16.0, PARKED),
        ([], True, 16.0, STARTING),
        ([], True, 30.0, IDLING),
        ([], True, 2.0, IDLING),
        ([(9, "start")], False, 16.0, PRODUCING),
    ],
)
def test_the_first_step_is_in_the_right_mode(events, at_rest, wind, first):
    assert Flight(stack(*events, aic={}), wind, 1.0, at_rest=at_rest).modes == [first]


def test_a_fault_latches_until_a_start_and_each_change_names_its_cause():
    trip = Raise(event=Event("oil pressure", Group.FAULT), spans=((1, 1.1),))
    flown = Flight(stack((150, "start"), trip=trip), 16.0, 180.0)
    assert flown.entered(STARTING) == pytest.approx(150)
    assert flown.notes == [
        "producing -> normal stop: oil pressure",
        "normal stop -> parked: oil pressure",
        "parked -> starting: scripted start",
        "starting -> producing: up to speed",
    ]


def starts_after_alarms(times, seconds, dt):
    """Step a supervisor alone, on blades that follow their demands at once."""
    trip = Raise(event=Event("heat", Group.ALARM, True), spans=tuple((t, t + dt) for t in times))
    absent = dict.fromkeys(("speed_filter", "wind_estimator", "min_pitch", "drivetrain_damper"))
    controller = stack(supervisor={"restarts_per_day": 2}, monitors=None, trip=trip, **absent)
    controller.reset(sample(dt=dt))
    starts, notes, pitch = [], [], 0.2
    for step in range(round(seconds / dt)):
        pitch = controller.step(sample(pitch=pitch, time=step * dt, dt=dt)).pitch[0]
        notes += controller.notes
        starts += [step * dt] * any("-> starting" in note for note in controller.notes)
    return starts, notes


def test_an_alarm_restarts_after_its_delay_until_the_days_restarts_are_used_up():
    starts, notes = starts_after_alarms([100, 300, 500], 900, 1.0)
    assert starts == pytest.approx([160, 360], abs=1.01)
    assert notes[-1] == "fault, while parked: heat, and the day's 2 restarts are used up"


def test_restarts_of_more_than_a_day_ago_do_not_count():
    starts, _ = starts_after_alarms([100, 300, 86600], 87000, 10.0)
    assert starts == pytest.approx([160, 360, 86660], abs=10.1)


def test_weather_restarts_as_often_as_it_clears():
    ice = Raise(event=Event("ice", Group.WEATHER), spans=((1, 30), (60, 90)))
    flown = Flight(stack(supervisor={"restarts_per_day": 0}, ice=ice), 16.0, 120.0)
    assert flown.modes == [PRODUCING, *[NORMAL, PARKED, STARTING, PRODUCING] * 2]
    assert flown.notes[2] == "parked -> starting: ice has cleared"


@pytest.mark.parametrize(
    ("brake", "action", "applied"),
    [
        ("emergency", "emergency_stop", True),
        ("emergency", "normal_stop", False),
        ("parked", "normal_stop", True),
        ("never", "grid_loss", False),
    ],
)
def test_the_brake_closes_on_a_slow_rotor_and_opens_for_a_start(brake, action, applied):
    flown = Flight(stack((1, action), (60, "start"), supervisor={"brake": brake}), 16.0, 65.0)
    assert flown.brake.any() == applied and not flown.brake[flown.at(60) :].any()
    assert np.all(np.abs(flown.speed[flown.brake]) < 0.1 * RATED_SPEED)


def test_grid_loss_opens_the_contactor_at_once_and_other_stops_only_at_zero_torque():
    lost, stopped = (Flight(stack((1, a)), 16.0, 3.0) for a in ("grid_loss", "emergency_stop"))
    assert lost.time[lost.generator_on.argmin()] == pytest.approx(1.0)
    assert stopped.time[stopped.generator_on.argmin()] == pytest.approx(1 + 43094 / 4e4, abs=0.06)


def test_a_users_law_rests_outside_production_and_is_reset_on_its_return():
    class Pushy(Law):
        def reset(self, m, c):
            self.began = m.time

        def step(self, m, c):
            return Term(pitch=-0.001 / m.rotor_speed**2, blade_pitch=(0.02, -0.02, 0.0))

    controller = stack((2, "emergency_stop"), (30, "start"), pushy=Pushy())
    flown = Flight(controller, 16.0, 60.0)
    assert flown.pitch[flown.at(29)] == pytest.approx([FEATHER] * 3)
    assert controller.laws["pushy"].began == flown.changes[-1][0] > 40


def test_no_law_can_pitch_a_blade_back_in_an_emergency():
    class Back(Law):
        modes = (EMERGENCY,)

        def step(self, m, c):
            return Term(blade_pitch=(-1.0, 0.0, 0.0))

    flown = Flight(stack((1, "emergency_stop"), back=Back()), 16.0, 3.0)
    assert np.diff(flown.pitch[flown.at(1) :, 0]) == pytest.approx(math.radians(8) * DT)


@pytest.mark.parametrize("body", ["modes = 3", "modes = ['parked']", "tolerates = ('strain',)"])
def test_a_law_that_declares_its_modes_or_sensors_wrongly_is_refused(parameters, body):
    add_law(parameters, body)
    with pytest.raises(Exception, match=rf"Mine\.{body.split()[0]} must be"):
        load(parameters)


def test_events_in_a_file_happen_in_the_order_of_their_times(parameters):
    append(parameters, '[[events]]\ntime_s = 30\naction = "start"')
    append(parameters, '[[events]]\ntime_s = 2.0\naction = "emergency_stop"')
    flown = Flight(load(parameters), None, 31.0, plant=reference_plant(16.0))
    assert (flown.entered(EMERGENCY), flown.entered(STARTING)) == pytest.approx((2.0, 30.0))
    assert flown.pitch[flown.at(3), 0] - flown.pitch[flown.at(2), 0] == pytest.approx(
        math.radians(8)
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[[events]]\ntime_s = 1\naction = "emergency stop"', "number 1: .*'emergency_stop'"),
        ('[[events]]\ntime = 1\naction = "start"', "Did you mean 'time_s'"),
        ('[[events]]\ntime_s = -1\naction = "start"', "at least 0"),
        ("[[events]]\ntime_s = 1", "missing key 'action'"),
        ('[[events]]\ntime_s = 1\naction = "start"\nfault = "yaw"', "fault is for"),
        ('[events]\ntime_s = 1\naction = "start"', r"headed \[\[events\]\]"),
        ('[[event]]\ntime_s = 1\naction = "start"', "Did you mean 'events'"),
        (
            '[[events]]\ntime_s = 1\naction = "start"\n[controller]\nclass = "pydiscon:Controller"',
            "would not happen",
        ),
        (
            '[[events]]\ntime_s = 1\naction = "start"\n'
            '[laws.s]\nclass = "pydiscon.laws:Stop"\nreplaces = "supervisor"',
            "would not happen",
        ),
    ],
)
def test_an_event_that_could_not_happen_is_refused(parameters, text, words):
    append(parameters, text)
    with pytest.raises(InputError, match=words):
        load(parameters)


def test_soft_cut_out_needs_the_weather(parameters):
    rewrite(parameters, r"(\[sco\]\nenabled =) false", r"\1 true")
    rewrite(parameters, r"(\[weather\]\nenabled =) true", r"\1 false")
    with pytest.raises(InputError, match=r"\[sco\] needs \[weather\]"):
        load(parameters)


def alone(**keys):
    law, c = Supervisor(**keys), Context(stack().turbine, sample())
    law.reset(sample(), c)
    return law, c


def test_the_supervisor_alone_plays_its_script_and_drives_contactor_floor_and_brake():
    law, c = alone(events=[ScriptedEvent(time_s=1, action="grid_loss")], brake_speed=0.5)
    c.min_pitch = 0.1
    law.step(sample(time=0.9), c)
    assert (c.mode, c.generator_on, c.min_pitch, law.played) == (PRODUCING, True, 0.1, 0)
    law.step(sample(time=1.0), c)
    assert (c.mode, c.generator_on, c.min_pitch, law.played) == (EMERGENCY, False, 0.0, 1)
    c.blade_demands = (math.pi / 2,) * 3
    for share, brake in ((0.6, False), (0.4, True), (0.6, True)):
        c.rotor_speed = share * RATED_SPEED
        law.step(sample(time=20.0), c)
        assert (c.mode, c.brake) == (PARKED, brake)
    law.faults.clear()
    law.step(sample(time=21.0), c)
    assert (c.mode, c.brake) == (STARTING, False)


def test_a_fault_past_the_32_that_are_kept_still_counts():
    law, c = alone()
    c.events += [Event(f"fault {n}", Group.FAULT) for n in range(100)]
    law.step(sample(), c)
    assert (c.mode, len(law.faults)) == (NORMAL, 32)
    c.events.append(Event("fire", Group.FAULT, emergency=True))
    law.step(sample(), c)
    assert c.mode is EMERGENCY and any(fault.emergency for fault in law.faults)
