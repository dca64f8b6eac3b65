"""The default and the optimised tuning beside ROSCO as its authors tune it, in real OpenFAST.

Each figure is ours as a percentage of ROSCO's. Exits with 1 if a target is missed. The work is done
by `pydiscon tune` and `pydiscon compare`, whose pages stay in the work folder.
"""

import argparse
import csv
import sys
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from figures import print_table, verdict
from flights import pydiscon
from pydiscon_workbench.comparing.measures import MEASURES
from rosco_decks import EXAMPLES, example_deck

_THREE = "speed_deviation", "tower_del", "pitch_travel"
_LIMITS = {"default": (99.7, 103.0), "optimised": (99.9, 100.0)}  # On energy, and on the three.
_HELD = "energy=100,speed_deviation=96,pitch_travel=96,top_speed=102"


def compared(
    deck: Path, files: Sequence[Path], folder: Path, *flags: object
) -> dict[tuple[str, float], dict[str, float]]:
    """Return `pydiscon compare`'s measures by controller and wind, in per cent of the first's."""
    pydiscon("compare", deck, *files, "--out", folder / "compared", *flags)
    found: dict[tuple[str, float], dict[str, float]] = {}
    with (folder / "compared" / "comparison.csv").open(encoding="utf-8-sig") as table:
        for row in (x for x in csv.DictReader(table) if x["controller"] != files[0].stem):
            shares = found.setdefault((row["controller"], float(row["wind_m_s"])), {})
            shares[row["measure"]] = 100.0 + float(row["change_percent"] or "nan")
    return found


def flown(name: str, given: argparse.Namespace) -> dict[tuple[str, float], dict[str, float]]:
    """Return the percentages by controller and wind."""
    example, folder = EXAMPLES[name], given.work / name
    deck = example_deck(name, given.work / "decks", given.iea34)
    files = [folder / f"{each}.toml" for each in ("rosco", *given.controllers)]
    edits = [word for edit in example.edits for word in ("--set", edit)]
    flying = ["--winds", example.winds, "--duration-s", given.duration]
    search = ["--against", files[0], "--hold", _HELD, "--simulator", "plant", *flying]
    flags = {"rosco": ["--keep-library"], "default": [], "optimised": ["--optimise", *search]}
    for file in (each for each in files if not each.exists()):
        pydiscon("tune", deck, "-o", file, *flags[file.stem])
    seeds = ["--seeds", given.seeds, "--first-seed", given.first_seed]
    return compared(deck, files, folder, *flying, *seeds, *edits)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("turbines", nargs="+", choices=EXAMPLES)
    parser.add_argument("--controllers", nargs="+", choices=_LIMITS, default=list(_LIMITS))
    parser.add_argument("--iea34", type=Path, help="The openfast folder of IEA-3.4-130-RWT.")
    parser.add_argument("--work", type=Path, default=Path("build/versus-rosco"))
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--first-seed", type=int, default=101)
    parser.add_argument("--duration", type=float, default=300.0)
    given = parser.parse_args()

    rows: dict[str, list[list[str]]] = defaultdict(list)
    towers, met = [], True
    for name in given.turbines:
        for (controller, wind), shares in flown(name, given).items():
            least, most = _LIMITS[controller]
            missed = {key: shares[key] > most for key in _THREE}
            missed["energy"] = shares["energy"] < least
            met &= not any(missed.values())
            towers += [shares["tower_del"]] * (controller == "optimised")
            cells = [f"**{x:.1f}**" if missed.get(key) else f"{x:.1f}" for key, x in shares.items()]
            rows[controller].append([name, f"{wind:g}", *cells])
    for controller, own in rows.items():
        print(f"{controller}:\n")
        print_table(["Turbine", "m/s", *(measure.title for measure in MEASURES.values())], own)
    if towers:
        print(f"The optimised tower DEL is {np.mean(towers):.1f} % of ROSCO's on average.")
    return verdict(met and (not towers or bool(np.mean(towers) <= 90.0)))


if __name__ == "__main__":
    sys.exit(main())
