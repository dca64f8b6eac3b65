"""`check` and `compare` with real OpenFAST."""

import csv
import shutil

import pytest

from pydiscon_workbench.design import linearise
from support import cli, copy_deck, edit, need, public_deck, scale

pytestmark = pytest.mark.slow


@pytest.fixture
def land(openfast, tmp_path):
    deck = copy_deck(public_deck("nrel5mw_land"), tmp_path / "my deck")
    edit(deck, {"DT": 0.0125})
    assert cli("tune", deck, "-o", tmp_path / "c.toml") == 0
    return deck, tmp_path / "c.toml"


def test_our_model_has_the_margins_of_openfasts_linearisation(land, tmp_path, capsys):
    assert cli("check", *land, "--linearise", "--winds", "18") == 0
    assert "OpenFAST was at" not in capsys.readouterr().out
    ours = linearise(*land, 18)
    theirs = linearise(*land, 18, lin=tmp_path / "c-check" / "linearisations")
    assert theirs.turbine.nstates > 100 > ours.turbine.nstates
    assert ours.margins["pitch"].gain_db == pytest.approx(theirs.margins["pitch"].gain_db, abs=2)
    for signals in [("generator_speed", "pitch_demand"), ("generator_speed", "torque_demand")]:
        assert ours.turbine[signals](0.6j) == pytest.approx(theirs.turbine[signals](0.6j), rel=0.1)


def test_compare_flies_in_openfast_and_leaves_the_deck_alone(land, tmp_path):
    need(shutil.which("turbsim"), "needs TurbSim on the PATH")
    deck, file = land
    before = {path: path.read_bytes() for path in deck.parent.iterdir() if path.is_file()}
    scale(soft := shutil.copy(file, tmp_path / "soft.toml"), "pitch", "table_kp_s", 0.1)
    scale(soft, "pitch", "table_ki", 0.1)
    brief = "--winds", "18", "--seeds", "1", "--duration-s", "15", "--settling-s", "5"
    assert cli("compare", deck, file, soft, *brief, "--out", tmp_path / "out") == 0
    with (tmp_path / "out" / "flights.csv").open(encoding="utf-8-sig") as table:
        tuned, softer = csv.DictReader(table)
    assert float(tuned["energy"]) == pytest.approx(5000, rel=0.02)
    assert float(softer["pitch_travel"]) < 0.7 * float(tuned["pitch_travel"])
    assert "in OpenFAST 5" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert before == {path: path.read_bytes() for path in deck.parent.iterdir() if path.is_file()}
