"""Flies the built library and the Python controller in OpenFAST, and compares their output files.

With every feature on, the turbine starts from rest, stops in an emergency and starts again. Each
controller then flies on from a checkpoint in that stop. Exits with 1 if the two differ anywhere.
"""

import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from figures import print_table, verdict
from flights import Case, arguments, at_start, pydiscon, set_up, tuning, variant

WIND, SEED = 18.0, 31
EVENTS = ((1.0, "start"), (20.0, "emergency_stop"), (30.0, "start"))
CHECKPOINT_S, END_S = 36.0, 70.0
# Nine digits are all that a number of OpenFAST's output has, since it is in single precision.
OUTPUT = {"OutFileFmt": 1, "OutFmt": '"ES16.8E2"', "DT_Out": '"default"', "ChkptTime": CHECKPOINT_S}
Rows = list[list[str]]


class Flown(NamedTuple):
    output: Rows
    log: Rows
    notes: list[str]


def fly(folder: Path, *words: str | Path) -> Flown:
    with (folder / "openfast.log").open("a") as log:
        subprocess.run(["openfast", *words], stdout=log, stderr=log, check=True)
    (notes,) = folder.glob("*.pydiscon.txt")
    log_file = notes.with_suffix(".out")
    output = log_file.with_name(log_file.name.replace(".pydiscon.out", ".out"))
    flown = Flown(rows_of(output), rows_of(log_file), notes.read_text().splitlines())
    output.write_text("")  # A restart adds its rows to this file.
    return flown


def rows_of(path: Path) -> Rows:
    return [row.split() for row in path.read_text().splitlines() if re.match(r"\s*\d+\.\d", row)]


def both_flights(case: Case, folder: Path, is_built: bool) -> tuple[Flown, Flown]:
    """Return the unbroken flight, and the one from the checkpoint."""
    deck = set_up(case, folder).path
    if is_built and case.parameters:
        pydiscon("attach", deck, case.parameters, "--compiled")
    unbroken = fly(folder, deck)
    (checkpoint,) = (path for path in folder.glob("*.chkp") if ".dll" not in path.suffixes)
    return unbroken, fly(folder, "-restart", checkpoint.with_suffix(""))


def differing(ours: Rows, theirs: Rows) -> tuple[int, int]:
    """Return how many numbers differ in any digit, and how many there are."""
    pairs = [pair for rows in zip(ours, theirs, strict=True) for pair in zip(*rows, strict=True)]
    return sum(a != b for a, b in pairs), len(pairs)


def main() -> int:
    given = arguments(__doc__).parse_args()
    rows, met = [], True
    for deck in given.decks:
        every = tuning(deck, given.work, "--enable", "aad,agt,sco,aic,fcs,atmd")
        file = variant(every, *EVENTS, log={"enabled": True}, start={"rate_deg_s": 6.0})
        case = Case(deck, WIND, SEED, END_S, file, {"": dict(OUTPUT), "EDFile": at_start(90, 0)})
        folder = given.work.resolve() / deck.stem
        python, python_again = both_flights(case, folder / "python", is_built=False)
        built, built_again = both_flights(case, folder / "built", is_built=True)
        counts = [
            differing(built.output, python.output),
            differing(built.log, python.log),
            differing(built_again.output, python_again.output),
            differing(built_again.output, built.output[-len(built_again.output) :]),
        ]
        same_notes = built.notes == python.notes == built_again.notes
        met &= same_notes and all(count and not wrong for wrong, count in counts)
        cells = [f"{wrong:,} of {count:,}" for wrong, count in counts]
        rows.append([deck.stem, *cells, "Equal" if same_notes else "Not equal"])
        print(deck.stem, *built.notes, sep="\n  ", flush=True)
    header = ["Output", "Log", "Output after the checkpoint", "The same, against unbroken"]
    print_table(["Deck", *header, "Notes"], rows)
    return verdict(met)


if __name__ == "__main__":
    sys.exit(main())
