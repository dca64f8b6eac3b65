"""The OC4 column of Luan and Moan's tables 6 and 7, by `pydiscon dlc`.

Give it the OC4 semi-submersible. One run starts, produces and stops at 8 deg/s. The other produces
throughout, in the same wind and waves. R is the per cent of damage that the first adds.
"""

import csv
from argparse import Namespace
from pathlib import Path

import numpy as np

from figures import paired, print_table
from flights import arguments, pydiscon, tuning, variant
from pydiscon_workbench.loads.fatigue import SnCurve, Tube, cycles
from pydiscon_workbench.loads.reading import read_channels

# Wind, Hs and Tp. Then their damage in production, R, and R at half the stress.
STATES = {
    "F210": (8.0, 2, 8.5, 1.26e-5, -3, 18),
    "F310": (11.0, 3, 9.4, 9.08e-6, 9, 54),
    "F410": (13.8, 4, 10.2, 1.52e-5, 3, None),
    "F510": (16.5, 5, 10.7, 1.92e-5, -3, None),
    "F610": (18.9, 6, 11.1, 2.85e-5, -2, None),
    "F710": (21.3, 7, 11.5, 3.41e-5, -2, None),
    "F810": (23.4, 8, 12.1, 4.15e-5, -6, None),
}
TUBE, CURVE, THEIR_LENGTH_S = Tube(6.5, 0.0268), SnCurve.named("C1-air"), 4600.0
# NREL's controller for floaters has no peak shaving or floating feedback, and a slow pitch loop.
THEIR_TUNING = "--peak-shaving", "1", "--pitch-frequency-rad-s", "0.2", "--pitch-damping", "0.7"
PLAN = """format = 1
cases = ["steady", "cycle"]
turbulence = "C"
grid_points = 13
yaw_errors_deg = [0]
duration_s = {length}
settling_s = {settling}

[sea]
wind_m_s = {0}
hs_m = {1}
tp_s = {2}
hs_1_m = 0
tp_1_s = 10
hs_50_m = 0
tp_50_s = 10

[[own_cases]]
name = "steady"
wind = "NTM"
rule = "fatigue"

[[own_cases]]
name = "cycle"
wind = "NTM"
rule = "fatigue"
begins = "feathered"
events = [{{ action = "start", time_s = 0 }}, {{ action = "emergency_stop", time_s = {stop} }}]
expect = "stop"
"""


def damages(
    given: Namespace, file: Path, name: str, times: dict[str, float], *flags: object
) -> dict:
    """Return, by wind and case, each seed's damage: in all, at half the stress, and in two parts.

    The parts are the first 300 s, which hold the start, and all from the stop on.
    """
    deck, out = given.decks[0], given.work / name
    (plan := given.work / f"{name}.toml").write_text(
        PLAN.format(*map(list, zip(*STATES.values(), strict=True)), **times)
    )
    pydiscon("dlc", deck, file, "--plan", plan, "--out", out, "--workers", given.jobs, *flags)
    found: dict = {}
    with (out / "runs.csv").open() as table:
        for run in csv.DictReader(table):
            record = read_channels(out / run["file"])
            stress, time = record.in_si("TwrBsMyt", "moment") / TUBE.modulus_m3 / 1e6, record.time
            time = time - time[0]
            parts = stress, 0.5 * stress, stress[time < 300.0], stress[time > times["stop"] - 10.0]
            own = found.setdefault(float(run["wind_m_s"]), {}).setdefault(run["dlc"], [])
            own.append([CURVE.damage(*cycles(part), TUBE.thickness_m) for part in parts])
    return {wind: {k: np.array(x).T for k, x in runs.items()} for wind, runs in found.items()}


def print_states(title: str, found: dict) -> None:
    rows = []
    for name, (wind, _, _, damage, r, halved) in STATES.items():
        steady, cycle = found[wind]["steady"], found[wind]["cycle"]
        parts = (f"{100.0 * (cycle[n] - steady[n]).mean() / steady[0].mean():+.0f}" for n in (2, 3))
        both = paired(cycle[0], steady[0]), f"{r:+}", paired(cycle[1], steady[1]), f"{halved or ''}"
        rows.append([name, f"{1e5 * steady[0].mean():.2f}", f"{1e5 * damage:.2f}", *both, *parts])
    head = "Damage, 1e-5", "Theirs", "R, %", "Theirs", "R at half", "Theirs", "By the start", "Stop"
    print_table([title, *head], rows)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--openfast", nargs="*", choices=STATES, default=["F210", "F710"])
    given = parser.parse_args()
    tuned = tuning(given.decks[0], given.work)

    def winds(names: list[str]) -> tuple[str, str]:
        return "--winds", ",".join(str(STATES[name][0]) for name in names)

    plant = "--simulator", "plant", "--seeds", given.seeds
    theirs = {"settling": 200, "stop": 3600, "length": THEIR_LENGTH_S}
    plain = variant(tuning(given.decks[0], given.work, *THEIR_TUNING), floating={"enabled": False})
    for title, file in {"ours": tuned, "plain": plain}.items():
        print_states(title, damages(given, file, title, theirs, *plant, *winds(list(STATES))))
    if not given.openfast:
        return

    brief, own, rows = {"settling": 60, "stop": 400, "length": 600}, winds(given.openfast), []
    flown = damages(given, tuned, "brief_plant", brief, *plant, *own)
    real = damages(given, tuned, "brief", brief, "--simulator", "openfast", "--seeds", 1, *own)
    scale = 1e5 * THEIR_LENGTH_S / brief["length"]
    for name in given.openfast:
        for case in ("steady", "cycle"):
            ours, real_one = (scale * each[STATES[name][0]][case][0] for each in (flown, real))
            rows.append([name, case, f"{ours.min():.2f} to {ours.max():.2f}", f"{real_one[0]:.2f}"])
    print_table(["State", "600 s of", "Damage per 4600 s, 1e-5: plant", "OpenFAST"], rows)


if __name__ == "__main__":
    main()
