"""The state machine that picks the operating mode."""

import math
from collections import deque
from collections.abc import Iterable
from typing import Literal, NamedTuple

from pydiscon.core.channels import FILTERED_SPEED, IDLING_PITCH, Measurements
from pydiscon.core.context import Context
from pydiscon.core.events import GRID_LOSS, Event, Group, ScriptedEvent
from pydiscon.core.law import Law, Stage
from pydiscon.core.modes import PRODUCTION, RUNNING, Mode
from pydiscon.core.parameters import param
from pydiscon.core.turbine import RPM, Turbine
from pydiscon.laws._auxiliaries import STOPS, Brake, Contactor, PitchFloor
from pydiscon.laws._part import InPart
from pydiscon.laws._script import Script

_DAY_S = 86400.0
_MOST_FAULTS = 32  # That are told apart.
_WORDS = tuple(mode.name.lower().replace("_", " ") for mode in Mode)
_CLEARED = " has cleared"
_WAITING = Event("waiting for a start", Group.FAULT, allows_idling=False)
_HELD_BACK = Event("a law's term holds the blades out of feather", Group.FAULT, emergency=True)
_LOCK_YAW = GRID_LOSS, ScriptedEvent(time_s=0.0, action="park_with_fault", fault="yaw").event
_MOST_SHORT = math.radians(10.0)  # Of feather, at the end of a normal stop.


class Choice(NamedTuple):
    """The next mode, and the two parts of the note that says why."""

    mode: Mode
    cause: str
    outcome: str = ""


def is_running(m: Measurements, turbine: Turbine) -> bool:
    """Tell whether a first sample is of a turbine in production."""
    least = max(0.2 * turbine.rated_rotor_speed, 0.5 * RPM * turbine.min_rotor_speed_rpm)
    return m.generator_speed / turbine.gear_ratio > least and min(m.pitch) < math.radians(35.0)


class Supervisor(Law):
    """Selects the operating mode from the events that monitors raise and from scripted events.

    A fault keeps the turbine stopped until a scripted start. An alarm keeps it stopped for
    `restart_delay_s`, and becomes a fault once the day's restarts are used up. A weather event
    keeps it stopped for as long as the event lasts. If other laws' terms hold a normal stop 10
    degrees short of feather, it becomes an emergency stop.
    """

    restart_delay_s: float = param(
        "Delay from the end of an alarm to the automatic restart.", default=60.0, low=0
    )
    restarts_per_day: int = param(
        "Maximum number of automatic restarts after alarms in any 24 hours.",
        default=3,
        low=0,
        high=10000,
    )
    brake: Literal["emergency", "parked", "never"] = param(
        "Use of the shaft brake: after an emergency stop, whenever the turbine is parked, or "
        "never.",
        default="emergency",
    )
    brake_speed: float = param(
        "Rotor speed below which the shaft brake is applied, as a fraction of rated.",
        default=0.1,
        above=0,
        high=2,
    )
    events: tuple[ScriptedEvent, ...] = param(
        "Scripted stops, faults and starts: the file's [[events]].", default=()
    )
    stage = Stage.SUPERVISE
    reads = (FILTERED_SPEED, IDLING_PITCH)
    modes = frozenset(Mode)
    logged_terms = ()
    played = InPart[int]("_player")
    next_time = InPart[float]("_player")
    after_emergency = InPart[bool]("_brake")
    __state__ = (
        "played", "next_time", "faults", "alarm", "held_until", "restarts", "after_emergency",
        "waited_for", "start_cause",
    )  # fmt: skip

    @property
    def faults(self) -> deque[Event]:
        """Those that hold the turbine until a start."""
        return self._faults

    @faults.setter
    def faults(self, events: Iterable[Event]) -> None:
        self._faults: deque[Event] = deque(maxlen=_MOST_FAULTS)
        for event in events:
            self._latch(event)

    @property
    def restarts(self) -> deque[float]:
        """s, the times of the latest restarts after alarms."""
        return self._restarts

    @restarts.setter
    def restarts(self, times: Iterable[float]) -> None:
        self._restarts = deque(times, maxlen=self.restarts_per_day)

    @property
    def start_cause(self) -> str:
        """What the next start's note will say."""
        return self._start_for + self._start_outcome

    @start_cause.setter
    def start_cause(self, cause: str) -> None:
        self._start_for = cause.removesuffix(_CLEARED)
        self._start_outcome = _CLEARED if cause.endswith(_CLEARED) else ""

    def prepare(self, turbine: Turbine) -> None:
        self._script = sorted(self.events, key=lambda event: event.time_s)
        self._player = Script(self._script)
        self._brake = Brake(self.brake, self.brake_speed * turbine.rated_rotor_speed)
        self._contactor, self._pitch_floor = Contactor(), PitchFloor(turbine)
        self._feather = math.radians(turbine.max_pitch_deg) - 1e-3
        self.faults, self.restarts = (), ()

    def reset(self, m: Measurements, c: Context) -> None:
        self._player.reset()
        self._release("the wind allows it")
        self.after_emergency, self.waited_for = False, "the start"
        if not is_running(m, c.turbine):
            c.mode = Mode.PARKED
            if self._player.begins_with_start:
                self._latch(_WAITING)
        self._contactor.reset(c)

    def step(self, m: Measurements, c: Context) -> None:
        forgiven = None
        if self._player.is_due(m):
            forgiven = self._player.play(m, c)
            if forgiven is not None:
                self._release("scripted start")
        elif not c.events and c.mode is _production(cause := c.derated_by):
            if cause and cause != self.waited_for:
                c.notes.append(f"derated now for {cause}")
                self.waited_for = cause
            return

        reason, grid_lost = self._take_events(forgiven or 0, m, c)
        self._contactor.step(grid_lost, c)
        if (choice := self._choose(reason, m, c)) and choice.mode is not c.mode:
            self._enter(choice, c)
            self._contactor.enter_mode(c)
            self._pitch_floor.enter_mode(c)
        self._brake.step(reason is not None and reason.emergency, c)

        if c.mode in PRODUCTION:
            c.stopped_by = None
        elif reason and c.stopped_by is None and not self._is_scripted(reason):
            c.stopped_by = f"for {reason.cause} at {m.time:.2f} s"

    def _release(self, cause: str) -> None:
        """Forget all that holds the turbine."""
        self._faults.clear()
        self._restarts.clear()
        self.alarm: Event | None = None
        self.held_until, self._start_for, self._start_outcome = -math.inf, cause, ""

    def _take_events(self, forgiven: int, m: Measurements, c: Context) -> tuple[Event | None, bool]:
        """Empty `c.events`. Return all reasons not to run as one, and whether the grid is lost.

        A start has cleared the faults among the first `forgiven` events.
        """
        if c.mode is Mode.NORMAL_STOP and self._is_held_back(c):
            c.events.append(_HELD_BACK)
        reason, grid_lost = None, False
        for number, event in enumerate(c.events):
            if number >= forgiven or event.group is not Group.FAULT:
                self._register(event, m, c)
                reason, grid_lost = _graver(reason, event), grid_lost or event == GRID_LOSS
        c.events.clear()
        c.yaw_locked = False
        for fault in self._faults:
            reason = _graver(reason, fault)
            c.yaw_locked = c.yaw_locked or fault in _LOCK_YAW
        return reason, grid_lost

    def _is_held_back(self, c: Context) -> bool:
        done = min(c.base_pitch) >= self._feather
        return done and min(c.blade_demands) < self._feather - _MOST_SHORT

    def _is_scripted(self, event: Event) -> bool:
        return event.cause == _WAITING.cause or self._player.has_raised(event.cause)

    def _register(self, event: Event, m: Measurements, c: Context) -> None:
        if event.group is not Group.FAULT:
            self._start_for, self._start_outcome = event.cause, _CLEARED
        elif self._latch(event) and (c.mode in STOPS or c.mode is Mode.PARKED):
            c.notes.append(f"fault, while {_WORDS[c.mode]}: {event.cause}")
        if event.group is Group.ALARM:
            self.held_until = m.time + self.restart_delay_s
            if c.mode is not Mode.PARKED:
                self.alarm = event

    def _latch(self, fault: Event) -> bool:
        """Tell whether it is news. With no room left, the last place stands for the rest."""
        if fault in self._faults:
            return False
        if len(self._faults) == _MOST_FAULTS:
            self._faults[-1] = _graver(self._faults[-1], fault)
            return False
        self._faults.append(fault)
        return True

    def _choose(self, reason: Event | None, m: Measurements, c: Context) -> Choice | None:
        """Return the next mode and why, or None to stay."""
        mode, cause = c.mode, reason.cause if reason else self.waited_for
        at_rest = min(c.blade_demands) >= self._feather and not c.generator_on
        has_stopped = at_rest and mode in (Mode.EMERGENCY_STOP, Mode.PARKED)
        c.stop_pitch = None
        if reason and reason.emergency and not has_stopped:
            return Choice(Mode.EMERGENCY_STOP, cause)
        if mode is Mode.EMERGENCY_STOP:
            return Choice(Mode.PARKED, self.waited_for) if at_rest else None
        if mode in RUNNING:
            return Choice(Mode.NORMAL_STOP, cause) if reason else self._running(c)

        calm = m.time >= self.held_until
        may_idle = calm and (reason is None or (reason.allows_idling and not reason.emergency))
        idling_pitch = c.idling_pitch if may_idle else None
        if mode is Mode.NORMAL_STOP:
            if idling_pitch is not None and self.alarm is None:
                c.stop_pitch = idling_pitch
                there = min(c.base_pitch) >= idling_pitch - 1e-9 and not c.generator_on
                return Choice(Mode.ACTIVE_IDLING, cause) if there else None
            done = min(c.base_pitch) >= self._feather and not c.generator_on
            return Choice(Mode.PARKED, self.waited_for) if done else None
        if calm and not reason:
            start = Choice(Mode.STARTING, self._start_for, self._start_outcome)
            return start if self._may_restart(m, c) else None
        if idling_pitch is not None:
            return Choice(Mode.ACTIVE_IDLING, cause) if self._may_restart(m, c) else None
        return Choice(Mode.NORMAL_STOP, cause) if mode is Mode.ACTIVE_IDLING else None

    def _running(self, c: Context) -> Choice | None:
        if c.mode is Mode.STARTING:
            return Choice(_production(c.derated_by), "up to speed") if c.up_to_speed else None
        if c.derated_by:
            return Choice(Mode.DERATED, c.derated_by)
        return Choice(Mode.PRODUCING, self.waited_for, _CLEARED)

    def _may_restart(self, m: Measurements, c: Context) -> bool:
        """Spend one of the day's restarts if an alarm stopped the turbine, or else latch."""
        alarm, self.alarm = self.alarm, None
        if alarm is None:
            return True
        if sum(m.time - time < _DAY_S for time in self._restarts) < self.restarts_per_day:
            self._restarts.append(m.time)
            return True
        cause = f"{alarm.cause}, and the day's {self.restarts_per_day} restarts are used up"
        self._register(Event(cause, Group.FAULT, allows_idling=False), m, c)
        return False

    def _enter(self, choice: Choice, c: Context) -> None:
        mode, cause, outcome = choice
        c.notes.append(f"{_WORDS[c.mode]} -> {_WORDS[mode]}: {cause}{outcome}")
        c.mode, c.up_to_speed, self.waited_for = mode, False, cause
        if mode is Mode.DERATED and c.derated_by:
            self.waited_for = c.derated_by


def script_of(supervisor: Supervisor) -> Script:
    """Return what plays its scripted events, once it has been prepared."""
    return supervisor._player


def _production(derated_by: str | None) -> Mode:
    return Mode.DERATED if derated_by else Mode.PRODUCING


def _graver(first: Event | None, second: Event) -> Event:
    """Return the graver of two, or the first of equals. It allows idling only if both do."""
    if first is None:
        return second
    grave = second if (second.emergency, second.group) > (first.emergency, first.group) else first
    return Event(
        grave.cause, grave.group, grave.emergency, first.allows_idling and second.allows_idling
    )
