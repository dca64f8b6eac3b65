"""What wind and waves do to the tower and pile, and the bending moments in them."""

import cmath

import numpy as np

from pydiscon import InputError
from pydiscon_hil.plant.mechanics import Mechanics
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
            if pile is None:
                raise InputError("waves need a turbine on a monopile, and this one has none.")
            way = cmath.exp(1j * waves.heading)
            self.elevation = Repeating(waves.elevation, waves.step)
            self._wave_force, self._wave_moment = (
                Repeating(way * load, waves.step) for load in pile_loads(waves, pile, column)
            )
        drag = (
            0.5 * density * column.drag_area * np.maximum(column.height / hub, 0.0) ** (2 * shear)
        )
        self._drag = float(drag @ column.shape)
        heights = column.base_m, -pile.depth_m if pile else column.base_m
        self._base, self._mudline = (
            _Section(column, height, hub, drag, nod_rad_m) for height in heights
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


class _Section:
    """Sums the loads above a height, inertia and the weight of the leaning structure included."""

    def __init__(
        self, column: Column, height: float, hub: float, drag: np.ndarray, nod_rad_m: float
    ) -> None:
        arm = np.maximum(column.height - height, 0.0)
        offset = column.shape - np.interp(height, column.height, column.shape)
        self._lever, self._drag = hub - height, float(drag @ arm)
        self._weight = GRAVITY * float((column.mass * (arm > 0.0)) @ offset)
        self._inertia = float((column.mass * column.shape) @ arm)
        self._turning = column.head_inertia_kg_m2 * nod_rad_m

    def moment(
        self, force: complex, moment: complex, lean: complex, acceleration: complex, square: complex
    ) -> complex:
        loads = force * self._lever + moment + self._weight * lean + self._drag * square
        return loads - self._inertia * acceleration - self._turning * acceleration.real
