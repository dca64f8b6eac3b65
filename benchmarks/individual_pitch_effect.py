"""`ipc` as `tune` designs it, in real OpenFAST, as a percentage of a baseline on the same wind.

The baseline is our controller without it. On ROSCO's own 2.8 MW example it is ROSCO, with the
individual pitch that its file has. Exits with 1 unless the blade's flapwise load falls by 25 %, or
by 15 % above 5 MW; or if it or the pitch travel is above ROSCO's.
"""

import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from figures import Channels, damage_equivalent, print_table, verdict
from flights import Case, Edits, arguments, fly_all, rosco_file, rosco_library, tuning

BLADE, TRAVEL = "Blade flapwise DEL", "Pitch travel"
EXAMPLE_STEP: Edits = {"": {"DT": 0.025}}  # That deck's tower and shaft are rigid.


def measures(flights: list[Channels]) -> dict[str, float]:
    """A blade's figures are over all three."""

    def each_blade(name: str) -> list[Channels]:
        return [{"Time": f["Time"], name: f[f"{name}{n}"]} for f in flights for n in (1, 2, 3)]

    def blade_load(name: str) -> float:
        return damage_equivalent(each_blade(name), name, 10)

    def deviation(name: str) -> float:
        return float(np.mean([flight[name].std() for flight in flights]))

    shafts = [{"Time": f["Time"], "bending": _shaft_bending(f)} for f in flights]
    torque = "LSShftMxa" if "LSShftMxa" in flights[0] else "RotTorq"
    return {
        BLADE: blade_load("RootMyb"),
        "Out-of-plane DEL": blade_load("RootMyc"),
        "Edgewise DEL": blade_load("RootMxb"),
        TRAVEL: float(sum(np.abs(np.diff(f["BldPitch"])).sum() for f in each_blade("BldPitch"))),
        "Energy": float(np.mean([flight["GenPwr"].mean() for flight in flights])),
        "Power deviation": deviation("GenPwr"),
        "Speed deviation": deviation("RotSpeed"),
        "Tower fore-aft DEL": damage_equivalent(flights, "TwrBsMyt", 4),
        "Tower side-side DEL": damage_equivalent(flights, "TwrBsMxt", 4),
        "Shaft bending DEL": damage_equivalent(shafts, "bending", 4),
        "Shaft torque DEL": damage_equivalent(flights, torque, 4),
    }


def _shaft_bending(flight: Channels) -> np.ndarray:
    """About an axis that turns with the shaft."""
    if "LSSTipMya" in flight:
        return flight["LSSTipMya"]
    azimuth = np.radians(flight["Azimuth"])
    return flight["LSSTipMys"] * np.cos(azimuth) + flight["LSSTipMzs"] * np.sin(azimuth)


def rosco_example(wind_from: Path, work: Path) -> Path:
    """Copy the 2.8 MW deck, and give it another deck's TurbSim input, for a hub at 90 m."""
    source = rosco_library().parents[2] / "Examples" / "Test_Cases" / "NREL_2p8_127"
    folder = work / "rosco_example"
    shutil.copytree(source, folder, copy_function=shutil.copyfile, dirs_exist_ok=True)
    shutil.copyfile(wind_from.with_name("TurbSim.inp"), folder / "TurbSim.inp")
    return folder / "NREL-2p8-127.fst"


def main() -> int:
    parser = arguments(__doc__)
    parser.add_argument("--winds", type=float, nargs="+", default=[18])
    parser.add_argument("--seeds", type=int, nargs="+", default=[71, 72])
    parser.add_argument("--duration", type=float, default=360.0)
    given = parser.parse_args()
    example = rosco_example(given.decks[0], given.work)
    columns, met = {}, True
    for deck in (*given.decks, example):
        tuned, is_peer = tuning(deck, given.work, "--enable", "ipc"), deck == example
        baseline = None if is_peer else tuning(deck, given.work, "--disable", "ipc")
        edits = EXAMPLE_STEP if is_peer else {}
        most = 100 if is_peer else 75 if rosco_file(deck).number("VS_RtPwr") <= 5e6 else 85
        for wind in given.winds:
            on = [Case(deck, wind, seed, given.duration, tuned, edits) for seed in given.seeds]
            off = [replace(case, parameters=baseline) for case in on]
            flown = fly_all(off + on, given.work, given.jobs)
            share = _shares([flown[case] for case in on], [flown[case] for case in off])
            met &= share[BLADE] <= most and (share[TRAVEL] <= 100 or not is_peer)
            by_seed = (_shares([flown[a]], [flown[b]])[BLADE] for a, b in zip(on, off, strict=True))
            cells = {name: f"{value:.1f}" for name, value in share.items()}
            cells[f"{BLADE}, by seed"] = ", ".join(f"{value:.1f}" for value in by_seed)
            columns[f"{deck.stem}, {wind:g} m/s"] = cells
    print_table(["", *columns], [[name, *(c[name] for c in columns.values())] for name in cells])
    return verdict(met)


def _shares(ours: list[Channels], baseline: list[Channels]) -> dict[str, float]:
    before = measures(baseline)
    return {name: 100.0 * value / before[name] for name, value in measures(ours).items()}


if __name__ == "__main__":
    sys.exit(main())
