"""`pydiscon tune --keep-library`."""

import math
import tomllib

import numpy as np
import pytest

from made_up_deck import RATINGS, write_rosco_file
from pydiscon import load
from pydiscon_bindings import shim_path
from pydiscon_workbench.decks.rosco import RoscoFile
from pydiscon_workbench.tuning.rosco_loop import rosco_loop
from scenes import TURBINE
from support import cli, edit

GAINS = {
    "PC_GS_n": 2, "PC_GS_angles": "0.0 0.4", "PC_GS_KP": "-0.9 -0.3", "PC_GS_KI": "-0.2 -0.1",
    "F_LPFType": 2, "F_LPFCornerFreq": 3.0, "F_LPFDamping": 0.7, "VS_KP": -8e6, "VS_KI": -1e6,
}  # fmt: skip


@pytest.fixture
def tune(deck, capsys):
    """Return the status, the file's tables and all that was said."""
    deck.with_name("theirs.so").write_bytes(b"another library")
    edit(deck.with_name("Servo.dat"), {"DLL_FileName": '"theirs.so"', "DLL_ProcName": '"THEIRS"'})
    write_rosco_file(deck.parent, **GAINS)

    def run(*flags, name="c.toml"):
        path = deck.parent / "out" / name
        status = cli("tune", deck, "-o", path, "--keep-library", *flags)
        tables = tomllib.loads(path.read_text("utf-8")) if path.exists() else None
        return status, tables, "".join(capsys.readouterr())

    return run


def test_the_file_has_the_library_and_no_law_and_survives_attach(deck, tune):
    status, tables, _ = tune()
    assert status == 0
    assert list(tables) == ["format", "library", "turbine", "host", "log", "record", "tune"]
    named = {"path": "../theirs.so", "parameter_file": "../DISCON.IN", "procedure": "THEIRS"}
    assert tables["library"].items() >= (named | {"limits": False}).items()
    assert tables["turbine"]["rated_power_kw"] == 4200
    assert cli("attach", deck, deck.parent / "out" / "c.toml") == 0
    assert tune(name="again.toml")[1]["library"] == tables["library"]


def test_a_library_with_a_file_of_its_own_kind_gets_no_turbine(deck, tune):
    deck.with_name("DISCON.IN").write_bytes(b"\0\1\2 not text")
    status, tables, said = tune()
    assert (status, "turbine" in tables, "no [turbine]" in said) == (0, False, True)
    assert "library" in load(deck.parent / "out" / "c.toml").laws


@pytest.mark.parametrize(
    ("servo", "flags", "words"),
    [
        ({"DLL_FileName": '"absent.so"'}, (), "absent.so, which does not exist"),
        ({"DLL_InFile": '"absent.in"'}, (), "absent.in, which does not exist"),
        ({"DLL_FileName": f'"{shim_path()}"'}, (), "pydiscon's own library"),
        ({}, ("--enable", "sco"), "a library takes none"),
        ({}, ("--pitch-damping", "1"), "--pitch-damping has no effect"),
    ],
)
def test_what_cannot_be_kept_or_would_do_nothing_is_refused(deck, tune, servo, flags, words):
    edit(deck.with_name("Servo.dat"), servo)
    status, tables, said = tune(*flags)
    assert (status, tables) == (2, None)
    assert words in said


@pytest.mark.slow
def test_aad_brings_its_estimators_and_no_supervisor(deck, tune):
    status, _, said = tune("--enable", "aad")
    assert status == 0
    assert "for the gains and the speed filter of DISCON.IN" in said
    laws = load(deck.parent / "out" / "c.toml").laws
    assert set(laws) == {"speed_filter", "wind_estimator", "tower_motion", "library", "aad"}
    assert min(laws["aad"].table_eta) > 0
    assert laws["aad"].lag_s == 0


@pytest.mark.slow
def test_fcs_brings_the_supervisor_and_an_unknown_loop_is_said_to_be_assumed(deck, tune):
    deck.with_name("DISCON.IN").write_text("1 2 3\n")
    status, _, said = tune("--enable", "fcs", "--pitch-frequency-rad-s", "0.3", *RATINGS)
    assert status == 0
    assert "taken to be like ours: 0.300 rad/s" in said
    laws = load(deck.parent / "out" / "c.toml").laws.keys()
    assert laws >= {"fcs", "supervisor"} and not laws & {"monitors", "pitch", "torque"}


def test_roscos_gains_move_to_the_rotor_and_its_first_order_filter_is_matched(tmp_path):
    write_rosco_file(tmp_path, **GAINS | {"F_LPFType": 1})
    laws = rosco_loop(RoscoFile(tmp_path / "DISCON.IN"), TURBINE, True)
    assert laws["pitch"].gains(0.2) == pytest.approx((97 * 0.6, 97 * 0.15))
    s = 1j * np.array([0.3, 1.0, math.pi])
    w, damping = math.tau * laws["speed_filter"].corner_hz, laws["speed_filter"].damping
    assert w * w / (s * s + 2 * damping * w * s + w * w) == pytest.approx(3.0 / (s + 3.0), rel=0.01)


@pytest.mark.slow
def test_aad_is_lagged_only_on_a_speed_loop_that_it_would_make_ring(deck, tune):
    fast = {"PC_GS_KP": "-3.2 -1.6", "PC_GS_KI": "-1.0 -0.6", "F_LPFCornerFreq": 2.0}
    write_rosco_file(deck.parent, **GAINS | fast)
    status, tables, said = tune("--enable", "aad")
    assert (status, "acts mostly as a spring" in said) == (0, True)
    w = math.tau * tables["tower_motion"]["fore_aft_hz"]
    assert tables["aad"]["lag_s"] == pytest.approx(5 / w)
    assert max(tables["aad"]["table_eta"]) > 0
