"""`curtail` and `exclusion` in real OpenFAST, in brief."""

import pytest

from flying import attach, fly, land
from support import rewrite


@pytest.mark.slow
def test_a_limit_is_held_below_rated_wind_and_below_a_band(openfast, tmp_path):
    deck = land(tmp_path, 30, wind=10.0, pitch=6.0)
    parameters = attach(deck, "--enable", "curtail,exclusion", "--pitch-frequency-rad-s", "0.5")
    rewrite(parameters, r"^\[curtail\]$", "[curtail]\npower_kw = 1500")
    rewrite(parameters, r"^speed_fraction = 1.0", "speed_fraction = 0.9")
    rewrite(parameters, r"\[5\.\d+, 6\.\d+\]", "[10.5, 11.5]")
    flown = fly(openfast, deck)
    late = flown["Time"] > 22.0
    assert flown["GenPwr"][late] == pytest.approx(1500.0, rel=0.01)
    assert flown["RotSpeed"][late] == pytest.approx(0.96 * 10.5, rel=0.03)
