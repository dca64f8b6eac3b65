"""Adds what the plant needs of a deck to the mechanics that tuning has found in it."""

import math
from dataclasses import replace

import numpy as np

from pydiscon import InputError, Turbine
from pydiscon_hil.plant.mechanics import STIFF_DAMPING, STIFF_HZ, DrivetrainMode, Mechanics
from pydiscon_hil.plant.structure import BladeMass, Column, Pile
from pydiscon_workbench.decks.aerodyn import read_blade
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.drivetrain import Rotor, flap_mode, generator_inertia
from pydiscon_workbench.decks.platform import floating_modes, read_hull
from pydiscon_workbench.decks.tower import (
    CLAMPED,
    Tower,
    assumed_stiffening,
    monopile,
    soil_flexibility,
)
from pydiscon_workbench.decks.unsteady import as_flown

_MOST_TORQUE, _TORQUE_RATE_PER_S = 1.5, 10.0  # Of rated. OpenFAST's generator has no limits.


def read_structure(deck: Deck, turbine: Turbine, found: Mechanics) -> tuple[Mechanics, list[str]]:
    """Return them, with a sentence on each thing that the plant leaves out.

    The tower becomes as stiff as OpenFAST flies it, and as heavy as the water makes it.
    """
    if found.tower is None or found.side is None:
        raise InputError(f"{deck.main.path}: the plant needs an ElastoDyn blade in BldFile(1).")
    rotor, notes = Rotor(deck), list[str]()
    beam = None if deck.is_floating else monopile(deck)
    tower, sideways = (
        Tower(
            deck,
            rotor,
            beam,
            soil_flexibility(deck, side) if beam else CLAMPED,
            side,
            assumed_stiffening(deck, rotor, side),
        )
        for side in (False, True)
    )
    pile, water = _pile(deck) if beam and deck.main.integer("CompHydro") else (None, 0.0)
    mode = tower.mode()
    side = replace(mode, frequency_hz=sideways.mode().frequency_hz)
    brake = deck.brake_torque(turbine.rated_generator_torque)
    whole = replace(
        for_plant(turbine, found, generator_inertia(deck)),
        tower=mode,
        side=side,
        brake_torque_nm=brake * turbine.gear_ratio,
        blade=as_flown(deck, read_blade(deck), turbine.rated_rotor_speed),
        blade_mass=_blade_mass(deck, rotor, turbine.rated_rotor_speed),
        column=(column := _column(deck, tower)),
    )
    if pile:
        whole = with_water(whole, pile, water)
    elif found.platform and (hull := read_hull(deck, tower, notes)):
        bending, sway = hull.bending, floating_modes(deck, sideways)
        side = replace(bending.mode, frequency_hz=(sway[1] if sway else bending.mode).frequency_hz)
        column = replace(column, shape=bending.shape)
        whole = replace(whole, tower=bending.mode, side=side, column=column, hull=hull)
        notes.append("The floater has no heave and no yaw, and its damping is linear.")
    elif found.platform:
        lean = 1.0 + found.platform.nod_rad_m * (column.height - deck.hub_height)
        platform = replace(found.platform, at_top=float(lean[-2]))
        whole = replace(whole, column=replace(column, shape=lean), platform=platform)
        notes.append("The floater only pitches and rolls, with a rigid tower and no waves.")
    elif deck.main.integer("CompSub") and beam is None:
        notes.append("The substructure counts as rigid, and takes no waves.")
    if brake != deck.servo.number("HSSBrTqF"):
        notes.append("HSSBrTqF is no plausible torque, so there is no brake.")
    return whole, notes


def for_plant(turbine: Turbine, found: Mechanics, generator: float) -> Mechanics:
    """Give it a converter, and two masses with the first mode's frequency and generator's swing."""
    total, hertz, damping = turbine.inertia_kg_m2, STIFF_HZ, STIFF_DAMPING
    generator = max(generator, 0.02 * total)
    if found.drivetrain and (torsion := found.drivetrain[0]).frequency_hz < STIFF_HZ:
        generator = min(torsion.generator_inertia(total), 0.5 * total)
        hertz, damping = torsion.frequency_hz, torsion.damping
    return replace(
        found,
        drivetrain=(DrivetrainMode.of_two_masses(hertz, damping, generator, total),),
        max_torque_nm=_MOST_TORQUE * turbine.rated_generator_torque,
        max_torque_rate_nm_s=_TORQUE_RATE_PER_S * turbine.rated_generator_torque,
    )


def with_water(dry: Mechanics, pile: Pile, kg_per_m: float) -> Mechanics:
    column, mode = dry.column, dry.tower
    assert column and mode and dry.side
    wet = (column.height > -pile.depth_m) & (column.height < 0.0)
    added = wet * kg_per_m * pile.depth_m / max(wet.sum(), 1)
    mass = mode.mass_kg + float(added @ column.shape**2)
    slower = math.sqrt(mode.mass_kg / mass)
    mode = replace(
        mode, frequency_hz=slower * mode.frequency_hz, mass_kg=mass, damping=slower * mode.damping
    )
    side = replace(mode, frequency_hz=slower * dry.side.frequency_hz)
    column = replace(column, mass=column.mass + added)
    return replace(dry, tower=mode, side=side, column=column, pile=pile)


def _blade_mass(deck: Deck, rotor: Rotor, speed: float) -> BladeMass:
    still, turning = flap_mode(deck, rotor, 0.0), flap_mode(deck, rotor, speed)
    shape = rotor.shape("BldFl1Sh")(rotor.span) * bool(still)
    slow, fast = (mode.frequency_hz if mode else 1.0 for mode in (still, turning))
    return rotor.lumped(shape, slow, fast, 0.01 * rotor.blade.number("BldFlDmp(1)"))


def _column(deck: Deck, tower: Tower) -> Column:
    aero, ed, z = deck.aero, deck.structure, tower.height
    area, radius = np.zeros_like(z), 0.0
    drags, slows = aero.flag("TwrAero"), aero.integer("TwrPotent") > 0
    if drags or slows:
        height, diameter, drag = aero.stations("NumTwrNds", 0, 1, 2)
        area = drags * np.interp(z, height, diameter * drag, left=0.0, right=0.0) * (z[1] - z[0])
        tips = deck.hub_height - 0.7 * ed.number("TipRad")
        radius = slows * 0.5 * float(np.interp(tips, height, diameter))
    return Column(
        height=z,
        mass=tower.mass,
        shape=tower.shape,
        drag_area=area,
        head_inertia_kg_m2=tower.head_inertia,
        base_m=ed.number("TowerBsHt"),
        overhang_m=-ed.number("OverHang"),
        radius_m=radius,
    )


def _pile(deck: Deck) -> tuple[Pile, float]:
    """Return HydroDyn's first cylinder with its simple coefficients, and its kg/m of water."""
    hydro, density = deck.main.open("HydroFile"), deck.main.positive("WtrDens")
    sections = "NPropSetsCyl" if "NPropSetsCyl" in hydro else "NPropSets"
    diameter, wall = (float(column.max()) for column in hydro.columns(sections, 1, 2))
    drag, added, pressure = (hydro.under(name) for name in ("SimplCd", "SimplCa", "SimplCp"))
    inside = (diameter - 2.0 * wall) * (hydro.integer("NFillGroups") > 0)
    pile = Pile(deck.main.positive("WtrDpth"), diameter, added + pressure, drag, density)
    return pile, density * math.pi / 4.0 * (added * diameter**2 + inside**2)
