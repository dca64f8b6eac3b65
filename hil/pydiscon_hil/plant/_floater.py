"""A floater's slow modes: surge with sway, and pitch with roll.

Each motion is a complex number at the hub: fore-aft, plus i times side-side.
"""

import math

from pydiscon_hil.plant._support import Section, wave_force
from pydiscon_hil.plant.mechanics import HullMode, Mechanics
from pydiscon_hil.plant.waves import Waves


class SlowMode:
    def __init__(self, own: HullMode, structure: Mechanics, waves: Waves | None) -> None:
        column, mode = structure.column, own.mode
        assert column
        self._waves = wave_force(waves, own)
        self._mass, self.nod, self.at_top = mode.mass_kg, mode.nod_rad_m, mode.at_top
        self._frequency, self._damping = math.tau * mode.frequency_hz, mode.damping
        self._base = Section(column, own.shape, column.base_m, self.nod)
        self.place = self.velocity = self.acceleration = 0j

    def settle(self, force: complex, moment: complex) -> None:
        stiffness = self._mass * self._frequency * self._frequency
        self.place = (force + self.nod * moment) / stiffness

    def advance(self, force: complex, moment: complex, time: float, dt: float) -> None:
        """`force` and `moment` are those on the hub."""
        w, load = self._frequency, force + self.nod * moment + self._waves(time)
        restoring = w * (w * self.place + 2.0 * self._damping * self.velocity)
        self.acceleration = load / self._mass - restoring
        self.velocity += dt * self.acceleration
        self.place += dt * self.velocity

    def base_moment(self) -> complex:
        return self._base.moment(self.place, self.acceleration)


class Floater:
    """Its attributes are the sums of both modes."""

    def __init__(self, structure: Mechanics, waves: Waves | None) -> None:
        assert structure.hull
        self._surge = SlowMode(structure.hull.surge, structure, waves)
        self._pitch = SlowMode(structure.hull.pitch, structure, waves)
        self.velocity = self.acceleration = self.top_acceleration = self.top_velocity = 0j
        self.nod_rate = self.nod_acceleration = 0j

    def settle(self, force: complex, moment: complex) -> None:
        self._surge.settle(force, moment)
        self._pitch.settle(force, moment)

    def advance(self, force: complex, moment: complex, time: float, dt: float) -> None:
        a, b = self._surge, self._pitch
        a.advance(force, moment, time, dt)
        b.advance(force, moment, time, dt)
        self.velocity, self.acceleration = a.velocity + b.velocity, a.acceleration + b.acceleration
        self.top_velocity = a.at_top * a.velocity + b.at_top * b.velocity
        self.top_acceleration = a.at_top * a.acceleration + b.at_top * b.acceleration
        self.nod_rate = a.nod * a.velocity + b.nod * b.velocity
        self.nod_acceleration = a.nod * a.acceleration + b.nod * b.acceleration

    @property
    def place(self) -> complex:
        return self._surge.place + self._pitch.place

    def base_moment(self) -> complex:
        return self._surge.base_moment() + self._pitch.base_moment()
