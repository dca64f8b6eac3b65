"""The example individual pitch law, on as a percentage of off, in real OpenFAST."""

import shutil
import sys
from dataclasses import replace
from pathlib import Path

from figures import print_table, verdict
from flights import Case, arguments, fly_all, tuning
from versus_rosco import measures


def main() -> int:
    parser = arguments(__doc__)
    parser.add_argument("--winds", type=float, nargs="+", default=[18])
    parser.add_argument("--seeds", type=int, nargs="+", default=[21, 22])
    given = parser.parse_args()
    rows, met = [], True
    for deck in given.decks:
        with_law = tuning(deck, given.work / "individual_pitch")
        shutil.copy(Path(__file__).parents[1] / "examples" / "individual_pitch.py", with_law.parent)
        with with_law.open("a") as file:
            file.write('[laws.ipc]\nclass = "individual_pitch.py:IndividualPitch"\n')
        baseline = tuning(deck, given.work)
        for wind in given.winds:
            off = [Case(deck, wind, seed, 660.0, baseline) for seed in given.seeds]
            on = [replace(case, parameters=with_law) for case in off]
            flown = fly_all(off + on, given.work, given.jobs)
            before, after = (measures([flown[case] for case in side]) for side in (off, on))
            met &= after["Blade DEL"] < before["Blade DEL"]
            rows.append(
                [deck.stem, f"{wind:g}", *(f"{100 * after[n] / before[n]:.1f}" for n in before)]
            )
    print_table(["Deck", "m/s", *before], rows)
    return verdict(met)


if __name__ == "__main__":
    sys.exit(main())
