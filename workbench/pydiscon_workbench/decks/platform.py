"""The modes of a floating platform, from its masses and potential-flow files."""

import cmath
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.linalg import eigh

from pydiscon import InputError
from pydiscon.core.text import TextFile, fortran_number
from pydiscon_hil.plant.mechanics import Hull, HullMode, TowerMode
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.inputfile import InputFile
from pydiscon_workbench.decks.moorings import surge_stiffness
from pydiscon_workbench.decks.tower import Tower

# Viscous damping of the pitch mode depends on the sea state. This is a low value for floaters.
PLATFORM_DAMPING = 0.04
_SURGE_DAMPING, _SURGE_PERIOD_S = 0.1, 120.0
_SLICES = 50
_MOST_WAMIT_BYTES = 10_000_000


def floating_modes(deck: Deck, tower: Tower) -> tuple[TowerMode, TowerMode] | None:
    """Return the platform's pitch mode and the tower's, coupled through a freely surging hull.

    Moorings are left out, which suits catenary ones. Returns None for what this cannot describe:
    a hull that is flexible, in several bodies or without WAMIT files, or one held down by tendons.
    """
    found = _modes(deck, tower, 0.0)
    return (found[1][0], found[2][0]) if found else None


def read_hull(deck: Deck, tower: Tower, notes: list[str]) -> Hull | None:
    """Return the moored floater's three modes, with what waves do to each."""
    free = _modes(deck, tower, 0.0)
    if free is None:
        return None
    if (mooring := surge_stiffness(deck)) is None:
        mooring = free[0][0].mass_kg * (math.tau / _SURGE_PERIOD_S) ** 2
        notes.append(
            f"The moorings are not read. Surge is given a period of {_SURGE_PERIOD_S:g} s."
        )
    headings, frequencies, forces = _excitation(deck)
    motion = np.array([np.ones_like(tower.height), tower.height, tower.shape])
    modes = []
    for mode, shape in _modes(deck, tower, mooring) or ():
        along = shape @ motion
        own = replace(mode, at_top=float(along[-2]))
        modes.append(HullMode(own, along, headings, frequencies, forces @ shape[:2]))
    return Hull(*modes)


def _excitation(deck: Deck) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return headings, rad/s, and for each the force and moment that push downwind, and left.

    WAMIT writes period, heading, mode, size and phase in degrees.
    """
    hydro, main = deck.main.open("HydroFile"), deck.main
    path, length = Path(f"{hydro.named_path('PotFile')}.3"), hydro.positive("WAMITULEN")
    rows = [row for row in _numbers(path) if len(row) > 4 and row[0] > 0.0]
    given = {(r[0], r[1], r[2]): cmath.rect(r[3], math.radians(r[4])) for r in rows}
    periods, headings = sorted({r[0] for r in rows}, reverse=True), sorted({r[1] for r in rows})
    if not rows or len(periods) * len(headings) > len(rows):
        raise InputError(f"{path}: it must give forces at each period and heading.")
    scale = main.number("WtrDens") * main.number("Gravity") * length**2
    ways = ((1, 1.0), (5, length)), ((2, 1.0), (4, -length))
    forces = [
        [
            [[arm * given.get((t, heading, n), 0j) for n, arm in way] for t in periods]
            for way in ways
        ]
        for heading in headings
    ]
    return np.radians(headings), math.tau / np.array(periods), scale * np.array(forces)


def _modes(deck: Deck, tower: Tower, mooring: float) -> list[tuple[TowerMode, np.ndarray]] | None:
    """Return surge, pitch and bending. Each has its shape in those coordinates, 1 m at the hub."""
    main, ed = deck.main, deck.structure
    if main.integer("CompHydro") != 1 or main.integer("CompSub") != 0:
        return None
    hydro = main.open("HydroFile")
    if hydro.integer("PotMod") != 1 or hydro.integer("NBody") != 1:
        return None
    water, gravity = main.number("WtrDens"), main.number("Gravity")
    ballast, ballast_x, ballast_z = _ballast(hydro, water)
    hull = np.append(ballast, ed.number("PtfmMass"))
    mass = np.append(hull, tower.mass)
    height = np.concatenate([ballast_z, [ed.number("PtfmCMzt")], tower.height])
    if not 0.85 < mass.sum() / (water * hydro.positive("PtfmVol0")) < 1.05:
        return None

    # Coordinates: surge, pitch about the still water line, tower bending.
    motion = np.array([np.ones_like(mass), height, np.append(np.zeros_like(hull), tower.shape)])
    tipping = np.array([0.0, 1.0, tower.nod])
    inertia = (motion * mass) @ motion.T + tower.head_inertia * np.outer(tipping, tipping)
    inertia[1, 1] += ed.number("PtfmPIner") + ballast @ ballast_x**2
    root, length = hydro.named_path("PotFile"), hydro.positive("WAMITULEN")
    added = _slowest_added_mass(Path(f"{root}.1"))
    for row, i in enumerate((1, 5)):
        for column, j in enumerate((1, 5)):
            inertia[row, column] += water * length ** (3 + row + column) * added.get((i, j), 0.0)
    buoyancy = sum(row[2] for row in _numbers(Path(f"{root}.hst")) if row[:2] == [5, 5])
    restoring = gravity * (water * length**4 * buoyancy - mass @ height)
    if restoring <= 0.0:
        return None

    stiffness = np.diag([mooring, restoring, tower.modal_stiffness])
    squares, shapes = eigh(stiffness, 0.5 * (inertia + inertia.T))
    at_hub = np.array([1.0, deck.hub_height, 1.0]) @ shapes
    found = []
    for n, damping in enumerate((_SURGE_DAMPING, PLATFORM_DAMPING, tower.damping)):
        shape, hertz = shapes[:, n] / at_hub[n], math.sqrt(abs(squares[n])) / math.tau
        found.append(
            (TowerMode(hertz, float(at_hub[n] ** -2), damping, float(tipping @ shape)), shape)
        )
    return found


def _numbers(path: Path) -> list[list[float]]:
    file = TextFile(path, limit=_MOST_WAMIT_BYTES)
    rows = ([fortran_number(token) for token in line.split(None, 6)[:6]] for line in file.lines)
    return [[v for v in row if v is not None] for row in rows if len(row) > 2 and None not in row]


def _slowest_added_mass(path: Path) -> dict[tuple[int, int], float]:
    """WAMIT writes period, i, j, added mass; a period of -1 stands for zero frequency."""
    rows = [row for row in _numbers(path) if len(row) > 3]
    period = max((row[0] for row in rows), key=lambda p: math.inf if p < 0 else p, default=0.0)
    return {(int(row[1]), int(row[2])): row[3] for row in rows if row[0] == period}


def _ballast(hydro: InputFile, water: float) -> np.ndarray:
    """Return rows of mass, x and z for slices of the water in HydroDyn's filled round members."""
    slices = [np.zeros((3, 0))]
    if hydro.integer("NFillGroups"):
        joints = {
            j: (x, y, z) for j, x, y, z in zip(*hydro.columns("NJoints", 0, 1, 2, 3), strict=True)
        }
        sets = hydro.columns("NPropSetsCyl" if "NPropSetsCyl" in hydro else "NPropSets", 0, 1, 2)
        bore = {name: outer - 2.0 * wall for name, outer, wall in zip(*sets, strict=True)}
        members = {m[0]: m[1:] for m in zip(*hydro.columns("NMembers", 0, 1, 2, 3, 4), strict=True)}
        along = (np.arange(_SLICES) + 0.5) / _SLICES
        for group in hydro.rows("NFillGroups")[1]:
            count, *numbers = map(fortran_number, group)
            *filled, level, density = numbers[: int(count or 0) + 2]
            for joint1, joint2, set1, set2 in (members[m] for m in filled if m in members):
                if {set1, set2} <= bore.keys() and {joint1, joint2} <= joints.keys():
                    start, end = np.array(joints[joint1]), np.array(joints[joint2])
                    x, _, z = (start + np.outer(along, end - start)).T
                    area = math.pi / 4 * (bore[set1] + along * (bore[set2] - bore[set1])) ** 2
                    volume = area * math.dist(start, end) / _SLICES * (z < (level or 0.0))
                    slices.append(np.array([(density or water) * volume, x, z]))
    return np.hstack(slices)
