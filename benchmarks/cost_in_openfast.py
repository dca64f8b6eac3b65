"""The controller's share of an OpenFAST run, with every feature on. Exits with 1 from 2 % up."""

import os
import re
import subprocess
import sys
from functools import partial
from pathlib import Path

from figures import print_table, verdict
from flights import Case, arguments, edit, fly_all, tuning
from pydiscon_bindings import shim_path
from pydiscon_workbench.decks.inputfile import InputFile


def load_instead(library: Path, main: InputFile) -> None:
    edit(main.open("ServoFile"), {"DLL_FileName": f'"{library}"'})


def main() -> int:
    given = arguments(__doc__).parse_args()
    work = given.work.resolve()
    work.mkdir(parents=True, exist_ok=True)
    library, source = work / "libtimed.so", Path(__file__).with_name("timed.c")
    subprocess.run(["cc", "-O2", "-shared", "-fPIC", source, "-o", library, "-ldl"], check=True)
    os.environ["TIMED_LIBRARY"] = str(shim_path())
    rows, met = [], True
    for deck in given.decks:
        parameters = tuning(deck, work, "--enable", "aad,agt,sco,aic,fcs,atmd")
        case = Case(deck, 16.0, 31, 100.0, parameters, prepare=partial(load_instead, library))
        fly_all([case], work, 1)
        log = (case.folder(work) / "openfast.log").read_text()
        call, share = map(float, re.findall(r"timed: (\S+) (\S+)", log)[-1])
        rows.append([deck.stem, f"{call:.0f}", f"{share:.2f}"])
        met &= share < 2
    print_table(["Deck", "µs per call", "Share of the run, %"], rows)
    return verdict(met)


if __name__ == "__main__":
    sys.exit(main())
