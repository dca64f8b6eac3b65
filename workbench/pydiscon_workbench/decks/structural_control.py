"""OpenFAST's mass dampers: reads the one in a deck's nacelle, and writes a file for a new one."""

import itertools
import re
from pathlib import Path

from pydiscon import __version__
from pydiscon.files.config import Host
from pydiscon_hil.plant.structure import STOP_STIFFENING, Damper, Dampers
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.inputfile import InputFile


def nacelle_files(deck: Deck) -> list[Path]:
    servo = deck.servo
    if servo.integer("NumNStC") <= 0:
        return []
    names = servo.names("NStCfiles", "NumNStC")
    return [line.path(name, servo.path.parent) for line, name in names]


def nacelle_dampers(deck: Deck) -> list[tuple[InputFile, Damper] | None]:
    """Return a mass on a linear spring in each direction, with its file. Active ones go first."""
    found: list[tuple[InputFile, Damper] | None] = [None, None]
    for file in sorted(deck.servo.open_all("NStCfiles", "NumNStC"), key=lambda f: not group_of(f)):
        if file.integer("StC_DOF_MODE") != 1 or file.flag("Use_F_TBL"):
            continue
        for index, axis in enumerate("XY"):
            mass, spring = (file.number(f"StC_{axis}_{key}") for key in "MK")
            if file.flag(f"StC_{axis}_DOF") and min(mass, spring) > 0.0 and found[index] is None:
                stop = min(file.number(f"StC_{axis}_PSP"), -file.number(f"StC_{axis}_NSP"))
                has_stops = stop > 0.0 and file.number(f"StC_{axis}_KS") > 0.0
                damper = Damper(
                    mass, spring, file.number(f"StC_{axis}_C"), stop * has_stops or None
                )
                found[index] = file, damper
    return found


def every_controller(deck: Deck) -> list[InputFile]:
    """Return the StC files of the blades, nacelle, tower and substructure."""
    return [f for at in "BNTS" for f in deck.servo.open_all(f"{at}StCfiles", f"Num{at}StC")]


def group_of(file: InputFile) -> int:
    """Return the group of channels on which an StC listens to the library, or 0."""
    return named_groups(file)[0] if file.integer("StC_CMODE") == 5 else 0


def named_groups(file: InputFile) -> list[int]:
    """Return `StC_CChan`, which for a damper on the blades may have a number for each."""
    words = itertools.takewhile(
        lambda word: re.fullmatch(r"\d{1,9}", word), file.words("StC_CChan")
    )
    return [int(word) for word in words] or [file.integer("StC_CChan")]


def damper_groups(deck: Deck, host: Host) -> list[int | None]:
    """Return the group that each of the nacelle's masses has or should get, if one is free.

    OpenFAST averages the strokes of files that share a group, so each file needs its own.
    """
    files = [found and found[0].path for found in nacelle_dampers(deck)]
    present = {file.path: group_of(file) for file in every_controller(deck)}
    given = {path: group for path, group in present.items() if path not in files}
    named = host.fore_aft_damper_group, host.side_side_damper_group
    given |= {path: group for path, group in zip(files, named, strict=True) if path and group}
    # A file keeps the group that it has, before the others are handed out.
    for may_move in (False, True):
        for path in filter(None, files):
            free = [n for n in host.damper_groups if n not in given.values()]
            if choices := [n for n in free if may_move or n == present[path]]:
                given.setdefault(path, choices[0])
    return [given.get(path) if path else None for path in files]


def stc_text(dampers: Dampers, deck: Deck) -> str:
    """Return an active damper at the hub's height, for the deck's version of OpenFAST.

    OpenFAST reads the lines in order, checks their keys, and skips one line before each section.
    """
    x, y, z = (damper or Damper(0.0, 0.0, 0.0, None) for damper in (*dampers, None))
    axes = {"X": x, "Y": y, "Z": z}
    joint_mass = "StC_Omni_M" if deck.is_version_5 else "StC_XY_M"
    liquid = ("L", "B", "area", "area_ratio", "headLossCoeff", "rho")
    height = deck.hub_height - deck.structure.number("TowerHt")
    sections: dict[str, list[tuple[str, object]]] = {
        "General": [("Echo", False)],
        "Degrees of freedom": [
            ("StC_DOF_MODE", 1),
            *((f"StC_{a}_DOF", d.mass_kg > 0.0) for a, d in axes.items()),
        ],
        "Place, m from the yaw bearing": [("StC_P_X", 0), ("StC_P_Y", 0), ("StC_P_Z", height)],
        "Initial stroke, m": [*((f"StC_{a}_DSP", 0) for a in axes), ("StC_Z_PreLd", '"none"')],
        "End stops, m": [
            (f"StC_{a}_{end}SP", sign * (d.stop_m or 0))
            for a, d in axes.items()
            for end, sign in (("P", 1), ("N", -1))
        ],
        "Mass, spring and dashpot, then the stops' spring and dashpot; kg, N/m and N s/m": [
            *((f"StC_{a}_M", d.mass_kg) for a, d in axes.items()),
            (joint_mass, 0),
            *((f"StC_{a}_K", d.stiffness_n_m) for a, d in axes.items()),
            *((f"StC_{a}_C", d.damping_n_s_m) for a, d in axes.items()),
            *((f"StC_{a}_KS", STOP_STIFFENING * d.stiffness_n_m) for a, d in axes.items()),
            *((f"StC_{a}_CS", STOP_STIFFENING * d.damping_n_s_m) for a, d in axes.items()),
        ],
        "Spring table": [("Use_F_TBL", False), ("NKInpSt", 0)],
        "Its rows": [],
        "X, F_X, Y, F_Y, Z, F_Z": [],
        "m and N": [],
        "Control: mode 5 takes the force from the library, and 0 is passive": [
            ("StC_CMODE", 5),
            ("StC_CChan", 1),
            ("StC_SA_MODE", 1),
            *((f"StC_{a}_C_{level}", 0) for a in axes for level in ("HIGH", "LOW")),
            *((f"StC_{a}_C_BRAKE", 0) for a in axes),
        ],
        "Liquid columns": [(f"{key}_{a}", 0) for a in "XY" for key in liquid],
        "Prescribed loads": [("PrescribedForcesCoordSys", 1), ("PrescribedForcesFile", '"unused"')],
    }
    lines = [
        "------- OpenFAST StC input",
        f"A tuned mass damper, written by pydiscon {__version__}",
    ]
    for heading, entries in sections.items():
        lines.append(f"------- {heading}")
        for key, value in entries:
            lines.append(f"{f'{value:.7g}' if isinstance(value, float) else value!s:15} {key}")
    return "\n".join(lines) + "\n"
