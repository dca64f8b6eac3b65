"""The pitch actuator and the faults, beside ROSCO's PA_Mode and PF_Mode, in real OpenFAST.

The wind steps from 10 to 15 m/s at 5 s, as in ROSCO's example of faults. Exits with 1 on a miss.
"""

import math
import re
import sys
import tomllib
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import lsim

from figures import Channels, print_table, verdict
from flights import Case, arguments, edit_rosco, fly_all, notes, tuning, variant
from on_rosco import pointed_at_rosco
from pydiscon_workbench.campaign.editing import edit
from pydiscon_workbench.decks.inputfile import InputFile
from pydiscon_workbench.files.faults import add_faults

CORNER, DAMPING = 1.5708, 0.707  # rad/s: those of ROSCO's floating 15 MW.
OFFSETS, STUCK_AT, FAULT_AT, RUNAWAY = (0.0, 1.0, -2.0), (7.5, 8.5, 9.5), 12.0, -4.0
CLOSE_DEG = 0.01  # ROSCO's example checks two decimals.
EDITS: Any = {"": {"DT_Out": '"default"', "OutFileFmt": 4}}
FAULTS: dict[str, list[dict[str, Any]]] = {
    "None": [],
    "Offsets": [
        {"kind": "pitch_offset", "time_s": 0, "blade": n, "offset_deg": OFFSETS[n - 1]}
        for n in (2, 3)
    ],
    "Stuck": [{"kind": "stuck_pitch", "time_s": t, "blade": n} for n, t in enumerate(STUCK_AT, 1)],
    "Runaway": [{"kind": "runaway_pitch", "time_s": FAULT_AT, "rate_deg_s": RUNAWAY}],
    "Dead speed": [{"kind": "dropout", "time_s": FAULT_AT, "sensor": "generator_speed"}],
    "Grid loss": [{"kind": "grid_loss", "time_s": FAULT_AT}],
}
SWITCHES: dict[str, dict[str, object]] = {
    "Order 1": {"PA_Mode": 1, "PA_CornerFreq": CORNER},
    "Order 2": {"PA_Mode": 2, "PA_CornerFreq": CORNER, "PA_Damping": DAMPING},
    "Offsets": {"PF_Mode": 1, "PF_Offsets": " ".join(f"{math.radians(x):.9f}" for x in OFFSETS)},
    "Stuck": {"PF_Mode": 2, "PF_TimeStuck": " ".join(map(str, STUCK_AT))},
}
OURS, BARE, WATCHED = "Ours", "ROSCO as a library", "The same, with monitors"


def step_the_wind(switches: dict[str, object], main: InputFile) -> None:
    wind = main.path.with_name("step.wnd")
    wind.write_text("".join(f"{t} {u} 0 0 0 0 0 0 0\n" for t, u in ((0, 10), (5, 10), (5.1, 15))))
    edit(main.open("InflowFile"), {"WindType": 2, "FileName_Uni": f'"{wind}"'})
    if switches:
        edit_rosco(switches, main)


def open_loop(work: Path, duration: float) -> dict[str, object]:
    """Return ROSCO's switches for a ramp to 5 degrees, and then a sine at the corner.

    They keep within its rate limit, which it would apply ahead of our actuator but after its own.
    """
    time, path = np.arange(0.0, duration + 1.0, 0.05), work.resolve() / "demand.dat"
    demand = np.interp(time, (1.0, 1.6), (0.0, 5.0))
    demand += 3.0 * np.sin(CORNER * np.maximum(time - 8.0, 0.0))
    np.savetxt(path, np.c_[time, np.radians(demand)], "%.9f", header="s rad", comments="! ")
    return {"OL_Mode": 1, "OL_Filename": f'"{path}"', "Ind_Breakpoint": 1, "Ind_BldPitch": "2 2 2"}


def tuned_with(switches: dict[str, object], deck: Path, work: Path, *flags: str) -> Path:
    """Return what `tune` writes for a copy of the deck whose ROSCO has these switches."""
    copy = pointed_at_rosco(deck, work)
    step_the_wind(switches, InputFile(copy))
    return tuning(copy, work, *flags)


def pitch(flight: Channels) -> np.ndarray:
    return np.array([flight[f"BldPitch{n}"] for n in (1, 2, 3)])


def from_formula(order: int, case: Case, flight: Channels, work: Path) -> float:
    """Return how far blade 1 is from the continuous filter of the logged demand."""
    lines = (case.folder(work.resolve()) / "result.pydiscon.out").read_text().splitlines()
    asked = np.degrees(np.loadtxt(lines[8:])[:, lines[6].split().index("PitchAsked1")])
    poles = [1.0, CORNER] if order == 1 else [1.0, 2.0 * DAMPING * CORNER, CORNER**2]
    time, angle = flight["Time"], flight["BldPitch1"]
    wanted = angle[0] + lsim((poles[-1:], poles), asked - angle[0], time)[1]
    return float(np.abs(angle - np.maximum(wanted, 0.0)).max())


def from_table(name: str, flight: Channels) -> float | None:
    """Return how far the blades are from what the fault's table says."""
    time, angles = flight["Time"], pitch(flight)
    if name == "Offsets":
        return float(np.abs((angles - angles[0])[:, 1:].T - OFFSETS).max())
    if name == "Stuck":
        return float(max(np.ptp(angles[n, time >= at]) for n, at in enumerate(STUCK_AT)))
    if name == "Runaway":
        late = angles[0, time >= FAULT_AT - 1e-6]
        line = np.maximum(late[0] + RUNAWAY * time[: len(late)], 0.0)
        return float(np.abs(late - line).max())
    return None


def trip(case: Case, work: Path) -> str:
    found = (re.search(r"at (\S+) s, .*-> emergency stop: (.*)\.", n) for n in notes(case, work))
    return next((f"{each[2]}, at {each[1]} s" for each in found if each), "None")


def main() -> int:
    parser = arguments(__doc__)
    parser.add_argument("--duration", type=float, default=25.0)
    given = parser.parse_args()
    deck, work, log = given.decks[0], given.work, {"enabled": True}

    def case(file: Path | None, switches: dict[str, object]) -> Case:
        return Case(
            deck, 10, None, given.duration, file, EDITS, partial(step_the_wind, switches), 0
        )

    files = {OURS: tuning(deck, work)}
    files[BARE] = tuning(pointed_at_rosco(deck, work), work, "--keep-library")
    files[WATCHED] = variant(
        files[BARE], monitors=tomllib.loads(files[OURS].read_text())["monitors"]
    )
    table = open_loop(work, given.duration)
    roscos = {name: case(None, SWITCHES[name]) for name in ("Offsets", "Stuck")}
    playing = tuned_with(table, deck, work / "open_loop", "--keep-library")
    drives, faults = {}, {}
    for order in (1, 2):
        switches = SWITCHES[name := f"Order {order}"]
        drive = {"order": order, "frequency_hz": CORNER / math.tau, "damping": DAMPING}
        roscos[name] = case(None, switches | table)
        drives[order, BARE] = case(variant(playing, pitch_actuator=drive, log=log), {})
        ours = tuned_with(switches, deck, work / f"order_{order}")
        drives[order, OURS] = case(variant(ours, log=log), {})
    for who, file in files.items():
        for number, (name, tables) in enumerate(FAULTS.items()):
            logged = variant(file, log=log)
            copy = add_faults(logged, logged.with_stem(f"{logged.stem}_{number}"), *tables)
            faults[name, who] = case(copy, {})
    flown = fly_all([*roscos.values(), *drives.values(), *faults.values()], work, given.jobs)
    errors: list[float] = []

    def shown(error: float | None) -> str:
        errors.append(error or 0.0)
        return "" if error is None else f"{error:.4f}"

    def from_rosco(name: str, who: str, flight: Channels) -> float | None:
        if who != BARE or name not in roscos:
            return None
        return float(np.abs(pitch(flight) - pitch(flown[roscos[name]])).max())

    rows = []
    for (order, who), each in drives.items():
        flight = flown[each]
        apart = from_formula(order, each, flight, work), from_rosco(f"Order {order}", who, flight)
        rows.append([str(order), who, *map(shown, apart), "" if who == BARE else trip(each, work)])
    print_table(["Order", "Controller", "From the formula", "From PA_Mode", "Trip"], rows)

    rows, found = [], True
    for name in FAULTS:
        for who in files:
            flight = flown[faults[name, who]]
            said = "" if who == BARE else trip(faults[name, who], work)
            found &= who == BARE or (said == "None") == (name in ("None", "Offsets"))
            apart = from_table(name, flight), from_rosco(name, who, flight)
            rows.append([name, who, *map(shown, apart), f"{flight['RotSpeed'].max():.1f}", said])
    print_table(["Fault", "Controller", "From the table", "From PF_Mode", "Top rpm", "Trip"], rows)
    return verdict(found and max(errors) <= CLOSE_DEG)


if __name__ == "__main__":
    sys.exit(main())
