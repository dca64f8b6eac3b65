"""`pydiscon hil` with nodes in other processes, over real sockets."""

import json
import os
import pty
import shutil
import signal
import subprocess
import time
from xml.etree import ElementTree

import numpy as np
import psutil
import pytest

from pydiscon import load
from pydiscon_hil import built_in, simulate
from rigging import COMMAND, fault, hil, node, results, write_scenario
from support import add_law, cli, need, rosco_examples, rosco_folder

STEADY = "[wind]\nmean_m_s = 18\nintensity = 0\n"
PATIENT = "watchdog_cycles = 300\n"  # For runs on the wall clock of a busy machine.


def until(condition, seconds=60):
    give_up = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.02)


def has_rows(out, count=50):
    log = out / "timeseries.csv"
    return log.exists() and log.read_text().count("\n") > count


def test_it_runs_with_no_scenario_and_no_hardware(tmp_path, capsys):
    began = time.monotonic()
    flown = results(cli("hil", "--duration", 2, "--rate-hz", 20, "--out", tmp_path), tmp_path)
    summary = flown.summary
    assert (flown.status, summary["steps"], summary["real_time"]) == (0, 40, True)
    assert time.monotonic() - began > summary["wall_s"] >= 2.0
    assert flown.log["time_s"] == pytest.approx(np.arange(40) / 20)
    assert summary["missed_deadlines"] == flown.log["missed"].sum()
    assert summary["round_trip_p99_ms"] == pytest.approx(flown.log["round_trip_ms"].max(), rel=0.01)
    assert (tmp_path / "report.html").read_text().count("data:image/png") == 2
    assert "producing" in capsys.readouterr().out
    assert os.sched_getscheduler(0) == os.SCHED_OTHER


@pytest.mark.parametrize("link", ["udp", "tcp", "modbus"])
def test_each_link_flies_as_the_controller_does_in_process(tmp_path, link, no_pictures):
    model = built_in("5mw")
    wind = "duration_s = 8\nrate_hz = 40\n[wind]\nmean_m_s = [[0, 14], [8, 18]]\nintensity = 0\n"
    flown = hil(tmp_path, wind, "--fast", "--link", link)
    direct = simulate(load(model.parameters), model.plant(lambda t: 14 + t / 2, shear=0.14), 8.0)
    assert flown.status == 0 and np.ptp(flown.log["pitch1_deg"]) > 2
    assert flown.log["pitch1_deg"] == pytest.approx(np.degrees(direct["pitch"][:, 0]), abs=1e-3)
    assert flown.log["power_kw"] == pytest.approx(direct["electrical_power"] / 1e3, rel=1e-4)


@pytest.mark.slow
def test_rosco_is_a_node_too(tmp_path, no_pictures):
    files = shutil.copytree(rosco_examples() / "NREL-5MW", tmp_path / "rosco")
    library = next((rosco_folder() / "lib").glob("libdiscon.*"))
    text = f'duration_s = 40\nrate_hz = 40\n{STEADY}[expect]\ngoes_through = ["producing"]'
    flown = hil(tmp_path, text, "--fast", "--library", library, "--controller", files / "DISCON.IN")
    assert flown.status == 0 and flown.summary["criteria"][-1]["passed"] is None
    assert flown.log["power_kw"][-400:].mean() == pytest.approx(5000, rel=0.01)
    assert flown.log["rotor_speed_rpm"][-400:].mean() == pytest.approx(12.1, rel=0.01)
    assert "ROSCO" in (tmp_path / "out/node/node.log").read_text()


def assert_feathered_from(flown, time):
    """At the turbine's 8 deg/s, with the generator off after 5 s."""
    assert flown.summary["watchdog"]["time_s"] == pytest.approx(time)
    rise = flown.at(time + 3)["pitch1_deg"] - flown.at(time + 1)["pitch1_deg"]
    assert rise == pytest.approx(16, rel=0.01)
    assert flown.at(time + 5.1)["power_kw"] == 0
    assert flown.log["pitch1_deg"][-1] == pytest.approx(90, abs=0.1)
    assert flown.log["speed_percent"].max() < 105


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "link"), [("kill_node", "udp"), ("pause_node", "tcp"), ("kill_node", "modbus")]
)
def test_the_watchdog_feathers_on_the_set_cycle(tmp_path, kind, link, no_pictures):
    text = f"duration_s = 13\nrate_hz = 50\nwatchdog_cycles = 5\n{STEADY}{fault(kind, 1)}"
    flown = hil(tmp_path, text, "--fast", "--link", link)
    assert flown.status == 1
    assert_feathered_from(flown, 1.0 + 4 / 50)


@pytest.mark.slow
def test_a_short_pause_gives_late_replies_that_are_not_applied(tmp_path, no_pictures):
    text = "duration_s = 3\n" + PATIENT + fault("pause_node", 1, duration_s=0.1)
    flown = hil(tmp_path, text, "--fast")
    assert flown.status == 0
    assert flown.summary["late_replies"] == flown.summary["unanswered"] == 10
    held = flown.log["torque_demand_knm"][99:111]
    assert len(set(held[:-1])) == 1 and held[-1] != held[0]


@pytest.mark.slow
@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGSTOP])
def test_a_node_that_is_killed_or_paused_from_outside_ends_in_feather(tmp_path, parameters, ending):
    text = f"duration_s = 600\nrate_hz = 20\nwatchdog_cycles = 20\n{STEADY}"
    out, scenario = tmp_path / "out", write_scenario(tmp_path, text)
    with node(parameters) as (process, address):
        command = [*COMMAND, "hil", scenario, "--connect", address, "--out", out]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as rig:
            assert any("producing" in line for line in rig.stdout)
            process.send_signal(ending)
            assert any("the watchdog feathers" in line for line in rig.stdout)
            time.sleep(1.0)
            rig.send_signal(signal.SIGINT)
            rig.communicate(timeout=60)
    flown = results(rig.returncode, out)
    tripped = int(flown.log["watchdog"].argmax())
    assert flown.status == 1 and flown.log["round_trip_ms"][tripped - 19 : tripped + 1].max() == 0
    assert tripped == 20 or flown.log["round_trip_ms"][tripped - 20] > 0
    assert np.diff(flown.log["pitch_demand1_deg"][tripped:]) == pytest.approx(8 / 20, abs=1e-3)


@pytest.mark.slow
def test_five_percent_of_packets_lost_is_ridden_through(tmp_path):
    sound = hil(tmp_path, "duration_s = 20\n", "--fast")
    lossy = hil(tmp_path, "duration_s = 20\n" + fault("packet_loss", 0, percent=5), "--fast")
    assert lossy.status == 0 and lossy.summary["watchdog"] is None
    assert lossy.summary["unanswered"] == pytest.approx(2000 * (1 - 0.95**2), abs=45)
    assert lossy.log["rotor_speed_rpm"] == pytest.approx(sound.log["rotor_speed_rpm"], rel=0.005)


@pytest.mark.slow
@pytest.mark.parametrize(("delay_ms", "late"), [(7, 0), (9, 10)])
def test_a_reply_has_four_fifths_of_a_cycle(tmp_path, delay_ms, late, no_pictures):
    text = "duration_s = 1\n" + fault("delay", 0.5, duration_s=0.1, delay_ms=delay_ms)
    assert hil(tmp_path, text, "--fast").summary["late_replies"] == late


@pytest.mark.slow
def test_a_slow_cycle_is_made_up_and_nothing_drifts(tmp_path, no_pictures):
    (tmp_path / "slow.py").write_text(
        "import time\nfrom pydiscon import Commands\nfrom pydiscon_hil import Link, Reply\n"
        "class Slow(Link):\n"
        "    def send(self, sequence, m):\n"
        "        time.sleep(0.5 * (sequence == 5))\n"
        "        self.reply = Reply(sequence, Commands(m.pitch, m.generator_torque))\n"
        "    def receive(self, timeout):\n"
        "        return self.reply\n"
    )
    flown = hil(tmp_path, f'duration_s = 3\nrate_hz = 20\n{PATIENT}[link]\nkind = "slow.py:Slow"')
    assert flown.log["lateness_ms"][6] >= 450 and flown.summary["overruns"] >= 9
    assert flown.log["lateness_ms"][-20:].min() < 50  # It is back on the first schedule.


@pytest.mark.slow
def test_a_law_that_fails_trips_the_watchdog_with_its_line(tmp_path, parameters):
    add_law(parameters, "def step(self, m, c):\n    return Term(pitch=0 / (m.time < 0.999))")
    flown = hil(tmp_path, f"duration_s = 13\n{STEADY}", "--fast", "--controller", parameters)
    assert_feathered_from(flown, 1.0)
    assert "mine.py, line 4" in flown.summary["watchdog"]["cause"]


@pytest.mark.slow
def test_a_law_that_never_returns_cannot_starve_the_watchdog(tmp_path, parameters, no_pictures):
    add_law(parameters, "def step(self, m, c):\n    while m.time > 0.49:\n        pass")
    text = f"duration_s = 3\nrate_hz = 20\nwatchdog_cycles = 20\n{STEADY}"
    others = set(psutil.Process().children())  # Earlier tests may leave multiprocessing's helper.
    flown = hil(tmp_path, text, "--controller", parameters)
    assert flown.summary["watchdog"]["time_s"] <= 0.5 + 19 / 20 + 1e-9
    assert flown.log["pitch1_deg"][-1] > flown.log["pitch1_deg"][0] + 10
    assert set(psutil.Process().children()) <= others


@pytest.mark.slow
def test_a_library_that_demands_nan_is_overruled_at_once(tmp_path):
    (tmp_path / "nan.c").write_text(
        "void DISCON(float *a, int *fail, char *i, char *o, char *m) {\n"
        "  a[41] = a[42] = a[43] = a[3]; a[34] = 1; a[46] = a[1] < 0.999f ? a[22] : 0.0f / 0.0f; }"
    )
    subprocess.run(["cc", "-shared", "-fPIC", "-o", "nan.so", "nan.c"], cwd=tmp_path, check=True)
    text = f'duration_s = 13\n{STEADY}[controller]\nlibrary = "nan.so"\nfile = "nan.c"'
    flown = hil(tmp_path, text + "\n[expect]\nwatchdog = true", "--fast")
    assert flown.status == 0 and "not finite" in flown.summary["watchdog"]["cause"]
    assert_feathered_from(flown, 1.0)


@pytest.mark.slow
def test_ctrl_c_on_a_terminal_leaves_a_whole_log_and_no_node(tmp_path):
    out, (screen, terminal) = tmp_path / "out", pty.openpty()
    scenario = write_scenario(tmp_path, f"duration_s = 600\n{PATIENT}")
    command = [*COMMAND, "hil", scenario, "--out", out]
    with subprocess.Popen(command, stdout=terminal, process_group=0) as rig:
        until(lambda: has_rows(out))
        children = psutil.Process(rig.pid).children()
        os.killpg(rig.pid, signal.SIGINT)
    flown, shown = results(rig.returncode, out), os.read(screen, 100_000).decode()
    os.close(screen), os.close(terminal)
    assert (flown.status, flown.summary["complete"], flown.summary["watchdog"]) == (1, False, None)
    assert flown.log["time_s"] == pytest.approx(np.arange(flown.summary["steps"]) / 100)
    assert (out / "report.html").exists()
    assert "\x1b[3F" in shown and "rpm" in shown and "round trip" in shown
    assert len(children) == 1 and not children[0].is_running()


@pytest.mark.slow
def test_a_killed_rig_takes_its_node_along_and_leaves_no_old_verdict(tmp_path):
    (tmp_path / "summary.json").write_text('{"passed": true}')
    with subprocess.Popen([*COMMAND, "hil", "--out", tmp_path], stdout=subprocess.DEVNULL) as rig:
        until(lambda: has_rows(tmp_path))
        (child,) = psutil.Process(rig.pid).children()
        rig.kill()
    until(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE)
    assert not (tmp_path / "summary.json").exists()


@pytest.mark.slow
def test_the_two_ends_work_in_separate_network_namespaces(tmp_path, parameters):
    """Each has a namespace of its own, made here, and a virtual cable joins the two."""
    need(shutil.which("ip") and shutil.which("nsenter"), "needs iproute2 and util-linux")
    private = ["unshare", "--user", "--map-root-user", "--net"]
    if subprocess.run([*private, "true"], capture_output=True).returncode:
        pytest.skip("this system lets no process make a network namespace")
    key, out = tmp_path / "key", tmp_path / "out"
    key.write_text("a key that is long enough\n")
    waiting = ["sh", "-c", "echo; read line"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}

    def inside(process):
        return ["nsenter", "--preserve-credentials", "-U", "-n", "-t", str(process.pid)]

    with subprocess.Popen([*private, *waiting], **pipes) as left:
        left.stdout.readline()
        with subprocess.Popen([*inside(left), "unshare", "--net", *waiting], **pipes) as right:
            right.stdout.readline()
            for side, words in (
                (left, f"link add cable type veth peer name cable netns {right.pid}"),
                (left, "address add 192.0.2.1/30 dev cable"),
                (right, "address add 192.0.2.2/30 dev cable"),
                (left, "link set cable up"),
                (right, "link set cable up"),
            ):
                subprocess.run([*inside(side), "ip", *words.split()], check=True)
            spaces = {os.stat(f"/proc/{n}/ns/net").st_ino for n in ("self", left.pid, right.pid)}  # noqa: PTH116
            flags = "--host", "192.0.2.2", "--key-file", key
            with node(parameters, *flags, before=inside(right)) as (_, address):
                scenario = write_scenario(tmp_path, f"duration_s = 2\n{PATIENT}{STEADY}")
                flags = "--connect", address, "--key-file", key, "--out", out
                done = subprocess.run([*inside(left), *COMMAND, "hil", scenario, *flags])
    flown = results(done.returncode, out)
    assert len(spaces) == 3 and (flown.status, flown.summary["steps"]) == (0, 200)
    assert flown.summary["modes"] == [{"time_s": 0.0, "mode": "producing"}]


@pytest.mark.slow
def test_a_node_serves_one_run_after_another(tmp_path, parameters, no_pictures):
    with node(parameters, "--link", "tcp") as (_, address):
        flags = "--fast", "--link", "tcp", "--connect", address
        first, second = (hil(tmp_path, "duration_s = 2\n", *flags) for _ in range(2))
    assert first.status == 0 and np.array_equal(first.log["power_kw"], second.log["power_kw"])


def test_a_controller_that_is_not_there_is_a_failure_in_junit(tmp_path, parameters, capsys):
    with node(parameters) as (_, address):
        pass
    assert cli("hil", "--connect", address, "--out", tmp_path) == 1
    assert "cannot be reached" in capsys.readouterr().out
    assert ElementTree.parse(tmp_path / "junit.xml").find(".//failure") is not None
    assert json.loads((tmp_path / "summary.json").read_text())["passed"] is False


@pytest.mark.slow
def test_a_plant_is_built_from_a_deck(tmp_path):
    from flying import attach, land

    deck = land(tmp_path, 1)
    attach(deck)
    flown = hil(tmp_path, f"duration_s = 30\nrate_hz = 40\n{STEADY}", "--fast", "--plant", deck)
    assert flown.log["power_kw"][-400:].mean() == pytest.approx(5000, rel=0.005)
    # The turbine's report has 14.92 degrees at 18 m/s, with rigid blades and no shear.
    assert flown.log["pitch1_deg"][-400:].mean() == pytest.approx(14.92, abs=0.6)
