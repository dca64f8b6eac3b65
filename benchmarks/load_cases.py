"""What `pydiscon dlc` costs on the plant: the whole set from an empty cache, and its memory.

Give it the NREL 5 MW. Memory is that of the command and its scheduler, with some runs and with ten
times as many.
"""

import os
import shutil
import subprocess
import sys
import time

from flights import arguments, tuning

PEAK = """import resource, sys
from pydiscon_workbench.cli import main
if __name__ == "__main__":
    main(sys.argv[1:])
    for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN):
        print(f"{resource.getrusage(who).ru_maxrss / 1024:.0f} MB")
"""


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--only", choices=("time", "memory"))
    given = parser.parse_args()
    tuned, folder = tuning(given.decks[0], given.work), given.work / "load_cases"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    (script := folder / "peak.py").write_text(PEAK)
    environment = os.environ | {"PYDISCON_CACHE": str(folder / "cache")}

    def run(name: str, *flags: str) -> None:
        words = ["dlc", given.decks[0], tuned, "--simulator", "plant", "--out", folder / name]
        command = [sys.executable, script, *words, "--workers", str(given.jobs), *flags]
        began = time.perf_counter()
        done = subprocess.run(command, env=environment, check=True, capture_output=True, text=True)
        *said, own, workers = done.stdout.splitlines()
        print(*(x for x in said if x.startswith(("Wrong", "Failed", "Every", "In "))), sep="\n")
        print(f"{name}: {time.perf_counter() - began:.0f} s. Peaks: {own}, and a worker {workers}.")

    if given.only != "memory":
        run("whole")
    for seeds in (3, 3, 30) if given.only != "time" else ():  # The first builds.
        shutil.rmtree(folder / "seeds", ignore_errors=True)
        run("seeds", "--cases", "1.3", "--seeds", str(seeds), "--duration-s", "30")


if __name__ == "__main__":
    main()
