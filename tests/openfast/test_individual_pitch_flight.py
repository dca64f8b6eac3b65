"""`ipc` as `tune` designs it, on top of ROSCO, in real OpenFAST."""

import numpy as np
import pytest

from flying import attach, fly, land
from pydiscon_workbench.decks.deck import Deck
from support import append, edit, rewrite, rosco_folder

FAULT = """
[[faults]]
kind = "dropout"
sensor = "root_moment_out_of_plane2"
reads = "nan"
time_s = 18.0
"""


@pytest.mark.slow
def test_it_takes_the_load_at_1p_away_until_a_gauge_fails(openfast, tmp_path):
    deck = land(tmp_path, 28)
    library = rosco_folder() / "lib" / "libdiscon.so"
    edit(Deck(deck).servo.path, {"DLL_FileName": f'"{library}"'})
    more = '\\1"BldPitch2"\n"RootMyc2"\n"RootMyb2"\n'
    rewrite(Deck(deck).structure.path, r"^(\s*OutList.*\n)", more)
    append(attach(deck, "--keep-library", "--enable", "ipc"), FAULT)
    flown = fly(openfast, deck)
    on, off = (flown["Time"] > 13) & (flown["Time"] < 18), flown["Time"] > 23
    # Midway between the out-of-plane and the flapwise moment.
    uneven = sum(flown[f"RootMy{axes}1"] - flown[f"RootMy{axes}2"] for axes in "bc")
    # The leak leaves a sixth, and there are loads at 2P and above.
    assert uneven[on].std() < 0.25 * uneven[off].std()
    # The file holds each channel in 16 bits, on a scale of its own.
    assert flown["BldPitch1"][off] == pytest.approx(flown["BldPitch2"][off], abs=2e-4)
    assert np.abs(np.diff(flown["BldPitch1"]) / np.diff(flown["Time"])).max() < 10.1
