"""The usual choices of a set of load cases. Each key is a flag, and a key of the plan file."""

from typing import Literal

from pydiscon import param
from pydiscon.core.parameters import Configurable


class Choices(Configurable):
    turbine_class: Literal["I", "II", "III"] = param(
        "IEC's turbine class, for a 50-year wind speed of 50, 42.5 or 37.5 m/s.", default="I"
    )
    turbulence: Literal["A+", "A", "B", "C"] = param(
        "IEC's turbulence category, for a reference intensity of 0.18, 0.16, 0.14 or 0.12.",
        default="B",
    )
    seeds: int | None = param(
        "The number of seeds of each turbulent case at each wind speed. Default: the standard's 6 "
        "to 15.",
        default=None,
        low=1,
        high=1000,
    )
    first_seed: int = param("The first random seed.", default=1, low=0, high=10**6)
    duration_s: float | None = param(
        "The length of runs with no event. Default: 600, but 3600 in a severe or extreme sea.",
        default=None,
        low=10,
        high=10800,
    )
    settling_s: float | None = param(
        "The initial transient, which is discarded. Default: 60, but 120 on a floater.",
        default=None,
        low=0,
        high=2000,
    )
    simulator: Literal["openfast", "plant"] | None = param(
        "Simulator to use. Default: OpenFAST, if it is on the PATH and there is a deck.",
        default=None,
    )
