"""Nothing may defeat a stop: not a law's term, and not a failed sensor."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pydiscon import ControlError, Law, Mode, Stage, Term
from pydiscon_hil import reference_plant, turbulent_wind
from pydiscon_hil.plant import Plant
from pydiscon_hil.plant.reference import STRUCTURE
from scenes import DT, FEATHER, TURBINE, Flight, stack
from support import RATED_SPEED, RATED_TORQUE, sample

PARKED, PRODUCING, DERATED, STARTING, NORMAL, EMERGENCY, IDLING = Mode


def offset(modes=Mode, pitch=0.0, torque=0.0, blades=None, hz=0.0):
    class Offset(Law):
        def step(self, m, c):
            swing = math.cos(math.tau * hz * m.time)
            return Term(swing * pitch, swing * torque, blades and [swing * b for b in blades])

    Offset.modes = frozenset(modes)
    return Offset()


angles = st.floats(-2.0, 2.0) | st.floats(-0.01, 0.01)
laws = st.builds(
    offset,
    modes=st.sets(st.sampled_from(Mode)) | st.just(Mode),
    pitch=angles,
    torque=st.floats(-2 * RATED_TORQUE, 2 * RATED_TORQUE),
    blades=st.none() | st.tuples(angles, angles, angles),
    hz=st.sampled_from([0.0, 0.1, 2.0]),
)


@pytest.mark.slow
@given(st.lists(laws, min_size=1, max_size=3), st.sampled_from(["grid_loss", "emergency_stop"]))
def test_whatever_laws_add_an_emergency_stop_is_feathered_in_90_degrees_over_its_rate(added, cause):
    named = {f"law{n}": law for n, law in enumerate(added)}
    flown = Flight(stack((1, cause), **named), 18.0, 15.0)
    by = flown.at(flown.entered(EMERGENCY) + 90 / 8 + DT)
    assert flown.pitch[by:] == pytest.approx(FEATHER, abs=1e-3)
    assert flown.modes[-1] is PARKED and not flown.generator_on[-1]


def test_a_law_cannot_call_an_emergency_stop_off_or_freeze_its_rates():
    class Stubborn(Law):
        modes = frozenset(Mode)

        def step(self, m, c):
            c.feather_rates = (0.0, 0.0, 0.0)
            if c.mode is EMERGENCY:
                c.mode = PRODUCING

    flown = Flight(stack((1, "emergency_stop"), stubborn=Stubborn()), 8.0, 1 + 450 / 8 + 1)
    assert flown.modes == [PRODUCING, EMERGENCY, PARKED]


@pytest.mark.parametrize("stage", [None, *set(Stage) - {Stage.SUPERVISE}])
@pytest.mark.parametrize("action", ["normal_stop", "grid_loss"])
def test_only_the_supervisor_can_undo_a_stop_its_contactor_or_its_brake(stage, action):
    class Stubborn(Law):
        modes = frozenset(Mode)

        def step(self, m, c):
            c.mode, c.generator_on, c.brake = PRODUCING, True, False

    Stubborn.stage = stage
    controller = stack((1, action), supervisor={"brake": "parked"}, stubborn=Stubborn())
    flown = Flight(controller, 16.0, 40.0)
    assert flown.modes[-1] is PARKED and flown.brake[-1] and not flown.generator_on[-1]


@pytest.mark.parametrize("mode", [NORMAL, STARTING, IDLING])
def test_a_term_is_an_offset_outside_production(mode):
    events = {NORMAL: (0, "normal_stop"), STARTING: (0, "start"), IDLING: (0, "park_with_fault")}

    def fly(**added):
        controller = stack(events[mode], aic={}, **added)
        return Flight(controller, 16.0, 6.0, at_rest=mode is not NORMAL)

    plain, trimmed = fly(), fly(trim=offset([mode], pitch=-0.01))
    assert trimmed.modes[-1] is mode
    assert trimmed.pitch[20:] - plain.pitch[20:] == pytest.approx(-0.01)


def test_a_torque_term_does_not_keep_a_normal_stop_from_parking():
    flown = Flight(stack((1, "normal_stop"), drag=offset(torque=500.0)), 16.0, 30.0)
    assert flown.modes == [PRODUCING, NORMAL, PARKED]
    assert flown.time[flown.generator_on].max() == pytest.approx(1 + 6, abs=0.2)


def test_a_term_that_holds_a_normal_stop_out_of_feather_makes_it_an_emergency():
    flown = Flight(stack((1, "normal_stop"), back=offset([NORMAL, PARKED], pitch=-0.4)), 8.0, 40.0)
    assert flown.modes == [PRODUCING, NORMAL, EMERGENCY, PARKED]
    assert flown.pitch[-1] == pytest.approx([FEATHER] * 3, abs=1e-3)


def spoiler(name, kind, since):
    """Return a `sense` that spoils one sensor, or one blade's."""
    first = {}

    def sense(m):
        if m.time < since:
            return m
        values = np.atleast_1d(getattr(m, name)).tolist()
        values[0] = {
            "zero": 0.0,
            "frozen": first.setdefault(name, values[0]),
            "half": 0.5 * values[0],
            "double": 2.0 * values[0],
            "reversed": -values[0],
            "fading": values[0] * math.exp(-(m.time - since) / 60),
        }[kind]
        return m._replace(**{name: tuple(values) if len(values) > 1 else values[0]})

    return sense


KINDS = ["zero", "frozen", "half", "double", "reversed", "fading"]
SENSORS = [
    "generator_speed", "rotor_speed", "generator_torque", "electrical_power", "pitch", "azimuth",
    "hub_wind_speed", "fore_aft_acceleration", "nod_acceleration",
]  # fmt: skip


def rising(first):
    return lambda t: min(first + 0.3 * t, 25.0)


@pytest.mark.slow
@settings(max_examples=60)
@given(
    st.sampled_from(SENSORS) | st.just("generator_speed"),
    st.sampled_from(KINDS),
    st.floats(0.5, 10.0),
    st.sampled_from([8.0, 12.0, 18.0]),
    st.booleans(),
)
def test_no_single_sensor_fault_takes_the_speed_past_140_percent(name, kind, since, wind, only):
    spoil = spoiler(name, kind, since)

    def sense(m):
        return spoil(m._replace(rotor_speed=0.0) if only else m)

    assert Flight(stack(), rising(wind), 45.0, sense).speed.max() < 1.4 * RATED_SPEED


@pytest.mark.parametrize("kind", ["zero", "frozen"])
@pytest.mark.parametrize("others", [{}, {"azimuth": 0.0, "electrical_power": 0.0}])
def test_a_lost_or_frozen_speed_stops_the_turbine_even_if_it_is_the_only_one(kind, others):
    spoil = spoiler("generator_speed", kind, 3.0)
    flown = Flight(
        stack(), rising(14.0), 40.0, lambda m: spoil(m._replace(rotor_speed=0.0, **others))
    )
    assert flown.modes[:2] == [PRODUCING, EMERGENCY] and "bad sensor" in flown.notes[0]
    assert flown.speed.max() < 1.3 * RATED_SPEED


def test_two_speed_sensors_that_freeze_together_stop_the_turbine():
    rotor, generator = (spoiler(name, "frozen", 3.0) for name in SENSORS[:2])
    flown = Flight(stack(), rising(14.0), 40.0, lambda m: rotor(generator(m)))
    assert "frozen" in flown.notes[0] and flown.speed.max() < 1.2 * RATED_SPEED


@pytest.mark.parametrize("name", ["azimuth", "electrical_power"])
def test_one_false_witness_does_not_condemn_a_sound_speed(name):
    wind = turbulent_wind(16.0, 40.0, seed=2)
    assert Flight(stack(), wind, 40.0, spoiler(name, "half", 3.0)).modes == [PRODUCING]


def test_a_failed_accelerometer_that_a_law_tolerates_stops_the_turbine():
    class Tolerant(Law):
        tolerates = ("fore_aft_acceleration",)

        def step(self, m, c):
            pass

    def sense(m):
        return m._replace(fore_aft_acceleration=math.nan) if m.time > 2 else m

    flown = Flight(stack(tolerant=Tolerant()), 16.0, 5.0, sense)
    assert flown.notes[0] == "the sensor fore_aft_acceleration has failed"
    assert flown.modes == [PRODUCING, NORMAL] and "acceleration" in flown.notes[1]


def test_the_demand_waits_for_blades_that_the_host_does_not_move_yet():
    controller, plant = stack(), reference_plant(lambda t: 16.0 + min(t, 1.0))
    controller.reset(plant.measure(DT))
    first, notes, leads = plant.measure(DT).pitch, [], []
    for _ in range(600):
        m = plant.measure(DT)
        commands = controller.step(m._replace(pitch=first) if m.time < 10 else m)
        notes += controller.notes
        leads.append(commands.pitch[0] - m.pitch[0])
        plant.advance(commands._replace(pitch=first) if m.time < 10 else commands, DT)
    assert "TPCOn" in notes[0] and notes[1:] == ["the blades follow their demand now"]
    assert leads[199] == pytest.approx(math.radians(1.0), abs=1e-4)


def test_a_run_that_begins_at_fine_pitch_in_a_high_wind_trips_only_without_a_settling_time():
    def fly(**monitors):
        plant = Plant(TURBINE, STRUCTURE, 25.0, rotor_speed=1.15 * RATED_SPEED, pitch=0.0)
        return Flight(stack(monitors=monitors), None, 40.0, plant=plant)

    assert fly().modes == [PRODUCING]
    assert fly(settling_s=0.0).modes[:2] == [PRODUCING, EMERGENCY]


def test_a_run_says_at_its_end_that_it_stopped_unless_that_was_scripted():
    scripted, tripped = stack((1, "grid_loss")), stack()
    Flight(scripted, 16.0, 3.0)
    Flight(tripped, 16.0, 3.0, lambda m: m._replace(grid_lost=m.time > 0.99))
    assert not scripted.closing_notes()
    assert tripped.closing_notes() == (
        "the run ends in a stop that was not scripted, for grid loss at 1.00 s",
    )


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(
            (name, math.nan)
            for name in ("mean_wind", "cut_out_wind", "speed_ripple", "idling_pitch")
        ),
        ("power_setpoint", None),
        ("feather_rates", (0.1, math.nan, 0.1)),
        ("damper_force", (math.inf, 0.0)),
        ("events", ["storm"]),
        ("mode", 9),
    ],
)
def test_a_spoilt_shared_value_names_the_law_and_the_value(name, value):
    class Spoiler(Law):
        def step(self, m, c):
            setattr(c, name, value)

    controller = stack(spoiler=Spoiler())
    controller.reset(sample())
    with pytest.raises(ControlError, match=rf"'spoiler'.* c\.{name} = "):
        controller.step(sample())
