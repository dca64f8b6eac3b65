"""Conducts a study: flies the strategies, searches for windows, and confirms them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

from pydiscon_workbench.campaign.cluster import Cluster
from pydiscon_workbench.campaign.flight import Flight
from pydiscon_workbench.campaign.parameters import Parameters
from pydiscon_workbench.study import windows
from pydiscon_workbench.study.controllers import Controller
from pydiscon_workbench.study.lifetime import Change, Lifetime, lifetime_of
from pydiscon_workbench.study.plan import Plan
from pydiscon_workbench.study.windows import Point, Search, Subset

_DEFAULT_SHARE = 0.8
_ROUNDING = 1e-9


class Failure(NamedTuple):
    flight: Flight
    seed: int
    strategies: list[str]
    message: str
    key: str


class Attempt(NamedTuple):
    """Windows, and their lifetime as flown. That is None if they were not, or if one failed."""

    point: Point
    controller: Parameters
    flown: Lifetime | None

    @property
    def damage(self) -> float:
        return float(self.flown.around.max()) if self.flown else self.point.damage


@dataclass
class Choice:
    search: Search
    target: float
    """A lifetime damage."""
    attempts: list[Attempt] = field(default_factory=list)

    @property
    def best(self) -> Attempt:
        flown = [attempt for attempt in self.attempts if attempt.flown]
        return min(flown or self.attempts, key=lambda attempt: attempt.damage)

    @property
    def is_met(self) -> bool:
        return self.best.damage <= self.target


@dataclass
class Findings:
    plan: Plan
    lifetimes: dict[str, Lifetime | None]
    """By strategy, with the baseline first. None where a flight failed."""
    choice: Choice | None
    failures: list[Failure]
    flights: int
    flown_now: int
    simulator_s: float

    @property
    def base(self) -> Lifetime | None:
        return next(iter(self.lifetimes.values()))

    @cached_property
    def changes(self) -> dict[str, dict[str, Change]]:
        base, others = self.base, list(self.lifetimes.items())[1:]
        return {name: life.against(base) for name, life in others if life and base}

    @property
    def is_good(self) -> bool:
        whole = all(self.lifetimes.values()) and not self.failures
        return whole and (self.choice is None or self.choice.is_met)


def subsets_of(plan: Plan) -> dict[Subset, Parameters]:
    wanted = plan.study.search
    return windows.subsets_of(wanted.strategy, plan.controllers[wanted.strategy]) if wanted else {}


def conduct(plan: Plan, workers: int, scheduler: str | None = None) -> Findings:
    subsets, wanted = subsets_of(plan), plan.study.search
    named: list[tuple[str, Controller]] = list(plan.controllers.items())
    with Cluster(plan.hangar, workers, scheduler) as cluster:
        cluster.run(partial(plan.flights, [*plan.controllers.values(), *subsets.values()]), "Runs")
        lifetimes = {name: lifetime_of(plan, controller) for name, controller in named}
        named += [("the search for windows", controller) for controller in subsets.values()]
        choice = _choose(plan, subsets, next(iter(lifetimes.values())), cluster)
    if choice and wanted:
        named += [(f"windows: {attempt.point}", attempt.controller) for attempt in choice.attempts]
        if choice.best.flown:
            name = f"{wanted.strategy}, in windows"
            lifetimes[name + " as flown" * (name in lifetimes)] = choice.best.flown
    stored = (plan.hangar.stored(flight) for flight in plan.flights(c for _, c in named))
    seconds = [rates["simulator_s"] for rates in stored if rates]
    failures = list(_failures(plan, named, cluster.failures))
    return Findings(plan, lifetimes, choice, failures, len(seconds), cluster.flown, sum(seconds))


def _choose(
    plan: Plan, subsets: Mapping[Subset, Parameters], base: Lifetime | None, cluster: Cluster
) -> Choice | None:
    """Fly the cheapest windows that should meet the target. If they miss it, allow for the miss."""
    wanted = plan.study.search
    each = {key: life for key, one in subsets.items() if (life := lifetime_of(plan, one))}
    if not wanted or base is None or len(each) < len(subsets):
        return None
    bins, edges = [case.bin for case in plan.cases], windows.borders(plan.cases, plan.study.site)
    search = windows.search(each, base, bins, edges, wanted.costs)
    reference, least = float(base.around.max()), search.front[-1].damage
    if wanted.damage is not None:
        target = wanted.damage
    elif wanted.damage_change_percent is not None:
        target = reference * (1.0 + wanted.damage_change_percent / 100.0)
    else:
        target = max(reference + _DEFAULT_SHARE * (least - reference), least)
    choice, always = Choice(search, target * (1.0 + _ROUNDING)), subsets[max(subsets, key=len)]

    point: Point | None = search.cheapest(choice.target) or search.front[-1]
    while point:
        controller, flown = windows.with_windows(always, point.windows), None
        if wanted.attempts:
            cluster.run(partial(plan.flights, [controller]), f"Confirming {point}")
            flown = lifetime_of(plan, controller)
        choice.attempts.append(attempt := Attempt(point, controller, flown))
        last = point is search.front[-1] or len(choice.attempts) >= wanted.attempts
        if last or flown is None or choice.is_met:
            break
        point = search.cheapest(choice.target * point.damage / attempt.damage) or search.front[-1]
    return choice


def _failures(
    plan: Plan, named: list[tuple[str, Controller]], messages: Mapping[str, str]
) -> Iterator[Failure]:
    for seed in plan.study.seeds if messages else ():
        for case in plan.cases:
            found: dict[str, Failure] = {}
            for name, controller in named:
                for share in plan.shares(controller, case):
                    flight = plan.flight(case, share, seed)
                    if (key := plan.hangar.key(flight)) in messages:
                        failure = found.setdefault(
                            key, Failure(flight, seed, [], messages[key], key)
                        )
                        failure.strategies.extend({name} - {*failure.strategies})
            yield from found.values()
