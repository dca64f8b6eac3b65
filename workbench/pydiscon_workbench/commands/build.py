"""`pydiscon build`: writes a controller as C and as a library, and proves it."""

import argparse
from functools import partial
from pathlib import Path

from pydiscon_compiler.targets.toolchain import TARGETS
from pydiscon_workbench.building import build
from pydiscon_workbench.commands import FILE_HELP


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE.toml", help=FILE_HELP)
    parser.add_argument(
        "-o", "--out", type=Path, required=True, metavar="DIR", help="The output folder."
    )
    parser.add_argument(
        "--target",
        metavar="T",
        help=f"The system to build for: {', '.join(TARGETS)}. Default: this machine.",
    )
    parser.add_argument("--fmu", action="store_true", help="Also write an FMI co-simulation FMU.")
    parser.add_argument(
        "--recording",
        type=Path,
        nargs="+",
        action="extend",
        default=[],
        metavar="REC",
        help="Also compare the Python and the C on these recordings (.pydiscon.rec files).",
    )
    parser.add_argument(
        "--blades",
        type=int,
        default=3,
        metavar="N",
        help="The number of blades, 2 or 3. Default: 3.",
    )


def run(given: argparse.Namespace) -> bool:
    library = build(
        given.file,
        given.out,
        target=given.target,
        blades=given.blades,
        recordings=given.recording,
        fmu=given.fmu,
        say=partial(print, flush=True),
    )
    print(library.absolute())
    return True
