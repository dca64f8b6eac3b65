"""The default tuning beside ROSCO, on the same decks, wind and waves, in real OpenFAST.

Each figure is ours as a percentage of ROSCO's, over all seeds. Exits with 1 if a target is missed.
Where ROSCO's PA_Mode supplies the pitch actuator, ours flies with the same one.
"""

import sys
from dataclasses import replace

import numpy as np

from figures import Channels, damage_equivalent, print_table, travel, verdict
from flights import (
    Case,
    arguments,
    fly_all,
    rosco_file,
    tuning,
)
from pydiscon import load


def measures(flights: list[Channels]) -> dict[str, float]:
    def joined(name: str) -> np.ndarray:
        return np.concatenate([flight[name] for flight in flights])

    return {
        "Energy": float(joined("GenPwr").mean()),
        "Speed deviation": float(np.mean([flight["RotSpeed"].std() for flight in flights])),
        "Tower DEL": damage_equivalent(flights, "TwrBsMyt", 4),
        "Pitch travel": travel(flights),
        "Top speed": float(joined("RotSpeed").max()),
        "Top thrust": float(joined("RotThrust").max()),
        "Power deviation": float(np.mean([flight["GenPwr"].std() for flight in flights])),
        "Blade DEL": damage_equivalent(flights, "RootMyb1", 10),
        "Shaft DEL": damage_equivalent(flights, "LSShftMxa", 4),
    }


def main() -> int:
    parser = arguments(__doc__)
    parser.add_argument("--winds", type=float, nargs="+", default=[8, 12, 18])
    parser.add_argument("--seeds", type=int, nargs="+", default=[21, 22])
    parser.add_argument("--duration", type=float, default=660.0)
    given = parser.parse_args()
    tuned = {deck: tuning(deck, given.work) for deck in given.decks}
    for deck, file in tuned.items():
        if str(getattr(load(file), "pitch_actuator", None)) != str(rosco_file(deck).pitch_drive()):
            sys.exit(f"{deck}: the two controllers would not have the same pitch actuator.")
    groups = [
        [Case(deck, wind, seed, given.duration, tuned[deck]) for seed in given.seeds]
        for deck in given.decks
        for wind in given.winds
    ]
    cases = [case for group in groups for case in group]
    peers = {case: replace(case, parameters=None) for case in cases}
    flown = fly_all([*cases, *peers.values()], given.work, given.jobs)

    rows, met = [], True
    for group in groups:
        ours = measures([flown[case] for case in group])
        peer = measures([flown[peers[case]] for case in group])
        share = {name: 100.0 * (ours[name] + 1e-9) / (peer[name] + 1e-9) for name in ours}
        missed = {
            "Energy": share["Energy"] < 99.5,
            "Speed deviation": share["Speed deviation"] > 105 and group[0].wind >= 12,
            "Tower DEL": share["Tower DEL"] > 103,
            "Pitch travel": share["Pitch travel"] > 110,
        }
        met &= not any(missed.values())
        cells = [f"**{v:.1f}**" if missed.get(name) else f"{v:.1f}" for name, v in share.items()]
        rows.append([group[0].deck.stem, f"{group[0].wind:g}", *cells])
    print_table(["Deck", "m/s", *share], rows)
    return verdict(met)


if __name__ == "__main__":
    sys.exit(main())
