"""The flags of `atmd`."""

from pathlib import Path
from typing import Literal

from pydiscon import param
from pydiscon.core.parameters import Configurable


class AtmdFlags(Configurable):
    atmd_damping: float | None = param(
        "Damping ratio that atmd adds. Default: twice that with the passive damper.",
        default=None,
        above=0,
        high=0.5,
    )
    atmd_design: Literal["default", "alkhoury"] = param(
        "The damper's model, sensors and weights.", default="default"
    )
    atmd_model: Path | None = param("Your own model and weights, in TOML.", default=None)
    atmd_mass_kg: float | None = param(
        "Size a new damper. Default: the deck's, or else 1 % of the turbine's mass.",
        default=None,
        low=10,
    )
    atmd_test_hours: float | None = param(
        "Follow a drifting tower frequency, by shaking the parked tower once in so many hours.",
        default=None,
        above=0,
        high=10000,
    )
    atmd_stop_m: float = param("A new damper's end stops.", default=4.0, above=0, high=50)
