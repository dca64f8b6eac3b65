"""Set points as requests, of which the most cautious wins."""

import math

from pydiscon.core.compiling import few, few_names

INHERITED = ""
"""Stands for the law behind a value that has none: one of a checkpoint, or of a unit test."""


class SetPoint:
    """The least of the laws' requests, or else the rated value.

    A standing request lasts until its law makes another, and may be above rated. A limit lasts
    until its law's next step, or until that law rests.
    """

    __slots__ = ("by", "limits", "rated", "standing", "value", "why")

    def __init__(self, rated: float) -> None:
        self.rated = self.value = rated
        self.standing: dict[str, float] = few()
        self.limits: dict[tuple[str, str], float] = few()
        self.by: str | None = None
        """The law whose request is in force."""
        self.why: str | None = None
        """Its reason, if the request is a limit."""

    def assign(self, law: str, value: float) -> None:
        # `min(c.power_setpoint, own)` may hand back another law's request, which must stay theirs.
        if value is not self.value or self.by in (None, INHERITED, law):
            self.standing.pop(INHERITED, None)
            self.standing[law] = value
            self._settle()

    def limit(self, law: str, value: float, why: str) -> None:
        self.limits[law, why] = value
        self._settle()

    def withdraw(self, law: str) -> None:
        for key in [key for key in self.limits if key[0] == law]:
            del self.limits[key]
        self._settle()

    def _settle(self) -> None:
        least, self.by, self.why = math.inf if self.standing else self.rated, None, None
        for law, value in self.standing.items():
            if value < least:
                least, self.by = value, law
        for (law, why), value in self.limits.items():
            if value < least:
                least, self.by, self.why = value, law, why
        self.value = least


class Requests:
    """The set points of power and of speed, and why the turbine is derated."""

    __slots__ = ("causes", "limiting", "power", "speed")

    def __init__(self, rated_power: float, rated_speed: float) -> None:
        self.power, self.speed = SetPoint(rated_power), SetPoint(rated_speed)
        self.causes: dict[str, str] = few()
        """What each law has assigned to `c.derated_by`."""
        self.limiting: set[str] = few_names()
        """The laws that have a limit in force."""

    @property
    def cause(self) -> str | None:
        for point in (self.power, self.speed):
            if point.by is None or point.value >= point.rated:
                continue
            if cause := point.why or self.causes.get(point.by):
                return cause
        return next(iter(self.causes.values())) if self.causes else None

    def give_cause(self, law: str, cause: str | None) -> None:
        if cause and (cause is self.cause or cause == self.causes.get(law)):
            return
        self.causes.pop(INHERITED, None)
        self.causes.pop(law, None)
        if cause:
            self.causes[law] = cause

    def limit(self, point: SetPoint, law: str, value: float, why: str) -> None:
        if law and self.causes.get(INHERITED) == why:  # This law has taken the derating back.
            del self.causes[INHERITED]
            for each in (self.power, self.speed):
                each.standing.pop(INHERITED, None)
                each.withdraw(INHERITED)
        self.limiting.add(law)
        point.limit(law, min(value, point.limits.get((law, why), value)) if law else value, why)

    def withdraw(self, law: str) -> None:
        """Drop a law's limits, ahead of its step or its rest."""
        self.limiting.discard(law)
        self.power.withdraw(law)
        self.speed.withdraw(law)
