"""The winds, seas and simulator of a comparison. Each key is a flag."""

from typing import Literal

from pydiscon import param
from pydiscon.core.parameters import Configurable


class Conditions(Configurable):
    seeds: int = param("The number of seeds at each wind speed.", default=4, low=1, high=200)
    first_seed: int = param("The first random seed.", default=1, low=0, high=10**6)
    duration_s: float = param(
        "The length of each simulation, after the settling time.", default=600.0, low=10, high=7200
    )
    settling_s: float | None = param(
        "The initial transient, which is discarded. Default: 60, but 120 on a floater.",
        default=None,
        low=0,
        high=2000,
    )
    turbulence: float = param(
        "IEC's reference turbulence intensity: 0.16, 0.14 or 0.12 for class A, B or C.",
        default=0.14,
        low=0.001,
        high=0.5,
    )
    shear: float = param("The power-law exponent of wind shear.", default=0.14, low=-0.5, high=1)
    wave_height_m: float | None = param(
        "Significant wave height. Default: the deck's.", default=None, low=0, high=30
    )
    wave_period_s: float | None = param(
        "Peak wave period. Default: the deck's.", default=None, low=1, high=40
    )
    simulator: Literal["openfast", "plant"] | None = param(
        "Simulator to use. Default: OpenFAST, if it is on the PATH and there is a deck.",
        default=None,
    )
