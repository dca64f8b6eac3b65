"""Inertia and modes of the rotor and drivetrain, and how ElastoDyn's files give them."""

import math

import numpy as np
from numpy.polynomial import Polynomial
from scipy.integrate import cumulative_trapezoid, trapezoid
from scipy.linalg import eigh

from pydiscon.core.text import fortran_number
from pydiscon_hil.plant.mechanics import DrivetrainMode, FlapMode
from pydiscon_hil.plant.structure import GRAVITY, BladeMass
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.inputfile import InputFile


class Blades:
    """Mass and stiffness of a rotor's blades, at `span`. Every blade is like the first."""

    def __init__(
        self, count: int, root: float, tip: float, cone: float, *table: np.ndarray
    ) -> None:
        """`table` has fractions of the span, kg/m, and the flapwise and edgewise stiffness."""
        self.blades, self.length, self._cone = count, tip - root, cone
        self.span = np.linspace(0.0, 1.0, 401)
        self.arm = (root + self.length * self.span) * math.cos(cone)
        self.density, self.flap_stiffness, self.stiffness = (
            np.interp(self.span, table[0], column) for column in table[1:]
        )
        self.mass, self.inertia = self.total(self.density), self.total(self.density * self.arm**2)

    def total(self, per_metre: np.ndarray) -> float:
        """Integrate along the span, over all blades."""
        return self.blades * self.length * float(trapezoid(per_metre, self.span))

    def _outboard(self, values: np.ndarray) -> np.ndarray:
        return -self.length * cumulative_trapezoid(values[::-1], self.span[::-1], initial=0)[::-1]  # type: ignore[no-any-return]

    def first_shape(self, stiffness: np.ndarray) -> Polynomial:
        """Return the first mode at rest, 1 at the tip, by Rayleigh and Ritz."""
        powers = [Polynomial.basis(n) for n in range(2, 8)]
        shapes, curves = (np.array([p.deriv(n)(self.span) for p in powers]) for n in (0, 2))
        spring, mass = (curves * stiffness) @ curves.T, (shapes * self.density) @ shapes.T
        factors = eigh(mass, spring)[1][:, -1]
        return Polynomial([0.0, 0.0, *factors / factors.sum()])

    def spring(self, shape: Polynomial, stiffness: np.ndarray, speed: float) -> float:
        """Return that of a mode, with the pull of rotation."""
        slope, curvature = (shape.deriv(n)(self.span) / self.length**n for n in (1, 2))
        tension = self._outboard(speed**2 * self.density * self.arm)
        return self.total(stiffness * curvature**2 + tension * slope**2)

    def flap(self, mode: Polynomial, stiffness: np.ndarray, speed: float) -> FlapMode:
        shape = mode(self.span)
        mass = self.total(self.density * shape**2)
        # Chord falls about as 1 / r. So the lift of more wind is even along the blade, and that of
        # pitch grows with r, until the tip takes both away.
        lifting = np.clip(np.minimum(5.0 * self.span, 10.0 * (1.0 - self.span)), 0.0, 1.0)
        return FlapMode(
            frequency_hz=math.sqrt(self.spring(mode, stiffness, speed) / mass) / math.tau,
            mass_kg=mass,
            carried_kg=self.total(self.density * shape),
            by_wind=float(np.average(shape, weights=lifting)),
            by_pitch=float(np.average(shape, weights=lifting * self.arm)),
            square=float(np.average(shape**2, weights=lifting)),
        )

    def lumped(
        self, shape: np.ndarray, still_hz: float, rated_hz: float, damping: float
    ) -> BladeMass:
        mass = self.density * np.gradient(self.length * self.span)
        mass[[0, -1]] *= 0.5
        return BladeMass(
            radius=self.arm / math.cos(self._cone),
            mass=mass,
            shape=shape,
            standstill_hz=still_hz,
            rated_hz=rated_hz,
            damping=damping,
        )

    def torsion(
        self,
        generator: float,
        shaft_spring: float,
        shaft_damper: float,
        edgewise: Polynomial,
        edge_damping: float,
        speed: float,
        bends: bool = True,
    ) -> tuple[DrivetrainMode, ...]:
        """Return the free-free modes of generator, shaft spring, hub and the blades' edgewise mode.

        The blades matter: with rigid ones the first mode comes out a third too high.
        """
        deflection = edgewise(self.span)
        edge_mass = self.total(self.density * deflection**2)
        edge_spring = self.spring(edgewise, self.stiffness, speed) - speed**2 * edge_mass
        edge_damper = 2.0 * edge_damping * math.sqrt(abs(edge_spring) * edge_mass)

        # Coordinates: generator angle, hub angle, edgewise tip deflection.
        mass = np.diag([generator, self.inertia, edge_mass])
        mass[1, 2] = mass[2, 1] = self.total(self.density * deflection * self.arm)
        twist, edge = np.outer([1, -1, 0], [1, -1, 0]), np.diag([0, 0, 1])
        spring = shaft_spring * twist + edge_spring * edge
        damper = shaft_damper * twist + edge_damper * edge
        # The in-plane aerodynamic force is close to even along a blade.
        aerodynamic = np.array([0.0, 1.0, deflection.mean() / self.arm.mean()])

        size = 3 if bends else 2
        squares, shapes = eigh(spring[:size, :size], mass[:size, :size])
        return tuple(
            DrivetrainMode(
                frequency_hz=math.sqrt(square) / math.tau,
                damping=float(mode @ damper[:size, :size] @ mode) / (2.0 * math.sqrt(square)),
                at_generator=float(mode[0]),
                at_rotor=float(mode @ aerodynamic[:size]),
            )
            for square, mode in zip(squares[1:], shapes.T[1:], strict=True)
        )


class Rotor(Blades):
    """ElastoDyn's, with the hub."""

    def __init__(self, deck: Deck) -> None:
        ed = deck.structure
        self.blade = blade = ed.open("BldFile(1)")
        root, tip = ed.number("HubRad"), ed.positive("TipRad")
        if not 0 <= root < tip:
            raise ed.error("HubRad", f"is {root:g}; it must be from 0 to TipRad")
        fraction, density, flapwise, edgewise = _blade_table(deck, blade)
        table = density * blade.positive("AdjBlMs"), flapwise, edgewise * blade.positive("AdjEdSt")
        super().__init__(deck.blades, root, tip, deck.cone, fraction, *table)
        tips = self.blades * ed.number("TipMass(1)")
        self.mass += ed.number("HubMass") + tips
        self.inertia += ed.number("HubIner") + tips * float(self.arm[-1]) ** 2

    def shape(self, key: str) -> Polynomial:
        return Polynomial([0, 0, *(self.blade.number(f"{key}({power})") for power in range(2, 7))])


def _blade_table(deck: Deck, blade: InputFile) -> list[np.ndarray]:
    """OpenFAST 5 finds columns by name. Version 4 counts them, and a sixth means `PitchAxis`."""
    if deck.is_version_5:
        return blade.fractions("NBlInpSt", "BlFract", "BMassDen", "FlpStff", "EdgStff")
    first = next(iter(blade.rows("NBlInpSt")[1]), [])
    shift = len(first) > 5 and fortran_number(first[5]) is not None
    return blade.fractions("NBlInpSt", 0, 2 + shift, 3 + shift, 4 + shift)


def flap_mode(deck: Deck, rotor: Rotor, rotor_speed: float) -> FlapMode | None:
    ed, blade = deck.structure, rotor.blade
    if not (deck.main.integer("CompElast") == 2 or ed.flag("FlapDOF1")):
        return None
    stiffness = rotor.flap_stiffness * blade.positive("AdjFlSt") * blade.positive("FlStTunr(1)")
    return rotor.flap(rotor.shape("BldFl1Sh"), stiffness, rotor_speed)


def edge_frequency(deck: Deck, rotor: Rotor, rotor_speed: float) -> float | None:
    if not deck.structure.flag("EdgeDOF"):
        return None
    shape = rotor.shape("BldEdgSh")
    mass = rotor.total(rotor.density * shape(rotor.span) ** 2)
    square = rotor.spring(shape, rotor.stiffness, rotor_speed) / mass - rotor_speed**2
    return math.sqrt(square) / math.tau


def overhang_moment(deck: Deck, rotor: Rotor) -> float:
    """Return the N m of the rotor's weight at the shaft's gauge, which stands for the bearing."""
    ed = deck.structure
    coned = -rotor.total(rotor.density * rotor.arm) * math.tan(deck.cone)
    return GRAVITY * (rotor.mass * ed.number("ShftGagL") + coned) if "ShftGagL" in ed else 0.0


def generator_inertia(deck: Deck) -> float:
    """kg m^2, about the low-speed shaft."""
    return deck.structure.number("GenIner") * deck.gear_ratio**2


def drivetrain_modes(deck: Deck, rotor: Rotor, rotor_speed: float) -> tuple[DrivetrainMode, ...]:
    ed = deck.structure
    if not ed.flag("DrTrDOF") or generator_inertia(deck) <= 0.0:
        return ()
    shaft = generator_inertia(deck), ed.positive("DTTorSpr"), ed.number("DTTorDmp")
    edge = rotor.shape("BldEdgSh"), 0.01 * rotor.blade.number("BldEdDmp(1)")
    bends = ed.flag("EdgeDOF") or deck.main.integer("CompElast") == 2
    return rotor.torsion(*shaft, *edge, rotor_speed, bends)
