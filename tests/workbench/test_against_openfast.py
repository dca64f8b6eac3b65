"""What the workbench says of a deck, beside what OpenFAST then does with it."""

import math

import numpy as np
import pytest

from flying import fly, land, prepare
from pydiscon import Commands
from pydiscon_hil.plant import Plant
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.features.registry import Options
from pydiscon_workbench.tuning.linear import actuator
from pydiscon_workbench.tuning.plant_model import from_deck
from pydiscon_workbench.tuning.survey import survey
from support import cli, copy_deck, edit, public_deck

pytestmark = pytest.mark.slow

SINE = """
import math
from pydiscon import Commands, Controller

class Sine(Controller):
    def reset(self, m): pass
    def step(self, m):
        pitch = 0.25 + 0.01 * math.sin(math.tau * 0.32 * m.time)
        return Commands(pitch=(pitch,) * 3, generator_torque=43000.0)
"""
W, STEP = math.tau * 0.32, 0.00625


def response(time, pitch):
    late = time > 1.6
    waves = [np.sin(W * time[late]), np.cos(W * time[late]), np.ones(late.sum())]
    real, imaginary, _ = np.linalg.lstsq(np.transpose(waves), pitch[late], rcond=None)[0]
    return complex(real, imaginary) / 0.01


def attach_sine(deck):
    deck.with_name("sine.py").write_text(SINE)
    deck.with_name("c.toml").write_text('format = 1\n[controller]\nclass = "sine.py:Sine"\n')
    assert cli("attach", deck, deck.with_name("c.toml")) == 0


@pytest.mark.parametrize("smoothing", [{}, {"DLL_Ramp": True, "BPCutoff": 1.0}], ids=str)
def test_both_models_of_the_pitch_actuator_match_a_flown_sine(openfast, tmp_path, smoothing):
    """A 1 Hz actuator with a damping ratio of 0.7. The models leave the air's moments out."""
    inertia, blades = 2e6, (1, 2, 3)
    deck = land(tmp_path, 4.7, PitchDOF=True, **{f"PBrIner({n})": inertia for n in blades})
    springs = {f"PitSpr({n})": inertia * math.tau**2 for n in blades}
    dashpots = {f"PitDamp({n})": 1.4 * inertia * math.tau for n in blades}
    edit(Deck(deck).servo.path, springs | dashpots | smoothing)
    model, found = from_deck(deck), survey(Deck(deck), Options(), tmp_path / "unused")
    edit(deck, {"DT": STEP, "CompAero": 0})
    attach_sine(deck)
    flown = fly(openfast, deck)
    real = response(
        flown["Time"], np.radians(np.mean([flown[f"BldPitch{n}"] for n in blades], axis=0))
    )

    plant, rows = Plant(model.turbine, model.structure, 18.0, pitch=0.25), []
    while plant.time < 4.7:
        demand = 0.25 + 0.01 * math.sin(W * plant.time)
        plant.advance(Commands(pitch=(demand,) * 3, generator_torque=43000.0), STEP)
        rows.append((plant.time, plant.pitch[0]))
    linear = actuator(found.mechanics)(1j * W)
    # Neither model has the host's own delay, of at most a step and a half.
    for ours in (linear, response(*np.transpose(rows))):
        assert abs(ours) == pytest.approx(abs(real), rel=0.01)
        assert abs(np.angle(ours / real)) < 1.5 * W * STEP


def test_doctor_has_openfast_try_the_deck_and_leaves_nothing_in_it(openfast, tmp_path, capsys):
    deck = land(tmp_path, 600)
    attach_sine(deck)
    before = set(deck.parent.glob("*.*"))
    assert cli("doctor", deck) == 0
    assert "takes its first steps" in capsys.readouterr().out
    edit(Deck(deck).structure.path, {"HubMass": -1})
    assert cli("doctor", deck) == 1
    assert "HubMass must not be negative" in capsys.readouterr().out
    assert set(deck.parent.glob("*.*")) == before


def test_the_drivetrain_damper_is_designed_for_a_long_step(tmp_path, capsys):
    deck = prepare(copy_deck(public_deck("dtu10mw_monopile"), tmp_path / "deck"), 10)
    file, quick = deck.with_name("c.toml"), ("--pitch-frequency-rad-s", "0.3")
    assert cli("tune", deck, "-o", file, *quick) == 0
    edit(deck, {"DT": 0.05})
    cli("attach", deck, file)
    cli("doctor", deck)
    assert "takes away the damping of the mode at 4.3 Hz" in capsys.readouterr().out
    assert cli("tune", deck, "-o", file, *quick) == 0
