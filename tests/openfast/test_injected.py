"""A pitch actuator and faults, in real OpenFAST."""

import numpy as np
import pytest
from scipy.signal import lsim

from flying import attach, fly, land
from pydiscon_workbench.decks.deck import Deck
from rigging import fault
from support import append, rewrite


@pytest.mark.slow
def test_the_blades_follow_the_actuator_and_the_faults_and_the_monitors_trip(openfast, tmp_path):
    deck = land(tmp_path, 5)
    rewrite(Deck(deck).structure.path, r"^(\s*OutList.*\n)", '\\1"BldPitch2"\n"BldPitch3"\n')
    file = attach(deck)
    rewrite(file, r"(?<=\[log\]\n)enabled = false", "enabled = true")
    append(file, "[pitch_actuator]\norder = 1\nfrequency_hz = 1")
    append(file, fault("pitch_offset", 0, blade=2, offset_deg=1))
    append(file, fault("runaway_pitch", 1, blade=3, rate_deg_s=-5))
    flown = fly(openfast, deck)
    time, one, two, three = (flown[k] for k in ("Time", "BldPitch1", "BldPitch2", "BldPitch3"))

    lines = deck.with_suffix(".pydiscon.out").read_text().splitlines()
    log = dict(zip(lines[6].split(), np.loadtxt(lines[8:]).T, strict=True))
    lagged = lsim(([1], [0.5 / np.pi, 1]), np.degrees(log["PitchAsked1"]) - 14.5, log["Time"])[1]
    assert one == pytest.approx(14.5 + np.interp(time, log["Time"], lagged), abs=0.01)
    assert (two - one)[1:] == pytest.approx(1, abs=0.01)
    assert np.diff(np.interp([1.5, 2.5], time, three)) == pytest.approx(-5, abs=0.01)
    notes = deck.with_suffix(".pydiscon.txt").read_text()
    assert "emergency stop: pitch deviation" in notes and "in series" not in notes
