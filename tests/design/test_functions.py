"""`pydiscon_workbench.design`."""

import math
import re

import control
import numpy as np
import pytest

from pydiscon import ControlError, InputError, Law, Term, load
from pydiscon_workbench.design import check, linearise, tune
from support import DESCRIPTION, ROOT, cli


@pytest.fixture(scope="module")
def model(tuned_once):
    return linearise(DESCRIPTION, tuned_once, 16)


@pytest.mark.slow
def test_tune_writes_what_the_command_does_and_remembers_its_flags(tmp_path):
    file = tune(str(DESCRIPTION), tmp_path / "a.toml", enable="aad", pitch_damping=1.1)
    flags = "--enable", "aad", "--pitch-damping", "1.1"
    assert cli("tune", DESCRIPTION, "-o", tmp_path / "b.toml", *flags) == 0
    assert file.read_text() == (first := (tmp_path / "b.toml").read_text())
    assert tune(DESCRIPTION, file).read_text() == first


@pytest.mark.slow
def test_tune_raises_for_a_wrong_flag_and_for_an_unstable_design(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'pitch_damping'"):
        tune(DESCRIPTION, tmp_path / "a.toml", pitch_dampng=1)
    with pytest.raises(ControlError, match="unstable"):
        tune(DESCRIPTION, tmp_path / "a.toml", pitch_frequency_rad_s=3)
    assert not list(tmp_path.iterdir())


def test_the_controller_is_the_pi_and_the_filters_of_its_file(model, tuned_once):
    laws, s = load(tuned_once).laws, 0.5j
    (kp, ki), filters = laws["pitch"].gains(model.point.pitch), laws["speed_filter"]

    def poles(w, damping):
        return s * s + 2 * damping * w * s + w * w

    w = math.tau * filters.corner_hz
    wanted = (kp + ki / s) / 97 * w * w / poles(w, filters.damping)
    wanted *= poles(3 * model.point.rotor_speed, 0) / poles(3 * model.point.rotor_speed, 0.2)
    assert model.controller["pitch_demand", "generator_speed"](s) == pytest.approx(wanted, rel=0.06)


def test_the_turbine_obeys_newton_and_has_the_towers_mode(model):
    slow = model.turbine["rotor_speed", "torque_demand"]
    assert abs(slow(1.2j)) == pytest.approx(97 / (43.7e6 * 1.2), rel=0.06)
    assert np.abs(np.abs(model.turbine.poles()) / math.tau - 0.324).min() < 0.005


def test_python_control_joins_them_by_name_and_finds_the_same_margins(model):
    whole = control.interconnect(
        [model.turbine, model.controller], inputs="wind", outputs="rotor_speed", check_unused=False
    )
    assert whole(0.4j) == pytest.approx(model.closed_loop["rotor_speed", "wind"](0.4j), rel=0.01)
    w = np.geomspace(0.02, 20, 2000)
    loop, own = model.open_loop("pitch")(1j * w), model.margins["pitch"]
    gain, phase, modulus, *_ = control.stability_margins(control.frd(loop, w))
    wanted = 20 * math.log10(gain), phase, modulus
    assert (own.gain_db, own.phase_deg, own.modulus) == pytest.approx(wanted, rel=0.02)


def test_a_controller_made_in_python_takes_the_files_place(tuned_once):
    class Undamping(Law):
        def step(self, m, c):
            return Term(torque=-3e3 * (m.generator_speed - 97 * m.rotor_speed))

    found = check(
        DESCRIPTION, tuned_once, [16], controller=load(tuned_once).with_laws(bad=Undamping())
    )
    pole = max(found.models[0].poles, key=np.real)
    assert not found.stable and abs(pole.imag) / math.tau == pytest.approx(1.7, rel=0.15)


def test_a_wrong_name_or_wind_is_refused(model, tuned_once):
    with pytest.raises(InputError, match="Did you mean 'pitch'"):
        model.open_loop("pich")
    with pytest.raises(InputError, match="from 1 to 60"):
        linearise(DESCRIPTION, tuned_once, math.nan)


@pytest.mark.slow
def test_the_manuals_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    code = re.search(r"```python\n(.*?)```", (ROOT / "docs" / "check.md").read_text("utf-8"), re.S)
    exec(code[1].replace('"turbine.fst"', repr(str(DESCRIPTION))), found := {})
    assert found["model"].stable and "aad" in found["model"].margins
