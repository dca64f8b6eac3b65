"""What the vane and the lidar see of a wind. Each is a function of time alone."""

import math
from collections.abc import Sequence

import numpy as np

from pydiscon import InputError
from pydiscon.core.channels import LIDAR_WIND
from pydiscon_hil.plant.wind import Field

Point = tuple[float, float, float]
"""m from the hub: downwind, to the left and up."""

LIDAR_INTERVAL_S = 0.25
_RING = 0.6  # Of the rotor's radius.


def lidar_points(given: Sequence[Sequence[float]] | None, radius: float) -> tuple[Point, ...]:
    """By default they are one diameter upwind: on the axis, and above, below, left and right."""
    if given is None:
        ring = _RING * radius
        across = (0.0, 0.0), (0.0, ring), (0.0, -ring), (ring, 0.0), (-ring, 0.0)
        return tuple((-2.0 * radius, y, z) for y, z in across)
    try:
        points = np.array(given, float)
    except (TypeError, ValueError):
        points = np.empty(0)
    most = len(LIDAR_WIND.parts)
    if points.shape[1:] != (3,) or not (0 < len(points) <= most and np.isfinite(points).all()):
        raise InputError(f"lidar must be 1 to {most} points, each (x, y, z) in m, not {given!r}.")
    return tuple((x, y, z) for x, y, z in points.tolist())


class Beam:
    """The wind's speed at a point, read at intervals. x is from the tower, and z from the ground.

    Gusts are carried from the tower's axis at their own speed, as the rotor meets them. The mean
    wind reaches the rotor, which is at `rotor_x`, at that speed too, or else at its first.
    """

    def __init__(self, field: Field, point: Point, hub_height: float, rotor_x: float) -> None:
        x, y, z = point
        speed = field.gusts.speed if field.gusts else max(field.mean(0.0), 1.0)
        self._mean, self._gust = field.mean, field.gust_at(y, z)
        self._coherent, self._place = field.coherent, (y, z - hub_height)
        self._share = max(z / hub_height, 0.01) ** field.shear
        self._mean_lead, self._gust_lead = (rotor_x - x) / speed, -x / speed
        self._reading, self._speed = -1, 0.0

    def __call__(self, time: float) -> float:
        if (reading := math.floor(time / LIDAR_INTERVAL_S + 1e-6)) != self._reading:
            time = reading * LIDAR_INTERVAL_S
            u, v, w = (part(time + self._gust_lead) for part in self._gust)
            u += self._share * self._mean(time + self._mean_lead)
            if self._coherent:
                u += self._coherent.at(time + self._mean_lead, *self._place)
            self._reading, self._speed = reading, math.hypot(u, v, w)
        return self._speed


class Veer:
    """The angle in rad by which the gusts at the hub turn the wind from its mean direction."""

    def __init__(self, field: Field) -> None:
        self._along, self._across = field, field.gust_at(0.0, field.hub_height)[1]

    def __call__(self, time: float) -> float:
        return math.atan2(self._across(time), self._along(time))
