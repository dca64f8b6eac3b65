"""Lidar feed-forward beside our feedback alone, in real OpenFAST, by `pydiscon compare`.

Exits with 1 if, at 18 m/s, speed deviation is above 70 % of that of feedback alone, or the tower's
load or the pitch travel above 100 %.
"""

import sys

from figures import print_table, verdict
from flights import arguments, compared, tuning
from pydiscon_workbench.comparing.measures import MEASURES

_MOST = {"speed_deviation": 70.0, "tower_del": 100.0, "pitch_travel": 100.0}


def main() -> int:
    parser = arguments(__doc__)
    parser.add_argument("--winds", default="18")
    parser.add_argument("--first-seed", default="71")
    parser.add_argument("--duration", default="300")
    given, rows, met = parser.parse_args(), [], True
    for deck in given.decks:
        files = tuning(deck, given.work), tuning(deck, given.work, "--enable", "lidar")
        flags = ["--winds", given.winds, "--seeds", "2", "--first-seed", given.first_seed]
        flags += "--duration-s", given.duration, "--set", "DT=0.0125"
        for (_, wind), shares in compared(deck, files, given.work / deck.stem, *flags).items():
            met &= wind != 18 or all(shares[key] <= most for key, most in _MOST.items())
            rows.append([deck.stem, f"{wind:g}", *(f"{x:.1f}" for x in shares.values())])
    print_table(["Deck", "m/s", *(measure.title for measure in MEASURES.values())], rows)
    return verdict(met)


if __name__ == "__main__":
    sys.exit(main())
