"""The study's page, the tables beside it, and the parameter file with the chosen windows."""

from collections.abc import Iterator
from pathlib import Path

from pydiscon_workbench.campaign.progress import clock
from pydiscon_workbench.campaign.store import PAGE
from pydiscon_workbench.files import documents
from pydiscon_workbench.files.saving import relative, write_keeping, write_whole
from pydiscon_workbench.loads.measures import MEASURES
from pydiscon_workbench.report.page import csv_bytes, render
from pydiscon_workbench.study import figures
from pydiscon_workbench.study.findings import Choice, Failure, Findings
from pydiscon_workbench.study.lifetime import Change, Lifetime
from pydiscon_workbench.study.sheets import sheets

PARAMETERS = "controller.toml"
# These may lie in the store or in the package, and the parameter file should outlive both.
_BESIDE = (
    ("turbine", "rotor_table", "controller_rotor.txt"),
    ("host", "stc_file", "controller_stc.dat"),
)
_SHORT = dict(
    zip(
        MEASURES,
        (
            *("Damage, max", "Damage, fore-aft", "Damage, side-side", "Blade edge", "Blade flap"),
            *("Pitch bearing", "Pitch travel", "Gear", "Shaft", "Energy", "Power ripple"),
        ),
        strict=True,
    )
)


def write_report(findings: Findings) -> None:
    out = findings.plan.store.out
    for name, (header, rows) in sheets(findings).items():
        write_whole(out / name, csv_bytes(header, rows))
    _write_parameters(findings, out / PARAMETERS)
    write_whole(out / PAGE, _page(findings))


def _write_parameters(findings: Findings, path: Path) -> None:
    """An earlier file is kept under another name, so that it cannot pass for this study's."""
    if choice := findings.choice:
        document = choice.best.controller.document
        for section, key, name in _BESIDE:
            if source := document.get(section, {}).get(key):
                write_keeping(path.with_name(name), source.read_bytes(), ".bak")
                document = documents.merged(document, {section: {key: path.with_name(name)}})
        text = documents.to_text(document, lambda named: relative(named, path.parent))
        remarks = f"# Written by pydiscon study.\n# {_outcome(findings, choice)}\n\n"
        write_keeping(path, (remarks + text).encode(), ".bak")
    elif path.is_file():
        write_keeping(path, b"", ".bak")
        path.unlink()


def summary(findings: Findings) -> str:
    """Return what the command prints."""
    shown = ("damage_max", "duty_cycle", "energy_mwh", "power_std_kw")
    lines = []
    if findings.changes:
        rows = [["Change, %", *(_SHORT[key] for key in shown)]]
        rows += [
            [name, *(cell(row[k], "+-") for k in shown)] for name, row in findings.changes.items()
        ]
        width = max(len(row[0]) for row in rows)
        lines += [row[0].ljust(width) + "".join(x.rjust(17) for x in row[1:]) for row in rows]
        if len(findings.plan.study.seeds) > 1:
            lines.append("Each has its 95 % interval. A change in brackets is within it.")
    lines += [text for text, _ in _verdicts(findings)]
    lines += [f"  {_place(failure)}: {failure.message}" for failure in findings.failures[:3]]
    lines.append(
        f"Runs in {findings.plan.hangar.simulator.name}: {findings.flights}, with "
        f"{findings.flown_now} simulated now. Wrote {findings.plan.store.out / PAGE}."
    )
    return "\n".join(lines)


def cell(change: Change, mark: str = "±") -> str:
    if change.percent is None:
        return "n/a"
    text = f"{change.percent:+z.1f}".replace("+0.0", "0.0")
    text += "" if change.interval is None else f" {mark}{change.interval:.1f}"
    return f"({text})" if change.is_within else text


def _place(failure: Failure) -> str:
    return f"{failure.flight.weather}, {failure.flight.state}, seed {failure.seed}"


def _percent(damage: float, base: Lifetime | None) -> str:
    reference = base.around.max() if base else 0.0
    return f"{100.0 * (damage / reference - 1.0):+.1f} %" if reference else "n/a"


def _outcome(findings: Findings, choice: Choice) -> str:
    best, base = choice.best, findings.base
    how = "As simulated" if best.flown else "As predicted, and not confirmed by simulation"
    return (
        f"Windows: {best.point}. {how}, the maximum damage is {best.damage:.3g} "
        f"({_percent(best.damage, base)}), which {'meets' if choice.is_met else 'misses'} the "
        f"target of {choice.target:.3g} ({_percent(choice.target, base)})."
    )


def _verdicts(findings: Findings) -> Iterator[tuple[str, bool]]:
    if findings.failures:
        names = [name for name, life in findings.lifetimes.items() if life is None]
        lost = f" There is no lifetime for: {'; '.join(names)}." if names else ""
        yield f"Failed runs: {len(findings.failures)}.{lost} Run again to retry them.", False
    if choice := findings.choice:
        yield f"{_outcome(findings, choice)} They are in {PARAMETERS}.", choice.is_met
    elif findings.plan.study.search:
        yield "No windows were sought, since runs that the search needs have failed.", False


def _page(findings: Findings) -> bytes:
    plan, choice, base = findings.plan, findings.choice, findings.base
    whole = {name: life for name, life in findings.lifetimes.items() if life}
    return render(
        "study.html",
        plan.study.title,
        plan=plan,
        verdicts=_verdicts(findings),
        flights=findings.flights,
        simulator_time=clock(findings.simulator_s),
        failures=[
            [_place(f), "; ".join(f.strategies), f.message, f"{f.key}.log"]
            for f in findings.failures
        ],
        changes=base and _changes(findings),
        lifetimes=whole and _lifetimes(findings, whole),
        windows=choice and base and _windows(findings, choice, base),
        cases=[
            [f"{x:.4g}" for x in (w.wind_m_s, 100 * w.intensity, *w[2:], 100 * case.probability)]
            for case in plan.cases
            for w in [case.weather]
        ],
    )


def _changes(findings: Findings) -> dict[str, object]:
    first, *others = findings.lifetimes
    cells = {
        name: [cell(change).replace(" ", "\xa0") for change in row.values()]
        for name, row in findings.changes.items()
    }
    columns = (cells.get(name, ["failed"] * len(MEASURES)) for name in others)
    rows = zip(_SHORT.values(), *columns, strict=True)
    return {"baseline": first, "strategies": others, "rows": rows}


def _lifetimes(findings: Findings, whole: dict[str, Lifetime]) -> dict[str, object]:
    titles = [f"{_SHORT[key]}, {unit}".removesuffix(", -") for key, (_, unit) in MEASURES.items()]
    values = (map(_figure, life.measures().values()) for life in whole.values())
    return {
        "strategies": list(whole),
        "rows": zip(titles, *values, strict=True),
        "around": figures.around_the_section(whole),
        "dlcs": [f"DLC {dlc}, %" for dlc in findings.plan.dlcs],
        "worst": [[name, *_worst(life)] for name, life in whole.items()],
        "by_weather": figures.by_weather(whole, findings.plan.cases),
    }


def _figure(value: float) -> str:
    return f"{value:.0f}" if value >= 1000.0 else f"{value:.3g}"


def _worst(life: Lifetime) -> list[str]:
    point = int(life.around[: life.around.size // 2].argmax())
    shares = 100.0 * life.by_dlc[:, point] / (life.by_dlc[:, point].sum() or 1.0)
    bearing = 360 * point // life.around.size
    return [f"{bearing} and {bearing + 180}", *(f"{share:.1f}" for share in shares)]


def _windows(findings: Findings, choice: Choice, base: Lifetime) -> dict[str, object]:
    wanted = findings.plan.study.search
    assert wanted
    terms = (
        f"{w:g} \xd7 " * (w != 1) + _SHORT[key].lower() for key, w in wanted.costs.items() if w
    )
    cost = f"Cost: change in {' + '.join(terms)}, %"
    flown = {id(a.point): _percent(a.damage, base) for a in choice.attempts if a.flown}
    return {
        "pareto": figures.pareto(choice, base, wanted, cost) if base.around.any() else None,
        "front": [
            [str(each), f"{each.cost:+.1f}", _percent(each.damage, base), flown.get(id(each), "")]
            for each in choice.search.front
        ],
    }
