"""`pydiscon replay`: runs a recording through the controller."""

import argparse
import sys
from pathlib import Path

from pydiscon import InputError, load
from pydiscon_bindings import Recording, replay
from pydiscon_bindings.session.failure import describe


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recording", type=Path, metavar="RUN.pydiscon.rec", help="A run's recording."
    )
    parser.add_argument(
        "file",
        type=Path,
        nargs="?",
        metavar="FILE.toml",
        help="The controller's parameter file. Default: the one that the run used.",
    )
    parser.add_argument(
        "--tolerance",
        type=float,
        default=0.0,
        metavar="X",
        help="The relative difference allowed in each demand. Default: 0.",
    )


def run(given: argparse.Namespace) -> bool:
    return replay_command(given.recording, given.file, given.tolerance)


def replay_command(recording: Path, file: Path | None, tolerance: float) -> bool:
    if not 0.0 <= tolerance < 1.0:
        raise InputError(f"--tolerance {tolerance:g} is not allowed: it must be from 0 to below 1.")
    file = file or Recording(recording).parameters
    controller = load(file)
    try:
        difference = replay(recording, controller, tolerance=tolerance)
    except Exception as error:
        if not (notes := getattr(error, "__notes__", None)):
            raise
        print(f"The controller failed: {describe(error)} {notes[-1]}", file=sys.stderr)
        return False
    print(f"First difference: {difference}." if difference else f"{file} gives every command.")
    return difference is None
