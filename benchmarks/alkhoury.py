"""Alkhoury's damper on their own model, and ours on a tower whose frequency has drifted.

Give it the 10 MW monopile. Exits with 1 if the damper that follows the tower keeps less than 90 %
of the reduction that a rightly tuned one gives.
"""

import sys
from argparse import Namespace
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from pydiscon_workbench.plant_model import from_deck

from figures import paired, print_table, verdict
from flights import Case, arguments, at_start, changed_deck, fly_all, notes, tuning, variant
from mass_damper import detune
from pydiscon import load
from pydiscon_hil import jonswap, simulate

sys.path.append(str(Path(__file__).parents[1] / "examples"))
import four_degrees as paper

WIND, HEIGHT, PERIOD = 16.0, 2.5, 6.5
REPEAT_S, SETTLING_S, TESTED_S = 900.0, 60.0, 960.0  # The test is over one repeat of the sea later.
DESIGNS = {
    "Passive": {},
    "Printed weights": {"r": 1e-8},
    "Q = I, R = 1e-11": {"r": 1e-11},
    "No weight on the stroke, R = 1e-10": {"r": 1e-10, "on_stroke": 0.0},
    "No weight on the stroke, R = 1e-11": {"r": 1e-11, "on_stroke": 0.0},
}


def their_model() -> None:
    rows = []
    for name, weights in DESIGNS.items():
        cells = []
        for percent, damping in (*((n, paper.DAMPING) for n in (1, 2, 3)), (1, 0.13)):
            motion = paper.response(paper.damper_of(percent), damping=damping, **weights)[0]
            cells.append(
                " / ".join(f"{paper.change(motion, x, damping):+.0f}" for x in paper.SPECTRA)
            )
        strokes = [paper.response(paper.damper_of(1), **each)[1] for each in (weights, {})]
        rows.append([name, *cells, f"{np.divide(*(paper.rms(x, 'flat') for x in strokes)):.1f}"])
    print("Change of the top's RMS in %, for a force of", " / ".join(paper.SPECTRA))
    print_table(["Damper", "1 %", "2 %", "3 %", "1 %, rotor turning", "Stroke, of passive"], rows)


def drifted(given: Namespace, share: float) -> bool:
    """The tower is parked in waves. Only the rightly tuned damper knows of the drift."""
    deck, work = given.decks[0], given.work.resolve()
    soft = changed_deck(deck, work / f"drifted{share}", partial(detune, share))
    right = changed_deck(deck, work / f"retuned{share}", partial(detune, share), retuned=True)
    atmd = "--enable", "atmd"
    dampers = {
        "none": (soft, tuning(deck, work)),
        "rightly tuned": (right, tuning(right, right.parent, *atmd)),
        "as designed": (soft, tuning(deck, work, *atmd)),
        "following": (soft, tuning(deck, work, *atmd, "--atmd-test-hours", "24")),
    }
    plant, flown, found = {}, {}, {"plant": [], "OpenFAST": []}
    for name, (own, tuned) in dampers.items():
        file = variant(tuned, (0.0, "normal_stop"), log={"enabled": True, "interval_s": 100.0})
        model, first = from_deck(own), TESTED_S if name == "following" else SETTLING_S
        if name == "none":
            model = replace(model, structure=replace(model.structure, dampers=(None, None)))
        plant[name] = []
        for seed in given.seeds:
            waves = jonswap(HEIGHT, PERIOD, REPEAT_S, seed=seed)
            parked = model.plant(WIND, waves=waves, at_rest=True)
            run = simulate(load(file), parked, first + 600.0, compiled=True)
            plant[name].append(run["displacement"][run["time"] > first].std())
            found["plant"] += _frequencies([note.text for note in run.notes])
        sea = {"WaveMod": 2, "WaveHs": HEIGHT, "WaveTp": PERIOD, "WaveTMax": REPEAT_S}
        edits = {
            "": {"DT": 0.05},
            "EDFile": at_start(90, 0),
            "AeroFile": {"Wake_Mod": 0, "DBEMT_Mod": 0, "UA_Mod": 0},
            "SeaStFile": sea | {"WaveSeed(1)": given.seeds[0]},
            "ServoFile": {"NumNStC": int(name != "none")},
        }
        flown[name] = Case(own, WIND, None, first + 240.0, file, edits, settling=first)
    openfast = {}
    if not given.plant_only:
        results = fly_all(flown.values(), work / f"flown{share}", given.jobs).values()
        openfast = {name: x["TwrTpTDxi"].std() for name, x in zip(flown, results, strict=True)}
        found["OpenFAST"] = _frequencies(notes(flown["following"], work / f"flown{share}"))

    def kept(rms: dict, name: str) -> float:
        none, right, own = (np.mean(rms[x]) for x in ("none", "rightly tuned", name))
        return float(100.0 * (none - own) / (none - right))

    rows = []
    for name in list(dampers)[1:]:
        rows.append([name, paired(plant[name], plant["none"]), f"{kept(plant, name):.0f}"])
        if openfast:
            fall = 100.0 * (openfast[name] / openfast["none"] - 1.0)
            rows[-1] += [f"{fall:+.1f}", f"{kept(openfast, name):.0f}"]
    print(f"The tower has {from_deck(soft).structure.tower.frequency_hz:.3f} Hz. Found: {found}")
    print_table([f"At {share}", "Plant: RMS, %", "Kept, %", "OpenFAST: RMS, %", "Kept, %"], rows)
    return all(kept(rms, "following") >= 90.0 for rms in (plant, openfast) if rms)


def _frequencies(said: list[str]) -> list[str]:
    return [note.split()[-3] for note in said if "now tuned" in note and "fore-aft" in note]


def main() -> int:
    parser = arguments(__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[41, 42, 43, 44])
    parser.add_argument("--plant-only", action="store_true")
    given = parser.parse_args()
    their_model()
    return verdict(all([drifted(given, share) for share in (0.85, 1.15)]))  # noqa: C419


if __name__ == "__main__":
    sys.exit(main())
