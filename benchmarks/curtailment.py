"""`curtail` in real OpenFAST: a limit in steady wind, and a moving one beside ROSCO.

In steady wind the limit goes to half of the steady power, then to 0, and is then released. In
turbulence it is a sine of 60 s, from 30 to 70 % of the steady power. Exits with 1 unless the
steady limit is held within 1 %, and the moving one has less error than ROSCO's over each second.
"""

import sys
from argparse import Namespace
from functools import partial
from pathlib import Path

import numpy as np
from openfast_io.FAST_output_reader import FASTOutputFile

from figures import Channels, Plot, damage_equivalent, print_table, travel, verdict
from flights import Case, arguments, edit_rosco, fly_all, notes, tuning, variant
from pydiscon import Turbine, load
from pydiscon_workbench.decks.inputfile import InputFile

LOG = {"enabled": True, "interval_s": 0.05}
HALF, ZERO, FREE, END = 40.0, 100.0, 125.0, 160.0  # s
SETTLING = 30.0
OPEN_LOOP = {"PRC_Mode": 2, "PRC_Comm": 1, "OL_Mode": 1, "OL_Filename": '"limit.dat"'}
OPEN_LOOP |= {"Ind_Breakpoint": 1, "Ind_R_Torque": 2}


def steady_kw(turbine: Turbine, wind: float) -> float:
    swept = 0.5 * turbine.air_density_kg_m3 * np.pi * turbine.rotor_radius_m**2
    best = 1e-3 * swept * wind**3 * turbine.rotor.best[0] * turbine.generator_efficiency
    return float(round(min(best, turbine.rated_power_kw)))


def moving_limit(time: np.ndarray, kilowatts: float) -> np.ndarray:
    return kilowatts * (0.5 + 0.2 * np.sin(2.0 * np.pi * time / 60.0))


def curtail_rosco(share: float, duration: float, main: InputFile) -> None:
    """At constant power, its torque factor is a limit on power on both sides of rated wind."""
    time = np.arange(duration + 1.0)
    rows = np.c_[time, moving_limit(time, share)]
    np.savetxt(main.path.with_name("limit.dat"), rows, header="time torque", comments="! ")
    edit_rosco(OPEN_LOOP | {"VS_ConstPower": 1}, main)


def available_kw(case: Case, work: Path, time: np.ndarray) -> np.ndarray:
    log = FASTOutputFile(str(case.folder(work.resolve()) / "result.pydiscon.out"))
    column = log.info["attribute_names"].index("curtail.available")
    return np.interp(time, log.data[:, 0], log.data[:, column]) / 1e3


def rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def each_second(values: np.ndarray) -> np.ndarray:
    return values[: values.size // 20 * 20].reshape(-1, 20).mean(axis=1)


def steady(deck: Path, tuned: Path, given: Namespace) -> bool:
    turbine, rows, met = load(tuned).turbine, [], True
    times = [t + step for t in (HALF, ZERO, FREE) for step in (0.0, 0.01)]
    for wind in given.steady:
        rated, half = turbine.rated_power_kw, 0.5 * steady_kw(turbine, wind)
        limits = {"schedule_time_s": times, "schedule_power_kw": [rated, half, half, 0, 0, rated]}
        plot = Plot("Power, MW", "Rotor, rpm", "Pitch, deg", "Thrust, kN")
        for strategy in given.strategies:
            parameters = variant(tuned, curtail=limits | {"strategy": strategy}, log=LOG)
            case = Case(deck, wind, None, END, parameters, settling=0.0)
            f = fly_all([case], given.work, 1)[case]
            time, power, speed = f["Time"], f["GenPwr"], f["RotSpeed"]
            thrust, available = f["RtAeroFxh"] / 1e3, available_kw(case, given.work, time)
            free, held, none = ((time > t - 15.0) & (time < t) for t in (HALF, ZERO, FREE))
            error = 100.0 * (power[held] / half - 1.0)
            met &= np.abs(error).max() < 1.0 and "stop" not in "".join(notes(case, given.work))
            rows.append([
                f"{wind:g}", strategy, f"{half:.0f}", f"{error.mean():+.2f}",
                f"{np.abs(error).max():.2f}", f"{power[none].mean():.0f}",
                f"{speed[free].mean():.2f}, {speed[held].mean():.2f}",
                f"{speed[time > HALF].max():.2f}",
                f"{thrust[free].mean():.0f}, {thrust[held].mean():.0f}",
                f"{power[free].mean():.0f}, {power[time > FREE].max():.0f}",
                f"{100.0 * (available[held].mean() / power[free].mean() - 1.0):+.1f}",
            ])  # fmt: skip
            plot.add(strategy, time, power / 1e3, speed, f["BldPitch1"], thrust)
        plot.save(given.figures / f"curtail_{deck.stem}_{wind:g}.png", f"Steady {wind:g} m/s")
    header = ["m/s", "Strategy", "Limit, kW", "Mean error, %", "Worst, %", "At 0, kW"]
    header += ["rpm: free, held", "Top rpm", "Thrust, kN: free, held", "kW: free, top on release"]
    print_table([*header, "Available, error %"], rows)
    return met


def side_effects(flights: list[Channels]) -> list[str]:
    def joined(name: str) -> np.ndarray:
        return np.concatenate([flight[name] for flight in flights])

    loads = ("TwrBsMyt", 4), ("RootMyb1", 10), ("LSShftMxa", 4)
    return [
        f"{joined('RotSpeed').mean():.2f}, {joined('RotSpeed').max():.2f}",
        f"{joined('RtAeroFxh').mean() / 1e3:.0f}",
        *(f"{damage_equivalent(flights, name, wohler):.0f}" for name, wohler in loads),
        f"{travel(flights):.0f}",
    ]


def moving(deck: Path, tuned: Path, given: Namespace) -> bool:
    turbine, rows, met = load(tuned).turbine, [], True
    for wind in given.turbulent:
        full, time = steady_kw(turbine, wind), np.arange(given.duration + 1.0)
        limits = {"schedule_time_s": time.tolist()}
        limits["schedule_power_kw"] = moving_limit(time, full).tolist()
        peer = partial(curtail_rosco, full / turbine.rated_power_kw, given.duration)
        pilots = {"Uncurtailed": (variant(tuned, log=LOG), None), "ROSCO": (None, peer)}
        for strategy in given.strategies:
            pilots[strategy] = (
                variant(tuned, curtail=limits | {"strategy": strategy}, log=LOG),
                None,
            )
        pilots["The same, with no drivetrain damper"] = (
            variant(pilots[strategy][0], drivetrain_damper={"enabled": False}),
            None,
        )
        found: dict[str, float] = {}
        for name, (parameters, prepare) in pilots.items():
            cases = [
                Case(deck, wind, seed, given.duration, parameters, {}, prepare, SETTLING)
                for seed in given.seeds
            ]
            flown = list(fly_all(cases, given.work, given.jobs).values())
            power = np.concatenate([f["GenPwr"] for f in flown])
            limit = np.concatenate([moving_limit(f["Time"], full) for f in flown])
            cells = ["", "", "", ""]
            if name == "Uncurtailed":
                free = power
            else:  # Nothing can be asked of a controller where the wind does not give the limit.
                error = power - limit
                found[name] = rms(each_second(error)[each_second(free - limit) > 0.0])
                cells[:2] = f"{found[name]:.1f}", f"{rms(error[free > limit]):.1f}"
            if parameters:
                pairs = zip(cases, flown, strict=True)
                guess = np.concatenate([available_kw(c, given.work, f["Time"]) for c, f in pairs])
                off = 100.0 * (guess - free) / free.mean()
                cells[2:] = f"{off.mean():+.1f}", f"{rms(off):.1f}"
            rows.append([f"{wind:g}", name, *cells, *side_effects(flown)])
        met &= found[given.strategies[0]] < found["ROSCO"]
    header = ["m/s", "", "RMS error over 1 s, kW", "Of each sample", "Available: bias, %", "RMS, %"]
    header += ["rpm: mean, top", "Thrust, kN", "Tower DEL", "Blade DEL", "Shaft DEL", "Travel, deg"]
    print_table(header, rows)
    return met


def main() -> int:
    parser = arguments(__doc__)
    parser.add_argument("--steady", type=float, nargs="*", default=[8, 16], help="winds")
    parser.add_argument("--turbulent", type=float, nargs="*", default=[9, 16], help="winds")
    parser.add_argument("--strategies", nargs="+", default=["hold_speed"])
    parser.add_argument("--seeds", type=int, nargs="+", default=[71])
    parser.add_argument("--duration", type=float, default=180.0)
    given, met = parser.parse_args(), True
    for deck in given.decks:
        tuned = tuning(deck, given.work, "--enable", "curtail")
        print(deck.stem, end="\n\n")
        met &= not given.steady or steady(deck, tuned, given)
        met &= not given.turbulent or moving(deck, tuned, given)
    return verdict(met)


if __name__ == "__main__":
    sys.exit(main())
