"""The compiled shim from a Python host, through the loader."""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pytest

from hosting import build
from pydiscon import InputError, load
from pydiscon_bindings import DisconError, DisconLibrary, shim_path
from pydiscon_hil import reference_plant, simulate, turbulent_wind
from support import ROOT, add_law, append, public_deck, rewrite, rosco_folder, sample

SPY = """
    def step(self, m, c):
        import builtins
        builtins.seen_by_law = m
"""


@pytest.fixture
def library(parameters):
    with DisconLibrary(shim_path(), parameters) as loaded:
        yield loaded


def seen(library, parameters, records):
    """Return the Measurements that a law gets from these records, counted from 1."""
    import builtins

    add_law(parameters, SPY)
    for record, value in ({3: 0.01, 20: 97.0, 21: 1.0, 61: 3} | records).items():
        library.swap[record - 1] = value
    library.call(0)
    return vars(builtins).pop("seen_by_law")


def test_a_flight_through_the_shim_equals_the_python_one_to_single_precision(library, parameters):
    append(parameters, f"[laws.ipc]\nclass = '{ROOT}/examples/individual_pitch.py:IndividualPitch'")
    compiled, direct = (
        simulate(controller, reference_plant(turbulent_wind(13.0, 40.0), shear=0.2), 40.0)
        for controller in (library, load(parameters))
    )
    assert np.ptp(direct["pitch_demand"], axis=1).max() > 0.01
    assert compiled["pitch_demand"] == pytest.approx(direct["pitch_demand"], abs=2e-5)
    assert compiled["torque_demand"] == pytest.approx(direct["torque_demand"], rel=1e-4)


def test_each_record_reaches_its_measurement(library, parameters):
    records = {
        n: n / 64 for n in (2, 4, 15, 23, 24, 27, 30, 31, 32, 33, 34, 53, 54, 60, 69, 70, 71, 83)
    }
    m = seen(library, parameters, records)
    assert [64 * x for x in (m.time, m.electrical_power, m.generator_torque, m.yaw_error)] == [
        2,
        15,
        23,
        24,
    ]
    assert [64 * x for x in (m.hub_wind_speed, m.azimuth, m.nod_acceleration)] == [27, 60, 83]
    assert [64 * x for x in (m.fore_aft_acceleration, m.side_side_acceleration)] == [53, 54]
    per_blade = m.pitch + m.root_moment_out_of_plane + m.root_moment_in_plane
    assert [64 * x for x in per_blade] == [4, 33, 34, 30, 31, 32, 69, 70, 71]
    assert (m.dt, m.generator_speed, m.rotor_speed) == (0.01, 97.0, 1.0)


def test_the_hosts_frames_are_turned_into_the_nacelles(library, parameters):
    rewrite(parameters, "yaw_north_deg = 0.0", "yaw_north_deg = 30.0")
    rewrite(parameters, "azimuth_blade_up_deg = 0.0", "azimuth_blade_up_deg = 90.0")
    # Heading 70 from north, north at 30 and a platform yaw of 10 make a nacelle yaw of 90.
    records = {37: math.radians(70), 66: 1001, 1006: math.radians(10), 53: 1.0, 54: 2.0}
    m = seen(library, parameters, records | {24: math.radians(350), 60: 0.0})
    assert (m.fore_aft_acceleration, m.side_side_acceleration) == pytest.approx((2.0, -1.0))
    assert np.degrees([m.yaw_error, m.azimuth]) == pytest.approx([-10, 270], abs=1e-4)


def test_a_two_bladed_rotor_has_two_of_everything(library, parameters):
    m = seen(library, parameters, {61: 2, 4: 0.25, 33: 0.25})
    assert m.pitch == (0.25, 0.25)
    assert library.swap[44] == pytest.approx(0.25, abs=1e-3)


def test_the_switches_that_openfast_checks_are_set_and_the_status_is_left_alone(library):
    for record in (36, 48, 55, 56, 65):
        library.swap[record - 1] = 7.0
    library.step(sample())
    library.step(sample())
    assert [library.swap[record - 1] for record in (1, 35, 36, 48, 55, 56, 65)] == [
        1,
        1,
        0,
        0,
        0,
        0,
        0,
    ]


def test_a_host_that_takes_only_collective_pitch_is_told_once(parameters):
    add_law(parameters, "def step(self, m, c): return Term(blade_pitch=(0.02, 0.0, 0.01))")
    with DisconLibrary(shim_path(), parameters, individual_pitch=False) as library:
        flags = []
        for _ in range(50):
            pitch = library.step(sample()).pitch
            flags += library.notes
            library.notes.clear()
    assert len(flags) == 1
    assert "Ptch_Cntrl" in flags[0]
    assert pitch == pytest.approx((0.21,) * 3, abs=1e-4)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1 / 0", "ZeroDivisionError: division by zero"),
        ("raise SystemExit(3)", "SystemExit: 3"),
        ("__import__('numpy').linalg.inv([[0]])", "LinAlgError: Singular matrix"),
        ("self.step(m, c)", "RecursionError"),
    ],
)
def test_an_exception_gives_the_fail_flag_with_the_users_file_and_line(
    library, parameters, capfd, line, message
):
    source = add_law(parameters, f"def step(self, m, c):\n    {line}")
    with pytest.raises(DisconError, match=message) as failure:
        library.step(sample())
    assert f"{source}, line 4, in step" in str(failure.value)
    assert "Traceback" in capfd.readouterr().err


def test_a_syntax_error_names_its_line(library, parameters):
    add_law(parameters, "x = 1\ndef step(self m): pass")
    with pytest.raises(DisconError, match=r"mine\.py, line 4: SyntaxError"):
        library.step(sample())


def test_after_a_failure_the_flag_stays_and_the_blades_go_to_feather(library):
    library.step(sample())
    demands = []
    for m in (sample(math.nan), sample(), sample()):
        with pytest.raises(DisconError, match="rotor_speed is nan"):
            library.step(m)
        demands.append((library.swap[41], library.swap[44], library.swap[46]))
    expected = [(0.2 + n * math.radians(8) * 0.01,) * 2 + (0.0,) for n in (1, 2, 3)]
    assert np.array(demands) == pytest.approx(np.array(expected), abs=1e-6)


@pytest.mark.parametrize(
    "result", ["Commands(m.pitch, float('nan'))", "Commands((1e300,) * 3, 0.0)", "None"]
)
def test_a_whole_controllers_bad_demand_never_reaches_the_host(library, parameters, result):
    step = f"def step(self, m): return {result}"
    source = f"from pydiscon import *\nclass Whole(Controller):\n    {step}\n"
    parameters.with_name("whole.py").write_text(source)
    append(parameters, '[controller]\nclass = "whole.py:Whole"')
    with pytest.raises(DisconError, match="the controller returned"):
        library.step(sample())
    assert 0.2 < library.swap[44] < 0.21
    assert library.swap[46] == 0


def test_a_file_for_another_turbine_is_refused_but_a_made_up_first_sample_is_not(library):
    library.step(sample(1.0, generator_speed=1.0))
    library.step(sample(time=1.0))
    library.reset(sample())
    library.step(sample(1.0, generator_speed=50.0))
    with pytest.raises(
        DisconError, match="gear_ratio is 97, but the host's generator turns 50 times"
    ):
        library.step(sample(1.0, generator_speed=50.0, time=1.0))


def test_a_call_out_of_order_is_refused(library):
    with pytest.raises(DisconError, match="first call must have status 0"):
        library.call(1)
    library.reset(sample())
    library.step(sample())
    with pytest.raises(DisconError, match="no status -11"):
        library.call(-10)


def test_a_host_may_pass_a_new_array_at_each_call(library, parameters):
    from cffi import FFI

    direct, arrays = load(parameters), []
    direct.reset(sample())
    for speed in (sample().rotor_speed, 1.3, 1.35):
        arrays.append(library.swap)
        library.swap = FFI().new("float[]", list(library.swap))
        assert library.step(sample(speed)).pitch == pytest.approx(direct.step(sample(speed)).pitch)


@pytest.mark.slow
def test_turbines_on_several_threads_share_nothing(parameters):
    def fly(wind):
        with DisconLibrary(shim_path(), parameters) as library:
            return simulate(library, reference_plant(turbulent_wind(wind, 20.0)), 20.0)[
                "pitch_demand"
            ]

    winds = [12.0, 15.0, 18.0, 21.0]
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(fly, winds)), list(map(fly, winds)))


def test_the_loader_says_why_a_library_does_not_load(parameters):
    with pytest.raises(InputError, match="invalid ELF header"):
        DisconLibrary(parameters, parameters)
    with pytest.raises(InputError, match="CONTROLLER"):
        DisconLibrary(shim_path(), parameters, symbol="CONTROLLER")


def test_the_loader_flies_rosco(tmp_path):
    rosco = rosco_folder() / "lib" / "libdiscon.so"
    with DisconLibrary(
        rosco, public_deck("nrel5mw_land").with_name("DISCON.IN"), output_root=tmp_path / "r"
    ) as library:
        flown = simulate(library, reference_plant(18.0), 60.0)
    assert flown["electrical_power"][-1] == pytest.approx(5e6, rel=0.002)


@pytest.mark.parametrize(
    ("key", "records", "fore_aft"),
    [
        ("", {}, 1.0),  # As from OrcaFlex.
        ("", {66: 1001}, -1.0),
        ('acceleration_frame = "tower"', {}, -1.0),
        ('acceleration_frame = "nacelle"', {66: 1001}, 1.0),
    ],
)
def test_accelerations_are_turned_only_for_a_host_that_needs_it(
    library, parameters, key, records, fore_aft
):
    rewrite(parameters, r"^\[host\]", f"[host]\n{key}")
    m = seen(library, parameters, records | {37: math.pi, 53: 1.0})
    assert m.fore_aft_acceleration == pytest.approx(fore_aft)


@pytest.mark.parametrize("individual", [True, False])
def test_a_host_that_integrates_pitch_rates_flies_as_one_that_takes_angles(parameters, individual):
    def fly(actuator):
        with DisconLibrary(shim_path(), parameters, individual_pitch=individual) as library:
            library.swap[9], pitch, seen = actuator, 0.2, []
            for step in range(400):
                m = sample(1.27 + 0.05 * math.sin(step / 40), pitch, time=0.01 * step)
                pitch = library.step(m).pitch[0]
                if actuator:
                    assert pitch == m.pitch[0] + 0.01 * library.swap[41 if individual else 45]
                seen.append(pitch)
        return seen

    angles = fly(0)
    assert np.ptp(angles) > 0.01
    assert fly(1) == pytest.approx(angles, abs=1e-5)


@pytest.mark.parametrize("fails", [False, True])
def test_a_slow_and_weak_rate_actuator_still_reaches_feather(library, parameters, fails):
    append(parameters, '[[events]]\ntime_s = 0.1\naction = "emergency_stop"')
    add_law(
        parameters,
        f"modes = frozenset(Mode)\ndef step(self, m, c): 1 / (m.time < 1 or {not fails})",
    )
    library.swap[9], pitch, rate, fastest = 1, 0.2, 0.0, 0.0
    for step in range(500):
        with suppress(DisconError):
            library.step(sample(0.5, pitch, time=0.05 * step, dt=0.05))
        rate += (0.9 * library.swap[41] - rate) * 0.05 / 0.2
        pitch, fastest = pitch + 0.05 * rate, max(fastest, abs(library.swap[41]))
    assert np.degrees([pitch, fastest]) == pytest.approx([90, 8], abs=0.01)


@pytest.mark.parametrize(("record", "value"), [(10, 2), (61, 1), (61, 4)])
def test_a_host_that_cannot_be_served_is_refused(library, parameters, record, value):
    with pytest.raises(DisconError, match=f"record {record} "):
        seen(library, parameters, {record: value})


def test_a_host_that_asks_for_a_yaw_torque_is_told_that_it_gets_none(library):
    library.swap[28] = 1
    library.step(sample())
    assert "yaw torque" in library.notes[0]


def test_a_host_with_no_contactor_gets_no_torque_from_a_generator_that_is_off(library, parameters):
    parameters.with_name("whole.py").write_text(
        "from pydiscon import *\nclass Whole(Controller):\n"
        "    def step(self, m): return Commands(m.pitch, 5.0, False)\n"
    )
    append(parameters, '[controller]\nclass = "whole.py:Whole"')
    library.step(sample())
    assert library.swap[46] == 0


def test_the_loader_begins_each_run_with_what_openfast_presets(tmp_path):
    source = tmp_path / "other.c"
    source.write_text(
        "void DISCON(float *s) {"
        " if (s[0] == 0) s[44] = s[10] + 0.5, s[46] = s[61] + s[62];"
        " if (s[0] == 1) s[34] = 0, s[35] = 1, s[44] = 2 * s[10]; }"
    )
    other = build(tmp_path / "other.so", source, "-shared", "-fPIC")
    with DisconLibrary(other, "none", individual_pitch=False) as library:
        for _ in range(2):
            library.reset(sample())
            assert library.step(sample(pitch=0.25))[:4] == ((0.75,) * 3, 465, True, False)
            assert library.step(sample(pitch=0.25))[:4] == ((1.5,) * 3, 0, False, True)
