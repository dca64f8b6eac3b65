"""`aad` and `agt` above rated wind, in waves at 45 degrees. Give it a monopile.

Each figure is a change from the default tuning, over all seeds. Exits with 1 on a missed target.
"""

import sys
from functools import partial

import numpy as np

from figures import (
    FORE_AFT,
    SIDE_SIDE,
    Channels,
    Plot,
    change,
    damage,
    damage_equivalent,
    print_table,
    travel,
    verdict,
)
from flights import Case, arguments, edit_rosco, fly_all, rosco_file, tuning, variant
from pydiscon import load
from pydiscon_workbench.decks.inputfile import InputFile

CONDITIONS = {"": {"DT": 0.05}, "SeaStFile": {"WaveHs": 2.5, "WaveTp": 6.5, "WaveDir": 45}}
# Of the tunings tried on seed 1, these gave the least fore-aft damage.
SOFT = ("--pitch-frequency-rad-s", "0.15", "--pitch-damping", "1.2")
ROSCO_DAMPER = {"TD_Mode": 1, "FA_KI": 0.04, "FA_HPFCornerFreq": 0.15, "FA_IntSat": 0.0873}
ROSCO_GAINS = 0.3  # On the deck's own pitch loop, every damper gain that was tried did harm.


def set_rosco(values: dict[str, float], gains: float, main: InputFile) -> None:
    """Set keys, and scale the pitch loop's gains."""
    rosco, keys = rosco_file(main.path), ("PC_GS_KP", "PC_GS_KI")
    scaled = {key: " ".join(f"{gains * x:.5g}" for x in rosco.numbers(key)) for key in keys}
    edit_rosco(values | scaled, main)


def measures(flights: list[Channels]) -> dict[str, float]:
    return {
        "Fore-aft damage": damage(flights, FORE_AFT),
        "Side-side damage": damage(flights, SIDE_SIDE),
        "Pitch travel": travel(flights),
        "Energy": float(np.mean([flight["GenPwr"].mean() for flight in flights])),
        "Power ripple": float(np.mean([flight["GenPwr"].std() for flight in flights])),
        "Speed deviation": float(np.mean([flight["RotSpeed"].std() for flight in flights])),
        "Shaft DEL": damage_equivalent(flights, "LSShftMxa", 4),
        "Blade DEL": damage_equivalent(flights, "RootMyb1", 10),
    }


def main() -> int:
    parser = arguments(__doc__)
    parser.add_argument("--wind", type=float, default=16.0)
    parser.add_argument("--seeds", type=int, nargs="+", default=[31, 32, 33])
    parser.add_argument("--duration", type=float, default=360.0)
    given = parser.parse_args()
    deck = given.decks[0]
    tune = partial(tuning, deck, given.work)
    strong = tune("--enable", "agt", "--agt-damping", "0.1")
    rated = load(strong).turbine.rated_generator_torque
    wide = {
        "turbine": {"max_generator_torque_nm": 1.3 * rated},
        "agt": {"limit_nm": 0.3 * rated, "pitch_gain_s": 0.0},
    }
    files = {
        "default": tune(),
        "soft speed loop": tune(*SOFT),
        "`aad`": tune("--enable", "aad"),
        "`agt`": tune("--enable", "agt"),
        "`aad` and `agt`": tune("--enable", "aad,agt"),
        "`agt`, 30 % of torque": variant(strong, **wide),
        "ROSCO with its damper": None,
    }
    flown = {}
    for name, file in files.items():
        prepare = None if file else partial(set_rosco, ROSCO_DAMPER, ROSCO_GAINS)
        cases = [
            Case(deck, given.wind, seed, given.duration, file, CONDITIONS, prepare)
            for seed in given.seeds
        ]
        flown[name] = list(fly_all(cases, given.work, given.jobs).values())

    found = {name: measures(flights) for name, flights in flown.items()}

    def against(base: str, name: str) -> dict[str, float]:
        return {key: change(value, found[base][key]) for key, value in found[name].items()}

    pairs = [("default", name, name) for name in files if name != "default"]
    pairs.append(("soft speed loop", "`aad`", "`aad`, against the soft loop"))
    rows = [[label, *(f"{x:+.1f}" for x in against(*pair).values())] for *pair, label in pairs]
    print_table(["Change, %", *found["default"]], rows)
    print(f"The default's power ripple is {found['default']['Power ripple']:.0f} kW.")
    for name, axis in (("`aad`", FORE_AFT), ("`agt`", SIDE_SIDE)):
        both = zip(flown[name], flown["default"], strict=True)
        print(
            name, "by seed:", [round(change(damage([a], axis), damage([b], axis))) for a, b in both]
        )

    plot = Plot("Fore-aft mudline, MN m", "Side-side mudline, MN m", "Pitch, deg", "Power, MW")
    for name in ("default", "`aad` and `agt`"):
        f = {key: values[2000:4000] for key, values in flown[name][0].items()}
        lines = f[FORE_AFT] / 1e6, f[SIDE_SIDE] / 1e6, f["BldPitch1"], f["GenPwr"] / 1e3
        plot.add(name.replace("`", ""), f["Time"], *lines)
    plot.save(given.figures / "tower_damping.png", f"{given.wind:g} m/s, with waves at 45 degrees")

    agt = against("default", "`agt`")
    met = agt["Side-side damage"] <= -30 and agt["Fore-aft damage"] <= 0 and agt["Energy"] >= -0.3
    for aad in (against(base, "`aad`") for base in ("default", "soft speed loop")):
        met &= aad["Fore-aft damage"] <= -28 and aad["Pitch travel"] < 193 and aad["Energy"] >= -0.3
    return verdict(met)


if __name__ == "__main__":
    sys.exit(main())
