"""The controller's share of an OpenFAST run, with every feature on, built and in Python.

A Python controller that only holds its demands is timed too: no law in Python can cost less.
Exits with 1 if the built library takes 0.2 % or more, or Python 2 % or more.
"""

import os
import re
import shutil
import statistics
import subprocess
import sys
from functools import partial
from pathlib import Path

from figures import print_table, verdict
from flights import Case, arguments, fly_all, tuning
from pydiscon import load
from pydiscon_bindings import shim_path
from pydiscon_workbench.building import built_library
from pydiscon_workbench.campaign.editing import edit
from pydiscon_workbench.decks.inputfile import InputFile

SEEDS, SECONDS = range(31, 34), 20.0
HOLDING = """from pydiscon import Commands, Controller
class Holding(Controller):
    def step(self, m):
        return Commands(m.pitch, {torque})
"""


def load_instead(library: Path, main: InputFile) -> None:
    edit(main.open("ServoFile"), {"DLL_FileName": f'"{library}"'})


def timed(deck: Path, seed: int, file: Path, library: Path, work: Path) -> tuple[float, float]:
    """Return µs per call and the share in per cent. A timing is never taken from an earlier run."""
    os.environ["TIMED_LIBRARY"], timer = str(library), partial(load_instead, work / "libtimed.so")
    case = Case(deck, 16.0, seed, SECONDS, file, prepare=timer, settling=0.0)
    shutil.rmtree(case.folder(work), ignore_errors=True)
    fly_all([case], work, 1)
    log = (case.folder(work) / "openfast.log").read_text()
    call, share = re.findall(r"timed: (\S+) (\S+)", log)[-1]
    return float(call), float(share)


def main() -> int:
    given = arguments(__doc__).parse_args()
    work = given.work.resolve()
    work.mkdir(parents=True, exist_ok=True)
    library, source = work / "libtimed.so", Path(__file__).with_name("timed.c")
    subprocess.run(["cc", "-O2", "-shared", "-fPIC", source, "-o", library, "-ldl"], check=True)
    rows, met = [], True
    for deck in given.decks:
        every = tuning(deck, work, "--enable", "aad,agt,sco,aic,fcs,atmd")
        torque, empty = load(every).turbine.rated_generator_torque, every.with_name("holding.toml")
        empty.with_suffix(".py").write_text(HOLDING.format(torque=torque))
        empty.write_text('format = 1\n[controller]\nclass = "holding.py:Holding"\n')
        sides = {
            "Built, every feature": (every, built_library(every)),
            "Python, every feature": (every, shim_path()),
            "Python, no law at all": (empty, shim_path()),
        }
        rounds = [[timed(deck, seed, *side, work) for side in sides.values()] for seed in SEEDS]
        for name, runs in zip(sides, zip(*rounds, strict=True), strict=True):
            calls, shares = zip(*runs, strict=True)
            share, spread = statistics.median(shares), f"{min(shares):.2f} to {max(shares):.2f}"
            rows.append(
                [deck.stem, name, f"{statistics.median(calls):.3g}", f"{share:.2f}", spread]
            )
            met &= share < (0.2 if name.startswith("Built") else 2)
    print_table(["Deck", "Controller", "µs per call", "Share of the run, %", "Range"], rows)
    return verdict(met)


if __name__ == "__main__":
    sys.exit(main())
