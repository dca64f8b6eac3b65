"""Lidar feed-forward beside our feedback alone and beside ROSCO, in real OpenFAST.

Each figure is a percentage of that of feedback alone, over all seeds. Exits with 1 if, at 18 m/s,
speed deviation is above 70, or the tower's load or the pitch travel above 100.
"""

import sys

from figures import print_table, verdict
from flights import Case, arguments, fly_all, tuning
from versus_rosco import measures

_MOST = {"Speed deviation": 70.0, "Tower DEL": 100.0, "Pitch travel": 100.0}


def main() -> int:
    parser = arguments(__doc__)
    parser.add_argument("--winds", type=float, nargs="+", default=[18])
    parser.add_argument("--seeds", type=int, nargs="+", default=[41, 42])
    parser.add_argument("--duration", type=float, default=660.0)
    parser.add_argument("--no-rosco", action="store_true")
    given = parser.parse_args()
    rows, met = [], True
    for deck in given.decks:
        files = {
            "Feedback": tuning(deck, given.work),
            "Lidar": tuning(deck, given.work, "--enable", "lidar"),
            **({} if given.no_rosco else {"ROSCO": None}),
        }
        for wind in given.winds:
            found = {}
            for name, file in files.items():
                cases = [Case(deck, wind, seed, given.duration, file) for seed in given.seeds]
                found[name] = measures([*fly_all(cases, given.work, given.jobs).values()])
            alone = found.pop("Feedback")
            for name, values in found.items():
                share = {key: 100.0 * (values[key] + 1e-9) / (alone[key] + 1e-9) for key in alone}
                if name == "Lidar" and wind == 18:
                    met &= all(share[key] <= most for key, most in _MOST.items())
                rows.append([deck.stem, f"{wind:g}", name, *(f"{v:.1f}" for v in share.values())])
    print_table(["Deck", "m/s", "Controller", *share], rows)
    return verdict(met)


if __name__ == "__main__":
    sys.exit(main())
