"""A deck is read by OpenFAST's rules, and `attach` and `doctor` keep to them."""

import math
import shutil
import struct
import subprocess
import sys
from pathlib import Path

import pytest

from made_up_deck import RATINGS, write_deck, write_rosco_file
from pydiscon import InputError
from pydiscon.files.config import read_settings
from pydiscon_hil.plant.structure import Damper
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.structural_control import stc_text
from pydiscon_workbench.decks.tower import monopile
from pydiscon_workbench.tuning.sources import source_of
from support import append, cli, copy_deck, edit, public_deck, rewrite

QUICK = (*RATINGS, "--pitch-frequency-rad-s", "0.3")


@pytest.fixture(autouse=True)
def no_openfast(monkeypatch):
    """The made-up deck has OpenFAST's lines, but not a value for each that it would accept."""
    monkeypatch.setenv("PATH", "")


def tune_and_attach(deck, *flags):
    assert cli("tune", deck, "-o", deck.with_name("c.toml"), *QUICK, *flags) == 0
    assert cli("attach", deck, deck.with_name("c.toml")) == 0
    return deck


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return tune_and_attach(write_deck(tmp_path_factory.mktemp("attached") / "deck"))


@pytest.fixture
def attached(original, tmp_path):
    return copy_deck(original, tmp_path / "deck")


def attach(deck, name="c.toml"):
    return cli("attach", deck, deck.with_name(name))


@pytest.mark.parametrize(
    "line",
    [
        "AirDens 1.1",
        "# 9 AirDens\n\n1.1 airdens % thin",
        "@parts/air.dat",
        '@2-2 in "parts/many airs.dat"',
        "@parts/outer.dat",
    ],
)
def test_a_value_is_read_in_either_order_and_through_includes(deck, line):
    (parts := deck.with_name("parts")).mkdir()
    (parts / "air.dat").write_text("1.1 AirDens\n")
    (parts / "outer.dat").write_text("! Relative to this file.\n@air.dat\n")
    (parts / "many airs.dat").write_text("1.0 AirDens\n1.1 AirDens\n1.2 AirDens\n")
    rewrite(deck.with_name("AD.dat"), r"^.* AirDens .*", line)
    assert (Deck(deck).air_density, Deck(deck).aero.misfit) == (1.1, None)


def test_elastodyn_goes_by_the_order_of_its_lines_and_a_wrong_label_is_named(deck):
    rewrite(deck.with_name("ED.dat"), r"^(.* TipRad .*\n)(.* HubRad .*\n)", r"\2\1")
    files = Deck(deck)
    assert files.structure.number("TipRad") == 2.0
    assert "is labelled HubRad, and is read as TipRad" in files.misreadings[0]


@pytest.mark.parametrize(("switch", "model"), [(1, 0), (2, 3)])
def test_aerodyns_older_keys_say_whether_lift_is_unsteady(deck, switch, model):
    rewrite(deck.with_name("AD.dat"), r"^.* Wake_Mod .*", f"1 WakeMod\n{switch} AFAeroMod")
    rewrite(deck.with_name("AD.dat"), r"^.* UA_Mod .*", "3 UAMod")
    assert Deck(deck).unsteady_model == model


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("AD.dat", "AirDens"),
        ("AD.dat", "UA_Mod"),
        ("ED.dat", "GBoxEff"),
        ("ED.dat", "AzimB1Up"),
        ("Servo.dat", "NumNStC"),
        ("Servo.dat", "NacYaw_North"),
        ("turbine.fst", "MHK"),
    ],
)
def test_a_missing_key_never_becomes_a_default(deck, capsys, name, key):
    rewrite(deck.with_name(name), rf"^.* {key} .*\n", "")
    assert cli("tune", deck, "-o", deck.with_name("c.toml"), *QUICK) == 2
    assert f"no line sets {key}" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 " * 3_000_000, "limit for such a file is 5 MB"),
        ("\n" * 100_001, "100000 lines"),
        ("@Servo.dat\n", "lead back to this line"),
        ("@ED.dat\n" * 201, "200 includes"),
        ("@gone.dat\n", "no such file.* included by .*Servo.dat, line"),
    ],
    ids=["bytes", "lines", "circle", "includes", "missing"],
)
def test_a_file_past_the_limits_is_refused(deck, text, message):
    with deck.with_name("Servo.dat").open("a") as file:
        file.write(text)
    with pytest.raises(InputError, match=message):
        _ = Deck(deck).servo


def test_a_cable_is_no_tube(tmp_path):
    deck = copy_deck(public_deck("dtu10mw_monopile"), tmp_path / "deck")
    assert monopile(Deck(deck))
    rewrite(deck.with_name("SubDyn.dat"), r"(NMembers.*\n.*\n.*\n(?: *\d+){5} +)1c?", r"\g<1>2")
    assert monopile(Deck(deck)) is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "values", "status", "words"),
    [
        ("AD.dat", {"AFNames": '".\\Polar.dat"'}, 1, "backslash"),
        ("AD.dat", {"AFNames": '"polar.dat"'}, 1, "Did you mean 'Polar.dat'"),
        ("AD.dat", {"ADBlFile(3)": '"Gone.dat"'}, 1, "Gone.dat does not exist"),
        ("turbine.fst", {"EDFile": "./ED.dat"}, 1, "Put it in quotes"),
        ("turbine.fst", {"DT_Out": 0.025}, 1, "whole multiple"),
        ("turbine.fst", {"CompAero": 0}, 0, "No wind drives"),
        ("turbine.fst", {"TMax": 10800}, 1, "TimGenOf: The run goes on past 9999.9 s"),
        ("Servo.dat", {"DLL_DT": 0.015}, 1, "whole multiple"),
        ("Servo.dat", {"DLL_InFile": '"c#1.toml"'}, 1, "ends there even in quotes"),
        ("Servo.dat", {"PCMode": 5.0}, 1, "takes a whole number"),
        ("Servo.dat", {"TYawManS": 20}, 0, "nacelle turns"),
        ("Servo.dat", {"HSSBrMode": 5, "HSSBrTqF": 999999}, 0, "no plausible brake"),
        ("Polar.dat", {"NumAlf": 10}, 1, "9 whole rows"),
        ("Polar.dat", {"NumAlf": 8}, 0, "those after them are not read"),
        ("Polar.dat", {"NumAlf": 10**9}, 1, "limit of 5000 rows"),
        ("Wind.dat", {"WindType": 3}, 1, "FileName_BTS"),
        ("AD.dat", {"AirDens": 1.0}, 0, "air_density_kg_m3"),
    ],
)
def test_doctor_names_what_would_abort_or_surprise(attached, capsys, name, values, status, words):
    edit(attached.with_name(name), values)
    assert cli("doctor", attached) == status
    said = capsys.readouterr().out
    assert words in said and "All is well" not in said


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "seconds", "status"), [(7, 65, 1), (7, 70, 0), (8, 10, 0)])
def test_wind_must_last_or_repeat(attached, kind, seconds, status):
    """The run is 60 s, and half of a field 140 m wide takes 7 s to pass at 10 m/s."""
    header = struct.pack("<h4i4f", kind, 15, 15, 0, 10 * seconds, 10.0, 10.0, 0.1, 10.0)
    attached.with_name("w.bts").write_bytes(header)
    edit(attached.with_name("Wind.dat"), {"WindType": 3, "FileName_BTS": '"w.bts"'})
    assert cli("doctor", attached) == status


def test_attach_moves_never_beyond_a_long_run_and_leaves_a_meant_time(attached):
    edit(attached, {"TMax": 10800})
    edit(attached.with_name("Servo.dat"), {"TPitManS(2)": 9500})
    assert attach(attached) == 0
    servo = Deck(attached).servo
    assert min(map(servo.number, ("TimGenOf", "TPitManS(1)", "TYawManS"))) > 10800
    assert servo.number("TPitManS(2)") == 9500


def test_attach_edits_a_value_in_the_file_that_holds_it(attached):
    attached.with_name("mode.dat").write_text("PCMode 0 ! off\n")
    rewrite(attached.with_name("Servo.dat"), r"^.* PCMode .*", "@mode.dat")
    assert attach(attached) == 0
    assert attached.with_name("mode.dat").read_text() == "PCMode 5 ! off\n"
    assert attached.with_name("mode.dat.orig").read_text() == "PCMode 0 ! off\n"


@pytest.mark.parametrize("name", ["a#.toml", "a!.toml", "5%.toml", "o'b.toml"])
def test_attach_refuses_a_name_that_openfast_would_cut(attached, name):
    shutil.copy(attached.with_name("c.toml"), attached.with_name(name))
    before = attached.with_name("Servo.dat").read_bytes()
    assert attach(attached, name) == 2
    assert attached.with_name("Servo.dat").read_bytes() == before


def test_a_tuning_for_firm_ground_on_a_floater_is_warned_of(attached, capsys):
    edit(attached, {"CompMooring": 3})
    edit(attached.with_name("ED.dat"), {"PtfmPDOF": True})
    assert attach(attached) == 0
    assert "negative damping" in capsys.readouterr().out


def test_the_ramp_and_filter_that_openfast_advises_for_its_actuator_stay(attached, capsys):
    edit(attached.with_name("ED.dat"), {"PitchDOF": True})
    edit(attached.with_name("Servo.dat"), {"DLL_Ramp": True, "BPCutoff": 1.0})
    assert attach(attached) == cli("doctor", attached) == 0
    assert Deck(attached).servo.flag("DLL_Ramp") and "All is well" in capsys.readouterr().out


@pytest.mark.slow
def test_masses_in_two_files_get_a_group_each_and_no_ramp(deck, capsys):
    damper, servo = Damper(9000.0, 50000.0, 3000.0, 4.0), deck.with_name("Servo.dat")
    for name, off in (("x.dat", "StC_Y_DOF"), ("y.dat", "StC_X_DOF")):
        deck.with_name(name).write_text(stc_text((damper, damper), Deck(deck)))
        edit(deck.with_name(name), {off: False, "StC_CMODE": 0})
    edit(servo, {"NumNStC": 2, "NStCfiles": '"x.dat" "y.dat"', "DLL_Ramp": True})
    tune_and_attach(deck, "--enable", "atmd")
    host = read_settings(deck.with_name("c.toml")).host
    x, y = Deck(deck).servo.open_all("NStCfiles", "NumNStC")
    assert (host.fore_aft_damper_group, host.side_side_damper_group) == (1, 2)
    assert (x.integer("StC_CChan"), y.integer("StC_CChan")) == (1, 2)
    assert not Deck(deck).servo.flag("DLL_Ramp") and cli("doctor", deck) == 0

    # A file that names no group has the library search, and meet the leftover spring first.
    rewrite(deck.with_name("c.toml"), r"^side_side_damper_group.*", "")
    assert cli("doctor", deck) == 1
    assert "error: StC_Y_K" in capsys.readouterr().out
    assert attach(deck) == cli("doctor", deck) == 0


@pytest.mark.slow
def test_the_file_is_written_although_nobody_reads_the_report(deck):
    command = [Path(sys.executable).with_name("pydiscon"), "tune", deck, "-o", "c.toml", *QUICK]
    unbuffered = {"PYTHONUNBUFFERED": "1"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=deck.parent, env=unbuffered) as tune:
        tune.stdout.close()
    assert read_settings(deck.with_name("c.toml")).turbine.rated_power_kw == 4000


def test_roscos_floor_is_clipped_at_its_fine_pitch(deck):
    write_rosco_file(deck.parent, PC_FinePit=0.02)
    ratings = source_of(deck).ratings()
    assert list(map(math.radians, ratings.floor[1])) == pytest.approx([0.02, 0.05, 0.3])


@pytest.mark.parametrize(("version", "holds_power"), [("2.10.6", False), ("2.8.0", True)])
def test_without_vs_constpower_roscos_version_decides(deck, version, holds_power):
    write_rosco_file(deck.parent, VS_ControlMode=3)
    rewrite(deck.with_name("DISCON.IN"), r"^.*VS_ConstPower.*", "")
    rewrite(deck.with_name("DISCON.IN"), "parameters", f"of ROSCO version {version}")
    ratings = source_of(deck).ratings()
    assert ratings.constant_power is holds_power
    assert any("VS_ConstPower" in note for note in ratings.notes) != holds_power


@pytest.mark.parametrize("line", ["3e6 VS_RtPwr", "! 3e6 ! VS_RtPwr"])
def test_roscos_last_line_counts_even_behind_an_exclamation_mark(deck, line):
    write_rosco_file(deck.parent)
    append(deck.with_name("DISCON.IN"), line)
    ratings = source_of(deck).ratings()
    assert ratings.turbine["rated_power_kw"] == 3000 and "VS_RtPwr again" in ratings.notes[0]
