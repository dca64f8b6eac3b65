"""`mixing` beside ROSCO's active wake control, in real OpenFAST in steady, sheared wind.

Amplitude, period and direction are fitted to the blades' real pitch. Exits with 1 unless ours are
as asked: the amplitude within 2 %, or 15 % above rated wind, and the period within 5 %.
"""

import math
import sys
from functools import partial
from typing import NamedTuple

import numpy as np

from figures import Channels, damage_equivalent, print_table, verdict
from flights import Case, arguments, edit_rosco, fly_all, rosco_file, tuning, variant
from pydiscon_workbench.decks.inputfile import InputFile

AMPLITUDE_DEG, HERTZ, STROUHAL, LOWEST_DEG = 2.5, 0.05, 0.25, -5.0
WIND, HIGH_WIND, SETTLING_S = 8.0, 16.0, 30.0
TURNS = {"counterclockwise": -1, "pulse": 0, "clockwise": 1}


class Fit(NamedTuple):
    amplitude_deg: float
    period_s: float
    pattern: str


def fit(flight: Channels) -> Fit:
    """Find the pattern and frequency whose sine explains most of the three blades' pitch."""
    pitch = np.concatenate([flight[f"BldPitch{n}"] for n in (1, 2, 3)])
    azimuth = np.concatenate([np.radians(flight["Azimuth"] + 120.0 * n) for n in range(3)])
    time, trials = np.tile(flight["Time"], 3), []
    for pattern, turn in TURNS.items():
        for period in np.geomspace(10.0, 100.0, 461):
            angle = math.tau * time / period - turn * azimuth
            columns = np.column_stack([np.cos(angle), np.sin(angle), np.ones_like(angle)])
            (d, q, _), (left,), *_ = np.linalg.lstsq(columns, pitch, rcond=None)
            trials.append((left, Fit(math.hypot(d, q), period, pattern)))
    return min(trials)[1]


def switch_on(turn: int, main: InputFile) -> None:
    """Set ROSCO's file, with as much room below fine pitch as ours gets."""
    keys = {"AWC_Mode": 1, "AWC_n": turn, "AWC_freq": HERTZ, "AWC_amp": AMPLITUDE_DEG}
    edit_rosco(keys | {"PC_MinPit": math.radians(LOWEST_DEG)}, main)


def main() -> int:
    given = arguments(__doc__).parse_args()
    deck = given.decks[0]
    tuned = tuning(deck, given.work, "--enable", "mixing")
    diameter = 2.0 * rosco_file(deck).number("WE_BladeRadius")
    asked: dict[str, Fit] = {}
    cases: dict[str, Case] = {}

    def add(name: str, period: float = 1 / HERTZ, wind: float = WIND, **more: object) -> None:
        duration = SETTLING_S + round(period) * (2 if period < 30.0 else 1)
        file = more.pop("parameters", None)
        cases[name] = Case(deck, wind, None, duration, file, settling=SETTLING_S, **more)

    def ours(name: str, pattern: str, wind: float = WIND, room: bool = True, hz: float = HERTZ):
        table = {"pattern": "pulse"} if pattern == "pulse" else {"direction": pattern}
        table |= {"amplitude_deg": AMPLITUDE_DEG, "windows_m_s": [[0.0, wind + 2.0]]}
        table |= {"frequency_hz": hz} if hz else {"strouhal": STROUHAL}
        turbine = {"min_pitch_deg": LOWEST_DEG} if room else {}
        asked[name] = Fit(AMPLITUDE_DEG, 1 / hz if hz else diameter / (STROUHAL * wind), pattern)
        file = variant(tuned, mixing=table, turbine=turbine)
        add(name, asked[name].period_s, wind, parameters=file)

    add("Off", parameters=variant(tuned, mixing={"enabled": False}))
    ours("Helix", "counterclockwise")
    ours("Pulse", "pulse")
    ours("Helix with no room below 0°", "counterclockwise", room=False)
    ours("Clockwise helix, by Strouhal number", "clockwise", hz=0.0)
    ours("Pulse at 16 m/s", "pulse", HIGH_WIND)
    add("ROSCO, off")
    add("ROSCO, helix", prepare=partial(switch_on, -1))
    add("ROSCO, pulse", prepare=partial(switch_on, 0))
    flown = fly_all(cases.values(), given.work, given.jobs)

    rows, met = [], True
    for name, case in cases.items():
        flight, cells = flown[case], ["", "", ""]
        if not name.lower().endswith("off"):
            found = fit(flight)
            cells = [found.pattern, f"{found.amplitude_deg:.2f}", f"{found.period_s:.1f}"]
        if wanted := asked.get(name):
            slack = 0.02 if case.wind == WIND else 0.15
            met &= abs(found.amplitude_deg / wanted.amplitude_deg - 1) <= slack
            met &= abs(found.period_s / wanted.period_s - 1) <= 0.05
            met &= found.pattern == wanted.pattern
        cells += [f"{flight['GenPwr'].mean():.0f}", f"{np.ptp(flight['RotSpeed']):.2f}"]
        loads = (("RootMyb1", 10), ("TwrBsMyt", 4), ("LSSTipMya", 4))
        rows.append([name, *cells, *(f"{damage_equivalent([flight], *x):.0f}" for x in loads)])
    header = ["", "Pattern", "Amplitude, deg", "Period, s", "Power, kW", "Speed range, rpm"]
    print_table([*header, "Blade DEL", "Tower DEL", "Shaft bending DEL"], rows)
    return verdict(met)


if __name__ == "__main__":
    sys.exit(main())
