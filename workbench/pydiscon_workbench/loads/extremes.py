"""The table of extreme loads: IEC 61400-1's rules for combining runs, and its safety factors."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from pydiscon import InputError
from pydiscon_workbench.loads.channels import channel
from pydiscon_workbench.loads.extrapolation import LEAST_RUNS, Bin, Estimate, extrapolate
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
        counted = sizes[: {"worst": 1, "upper half": max(len(sizes) // 2, 1)}.get(group.rule)]
        size = min(sum(counted) / len(counted), sizes[0])
        factor = group.factor if takes_factor(name, unit) else 1.0

        def of_run(n: int) -> Extreme:
            where = ranked[n].file, float(ranked[n].peaks[name][at + 1]), len(sizes), missing
            values = sign * sizes[n], sign * size, factor, sign * size * factor
            return Extreme(name, kind, unit, *values, *group[:4], *where)

        rule = "mean" if group.rule == "extrapolated" else group.rule
        nearest_above = sum(each >= size for each in sizes) - 1
        self._offer(group.case, of_run(nearest_above)._replace(rule=rule))
        if group.rule == "extrapolated" and takes_factor(name, unit):
            own = Bin(group.probability, ranked[0].duration_s, np.array(sizes))
            self._bins.setdefault(group.case, {}).setdefault(key, []).append((own, of_run(0)))

    def _offer(self, case: str, new: Extreme) -> None:
        best, key = self.by_case.setdefault(case, {}), (new.channel, new.kind)
        if key not in best or new.severity > best[key].severity:
            best[key] = new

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
        found: dict[Key, Extreme] = {}
        for case, best in self.by_case.items():
            for key, new in best.items() if cases is None or case in cases else ():
                if key not in found or new.severity > found[key].severity:
                    found[key] = new
        return found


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
