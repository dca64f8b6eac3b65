"""The built-in plant beside OpenFAST: the same deck, wind, waves and compiled controller.

Exits with 1 if a target is missed.
"""

import shutil
import sys
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from figures import (
    FORE_AFT,
    SIDE_SIDE,
    Channels,
    Plot,
    change,
    damage_equivalent,
    print_table,
    verdict,
)
from flights import Case, arguments, fly_all, tuning
from pydiscon import Commands
from pydiscon_bindings import DisconLibrary, shim_path
from pydiscon_hil import Model, simulate
from pydiscon_hil.plant.waves import Waves
from pydiscon_workbench.campaign.editing import edit
from pydiscon_workbench.decks.inputfile import InputFile
from pydiscon_workbench.tuning.plant_model import as_openfast, from_deck, read_turbsim

SEA = {"WaveHs": 2.5, "WaveTp": 6.5, "WaveDir": 45}
MEANS = ("GenPwr", "RotSpeed", "RtAeroFxh")
DELS = (("TwrBsMyt", 4), ("TwrBsMxt", 4), (FORE_AFT, 4), (SIDE_SIDE, 4), ("RootMyb1", 10))
SETTLING, STEP = 60.0, 0.025


def keep_wind(main: InputFile) -> None:
    shutil.copy(
        main.open("InflowFile").named_path("FileName_BTS"), main.path.parents[1] / "wind.bts"
    )


def released(main: InputFile) -> None:
    """Still air and water, a feathered rotor that is free to turn, and no damper."""
    edit(main, {"CompAero": 0, "CompInflow": 0, "CompServo": 0})
    start = {f"BlPitch({n})": 90 for n in (1, 2, 3)}
    edit(main.open("EDFile"), start | {"RotSpeed": 0, "TTDspFA": 0.1, "TTDspSS": 0.1})


def set_adrift(main: InputFile) -> None:
    released(main)
    edit(main.open("EDFile"), {"PtfmSurge": 3, "PtfmPitch": 2})


def frequency(signal: np.ndarray, dt: float) -> float:
    spectrum = abs(np.fft.rfft((signal - signal.mean()) * np.hanning(signal.size), 2**20))
    return float(np.fft.rfftfreq(2**20, dt)[spectrum.argmax()])


def plant_frequencies(model: Model) -> list[float]:
    bare = replace(model, structure=replace(model.structure, dampers=(None, None)))
    plant, motion = bare.plant(0.0, at_rest=True), []
    plant.displacement = plant.side_displacement = 0.1
    for _ in range(2400):
        plant.advance(Commands(tuple(plant.pitch), 0.0), 0.025)
        motion.append((plant.displacement, plant.side_displacement))
    return [frequency(signal, 0.025) for signal in np.transpose(motion)]


def fly_plant(model: Model, case: Case, work: Path, whole: Channels) -> tuple[Channels, float]:
    """Return the channels, and the CPU seconds of all but reading the wind."""
    assert case.parameters
    wind, began = read_turbsim(case.folder(work) / "wind.bts"), time.process_time()
    waves = None
    if model.structure.takes_waves:
        waves = Waves(whole["Wave1Elev"], 0.05, np.radians(SEA["WaveDir"]))
    with DisconLibrary(shim_path(), case.parameters) as library:
        flown = simulate(library, model.plant(wind, waves=waves), case.duration, STEP)
    seconds = time.process_time() - began
    kept = slice(round(SETTLING / STEP), None, round(0.05 / STEP))
    return {name: values[kept] for name, values in as_openfast(flown).items()}, seconds


def speed_ratio(model: Model, deck: Path, parameters: Path, work: Path) -> tuple[float, float]:
    """Return the CPU seconds per simulated second of OpenFAST and of the plant, flown afresh."""
    edits = {"SeaStFile": dict(SEA)} if model.structure.takes_waves else {}
    case = Case(deck, 16.0, 40, 100.0, parameters, edits, keep_wind, 0.0)
    shutil.rmtree(case.folder(work), ignore_errors=True)
    whole = fly_all([case], work, 1)[case]
    log = (case.folder(work) / "openfast.log").read_text()
    amount, unit = log.partition("Total CPU Time:")[2].split()[:2]
    theirs = float(amount) * (60.0 if unit == "minutes" else 1.0)
    return theirs / case.duration, fly_plant(model, case, work, whole)[1] / case.duration


def main() -> int:
    parser = arguments(__doc__)
    parser.add_argument("--winds", type=float, nargs="+", default=[8.0, 12.0, 20.0])
    parser.add_argument("--seed", type=int, default=44)
    parser.add_argument("--duration", type=float, default=660.0)
    parser.add_argument("--no-speed", action="store_true")
    given = parser.parse_args()
    work, rows, modes, speeds, met = given.work.resolve(), [], [], [], True
    for deck in given.decks:
        model, parameters = from_deck(deck), tuning(deck, work)
        edits = {"SeaStFile": dict(SEA)} if model.structure.takes_waves else {}
        make = partial(Case, deck, seed=given.seed, parameters=parameters, settling=0.0)
        cases = [
            make(w, duration=given.duration, edits=edits, prepare=keep_wind) for w in given.winds
        ]
        # The same wake model in its continuous form, with Øye's lag at an induction of a third.
        lag = round(1.1 * model.turbine.rotor_radius_m / ((1 - 1.3 / 3) * given.winds[0]))
        smooth = edits | {"AeroFile": {"DBEMT_Mod": 3, "tau1_const": lag}}
        cases[1:1] = [] if model.structure.hull else [replace(cases[0], edits=smooth)]
        decay = make(8.0, seed=None, duration=60.0, prepare=released)
        if model.structure.hull:
            decay = make(8.0, seed=None, duration=300.0, prepare=set_adrift)
        flown = fly_all([*cases, decay], work, given.jobs)

        plot = Plot("Power, MW", "Pitch, deg", "Thrust, MN", "Tower base, MN m")
        for case in cases:
            theirs = {k: v[flown[case]["Time"] >= SETTLING][:-1] for k, v in flown[case].items()}
            ours = fly_plant(model, case, work, flown[case])[0]
            means = [change(ours[name].mean(), theirs[name].mean()) for name in MEANS]
            loads = {
                name: change(*(damage_equivalent([f], name, wohler) for f in (ours, theirs)))
                for name, wohler in DELS
                if name in theirs
            }
            met &= max(map(abs, means)) <= 3 and abs(loads["TwrBsMyt"]) <= 20
            met &= abs(loads["TwrBsMxt"]) <= 20
            cells = [f"{loads[name]:+.0f}" if name in loads else "" for name, _ in DELS]
            wind = f"{case.wind:g}" + ", `DBEMT_Mod` 3" * (case.edits is smooth)
            rows.append([deck.stem, wind, *(f"{x:+.1f}" for x in means), *cells])
            for name, f in (("OpenFAST", theirs), ("Plant", ours)) if case is cases[-1] else ():
                lines = f["GenPwr"] / 1e3, f["BldPitch1"], f["RtAeroFxh"] / 1e6, f["TwrBsMyt"] / 1e3
                plot.add(name, f["Time"][:2000], *(line[:2000] for line in lines))
        plot.save(given.figures / f"plant_{deck.stem}.png", f"{deck.stem}, {cases[-1].wind:g} m/s")

        motions = zip(
            ("Fore-aft", "Side-side"),
            ("TwrBsMyt", "TwrBsMxt"),
            plant_frequencies(model),
            strict=True,
        )
        if hull := model.structure.hull:
            slow = hull.surge.mode.frequency_hz, hull.pitch.mode.frequency_hz
            motions = zip(("Surge", "Pitch"), ("PtfmSurge", "PtfmPitch"), slow, strict=True)
        for name, channel, hertz in motions:
            wanted = frequency(flown[decay][channel], 0.05)
            modes.append(
                [deck.stem, name, f"{wanted:.4f}", f"{hertz:.4f}", f"{change(hertz, wanted):+.1f}"]
            )
            met &= abs(change(hertz, wanted)) <= 2
        if not given.no_speed:
            slow, fast = speed_ratio(model, deck, parameters, work)
            speeds.append(
                [deck.stem, f"{1e3 * slow:.0f}", f"{1e3 * fast:.1f}", f"{slow / fast:.0f}"]
            )
            met &= slow / fast >= 10

    loads_header = [
        "Tower fore-aft",
        "Tower side-side",
        "Mudline fore-aft",
        "Mudline side-side",
        "Blade",
    ]
    print_table(["Deck", "m/s", "Power", "Speed", "Thrust", *loads_header], rows)
    print_table(["Deck", "Mode", "OpenFAST, Hz", "Plant, Hz", "Difference, %"], modes)
    print_table(["Deck", "OpenFAST, ms per s", "Plant, ms per s", "Ratio"], speeds)
    return verdict(met)


if __name__ == "__main__":
    sys.exit(main())
