"""The closed loop in C, beside the same loop in Python: the 10 MW in turbulence and waves.

Every feature is on. Each figure is of a whole call of `simulate`, in processor time on one core.
Exits with 1 if a target is missed.
"""

import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import tomlkit

from figures import print_table, verdict
from pydiscon import load
from pydiscon_hil import built_in, jonswap, simulate, turbulent_field

DURATION_S, WINDS, ROUNDS = 600.0, (8.0, 14.0, 20.0), 5
FEATURES = ("aad", "agt", "atmd", "sco", "aic", "fcs")
LEAST_SPEED, LEAST_RATIO = 1000.0, 12.0


def with_every_feature(parameters: Path, folder: Path) -> Path:
    document = tomlkit.parse(parameters.read_text("utf-8"))
    for name in FEATURES:
        document[name]["enabled"] = True
    shutil.copy(parameters.with_name(str(document["turbine"]["rotor_table"])), folder)
    (folder / "all.toml").write_text(tomlkit.dumps(document), "utf-8")
    return folder / "all.toml"


def main() -> int:
    model, rows, met = built_in("10mw"), [], True
    with tempfile.TemporaryDirectory() as folder:
        controller = load(with_every_feature(model.parameters, Path(folder)))
        for seed, mean in enumerate(WINDS):
            wind = turbulent_field(mean, DURATION_S, hub_height=119.0, rotor_radius=89.2, seed=seed)
            waves = jonswap(3.0, 7.0, DURATION_S, heading=0.5, seed=seed)
            speeds, flights = [], []
            for compiled in (False, *[True] * (ROUNDS + 1)):
                plant, start = model.plant(wind, waves=waves), time.process_time()
                flights.append(simulate(controller, plant, DURATION_S, compiled=compiled))
                speeds.append(DURATION_S / (time.process_time() - start))
            python, native = speeds[0], statistics.median(speeds[2:])  # The first may have built.
            moments = [flown["mudline_moment"] for flown in flights[:2]]
            apart = np.abs(moments[0] - moments[1]).max() / np.abs(moments[0]).max()
            met &= native >= LEAST_SPEED and native >= LEAST_RATIO * python
            figures = f"{python:.0f}", f"{native:.0f}", f"{native / python:.0f}", f"{apart:.0e}"
            rows.append([f"{mean:g}", *figures])
    print_table(
        ["Wind, m/s", "Python, times real time", "Compiled", "Ratio", "Mudline moments differ by"],
        rows,
    )
    return verdict(met)


if __name__ == "__main__":
    sys.exit(main())
