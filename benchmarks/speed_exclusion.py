"""`exclusion` in turbulence, in real OpenFAST, off and on, and beside ROSCO's `TRA_Mode`.

ROSCO holds its reference on the edge of its band, and its usual torque loop is slow. So it is given
a wider band and our torque gains. Exits with 1 unless the time in the band falls by 80 %.
"""

import sys
from functools import partial

import numpy as np

from figures import Plot, change, damage_equivalent, print_table, travel, verdict
from flights import Case, arguments, edit_rosco, fly_all, tuning, variant
from pydiscon import load
from pydiscon.core.turbine import RPM

WIDER = 1.25  # Than the band with our margins.
SETTLING = 30.0


def main() -> int:
    parser = arguments(__doc__)
    parser.add_argument("--wind", type=float, default=5.5)
    parser.add_argument("--seeds", type=int, nargs="+", default=[71])
    parser.add_argument("--duration", type=float, default=480.0)
    given = parser.parse_args()
    deck = given.decks[0]
    tuned = tuning(deck, given.work, "--enable", "exclusion")
    law, torque = (load(tuned).laws[name] for name in ("exclusion", "torque"))
    if not law.bands_rpm:
        sys.exit(f"{deck.name} has no resonance within its range of speed.")
    low, high = law.bands_rpm[0]
    below, above = RPM * low * (1.0 - law.margin), RPM * high * (1.0 + law.margin)
    keys = {"TRA_Mode": 1, "TRA_ExclSpeed": 0.5 * (below + above), "TRA_RateLimit": 0.1}
    keys |= {"TRA_ExclBand": WIDER * (above - below)}
    keys |= {"VS_KP": -torque.kp_nm_s, "VS_KI": -torque.ki_nm}
    pilots = {
        "Off": (variant(tuned, exclusion={"enabled": False}), None),
        "On": (tuned, None),
        "ROSCO, on": (None, partial(edit_rosco, keys)),
    }

    rows, found, plot = [], {}, Plot("Rotor, rpm", "Power, MW", "Side-side, MN m")
    for name, (parameters, prepare) in pilots.items():
        cases = [
            Case(deck, given.wind, seed, given.duration, parameters, {}, prepare, SETTLING)
            for seed in given.seeds
        ]
        flown = list(fly_all(cases, given.work, given.jobs).values())
        speed, power = (np.concatenate([f[key] for f in flown]) for key in ("RotSpeed", "GenPwr"))
        loads = ("TwrBsMxt", 4), ("TwrBsMyt", 4), ("RootMyb1", 10), ("LSShftMxa", 4)
        found[name] = [100.0 * np.mean((speed > low) & (speed < high)), power.mean()]
        found[name] += [damage_equivalent(flown, key, wohler) for key, wohler in loads]
        pairs = zip(found[name], found["Off"], strict=True)
        cells = [f"{value:.4g} ({change(value, off):+.1f} %)" for value, off in pairs]
        rows.append([name, *cells, f"{travel(flown):.0f}"])
        f = flown[0]
        plot.add(name, f["Time"], f["RotSpeed"], f["GenPwr"] / 1e3, f["TwrBsMxt"] / 1e3)
    header = ["", f"In {low:g} to {high:g} rpm, %", "Power, kW", "Side-side DEL", "Fore-aft DEL"]
    print_table([*header, "Blade DEL", "Shaft DEL", "Travel, deg"], rows)
    plot.panels[0].axhspan(low, high, color="0.85")
    plot.save(given.figures / "speed_exclusion.png", "A band of speed in turbulence")
    return verdict(found["On"][0] <= 0.2 * found["Off"][0])


if __name__ == "__main__":
    sys.exit(main())
