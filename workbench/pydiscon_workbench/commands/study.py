"""The flags of `pydiscon study`. It imports nothing heavy until it runs."""

import argparse
from pathlib import Path

from pydiscon_workbench.commands.flags import MOST_WORKERS as MOST_WORKERS
from pydiscon_workbench.commands.flags import add_out, add_workers, workers_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", type=Path, metavar="STUDY.toml", help="The study file.")
    add_out(parser, "STUDY-results, beside the study file")
    add_workers(parser)
    parser.add_argument(
        "--compiled", action="store_true", help="Run the controllers and the built-in plant as C."
    )
    parser.add_argument(
        "--dry-run", action="store_true", help="Only check the study and estimate the run time."
    )


def run(given: argparse.Namespace) -> bool:
    workers = workers_of(given)
    from pydiscon_workbench.study.plan import Plan

    out = given.out or given.study.with_name(f"{given.study.stem}-results")
    plan = Plan(given.study, out, given.compiled)
    if given.dry_run:
        from pydiscon_workbench.study.estimate import dry_run

        return dry_run(plan, None if given.scheduler else workers)
    from pydiscon_workbench.study.findings import conduct
    from pydiscon_workbench.study.report import summary, write_report

    with plan.store.claimed(given.study):
        print(*plan.notes, sep="\n", flush=True)
        findings = conduct(plan, workers, given.scheduler)
        write_report(findings)
    print(summary(findings))
    return findings.is_good
