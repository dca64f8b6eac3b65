"""Equivalent loads of 1,000 ten-minute channels beside pCrunch: time and agreement.

Both read the same .outb files, and count as pCrunch does, with the residue closed. pCrunch is timed
with its default of 100 bins. pydiscon does not bin, so for agreement pCrunch is given 1,000.
Times are CPU time, the least of three turns each, taken alternately.
"""

import contextlib
import io
import json
import math
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pCrunch
from numpy.typing import NDArray
from weio.fast_output_file import writeBinary

from figures import print_table, verdict
from pydiscon_workbench.cli import main as pydiscon

FILES, CHANNELS, SECONDS, STEP_S = 20, 50, 600.0, 0.025
NAMES = [f"Load{number}" for number in range(CHANNELS)]


def made_up_load(seed: int) -> NDArray[np.float64]:
    """Return turbulence, a resonance and a rotor harmonic, in shares that differ with the seed."""
    rng, count = np.random.default_rng(seed), round(SECONDS / STEP_S) + 1
    hertz = np.fft.rfftfreq(count, STEP_S)
    ratio = hertz / rng.uniform(0.2, 2.0)
    wind = (1.0 + 30.0 * hertz) ** (-5 / 6) / (1.0 + (hertz / 3.0) ** 2)
    spectra = (wind, wind / np.abs(1.0 - ratio**2 + 0.06j * ratio))
    parts = [
        np.fft.irfft(s * np.exp(1j * rng.uniform(0, math.tau, s.size)), count) for s in spectra
    ]
    parts.append(np.sin(math.tau * 0.16 * STEP_S * np.arange(count)))
    return sum(rng.uniform(0.1, 1.0) * part / part.std() for part in parts)


def race(entrants: dict[str, Callable[[], object]]) -> dict[str, float]:
    best = dict.fromkeys(entrants, math.inf)
    for _ in range(3):
        for name, work in entrants.items():
            start = time.process_time()
            work()
            best[name] = min(best[name], time.process_time() - start)
    return best


def ours(paths: list[Path], wohler: float, *flags: str) -> NDArray[np.float64]:
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        pydiscon(["loads", *map(str, paths), "--wohler", str(wohler), "--json", *flags])
    found = json.loads(printed.getvalue())
    return np.array([found[name]["del_1hz_by_file"] for name in NAMES]).T


def theirs(paths: list[Path], wohler: float, bins: int = 100) -> NDArray[np.float64]:
    """Take its quickest way: `read` would read each file twice, and `get_DELs` count twice."""
    count = pCrunch.FatigueParams(slope=wohler, rainflow_bins=bins).compute_del
    runs = (pCrunch.OpenFASTBinary(str(path)) for path in paths)
    return np.array([[count(run[name], run.elapsed_time) for name in NAMES] for run in runs])


def main(folder: Path) -> int:
    paths = [folder / f"run{number}.outb" for number in range(FILES)]
    for number, path in enumerate(paths):
        loads = [made_up_load(CHANNELS * number + channel) for channel in range(CHANNELS)]
        data = np.column_stack([STEP_S * np.arange(loads[0].size), *loads])
        writeBinary(str(path), data, ["Time", *NAMES], ["s"] + ["kN-m"] * CHANNELS, fileID=2)

    seconds = race(
        {
            "pydiscon": lambda: ours(paths, 4, "--close-residue"),
            "pCrunch": lambda: theirs(paths, 4),
        }
    )
    rows = [[name, f"{s:.2f}", f"{s / seconds['pCrunch']:.2f}"] for name, s in seconds.items()]
    print_table(["Tool", "CPU time, s", "Over pCrunch's"], rows)

    rows, same = [], []
    for wohler in (4, 10):
        closed, fine, default = (
            ours(paths, wohler, "--close-residue"),
            theirs(paths, wohler, 1000),
            theirs(paths, wohler),
        )
        pairs = ((closed, fine), (closed, default), (ours(paths, wohler), default))
        worst = [100.0 * np.abs(one / other - 1.0).max() for one, other in pairs]
        same.append(worst[0])
        rows.append([str(wohler), *(f"{value:.2f} %" for value in worst)])
    print("The largest difference of any channel:\n")
    print_table(["Slope", "Same settings", "pCrunch with 100 bins", "Both tools' defaults"], rows)
    return verdict(seconds["pydiscon"] <= seconds["pCrunch"] and max(same) < 1.0)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(Path(scratch)))
