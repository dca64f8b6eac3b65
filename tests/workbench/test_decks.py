"""What is read from a deck, against formulas and against figures measured in OpenFAST."""

import dataclasses
import math
import re

import numpy as np
import pytest

import made_up_deck as made_up
from pydiscon import InputError
from pydiscon.core.rotor import RotorTable
from pydiscon_workbench.decks.aerodyn import read_blade
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.drivetrain import Rotor, drivetrain_modes
from pydiscon_workbench.decks.inputfile import InputFile
from pydiscon_workbench.decks.platform import floating_modes
from pydiscon_workbench.decks.tower import Tower, monopile
from pydiscon_workbench.tuning.bem import rotor_table
from support import edit, public_deck, rosco_examples

INERTIA = made_up.HUB_INERTIA + made_up.BLADE_DENSITY * (made_up.TIP**3 - made_up.HUB**3)


def read(tmp_path, *lines):
    (tmp_path / "f.dat").write_text("\n".join(["--- head", "title TipRad", *lines]) + "\n")
    return InputFile(tmp_path / "f.dat")


@pytest.mark.parametrize(
    "line",
    [
        "63 TipRad - The radius",
        "\t6.3D+01\ttiprad\t- tabs",
        "  63.  TIPRAD",
        "630.0d-1, TipRad, a comma",
        "+.63E2 TipRad- touching",
        "63 TipRad! comment",
    ],
)
def test_a_value_is_found_however_it_was_typed(tmp_path, line):
    file = read(tmp_path, "! 1 TipRad", "2 HubRad - not TipRad", line)
    assert file.number("TipRad") == 63


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("63,5 TipRad", "line 3: TipRad is '63,5'; write it with a decimal point"),
        ("abc TipRad", "line 3: TipRad is 'abc', which is not a number"),
        ("NaN TipRad", "not a number"),
        ("-1 TipRad", "must be above 0"),
        ("1 HubRad", "no line sets TipRad"),
    ],
)
def test_a_bad_value_is_refused_with_its_line(tmp_path, line, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, line).positive("TipRad")


def test_a_short_table_is_refused(tmp_path):
    file = read(tmp_path, "3 NRows", "A B", "(m) (m)", "1 2", "3 4", "0.5 Next - key")
    with pytest.raises(InputError, match="NRows is 3, but only 2 rows follow"):
        file.columns("NRows", "B")


def test_the_inertia_of_uniform_blades(deck):
    assert Rotor(Deck(deck)).inertia == pytest.approx(INERTIA, rel=1e-4)


def test_the_drivetrain_mode_of_rigid_blades_is_that_of_two_masses(deck):
    edit(deck.with_name("ED.dat"), {"DrTrDOF": True, "EdgeDOF": False})
    (mode,) = drivetrain_modes(Deck(deck), Rotor(Deck(deck)), 1.0)
    w = math.sqrt(9e8 * (1 / INERTIA + 1 / made_up.GENERATOR_INERTIA))
    assert math.tau * mode.frequency_hz == pytest.approx(w, rel=1e-4)
    assert mode.damping == pytest.approx(5e6 * w / (2 * 9e8), rel=1e-4)


def test_a_bare_tower_has_the_frequency_of_a_cantilever(deck):
    edit(deck, {"Gravity": 0})
    edit(deck.with_name("ED.dat"), {"NacMass": 1, "HubMass": 0, "HubIner": 0, "Twr2Shft": 0})
    edit(deck.with_name("Blade.dat"), {"AdjBlMs": 1e-9})
    mode = Tower(Deck(deck), Rotor(Deck(deck)), None).mode()
    length, density = made_up.TOWER_HEIGHT, made_up.TOWER_DENSITY
    w = 1.8751**2 * math.sqrt(made_up.TOWER_STIFFNESS / (density * length**4))
    assert math.tau * mode.frequency_hz == pytest.approx(w, rel=0.005)
    assert mode.mass_kg == pytest.approx(density * length / 4, rel=0.005)


@pytest.mark.parametrize(
    ("name", "tower_hz", "platform_s"),
    [
        ("nrel5mw_land", 0.326, None),
        ("dtu10mw_monopile", 0.214, None),
        ("nrel5mw_oc4semi", 0.43, 25.8),
    ],
)
def test_the_modes_of_real_decks_are_near_those_of_free_decays_in_openfast(
    name, tower_hz, platform_s
):
    deck = Deck(public_deck(name))
    tower = Tower(deck, Rotor(deck), monopile(deck))
    platform, mode = floating_modes(deck, tower) if deck.is_floating else (None, tower.mode())
    assert mode.frequency_hz == pytest.approx(tower_hz, rel=0.04)
    assert (platform and 1 / platform.frequency_hz) == (
        platform_s and pytest.approx(platform_s, rel=0.04)
    )


def test_betzs_blade_without_drag_or_tip_loss_comes_near_betzs_limit(deck):
    blade = read_blade(Deck(deck))
    polars = [polar._replace(drag=0 * polar.drag) for polar in blade.polars]
    many = dataclasses.replace(blade, count=300, chord=blade.chord / 100, polars=polars)
    table = rotor_table(many, np.array([8.0, 9.0]), np.array([0.0, 0.1]))
    # Swirl takes 2 %, and the unloaded last station the outer 2 m, or 6 %.
    assert table.cp.at(8.0, 0.0) == pytest.approx(16 / 27 * 0.92, rel=0.02)
    assert table.ct.at(8.0, 0.0) == pytest.approx(8 / 9 * 0.93, rel=0.02)


@pytest.mark.slow
def test_the_computed_table_agrees_with_the_one_that_rosco_ships():
    folder = rosco_examples() / "NREL_2p8_127"
    ours = rotor_table(read_blade(Deck(folder / "NREL-2p8-127.fst")))
    theirs = RotorTable.read(folder / "NREL-2p8-127_Cp_Ct_Cq.txt")
    for tsr, pitch in ((8.0, 0), (10.0, 0), (6.0, 8), (4.5, 15), (3.5, 20)):
        for a, b in zip(ours, theirs, strict=True):
            assert a.at(tsr, math.radians(pitch)) == pytest.approx(
                b.at(tsr, math.radians(pitch)), rel=0.03
            )


def test_a_deck_that_is_no_deck_is_refused(deck):
    with pytest.raises(InputError, match=re.escape("no OpenFAST .fst file")):
        Deck(deck.with_name("ED.dat"))
