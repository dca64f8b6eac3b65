"""Real flights on the built-in plant, through Dask."""

import os
import re
import shutil
import socket
import subprocess
import sys
import threading
import time
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

from pydiscon_workbench.campaign import cluster as cluster_module
from pydiscon_workbench.campaign import progress as progress_module
from pydiscon_workbench.campaign.store import Store
from study.studies import BASELINE_ONLY, MINE, rates, result, sheet, values, write_law, write_study
from support import ROOT, cli, public_deck, rewrite, rosco_folder

pytestmark = pytest.mark.usefixtures("no_pictures")

ALWAYS = "availability = 1"
TWO_CASES = "wind,hs,tp,probability\n16,2,6,0.5\n20,3,7,0.5\n"
MINE_ALONE = MINE.replace('"Mine"', '"Baseline"')


def flown_now(said):
    return int(re.search(r"(\d+) simulated now", said)[1])


def stored(study):
    return {path: path.stat().st_mtime_ns for path in result(study, "store").glob("flights/*.npz")}


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_both_worker_processes_of_a_scheduler_fly_a_users_law(tmp_path, cluster, fly):
    # Each flight notes its worker, then waits for the other's, so they must run at the same time.
    write_law(
        tmp_path,
        f"folder = {str(tmp_path / 'workers')!r}",
        "os.makedirs(f'{folder}/{os.getppid()}', exist_ok=True)",
        "while len(os.listdir(folder)) < 2: time.sleep(0.05)",
        "c.power_setpoint = 8e6",
    )
    study = write_study(tmp_path, MINE_ALONE, TWO_CASES, ALWAYS)
    assert flown_now(fly(study)) == 2
    workers = {nanny.pid for nanny in cluster.workers.values()}
    assert {int(path.name) for path in (tmp_path / "workers").iterdir()} == workers
    megawatts = values(study, "energy_mwh")["Baseline"] / (20 * 8766)
    assert megawatts == pytest.approx(8, rel=0.03)  # It starts from 10 MW.


@pytest.mark.slow
def test_a_changed_study_flies_only_what_changed(tmp_path, fly):
    write_law(tmp_path, "c.power_setpoint = SHARE * 1e7")
    rewrite(tmp_path / "mine.py", "import os, time", "from share import SHARE")
    (tmp_path / "share.py").write_text("SHARE = 0.9\n")
    study = write_study(tmp_path, MINE, site=ALWAYS)
    assert flown_now(fly(study)) == 2
    damage = values(study, "damage_max")["Baseline"]

    # Neither the years nor the section need a flight. At stresses this low, the S-N slope is 5.
    rewrite(study, "^seeds", 'title = "New"\nyears = 40\nseeds')
    study.write_text(study.read_text() + "[section]\nscf = 0.5\n")
    assert flown_now(fly(study)) == 0
    assert values(study, "damage_max")["Baseline"] == pytest.approx(damage * 2 * 0.5**5, rel=1e-6)

    rewrite(tmp_path / "mine.py", "SHARE \\* 1e7", "SHARE * 9e6")
    assert flown_now(fly(study)) == 1
    (tmp_path / "share.py").write_text("SHARE = 1.00\n")
    assert flown_now(fly(study)) == 1
    assert values(study, "energy_mwh", "change_percent")["Mine"] == pytest.approx(-10, abs=1)

    before = stored(study)
    (tmp_path / "site.csv").write_text(TWO_CASES)
    assert flown_now(fly(study)) == 2
    assert before.items() < stored(study).items()


@pytest.mark.slow
def test_a_killed_study_leaves_no_process_and_resumes_to_the_same_result(tmp_path, fly):
    gate = tmp_path / "gate"
    write_law(tmp_path, f"while not os.path.exists({str(gate)!r}): time.sleep(0.05); print()")
    study = write_study(tmp_path, MINE, site=ALWAYS)
    command = [sys.executable, "-m", "pydiscon_workbench", "study", study, "--workers", "2"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stderr.readline() == "Runs: 0 of 2.\n"
            wait_for(lambda: any(result(study, "store").glob("rates/*.json")))
            children = psutil.Process(process.pid).children(recursive=True)
        finally:
            process.kill()

    def is_alive(child):
        try:
            return child.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    assert len(children) >= 2
    wait_for(lambda: not any(map(is_alive, children)))
    assert len(stored(study)) == 1 and not result(study, "report.html").exists()
    gate.touch()
    assert flown_now(fly(study)) == 1
    # The law does nothing, so the flight of the second run must equal that of the first.
    assert values(study, "damage_max", "change_percent")["Mine"] == 0


@pytest.mark.slow
def test_a_stored_file_that_is_cut_short_is_made_again(tmp_path, fly):
    study = write_study(tmp_path, BASELINE_ONLY, site=ALWAYS)
    fly(study)
    first = sheet(study, "changes.csv")
    for kinds, flights in ((["rates"], 0), (["rates", "flights"], 1)):
        for (path,) in (result(study, "store").glob(f"{kind}/*") for kind in kinds):
            os.truncate(path, path.stat().st_size // 2)
        assert flown_now(fly(study)) == flights
        assert sheet(study, "changes.csv") == first


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "words"),
    [
        ("if m.time > 1: raise ValueError('no more')", r"ended with status 1.*no more"),
        ("if m.time > 1: print('last words'); time.sleep(600)", "froze.*last words"),
        ("return Term(pitch=-1.0)", "stopped when it should be producing: .*overspeed"),
    ],
    ids=["error", "frozen", "tripped"],
)
def test_a_failed_flight_is_reported_in_the_simulators_words(tmp_path, fly, step, words):
    write_law(tmp_path, step)
    turbine = 'built_in = "10mw"' + "\nstall_s = 8" * ("sleep" in step)
    study = write_study(tmp_path, MINE_ALONE, site=ALWAYS, turbine=turbine)
    assert re.search(words, fly(study, status=1))
    (failure,) = sheet(study, "failures.csv")
    assert re.search(words, failure["message"])
    assert values(study, "damage_max") == {"Baseline": "failed"}
    (log,) = result(study, "store").glob("failed/*.log")
    assert log.name in result(study, "report.html").read_text("utf-8") and not stored(study)


@pytest.mark.slow
def test_a_failed_flight_is_tried_again_by_the_next_run(tmp_path, fly):
    write_law(tmp_path, f"os.stat({str(tmp_path / 'licence')!r})")
    study = write_study(tmp_path, MINE, site=ALWAYS)
    assert "no lifetime for: Mine." in fly(study, status=1)
    (tmp_path / "licence").touch()
    assert flown_now(fly(study)) == 1
    assert not sheet(study, "failures.csv") and not any(result(study, "store").glob("failed/*"))


@pytest.mark.slow
def test_rosco_is_a_strategy_that_reruns_when_its_file_changes(tmp_path, fly):
    library = rosco_folder() / "lib" / "libdiscon.so"
    source = public_deck("nrel5mw_land").parent
    for path in (source / "DISCON.IN", *source.glob("Cp_Ct_Cq*")):
        shutil.copyfile(path, tmp_path / path.name)
    rest = f"[[strategies]]\nname = 'ROSCO'\nlibrary = '{library}'\nparameters = 'DISCON.IN'"
    study = write_study(tmp_path, rest, "wind,p\n18,1\n", turbine='built_in = "5mw"')
    assert flown_now(fly(study)) == 3  # The feathered flight serves both.
    rated = 0.9 * 5 * 20 * 8766
    assert values(study, "energy_mwh") == pytest.approx(
        {"Baseline": rated, "ROSCO": rated}, rel=0.04
    )
    travel = values(study, "duty_cycle")["ROSCO"]
    rewrite(tmp_path / "DISCON.IN", r"^\S+(?=\s+! PC_MaxRat)", "0.001")
    assert flown_now(fly(study)) == 1
    assert values(study, "duty_cycle")["ROSCO"] < travel


@pytest.mark.slow
def test_a_dry_run_gives_the_cost_and_stores_no_flight(tmp_path, capsys):
    example = ROOT / "examples" / "study" / "study.toml"
    words = ("study", example, "--out", tmp_path)
    assert cli(*words, "--dry-run", "--workers", 3) == 0
    said = capsys.readouterr().out
    # Three cases and two seeds, each with four controllers producing, one idling, one feathered.
    assert "Load cases: 3." in said and "36 to simulate, 72 min of simulated time" in said
    assert re.search(r"Cost: about \d+ (s|min) on one core, or \d+ (s|min) on 3", said)
    assert not any(tmp_path.rglob("*.npz")) and not (tmp_path / "report.html").exists()


@pytest.mark.slow
def test_a_dry_run_counts_what_is_stored_and_goes_by_its_time(tmp_path, capsys, pretend):
    pretend(lambda flight: rates(1.0, simulator_s=600.0))
    assert cli("study", write_study(tmp_path, BASELINE_ONLY)) == 0
    study = write_study(tmp_path, BASELINE_ONLY, top="seeds = [1, 2, 3]")
    assert cli("study", study, "--dry-run", "--workers", 2) == 0
    said = capsys.readouterr().out
    assert "4 to simulate" in said and "Stored already: 2." in said
    assert "about 40 min on one core, or 20 min on 2" in said


def test_progress_gives_the_time_left(capsys, monkeypatch):
    now = [0.0]
    monkeypatch.setattr(progress_module, "time", SimpleNamespace(monotonic=lambda: now[0]))
    with progress_module.Progress("Runs", 11) as progress:
        now[0] = 60.0
        progress.advance(flown=True)
    assert capsys.readouterr().err.splitlines()[-1] == "Runs: 1 of 11, about 10 min left."


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer_is_named(tmp_path, refusal, monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_S", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert f"{address}: no answer" in refusal(write_study(tmp_path), "--scheduler", address)


def test_a_scheduler_that_is_lost_ends_the_study_with_a_message(tmp_path, capsys, monkeypatch):
    from distributed import LocalCluster

    ports = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, host="127.0.0.1", scheduler_kwargs=ports) as empty:
        said = []

        def say(progress, text):
            said.append(text)
            if "no workers yet" in text:
                threading.Timer(0.5, empty.close).start()

        monkeypatch.setattr(progress_module.Progress, "say", say)
        monkeypatch.setattr(cluster_module, "_CONNECT_S", 2.0)
        study = write_study(tmp_path, BASELINE_ONLY)
        assert cli("study", study, "--scheduler", empty.scheduler_address) == 1
    assert "The scheduler has no workers yet. Waiting." in said
    assert "was lost. Run the study again" in capsys.readouterr().err


@pytest.mark.slow
def test_a_flight_of_active_idling_begins_at_its_speed_and_not_with_a_stop(tmp_path):
    aic = '[[strategies]]\nname = "AIC"\nenable = ["aic"]\nset.aic.hold = "speed"'
    study = write_study(tmp_path, aic, "wind,hs,tp,probability\n8,1,6,1\n")
    assert cli("study", study, "--workers", 1) == 0
    flights = [dict(np.load(path)) for path in result(study, "store/flights").iterdir()]
    (idling,) = [flight for flight in flights if "idling" in str(flight["about"])]
    assert idling["RotSpeed"] == pytest.approx(0.8 * 9.6, rel=0.12)


@pytest.mark.slow
def test_a_study_is_refused_while_another_runs_in_its_folder(tmp_path, pretend):
    flown = pretend(lambda flight: rates(1.0))
    study = write_study(tmp_path, BASELINE_ONLY)
    store = Store(result(study, ""), "study")
    store.open()
    with store.claimed(study):
        command = [sys.executable, "-m", "pydiscon_workbench", "study", study]
        second = subprocess.run(command, capture_output=True, text=True, check=False)
    assert second.returncode == 2 and "another study is running" in second.stderr
    assert cli("study", study) == 0 and flown


@pytest.mark.slow
def test_a_study_never_replaces_the_report_of_another(tmp_path, pretend, refusal):
    pretend(lambda flight: rates(1.0))
    study = write_study(tmp_path, BASELINE_ONLY)
    assert cli("study", study) == 0
    page = result(study, "report.html").read_bytes()
    other = tmp_path / "other.toml"
    other.write_text('title = "Other"\n' + study.read_text())
    assert "holds the report of another study" in refusal(other, "--out", result(study, ""))
    assert result(study, "report.html").read_bytes() == page
    study.unlink()  # Now it is the same study, renamed.
    assert cli("study", other, "--out", result(study, "")) == 0
