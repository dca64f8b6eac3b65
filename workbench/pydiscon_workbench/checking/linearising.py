"""Puts the linear model of one operating point together."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from pydiscon import Stack
from pydiscon.laws import Library
from pydiscon_workbench.campaign.store import scratch
from pydiscon_workbench.checking.model import LinearModel, OperatingPoint, cyclic_loop
from pydiscon_workbench.checking.subject import Subject
from pydiscon_workbench.checking.trim import Trim, trim
from pydiscon_workbench.linear import library
from pydiscon_workbench.linear.jacobian import jacobian
from pydiscon_workbench.linear.loops import Closed
from pydiscon_workbench.linear.outside import Outside
from pydiscon_workbench.linear.probe import ADDED
from pydiscon_workbench.linear.systems import System, joined, named, part
from pydiscon_workbench.tuning.cyclic import blade
from pydiscon_workbench.tuning.linear import actuator, hosted, turbine
from pydiscon_workbench.tuning.linear_plant import plant
from pydiscon_workbench.tuning.operating import Point

_POOR_FIT = 0.05


class Linearising:
    """`body` gives the structure and the air at a point, if that is not to be our own model."""

    def __init__(self, subject: Subject, body: Callable[[Point], System] | None = None) -> None:
        self._subject, self._outside = subject, Outside()
        self._body = body or (lambda at: plant(subject.aero, subject.mechanics, at))
        self._notes: list[str] = []

    @property
    def notes(self) -> list[str]:
        outside, notes = self._outside, list(self._notes)
        if outside.measured:
            notes.append(
                "A law acts only now and then, or keeps a long past. So the answer to "
                f"{', '.join(outside.measured)} is measured by small steps."
            )
        if outside.error > _POOR_FIT:
            notes.append(
                f"Warning: a measured response is {100.0 * outside.error:.0f} % from the linear "
                "system that stands for it. The margins are no more exact than that."
            )
        return list(dict.fromkeys(notes))

    def trimmed(self, wind: float, power_kw: float | None = None) -> Trim:
        """Raises NoProductionError if there is no operating point."""
        subject = self._subject
        with _quietly() if "library" in subject.laws else contextlib.nullcontext():
            return trim(subject, subject.limited(power_kw), wind)

    def at(self, found: Trim) -> LinearModel:
        subject, (probe, point, is_derated, has_settled, scripted) = self._subject, found
        aero, mechanics, steady = subject.aero, subject.mechanics, probe.steady
        try:
            controller, turning = self._controller(found)
        finally:
            probe.controller.end_run()
        own = turbine(aero, mechanics, steady, self._body(point))
        closed = Closed(hosted(own, subject.step), controller, probe.cuts)
        cyclic = None
        if turning:
            one = -blade(aero, mechanics, point, 0.0) * actuator(mechanics)
            cyclic = cyclic_loop(one, turning, point.speed)
        values = (
            steady.values[k] for k in ("generator_torque", "electrical_power", "shaft_thrust")
        )
        at = OperatingPoint(*map(float, (*point[:3], *values)), is_derated)  # type: ignore[call-arg,arg-type]
        unresolved = library.UNRESOLVED * ("library" in subject.laws)
        model = LinearModel(at, own, closed, cyclic, unresolved)
        if model.stable and not closed.stable:
            self._notes.append(
                f"At {point.wind:g} m/s the library may drift, more slowly than is measured here."
            )

        answers = zip(
            controller.input_labels, controller.B.any(0) | controller.D.any(0), strict=True
        )
        lacking = [x for x, on in answers if on and x not in (*own.output_labels, *ADDED.values())]
        if unknown := [*(x for x in probe.unknown if not x.startswith("lidar")), *lacking]:
            self._notes.append(f"The model has no {', '.join(unknown)}, so no loop through it.")
        if scripted:
            self._notes.append(f"Left out, since no sensor moves it: {', '.join(scripted)}.")
        if model.stable and not has_settled:
            self._notes.append(
                f"Warning: at {point.wind:g} m/s the controller does not settle on a rigid rotor. "
                "Its margins are for the usual operating point, which it may not keep."
            )
        return model

    def _controller(self, found: Trim) -> tuple[System, list[System]]:
        """Return its collective part, and its parts that pitch the blades in turn."""
        probe, own, outside = found.probe, found.probe.controller, self._outside
        system = jacobian(probe)
        laws = own.laws.values() if isinstance(own, Stack) else [own]
        if any("__state__" not in vars(type(law)) for law in laws):  # Ours need no such trial.
            system = outside.corrected(probe, system)
        turning = []
        if probe.steady.blades == 3:
            turning.append(outside.cyclic(probe))
        elif "ipc" in self._subject.laws:
            self._notes.append("With two blades, the loop of [ipc] is left to `tune`'s table.")
        if isinstance(law := self._subject.laws.get("library"), Library):
            with scratch() as folder, _quietly():
                parts, cyclic = self._measured(law, found, folder).systems(outside)
            system = _with_library(system, parts)
            turning.append(cyclic)
        return system, [each for each in turning if each is not None]

    def _measured(self, law: Library, found: Trim, folder: Path) -> library.Measured:
        aero, steady, at = self._subject.aero, found.probe.steady, found.point
        _, by_speed, by_pitch = map(float, aero.slopes(aero.torque, at))
        held = aero.torque(*at[:3]) - by_speed * at.speed - by_pitch * at.pitch
        per_inertia = found.has_settled / aero.turbine.inertia_kg_m2  # Else it must not move.

        def spin_up(speed: float, pitch: float, torque: float) -> float:
            driving = held + by_speed * speed + by_pitch * pitch
            return per_inertia * (driving - aero.to_rotor * torque)

        first = found.probe.sample(steady.values, steady.dt)._replace(time=0.0, extra=())
        return library.Measured(law, first, steady, spin_up, folder)


def _with_library(stack: System, parts: list[System]) -> System:
    """What the library asks for joins the sum of terms, and is its own term."""
    links = []
    for demand, name in library.OUTPUTS.items():
        into = [ADDED[demand], *([f"{name}_term"] if f"{name}_term" in stack.output_index else [])]
        links.append(named(([], [], [], [1.0] * len(into)), [name], into, stack.dt))
    return part(joined(stack, *parts, *links), stack.output_labels, stack.input_labels)


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    """A library greets its host each time that it is loaded."""
    os.environ.setdefault("GFORTRAN_UNBUFFERED_PRECONNECTED", "y")  # Or it all comes at the exit.
    sys.stdout.flush()
    own, nowhere = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 1)
    try:
        yield
    finally:
        os.dup2(own, 1)
        os.close(own)
        os.close(nowhere)
