"""The base of a learned law: all of it but the decision."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

from pydiscon.blocks import clip, inverse_coleman
from pydiscon.core.channels import YAW_RATE, Measurements
from pydiscon.core.context import Context
from pydiscon.core.declarations import Declared
from pydiscon.core.events import Event, Group
from pydiscon.core.law import Term
from pydiscon.core.overriding import Overriding
from pydiscon.core.parameters import param
from pydiscon.core.terms import add_up
from pydiscon.core.turbine import Turbine
from pydiscon.errors import InputError, did_you_mean
from pydiscon.laws.readings import READINGS, declared_for

FARTHEST = 10.0
"""A scaled observation is clipped at this, both ways."""
_BLADES = ("pitch_offset1", "pitch_offset2", "pitch_offset3")
PITCH_OFFSETS = ("pitch_offset", *_BLADES, "tilt_pitch", "yaw_pitch")
_LIMITS = ("power_limit", "speed_limit")
ACTIONS = (*PITCH_OFFSETS, "torque_offset", "yaw_rate", *_LIMITS, "pitch_demand", "torque_demand")
_NOT_FINITE = Event("the policy's action is not finite", Group.FAULT, allows_idling=False)
_WHY = "the policy"

Range = tuple[float, float]


class Policy(Overriding):
    """The base class of a learned law. A subclass supplies only `decide`.

    Once in each period, the law scales its observations, calls `decide`, and scales the result:

        observation = clip(2 (x - low) / (high - low) - 1, -10, 10)
        target = low + (high - low) (1 + clip(decide(observation), -1, 1)) / 2

    Each action ramps linearly to its target in one period, so neither its timing nor its rate
    depends on the host's time step. Ranges are in SI units and radians. A decision that is not
    finite is a fault, with a normal stop.

    The actions `tilt_pitch` and `yaw_pitch` are d and q of `inverse_coleman`. The actions
    `pitch_demand` and `torque_demand` replace the collective pitch and the torque of all other
    laws.
    """

    observations: tuple[str, ...] = param(
        "Names of the measurements, estimates and own actions that the policy observes."
    )
    observation_ranges_si: tuple[Range, ...] = param(
        "Range of each observation: the two values that are scaled to -1 and 1."
    )
    actions: tuple[str, ...] = param("Names of the actions that the policy controls.")
    action_ranges_si: tuple[Range, ...] = param(
        "Range of each action: the two values for decisions of -1 and 1."
    )
    period_s: float = param("Time between two decisions of the policy.", above=0)
    start_s: float = param("Simulation time of the policy's first decision.", default=0.0, low=0)

    @property
    def reads(self) -> Collection[Declared]:  # type: ignore[override]
        return declared_for(self.observations)

    @property
    def writes(self) -> Collection[Declared]:  # type: ignore[override]
        return (YAW_RATE,) if "yaw_rate" in self.actions else ()

    def check(self) -> None:
        _check("action", self.actions, self.action_ranges_si, ACTIONS)
        known = (*READINGS, *self.actions)
        _check("observation", self.observations, self.observation_ranges_si, known)
        for name, (low, _) in zip(self.actions, self.action_ranges_si, strict=True):
            if name in _LIMITS and not low > 0.0:
                raise InputError(f"the range of {name} begins at {low:g}. It must be above 0.")

    def prepare(self, turbine: Turbine) -> None:
        if not turbine:
            raise InputError("a policy flies behind the limits of [turbine]. Add that table.")

    def decide(self, observation: tuple[float, ...]) -> Sequence[float]:
        """Return a number from -1 to 1 for each action, given the scaled observations."""
        raise NotImplementedError(f"{type(self).__name__} has no decide(self, observation) method.")

    def reset(self, m: Measurements, c: Context) -> None:
        self.has_begun = False
        self.origin = self.applied = self.target = self._without_effect(c)
        self.decided_at = self.due = max(self.start_s, m.time)

    def step(self, m: Measurements, c: Context) -> Term | None:
        now = m.time + 0.5 * m.dt
        if now < self.start_s:
            return None
        if not self.has_begun:
            self.has_begun, self.target = True, self._without_effect(c)
        if now >= self.due:
            self.origin = self.applied = self.target
            self.decided_at, self.due = m.time, self.due + self.period_s
            self.aim(self.decide(self._observed(m, c)), c)
        else:
            share = clip((m.time - self.decided_at) / self.period_s, 0.0, 1.0)
            ends = zip(self.origin, self.target, strict=True)
            self.applied = tuple(a + share * (b - a) for a, b in ends)
        if "power_limit" in self.actions:
            c.limit_power(self._action("power_limit"), _WHY)
        if "speed_limit" in self.actions:
            c.limit_speed(self._action("speed_limit"), _WHY)
        return self._term(m)

    def override(self, total: Term, m: Measurements, c: Context) -> Term | None:
        if not self.has_begun:
            return None
        others = replace(
            total,
            pitch=0.0 if "pitch_demand" in self.actions else total.pitch,
            torque=0.0 if "torque_demand" in self.actions else total.torque,
        )
        return add_up([others, self._term(m)], len(m.pitch))

    def aim(self, choice: Sequence[float], c: Context) -> None:
        """Make the choice the target, or else stop the turbine."""
        if len(choice) != len(self.actions):
            raise ValueError("decide must return one number for each of the actions")
        if all(math.isfinite(each) for each in choice):
            self.target = tuple(
                low + 0.5 * (high - low) * (1.0 + clip(float(choice[n]), -1.0, 1.0))
                for n, (low, high) in enumerate(self.action_ranges_si)
            )
        else:
            c.events.append(_NOT_FINITE)

    def _observed(self, m: Measurements, c: Context) -> tuple[float, ...]:
        return tuple(
            clip(2.0 * (self._value(name, m, c) - low) / (high - low) - 1.0, -FARTHEST, FARTHEST)
            for name, (low, high) in zip(self.observations, self.observation_ranges_si, strict=True)
        )

    def _value(self, name: str, m: Measurements, c: Context) -> float:
        return float(READINGS[name].read(m, c)) if name in READINGS else self._action(name)

    def _action(self, name: str) -> float:
        return self.applied[self.actions.index(name)] if name in self.actions else 0.0

    def _without_effect(self, c: Context) -> tuple[float, ...]:
        """Return where the actions begin."""
        demands = {"pitch_demand": c.pitch_demand, "torque_demand": c.torque_demand}
        return tuple(
            high if name in _LIMITS else demands.get(name, 0.0)
            for name, (_, high) in zip(self.actions, self.action_ranges_si, strict=True)
        )

    def _term(self, m: Measurements) -> Term:
        action, count = self._action, len(m.pitch)
        cyclic = inverse_coleman(action("tilt_pitch"), action("yaw_pitch"), m.azimuth, blades=count)
        term = Term(
            pitch=action("pitch_demand") + action("pitch_offset"),
            torque=action("torque_demand") + action("torque_offset"),
            blade_pitch=tuple(cyclic[n] + action(_BLADES[n]) for n in range(count)),
        )
        # As a keyword it would make `attach` free the nacelle for every policy.
        term.yaw_rate = action("yaw_rate")
        return term


def _check(kind: str, names: Sequence[str], ranges: Sequence[Range], known: Sequence[str]) -> None:
    if not names:
        raise InputError(f"a policy needs at least one {kind}.")
    if len(ranges) != len(names):
        raise InputError(f"{kind}_ranges_si has {len(ranges)} ranges for {len(names)} {kind}s.")
    for name, (low, high) in zip(names, ranges, strict=True):
        check_known(kind, name, known)
        if names.count(name) > 1:
            raise InputError(f"the {kind} '{name}' is named twice.")
        if not low < high:
            raise InputError(f"the range of {name}, {low:g} to {high:g}, must rise.")


def check_known(kind: str, name: object, known: Collection[str]) -> None:
    if not isinstance(name, str) or name not in known:
        raise InputError(f"there is no {kind} {name!r}. {did_you_mean(str(name), known)}")
