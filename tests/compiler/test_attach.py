"""`attach --compiled`, what `doctor` makes of a built library, and a flight in OpenFAST."""

import shutil
import subprocess

import numpy as np
import pytest

from flying import channels, land, run
from made_up_deck import RATINGS, write_deck
from pydiscon_bindings import assert_replays, shim_path
from pydiscon_compiler.targets.about import read_about
from pydiscon_workbench.commands import doctor
from pydiscon_workbench.decks.deck import Deck
from support import append, cli, edit, rewrite

pytestmark = pytest.mark.slow


def named(deck):
    return Deck(deck).servo.named_path("DLL_FileName")


@pytest.fixture(scope="module")
def attached_once(tmp_path_factory):
    deck = write_deck(tmp_path_factory.mktemp("attached") / "deck")
    assert cli("tune", deck, "-o", deck.parent / "my control é" / "c.toml", *RATINGS) == 0
    assert cli("attach", deck, deck.parent / "my control é" / "c.toml", "--compiled") == 0
    return deck


@pytest.fixture
def attached(attached_once, tmp_path, monkeypatch):
    """A moved copy. OpenFAST would not accept the made-up deck, so `doctor` does not try it."""
    monkeypatch.setattr(doctor, "try_in_openfast", lambda deck: ("untried", "it is made up"))
    folder = shutil.copytree(attached_once.parent, tmp_path / "moved")
    return folder / attached_once.name, folder / "my control é" / "c.toml"


def test_a_deck_goes_to_the_build_and_back(attached, capsys):
    deck, file = attached
    library = named(deck)
    assert library.parent == file.with_name("c-built") and read_about(library).blades == 3
    assert cli("doctor", deck) == 0
    assert "loads in a C host, and needs no Python" in capsys.readouterr().out
    assert cli("attach", deck, file) == 0 and named(deck) == shim_path()
    assert cli("attach", deck, file, "--compiled") == 0 and named(deck) == library
    assert "is up to date" in capsys.readouterr().out


@pytest.mark.parametrize("infile", ['"unused"', None])
def test_doctor_notices_a_library_that_is_older_than_a_source(attached, capsys, infile):
    deck, file = attached
    edit(deck.with_name("Servo.dat"), {"DLL_InFile": infile} if infile else {})
    assert cli("doctor", deck) == 0
    rewrite(file, r"^(max_pitch_rate_deg_s =) \S+", r"\1 5.5")
    assert cli("doctor", deck) == 1
    assert f"is older than its source {file}" in capsys.readouterr().out
    if infile:
        assert cli("attach", deck, file, "--compiled") == cli("doctor", deck) == 0


def test_doctor_checks_a_library_that_came_without_its_sources(attached, capsys):
    deck, file = attached
    file.unlink()
    edit(deck.with_name("Servo.dat"), {"DLL_InFile": '"events.toml"'})
    assert cli("doctor", deck) == 0
    said = capsys.readouterr().out
    assert "c.toml is not at hand" in said and "events.toml does not exist" in said
    edit(Deck(deck).structure.path, {"NumBl": 2})
    assert cli("doctor", deck) == 1
    assert "built for 3 blades, and the deck has 2" in capsys.readouterr().out


def test_a_failed_build_leaves_the_deck_alone(attached, monkeypatch):
    deck, file = attached
    assert cli("attach", deck, file) == 0
    before = deck.with_name("Servo.dat").read_bytes()
    append(file, "# More.")
    monkeypatch.setenv("CC", "no-such-cc")
    assert cli("attach", deck, file, "--compiled") == 2
    assert deck.with_name("Servo.dat").read_bytes() == before


def test_tune_keeps_a_received_library_and_not_the_decks_own_build(attached, capsys):
    deck, _ = attached
    words = "tune", deck, "-o", deck.with_name("on top.toml"), "--keep-library"
    assert cli(*words) == 2
    assert "names pydiscon's own library" in capsys.readouterr().err
    deck.with_name("run.toml").write_text("format = 1\n")
    edit(deck.with_name("Servo.dat"), {"DLL_InFile": '"run.toml"'})
    assert cli(*words) == 0
    assert named(deck).name in deck.with_name("on top.toml").read_text()


def test_openfast_gives_the_same_output_built_and_in_python_through_a_restart(openfast, tmp_path):
    deck = land(tmp_path, 6)
    edit(deck, {"ChkptTime": 2, "OutFileFmt": 1, "OutFmt": '"ES24.16E3"'})
    file, features = deck.with_name("c.toml"), "aad,agt,sco,aic,fcs,atmd"
    assert cli("tune", deck, "-o", file, "--enable", features, "--pitch-frequency-rad-s", 0.5) == 0
    append(file, '[[events]]\ntime_s = 3\naction = "emergency_stop"')
    for table in ("log", "record"):
        rewrite(file, rf"(\[{table}\]\nenabled =) false", r"\1 true")

    def logs():
        log = deck.with_suffix(".pydiscon.out").read_text().splitlines()
        return log[6:], deck.with_suffix(".pydiscon.txt").read_text()

    flown = []
    for flags in ([], ["--compiled"]):
        assert cli("attach", deck, file, *flags) == 0
        assert run(openfast, deck).returncode == 0
        flown.append((np.column_stack([*channels(deck.with_suffix(".out")).values()]), logs()))
    (python, pythons_logs), (built, built_logs) = flown
    assert np.array_equal(built, python) and built_logs == pythons_logs
    assert "emergency stop" in built_logs[1]

    deck.with_suffix(".out").write_text("")
    command = [openfast, "-restart", deck.with_suffix(".160")]
    subprocess.run(command, env={}, cwd="/", check=True, stdout=subprocess.DEVNULL)
    rows = deck.with_suffix(".out").read_text().splitlines()
    restarted = np.array([row.split() for row in rows if row.strip()[:1].isdigit()], float)
    assert np.array_equal(restarted, python[161:]) and logs() == pythons_logs
    assert_replays(deck.with_suffix(".pydiscon.rec"))
    assert cli("doctor", deck) == 0
