"""The first modes of the tower, on its monopile if it has one."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from scipy.integrate import cumulative_trapezoid, trapezoid
from scipy.linalg import block_diag, eigh

from pydiscon import InputError
from pydiscon.core.text import fortran_number
from pydiscon_hil.plant.mechanics import Foundation, TowerMode
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.drivetrain import Rotor
from pydiscon_workbench.decks.inputfile import InputFile
from pydiscon_workbench.decks.layouts import SOIL_SPRINGS

_POINTS = 600
CLAMPED = np.zeros((2, 2))


class Beam(NamedTuple):
    """Stations from the bottom up."""

    height: np.ndarray
    density: np.ndarray
    stiffness: np.ndarray


class Head(NamedTuple):
    """The rotor and nacelle. Heights are above the beam's top."""

    mass: float
    rise: float
    inertia: float
    hub_rise: float


class Mast:
    """A beam with the rotor and nacelle on top, as lumped masses, fore-aft or side-side.

    `soil` is the flexibility at its foot: shift and tilt per unit of force and moment.
    `mass`, `height` and `shape` have one entry per lump, the last being the rotor and nacelle.
    `shape` is the first mode, scaled to 1 m at the hub, where it tips by `nod`.
    """

    damping = 0.0

    def __init__(
        self,
        beam: Beam,
        lumps: list[tuple[float, float]],
        soil: np.ndarray,
        head: Head,
        gravity: float,
        file: Path,
    ) -> None:
        bent = _Bent(beam, lumps, soil, *head)
        self.mass, self.height, self.shape, self.nod = bent.mass, bent.height, bent.shape, bent.nod
        self._bent, self._soil, self.head_inertia = bent, soil, head.inertia

        self.modal_mass = float(self.mass @ self.shape**2) + self.head_inertia * self.nod**2
        weight_above = gravity * np.cumsum(self.mass[::-1])[::-1][:-1]
        softening = float(weight_above @ bent.slope**2 * bent.step)
        self.modal_stiffness = self.modal_mass * bent.square - softening
        if not self.modal_stiffness > 0.0:
            raise InputError(f"{file}: this tower cannot carry its own weight.")

    def mode(self) -> TowerMode:
        frequency = math.sqrt(self.modal_stiffness / self.modal_mass) / math.tau
        return TowerMode(frequency, self.modal_mass, self.damping, self.nod, float(self.shape[-2]))

    def foundation(self, mudline: float, hub: float) -> Foundation:
        """Split the mode at the mudline. What lies below becomes springs there."""
        bent, z = self._bent, self.height[:-1]
        level = max(int(np.searchsorted(z, mudline)), 0)
        rise, depth = self.height[level:] - z[level], z[level] - z[: level + 1]
        bending = self.shape[level:] - self.shape[level] - bent.slope[level] * rise
        motion = np.array([bending, np.ones_like(rise), rise])
        tipping = np.array([self.nod - bent.slope[level], 0.0, 1.0])
        mass = (motion * self.mass[level:]) @ motion.T
        mass += self.head_inertia * np.outer(tipping, tipping)

        arms, carry = np.array([depth, np.ones_like(depth)]), np.array([[1, depth[0]], [0, 1]])
        give = trapezoid(arms[:, None] * arms * bent.flexibility[: level + 1], z[: level + 1])
        curvature = np.gradient(bent.slope, z)[level:]
        spring = trapezoid(curvature**2 / bent.flexibility[level:], z[level:])
        # A rigid foundation becomes one that takes a ten-thousandth of the motion.
        least = 1e-4 / spring * np.diag([1.0, rise[-1] ** -2])
        stiffness = block_diag(spring, np.linalg.inv(give + carry @ self._soil @ carry.T + least))
        lever = hub - z[level]
        at_hub = np.array([1.0 - self.shape[level] - bent.slope[level] * lever, 1.0, lever])
        scale = np.diag([1.0 / at_hub[0], 1.0, 1.0])
        total = float(self.mass[level:].sum())
        return Foundation(scale @ mass @ scale, scale @ stiffness @ scale, scale @ at_hub, total)


class Tower(Mast):
    """ElastoDyn's, on SubDyn's pile. `stiffer` scales its stiffness, and not the pile's."""

    def __init__(
        self,
        deck: Deck,
        rotor: Rotor,
        pile: Beam | None,
        soil: np.ndarray = CLAMPED,
        side: bool = False,
        stiffer: float = 1.0,
    ) -> None:
        ed, way = deck.structure, "SS" if side else "FA"
        file = ed.open("TwrFile")
        fraction, density, stiffness = file.fractions("NTwInpSt", 0, 1, 3 if side else 2)
        base, top = ed.number("TowerBsHt"), ed.number("TowerHt")
        if top <= base:
            raise ed.error("TowerHt", f"is {top:g}; it must be above TowerBsHt")
        stiffness = (
            stiffer * stiffness * file.positive(f"Adj{way}St") * file.positive(f"{way}StTunr(1)")
        )
        bare = Beam(base + (top - base) * fraction, density * file.positive("AdjTwMa"), stiffness)
        beam = bare if pile is None else Beam(*map(np.concatenate, zip(pile, bare, strict=True)))

        lumps = []
        if "NTwCMass" in file:  # OpenFAST 5's point masses, which a file may leave out.
            at, masses = file.columns("NTwCMass", 0, 1)
            lumps = list(zip(base + (top - base) * at, masses, strict=True))

        nacelle, hub = ed.number("NacMass"), deck.hub_height
        head = nacelle + rotor.mass + ed.number("YawBrMass")
        head_rise = (nacelle * ed.number("NacCMzn") + rotor.mass * (hub - top)) / head
        # Side-side, the rotor turns freely about the axis that the nacelle tips round.
        inertia = (0.5 * rotor.inertia + rotor.mass * ed.number("OverHang") ** 2) * (not side)
        above = Head(head, head_rise, inertia, hub - top)
        super().__init__(beam, lumps, soil, above, deck.main.number("Gravity"), file.path)
        # ElastoDyn's ratio is that of the bare tower, and its dashpots go with stiffness.
        alone = _Bent(bare, lumps, CLAMPED, 0, 0, 0, 0)
        slower = self.modal_stiffness / self.modal_mass / alone.square
        self.damping = 0.01 * file.number(f"Twr{way}Dmp(1)") * math.sqrt(slower)


def assumed_stiffening(deck: Deck, rotor: Rotor, side: bool) -> float:
    """Return how much stiffer ElastoDyn's tower is than the beam, being held to its mode shapes."""
    way, file = "SS" if side else "FA", deck.structure.open("TwrFile")
    keys = [f"Tw{way}M{n}Sh" for n in (1, 2) if deck.structure.flag(f"Tw{way}DOF{n}")]
    if not keys or keys[0][5] != "1":
        return 1.0
    tower = Tower(deck, rotor, None, side=side)
    z, bent = tower.height[:-1], tower._bent
    shapes = [
        Polynomial([0, 0, *(file.number(f"{key}({n})") for n in range(2, 7))], z[[0, -1]], (0, 1))
        for key in keys
    ]
    tips = np.array([shape.deriv()(z[-1]) for shape in shapes])
    motion = np.array([shape(np.minimum(tower.height, z[-1])) for shape in shapes])
    motion[:, -1] += tips * (tower.height[-1] - z[-1])
    curvature = np.array([shape.deriv(2)(z) for shape in shapes])
    mass = (motion * tower.mass) @ motion.T + tower.head_inertia * np.outer(tips, tips)
    stiffness = trapezoid(curvature[:, None] * curvature / bent.flexibility, z)
    return float(eigh(stiffness, mass, eigvals_only=True)[0] / bent.square)


class _Bent:
    """Stodola's iteration: bend the beam by the inertia of its last shape, until it repeats.

    `square` is that of the frequency in rad/s, without gravity. The shape is 1 m at `hub_rise`.
    `lumps` are the heights and masses of what is fixed to the beam.
    """

    def __init__(
        self,
        beam: Beam,
        lumps: list[tuple[float, float]],
        soil: np.ndarray,
        head: float,
        head_rise: float,
        head_inertia: float,
        hub_rise: float,
    ) -> None:
        z, self.step = np.linspace(beam.height[0], beam.height[-1], _POINTS, retstep=True)
        self.flexibility = 1.0 / np.interp(z, beam.height, beam.stiffness)
        self.mass = np.append(np.interp(z, beam.height, beam.density) * self.step, head)
        for height, mass in lumps:
            self.mass[np.argmin(abs(z - height))] += mass
        self.height = np.append(z, z[-1] + head_rise)
        self.shape, self.nod = np.ones_like(self.height), 0.0
        lever = np.maximum(self.height - z[:, None], 0.0)
        for _ in range(8):
            moment = lever @ (self.mass * self.shape) + head_inertia * self.nod
            shift, tilt = soil @ [self.mass @ self.shape, moment[0]]
            slope = tilt + cumulative_trapezoid(moment * self.flexibility, z, initial=0)
            bent = shift + cumulative_trapezoid(slope, z, initial=0)
            at_hub = float(bent[-1] + slope[-1] * hub_rise)
            self.shape = np.append(bent, bent[-1] + slope[-1] * head_rise) / at_hub
            self.slope, self.square = slope / at_hub, 1.0 / at_hub
            self.nod = float(self.slope[-1])


def soil_flexibility(deck: Deck, side: bool) -> np.ndarray:
    """Return that of the SSI file at the foot of SubDyn's pile, for the motions it leaves free."""
    sub = deck.main.open("SubFile")
    rows = sub.rows("NReact")[1]
    name = rows[0][7].strip("\"'") if rows and len(rows[0]) > 7 else ""
    if not name or name.startswith(("!", "#", "%")) or "0" not in rows[0][1:7]:
        return CLAMPED
    ssi = InputFile(sub.file.named_path(name), SOIL_SPRINGS)
    shift, tilt, both = ("Kyy", "Ktxtx", "Kytx") if side else ("Kxx", "Ktyty", "Kxty")
    # An SSI file lists only the terms that are not 0.
    along, about, coupling = (ssi.number(k, 0.0) if k in ssi else 0.0 for k in (shift, tilt, both))
    coupling *= -1.0 if side else 1.0  # A turn about x leans towards -y.
    stiffness = np.array([[along, coupling], [coupling, about]])
    free = np.array([rows[0][n] == "0" for n in ((2, 4) if side else (1, 5))])
    flexibility, block = np.zeros((2, 2)), np.ix_(free, free)
    if np.any(np.linalg.eigvalsh(stiffness[block]) <= 0.0):
        raise InputError(f"{ssi.path}: {shift}, {tilt} and {both} do not hold the pile up.")
    flexibility[block] = np.linalg.inv(stiffness[block])
    return flexibility


def monopile(deck: Deck) -> Beam | None:
    """Return SubDyn's structure if it is one upright tube."""
    if deck.main.integer("CompSub") != 1:
        return None
    sub = deck.main.open("SubFile")
    joint, x, y, z = sub.columns("NJoints", 0, 1, 2, 3)
    count_key = "NPropSetsCyl" if "NPropSetsCyl" in sub else "NPropSets"
    if np.ptp(x) > 0.01 or np.ptp(y) > 0.01 or not sub.integer(count_key):
        return None
    # Each type of member numbers its own sections. Only 1, or 1c, is a round beam.
    if any(row[5:6] not in (["1"], ["1c"], ["1C"], []) for row in sub.rows("NMembers")[1]):
        return None
    if any(len(row) > 8 and fortran_number(row[4]) != 1 for row in sub.rows("NJoints")[1]):
        return None  # A hinge.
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
