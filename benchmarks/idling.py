"""Active idling against feathered idling, in turbulence and aligned waves. Give it a monopile.

It flies the deck as it is, and without its mass dampers. Exits with 1 unless, on the deck as it is,
each way takes fore-aft mudline damage down by 30 %.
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
    tuned = tuning(deck, given.work, "--enable", "aad")
    conditions = {"": {"DT": 0.05}, "SeaStFile": {"WaveHs": 2.5, "WaveTp": 6.5}}
    off, held = {"enabled": False}, {"enabled": True, "hold": "speed"}
    ways = {
        "feathered": ({"aad": off}, at_start(90, 0)),
        "40 deg": ({"aad": off, "aic": {"enabled": True}}, at_start(40, 3)),
        "speed held": ({"aad": off, "aic": held}, at_start(25, 6)),
        "speed held, with aad": ({"aad": {"while_idling": True}, "aic": held}, at_start(25, 6)),
    }
    rows, met = [], True
    plot = Plot("Rotor, rpm", "Fore-aft mudline, MN m", "Side-side mudline, MN m")
    for dampers, servo in (("the deck's", {}), ("none", {"ServoFile": {"NumNStC": 0}})):
        flown = {}
        for name, (changes, start) in list(ways.items())[: 2 if servo else None]:
            file = variant(tuned, (0.0, "park_with_fault"), **changes)
            edits = conditions | {"EDFile": start} | servo
            cases = [Case(deck, given.wind, s, given.duration, file, edits) for s in given.seeds]
            flights = flown[name] = list(fly_all(cases, given.work, given.jobs).values())

            base = damage(flown["feathered"], FORE_AFT)
            shares = [100 * damage(flights, axis) / base for axis in (FORE_AFT, SIDE_SIDE)]
            met &= shares[0] <= 70 or name == "feathered" or bool(servo)
            each = (
                f"{change(damage([ours], FORE_AFT), damage([theirs], FORE_AFT)):+.0f}"
                for ours, theirs in zip(flights, flown["feathered"], strict=True)
            )
            speed = np.mean([flight["RotSpeed"].mean() for flight in flights])
            rows.append([dampers, name, *(f"{x:.3g}" for x in (speed, *shares)), " / ".join(each)])
            if not servo:
                f = {key: values[:2400] for key, values in flights[0].items()}
                plot.add(name, f["Time"], f["RotSpeed"], f[FORE_AFT] / 1e6, f[SIDE_SIDE] / 1e6)
    print("Damage in % of the feathered rotor's fore-aft damage.\n")
    header = ["Dampers", "Idling", "Rotor, rpm", "Fore-aft", "Side-side", "Fore-aft by seed, %"]
    print_table(header, rows)
    plot.save(given.figures / "idling.png", f"Idling at {given.wind:g} m/s")
    return verdict(met)


if __name__ == "__main__":
    sys.exit(main())
