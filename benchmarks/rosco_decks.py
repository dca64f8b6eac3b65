"""Turbines with the ROSCO tuning that their own authors ship, ready for OpenFAST 5."""

import re
import shutil
from pathlib import Path
from typing import NamedTuple

from flights import rosco_library
from pydiscon_workbench.campaign.editing import edit
from pydiscon_workbench.decks.inputfile import InputFile


class Example(NamedTuple):
    deck: str
    """Under ROSCO's Examples/Test_Cases."""
    winds: str
    """Near rated wind, and above it."""
    edits: tuple[str, ...]
    """For every controller alike, mostly to save time."""


_IEA15 = "IEA-15-240-RWT/IEA-15-240-RWT-{0}/IEA-15-240-RWT-{0}.fst"
_TIGHT = "DT=0.025", "ModCoupling=2"
_DRY = "CompSeaSt=0", "CompHydro=0"  # OpenFAST 5 cannot read that deck's files of the sea.
_FIRST_ORDER = "HydroFile.DiffQTF=0", "SeaStFile.WvDiffQTF=false", "SeaStFile.WvSumQTF=false"
EXAMPLES = {
    "nrel5": Example("NREL-5MW/NREL-5MW.fst", "12,18", ("DT=0.0125",)),
    "nrel2.8": Example("NREL_2p8_127/NREL-2p8-127.fst", "11,18", ("DT=0.025",)),
    "iea3.4": Example("IEA-3.4/NREL-2p8-127.fst", "11,18", _TIGHT),
    "iea15-pile": Example(_IEA15.format("Monopile"), "12,18", (*_TIGHT, *_DRY)),
    "iea15-floater": Example(_IEA15.format("UMaineSemi"), "12,18", _FIRST_ORDER),
}


def example_deck(name: str, work: Path, iea34: Path | None = None) -> Path:
    """Copy a deck, and point it at ROSCO. `iea34` is the openfast folder of IEA-3.4-130-RWT."""
    deck = work / EXAMPLES[name].deck
    folder = EXAMPLES[name].deck.partition("/")[0]
    if not (work / folder).exists():
        cases = rosco_library().parents[2] / "Examples" / "Test_Cases"
        source = cases / ("NREL_2p8_127" if name == "iea3.4" else folder)
        shutil.copytree(source, work / folder, copy_function=shutil.copyfile)
        if name == "iea3.4":
            assert iea34
            _take_over(iea34, InputFile(deck))
    edit(InputFile(deck).open("ServoFile"), {"DLL_FileName": f'"{rosco_library()}"'})
    if name == "iea15-floater":  # Its quasi-static moorings take a fraction of the time.
        edit(InputFile(deck), {"CompMooring": 1, "MooringFile": f'"{deck.stem}_MAP.dat"'})
    return deck


def _values(path: Path) -> dict[str, str]:
    rows = re.findall(r"(?m)^\s*([-+.\dEe]+|True|False)\s+([A-Za-z][\w()]*)\s+- ", path.read_text())
    return {key: value for value, key in rows}


def _take_over(old: Path, main: InputFile) -> None:
    """The IEA 3.4 MW's files are for OpenFAST 3. Its numbers go into another deck's files."""
    folder = main.path.parent
    shutil.copytree(old, folder / "old", copy_function=shutil.copyfile)

    def own(ending: str) -> Path:
        return folder / "old" / f"IEA-3.4-130-RWT_{ending}"

    structure, servo, aero = (main.open(key) for key in ("EDFile", "ServoFile", "AeroFile"))
    given = _values(own("ElastoDyn.dat"))
    edit(structure, {k: x for k, x in given.items() if k in structure and not k.endswith("Gages")})
    shutil.copyfile(own("ElastoDyn_tower.dat"), structure.named_path("TwrFile"))
    shutil.copyfile(own("AeroDyn15_blade.dat"), aero.named_path("ADBlFile(1)"))
    lines = own("ElastoDyn_blade.dat").read_text().splitlines(True)
    first = next(n for n, line in enumerate(lines) if "BlFract" in line)
    for n in range(first, first + 2 + int(_values(own("ElastoDyn_blade.dat"))["NBlInpSt"])):
        cells = lines[n].split()
        lines[n] = "  ".join([cells[0], *cells[2:]]) + "\n"  # Without PitchAxis.
    structure.named_path("BldFile(1)").write_text("".join(lines))

    foils = re.findall(r'"(\S+_Polar_\d+\.dat)"', own("AeroDyn15.dat").read_text())
    names = "".join(f'"old/{name}"{"  AFNames" * (not n)}\n' for n, name in enumerate(foils))
    text = re.sub(r'(?m)(^"\S+_Polar_\d+\.dat".*\n)+', names, aero.path.read_text())
    aero.path.write_text(re.sub(r"(?m)^\s*\d+(?=\s+NumAFfiles)", str(len(foils)), text))
    edit(InputFile(aero.path), {"TwrPotent": 0, "TwrShadow": 0, "TwrAero": False})
    efficiency = _values(own("ServoDyn.dat"))["GenEff"]
    edit(servo, {"GenEff": efficiency, "DLL_InFile": f'"old/{own("DISCON.IN").name}"'})
    with own("DISCON.IN").open("a") as file:  # ROSCO 2.10 needs it. This is its toolbox's value.
        file.write("\n0.20944  ! F_VSRefSpdCornerFreq\n")
