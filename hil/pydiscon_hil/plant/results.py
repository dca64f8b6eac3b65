"""What a flight keeps of the plant at each step, beside its measurements."""

from typing import Any

RESULTS: dict[str, int | slice] = {
    "thrust": 0, "displacement": 1, "side_displacement": 2, "shaft_torque": 3, "wave_elevation": 4,
    "tip_deflection": slice(5, 8), "tower_moment": slice(8, 10), "mudline_moment": slice(10, 12),
}  # fmt: skip
"""Where each is in a row."""
RESULT_COUNT = 12


def results_of(plant: Any) -> tuple[float, ...]:
    return (
        plant.thrust, plant.displacement + plant.drift.real,
        plant.side_displacement + plant.drift.imag, plant.shaft_torque,
        plant.wave_elevation, *plant.tip_deflections(), *plant.moments(),
    )  # fmt: skip
