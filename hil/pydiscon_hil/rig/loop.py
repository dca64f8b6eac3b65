"""The rig's cycle: measure, ask, guard, move the plant on, and log."""

import math
import threading
import time
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from time import perf_counter
from typing import NamedTuple, TextIO

from pydiscon import Measurements, Mode
from pydiscon_hil.links.exchange import Exchange, Watchdog
from pydiscon_hil.links.link import Link, Reply
from pydiscon_hil.links.realtime import (
    RIG_PRIORITY,
    Granted,
    favoured,
    no_collector,
    sweep,
    wait_until,
)
from pydiscon_hil.links.sockets import FrameLink, TcpLink, UdpLink
from pydiscon_hil.rig import signals
from pydiscon_hil.rig.display import Display
from pydiscon_hil.rig.faults import Injector
from pydiscon_hil.rig.local_node import LocalNode
from pydiscon_hil.rig.outlet import Outlet
from pydiscon_hil.rig.scenario import MODE_NAMES, Scenario
from pydiscon_hil.rig.signals import AnyPlant

WINDOW = 0.8
"""Of a cycle: the time that a reply has. The rest is the plant's."""
_PATIENCE_S, _PAUSED_S = 1.0, 0.01  # The real wait for a reply, off the wall clock.
_BATCH, _BATCH_S, _MOST_BATCHES = 25, 0.25, 2000
_MOST_NOTES = 1000


class Pace(NamedTuple):
    duration_s: float
    rate_hz: float
    real_time: bool = True
    cpu: int | None = None
    compiled: bool = False
    """Whether the plant is a compiled one, and C carries the frames of a built-in link."""

    @property
    def cycles(self) -> int:
        return round(self.duration_s * self.rate_hz)


@dataclass
class Outcome:
    """What the log's rows do not hold. Its size does not grow with the run's length."""

    steps: int = 0
    missed: int = 0
    """Cycles with no reply in time, or with an overrun."""
    overruns: int = 0
    """Cycles that ended after the next was due."""
    unanswered: int = 0
    late: int = 0
    stale: int = 0
    wall_s: float = 0.0
    granted: Granted = field(default_factory=Granted)
    trip: tuple[float, str] | None = None
    """When the watchdog took over, and why."""
    modes: list[tuple[float, Mode]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    said: set[str] = field(default_factory=set)
    """Those of the scenario's `says` that the controller has said."""
    problem: str = ""
    """Why the run ended early."""


class Rig:
    """One run, over a link that is open. Setting `stopping` ends it after the cycle under way."""

    def __init__(
        self, scenario: Scenario, pace: Pace, plant: AnyPlant, link: Link, node: LocalNode | None
    ) -> None:
        self._scenario, self._pace, self._plant, self._node = scenario, pace, plant, node
        self._dt = dt = 1.0 / pace.rate_hz
        self._exchange = Exchange(link, scenario.seed)
        self._faults = Injector(scenario.faults, dt, scenario.seed, plant, self._exchange, node)
        self._outcome = Outcome()

    def _settle(self) -> Measurements:
        """Settle the run's channels with the controller, and return sample 0."""
        plant, sensors, dt = self._plant, self._faults.sensors, self._dt
        self._begin_faults(0)
        sample = sensors.sensed(plant.measure(dt))
        needs = self._exchange.link.greet(sample, ())
        if used := {**self._scenario.host_channels(), **needs}:
            plant.use(used)
            sensors.use(used)
            sample = sensors.sensed(plant.measure(dt))
        turbine = plant.turbine
        feather, rate = map(math.radians, (turbine.max_pitch_deg, turbine.max_pitch_rate_deg_s))
        cycles = self._scenario.silent_cycles(self._pace.rate_hz)
        outputs = [each for each in plant.sensors.outputs if each in needs]
        self._watchdog = Watchdog(cycles, feather, rate, plant.measure(dt), outputs)
        self._series = signals.Series(plant)
        link = self._exchange.link
        # A user's subclass may have a `send` of its own.
        if self._pace.compiled and type(link) in (UdpLink, TcpLink):
            assert isinstance(link, FrameLink)
            link.use_compiled()
        return sample

    def run(self, log: Path, terminal: TextIO, stopping: threading.Event) -> Outcome:
        pace, outcome, exchange = self._pace, self._outcome, self._exchange
        with ExitStack() as stack:
            # The outlets' threads start first, and so keep an ordinary priority.
            file = stack.enter_context(log.open("w", encoding="ascii", newline=""))
            rows = stack.enter_context(Outlet(file))
            self._display = stack.enter_context(Display(terminal, pace.duration_s))
            batch = [signals.HEADER]
            stack.callback(lambda: rows.put("".join(batch)))
            sample = self._settle()  # So does a C compiler that it starts.
            if pace.real_time:
                outcome.granted = stack.enter_context(favoured(pace.cpu, RIG_PRIORITY))
            stack.enter_context(no_collector())

            first: Reply | None = exchange.start(sample)
            batch[0] = self._series.header
            # Each batch wakes a thread that may lose its CPU while it holds Python's lock.
            most = max(_BATCH, pace.rate_hz * _BATCH_S if pace.real_time else 0)
            self._start = perf_counter()
            while outcome.steps < pace.cycles and not outcome.problem:
                batch.append(self._series.row % self._cycle(outcome.steps, first))
                first, outcome.steps = None, outcome.steps + 1
                if len(batch) >= most:
                    while not pace.real_time and rows.waiting > _MOST_BATCHES:
                        time.sleep(0.01)
                    rows.put("".join(batch))
                    batch.clear()
                    sweep()
                if stopping.is_set() or rows.error:
                    outcome.problem = "it was interrupted"
            if pace.real_time and not outcome.problem:
                wait_until(self._start + pace.cycles * self._dt)
            outcome.wall_s = perf_counter() - self._start
        if rows.error:
            raise OSError(rows.error.errno, rows.error.strerror, str(log))
        outcome.unanswered, outcome.late = exchange.unanswered, exchange.late
        outcome.stale = exchange.stale
        return outcome

    def _cycle(self, cycle: int, reply: Reply | None) -> tuple[float, ...]:
        """Return the log's row. Each deadline is counted from the start, so that none drifts."""
        plant, exchange, watchdog = self._plant, self._exchange, self._watchdog
        outcome, dt, real_time = self._outcome, self._dt, self._pace.real_time
        lateness = wait_until(self._start + cycle * dt, dt) if real_time else 0.0
        if cycle:
            self._begin_faults(cycle)
        m = plant.measure(dt)
        unanswered, exchange.round_trip = False, 0.0
        if reply is None and not watchdog.cause:
            patience = _PAUSED_S if self._node and self._node.is_paused else _PATIENCE_S
            sample = self._faults.sensors.sensed(m)
            reply = exchange.ask(sample, WINDOW * dt, None if real_time else patience)
            unanswered = reply is None
        commands = watchdog.guard(reply, exchange.problem, m)
        values = signals.of_plant(plant, m, commands)
        try:
            plant.advance(self._faults.actuated(commands, m), dt)
        except (ArithmeticError, ValueError):
            values = [math.nan] * len(values)
        overrun = real_time and perf_counter() > self._start + (cycle + 1) * dt

        now, mode, missed = cycle * dt, watchdog.mode, unanswered or overrun
        outcome.overruns += overrun
        outcome.missed += missed
        if not math.isfinite(sum(values)):
            outcome.problem = f"the plant's motion was no longer finite at {now:.2f} s"
        self._record(now)
        row = (
            now, *values, -1 if mode is None else mode, len(self._faults.active),
            bool(watchdog.cause), missed, 1e3 * exchange.round_trip, 1e3 * lateness,
            *self._series.after_rig(m, commands),
        )  # fmt: skip
        state = "WATCHDOG" if watchdog.cause else "running" if mode is None else MODE_NAMES[mode]
        self._display.show(row, state, outcome.missed, last=cycle + 1 == self._pace.cycles)
        return row

    def _begin_faults(self, cycle: int) -> None:
        for note in self._faults.update(cycle):
            self._note(f"at {cycle * self._dt:.2f} s, {note}")

    def _record(self, now: float) -> None:
        outcome, watchdog = self._outcome, self._watchdog
        for note in watchdog.notes:
            outcome.said.update(words for words in self._scenario.expect.says if words in note)
            self._note(note, always=bool(watchdog.cause))
        if watchdog.cause and outcome.trip is None:
            outcome.trip = now, watchdog.cause
        changed = not outcome.modes or outcome.modes[-1][1] is not watchdog.mode
        if watchdog.mode is not None and changed and len(outcome.modes) < _MOST_NOTES:
            outcome.modes.append((now, watchdog.mode))

    def _note(self, text: str, always: bool = False) -> None:
        notes = self._outcome.notes
        if len(notes) <= _MOST_NOTES or always:
            full = len(notes) == _MOST_NOTES and not always
            notes.append(f"Notes after the first {_MOST_NOTES} are left out." if full else text)
            self._display.note(notes[-1])
