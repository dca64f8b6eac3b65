"""Ratings and limits, from the controller file that a deck already names. Never its gains."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydiscon import InputError
from pydiscon.core.actuator import PitchDrive
from pydiscon.core.parameters import values_of
from pydiscon.core.turbine import RPM
from pydiscon.errors import errors_in
from pydiscon.files.config import read_turbine
from pydiscon.files.document import Document
from pydiscon.laws import MinPitch
from pydiscon_workbench.decks.libraries import has_table, library_in, rosco_file
from pydiscon_workbench.decks.rosco import RoscoFile


@dataclass
class Ratings:
    """What an earlier file says. `turbine` has keys of the `[turbine]` table."""

    source: Path | None = None
    turbine: dict[str, Any] = field(default_factory=dict)
    floor: tuple[list[float], list[float]] | None = None
    """Winds and minimum pitch angles in degrees."""
    constant_power: bool | None = None
    platform_period_s: float | None = None
    drive: PitchDrive | None = None
    """The pitch actuator of a file of ours."""
    roscos_drive: PitchDrive | None = None
    """That of PA_Mode."""
    left_behind: list[str] = field(default_factory=list)
    """What an earlier file of ours has, and the new one will lack."""
    switched_on: list[str] = field(default_factory=list)
    """The tables of such a file that are enabled."""
    notes: list[str] = field(default_factory=list)


def read_ratings(path: Path, gear_ratio: float) -> Ratings:
    """Raise InputError if it is no such file, or cannot be read."""
    if has_table(path, "library") and (base := library_in(path)):
        return _beside_library(path, base.parameter_file, gear_ratio)
    if has_table(path, "turbine"):
        return _from_ours(path)
    rosco = RoscoFile(path)
    if not rosco.is_rosco:
        raise InputError(f"{path} is neither ROSCO's file nor one of pydiscon's.")
    return _from_rosco(rosco, gear_ratio)


def _beside_library(path: Path, own: Path, gear_ratio: float) -> Ratings:
    """The library's own file has the operating curve. Our [turbine] outranks its ratings."""
    ours = _from_ours(path) if has_table(path, "turbine") else None
    if rosco := rosco_file(own):
        ratings = _from_rosco(rosco, gear_ratio)
        ratings.drive = Document(path).pitch_drive()
        if ours:
            ratings.turbine |= ours.turbine
            ratings.notes.append(f"[turbine] of {path} overrides it.")
        return ratings
    if ours is None:
        raise InputError(f"{path} has no [turbine], and {own} is not ROSCO's file.")
    return ours


def _from_rosco(file: RoscoFile, gear_ratio: float) -> Ratings:
    def optional(key: str) -> float:
        return file.number(key) if key in file else 0.0

    hard_stop = math.degrees(file.number("PC_MinPit"))
    fine = max(math.degrees(file.number("PC_FinePit")), hard_stop)
    ratings = Ratings(file.path, floor=([0.0], [fine]), notes=file.repeated)
    ratings.turbine = {
        "rated_power_kw": file.positive("VS_RtPwr") / 1e3,
        "rated_rotor_speed_rpm": file.positive("PC_RefSpd") / gear_ratio / RPM,
        "min_rotor_speed_rpm": file.number("VS_MinOMSpd") / gear_ratio / RPM,
        "min_pitch_deg": hard_stop,
        "max_pitch_deg": math.degrees(file.number("PC_MaxPit")),
        "max_pitch_rate_deg_s": math.degrees(file.number("PC_MaxRat")),
        "max_generator_torque_nm": file.number("VS_MaxTq"),
        "max_generator_torque_rate_nm_s": file.number("VS_MaxRat"),
    }
    ratings.roscos_drive = file.pitch_drive()
    if "PerfFileName" in file:
        ratings.turbine["rotor_table"] = file.named_path("PerfFileName")
    if optional("WE_Jtot"):
        ratings.turbine["inertia_kg_m2"] = file.number("WE_Jtot")
    if optional("PS_Mode"):
        winds, angles = file.numbers("PS_WindSpeeds"), file.numbers("PS_BldPitchMin")
        ratings.floor = winds, [max(math.degrees(angle), fine) for angle in angles]
        with errors_in(f"{file.path}: PS_WindSpeeds and PS_BldPitchMin"):
            MinPitch(wind_m_s=tuple(winds), pitch_deg=tuple(ratings.floor[1]))
    switches = ["PS_Mode", "Fl_Mode"]
    if "VS_ConstPower" not in file and file.version and file.version < (2, 9):
        ratings.constant_power = file.number("VS_ControlMode") in (1, 3)  # These then held power.
    else:
        ratings.constant_power = optional("VS_ConstPower") == 1
        switches.append("VS_ConstPower")
    if absent := [key for key in switches if key not in file]:
        ratings.notes.append(f"It has no {' or '.join(absent)}: taken as 0, as ROSCO does.")
    if optional("Fl_Mode"):
        ratings.platform_period_s = math.tau / file.positive("F_FlCornerFreq")
    return ratings


def _from_ours(path: Path) -> Ratings:
    turbine, tables = read_turbine(path)
    ratings = Ratings(path, values_of(turbine), ([0.0], [turbine.min_pitch_deg]))
    ratings.left_behind = [f"[laws.{name}]" for name in tables.get("laws", {})]
    ratings.left_behind += ["[controller]"] if "controller" in tables else []
    ratings.left_behind += ["[[events]]"] if "events" in tables else []
    ratings.left_behind += ["[[faults]]"] if "faults" in tables else []
    ratings.drive = Document(path).pitch_drive()
    ratings.switched_on = [name for name, table in tables.items() if table.get("enabled", True)]
    floor = dict(tables.get("min_pitch", {"enabled": False}))
    if floor.pop("enabled", True):
        try:
            law = MinPitch(**floor)
        except InputError as error:
            raise InputError(f"{path}: [min_pitch] {error}") from None
        ratings.floor = list(law.wind_m_s), list(law.pitch_deg)
    ratings.constant_power = bool(tables.get("torque", {}).get("constant_power", True))
    frequency = tables.get("floating", {}).get("platform_frequency_hz")
    if isinstance(frequency, float) and frequency > 0:
        ratings.platform_period_s = 1.0 / frequency
    return ratings
