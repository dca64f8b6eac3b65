"""Gathers the runs' results, one group at a time, so that memory does not grow with them."""

import math
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

from pydiscon_workbench.dlc.case import Case
from pydiscon_workbench.dlc.conduct import Verdict, judge
from pydiscon_workbench.dlc.entrant import Entrant
from pydiscon_workbench.dlc.keeping import RUNS, wohler_of
from pydiscon_workbench.dlc.programme import Programme
from pydiscon_workbench.dlc.runs import Run
from pydiscon_workbench.dlc.weights import lifetime_shares, probabilities
from pydiscon_workbench.loads.extremes import Extremes, Group, Key, Result

HEADER = (
    *("controller", "dlc", "event", "group", "rule", "factor", "probability", "file", "verdict"),
    *("finding", "top_speed_rpm", "time_to_stop_s", "time_on_rate_limit_s", "wind_m_s"),
    *("turbulence", "hs_m", "tp_s", "yaw_error_deg", "seed"),
)
"""Of the table of runs, which `pydiscon loads --extremes --cases` reads."""
MOST_LISTED = 50


@dataclass
class Conduct:
    """Of one controller, over the runs of one case."""

    verdicts: Counter[str] = field(default_factory=Counter)
    stops: int = 0
    top_speed_rpm: float = 0.0
    longest_stop_s: float = 0.0
    rate_limit_s: float = 0.0

    def add(self, verdict: Verdict) -> None:
        self.stops += verdict.says.startswith("stopped")
        self.top_speed_rpm = max(self.top_speed_rpm, verdict.top_speed_rpm)
        self.longest_stop_s = max(self.longest_stop_s, verdict.stop_s or 0.0)
        self.rate_limit_s = max(self.rate_limit_s, verdict.rate_limit_s)


@dataclass
class Loads:
    """Those of one controller. Each dict is by the title of a case."""

    extremes: Extremes = field(default_factory=Extremes)
    conduct: dict[str, Conduct] = field(default_factory=dict)
    damage: dict[str, dict[str, float]] = field(default_factory=dict)
    """By channel: the sum over the runs of their share of the lifetime times DEL to the m."""
    time: dict[str, float] = field(default_factory=dict)
    """The share of the lifetime that those runs stand for."""
    units: dict[str, str] = field(default_factory=dict)

    def equivalent(self, channel: str, cases: Collection[str]) -> float:
        """Return the lifetime's damage-equivalent load at 1 Hz."""
        total = math.fsum(self.damage[case].get(channel, 0.0) for case in cases)
        return float(total ** (1.0 / wohler_of(channel)))


class Findings:
    """`rows` must have been read to the end before the rest is whole."""

    def __init__(self, programme: Programme, failures: dict[str, str]) -> None:
        self.programme, self._failures = programme, failures
        self.loads = {entrant.name: Loads() for entrant in programme.entrants}
        self.verdicts: Counter[str] = Counter()
        self.flagged: dict[str, list[tuple[str, str, str]]] = {"failed": [], "wrong": []}
        """The first runs with each of those verdicts: controller, run and finding."""

    @property
    def is_good(self) -> bool:
        return not any(self.flagged.values())

    def rows(self) -> Iterator[tuple[object, ...]]:
        """Yield those of `HEADER`, and give each run's file its name."""
        self.programme.store.forget_names()
        for case, entrant in self.programme.entries:
            yield from self._rows(case, entrant)
        for loads in self.loads.values():
            loads.extremes.finish()

    def _rows(self, case: Case, entrant: Entrant) -> Iterator[tuple[object, ...]]:
        site, loads = self.programme.site, self.loads[entrant.name]
        is_fatigue = case.rule == "fatigue"
        shares = (lifetime_shares if is_fatigue else probabilities)(site, case, entrant)
        winds = Counter(sweep.wind_m_s for sweep in site.sweeps(case, entrant))
        rule: Any = case.rule if case.is_turbulent or is_fatigue else "worst"
        for sweep, runs in self.programme.groups(case, entrant):
            share = shares[sweep.wind_m_s] / winds[sweep.wind_m_s]
            weighs = rule in ("fatigue", "extrapolated")
            factor = 1.0 if is_fatigue else case.factor
            group = Group(case.name, case.event, str(sweep), rule, factor, share * weighs)
            results: dict[str, dict[str, Any]] = {}
            for run in runs:
                file, result, said = self._take(run, case, entrant)
                results |= {file: result} if result else {}
                flight = run.flight
                assert flight.setting
                weather = *flight.weather[:4], flight.setting.yaw_error_deg, run.seed
                yield entrant.name, *group, file, *said, *weather
            if is_fatigue:
                _add_damage(loads, case.title, share, results.values())
            else:
                own = [Result(file, x["duration_s"], x["peaks"]) for file, x in results.items()]
                loads.extremes.add(group, own, len(runs) - len(own))

    def _take(
        self, run: Run, case: Case, entrant: Entrant
    ) -> tuple[str, dict[str, Any] | None, tuple[object, ...]]:
        """Return the run's file, its result, and its cells from the verdict on."""
        hangar, store = self.programme.hangar, self.programme.store
        conduct = self.loads[entrant.name].conduct.setdefault(case.title, Conduct())
        key, result, file = hangar.key(run.flight), hangar.stored(run.flight), ""
        figures: tuple[object, ...] = ("", "", "")
        if result is None:
            word, says = "failed", self._failures.get(key, "It has no result.")
            log = store.log(key)
            says += f" Its log is {log.relative_to(store.out).as_posix()}." if log.is_file() else ""
        else:
            store.give_name(key, file := f"{RUNS}/{entrant.folder}/{run.name}.outb")
            limit = entrant.turbine.max_pitch_rate_deg_s
            verdict = judge(result["conduct"], case, run.flight.settling_s, limit)
            conduct.add(verdict)
            word, says = "good" if verdict.is_good else "wrong", verdict.says
            figures = tuple("" if x is None else x for x in verdict[2:])
        conduct.verdicts[word] += 1
        self.verdicts[word] += 1
        if word != "good" and len(self.flagged[word]) < MOST_LISTED:
            self.flagged[word].append((entrant.name, run.name, says))
        return file, result, (word, says, *figures)

    def extreme_change(self, name: str, key: Key) -> float | None:
        """Return the per cent from the first controller's, over the cases that both flew."""
        first, own = next(iter(self.loads.values())).extremes, self.loads[name].extremes
        shared = first.by_case.keys() & own.by_case.keys()
        base, new = (each.governing(shared).get(key) for each in (first, own))
        return _percent(new.design_value, base.design_value) if base and new else None

    def fatigue_change(self, name: str, channel: str) -> float | None:
        first, own = next(iter(self.loads.values())), self.loads[name]
        shared = first.damage.keys() & own.damage.keys()
        return _percent(own.equivalent(channel, shared), first.equivalent(channel, shared))


def _percent(new: float, base: float) -> float | None:
    return 100.0 * (new / base - 1.0) if abs(base) > 1e-9 else None


def _add_damage(loads: Loads, case: str, share: float, results: Collection[dict[str, Any]]) -> None:
    """The runs that did not fail stand for those that did."""
    for result in results:
        damage = loads.damage.setdefault(case, {})
        loads.time[case] = loads.time.get(case, 0.0) + share / len(results)
        for name, load in result["equivalent"].items():
            damage[name] = damage.get(name, 0.0) + share / len(results) * load ** wohler_of(name)
            loads.units[name] = result["peaks"][name][0]
