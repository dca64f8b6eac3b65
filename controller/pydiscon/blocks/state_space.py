"""Any linear system, as a block."""

import math
from collections.abc import Sequence
from typing import Any

from pydiscon.blocks import systems
from pydiscon.blocks.matrices import Matrix, as_vector, hold, product, times
from pydiscon.errors import InputError

_SLACK = 1e-4  # A host's step comes in single precision.


class StateSpace:
    """A linear system, dx/dt = A x + B u and y = C x + D u, discretised with a zero-order hold.

    Give the matrices, or give one python-control or SciPy system as `a`. That may be a state-space
    system or a transfer function, continuous or discrete. With a `sample_time` in seconds, the
    matrices are those of a discrete system, which holds its output between its samples. With
    `ahead`, y is the output at the end of the time step, as an observer's estimate is. The state
    starts at 0.
    """

    state: list[float]
    """The state vector x."""

    def __init__(
        self,
        a: Any,
        b: Any = None,
        c: Any = None,
        d: Any = None,
        *,
        sample_time: float | None = None,
        ahead: bool = False,
    ) -> None:
        if b is None and c is None and d is None:
            if sample_time is not None:
                raise InputError("a system has its own sample time: sample_time is for matrices.")
            system, sample_time = systems.from_object(a), getattr(a, "dt", None)
        elif b is None or c is None:
            raise InputError("a StateSpace needs the matrices A, B and C. Only D may be left out.")
        else:
            system = systems.from_matrices(a, b, c, d)
        if sample_time and not 0.0 < sample_time < math.inf:
            raise InputError(f"a sample time must be above 0, not {sample_time}.")
        self._a, self._b, self._c, self._d = system
        self._is_discrete, self._ahead = bool(sample_time), ahead
        # python-control's True stands for a discrete system that runs at whatever step it is given.
        self._sample_time = 0.0 if sample_time is True else float(sample_time or 0.0)
        self._dt: float | None = None
        self.reset()

    def reset(self, state: Sequence[float] | None = None) -> None:
        """Set the state vector to `state`, or to 0 if none is given."""
        size = len(self._a)
        self.state = [0.0] * size if state is None else list(as_vector(state, "the state"))
        if len(self.state) != size:
            raise InputError(f"this StateSpace has {size} states, not {len(self.state)}.")
        self._output, self._steps_to_wait = [0.0] * len(self._d), 0

    def step(self, value: Any, dt: float) -> Any:
        """Advance by `dt` seconds and return the output.

        `value` is a number, or a sequence for several inputs. The result is a number, or a tuple
        for several outputs.
        """
        if dt != self._dt:
            self._discretise(dt)
        is_number = not hasattr(value, "__len__") or getattr(value, "ndim", 1) == 0
        inputs = (value,) if is_number else value
        if len(inputs) != len(self._d[0]):
            raise InputError(f"this StateSpace has {len(self._d[0])} inputs, not {len(inputs)}.")
        if not self._steps_to_wait:
            known = (*self.state, *map(float, inputs))
            self._output, self.state = times(self._to_output, known), times(self._to_state, known)
            self._steps_to_wait = self._steps_per_sample
        self._steps_to_wait -= 1
        return self._output[0] if len(self._output) == 1 else tuple(self._output)

    def _discretise(self, dt: float) -> None:
        """Find the rows that give the next state and the output from the state and the input."""
        if not 0.0 < dt < math.inf:
            raise InputError(f"a StateSpace needs a time step above 0, not {dt} s.")
        steps = self._sample_time / dt if self._sample_time else 1.0
        if abs(steps - round(steps)) > _SLACK * steps:
            raise InputError(
                f"a discrete system's sample time, {self._sample_time:g} s, must be a whole number "
                f"of the host's steps, {dt:g} s. Give the continuous system, which fits any step."
            )
        a, b, c, d = self._a, self._b, self._c, self._d
        self._to_state = _beside(a, b) if self._is_discrete or not a else hold(a, b, dt)
        self._to_output = _beside(c, d)
        if self._ahead:
            size = len(a) + len(d[0])
            held = [[float(i == j) for j in range(size)] for i in range(len(a), size)]
            self._to_output = product(self._to_output, self._to_state + held)
        self._steps_per_sample, self._dt = round(steps), dt


def _beside(left: Matrix, right: Matrix) -> list[list[float]]:
    return [[*p, *q] for p, q in zip(left, right, strict=True)]
