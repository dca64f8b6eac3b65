"""The parts that a turbine is built of: blades, tower, pile and dampers."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

GRAVITY = 9.81  # m/s^2
STOP_STIFFENING = 15.0  # A damper's end stops over its spring, and over its dashpot.


class Polar(NamedTuple):
    angle: np.ndarray  # rad
    lift: np.ndarray
    drag: np.ndarray


@dataclass(frozen=True, kw_only=True)
class Blade:
    """Stations from root to tip. Lengths are in metres, along the blade; angles in radians.

    Cone and tilt are negative on an upwind rotor, as in OpenFAST.
    """

    count: int
    radius: np.ndarray
    tip_radius: float
    chord: np.ndarray
    twist: np.ndarray
    polars: list[Polar]
    cone: float
    tilt: float
    drag_in_induction: bool = False
    prebend: np.ndarray | float = 0.0
    """The unloaded blade's slope at each station, with the sign of the cone."""
    load_polars: list[Polar] | None = None
    """For the plant's loads, if they are not the `polars` that give the induction."""


@dataclass(frozen=True, kw_only=True)
class BladeMass:
    """One blade as lumps, with its first flapwise mode scaled to 1 m at the tip."""

    radius: np.ndarray
    mass: np.ndarray
    shape: np.ndarray
    """All 0 for a rigid blade."""
    standstill_hz: float
    rated_hz: float
    """The mode's frequency at rest, and as rated speed stiffens it."""
    damping: float


class Pile(NamedTuple):
    """An upright cylinder in the sea, with Morison's coefficients."""

    depth_m: float
    diameter_m: float
    inertia_coefficient: float = 2.0
    drag_coefficient: float = 0.9
    water_density_kg_m3: float = 1025.0


@dataclass(frozen=True, kw_only=True)
class Column:
    """Tower and pile as lumps from the bottom up, the last being the rotor and nacelle.

    Heights are above the sea or the ground. `shape` is the first mode, 1 m at the hub.
    """

    height: np.ndarray
    mass: np.ndarray
    """kg, with the water that moves with it."""
    shape: np.ndarray
    drag_area: np.ndarray
    """m^2, times the drag coefficient in air."""
    head_inertia_kg_m2: float
    base_m: float
    """The height of the tower's base."""
    overhang_m: float
    """From the tower's axis upwind to the hub."""
    radius_m: float
    """The tower's, where the blade tips pass it; 0 if it does not slow the wind."""


class Damper(NamedTuple):
    """A mass on a spring in the nacelle."""

    mass_kg: float
    stiffness_n_m: float
    damping_n_s_m: float
    stop_m: float | None


Dampers = tuple[Damper | None, Damper | None]
"""Fore-aft and side-side."""
