"""A turbine that plants can be made of."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pydiscon import Turbine
from pydiscon_hil.plant.dynamics import Plant
from pydiscon_hil.plant.mechanics import Mechanics
from pydiscon_hil.plant.waves import Waves
from pydiscon_hil.plant.wind import Direction, Field, Wind


@dataclass(frozen=True)
class Model:
    turbine: Turbine
    structure: Mechanics
    parameters: Path | None = None
    """Its controller's file. A built-in one has gains for every feature, each switched off."""
    notes: tuple[str, ...] = ()
    """What the model leaves out of its deck."""

    def plant(
        self,
        wind: Field | Wind | float,
        *,
        shear: float = 0.0,
        waves: Waves | None = None,
        at_rest: bool = False,
        direction: Direction | float | None = None,
        heading: float = 0.0,
        lidar: Sequence[Sequence[float]] | None = None,
    ) -> Plant:
        """Return the turbine near its operating point, or feathered and at rest.

        `wind` is a field, a function of time or a steady m/s. The last two take `shear`.
        `direction` turns it about z, and `heading` is where the nacelle starts, both in rad.
        `lidar` has the lidar's points, each (x, y, z) in m from the hub, with x downwind.
        """
        speed, pitch = (0.0, math.radians(self.turbine.max_pitch_deg)) if at_rest else (None, None)
        return Plant(
            self.turbine,
            self.structure,
            wind,
            shear=shear,
            waves=waves,
            rotor_speed=speed,
            pitch=pitch,
            direction=direction,
            heading=heading,
            lidar=lidar,
        )
