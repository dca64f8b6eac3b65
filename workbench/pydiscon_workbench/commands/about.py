"""`pydiscon about`: prints what a built library was built from."""

import argparse
from pathlib import Path

from pydiscon import InputError
from pydiscon.core.text import similar_file
from pydiscon_compiler.targets.about import read_about


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("library", type=Path, metavar="LIBRARY", help="A built library.")
    parser.add_argument(
        "file",
        type=Path,
        nargs="?",
        metavar="FILE.toml",
        help="Check the library against this parameter file. Default: the one beside it, if any.",
    )


def run(given: argparse.Namespace) -> bool:
    """Gives False if a source has changed."""
    for path in filter(None, (given.library, given.file)):
        if not path.is_file():
            raise InputError(f"{path}: no such file.{similar_file(path)}")
    if (about := read_about(given.library)) is None:
        raise InputError(f"{given.library}: `pydiscon build` did not make this file.")
    print(f"Build {about.build} for {about.target}, by pydiscon {about.pydiscon}.")
    if about.warning:
        print(about.warning)
    print(f"Blades: {about.blades}\nLaws: {', '.join(about.laws)}\nSources, with their SHA-256:")
    for source in about.sources:
        print(f"  {source.sha256}  {source.name}")
    if (file := given.file or about.find_file(given.library)) is None:
        return True
    changed = about.changed(file)
    for path in changed:
        print(f"The library is older than its source {path}.")
    if not changed:
        print(f"It was built from {file}, and no source that is there has changed.")
    return not changed
