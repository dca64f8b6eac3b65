"""Demands from a table, flown on the built-in turbine. `Flight` checks the limits at each step."""

import math

import numpy as np
import pytest

from pydiscon import Commands, ControlError, InputError, Law, Mode, Stack, Term, channels
from pydiscon.core.state import restore_state, save_state
from pydiscon.laws import Library, Playback
from scenes import DT, FEATHER, TURBINE, Flight, stack
from support import RATED_SPEED, RATED_TORQUE, sample
from twins import Twins, assert_alike, bare, samples


def table(columns, *rows, **keys):
    return Playback(columns=columns.split(), rows=rows, **keys)


def stepped(controller, seconds, **given):
    """Return the demands for a turbine that stays as it is."""
    series = [sample(time=DT * n, dt=DT, **given) for n in range(round(seconds / DT) + 1)]
    controller.reset(series[0])
    return [controller.step(m) for m in series]


def test_feedback_runs_until_the_first_time_and_the_table_is_then_the_whole_demand():
    law = table("time_s pitch_deg torque_knm", (5, 15, 43), (15, 18, 30))
    off, on = Flight(stack(), 18.0, 15.0), Flight(stack(playback=law), 18.0, 15.0)
    before, during = on.time < 4.97, on.time > 5.5
    assert np.array_equal(on.pitch[before], off.pitch[before])
    assert np.degrees(on.pitch[during, 2]) == pytest.approx(15 + 0.3 * (on.time[during] - 5))
    assert on.torque[during] == pytest.approx(43e3 - 1300 * (on.time[during] - 5))


def test_feedback_takes_over_without_a_bump_after_long_enough_to_wind_up():
    flown = Flight(stack(playback=table("time_s pitch_deg", (0, 17), (40, 17))), 18.0, 90.0)
    end = flown.at(40)
    assert flown.speed[end] < 0.93 * RATED_SPEED
    assert flown.pitch[end + 1] == pytest.approx([math.radians(17)] * 3)
    # A jump would be followed at the limit, 8 deg/s.
    assert np.abs(np.diff(flown.pitch[end:, 0])).max() < math.radians(4.0) * DT
    # A wound-up integral would send the blades to their floor, and the rotor far past rated.
    assert flown.speed[end:].max() < 1.04 * RATED_SPEED
    assert flown.speed[-1] == pytest.approx(RATED_SPEED, rel=0.005)
    assert [note for note in flown.notes if "playback" in note] == [
        "playback begins",
        "playback ends",
    ]


def test_limits_and_stops_win():
    law = table("time_s pitch_deg torque_nm", (0, -20, 9e9), after="hold")
    flown = Flight(stack((4.0, "emergency_stop"), playback=law), 8.0, 20.0)
    assert flown.pitch[flown.at(3.9), 0] == pytest.approx(0.0, abs=1e-12)
    assert flown.torque[flown.at(3.9)] == TURBINE.max_generator_torque_nm
    assert flown.pitch[-1] == pytest.approx([FEATHER] * 3) and flown.torque[-1] == 0.0


def test_it_goes_below_the_floor_of_peak_shaving():
    floor = {"wind_m_s": (0.0,), "pitch_deg": (5.0,)}
    law = table("time_s pitch_deg", (0, 2), after="hold")
    last = stepped(stack(min_pitch=floor, playback=law), 3.0)[-1]
    assert last.pitch == pytest.approx([math.radians(2)] * 3)


class Others(Law):
    writes = (channels.FLAP, channels.cable(2))

    def step(self, m, c):
        extra = {channels.FLAP: (1.0, 2.0, 3.0), channels.cable(2): 0.5}
        return Term(blade_pitch=(0.01, 0.0, -0.01), yaw_rate=0.002, extra=extra)


@pytest.mark.parametrize("action, kept", [("replace", 0.0), ("add", 1.0)])
def test_a_column_takes_its_own_demand_and_leaves_the_rest(action, kept):
    names = "time_s pitch2_rad yaw_rate_rad_s flap3 stc1_force_y"
    law = table(names, (0, 0.1, 0.01, 7, 900), (3, 0.1, 0.01, 7, 900), action=action, fade_s=2)
    alone = stepped(stack(others=Others()), 6.0)
    flown = stepped(stack(others=Others(), playback=law), 6.0)
    off, on = alone[50], flown[50]
    assert on.pitch == pytest.approx((off.pitch[0], 0.1 + kept * off.pitch[1], off.pitch[2]), 1e-3)
    assert on.yaw_rate == pytest.approx(0.01 + kept * 0.002)
    assert on[channels.FLAP] == (1.0, 2.0, 7.0 + kept * 3.0) and on[channels.cable(2)] == 0.5
    force = [each[channels.stc(1).force] for each in flown]
    assert force[50] == (0.0, 900.0, 0.0) and force[-1] == (0.0, 0.0, 0.0)
    assert force[81][1] == pytest.approx(450.0) and flown[62].yaw_rate == 0.002


def test_the_collective_leaves_what_is_added_to_single_blades():
    law = table("time_s pitch_rad", (0, 0.3), after="hold")
    last = stepped(stack(others=Others(), playback=law), 2.0)[-1]
    assert last.pitch == pytest.approx((0.31, 0.3, 0.29))


def test_set_points_over_wind_derate_the_turbine():
    law = table("wind_m_s power_kw speed_fraction", (10, 5000, 1.0), (15, 3000, 0.9))
    flown = Flight(stack(playback=law), 18.0, 70.0)
    assert flown.modes[-1] is Mode.DERATED
    assert (flown.power[-1], flown.speed[-1]) == pytest.approx((3e6, 0.9 * RATED_SPEED), rel=0.005)


def test_a_yaw_offset_lasts_as_long_as_the_table():
    class Follower(Law):
        reads = (channels.YAW_OFFSET,)

        def step(self, m, c):
            return None

    law = table("time_s yaw_offset_deg", (0, 0), (2, 20))
    with pytest.raises(ControlError, match=r"needs \[yaw\]"):
        stepped(stack(playback=law), 0.0)
    controller = stack(playback=law, follower=Follower())
    stepped(controller, 1.0)
    assert controller.context.yaw_offset == pytest.approx(math.radians(10))
    stepped(controller, 3.0)
    assert controller.context.yaw_offset == 0.0


def test_two_rows_make_a_step_and_a_table_can_repeat():
    law = table("time_s record108", (0, 1), (1, 1), (1, 5), (2, 7), after="repeat")
    sent = [dict(each.extra)["record108"] for each in stepped(stack(playback=law), 5.6)]
    assert [sent[n] for n in (19, 20, 30, 50, 110)] == pytest.approx([1, 5, 6, 1, 6])


class Steady:
    """Stands for a loaded library."""

    notes = ()

    def __init__(self, closed=True):
        self.closed = closed

    def step(self, m):
        return Commands((0.2,) * 3, RATED_TORQUE, self.closed)


def beside(port, law):
    library = Library(path="none.so", parameter_file="none.IN")
    library.connect(port)
    laws = {"library": library, "playback": law}
    return Stack(turbine=TURBINE, laws=laws, limits_in_production=False)


def test_beside_a_library_the_limits_hold_and_the_way_back_is_gentle():
    law = table("time_s pitch_deg", (1, 200), (15, 200))
    pitch = np.array([each.pitch[0] for each in stepped(beside(Steady(), law), 40.0)])
    rate = np.degrees(np.diff(pitch)) / DT
    assert (pitch[0], pitch.max(), pitch[-1]) == pytest.approx((0.2, FEATHER, 0.2))
    assert (rate.max(), rate.min()) == pytest.approx((8.0, -4.0))
    assert stepped(beside(Steady(closed=False), law), 5.0)[-1].pitch == (0.2,) * 3


@pytest.mark.parametrize("at", [10, 50, 70])
def test_a_checkpoint_before_in_or_after_the_table_changes_nothing(at):
    law = table("time_s pitch_deg flap", (1, 14, 2), (3, 16, 4))
    first = stack(playback=law)
    whole = stepped(first.with_laws(), 5.0)
    stepped(first, at * DT)
    second = first.with_laws()
    series = [sample(time=DT * n, dt=DT) for n in range(at + 1, 101)]
    restore_state(second, save_state(first), series[0])
    assert [second.step(m) for m in series] == whole[at + 1 :]


@pytest.mark.parametrize(
    "text, columns",
    [
        ("time_s,pitch_deg\n0,10.5\n4,14.5\n", ()),
        ('\ufeff"Time_s";"Pitch_deg";\r\n0;10,5;\r\n4;14,5;\r\n;;\r\n', ()),
        ("!\tTime\tn\tPitch\n!\t(s)\t\t(deg)\n0\t1\t10.5\n4\t2\t14.5", ("time_s", "", "pitch_deg")),
        ("Run 7\nTime (s),Pitch [deg]\ns,deg\n0,10.5\n4,14.5", ()),
        ("t;p;note\n0;10,5;see p. 3\n4;14,5;", ("time_s", "pitch_deg", "")),
        ("t,angle\n0,10.5\n4,14.5", ("time_s", "pitch1_deg pitch2_deg pitch3_deg")),
    ],
)
def test_a_file_is_read_as_it_is_saved(tmp_path, text, columns):
    (path := tmp_path / "table.dat").write_bytes(text.encode())
    last = stepped(stack(playback=Playback(file=path, columns=columns)), 2.0)[-1]
    assert last.pitch == pytest.approx([math.radians(12.5)] * 3)


@pytest.mark.parametrize(
    "columns, rows, message",
    [
        ("time_s pitch", [(0, 1), (1, 1)], "no demand has the name 'pitch'"),
        ("pitch_deg torque_nm", [(0, 1), (1, 1)], "needs one column time_s or wind_m_s"),
        ("time_s pitch_deg", [(0, 1), (1, 1, 1)], "row 2 has 3 numbers, but 2 columns"),
        ("time_s pitch_deg", [(0, 1), (2, 1), (1, 1)], "row 3 is at 1, after 2"),
        ("time_s pitch_deg pitch_rad", [(0, 1, 1), (1, 1, 1)], "another has given already"),
        ("time_s pitch_deg pitch1_deg", [(0, 1, 1), (1, 1, 1)], "not both"),
        ("time_s speed_rpm", [(0, 1), (1, 0)], "speed must be above 0"),
        ("time_s pitch_deg", [(0, 1)], "lasts no time"),
        ("time_s pitch_deg", [], "neither `file` nor `rows`"),
        ("", [(0, 1), (1, 1)], "name the columns"),
    ],
)
def test_a_table_that_means_nothing_is_refused(columns, rows, message):
    with pytest.raises(InputError, match=message):
        table(columns, *rows)


@pytest.mark.slow
@pytest.mark.parametrize(
    "columns, keys",
    [
        ("time_s pitch2_deg flap", {"action": "add", "fade_s": 1.0}),
        ("wind_m_s pitch_deg stc1_damping_x", {}),
        ("time_s speed_rpm record108", {"after": "repeat"}),
    ],
)
def test_c_agrees_with_python(tmp_path, columns, keys):
    start = 1.0 if "time" in columns else 14.0

    def make():
        law = table(columns, (start, 12, 1), (start + 2, 11, 3), **keys)
        return bare({"others": Others(), "playback": law})

    c, python = Twins(make, tmp_path).fly(samples())
    assert_alike(c, python)
    assert not c.failure and c.numbers["playback.weight"].max() == 1.0
