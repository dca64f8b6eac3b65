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
    """A turbine model from which plants are made, as `built_in` and `from_deck` return it."""

    turbine: Turbine
    """The turbine's ratings, limits and rotor."""
    structure: Mechanics
    parameters: Path | None = None
    """The parameter file of the turbine's controller, if it has one. A built-in turbine's file
    has gains for every feature, with each feature disabled."""
    notes: tuple[str, ...] = ()
    """Sentences that say what the model leaves out of its deck."""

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
        """Return a plant of this turbine in a given wind, ready for `simulate`.

        The plant starts near its operating point, or feathered and at standstill with `at_rest`.
        `wind` is a field, a function of time or a steady speed in m/s. The last two take `shear`,
        the exponent of a power law. `direction` turns the wind about z, and `heading` is the
        nacelle's initial heading, both in rad. `lidar` lists the lidar's points, each as (x, y, z)
        in m from the hub, with x downwind.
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
