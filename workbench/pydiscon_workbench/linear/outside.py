"""Measures a controller by small steps, where no Jacobian describes it.

That is so for a law that acts now and then, keeps its past in a ring, or turns with the rotor.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from pydiscon import restore_state, save_state
from pydiscon_workbench.linear.fitting import fit
from pydiscon_workbench.linear.probe import TILT_MOMENT, TILT_PITCH, YAW_PITCH, Probe
from pydiscon_workbench.linear.systems import System, essential, joined, named

YAW_MOMENT = "yaw_moment"
Responses = dict[str, np.ndarray]
"""Each output at each step, after a unit step of an input."""

_SMALL = 1e-5  # Of each input's scale.
_CHECK_S, _MEASURE_S, _CYCLIC_S = 5.0, 20.0, 4.0
_AGREEMENT, _EXACT = 0.03, 3e-4


class Outside:
    """It remembers which inputs needed measuring, since they will at the next wind too."""

    def __init__(self) -> None:
        self.measured: list[str] = []
        self.error = 0.0
        """That of the worst fit."""

    def corrected(self, probe: Probe, system: System) -> System:
        """Try the Jacobian against the controller, and measure the inputs on which it is wrong."""
        others = [name for name in system.input_labels if name not in self.measured]
        self.measured += _at_fault(probe, system, others)
        wrong = [name for name in system.input_labels if name in self.measured]
        if not wrong:
            return system
        kept = ~np.isin(system.input_labels, wrong)
        matrices = system.A, system.B * kept, system.C, system.D * kept
        parts = [named(matrices, system.input_labels, system.output_labels, system.dt)]
        for name in wrong:
            found = _responses(probe, {name: 1.0}, _MEASURE_S)
            parts += self.fitted(name, {k: found[k] for k in system.output_labels}, system.dt)
        return essential(joined(*parts))

    def fitted(
        self, cause: str, responses: Responses, dt: float, good_enough: float = 1e-3
    ) -> list[System]:
        systems = []
        for name, steps in responses.items():
            if steps.any():
                *matrices, error = fit(steps, good_enough)
                systems.append(named(matrices, [cause], [name], dt))
                self.error = max(self.error, error)
        return systems

    def cyclic(self, probe: Probe) -> System | None:
        """Return the system from the tilt and yaw moments to that pitch, if there is any."""
        terms = getattr(probe.controller, "terms", None)
        if terms and not any(term and term.blade_pitch is not None for term in terms.values()):
            return None
        found = _responses(probe, {TILT_MOMENT: 1.0}, _CYCLIC_S)
        return self.turning(found, probe.steady.dt, _EXACT)

    def turning(self, responses: Responses, dt: float, good_enough: float) -> System | None:
        """Three like blades treat tilt and yaw alike, so one complex response tells all."""
        steps = responses[TILT_PITCH] + 1j * responses[YAW_PITCH]
        if not steps.any():
            return None
        a, b, c, d, error = fit(steps, good_enough)
        self.error = max(self.error, error)
        return as_real((a, b, c, d), (TILT_MOMENT, YAW_MOMENT), (TILT_PITCH, YAW_PITCH), dt)


def as_real(
    matrices: Sequence[np.ndarray | complex],
    inputs: Sequence[str],
    outputs: Sequence[str],
    dt: float,
) -> System:
    """Return a complex system of one input and output as a real one of two."""
    a, b, c, d = map(np.asarray, matrices)
    shaped = a, b.reshape(-1, 1), c.reshape(1, -1), d.reshape(1, 1)
    real = [np.block([[x.real, -x.imag], [x.imag, x.real]]) for x in shaped]
    return named(real, inputs, outputs, dt)


def _at_fault(probe: Probe, system: System, inputs: list[str]) -> list[str]:
    """Step them all at once, and halve the list while the two disagree."""
    if not inputs:
        return []
    steps = {name: probe.scale(name) * (1.0 + 0.1 * n) for n, name in enumerate(inputs)}
    real = _responses(probe, steps, _CHECK_S)
    u = np.array([steps.get(name, 0.0) for name in system.input_labels])
    push, state, predicted = system.B @ u, np.zeros(system.nstates), []
    for _ in real[TILT_PITCH]:
        predicted.append(system.C @ state + system.D @ u)
        state = system.A @ state + push
    for name, model in zip(system.output_labels, np.transpose(predicted), strict=True):
        allowed = _AGREEMENT * np.abs(real[name]).mean() + 1e-6 * probe.scale(name)
        if not np.abs(real[name] - model).mean() <= allowed:
            half = len(inputs) // 2
            halves = (inputs[:half], inputs[half:]) if half else ()
            return [x for each in halves for x in _at_fault(probe, system, each)] or inputs
    return []


def _responses(probe: Probe, steps: Mapping[str, float], seconds: float) -> Responses:
    """A step up less a step down leaves out any drift."""
    state, clock, steady = save_state(probe.controller), probe.clock, probe.steady
    size = _SMALL / max(step / probe.scale(name) for name, step in steps.items())
    runs = []
    for sign in (size, -size):
        deviations, rows = {name: sign * step for name, step in steps.items()}, []
        for _ in range(max(round(seconds / steady.dt), 100)):
            rows.append([*(outputs := probe.trial(deviations)).values()])
            probe.move_on(steady.values["rotor_speed"], steady.dt)
        restore_state(probe.controller, state)
        probe.clock = clock
        runs.append(np.transpose(rows))
    differences = zip(outputs, runs[0] - runs[1], strict=True)
    return {
        name: apart / (2.0 * size) * (np.abs(apart).max() > 1e-13 * probe.scale(name))
        for name, apart in differences
    }
