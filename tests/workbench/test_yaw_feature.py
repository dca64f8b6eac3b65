"""`yaw` from a deck to a flight: `tune`, `attach`, the rig and OpenFAST."""

import numpy as np
import pytest

from flying import attach, fly, land
from made_up_deck import write_rosco_file
from pydiscon import load
from pydiscon_workbench.decks.deck import Deck
from rigging import hil
from support import append, cli, edit


@pytest.mark.slow
def test_the_rig_turns_the_wind_and_the_nacelle_follows(tmp_path):
    text = """
        duration_s = 6
        rate_hz = 40
        [controller]
        enable = ["yaw"]
        [wind]
        intensity = 0
        direction_deg = [[0, 15], [6, 27]]
    """
    flown = hil(tmp_path, text, "--fast")
    log = flown.log
    assert flown.status == 0
    assert log["heading_deg"][-1] == pytest.approx(0.5 * (6.0 - 0.25), abs=0.02)
    direction = log["heading_deg"] + log["yaw_error_deg"]
    assert direction == pytest.approx(15.0 + 2.0 * log["time_s"], abs=1e-3)


def test_a_library_that_yaws_too_is_refused_unless_it_hands_over(deck, capsys):
    deck.with_name("theirs.so").write_bytes(b"another library")
    edit(deck.with_name("Servo.dat"), {"DLL_FileName": '"theirs.so"'})
    write_rosco_file(deck.parent, Y_ControlMode=1)
    file = deck.with_name("c.toml")
    assert cli("tune", deck, "-o", file, "--keep-library", "--enable", "yaw") == 0
    assert {"library", "supervisor", "yaw"} <= load(file).laws.keys()
    assert cli("attach", deck, file) != 0
    assert "Their rates would add up" in "".join(capsys.readouterr())
    append(file, '[[handovers]]\ntime_s = 0\ndemand = "yaw_rate"\nto = "yaw"\n')
    cli("attach", deck, file)
    assert "Their rates would add up" not in "".join(capsys.readouterr())


@pytest.mark.slow
def test_the_nacelle_turns_across_half_a_turn_in_openfast(openfast, tmp_path):
    deck = land(tmp_path, 12, NacYaw=177, YawDOF=False)
    edit(Deck(deck).main.named_path("InflowFile"), {"PropagationDir": 165})  # It counts clockwise.
    attach(deck, "--enable", "yaw")
    flown = fly(openfast, deck)
    heading = np.interp([2.0, 12.0], flown["Time"], flown["NacYaw"] % 360.0)
    assert heading == pytest.approx(177.0 + 0.5 * np.array([1.75, 11.75]), abs=0.1)
