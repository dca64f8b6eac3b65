"""What a flight keeps of the plant at each step, beside its measurements."""

from typing import Any

RESULTS: dict[str, int | slice] = {
    "thrust": 0, "displacement": 1, "side_displacement": 2, "shaft_torque": 3, "wave_elevation": 4,
    "tower_moment": slice(5, 7), "mudline_moment": slice(7, 9),
}  # fmt: skip
"""Where each is in a row."""
RESULT_COUNT = 9


def results_of(plant: Any) -> tuple[float, ...]:
    return (
        plant.thrust, plant.displacement + plant.drift.real,
        plant.side_displacement + plant.drift.imag, plant.shaft_torque,
        plant.wave_elevation, *plant.moments(),
    )  # fmt: skip
