"""A turbine under its controller: poles, loops and margins."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pydiscon_workbench.linear.probe import Cut
from pydiscon_workbench.linear.systems import System, joined, named, part, poles_of, response

NEUTRAL = 1e-4
"""rad/s. A slower pole is an integrator that no loop holds, and not an instability."""
_FREQUENCIES = np.geomspace(3e-3, 60.0, 500)  # rad/s
_LEAST_GAIN = 1e-4  # A loop that never reaches it is none.
_LOWERED = np.geomspace(1.0, 1e-3, 121)


class Loop(NamedTuple):
    """The open-loop frequency response L of one loop, with the other loops closed.

    The sign is that of negative feedback: the loop closes as 1 + L.
    """

    frequencies: np.ndarray
    """The frequencies in rad/s, in increasing order. A cyclic loop has both signs."""
    response: np.ndarray
    """The complex value of L at each frequency."""

    @property
    def gain_db(self) -> float:
        """The gain margin: the nearest destabilising change of gain, in dB. It may be negative."""
        gains = -self._crossings(self.response.imag).real
        changes = -20.0 * np.log10(gains[gains > _LEAST_GAIN])
        return float(min(changes, key=abs, default=math.inf))

    @property
    def phase_deg(self) -> float:
        """The phase margin: the smallest phase shift that makes the loop unstable, in degrees."""
        on_circle = self._crossings(np.abs(self.response) - 1.0)
        return float(np.degrees(np.abs(np.angle(-on_circle))).min(initial=math.inf))

    @property
    def modulus(self) -> float:
        """The modulus margin: the Nyquist curve's minimum distance from -1."""
        return float(np.abs(1.0 + self.response).min())

    def _crossings(self, level: np.ndarray) -> np.ndarray:
        at = np.flatnonzero((level[:-1] * level[1:] < 0.0) & (np.diff(self.frequencies > 0) == 0))
        before, after = self.response[at], self.response[at + 1]
        # Through an integrator's pole, the curve jumps and crosses nothing.
        is_near = np.abs(np.angle(after / before)) < 2.5
        return np.asarray(
            (before + (after - before) * level[at] / (level[at] - level[at + 1]))[is_near]
        )


class Closed:
    """`system` is sampled, and has every signal of the turbine and the controller as an output."""

    def __init__(self, turbine: System, controller: System, cuts: Mapping[str, Cut]) -> None:
        self.turbine, self.controller = turbine, controller
        self.system = joined(turbine, controller)
        moving = controller.C.any(axis=1) | controller.D.any(axis=1)
        names = {
            name for name, is_on in zip(controller.output_labels, moving, strict=True) if is_on
        }
        self.cuts = {
            name: cut
            for name, cut in cuts.items()
            if cut.out in names and cut.into in self.system.input_index
        }

    @cached_property
    def poles(self) -> np.ndarray:
        """rad/s"""
        return poles_of(self.system)

    @property
    def stable(self) -> bool:
        return is_stable(self.poles)

    @cached_property
    def loops(self) -> dict[str, Loop]:
        """What returns to a cut, over what is added there, is 1 / (1 + L) less 1."""
        if not self.cuts:
            return {}
        w = frequencies_for(self.poles, self.system.dt)
        into, out = (list(dict.fromkeys(names)) for names in zip(*self.cuts.values(), strict=True))
        returned = response(part(self.system, out, into), w)
        found = {}
        for name, cut in self.cuts.items():
            back = returned[out.index(cut.out), into.index(cut.into)]
            if np.abs(back).max() > _LEAST_GAIN:
                found[name] = Loop(w, -back / (1.0 + back))
        return found

    def scaled(self, loop: str, factor: float = 0.0) -> System:
        """Return `system` with that loop's gain times a factor. By default it is opened."""
        a, b, c, d = self.system.A, self.system.B, self.system.C, self.system.D
        cut = self.cuts[loop]
        into, out = self.system.input_index[cut.into], self.system.output_index[cut.out]
        more = (factor - 1.0) / (1.0 - (factor - 1.0) * d[out, into])
        whole = np.block([[a, b], [c, d]])
        whole = whole + more * np.outer(whole[:, len(a) + into], whole[len(a) + out])
        matrices = (x for rows in np.vsplit(whole, [len(a)]) for x in np.hsplit(rows, [len(a)]))
        return named(
            [*matrices], self.system.input_labels, self.system.output_labels, self.system.dt
        )

    def cures(self) -> dict[str, float]:
        """Return the loops that make it stable by a lower gain alone, each with its factor."""
        found = {}
        for name in self.loops:
            stable = (x for x in _LOWERED if is_stable(poles_of(self.scaled(name, x))))
            if factor := next(stable, 0.0):
                found[name] = float(factor)
        return found


def is_stable(poles: np.ndarray) -> bool:
    return bool(poles.real.max(initial=-1.0) < NEUTRAL)


def frequencies_for(poles: np.ndarray, dt: float) -> np.ndarray:
    """Return rad/s up to half the sampling rate, and closer together on each sharp peak."""
    sharp = poles[(poles.imag > 0.0) & (np.abs(poles.real) < 0.03 * poles.imag)]
    peaks = sharp.imag[:, None] + sharp.real[:, None] * np.linspace(-3.0, 3.0, 13)
    highest = 0.999 * math.pi / dt
    every = np.union1d(np.append(_FREQUENCIES, np.geomspace(60.0, highest, 30)), peaks)
    return every[every <= highest]
