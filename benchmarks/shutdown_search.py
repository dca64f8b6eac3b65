"""Searches the balanced shutdown's gains in OpenFAST, with the optimiser's method, COBYQA.

It lowers the peak bending at the main bearing after a grid loss in turbulence, and holds the hub's
bending, the tower's and the top speed. The plant cannot stand in, since it has no edgewise mode.
`jiang_xing.py` flies the result on other seeds.
"""

import numpy as np
from pydiscon_workbench.plant_model import from_deck
from scipy.optimize import Bounds, NonlinearConstraint, minimize

from flights import Case, arguments, fly_all, tuning, variant
from jiang_xing import AFTER_S, STOP_S, WINDS, peaks

# Each key's lowest value, first and highest. The overhang's is a share of the rotor's.
RANGES = {
    "edge_gain": (2.0, 8.0, 20.0),
    "kp": (0.5, 1.8, 4.0),
    "kd_s": (0.0, 0.35, 1.0),
    "overhang_moment_nm": (0.0, 0.6, 1.0),
    "least_rate": (0.15, 0.25, 0.45),
}
MOST_PERCENT = -5.0, -30.0, 0.7  # Of the hub, the tower and the speed.


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--candidates", type=int, default=16)
    parser.add_argument("--seeds", type=int, nargs="+", default=[31, 32])
    given = parser.parse_args()
    deck = given.decks[0]
    tuned, weight = tuning(deck, given.work), from_deck(deck).structure.overhang_moment_nm

    def flown(**fcs: object) -> np.ndarray:
        file, end = variant(tuned, (STOP_S, "grid_loss"), fcs=fcs), STOP_S + AFTER_S
        cases = [Case(deck, w, n, end, file, settling=STOP_S) for w in WINDS for n in given.seeds]
        return np.mean([peaks(x) for x in fly_all(cases, given.work, given.jobs).values()], axis=0)

    base, tried = flown(), {}
    low, first, high = np.array([*RANGES.values()]).T

    def changes(shares: np.ndarray) -> np.ndarray:
        if (values := tuple((low + shares * (high - low)).round(2).tolist())) not in tried:
            keys = dict(zip(RANGES, values, strict=True))
            keys["overhang_moment_nm"] *= weight
            tried[values] = 100.0 * (flown(enabled=True, **keys) / base - 1.0)
            print(values, tried[values].round(1), flush=True)
        return tried[values]

    minimize(
        lambda shares: changes(shares)[0],
        (first - low) / (high - low),
        method="COBYQA",
        bounds=Bounds(0.0, 1.0),
        constraints=NonlinearConstraint(lambda shares: changes(shares)[1:], -np.inf, MOST_PERCENT),
        options={"maxfev": given.candidates, "initial_tr_radius": 0.25},
    )
    best = min((x for x in tried if all(tried[x][1:] <= MOST_PERCENT)), key=lambda x: tried[x][0])
    print("Best:", dict(zip(RANGES, best, strict=True)), tried[best].round(1))


if __name__ == "__main__":
    main()
