"""ROSCO as the base, in real OpenFAST."""

import re
import subprocess

import numpy as np
import pytest

from flying import channels, fly, land, prepare
from pydiscon_workbench.decks.deck import Deck
from support import add_law, cli, copy_deck, edit, public_deck, rewrite, rosco_folder

pytestmark = pytest.mark.slow

YAW_AND_IPC = {"Y_ControlMode": 1, "IPC_ControlMode": 1, "IPC_KI": "1e-8 0", "Y_ErrThresh": "1 1"}


def with_rosco(deck):
    """Point the deck at ROSCO, with its yaw and individual pitch on, in a wind from one side."""
    files = Deck(deck)
    for key, value in YAW_AND_IPC.items():
        rewrite(files.servo.named_path("DLL_InFile"), rf"^[^!\n]+(! {key}\b)", rf"{value} \1")
    library = rosco_folder() / "lib" / "libdiscon.so"
    edit(files.servo.path, {"DLL_FileName": f'"{library}"', "YCMode": 5, "TYCOn": 0})
    edit(files.structure.path, {"YawDOF": True})
    edit(files.main.named_path("InflowFile"), {"PropagationDir": 15})
    rewrite(files.structure.path, r"^(\s*OutList.*\n)", '\\1"YawPzn"\n"BldPitch2"\n')
    return deck


def keep_library(deck):
    file = deck.with_name("c.toml")
    assert cli("tune", deck, "-o", file, "--keep-library") == 0
    assert cli("attach", deck, file) == 0
    return file


@pytest.mark.parametrize("name", ["nrel5mw_land", "dtu10mw_monopile", "nrel5mw_oc4semi"])
def test_rosco_under_a_library_table_equals_rosco_alone(openfast, tmp_path, name):
    deck = with_rosco(prepare(copy_deck(public_deck(name), tmp_path / "deck"), 6))
    alone = fly(openfast, deck)
    assert abs(alone["YawPzn"][-1]) > 0.5
    assert np.abs(alone["BldPitch1"] - alone["BldPitch2"]).max() > 0.1
    keep_library(deck)
    assert re.search("libpydiscon", Deck(deck).servo.path.read_text())
    under = fly(openfast, deck)
    assert [channel for channel in alone if (alone[channel] != under[channel]).any()] == []


def test_a_restart_with_rosco_and_a_law_on_top_equals_the_unbroken_run(openfast, tmp_path):
    deck = with_rosco(land(tmp_path, 3))
    edit(deck, {"ChkptTime": 1.5})
    add_law(keep_library(deck), "def step(self, m, c): return Term(0.01 * m.time, 100.0)")
    unbroken = fly(openfast, deck)
    deck.with_suffix(".outb").unlink()
    root = deck.with_suffix(".120")
    subprocess.run([openfast, "-restart", root], check=True, capture_output=True, cwd=deck.parent)
    restarted = channels(deck.with_suffix(".outb"))
    for channel in ("BldPitch1", "GenTq", "YawPzn"):
        assert restarted[channel] == pytest.approx(unbroken[channel], rel=1e-3, abs=1e-3)
