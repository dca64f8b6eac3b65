"""`pydiscon hil --compiled` and `pydiscon node --compiled`, beside the same runs in Python."""

import re
import signal
import subprocess

import pytest

from rigging import COMMAND, fault, hil, node, results, rosco_as_base, write_scenario
from support import add_law, cli, rewrite

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_pictures")]

OF_THE_CLOCK = ("round_trip_ms", "lateness_ms")
TROUBLE = (
    "duration_s = 12\nrate_hz = 50\nwatchdog_cycles = 30\n[wind]\nmean_m_s = [[0, 14], [8, 18]]\n"
    + fault("noise", 0, sensor="generator_speed", size=0.1)
    + fault("stuck_pitch", 0, duration_s=0.2, blade=2)
    + fault("packet_loss", 1, duration_s=2, percent=10)
    + fault("delay", 4, duration_s=0.1, delay_ms=30)
    + fault("runaway_pitch", 5, duration_s=0.1, rate_deg_s=2)
    + fault("grid_loss", 7)
)
BRAKES = """
    reads, writes = (channels.SHAFT_THRUST,), (channels.BRAKE_TORQUE,)
    def step(self, m, c):
        scale = 1e-3 / (m.time < 2.999)
        return Term(extra={channels.BRAKE_TORQUE: scale * m[channels.SHAFT_THRUST]})
"""


def assert_same(ours, theirs):
    """The log has six digits. A plant's last bits may differ, and so tip the sixth."""
    assert ours.log.dtype.names == theirs.log.dtype.names
    for name in set(ours.log.dtype.names) - set(OF_THE_CLOCK):
        largest = abs(theirs.log[name]).max()
        assert ours.log[name] == pytest.approx(theirs.log[name], abs=1e-5 * largest), name
    for key in ("steps", "unanswered", "late_replies", "stale_replies", "modes"):
        assert ours.summary[key] == theirs.summary[key], key


@pytest.fixture(scope="module")
def in_python(tmp_path_factory):
    return hil(tmp_path_factory.mktemp("python"), TROUBLE, "--fast")


@pytest.mark.parametrize("link", ["udp", "tcp"])
def test_a_compiled_run_meets_faults_as_one_in_python_does(tmp_path, in_python, link):
    flown = hil(tmp_path, TROUBLE, "--fast", "--compiled", "--link", link)
    assert_same(flown, in_python)
    assert (flown.summary["compiled"], in_python.summary["compiled"]) == (True, False)
    assert flown.summary["notes"] == in_python.summary["notes"]
    assert flown.summary["modes"][-1]["mode"] == "emergency_stop" and flown.summary["late_replies"]


def test_either_end_may_be_the_only_compiled_one(tmp_path, parameters):
    runs = []
    for at_node, at_rig in ((["--compiled"], []), ([], ["--compiled"])):
        with node(parameters, *at_node) as (_, address):
            runs.append(hil(tmp_path, TROUBLE, "--fast", "--connect", address, *at_rig))
    assert_same(*runs)
    assert runs[0].summary["modes"][-1]["mode"] == "emergency_stop"


def test_a_users_law_has_its_channels_and_fails_with_its_line(tmp_path, parameters):
    add_law(parameters, BRAKES)
    flags = "--fast", "--controller", parameters
    flown = hil(tmp_path, "duration_s = 5\n", *flags, "--compiled")
    assert_same(flown, hil(tmp_path, "duration_s = 5\n", *flags))
    assert flown.at(2)["brake_torque"] == pytest.approx(1e-3 * flown.at(2)["shaft_thrust"], 1e-4)
    trip = flown.summary["watchdog"]
    assert trip["time_s"] == 3 and "mine.py, line 5" in trip["cause"]


def test_another_library_flies_as_it_is_and_a_pause_gives_late_replies(tmp_path):
    _, library, own = rosco_as_base(tmp_path)
    text = "duration_s = 3\nwatchdog_cycles = 300\n" + fault("pause_node", 1, duration_s=0.1)
    flags = "--fast", "--library", library, "--controller", own
    flown = hil(tmp_path, text, *flags, "--compiled")
    assert_same(flown, hil(tmp_path, text, *flags))
    assert flown.summary["late_replies"] == 10


def test_what_cannot_be_compiled_is_refused_before_anything_runs(
    tmp_path, parameters, capsys, monkeypatch
):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    add_law(parameters, "def step(self, m, c):\n    for _ in range(int(m.time)):\n        pass")
    fine, out = write_scenario(tmp_path, "duration_s = 1\n", "fine.toml"), tmp_path / "out"
    for file, cause in ((parameters, r"mine\.py, line 4"), (rosco_as_base(tmp_path)[0], "library")):
        text = f"duration_s = 1\n[controller]\nfile = '{file}'"
        for words in (("hil", fine, write_scenario(tmp_path, text), "--out", out), ("node", file)):
            assert cli(*words, "--compiled") == 2
            assert re.search(cause, capsys.readouterr().err)
    assert not out.exists()


def test_a_node_refuses_to_fly_a_build_that_is_older_than_its_file(tmp_path, parameters, capsys):
    with node(parameters, "--compiled") as (_, address):
        rewrite(parameters, r"^(rated_power_kw = )\S+", r"\g<1>4900.0")
        assert cli("hil", "--connect", address, "--out", tmp_path) == 1
    assert "as it was built" in capsys.readouterr().out


def test_ctrl_c_ends_a_compiled_node_in_mid_run_and_the_watchdog_feathers(tmp_path, parameters):
    out, scenario = tmp_path / "out", write_scenario(tmp_path, "duration_s = 3600\n")
    with node(parameters, "--compiled") as (process, address):
        flags = "--compiled", "--fast", "--connect", address, "--out", out
        command = [*COMMAND, "hil", scenario, *flags]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as rig:
            assert any("producing" in line for line in rig.stdout)
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 0
            assert any("the watchdog feathers" in line for line in rig.stdout)
            rig.send_signal(signal.SIGINT)
            rig.communicate(timeout=60)
    flown = results(rig.returncode, out)
    assert flown.status == 1 and not flown.summary["complete"]
    assert "the link is down" in flown.summary["watchdog"]["cause"]
