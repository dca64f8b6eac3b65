"""The plant, built from a deck, beside a short flight of that deck in OpenFAST."""

import numpy as np
import pytest

from flying import attach, fly, land, prepare
from pydiscon import load
from pydiscon_hil import simulate
from pydiscon_hil.plant.waves import Waves
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.tuning.plant_model import as_openfast, from_deck
from support import copy_deck, edit, public_deck

pytestmark = pytest.mark.slow


def test_below_rated_it_makes_openfasts_power_speed_and_thrust(openfast, tmp_path):
    deck = land(tmp_path, 50, wind=9.0, pitch=0.0, TTDspFA=0.25, OoPDefl=3.8)
    files, parameters = Deck(deck), attach(deck)
    edit(files.structure.path, {"RotSpeed": 10.2})
    edit(files.main.named_path("InflowFile"), {"PLExp": 0.0})
    theirs = fly(openfast, deck)
    ours = as_openfast(simulate(load(parameters), from_deck(deck).plant(9.0), 50.0))
    for name in ("GenPwr", "RotSpeed", "RtAeroFxh"):
        means = [f[name][f["Time"] > 38].mean() for f in (ours, theirs)]
        assert means[0] == pytest.approx(means[1], rel=0.03), name


def test_in_the_same_waves_its_pile_swings_as_openfasts(openfast, tmp_path):
    source = copy_deck(public_deck("dtu10mw_monopile"), tmp_path / "deck")
    deck = prepare(source, 70, RotSpeed=9.6, TTDspFA=0.4)
    edit(deck, {"DT_Out": 0.05})
    sea = {"WaveHs": 3, "WaveTp": 6, "WaveDir": 70, "WaveTMax": 100}
    edit(Deck(deck).main.named_path("SeaStFile"), sea)
    parameters = attach(deck)
    theirs = fly(openfast, deck)
    waves = Waves(theirs["Wave1Elev"], 0.05, np.radians(70))
    ours = as_openfast(simulate(load(parameters), from_deck(deck).plant(18.0, waves=waves), 70.0))
    for name in ("M1N1MKxe", "TwrBsMxt"):
        a, b = ours[name][1200:2400:2], theirs[name][600:1200]
        assert a.std() == pytest.approx(b.std(), rel=0.15) and np.corrcoef(a, b)[0, 1] > 0.9
