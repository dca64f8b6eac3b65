"""The wind that each station of each blade meets, before the rotor slows it."""

import math

import numpy as np

from pydiscon_hil.plant.structure import Blade, Column
from pydiscon_hil.plant.wind import Field

_AZIMUTHS = 72  # Fine enough for the tower's shadow.


class Inflow:
    """A velocity is a complex number: against the blade's motion, plus i times downwind.

    The field is resampled onto the rotor's disc once for each of its time steps, so that a step of
    the plant has only to blend six rows.
    """

    def __init__(
        self, field: Field, blade: Blade, radius: np.ndarray, column: Column, hub_height: float
    ) -> None:
        self._field = field
        angle = np.arange(_AZIMUTHS)[:, None] * math.tau / _AZIMUTHS
        sin, cos, cone, tilt = np.sin(angle), np.cos(angle), blade.cone, blade.tilt
        shaft, left, up = np.array(
            [[math.cos(tilt), 0, math.sin(tilt)], [0, 1, 0], [-math.sin(tilt), 0, math.cos(tilt)]]
        )[:, :, None, None]
        outward, onward = cos * up - sin * left, -cos * left - sin * up
        normal = math.cos(cone) * shaft - math.sin(cone) * outward
        x, y, z = radius * (math.cos(cone) * outward + math.sin(cone) * shaft)
        # What a unit of each of the wind's three components is to the blade.
        parts = (1j * normal - onward) * np.ones_like(radius)
        parts[0] *= _past_tower(x - column.overhang_m, y, z, column.radius_m)

        # Row a holds all three blades, with the first at azimuth a.
        turned = np.arange(_AZIMUTHS + 1)[:, None] + np.arange(3) * (_AZIMUTHS // 3)
        self._places = (
            turned[..., None] % _AZIMUTHS * radius.size + np.arange(radius.size)
        ).reshape(_AZIMUTHS + 1, -1)
        profile, sideways = parts[:2] * np.maximum(1.0 + z / hub_height, 0.01) ** field.shear
        # For each azimuth: the gusts at two times, then the profile of a unit mean wind.
        self._rows = np.zeros((_AZIMUTHS + 1, 3, 3 * radius.size), complex)
        self._rows[:, 2] = profile.take(self._places)
        self._sideways = sideways.take(self._places)  # That of a unit wind towards the left.
        self._held = [-1, -1]
        if field.coherent is not None:  # A unit wind downwind and to the left, and where each is.
            self._units = np.array([each.take(self._places) for each in (*parts[:2], y, z)])
        if field.gusts is not None:
            self._sampler = field.gusts.sampler(y, hub_height + z, parts)
            self._lead = column.overhang_m / field.gusts.speed

    def at(self, time: float, azimuth: float, yaw_error: float) -> np.ndarray:
        """Return the velocities of blade 1's stations, then 2's and 3's."""
        gusts, even, odd = self._field.gusts, 0.0, 0.0
        if gusts is not None:
            whole, part = divmod((time + self._lead) / gusts.step, 1.0)
            first = int(whole)
            for frame in (first, first + 1):
                if self._held[frame % 2] != frame:
                    self._held[frame % 2] = frame
                    disc = self._sampler @ gusts.frame(frame, yaw_error)
                    self._rows[:, frame % 2] = disc.take(self._places)
            even, odd = (part, 1.0 - part) if first % 2 else (1.0 - part, part)
        whole, b = divmod(azimuth * (_AZIMUTHS / math.tau), 1.0)
        row, a, mean = int(whole) % _AZIMUTHS, 1.0 - b, self._field.mean(time)
        mean, across = mean * math.cos(yaw_error), mean * math.sin(yaw_error)
        blend = np.array((a * even, a * odd, a * mean, b * even, b * odd, b * mean), complex)
        velocities: np.ndarray = blend.dot(self._rows[row : row + 2].reshape(6, -1))
        if across:
            velocities += across * (a * self._sideways[row] + b * self._sideways[row + 1])
        if (gust := self._field.coherent) is not None:
            units = a * self._units[:, row] + b * self._units[:, row + 1]
            speeds = gust.rise(time) + gust.slope_y(time) * units[2] + gust.slope_z(time) * units[3]
            velocities += speeds * (math.cos(yaw_error) * units[0] + math.sin(yaw_error) * units[1])
        return velocities


def _past_tower(x: np.ndarray, y: np.ndarray, z: np.ndarray, radius: float) -> np.ndarray:
    """Return the share of the wind that potential flow round a cylinder leaves, below the hub."""
    square = np.maximum(x * x + y * y, 2.0 * radius**2 + 1e-6)
    return np.asarray(1.0 - (z < 0.0) * radius**2 * (x * x - y * y) / square**2)
