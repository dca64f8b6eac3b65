"""TurbSim's full-field wind file, the .bts."""

import math
import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pydiscon import InputError
from pydiscon_hil.plant.wind import Field, Gusts

NOT_PERIODIC, _PERIODIC = 7, 8
_HEAD = struct.Struct("<h4i6f")
_BEYOND = 3  # Points on each side of the rotor, for a turbine that leans or drifts.


class Head(NamedTuple):
    """The file's first numbers, in m and s."""

    kind: int
    rows: int
    columns: int
    tower_points: int
    steps: int
    dz: float
    dy: float
    dt: float
    wind: float
    hub_height: float
    bottom: float

    @property
    def half_width(self) -> float:
        return 0.5 * self.dy * (self.columns - 1)

    @property
    def duration(self) -> float:
        return (self.steps - 1) * self.dt


def read_head(path: Path) -> Head:
    """What a file is too short to hold reads as 0."""
    with path.open("rb") as file:
        return Head(*_HEAD.unpack(file.read(_HEAD.size).ljust(_HEAD.size, b"\0")))


def read_turbsim(path: Path | str) -> Field:
    """Return the wind field of a TurbSim .bts file, timed as in OpenFAST. The field repeats."""
    from openfast_io.turbsim_file import TurbSimFile

    try:
        file = TurbSimFile()
        file.read(str(path), header_only=True)
        size = 6 * file["t"].size * (file["y"].size * file["z"].size + file["zTwr"].size)
        if file["ID"] not in (NOT_PERIODIC, _PERIODIC) or not 0 < size <= Path(path).stat().st_size:
            raise ValueError
        file.read()
    except (struct.error, ValueError, NameError, MemoryError):
        raise InputError(f"{path}: this is not a whole TurbSim .bts file.") from None
    velocity, step = file["u"].swapaxes(0, 1).astype(np.float32, order="C"), float(file["dt"])
    if file["ID"] != _PERIODIC:  # It begins half its width downwind of the tower.
        velocity = velocity[round(0.5 * np.ptp(file["y"]) / file["uRef"] / step) :]
    heights = np.log(file["z"]), np.log(np.maximum(velocity[:, 0].mean(axis=(0, 1)), 1e-3))
    shear = float(np.polyfit(*heights, 1)[0])
    gusts = Gusts(velocity, step, file["y"], file["z"], max(float(file["uRef"]), 1.0))
    return Field(lambda time: 0.0, shear, gusts, file["zRef"])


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
    head = _HEAD.pack(_PERIODIC, *sizes) + struct.pack("<6fi", *(slope, 0.0) * 3, 0)
    path.write_bytes(head + np.rint(slope * velocity.transpose(0, 3, 2, 1)).astype("<i2").tobytes())
