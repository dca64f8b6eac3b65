"""The type2_dll entry points, from a C host that follows HAWC2's conventions."""

import math
import re
import struct

import numpy as np
import pytest

from hosting import Hawc2, plant, server, story
from pydiscon import Mode, load
from pydiscon.laws.self_check import SelfCheck
from pydiscon_bindings import Recording
from pydiscon_hil import reference_plant
from scenes import Flight, stack
from support import RATED_SPEED, RATED_TORQUE, add_law, cli, rewrite, sample

SCALES = [1, 1, 1, RATED_TORQUE, 1, 1, 1e4, 1e4]
SENT = [0, 1, 2, 3, 5, 6, 7]  # HAWC2 has no contactor.


def test_the_story_goes_through_every_mode(everything):
    assert set(Flight(load(everything), None, 66.0, plant=plant()).modes) == set(Mode)


@pytest.mark.slow
@pytest.mark.parametrize(("string_first", "heading"), [(True, 0.0), (False, 2.0)])
def test_every_feature_flies_as_through_discon(host, everything, in_process, string_first, heading):
    with Hawc2(host, everything) as hawc2:
        hawc2.string_first, hawc2.heading = string_first, heading
        flown = story(hawc2)
    # DISCON has single precision.
    assert np.abs((flown - in_process) / SCALES)[:, SENT].max() < 1e-3
    assert "producing -> derated: high wind" in hawc2.errors.read_text()
    assert hawc2.outputs[22] == -2 and hawc2.outputs[26] == 0


def test_out_of_process_it_gives_the_same_numbers(host, everything):
    with Hawc2(host, everything) as hawc2:
        here = story(hawc2, 12.0)
    with (
        server(everything) as serving,
        Hawc2(host, everything, PYDISCON_SERVER=serving.address) as h,
    ):
        assert np.array_equal(story(h, 12.0), here)


def test_the_librarys_own_mass_pulls_as_the_plants_does(host, everything):
    with Hawc2(host, everything) as hawc2:
        hawc2.constants, turbine, pulls = (0.0125, 0, 0), plant(), []
        hawc2.reset(turbine.measure(0.0125))
        for _ in range(1200):
            m = turbine.measure(0.0125)
            commands = hawc2.step(m._replace(damper_stroke=(), damper_velocity=()))
            real = (
                31500 * m.damper_stroke[0] + 2700 * m.damper_velocity[0] - commands.damper_force[0]
            )
            relayed = hawc2.ask(b"R", struct.pack("2d", *hawc2.outputs[51:53]), 16)
            pulls.append((struct.unpack("2d", relayed)[1], real))
            turbine.advance(commands, 0.0125)
    ours, real = np.transpose(pulls)
    assert np.std(ours - real) < 0.1 * np.std(real)


def test_the_grid_flag_velocity_and_a_changed_step_reach_the_controller(host, parameters):
    rewrite(parameters, r"(\[record\]\nenabled =) false", r"\1 true")
    with Hawc2(host, parameters) as hawc2:
        hawc2.constants, hawc2.grid_lost_from = (0.01, 1, 0), 0.06
        moving = sample(tower_velocity=(0.3, -0.1), electrical_power=5e6)
        hawc2.reset(moving)
        torques = [hawc2.step(moving._replace(time=t)).generator_torque for t in (0.02, 0.04, 0.06)]
    assert torques == pytest.approx([RATED_TORQUE, RATED_TORQUE, 0], rel=0.01)
    assert hawc2.outputs[22] == 5
    seen = [m for m, _ in Recording(parameters.with_suffix(".pydiscon.rec"))]
    assert [m.dt for m in seen] == pytest.approx([0.01, 0.02, 0.02, 0.02])
    assert seen[0].tower_velocity == (0.3, -0.1)
    assert seen[1].generator_torque == pytest.approx(RATED_TORQUE)


@pytest.mark.parametrize("power", [math.nan, 1e5])
def test_power_and_the_grid_flag_mean_nothing_in_the_first_step(host, parameters, power):
    with Hawc2(host, parameters) as hawc2:
        hawc2.grid_lost_from = 0.0
        hawc2.reset(sample(electrical_power=power))
    assert hawc2.outputs[22] == 0
    assert hawc2.outputs[1] == pytest.approx(5e6 / RATED_SPEED, rel=0.01)


def test_a_second_run_in_one_process_starts_afresh(host, everything):
    with Hawc2(host, everything) as hawc2:
        assert np.array_equal(story(hawc2, 3.0), story(hawc2, 3.0))


@pytest.mark.parametrize("cause", ["no such file", "constant 1", "ZeroDivisionError"])
def test_a_failure_is_printed_once_and_feathers(host, parameters, cause):
    add_law(parameters, "def step(self, m, c): 1 / (m.time - 0.05)")
    with Hawc2(host, parameters) as hawc2:
        if cause == "no such file":
            hawc2.parameters += b"x"
        hawc2.constants = (0.05 * (cause != "constant 1"), 0, 0)
        hawc2.reset(sample())
        last = [hawc2.step(sample(time=time)) for time in (0.05, 0.1)][-1]
    assert last[:2] == ((math.pi / 2,) * 3, 0) and hawc2.outputs[26] == 1
    said = re.findall(r"\*\*\* ERROR.*", hawc2.errors.read_text())
    assert len(said) == 1 and cause in said[0]


def test_the_htc_block_has_each_sensor_on_its_channel(everything, capsys, monkeypatch):
    assert cli("hawc2", everything) == 2 and "cannot hold a blank" in capsys.readouterr().err
    monkeypatch.chdir(everything.parent)
    assert cli("hawc2", everything.name, "--step-s", "0.02") == 0
    lines = [line.partition(";")[0].strip() for line in capsys.readouterr().out.splitlines()]
    assert "constant 1 0.02" in lines and f"init_string {everything.name}" in lines
    sensors = [None]
    for line in lines[lines.index("begin output") + 1 : lines.index("end output")]:
        sensors += [line] * (3 if "free_wind" in line else 1)
    assert len(sensors) == 31 + 1
    assert sensors[9].endswith("inpvec 2") and sensors[19].endswith("1 only 1")
    assert sensors[25] == "mbdy momentvec blade3 1 1 hub3 only 2"
    assert sensors[16] == "mbdy state vel towertop 1 1.0 global only 2"
    assert "dll type2_dll dtu_we_controller inpvec 51" in lines


def swapped(m):
    one, two, three = m.root_moment_out_of_plane
    return m._replace(root_moment_out_of_plane=(one, three, two))


def negated(*names):
    return lambda m: m._replace(**{name: (-np.array(getattr(m, name))).tolist() for name in names})


@pytest.mark.parametrize(
    ("sense", "failed"),
    [
        (lambda m: m, None),
        (negated("fore_aft_acceleration"), "fore-aft"),
        (negated("side_side_acceleration"), "side-side"),
        (negated("root_moment_in_plane"), "in-plane"),
        (negated("root_moment_out_of_plane"), "out-of-plane"),
        (negated("azimuth"), "azimuth"),
        (lambda m: m._replace(azimuth=m.azimuth + math.pi), "when it is up"),
        (swapped, "least"),
    ],
)
def test_the_self_check_passes_on_the_plant_and_finds_each_wrong_sign(sense, failed):
    flown = Flight(stack(check=SelfCheck()), None, 81.0, sense, reference_plant(18.0, shear=0.2))
    failures = [note for note in flown.notes if "FAILED" in note]
    assert len(flown.notes) == 8
    assert any(failed in note for note in failures) if failed else not failures
