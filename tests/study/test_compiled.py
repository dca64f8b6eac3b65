"""`pydiscon study --compiled`, beside the same study in Python."""

import json
import os
import re
import shutil

import numpy as np
import pytest

from pydiscon_workbench.campaign.store import Store
from rigging import rosco_as_base
from study.studies import BASELINE_ONLY, MINE, result, sheet, write_law, write_study
from support import cli, need, public_deck

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_pictures")]

ALWAYS = "availability = 1"
THREE_CASES = "wind,hs,tp,probability\n16,2,6,0.5\n20,3,7,0.4\n30,5,9,0.1\n"
MINE_ALONE = MINE.replace('"Mine"', '"Baseline"')


@pytest.fixture
def conduct(capsys):
    """Run a study on two workers of its own, and return how many flights it flew."""

    def conduct(study, *flags):
        status, printed = cli("study", study, "--workers", 2, *flags), capsys.readouterr()
        assert status == 0, printed.out + printed.err
        return int(re.search(r"(\d+) simulated now", printed.out)[1])

    return conduct


@pytest.fixture
def compilations(tmp_path, monkeypatch):
    """With an empty cache, return a function that lists the process behind each compilation."""
    compiler, log = tmp_path / "counting-cc", tmp_path / "compilations"
    compiler.write_text(f"#!/bin/sh\necho $PPID >> '{log}'\nexec cc \"$@\"\n")
    compiler.chmod(0o755), log.touch()
    monkeypatch.setenv("CC", str(compiler))
    monkeypatch.setenv("PYDISCON_CACHE", str(tmp_path / "cache"))
    return lambda: list(map(int, log.read_text().split()))


def pairs_in(study):
    """Return the stored flights that differ only in being compiled: Python's, then that one."""
    store, found = Store(result(study, "")), {}
    for path in result(study, "store/flights").iterdir():
        record, about = store.load_flight(path.stem)
        case = json.dumps([about["state"], about["weather"]])
        found.setdefault(case, {})["compiled" in about["simulator"] or about["compiled"]] = record
    return [(both[False], both[True]) for both in found.values()]


def measures(study):
    return [float(row["value"]) for row in sheet(study, "changes.csv")]


def assert_alike(pair):
    """Channels are stored in single precision, where a last bit may tip the rounding."""
    theirs, ours = pair
    assert ours.channels.keys() == theirs.channels.keys()
    for name, values in theirs.channels.items():
        assert ours.channels[name] == pytest.approx(values, abs=2e-7 * abs(values).max()), name


def test_on_the_plant_it_builds_once_gives_the_same_and_resumes(tmp_path, conduct, compilations):
    write_law(tmp_path, "c.power_setpoint = 8e6")
    study = write_study(tmp_path, MINE_ALONE, THREE_CASES, ALWAYS)
    assert conduct(study) == 3 and not compilations()
    in_python = measures(study)

    assert conduct(study, "--compiled") == 3
    built = compilations()
    assert set(built) == {os.getpid()}  # No worker has built anything.
    assert measures(study) == pytest.approx(in_python, rel=1e-5)
    assert "compiled" in result(study, "report.html").read_text("utf-8")
    pairs = pairs_in(study)
    assert len(pairs) == 3
    for pair in pairs:
        assert_alike(pair)
    assert conduct(study, "--compiled") == conduct(study) == 0 and compilations() == built


def test_another_library_meets_the_compiled_plant(tmp_path, conduct):
    _, library, own = rosco_as_base(tmp_path)
    rest = f"[[strategies]]\nname = 'Baseline'\nlibrary = '{library}'\nparameters = '{own}'"
    study = write_study(tmp_path, rest, "wind,p\n18,1\n", ALWAYS, turbine='built_in = "5mw"')
    assert conduct(study) == conduct(study, "--compiled") == 1
    assert_alike(*pairs_in(study))


def test_a_compiled_turbine_that_trips_fails_its_flight_with_the_cause(tmp_path, capsys):
    rest = BASELINE_ONLY + "set.monitors.overspeed_alarm = 1.001\n"
    study, messages = write_study(tmp_path, rest, site=ALWAYS), []
    for flags in ((), ("--compiled",)):
        assert cli("study", study, "--workers", 1, *flags) == 1
        messages += [row["message"] for row in sheet(study, "failures.csv")]
    assert messages[0] == messages[1] and "overspeed" in messages[0]


def test_in_openfast_it_flies_a_library_from_the_store(
    tmp_path, parameters, openfast, conduct, compilations
):
    need(shutil.which("turbsim"), "needs TurbSim on the PATH")
    turbine = f"deck = '{public_deck('nrel5mw_land')}'\nparameters = '{parameters}'"
    rest = "[section]\ndiameter_m = 6\nthickness_m = 0.035\n[wind]\ngrid_points = 5\n"
    study = write_study(tmp_path, rest + BASELINE_ONLY, "wind,p\n18,1\n", ALWAYS, turbine=turbine)
    assert conduct(study) == conduct(study, "--compiled") == 1
    ((theirs, ours),) = pairs_in(study)
    assert all(np.array_equal(ours.channels[name], x) for name, x in theirs.channels.items())
    built = compilations()
    assert set(built) == {os.getpid()}

    # With the cache gone and the library spoilt, a new flight shows which file it loads.
    shutil.rmtree(tmp_path / "cache")
    (library,) = result(study, "store/libraries").glob("*/controller.*")
    library.write_bytes(b"")
    study.write_text(study.read_text().replace("seeds = [1]", "seeds = [1, 2]"))
    assert cli("study", study, "--workers", 1, "--compiled") == 1 and compilations() == built
    (failure,) = sheet(study, "failures.csv")
    assert failure["seed"] == "2" and "could not be loaded" in failure["message"]


def test_what_cannot_be_compiled_is_refused_before_any_flight(tmp_path, parameters, refusal):
    write_law(tmp_path, "for _ in range(int(m.time)): pass")
    said = refusal(study := write_study(tmp_path, MINE_ALONE), "--compiled")
    assert "strategy 'Baseline'" in said and "mine.py, line 5" in said
    assert not list(result(study, "store").glob("flights/*"))

    file = rosco_as_base(tmp_path)[0]
    rest = f"[[strategies]]\nname = 'Baseline'\nparameters = '{file}'"
    said = refusal(
        write_study(tmp_path, rest, "wind,p\n18,1\n", turbine='built_in = "5mw"'), "--compiled"
    )
    assert "strategy 'Baseline'" in said and "[library]" in said
