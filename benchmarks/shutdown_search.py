"""Searches the balanced shutdown's gains on the plant, with the optimiser's method, COBYQA.

It lowers the peak bending at the main bearing after a grid loss in turbulence. The hub's bending,
the tower's, the top speed and the time to stop are held. `jiang_xing.py` flies the result.
"""

import math
import sys

import numpy as np
from pydiscon_workbench.plant_model import from_deck
from scipy.optimize import Bounds, NonlinearConstraint, minimize

from flights import arguments, tuning, variant
from pydiscon import load
from pydiscon_hil import simulate, turbulent_field
from pydiscon_hil.plant.compiled import CompiledPlant

WINDS, SEEDS, STOP_S = (8.0, 11.4, 18.0), (1, 2, 3, 4), 24.0
# Each key's lowest value, first and highest. The overhang's is a share of the rotor's.
RANGES = {
    "kp": (0.3, 2.5, 6.0),
    "kd_s": (0.0, 1.0, 1.5),
    "overhang_moment_nm": (0.0, 0.5, 1.0),
    "least_rate": (0.1, 0.25, 0.5),
    "ease_from": (0.0, 0.3, 0.8),
    "lead_s": (0.0, 0.3, 1.0),
}
MEASURES = "bearing", "hub", "tower", "top speed"
MOST_PERCENT, LONGEST_S = (0.0, -35.0, 0.7), 21.0  # For all but the first of those.


def main() -> int:
    parser = arguments(__doc__)
    parser.add_argument("--candidates", type=int, default=50)
    given = parser.parse_args()
    model, tuned = from_deck(given.decks[0]), tuning(given.decks[0], given.work)
    weight, turbine = model.structure.overhang_moment_nm, model.turbine
    rotor = {"hub_height": model.structure.hub_height_m, "rotor_radius": turbine.rotor_radius_m}
    plants = []
    for n, (wind, seed) in enumerate((wind, seed) for wind in WINDS for seed in SEEDS):
        plants.append(model.plant(turbulent_field(wind, 600.0, seed=n, shear=0.2, **rotor)))
        simulate(load(tuned), plants[-1], 30.0 + seed, compiled=True)

    def peaks(**fcs: object) -> np.ndarray:
        controller, rows = load(variant(tuned, (0.0, "grid_loss"), fcs=fcs)), []
        for plant in plants:
            flown = simulate(controller, CompiledPlant(plant), STOP_S)
            angles = flown["azimuth"][:, None] + np.arange(3) * math.tau / 3.0
            hub = (flown["root_moment_out_of_plane"] * np.exp(1j * angles)).sum(axis=1)
            series = hub - weight, hub, flown["tower_moment"][:, 0], flown["rotor_speed"]
            is_fast = flown["rotor_speed"] > 0.2 * turbine.rated_rotor_speed
            rows.append([*(np.abs(x).max() for x in series), STOP_S * is_fast.mean()])
        return np.array(rows)

    base, tried = peaks(), {}
    low, first, high = np.array([*RANGES.values()]).T

    def outcome(shares: np.ndarray) -> np.ndarray:
        if (values := tuple((low + shares * (high - low)).round(3).tolist())) not in tried:
            keys = dict(zip(RANGES, values, strict=True))
            found = peaks(enabled=True, **keys | {"overhang_moment_nm": weight * values[2]})
            tried[values] = np.r_[100.0 * (found / base - 1.0).mean(0)[:-1], found[:, -1].mean()]
            print(values, tried[values].round(1), flush=True)
        return tried[values]

    limits = np.array([*MOST_PERCENT, LONGEST_S])
    minimize(
        lambda shares: outcome(shares)[0],
        (first - low) / (high - low),
        method="COBYQA",
        bounds=Bounds(0.0, 1.0),
        constraints=NonlinearConstraint(lambda shares: outcome(shares)[1:], -np.inf, limits),
        options={"maxfev": given.candidates, "initial_tr_radius": 0.15},
    )
    best = min((x for x in tried if all(tried[x][1:] <= limits)), key=lambda x: tried[x][0])
    print("Best:", dict(zip(RANGES, best, strict=True)))
    print(dict(zip((*MEASURES, "seconds"), tried[best].round(1).tolist(), strict=True)))
    return 0


if __name__ == "__main__":
    sys.exit(main())
