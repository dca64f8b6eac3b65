"""What `tune` designs for `curtail` and `exclusion`."""

from types import SimpleNamespace

import pytest

from pydiscon import load
from pydiscon.core.parameters import changed
from pydiscon_hil.plant.mechanics import TowerMode
from pydiscon_workbench.features.exclusion import Exclusion
from scenes import TURBINE
from support import cli, public_deck, rewrite


def designed(hertz, slowest=4.0):
    """Return the bands and what is said of them, for a rated speed of 12.1 rpm."""
    mode = hertz and TowerMode(hertz, 4e5, 0.01, 0.02)
    bench = SimpleNamespace(
        mechanics=SimpleNamespace(tower=mode, side=mode, blades=3),
        aero=SimpleNamespace(turbine=changed(TURBINE, min_rotor_speed_rpm=slowest)),
    )
    feature = Exclusion(bench, None)
    feature.written = feature.design()
    return feature.written.bands_rpm, " ".join(feature.describe())


@pytest.mark.parametrize(
    ("hertz", "slowest", "centres", "said"),
    [
        (0.3, 4.0, [6.0], "keeps out of 5.58 to 6.42 rpm"),
        (0.15, 2.0, [3.0, 9.0], "2.79 to 3.21 and 8.37 to 9.63 rpm"),
        (0.3, 6.9, [], "clear of the operating range, 6.9 to 12.1 rpm"),
        (0.6, 4.0, [], "cannot be avoided at a rated speed of 12.1 rpm"),
        (None, 4.0, [], "no tower mode is known"),
    ],
)
def test_bands_are_where_1p_and_3p_meet_the_tower(hertz, slowest, centres, said):
    bands, told = designed(hertz, slowest)
    assert [0.5 * (low + high) for low, high in bands] == pytest.approx(centres)
    assert said in told and ("there is no band" in told) == (not centres)


@pytest.mark.slow
def test_a_tuned_file_takes_a_limit_and_keeps_the_rotor_off_the_tower(tmp_path):
    path, flags = tmp_path / "c.toml", ("--pitch-frequency-rad-s", "0.5")
    deck = public_deck("nrel5mw_land")
    assert cli("tune", deck, "-o", path, "--enable", "curtail,exclusion", *flags) == 0
    rewrite(path, r"^\[curtail\]$", "[curtail]\npower_kw = 3000")
    laws = load(path).laws
    ((low, high),) = laws["exclusion"].bands_rpm
    # In a free decay in OpenFAST, the tower's modes are at 0.312 and 0.326 Hz.
    assert low < 20.0 * 0.312 and 20.0 * 0.326 < high < laws["curtail"].least_speed_rpm
    assert laws["curtail"].power_kw == 3000.0
