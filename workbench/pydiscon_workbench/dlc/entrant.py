"""One controller in the load cases: its winds, the cases that it can fly, and its file for each."""

import math
from dataclasses import replace

from pydiscon import Turbine
from pydiscon.errors import errors_in
from pydiscon_workbench.campaign.flight import Start, State
from pydiscon_workbench.campaign.parameters import Parameters
from pydiscon_workbench.dlc.case import NAMED_WIND, Case
from pydiscon_workbench.dlc.plan import slug
from pydiscon_workbench.files.documents import Document, is_on, merged
from pydiscon_workbench.files.faults import with_faults

_STEP_M_S = 2.0


class Entrant:
    """`turbine` and `like` stand in for the file's own ratings and wind limits, if it has none."""

    def __init__(
        self, name: str, number: int, document: Document, turbine: Turbine, like: "Entrant | None"
    ) -> None:
        with errors_in(name):
            self.own = own = Parameters.checked(document)
        self.name, self.folder = name, f"{number}-{slug(name)}"
        self.turbine = own.turbine or turbine
        self.has_limits = own.has("weather")
        self.limits: tuple[float, float, float] = (
            like.limits if like and not self.has_limits else own.wind_limits
        )
        """m/s: its cut-in, its cut-out at full power, and its last cut-out."""
        self._starts: dict[tuple[State, float], Start] = {}

    def cannot_fly(self, case: Case) -> str:
        """Return why not, or else ""."""
        document, is_parked = self.own.document, case.begins != "producing"
        if "controller" in document and (case.events or case.faults or is_parked):
            return "a [controller] takes no events and no faults"
        runs_away = any(fault["kind"] == "runaway_pitch" for fault in case.faults)
        if not self.own.turbine and (case.events or is_parked or runs_away):
            return "its file has no [turbine], which `pydiscon tune --keep-library` writes"
        supervised = any(is_on(document, name) for name in ("monitors", "weather"))
        if is_on(document, "library") and case.events and not (supervised or case.stays_parked):
            return "a library cannot be told to start or stop. With [monitors], pydiscon does that"
        return ""

    def produces_in(self, wind: float) -> bool:
        return self.limits[0] <= wind <= self.limits[2]

    def named_winds(self, word: str | float, rated: float, top: float) -> list[float]:
        """The ranges are the middles of bins of 2 m/s. `top` ends that of idling."""
        if not isinstance(word, str):
            return [word]
        cut_in, full, last = self.limits
        first = (full - 1.0) % _STEP_M_S
        count = math.ceil((min(max(top, last), 100.0) - first) / _STEP_M_S)
        bins = [w for n in range(count) if (w := round(first + n * _STEP_M_S, 2)) >= 1.0]
        producing = [wind for wind in bins if self.produces_in(wind)] or [cut_in]
        named = {
            "production": producing,
            "idling": [wind for wind in bins if not self.produces_in(wind)],
            "cut-in": producing[:1],
            "rated": [rated],
            "cut-out": sorted({full, last}),
        }
        found = NAMED_WIND.fullmatch(word)
        assert found
        return [max(round(x + float(found[2] or 0.0), 2), 1.0) for x in named[found[1] or word]]

    def state(self, case: Case, wind: float) -> State:
        """Return that in which it begins."""
        if case.begins == "producing":
            return State.PRODUCING
        return (
            State.IDLING if case.begins == "parked" and self.own.idles_in(wind) else State.FEATHERED
        )

    def start(self, state: State, wind: float) -> Start:
        if (state, wind) not in self._starts:
            self._starts[state, wind] = replace(self.own, turbine=self.turbine).start(state, wind)
        return self._starts[state, wind]

    def document(self, case: Case, settling_s: float) -> Document:
        """A parked nacelle keeps its yaw error, which the case prescribes."""
        document = self.own.document
        idles = case.begins == "parked" and self.own.has("aic")
        if case.begins != "producing":
            held = self.own.held(State.IDLING if idles else State.FEATHERED, 0.0)
            document = held if case.stays_parked else document | {"events": held["events"]}
        if idles and (storm := self.own.document["aic"].get("storm_wind_m_s")):
            document = merged(document, {"aic": {"storm_wind_m_s": storm}})
        if case.stays_parked and is_on(document, "yaw"):
            document = merged(document, {"yaw": {"drive": False}})
        events, faults = case.script(settling_s)
        if events:
            document = document | {"events": [*document.get("events", ()), *events]}
        return with_faults(document, *faults) if faults else document
