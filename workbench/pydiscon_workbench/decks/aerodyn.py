"""Blade shape and aerofoil polars, from AeroDyn's files."""

import math

import numpy as np

from pydiscon import InputError
from pydiscon_hil.structure import Blade, Polar
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.inputfile import InputFile


def read_blade(deck: Deck) -> Blade:
    """Return the first blade, with the first table of each aerofoil."""
    if deck.main.integer("CompAero") != 2:
        raise InputError(
            f"{deck.main.path}: the deck has no AeroDyn blade to compute a rotor table from. "
            "Give one with --rotor-table."
        )
    aero, ed = deck.aero, deck.structure
    file = aero.open("ADBlFile(1)")
    span, prebend, twist, chord, aerofoil = file.stations("NumBlNds", 0, 3, 4, 5, 6)
    wanted = [int(aero.positive(f"InCol_{name}")) - 1 for name in ("Alfa", "Cl", "Cd")]
    polars = []
    for path in aero.named_paths("AFNames", aero.integer("NumAFfiles")):
        angle, lift, drag = InputFile(path, title_lines=0).columns("NumAlf", *wanted)
        polars.append(Polar(np.radians(angle), lift, drag))
        if not angle.size:
            raise InputError(f"{path}: the table is empty.")
    if not 1 <= aerofoil.min() <= aerofoil.max() <= len(polars):
        raise InputError(f"{file.path}: BlAFID must be from 1 to NumAFfiles, {len(polars)}.")
    return Blade(
        count=deck.blades,
        radius=ed.number("HubRad") + span,
        tip_radius=ed.positive("TipRad"),
        chord=chord,
        twist=np.radians(twist),
        polars=[polars[int(number) - 1] for number in aerofoil],
        cone=deck.cone,
        tilt=math.radians(ed.number("ShftTilt")),
        prebend=np.radians(prebend),
        drag_in_induction=aero.flag("AIDrag"),
    )
