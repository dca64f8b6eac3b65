"""What `pydiscon study` costs beside its simulator, in CPU time and in memory.

Linux and macOS. Exits with 1 on a missed target.
"""

import argparse
import contextlib
import os
import re
import resource
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from figures import change, print_table, verdict

CASES = (10, 100)
SHORT = """\
format = 1
seeds = [1]
duration_s = 10
settling_s = 0
turbine.built_in = "10mw"
site = { cases = "site.csv", availability = 1 }
strategies = [{ name = "Baseline" }]
"""


def command(study: Path, out: Path) -> list[str]:
    words = ("-m", "pydiscon_workbench", "study", study, "--out", out, "--workers", 2)
    return [sys.executable, *map(str, words)]


def children_s() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def overhead(study: Path, out: Path, folder: Path) -> bool:
    """Whatever the study's processes use outside OpenFAST and TurbSim is overhead, tuning too."""
    log = folder / "times.txt"
    for name in ("openfast", "turbsim"):
        real = shlex.quote(shutil.which(name) or sys.exit(f"{name} is not on the PATH."))
        script = (
            f'#!/bin/sh\n{real} "$@"\nstatus=$?\ntimes >> {shlex.quote(str(log))}\nexit $status'
        )
        (folder / name).write_text(script + "\n")
        (folder / name).chmod(0o755)
    timed = os.environ | {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}"}
    before = children_s()
    subprocess.run(command(study, out), env=timed, check=False)
    total = children_s() - before
    times = re.findall(r"(\d+)m([\d.]+)s", log.read_text() if log.is_file() else "")
    simulators = sum(60 * int(minutes) + float(seconds) for minutes, seconds in times)
    if simulators < 1.0:
        sys.exit("Nothing flew in OpenFAST. Give a study of a deck that has not been run yet.")
    share = change(total, simulators)
    row = [f"{simulators:.0f}", f"{total - simulators:.1f}", f"{share:.1f}"]
    print_table(["OpenFAST and TurbSim, CPU s", "All else, CPU s", "Overhead, %"], [row])
    return share < 5.0


def peaks_mb(cases: int, folder: Path) -> tuple[float, float]:
    """Return the most memory that the study's process held, and that any worker did."""
    rows = (f"{14 + 8 * n / cases:.2f},2,6,{30 * (n % 4)},1\n" for n in range(cases))
    (folder / "site.csv").write_text("wind,hs,tp,misalignment,count\n" + "".join(rows))
    (folder / "study.toml").write_text(SHORT)
    study = psutil.Popen(command(folder / "study.toml", folder / str(cases)))
    own = worker = 0
    while study.poll() is None:
        with contextlib.suppress(psutil.NoSuchProcess):
            own = max(own, study.memory_info().rss)
            worker = max([worker, *(child.memory_info().rss for child in study.children())])
        time.sleep(0.1)
    if study.returncode:
        sys.exit("The study failed.")
    return own / 1e6, worker / 1e6


def memory(folder: Path) -> bool:
    few, many = (peaks_mb(cases, folder) for cases in CASES)
    pairs = zip(CASES, (few, many), strict=True)
    rows = [[str(cases), *(f"{mb:.0f}" for mb in peaks)] for cases, peaks in pairs]
    print_table(["Cases", "The study and its scheduler, MB", "A worker, MB"], rows)
    return max(map(change, many, few)) < 10.0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = parser.add_subparsers(dest="part", required=True)
    timed = parts.add_parser("time", help="CPU time outside the simulators, in any study of a deck")
    timed.add_argument("study", type=Path)
    timed.add_argument("--out", type=Path, help="Keep the results there.")
    parts.add_parser("memory", help=f"{CASES[0]} and {CASES[1]} cases on the built-in plant")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if given.part == "time":
            return verdict(overhead(given.study, given.out or folder / "results", folder))
        return verdict(memory(folder))


if __name__ == "__main__":
    sys.exit(main())
