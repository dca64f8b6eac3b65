"""The pitch actuator and the faults in `tune`, `attach` and `doctor`."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

from made_up_deck import write_rosco_file
from pydiscon import InputError, load
from pydiscon.core.actuator import PitchDrive
from pydiscon_hil.plant.reference import STRUCTURE
from pydiscon_workbench.decks.rosco import RoscoFile
from pydiscon_workbench.tuning.linear import actuator
from rigging import fault
from support import append, cli, edit


@pytest.mark.parametrize("order", [1, 2])
def test_the_linear_model_has_it(order):
    drive = PitchDrive(order=order, frequency_hz=0.5, damping=0.6, delay_s=0.1)
    model = actuator(replace(STRUCTURE, pitch_lag_s=0.0, pitch_drive=drive))
    at_corner = 1 / (1 + 1j) if order == 1 else 1 / 1.2j
    assert model(1j * math.pi) == pytest.approx(at_corner * np.exp(-0.1j * math.pi), abs=1e-4)


@pytest.mark.slow
def test_tune_takes_it_from_rosco_and_keeps_it_and_attach_warns_of_a_second(deck, capsys):
    def phase_margin():
        assert cli("tune", deck, "-o", file, "--pitch-frequency-rad-s", 0.3) == 0
        return float(re.findall(r" pitch +\S+ +(\d+)", capsys.readouterr().out)[0])

    file = deck.with_name("c.toml")
    write_rosco_file(deck.parent)
    without = phase_margin()
    assert load(file).pitch_actuator is None
    write_rosco_file(deck.parent, PA_Mode=2, PA_CornerFreq=math.pi, PA_Damping=0.8)
    lagging, drive = phase_margin(), load(file).pitch_actuator
    assert (drive.order, drive.frequency_hz, drive.damping) == (2, 0.5, 0.8)
    assert lagging < without - 5

    append(file, fault("stuck_pitch", 5))
    edit(deck.with_name("Servo.dat"), {"Ptch_Cntrl": 0, "BPCutoff": 4})
    assert cli("attach", deck, file) == 0
    said = capsys.readouterr().out
    assert "Ptch_Cntrl  0 -> 1" in said and "The parameter file injects faults" in said
    assert "BPCutoff: [pitch_actuator] is on too" in said
    assert phase_margin() < lagging and load(file).pitch_actuator.frequency_hz == 0.5


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"PA_Mode": 3}, "PA_Mode is 3"),
        ({"PA_Mode": 1}, "no line sets PA_CornerFreq"),
        ({"PA_Mode": 1, "PA_CornerFreq": 1e4}, "an actuator whose frequency_hz"),
    ],
)
def test_a_bad_actuator_of_roscos_is_named(tmp_path, keys, cause):
    write_rosco_file(tmp_path, **keys)
    with pytest.raises(InputError, match=cause):
        RoscoFile(tmp_path / "DISCON.IN").pitch_drive()


def test_it_is_refused_after_roscos_own(tmp_path):
    file = tmp_path / "c.toml"
    library = 'format = 1\n[library]\npath = "c.toml"\nparameter_file = "DISCON.IN"\n'
    file.write_text(library + "[pitch_actuator]\nfrequency_hz = 1")
    write_rosco_file(tmp_path, PA_Mode=0)
    assert load(file).pitch_actuator
    append(tmp_path / "DISCON.IN", "2  ! pa_mode - The last line counts")
    with pytest.raises(InputError, match="a second actuator"):
        load(file)
