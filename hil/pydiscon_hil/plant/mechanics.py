"""A turbine's mechanics, beyond its `[turbine]` table. The plant and the tuner both read them."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from pydiscon.core.actuator import PitchDrive
from pydiscon_hil.plant.structure import Blade, BladeMass, Column, Dampers, Pile

STIFF_HZ, STIFF_DAMPING = 8.0, 0.7
"""What stands in, in the plant, for a part that is rigid."""


@dataclass(frozen=True)
class TowerMode:
    """A tower or platform mode, scaled to 1 m of motion at the hub."""

    frequency_hz: float
    mass_kg: float
    damping: float
    nod_rad_m: float
    """How far the nacelle tips per metre."""
    at_top: float = 1.0
    """How far the yaw bearing, where acceleration is measured, moves per metre."""


@dataclass(frozen=True)
class HullMode:
    """A mode of a floater with its tower, scaled to 1 m at the hub."""

    mode: TowerMode
    shape: np.ndarray
    """At each lump of the column."""
    headings: np.ndarray
    frequencies: np.ndarray
    excitation: np.ndarray
    """Complex N per metre of a wave's amplitude: by heading, downwind and left, and by rad/s."""


@dataclass(frozen=True)
class Hull:
    """It sways and rolls as it surges and pitches."""

    surge: HullMode
    pitch: HullMode
    bending: HullMode


class FlapMode(NamedTuple):
    """The blades' first flapwise mode, all together, scaled to 1 m at the tips."""

    frequency_hz: float
    """At rated speed."""
    mass_kg: float
    carried_kg: float
    """The integral of mass times shape, which couples it to the hub's motion."""
    by_wind: float
    by_pitch: float
    square: float
    """Means of the shape, weighted as the lift of wind and of pitch are, and of its square."""


class PitchActuator(NamedTuple):
    """A blade's inertia, drawn to the demand by a spring and to the demand's rate by a dashpot.

    (2 z w s + w^2) / (s^2 + 2 z w s + w^2)
    """

    frequency_hz: float
    damping: float


class Foundation(NamedTuple):
    """The structure in three coordinates: bending above the mudline, and shift and tilt at it."""

    mass: np.ndarray
    stiffness: np.ndarray
    at_hub: np.ndarray
    total_mass_kg: float
    """Of all that is above the mudline."""


@dataclass(frozen=True)
class DrivetrainMode:
    """A torsional mode on the low-speed side, scaled to unit modal inertia."""

    frequency_hz: float
    damping: float
    at_generator: float
    """The generator's angle in this mode."""
    at_rotor: float
    """The angle through which aerodynamic torque works in it."""

    @classmethod
    def of_two_masses(
        cls, frequency_hz: float, damping: float, generator: float, total: float
    ) -> Self:
        """`generator` is the part of the `total` inertia that lies behind the spring, in kg m^2."""
        ratio = generator / (total - generator)
        swing = (generator * (1.0 + ratio)) ** -0.5
        return cls(frequency_hz, damping, swing, -ratio * swing)

    def generator_inertia(self, total: float) -> float:
        """Return that of the two masses that have this mode's swing at the generator."""
        return 1.0 / (self.at_generator**2 + 1.0 / total)


@dataclass(frozen=True, kw_only=True)
class Mechanics:
    """The tuner's linear model is made of the modes, and the plant of their lowest and the parts.

    The plant needs a hub height, a drivetrain mode and a tower. On a platform with no `hull`, it
    moves in that mode alone. Without a blade and a column, its rotor is a table and no section's
    moment is known.
    """

    blades: int = 3
    hub_height_m: float = 0.0
    drivetrain: tuple[DrivetrainMode, ...]
    """Lowest first; empty if the shaft is rigid."""
    tower: TowerMode | None
    """The first fore-aft mode."""
    side: TowerMode | None = None
    platform: TowerMode | None = None
    flap: FlapMode | None = None
    foundation: Foundation | None = None
    dampers: Dampers = (None, None)
    """Each takes a force of up to its own weight."""
    torque_share: float = 1.0
    """Of a change in generator torque, the part that the nacelle feels."""
    lift_lag_s: float = 0.0
    """Time constant with which lift follows the angle of attack."""
    pitch_lag_s: float = 0.0
    """Time constant of a first-order lag on the pitch demand."""
    pitch_actuator: PitchActuator | None = None
    """What follows that lag. None: the blades are where the lagged demand is."""
    pitch_drive: PitchDrive | None = None
    """That of the parameter file, ahead of those. The plant leaves it to the controller."""
    edge_hz: float | None = None
    """The first edgewise mode of one blade on a fixed hub, if the blades have one."""
    overhang_moment_nm: float = 0.0
    """That of the rotor's weight at the main bearing, if that is downwind of the hub."""
    brake_torque_nm: float = 0.0
    """About the low-speed shaft."""
    generator_lag_s: float = 0.0
    max_torque_nm: float = math.inf
    max_torque_rate_nm_s: float = math.inf
    """What the converter can do, on the high-speed shaft."""
    blade: Blade | None = None
    blade_mass: BladeMass | None = None
    column: Column | None = None
    pile: Pile | None = None
    hull: Hull | None = None

    @property
    def takes_waves(self) -> bool:
        return self.pile is not None or self.hull is not None

    @property
    def base_moment_per_m(self) -> float:
        """N m at the tower's base per m of the hub's motion, by the lowest mode's spring alone."""
        mode = self.platform or self.tower
        assert mode
        return mode.mass_kg * (math.tau * mode.frequency_hz) ** 2 * self.hub_height_m

    @property
    def whole_pitch_lag_s(self) -> float:
        """By how much the blades trail a slow demand."""
        return self.pitch_lag_s + (self.pitch_drive.lag_s if self.pitch_drive else 0.0)


Structure = Mechanics  # The name that `pydiscon_hil.structure` has for it.
