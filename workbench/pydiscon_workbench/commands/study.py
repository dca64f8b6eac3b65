"""The flags of `pydiscon study`. It imports nothing heavy until it runs."""

import argparse
import sys
from pathlib import Path

from pydiscon import InputError

MOST_WORKERS = 512


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", type=Path, metavar="STUDY.toml")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="Default: STUDY-results, beside the study file."
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--workers", type=int, metavar="N", help="Local processes. Default: one for each core."
    )
    where.add_argument(
        "--scheduler", metavar="ADDRESS", help="Of a Dask cluster, as in tcp://HOST:8786."
    )
    parser.add_argument(
        "--compiled", action="store_true", help="Fly our controllers, and the built-in plant, in C."
    )
    parser.add_argument(
        "--dry-run", action="store_true", help="Check the study and give its cost, then stop."
    )


def run(given: argparse.Namespace) -> bool:
    if given.workers is not None and not 1 <= given.workers <= MOST_WORKERS:
        raise InputError(f"--workers {given.workers}: it must be from 1 to {MOST_WORKERS}.")
    from pydiscon_workbench.campaign.cluster import SchedulerLostError, default_workers
    from pydiscon_workbench.study.plan import Plan

    out = given.out or given.study.with_name(f"{given.study.stem}-results")
    plan = Plan(given.study, out, given.compiled)
    workers = given.workers or default_workers()
    if given.dry_run:
        from pydiscon_workbench.study.estimate import dry_run

        return dry_run(plan, None if given.scheduler else workers)
    from pydiscon_workbench.study.findings import conduct
    from pydiscon_workbench.study.report import summary, write_report

    with plan.store.claimed(given.study):
        print(*plan.notes, sep="\n", flush=True)
        try:
            findings = conduct(plan, workers, given.scheduler)
        except SchedulerLostError as error:
            print(f"pydiscon: {error}", file=sys.stderr)
            return False
        write_report(findings)
    print(summary(findings))
    return findings.is_good
