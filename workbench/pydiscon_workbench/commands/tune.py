"""`pydiscon tune`: from a deck to a parameter file."""

import argparse
from pathlib import Path

from pydiscon_workbench.commands import TURBINE_HELP
from pydiscon_workbench.commands.flags import add_keys, built, names_in, typed_keys
from pydiscon_workbench.commands.optimising import add_optimising, optimising
from pydiscon_workbench.features.registry import ENABLE_HELP, Options
from pydiscon_workbench.migration.account import Request


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("deck", type=Path, metavar="DECK.fst", help=TURBINE_HELP)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE.toml")
    parser.add_argument("--enable", default="", metavar="A,B", help=ENABLE_HELP)
    parser.add_argument(
        "--disable", default="", metavar="A,B", help="Leave these off, though ROSCO has them on."
    )
    parser.add_argument(
        "--keep-library",
        action="store_true",
        help="Keep the deck's library as the base, and add only the features.",
    )
    parser.add_argument(
        "--afresh",
        action="store_true",
        help="Keep nothing of the file that is there: no feature, flag, edit, law or event.",
    )
    add_keys(parser, Options)
    add_optimising(parser)


def run(given: argparse.Namespace) -> bool:
    # python-control takes seconds to load.
    from pydiscon_workbench.features.keep_library import keep_library
    from pydiscon_workbench.features.retuning import continued
    from pydiscon_workbench.features.tune import check_request, tune_for

    typed = typed_keys(given, Options)
    switches = names_in(given.enable.lower()), names_in(given.disable.lower())
    request = Request(built(Options, typed), typed, *switches, given.keep_library)
    check_request(given.output, request)
    optimise = optimising(given)
    if not given.afresh:
        request, said = continued(request, given.output)
        print(*said, sep="\n", end="\n" if said else "")
    tune = keep_library if request.keeps_library else tune_for
    return tune(given.deck, given.output, request) and optimise()
