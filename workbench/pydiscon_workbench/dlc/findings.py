"""Gathers the runs' results, one group at a time, so that memory does not grow with them."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pydiscon_workbench.dlc.case import Case
from pydiscon_workbench.dlc.conduct import Verdict, judge
from pydiscon_workbench.dlc.entrant import Entrant
from pydiscon_workbench.dlc.keeping import RUNS, wohler_of
from pydiscon_workbench.dlc.programme import Programme
from pydiscon_workbench.dlc.runs import Run
from pydiscon_workbench.dlc.weights import lifetime_shares, probabilities
from pydiscon_workbench.loads.extremes import Extremes, Group, Key, Result
from pydiscon_workbench.loads.intervals import Change, change_of_sum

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
    damage: dict[str, dict[str, np.ndarray]] = field(default_factory=dict)
    """By channel and seed: the sum of each wind's share of the lifetime times its DEL to the m."""
    time: dict[str, float] = field(default_factory=dict)
    """The share of the lifetime that those runs stand for."""
    units: dict[str, str] = field(default_factory=dict)

    def equivalent(self, channel: str) -> float:
        """Return the lifetime's damage-equivalent load at 1 Hz."""
        total = math.fsum(np.mean(own.get(channel, 0.0)) for own in self.damage.values())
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
            files, results = [], []
            for run in runs:
                file, result, said = self._take(run, case, entrant)
                files.append(file)
                results.append(result)
                flight = run.flight
                assert flight.setting
                weather = *flight.weather[:4], flight.setting.yaw_error_deg, run.seed
                yield entrant.name, *group, file, *said, *weather
            if is_fatigue:
                _add_damage(loads, case.title, share, results, len(site.seeds(case)))
            else:
                pairs = zip(files, results, strict=True)
                own = [Result(file, x["duration_s"], x["peaks"]) for file, x in pairs if x]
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

    @property
    def first(self) -> Loads:
        return next(iter(self.loads.values()))

    def extreme_change(self, name: str, key: Key) -> Change:
        """Return that from the first controller's, over the cases that both flew."""
        first, own = self.first.extremes, self.loads[name].extremes
        return own.change(first, key, first.by_case.keys() & own.by_case.keys())

    def fatigue_change(self, name: str, channel: str) -> Change:
        first, own = self.first.damage, self.loads[name].damage
        pairs = [(own[x].get(channel), first[x].get(channel)) for x in own if x in first]
        scale = self.first.equivalent(channel) ** wohler_of(channel) or 1.0
        parts = ((a / scale, b / scale) for a, b in pairs if a is not None and b is not None)
        return change_of_sum(parts, wohler_of(channel))


def _add_damage(
    loads: Loads, case: str, share: float, results: Sequence[dict[str, Any] | None], seeds: int
) -> None:
    """`results` are seed after seed. The mean of those that did not fail stands for the others."""
    if not (whole := [result for result in results if result]):
        return
    damage = loads.damage.setdefault(case, {})
    loads.time[case] = loads.time.get(case, 0.0) + share
    for name in whole[0]["equivalent"]:
        each = np.array([x["equivalent"][name] if x else np.nan for x in results]) ** wohler_of(
            name
        )
        by_seed = np.nan_to_num(each, nan=np.nanmean(each)).reshape(seeds, -1).mean(axis=1)
        damage[name] = damage.get(name, 0.0) + share * by_seed
        loads.units[name] = whole[0]["peaks"][name][0]
