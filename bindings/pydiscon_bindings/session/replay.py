"""Runs a recording through a controller, with no simulator."""

import os
from typing import NamedTuple

from pydiscon import Commands, Controller, InputError, load, restore_state
from pydiscon.core.layout import Layout
from pydiscon_bindings.session.recording import Recording

Source = str | os.PathLike[str]


class Difference(NamedTuple):
    """The first demand in a replay that differs from the recording, as `replay` returns it."""

    time: float
    """The simulation time of the step, in s."""
    channel: str
    """The name of the demand that differs."""
    recorded: float
    """The demand's value in the recording."""
    replayed: float
    """The value that the controller returned in the replay."""

    def __str__(self) -> str:
        return (
            f"at {self.time:.4f} s, {self.channel} is {self.replayed!r}, "
            f"and was {self.recorded!r} in the recording"
        )


def replay(
    recording: Source, controller: Controller | Source | None = None, *, tolerance: float = 0.0
) -> Difference | None:
    """Run a recording through a controller, and return the first difference, or None.

    `controller` is an object or a parameter file. By default it is the recorded run's parameter
    file. `tolerance` is relative, or absolute for values below 1. Any exception of the controller
    is raised to the caller.
    """
    steps = Recording(recording)
    if not isinstance(controller, Controller):
        controller = load(controller or steps.parameters)
    layout = Layout(Commands, steps.outputs.sizes, controller.host_channels())
    try:
        return _first_difference(steps, controller, layout, tolerance)
    finally:
        controller.end_run()


def _first_difference(
    steps: Recording, controller: Controller, layout: Layout[Commands], tolerance: float
) -> Difference | None:
    m = None
    for number, (m, recorded) in enumerate(steps):
        if number == 0 and steps.state is not None:
            restore_state(controller, steps.state, m)
        elif number == 0:
            controller.reset(m)
        try:
            now = layout.flatten(controller.step(m))
        except Exception as error:
            error.add_note(f"In the replay of {steps.path}, at {m.time:.4f} s.")
            raise
        if recorded is not None and now != (then := layout.flatten(recorded)):
            for (name, _), old, new in zip(layout.columns(), then, now, strict=True):
                if not abs(new - old) <= tolerance * max(abs(old), 1.0):
                    return Difference(m.time, name, float(old), float(new))
    if m is None:
        raise InputError(f"{steps.path}: it holds no step.")
    return None


def assert_replays(
    recording: Source, controller: Controller | Source | None = None, *, tolerance: float = 0.0
) -> None:
    """Raise `AssertionError` if `replay`, with the same arguments, finds a difference."""
    __tracebackhide__ = True
    if difference := replay(recording, controller, tolerance=tolerance):
        raise AssertionError(f"{recording}: {difference}.")
