"""What wind and waves do to the tower and pile, and the bending moments in them."""

import cmath
import math

import numpy as np

from pydiscon import InputError
from pydiscon_hil.plant.mechanics import HullMode, Mechanics
from pydiscon_hil.plant.structure import GRAVITY, Column
from pydiscon_hil.plant.waves import Waves, pile_loads
from pydiscon_hil.plant.wind import Repeating, Wind


class Support:
    """Each force, motion or moment is a complex number: fore-aft, plus i times side-side.

    A moment is positive when it leans the tower downwind, or to the left.
    """

    def __init__(
        self,
        structure: Mechanics,
        wind: Wind,
        shear: float,
        waves: Waves | None,
        density: float,
        nod_rad_m: float,
    ) -> None:
        column, pile, hub = structure.column, structure.pile, structure.hub_height_m
        assert column
        self._wind = wind
        self.elevation = self._wave_force = self._wave_moment = Repeating(np.zeros(1), 1.0)
        if waves is not None and waves.elevation.any():
            self.elevation = Repeating(waves.elevation, waves.step)
            if structure.hull:
                self._wave_force = wave_force(waves, structure.hull.bending)
            elif pile:
                way = cmath.exp(1j * waves.heading)
                self._wave_force, self._wave_moment = (
                    Repeating(way * load, waves.step) for load in pile_loads(waves, pile, column)
                )
            else:
                raise InputError("waves need a monopile or a floater, and this turbine has none.")
        drag = (
            0.5 * density * column.drag_area * np.maximum(column.height / hub, 0.0) ** (2 * shear)
        )
        self._drag = float(drag @ column.shape)
        heights = column.base_m, -pile.depth_m if pile else column.base_m
        self._base, self._mudline = (
            _Loaded(column, height, hub, drag, nod_rad_m) for height in heights
        )
        self._square, self._to_nacelle = 0j, 1.0 + 0j

    def force(self, time: float, heading: float, yaw_error: float) -> complex:
        """Return that on the first modes, which turn with the nacelle."""
        wind = self._wind(time)
        self._square = cmath.rect(wind * abs(wind), yaw_error)
        self._to_nacelle = cmath.rect(1.0, -heading)
        return complex(self._drag * self._square + self._to_nacelle * self._wave_force(time))

    def moments(
        self, time: float, force: complex, moment: complex, lean: complex, acceleration: complex
    ) -> tuple[complex, complex]:
        """Return those at the tower's base and the mudline, given the loads on the hub."""
        loads = force, moment, lean, acceleration, self._square
        waves = self._to_nacelle * self._wave_moment(time)
        return self._base.moment(*loads), self._mudline.moment(*loads) + waves


def wave_force(waves: Waves | None, mode: HullMode) -> Repeating:
    """Return the N on a floater's mode by time. Beyond its known headings, the hull is round."""
    if waves is None or not waves.elevation.any():
        return Repeating(np.zeros(1), 1.0)
    count, heading = waves.elevation.size, math.remainder(waves.heading, math.tau)
    known = min(max(heading, mode.headings[0]), mode.headings[-1])
    shares = [np.interp(known, mode.headings, row) for row in np.eye(mode.headings.size)]
    w, spectrum = math.tau * np.fft.rfftfreq(count, waves.step), np.fft.rfft(waves.elevation)
    x, y = (
        np.fft.irfft(spectrum * np.interp(w, mode.frequencies, each, right=0), count)
        for each in np.tensordot(shares, mode.excitation, 1)
    )
    return Repeating(cmath.exp(1j * (heading - known)) * (x + 1j * y), waves.step)


class Section:
    """What one mode gives at a height: its inertia, and the weight of the leaning structure."""

    def __init__(self, column: Column, shape: np.ndarray, height: float, nod_rad_m: float) -> None:
        arm = np.maximum(column.height - height, 0.0)
        offset = shape - np.interp(height, column.height, shape)
        self._weight = GRAVITY * float((column.mass * (arm > 0.0)) @ offset)
        self._inertia = float((column.mass * shape) @ arm)
        self._turning = column.head_inertia_kg_m2 * nod_rad_m

    def moment(self, lean: complex, acceleration: complex) -> complex:
        return (
            self._weight * lean - self._inertia * acceleration - self._turning * acceleration.real
        )


class _Loaded:
    """Sums all the loads above a height."""

    def __init__(
        self, column: Column, height: float, hub: float, drag: np.ndarray, nod_rad_m: float
    ) -> None:
        self._lever, self._drag = (
            hub - height,
            float(drag @ np.maximum(column.height - height, 0.0)),
        )
        self._own = Section(column, column.shape, height, nod_rad_m)

    def moment(
        self, force: complex, moment: complex, lean: complex, acceleration: complex, square: complex
    ) -> complex:
        loads = force * self._lever + moment + self._drag * square
        return loads + self._own.moment(lean, acceleration)
