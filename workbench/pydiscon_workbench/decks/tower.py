"""The first fore-aft mode of the tower, on its monopile if it has one."""

import math
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from pydiscon import InputError
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.drivetrain import Rotor
from pydiscon_workbench.mechanics import ForeAftMode

_POINTS = 600


class Beam(NamedTuple):
    """Stations from the bottom up."""

    height: np.ndarray
    density: np.ndarray
    stiffness: np.ndarray


class Tower:
    """A clamped beam with the rotor and nacelle on top, as lumped masses.

    `mass`, `height` and `shape` have one entry per lump, the last being the rotor and nacelle.
    `shape` is the first mode, scaled to 1 m at the hub, where it tips by `nod`.
    """

    def __init__(self, deck: Deck, rotor: Rotor, pile: Beam | None) -> None:
        ed = deck.structure
        file = ed.open("TwrFile")
        fraction, density, stiffness = file.stations("NTwInpSt", "HtFract", "TMassDen", "TwFAStif")
        base, top = ed.number("TowerBsHt"), ed.number("TowerHt")
        if top <= base:
            raise ed.error("TowerHt", f"is {top:g}; it must be above TowerBsHt")
        stiffness = stiffness * file.positive("AdjFASt") * file.positive("FAStTunr(1)")
        beam = Beam(base + (top - base) * fraction, density * file.positive("AdjTwMa"), stiffness)
        if pile is not None:
            beam = Beam(*map(np.concatenate, zip(pile, beam, strict=True)))
        z, step = np.linspace(beam.height[0], top, _POINTS, retstep=True)
        flexibility = 1.0 / np.interp(z, beam.height, beam.stiffness)

        nacelle, hub = ed.number("NacMass"), deck.hub_height
        head = nacelle + rotor.mass + ed.number("YawBrMass")
        head_rise = (nacelle * ed.number("NacCMzn") + rotor.mass * (hub - top)) / head
        self.head_inertia = 0.5 * rotor.inertia + rotor.mass * ed.number("OverHang") ** 2
        self.mass = np.append(np.interp(z, beam.height, beam.density) * step, head)
        self.height = np.append(z, top + head_rise)
        self.damping = 0.01 * file.number("TwrFADmp(1)")

        # Stodola's iteration: bend the beam by the inertia of its last shape, until it repeats.
        shape, nod = np.ones_like(self.height), 0.0
        lever = np.maximum(self.height - z[:, None], 0.0)
        for _ in range(8):
            moment = lever @ (self.mass * shape) + self.head_inertia * nod
            slope = cumulative_trapezoid(moment * flexibility, z, initial=0)
            bent = cumulative_trapezoid(slope, z, initial=0)
            at_hub = bent[-1] + slope[-1] * (hub - top)
            shape = np.append(bent, bent[-1] + slope[-1] * head_rise) / at_hub
            nod = float(slope[-1] / at_hub)
        self.shape, self.nod = shape, nod
        self.modal_mass = float(self.mass @ shape**2) + self.head_inertia * nod**2
        weight_above = deck.main.number("Gravity") * np.cumsum(self.mass[::-1])[::-1][:-1]
        softening = float(weight_above @ (slope / at_hub) ** 2 * step)
        self.modal_stiffness = self.modal_mass / float(at_hub) - softening
        if not self.modal_stiffness > 0.0:
            raise InputError(f"{file.path}: this tower cannot carry its own weight.")

    def mode(self) -> ForeAftMode:
        frequency = math.sqrt(self.modal_stiffness / self.modal_mass) / math.tau
        return ForeAftMode(frequency, self.modal_mass, self.damping, self.nod)


def monopile(deck: Deck) -> Beam | None:
    """Return SubDyn's structure if it is one upright tube, clamped at its lowest joint."""
    if deck.main.integer("CompSub") != 1:
        return None
    sub = deck.main.open("SubFile")
    joint, x, y, z = sub.columns("NJoints", 0, 1, 2, 3)
    count_key = "NPropSetsCyl" if "NPropSetsCyl" in sub else "NPropSets"
    if np.ptp(x) > 0.01 or np.ptp(y) > 0.01 or not sub.integer(count_key):
        return None
    height = dict(zip(joint, z, strict=True))
    sections = {}
    for name, young, rho, outer, wall in zip(*sub.columns(count_key, 0, 1, 3, 4, 5), strict=True):
        inner = outer - 2.0 * wall if wall else 0.0
        area, inertia = math.pi / 4 * (outer**2 - inner**2), math.pi / 64 * (outer**4 - inner**4)
        sections[name] = (rho * area, young * inertia)
    members = []
    for joint1, joint2, set1, set2 in zip(*sub.columns("NMembers", 1, 2, 3, 4), strict=True):
        if not {set1, set2} <= sections.keys() or not {joint1, joint2} <= height.keys():
            return None
        members.append(
            sorted([(height[joint1], *sections[set1]), (height[joint2], *sections[set2])])
        )
    return Beam(*np.array(sorted(members)).reshape(-1, 3).T)
