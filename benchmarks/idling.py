"""Active idling against feathered idling, in turbulence and aligned waves. Give it a monopile.

Exits with 1 unless the default takes fore-aft mudline damage down by 30 %.
"""

import sys

import numpy as np

from figures import FORE_AFT, SIDE_SIDE, Plot, change, damage, print_table, verdict
from flights import Case, arguments, at_start, fly_all, tuning, variant


def main() -> int:
    parser = arguments(__doc__)
    parser.add_argument("--wind", type=float, default=16.0)
    parser.add_argument("--seeds", type=int, nargs="+", default=[31, 32, 33])
    parser.add_argument("--duration", type=float, default=460.0)
    given = parser.parse_args()
    deck = given.decks[0]
    tuned = tuning(deck, given.work)
    conditions = {"": {"DT": 0.05}, "SeaStFile": {"WaveHs": 2.5, "WaveTp": 6.5}}
    ways = {
        "feathered": ({}, at_start(90, 0)),
        "40 deg": ({"enabled": True}, at_start(40, 3)),
        "speed held": ({"enabled": True, "hold": "speed"}, at_start(40, 3)),
    }
    flown = {}
    for name, (aic, start) in ways.items():
        parameters = variant(tuned, (0.0, "park_with_fault"), aic=aic)
        edits = conditions | {"EDFile": start}
        cases = [Case(deck, given.wind, s, given.duration, parameters, edits) for s in given.seeds]
        flown[name] = list(fly_all(cases, given.work, given.jobs).values())

    rows, base = [], damage(flown["feathered"], FORE_AFT)
    plot = Plot("Rotor, rpm", "Fore-aft mudline, MN m", "Side-side mudline, MN m")
    for name, flights in flown.items():
        speed = np.mean([flight["RotSpeed"].mean() for flight in flights])
        shares = (f"{100 * damage(flights, axis) / base:.3g}" for axis in (FORE_AFT, SIDE_SIDE))
        each = (
            f"{change(damage([ours], FORE_AFT), damage([theirs], FORE_AFT)):+.0f}"
            for ours, theirs in zip(flights, flown["feathered"], strict=True)
        )
        rows.append([name, f"{speed:.1f}", *shares, " / ".join(each)])
        f = {key: values[:2400] for key, values in flights[0].items()}
        plot.add(name, f["Time"], f["RotSpeed"], f[FORE_AFT] / 1e6, f[SIDE_SIDE] / 1e6)
    print("Damage in % of the feathered rotor's fore-aft damage.\n")
    print_table(["Idling", "Rotor, rpm", "Fore-aft", "Side-side", "Fore-aft by seed, %"], rows)
    plot.save(given.figures / "idling.png", f"Idling at {given.wind:g} m/s")
    return verdict(damage(flown["40 deg"], FORE_AFT) <= 0.7 * base)


if __name__ == "__main__":
    sys.exit(main())
