"""When a yaw drive starts and stops. All angles are in rad."""

import math

# Shares of the deadband.
LEAD = 0.2
_TURNING_END = 0.4
_ONWARD_START, _ONWARD_END = 0.875, 0.65
_FINISH_START, _FINISH_END = 0.25, 0.125
_NEW_OFFSET = 0.25
_PATIENCE_S = 180.0


class Moves:
    """A move ends short of the wind, which may come back: what was not turned need not be undone.

    `way` is -1, 0 or 1. `offset` is the one that the last move to an offset has reached.
    """

    def __init__(self) -> None:
        self.way = self.last_way = self.end = self.waited = self.offset = 0.0

    def halt(self) -> None:
        self.way = self.waited = 0.0

    def step(self, error: float, lead: float, offset: float, band: float, dt: float) -> float:
        """`error` is the heading to keep less the heading."""
        if abs(offset - self.offset) > _NEW_OFFSET * band:
            self._start(error, 0.0)
        if self.way and not self.end:
            self.offset = offset
        else:
            error += lead
        onward = error * self.last_way
        is_short = not self.way and onward > _FINISH_START * band
        self.waited = self.waited + dt if is_short else 0.0
        if self.way:
            self.way = self.way if onward > self.end * band else 0.0
        elif onward > _ONWARD_START * band:
            self._start(error, _ONWARD_END)
        elif abs(error) > band:
            self._start(error, _TURNING_END)
        elif self.waited > _PATIENCE_S:
            self._start(error, _FINISH_END)
        return self.way

    def _start(self, error: float, end: float) -> None:
        self.way = self.last_way = math.copysign(1.0, error)
        self.end = end
