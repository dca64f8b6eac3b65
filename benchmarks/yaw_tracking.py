"""[yaw] beside ROSCO's yaw drive as it is shipped, in winds whose direction wanders.

First both turn a bare nacelle in many winds. Then they fly in OpenFAST: [yaw] in our controller,
and on top of ROSCO's speed loops, which leaves the yaw law as the only difference. Last it follows
the wind across 180 degrees. Exits with 1 if, over all flights of a deck, either has less energy
or more yaw travel than ROSCO.
"""

import math
import re
import sys
import tomllib
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from openfast_io.turbsim_file import TurbSimFile

from figures import Channels, Plot, change, damage_equivalent, print_table, verdict
from flights import Case, arguments, fly_all, rosco_file, rosco_library, tuning
from pydiscon import Context, Measurements, load
from pydiscon_bindings import DisconLibrary
from pydiscon_hil import wandering_direction
from pydiscon_workbench.campaign.editing import add_outputs, edit
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.inputfile import InputFile
from pydiscon_workbench.files.toml_text import toml_text

QUICKER = {"": {"DT": 0.025, "ModCoupling": 2}}
STEP_S, WIND_M_S = 0.25, 8.0
TIMES = np.arange(0.0, 720.0, STEP_S)


def wander(seed: int, smooth: bool) -> np.ndarray:
    """Return rad at `TIMES`, from 0. It deviates by 10 degrees, with a time scale of 150 s."""
    direction = wandering_direction(math.radians(10.0), 720.0, time_scale=150.0, seed=seed)
    angles = np.array([direction(time) for time in TIMES])
    if smooth:  # By a lag of 15 s.
        lag = 1.0 + 15j * math.tau * np.fft.rfftfreq(TIMES.size, STEP_S)
        angles = np.fft.irfft(np.fft.rfft(angles) / lag)
    return angles - angles[0]


def sideways_gusts(seed: int) -> np.ndarray:
    """Return the rad that a vane sees of IEC's class B turbulence."""
    frequency = np.fft.rfftfreq(TIMES.size, STEP_S)
    amplitude = (frequency > 0) * (1.0 + 6.0 * frequency * 113.4 / WIND_M_S) ** (-5.0 / 6.0)
    phase = np.random.default_rng([seed, 1]).uniform(0.0, math.tau, frequency.size)
    gusts = np.fft.irfft(amplitude * np.exp(1j * phase))
    return np.arctan(gusts / gusts.std() * 0.8 * 0.14 * (0.75 + 5.6 / WIND_M_S))


def moves(heading: np.ndarray, dt: float) -> tuple[float, int]:
    """Return the travel in degrees and the number of moves. Loads only shake a standing nacelle."""
    each_second = np.diff(np.unwrap(heading[:: round(1.0 / dt)], period=360.0))
    way = np.sign(each_second) * (abs(each_second) > 0.06)
    return float(each_second @ way), int((np.diff(way, prepend=0.0) * way > 0.0).sum())


def with_yaw(text: str) -> str:
    return re.sub(r"(?m)^\S+(?=\s+! Y_ControlMode)", "1", text)


def bare(rate: Callable[[Measurements], float], wind: np.ndarray, vane: np.ndarray) -> list[float]:
    """Return the share of power that is lost, as one less the cosine cubed, travel and moves."""
    m = Measurements(dt=STEP_S, rotor_speed=0.9, generator_speed=87.0, hub_wind_speed=WIND_M_S)
    headings = [0.0]
    for time, seen in zip(TIMES.tolist(), vane.tolist(), strict=True):
        now = m._replace(time=time, heading=headings[-1], yaw_error=seen - headings[-1])
        headings.append(headings[-1] + STEP_S * rate(now))
    return [1.0 - np.mean(np.cos(wind - headings[1:]) ** 3), *moves(np.degrees(headings), STEP_S)]


def both_bare(tuned: Path, peer: Path, wind: np.ndarray, vane: np.ndarray) -> list[list[float]]:
    controller, contexts = load(tuned), []
    law = controller.laws["yaw"]

    def ours(m: Measurements) -> float:
        if not contexts:
            contexts.append(Context(controller.turbine, m))
            law.reset(m, contexts[0])
        return law.step(m, contexts[0]).yaw_rate

    with DisconLibrary(rosco_library(), peer, private_copy=True) as rosco:

        def theirs(m: Measurements) -> float:
            if not m.time:
                rosco.reset(m)
            return rosco.step(m).yaw_rate

        return [bare(ours, wind, vane), bare(theirs, wind, vane)]


def on_rosco(deck: Path, tuned: Path) -> Path:
    """Return a file that has the deck's ROSCO as its library, and only [yaw] beside it."""
    tables = tomllib.loads(tuned.read_text())
    kept = {name: tables[name] for name in ("format", "turbine", "supervisor", "yaw", "host")}
    own = rosco_file(deck).path.resolve()
    library = {"path": str(rosco_library()), "parameter_file": str(own)}
    path = tuned.with_name("on_rosco.toml")
    path.write_text(toml_text(kept | {"library": library}))
    return path


def many_winds(deck: Path, tuned: Path, count: int) -> None:
    own = rosco_file(deck).path
    peer, table = tuned.with_name("rosco_yaw.IN"), own.resolve().with_name("Cp_Ct_Cq.txt")
    peer.write_text(with_yaw(own.read_text()).replace(f'"{table.name}"', f'"{table}"'))
    rows = []
    for kind, smooth, gusty in (("Smooth", True, 0), ("Rough", False, 0), ("Turbulent", True, 1)):
        winds = {seed: wander(seed, smooth) for seed in range(1000, 1000 + count)}
        runs = [both_bare(tuned, peer, w, w + gusty * sideways_gusts(n)) for n, w in winds.items()]
        ours, theirs = np.swapaxes(runs, 0, 1)
        wins = ours[:, :2] <= theirs[:, :2]
        changes = [f"{value:+.0f} %" for value in change(ours.sum(0), theirs.sum(0))]
        counts = [f"{n} of {count}" for n in (*wins.sum(0), wins.all(1).sum())]
        rows.append([kind, f"{100 * theirs[:, 0].mean():.2f} %", *changes, *counts])
    header = ["Wind", "ROSCO's loss", "Loss", "Travel", "Moves"]
    print_table([*header, "No more loss", "No more travel", "Both"], rows)


def blow(speed: float, direction: np.ndarray, main: InputFile) -> None:
    """Write a uniform wind. InflowWind counts its direction clockwise."""
    path, hub = main.path.with_name("turning.wnd"), Deck(main.path).hub_height
    rows = zip(TIMES, np.degrees(direction), strict=True)
    path.write_text("".join(f"{time} {speed} {-angle} 0 0 0.2 0 0 0\n" for time, angle in rows))
    edit(main.open("InflowFile"), {"WindType": 2, "FileName_Uni": f'"{path}"', "RefHt_Uni": hub})


def set_wind(speed: float, seed: int, main: InputFile) -> None:
    """Turn a turbulent field's velocities, or else blow a uniform wind. Let ROSCO yaw too."""
    inflow, direction = main.open("InflowFile"), wander(seed, smooth=True)
    if inflow.integer("WindType") == 3:
        field = TurbSimFile(str(inflow.named_path("FileName_BTS")))
        turn = np.exp(1j * np.interp(field["t"], TIMES, direction))[:, None, None]
        turned = turn * (field["u"][0] + 1j * field["u"][1])
        field["u"][:2] = turned.real, turned.imag
        field.write()
    else:
        blow(speed, direction, main)
    add_outputs(Deck(main.path), ["YawBrMzp"])
    if (file := main.open("ServoFile").named_path("DLL_InFile")).suffix != ".toml":
        file.write_text(with_yaw(file.read_text()))
        edit(main.open("ServoFile"), {"YCMode": 5, "TYCOn": 0})
        edit(main.open("EDFile"), {"YawDOF": "True"})


def cross(main: InputFile) -> None:
    blow(WIND_M_S, np.radians(np.interp(TIMES, [5, 45, 65, 115], [170, 195, 195, 165])), main)


def direction_of(flight: Channels) -> np.ndarray:
    return np.degrees(np.arctan2(flight["Wind1VelY"], flight["Wind1VelX"]))


def row(flights: list[list[Channels]]) -> tuple[list[str], bool]:
    """Each wind has our controller's flight, that on ROSCO, and ROSCO's own."""
    *_, ours, peer = each = list(zip(*flights, strict=True))
    *energies, peer_energy = (sum(f["GenPwr"].mean() for f in group) for group in each)
    *travels, peer_travel = (sum(moves(f["NacYaw"], 0.05)[0] for f in group) for group in each)
    counts = [sum(moves(f["NacYaw"], 0.05)[1] for f in group) for group in (ours, peer)]
    loads = [
        change(*(damage_equivalent(list(group), name, wohler) for group in (ours, peer)))
        for name, wohler in (("YawBrMzp", 4), ("RootMyb1", 10), ("TwrBsMyt", 4))
    ]
    cells = [
        *(f"{change(energy, peer_energy):+.2f} %" for energy in energies),
        f"{max(travels):.0f} / {peer_travel:.0f}",
        "{} / {}".format(*counts),
        *(f"{load:+.1f} %" for load in loads),
    ]
    return cells, min(energies) >= peer_energy and max(travels) <= peer_travel


def main() -> int:
    parser = arguments(__doc__)
    parser.add_argument("--wind", type=float, default=WIND_M_S)
    parser.add_argument("--smooth-seeds", type=int, nargs="*", default=[31, 32])
    parser.add_argument("--turbulent-seeds", type=int, nargs="*", default=[33])
    parser.add_argument("--duration", type=float, default=570.0)
    parser.add_argument("--bare-winds", type=int, default=50, help="of each kind")
    given = parser.parse_args()
    tuned = {deck: tuning(deck, given.work, "--enable", "yaw") for deck in given.decks}
    first = given.decks[0]
    if given.bare_winds:
        many_winds(first, tuned[first], given.bare_winds)

    winds = [("Smooth", seed, None) for seed in given.smooth_seeds]
    winds += [("Turbulent", seed, seed) for seed in given.turbulent_seeds]
    groups: dict[Path, dict[str, list[Case]]] = {deck: {} for deck in given.decks}
    for deck, (kind, seed, gusts) in product(given.decks, winds):
        turn = partial(set_wind, given.wind, seed)
        groups[deck][f"{kind}, seed {seed}"] = [
            Case(deck, given.wind, gusts, given.duration, file, QUICKER, turn, settling=30.0)
            for file in (tuned[deck], on_rosco(deck, tuned[deck]), None)
        ]
    edits = QUICKER | {"EDFile": {"NacYaw": 170}, "ServoFile": {"YawNeut": 170}}
    crossing = Case(first, WIND_M_S, None, 140.0, tuned[first], edits, cross, settling=0.0)
    cases = [case for group in groups.values() for three in group.values() for case in three]
    flown = fly_all([crossing, *cases], given.work, given.jobs)

    rows, met = [], True
    for deck, group in groups.items():
        flights = {name: [flown[case] for case in three] for name, three in group.items()}
        rows += [[deck.stem, name, *row([three])[0]] for name, three in flights.items()]
        cells, is_met = row(list(flights.values()))
        rows.append([deck.stem, "All", *cells])
        met &= is_met
    header = ["Deck", "Wind", "Energy, our controller", "Energy, on ROSCO", "Travel, deg", "Moves"]
    print_table([*header, "Yaw bearing DEL", "Blade DEL", "Tower DEL"], rows)

    flight, plot = flown[crossing], Plot("Degrees")
    heading, direction = flight["NacYaw"] % 360.0, direction_of(flight) % 360.0
    plot.add("Wind direction", flight["Time"], direction)
    plot.add("Heading", flight["Time"], heading)
    plot.save(given.figures / "yaw_crossing.png", "Across 180 degrees and back")
    worst = abs(direction - heading).max()
    print(
        f"Across 180 degrees: from {heading[0]:.1f} to {heading.max():.1f} and back to "
        f"{heading[-1]:.1f}, in {moves(heading, 0.05)[1]} moves. The largest error is {worst:.1f}."
    )
    crosses = heading.max() > 185.0 and heading[-1] < 175.0 and worst < 15.0
    return verdict(crosses and met)


if __name__ == "__main__":
    sys.exit(main())
