import os
import re
import shutil
from pathlib import Path

import pytest

from made_up_deck import RATINGS, write_deck
from pydiscon_bindings import shim_path
from pydiscon_workbench.decks.inputfile import InputFile
from support import ROOT, add_law, append, cli, edit

TRAPS = {
    "TPCOn": 10,
    "GenTiStp": False,
    "PCMode": 0,
    "VSContrl": 1,
    "DLL_ProcName": '"discon"',
}


@pytest.fixture(autouse=True)
def no_openfast(monkeypatch):
    """The made-up deck has OpenFAST's lines, but not a value for each that it would accept."""
    monkeypatch.setenv("PATH", "")


@pytest.fixture(scope="module")
def tuned_folder(tmp_path_factory):
    deck = write_deck(tmp_path_factory.mktemp("tuned") / "deck")
    assert cli("tune", deck, "-o", deck.parent / "my control é" / "c.toml", *RATINGS) == 0
    return deck.parent / "my control é"


@pytest.fixture
def file(deck, tuned_folder):
    return shutil.copytree(tuned_folder, deck.with_name(tuned_folder.name)) / "c.toml"


@pytest.fixture
def servo(deck):
    return deck.with_name("Servo.dat")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "latin-1"])
def test_attach_changes_only_its_lines_says_which_and_keeps_the_original(
    deck, file, servo, capsys, encoding
):
    edit(servo, TRAPS)
    original = servo.read_text().replace("\n", " \xb0\r\n").encode(encoding)
    servo.write_bytes(original)
    assert cli("attach", deck, file) == 0
    pairs = zip(original.split(b"\n"), servo.read_bytes().split(b"\n"), strict=True)
    changed = {number: (old, new) for number, (old, new) in enumerate(pairs, 1) if old != new}
    said = re.findall(r"line (\d+): (\w+)", capsys.readouterr().out)
    assert {key for _, key in said} == {*TRAPS, "DLL_FileName", "DLL_InFile"}
    assert {int(number) for number, _ in said} == set(changed)
    for number, key in said:
        old, new = changed[int(number)]
        assert old.partition(f" {key}".encode())[2] == new.partition(f" {key}".encode())[2]
    assert Path(f"{servo}.orig").read_bytes() == original
    assert InputFile(servo).named_path("DLL_InFile") == file
    assert InputFile(servo).named_path("DLL_FileName") == shim_path()
    assert cli("doctor", deck) == 0


def test_attaching_again_never_overwrites_the_original(deck, file, servo):
    original = servo.read_bytes()
    for parameters in (file, file, shutil.copy(file, file.with_name("other.toml"))):
        assert cli("attach", deck, parameters) == 0
    assert Path(f"{servo}.orig").read_bytes() == original
    assert sorted(path.name for path in deck.parent.glob("Servo*")) == [
        "Servo.dat",
        "Servo.dat.orig",
        "Servo.dat.orig2",
    ]


@pytest.mark.parametrize("failing_write", [1, 2])
def test_a_full_disk_leaves_the_deck_as_it_was(
    deck, file, servo, monkeypatch, capsys, failing_write
):
    original, writes = servo.read_bytes(), []

    def fsync(descriptor):
        writes.append(descriptor)
        if len(writes) == failing_write:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    assert cli("attach", deck, file) == 2
    assert "No space left" in capsys.readouterr().err
    assert servo.read_bytes() == original
    assert not list(deck.parent.glob(".*"))


def test_a_bad_or_foreign_parameter_file_leaves_the_deck_as_it_was(
    deck, file, servo, parameters, capsys
):
    original = servo.read_bytes()
    source = add_law(file, "import no_such_package")
    assert (cli("attach", deck, file), cli("attach", deck, parameters)) == (2, 2)
    broken, foreign = capsys.readouterr().err.splitlines()
    assert f"{source}, line 3" in broken
    assert "gear_ratio" in foreign
    assert servo.read_bytes() == original


@pytest.mark.slow
def test_outside_an_environment_attach_leaves_a_copy_that_finds_python(
    deck, file, servo, monkeypatch
):
    monkeypatch.setattr("pydiscon_workbench.features.attach.shim_finds_this_python", lambda: False)
    assert cli("attach", deck, file) == 0
    assert InputFile(servo).named_path("DLL_FileName") == deck.with_name("libpydiscon.so")
    assert cli("doctor", deck) == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "value", "status"),
    [
        *((key, value, 1) for key, value in TRAPS.items()),
        ("DLL_FileName", '"libdiscon.so"', 1),
        ("DLL_FileName", '"ED.dat"', 1),
        ("DLL_InFile", '"ED.dat"', 1),
        ("Ptch_Cntrl", 0, 0),
        ("TimGenOf", 30, 0),
        ("TPitManS(2)", 30, 0),
        ("YCMode", 5, 0),
        ("DLL_DT", 0.1, 0),
    ],
)
def test_doctor_finds_each_trap_and_gives_a_remedy(deck, file, servo, capsys, key, value, status):
    cli("attach", deck, file)
    edit(servo, {key: value})
    capsys.readouterr()
    assert cli("doctor", deck) == status
    findings = re.findall(
        r"(?m)^(?:error|warning): (\S+): .+\n  remedy: .+", capsys.readouterr().out
    )
    assert findings == [key]


def test_collective_pitch_is_an_error_once_a_law_pitches_blades_apart(deck, file, servo, capsys):
    append(file, f"[laws.ipc]\nclass = '{ROOT}/examples/individual_pitch.py:IndividualPitch'")
    cli("attach", deck, file)
    edit(servo, {"Ptch_Cntrl": 0})
    assert cli("doctor", deck) == 1
    assert "error: Ptch_Cntrl" in capsys.readouterr().out


def test_doctor_shows_the_loaders_real_error(deck, file, servo, capsys):
    cli("attach", deck, file)
    data = bytearray(shim_path().read_bytes())
    data[4] = 1  # 32-bit.
    deck.with_name("old.so").write_bytes(data)
    edit(servo, {"DLL_FileName": '"old.so"'})
    assert cli("doctor", deck) == 1
    assert "ELFCLASS32" in capsys.readouterr().out


def test_doctor_alone_checks_that_the_shim_starts_python(monkeypatch, capsys):
    assert cli("doctor") == 0
    monkeypatch.setenv("PYDISCON_PYTHON", "/no/python")
    assert cli("doctor") == 1
    assert "cannot run /no/python" in capsys.readouterr().out
