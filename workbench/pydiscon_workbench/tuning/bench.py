"""The turbine and its linear model, on which features are designed."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import control
import numpy as np

from pydiscon import Law
from pydiscon.laws import DESIGNED
from pydiscon.laws.windowed import RIPPLE_S
from pydiscon_hil.plant.mechanics import Mechanics, TowerMode
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.tuning.curve import Curve
from pydiscon_workbench.tuning.linear import Diagram, equivalent_damping, loops
from pydiscon_workbench.tuning.linear_plant import System
from pydiscon_workbench.tuning.margins import Margins, margins
from pydiscon_workbench.tuning.operating import Aerodynamics, Point

Axis = Literal["x", "y"]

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
    models: dict[str, Callable[[Diagram, Any, Point], list[str]]] = field(default_factory=dict)
    """For each feature, what adds its law to a diagram and names its loops."""
    deck: Deck | None = None
    """A built-in turbine has none."""

    @property
    def aero(self) -> Aerodynamics:
        return self.curve.aero

    @property
    def washout(self) -> float:
        return _FLOATING_WASHOUT if self.mechanics.platform else _WASHOUT

    @property
    def ripple(self) -> System:
        """From a torque on the rotor to the speed that a damping law takes itself to cause."""
        return control.tf([1.0 / self.aero.turbine.inertia_kg_m2], [1.0, 1.0 / RIPPLE_S])

    @staticmethod
    def lag(seconds: float) -> System:
        return control.tf([1.0], [seconds, 1.0])

    def mode(self, axis: Axis) -> TowerMode:
        mode = self.mechanics.tower if axis == "x" else self.mechanics.side
        assert mode is not None
        return mode

    def dashpot(self, axis: Axis, added: float) -> float:
        """Return 2 z w m, which would add z to the mode if that were alone."""
        mode = self.mode(axis)
        return 2.0 * added * math.tau * mode.frequency_hz * mode.mass_kg

    def loops(self, laws: Mapping[str, Law], at: Point) -> tuple[list[str], Diagram]:
        names, diagram = loops(self.aero, self.mechanics, laws, self.step, at)
        for name, add in self.models.items():
            names += add(diagram, laws[name], at) if name in laws else []
        return names, diagram

    def margins(self, laws: Mapping[str, Law], at: Point) -> Margins:
        return margins(at, *self.loops(laws, at))

    def follow(
        self,
        axis: Axis,
        added: float,
        laws: Mapping[str, Law],
        name: str,
        law: Law,
        at: list[Point],
    ) -> Loci:
        """Find the factors on a law's gain that add so much damping, with the speed loop closed.

        The rotor's speed, the blades' bending, a mass damper and every lag change what a dashpot
        does, so the gain is raised until a free decay shows it. If none does, the best is taken.
        """
        stack = {key: other for key, other in laws.items() if key not in DESIGNED} | {name: law}
        cuts = [name, f"release_{axis}", f"motion_{axis}"]
        systems = (self.loops(stack, point)[1].cut_at(cuts) for point in at)
        found = (_raise_gain(system, self.mode(axis), added) for system in systems)
        return Loci(added, *zip(*found, strict=True))


def _raise_gain(system: System, mode: TowerMode, added: float) -> tuple[float, float, float]:
    ratios: list[float] = []
    for factor in _FACTORS:
        closed = control.feedback(system, np.diag([factor, 0.0, 0.0]), sign=1)
        ratios.append(equivalent_damping(closed[2, 1], mode))
        if ratios[-1] >= (wanted := ratios[0] + added):
            span = _FACTORS[len(ratios) - 2 : len(ratios)]
            return float(np.interp(wanted, ratios[-2:], span)), ratios[0], wanted
        if ratios[-1] < max(ratios) or not ratios[0]:
            break
    return float(_FACTORS[np.argmax(ratios)]), ratios[0], max(ratios)


def _span(ratios: tuple[float, ...]) -> str:
    low, high = f"{100.0 * min(ratios):.1f}", f"{100.0 * max(ratios):.1f}"
    return low if low == high else f"{low}..{high}"
