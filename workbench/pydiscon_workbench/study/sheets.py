"""The report's numbers as tables for a spreadsheet."""

from collections.abc import Iterable, Iterator, Sequence

from pydiscon_workbench.campaign.flight import Weather
from pydiscon_workbench.loads.measures import MEASURES
from pydiscon_workbench.study.cases import POINTS
from pydiscon_workbench.study.findings import Findings
from pydiscon_workbench.study.lifetime import BY_BEARING, FROM_WIND, Change
from pydiscon_workbench.study.windows import LAWS

Row = Sequence[object]
_CHANGE = "change_percent", "standard_error_percent", "interval_percent"


def sheets(findings: Findings) -> dict[str, tuple[Sequence[str], Iterable[Row]]]:
    """Return each file's header and rows, by its name."""
    damages = ("damage_max", "damage_fore_aft", "damage_side_side")
    ends = [f"{law}_{end}_m_s" for law in LAWS for end in ("from", "to")]
    failures = (
        ["; ".join(f.strategies), *f.flight.weather, f.flight.state, f.seed, f.message]
        for f in findings.failures
    )
    return {
        "changes.csv": (
            ["strategy", "measure", "unit", "value", *_CHANGE],
            _changes(findings),
        ),
        "around.csv": (
            ["strategy", "bearing_deg", "damage", *(f"dlc_{dlc}" for dlc in findings.plan.dlcs)],
            _around(findings),
        ),
        "cases.csv": (["strategy", *Weather._fields, "probability", *damages], _cases(findings)),
        "pareto.csv": ([*ends, "cost", "damage", "damage_as_flown", "chosen"], _front(findings)),
        "failures.csv": (["strategies", *Weather._fields, "state", "seed", "message"], failures),
    }


def _changes(findings: Findings) -> Iterator[Row]:
    for name, life in findings.lifetimes.items():
        values = life.measures() if life else {}
        for key, (_, unit) in MEASURES.items():
            change = findings.changes.get(name, {}).get(key, Change(None, None))
            yield [name, key, unit.strip("-"), values.get(key, "failed"), *change]


def _around(findings: Findings) -> Iterator[Row]:
    for name, life in findings.lifetimes.items():
        for point, parts in enumerate((life.seconds * life.by_dlc.T).tolist() if life else ()):
            yield [name, 360 * point // POINTS, sum(parts), *parts]


def _cases(findings: Findings) -> Iterator[Row]:
    """Each case's part in the damage at the worst bearing, and in the two directions."""
    for name, life in findings.lifetimes.items():
        if life:
            worst = BY_BEARING.start + int(life.around.argmax())
            columns = [worst, FROM_WIND.start, FROM_WIND.start + POINTS // 4]
            parts = (life.seconds * life.by_case[:, columns]).tolist()
            for case, damages in zip(findings.plan.cases, parts, strict=True):
                yield [name, *case.weather, case.probability, *damages]


def _front(findings: Findings) -> Iterator[Row]:
    if choice := findings.choice:
        flown = {id(attempt.point): attempt.damage for attempt in choice.attempts if attempt.flown}
        for point in choice.search.front:
            ends = [end for law in LAWS for end in point.windows.get(law) or (None, None)]
            chosen = int(point is choice.best.point)
            yield [*ends, point.cost, point.damage, flown.get(id(point)), chosen]
