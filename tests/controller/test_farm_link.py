"""Farm control on plants: the link, its safe default, its table, and the example."""

import math

import numpy as np
import pytest

from farm import TrackAndSteer
from pydiscon import (
    ControlError,
    FarmController,
    InputError,
    Law,
    Mode,
    SetPoints,
    Signal,
    Stage,
    load,
)
from pydiscon.channels import FARM_MESSAGE, FARM_POWER_LIMIT, FARM_YAW_OFFSET
from pydiscon.laws import FarmLink
from pydiscon_hil import reference_plant, simulate, simulate_farm, turbulent_wind
from scenes import DT, stack
from support import append, cli, sample
from twins import Twins, assert_alike, samples, settings_of

SAFE = {"timeout_s": 3.0, "safe_power_kw": 1000.0, "safe_yaw_offset_deg": -5.0}


def linked(*events, **keys):
    return stack(*events, farm=keys, curtail={}, yaw={})


def scripted(answer, **keys):
    class Scripted(FarmController):
        def step(self, time, turbines):
            return answer(time, turbines)

    return Scripted(**{"period_s": 1.0} | keys)


def fly(farm, seconds, winds=(16.0,), **keys):
    return simulate_farm(farm, [(linked(**keys), reference_plant(u)) for u in winds], seconds, DT)


def at(flown, name, time):
    return flown.log[f"farm.{name}"][round(time / DT)]


def told(flown):
    return [(round(time, 1), text) for time, text in flown.notes if "->" not in text]


def given(m, message, limit=-1.0, offset=0.0):
    return m.with_values({FARM_MESSAGE: message, FARM_POWER_LIMIT: limit, FARM_YAW_OFFSET: offset})


@pytest.mark.slow
def test_the_example_tracks_a_set_point_in_uneven_turbulent_winds():
    farm = TrackAndSteer(period_s=2.0, time_s=(0, 40, 60), power_kw=(7000, 7000, 5000))
    winds = [turbulent_wind(u, 80.0, intensity=0.08, seed=n) for n, u in enumerate((14, 10, 8.5))]
    flown = fly(farm, 80.0, winds)
    time, total = flown[1]["time"], sum(each["electrical_power"] for each in flown.values())
    wanted = np.interp(time, farm.time_s, 1e3 * np.array(farm.power_kw))
    steady = (time > 30) & ((time < 40) | (time > 60 + DT / 2))
    assert total[steady] == pytest.approx(wanted[steady], rel=0.02)
    # On the ramp, holding a set point for a period is itself 100 kW off at each end of it.
    means = [each[-round(50 / DT) :].reshape(25, -1).mean(axis=1) for each in (total, wanted)]
    assert means[0] == pytest.approx(means[1], rel=0.01)
    shares = [each["electrical_power"][-1] for each in flown.values()]
    assert shares == sorted(shares, reverse=True)


@pytest.mark.parametrize(("row_deg", "heading_deg"), [(0.0, 20.0), (40.0, 0.0)])
def test_the_example_steers_the_first_turbine_while_the_wind_is_along_the_row(row_deg, heading_deg):
    flown = fly(TrackAndSteer(steer_deg=20.0, row_deg=row_deg), 55.0, (8.0, 8.0))
    assert math.degrees(flown[1]["heading"][-1]) == pytest.approx(heading_deg, abs=2.0)
    assert flown[2]["heading"][-1] == 0.0


def test_a_report_holds_the_means_of_its_period_and_the_laws_signals():
    clock, seen = Signal("clock", "s"), {}

    class Clock(Law):
        stage, writes = Stage.ESTIMATE, (clock,)

        def step(self, m, c):
            c[clock] = m.time

    plant = reference_plant(lambda t: 8.0 + t, direction=3.1, heading=3.0)
    turbines = [(stack(farm={}, clock=Clock()), plant)]
    flown = simulate_farm(scripted(seen.__setitem__), turbines, 3.5, DT)[1]
    assert list(seen) == [0.0, 1.0, 2.0, 3.0]
    report, period = seen[3.0][1], slice(41, 61)
    assert report.power == pytest.approx(flown["electrical_power"][period].mean())
    assert report.wind_speed == pytest.approx(flown.log["WindEstimate"][period].mean())
    assert (report.m.time, report.signals["clock"]) == pytest.approx((3.0, 3.0))
    assert report.wind_direction == pytest.approx(3.1)
    assert (report.mode, report.rated_power, report.available_power) == (Mode.PRODUCING, 5e6, None)


def test_a_turbine_that_hears_nothing_holds_until_its_timeout_and_then_goes_safe():
    def answer(time, turbines):
        return {n: SetPoints(3e6, 0.2) for n in turbines if n == 2 or not 4 < time < 25}

    one, two = fly(scripted(answer), 27.0, (16.0, 16.0), **SAFE).values()
    limits = [at(one, "power_limit", time) for time in (0.9, 1.0, 7.9, 8.1, 25.9, 26.0)]
    assert limits == [1e6, 3e6, 3e6, 1e6, 1e6, 3e6]
    assert at(one, "yaw_offset", 8.1) == math.radians(-5.0)
    assert one["electrical_power"][round(25 / DT)] == pytest.approx(1e6, rel=0.01)
    assert [text for _, text in told(one)] == [
        "the farm controller is silent, so the turbine goes to its safe default",
        "the farm controller is back",
    ]
    assert not told(two) and two.log["farm.following"][20:].all()


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        (lambda: 1 / 0, r"test_farm_link.py, line"),
        (exit, "SystemExit"),
        (lambda: [SetPoints()], "not a dict of SetPoints"),
        (lambda: {0: SetPoints()}, "names turbine 0, but the farm has 1"),
        (lambda: {1: 3e6}, "not pydiscon.SetPoints"),
        (lambda: {1: SetPoints(math.nan)}, "at least 0 W"),
        (lambda: {1: SetPoints(-1.0)}, "at least 0 W"),
        (lambda: {1: SetPoints("3e6")}, "at least 0 W"),
        (lambda: {1: SetPoints(yaw_offset=20.0)}, "in radians"),
    ],
)
def test_a_farm_controller_that_fails_gives_the_safe_default_at_once(wrong, words):
    farm = scripted(lambda t, _: wrong() if 1 <= t < 3 else {1: SetPoints(np.float32(3e6))})
    flown = fly(farm, 4.1, **SAFE)[1]
    assert [at(flown, "power_limit", t) for t in (1.9, 2.0, 3.9, 4.0)] == [3e6, 1e6, 1e6, 3e6]
    (time, cause), failed, back = told(flown)
    assert time == 2.0 and cause.startswith("Scripted: ") and words in cause
    assert "has failed" in failed[1] and back == (4.0, "the farm controller is back")


def test_a_reset_that_fails_is_tried_again_and_the_run_is_ended_once():
    calls = []

    class Slow(FarmController):
        def reset(self, time, turbines):
            calls.append(time)
            assert time >= 1.0

        def step(self, time, turbines):
            calls.append("step")

        def end_run(self):
            calls.append("end")

    fly(Slow(period_s=1.0), 2.5, (16.0, 16.0))
    assert calls == [0.0, 1.0, "step", "step", "end"]


def test_the_safe_default_can_be_a_stop_that_lasts_until_the_farm_is_back():
    farm = scripted(lambda time, _: None if 2 < time < 70 else {1: SetPoints()})
    flown = fly(farm, 75.0, timeout_s=3.0, safe_stop=True)[1]
    entered = {mode: flown["time"][flown["mode"] == mode][0] for mode in set(flown["mode"])}
    assert entered[Mode.NORMAL_STOP] == pytest.approx(6.0, abs=0.11)
    assert entered[Mode.PARKED] < 71.0 <= entered[Mode.STARTING]


def test_a_stopped_turbine_still_reports_and_listens():
    modes = set()
    farm = scripted(lambda _, turbines: modes.add(turbines[1].mode) or {1: SetPoints(2e6)})
    flown = simulate_farm(farm, [(linked((1.5, "emergency_stop")), reference_plant(16.0))], 5, DT)
    assert Mode.EMERGENCY_STOP in modes and flown[1].log["farm.following"][20:].all()


@pytest.mark.parametrize(
    ("points", "laws", "table"),
    [(SetPoints(3e6), {"yaw": {}}, "curtail"), (SetPoints(yaw_offset=0.1), {"curtail": {}}, "yaw")],
)
def test_a_set_point_that_nothing_follows_is_an_error(points, laws, table):
    turbines = [(stack(farm={}, **laws), reference_plant(16.0))]
    with pytest.raises(ControlError, match=rf"nothing follows. Switch on \[{table}\]"):
        simulate_farm(scripted(lambda *_: {1: points}), turbines, 2.0, DT)


def test_so_is_a_safe_default_that_nothing_follows():
    with pytest.raises(ControlError, match="nothing follows"):
        stack(farm={"safe_power_kw": 1000}).reset(given(sample(), 0))


def test_turbines_that_cannot_be_a_farm_are_refused():
    farm, plant = scripted(lambda *_: None), reference_plant(16.0)
    for turbines, words in [
        ([(linked(), plant)] * 2, "of its own"),
        ([(stack(), plant)], "turbine 1 has no link"),
        ([(linked(timeout_s=1.0), plant)], "above the farm controller's period"),
    ]:
        with pytest.raises(InputError, match=words):
            simulate_farm(farm, turbines, 1.0)
    with pytest.raises(ControlError, match="shorter than the time step"):
        fly(scripted(lambda *_: None, period_s=0.01), 1.0)


@pytest.fixture
def table(parameters):
    parameters.with_name("mine.py").write_text(
        "from pydiscon import *\nclass Mine(FarmController):\n    kw: float = 1.0\n"
        "    def step(self, time, turbines): return {1: SetPoints(1e3 * self.kw)}\n"
        "class Greedy(FarmController):\n    timeout_s: float = 1.0\n"
    )
    text = parameters.read_text().replace("[curtail]\nenabled = false", "[curtail]")
    parameters.write_text(text if "\n[curtail]" in text else text + "\n[curtail]\n")
    return lambda text: append(parameters, f"[farm]\n{text}") or parameters


def test_a_file_names_the_class_and_flies_as_a_farm_of_one(table):
    file = table('class = "mine.py:Mine"\nkw = 4500\nperiod_s = 0.5\ntimeout_s = 2')
    flown = simulate(load(file), reference_plant(16.0), 6.0, DT)
    assert flown["electrical_power"][-1] == pytest.approx(4.5e6, rel=0.01)


def test_a_table_that_is_off_runs_no_code(table):
    assert "farm" not in load(table('enabled = false\nclass = "gone.py:Gone"\nkw = 1')).laws


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('class = "mine.py:Mine"\ntimeout = 9', "Did you mean 'timeout_s'"),
        ('class = "mine.py:Mine"\nperiod = 9', "Did you mean 'period_s'"),
        ('class = "mine.py:Mine"\nperiod_s = 60', "timeout_s = 30 is not allowed"),
        ('class = "mine.py:Greedy"', "Rename it"),
        ('class = "pydiscon:Law"', "subclass of pydiscon.FarmController"),
        ("period_s = 2", "Beside `class` and its parameters"),
    ],
)
def test_a_wrong_table_is_refused(table, text, words):
    with pytest.raises(InputError, match=rf"\[farm\] .*{words}"):
        load(table(text))


def test_a_class_cannot_be_built(table, tmp_path, capsys):
    assert cli("build", table('class = "mine.py:Mine"'), "-o", tmp_path / "built") == 2
    assert "[farm] has a class" in capsys.readouterr().err


@pytest.mark.slow
def test_without_a_class_the_host_gives_the_set_points_in_c_as_in_python(tmp_path):
    """A second each: none, one, the same again, none that is new, failed, new, spoilt, new."""
    sent = [(0,), (1, 3e6, 0.1), (1, 2e6), (1,), (-1,), (2, -1.0, 0.2), (3, math.nan), (4, 2e6)]
    flown = [given(m, *sent[n // 20]) for n, m in enumerate(samples(160))]
    keys = SAFE | {"timeout_s": 1.98, "safe_stop": True}
    c, python = Twins(
        lambda: settings_of(stack(farm=FarmLink(**keys), curtail={}, yaw={})), tmp_path
    ).fly(flown)
    assert list(c.numbers["farm.power_limit"][10::20]) == [1e6, 3e6, 3e6, 1e6, 1e6, -1, 1e6, 2e6]
    assert_alike(c, python)
