"""The operating envelope and the tower laws in real OpenFAST, in brief."""

import re

import numpy as np
import pytest

from flying import OLDER, assert_rated, attach, channels, fly, land, run, to_version_4
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.features.registry import FEATURES
from support import add_law, append, edit, need, rewrite

pytestmark = pytest.mark.slow

QUICK = ("--pitch-frequency-rad-s", "0.5")


def test_one_run_goes_from_standstill_through_a_grid_loss_to_the_brake(openfast, tmp_path):
    deck = land(tmp_path, 68, pitch=90)
    edit(Deck(deck).structure.path, {"RotSpeed": 0})
    edit(Deck(deck).servo.path, {"TimGenOf": 36})
    attach(deck, "--enable", "aad,agt,sco,aic,fcs", *QUICK)
    done = run(openfast, deck)
    said = re.findall(r"->([a-z]+):([a-z]+)", re.sub(r"\s", "", done.stdout))
    assert said[-3:] == [
        ("producing", "uptospeed"),
        ("emergencystop", "gridloss"),
        ("parked", "gridloss"),
    ]
    flown = channels(deck.with_suffix(".outb"))
    assert_rated({name: x[flown["Time"] < 36] for name, x in flown.items()}, 5000, 12.1, rel=0.02)
    assert flown["RotSpeed"].max() < 1.1 * 12.1
    pitch = np.array([flown[f"BldPitch{n}"][flown["Time"] > 36.2] for n in (1, 2, 3)])
    assert np.ptp(pitch, axis=0).max() > 0.5 and pitch[:, -1] == pytest.approx(90, abs=0.1)
    assert np.abs(flown["GenSpeed"][-50:]).max() < 0.05  # rpm; idling, it would be about 10.


def test_fcs_stops_the_rotor_with_a_blade_stuck(openfast, tmp_path):
    deck = land(tmp_path, 20)
    stop = '[[events]]\ntime_s = 4\naction = "emergency_stop"'
    append(attach(deck, "--enable", "fcs", *QUICK), stop)
    edit(Deck(deck).servo.path, {"TPitManS(2)": 3, "BlPitchF(2)": 14.5})
    flown = fly(openfast, deck)
    assert [flown[f"BldPitch{n}"][-1] for n in (1, 2, 3)] == pytest.approx([90, 14.5, 90], abs=0.1)
    assert flown["RotSpeed"][-1] < 0.3 * 12.1


def test_agt_damps_a_side_side_decay(openfast, tmp_path):
    def swing(*flags):
        deck = land(tmp_path / str(len(flags)), 20, TTDspSS=-0.03)
        attach(deck, *flags, *QUICK)
        flown = fly(openfast, deck)
        return flown["TTDspSS"][flown["Time"] > 13.5].std()

    # The default adds 5 %, which leaves exp(-0.05 w t) = 0.2 by then.
    assert swing("--enable", "agt") < 0.4 * swing()


@pytest.mark.parametrize("version", [5, 4.2, 4.1])
def test_the_written_damper_is_driven_alike_in_groups_1_and_2(openfast, tmp_path, version):
    deck = land(tmp_path, 15, pitch=90, TTDspFA=0.1, TTDspSS=0.1)
    edit(deck, {"CompAero": 0})
    edit(Deck(deck).structure.path, {"RotSpeed": 0})
    if version < 5:
        openfast = need(OLDER[version < 4.2 :], "needs OpenFAST 4.2 and 4.1 in PYDISCON_OPENFAST4")[
            0
        ]
        to_version_4(deck)
    if version < 4.2:
        rewrite(Deck(deck).structure.path, r"^.* HubIner_Teeter .*\n", "")
    append(
        attach(deck, "--enable", "atmd", *QUICK), '[[events]]\ntime_s = 0\naction = "normal_stop"'
    )
    first = fly(openfast, deck)
    edit(deck.with_name("c_stc.dat"), {"StC_CChan": 2})
    second = fly(openfast, deck)
    rewrite(deck.with_name("c.toml"), r"(\[atmd\]\nenabled =) true", r"\1 false")
    passive = fly(openfast, deck)
    for name in ("TTDspFA", "TTDspSS"):
        assert second[name] == pytest.approx(first[name], abs=1e-5)
        assert first[name][400:].std() < 0.5 * passive[name][400:].std()


def test_a_term_in_every_mode_does_not_hold_up_the_feather(openfast, tmp_path):
    deck = land(tmp_path, 13)
    edit(Deck(deck).servo.path, {"TimGenOf": 1})
    add_law(attach(deck, *QUICK), "modes = set(Mode)\ndef step(self, m, c): return Term(-0.01)")
    assert fly(openfast, deck)["BldPitch1"][-1] == pytest.approx(90, abs=0.1)


def test_a_deck_left_at_fine_pitch_in_a_high_wind_does_not_trip(openfast, tmp_path):
    deck = land(tmp_path, 25, wind=22.0, pitch=0)
    attach(deck)
    assert_rated(fly(openfast, deck), 5000, 12.1, rel=0.05)


def test_all_features_fly_together_from_rest_through_both_stops(openfast, tmp_path):
    deck = land(tmp_path, 88, pitch=90, NacYaw=-15)
    edit(Deck(deck).structure.path, {"RotSpeed": 0})
    edit(Deck(deck).servo.path, {"YawNeut": -15})
    file = attach(deck, "--enable", ",".join(FEATURES), *QUICK)
    rewrite(file, r"^\[curtail\]", "[curtail]\npower_kw = 4000")
    rewrite(file, r"^normal_rate_deg_s = \S+", "normal_rate_deg_s = 6")
    for time, action in ((62, "normal_stop"), (66, "emergency_stop")):
        append(file, f'[[events]]\ntime_s = {time}\naction = "{action}"')
    done = run(openfast, deck)
    said = re.findall(r"->([a-z]+):", re.sub(r"\s", "", done.stdout))
    assert said[-4:] == ["derated", "normalstop", "emergencystop", "parked"], done.stdout[-3000:]
    flown = channels(deck.with_suffix(".outb"))
    steady = (flown["Time"] > 50) & (flown["Time"] < 62)
    pitch = np.array([flown[f"BldPitch{n}"] for n in (1, 2, 3)])
    assert flown["GenPwr"][steady].mean() == pytest.approx(4000, rel=0.01)
    assert np.ptp(pitch[:, steady], axis=0).mean() > 1 and abs(flown["NacYaw"][-1]) < 7
    assert flown["RotSpeed"].max() < 1.1 * 12.1 and pitch[:, -1] == pytest.approx(90, abs=0.1)
