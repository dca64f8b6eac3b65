"""Flies controllers on one turbine, each in the same winds and seas."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pydiscon import InputError
from pydiscon_workbench.campaign.airfield import Airfield
from pydiscon_workbench.campaign.cluster import Cluster
from pydiscon_workbench.campaign.flight import Flight, Start, State, Weather
from pydiscon_workbench.campaign.hangar import Hangar
from pydiscon_workbench.campaign.pilots import Pilot
from pydiscon_workbench.campaign.store import Store
from pydiscon_workbench.campaign.turbsim import Field
from pydiscon_workbench.comparing.conditions import Conditions
from pydiscon_workbench.comparing.measures import CHANNELS, MEASURES, WIND, Measuring
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.files.digests import digest
from pydiscon_workbench.files.documents import Document
from pydiscon_workbench.tuning.curve import PEAK_SHAVING, Curve
from pydiscon_workbench.tuning.operating import Aerodynamics
from pydiscon_workbench.tuning.survey import Survey

_GRID_POINTS = 15


class Trials:
    """`shares` of rated wind stand in for `winds` that are not given. See `Airfield` too."""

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
        outputs = [*CHANNELS, WIND]
        self._airfield = airfield = Airfield(
            path, found, store, conditions.simulator, lambda deck: outputs, edits or {}, compiled
        )
        self.notes, self.pilots = airfield.notes, airfield.pilots
        self.in_openfast, usual = airfield.in_openfast, airfield.settling_s
        self.settling_s = usual if conditions.settling_s is None else conditions.settling_s
        self.hangar = Hangar(airfield.simulator, Measuring(), store)
        self.sea = self._sea()

    def _sea(self) -> tuple[float, float]:
        given, airfield = self.conditions, self._airfield
        if given.wave_height_m and not airfield.at_sea:
            name = airfield.simulator.name
            raise InputError(f"--wave-height-m: {name} has no sea for {self.path.name}.")
        height, period = _sea(airfield.deck) if airfield.at_sea else (0.0, 0.0)
        height = height if given.wave_height_m is None else given.wave_height_m
        period = given.wave_period_s or period
        if height and not period:
            raise InputError("--wave-height-m needs --wave-period-s, since the deck gives none.")
        return (height, period) if height else (0.0, 0.0)

    def pilot(self, document: Document) -> Pilot:
        """Raises InputError if it cannot start."""
        pilot = self._airfield.pilot(document)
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
        start = Start.producing(turbine, at.pitch, at.speed).rounded()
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
