"""The page of a set of load cases, its tables beside it, and its summary."""

from collections.abc import Iterator
from pathlib import Path

from pydiscon_workbench.campaign.store import PAGE
from pydiscon_workbench.dlc import figures, tables
from pydiscon_workbench.dlc.findings import HEADER, Findings
from pydiscon_workbench.files.saving import write_whole
from pydiscon_workbench.loads import extremes
from pydiscon_workbench.loads.extrapolation import LEAST_RUNS
from pydiscon_workbench.loads.reading import read_channels
from pydiscon_workbench.loads.report import table
from pydiscon_workbench.report.page import csv_bytes, render

_MOST_SAID = 10


def write_report(found: Findings) -> Path:
    programme, out = found.programme, found.programme.store.out
    write_whole(out / "runs.csv", csv_bytes(HEADER, found.rows()))
    each = {name: loads.extremes for name, loads in found.loads.items()}
    header, rows = extremes.sheet(each, lambda file: read_channels(out / file))
    write_whole(out / "extremes.csv", csv_bytes(header, rows))
    sheets = {
        "by_case": tables.by_case,
        "changes": tables.changes,
        "clearance": tables.clearances,
        "extrapolation": tables.extrapolations,
        "fatigue": tables.fatigue,
    }
    for name, make in sheets.items():
        head, *body = make(found)
        write_whole(out / f"{name}.csv", csv_bytes(list(map(str, head)), body))
    page = render(
        "dlc.html",
        f"Design loads of {programme.path.name}",
        found=found,
        tables=tables,
        verdicts=list(verdicts(found)),
        notes=[*programme.notes, *_notes(found)],
        bars=figures.by_dlc(found),
        runs=figures.time_series(found),
        more_runs=max(len(figures.governing_runs(found)) - figures.MOST_RUNS, 0),
    )
    write_whole(out / PAGE, page)
    return out / PAGE


def verdicts(found: Findings) -> Iterator[tuple[str, bool]]:
    failed, wrong, total = found.verdicts["failed"], found.verdicts["wrong"], found.verdicts.total()
    if failed:
        yield f"{failed} of {total} runs failed, and are left out. Loads may be too low.", False
    if wrong:
        did = "the controller did not do what the case calls for"
        yield f"In {wrong} of {total} runs, {did}. Their loads are counted.", False
    if found.is_good:
        yield f"Every run did what its case calls for. There are {total}.", True
    for name, _, _, gap, *_ in tables.clearances(found)[1:]:
        if isinstance(gap, float) and gap <= 0.0:
            yield (
                f"With {name}, the design deflection takes a tip {-gap:.2f} m into the tower.",
                False,
            )


def _notes(found: Findings) -> Iterator[str]:
    for case in dict.fromkeys(x for loads in found.loads.values() for x in loads.extremes.too_few):
        yield f"{case} has under {LEAST_RUNS} seeds, so it is not extrapolated. Its means count."


def summary(found: Findings) -> str:
    briefs = tables.design_loads(found, main=True), tables.brief_fatigue(found)
    lines = [table(list(map(str, head)), rows) + "\n" for head, *rows in briefs if rows]
    for word, runs in found.flagged.items():
        lines += [f"{word.title()}: {who}, {run}: {says}" for who, run, says in runs[:_MOST_SAID]]
        if found.verdicts[word] > _MOST_SAID:
            lines.append(f"runs.csv has the other {found.verdicts[word] - _MOST_SAID}.")
    return "\n".join(["", *lines, *_notes(found), *(text for text, _ in verdicts(found))])
