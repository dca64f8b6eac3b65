"""Plays the parameter file's [[events]]."""

import math
from collections.abc import Sequence

from pydiscon.core.channels import Measurements
from pydiscon.core.context import Context
from pydiscon.core.events import Event, ScriptedEvent


class Script:
    """Raises each scripted event once, at the step nearest to its time."""

    __state__ = ("played", "next_time")
    played: int
    next_time: float

    def __init__(self, in_order: Sequence[ScriptedEvent]) -> None:
        self._cues = [(each.time_s, each.event) for each in in_order]  # None is a start.
        self.reset()

    @property
    def begins_with_start(self) -> bool:
        return bool(self._cues) and self._cues[0][1] is None

    def add(self, time: float, event: Event | None) -> None:
        """Take one more, whose time may have passed."""
        earlier = sum(other <= time for other, _ in self._cues)
        self._cues.insert(max(earlier, self.played), (time, event))
        self.next_time = min(self.next_time, time)

    def reset(self) -> None:
        self.played, self.next_time = 0, -math.inf

    def is_due(self, m: Measurements) -> bool:
        return m.time + 0.5 * m.dt >= self.next_time

    def play(self, m: Measurements, c: Context) -> int | None:
        """If a start is among the events, return how many of `c.events` came before it."""
        before_start = None
        for number, (time, event) in enumerate(self._cues):
            if number < self.played:
                continue
            self.next_time = time
            if not self.is_due(m):
                return before_start
            self.played += 1
            if event is None:
                before_start = len(c.events)
            else:
                c.events.append(event)
        self.next_time = math.inf
        return before_start

    def has_raised(self, cause: str) -> bool:
        for number, (_, event) in enumerate(self._cues):
            if number < self.played and event is not None and event.cause == cause:
                return True
        return False
