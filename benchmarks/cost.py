"""Time per call, start-up and memory, beside ROSCO, from a C loop. Give it 5 MW decks.

The built library and the Python controller are each timed with the default tuning, and with every
feature on. The times include the loop's own small turbine. Exits with 1 if a target is missed.
"""

import itertools
import json
import statistics
import subprocess
import sys
from pathlib import Path

from figures import print_table, verdict
from flights import arguments, rosco_file, rosco_library, tuning
from pydiscon_bindings import shim_path
from pydiscon_workbench.building import built_library

ROUNDS, CALLS = 3, 40_000
SETS = (("default", (), 15), ("all", ("--enable", "aad,agt,sco,aic,fcs,atmd"), 20))
Side = tuple[Path, Path]
"""A library and its parameter file."""


def build_host(work: Path) -> Path:
    work.mkdir(parents=True, exist_ok=True)
    host, source = work.resolve() / "cost", Path(__file__).with_suffix(".c")
    subprocess.run(["cc", "-O2", source, "-o", host, "-ldl", "-lm"], check=True)
    return host


def measure(host: Path, library: Path, parameters: Path, calls: int) -> dict[str, float]:
    command = [host, library, parameters, str(calls)]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, cwd=host.parent).stdout
    figures: dict[str, float] = json.loads(output.splitlines()[-1])
    return figures


def compared(host: Path, sides: list[Side]) -> list[dict[str, float]]:
    """Return each side's medians. Taking turns spreads the machine's noise over all of them."""
    rounds = [[measure(host, *side, CALLS) for side in sides] for _ in range(ROUNDS)]
    return [
        {key: statistics.median(run[key] for run in runs) for key in runs[0]}
        for runs in zip(*rounds, strict=True)
    ]


def main() -> int:
    parser = arguments(__doc__)
    parser.add_argument("--long-run", type=int, default=10_000_000, metavar="CALLS")
    given = parser.parse_args()
    host = build_host(given.work)

    rows, met = [], True
    for deck, (label, flags, most) in itertools.product(given.decks, SETS):
        file, peer = (
            tuning(deck, given.work, *flags),
            (rosco_library(), rosco_file(deck).path.resolve()),
        )
        sides = {"Built": (built_library(file), file), "Python": (shim_path(), file)}
        rosco, *ours = compared(host, [peer, *sides.values()])
        limits = {"Built": (0.25, rosco["start_up_s"]), "Python": (most, 0.3)}
        rows.append([deck.stem, "", "ROSCO", "1", *cells(rosco), ""])
        for (name, side), own in zip(sides.items(), ours, strict=True):
            ratio, growth = (
                own["call_us"] / rosco["call_us"],
                measure(host, *side, given.long_run)["growth_mb"],
            )
            met &= ratio <= limits[name][0] and own["start_up_s"] <= limits[name][1]
            met &= own["added_mb"] < 40 and growth < 0.1
            rows.append([deck.stem, label, name, f"{ratio:.3g}", *cells(own), f"{growth:.2f}"])
    columns = ["Ratio per call", "µs per call", "Start-up, ms", "Added, MB", "Growth, MB"]
    print_table(["Deck", "Laws", "Controller", *columns], rows)
    return verdict(met)


def cells(own: dict[str, float]) -> list[str]:
    return [f"{own['call_us']:.3g}", f"{1e3 * own['start_up_s']:.1f}", f"{own['added_mb']:.1f}"]


if __name__ == "__main__":
    sys.exit(main())
