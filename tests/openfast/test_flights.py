"""Real OpenFAST, with an empty environment, through the compiled shim."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from flying import OLDER, assert_rated, attach, channels, fly, land, prepare, run, to_version_4
from pydiscon_workbench.decks.deck import Deck
from support import (
    ROOT,
    add_law,
    append,
    cli,
    copy_deck,
    edit,
    need,
    public_deck,
    rewrite,
    rosco_examples,
)

OTHERS = list(filter(None, os.environ.get("PYDISCON_FULL_PYTHONS", "").split(os.pathsep)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "seconds", "kilowatts", "rpm"),
    [
        ("nrel5mw_land", 25, 5000, 12.1),
        ("dtu10mw_monopile", 35, 10000, 9.6),
        ("nrel5mw_oc4semi", 50, 5000, 12.1),
    ],
)
def test_tune_attach_and_run_gives_rated_power_and_speed(
    openfast, tmp_path, name, seconds, kilowatts, rpm
):
    deck = prepare(copy_deck(public_deck(name), tmp_path / "my deck"), seconds, RotSpeed=rpm)
    attach(deck)
    flown = fly(openfast, deck)
    assert_rated(flown, kilowatts, rpm)
    assert flown["BldPitch1"][:3] == pytest.approx(14.5, abs=0.05)


@pytest.mark.slow
def test_a_direct_drive_turbine_flies_on_a_computed_rotor_table(openfast, tmp_path):
    source = rosco_examples() / "IEA-15-240-RWT"
    ignored = shutil.ignore_patterns("*UMaineSemi", "*OLAF", "Cp_Ct_Cq*", "*DISCON.IN")
    folder = shutil.copytree(source, tmp_path / "iea", ignore=ignored) / "IEA-15-240-RWT-Monopile"
    deck = folder / "IEA-15-240-RWT-Monopile.fst"
    edit(deck, {"CompSeaSt": 0, "CompHydro": 0, "CompSub": 0, "DT": 0.025, "ModCoupling": 1})
    fixed = {f"Ptfm{axis}DOF": False for axis in ("Sg", "Sw", "Hv", "R", "P", "Y")}
    prepare(
        deck, 40, pitch=15.3, RotSpeed=7.56, YawDOF=False, TwFADOF2=False, TwSSDOF2=False, **fixed
    )
    attach(deck, "--rated-power-kw", "15000", "--rated-speed-rpm", "7.56")
    assert_rated(fly(openfast, deck), 15000, 7.56)


@pytest.mark.slow
def test_the_individual_pitch_example_cuts_the_blades_once_per_turn_load(openfast, tmp_path):
    deck = land(tmp_path, 25)
    parameters = attach(deck)
    off = fly(openfast, deck)
    append(parameters, f"[laws.ipc]\nclass = '{ROOT}/examples/individual_pitch.py:IndividualPitch'")
    on = fly(openfast, deck)
    assert on["RootMyc1"][on["Time"] > 15].std() < 0.5 * off["RootMyc1"][off["Time"] > 15].std()
    assert_rated(on, 5000, 12.1)


@pytest.mark.slow
def test_a_controller_step_of_50_ms_flies_like_the_solvers_own(openfast, tmp_path):
    deck = land(tmp_path, 20)
    attach(deck)
    fine = fly(openfast, deck)
    edit(Deck(deck).servo.path, {"DLL_DT": 0.05})
    coarse = fly(openfast, deck)
    assert not np.array_equal(coarse["BldPitch1"], fine["BldPitch1"])
    assert coarse["BldPitch1"] == pytest.approx(fine["BldPitch1"], abs=0.3)
    # The start from an untwisted shaft rings the drivetrain; the delay must not keep it ringing.
    late = fine["Time"] > 10
    assert coarse["GenSpeed"][late] == pytest.approx(fine["GenSpeed"][late], rel=0.001)


def test_the_torque_table_example_replaces_the_torque_law(openfast, tmp_path):
    deck = land(tmp_path, 3)
    table = "torque = [0.5, 0.5]\nspeed = [0.5, 1.0]\nreplaces = 'torque'"
    append(
        attach(deck),
        f"[laws.table]\nclass = '{ROOT}/examples/torque_table.py:TorqueTable'\n{table}",
    )
    assert fly(openfast, deck)["GenTq"].mean() == pytest.approx(0.5 * 43.094, rel=0.02)


def test_an_exception_stops_openfast_cleanly_and_shows_file_and_line(openfast, tmp_path):
    deck = land(tmp_path, 5)
    source = add_law(attach(deck), "def step(self, m, c):\n    assert m.time < 0.5, 'too late'")
    done = run(openfast, deck)
    assert done.returncode == 1
    assert "line4,instep:AssertionError:toolate" in re.sub(r"\s", "", done.stdout)
    assert f'File "{source}", line 4' in done.stderr


@pytest.mark.slow
def test_a_mistyped_key_stops_openfast_with_the_remedy(openfast, tmp_path):
    deck = land(tmp_path, 5)
    rewrite(attach(deck), "^gear_ratio", "gear_raito")
    done = run(openfast, deck)
    assert done.returncode == 1
    assert "Didyoumean'gear_ratio'?" in re.sub(r"\s", "", done.stdout)


@pytest.mark.slow
def test_tower_accelerations_turn_with_the_nacelle(openfast, tmp_path):
    """At 90 degrees of yaw, the nacelle's x is the tower's y and its y the tower's -x."""
    deck = prepare(
        copy_deck(public_deck("dtu10mw_monopile"), tmp_path / "d"), 2, NacYaw=90, TTDspFA=0.3
    )
    edit(deck, {"CompAero": 0})
    edit(deck.with_name("ServoDyn.dat"), {"NacYaw_North": 20})
    parameters = attach(deck)
    rewrite(parameters, r"\[log\]\nenabled = false", "[log]\nenabled = true")
    step = (
        "def step(self, m, c): self.x, self.y = m.fore_aft_acceleration, m.side_side_acceleration"
    )
    add_law(parameters, f"channels = dict(x='m/s^2', y='m/s^2')\n{step}")
    flown, log = fly(openfast, deck), channels(deck.with_suffix(".pydiscon.out"))
    assert np.abs(flown["YawBrTAxp"]).max() > 0.2
    # The controller is given predicted values, and the output file has the converged ones.
    assert np.median(np.abs(log["mine.y"] + flown["YawBrTAxp"])) < 0.1 * flown["YawBrTAxp"].std()
    assert np.median(np.abs(log["mine.x"] - flown["YawBrTAyp"])) < 0.1 * flown["YawBrTAxp"].std()


@pytest.mark.slow
def test_openfast_4_flies_a_deck_of_its_own_format(tmp_path):
    old = need(OLDER, "needs OpenFAST 4, named by PYDISCON_OPENFAST4")[0]
    deck = land(tmp_path, 25)
    to_version_4(deck)
    attach(deck)
    assert cli("doctor", deck) == 0
    assert_rated(fly(old, deck), 5000, 12.1)


@pytest.mark.slow
@pytest.mark.parametrize("python", OTHERS or [None])
def test_an_installation_outside_the_checkout_runs_the_demo_and_flies(openfast, tmp_path, python):
    need(python, "needs other installations, listed in PYDISCON_FULL_PYTHONS")
    assert python != sys.executable
    deck = land(tmp_path, 20)
    for words in (
        ["demo"],
        ["tune", deck, "-o", "c.toml"],
        ["attach", deck, "c.toml"],
        ["doctor", deck],
    ):
        subprocess.run([Path(python).with_name("pydiscon"), *words], cwd=tmp_path, check=True)
    assert (tmp_path / "pydiscon-demo" / "demo.png").is_file()
    assert Deck(deck).servo.named_path("DLL_FileName").is_relative_to(Path(python).parents[1])
    assert_rated(fly(openfast, deck), 5000, 12.1)
