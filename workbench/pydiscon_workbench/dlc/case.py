"""One design load case, as `iec.toml` and a plan's `[[own_cases]]` give it."""

import re
from pathlib import Path
from typing import Any, Literal

from pydiscon import InputError, param
from pydiscon.core.events import ScriptedEvent
from pydiscon.core.parameters import Configurable
from pydiscon.errors import errors_in
from pydiscon.files.faults import read_faults
from pydiscon.files.tables import build

Tables = dict[str, Any]
TURBULENT = ("NTM", "ETM", "EWM50", "EWM1")
NAMED_WIND = re.compile(r"production|idling|(cut-in|cut-out|rated)([-+]\d{1,2}(?:\.\d+)?)?")
MOST_SWEPT = 100
_GUST_AT_S = (2.0,)


class Case(Configurable):
    """Its times count from the end of settling. One before the run began is taken as its start."""

    name: str = param(
        'Number of the load case, as in "2.3". A number of the standard replaces the standard\'s '
        "case."
    )
    event: str = param("Label that distinguishes cases with one name.", default="")
    wind: Literal["NTM", "ETM", "EWM50", "EWM1", "NWP", "EOG", "EDC", "ECD", "EWS"] = param(
        "Wind model of IEC 61400-1."
    )
    winds: tuple[float | str, ...] = param(
        'Mean winds: m/s, "cut-in", "rated", "rated+2", "cut-out", or the ranges "production" '
        'and "idling". EWM has its own.',
        default=("production",),
        low=1,
        high=100,
    )
    sea: Literal["normal", "severe", "1-year", "50-year"] = param(
        'The sea state. A case with a "severe" one is not run on land.', default="normal"
    )
    begins: Literal["producing", "parked", "feathered"] = param(
        'Initial state of the turbine; "parked" idles actively if the controller can.',
        default="producing",
    )
    events: tuple[Tables, ...] = param(
        "Scripted events, written like a parameter file's [[events]].", default=()
    )
    faults: tuple[Tables, ...] = param(
        "Faults to inject, written like a parameter file's [[faults]].", default=()
    )
    gust_at_s: tuple[float, ...] = param(
        "Times at which the gust begins. Each gives a run.", default=_GUST_AT_S, low=0, high=10800
    )
    azimuths_deg: tuple[float, ...] | None = param(
        "Initial rotor azimuths in a steady wind. Each gives a run. Default: the plan's.",
        default=None,
        low=0,
        high=360,
    )
    yaw_errors_deg: tuple[float, ...] | None = param(
        "Yaw errors, each of which gives a run. Default: none in a steady wind, and else the "
        "plan's, one for each seed.",
        default=None,
        low=-180,
        high=180,
    )
    duration_s: float | None = param(
        "Length of each run. Default: the plan's.", default=None, low=5, high=10800
    )
    seeds: int = param(
        "Number of seeds in a turbulent wind, unless the plan sets it.", default=6, low=1, high=1000
    )
    rule: Literal["worst", "mean", "upper half", "extrapolated", "fatigue"] = param(
        'Rule that combines the seeds\' extremes, or "fatigue" for a fatigue case.', default="mean"
    )
    factor: float = param("The partial safety factor for loads.", default=1.35, above=0, high=10)
    expect: Literal["produce", "stop", "start", "stay parked", "either"] = param(
        "Expected response of the controller.", default="produce"
    )
    hours_per_year: float | None = param(
        "Time that a fatigue case lasts each year. Default: as long as its winds do.",
        default=None,
        above=0,
        high=8766,
    )
    times_per_year: tuple[float, ...] = param(
        "Occurrences of a fatigue case each year, at each of its winds, in place of "
        "`hours_per_year`.",
        default=(),
        low=0,
        high=1e6,
    )
    while_unavailable: bool = param(
        "Whether a fatigue case stands for the time that is lost to faults.", default=False
    )

    def check(self) -> None:
        if not re.fullmatch(r"[A-Za-z0-9][\w.-]{0,29}", self.name, re.ASCII):
            raise InputError("name must be up to 30 letters, digits, points and hyphens.")
        if len(self.event) > 60 or re.search(r"[\x00-\x1f\x7f-\x9f]", self.event):
            raise InputError("event must be one line of up to 60 characters.")
        for key in ("winds", "gust_at_s", "azimuths_deg", "yaw_errors_deg"):
            check_sweep(key, getattr(self, key))
        for wind in self.winds:
            if isinstance(wind, str) and not NAMED_WIND.fullmatch(wind):
                raise InputError(
                    f"winds: '{wind}' is none of production, idling, cut-in, cut-out, rated, "
                    "and the last three with a step, as in rated+2."
                )
        self._check_script()
        if self.gust_at_s != _GUST_AT_S and (self.is_turbulent or self.wind == "NWP"):
            raise InputError(f"gust_at_s has no effect, since {self.wind} has no gust.")
        if self.rule == "extrapolated" and not self.is_turbulent:
            raise InputError('rule = "extrapolated" needs a turbulent wind.')
        weights = bool(self.hours_per_year) + bool(self.times_per_year) + self.while_unavailable
        if weights > (self.rule == "fatigue"):
            raise InputError(
                'hours_per_year, times_per_year and while_unavailable need rule = "fatigue", and '
                "exclude each other."
            )
        is_range = any(wind in ("production", "idling") for wind in self.winds)
        if self.times_per_year and (is_range or len(self.times_per_year) != len(self.winds)):
            raise InputError(
                "times_per_year needs one number for each wind, and no range of winds."
            )

    def _check_script(self) -> None:
        for table in (*self.events, *self.faults):
            if not isinstance(table, dict) or type(table.get("time_s")) not in (int, float):
                raise InputError("each of events and faults must be a table with a time_s.")
        events, faults = self.script(0.0)
        read_faults(faults)
        for table in events:
            with errors_in("events"):
                build(ScriptedEvent, table, Path())

    def script(self, settling_s: float) -> tuple[list[Tables], list[Tables]]:
        """Return its events and its faults, on the run's clock."""
        events, faults = (
            [table | {"time_s": max(table["time_s"] + settling_s, 0.0)} for table in tables]
            for tables in (self.events, self.faults)
        )
        return events, faults

    @property
    def title(self) -> str:
        return f"{self.name} {self.event}".strip()

    @property
    def is_turbulent(self) -> bool:
        return self.wind in TURBULENT

    @property
    def is_storm(self) -> bool:
        return self.wind.startswith("EWM")

    @property
    def stays_parked(self) -> bool:
        starts = any(event["action"] == "start" for event in self.events)
        return self.begins != "producing" and not starts

    @property
    def event_s(self) -> float:
        """When the first of its events and faults comes. A start counts only if it is alone."""
        script = *self.events, *self.faults
        others = [each for each in script if each.get("action") != "start"]
        return float(min((each["time_s"] for each in others or script), default=0.0))


def check_sweep(key: str, values: tuple[object, ...] | None) -> None:
    if values is not None and not 0 < len(set(values)) == len(values) <= MOST_SWEPT:
        raise InputError(f"{key} must hold 1 to {MOST_SWEPT} values, each of them once.")
