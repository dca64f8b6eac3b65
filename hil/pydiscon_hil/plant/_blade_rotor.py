"""A rotor of blade elements, with a lagging wake and a flapwise mode for each blade.

Velocities and forces at a station are complex numbers: against the blade's motion, plus i times
downwind. With W the air's velocity past the blade, the force per metre is

    F = rho c (Cd + i Cl) W |W| / 2,    at an angle of attack of arg(W) - twist - pitch

That holds at any speed and pitch, from standstill to storm. Lift does not lag, and stall is static.
"""

import math
from collections.abc import Sequence

import numpy as np

from pydiscon import Turbine
from pydiscon_hil.plant._inflow import Inflow
from pydiscon_hil.plant._rotor import THIRD, Motion, Rotor
from pydiscon_hil.plant.mechanics import Mechanics
from pydiscon_hil.plant.structure import GRAVITY, Blade, Polar
from pydiscon_hil.plant.wind import Field

_MOST_STATIONS = 18
_ATTACK = np.radians(np.arange(-360.0, 360.1, 0.25))  # Two turns, so that none need be wrapped.
_ATTACK_STEP = math.radians(0.25)
_WAKE_STEP_S = 0.1
_FAST_SHARE = 0.6  # Of a change in induction, in Øye's model.


class BladeRotor(Rotor):
    longest_step = 0.025

    def __init__(
        self, turbine: Turbine, structure: Mechanics, field: Field, nod_rad_m: float
    ) -> None:
        blade, lumps, column = structure.blade, structure.blade_mass, structure.column
        assert blade and lumps and column
        # The losses leave no load at either end.
        last = blade.radius.size - 1
        kept = np.unique(np.linspace(0, last, _MOST_STATIONS + 2).round().astype(int))
        inner, ends = kept[1:-1], blade.radius[kept]
        radius, width, root = ends[1:-1], 0.5 * (ends[2:] - ends[:-2]), float(ends[0])
        self._inflow = Inflow(field, blade, radius, column, structure.hub_height_m)
        self._root = root
        self._cos_cone, self._sin_cone = math.cos(blade.cone), math.sin(blade.cone)
        self._nod = nod_rad_m * self._cos_cone

        density = turbine.air_density_kg_m3
        # One even axis for all the tables, each station's two turns further along.
        self._offsets = np.tile(np.arange(radius.size) * _ATTACK.size * _ATTACK_STEP, (3, 1))
        self._axis = (self._offsets[0, :, None] + _ATTACK).ravel()
        self._tables = _tables(blade, blade.load_polars or blade.polars, inner, density, True)
        self._wake_tables = _tables(blade, blade.polars, inner, density, blade.drag_in_induction)

        shape = np.interp(radius, lumps.radius, lumps.shape)
        self._slope = np.interp(radius, lumps.radius, np.gradient(lumps.shape, lumps.radius))
        self._lean = (blade.cone + blade.prebend * np.ones_like(blade.radius))[inner]
        self._facing = np.ones((3, radius.size))
        self._motions = np.array([np.ones_like(radius), radius, shape], complex)
        self._sums = np.ascontiguousarray((self._motions * width).T)

        self._momentum = 3.0 / (4.0 * math.pi * density * radius * self._cos_cone)
        self._gaps = -1.5 * np.array([ends[-1] / radius - 1.0, radius / max(root, 1e-3) - 1.0])
        self._quicker = 0.39 - 0.26 * (radius / ends[-1]) ** 2
        self._tip, self._areas = float(ends[-1]), np.tile(radius * width, 3)
        self._areas /= self._areas.sum()
        self._induced, self._slow, self._steady = np.zeros((3, 3, radius.size), complex)
        self._wake_time = 0.0

        mass, arm = lumps.mass, lumps.radius - root
        self.mass = 3.0 * float(mass.sum())
        self._first_moment = float(mass @ arm)
        self._second_moment = float(mass @ (arm * lumps.radius))
        self._carried, self._levered = float(mass @ lumps.shape), float(mass @ (lumps.shape * arm))
        self._swept = self._levered + root * self._carried
        self._flap_mass = float(mass @ lumps.shape**2) or 1.0
        self._spring = (math.tau * lumps.standstill_hz) ** 2
        self._stiffening = (math.tau * lumps.rated_hz) ** 2 - self._spring
        self._stiffening /= turbine.rated_rotor_speed**2
        self._dashpot = 2.0 * lumps.damping * math.sqrt(self._spring)
        self.flap, self._flap_rate, self._flap_acceleration = [0.0] * 3, [0.0] * 3, [0.0] * 3
        self._hub_acceleration = 0.0

    def load(self, motion: Motion) -> None:
        time, azimuth, speed, pitch, fore_aft, side_side, yaw_error, slower = motion
        turning, frames, own = speed * self._cos_cone, [], []
        for blade, rate in enumerate(self._flap_rate):
            angle = azimuth + blade * THIRD
            up, flapwise = math.cos(angle), complex(-math.sin(pitch[blade]), math.cos(pitch[blade]))
            frames.append((up, math.sin(angle), flapwise))
            nodding = complex(turning, (slower - fore_aft * self._nod) * up)
            own.append((complex(-side_side * up, -fore_aft), nodding, -rate * flapwise))
        free = np.array(own).dot(self._motions)
        free += self._inflow.at(time, azimuth, yaw_error).reshape(3, -1)

        free.imag *= self._facing
        self._head_on = min(max(5.0 * math.cos(yaw_error) - 1.0, 0.0), 1.0)
        self._free, self._turned = free, self._offsets - np.array(pitch)[:, None]
        force = self._force(free - self._induced, self._tables)
        self._frames = frames
        if time - self._wake_time > _WAKE_STEP_S - 1e-6:
            self._follow_wake(time - self._wake_time)
            self._follow_bending()
            self._wake_time = time

        self._speed, self._totals = speed, force.dot(self._sums).tolist()
        self._sum_up()

    def _force(self, air: np.ndarray, tables: np.ndarray) -> np.ndarray:
        attack = np.arctan2(air.imag, air.real)
        attack += self._turned
        force: np.ndarray = np.interp(attack, self._axis, tables)
        force *= air
        force *= abs(air)
        return force

    def _sum_up(self) -> None:
        """Find the hub's loads, and each blade's acceleration if the hub were held."""
        square, mass = self._speed * self._speed, self._flap_mass
        spring, coning = self._spring + self._stiffening * square, -square * self._sin_cone
        force = moment = 0j
        side = nod = bending = loose = 0.0
        self._pushes = []
        for (up, right, flapwise), (shear, lever, work), flap, rate in zip(
            self._frames, self._totals, self.flap, self._flap_rate, strict=True
        ):
            force += shear
            moment += lever
            side += shear.real * up
            nod += lever.imag * up
            weight = complex(-GRAVITY * right * self._carried, coning * self._swept)
            push = ((work + weight) / flapwise).real / mass - spring * flap - self._dashpot * rate
            coupling = flapwise.imag * (self._carried + self._nod * self._swept * up)
            bending += coupling * push
            loose += coupling * coupling / mass
            self._pushes.append((push, coupling / mass))
        self.thrust, self.torque = self._cos_cone * force.imag, -self._cos_cone * moment.real
        self.side_force, self.nod_moment = side, nod
        self.bending_force, self.loose_mass = bending, loose

    def bend(self, hub_acceleration: float, dt: float) -> None:
        self._hub_acceleration = hub_acceleration
        for blade, (push, coupling) in enumerate(self._pushes):
            acceleration = self._flap_acceleration[blade] = push - coupling * hub_acceleration
            rate = self._flap_rate[blade] = self._flap_rate[blade] + dt * acceleration
            self.flap[blade] += dt * rate

    def tip_deflections(self, pitch: Sequence[float]) -> tuple[float, float, float]:
        a, b, c = (flap * math.cos(angle) for flap, angle in zip(self.flap, pitch, strict=True))
        return a, b, c

    def root_moments(self, spin_up: float) -> tuple[tuple[float, ...], tuple[float, ...]]:
        square, moments = self._speed * self._speed, []
        for (_, right, flapwise), (shear, lever, _), flap, acceleration in zip(
            self._frames, self._totals, self.flap, self._flap_acceleration, strict=True
        ):
            inertia = self._first_moment * complex(GRAVITY * right, self._hub_acceleration)
            inertia += self._second_moment * complex(-spin_up, square * self._sin_cone)
            inertia += self._levered * acceleration * flapwise
            inertia += 1j * square * self._swept * flap * flapwise.imag
            moments.append(lever - self._root * shear - inertia)
        a, b, c = moments
        return (a.imag, b.imag, c.imag), (-a.real, -b.real, -c.real)

    def hub_moments(self) -> list[float]:
        square = self._speed * self._speed
        return [
            lever.imag - self._swept * flapwise.imag * (acceleration + square * flap)
            for (_, _, flapwise), (_, lever, _), flap, acceleration in zip(
                self._frames, self._totals, self.flap, self._flap_acceleration, strict=True
            )
        ]

    def settle(self, motion: Motion) -> None:
        self._wake_time = motion.time
        self.load(motion)
        spring = self._spring + self._stiffening * motion.speed**2
        for _ in range(3):
            for _ in range(10):
                self._balance(0.25)
            self._induced, self._slow = self._steady.copy(), (1.0 - _FAST_SHARE) * self._steady
            self.load(motion)
            pushes = zip(self.flap, self._pushes, strict=True)
            self.flap = [flap + push / spring for flap, (push, _) in pushes]
            self._follow_bending()
            self.load(motion)

    def _balance(self, share: float) -> tuple[np.ndarray, np.ndarray]:
        """Bring `_steady` nearer to the induced velocity at which momentum balances the lift.

        Prandtl's tip and hub losses apply, and Buhl's relation above an induction of 0.4. Return
        the wind and the axial induction. The balance fails in a wind from the side or behind, so
        the wake fades out between yaw errors of 66 and 78 degrees, and never outruns the air.
        """
        wind, air = np.maximum(self._free.imag, 1.0), self._free - self._steady
        steepness = abs(air) / np.maximum(abs(air.imag), 1e-3)
        tip, hub = np.arccos(np.exp(self._gaps[:, None] * steepness - 1e-3))
        induction = np.minimum(self._steady.imag / wind, 0.99)
        heavy = np.maximum(induction, 0.4)
        flow = 4.0 / math.pi**2 * tip * hub * (1.0 - induction)
        flow += (heavy - 0.4) ** 2 / (0.72 * heavy)
        asked = self._force(air, self._wake_tables) * (self._momentum / (flow * wind))
        asked *= self._head_on / np.maximum(abs(asked) / (abs(self._free) + 1.0), 1.0)
        self._steady += share * (asked - self._steady)
        return wind, induction

    def _follow_bending(self) -> None:
        """A station that leans out of the rotor's plane meets less of the wind."""
        bent = [flap * way.imag for flap, (_, _, way) in zip(self.flap, self._frames, strict=True)]
        self._facing = np.cos(self._lean + np.outer(bent, self._slope)) / self._cos_cone

    def _follow_wake(self, dt: float) -> None:
        """Øye's two lags: T1 = 1.1 R / ((1 - 1.3 a) V), and T2 = (0.39 - 0.26 (r / R)^2) T1."""
        wind, induction = self._balance(0.5)
        mean = min(max(float(induction.ravel().dot(self._areas)), 0.0), 0.5)
        lag = 1.1 * self._tip * wind.size / ((1.0 - 1.3 * mean) * float(wind.sum()))
        self._slow += dt / (dt + lag) * ((1.0 - _FAST_SHARE) * self._steady - self._slow)
        gap = self._slow + _FAST_SHARE * self._steady - self._induced
        self._induced += dt / (dt + lag * self._quicker) * gap


def _tables(
    blade: Blade, polars: list[Polar], stations: np.ndarray, density: float, with_drag: bool
) -> np.ndarray:
    """Return rho c (Cd + i Cl) / 2 at each of `_ATTACK` plus the twist, station after station."""
    tables = []
    for n in stations:
        attack = (_ATTACK - blade.twist[n] + math.pi) % math.tau - math.pi
        angle, lift, drag = polars[n]
        coefficients = np.interp(attack, angle, with_drag * drag + 1j * lift)
        tables.append(0.5 * density * blade.chord[n] * coefficients)
    return np.concatenate(tables)
