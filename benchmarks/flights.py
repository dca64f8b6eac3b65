"""Fly cases in real OpenFAST, in parallel and resumably. Shared by the closed-loop benchmarks."""

import argparse
import ast
import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rainflow
from numpy.typing import NDArray
from openfast_io.FAST_output_reader import FASTOutputFile

from pydiscon_workbench.decks.inputfile import InputFile
from pydiscon_workbench.decks.rosco import RoscoFile

Channels = dict[str, NDArray[np.float64]]
ROOT = Path(__file__).resolve().parents[1]
_STEP_MODULES = ("_limits.py", "filters.py", "lookup.py")
SETTLING_S = 60.0  # The start of each flight is left out.


@dataclass(frozen=True)
class Case:
    """One flight. `parameters` is a pydiscon file; None flies the deck's own ROSCO set-up."""

    deck: Path
    wind: float
    seed: int | None  # None: steady wind and still water.
    duration: float
    parameters: Path | None

    def folder(self, work: Path) -> Path:
        """Name the result by its parameters and laws, so that only changed cases fly again."""
        label = "rosco"
        if self.parameters:
            sources = [self.parameters, *sorted(self.parameters.parent.glob("*.py"))]
            sources += sorted((ROOT / "controller" / "pydiscon" / "laws").glob("*.py"))
            sources += [ROOT / "controller" / "pydiscon" / name for name in _STEP_MODULES]
            label = hashlib.sha256("".join(map(_essence, sources)).encode()).hexdigest()[:10]
        return work / self.deck.stem / f"u{self.wind:g}_s{self.seed}_t{self.duration:g}_{label}"


def _essence(path: Path) -> str:
    """Return what a file says, without its comments, docstrings and layout."""
    if path.suffix == ".toml":
        return repr(tomllib.loads(path.read_text()))
    tree = ast.parse(path.read_text())
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            node.value = ""
    return ast.dump(tree)


def arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("decks", nargs="+", type=Path, help=".fst files set up for ROSCO")
    parser.add_argument("--work", type=Path, default=Path("build/flights"))
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    return parser


def rosco_library() -> Path:
    spec = importlib.util.find_spec("rosco")
    if spec is None or spec.origin is None:
        sys.exit("ROSCO is the peer: pip install --no-deps rosco==2.10.6")
    return Path(spec.origin).parent / "lib" / "libdiscon.so"


def rosco_file(deck: Path) -> RoscoFile:
    return RoscoFile(InputFile(deck).open("ServoFile").named_path("DLL_InFile"))


def pydiscon(*words: str | Path) -> None:
    command = [sys.executable, "-m", "pydiscon_workbench", *map(str, words)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def default_tuning(deck: Path, work: Path) -> Path:
    parameters = (work / deck.stem / "controller.toml").resolve()
    parameters.parent.mkdir(parents=True, exist_ok=True)
    pydiscon("tune", deck, "-o", parameters)
    return parameters


def fly_all(cases: Iterable[Case], work: Path, jobs: int) -> dict[Case, Channels]:
    folders = {case: case.folder(work.resolve()) for case in cases}
    with ThreadPoolExecutor(jobs) as pool:
        list(pool.map(_fly, folders, folders.values()))
    results = {}
    for case, folder in folders.items():
        output = FASTOutputFile(str(folder / "result.outb"))
        kept = output.data[output.data[:, 0] >= SETTLING_S]
        results[case] = dict(zip(output.info["attribute_names"], kept.T, strict=True))
    return results


def damage_equivalent(flights: list[Channels], name: str, wohler: float) -> float:
    """Return the load range that does the same damage at 1 Hz."""
    cycles = (cycle for flight in flights for cycle in rainflow.count_cycles(flight[name]))
    damage = sum(count * size**wohler for size, count in cycles)
    return float((damage / sum(np.ptp(flight["Time"]) for flight in flights)) ** (1 / wohler))


def travel(flights: list[Channels]) -> float:
    """Return the degrees that blade 1 moves through."""
    return float(sum(np.abs(np.diff(flight["BldPitch1"])).sum() for flight in flights))


def report(header: list[str], rows: list[list[str]], targets_met: bool) -> int:
    """Print a Markdown table, and return the exit status."""
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(row), "|")
    print("\nEvery target is met." if targets_met else "\nA target is missed.")
    return 0 if targets_met else 1


def _edit(file: InputFile, values: dict[str, object]) -> None:
    for key, value in values.items():
        file.set(key, str(value))
    file.path.write_bytes(file.file.to_bytes())


def _fly(case: Case, folder: Path) -> None:
    if (folder / "result.outb").exists():
        return
    copy = folder / "deck"
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(case.deck.parent, copy, copy_function=shutil.copyfile)
    for path in (copy, *copy.rglob("*/")):
        path.chmod(0o755)
    main = InputFile(copy / case.deck.name)
    _set_conditions(case, main)
    if case.parameters:
        pydiscon("attach", main.path, case.parameters)
    else:
        _edit(main.open("ServoFile"), {"DLL_FileName": f'"{rosco_library()}"'})
    with (folder / "openfast.log").open("w") as log:
        subprocess.run(["openfast", main.path], stdout=log, stderr=log, check=True)
    main.path.with_suffix(".outb").rename(folder / "result.outb")
    shutil.rmtree(copy)
    print("flown:", folder, file=sys.stderr, flush=True)


def _set_conditions(case: Case, main: InputFile) -> None:
    """Set wind, waves and the initial state. None of it depends on the controller under test."""
    step = max(main.number("DT"), 0.0125)
    _edit(main, {"TMax": case.duration, "DT": step, "DT_Out": 0.05, "OutFileFmt": 2})

    rosco, structure = rosco_file(case.deck), main.open("EDFile")
    angles, ratio = rosco.numbers("PC_GS_angles"), structure.number("GBRatio")
    winds = rosco.numbers("WE_FOPoles_v")[-len(angles) :]
    pitch = np.degrees(np.interp(case.wind, winds, angles, left=0.0))
    speed = np.clip(
        rosco.number("VS_TSRopt") * case.wind / structure.number("TipRad"),
        rosco.number("VS_MinOMSpd") / ratio,
        rosco.number("PC_RefSpd") / ratio,
    )
    start: dict[str, object] = {f"BlPitch({blade})": f"{pitch:.2f}" for blade in (1, 2, 3)}
    _edit(structure, start | {"RotSpeed": f"{speed * 30 / np.pi:.3f}"})

    inflow = main.open("InflowFile")
    if case.seed is None:
        _edit(inflow, {"WindType": 1, "HWindSpeed": case.wind})
    else:
        turbsim = InputFile(main.path.parent / "TurbSim.inp")
        _edit(turbsim, {"URef": case.wind, "RandSeed1": 1000 * case.seed + int(case.wind)})
        subprocess.run(["turbsim", turbsim.path], stdout=subprocess.DEVNULL, check=True)
        _edit(inflow, {"WindType": 3, "FileName_BTS": f'"{turbsim.path.with_suffix(".bts")}"'})
    if main.integer("CompSeaSt"):
        waves = {"WaveMod": 0} if case.seed is None else {"WaveSeed(1)": case.seed}
        _edit(main.open("SeaStFile"), dict(waves))
