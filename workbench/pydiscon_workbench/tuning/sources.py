"""Where a turbine comes from: an OpenFAST deck, a HAWC2 model, or a short description."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from pydiscon import InputError, Turbine
from pydiscon.core.parameters import values_of
from pydiscon.files.config import Host
from pydiscon_hil.plant.mechanics import DrivetrainMode, Mechanics, TowerMode
from pydiscon_hil.plant.structure import Blade
from pydiscon_workbench.decks.aerodyn import read_blade
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.drivetrain import Rotor, generator_inertia
from pydiscon_workbench.decks.plant_structure import for_plant, read_structure, with_water
from pydiscon_workbench.models.description import read_description
from pydiscon_workbench.models.hawc2 import Hawc2Model
from pydiscon_workbench.tuning.flags import Flags
from pydiscon_workbench.tuning.ratings import Ratings, read_ratings
from pydiscon_workbench.tuning.structure import (
    CANTILEVER_SLOPE,
    LIFT_LAG_RAD,
    read_mechanics,
    with_flags,
)


class Source(ABC):
    path: Path
    deck: Deck | None = None
    step: float
    """s, between the host's calls."""
    hub_height: float
    is_floating: bool
    rated_in: str
    """Where its ratings are sought, in words."""
    table_from = "its blade"

    @property
    def host(self) -> Host:
        return Host()

    @property
    @abstractmethod
    def hardware(self) -> dict[str, Any]:
        """The keys of [turbine] that no controller's file can change."""

    @abstractmethod
    def ratings(self) -> Ratings:
        """Raises InputError if it has none."""

    @abstractmethod
    def blade(self) -> Blade: ...

    @abstractmethod
    def inertia(self) -> float | None:
        """Return that of rotor and generator about the low-speed shaft, if it is known."""

    @abstractmethod
    def mechanics(self, speed: float, options: Flags, notes: list[str]) -> Mechanics:
        """Return the modes at that rotor speed."""

    @abstractmethod
    def structure(self, turbine: Turbine, found: Mechanics) -> tuple[Mechanics, list[str]]:
        """Add what the plant needs. Return a sentence too on each thing that it leaves out."""


def is_deck(path: Path) -> bool:
    return path.suffix.lower() not in _OTHER_MODELS


def source_of(path: Path) -> Source:
    return OpenFastSource(Deck(path)) if is_deck(path) else _OTHER_MODELS[path.suffix.lower()](path)


def host_of(deck: Deck) -> Host:
    north = deck.servo.number("NacYaw_North")
    return Host(yaw_north_deg=north, azimuth_blade_up_deg=deck.blade_up_deg)


class OpenFastSource(Source):
    deck: Deck
    rated_in, table_from = "the file that DLL_InFile names", "AeroDyn's blade"

    def __init__(self, deck: Deck) -> None:
        if deck.main.integer("MHK"):
            raise deck.main.error("MHK", "is not 0; tune is for wind turbines only")
        self.path, self.deck = deck.main.path, deck
        self.step, self.is_floating = deck.controller_step, deck.is_floating

    @property
    def hub_height(self) -> float:  # type: ignore[override]
        return self.deck.hub_height

    @property
    def host(self) -> Host:
        return host_of(self.deck)

    @property
    def hardware(self) -> dict[str, Any]:
        deck = self.deck
        return {
            "gear_ratio": deck.gear_ratio,
            "generator_efficiency": deck.servo.positive("GenEff") / 100,
            "gearbox_efficiency": 1.0 if deck.is_rigid else deck.structure.number("GBoxEff") / 100,
            "rotor_radius_m": deck.structure.positive("TipRad"),
            "air_density_kg_m3": deck.air_density,
        }

    def ratings(self) -> Ratings:
        return read_ratings(self.deck.servo.named_path("DLL_InFile"), self.deck.gear_ratio)

    def blade(self) -> Blade:
        return read_blade(self.deck)

    @cached_property
    def _rotor(self) -> Rotor | None:
        deck = self.deck
        if deck.is_rigid:
            return None
        is_read = deck.main.integer("CompElast") == 1
        return Rotor(deck) if is_read or deck.structure.named_path("BldFile(1)").is_file() else None

    def inertia(self) -> float | None:
        if self.deck.is_rigid:
            return self.deck.structure.positive("RotIner") + generator_inertia(self.deck)
        return self._rotor.inertia + generator_inertia(self.deck) if self._rotor else None

    def mechanics(self, speed: float, options: Flags, notes: list[str]) -> Mechanics:
        if self._rotor is None and not self.deck.is_rigid:
            notes.append("BeamDyn's blades are not read, so drivetrain and tower count as rigid.")
        return read_mechanics(self.deck, self._rotor, speed, options, notes)

    def structure(self, turbine: Turbine, found: Mechanics) -> tuple[Mechanics, list[str]]:
        structure, notes = read_structure(self.deck, turbine, found)
        return structure, notes + self.deck.misreadings


class _Hawc2(Source):
    rated_in = "its controller's block"

    def __init__(self, path: Path) -> None:
        self.path, self._model = path, Hawc2Model(path)
        self.step, self.hub_height = self._model.step, self._model.hub_height
        self.is_floating = self._model.is_floating

    @property
    def hardware(self) -> dict[str, Any]:
        """HAWC2's generator is on the low-speed shaft."""
        model = self._model
        if model.efficiency is None:
            raise InputError(f"{self.path}: it has no generator_servo, to give the efficiency.")
        return {
            "gear_ratio": 1.0,
            "generator_efficiency": model.efficiency,
            "gearbox_efficiency": 1.0,
            "rotor_radius_m": model.tip_radius,
            "air_density_kg_m3": model.air_density,
        }

    def ratings(self) -> Ratings:
        if own := self._model.own_file:
            return read_ratings(own, 1.0)
        return Ratings(self.path, self._model.ratings(), constant_power=self._model.constant_power)

    def blade(self) -> Blade:
        return self._model.blade()

    def inertia(self) -> float:
        return self._model.rotor.inertia + self._model.generator_inertia

    def mechanics(self, speed: float, options: Flags, notes: list[str]) -> Mechanics:
        model, rotor = self._model, self._model.rotor
        notes.append("Warning: the blades are taken not to twist under load, as they do in HAWC2.")
        if self.is_floating:
            notes.append("Warning: the tower is taken to stand fast. Give --tower-frequency-hz.")
        tower, side = with_flags([model.tower(False), model.tower(True)], options, self.hub_height)
        return Mechanics(
            blades=model.count,
            hub_height_m=self.hub_height,
            drivetrain=model.drivetrain(speed),
            tower=tower,
            side=side,
            flap=rotor.flap(rotor.first_shape(rotor.flap_stiffness), rotor.flap_stiffness, speed),
            foundation=model.mast(False).foundation(-math.inf, self.hub_height),
            lift_lag_s=LIFT_LAG_RAD / speed * model.has_dynamic_stall,
            pitch_lag_s=model.pitch_lag if options.pitch_lag_s is None else options.pitch_lag_s,
        )

    def structure(self, turbine: Turbine, found: Mechanics) -> tuple[Mechanics, list[str]]:
        model = self._model
        whole = replace(
            for_plant(turbine, found, model.generator_inertia),
            brake_torque_nm=model.brake_torque,
            blade=model.blade(),
            blade_mass=model.blade_mass(turbine.rated_rotor_speed),
            column=model.column(),
        )
        if pile := model.pile():
            water = pile.water_density_kg_m3 * math.pi / 4.0 * pile.diameter_m**2
            whole = with_water(whole, pile, (pile.inertia_coefficient - 1.0) * water)
        return whole, ["The tower has no drag and no shadow, and the blades do not twist."]


class _Described(Source):
    rated_in = "the description"

    def __init__(self, path: Path) -> None:
        self.path, self._given = path, read_description(path)
        self.step, self.hub_height = self._given.step_s, self._given.hub_height_m
        self.is_floating = self._given.platform_period_s is not None

    def _keys(self, *keys: str) -> dict[str, Any]:
        return {key: values_of(self._given)[key] for key in keys}

    @property
    def hardware(self) -> dict[str, Any]:
        efficiencies = "generator_efficiency", "gearbox_efficiency"
        return self._keys("gear_ratio", *efficiencies, "rotor_radius_m", "air_density_kg_m3")

    def ratings(self) -> Ratings:
        given = self._keys("rated_power_kw", "rated_rotor_speed_rpm", "rotor_table")
        return Ratings(self.path, given, platform_period_s=self._given.platform_period_s)

    def blade(self) -> Blade:
        raise InputError(f"{self.path}: its rotor_table, {self._given.rotor_table}, is not there.")

    def inertia(self) -> float:
        return self._given.inertia_kg_m2

    def mechanics(self, speed: float, options: Flags, notes: list[str]) -> Mechanics:
        given, slope = self._given, CANTILEVER_SLOPE / self.hub_height
        hertz = given.tower_frequency_hz, given.side_side_frequency_hz or given.tower_frequency_hz
        modes = [TowerMode(each, given.tower_mass_kg, given.tower_damping, slope) for each in hertz]
        tower, side = with_flags(modes, options, self.hub_height)
        torsion: tuple[DrivetrainMode, ...] = ()
        if given.drivetrain_frequency_hz and (own := given.generator_inertia_kg_m2):
            mode = given.drivetrain_frequency_hz, given.drivetrain_damping
            torsion = (DrivetrainMode.of_two_masses(*mode, own, given.inertia_kg_m2),)
        return Mechanics(
            blades=given.blades,
            hub_height_m=self.hub_height,
            drivetrain=torsion,
            tower=tower,
            side=side,
            pitch_lag_s=given.pitch_lag_s if options.pitch_lag_s is None else options.pitch_lag_s,
        )

    def structure(self, turbine: Turbine, found: Mechanics) -> tuple[Mechanics, list[str]]:
        whole = for_plant(turbine, found, self._given.generator_inertia_kg_m2 or 0.0)
        return whole, [
            "The rotor is a table, in a wind that is even across it. There are no waves."
        ]


_OTHER_MODELS: dict[str, Callable[[Path], Source]] = {".htc": _Hawc2, ".toml": _Described}
