"""From cases to runs: their winds and seas, and the sweeps of seed, yaw, azimuth and timing."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from pydiscon_hil.plant.gusts import STORM_INTENSITY, STORM_SHEAR
from pydiscon_workbench.campaign.flight import Flight, Gust, Setting, State, Weather
from pydiscon_workbench.campaign.pilots import Pilot
from pydiscon_workbench.campaign.turbsim import Field
from pydiscon_workbench.dlc.case import Case
from pydiscon_workbench.dlc.entrant import Entrant
from pydiscon_workbench.dlc.plan import Plan, slug
from pydiscon_workbench.dlc.seas import Sea
from pydiscon_workbench.files.digests import digest

TEN_MINUTES_S, HOUR_S = 600.0, 3600.0
# IEC 61400-3 turns a ten-minute wind and a three-hour sea into those of one hour.
_HOURLY_WIND, _HOURLY_SIGMA_M_S, _HOURLY_HEIGHT = 0.95, 0.2, 1.09
_SHAPES = {
    "EWS": [(f"EWS-{way}", sign) for way in ("vertical", "horizontal") for sign in (1, -1)],
    "ECD": [("ECD", 1), ("ECD", -1)],
    "EDC": [("EDC", 1), ("EDC", -1)],
}


class Sweep(NamedTuple):
    """What a group's runs share. A yaw error of None goes by the seed."""

    wind_m_s: float
    yaw_error_deg: float | None
    misalignment_deg: float

    def __str__(self) -> str:
        yaw = "" if self.yaw_error_deg is None else f", yaw {self.yaw_error_deg:g} deg"
        waves = f", waves {self.misalignment_deg:g} deg" if self.misalignment_deg else ""
        return f"{self.wind_m_s:g} m/s{yaw}{waves}"


class Run(NamedTuple):
    name: str
    """That of its file, which is the same for every controller."""
    seed: int
    flight: Flight


class Site(NamedTuple):
    """The plan, and what the turbine and its simulator add to it."""

    plan: Plan
    sea: Sea | None
    settling_s: float
    rated_wind_m_s: float
    hub_height_m: float
    radius_m: float
    in_openfast: bool

    @property
    def shear(self) -> float:
        usual = 0.14 if self.sea else 0.2
        return usual if self.plan.shear is None else self.plan.shear

    def seeds(self, case: Case) -> range:
        count = (self.plan.seeds or case.seeds) if case.is_turbulent else 1
        return range(self.plan.first_seed, self.plan.first_seed + count)

    def duration_s(self, case: Case) -> float:
        usual = HOUR_S if self.sea and case.sea != "normal" else TEN_MINUTES_S
        return case.duration_s or self.plan.duration_s or usual

    def own_winds(self, case: Case, entrant: Entrant) -> list[list[float]]:
        """Return those that each of the case's words stands for."""
        top = 0.7 * self.plan.wind_class.reference_wind
        return [entrant.named_winds(word, self.rated_wind_m_s, top) for word in case.winds]

    def winds(self, case: Case, entrant: Entrant) -> list[float]:
        """The plan's winds take the place of a case's, as far as they are in its range."""
        if case.is_storm:
            return [self.plan.wind_class.storm(int(case.wind[3:]))]
        if not (given := self.plan.winds_m_s):
            return sorted({wind for own in self.own_winds(case, entrant) for wind in own})
        idles, produces = "idling" in case.winds, case.winds != ("idling",)
        if not (entrant.has_limits or idles):
            return sorted(given)
        return sorted(w for w in given if (produces if entrant.produces_in(w) else idles))

    def sweeps(self, case: Case, entrant: Entrant) -> Iterator[Sweep]:
        waves = self.sea.misalignments_deg if self.sea and case.is_storm else (0.0,)
        each = self.winds(case, entrant), case.yaw_errors_deg or (None,), waves
        return itertools.starmap(Sweep, itertools.product(*each))

    def runs_per_seed(self, case: Case) -> int:
        shapes, azimuths = _SHAPES.get(case.wind, [case.wind]), self._azimuths(case)
        return 1 if case.is_turbulent else len(shapes) * len(case.gust_at_s) * len(azimuths)

    def _azimuths(self, case: Case) -> tuple[float, ...]:
        return case.azimuths_deg or self.plan.azimuths_deg

    def runs(
        self, case: Case, entrant: Entrant, pilot: Pilot, sweep: Sweep, seed: int
    ) -> Iterator[Run]:
        """Every controller, and every case with that wind and seed, meets the same turbulence."""
        duration, wind = self.duration_s(case), sweep.wind_m_s
        weather = self._weather(case, sweep, duration)
        field = Field(
            weather.wind_m_s,
            weather.intensity,
            STORM_SHEAR if case.is_storm else self.shear,
            int(digest(seed, wind)[:7], 16),
            max(duration, TEN_MINUTES_S),
            self.hub_height_m,
            self.radius_m,
            self.plan.grid_points,
        )
        state = entrant.state(case, wind)
        start = entrant.start(state, weather.wind_m_s)
        if state is not State.PRODUCING and not case.stays_parked:
            state = State.CHANGING
        turbsim = self.in_openfast and case.is_turbulent
        flight = Flight(weather, state, pilot, start, field, turbsim, self.settling_s)
        stem = slug(f"{case.title}_{wind:g}ms")
        stem += "" if sweep.yaw_error_deg is None else f"_yaw{sweep.yaw_error_deg:+g}"
        stem += f"_waves{sweep.misalignment_deg:+g}" if sweep.misalignment_deg else ""
        for ending, setting in self._settings(case, sweep, seed, duration):
            yield Run(stem + ending, seed, flight._replace(setting=setting))

    def _settings(
        self, case: Case, sweep: Sweep, seed: int, duration: float
    ) -> Iterator[tuple[str, Setting]]:
        plan, yaw, azimuths = self.plan, sweep.yaw_error_deg, self._azimuths(case)
        if case.is_turbulent:
            turn = seed - plan.first_seed
            yaw = plan.yaw_errors_deg[turn % len(plan.yaw_errors_deg)] if yaw is None else yaw
            yield f"_seed{seed}", Setting(duration, yaw, azimuths[turn % len(azimuths)])
            return
        shapes, site = _SHAPES.get(case.wind, [(case.wind, 1)]), plan.wind_class
        for (kind, sign), at, azimuth in itertools.product(shapes, case.gust_at_s, azimuths):
            gust = Gust(kind, self.settling_s + at, sign, site.reference_wind, site.intensity)
            ending = f"_{kind}{'+' if sign > 0 else '-'}" if len(shapes) > 1 else ""
            ending += f"_gust{at:g}s" if len(case.gust_at_s) > 1 else ""
            yield f"{ending}_azimuth{azimuth:g}", Setting(duration, yaw or 0.0, azimuth, gust)

    def _weather(self, case: Case, sweep: Sweep, duration: float) -> Weather:
        site, wind = self.plan.wind_class, sweep.wind_m_s
        height, period = self.sea.state(case.sea, wind) if self.sea else (0.0, 0.0)
        models = {"NTM": site.normal_turbulence, "ETM": site.extreme_turbulence}
        sigma = models[case.wind](wind) if case.wind in models else 0.0
        is_hourly = duration >= HOUR_S
        if case.is_storm:
            sigma = STORM_INTENSITY * wind + _HOURLY_SIGMA_M_S * is_hourly
            wind *= _HOURLY_WIND if is_hourly else 1.0
        if is_hourly and case.sea != "normal":
            height *= _HOURLY_HEIGHT
        sizes = round(wind, 3), round(sigma / wind, 5), round(height, 3), round(period, 3)
        return Weather(*sizes, sweep.misalignment_deg)
