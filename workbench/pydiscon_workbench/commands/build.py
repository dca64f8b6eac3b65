"""`pydiscon build`: writes a controller as C and as a library, and proves it."""

import argparse
from functools import partial
from pathlib import Path

from pydiscon_compiler.targets.toolchain import TARGETS
from pydiscon_workbench.building import build


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE.toml")
    parser.add_argument(
        "-o", "--out", type=Path, required=True, metavar="DIR", help="The folder to write into."
    )
    parser.add_argument(
        "--target", metavar="T", help=f"One of {', '.join(TARGETS)}. Default: this machine."
    )
    parser.add_argument("--fmu", action="store_true", help="Write an FMI co-simulation FMU too.")
    parser.add_argument(
        "--recording",
        type=Path,
        nargs="+",
        action="extend",
        default=[],
        metavar="REC",
        help="Compare Python and C on the samples of these .pydiscon.rec files too.",
    )
    parser.add_argument("--blades", type=int, default=3, metavar="N", help="2 or 3. Default: 3.")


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
