"""Koukoura's section 12.1: a monopile's fatigue against its damping and the waves' misalignment.

Give it a monopile. It flies on the compiled plant with no mass damper, so that the tower has just
the damping that is asked for. Loads are equivalent ones at the tower's base, over three winds.
"""

import itertools
import math
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
from pydiscon_workbench.plant_model import from_deck

from figures import print_table
from flights import arguments, tuning
from pydiscon import load
from pydiscon_hil import Model, jonswap, simulate, turbulent_field
from pydiscon_hil.plant.waves import Waves
from pydiscon_workbench.dlc.seas import EXAMPLE
from pydiscon_workbench.loads.fatigue import range_sum
from pydiscon_workbench.loads.intervals import change_of_sum

DECREMENTS = 0.12, 0.06, 0.102, 0.138  # Her measured one, half of it, and 15 % less and more.
ANGLES, WOHLER, SETTLING_S, DURATION_S = (0, 10, 30, 50, 90), 4.0, 120.0, 600.0
BINS = {7.0: (4.0, 10.0), 13.0: (10.0, 16.0), 19.0: (16.0, 25.0)}
WEIGHTS = [-np.diff(np.exp(-((np.array(ends) / 10.69) ** 1.98)))[0] for ends in BINS.values()]


@cache
def damped(deck: Path, decrement: float) -> Model:
    model = from_deck(deck)
    own = model.structure
    tower, side = (replace(x, damping=decrement / math.tau) for x in (own.tower, own.side))
    return replace(model, structure=replace(own, tower=tower, side=side, dampers=(None, None)))


def damages(deck: Path, tuned: Path, wind: float, seed: int) -> np.ndarray:
    """Return Miner's sums by decrement, sea and direction. The last sea is a regular wave."""
    own, seed = damped(deck, DECREMENTS[0]), 100 * seed + round(wind)
    rotor = {"hub_height": own.structure.hub_height_m, "rotor_radius": own.turbine.rotor_radius_m}
    field = turbulent_field(wind, DURATION_S, seed=seed, **rotor)
    sea = jonswap(*EXAMPLE.state("normal", wind), DURATION_S, seed=seed)
    periods = round(own.structure.side.frequency_hz * DURATION_S)
    regular = 0.3 * np.sin(math.tau * periods * np.arange(sea.elevation.size) / sea.elevation.size)
    seas = [replace(sea, heading=math.radians(angle)) for angle in ANGLES]
    found = []
    for decrement in DECREMENTS:
        for waves in (*seas, Waves(regular, sea.step, 0.5 * math.pi)):
            plant = damped(deck, decrement).plant(field, waves=waves)
            flown = simulate(load(tuned), plant, SETTLING_S + DURATION_S, compiled=True)
            moments = flown["tower_moment"][flown["time"] > SETTLING_S].T / 1e6
            found.append([range_sum(moment, WOHLER) for moment in moments])
    return np.reshape(found, (len(DECREMENTS), -1, 2))


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3, 4])
    given = parser.parse_args()
    fly = partial(damages, given.decks[0], tuning(given.decks[0], given.work))
    with ProcessPoolExecutor(given.jobs) as pool:
        flown = list(pool.map(fly, *zip(*itertools.product(BINS, given.seeds), strict=True)))
    sums = np.reshape(flown, (len(BINS), len(given.seeds), *flown[0].shape))

    def cell(new: tuple[int, int, int], old: tuple[int, int, int]) -> str:
        pairs = ((w * x[:, *new], w * x[:, *old]) for w, x in zip(WEIGHTS, sums, strict=True))
        return change_of_sum(pairs, WOHLER).marked.replace(" +- ", " ±").replace(" %", "")

    for way, name in enumerate(("Fore-aft", "Side-side")):
        rows = [["12 %, from 0 deg", *(cell((0, n, way), (0, 0, way)) for n in range(6))]]
        for d, decrement in enumerate(DECREMENTS[1:], 1):
            cells = (cell((d, n, way), (0, n, way)) for n in range(6))
            rows.append([f"{100 * decrement:g} %, from 12 %", *cells])
        print_table([f"{name} load, %", *(f"{x} deg" for x in ANGLES), "A regular wave"], rows)


if __name__ == "__main__":
    main()
