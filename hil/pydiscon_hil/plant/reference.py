"""The built-in turbine: 5 MW on land, after the published figures of NREL's reference turbine.

`python -m pydiscon_workbench.reference` computes its rotor table and tunes its parameter file.
"""

import math
from collections.abc import Sequence
from pathlib import Path

from pydiscon import Stack, load
from pydiscon_hil.plant.dynamics import Plant
from pydiscon_hil.plant.mechanics import DrivetrainMode, Mechanics, TowerMode
from pydiscon_hil.plant.model import Model
from pydiscon_hil.plant.wind import Direction, Wind

REFERENCE_FILE = Path(__file__).parents[1] / "data" / "reference.toml"
"""The path of the parameter file that `reference_controller` loads."""

STRUCTURE = Mechanics(
    hub_height_m=90.0,
    drivetrain=(DrivetrainMode.of_two_masses(1.7, 0.025, 534.116 * 97.0**2, 43.7e6),),
    # A rotor that is a table does not feel the nacelle tip.
    tower=TowerMode(frequency_hz=0.324, mass_kg=400e3, damping=0.01, nod_rad_m=0.0),
    side=TowerMode(frequency_hz=0.312, mass_kg=400e3, damping=0.01, nod_rad_m=0.0),
    pitch_lag_s=2.0 * 0.7 / (math.tau * 2.0),  # A servo of 2 Hz, with a damping ratio of 0.7.
    brake_torque_nm=28116.2 * 97.0,
)


def reference_controller() -> Stack:
    """Return the baseline controller for the turbine of `reference_plant`."""
    controller = load(REFERENCE_FILE)
    assert isinstance(controller, Stack)
    return controller


def reference_plant(
    wind: Wind | float,
    *,
    shear: float = 0.0,
    at_rest: bool = False,
    direction: Direction | float | None = None,
    heading: float = 0.0,
    lidar: Sequence[Sequence[float]] | None = None,
) -> Plant:
    """Return the quickest plant: a 5 MW turbine with rigid blades, on a rotor table.

    `wind` is a function of time or a steady speed in m/s. The other arguments are those of
    `Model.plant`.
    """
    return Model(reference_controller().turbine, STRUCTURE).plant(
        wind, shear=shear, at_rest=at_rest, direction=direction, heading=heading, lidar=lidar
    )
