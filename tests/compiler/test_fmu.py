"""The FMU, with FMPy as its validator and its master."""

import math
import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import fmpy
import numpy as np
import pytest
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu

from compiler.fmu_master import Master
from pydiscon import InputError, Mode, load
from pydiscon.files.config import read_settings
from pydiscon_compiler.controller import translate
from pydiscon_compiler.targets.fmu import write_fmu
from pydiscon_hil import REFERENCE_FILE, reference_plant, simulate
from support import ROOT, add_law, append, sample

MANUAL = (ROOT / "docs" / "fmu.md").read_text("utf-8")
NUMBERS = {name: int(number) for name, number in re.findall(r"`(\w+)` \| (\d) \|", MANUAL)}
WARNING = 1
MINE = """
from pydiscon.channels import FLAP, LIDAR_WIND
HEAT = HostInput(name="heat", record=130, unit="<K>", meaning='The "oil" & its \\a heat')
reads, writes, channels = (HEAT, LIDAR_WIND), (FLAP,), {"mean": "m/s"}
def reset(self, m, c):
    self.mean = 0.0
def step(self, m, c):
    if m[self.HEAT] > 90.0:
        c.notes.append("100 %s hot, #r1#")
    winds = m[self.LIDAR_WIND]
    self.mean = sum(winds) / len(winds)
    return Term(extra={self.FLAP: (0.1, 0.2, 1.0 / (100.0 - m[self.HEAT]))})
"""


@pytest.fixture(scope="module")
def made():
    return translate(read_settings(REFERENCE_FILE))


@pytest.fixture(scope="module")
def packed(made, tmp_path_factory):
    return write_fmu(made, "controller", tmp_path_factory.mktemp("fmu") / "built")


@pytest.fixture(scope="module")
def unpacked(packed):
    return fmpy.extract(packed, packed.with_suffix(""))


@pytest.fixture(scope="module")
def with_a_law(tmp_path_factory):
    """A user's law with channels of its own, under a name that is no C identifier."""
    folder = shutil.copytree(REFERENCE_FILE.parent, tmp_path_factory.mktemp("fmu") / "mine")
    add_law(folder / REFERENCE_FILE.name, MINE)
    path = write_fmu(translate(read_settings(folder / REFERENCE_FILE.name)), "5 MW é", folder)
    assert validate_fmu(str(path)) == []
    return fmpy.extract(path, folder / "unpacked")


def running(step):
    return sample(1.27 + 0.02 * math.sin(0.1 * step), time=0.01 * step)


def begun(folder, **parameters):
    master = Master(folder, **parameters)
    master.reset(running(0))
    return master


def steps(controller, numbers):
    return [controller.step(running(step)) for step in numbers]


def test_fmpy_finds_nothing_wrong(packed):
    assert validate_fmu(str(packed)) == []


def test_the_variables_have_si_units(packed):
    description = fmpy.read_model_description(packed)
    units = {unit.name: unit.baseUnit for unit in description.unitDefinitions}
    named = {each.name: units.get(each.unit) for each in description.modelVariables}
    for name, powers in {
        "generator_torque_demand": (1, 2, -2, 0),
        "electrical_power": (1, 2, -3, 0),
        "nod_acceleration": (0, 0, -2, 1),
        "log.TorqueDemand": (1, 2, -2, 0),
    }.items():
        assert (named[name].kg, named[name].m, named[name].s, named[name].rad) == powers


def test_each_start_value_is_the_one_described(unpacked):
    master = Master(unpacked)
    starts = {name: each.start for name, each in master.variables.items() if each.start}
    assert starts["pitch1"] == repr(math.pi / 2)
    for name, start in starts.items():
        assert master.get(name) == float({"true": 1, "false": 0}.get(start, start)), name


def test_it_flies_through_a_start_and_a_stop_as_python_does(unpacked, parameters):
    events = {"event1_time": 90.0, "event1_action": NUMBERS["normal_stop"]}
    master = Master(unpacked, **events, event8_time=2.0, event8_action=NUMBERS["start"])
    for time, action in ((2, "start"), (90, "normal_stop")):
        append(parameters, f'[[events]]\ntime_s = {time}\naction = "{action}"')
    ours, expected = (
        simulate(each, reference_plant(lambda t: 14.0 + math.sin(t), at_rest=True), 130.0, 0.05)
        for each in (master, load(parameters))
    )
    for name in expected:
        np.testing.assert_array_equal(ours[name], expected[name], name)
    changes = ours["mode"][np.flatnonzero(np.diff(ours["mode"], prepend=-1))]
    assert list(changes) == [Mode.PARKED, Mode.STARTING, Mode.PRODUCING, Mode.NORMAL_STOP, 0]
    assert master.said == [("logEvents", f"at {t:.2f} s, {text}") for t, text in expected.notes]
    assert master.get("log.WindEstimate") == expected.log["WindEstimate"][-1]


@pytest.mark.parametrize("action", [name for name in NUMBERS if name not in ("none", "start")])
def test_each_action_is_the_parameter_files(unpacked, parameters, action):
    fault = re.fullmatch(r"park_with_(\w+)_fault", action)
    keys = f'"park_with_fault"\nfault = "{fault[1]}"' if fault else f'"{action}"'
    append(parameters, f"[[events]]\ntime_s = 0.02\naction = {keys}")
    master, python = (
        begun(unpacked, event2_time=0.02, event2_action=NUMBERS[action]),
        load(parameters),
    )
    python.reset(running(0))
    assert steps(master, range(3)) == steps(python, range(3))
    assert master.said == [("logEvents", f"at 0.02 s, {python.notes[0]}")]
    items = master.variables["event2_action"].declaredType.items
    assert {item.name: int(item.value) for item in items} == NUMBERS


def test_the_event_input_acts_once_for_each_change(unpacked, parameters):
    master, flown = begun(unpacked, event1_time=0.5, event1_action=NUMBERS["grid_loss"]), []
    for time, action in ((0.1, "normal_stop"), (0.3, "emergency_stop"), (0.5, "grid_loss")):
        append(parameters, f'[[events]]\ntime_s = {time}\naction = "{action}"')
    for step in range(600):
        master.set(
            event=NUMBERS["none" if step < 10 else "normal_stop" if step < 30 else "emergency_stop"]
        )
        flown.append(master.step(running(step)))
    python = load(parameters)
    python.reset(running(0))
    assert flown == steps(python, range(600))
    assert not master.get("failed")


def test_an_event_for_which_there_is_no_room_is_a_failure(unpacked):
    master = begun(unpacked)
    for step in range(257):
        master.set(event=NUMBERS["start" if step % 2 else "normal_stop"])
        master.step(running(step))
    assert master.statuses == [0] * 256 + [WARNING]
    assert "no room for another event" in master.said[-1][1]


def test_before_the_first_step_the_actuators_stay_where_they_are(unpacked):
    commands, m = begun(unpacked).commands(), running(0)
    assert commands[:4] == (m.pitch, m.generator_torque, True, False)
    assert commands.mode is None
    assert Master(unpacked).commands()[:3] == ((math.pi / 2,) * 3, 0.0, False)


def test_a_failure_is_told_once_and_feathers(unpacked):
    master = begun(unpacked, logging=False)
    before = steps(master, range(5))[-1]
    assert not master.get("failed")
    first = master.step(running(5)._replace(generator_speed=math.nan))
    last = steps(master, range(6, 1500))[-1]
    assert before.pitch[0] < first.pitch[0] < before.pitch[0] + 0.01
    assert last[:3] == (pytest.approx((math.pi / 2,) * 3), 0.0, False)
    assert master.get("failed")
    assert master.statuses == [0] * 5 + [WARNING] + [0] * 1494
    ((category, text),) = master.said
    assert category == "logStatusWarning"
    assert re.match(r"at 0.05 s, the controller has failed .*generator_speed is nan", text)


def test_a_run_that_ends_in_a_trip_says_so_even_without_logging(unpacked):
    master = begun(unpacked, logging=False)
    master.step(running(0)._replace(grid_lost=True))
    master.fmu.terminate()
    ((_, text),) = master.said
    assert text.startswith("the run ends in a stop that was not scripted, for grid loss")


def test_instances_do_not_affect_each_other_and_a_reset_begins_afresh(unpacked):
    expected = steps(begun(unpacked), range(50))
    one, other = begun(unpacked), begun(unpacked, event1_action=NUMBERS["emergency_stop"])
    pairs = [(one.step(running(n)), other.step(running(n))) for n in range(50)]
    assert [first for first, _ in pairs] == expected
    assert pairs[-1][1].mode is Mode.EMERGENCY_STOP
    other.fmu.reset()
    other.reset(running(0))
    assert steps(other, range(50)) == expected


def test_a_saved_state_goes_on_as_the_run_did(unpacked):
    master = begun(unpacked, event1_time=0.7, event1_action=NUMBERS["normal_stop"])
    last = steps(master, range(50))[-1]
    state = master.fmu.getFMUstate()
    expected = steps(master, range(50, 100))
    master.fmu.setFMUstate(state)
    assert master.commands() == last
    assert steps(master, range(50, 100)) == expected

    other = Master(unpacked)
    other.fmu.setFMUstate(other.fmu.deSerializeFMUstate(master.fmu.serializeFMUstate(state)))
    assert steps(other, range(50, 100)) == expected
    master.fmu.freeFMUstate(state)


@pytest.mark.slow
def test_bytes_that_are_no_state_of_this_build_are_refused(unpacked, with_a_law):
    def saved(master):
        return master.fmu.serializeFMUstate(master.fmu.getFMUstate())

    master = Master(unpacked)
    whole = saved(master)
    damaged = whole[:99] + bytes([whole[99] ^ 1]) + whole[100:]
    foreign = saved(Master(with_a_law))
    for data, why in ((whole[:-1], "not a whole"), (damaged, "damaged"), (foreign, "this build")):
        with pytest.raises(FMICallException):
            master.fmu.deSerializeFMUstate(data)
        assert why in master.said.pop()[1]


@pytest.mark.parametrize(
    ("misuse", "why"),
    [
        (lambda m: m.step(running(0)), "only between initialization and termination"),
        (lambda m: m.set(yaw_rate=1.0), "yaw_rate is no input"),
        (lambda m: m.set(event1_action=9), "event1_action cannot be 9"),
        (lambda m: m.set(tower_velocity_count=1), "tower_velocity_count cannot be 1"),
        (lambda m: m.fmu.getReal([10**6]), "value reference 1000000"),
        (lambda m: m.fmu.getInteger([0]), "no variable of this type"),
        (lambda m: (m.reset(sample()), m.set(event1_time=1.0)), "fixed after initialization"),
        (lambda m: (m.reset(sample()), m.step(sample(dt=0.0))), "a step of 0 s"),
        (lambda m: (m.set(event3_time=-1.0, event3_action=1), m.reset(sample())), "event3_time"),
    ],
)
def test_a_misuse_is_an_error_that_names_its_cause(unpacked, misuse, why):
    master = Master(unpacked, logging=False)
    with pytest.raises(FMICallException):
        misuse(master)
    ((category, text),) = master.said
    assert category == "logStatusError"
    assert why in text


@pytest.mark.parametrize(("count", "statuses"), [(0, [WARNING, 0]), (2, [0, 0])])
def test_an_input_that_its_count_leaves_out_gets_one_warning(unpacked, count, statuses):
    master = begun(unpacked, damper_stroke_count=count, damper_stroke_y=0.1)
    steps(master, range(2))
    assert master.statuses == statuses
    assert ["damper_stroke_count" in text for _, text in master.said] == [True] * (not count)


@pytest.mark.slow
def test_a_users_channels_are_variables_and_their_text_stays_text(with_a_law):
    master = begun(with_a_law, heat=92.0, lidar_wind_count=2, lidar_wind1=10.0, lidar_wind2=13.0)
    heat = master.variables["heat"]
    assert (heat.unit, heat.description) == ("<K>", 'The "oil" & its heat')
    master.step(running(0))
    assert [master.get(f"flap{blade}") for blade in (1, 2, 3)] == [0.1, 0.2, 0.125]
    assert master.get("log.mine.mean") == 11.5
    assert master.said == [("logEvents", "at 0.00 s, 100 %%s hot, ##r1##")]
    master.set(heat=100.0)
    master.step(running(1))
    assert re.search(r"has failed .*mine\.py", master.said[-1][1])


def test_a_channel_with_a_name_that_is_taken_is_refused(made, tmp_path):
    port = made.outputs[1]
    taken = port._replace(channel=type(port.channel)(name="failed", record=130))
    with pytest.raises(InputError, match="two of the FMU's variables are named failed"):
        write_fmu(made._replace(outputs=(*made.outputs, taken)), "controller", tmp_path)


def test_the_manuals_example_stops(packed, monkeypatch):
    monkeypatch.chdir(packed.parents[1])
    exec(re.search(r"```python\n(.*?)```", MANUAL, re.S)[1], names := {})
    assert list(names["result"]["mode"][[0, 50, -1]]) == [-1, Mode.PRODUCING, Mode.NORMAL_STOP]


@pytest.mark.slow
def test_the_sources_build_as_the_manual_says(packed, unpacked, tmp_path):
    folder = Path(fmpy.extract(packed, tmp_path / "rebuilt"))
    subprocess.run(re.search(r"^cc .*", MANUAL, re.M)[0], shell=True, cwd=folder, check=True)
    (library,) = folder.glob("binaries/*/*")
    (folder / "controller.so").replace(library)
    assert steps(begun(str(folder)), range(50)) == steps(begun(unpacked), range(50))


def test_the_functions_are_those_of_the_standards_own_header(unpacked):
    header = Path(fmpy.__file__).parent / "c-code" / "fmi2Functions.h"
    sources = sorted(Path(unpacked, "sources").glob("fmu*.c"))
    strict = ["cc", "-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "-fsyntax-only"]
    subprocess.run([*strict, "-include", header, *sources], check=True)
    prefixed = ["cc", "-E", "-DFMI2_FUNCTION_PREFIX=mine_", *sources]
    assert b"mine_fmi2DoStep" in subprocess.run(prefixed, check=True, capture_output=True).stdout


@pytest.mark.slow
def test_two_builds_are_the_same_and_hold_what_they_list(made, packed, tmp_path, unshared):
    assert write_fmu(made, "controller", tmp_path).read_bytes() == packed.read_bytes()
    names = zipfile.ZipFile(packed).namelist()
    listed = (
        fmpy.read_model_description(packed).buildConfigurations[0].sourceFileSets[0].sourceFiles
    )
    assert [name for name in names if name.endswith(".c")] == [f"sources/{n}" for n in listed]
    assert fmpy.supported_platforms(packed) == ["c-code", fmpy.platform]
