"""Short studies in real OpenFAST, with TurbSim's wind."""

import json
import re
import shutil

import numpy as np
import pytest

from flying import assert_rated, prepare
from flying import fly as fly_deck
from pydiscon_workbench.campaign.store import Store
from pydiscon_workbench.decks.deck import Deck
from study.studies import BASELINE_ONLY, MINE, result, sheet, values, write_law, write_study
from support import cli, copy_deck, need, public_deck, rewrite, rosco_folder

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def programs(openfast):
    need(shutil.which("turbsim"), "needs TurbSim on the PATH")


def test_a_monopile_study_gives_a_file_that_openfast_flies(tmp_path, openfast, fly):
    deck = copy_deck(public_deck("dtu10mw_monopile"), tmp_path / "my deck")
    files = {path: path.read_bytes() for path in deck.parent.rglob("*.*")}
    rest = f"""
        [wind]
        grid_points = 7
        [[strategies]]
        name = "All"
        enable = ["aad", "aic"]
        set.aic.hold = "speed"
        [[strategies]]
        name = "ROSCO"
        library = '{rosco_folder() / "lib" / "libdiscon.so"}'
        parameters = "my deck/DISCON.IN"
        [windows]
    """
    turbine = f"deck = 'my deck/{deck.name}'\nedits.DT = 0.05\nedits.SeaStFile.WaveNDAmp = false"
    cases = "wind,ti,hs,tp,misalignment,probability\n18,0.1,3,5,90,1\n"
    study = write_study(tmp_path, rest, cases, turbine=turbine)
    rewrite(study, "duration_s = 10", "duration_s = 30")
    assert re.search(r"Runs in OpenFAST \S+: 5,", fly(study))
    assert {path: path.read_bytes() for path in deck.parent.rglob("*.*")} == files
    page = " ".join(result(study, "report.html").read_text("utf-8").split())
    assert "with TurbSim" in page and "a tube of 8.5 m by 110 mm" in page  # As in SubDyn's file.

    store = Store(result(study, ""))
    flights = [store.load_flight(path.stem) for path in result(study, "store/flights").iterdir()]
    wind, waves = (flights[0][0].signal(name) for name in ("Wind1VelX", "Wave1Elev"))
    assert wind.mean() == pytest.approx(18, rel=0.01)
    assert wind.std() == pytest.approx(1.8, rel=0.3)  # The hub lies between the grid's points.
    assert 4 * waves.std() == pytest.approx(3, rel=0.15)  # 30 s resolves the spectrum coarsely.
    rpm = {"producing": 9.6, "idling actively": 0.8 * 9.6, "feathered": 0}
    for record, about in flights:
        assert np.array_equal(record.signal("Wind1VelX"), wind)
        assert np.array_equal(record.signal("Wave1Elev"), waves)
        assert record.signal("RotSpeed").mean() == pytest.approx(rpm[about["state"]], abs=0.5)
        assert record.signal("GenPwr").any() == (about["state"] == "producing")
        if about["state"] == "feathered":
            assert record.signal("M1N1MKxe").std() > 2 * record.signal("M1N1MKye").std()
    megawatts = np.array([*values(study, "energy_mwh").values()]) / (20 * 8766)
    assert megawatts == pytest.approx(0.9 * 10, rel=0.02)

    assert cli("attach", prepare(deck, 25, RotSpeed=9.6), result(study, "controller.toml")) == 0
    rewrite(deck, r"^\S+(?=\s+DT\s)", "0.05")
    assert_rated(fly_deck(openfast, deck), 10000, 9.6, rel=0.02)


@pytest.fixture
def on_land(tmp_path, parameters):
    def on_land(rest="", edits="", section="[section]\ndiameter_m = 6\nthickness_m = 0.035\n"):
        deck, file = (json.dumps(str(path)) for path in (public_deck("nrel5mw_land"), parameters))
        turbine = f"deck = {deck}\nparameters = {file}\n{edits}"
        rest = f"{section}[wind]\ngrid_points = 5\n{rest}"
        return write_study(tmp_path, rest, "wind,p\n18,1\n", "availability = 1", turbine=turbine)

    return on_land


@pytest.mark.parametrize(
    ("step", "edits", "words"),
    [
        ("raise ValueError('no more')", "", "no more"),
        ("pass", "edits.EDFile.BldNodes = 0", "BldNodes"),
    ],
)
def test_a_failure_is_reported_in_openfasts_words(tmp_path, on_land, fly, step, edits, words):
    write_law(tmp_path, step)
    study = on_land(MINE.replace('"Mine"', '"Baseline"'), edits)
    fly(study, status=1)
    (failure,) = sheet(study, "failures.csv")
    assert failure["message"].startswith("OpenFAST ended with") and words in failure["message"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"edits": "edits.TMax = 5"}, "TMax is set by pydiscon"),
        ({"edits": "edits.EDFile.Nodes = 5"}, "edits: EDFile.Nodes"),
        ({"section": ""}, "has no pile to take a section from"),
    ],
)
def test_a_study_that_the_deck_cannot_fly_is_refused(on_land, refusal, keys, words):
    assert words in refusal(on_land(**keys))


@pytest.mark.parametrize(
    ("moments", "words"),
    [
        ('"ReactMXss", "ReactMYss"', "ReactMXss is SubDyn's, which needs CompSub = 1"),
        ('"TwrBsMxt", "TwrBsMy"', "no channel 'TwrBsMy'. Did you mean"),
        ('"TwHt9MLxt", "TwHt9MLyt"', "would mark TwHt9MLxt INVALID"),
        ('"RootMyb1", "-RootMFlp1"', "are one channel"),
    ],
)
def test_moments_that_the_deck_cannot_give_are_refused(on_land, refusal, moments, words):
    section = f"[section]\ndiameter_m = 6\nthickness_m = 0.035\nmoments = [{moments}]\n"
    assert words in refusal(on_land(section=section))


@pytest.mark.parametrize(
    ("wake", "stall"),
    [("2 WakeMod\n2 AFAeroMod", "3 UAMod"), ("1 Wake_Mod", "3 UAMod")],
    ids=["legacy", "mixed"],
)
def test_a_deck_with_legacy_keys_in_a_ranged_include_flies_parked(
    tmp_path, parameters, fly, wake, stall
):
    deck = copy_deck(public_deck("nrel5mw_land"), tmp_path / "deck")
    aero = Deck(deck).aero.path
    (aero.parent / "parts").mkdir()
    (aero.parent / "parts" / "wake.dat").write_text(f"Not read\n{wake}\nNot read\n")
    rewrite(aero, r"^\S+\s+Wake_Mod\b.*", f"@2-{2 + wake.count(chr(10))} in parts/wake.dat")
    rewrite(aero, r"^\S+\s+UA_Mod\b.*", stall)
    rewrite(aero, r"^\S+(?=\s+DBEMT_Mod)", "2")
    turbine = f"deck = '{deck}'\nparameters = '{parameters}'"
    rest = "[section]\ndiameter_m = 6\nthickness_m = 0.035\n[wind]\ngrid_points = 5\n"
    study = write_study(tmp_path, rest + BASELINE_ONLY, "wind,p\n30,1\n", turbine=turbine)
    fly(study)
    (path,) = result(study, "store/flights").iterdir()
    record, about = Store(result(study, "")).load_flight(path.stem)
    assert about["state"] == "feathered" and abs(record.signal("RotSpeed")).max() < 1


def test_moments_go_to_their_own_module_with_their_signs(tmp_path, fly):
    rest = f"""
        [wind]
        grid_points = 5
        [section]
        diameter_m = 8.5
        thickness_m = 0.11
        moments = ["ReactMXss", "-ReactMYss"]
        {BASELINE_ONLY}
    """
    deck = json.dumps(str(public_deck("dtu10mw_monopile")))
    turbine = f"deck = {deck}\nedits.DT = 0.05\nedits.SeaStFile.WaveNDAmp = false"
    study = write_study(tmp_path, rest, site="availability = 1", turbine=turbine)
    fly(study)
    (path,) = result(study, "store/flights").iterdir()
    record, _ = Store(result(study, "")).load_flight(path.stem)
    # The soil's reaction opposes the thrust's moment, which has a longer arm at the pile's foot.
    assert record.signal("-ReactMYss").mean() > 1e3 * record.signal("TwrBsMyt").mean() > 0
