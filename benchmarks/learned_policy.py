"""The policy of examples/learning, trained on the plant and flown in OpenFAST. Give it a 5 MW deck.

It is set beside the default tuning and `ipc`, in TurbSim's winds, which training never meets. Exits
with 1 if training takes five minutes, the blades' load does not fall, or C differs from Python.
"""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from pydiscon_workbench.plant_model import from_deck

from figures import Channels, change, damage_equivalent, print_table, travel, verdict
from flights import Case, arguments, fly_all, pydiscon, set_up, tuning
from pydiscon import load
from pydiscon_hil import simulate, turbulent_field
from pydiscon_workbench.decks.inputfile import InputFile
from pydiscon_workbench.learning import TurbineEnv

TRAIN = Path(__file__).parents[1] / "examples" / "learning" / "train.py"
SETTLING_S, BELOW_RATED = 40.0, 9.0


def trained(deck: Path, base: Path) -> tuple[Path, float]:
    """Return the example's file, and the processor time that it took, builds and all."""
    file, began = base.with_name("learned.toml"), processor_time()
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, TRAIN, deck, base, "-o", file]
        subprocess.run(command, check=True, env=os.environ | {"PYDISCON_CACHE": cache})
    return file, processor_time() - began


def measures(flights: list[Channels]) -> dict[str, float]:
    return {
        "Blade DEL": damage_equivalent(flights, "RootMyb1", 10),
        "Edgewise DEL": damage_equivalent(flights, "RootMxb1", 10),
        "Tower fore-aft DEL": damage_equivalent(flights, "TwrBsMyt", 4),
        "Tower side-side DEL": damage_equivalent(flights, "TwrBsMxt", 4),
        "Energy": float(np.mean([flight["GenPwr"].mean() for flight in flights])),
        "Speed deviation": float(np.mean([flight["RotSpeed"].std() for flight in flights])),
    }


def energy_below_rated(deck: Path, file: Path, seeds: list[int]) -> float:
    model, total = from_deck(deck), 0.0
    size = {
        "hub_height": model.structure.hub_height_m,
        "rotor_radius": model.turbine.rotor_radius_m,
    }
    for seed in seeds:
        plant = model.plant(turbulent_field(BELOW_RATED, 300.0, seed=seed, **size))
        flown = simulate(load(file), plant, SETTLING_S + 300.0, compiled=True)
        total += flown["electrical_power"][flown["time"] >= SETTLING_S].mean()
    return total


def built(file: Path, main: InputFile) -> None:
    pydiscon("attach", main.path, file, "--compiled")


def processor_time() -> float:
    """Return this process's seconds, with those of its simulators."""
    own = psutil.Process()
    running = sum(sum(child.cpu_times()[:2]) for child in own.children())
    return time.process_time() + sum(own.cpu_times()[2:4]) + running


def speed(deck: Path, base: Path, simulator: str, steps: int) -> list[str]:
    """Return the default task's steps in a second, and the time of a reset to a new wind."""
    with TurbineEnv(deck, base, simulator=simulator, episode_s=0.1 * steps) as env:
        if simulator == "plant":
            env.reset(seed=0)  # The first may build it.
        times = [processor_time()]
        env.reset(seed=1)
        times.append(processor_time())
        for _ in range(steps - 1):
            env.step(np.zeros(2, np.float32))
        reset, flight = np.diff([*times, processor_time()])
    return [simulator, f"{(steps - 1) / flight:.0f}", f"{reset:.2f}"]


def main() -> int:
    parser = arguments(__doc__)
    parser.add_argument("--wind", type=float, default=18.0)
    parser.add_argument("--seeds", type=int, nargs="+", default=[71, 72, 73])
    parser.add_argument("--duration", type=float, default=220.0)
    parser.add_argument("--learned", type=Path, help="an earlier run's file, to skip the training")
    given = parser.parse_args()
    deck, base = given.decks[0], tuning(given.decks[0], given.work)
    learned, seconds = (given.learned.resolve(), 0.0) if given.learned else trained(deck, base)
    print(f"Training took {seconds:.0f} s of processor time.\n" if seconds else "")
    files = {
        "default": base,
        "learned": learned,
        "`ipc`": tuning(deck, given.work, "--enable", "ipc"),
    }

    flown = {}
    for name, file in files.items():
        cases = [
            Case(deck, given.wind, seed, given.duration, file, settling=SETTLING_S)
            for seed in given.seeds
        ]
        flown[name] = list(fly_all(cases, given.work, given.jobs).values())
    rows, by_seed, default = [], {}, measures(flown["default"])
    for name, flights in flown.items():
        changes = (change(value, default[key]) for key, value in measures(flights).items())
        rate = travel(flights) / sum(np.ptp(flight["Time"]) for flight in flights)
        rows.append([name, *(f"{x:+.1f}" for x in changes), f"{rate:.2f}"])
        loads = ([measures([f])["Blade DEL"] for f in fs] for fs in (flights, flown["default"]))
        by_seed[name] = list(map(change, *loads))
    print_table(["Change, %", *default, "Pitch travel, deg/s"], rows)
    for name in ("learned", "`ipc`"):
        print(name, "blade DEL by seed:", np.round(by_seed[name]))
    energy = {name: energy_below_rated(deck, file, given.seeds) for name, file in files.items()}
    costs = ", ".join(f"{name} {change(x, energy['default']):+.2f} %" for name, x in energy.items())
    print(f"Energy at {BELOW_RATED:g} m/s, on the plant: {costs}.")

    brief = deck, given.wind, given.seeds[0], 30.0, learned, {"": {"OutFileFmt": 3}}
    pair = Case(*brief, settling=0.0), Case(*brief, partial(built, learned), settling=0.0)
    python, c = fly_all(pair, given.work, given.jobs).values()
    apart = max(float(np.abs(python[key] - c[key]).max()) for key in python)
    print(f"Built and in Python, OpenFAST's {len(python)} channels differ by at most {apart:g}.\n")

    copy = set_up(Case(deck, given.wind, None, 1.0, base), base.with_name("timed")).path
    speeds = [speed(copy, base, "plant", 1000), speed(copy, base, "openfast", 150)]
    print_table(["Simulator", "Steps in a second", "Reset, s"], speeds)
    return verdict(seconds < 300.0 and max(by_seed["learned"]) < 0.0 and apart < 1e-6)


if __name__ == "__main__":
    sys.exit(main())
