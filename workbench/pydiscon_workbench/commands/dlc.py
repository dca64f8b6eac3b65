"""`pydiscon dlc`: IEC's design load cases, and the table of extreme loads."""

import argparse
from pathlib import Path

from pydiscon.core.parameters import changed
from pydiscon_workbench.commands import FILES_HELP, TURBINE_HELP, flags
from pydiscon_workbench.dlc.choices import Choices


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("deck", type=Path, metavar="DECK.fst", help=TURBINE_HELP)
    add("files", type=Path, nargs="+", metavar="FILE.toml", help=FILES_HELP)
    flags.add_out(parser, "DECK-dlc, beside the first parameter file")
    add(
        "--plan",
        type=Path,
        metavar="PLAN.toml",
        help="A file with the site's conditions and your own load cases. Flags override it.",
    )
    add(
        "--cases",
        metavar="A,B",
        help="Load cases, as in 1.4,2.3, or 6 for 6.1 to 6.4. Default: all.",
    )
    add("--winds", metavar="A,B", help="Mean wind speeds in m/s. Default: those of each case.")
    flags.add_keys(parser, Choices)
    flags.add_edits(parser)
    flags.add_workers(parser)
    add("--compiled", action="store_true", help="Run the controllers as C in OpenFAST too.")
    add("--dry-run", action="store_true", help="Only check the cases and estimate the run time.")


def run(given: argparse.Namespace) -> bool:
    typed, workers = flags.typed_keys(given, Choices), flags.workers_of(given)
    flags.built(Choices, typed)
    if given.cases is not None:
        typed["cases"] = list(dict.fromkeys(flags.names_in(given.cases)))
    if given.winds is not None:
        typed["winds_m_s"] = flags.winds_in(given.winds)
    from pydiscon_workbench.campaign.airfield import read_controllers
    from pydiscon_workbench.campaign.cluster import Cluster
    from pydiscon_workbench.campaign.cost import Cost
    from pydiscon_workbench.dlc.findings import Findings
    from pydiscon_workbench.dlc.keeping import RunStore
    from pydiscon_workbench.dlc.plan import Plan, read_plan
    from pydiscon_workbench.dlc.programme import Programme
    from pydiscon_workbench.dlc.report import summary, write_report
    from pydiscon_workbench.files.documents import merged

    plan = read_plan(given.plan) if given.plan else Plan()
    plan = changed(plan, **typed, edits=merged(plan.edits, flags.edits_in(given.set)))
    plan.chosen()
    controllers, surveyed = read_controllers(given.deck, given.files)
    store = RunStore((given.out or given.files[0].with_name(f"{given.deck.stem}-dlc")).resolve())
    store.open()
    with store.claimed(given.deck):
        programme = Programme(
            given.deck, surveyed, controllers, plan, store, given.compiled or None, workers
        )
        print(programme, *programme.notes, sep="\n", flush=True)
        if given.dry_run:
            print(*programme.counts(), sep="\n")
            cost = Cost(programme.hangar, programme.flights())
            cost.print_count()
            return cost.print_time(None if given.scheduler else workers)
        with Cluster(programme.hangar, workers, given.scheduler) as cluster:
            cluster.run(programme.flights, "Runs")
        found = Findings(programme, cluster.failures)
        page = write_report(found)
    print(summary(found), f"Wrote {page}.", sep="\n")
    return found.is_good
