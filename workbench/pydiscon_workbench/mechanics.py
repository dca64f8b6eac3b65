"""What tuning needs to know about a turbine's structure."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ForeAftMode:
    """A tower or platform mode, scaled to 1 m of motion at the hub."""

    frequency_hz: float
    mass_kg: float
    damping: float
    nod_rad_m: float
    """How far the nacelle tips per metre."""


@dataclass(frozen=True)
class DrivetrainMode:
    """A torsional mode on the low-speed side, scaled to unit modal inertia."""

    frequency_hz: float
    damping: float
    at_generator: float
    """The generator's angle in this mode."""
    at_rotor: float
    """The angle through which aerodynamic torque works in it."""


@dataclass(frozen=True, kw_only=True)
class Mechanics:
    blades: int
    drivetrain: tuple[DrivetrainMode, ...]
    """Lowest first; empty if the shaft is rigid."""
    tower: ForeAftMode | None
    platform: ForeAftMode | None = None
    pitch_lag_s: float = 0.0
    """Time constant of the pitch actuator, taken as a first-order lag."""
