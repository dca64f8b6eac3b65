"""The derivative of a controller's step, by central differences on its own state.

Only the numbers that a sensor can move are tried. At a limit, the two sides' slopes are averaged,
which is the gain for a sine.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from pydiscon_workbench.linear.leaves import Leaf, Leaves
from pydiscon_workbench.linear.probe import TILT_PITCH, YAW_PITCH, Probe
from pydiscon_workbench.linear.systems import System, essential, named

_SMALL = 1e-6  # Of a signal's scale, or of a number's own size.
_LEAST = 1e-7  # For a number that is 0, and that its causes hardly move in one step.
_ROUNDING = 1e-15
_MOST_STATES = 400

Column = dict[Any, float]
"""Slopes, by leaf or by the name of an output."""


class _Step:
    def __init__(self, probe: Probe) -> None:
        self._probe, self._leaves = probe, Leaves(probe.controller)
        self.state = self._leaves.values
        self._steady = self._after({}, None, 0.0)
        self.outputs = [key for key in self._steady if isinstance(key, str)]
        self._noise = {key: _ROUNDING * abs(x) + 1e-18 for key, x in self._steady.items()}
        self._noise |= {name: 10.0 * _ROUNDING * probe.scale(name) for name in self.outputs}

    def _after(self, inputs: Mapping[str, float], leaf: Leaf | None, size: float) -> Column:
        if leaf:
            self._leaves.assign(leaf, self.state[leaf] + size)
        found: Column = self._probe.trial(inputs)
        del found[TILT_PITCH], found[YAW_PITCH]
        return found | self._leaves.take_back()

    def column(self, cause: str | Leaf, size: float) -> Column:
        """A jump, such as a timer's reset, is told from a kink by a second, smaller trial."""
        slopes, bent = self._slopes(cause, size)
        if bent:
            again = self._slopes(cause, 0.25 * size)[0]
            jumps = [k for k in bent if not math.isclose(again.get(k, 0.0), slopes[k], rel_tol=0.2)]
            slopes = {key: slope for key, slope in slopes.items() if key not in jumps}
        return slopes

    def _slopes(self, cause: str | Leaf, size: float) -> tuple[Column, list[Any]]:
        up, down = (
            self._after({cause: x}, None, 0.0)
            if isinstance(cause, str)
            else self._after({}, cause, x)
            for x in (size, -size)
        )
        slopes, bent = {}, []
        for key, middle in self._steady.items():
            high, low = up.get(key, middle), down.get(key, middle)
            if high != low and self._noise[key] < abs(high - low) < math.inf:
                slopes[key] = (high - low) / (2.0 * size)
                if abs(high + low - 2.0 * middle) > 0.1 * abs(high - low):
                    bent.append(key)
        return slopes, bent


def jacobian(probe: Probe) -> System:
    """Return the sampled system from `probe.inputs` to the demands and terms."""
    step = _Step(probe)
    sizes: dict[Any, float] = {name: _SMALL * probe.scale(name) for name in probe.inputs}
    columns: dict[Any, Column] = {}
    while (cause := next((key for key in sizes if key not in columns), None)) is not None:
        columns[cause] = step.column(cause, sizes[cause]) if len(columns) < _MOST_STATES else {}
        for key, slope in columns[cause].items():
            if key in step.state and key not in sizes:
                own = _SMALL * abs(step.state[key])
                sizes[key] = max(own, _LEAST, min(abs(slope) * sizes[cause], 1e9 * own + 1.0))
    states = [leaf for leaf in step.state if leaf in columns]
    rows = {key: n for n, key in enumerate([*states, *step.outputs])}
    whole = np.zeros((len(rows), len(columns)))
    for n, cause in enumerate([*states, *probe.inputs]):
        for key in columns[cause].keys() & rows.keys():
            whole[rows[key], n] = columns[cause][key]
    n = len(states)
    matrices = whole[:n, :n], whole[:n, n:], whole[n:, :n], whole[n:, n:]
    return essential(named(matrices, probe.inputs, step.outputs, probe.steady.dt))
