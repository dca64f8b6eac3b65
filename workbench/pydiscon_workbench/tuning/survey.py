"""Gathers what is known of a turbine. Flags outrank an earlier file, which outranks defaults."""

import math
from collections.abc import Callable, Mapping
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
from pydiscon_workbench.decks.aerodyn import read_blade
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.drivetrain import Rotor, generator_inertia
from pydiscon_workbench.decks.platform import PLATFORM_DAMPING
from pydiscon_workbench.tuning.bem import rotor_table
from pydiscon_workbench.tuning.flags import Flags
from pydiscon_workbench.tuning.operating import Aerodynamics
from pydiscon_workbench.tuning.ratings import Ratings, read_ratings
from pydiscon_workbench.tuning.structure import read_mechanics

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
    deck: Deck,
    options: Flags,
    table_path: Path,
    keeps_library: bool = False,
    edits: Edits | None = None,
) -> Survey:
    """Read a deck. A rotor table that has to be computed is named `table_path`, but not written."""
    edits = edits or Edits()
    if deck.main.integer("MHK"):
        raise deck.main.error("MHK", "is not 0; tune is for wind turbines only")
    notes: list[str] = []
    ratings = _ratings(deck, options, notes)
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
    table = rotor_table(read_blade(deck)) if computed else RotorTable.read(values["rotor_table"])
    if computed:
        values["rotor_table"] = table_path
        notes.append(f"The rotor table is computed from AeroDyn's blade, into {table_path}.")

    rotor = _rotor(deck, options, values, notes)
    rated_speed = RPM * values["rated_rotor_speed_rpm"]
    mechanics = read_mechanics(deck, rotor, rated_speed, options, notes)
    drive = edits.drive(_drive(deck, options, ratings, keeps_library, notes))
    mechanics = replace(mechanics, pitch_drive=drive)
    turbine = _turbine(deck, values, table, mechanics, edits.turbine)
    if deck.is_floating:
        mechanics = _with_platform(mechanics, deck, turbine, options, ratings, notes)

    host = host_of(deck)
    keep_floor = options.peak_shaving is None and options.min_pitch_deg is None
    earlier_rpm = ratings.turbine.get("rated_rotor_speed_rpm", 0.0)
    same_speed = math.isclose(earlier_rpm, turbine.rated_rotor_speed_rpm, rel_tol=0.01)
    floor = ratings.floor if keep_floor and same_speed else None
    if floor is None and ratings.floor:
        notes.append("The minimum pitch is computed afresh, to suit the flags.")
    step = deck.controller_step
    power = ratings.constant_power
    return Survey(turbine, mechanics, step, host, floor, power, computed, notes, deck, ratings)


def host_of(deck: Deck) -> Host:
    north = deck.servo.number("NacYaw_North")
    return Host(yaw_north_deg=north, azimuth_blade_up_deg=deck.blade_up_deg)


def _ratings(deck: Deck, options: Flags, notes: list[str]) -> Ratings:
    _ = deck.servo  # A missing ServoDyn file is no matter of flags.
    try:
        ratings = read_ratings(deck)
    except InputError as error:
        if options.rated_power_kw is None or options.rated_speed_rpm is None:
            raise InputError(
                f"no ratings can be read from the file that DLL_InFile names: {error} "
                "Give them with --rated-power-kw and --rated-speed-rpm."
            ) from None
        notes.append(f"Nothing is taken from the file that DLL_InFile names: {error}")
        return Ratings()
    notes.append(f"Ratings, limits and the minimum pitch come from {ratings.source}.")
    notes += ratings.notes
    return ratings


def _drive(
    deck: Deck, options: Flags, ratings: Ratings, keeps_library: bool, notes: list[str]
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
    if key := deck.pitch_actuator_key:
        notes.append(f"Warning: the deck's {key} acts after it, and the design allows for both.")
    return drive


def _rotor(deck: Deck, options: Flags, values: dict[str, Any], notes: list[str]) -> Rotor | None:
    """Read the blades' structure if the deck has it, and settle the inertia."""
    rotor, inertia = None, options.inertia_kg_m2
    if deck.is_rigid:
        inertia = inertia or deck.structure.positive("RotIner") + generator_inertia(deck)
    elif deck.main.integer("CompElast") == 1 or deck.structure.named_path("BldFile(1)").is_file():
        rotor = Rotor(deck)
        inertia = inertia or rotor.inertia + generator_inertia(deck)
    else:
        inertia = inertia or values.get("inertia_kg_m2")
        notes.append("BeamDyn's blades are not read, so drivetrain and tower count as rigid.")
    if inertia is None:
        raise InputError(
            f"{deck.main.path}: the blades are BeamDyn's and BldFile(1) names no ElastoDyn blade. "
            "Give the inertia with --inertia-kg-m2."
        )
    values["inertia_kg_m2"] = inertia
    return rotor


def _turbine(
    deck: Deck,
    values: dict[str, Any],
    table: RotorTable,
    mechanics: Mechanics,
    edits: Mapping[str, Any],
) -> Turbine:
    rated_rpm, efficiency = values["rated_rotor_speed_rpm"], deck.servo.positive("GenEff") / 100
    torque = 1e3 * values["rated_power_kw"] / (efficiency * RPM * rated_rpm * deck.gear_ratio)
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
    from_deck: dict[str, Any] = {
        "gear_ratio": deck.gear_ratio,
        "generator_efficiency": efficiency,
        "gearbox_efficiency": 1.0 if deck.is_rigid else deck.structure.number("GBoxEff") / 100,
        "rotor_radius_m": deck.structure.positive("TipRad"),
        "air_density_kg_m3": deck.air_density,
    }
    try:
        turbine = Turbine(**defaults | values | from_deck | dict(edits))
    except InputError as error:
        raise InputError(f"{deck.main.path} and its files give a [turbine] where {error}") from None
    turbine.rotor = table
    return turbine


def _with_platform(
    mechanics: Mechanics,
    deck: Deck,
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
            f"{deck.main.path}: this floater's pitch period cannot be worked out from the deck. "
            "Give it with --platform-period-s."
        )
    aero, fine = Aerodynamics(turbine), math.radians(turbine.min_pitch_deg)
    thrust = aero.thrust(aero.rated_wind(lambda wind: fine), aero.rated_speed, fine)
    mass = thrust / (_TYPICAL_TILT * deck.hub_height) * (given / math.tau) ** 2
    notes.append(
        "The platform is taken to lean 5 degrees at rated thrust: check it in a decay run."
    )
    mode = TowerMode(1.0 / given, mass, PLATFORM_DAMPING, 1.0 / deck.hub_height)
    return replace(mechanics, platform=mode)
