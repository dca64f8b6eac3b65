"""`pydiscon attach`: points a deck at the shim, or at a built library, and at a parameter file."""

import argparse
from pathlib import Path

from pydiscon_workbench.commands import DECK_HELP, FILE_HELP
from pydiscon_workbench.decks.farm import is_farm
from pydiscon_workbench.features.attach import attach, attach_farm


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("deck", type=Path, metavar="DECK.fst", help=DECK_HELP)
    parser.add_argument("file", type=Path, metavar="FILE.toml", help=FILE_HELP)
    parser.add_argument(
        "--compiled",
        action="store_true",
        help="Build the controller to C, and attach that library.",
    )


def run(given: argparse.Namespace) -> bool:
    return (attach_farm if is_farm(given.deck) else attach)(given.deck, given.file, given.compiled)
