"""Which flights make up each strategy's lifetime, and with what weights."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from pydiscon import InputError
from pydiscon.errors import errors_in
from pydiscon_workbench.campaign.flight import Flight, Setting, Start, State
from pydiscon_workbench.campaign.hangar import Hangar
from pydiscon_workbench.campaign.parameters import Parameters
from pydiscon_workbench.campaign.pilots import Library, Pilot, Pilots
from pydiscon_workbench.campaign.store import Store
from pydiscon_workbench.campaign.turbsim import Field
from pydiscon_workbench.files.digests import digest
from pydiscon_workbench.loads.sn_curves import SnCurve
from pydiscon_workbench.study.cases import Case
from pydiscon_workbench.study.controllers import Controller, controller_of, switched
from pydiscon_workbench.study.lumping import kept, kept_in_words, load_cases
from pydiscon_workbench.study.site import read_site
from pydiscon_workbench.study.spec import SWITCHED, read_study
from pydiscon_workbench.study.turbine import base_parameters, outline_of, simulator_of

MOST_FLIGHTS = 200_000
DLCS = ("1.2", "6.4", "7.2", "3.1+4.1")
_STOP_AT, _START_AT = 0.02, 0.3  # Of a flight with both.


class Share(NamedTuple):
    """Part of the time that a load case lasts."""

    dlc: str
    fraction: float
    state: State
    pilot: Pilot
    start: Start


class Plan:
    """A study that has been read and checked. Nothing has flown.

    If it is `compiled`, the controllers of its strategies have been built.
    """

    def __init__(self, path: Path, out: Path, compiled: bool = False) -> None:
        self.study = study = read_study(path)
        self.dlcs = DLCS if study.site.hours_between_stops else DLCS[:-1]
        self.outline = outline = outline_of(study)
        seen = read_site(study.site, outline.at_sea, outline.hub_height_m)
        curve = SnCurve.named(study.section.curve)
        slope = curve.second_slope or curve.slope
        self.cases = load_cases(seen, study.site, study.wind, outline.hub_height_m, slope)
        self.notes = seen.notes
        if study.site.metocean and seen.hs.any():
            self.notes.append(kept_in_words(kept(seen, self.cases, study.site.resonance_hz), slope))
        if compiled:
            self.notes.append("The controllers run as compiled C.")
        if (least := len(self.cases) * len(study.seeds) * len(study.compared)) > MOST_FLIGHTS:
            raise InputError(
                f"{path}: its cases, seeds and strategies make {least} combinations, and the "
                f"limit is {MOST_FLIGHTS}. Lump more coarsely, or split the study."
            )
        self.store = Store(out.resolve(), "study")
        self.store.open()
        base = base_parameters(study, self.store)
        if not (base.is_stack and base.turbine):
            kind = "with [controller]" if "controller" in base.document else "with no [turbine]"
            raise InputError(
                f"{study.turbine.parameters}: a file {kind} cannot be told to park. "
                "Give it as a strategy's parameters."
            )
        self.turbine = base.turbine
        simulator = simulator_of(study, outline, self.turbine, self.store, compiled)
        self.hangar = Hangar(simulator, outline.counting, self.store)
        self._parked = Parameters(switched(base.document, SWITCHED, on=False), base.turbine)
        folder = path.absolute().parent
        self.controllers = {
            s.name: controller_of(s, base, folder, study.settling_s) for s in study.compared
        }
        self._pilots = Pilots(self.store, simulator.build if compiled else None)
        self._shares: dict[tuple[Controller, float], list[Share]] = {}
        for name, controller in self.controllers.items():
            self._check(name, controller)

    def _check(self, name: str, controller: Controller) -> None:
        """Check a flight in each state: with turbulence and without, and with waves and without."""
        shares = ((case, share) for case in self.cases for share in self.shares(controller, case))
        with errors_in(f"strategy '{name}'"):
            kinds = {
                (share.state, not case.weather.intensity, not case.weather.hs_m): (case, share)
                for case, share in shares
            }
            for case, share in kinds.values():
                self.hangar.check(self.flight(case, share, self.study.seeds[0]))

    def shares(self, controller: Controller, case: Case) -> list[Share]:
        """Return how a case's time is spent. Faults are spread evenly over all weather.

        A flight with a stop and a start takes the place of as much production, once in every
        `hours_between_stops`. That is Luan and Moan's equation 6.
        """
        wind = case.weather.wind_m_s
        if (controller, wind) not in self._shares:
            ours = isinstance(controller, Parameters) and controller.is_stack
            stack = controller if ours and isinstance(controller, Parameters) else self._parked
            site = self.study.site
            idle = State.IDLING if stack.idles_in(wind) else State.FEATHERED
            able = site.idling_share if stack.idles_in(wind) else 0.0
            producing = site.availability * stack.produces_in(wind)
            cycling = self.study.duration_s / (3600.0 * (site.hours_between_stops or math.inf))
            parts = [
                ("1.2", producing * (1.0 - cycling), State.PRODUCING),
                ("3.1+4.1", producing * cycling, State.CHANGING),
                ("6.4", site.availability - producing, idle),
                ("7.2", (1.0 - site.availability) * able, State.IDLING),
                ("7.2", (1.0 - site.availability) * (1.0 - able), State.FEATHERED),
            ]
            self._shares[controller, wind] = [
                Share(
                    dlc,
                    fraction,
                    state,
                    self._pilot(controller if state is State.PRODUCING else stack, state, wind),
                    stack.start(state, wind),
                )
                for dlc, fraction, state in parts
                if fraction > 0.0
            ]
        return self._shares[controller, wind]

    def _pilot(self, controller: Controller, state: State, wind: float) -> Pilot:
        if isinstance(controller, Library):
            return self._pilots.of_library(controller)
        if state is not State.CHANGING:
            return self._pilots.of_document(controller.held(state, wind))
        events = [
            {"time_s": self.study.settling_s + share * self.study.duration_s, "action": action}
            for share, action in ((_STOP_AT, "normal_stop"), (_START_AT, "start"))
        ]
        return self._pilots.of_document(controller.held(State.PRODUCING, wind) | {"events": events})

    def flight(self, case: Case, share: Share, seed: int) -> Flight:
        """Every strategy meets the same wind and waves, and every case has its own."""
        study, weather = self.study, case.weather
        field = Field(
            weather.wind_m_s,
            weather.intensity,
            study.wind.shear,
            int(digest(seed, weather)[:7], 16),
            study.duration_s,
            self.outline.hub_height_m,
            self.turbine.rotor_radius_m,
            study.wind.grid_points,
        )
        flown = weather, share.state, share.pilot, share.start, field, study.uses_turbsim
        errors = study.wind.yaw_errors_deg
        setting = Setting(study.duration_s, errors[seed % len(errors)]) if errors else None
        return Flight(*flown, study.settling_s, setting)

    def flights(self, controllers: Iterable[Controller]) -> Iterator[Flight]:
        """Yield each flight once, and all of one seed before any of the next."""
        controllers = list(controllers)
        for seed in self.study.seeds:
            for case in self.cases:
                shares = (share for each in controllers for share in self.shares(each, case))
                distinct = {
                    (share.state, share.pilot.digest, share.start): share for share in shares
                }
                yield from (self.flight(case, share, seed) for share in distinct.values())
