"""`attach` and `doctor` on FAST.Farm's input."""

import shutil

import pytest

from made_up_deck import RATINGS, write_deck
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.farm import FarmDeck
from support import append, cli, edit, rewrite, rosco_examples

FARM = """--- FAST.Farm
Three turbines on two decks
2     Mod_AmbWind - (switch)
0     Mod_SharedMooring
9.0   DT_Low-VTK
3.0   DT_Low
3     NumTurbines
WT_X WT_Y WT_Z WT_FASTInFile
(m) (m) (m) (string)
0 0 0 "one/{name}"
500.0, 0.0, 0.0, 'deck two/{name}' 1 2 3 4 5 6
1d3 2*0.0 "./one/{name}"
--- WAKE DYNAMICS ---
"""


@pytest.fixture(autouse=True)
def no_openfast(monkeypatch):
    monkeypatch.setenv("PATH", "")


@pytest.fixture(scope="module")
def tuned(tmp_path_factory):
    deck = write_deck(tmp_path_factory.mktemp("tuned") / "deck")
    assert cli("tune", deck, "-o", deck.parent / "control" / "c.toml", *RATINGS) == 0
    return deck.parent / "control"


@pytest.fixture
def file(tuned, tmp_path):
    file = shutil.copytree(tuned, tmp_path / "control") / "c.toml"
    append(file, '[farm]\nclass = "pydiscon:FarmController"')
    return file


@pytest.fixture
def farm(tmp_path):
    for folder in ("one", "deck two"):
        name = write_deck(tmp_path / folder).name
    (tmp_path / "row.fstf").write_text(FARM.format(name=name), newline="\r\n")
    return tmp_path / "row.fstf"


@pytest.mark.slow
def test_every_turbines_deck_is_attached_and_checked_once(farm, file, capsys):
    assert cli("doctor", farm) == 1
    assert "error: Turbines 1, 3: DLL_FileName" in capsys.readouterr().out
    assert cli("attach", farm, file) == 0
    for deck in FarmDeck(farm).decks.values():
        assert Deck(deck).servo.named_path("DLL_InFile").samefile(file)
    capsys.readouterr()
    assert cli("doctor", farm) == 0
    assert capsys.readouterr().out.count("its controller takes a step") == 2


def test_no_deck_is_changed_if_one_is_another_turbine(farm, file):
    first, second, _ = map(Deck, FarmDeck(farm).decks.values())
    edit(second.structure.path, {"GBRatio": 97})
    before = first.servo.path.read_bytes()
    assert cli("attach", farm, file) == 2
    assert first.servo.path.read_bytes() == before


@pytest.mark.parametrize(
    ("keys", "status"),
    [
        ("period_s = 1", 1),
        ("period_s = 1\ndelay_s = 3", 0),
        ("period_s = 6\ndelay_s = 0.1", 0),
        ("period_s = 4\ndelay_s = 2", 1),
    ],
)
def test_the_delay_must_outlast_a_turbines_turn(farm, file, capsys, keys, status):
    append(file, keys)
    assert cli("attach", farm, file) == status
    assert ("DT_Low = 3 s ahead" in capsys.readouterr().out) == bool(status)


@pytest.mark.slow
def test_doctor_finds_files_that_disagree(farm, file, capsys):
    assert cli("attach", farm, file) == 0
    append(other := shutil.copy(file, file.with_name("other.toml")), "period_s = 6")
    assert cli("attach", FarmDeck(farm).decks[2], other) == 0
    assert cli("doctor", farm) == 1
    assert "period_s differs between turbines 1 and 2" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("3     NumT", "4 NumT", "fewer rows"),
        ("3     NumT", "0 NumT", "from 1 to"),
        ("NumTurbines", "Other", "no FAST.Farm file"),
        ("deck two", "three", "does not exist"),
        ("3.0   DT_Low", "x DT_Low", "DT_Low must be a number"),
    ],
)
def test_a_wrong_file_is_refused(farm, file, capsys, old, new, words):
    rewrite(farm, old, new)
    assert cli("attach", farm, file) == 2
    assert words in capsys.readouterr().err


def test_roscos_example_is_read(tmp_path):
    farm = shutil.copy(
        rosco_examples().parent / "example_inputs/FASTFarm.fstf", tmp_path / "a.fstf"
    )
    decks = [tmp_path / f"17c_FASTFarm_OF{n}" / "NREL5MW_0.fst" for n in (1, 2)]
    for deck in decks:
        deck.parent.mkdir()
        deck.touch()
    assert [*FarmDeck(farm).decks.values()] == decks and FarmDeck(farm).turn == ("DT_Low", 3.0)
