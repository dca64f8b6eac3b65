"""Runs one farm controller for the turbines of this process, in whatever order they are stepped.

Each turbine reports at every multiple of the period, and takes the answer a delay later by its own
clock. Nobody waits for anybody: by then the host has brought all the others up to the report.
"""

import cmath
import math
import re
import threading
from collections import deque
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

from pydiscon import (
    ControlError,
    Controller,
    FarmController,
    InputError,
    Measurements,
    SetPoints,
    Stack,
    TurbineReport,
    restore_state,
    save_state,
)
from pydiscon.core.channels import AVAILABLE_POWER
from pydiscon.core.declarations import HostChannel
from pydiscon.core.farm import MOST_YAW_OFFSET, delay_of
from pydiscon.core.plan import declared
from pydiscon.laws.farm import FARM_CHANNELS, link_of
from pydiscon_bindings.session.checkpoint import plain_values

_NAMES = tuple(channel.name for channel in FARM_CHANNELS)
_SLACK = 1e-3  # Of a time step.
_ALONE = "the host's run is not named ROOT.T<number>, so this turbine is a farm of its own"


class _Answer(NamedTuple):
    """For one turbine. With neither values nor a failure, the farm has said nothing to it."""

    values: tuple[float, float] | None = None
    failure: str = ""


class Farm:
    """One run of a farm controller. Turbines join at their first step."""

    def __init__(self, controller: FarmController, start: float) -> None:
        self.controller, self.start = controller, start
        self.members: dict[int, Member] = {}
        self.numbers: set[int] = set()
        """Of all that have ever joined."""
        self.has_begun = False
        """A turbine has gone past its first step, so no more can join."""
        self.lock = threading.RLock()
        self.rounds, self.is_reset, self.failure = 0, False, ""

    def catch_up(self) -> None:
        """Step the controller for each round that every turbine has reported for."""
        with self.lock:
            members = dict(sorted(self.members.items()))
            while self.has_begun and members and all(each.reports for each in members.values()):
                reports = {number: each.reports.popleft() for number, each in members.items()}
                given = self._step(self.start + self.rounds * self.controller.period_s, reports)
                self.rounds += 1
                for number, member in members.items():
                    member.answers.append(_Answer(given.get(number), self.failure))

    def _step(
        self, time: float, reports: dict[int, TurbineReport]
    ) -> dict[int, tuple[float, float]]:
        try:
            if not self.is_reset:
                self.controller.reset(time, dict(reports))
                self.is_reset = True
            given = _checked(self.controller.step(time, dict(reports)), reports)
        except (Exception, SystemExit) as error:
            if type(error).__name__ == "BdbQuit":
                raise
            self.failure = self.failure or f"{type(self.controller).__name__}: {_describe(error)}"
            return {}
        self.failure = ""
        return given

    def leave(self, number: int) -> None:
        with self.lock:
            if self.members.pop(number, None) and not self.members and self.is_reset:
                try:
                    self.controller.end_run()
                except Exception as error:
                    raise ControlError(_describe(error)) from None


class Member:
    """One turbine of a farm. Call `deliver` before `reset` and each step, and `report` after it."""

    def __init__(self, farm: Farm, number: int, stack: Stack, *notes: str) -> None:
        self._farm, self._number, self._stack = farm, number, stack
        self._period, self._delay = farm.controller.period_s, delay_of(farm.controller)
        self._estimates = any(
            AVAILABLE_POWER in declared(law, "writes", name)
            for name, law in stack.laws.items()
            if name not in stack.shadow
        )
        self.reports: deque[TurbineReport] = deque()
        self.answers: deque[_Answer] = deque()
        self._notes = [*notes]
        self._reported = self._delivered = 0
        self._values, self._failure = (0.0, -1.0, 0.0), ""
        self._sums: list[Any] = [0, 0.0, 0.0, 0.0, 0j]
        with farm.lock:
            farm.members[number] = self
            farm.numbers.add(number)

    def deliver(self, m: Measurements) -> Measurements:
        """Return the sample with the set points that have arrived by its time."""
        farm = self._farm
        elapsed = m.time - farm.start
        if elapsed > 0.5 * m.dt:
            farm.has_begun = True
        due = self._delivered * self._period + self._delay
        if self._delivered < self._reported and elapsed + _SLACK * m.dt >= due:
            self._receive(m.time)
        return m._replace(extra=(*m.extra, *zip(_NAMES, self._values, strict=True)))

    def report(self, m: Measurements) -> list[str]:
        """Count the step that has been taken, and return its notes after any of the farm's."""
        self._sums = [a + b for a, b in zip(self._sums, self._terms(m), strict=True)]
        if m.time - self._farm.start + (1.0 - _SLACK) * m.dt > self._reported * self._period:
            self._send(m)
        notes, self._notes = self._notes, []
        return [*notes, *self._stack.notes]

    def _send(self, m: Measurements) -> None:
        """Report at the last sample that is not after a round's time."""
        if self._period < (1.0 - _SLACK) * m.dt:
            raise ControlError(
                f"[farm] period_s = {self._period:g} is shorter than the time step, {m.dt:g} s."
            )
        self.reports.append(self._summary(m, self._sums))
        self._reported, self._sums = self._reported + 1, [0, 0.0, 0.0, 0.0, 0j]
        self._farm.catch_up()

    def leave(self) -> None:
        self._farm.leave(self._number)

    def save(self) -> dict[str, Any]:
        """Return the state of a farm of one, as plain data."""
        farm = self._farm
        if len(farm.numbers) > 1:
            raise ControlError("the state of a farm of several turbines cannot be saved.")
        farm.has_begun = True
        farm.catch_up()
        controller: Any = farm.controller  # Its state is found as a turbine controller's is.
        *sums, pointer = self._sums
        return {
            "controller": save_state(controller) if farm.is_reset else None,
            "farm": [farm.start, farm.rounds, farm.failure],
            "turbine": [self._reported, self._delivered, self._values, self._failure],
            "sums": [*sums, pointer.real, pointer.imag],
            "answers": list(self.answers),
        }

    def restore(self, saved: dict[str, Any]) -> None:
        """Put back all but the farm controller's own state."""
        farm = self._farm
        farm.start, farm.rounds, farm.failure = saved["farm"]
        self._reported, self._delivered, values, self._failure = saved["turbine"]
        *sums, real, imaginary = saved["sums"]
        self._values, self._sums = tuple(values), [*sums, complex(real, imaginary)]
        self.answers, self._notes = deque(_Answer(*each) for each in saved["answers"]), []

    def restore_controller(self, saved: dict[str, Any], m: Measurements | None = None) -> None:
        """Give `m` after a restart, once the turbine's controller has been restored."""
        farm = self._farm
        controller: Any = farm.controller
        farm.is_reset = saved["controller"] is not None
        if farm.is_reset:
            if m is not None:
                controller.reset(m.time, {self._number: self._summary(m, self._terms(m))})
            restore_state(controller, saved["controller"])

    def _terms(self, m: Measurements) -> list[Any]:
        """Return what one step adds to the sums behind a report's means."""
        c, pointer = self._stack.context, cmath.exp(1j * (m.heading + m.yaw_error))
        return [1, m.electrical_power, c.available_power, c.wind_speed, pointer]

    def _summary(self, m: Measurements, sums: list[Any]) -> TurbineReport:
        c = self._stack.context
        count, power, available, wind, pointer = sums
        return TurbineReport(
            m=m,
            mode=c.mode,
            rated_power=c.turbine.rated_power,
            power=power / count,
            available_power=available / count if self._estimates else None,
            wind_speed=wind / count,
            wind_direction=cmath.phase(pointer),
            signals=dict(c.signals),
        )

    def _receive(self, time: float) -> None:
        farm = self._farm
        with farm.lock:
            farm.catch_up()
            if not self.answers:
                late = min(number for number, each in farm.members.items() if not each.reports)
                raise ControlError(
                    f"at {time:.2f} s turbine {self._number} is due its set points, but the host "
                    f"has not yet brought turbine {late} to {time - self._delay:.2f} s. Make "
                    f"[farm] delay_s, now {self._delay:g}, at least FAST.Farm's DT_Low."
                )
            values, failure = self.answers.popleft()
        self._delivered += 1
        if failure:
            self._values = -1.0, -1.0, 0.0
            self._notes += [failure] * (failure != self._failure)
        elif values is not None:
            self._values = float(self._delivered), *values
        self._failure = failure


_lock = threading.Lock()
_farms: "WeakValueDictionary[tuple[Path, str], Farm]" = WeakValueDictionary()


def hosts_channels(controller: Controller) -> dict[HostChannel, str]:
    """Return those that it declares, without the ones that its farm controller gives."""
    used, link = controller.host_channels(), link_of(controller)
    return without_farm(used) if link and link.controller else used


def without_farm(used: Mapping[HostChannel, str]) -> dict[HostChannel, str]:
    return {channel: law for channel, law in used.items() if channel not in FARM_CHANNELS}


def alone(controller: Controller, time: float) -> Member | None:
    """Make a turbine whose `[farm]` has a class the only one of a new farm."""
    link = link_of(controller)
    if link is None or link.controller is None or not isinstance(controller, Stack):
        return None
    return Member(Farm(link.controller, time), 1, controller)


def join(controller: Controller, root: str, time: float) -> Member | None:
    """Put a turbine whose `[farm]` has a class into the farm that its output root names.

    FAST.Farm calls its turbines ROOT.T1, ROOT.T2 and so on. A number that comes again begins a new
    run.
    """
    link = link_of(controller)
    if link is None or link.controller is None or not isinstance(controller, Stack):
        return None
    named = re.fullmatch(r"(.+)\.T(\d{1,9})", root, re.ASCII)
    if named is None:
        return Member(Farm(link.controller, time), 1, controller, _ALONE)
    key, number = (Path(named[1]).absolute(), link.name), int(named[2])
    with _lock:
        farm = _farms.get(key)
        if farm is None or not farm.members or number in farm.numbers:
            farm = _farms[key] = Farm(link.controller, time)
        elif farm.has_begun or time != farm.start:
            raise ControlError(f"turbine {number} does not start with the others of its farm.")
        check_same(farm.controller, link.controller, min(farm.numbers, default=number), number)
        return Member(farm, number, controller)


def check_same(one: FarmController, other: FarmController, first: int, second: int) -> None:
    ours, theirs = plain_values(one), plain_values(other)
    if key := next((k for k in ("class", *ours) if ours[k] != theirs.get(k)), None):
        raise InputError(
            f"[farm] {key} differs between turbines {first} and {second}. Make it the same, or "
            "give each farm a `name` of its own."
        )


def _checked(given: object, reports: Mapping[int, Any]) -> dict[int, tuple[float, float]]:
    """Return the values of the channels, in which -1 is no limit."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise ControlError(f"it returned {given!r:.80}, not a dict of SetPoints by turbine number.")
    values = {}
    for number, points in given.items():
        if number not in reports:
            known = ", ".join(map(str, reports))
            raise ControlError(f"it names turbine {number!r:.40}, but the farm has {known}.")
        if not isinstance(points, SetPoints):
            raise ControlError(f"it gives turbine {number} {points!r:.80}, not pydiscon.SetPoints.")
        limit, offset = _number(points.power_limit), _number(points.yaw_offset)
        if not (limit >= 0.0 and abs(offset) <= MOST_YAW_OFFSET):
            raise ControlError(
                f"it gives turbine {number} {points!r:.120}. The limit must be at least 0 W, and "
                "the offset in radians, within a quarter turn."
            )
        values[number] = (limit if limit < math.inf else -1.0, offset)
    return values


def _number(value: Any) -> float:
    value = value.item() if getattr(value, "shape", None) == () else value
    return float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan


def _describe(error: BaseException) -> str:
    from pydiscon_bindings.session.failure import describe  # Only a failure pays for its imports.

    return describe(error)
