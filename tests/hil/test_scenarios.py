"""Scenario files: what is refused, what faults do, and how a run is judged."""

import json
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest

from pydiscon_hil.links.kinds import build_link
from pydiscon_hil.rig.digest import Digest
from pydiscon_hil.rig.scenario import Check, read_scenario
from pydiscon_hil.rig.signals import COLUMNS, HEADER
from rigging import fault, hil, write_scenario
from support import ROOT, append, cli

SAMPLES = ROOT / "tests/samples/format1"
CHECK = '[[checks]]\nsignal = "power_kw"\nmeasure = "mean"\n'


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("duration = 5", "Did you mean 'duration_s'?"),
        ("duration_s = -1", "duration_s = -1 is not allowed"),
        ("duration_s = 1e9", "A run takes from 1 to 10,000,000"),
        ("rate_hz = nan", "rate_hz = nan is not allowed"),
        ("duration_s = 2,5", "decimal point"),
        ('plant = "15mw"', "no built-in turbine '15mw'"),
        ('plant = "none.fst"', "none.fst"),
        ("wind = 12", "wind = 12 is not allowed"),
        ("[wind]\nmean_m_s = [[5, 10], [5, 12]]", "each later than the one before"),
        ('[wind]\nfile = "a.bts"\nshear = 0.2', "Give it alone"),
        ('[wind]\nfile = "scenario.toml"', "not a whole TurbSim"),
        ("[waves]\nheight_m = 2\nperiod_s = 6", "need a monopile"),
        ("[waves]\nheight_m = 2", "missing key 'period_s'"),
        ('[faults]\nkind = "bias"', "headed [[faults]]"),
        ("[[faults]]\ntime_s = 1", "missing key 'kind'"),
        (fault("stuck", 1), "Did you mean 'stuck_pitch'?"),
        (fault("freeze", 1, sensor="rotorspeed"), "Did you mean 'rotor_speed'?"),
        (fault("bias", 1, sensor="pitch1"), "missing key 'size'"),
        (fault("grid_loss", 1, blade=1), "unknown key 'blade'"),
        (fault("stuck_pitch", 1, blade=4), "blade = 4 is not allowed"),
        (fault("packet_loss", 1, percent=105), "at most 100"),
        (fault("grid_loss", 60), "the run ends at duration_s = 60"),
        (fault("kill_node", 1, duration_s=1), "does not come back"),
        (fault("kill_node", 1) + "[link]\nport = 1", "only a node that it has started"),
        ('[[events]]\ntime_s = 1\naction = "stop"', "action = 'stop' is not allowed"),
        ('[[events]]\ntime_s = 1\naction = "start"\n[link]\nport = 1', "cannot reach"),
        (CHECK, "needs at_least, at_most or both"),
        (CHECK + "at_least = 2\nat_most = 1", "could never pass"),
        (CHECK + "at_most = 1\nto_s = 61", "after the run's end"),
        (CHECK.replace("_kw", "") + "at_most = 1", "Did you mean 'power_kw'?"),
        ('[expect]\ngoes_through = ["Producing "]', "Did you mean 'producing'?"),
        ('[controller]\nenable = ["add"]', "Did you mean 'aad'?"),
        ("[controller]\nset.stop.rate = 1", "[stop] unknown key 'rate'"),
        ("[controller]\nset.stop = 1", "set must hold tables"),
        ('[controller]\nlibrary = "a.so"', "needs the parameter file"),
        ('[controller]\nfile = "a.toml"', "a.toml: no such file"),
        ('[link]\nkind = "ads"', "neither a built-in link"),
        ('[link]\nkind = "modbus"\nregister_map = "scenario.toml"', "unknown key 'link'"),
    ],
)
def test_a_bad_scenario_is_refused_before_anything_moves(tmp_path, capsys, text, cause):
    good = write_scenario(tmp_path, "duration_s = 1", "good.toml")
    assert cli("hil", good, write_scenario(tmp_path, text), "--out", tmp_path / "out") == 2
    said = capsys.readouterr()
    assert cause in said.err and "scenario.toml" in said.err and said.err.count("\n") == 1
    assert not said.out and not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--duration 0", "--duration 0.0 is not allowed"),
        ("--rate-hz 1e6", "--rate-hz 1000000.0 is not allowed"),
        ("--duration 0.001", "A run takes from 1"),
        ("--connect somewhere", "it must be HOST:PORT"),
        ("--cpu 9999", "this process may use"),
        ("--enable fsc", "no feature 'fsc'"),
        ("--library a.so", "--controller FILE"),
        ("--link udp --register-map a.toml", "unknown key 'register_map'"),
        ("--plant 10mw --controller {}", "for another turbine"),
        ("--enable aad --controller {}", "has no gains for aad"),
        ("--connect 127.0.0.1:1 --controller {}", "a node that the rig starts"),
    ],
)
def test_bad_flags_are_refused(tmp_path, parameters, capsys, flags, cause):
    words = [parameters if word == "{}" else word for word in flags.split()]
    assert cli("hil", *words, "--out", tmp_path / "out") == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_a_newer_format_is_refused(tmp_path, capsys):
    (tmp_path / "new.toml").write_text("format = 2\n")
    assert cli("hil", tmp_path / "new.toml") == 2
    assert "Upgrade pydiscon" in capsys.readouterr().err


@pytest.mark.slow
def test_sensor_faults_reach_the_controller_and_not_the_log(tmp_path, parameters, no_pictures):
    from pydiscon_bindings import Recording
    from support import rewrite

    rewrite(parameters, r"(?<=\[record\]\n)enabled = false", "enabled = true")
    text = "duration_s = 10\n[wind]\nmean_m_s = [[0, 14], [10, 16]]\nintensity = 0\n"
    wind = {"sensor": "hub_wind_speed", "duration_s": 1}
    text += fault("bias", 1, size=0.5, **wind) + fault("freeze", 3, **wind)
    text += fault("dropout", 5, **wind) + fault("noise", 6, **wind | {"duration_s": 4}, size=0.3)
    flown = hil(tmp_path, text, "--fast", "--controller", parameters)
    seen = [m.hub_wind_speed for m, _ in Recording(tmp_path / "out/node/controller.pydiscon.rec")]
    true = 14 + 0.002 * np.arange(1000)
    wanted = true.copy()
    wanted[100:200] += 0.5
    wanted[300:400], wanted[500:600] = 14.6, 0.0
    assert flown.log["wind_m_s"] == pytest.approx(true)
    assert seen[:600] == pytest.approx(wanted[:600], abs=1e-5)
    assert np.std(seen[600:] - true[600:]) == pytest.approx(0.3, rel=0.12)


@pytest.mark.slow
def test_actuator_faults_begin_and_end(tmp_path, no_pictures):
    text = "duration_s = 4\n[controller]\nset.monitors.enabled = false\n[wind]\nmean_m_s = 18\n"
    text += fault("stuck_pitch", 0.5, blade=2, duration_s=2) + fault("grid_loss", 1, duration_s=0.5)
    flown = hil(tmp_path, text + fault("runaway_pitch", 1, blade=3, rate_deg_s=-3), "--fast")
    assert flown.at(0.5)["pitch2_deg"] == flown.at(2.5)["pitch2_deg"] != flown.at(3)["pitch2_deg"]
    assert flown.at(3)["pitch3_deg"] - flown.at(1)["pitch3_deg"] == pytest.approx(-6, abs=1e-3)
    assert flown.at(1.4)["power_kw"] == 0 and flown.at(2)["power_kw"] > 4000
    assert [flown.at(t)["faults"] for t in (0.2, 0.7, 1.2, 2, 3)] == [0, 1, 3, 2, 1]


def test_measures_and_percentiles_are_numpys_across_pieces(tmp_path, no_pictures):
    rows = np.random.default_rng(0).lognormal(size=(7001, len(COLUMNS)))
    rows[:, 0], power = np.arange(7001) / 100, COLUMNS.index("power_kw")
    rows[:, power] += rows[:, 0] - 50
    np.savetxt(tmp_path / "log.csv", rows, delimiter=",", header=HEADER.strip(), comments="")
    check = Check(signal="power_kw", measure="std", at_most=1, from_s=5, to_s=55)
    digest, x = Digest(tmp_path / "log.csv", 7001, [check]), rows[500:5501, power]
    span, trips = digest.spans[0], rows[:, COLUMNS.index("round_trip_ms")]
    assert (span.min, span.max, span.peak, span.mean, span.std, span.final) == pytest.approx(
        (x.min(), x.max(), abs(x).max(), x.mean(), x.std(), x[-1])
    )
    assert 1 <= digest.round_trip.percentile(99) / np.sort(trips)[6930] <= 1.0051
    assert digest.high["power_kw"].max() == rows[:, power].max()


def test_each_criterion_can_fail_and_junit_says_which(tmp_path, no_pictures):
    text = f"""duration_s = 2
        [expect]
        goes_through = ["producing", "parked"]
        says = ["overspeed"]
        watchdog = true
        max_speed_percent = 90
        max_missed_percent = 0
        {CHECK}at_least = 6000
        {CHECK}at_most = 4000
        {CHECK}at_least = 4000"""
    flown = hil(tmp_path, text, "--fast")
    verdicts = [criterion["passed"] for criterion in flown.summary["criteria"]]
    assert flown.status == 1
    assert verdicts == [True, False, False, False, False, None, False, False, True]
    suite = ElementTree.parse(tmp_path / "out/junit.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "skipped")] == ["9", "6", "1"]
    assert len(suite.findall("testcase/failure")) == 6

    short = hil(tmp_path, text.replace("= 90", "= 120"), "--fast", "--duration", 1)
    assert [c["passed"] for c in short.summary["criteria"]] == [True, None, True, *[None] * 6]


@pytest.mark.slow
def test_a_folder_skips_what_does_not_fit_and_keeps_namesakes_apart(tmp_path, capsys, no_pictures):
    for folder in ("a", "b"):
        (tmp_path / folder).mkdir()
        write_scenario(tmp_path / folder, "duration_s = 0.1")
    write_scenario(tmp_path / "a", "[waves]\nheight_m = 2\nperiod_s = 6", "sea.toml")
    assert cli("hil", tmp_path / "a", tmp_path / "b", "--fast", "--out", tmp_path / "out") == 0
    assert "2 passed, 0 failed, 1 skipped." in capsys.readouterr().out
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["steps"] == 20 and list(summary["scenarios"]) == ["scenario", "sea", "scenario_"]


@pytest.mark.slow
def test_users_text_stays_text(tmp_path, parameters, capsys):
    source = "from pydiscon import Law\nclass Says(Law):\n    def step(self, m, c):\n"
    parameters.with_name("says.py").write_text(source + "        c.notes.append('<b>\\x1b[2J')\n")
    append(parameters, '[laws.says]\nclass = "says.py:Says"')
    text = 'title = "<script>&\\u0007"\nduration_s = 0.05'
    assert hil(tmp_path, text, "--fast", "--controller", parameters).status == 0
    page = (tmp_path / "out/report.html").read_text()
    assert "&lt;script&gt;&amp;" in page and "&lt;b&gt;" in page and "<script" not in page
    assert "<b>" in ElementTree.parse(tmp_path / "out/junit.xml").find(".//system-out").text
    assert not {"\x1b", "\a"} & set(capsys.readouterr().out)


def test_the_samples_of_format_1_still_work(tmp_path, capsys):
    for name in ("scenario.toml", "registers.toml"):
        shutil.copy(SAMPLES / name, tmp_path)
    scenario = read_scenario(tmp_path / "scenario.toml")
    assert (len(scenario.faults), scenario.waves.heading_deg, scenario.seed) == (11, 30, 7)
    assert build_link(scenario.link, tmp_path).layout.unit == 3
    assert cli("hil", tmp_path / "scenario.toml", "--fast", "--out", tmp_path) == 0
    old, new = (json.loads((f / "summary.json").read_text()) for f in (SAMPLES, tmp_path))
    assert {key: type(new[key]) for key, x in old.items() if x is not None} == {
        key: type(x) for key, x in old.items() if x is not None
    }
    assert set((SAMPLES / "timeseries.csv").read_text().split()[0].split(",")) <= set(COLUMNS)
    capsys.readouterr()
    assert cli("loads", SAMPLES / "timeseries.csv", "--channel", "power_kw", "--json") == 0
    assert json.loads(capsys.readouterr().out)["power_kw"]["mean"] == pytest.approx(1e4, rel=0.02)
