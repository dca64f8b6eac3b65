"""`pydiscon hawc2`: prints the htc block that loads the controller."""

import argparse
from pathlib import Path

from pydiscon_workbench.commands import FILE_HELP
from pydiscon_workbench.decks.htc import htc_block


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE.toml", help=FILE_HELP)
    parser.add_argument(
        "--step-s",
        type=float,
        default=0.01,
        metavar="X",
        help="HAWC2's time step, deltat. Default: 0.01.",
    )


def run(given: argparse.Namespace) -> bool:
    print(htc_block(given.file, given.step_s), end="")
    return True
