"""An episode's wind and sea, and the wind as a file for OpenFAST."""

import math
import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pydiscon import Turbine
from pydiscon_hil import turbulent_field
from pydiscon_hil.plant.wind import Field
from pydiscon_workbench.campaign.flight import Start

_PERIODIC = 8  # The first number of a TurbSim file that repeats.
_BEYOND = 3  # Points on each side of the rotor, for a turbine that leans or drifts.


class Episode(NamedTuple):
    """All that decides a flight but the actions."""

    wind_m_s: float
    turbulence: float
    shear: float
    waves: tuple[float, float, float]
    """Significant height in m, peak period in s, and heading in degrees."""
    seed: int
    repeat_s: float
    start: Start

    def wind(self, hub_height: float, turbine: Turbine) -> Field:
        return turbulent_field(
            self.wind_m_s,
            self.repeat_s,
            hub_height=hub_height,
            rotor_radius=turbine.rotor_radius_m,
            seed=self.seed,
            intensity=self.turbulence,
            shear=self.shear,
        )


def write_turbsim(path: Path, wind: Field, hub_height: float) -> None:
    """Write a field that has a steady mean as a periodic .bts file.

    OpenFAST aborts on a point outside the grid, so the gusts at its edges are carried on to beyond
    the rotor and down to the ground, as the plant does.
    """
    mean, gusts = wind.mean(0.0), wind.gusts
    if gusts is None:
        given, step, lowest, apart = np.zeros((2, 3, 41, 41)), 1.0, 0.0, 0.1 * hub_height
    else:
        given, step, lowest, apart = gusts.velocity, gusts.step, gusts.z[0], gusts.z[1] - gusts.z[0]
    below = max(math.ceil(lowest / apart), 0) + 1
    velocity = np.pad(given, ((0, 0), (0, 0), (_BEYOND, _BEYOND), (below, _BEYOND)), "edge")
    count, _, across, upward = velocity.shape
    z = lowest + apart * (np.arange(upward) - below)
    velocity[:, 0] += mean * np.maximum(z / hub_height, 0.01) ** wind.shear

    slope = 32000.0 / max(float(np.abs(velocity).max()), 1.0)
    sizes = upward, across, 0, count, apart, apart, step, mean, hub_height, z[0]
    head = struct.pack("<h4i12fi", _PERIODIC, *sizes, *(slope, 0.0) * 3, 0)
    path.write_bytes(head + np.rint(slope * velocity.transpose(0, 3, 2, 1)).astype("<i2").tobytes())
