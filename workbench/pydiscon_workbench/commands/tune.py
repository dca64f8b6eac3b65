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
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FILE.toml", help="The file to write."
    )
    parser.add_argument("--enable", default="", metavar="A,B", help=ENABLE_HELP)
    parser.add_argument(
        "--disable",
        default="",
        metavar="A,B",
        help="Features to disable, even if the deck's ROSCO file has them on.",
    )
    parser.add_argument(
        "--keep-library",
        action="store_true",
        help="Keep the deck's DISCON library as the base controller, and add only the features.",
    )
    parser.add_argument(
        "--afresh",
        action="store_true",
        help="Start again: keep no feature, flag, edit, law or event of an existing output file.",
    )
    add_keys(parser, Options)
    add_optimising(parser)


def run(given: argparse.Namespace) -> bool:
    # python-control takes seconds to load.
    from pydiscon_workbench.features.continuing import tune_as_asked

    typed = typed_keys(given, Options)
    switches = names_in(given.enable.lower()), names_in(given.disable.lower())
    request = Request(built(Options, typed), typed, *switches, given.keep_library)
    optimise = optimising(given)
    return tune_as_asked(given.deck, given.output, request, given.afresh) and optimise()
