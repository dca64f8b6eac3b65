"""The table of extreme loads: IEC 61400-1's rules for combining runs, and its safety factors."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from pydiscon import InputError
from pydiscon_workbench.loads.channels import channel
from pydiscon_workbench.loads.extrapolation import LEAST_RUNS, Bin, Estimate, extrapolate
from pydiscon_workbench.loads.intervals import Change, change_of_sum
from pydiscon_workbench.loads.reading import Record
from pydiscon_workbench.loads.resultants import ONE_SIDED
from pydiscon_workbench.loads.units import is_load, same

Rule = Literal["worst", "mean", "upper half", "extrapolated"]
"""How the extremes of a group's runs make its characteristic value."""
SIGNS = {"max": 1.0, "min": -1.0}
_DEFLECTION = re.compile(r"TIPD[XY][BC]\d?")
_EXTRAPOLATED = re.compile(r"(ROOTM[XY][BC]|TIPDXC)\d")

Peaks = dict[str, tuple[str, float, float, float, float]]
"""By channel: its unit, its maximum and when, and its minimum and when."""
Key = tuple[str, str]
"""A channel, and "max" or "min"."""


def peaks_of(record: Record, names: Iterable[str] | None = None) -> Peaks:
    found: Peaks = {}
    for name in names or record.units:
        x, time = record.signal(name), record.time
        top, bottom = ((float(x[n]), round(float(time[n]), 6)) for n in (x.argmax(), x.argmin()))
        found[name] = record.units[record.name(name)], *top, *bottom
    return found


class Group(NamedTuple):
    """Runs that differ only by chance, as seeds do."""

    dlc: str
    event: str
    """Tells apart the faults of one DLC."""
    name: str
    rule: Rule
    factor: float
    probability: float = 0.0
    """That of its wind, if it is to be extrapolated."""

    @property
    def case(self) -> str:
        return f"{self.dlc} {self.event}".strip()


class Result(NamedTuple):
    file: str
    duration_s: float
    peaks: Peaks


class Extreme(NamedTuple):
    """Its fields are the columns of the table."""

    channel: str
    kind: str
    unit: str
    value: float
    """As simulated, in `file` at `time_s`."""
    characteristic: float
    factor: float
    design_value: float
    dlc: str
    event: str
    group: str
    rule: str
    file: str
    time_s: float
    runs: int
    missing: int
    """Runs of the group that failed, and so are not in it."""

    @property
    def case(self) -> str:
        return f"{self.dlc} {self.event}".strip()

    @property
    def severity(self) -> float:
        return SIGNS[self.kind] * self.design_value


class Extrapolated(NamedTuple):
    worst: Extreme
    """The worst run, with the 50-year load as its characteristic value."""
    estimate: Estimate
    counts: bool
    """The standard asks for it at the blades' roots and tips only."""


class Extremes:
    """Takes one group at a time, and keeps only what governs each case."""

    def __init__(self) -> None:
        self.by_case: dict[str, dict[Key, Extreme]] = {}
        self.extrapolated: list[Extrapolated] = []
        self.too_few: list[str] = []
        """Cases that have too few runs to extrapolate, and so count by their means."""
        self._seeds: dict[tuple[str, Key], np.ndarray] = {}
        self._units: dict[str, str] = {}
        self._bins: dict[str, dict[Key, list[tuple[Bin, Extreme]]]] = {}

    def add(self, group: Group, results: Sequence[Result], missing: int = 0) -> None:
        for name in dict.fromkeys(name for result in results for name in result.peaks):
            having = [result for result in results if name in result.peaks]
            for result in having:
                self._check_unit(name, result)
            for kind in (ONE_SIDED[name],) if name in ONE_SIDED else SIGNS:
                self._add(group, (name, kind), having, missing + len(results) - len(having))

    def _check_unit(self, name: str, result: Result) -> None:
        unit = result.peaks[name][0]
        if unit != (first := self._units.setdefault(name, unit)) and not same(first, unit):
            raise InputError(
                f"{result.file}: {name} is in '{unit}', and in '{first}' in an earlier file. "
                "They cannot be compared."
            )

    def _add(self, group: Group, key: Key, results: Sequence[Result], missing: int) -> None:
        (name, kind), unit = key, self._units[key[0]]
        sign, at = SIGNS[kind], 1 if kind == "max" else 3
        ranked = sorted(results, key=lambda result: -sign * float(result.peaks[name][at]))
        sizes = [sign * float(result.peaks[name][at]) for result in ranked]
        size = min(_combined(sizes, group.rule), sizes[0])
        factor = group.factor if takes_factor(name, unit) else 1.0

        def of_run(n: int) -> Extreme:
            where = ranked[n].file, float(ranked[n].peaks[name][at + 1]), len(sizes), missing
            values = sign * sizes[n], sign * size, factor, sign * size * factor
            return Extreme(name, kind, unit, *values, *group[:4], *where)

        rule = "mean" if group.rule == "extrapolated" else group.rule
        nearest_above = sum(each >= size for each in sizes) - 1
        if self._offer(group.case, of_run(nearest_above)._replace(rule=rule)):
            by_seed = [sign * float(result.peaks[name][at]) for result in results]
            self._seeds[group.case, key] = factor * _pseudo_values(by_seed, group.rule)
        if group.rule == "extrapolated" and takes_factor(name, unit):
            own = Bin(group.probability, ranked[0].duration_s, np.array(sizes))
            self._bins.setdefault(group.case, {}).setdefault(key, []).append((own, of_run(0)))

    def _offer(self, case: str, new: Extreme) -> bool:
        best, key = self.by_case.setdefault(case, {}), (new.channel, new.kind)
        if governs := key not in best or new.severity > best[key].severity:
            best[key], self._seeds[case, key] = new, np.array([new.severity])
        return governs

    def change(self, base: "Extremes", key: Key, cases: Collection[str]) -> Change:
        """Return that of the design value over these cases. Seeds are paired within one group."""
        new, old = (each._worst(key, cases) for each in (self, base))
        if not (new and old):
            return Change()
        way = math.copysign(1.0, old.severity)
        ours, theirs = way * self._seeds[new.case, key], way * base._seeds[old.case, key]
        is_paired = (new.case, new.group, ours.size, 0) == (
            old.case,
            old.group,
            theirs.size,
            new.missing,
        )
        parts = [(ours, theirs)] if is_paired else [(ours, 0.0 * ours), (0.0 * theirs, theirs)]
        percent = (
            100.0 * (new.design_value / old.design_value - 1.0) if old.design_value else math.nan
        )
        return change_of_sum(parts)._replace(percent=percent)

    def finish(self) -> None:
        """Extrapolate, now that every wind is there."""
        for case, by_key in self._bins.items():
            for (name, kind), pairs in by_key.items():
                bins, sign = [own for own, _ in pairs], SIGNS[kind]
                if min(own.peaks.size for own in bins) < LEAST_RUNS:
                    self.too_few += [case] * (case not in self.too_few)
                    continue
                value, *ends = (sign * each for each in extrapolate(bins))
                worst = max((run for _, run in pairs), key=lambda run: sign * run.value)
                worst = worst._replace(characteristic=value, design_value=worst.factor * value)
                counts = bool(_EXTRAPOLATED.fullmatch(channel(name).name))
                self.extrapolated.append(
                    Extrapolated(worst, Estimate(value, *sorted(ends)), counts)
                )
                if counts:
                    self._offer(case, worst)
        self._bins.clear()

    def governing(self, cases: Collection[str] | None = None) -> dict[Key, Extreme]:
        cases = self.by_case if cases is None else cases
        keys = dict.fromkeys(key for best in self.by_case.values() for key in best)
        return {key: worst for key in keys if (worst := self._worst(key, cases))}

    def _worst(self, key: Key, cases: Collection[str]) -> Extreme | None:
        each = (best[key] for case, best in self.by_case.items() if case in cases and key in best)
        return max(each, key=lambda extreme: extreme.severity, default=None)


def _combined(sizes: Sequence[float], rule: Rule) -> float:
    count = {"worst": 1, "upper half": max(len(sizes) // 2, 1)}.get(rule, len(sizes))
    return sum(sorted(sizes)[-count:]) / count


def _pseudo_values(sizes: list[float], rule: Rule) -> np.ndarray:
    """Return the jackknife's, which scatter as a mean's seeds would. The worst has no scatter."""
    whole, count = _combined(sizes, rule), len(sizes)
    if rule == "worst" or count == 1:
        return np.array([whole])
    if rule != "upper half":
        return np.array(sizes)
    others = np.array([_combined(sizes[:n] + sizes[n + 1 :], rule) for n in range(count)])
    return np.asarray(whole - (count - 1) * (others - others.mean()))


@lru_cache(maxsize=4096)
def takes_factor(name: str, unit: str) -> bool:
    """Loads and the blades' deflections do. A channel with no unit is taken for a load."""
    return not unit or is_load(unit) or bool(_DEFLECTION.fullmatch(channel(name).name))


def at_the_instant(
    extremes: Iterable[Extreme], read: Callable[[str], Record]
) -> Iterator[tuple[Extreme, dict[str, float]]]:
    """Yield each with every channel of its run at its time, as simulated. A file is read once."""
    by_file: dict[str, list[Extreme]] = {}
    for extreme in extremes:
        by_file.setdefault(extreme.file, []).append(extreme)
    for file, own in by_file.items():
        record = read(file)
        for extreme in own:
            n = np.abs(record.time - extreme.time_s).argmin()
            yield extreme, {name: float(values[n]) for name, values in record.channels.items()}


def sheet(
    tables: dict[str, Extremes], read: Callable[[str], Record]
) -> tuple[list[str], list[list[object]]]:
    """Return the header and rows of the whole table, from each controller's extremes."""
    rows = []
    for controller, table in tables.items():
        governing = table.governing().values()
        instants = dict(at_the_instant(governing, read))
        rows += [(controller, extreme, instants[extreme]) for extreme in governing]
    names = list(dict.fromkeys(name for _, _, instant in rows for name in instant))
    header = ["controller", *Extreme._fields, *(f"with_{name}" for name in names)]
    return header, [
        [controller, *extreme, *(instant.get(name, "") for name in names)]
        for controller, extreme, instant in rows
    ]
