"""The plant's floater. Published figures are those of the OC4 semi-submersible's definition."""

import numpy as np
import pytest
from pydiscon_workbench.plant_model import from_deck

from pydiscon import load
from pydiscon_hil import jonswap, simulate
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.moorings import surge_stiffness
from pydiscon_workbench.design import tune
from support import public_deck, rosco_examples

pytestmark = pytest.mark.slow

SEMI = "IEA-15-240-RWT/IEA-15-240-RWT-UMaineSemi/IEA-15-240-RWT-UMaineSemi.fst"


@pytest.fixture(scope="module")
def semi(tmp_path_factory):
    deck = rosco_examples() / SEMI
    return from_deck(deck), tune(deck, tmp_path_factory.mktemp("semi") / "c.toml")


def test_the_oc4_has_its_published_moorings_and_periods():
    deck = public_deck("nrel5mw_oc4semi")
    hull = from_deck(deck).structure.hull
    assert surge_stiffness(Deck(deck)) == pytest.approx(7.08e4, rel=0.03)
    periods = 1 / hull.surge.mode.frequency_hz, 1 / hull.pitch.mode.frequency_hz
    assert periods == pytest.approx((107, 27), rel=0.07)


def test_it_drifts_as_far_as_its_moorings_let_it_and_moves_with_the_waves(semi):
    model, file = semi
    calm = simulate(load(file), model.plant(18.0), 40.0)
    drift = calm["thrust"][-400:].mean() / surge_stiffness(Deck(rosco_examples() / SEMI))
    assert (
        0.9 * drift < calm["displacement"][-400:].mean() < drift + model.structure.hub_height_m / 10
    )
    waves = jonswap(4.0, 9.0, 40.0, seed=1)
    rough = simulate(load(file), model.plant(18.0, waves=waves), 40.0)
    moved = rough["fore_aft_acceleration"] - calm["fore_aft_acceleration"]
    assert 0.02 < moved.std() < 1.0
    along, across = (np.ptp(rough[x] - calm[x]) for x in ("displacement", "side_displacement"))
    assert across < 0.3 * along


def test_compiled_it_flies_as_in_python(semi):
    model, file = semi
    python, built = (
        simulate(
            load(file), model.plant(16.0, waves=jonswap(3, 8, 10, heading=0.5)), 10.0, compiled=x
        )
        for x in (False, True)
    )
    for name in ("displacement", "side_displacement", "tower_moment", "pitch_demand"):
        assert built[name] == pytest.approx(python[name], rel=1e-6, abs=1e-6)
