"""Writes a check's page, and its margins beside it."""

from pathlib import Path

from pydiscon import InputError
from pydiscon_workbench.campaign.store import PAGE
from pydiscon_workbench.checking import figures, findings
from pydiscon_workbench.checking.findings import Check
from pydiscon_workbench.checking.subject import Subject
from pydiscon_workbench.files.saving import write_whole
from pydiscon_workbench.report.page import csv_bytes, render
from pydiscon_workbench.tuning.baseline import LEAST_MODULUS
from pydiscon_workbench.tuning.linear_plant import plant

SHEET = "margins.csv"
_STEP_S, _FLOATING_STEP_S = 60.0, 200.0


def claim(out: Path) -> None:
    """Raise InputError unless the folder is free for a check's files."""
    if out.is_file() or ((out / PAGE).exists() and not (out / SHEET).exists()):
        raise InputError(f"{out} holds another report, or is a file. Choose a folder with --out.")


def write_report(subject: Subject, check: Check, out: Path) -> Path:
    models, mechanics = check.models, subject.mechanics
    pairs = [(at.wind, body, plant(subject.aero, mechanics, at)) for at, body in check.bodies]
    page = render(
        "check.html",
        f"Check of {subject.file.name} on {subject.path.name}",
        verdict=findings.verdict(check),
        is_good=check.least_modulus >= LEAST_MODULUS,
        notes=check.notes,
        step_ms=1e3 * subject.step,
        titles=list(findings.TITLES[1:]),
        loops=[
            (
                name,
                figures.loop(models, name),
                [x[1:] for x in findings.cells(check) if x[0] == name],
            )
            for name in check.loops
        ],
        steps=figures.steps(models, _FLOATING_STEP_S if mechanics.platform else _STEP_S),
        modes=figures.modes(models, mechanics),
        curves=figures.curves(models),
        bodies=figures.bodies(pairs) if pairs else None,
    )
    out.mkdir(parents=True, exist_ok=True)
    write_whole(out / SHEET, csv_bytes(findings.HEADER, findings.rows(check)))
    write_whole(out / PAGE, page)
    return out / PAGE
