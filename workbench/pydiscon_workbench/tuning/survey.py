"""Gathers what is known of a turbine. Flags outrank an earlier file, which outranks defaults."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pydiscon import InputError, Turbine
from pydiscon.core.actuator import PitchDrive
from pydiscon.core.parameters import Configurable
from pydiscon.core.rotor import RotorTable
from pydiscon.core.turbine import RPM
from pydiscon.files.config import Host
from pydiscon_hil.plant.mechanics import Mechanics, TowerMode
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.platform import PLATFORM_DAMPING
from pydiscon_workbench.tuning.bem import rotor_table
from pydiscon_workbench.tuning.flags import Flags
from pydiscon_workbench.tuning.operating import Aerodynamics
from pydiscon_workbench.tuning.ratings import Ratings, read_ratings
from pydiscon_workbench.tuning.sources import OpenFastSource, Source
from pydiscon_workbench.tuning.sources import host_of as host_of

_FLAG_FOR_KEY = {
    "rated_power_kw": "rated_power_kw",
    "rated_rotor_speed_rpm": "rated_speed_rpm",
    "min_rotor_speed_rpm": "min_speed_rpm",
    "min_pitch_deg": "min_pitch_deg",
    "max_pitch_rate_deg_s": "max_pitch_rate_deg_s",
    "rotor_table": "rotor_table",
}
_TYPICAL_TILT = math.radians(5.0)  # Floaters are sized to lean about this far at rated thrust.


@dataclass
class Survey:
    turbine: Turbine
    mechanics: Mechanics
    step: float
    """s, between the host's calls."""
    host: Host = field(default_factory=Host)
    floor: tuple[list[float], list[float]] | None = None
    constant_power: bool | None = None
    table_is_computed: bool = False
    notes: list[str] = field(default_factory=list)
    deck: Deck | None = None
    ratings: Ratings = field(default_factory=Ratings)
    hub_height: float = 0.0

    @property
    def hardware(self) -> dict[str, Configurable]:
        """The table of the pitch actuator, if the file is to have one."""
        drive = self.mechanics.pitch_drive
        return {"pitch_actuator": drive} if drive else {}


class Edits(NamedTuple):
    """What the user has changed by hand, in the file that is tuned again."""

    turbine: Mapping[str, Any] = {}
    drive: Callable[[PitchDrive | None], PitchDrive | None] = lambda drive: drive


def survey(
    source: Source | Deck,
    options: Flags,
    table_path: Path,
    keeps_library: bool = False,
    edits: Edits | None = None,
    rated_in: Path | None = None,
) -> Survey:
    """Read a turbine. A rotor table that has to be computed is named `table_path`, but not written.

    `rated_in` is a parameter file to take the ratings from, in the place of the turbine's own.
    Values that are each in range can still make no structure, and then the arithmetic fails.
    """
    source = OpenFastSource(source) if isinstance(source, Deck) else source
    try:
        with np.errstate(divide="raise", invalid="raise"):
            found = _survey(source, options, table_path, keeps_library, edits or Edits(), rated_in)
    except InputError:
        raise
    except (ArithmeticError, ValueError) as error:
        raise InputError(
            f"{source.path}: its blade, tower or platform data describe no real structure. "
            f"Check masses, stiffnesses, stations and mode shapes. The calculation said: {error}"
        ) from None
    found.notes += [f"Warning: {fault}" for fault in source.deck.misreadings] if source.deck else []
    return found


def _survey(
    source: Source,
    options: Flags,
    table_path: Path,
    keeps_library: bool,
    edits: Edits,
    rated_in: Path | None,
) -> Survey:
    notes: list[str] = []
    ratings = _ratings(source, options, rated_in, notes)
    flags = {key: getattr(options, flag) for key, flag in _FLAG_FOR_KEY.items()}
    values = ratings.turbine | {key: value for key, value in flags.items() if value is not None}
    rerated = {"rated_power_kw", "rated_rotor_speed_rpm"} & edits.turbine.keys()
    if options.rated_power_kw or options.rated_speed_rpm or rerated:
        values.pop("max_generator_torque_nm", None)  # It went with the earlier rating.
    values |= edits.turbine

    computed = "rotor_table" not in values
    if not computed and options.rotor_table is None and not values["rotor_table"].is_file():
        notes.append(f"{ratings.source} names the rotor table {values['rotor_table']}: not found.")
        computed = True
    table = rotor_table(source.blade()) if computed else RotorTable.read(values["rotor_table"])
    if computed:
        values["rotor_table"] = table_path
        notes.append(f"The rotor table is computed from {source.table_from}, into {table_path}.")

    if not (inertia := options.inertia_kg_m2 or source.inertia() or values.get("inertia_kg_m2")):
        raise InputError(
            f"{source.path}: the blades are BeamDyn's and BldFile(1) names no ElastoDyn blade. "
            "Give the inertia with --inertia-kg-m2."
        )
    values["inertia_kg_m2"] = inertia
    mechanics = source.mechanics(RPM * values["rated_rotor_speed_rpm"], options, notes)
    drive = edits.drive(_drive(source.deck, options, ratings, keeps_library, notes))
    mechanics = replace(mechanics, pitch_drive=drive)
    turbine = _turbine(source, values, table, mechanics, edits.turbine)
    if source.is_floating:
        mechanics = _with_platform(mechanics, source, turbine, options, ratings, notes)

    keep_floor = options.peak_shaving is None and options.min_pitch_deg is None
    earlier_rpm = ratings.turbine.get("rated_rotor_speed_rpm", 0.0)
    same_speed = math.isclose(earlier_rpm, turbine.rated_rotor_speed_rpm, rel_tol=0.01)
    floor = ratings.floor if keep_floor and same_speed else None
    if floor is None and ratings.floor:
        notes.append("The minimum pitch is computed again, to suit the flags.")
    found = Survey(turbine, mechanics, source.step, source.host, floor, ratings.constant_power)
    return replace(
        found,
        table_is_computed=computed,
        notes=notes,
        deck=source.deck,
        ratings=ratings,
        hub_height=source.hub_height,
    )


def _ratings(source: Source, options: Flags, rated_in: Path | None, notes: list[str]) -> Ratings:
    if rated_in:
        with suppress(InputError):  # A bare [library] has none.
            return read_ratings(rated_in, source.hardware["gear_ratio"])
    try:
        ratings = source.ratings()
    except InputError as error:
        if options.rated_power_kw is None or options.rated_speed_rpm is None:
            raise InputError(
                f"no ratings can be read from {source.rated_in}: {error} "
                "Give them with --rated-power-kw and --rated-speed-rpm."
            ) from None
        notes.append(f"Nothing is taken from {source.rated_in}: {error}")
        return Ratings()
    what = "Ratings, limits and the minimum pitch" if ratings.floor else "The ratings"
    notes.append(f"{what} come from {ratings.source}.")
    notes += ratings.notes
    return ratings


def _drive(
    deck: Deck | None, options: Flags, ratings: Ratings, keeps_library: bool, notes: list[str]
) -> PitchDrive | None:
    """Return the actuator that the new file is to have."""
    if keeps_library and ratings.roscos_drive:
        notes.append(
            "PA_Mode acts inside the library, so the terms of added laws pass it by, and the "
            "design leaves it out. For one actuator on all, set it to 0 and add [pitch_actuator]."
        )
    drive = ratings.drive or (None if keeps_library else ratings.roscos_drive)
    if drive is None:
        return None
    if options.pitch_lag_s is not None:
        notes.append(
            "--pitch-lag-s stands for the host's actuator: no [pitch_actuator] is written."
        )
        return None
    notes.append(f"[pitch_actuator] is of {drive}. The design allows for its {drive.lag_s:.2g} s.")
    if key := deck and deck.pitch_actuator_key:
        notes.append(f"Warning: the deck's {key} acts after it, and the design allows for both.")
    return drive


def _turbine(
    source: Source,
    values: dict[str, Any],
    table: RotorTable,
    mechanics: Mechanics,
    edits: Mapping[str, Any],
) -> Turbine:
    hardware, rated_rpm = source.hardware, values["rated_rotor_speed_rpm"]
    per_torque = hardware["generator_efficiency"] * RPM * rated_rpm * hardware["gear_ratio"]
    torque = 1e3 * values["rated_power_kw"] / per_torque
    clear_rpm = (
        1.1 * 60.0 * mechanics.tower.frequency_hz / mechanics.blades if mechanics.tower else 0
    )
    best = np.unravel_index(np.argmax(table.cp.rows), np.shape(table.cp.rows))[1]
    defaults: dict[str, Any] = {
        # A tower too stiff to stay above is crossed instead.
        "min_rotor_speed_rpm": clear_rpm if 0 < clear_rpm < 0.7 * rated_rpm else 0.4 * rated_rpm,
        "min_pitch_deg": math.degrees(table.cp.pitch[int(best)]),
        "max_pitch_rate_deg_s": 8.0,
        "max_generator_torque_rate_nm_s": torque,
    }
    if values.get("max_generator_torque_nm", 0.0) < 0.999 * torque:
        values["max_generator_torque_nm"] = 1.1 * torque
    try:
        turbine = Turbine(**defaults | values | hardware | dict(edits))
    except InputError as error:
        raise InputError(f"{source.path} and its files give a [turbine] where {error}") from None
    turbine.rotor = table
    return turbine


def _with_platform(
    mechanics: Mechanics,
    source: Source,
    turbine: Turbine,
    options: Flags,
    ratings: Ratings,
    notes: list[str],
) -> Mechanics:
    if mechanics.platform:
        period = options.platform_period_s or 1.0 / mechanics.platform.frequency_hz
        return replace(mechanics, platform=replace(mechanics.platform, frequency_hz=1.0 / period))
    given = options.platform_period_s or ratings.platform_period_s
    if given is None:
        raise InputError(
            f"{source.path}: this floater's pitch period cannot be worked out from the deck. "
            "Give it with --platform-period-s."
        )
    aero, fine = Aerodynamics(turbine), math.radians(turbine.min_pitch_deg)
    thrust = aero.thrust(aero.rated_wind(lambda wind: fine), aero.rated_speed, fine)
    mass = thrust / (_TYPICAL_TILT * source.hub_height) * (given / math.tau) ** 2
    notes.append(
        "The platform is taken to lean 5 degrees at rated thrust: check it in a decay run."
    )
    mode = TowerMode(1.0 / given, mass, PLATFORM_DAMPING, 1.0 / source.hub_height)
    return replace(mechanics, platform=mode)
