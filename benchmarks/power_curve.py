"""Steady power and speed in real OpenFAST, with the default tuning. Exits with 1 past 1 %.

At full load the reference is the rating. Below it, the reference is ROSCO's power in the same wind,
since it shaves thrust by the same schedule; giving more than ROSCO is no miss.
"""

import sys
from dataclasses import replace

import numpy as np

from figures import print_table, verdict
from flights import Case, arguments, fly_all, rosco_file, tuning
from pydiscon_workbench.decks.deck import Deck


def main() -> int:
    parser = arguments(__doc__)
    parser.add_argument("--winds", type=float, nargs="+", default=[5, 8, 11, 13, 18, 24])
    parser.add_argument("--rated-above", type=float, default=12.5, metavar="M_S")
    parser.add_argument("--duration", type=float, default=140.0)
    given = parser.parse_args()
    tuned = {deck: tuning(deck, given.work) for deck in given.decks}
    cases = [Case(d, wind, None, given.duration, tuned[d]) for d in tuned for wind in given.winds]
    peers = {
        case: replace(case, parameters=None) for case in cases if case.wind < given.rated_above
    }
    flown = fly_all([*cases, *peers.values()], given.work, given.jobs)

    def settled(case: Case, name: str) -> float:
        flight = flown[case]
        return float(flight[name][flight["Time"] >= given.duration - 52.0].mean())

    rows, met = [], True
    for case in cases:
        power, speed, rosco = (
            settled(case, "GenPwr"),
            settled(case, "RotSpeed"),
            rosco_file(case.deck),
        )
        if case in peers:
            power_error, speed_cell = 100 * (power / settled(peers[case], "GenPwr") - 1), ""
            met &= power_error > -1
        else:
            rated_rpm = rosco.number("PC_RefSpd") / Deck(case.deck).gear_ratio * 30 / np.pi
            power_error = 100 * (1e3 * power / rosco.number("VS_RtPwr") - 1)
            speed_error = 100 * (speed / rated_rpm - 1)
            met &= abs(power_error) < 1 and abs(speed_error) < 1
            speed_cell = f"{speed_error:+.2f}"
        cells = [
            f"{case.wind:g}",
            f"{power:.0f}",
            f"{speed:.2f}",
            f"{settled(case, 'BldPitch1'):.1f}",
        ]
        rows.append([case.deck.stem, *cells, f"{power_error:+.2f}", speed_cell])
    print_table(["Deck", "m/s", "kW", "rpm", "Pitch, deg", "Power, %", "Speed, %"], rows)
    return verdict(met)


if __name__ == "__main__":
    sys.exit(main())
