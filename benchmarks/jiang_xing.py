"""Jiang and Xing's emergency stops in OpenFAST: their tables 4, 5 and 8, and our own `fcs`.

Give it the NREL 5 MW on land. Exits with 1 if `fcs` is not clearly better in turbulence than both
open-loop stops.
"""

import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import numpy as np

from figures import Channels, Plot, paired, print_table, verdict
from flights import Case, arguments, fly_all, tuning, variant
from pydiscon_workbench.loads.fatigue import range_sum

WINDS, STOP_S, AFTER_S = (8.0, 11.4, 18.0), 25.0, 20.0
# Set A, from their tables 2 and 3: the azimuth, and kp, ki and kd in 1e-6 deg, s and kN m.
SET_A = {
    (0.7, 8.0): "46 625 313 12.5, 104 125 125 313, 163 3130 3130 313, 221 625 625 313, "
    "273 625 625 12.5, 316 25 25 313",
    (0.7, 11.4): "39 25 313 313, 115 625 313 313, 194 625 2.5 62.5, 272 125 62.5 12.5, "
    "341 25 313 62.5, 36 125 2.5 313",
    (0.7, 18.0): "111 125 62.5 62.5, 186 625 12.5 313, 259 625 313 313, 319 625 62.5 313, "
    "7 125 313 62.5, 43 5 2.5 313",
    (0.14, 8.0): "318 3130 12.5 12.5, 14 3130 3130 313, 72 3130 3130 12.5, 128 5 5 62.5, "
    "179 3130 3130 313, 222 3130 3130 313",
    (0.14, 11.4): "342 3130 0.5 62.5, 57 625 62.5 313, 136 3130 2.5 62.5, 213 3130 2.5 313, "
    "280 625 313 313, 334 3130 2.5 313",
    (0.14, 18.0): "105 25 2.5 313, 180 3130 62.5 313, 252 3130 0.5 313, 314 625 313 12.5, "
    "2 3130 313 313, 39 5 313 313",
}
# Means of their six open-loop peaks in kN m, for the shaft and the tower, in the same order.
OPEN_LOOP = (4738, 41530), (5967, 73047), (5769, 77462), (3414, 39933), (4144, 69770), (4972, 80621)
# They print no limit of the pitch rate. The turbine's definition has 8 deg/s, and the deck 10.
RATE_LIMITS = {"8": {"turbine": {"max_pitch_rate_deg_s": 8.0}}, "10": {}}
FAST_8 = {"AeroFile": {"DBEMT_Mod": 0}}  # Its AeroDyn 15 has unsteady lift, and no dynamic wake.


def peaks(flight: Channels) -> list[float]:
    """Return the peaks of shaft bending at the main bearing and hub, tower base, and speed."""
    shaft = [np.hypot(flight[f"LSS{at}Mya"], flight[f"LSS{at}Mza"]).max() for at in ("Gag", "Tip")]
    return [*shaft, np.abs(flight["TwrBsMyt"]).max(), flight["RotSpeed"].max()]


def damages(flight: Channels) -> list[float]:
    """Return Miner's sums of their table 8, each to within a factor: blade, shaft and tower."""
    shaft = np.hypot(flight["LSSGagMya"], flight["LSSGagMza"])
    series = (flight["RootMyb1"], 7.651), (shaft, 4.0), (flight["TwrBsMyt"], 4.0)
    return [range_sum(*each) for each in series]


def stopping_time(flight: Channels, rated_rpm: float = 12.1) -> float:
    slow = flight["RotSpeed"] < 0.2 * rated_rpm
    return float(flight["Time"][slow.argmax()] - flight["Time"][0]) if slow.any() else np.inf


def fly(cases: list[Case], given: Namespace) -> list[Channels]:
    return list(fly_all(cases, given.work, given.jobs).values())


class TheirStops:
    """Their 36 stops. Their controller has no peak shaving, and their stops are 1 s apart."""

    def __init__(self, given: Namespace) -> None:
        self.given, self.tuned = given, tuning(given.decks[0], given.work, "--peak-shaving", "1")
        self.printed = {key: np.loadtxt(rows.split(",")) for key, rows in SET_A.items()}
        self.firsts = dict(zip(SET_A, self.from_zero(FAST_8), strict=True))
        self.open_loop = self.all_loads()

    def from_zero(self, aero: dict) -> list[Channels]:
        return fly([self._case(*key, 0.0, aero, {}) for key in SET_A], self.given)

    def _case(self, shear: float, wind: float, azimuth: float, aero: dict, tables: dict) -> Case:
        edits = {"InflowFile": {"PLExp": shear}, "EDFile": {"Azimuth": f"{azimuth % 360:.1f}"}}
        file = variant(self.tuned, (STOP_S, "grid_loss"), **tables)
        deck, end = self.given.decks[0], STOP_S + AFTER_S
        return Case(deck, wind, None, end, file, edits | aero, settling=STOP_S)

    def stop(self, key: tuple[float, float], n: int, gains: np.ndarray | None, limit: str) -> Case:
        """Of the azimuths that they print, only the first is that at the start of a stop."""
        first = self.firsts[key]
        azimuth = self.printed[key][0, 0] + 6.0 * first["RotSpeed"][0] * n - first["Azimuth"][0]
        if gains is None:
            return self._case(*key, azimuth, FAST_8, {})
        law = {"enabled": True, "law": "jiang_xing", "pid_gains": (1e-6 * gains).tolist()}
        return self._case(*key, azimuth, FAST_8, {"fcs": law} | RATE_LIMITS[limit])

    def loads(self, cases: list[Case]) -> np.ndarray:
        """Return the peaks of shaft and tower, and the three damages, of each."""
        return np.array([peaks(x)[::2] + damages(x) for x in fly(cases, self.given)])

    def all_loads(self, limit: str = "") -> np.ndarray:
        """Return the loads by wind and stop, with set A under that limit, or in open loop."""
        rows = ((key, n, row[1:]) for key, own in self.printed.items() for n, row in enumerate(own))
        cases = [self.stop(key, n, gains if limit else None, limit) for key, n, gains in rows]
        return self.loads(cases).reshape(6, 6, 5)


def print_open_loop(stops: TheirStops) -> None:
    base, lagging, rows = stops.open_loop, stops.from_zero({}), []
    for n, (key, own) in enumerate(stops.printed.items()):
        first = stops.firsts[key]
        azimuths = own[:, 0], first["Azimuth"][: 6 * 20 : 20]
        turned = (" ".join(f"{x:.0f}" for x in np.diff(each) % 360) for each in azimuths)
        means = OPEN_LOOP[n], base[n, :, :2].mean(axis=0)
        wake = 100.0 * (np.divide(peaks(lagging[n]), peaks(first))[::2] - 1.0)
        loads = (f"{x[k]:.0f}" for k in (0, 1) for x in (*means, wake))
        rows.append([*map(str, key), *loads, *turned])
    head = (f"{x}: {y}" for x in ("Shaft", "Tower") for y in ("theirs", "ours", "dynamic wake, %"))
    print_table(["Shear", "m/s", *head, "Degrees in each second: theirs", "Ours"], rows)


def print_set_a(stops: TheirStops) -> None:
    base, rows = stops.open_loop, []
    for limit in RATE_LIMITS:
        by_shear = zip((0.7, 0.14), np.split(stops.all_loads(limit) / base, 2), strict=True)
        for shear, ratios in by_shear:
            ratios = ratios.reshape(-1, 5).T
            lowered = f"{(ratios[0] < 1.0).sum()} of {ratios[0].size}"
            rows.append([f"{shear}", limit, *(paired(x, np.ones_like(x)) for x in ratios), lowered])
    damaged = ["Blade damage", "Shaft damage", "Tower damage"]
    print_table(["Shear", "deg/s", "Shaft peak, %", "Tower peak", *damaged, "Shaft lower"], rows)


def print_best_gains(stops: TheirStops) -> None:
    """Set A is the best of 216 for each stop. Choose again, for the first stop in normal shear."""
    keys, rows = [(0.14, wind) for wind in WINDS], []
    choices = np.unique(np.vstack([stops.printed[key][:, 1:] for key in keys]), axis=0)
    for key in keys:
        tried = None, stops.printed[key][0, 1:], *choices
        shaft = stops.loads([stops.stop(key, 0, gains, "8") for gains in tried])[:, 0]
        printed, *others = 100.0 * (shaft[1:] / shaft[0] - 1.0)
        rows.append([f"{key[1]}", *(f"{x:+.1f}" for x in (printed, min(others), max(others)))])
    print_table(["m/s", "Shaft peak, %: printed", f"Best of {len(choices)}", "Worst"], rows)


def ours(given: Namespace) -> bool:
    deck = given.decks[0]
    tuned = tuning(deck, given.work)

    def stops(winds: tuple[float, ...], seeds: list[int], **changes: dict) -> list[Channels]:
        file, end = variant(tuned, (STOP_S, "grid_loss"), **changes), STOP_S + AFTER_S + 5.0
        first = Case(deck, 0.0, None, end, file, settling=STOP_S)
        return fly([replace(first, wind=wind, seed=n) for wind in winds for n in seeds], given)

    base, fcs = stops(WINDS, given.seeds), stops(WINDS, given.seeds, fcs={"enabled": True})
    slowed, rates = [], []
    for wind, own in zip(WINDS, np.reshape(list(map(stopping_time, fcs)), (3, -1)), strict=True):
        # The time to stop is nearly linear in the inverse of the rate.
        tried = [
            stops((wind,), given.seeds[:1], stop={"emergency_rate_deg_s": x})[0] for x in (8.0, 3.0)
        ]
        line = np.polyfit(list(map(stopping_time, tried)), (1 / 8.0, 1 / 3.0), 1)
        rates.append(round(float(1.0 / np.polyval(line, own.mean())), 1))
        slowed += stops((wind,), given.seeds, stop={"emergency_rate_deg_s": rates[-1]})

    flown = {"Open loop, 8 deg/s": base, "Open loop, as slow": slowed, "fcs": fcs}
    found = {name: np.array(list(map(peaks, flights))) for name, flights in flown.items()}
    fast, slow, own = found.values()
    rows = []
    for name, values in found.items():
        cells = [paired(*pair) for pair in zip(values.T, fast.T, strict=True)]
        worst = f"{100.0 * (values[:, 0] / fast[:, 0] - 1.0).max():+.0f}"
        rows.append([name, *cells, worst, f"{np.mean(list(map(stopping_time, flown[name]))):.1f}"])
    rows.append(["fcs, from as slow", *map(paired, own.T, slow.T), "", ""])
    print("The slow stop's deg/s by wind:", rates)
    columns = ["Bearing, %", "Hub", "Tower base", "Maximum speed", "Bearing, worst", "Seconds"]
    print_table(["Change from the first", *columns], rows)
    picture({name: flights[len(given.seeds)] for name, flights in flown.items()}, given.figures)
    fast, slow, own = (values.mean(axis=0) for values in found.values())
    return bool(own[0] <= min(0.8 * fast[0], 0.9 * slow[0]) and own[3] <= slow[3])


def picture(flights: dict[str, Channels], folder: Path) -> None:
    plot = Plot("Blade 1, deg", "Rotor, rpm", "Shaft bending, MN m", "Tower base, MN m")
    for label, f in flights.items():
        shaft = np.hypot(f["LSSGagMya"], f["LSSGagMza"])
        lines = f["BldPitch1"], f["RotSpeed"], shaft / 1e3, f["TwrBsMyt"] / 1e3
        plot.add(label, f["Time"] - STOP_S, *lines)
    plot.save(folder / "shutdown.png", "Grid loss at 11.4 m/s, in turbulence")


def main() -> int:
    parser = arguments(__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[41, 42, 43, 44])
    parser.add_argument("--only", choices=("theirs", "ours"))
    given = parser.parse_args()
    if given.only != "ours":
        stops = TheirStops(given)
        for table in (print_open_loop, print_set_a, print_best_gains):
            table(stops)
    return 0 if given.only == "theirs" else verdict(ours(given))


if __name__ == "__main__":
    sys.exit(main())
