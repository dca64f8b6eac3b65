"""Flies controllers on one turbine, each in the same winds and seas."""

import math
import shutil
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pydiscon import InputError
from pydiscon.core.turbine import RPM
from pydiscon_workbench.campaign.cluster import Cluster
from pydiscon_workbench.campaign.editing import add_outputs, apply_users
from pydiscon_workbench.campaign.flight import Flight, Simulator, Start, State, Weather
from pydiscon_workbench.campaign.hangar import Hangar
from pydiscon_workbench.campaign.openfast import OpenFast
from pydiscon_workbench.campaign.pilots import Pilot, Pilots
from pydiscon_workbench.campaign.plant import BuiltInPlant
from pydiscon_workbench.campaign.store import Store
from pydiscon_workbench.campaign.turbsim import Field
from pydiscon_workbench.comparing.conditions import Conditions
from pydiscon_workbench.comparing.measures import CHANNELS, MEASURES, WIND, Measuring
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.files import documents
from pydiscon_workbench.files.digests import digest
from pydiscon_workbench.files.documents import Document
from pydiscon_workbench.tuning.curve import PEAK_SHAVING, Curve
from pydiscon_workbench.tuning.operating import Aerodynamics
from pydiscon_workbench.tuning.survey import Survey

_STALL_S, _GRID_POINTS = 300.0, 15
_SETTLING_S, _FLOATING_SETTLING_S = 60.0, 120.0
_HIGHEST_START_DEG = 34.0  # With the blades further out, a run begins parked.


def has_openfast() -> bool:
    return bool(shutil.which("openfast") and shutil.which("turbsim"))


class Trials:
    """`shares` of rated wind stand in for `winds` that are not given.

    If `compiled` is None, the plant is compiled, and so is each controller on it that can be.
    """

    def __init__(
        self,
        path: Path,
        found: Survey,
        conditions: Conditions,
        store: Store,
        winds: Sequence[float] | None,
        shares: Sequence[float],
        edits: Mapping[str, Any] | None = None,
        compiled: bool | None = False,
    ) -> None:
        self.path, self.conditions, self._found = path, conditions, found
        self._curve = Curve(Aerodynamics(found.turbine), found.floor, PEAK_SHAVING)
        self.winds = list(winds or (float(round(x * self._curve.rated_wind)) for x in shares))
        self.seeds = range(conditions.first_seed, conditions.first_seed + conditions.seeds)
        usual = _FLOATING_SETTLING_S if found.mechanics.platform else _SETTLING_S
        self.settling_s = usual if conditions.settling_s is None else conditions.settling_s
        self.notes: list[str] = []
        self.in_openfast = self._is_in_openfast()
        self._must_compile = bool(compiled)
        compiled = not self.in_openfast if compiled is None else compiled
        simulator = self._simulator(store, edits or {}, compiled)
        self.hangar = Hangar(simulator, Measuring(), store)
        self.pilots = Pilots(store)
        self._built = Pilots(store, simulator.build) if compiled else self.pilots

    def _is_in_openfast(self) -> bool:
        asked, deck = self.conditions.simulator, self._found.deck
        lacking = "" if deck else f"{self.path.name} is no OpenFAST deck"
        lacking = lacking or ("" if has_openfast() else "openfast and turbsim are not on the PATH")
        if asked == "openfast" and lacking:
            raise InputError(f"--simulator openfast: {lacking}.")
        if asked is None and lacking:
            self.notes.append(f"The built-in plant flies, since {lacking}.")
        return asked != "plant" and not lacking

    def _simulator(self, store: Store, edits: Mapping[str, Any], compiled: bool) -> Simulator:
        deck, given = self._found.deck, self.conditions
        simulator: Simulator
        if self.in_openfast:
            simulator = flown = OpenFast.of(self.path, partial(_adapt, edits), store, _STALL_S)
            deck = Deck(flown.deck)
            at_sea = bool(deck.main.integer("CompSeaSt"))
        else:
            if edits:
                raise InputError("--set edits the deck for OpenFAST, and the plant flies here.")
            simulator = plant = BuiltInPlant.of(self.path, self._found.turbine, _STALL_S, compiled)
            self.notes += plant.model.notes
            at_sea = plant.model.structure.takes_waves
        if given.wave_height_m and not at_sea:
            raise InputError(f"--wave-height-m: {simulator.name} has no sea for {self.path.name}.")
        height, period = _sea(deck) if at_sea else (0.0, 0.0)
        height = height if given.wave_height_m is None else given.wave_height_m
        self.sea = (height, given.wave_period_s or period) if height else (0.0, 0.0)
        if height and not self.sea[1]:
            raise InputError("--wave-height-m needs --wave-period-s, since the deck gives none.")
        return simulator

    def pilot(self, document: Document) -> Pilot:
        """Raises InputError if it cannot start."""
        document = documents.stripped(document)
        pilot = self.pilots.of_document(document)
        try:
            pilot = pilot if "library" in document else self._built.of_document(document)
        except InputError as error:
            if self._must_compile:
                raise
            note = f"The controller flies in Python, which is slower, since {error}"
            self.notes += [note] * (note not in self.notes)
        self.hangar.check(self.flight(pilot, self.winds[0], self.seeds[0]))
        return pilot

    def flight(self, pilot: Pilot, wind: float, seed: int) -> Flight:
        given, turbine, curve = self.conditions, self._found.turbine, self._curve
        weather = Weather(wind, round(given.turbulence * (0.75 + 5.6 / wind), 5), *self.sea, 0.0)
        field = Field(
            wind,
            weather.intensity,
            given.shear,
            int(digest(seed, wind)[:7], 16),
            given.duration_s,
            round(self._found.hub_height, 2),
            turbine.rotor_radius_m,
            _GRID_POINTS,
        )
        at = curve.aero.point(wind, curve.floor(wind), curve.gain)
        speed = max(float(at.speed), 0.25 * turbine.rated_rotor_speed)
        start = Start(
            round(min(math.degrees(at.pitch), _HIGHEST_START_DEG), 1), round(speed / RPM, 2)
        )
        return Flight(
            weather, State.PRODUCING, pilot, start, field, self.in_openfast, self.settling_s
        )

    def fly(self, pilots: Sequence[Pilot], cluster: Cluster, title: str | None) -> np.ndarray:
        """Return `MEASURES` by pilot, wind and seed. Those of a flight that failed are NaN."""

        def flights() -> Iterator[Flight]:
            each = list(dict.fromkeys(pilots))
            return (
                self.flight(p, wind, n) for n in self.seeds for wind in self.winds for p in each
            )

        def row(flight: Flight) -> list[float]:
            result = self.hangar.stored(flight) or {}
            return [result.get(name, math.nan) for name in MEASURES]

        cluster.run(flights, title)
        return np.array(
            [[[row(self.flight(p, w, n)) for n in self.seeds] for w in self.winds] for p in pilots]
        )

    def __str__(self) -> str:
        given, (height, period) = self.conditions, self.sea
        waves = f", and waves of {height:g} m and {period:g} s" if height else ""
        return (
            f"{self.path.name} in {self.hangar.simulator.name}: {given.seeds} "
            f"seed{'s' * (given.seeds > 1)} from {given.first_seed} at each wind, of "
            f"{given.duration_s:g} s after {self.settling_s:g} s to settle. The reference "
            f"turbulence intensity is {given.turbulence:g}, with a shear of {given.shear:g}{waves}."
        )


def _sea(deck: Deck | None) -> tuple[float, float]:
    if deck is None or not deck.main.integer("CompSeaSt"):
        return 0.0, 0.0
    sea = deck.main.open("SeaStFile")
    return sea.number("WaveHs") * (sea.text("WaveMod") != "0"), sea.number("WaveTp")


def _adapt(edits: Mapping[str, Any], deck: Deck) -> None:
    try:
        apply_users(deck.main, edits)
    except InputError as error:
        raise InputError(f"--set {error}") from None
    if deck.main.integer("CompElast") != 1 or deck.main.integer("CompAero") != 2:
        raise InputError(f"{deck.main.path}: a comparison needs AeroDyn, and ElastoDyn's blades.")
    add_outputs(deck, [*CHANNELS, WIND])
