"""The flags of `atmd`."""

from pathlib import Path
from typing import Literal

from pydiscon import param
from pydiscon.core.parameters import Configurable


class AtmdFlags(Configurable):
    atmd_damping: float | None = param(
        "Damping ratio that atmd adds to the tower. Default: twice that with the passive damper.",
        default=None,
        above=0,
        high=0.5,
    )
    atmd_design: Literal["default", "alkhoury"] = param(
        "The model, sensors and weights with which atmd is designed.", default="default"
    )
    atmd_model: Path | None = param("A TOML file with your own model and weights.", default=None)
    atmd_mass_kg: float | None = param(
        "Mass of a new damper. Default: the deck's, or else 1 % of the turbine's mass.",
        default=None,
        low=10,
    )
    atmd_test_hours: float | None = param(
        "Hours between tests that excite the parked tower, to track its natural frequency.",
        default=None,
        above=0,
        high=10000,
    )
    atmd_stop_m: float = param(
        "Travel to the end stops of a new damper.", default=4.0, above=0, high=50
    )
