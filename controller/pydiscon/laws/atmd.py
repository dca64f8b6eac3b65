"""The active tuned mass damper."""

import math
from typing import Literal, get_args

from pydiscon.blocks import StateSpace, clip
from pydiscon.blocks.matrices import Rows as Rows
from pydiscon.blocks.matrices import product
from pydiscon.core.channels import FORE_AFT_VELOCITY, SIDE_SIDE_VELOCITY, Measurements
from pydiscon.core.context import Context
from pydiscon.core.declarations import Shared
from pydiscon.core.law import Law, Stage
from pydiscon.core.modes import Mode
from pydiscon.core.parameters import Configurable, param
from pydiscon.core.turbine import Turbine
from pydiscon.errors import InputError
from pydiscon.laws._shaker import SHAKEN_AT as SHAKEN_AT
from pydiscon.laws._shaker import Shaker

Sensor = Literal["acceleration", "velocity", "stroke"]

_FROZEN_S, _RECOVERY_S = 0.5, 10.0
_MOST_ACCELERATION = 20.0  # m/s^2
_APPROACH = 0.2  # Of the stroke: the distance over which braking sets in.


class LinearModel(Configurable):
    """dx/dt = A x + B u and y = C x + D u, with u the force on the damper's mass in N."""

    sensors: tuple[Sensor, ...] = param(
        "Measured outputs y, in order: the tower top's acceleration or "
        "velocity, or the damper's stroke."
    )
    a: Rows = param("State matrix A of the continuous model, by rows.")
    b: tuple[float, ...] = param(
        "Input matrix B: a number for each state, per N on the damper's mass."
    )
    c: Rows = param("Output matrix C: a row for each sensor.")
    d: tuple[float, ...] = param("Feedthrough matrix D: a number for each sensor.")

    def check(self) -> None:
        states, sensors = len(self.b), len(self.sensors)
        if not 0 < states <= 40 or not 0 < sensors == len(set(self.sensors)):
            raise InputError("b must hold 1 to 40 numbers, and sensors one or more distinct names.")
        self.check_shape("a", states, states)
        self.check_shape("c", sensors, states)
        self.check_shape("d", sensors)

    def check_shape(self, key: str, rows: int, columns: int | None = None) -> None:
        value = getattr(self, key)
        if len(value) != rows or (columns and any(len(row) != columns for row in value)):
            shape = f"{rows} rows of {columns} numbers" if columns else f"{rows} numbers"
            raise InputError(
                f"{key} must hold {shape}, for {len(self.b)} states and "
                f"{len(self.sensors)} sensors."
            )


class DamperAxis(LinearModel):
    """The model, feedback gain and observer of one mass of the active tuned mass damper.

    The tables `[atmd.fore_aft]` and `[atmd.side_side]` have the same keys.
    """

    feedback: tuple[float, ...] = param(
        "State feedback gain K of u = -K x: a number for each state."
    )
    observer: Rows = param("Observer gain L: a row for each state, and a column for each sensor.")
    mass_kg: float = param("Moving mass of the tuned mass damper.", above=0)
    stiffness_n_m: float = param(
        "Spring stiffness between the damper's mass and the nacelle.", above=0
    )
    damping_n_s_m: float = param(
        "Viscous damping coefficient between the damper's mass and the nacelle.", low=0
    )
    stroke_m: float | None = param(
        "Stroke limit within which the damper's mass is braked. Default: no limit.",
        default=None,
        above=0,
    )
    tower_hz: float | None = param(
        "Tower frequency for which the gains are designed. If it is given, the damper adapts to a "
        "drift in that frequency.",
        default=None,
        above=0,
        high=5,
    )
    tower_mass_kg: float | None = param(
        "Modal mass of the tower, for the acceleration that is measured at its top.",
        default=None,
        above=0,
    )

    def check(self) -> None:
        super().check()
        if (self.tower_hz is None) != (self.tower_mass_kg is None):
            raise InputError("tower_hz and tower_mass_kg go together: give both.")
        self.check_shape("feedback", len(self.b))
        self.check_shape("observer", len(self.b), len(self.sensors))


class MassDamper(Law):
    """Active tuned mass damper: drives a mass in the nacelle by state feedback with an observer.

    The law follows Alkhoury et al., section 3.3:

        u = -K x,    dx/dt = A x + B u + L (y - C x - D u)

    u is the force on the mass in N, positive downwind or to the left, and the tower takes the
    reaction. The observer is discretised exactly at the host's time step, and receives the force
    after its limits. A mass that has too much energy to stop within `stroke_m` is braked. If a
    sensor is dead, frozen or implausible, the force is 0, which leaves a passive damper, until the
    sensor has been valid for 10 s. The law is active in every mode, and writes `c.damper_force`.

    An axis that has a `tower_hz` periodically excites the parked tower to identify its frequency.
    If that frequency is s times the design frequency, the whole law runs s times as fast, and the
    force emulates a spring of s^2 k and a dashpot of s c. That equals the design for the new
    frequency.
    """

    force_limit_n: float = param("Force limit of the damper's actuator.", above=0)
    power_limit_kw: float = param(
        "Power limit of the damper's actuator, driving or braking.", above=0
    )
    fore_aft: DamperAxis | None = param(
        "Model and gains of the fore-aft damper: the table [atmd.fore_aft].", default=None
    )
    side_side: DamperAxis | None = param(
        "Model and gains of the side-side damper: the table [atmd.side_side].", default=None
    )
    test_interval_s: float = param(
        "Minimum time between tests of the tower's frequency. The first test is due after 30 s.",
        default=86400.0,
        above=0,
    )
    test_s: float = param(
        "Duration of the excitation in each test of the tower's frequency.",
        default=900.0,
        above=0,
        high=1e6,
    )
    test_force: float = param(
        "Force amplitude in a test of the tower's frequency, as a fraction of `force_limit_n`.",
        default=0.4,
        above=0,
        high=1,
    )
    stage = Stage.ADD
    modes = frozenset(Mode)
    tolerates = (
        "fore_aft_acceleration",
        "side_side_acceleration",
        "tower_velocity",
        "damper_stroke",
        "damper_velocity",
    )
    logged_terms = ()
    channels = {"fore_aft_force": "N", "side_side_force": "N"}
    __state__ = ("x", "y", "fore_aft_force", "side_side_force")

    @property
    def reads(self) -> tuple[Shared, ...]:  # type: ignore[override]
        axes = {FORE_AFT_VELOCITY: self.fore_aft, SIDE_SIDE_VELOCITY: self.side_side}
        return tuple(signal for signal, axis in axes.items() if axis and "velocity" in axis.sensors)

    def check(self) -> None:
        if self.fore_aft is None and self.side_side is None:
            raise InputError("needs [atmd.fore_aft], [atmd.side_side] or both.")

    def prepare(self, turbine: Turbine) -> None:
        self.x = _Actuator("fore-aft", self.fore_aft, self) if self.fore_aft else None
        self.y = _Actuator("side-side", self.side_side, self) if self.side_side else None

    def reset(self, m: Measurements, c: Context) -> None:
        for actuator in (self.x, self.y):
            if actuator is not None:
                actuator.reset()
        self.fore_aft_force = self.side_side_force = 0.0

    def step(self, m: Measurements, c: Context) -> None:
        strokes, rates = m.damper_stroke or (0.0, 0.0), m.damper_velocity or (0.0, 0.0)
        if self.x is not None:
            self.fore_aft_force = self.x.step(
                m.fore_aft_acceleration, c.fore_aft_velocity, strokes[0], rates[0], m.dt, c
            )
        if self.y is not None:
            self.side_side_force = self.y.step(
                m.side_side_acceleration, c.side_side_velocity, strokes[1], rates[1], m.dt, c
            )
        c.damper_force = self.fore_aft_force, self.side_side_force


class _Actuator:
    """The state of one axis."""

    __state__ = (
        "state",
        "force",
        "acceleration",
        "stroke",
        "rate",
        "frozen_for",
        "waiting",
        "moved",
        "shaker",
    )

    def __init__(self, name: str, axis: DamperAxis, law: MassDamper) -> None:
        force, power = law.force_limit_n, 1e3 * law.power_limit_kw
        self._name, self._force, self._power = name, force, power
        self._observer = _observer(axis)
        self._mass, self._spring = axis.mass_kg, axis.stiffness_n_m
        self._dashpot, self._hertz = axis.damping_n_s_m, axis.tower_hz or 0.0
        self.shaker: Shaker | None = None
        if axis.tower_hz and axis.tower_mass_kg:
            test = law.test_force * force, law.test_s, law.test_interval_s
            self.shaker = Shaker(axis.tower_hz, axis.tower_mass_kg, *test)
        self._stroke = axis.stroke_m or 0.0
        self._farthest = 2.0 * (axis.stroke_m or 50.0)
        fastest = self._stroke * math.sqrt(self._spring / self._mass)
        self._braking = 0.5 * min(force, power / fastest) if fastest else 0.0

    @property
    def state(self) -> list[float]:
        """The observer's estimate of x."""
        return self._observer.state

    @state.setter
    def state(self, value: list[float]) -> None:
        self._observer.reset(value)

    def reset(self) -> None:
        self._observer.reset()
        self.force = self.acceleration = self.stroke = self.rate = 0.0
        self.frozen_for = self.waiting = 0.0
        self.moved = False
        if self.shaker is not None:
            self.shaker.reset()

    def step(
        self,
        acceleration: float,
        velocity: float,
        stroke: float,
        rate: float,
        dt: float,
        c: Context,
    ) -> float:
        if acceleration == self.acceleration or stroke == self.stroke or rate == self.rate:
            self.frozen_for += dt
        else:
            self.frozen_for, self.moved = 0.0, True
        self.acceleration, self.stroke, self.rate = acceleration, stroke, rate
        plausible = abs(acceleration) < _MOST_ACCELERATION and abs(stroke) < self._farthest
        if c.failed_sensors and any(name in MassDamper.tolerates for name in c.failed_sensors):
            self.frozen_for = 2.0 * _FROZEN_S
        if not plausible or self.frozen_for > _FROZEN_S or self.waiting:
            return self._stay_passive(plausible, dt, c)

        if self.shaker is None:
            force = self._observer.step((self.force, acceleration, velocity, stroke), dt)
        else:
            force = self._following(self.shaker, velocity, dt, c)
        if self._stroke and rate:
            force = self._within_stroke(force, acceleration, stroke, rate)
        most = self._force if self._force * abs(rate) < self._power else self._power / abs(rate)
        self.force = clip(force, -most, most) if self.moved else 0.0
        return self.force

    def _following(self, shaker: Shaker, velocity: float, dt: float, c: Context) -> float:
        """Run the design in a time that the tower's frequency scales."""
        s, spring, dashpot = shaker.share, self._spring * self.stroke, self._dashpot * self.rate
        retuning, square = (1.0 - s * s) * spring + (1.0 - s) * dashpot, s * s
        scaled = (self.force - retuning) / square, self.acceleration / square, velocity / s
        force: float = square * self._observer.step((*scaled, self.stroke), s * dt) + retuning
        pull = self.force - spring - dashpot
        force += shaker.step(self.acceleration, pull, c.mode is Mode.PARKED, dt)
        if shaker.share != s:
            hertz = shaker.share * self._hertz
            c.notes.append(f"atmd is now tuned to {hertz:.3f} Hz, {self._name}")
        return force

    def _within_stroke(
        self, force: float, acceleration: float, stroke: float, rate: float
    ) -> float:
        """Let the energy that spring and brake could still take up fall to 0, but no faster."""
        way, limit = 1.0 if rate > 0.0 else -1.0, self._stroke
        spare = 0.5 * (self._spring * (limit * limit - stroke * stroke) - self._mass * rate * rate)
        spare += self._braking * (limit - way * stroke)
        most = spare / (_APPROACH * limit) - self._braking + way * self._mass * acceleration
        return way * min(way * force, most)

    def _stay_passive(self, plausible: bool, dt: float, c: Context) -> float:
        if plausible and self.frozen_for <= _FROZEN_S:
            self.waiting = max(self.waiting - dt, 0.0)
            if not self.waiting:
                c.notes.append(f"atmd is active again, {self._name}")
        else:
            if not self.waiting:
                problem = "dead or frozen" if plausible else "implausible"
                c.notes.append(
                    f"atmd is passive, {self._name}: its acceleration or stroke is {problem}, "
                    "or the host has no such damper"
                )
            self.waiting = _RECOVERY_S
            if self.shaker is not None:
                self.shaker.forget()
        self._observer.reset()
        self.force = 0.0
        return 0.0


def _observer(axis: DamperAxis) -> StateSpace:
    """Return the block from the last force and every `Sensor` to the next force, -K x.

    dx/dt = (A - L C) x + (B - L D) u + L y
    """
    l_c, l_d = product(axis.observer, axis.c), product(axis.observer, [[d] for d in axis.d])
    a, b = [], []
    for n, row in enumerate(axis.observer):
        gains = dict(zip(axis.sensors, row, strict=True))
        a.append([x - y for x, y in zip(axis.a[n], l_c[n], strict=True)])
        b.append([axis.b[n] - l_d[n][0], *(gains.get(name, 0.0) for name in get_args(Sensor))])
    return StateSpace(a, b, [-gain for gain in axis.feedback], ahead=True)
