"""Fly cases in real OpenFAST, in parallel and resumably. Shared by the closed-loop benchmarks."""

import argparse
import ast
import hashlib
import importlib.util
import inspect
import os
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from openfast_io.FAST_output_reader import FASTOutputFile
from pydiscon_workbench.plant_model import from_deck

import pydiscon as package
from figures import Channels
from pydiscon_workbench.campaign.editing import edit
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.inputfile import InputFile
from pydiscon_workbench.decks.rosco import RoscoFile
from pydiscon_workbench.decks.structural_control import nacelle_files
from pydiscon_workbench.files.toml_text import toml_text

Edits = dict[str, dict[str, object]]
"""Values by key, under the key that names their file in the .fst; "" is the .fst itself."""

_STEP_MODULES = ("core/limits.py", "core/stack.py", "blocks/filters.py", "blocks/lookup.py")


@dataclass(frozen=True, eq=False)
class Case:
    """One flight. `parameters` is a pydiscon file; None flies the deck's own ROSCO set-up."""

    deck: Path
    wind: float
    seed: int | None  # None: steady wind and still water.
    duration: float
    parameters: Path | None
    edits: Edits = field(default_factory=dict)
    prepare: Callable[[InputFile], None] | None = None
    """Makes any other change to the copy of the deck, last of all."""
    settling: float = 60.0
    """s, left out of the result."""
    turbulence: float | None = None
    """Intensity in per cent, if not the deck's."""

    def folder(self, work: Path) -> Path:
        """Name the result by its inputs and laws, so that only changed cases fly again."""
        inputs = [repr(self.edits), str(self.turbulence or "")]
        if self.prepare:
            function = getattr(self.prepare, "func", self.prepare)
            inputs += [_code(inspect.getsource(function)), repr(getattr(self.prepare, "args", ()))]
        if self.parameters:
            inputs += _controller(self.parameters)
        label = hashlib.sha256("".join(inputs).encode()).hexdigest()[:10]
        return work / self.deck.stem / f"u{self.wind:g}_s{self.seed}_t{self.duration:g}_{label}"


@cache
def _controller(parameters: Path) -> list[str]:
    """Return what a parameter file says, and the code of the laws that it switches on."""
    laws = getattr(package.load(parameters), "laws", {}).values()
    sources = sorted({Path(type(law).step.__code__.co_filename) for law in laws})
    sources += [Path(package.__file__).parent / name for name in _STEP_MODULES]
    return [repr(tomllib.loads(parameters.read_text())), *(_code(s.read_text()) for s in sources)]


def _code(source: str) -> str:
    """Return what Python source does, without its comments, texts and layout."""
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            node.value = ""
    return ast.dump(tree)


def arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("decks", nargs="+", type=Path, help=".fst files set up for ROSCO")
    parser.add_argument("--work", type=Path, default=Path("build/flights"))
    parser.add_argument("--figures", type=Path, default=Path("build/figures"))
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    return parser


def rosco_library() -> Path:
    spec = importlib.util.find_spec("rosco")
    if spec is None or spec.origin is None:
        sys.exit("ROSCO is the peer: pip install --no-deps rosco==2.10.6")
    return Path(spec.origin).parent / "lib" / "libdiscon.so"


def rosco_file(deck: Path) -> RoscoFile:
    return RoscoFile(InputFile(deck).open("ServoFile").named_path("DLL_InFile"))


def edit_rosco(values: Mapping[str, object], main: InputFile) -> None:
    """Set keys in the ROSCO file that a deck names."""
    path = main.open("ServoFile").named_path("DLL_InFile")
    lines = path.read_text().splitlines()
    keys = ["".join(line.partition("!")[2].split()[:1]) for line in lines]
    for key, value in values.items():
        lines[keys.index(key)] = f"{value} ! {key}"
    path.write_text("\n".join(lines) + "\n")


def pydiscon(*words: object) -> None:
    command = [sys.executable, "-m", "pydiscon_workbench", *map(str, words)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def tuning(deck: Path, work: Path, *flags: str) -> Path:
    """Return the file that `pydiscon tune` writes with these flags."""
    label = hashlib.sha256(repr(flags).encode()).hexdigest()[:8]
    parameters = (work / deck.stem / f"tuned_{label}.toml").resolve()
    parameters.parent.mkdir(parents=True, exist_ok=True)
    parameters.unlink(missing_ok=True)
    pydiscon("tune", deck, "-o", parameters, *flags)
    return parameters


def variant(parameters: Path, *events: tuple[float, str], **changes: dict[str, Any]) -> Path:
    """Return a copy of a parameter file with events, and with keys of its tables changed."""
    document = tomllib.loads(parameters.read_text())
    for name, table in changes.items():
        document[name] = document.get(name, {}) | table
    document["events"] = [{"time_s": time, "action": action} for time, action in events]
    text = toml_text(document)
    path = parameters.with_name(f"variant_{hashlib.sha256(text.encode()).hexdigest()[:10]}.toml")
    path.write_text(text)
    return path


def fly_all(cases: Iterable[Case], work: Path, jobs: int) -> dict[Case, Channels]:
    folders = {case: case.folder(work.resolve()) for case in cases}
    distinct = {folder: case for case, folder in folders.items()}
    with ThreadPoolExecutor(jobs) as pool:
        list(pool.map(_fly, distinct.values(), distinct))
    return {case: _read(folder, case.settling) for case, folder in folders.items()}


def notes(case: Case, work: Path) -> list[str]:
    """Return what the controller said in a flight that had its log on."""
    return (case.folder(work.resolve()) / "result.pydiscon.txt").read_text().splitlines()


def at_start(pitch_deg: float, speed_rpm: float) -> dict[str, object]:
    """Return ElastoDyn's keys for an initial state."""
    return {f"BlPitch({n})": f"{pitch_deg:.2f}" for n in (1, 2, 3)} | {"RotSpeed": speed_rpm}


def _read(folder: Path, settling: float) -> Channels:
    output = FASTOutputFile(str(folder / "result.outb"))
    kept = output.data[output.data[:, 0] >= settling]
    return dict(zip(output.info["attribute_names"], kept.T, strict=True))


def _copied(deck: Path, copy: Path) -> InputFile:
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(deck.parent, copy, copy_function=shutil.copyfile)
    for path in (copy, *copy.rglob("*/")):
        path.chmod(0o755)
    return InputFile(copy / deck.name)


def changed_deck(
    deck: Path, copy: Path, change: Callable[[InputFile], None], retuned: bool = False
) -> Path:
    """Return a changed copy, under its folder's name. `retuned` dampers follow its tower."""
    change(_copied(deck, copy))
    path = (copy / deck.name).rename(copy / f"{copy.name}.fst")
    new, old = (from_deck(each).structure.tower.frequency_hz for each in (path, deck))
    powers = {f"StC_{axis}_{part}": n for axis in "XY" for part, n in (("K", 2), ("C", 1))}
    for damper in map(InputFile, nacelle_files(Deck(path))) if retuned else ():
        edit(damper, {k: round(damper.number(k) * (new / old) ** n) for k, n in powers.items()})
    return path


def set_up(case: Case, copy: Path) -> InputFile:
    """Copy the deck into that folder, ready to fly, and return its main file."""
    main = _copied(case.deck, copy)
    _set_conditions(case, main)
    for key, values in case.edits.items():
        edit(main.open(key) if key else main, values)
    if case.parameters:
        pydiscon("attach", main.path, case.parameters)
    else:
        edit(main.open("ServoFile"), {"DLL_FileName": f'"{rosco_library()}"'})
    if case.prepare:
        case.prepare(main)
    return main


def _fly(case: Case, folder: Path) -> None:
    if (folder / "result.outb").exists():
        return
    main = set_up(case, copy := folder / "deck")
    with (folder / "openfast.log").open("w") as log:
        subprocess.run(["openfast", main.path], stdout=log, stderr=log, check=True)
    for path in copy.glob("*.pydiscon.*"):
        path.rename(folder / f"result.pydiscon{path.suffix}")
    main.path.with_suffix(".outb").rename(folder / "result.outb")
    shutil.rmtree(copy)
    print("flown:", folder, file=sys.stderr, flush=True)


def _set_conditions(case: Case, main: InputFile) -> None:
    """Set wind, waves and the initial state. None of it depends on the controller under test."""
    step = max(main.number("DT"), 0.0125)
    edit(main, {"TMax": case.duration, "DT": step, "DT_Out": 0.05, "OutFileFmt": 2})

    rosco, structure = rosco_file(case.deck), main.open("EDFile")
    angles, ratio = rosco.numbers("PC_GS_angles"), structure.number("GBRatio")
    winds = rosco.numbers("WE_FOPoles_v")[-len(angles) :]
    pitch = np.degrees(np.interp(case.wind, winds, angles, left=0.0))
    speed = np.clip(
        rosco.number("VS_TSRopt") * case.wind / structure.number("TipRad"),
        rosco.number("VS_MinOMSpd") / ratio,
        rosco.number("PC_RefSpd") / ratio,
    )
    edit(structure, at_start(pitch, round(speed * 30 / np.pi, 3)))

    inflow = main.open("InflowFile")
    if case.seed is None:
        edit(inflow, {"WindType": 1, "HWindSpeed": case.wind})
    else:
        turbsim = InputFile(main.path.parent / "TurbSim.inp")
        edit(turbsim, {"URef": case.wind, "RandSeed1": 1000 * case.seed + int(case.wind)})
        edit(turbsim, {"IECturbc": case.turbulence} if case.turbulence else {})
        subprocess.run(["turbsim", turbsim.path], stdout=subprocess.DEVNULL, check=True)
        edit(inflow, {"WindType": 3, "FileName_BTS": f'"{turbsim.path.with_suffix(".bts")}"'})
    if main.integer("CompSeaSt"):
        waves = {"WaveMod": 0} if case.seed is None else {"WaveSeed(1)": case.seed}
        edit(main.open("SeaStFile"), dict(waves))
