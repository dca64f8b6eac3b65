"""The laws that join a learner to a controller. All that the learner gets is in their signals."""

import math
from collections.abc import Collection, Sequence

from pydiscon import Context, HostInput, Law, Measurements, Mode, Signal, Stage, Term, Turbine
from pydiscon.core.declarations import Declared
from pydiscon.laws import Policy
from pydiscon.laws.readings import READINGS, declared_for

NOT_FINITE = 2.0
"""Stands for such a choice, since no measurement may be a NaN."""


class Agent(Policy):
    """A policy whose choice is made outside, after the step in which it observes.

    No policy's choice has an effect in that step, so this one flies as a trained one will.
    """

    @property
    def seen(self) -> Signal:
        """The last observation, and then each action as it was at that time."""
        return Signal("seen", initial=(0.0,) * (len(self.observations) + len(self.actions)))

    @property
    def writes(self) -> Collection[Declared]:  # type: ignore[override]
        return (*super().writes, self.seen)

    def prepare(self, turbine: Turbine) -> None:
        super().prepare(turbine)
        self._seen = self.seen

    def reset(self, m: Measurements, c: Context) -> None:
        super().reset(m, c)
        self.choice: tuple[float, ...] = (0.0,) * len(self.actions)
        self.observation = (0.0,) * len(self.observations)
        self.has_observed = False

    def step(self, m: Measurements, c: Context) -> Term | None:
        if self.has_observed:
            self.has_observed = False
            self.aim([math.nan if each == NOT_FINITE else each for each in self.chosen(m)], c)
        term = super().step(m, c)
        if self.has_observed:
            self.target = self.origin
            c[self._seen] = (*self.observation, *self.applied)
        return term

    def chosen(self, m: Measurements) -> Sequence[float]:
        return self.choice

    def decide(self, observation: tuple[float, ...]) -> Sequence[float]:
        self.observation, self.has_observed = observation, True
        return (0.0,) * len(self.actions)


class CompiledAgent(Agent):
    """In C, the choice comes in as a measurement."""

    @property
    def channel(self) -> HostInput:
        return HostInput(name="choice", unit="-", record=tuple(range(1, len(self.actions) + 1)))

    @property
    def reads(self) -> Collection[Declared]:  # type: ignore[override]
        return (*super().reads, self.channel)

    def prepare(self, turbine: Turbine) -> None:
        super().prepare(turbine)
        self._channel = self.channel

    def chosen(self, m: Measurements) -> Sequence[float]:
        return m[self._channel]  # type: ignore[return-value]


class Watch(Law):
    """Takes the readings that the reward is made of. It goes on in a stop."""

    names: tuple[str, ...]
    stage, modes, logged_terms = Stage.ADD, frozenset(Mode), ()

    @property
    def reads(self) -> Collection[Declared]:  # type: ignore[override]
        return declared_for(self.names)

    @property
    def writes(self) -> Collection[Declared]:  # type: ignore[override]
        return (Signal("watched", initial=(0.0,) * len(self.names)),)

    def prepare(self, turbine: Turbine) -> None:
        (self._watched,) = self.writes

    def step(self, m: Measurements, c: Context) -> None:
        c[self._watched] = tuple(float(READINGS[name].read(m, c)) for name in self.names)  # type: ignore[index]
