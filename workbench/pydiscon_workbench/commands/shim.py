"""`pydiscon shim`: says where the library is, or copies it."""

import argparse
from pathlib import Path

from pydiscon_bindings import shim_path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--copy-to", type=Path, metavar="DIR", help="Copy the library there, and print that path."
    )


def run(given: argparse.Namespace) -> bool:
    if given.copy_to:
        from pydiscon_workbench.features.attach import copy_shim

        print(copy_shim(given.copy_to))
    else:
        print(shim_path())
    return True
