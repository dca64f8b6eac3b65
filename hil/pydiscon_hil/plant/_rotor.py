"""What the plant asks of a rotor, and the simplest one: a table of coefficients."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pydiscon import Turbine
from pydiscon_hil.plant.wind import Coherent, Wind

THIRD = math.tau / 3.0
_LOAD_RADIUS = 0.7  # Where along the blade its wind is sampled and its thrust acts.


class Motion(NamedTuple):
    """Of the hub, in SI units and the frame of `Measurements`."""

    time: float
    azimuth: float
    speed: float
    pitch: Sequence[float]
    fore_aft_velocity: float
    side_side_velocity: float
    yaw_error: float
    """That of the mean wind."""
    slower_nodding: float = 0.0
    """rad/s by which the nacelle tips less than the tower's mode would at that velocity."""


class Rotor:
    """After `load`, its attributes hold the air's loads on the hub, in N and N m."""

    longest_step = 0.0125
    """s, for which those loads may be held."""
    thrust = torque = side_force = 0.0
    nod_moment = 0.0
    """Positive when it tips the nacelle downwind."""
    bending_force = 0.0
    """The part of the thrust that would go into bending the blades, if the hub were held."""
    mass = 0.0
    """kg, of the blades."""
    loose_mass = 0.0
    """kg: the part of the blades' mass that does not follow a sudden motion of the hub."""

    def load(self, motion: Motion) -> None:
        raise NotImplementedError

    def settle(self, motion: Motion) -> None:
        """Load the rotor as if this motion had lasted for long."""
        self.load(motion)

    def bend(self, hub_acceleration: float, dt: float) -> None:
        """Move the blades, if they are flexible."""

    def tip_deflections(self, pitch: Sequence[float]) -> tuple[float, float, float]:
        """Return the m by which each blade's tip is bent downwind."""
        return 0.0, 0.0, 0.0

    def root_moments(self, spin_up: float) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """Return those out of plane and in plane, while the rotor gains `spin_up` rad/s^2."""
        raise NotImplementedError

    def hub_moments(self) -> Sequence[float]:
        """Return each blade's out of plane, about the hub's centre, but for what all share."""
        raise NotImplementedError


class TableRotor(Rotor):
    """Each rigid blade takes a third of the table's loads, at its own wind and pitch.

    It feels only the wind along its shaft, and is valid only within the table. The built-in
    turbines' reach to standstill and feather; ROSCO's do not.
    """

    def __init__(
        self,
        turbine: Turbine,
        hub_height: float,
        wind: Wind,
        shear: Callable[[], float],
        gust: Coherent | None = None,
    ) -> None:
        self._table, self._radius = turbine.rotor, turbine.rotor_radius_m
        self._per_blade = turbine.air_density_kg_m3 * math.pi * self._radius**2 / 6.0
        self._reach = _LOAD_RADIUS * self._radius / hub_height
        self._wind, self._shear, self._gust = wind, shear, gust

    def load(self, motion: Motion) -> None:
        radius, table, at_hub = self._radius, self._table, self._wind(motion.time)
        at_hub *= math.cos(motion.yaw_error)
        self._thrusts, self._torques, arm = [], [], _LOAD_RADIUS * radius
        for blade, pitch in enumerate(motion.pitch):
            angle = motion.azimuth + blade * THIRD
            share = math.pow(1.0 + self._reach * math.cos(angle), self._shear())
            wind = at_hub * share
            if self._gust is not None:  # The hub's wind has its rise, which is not sheared.
                y, z = -arm * math.sin(angle), arm * math.cos(angle)
                own = self._gust.at(motion.time, y, z) - share * self._gust.rise(motion.time)
                wind += own * math.cos(motion.yaw_error)
            wind = max(wind - motion.fore_aft_velocity, 0.1)
            tsr, force = motion.speed * radius / wind, self._per_blade * wind * wind
            self._thrusts.append(force * table.ct.at(tsr, pitch))
            cq = table.cq.at(abs(tsr), pitch)
            if tsr < 0.0:  # Turning backwards, the curve goes on through standstill.
                cq = 2.0 * table.cq.at(0.0, pitch) - cq
            self._torques.append(force * radius * cq)
        self.thrust, self.torque = sum(self._thrusts), sum(self._torques)

    def root_moments(self, spin_up: float) -> tuple[tuple[float, ...], tuple[float, ...]]:
        arm = _LOAD_RADIUS * self._radius
        return tuple(arm * thrust for thrust in self._thrusts), tuple(self._torques)

    def hub_moments(self) -> Sequence[float]:
        return self.root_moments(0.0)[0]
