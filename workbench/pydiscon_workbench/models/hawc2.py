"""What tuning and the plant need of a HAWC2 model. HAWC2 itself is not run."""

import math
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy.integrate import trapezoid

from pydiscon import InputError
from pydiscon.core.turbine import RPM
from pydiscon_hil.plant.mechanics import DrivetrainMode, TowerMode
from pydiscon_hil.plant.structure import GRAVITY, Blade, BladeMass, Column, Pile, Polar
from pydiscon_workbench.decks.drivetrain import Blades
from pydiscon_workbench.decks.tower import CLAMPED, Beam, Head, Mast
from pydiscon_workbench.models.bodies import Body, read_bodies, read_data
from pydiscon_workbench.models.htc import Block, Htc
from pydiscon_workbench.models.soil import flexibility, lateral_springs

_STATIONS = 40
_LEAST_TOWER_M = 8.0  # A shorter body at the top is a part of the nacelle.
_ANGLES = np.r_[-180:-30:2.0, -30:30:0.25, 30:181:2.0]
_FROM_TABLE = 90.0  # The Basic DTU controller takes a higher minimum pitch for a file's number.


class Hawc2Model:
    def __init__(self, path: Path) -> None:
        self.htc = htc = Htc(path)
        self.bodies, self._aero = read_bodies(htc), htc.block("aero")
        self.count = int(self._aero.one("nblades").numbers(1)[0])
        if self.count not in (2, 3):
            raise InputError(f"{self._aero.one('nblades').place}: there must be 2 or 3 blades.")
        self._blade, self._shaft = self._body("link", 2), self._body("hub_vec", 0)
        if not (self._blade.hangs_on(self._shaft) and self._shaft.parent):
            raise InputError(f"{path}: the blade must hang on the shaft, and that on a tower.")
        self._hub = self._shaft.place(self._shaft.nodes[-1])
        upwind = self._shaft.frame[:, 2] * -np.sign(self._shaft.frame[1, 2])
        self._tilt, self._cone = math.asin(upwind[2]), -math.asin(self._blade.frame[:, 2] @ upwind)
        self._root = float(np.linalg.norm(self._blade.place(self._blade.nodes[0]) - self._hub))
        self.hub_height = float(-self._hub[2])
        self.tip_radius = self._root + float(np.ptp(self._blade.nodes[:, 2]))
        self.step = htc.block("newmark").one("deltat").numbers(1)[0]
        if not 0.0 < self.step < 1.0:
            raise InputError(f"{path}: deltat must be between 0 and 1 s.")
        self.is_floating = bool(htc.inner("ext_sys"))

    def _body(self, key: str, word: int) -> Body:
        command = (self._aero.every(key) or [self._aero.one(key)])[0]
        if (name := command.word(word).lower()) not in self.bodies:
            raise InputError(f"{command.place}: the orientation block places no body {name}.")
        return self.bodies[name]

    def _library(self, start: str) -> Block | None:
        """Return the type2_dll whose first subroutine's name begins so."""
        blocks = self.htc.inner("type2_dll")
        named = ((x, each) for each in blocks for x in each.every("dll_subroutine_init"))
        return next((each for x, each in named if x.word().lower().startswith(start)), None)

    def _constants(self, start: str) -> dict[int, float]:
        block = self._library(start)
        given = block.block("init").every("constant") if block else []
        return {int(n): value for n, value in (each.numbers(2) for each in given)}

    @property
    def own_file(self) -> Path | None:
        """The parameter file, if the model flies our controller."""
        block = self._library("pydiscon_init")
        if block is None:
            return None
        command = block.one("init_string")
        return self.htc.named(command._replace(words=command.word().split(",")))

    def ratings(self) -> dict[str, Any]:
        """Return the keys of [turbine] that the Basic DTU controller's constants give."""
        given = self._constants("init_regulation")
        if not given.keys() >= {1, 2, 3, 4, 5, 6, 7}:
            raise InputError(f"{self.htc.path} has no block of the Basic DTU controller.")
        found = {
            "rated_power_kw": given[1],
            "min_rotor_speed_rpm": given[2] / RPM,
            "rated_rotor_speed_rpm": given[3] / RPM,
            "max_generator_torque_nm": given[4],
            "max_pitch_deg": given[6],
            "max_pitch_rate_deg_s": given[7],
        }
        return found | {
            "min_pitch_deg": given[5] if given[5] < _FROM_TABLE else self._least(given[5])
        }

    def _least(self, number: float) -> float:
        """Return the lowest pitch in the controller's table over wind."""
        command = self._library("init_regulation").one("filename")  # type: ignore[union-attr]
        path = self.htc.named(command._replace(words=[f"control/wpdata.{number:.0f}"]))
        rows = Htc(path).commands[1:]
        return round(min((row.numbers(1)[0] for row in rows), default=0.0), 2)

    @property
    def constant_power(self) -> bool | None:
        switch = self._constants("init_regulation").get(15)
        return None if switch is None else switch == 1.0

    @property
    def efficiency(self) -> float | None:
        return self._constants("init_generator_servo").get(4)

    @property
    def air_density(self) -> float:
        return self.htc.block("wind").one("density").numbers(1)[0]

    @property
    def pitch_lag(self) -> float:
        """s, of the second-order servo: 2 z / w."""
        servo = self._constants("init_servo_with_limits")
        return servo.get(3, 0.0) / (math.pi * servo[2]) if servo.get(2, 0.0) > 0.0 else 0.0

    @property
    def brake_torque(self) -> float:
        return self._constants("init_mech_brake").get(1, 0.0)

    @property
    def has_dynamic_stall(self) -> bool:
        return all(each.numbers(1)[0] for each in self._aero.every("dynstall_method"))

    def blade(self) -> Blade:
        """Aerofoils are interpolated by their thickness, as HAWC2 does."""
        ae, pc = (self.htc.named(self._aero.one(f"{kind}_filename")) for kind in ("ae", "pc"))
        number = int(self._aero.one("ae_sets").numbers(1)[0])
        plan, sets = read_data(ae, "AE").ae_sets.get(number), read_data(pc, "PC").pc_sets
        if plan is None or len(plan) < 2 or not np.isfinite(plan).all() or plan[-1, 0] <= 0.0:
            raise InputError(f"{ae}: it has no whole set {number}.")
        shares = np.sin(np.linspace(0.0, 0.5 * math.pi, _STATIONS))
        chord, thickness, chosen = (
            np.interp(shares * plan[-1, 0], plan[:, 0], x) for x in plan.T[1:4]
        )
        if absent := set(np.round(chosen).astype(int)) - sets.keys():
            raise InputError(f"{pc}: it has no set {min(absent)}, which {ae.name} names.")
        _, bend, span, twist = self._blade.along(shares * self._blade.length[-1]).T
        return Blade(
            count=self.count,
            radius=self._root + span - span[0],
            tip_radius=self.tip_radius,
            chord=chord,
            twist=-np.radians(twist),
            polars=[_polar(t, *sets[round(n)]) for n, t in zip(chosen, thickness, strict=True)],
            cone=self._cone,
            tilt=self._tilt,
            prebend=np.arctan2(np.gradient(bend), np.gradient(span)),
        )

    @property
    def generator_inertia(self) -> float:
        """That of the shaft's masses, but for those at the hub."""
        last = len(self._shaft.nodes) - 1
        return sum(each.polar_inertia for each in self._shaft.points() if each.node != last)

    @cached_property
    def rotor(self) -> Blades:
        blade, axis = self._blade, self._shaft.frame[:, 2]
        turning = (x for x in self.bodies.values() if x.hangs_on(self._shaft))
        hubs = [
            x for x in turning if x is not self._shaft and x.length[-1] < 0.5 * blade.length[-1]
        ]
        lumps = [lump for hub in hubs for lump in hub.lumps()]
        inertia = sum(x.mass * np.sum(np.cross(x.place - self._hub, axis) ** 2) for x in lumps)
        inertia += sum(each.polar_inertia for each in self._shaft.points()) - self.generator_inertia
        table = blade.length / blade.length[-1], blade.density, *blade.stiffness[:2]
        rotor = Blades(self.count, self._root, self.tip_radius, self._cone, *table)
        rotor.inertia += float(inertia)
        return rotor

    def drivetrain(self, speed: float) -> tuple[DrivetrainMode, ...]:
        rotor, shaft = self.rotor, self._shaft
        if self.generator_inertia <= 0.0:
            return ()
        spring = 1.0 / float(trapezoid(1.0 / shaft.stiffness[2], shaft.length))
        shape = rotor.first_shape(rotor.stiffness)
        ratio = 0.5 * self._blade.damping[1] * math.tau * rotor.flap(shape, rotor.stiffness, 0.0)[0]
        dashpot = shaft.damping[2] * spring
        return rotor.torsion(self.generator_inertia, spring, dashpot, shape, ratio, speed)

    def blade_mass(self, speed: float) -> BladeMass:
        rotor = self.rotor
        shape = rotor.first_shape(rotor.flap_stiffness)
        still, turning = (rotor.flap(shape, rotor.flap_stiffness, x)[0] for x in (0.0, speed))
        return rotor.lumped(
            shape(rotor.span), still, turning, math.pi * self._blade.damping[0] * still
        )

    @cached_property
    def _column(self) -> list[Body]:
        """The bodies from the foot up to the nacelle."""
        chain: list[Body] = []
        body = self._shaft.parent
        while body is not None:
            rise = abs(body.place(body.nodes[-1])[2] - body.place(body.nodes[0])[2])
            if chain or rise > max(_LEAST_TOWER_M, 0.99 * body.length[-1]):
                chain.append(body)
            body = body.parent
        if not chain:
            raise InputError(f"{self.htc.path}: the shaft stands on no upright tower.")
        return chain[::-1]

    def mast(self, side: bool) -> Mast:
        heights = [-each.place(each.along(each.length))[:, 2] for each in self._column]
        rows = [
            (z, x.density, x.stiffness[int(side)])
            for z, x in zip(heights, self._column, strict=True)
        ]
        table = np.hstack(rows)
        beam, soil = Beam(*table[:, np.argsort(table[0], kind="stable")]), CLAMPED
        if (springs := lateral_springs(self.htc)) is not None and springs[0, -1] > beam.height[0]:
            soil, mudline = flexibility(beam, springs), springs[0, -1]
            z = np.append(mudline, beam.height[beam.height > mudline])
            beam = Beam(z, *(np.interp(z, beam.height, x) for x in beam[1:]))
        top, last = beam.height[-1], self._column[-1]
        fixed = [x for body in self._column for x in body.points()]
        carried = (x for x in self.bodies.values() if x is not last and x.hangs_on(last))
        head = [x for body in carried for x in body.lumps()]
        mass = sum(x.mass for x in head)
        rise = sum(x.mass * (-x.place[2] - top) for x in head) / mass
        # Side-side, the rotor turns freely about the axis that the nacelle tips round.
        inertia = sum(x.mass * (x.place[1] ** 2 + (x.place[2] + top + rise) ** 2) for x in head)
        lumps = [(-x.place[2], x.mass) for x in fixed]
        above = Head(mass, rise, 0.0 if side else float(inertia), self.hub_height - top)
        mast = Mast(beam, lumps, soil, above, GRAVITY, self.htc.path)
        mast.damping = math.pi * last.damping[int(side)] * mast.mode().frequency_hz
        return mast

    def tower(self, side: bool) -> TowerMode:
        mode = self.mast(side).mode()
        return replace(mode, damping=max(mode.damping, 1e-3))

    def column(self) -> Column:
        mast, tower = self.mast(False), self._column[-1]
        return Column(
            height=mast.height,
            mass=mast.mass,
            shape=mast.shape,
            drag_area=np.zeros_like(mast.height),
            head_inertia_kg_m2=mast.head_inertia,
            base_m=float(-tower.place(tower.nodes[[0, -1]])[:, 2].max()),
            overhang_m=float(-self._hub[1]),
            radius_m=0.0,
        )

    def pile(self) -> Pile | None:
        """A section gives the coefficients of added mass and of drag, and last its width."""
        if self.is_floating or not self.htc.inner("hydro_element"):
            return None
        water = self.htc.block("water_properties")
        _, added, drag, _, _, width = self.htc.block("hydro_element").one("sec").numbers(6)
        density = water.one("rho").numbers(1)[0] if water.every("rho") else 1027.0
        return Pile(water.one("mudlevel").numbers(1)[0], width, 1.0 + added, drag, density)


def _polar(thickness: float, thicknesses: np.ndarray, tables: list[np.ndarray]) -> Polar:
    shares = [np.interp(thickness, thicknesses, row) for row in np.eye(len(tables))]
    lift, drag = (
        np.dot(shares, [np.interp(_ANGLES, table[:, 0], table[:, n]) for table in tables])
        for n in (1, 2)
    )
    return Polar(np.radians(_ANGLES), lift, drag)
