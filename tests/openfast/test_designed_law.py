"""A controller designed in python-control flies as a law, in real OpenFAST."""

import math

import numpy as np
import pytest

from flying import assert_rated, attach, fly, land
from support import ROOT, append


def damping_ratio(flown):
    """From the decay of the side-side mode's amplitude, between two windows of two periods."""
    hertz = 0.312

    def amplitude(start):
        inside = (flown["Time"] >= start) & (flown["Time"] < start + 2 / hertz)
        swing = flown["TTDspSS"][inside] - flown["TTDspSS"][inside].mean()
        return abs(np.mean(swing * np.exp(1j * math.tau * hertz * flown["Time"][inside])))

    return math.log(amplitude(4.0) / amplitude(13.0)) / (math.tau * hertz * 9.0)


@pytest.mark.slow
def test_the_tower_gets_the_damping_that_was_designed(openfast, tmp_path):
    deck = land(tmp_path, 20, TTDspSS=-0.03)
    parameters = attach(deck, "--pitch-frequency-rad-s", "0.5")
    off = fly(openfast, deck)
    append(parameters, f"[laws.damper]\nclass = '{ROOT}/examples/state_space.py:TowerDamper'")
    on = fly(openfast, deck)
    assert damping_ratio(off) < 0.04
    # The design's model is one mode, with no drivetrain or speed loop.
    assert damping_ratio(on) == pytest.approx(0.08, rel=0.15)
    assert_rated(on, 5000, 12.1, rel=0.02)
