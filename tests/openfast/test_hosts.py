"""Restart, replay and farms in real OpenFAST and FAST.Farm."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from flying import attach, channels, fly, land, run
from pydiscon_bindings import assert_replays
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.inputfile import InputFile
from support import ROOT, append, cli, edit, need, rewrite, rosco_examples

pytestmark = pytest.mark.slow

QUICK = ("--pitch-frequency-rad-s", "0.5")


def test_a_restart_in_a_new_process_equals_the_unbroken_run(openfast, tmp_path):
    deck = land(tmp_path, 9)
    edit(deck, {"ChkptTime": 3, "OutFileFmt": 1, "OutFmt": '"ES16.8E2"'})
    parameters = attach(deck, "--enable", "aad,agt,sco,aic,fcs,atmd", *QUICK)
    append(parameters, f"[laws.ipc]\nclass = '{ROOT}/examples/individual_pitch.py:IndividualPitch'")
    append(parameters, '[[events]]\ntime_s = 5\naction = "emergency_stop"')
    for table in ("log", "record"):
        rewrite(parameters, rf"(\[{table}\]\nenabled =) false", r"\1 true")
    assert run(openfast, deck).returncode == 0
    unbroken, log = (
        channels(deck.with_suffix(".out")),
        deck.with_suffix(".pydiscon.out").read_text(),
    )

    for step in (240, 480):  # In production, and in the stop.
        deck.with_suffix(".out").write_text("")
        command = [openfast, "-restart", deck.with_suffix(f".{step}")]
        subprocess.run(command, env={}, cwd="/", check=True, stdout=subprocess.DEVNULL)
        rows = deck.with_suffix(".out").read_text().splitlines()
        restarted = np.array([row.split() for row in rows if row.strip()[:1].isdigit()], float)
        assert len(restarted) == 720 - step
        assert np.array_equal(restarted, np.column_stack(list(unbroken.values()))[step + 1 :])
        assert deck.with_suffix(".pydiscon.out").read_text() == log
    assert_replays(deck.with_suffix(".pydiscon.rec"))


@pytest.fixture
def fast_farm(openfast):
    return need(shutil.which("FAST.Farm", path=Path(openfast).resolve().parent), "needs FAST.Farm")


def farm_of(decks, folder, seconds):
    """Return FAST.Farm's input for two turbines, each of which is stepped for 3 s in its turn."""
    farm = Path(shutil.copy(rosco_examples().parent / "example_inputs/FASTFarm.fstf", folder))
    for number, deck in enumerate(decks, 1):
        rewrite(farm, rf'"\S+OF{number}/\S+"', f'"{deck}"')
    inflow = InputFile(decks[0]).named_path("InflowFile")
    grid = {"NX_Low": 70, "NY_Low": 41, "Y0_Low": -200}
    edit(farm, {"TMax": seconds, "InflowFile": f'"{inflow}"'} | grid)
    return farm


def test_fast_farm_runs_two_turbines_on_one_library_and_two_files(fast_farm, tmp_path):
    decks = [land(tmp_path / name, 12) for name in ("one", "two")]
    for deck, kilowatts in zip(decks, (5000, 4000), strict=True):
        parameters = attach(deck, "--rated-power-kw", kilowatts, *QUICK)
        rewrite(parameters, r"(\[record\]\nenabled =) false", r"\1 true")
    assert len({Deck(deck).servo.text("DLL_FileName") for deck in decks}) == 1

    farm = farm_of(decks, tmp_path, 12)
    done = run(fast_farm, farm)
    assert done.returncode == 0, done.stdout[-2000:]
    for number, kilowatts in ((1, 5000), (2, 4000)):
        flown = channels(farm.with_suffix(f".T{number}.outb"))
        assert flown["GenPwr"][-200:].mean() == pytest.approx(kilowatts, rel=0.02)
        assert_replays(farm.with_suffix(f".T{number}.pydiscon.rec"))


def test_one_class_controls_both_turbines_of_fast_farm(fast_farm, tmp_path):
    deck = land(tmp_path, 6)
    parameters = attach(deck, "--enable", "curtail,yaw", *QUICK)
    rewrite(parameters, r"(\[record\]\nenabled =) false", r"\1 true")
    example = (ROOT / "examples" / "farm.py").as_posix()
    keys = "period_s = 3\ndelay_s = 0.01\npower_kw = [8000]\nsteer_deg = 20"
    append(parameters, f'[farm]\nclass = "{example}:TrackAndSteer"\n{keys}')
    farm = farm_of([deck, deck], tmp_path, 6)
    assert cli("attach", farm, parameters) == 0
    done = run(fast_farm, farm)
    assert done.returncode == 0, done.stdout[-2000:]
    one, two = (channels(farm.with_suffix(f".T{number}.outb")) for number in (1, 2))
    assert one["GenPwr"][-1] + two["GenPwr"][-1] == pytest.approx(8000, rel=0.1)
    assert one["NacYaw"][-1] > 1.0 > abs(two["NacYaw"][-1])
    assert_replays(farm.with_suffix(".T2.pydiscon.rec"))


def test_the_self_check_passes_in_openfast(openfast, tmp_path):
    deck = land(tmp_path, 81)
    parameters = attach(deck, *QUICK)
    append(parameters, '[laws.check]\nclass = "pydiscon.self_check:SelfCheck"')
    rewrite(parameters, r"(\[log\]\nenabled =) false", r"\1 true")
    fly(openfast, deck)
    assert deck.with_suffix(".pydiscon.txt").read_text().count("self-check passed") == 8


def test_a_closing_note_is_seen_although_openfast_drops_the_last_message(openfast, tmp_path):
    deck = land(tmp_path, 0.5)
    parameters = attach(deck, *QUICK)
    parameters.with_name("whole.py").write_text(
        "from pydiscon import *\nclass Whole(Controller):\n"
        "    def step(self, m): return Commands(m.pitch, 0.0)\n"
        "    def closing_notes(self): return ['it made no power']\n"
    )
    append(parameters, '[controller]\nclass = "whole.py:Whole"')
    done = subprocess.run([openfast, deck], capture_output=True, text=True, check=True)
    assert "no power" not in done.stdout
    assert f"pydiscon: {deck.stem}: it made no power." in done.stderr.splitlines()
