"""Brings a controller to rest on an operating point.

It is reset at the host's step, but then runs at a longer one if it takes that, to save time.
"""

from collections.abc import Callable, Mapping
from typing import TypeVar

from pydiscon import Commands, ControlError, Controller, InputError
from pydiscon_workbench.linear.probe import Probe, Steady

_LONGEST_STEP_S = 0.1
_LAST_STEPS = 3

Result = TypeVar("Result")


def at_long_steps(
    start: Callable[[], Probe], run: Callable[[Probe, float], Result], step: float
) -> tuple[Probe, Result]:
    """Run on a fresh probe, with a shorter step each time that a law fails."""
    dt = max(_LONGEST_STEP_S, step)
    while True:
        probe = start()
        try:
            probe.reset()
            return probe, run(probe, dt)
        except (ArithmeticError, ControlError, InputError):
            probe.controller.end_run()
            if dt <= step:
                raise
            dt = max(dt / 4.0, step)


def held(
    controller: Controller,
    steady: Steady,
    seconds: float,
    connect: Callable[[Probe], None] = lambda probe: None,
) -> Probe:
    """Hold the sample until fades and filters have ended. No loop is closed, so none can grow."""

    def start() -> Probe:
        connect(probe := Probe(controller, steady))
        return probe

    def run(probe: Probe, dt: float) -> None:
        for _ in range(round(seconds / dt)):
            probe.advance(steady.values, dt)
        arrive(probe, steady.values)

    return at_long_steps(start, run, steady.dt)[0]


def arrive(probe: Probe, values: Mapping[str, float]) -> Commands:
    """Go back to the host's step."""
    return [probe.advance(values, probe.steady.dt) for _ in range(_LAST_STEPS)][-1]
