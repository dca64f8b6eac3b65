"""The turbine and its linear model, on which features are designed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from pydiscon import Context, Law, Measurements, Stack, Stage, Turbine
from pydiscon.core.channels import SPEED_RIPPLE
from pydiscon.core.parameters import changed
from pydiscon.laws import DESIGNED, AerodynamicDamping, TorqueDamping
from pydiscon_hil.plant.mechanics import Mechanics, TowerMode
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.linear.jacobian import jacobian
from pydiscon_workbench.linear.loops import Closed
from pydiscon_workbench.linear.probe import Cut, Steady
from pydiscon_workbench.linear.settling import held
from pydiscon_workbench.linear.systems import System, named, part
from pydiscon_workbench.tuning.curve import Curve
from pydiscon_workbench.tuning.linear import equivalent_damping, hosted, own_turbine, steady_at
from pydiscon_workbench.tuning.linear_plant import AXES, WAYS
from pydiscon_workbench.tuning.margins import Margins, margins
from pydiscon_workbench.tuning.operating import Aerodynamics, Point

Axis = Literal["x", "y"]

_BASELINE = (
    "speed_filter", "wind_estimator", "tower_motion", "min_pitch", "torque", "pitch",
    "drivetrain_damper", "floating",
)  # fmt: skip
_HOLD_S, _FLOATING_HOLD_S = 4.0, 25.0  # For the laws' filters to settle.
_FACTORS = np.linspace(0.0, 3.0, 16)  # On the dashpot.
_WASHOUT = 0.1
_FLOATING_WASHOUT = 0.4  # Keeps the platform's slow, large motion out of the tower's velocity.


class Loci(NamedTuple):
    """What a law does to a tower mode's damping ratio, at each operating point."""

    asked: float
    factors: tuple[float, ...]
    before: tuple[float, ...]
    after: tuple[float, ...]

    def __str__(self) -> str:
        said = f"the tower's damping goes from {_span(self.before)} to {_span(self.after)} %."
        if (least := np.subtract(self.after, self.before).min()) < 0.99 * self.asked:
            said += f" No gain adds {self.asked:g} at every wind; the least is {least:.3f}."
        return said


@dataclass
class Bench:
    curve: Curve
    mechanics: Mechanics
    """A feature that adds to the structure replaces it."""
    step: float
    """s, between the host's calls."""
    hides_ripple: bool = True
    """The speed loop is blind to the speed that dampers cause. A library's is not."""
    dampers: list[str] = field(default_factory=list)
    """The features whose loops are closed beside the baseline's."""
    deck: Deck | None = None
    """A built-in turbine has none."""
    _turbines: dict[object, tuple[Steady, System]] = field(default_factory=dict)
    _closed: dict[object, Closed] = field(default_factory=dict)

    @property
    def aero(self) -> Aerodynamics:
        return self.curve.aero

    @property
    def washout(self) -> float:
        return _FLOATING_WASHOUT if self.mechanics.platform else _WASHOUT

    def mode(self, axis: Axis) -> TowerMode:
        mode = self.mechanics.tower if axis == "x" else self.mechanics.side
        assert mode is not None
        return mode

    def dashpot(self, axis: Axis, added: float) -> float:
        """Return 2 z w m, which would add z to the mode if that were alone."""
        mode = self.mode(axis)
        return 2.0 * added * math.tau * mode.frequency_hz * mode.mass_kg

    def closed(self, laws: Mapping[str, Law], at: Point) -> Closed:
        """Return the turbine under those of the laws that act on it in steady wind."""
        acting = {name: laws[name] for name in (*_BASELINE, *self.dampers) if name in laws}
        place = at, self.mechanics.dampers
        key = place, repr(acting)
        if place not in self._turbines:
            steady = steady_at(self.aero, self.mechanics, self.step, at)
            own = own_turbine(self.aero, self.mechanics, at, steady)
            self._turbines[place] = steady, hosted(own, self.step)
        if key not in self._closed:
            steady, turbine = self._turbines[place]
            acting = acting if self.hides_ripple else {"unaware": _Unaware(), **acting}
            self._closed[key] = Closed(turbine, *_linearised(self.aero.turbine, acting, steady))
        return self._closed[key]

    def margins(self, laws: Mapping[str, Law], at: Point) -> Margins:
        return margins(at, self.closed(laws, at), self.dampers)

    def follow(
        self,
        axis: Axis,
        added: float,
        laws: Mapping[str, Law],
        name: str,
        law: AerodynamicDamping | TorqueDamping,
        at: list[Point],
    ) -> Loci:
        """Find the factors on a law's gain that add so much damping, with the speed loop closed.

        The rotor's speed, the blades' bending, a mass damper and every lag change what a dashpot
        does, so the gain is raised until a free decay shows it. If none does, the best is taken.
        """
        stack = {key: other for key, other in laws.items() if key not in DESIGNED} | {name: law}
        doubled = stack | {name: changed(law, gain_n_s_m=2.0 * law.gain_n_s_m)}
        pairs = ((self.closed(stack, point), self.closed(doubled, point)) for point in at)
        found = (_raise_gain(*pair, axis, self.mode(axis), added) for pair in pairs)
        return Loci(added, *zip(*found, strict=True))


def _linearised(
    turbine: Turbine, laws: Mapping[str, Law], steady: Steady
) -> tuple[System, dict[str, Cut]]:
    seconds = _FLOATING_HOLD_S if "floating" in laws else _HOLD_S
    probe = held(Stack(turbine=turbine, laws=laws), steady, seconds)
    return jacobian(probe), probe.cuts


class _Unaware(Law):
    """Keeps the speed filter from knowing the ripple that dampers cause."""

    stage, writes = Stage.ESTIMATE, (SPEED_RIPPLE,)

    def step(self, m: Measurements, c: Context) -> None:
        c.speed_ripple = 0.0


def _raise_gain(
    once: Closed, twice: Closed, axis: Axis, mode: TowerMode, added: float
) -> tuple[float, float, float]:
    """The law acts once in a step, so the closed loop's matrices are linear in its gain."""
    signals = [f"{WAYS[AXES.index(axis)]}_bending_rate"], [f"release_{axis}"]
    first, second = (part(each.system, *signals) for each in (once, twice))
    ratios: list[float] = []
    for factor in _FACTORS:
        a = first.A + (factor - 1.0) * (second.A - first.A)
        released = named((a, first.B, first.C, first.D), *signals[::-1], first.dt)
        ratios.append(equivalent_damping(released, mode))
        if ratios[-1] >= (wanted := ratios[0] + added):
            span = _FACTORS[len(ratios) - 2 : len(ratios)]
            return float(np.interp(wanted, ratios[-2:], span)), ratios[0], wanted
        if ratios[-1] < max(ratios) or not ratios[0]:
            break
    return float(_FACTORS[np.argmax(ratios)]), ratios[0], max(ratios)


def _span(ratios: tuple[float, ...]) -> str:
    low, high = f"{100.0 * min(ratios):.1f}", f"{100.0 * max(ratios):.1f}"
    return low if low == high else f"{low}..{high}"
