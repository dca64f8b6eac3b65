"""The commands of the win_amd64 wheel under Wine, in awkward folders, printing into a pipe."""

import json
import re
import shutil
import tomllib

import numpy as np
import pytest

from hosting import build
from made_up_deck import RATINGS, write_deck
from pydiscon_hil import REFERENCE_FILE
from rigging import fault, write_scenario
from support import ROOT, RPM, cli, sample
from wine import COMPILERS, running, windows

pytestmark = pytest.mark.slow
SPEED = 11.0 * RPM  # The made-up turbine has no gearbox.


@pytest.fixture(scope="module")
def wine(tmp_path_factory):
    with running(tmp_path_factory.mktemp("windows")) as wine:
        yield wine


@pytest.fixture
def folder(tmp_path):
    """Code page 1252 has these letters, but Latin-1 lacks the first."""
    (folder := tmp_path / "Šárka turbine").mkdir()
    return folder


def named(deck, key):
    """Return the bytes that OpenFAST would hand to Windows."""
    return re.search(rb'"(.*)" +' + key.encode(), deck.with_name("Servo.dat").read_bytes())[1]


def assert_controls(wine, deck):
    """Load the library and the file by the names in the deck, from the deck's folder."""
    library = named(deck, "DLL_FileName").decode("cp1252")
    with wine.host(library, deck) as host:
        host.parameters = named(deck, "DLL_InFile")
        for step in range(20):
            fast = sample(1.05 * SPEED, generator_speed=1.05 * SPEED, time=0.05 * step, dt=0.05)
            demands = host.step(fast)
    assert demands.pitch[0] > fast.pitch[0]


def test_the_demo_gives_rated_power_and_a_picture(wine, folder):
    said = wine.pydiscon("demo", "--out", "démo", cwd=folder)
    assert windows(wine.shim) in said and "démo\\demo.png" in said
    assert (folder / "démo/demo.png").read_bytes().startswith(b"\x89PNG")
    run = np.genfromtxt(folder / "démo/demo.csv", delimiter=",", names=True)
    assert run["power_kw"][run["time_s"] > 500].mean() == pytest.approx(5000, rel=0.02)


def test_a_deck_is_tuned_attached_examined_and_checked(wine, folder):
    deck, file = write_deck(folder / "my deck"), folder / "réglage.toml"
    servo = deck.with_name("Servo.dat")
    text = servo.read_text().replace("made-up", "made-up (±2°)").replace("\n", "\r\n")
    servo.write_bytes(text.encode())

    wine.pydiscon("tune", deck, "-o", file, *RATINGS, cwd=folder)
    assert cli("tune", deck, "-o", folder / "linux.toml", *RATINGS) == 0
    there, here = (tomllib.loads(x.read_text("utf-8")) for x in (file, folder / "linux.toml"))
    assert there["pitch"].keys() == here["pitch"].keys()
    for key, value in here["pitch"].items():
        expected = value if isinstance(value, str) else pytest.approx(value, 1e-3)
        assert there["pitch"][key] == expected, key

    assert "../réglage.toml" in wine.pydiscon("attach", deck, file, cwd=folder)
    assert "(±2°) turbine\r\n".encode() in servo.read_bytes()
    assert_controls(wine, deck)
    assert "attached already" in wine.pydiscon("attach", deck, file, cwd=folder)

    said = wine.pydiscon("doctor", deck, cwd=folder)
    assert f"ok: {windows(wine.shim)} loads in a C host" in said
    assert "Every loop is stable" in wine.pydiscon("check", deck, file, "--out", "é", cwd=folder)
    assert "data:image/png" in (folder / "é" / "report.html").read_text("utf-8")


def test_a_name_outside_the_code_page_is_printed_and_kept_out_of_the_deck(wine, tmp_path):
    folder = tmp_path / "Łódź"
    deck = write_deck(folder / "deck")
    assert cli("tune", deck, "-o", folder / "Ł.toml", *RATINGS) == 0
    before = deck.with_name("Servo.dat").read_bytes()
    said = wine.pydiscon("attach", deck, folder / "Ł.toml", cwd=tmp_path, status=2)
    assert "code page has no" in said and deck.with_name("Servo.dat").read_bytes() == before
    assert "\\u0141ód" in wine.pydiscon("shim", "--copy-to", folder, cwd=tmp_path)
    host = wine.shim.with_name("pydiscon-host.exe")  # That of `doctor`.
    assert "named no parameter file" in wine.run(host, folder / wine.shim.name, cwd=tmp_path)


def test_a_controller_is_built_and_proved_if_there_is_a_compiler(wine, folder):
    shutil.copytree(REFERENCE_FILE.parent, folder, dirs_exist_ok=True)
    words = "build", REFERENCE_FILE.name, "-o", "bâti"
    said = wine.pydiscon(*words, cwd=folder, status=2)
    assert "no C compiler" in said and "[cross]" in said and not (folder / "bâti").exists()

    said = wine.pydiscon(*words, cwd=folder, **wine.with_gcc)
    library = folder / "bâti" / "reference-windows-x86_64.dll"
    assert said.splitlines()[-1] == windows(library)
    with wine.host(library, folder / "unused") as host:
        for step in range(20):
            demands = host.step(fast := sample(1.33, time=0.05 * step, dt=0.05))
    assert demands.pitch[0] > fast.pitch[0]


def test_another_library_is_given_its_files_name_in_the_code_page(wine, folder):
    source = ROOT / "tests/bindings/counting_library.c"
    library = build(folder / "other.dll", "-shared", source, compiler=COMPILERS[64])
    (folder / "other.txt").write_text("40000 0")
    script = (
        "import sys, pydiscon, pydiscon_bindings as b\n"
        "with b.DisconLibrary(*sys.argv[1:]) as x: print(x.step(pydiscon.Measurements()))"
    )
    said = wine.run(wine.python, "-c", script, library, folder / "other.txt", cwd=folder)
    assert "generator_torque=4000" in said


def test_a_deck_with_names_and_comments_in_the_code_page_is_gathered(wine, folder):
    (folder / "main.fst").write_bytes('"Šárka.dat" EDFile - the "rotör"\n'.encode("cp1252"))
    (folder / "Šárka.dat").write_text("1 NumBl\n")
    script = (
        "from pydiscon_workbench.campaign.snapshot import *\n"
        "print(*sorted(Snapshot(Path('main.fst')).files))"
    )
    assert wine.run(wine.python, "-c", script, cwd=folder) == "__rka.dat main.fst\n"


def test_the_rig_pauses_and_kills_its_node(wine, folder):
    text = "duration_s = 3\nwatchdog_cycles = 5\n"
    text += fault("pause_node", 1, duration_s=0.03) + fault("kill_node", 2)
    wine.pydiscon("hil", write_scenario(folder, text), "--fast", "--out", "é", cwd=folder, status=1)
    summary = json.loads((folder / "é" / "summary.json").read_bytes())
    assert summary["late_replies"] == 3
    assert summary["watchdog"]["time_s"] == pytest.approx(2.04)
