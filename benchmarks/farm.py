"""Three turbines in a row in FAST.Farm, under examples/farm.py: free, tracking, and steering.

The case is made cheap: coarse grids, a long time step, few degrees of freedom and steady aerofoils.
"""

import hashlib
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from openfast_io.FAST_output_reader import FASTOutputFile

from figures import Channels, Plot, change, damage_equivalent, print_table, travel, verdict
from flights import Case, arguments, pydiscon, set_up, tuning, variant
from pydiscon import load
from pydiscon_workbench.campaign.editing import edit
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.inputfile import InputFile

EXAMPLE = Path(__file__).resolve().parents[1] / "examples" / "farm.py"
WIND, TURBULENCE, SPACING, TURBINES = 9.0, 6.0, 5.0, 3  # m/s, per cent, diameters.
DURATION, SETTLING = 600.0, 240.0  # The wake takes 190 s to reach the last turbine.
TIMES, SHARES = (0, 330, 360, 450, 480), (0.8, 0.8, 0.6, 0.6, 0.85)  # Of rated power of one.
STEER_DEG = 20.0
_STEP, _DT_LOW, _DT_HIGH = 0.05, 2.0, 0.5
_FROZEN = ("FlapDOF1", "FlapDOF2", "EdgeDOF", "DrTrDOF", "TwFADOF2", "TwSSDOF1", "TwSSDOF2")


def write_farm(path: Path, deck: Path, turbines: int, duration: float, spacing: float) -> None:
    """Write FAST.Farm's input for a row along x, in the wind of the deck's InflowWind file."""
    files = Deck(deck)
    size = 2.0 * files.structure.number("TipRad")
    fine, coarse, hub = size / 8.0, size / 6.0, files.hub_height
    inflow = files.main.named_path("InflowFile").relative_to(path.parent).as_posix()
    rows = [
        f'{x:g} 0 0 "{deck.relative_to(path.parent).as_posix()}" {x - 5 * fine:g} {-5 * fine:g} '
        f"{max(hub - 5 * fine, 2.0):g} {fine:g} {fine:g} {fine:g}"
        for x in size * spacing * np.arange(turbines)
    ]

    def keys(value: object, names: str) -> list[str]:
        return [f"{value} {name}" for name in names.split()]

    def axes(name: str, *values: float) -> list[str]:
        return [f"{v:g} {name.format(axis)}" for axis, v in zip("XYZ", values, strict=True)]

    # fmt: off
    sections = {
        "Simulation": [
            "False Echo", "FATAL AbortLevel", f"{duration:g} TMax", "2 Mod_AmbWind",
            "1 Mod_WaveField", "0 Mod_SharedMooring"],
        "Moorings": ['"" SharedMoorFile', "0.05 DT_Mooring", "False WrMooringVis"],
        "VTK": ["1 DT_Low-VTK", "1 DT_High-VTK", '"" WindFilePath', "False ChkWndFiles"],
        "InflowWind": [
            f"{_DT_LOW} DT_Low", f"{_DT_HIGH} DT_High",
            *axes("N{}_Low", round(6 * (spacing * (turbines - 1) + 2)) + 1, 19, 14),
            *axes("{}0_Low", -size, -1.5 * size, 2.0), *axes("d{}_Low", coarse, coarse, coarse),
            *axes("N{}_High", 11, 11, 11), f'"{inflow}" InflowFile'],
        "AMReX": ['"" WindDirPrefix', "0 DirStartIndex", *keys(1, "DT_Low-AMReX DT_High-AMReX")],
        "Turbines": [f"{turbines} NumTurbines", "Names", "Units", *rows],
        "Wakes": [
            "1 Mod_Wake", f"{size:g} RotorDiamRef", f"{size / 18:g} dr", "28 NumRadii",
            f"{round(spacing * (turbines - 1)) + 1} NumDFull", "1 NumDBuff",
            *keys("DEFAULT", "f_c C_HWkDfl_O C_HWkDfl_OY C_HWkDfl_x C_HWkDfl_xY C_NearWake k_vAmb"),
            *keys("DEFAULT", "k_vShr Mod_WakeDiam C_WakeDiam Mod_Meander C_Meander")],
        "Curl": keys(
            "DEFAULT", "Swirl k_VortexDecay NumVortices sigma_D FilterInit k_vCurl Mod_Projection"),
        "Wake-added turbulence": [
            "0 WAT", '"" WAT_BoxFile', "2,2,2 WAT_NxNyNz", "1,1,1 WAT_DxDyDz",
            *keys("DEFAULT", "WAT_ScaleBox WAT_k_Def WAT_k_Grad")],
        "Pictures": [
            "False WrDisWind", *keys(0, "NOutDisWindXY OutDisWindZ NOutDisWindYZ OutDisWindX"),
            *keys(0, "NOutDisWindXZ OutDisWindY"), "DEFAULT WrDisDT"],
        "Output": [
            "False SumPrint", "99999 ChkptTime", "0 TStart", "1 OutFileFmt", "True TabDelim",
            '"ES10.3E2" OutFmt', "DEFAULT OutAllPlanes",
            *keys(0, "NOutRadii OutRadii NOutDist OutDist NWindVel WindVelX WindVelY WindVelZ"),
            "OutList", '"YawErrT1"', "END"],
    }
    # fmt: on
    lines = [line for name, own in sections.items() for line in (f"--- {name} ---", *own)]
    path.write_text("\n".join(["--- FAST.Farm input ---", "Turbines in a row.", *lines, ""]))


def cheapen(main: InputFile) -> None:
    edit(main, {"DT": _STEP, "DT_Out": 0.05, "OutFileFmt": 2})
    edit(main.open("EDFile"), dict.fromkeys(_FROZEN, False) | {"BldNodes": 10, "TwrNodes": 8})
    edit(main.open("AeroFile"), {"UA_Mod": 0, "TwrPotent": 0, "TwrAero": False})
    servo = main.open("ServoFile")  # The yaw mode is too fast for that step otherwise.
    edit(servo, {"YawSpr": servo.number("YawSpr") / 40, "YawDamp": 4 * servo.number("YawDamp")})


def wind_file(deck: Path, seed: int, work: Path) -> Path:
    """Return a periodic field that covers FAST.Farm's grid."""
    path = work / f"farm_u{WIND:g}_i{TURBULENCE:g}_s{seed}.inp"
    if not path.with_suffix(".bts").exists():
        shutil.copyfile(deck.with_name("TurbSim.inp"), path)
        size = 2.0 * Deck(deck).structure.number("TipRad")
        grid = {"NumGrid_Z": 15, "NumGrid_Y": 19, "GridHeight": 2.4 * size, "GridWidth": 3.2 * size}
        time = {"TimeStep": _DT_HIGH, "AnalysisTime": DURATION, "HubHt": 1.2 * size + 1.0}
        air = {"URef": WIND, "IECturbc": TURBULENCE, "RandSeed1": seed, "PLExp": 0.14}
        edit(InputFile(path), grid | time | air)
        subprocess.run(["turbsim", path], stdout=subprocess.DEVNULL, check=True)
    return path.with_suffix(".bts")


def fly(deck: Path, parameters: Path, seed: int, work: Path) -> list[Channels]:
    case = Case(deck, WIND, None, DURATION, parameters, prepare=cheapen)
    label = hashlib.sha256(EXAMPLE.read_bytes()).hexdigest()[:6]
    folder = Path(f"{case.folder(work)}_farm{seed}_{label}")
    if not (folder / "done").exists():
        main = set_up(case, folder)
        field = {"WindType": 3, "FileName_BTS": f'"{wind_file(deck, seed, work)}"'}
        edit(main.open("InflowFile"), field)
        write_farm(folder / "row.fstf", main.path, TURBINES, DURATION, SPACING)
        pydiscon("attach", folder / "row.fstf", parameters)
        with (folder / "farm.log").open("w") as log:
            subprocess.run(["FAST.Farm", folder / "row.fstf"], stdout=log, stderr=log, check=True)
        (folder / "done").touch()
        print("flown:", folder, file=sys.stderr, flush=True)
    outputs = (FASTOutputFile(str(folder / f"row.T{n + 1}.outb")) for n in range(TURBINES))
    return [
        dict(zip(each.info["attribute_names"], each.data[each.data[:, 0] >= SETTLING].T))  # noqa: B905
        for each in outputs
    ]


def compare(flown: list[list[Channels]], free: list[list[Channels]]) -> list[float]:
    """Print each turbine beside its free flights. Return the changes in power, and the total's."""
    rows, gains = [], []
    for n in range(TURBINES):
        own, base = [run[n] for run in flown], [run[n] for run in free]
        power = [np.mean([each["GenPwr"].mean() for each in runs]) for runs in (base, own)]
        loads = [
            change(damage_equivalent(own, name, m), damage_equivalent(base, name, m))
            for name, m in (("RootMyb1", 10), ("TwrBsMyt", 4))
        ]
        gains.append(change(power[1], power[0]))
        rows.append([
            str(n + 1), *(f"{p:.0f}" for p in power), *(f"{x:+.1f} %" for x in (gains[n], *loads)),
            *(f"{travel(runs) / len(runs):.0f}" for runs in (base, own)),
            f"{np.mean([each['NacYaw'].mean() for each in own]):.1f}",
        ])  # fmt: skip
    totals = [np.mean([total(run).mean() for run in runs]) for runs in (free, flown)]
    gains.append(change(totals[1], totals[0]))
    rows.append(["Farm", *(f"{p:.0f}" for p in totals), f"{gains[-1]:+.1f} %", *[""] * 5])
    print_table(
        ["Turbine", "Free, kW", "kW", "Power", "Blade root DEL", "Tower base DEL",
         "Free pitch travel, deg", "Pitch travel, deg", "Heading, deg"],
        rows,
    )  # fmt: skip
    return gains


def total(run: list[Channels]) -> np.ndarray:
    return np.sum([each["GenPwr"] for each in run], axis=0)


def main() -> int:
    parser = arguments(__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[11, 12, 13])
    given = parser.parse_args()
    deck, work = given.decks[0], given.work.resolve()
    cheap = set_up(Case(deck, WIND, None, DURATION, None, prepare=cheapen), work / "farm_deck")
    tuned = tuning(cheap.path, work, "--enable", "curtail,yaw")
    kilowatts = [share * load(tuned).turbine.rated_power_kw for share in SHARES]
    farm = {"class": f"{EXAMPLE.as_posix()}:TrackAndSteer", "period_s": _DT_LOW, "delay_s": _STEP}
    files = {
        "free": variant(tuned, farm=farm),
        "tracking": variant(tuned, farm=farm | {"time_s": TIMES, "power_kw": kilowatts}),
        "steering": variant(tuned, farm=farm | {"steer_deg": STEER_DEG}),
    }
    for seed in given.seeds:
        wind_file(deck, seed, work)
    with ThreadPoolExecutor(given.jobs) as pool:
        jobs = [
            {name: pool.submit(fly, deck, file, seed, work) for name, file in files.items()}
            for seed in given.seeds
        ]
    flown = {name: [each[name].result() for each in jobs] for name in files}

    time = flown["tracking"][0][0]["Time"]
    wanted = np.interp(time, TIMES, kilowatts)
    errors = [100.0 * (total(run) / wanted - 1.0) for run in flown["tracking"]]
    print("Tracking: the error of the farm's power, at every output step")
    print_table(
        ["Seed", "Mean", "RMS", "Largest", "Time within 2 %"],
        [
            [str(seed), *(f"{x:.2f} %" for x in (e.mean(), np.sqrt(np.mean(e**2)), abs(e).max())),
             f"{100 * np.mean(abs(e) <= 2.0):.1f} %"]
            for seed, e in zip(given.seeds, errors, strict=True)
        ],
    )  # fmt: skip
    compare(flown["tracking"], flown["free"])
    print(f"Steering by {STEER_DEG:g} deg")
    compare(flown["steering"], flown["free"])
    pairs = list(zip(flown["steering"], flown["free"], strict=True))
    behind = [change(on[1]["GenPwr"].mean(), off[1]["GenPwr"].mean()) for on, off in pairs]
    whole = [change(total(on).mean(), total(off).mean()) for on, off in pairs]
    for name, changes in (("Turbine 2", behind), ("The farm", whole)):
        print(f"{name}, by seed:", ", ".join(f"{each:+.1f} %" for each in changes))

    plot = Plot("Farm, kW", *(f"Turbine {n + 1}, kW" for n in range(TURBINES)))
    for name, runs in flown.items():
        plot.add(name, time, total(runs[0]), *(each["GenPwr"] for each in runs[0]))
    plot.panels[0].plot(time, wanted, "k--", linewidth=1, label="set point")
    plot.save(given.figures / "farm.png", "Three turbines in a row")
    return verdict(max(abs(e).max() for e in errors) <= 2.0 and min(behind) > 0.0)


if __name__ == "__main__":
    sys.exit(main())
