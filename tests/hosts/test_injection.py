"""An actuator and faults in each host, round a library, and in a built controller."""

import ctypes
import math

import numpy as np
import pytest

from hosting import Bladed, Hawc2, add_library, build, plant, server
from pydiscon import channels, load
from pydiscon_bindings import DisconError, DisconLibrary, assert_replays, shim_path
from pydiscon_hil import simulate
from rigging import fault
from support import append, cli, rewrite, sample

TABLES = (
    "[pitch_actuator]\nfrequency_hz = 1.0\ndelay_s = 0.1\n"
    + fault("noise", 0, sensor="generator_speed", size=1.0)
    + fault("bias", 0.5, sensor="pitch2", size=0.01)
    + fault("freeze", 1, sensor="hub_wind_speed")
    + fault("pitch_offset", 1, blade=1, offset_deg=1)
    + fault("stuck_pitch", 2, blade=2, duration_s=1)
    + fault("runaway_pitch", 3, blade=3, rate_deg_s=-4)
    + fault("grid_loss", 7)
)
ECHO = """
#include <string.h>
float seen[3300];
void DISCON(float *swap, int *fail, char *a, char *b, char *c) { memcpy(seen, swap, sizeof seen); }
"""


@pytest.fixture
def faulty(parameters):
    append(parameters, TABLES)
    return parameters


class WithoutFirstTorque:
    """The file's controller in Python, on samples that begin as those of OpenFAST and HAWC2 do."""

    def __init__(self, file):
        self.controller = load(file)

    def reset(self, m):
        self.controller.reset(m._replace(generator_torque=0.0, electrical_power=0.0))

    def step(self, m):
        first = {} if m.time else {"generator_torque": 0.0, "electrical_power": 0.0}
        return self.controller.step(m._replace(**first))


def pitch_sent(controller):
    return simulate(controller, plant(damper=False), 8.0, 0.05)["pitch_demand"]


@pytest.mark.slow
def test_every_host_flies_them_as_python_does(host, faulty):
    wanted = pitch_sent(WithoutFirstTorque(faulty))
    assert np.degrees(wanted[79, 2] - wanted[60, 2]) == pytest.approx(-4 * 0.95)
    with Bladed(host, faulty) as bladed:
        assert pitch_sent(bladed) == pytest.approx(wanted, abs=1e-5)
    with Hawc2(host, faulty) as hawc2:
        hawc2.constants = (0.05, 0, 0)
        assert pitch_sent(hawc2) == pytest.approx(wanted, abs=1e-3)
    assert "the injected stuck pitch of blade 2 ends" in hawc2.errors.read_text()
    with server(faulty) as serving, Bladed(host, faulty, PYDISCON_SERVER=serving.address) as away:
        assert pitch_sent(away) == pytest.approx(wanted, abs=1e-5)


def test_a_recording_replays_and_the_log_has_both_sides(faulty):
    for table in ("record", "log"):
        rewrite(faulty, rf"(?<=\[{table}\]\n)enabled = false", "enabled = true")
    with DisconLibrary(shim_path(), faulty) as library:
        pitch_sent(library)
    assert_replays(faulty.with_suffix(".pydiscon.rec"))
    lines = faulty.with_suffix(".pydiscon.out").read_text().splitlines()
    log = dict(zip(lines[6].split(), np.loadtxt(lines[8:]).T, strict=True))
    assert np.ptp(log["PitchDemand2"][40:60]) == 0 < np.ptp(log["PitchAsked2"][40:60])
    assert (log["pitch2.seen"] - log["pitch2"])[10:] == pytest.approx(0.01, abs=1e-6)


def test_a_checkpoint_fits_only_its_own_faults(faulty, tmp_path):
    with DisconLibrary(shim_path(), faulty) as library:
        library.step(sample())
        library.checkpoint(tmp_path / "saved")
        wanted = library.step(sample(time=0.01))
    with DisconLibrary(shim_path(), faulty) as library:
        library.restart(tmp_path / "saved")
        assert library.step(sample(time=0.01)) == wanted
    rewrite(faulty, "rate_deg_s = -4", "rate_deg_s = -5")
    with DisconLibrary(shim_path(), faulty) as library:
        library.restart(tmp_path / "saved")
        with pytest.raises(DisconError, match=r"\[\[faults\]\] a table was different"):
            library.step(sample(time=0.01))


def test_a_library_reads_spoilt_records_and_the_host_keeps_its_own(parameters, tmp_path):
    (tmp_path / "echo.c").write_text(ECHO)
    echo = build(tmp_path / "echo.so", "-shared", "-fPIC", "-w", tmp_path / "echo.c")
    add_library(parameters, echo)
    rewrite(parameters, r"^azimuth_blade_up_deg = \S+", "azimuth_blade_up_deg = 90")
    sizes = {"generator_speed": 2, "pitch3": 0.1, "azimuth": 0.2, "shaft_thrust": 1e3}
    sizes |= {"fore_aft_acceleration": 1, "damper_velocity_y": 0.5, "lidar_wind2": 3}
    append(parameters, "".join(fault("bias", 0.01, sensor=k, size=v) for k, v in sizes.items()))
    given = {channels.SHAFT_THRUST: 4e5, channels.LIDAR_WIND: (9, 10)}
    m = sample(azimuth=1.0, heading=0.5, damper_stroke=(0, 0), damper_velocity=(0, 0))
    with DisconLibrary(shim_path(), parameters) as library:
        library.step(m.with_values(given))
        seen = np.ctypeslib.as_array((ctypes.c_float * 3300).in_dll(ctypes.CDLL(echo), "seen"))
        sound = seen.copy()
        library.step(m._replace(time=0.01).with_values(given))
        wanted = {20: 2, 34: 0.1, 60: 0.2, 110: 1e3, 2805: 0.5, 2006: 3}
        wanted |= {53: math.cos(0.5), 54: math.sin(0.5), 4: 0, 21: 0, 2005: 0}
        assert {n: (seen - sound)[n - 1] for n in wanted} == pytest.approx(wanted, abs=1e-5)
        assert [library.swap[n - 1] for n in wanted] == [sound[n - 1] for n in wanted]


@pytest.mark.slow
def test_a_built_library_injects_the_same_and_says_so(faulty, tmp_path, capsys):
    assert cli("build", faulty, "-o", tmp_path / "built") == 0
    *said, path = capsys.readouterr().out.splitlines()
    assert "equal bit for bit" in said[1] and "injects faults on purpose (7)" in said[-1]
    assert cli("about", path) == 0 and "injects faults" in capsys.readouterr().out
    with DisconLibrary(path, faulty) as built, DisconLibrary(shim_path(), faulty) as python:
        assert np.array_equal(pitch_sent(built), pitch_sent(python))
    assert "injects the [[faults]]" in built.notes[0]
