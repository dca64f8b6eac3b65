"""`pydiscon dlc` from end to end, on the plant."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from openfast_io.FAST_output_reader import FASTOutputFile

from pydiscon_workbench.campaign.cluster import Cluster
from pydiscon_workbench.loads.fatigue import equivalent_load
from pydiscon_workbench.loads.reading import read_channels
from support import add_law, cli

TURBINE = Path("turbine.toml")
BRIEF = "--winds", "18", "--seeds", "2", "--duration-s", "30", "--settling-s", "10"


def sheet(out, name):
    with (out / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def here(monkeypatch, no_pictures):
    """Fly in this process, which saves starting Dask. Return the flights that were flown."""
    flown = []

    def run(cluster, flights, title):
        hangar = cluster._hangar
        for flight in (each for each in flights() if hangar.stored(each) is None):
            flown.append(flight)
            if (outcome := hangar.perform(flight)).result:
                hangar.keep(flight, outcome.result)
            else:
                cluster.failures[hangar.key(flight)] = outcome.failure

    monkeypatch.setattr(Cluster, "run", run)
    return flown


@pytest.mark.slow
def test_the_table_names_files_that_hold_its_values_and_loads_gives_it_again(base, capsys):
    out = base.with_name("turbine-dlc")
    assert cli("dlc", TURBINE, base, "--cases", "1.3,2.3", *BRIEF, "--workers", 2) == 0
    assert "Every run did what its case calls for. There are 10." in capsys.readouterr().out
    rows = sheet(out, "extremes")
    for row in rows:
        file = FASTOutputFile(str(out / row["file"]))
        values = file.data[:, file.info["attribute_names"].index(row["channel"])]
        at = np.abs(file.data[:, 0] - float(row["time_s"])).argmin()
        assert values[at] == getattr(values, row["kind"])()
        assert float(row["value"]) == pytest.approx(values[at], rel=1e-5, abs=1e-6)
    (tower,) = (row for row in rows if (row["channel"], row["kind"]) == ("TwrBsMyt", "min"))
    assert tower["dlc"] == "2.3"  # The stop throws the tower upwind.
    assert float(tower["design_value"]) == pytest.approx(1.1 * float(tower["value"]))
    stops = [run for run in sheet(out, "runs") if run["dlc"] == "2.3"]
    assert all("emergency stop: grid loss" in run["finding"] for run in stops)
    assert all(5.0 < float(run["time_to_stop_s"]) < 15.0 for run in stops)
    assert (out / "report.html").read_text("utf-8").count("data:image/png") > 2

    again = base.with_name("again.csv")
    assert cli("loads", "--extremes", "--cases", out / "runs.csv", "--csv", again) == 0
    assert sheet(base.parent, "again") == rows


@pytest.mark.slow
def test_it_resumes_and_keeps_only_this_plans_files(base, here, capsys):
    out, words = base.with_name("turbine-dlc"), ("dlc", TURBINE, base, *BRIEF)
    assert cli(*words, "--cases", "1.3", "--dry-run") == 0
    said = capsys.readouterr().out
    assert "1.3: 2 runs of 30 s, ETM" in said
    assert "2 to simulate" in said and "Cost: about" in said and "fewer seeds" in said
    assert cli(*words, "--cases", "1.3") == 0
    (mine := out / "runs" / "1-base" / "mine.outb").write_text("Not pydiscon's")
    assert cli(*words, "--cases", "1.1,1.3") == cli(*words, "--cases", "1.2") == 0
    assert len(here) == 4
    names = sorted(path.name for path in mine.parent.iterdir())
    assert names == ["1.2_18ms_seed1.outb", "1.2_18ms_seed2.outb", "mine.outb"]
    shutil.rmtree(out / "store" / "flights")  # As one does to free the disk.
    assert cli(*words, "--cases", "1.2") == 0
    assert len(here) == 6


@pytest.mark.slow
def test_the_lifetime_has_its_stops(base, here):
    out = base.with_name("turbine-dlc")
    assert cli("dlc", TURBINE, base, "--cases", "1.2,4.1", *BRIEF) == 0
    damage = {"1.2": [], "4.1": []}
    for run in sheet(out, "runs"):
        record = read_channels(out / run["file"])
        load = equivalent_load(record.signal("TwrBsMyt"), record.duration_s, 4.0)
        damage[run["dlc"]].append(float(run["probability"]) * load**4)
    (tower,) = (row for row in sheet(out, "fatigue") if row["channel"] == "TwrBsMyt")
    total = np.mean(damage["1.2"]) + np.mean(damage["4.1"])
    assert float(tower["del_1hz"]) == pytest.approx(total**0.25)
    assert float(tower["percent_in_4.1"]) == pytest.approx(100.0 * damage["4.1"][0] / total)
    assert float(tower["percent_in_4.1"]) > 0.1


def test_a_run_that_fails_or_stops_is_never_passed_over(base, here, capsys):
    """One law ends the run in the first seed's yaw error, and stops the turbine in the second's."""
    out, other = base.with_name("turbine-dlc"), base.with_name("=<b>.toml")
    shutil.copy(base, other)
    body = """
        stage = Stage.MONITOR
        def step(self, m, c):
            while m.time > 20 and not m.heading:
                raise ValueError("too hot")
            if m.time > 20:
                c.events.append(Event("nerves", Group.FAULT, emergency=True))
    """
    add_law(other, body)
    assert cli("dlc", TURBINE, base, other, "--cases", "1.3", *BRIEF) == 1
    said = capsys.readouterr().out
    assert "runs in Python" in said and "1 of 4 runs failed" in said and "In 1 of 4 runs" in said
    failed, wrong = sheet(out, "runs")[2:]
    assert (failed["verdict"], failed["file"], "too hot" in failed["finding"]) == (
        "failed",
        "",
        True,
    )
    assert (wrong["verdict"], wrong["controller"]) == ("wrong", "'=<b>")
    assert "(emergency stop: nerves), which the case does not call for" in wrong["finding"]
    own = [row for row in sheet(out, "extremes") if row["controller"] != "base"]
    assert {(row["runs"], row["missing"], row["file"]) for row in own} == {
        ("1", "1", wrong["file"])
    }
    page = (out / "report.html").read_text("utf-8")
    assert "too hot" in page and "nerves" in page and "<b>" not in page
    assert cli("loads", "--extremes", "--cases", out / "runs.csv", "--json") == 0
    assert json.loads(capsys.readouterr().out)["notes"] == [
        "Runs that failed, and are left out: 1."
    ]
