"""`pydiscon compare`: controllers side by side, on the same winds and seas."""

import argparse
from pathlib import Path

from pydiscon_workbench.commands import FILES_HELP, TURBINE_HELP
from pydiscon_workbench.commands.flags import (
    Parser,
    add_edits,
    add_keys,
    add_out,
    add_workers,
    built,
    edits_in,
    typed_keys,
    winds_in,
    workers_of,
)
from pydiscon_workbench.comparing.conditions import Conditions

_WINDS = 0.7, 1.05, 1.55  # Of rated wind.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("deck", type=Path, metavar="DECK.fst", help=TURBINE_HELP)
    parser.add_argument("files", type=Path, nargs="+", metavar="FILE.toml", help=FILES_HELP)
    add_out(parser, "DECK-compare, beside the first parameter file")
    add_conditions(parser)
    parser.add_argument(
        "--compiled", action="store_true", help="Run the controllers and the built-in plant as C."
    )


def add_conditions(parser: Parser) -> None:
    parser.add_argument(
        "--winds",
        metavar="A,B",
        help="Mean wind speeds in m/s. Default: chosen from the rated wind speed.",
    )
    add_keys(parser, Conditions)
    add_edits(parser)
    add_workers(parser)


def run(given: argparse.Namespace) -> bool:
    conditions, workers = built(Conditions, typed_keys(given, Conditions)), workers_of(given)
    winds, edits = winds_in(given.winds), edits_in(given.set)
    from pydiscon_workbench.campaign.airfield import read_controllers
    from pydiscon_workbench.campaign.store import Store
    from pydiscon_workbench.comparing.comparison import compare
    from pydiscon_workbench.comparing.report import write_report
    from pydiscon_workbench.comparing.trials import Trials

    controllers, surveyed = read_controllers(given.deck, given.files)
    out = given.out or given.files[0].with_name(f"{given.deck.stem}-compare")
    store = Store(out.resolve(), "comparison")
    store.open()
    with store.claimed(given.deck):
        trials = Trials(
            given.deck, surveyed, conditions, store, winds, _WINDS, edits, given.compiled
        )
        print(trials, *trials.notes, sep="\n", flush=True)
        found = compare(trials, controllers, workers, given.scheduler)
        page = write_report(found, f"Controllers on {given.deck.name}")
    print("", *found.lines(), "", found.legend, sep="\n")
    for failure in found.failures:
        print(f"Failed, and left out for every controller: {failure}")
    print(f"Wrote {page}.")
    return not found.failures
