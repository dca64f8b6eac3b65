"""Emergency stops after a grid loss, on Jiang and Xing's 36 cases and a sample in turbulence.

Each figure is a change from the open-loop stop at 8 deg/s in the same case, over the time from the
stop on. Exits with 1 if the default `fcs` misses a target.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from figures import Channels, Plot, print_table, verdict
from flights import Case, arguments, fly_all, tuning, variant

WINDS, SHEARS, AZIMUTHS = (8.0, 11.4, 18.0), (0.14, 0.7), range(0, 120, 20)
STOP_S, AFTER_S = 25.0, 25.0
TRIAL_RATES = (2.4, 3.0)  # deg/s


def peaks(flight: Channels) -> list[float]:
    """Return the peaks of shaft bending at the main bearing and hub, tower base, and speed."""
    shaft = [np.hypot(flight[f"LSS{at}Mya"], flight[f"LSS{at}Mza"]).max() for at in ("Gag", "Tip")]
    return [*shaft, np.abs(flight["TwrBsMyt"]).max(), flight["RotSpeed"].max()]


def stopping_time(flight: Channels, rated_rpm: float = 12.1) -> float:
    slow = flight["RotSpeed"] < 0.2 * rated_rpm
    return float(flight["Time"][slow.argmax()] - flight["Time"][0]) if slow.any() else np.inf


def main() -> int:
    parser = arguments(__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[31, 32, 33])
    given = parser.parse_args()
    deck = given.decks[0]
    tuned = tuning(deck, given.work)

    def law(**changes: dict[str, object]) -> Path:
        return variant(tuned, (STOP_S, "grid_loss"), **changes)

    def stop(wind: float, seed: int | None, **edits: dict[str, object]) -> Case:
        return Case(deck, wind, seed, STOP_S + AFTER_S, law(), edits, settling=STOP_S)

    def fly(cases: list[Case]) -> list[Channels]:
        return list(fly_all(cases, given.work, given.jobs).values())

    def slowed(case: Case, rate: float) -> Case:
        return replace(case, parameters=law(stop={"emergency_rate_deg_s": rate}))

    def published(case: Case) -> Case:
        shear = "extreme" if case.edits.get("InflowFile") == {"PLExp": 0.7} else "normal"
        fcs = {"enabled": True, "law": "jiang_xing", "gain_set": f"c_{shear}"}
        return replace(case, parameters=law(fcs=fcs))

    steady = [
        stop(wind, None, InflowFile={"PLExp": shear}, EDFile={"Azimuth": azimuth})
        for wind in WINDS
        for shear in SHEARS
        for azimuth in AZIMUTHS
    ]
    turbulent = [stop(wind, seed) for wind in WINDS for seed in given.seeds]
    rates: dict[float, float] = {}
    rows, met = [], True
    for name, cases in (("steady", steady), ("turbulent", turbulent)):
        base = fly(cases)
        default = fly([replace(case, parameters=law(fcs={"enabled": True})) for case in cases])
        for wind in (wind for wind in WINDS if wind not in rates):
            # Stopping time is nearly linear in the inverse of the rate.
            here = [n for n, case in enumerate(cases) if case.wind == wind]
            trials = fly([slowed(cases[here[0]], rate) for rate in TRIAL_RATES])
            line = np.polyfit(list(map(stopping_time, trials)), 1 / np.array(TRIAL_RATES), 1)
            wanted = np.mean([stopping_time(default[n]) for n in here])
            rates[wind] = round(float(1 / np.polyval(line, wanted)), 1)
        flown = {
            "open loop, 8 deg/s": base,
            "`fcs`": default,
            "open loop, slowed": fly([slowed(case, rates[case.wind]) for case in cases]),
            "Jiang and Xing, set C": fly([published(case) for case in cases]),
        }
        for label, flights in flown.items():
            change = 100 * (np.array(list(map(peaks, flights))) / list(map(peaks, base)) - 1)
            mean, worst, times = change.mean(0), change.max(0), list(map(stopping_time, flights))
            cells = [f"{a:+.0f} / {b:+.0f}" for a, b in zip(mean[:3], worst, strict=False)]
            time = f"{np.mean(times):.1f} / {max(times):.1f}"
            rows.append([name, label, *cells, f"{mean[3]:+.1f} / {worst[3]:+.1f}", time])
            if flights is default and cases is steady:
                met = mean[0] <= -30 and mean[2] <= -20 and max(worst[0], worst[2]) <= 0
                met &= worst[3] <= 2 and max(times) <= 30
        if cases is steady:
            picture({label: flights[18] for label, flights in flown.items()}, given.figures)
    print("Slowed rates, deg/s by wind:", rates, "\nEach cell is mean / worst.\n")
    columns = ["Shaft at bearing, %", "Shaft at hub, %", "Tower base, %", "Top speed, %"]
    print_table(["Wind", "Stop", *columns, "To 20 % speed, s"], rows)
    return verdict(met)


def picture(flights: dict[str, Channels], folder: Path) -> None:
    plot = Plot("Blade 1, deg", "Rotor, rpm", "Shaft bending, MN m", "Tower base, MN m")
    for label, f in flights.items():
        shaft = np.hypot(f["LSSGagMya"], f["LSSGagMza"])
        lines = f["BldPitch1"], f["RotSpeed"], shaft / 1e3, f["TwrBsMyt"] / 1e3
        plot.add(label.strip("`"), f["Time"] - STOP_S, *lines)
    plot.save(folder / "shutdown.png", "Grid loss at 11.4 m/s, shear 0.7")


if __name__ == "__main__":
    sys.exit(main())
