"""Closes the loop between a plant and a controller, as fast as it will go."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from pydiscon import Commands, Controller, InputError, Measurements
from pydiscon.core.channels import DEMANDED, MEASURED, OPTIONAL
from pydiscon.core.controller import Channel
from pydiscon_bindings import DisconLibrary
from pydiscon_bindings.session.farm import Member, alone, hosts_channels
from pydiscon_hil.plant.dynamics import Plant
from pydiscon_hil.plant.results import RESULTS, results_of

Series = dict[str, NDArray[np.float64]]
_DEMAND_KEYS = {"pitch": "pitch_demand", "generator_torque": "torque_demand"}
_IF_ABSENT: dict[str, Any] = {"damper_force": (0.0, 0.0), "mode": -1}


class Steppable(Protocol):
    """A `pydiscon.Controller`, or a compiled one behind `pydiscon_bindings.DisconLibrary`."""

    def reset(self, m: Measurements) -> None: ...

    def step(self, m: Measurements) -> Commands: ...


class Note(NamedTuple):
    """A message from the controller during a simulation, such as a change of mode."""

    time: float
    """The simulation time of the message, in s."""
    text: str
    """The text of the message."""


class Flown(Series):
    """The result of `simulate`: a dict of time series by name, each with one row per time step."""

    log: Series
    """The controller's internal time series, named as in its log: each law's terms, channels and
    signals."""
    notes: list[Note]
    """The controller's messages, in order of time."""


def simulate(
    controller: Steppable,
    plant: Plant,
    duration: float,
    dt: float = 0.025,
    *,
    compiled: bool = False,
) -> Flown:
    """Simulate a controller on a plant for `duration` seconds, and return the time series.

    `controller` is a `pydiscon.Controller` or a `pydiscon_bindings.DisconLibrary`, and `dt` is its
    time step in s.

    The time series are in SI units. They are each field of `Measurements`, `pitch_demand`,
    `torque_demand`, `generator_on`, `brake`, `damper_force`, `yaw_rate`, `mode` (-1 for none), the
    declared optional channels, `thrust`, `displacement`, `side_displacement`, `shaft_torque`,
    `wave_elevation`, `tip_deflection`, `tower_moment` and `mudline_moment`. A series with a value
    per blade or per direction has a column for each. The two columns of a moment bend the tower
    downwind and to the left.

    With `compiled`, the controller and the plant are translated to C, built once and cached, and
    the simulation runs in C. The controller object is then left unchanged.
    """
    steps = count_steps(duration, dt)
    if isinstance(controller, Controller):
        plant.use(hosts_channels(controller))
    else:
        plant.use(getattr(controller, "host_channels", dict)())
    if not compiled:
        member = alone(controller, plant.time) if isinstance(controller, Controller) else None
        return _fly(Flight(controller, plant, dt, member), steps)
    if not (isinstance(controller, Controller) and isinstance(plant, Plant)):
        raise InputError(
            "compiled=True takes a pydiscon.Controller and a Plant, to translate them."
        )
    from pydiscon_hil.plant.compiled import fly  # Only a compiled flight loads the compiler.

    return _flown(*fly(controller, plant, steps, dt))


def count_steps(duration: float, dt: float) -> int:
    if not 0.0 < dt <= duration:
        raise ValueError(f"dt = {dt} must be above 0 and at most the duration, {duration}.")
    return round(duration / dt)


class Flight:
    """One controller on one plant, a step at a time. `member` is its place in a farm."""

    def __init__(
        self, controller: Steppable, plant: Plant, dt: float, member: Member | None = None
    ) -> None:
        self._controller, self._plant, self._dt, self._member = controller, plant, dt, member
        self._rows: list[tuple[Measurements, Commands, Any]] = []

    def begin(self) -> None:
        self._controller.reset(self._measure())
        self._insides = _Insides(self._controller)

    def step(self) -> None:
        m = self._measure()
        commands = self._controller.step(m)
        self._insides.record(m.time, self._member.report(m) if self._member else None)
        self._rows.append((m, commands, results_of(self._plant)))
        self._plant.advance(commands, self._dt)

    def end(self) -> None:
        if end_run := getattr(self._controller, "end_run", None):
            end_run()
        if self._member:
            self._member.leave()

    def flown(self) -> Flown:
        samples, demands, results = zip(*self._rows, strict=True)
        measured = {name: np.array([getattr(m, name) for m in samples]) for name in MEASURED}
        demanded = {name: _demanded(name, demands) for name in DEMANDED}
        measured, demanded = measured | _optional(samples), demanded | _optional(demands)
        insides = self._insides
        return _flown(measured, demanded, np.array(results), insides.log(), insides.notes)

    def _measure(self) -> Measurements:
        m = self._plant.measure(self._dt)
        return self._member.deliver(m) if self._member else m


def _fly(flight: Flight, steps: int) -> Flown:
    try:
        flight.begin()
        for _ in range(steps):
            flight.step()
    finally:
        flight.end()
    return flight.flown()


def _flown(
    samples: Series, demands: Series, results: Any, log: Series, notes: Iterable[tuple[float, str]]
) -> Flown:
    """A user's channel whose name is taken gets an ending."""
    flown = Flown({name: samples[name] for name in MEASURED})
    flown |= {_DEMAND_KEYS.get(name, name): demands[name] for name in DEMANDED}
    flown |= {name: results[:, place].copy() for name, place in RESULTS.items()}
    for series, fields, ending in (
        (samples, MEASURED, "_measured"),
        (demands, DEMANDED, "_demand"),
    ):
        for name in (each for each in series if each not in fields):
            flown[name + ending if name in flown and name not in OPTIONAL else name] = series[name]
    flown.log, flown.notes = log, [Note(*note) for note in notes]
    return flown


def _demanded(name: str, demands: Iterable[Commands]) -> NDArray[np.float64]:
    values = [getattr(commands, name) for commands in demands]
    if name in _IF_ABSENT:
        values = [_IF_ABSENT[name] if _is_absent(value) else value for value in values]
    return np.array(values)


def _is_absent(value: Any) -> bool:
    return value is None or (isinstance(value, tuple | list) and not value)


def _optional(rows: Sequence[Measurements | Commands]) -> Series:
    """A step without a demand has 0."""
    extras = [dict(row.extra) for row in rows]
    zeros = {
        name: np.zeros_like(x) for name, x in {k: x for e in extras for k, x in e.items()}.items()
    }
    return {
        name: np.array([each.get(name, zero) for each in extras]) for name, zero in zeros.items()
    }


class _Insides:
    """Collects the notes and the log of a controller that has been reset."""

    def __init__(self, controller: Steppable) -> None:
        self._controller = controller
        self._columns = controller.log_channels() if isinstance(controller, Controller) else []
        self._readers = [column.read for column in self._columns]
        self._rows: list[list[Any]] = []
        # A library's notes pile up, and a controller's are those of its last step.
        self._heard = len(controller.notes) if isinstance(controller, DisconLibrary) else None
        self.notes: list[Note] = []

    def record(self, time: float, notes: Sequence[str] | None) -> None:
        if notes := notes or getattr(self._controller, "notes", None):
            if self._heard is not None:
                notes, self._heard = notes[self._heard :], len(notes)
            self.notes += [Note(time, str(note)) for note in notes]
        try:
            self._rows.append([read() for read in self._readers])
        except AttributeError:
            self._rows.append([_or_nan(column) for column in self._columns])

    def log(self) -> Series:
        columns = zip(self._columns, zip(*self._rows, strict=True), strict=True)
        return {column.name: _as_array(values) for column, values in columns}


def _or_nan(column: Channel) -> float:
    """A law may set the attribute behind a channel only later in the run."""
    try:
        return column.read()
    except AttributeError:
        return math.nan


def _as_array(values: Sequence[Any]) -> NDArray[Any]:
    try:
        return np.array(values, float)
    except (TypeError, ValueError):
        return np.fromiter(values, object)
