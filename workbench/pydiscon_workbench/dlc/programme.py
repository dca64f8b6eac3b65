"""A plan made ready for one turbine and its controllers. Nothing has flown."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from pydiscon import InputError
from pydiscon.errors import errors_in
from pydiscon_workbench.campaign.airfield import Airfield
from pydiscon_workbench.campaign.flight import Flight
from pydiscon_workbench.campaign.pilots import Pilot
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.dlc import keeping
from pydiscon_workbench.dlc.case import Case
from pydiscon_workbench.dlc.conduct import Ratings
from pydiscon_workbench.dlc.entrant import Entrant
from pydiscon_workbench.dlc.plan import Plan, standard
from pydiscon_workbench.dlc.runs import HOUR_S, TEN_MINUTES_S, Run, Site, Sweep
from pydiscon_workbench.dlc.seas import EXAMPLE
from pydiscon_workbench.files.documents import Document
from pydiscon_workbench.tuning.curve import PEAK_SHAVING, Curve
from pydiscon_workbench.tuning.operating import Aerodynamics
from pydiscon_workbench.tuning.survey import Survey

MOST_RUNS = 200_000


class Programme:
    """If `compiled` is None, what flies on the plant is compiled where it can be."""

    def __init__(
        self,
        path: Path,
        found: Survey,
        controllers: Mapping[str, Document],
        plan: Plan,
        store: keeping.RunStore,
        compiled: bool | None,
        workers: int = 1,
    ) -> None:
        self.path, self.plan, self.store = path, plan, store
        cases = plan.chosen()
        self.entrants: list[Entrant] = []
        for number, (name, document) in enumerate(controllers.items(), 1):
            like = next(iter(self.entrants), None)
            self.entrants.append(Entrant(name, number, document, found.turbine, like))

        def outputs(deck: Deck) -> tuple[str, ...]:
            return *keeping.outputs_of(deck), *plan.more_channels

        airfield = Airfield(path, found, store, plan.simulator, outputs, plan.edits, compiled)
        self.deck, self.notes = airfield.deck, airfield.notes
        self._reaches_feather = airfield.reaches_feather
        if plan.sea and not airfield.at_sea:
            raise InputError(f"[sea]: {airfield.simulator.name} has no sea for {path.name}.")
        if plan.more_channels and not airfield.in_openfast:
            raise InputError("more_channels are OpenFAST's, and this run uses the built-in plant.")
        rated_wind = Curve(Aerodynamics(found.turbine), found.floor, PEAK_SHAVING).rated_wind
        self.site = Site(
            plan,
            (plan.sea or EXAMPLE) if airfield.at_sea else None,
            airfield.settling_s if plan.settling_s is None else plan.settling_s,
            round(rated_wind, 1),
            round(found.hub_height, 2),
            found.turbine.rotor_radius_m,
            airfield.in_openfast,
        )
        self.hangar = keeping.RunHangar(airfield.simulator, self._reducing(found, airfield), store)
        self.left_out: dict[tuple[str, str], list[str]] = {}
        """The cases that are not flown, by the controller's name and the reason."""
        self.entries = [(c, e) for c in cases for e in self.entrants if self._is_flown(c, e)]
        if not self.entries:
            raise InputError(f"there is nothing to simulate. {' '.join(self.omissions())}")
        if (count := sum(self.count(*entry) for entry in self.entries)) > MOST_RUNS:
            raise InputError(f"the plan has {count} runs, and the limit is {MOST_RUNS}. Split it.")
        settling_s = self.site.settling_s
        airfield.build_ahead((e.document(case, settling_s) for case, e in self.entries), workers)
        self._pilots: dict[tuple[Case, Entrant], Pilot] = {}
        for case, entrant in self.entries:
            self._prepare(case, entrant, airfield)
        self.notes += [*self._assumptions(), *self.omissions()]

    def _reducing(self, found: Survey, airfield: Airfield) -> keeping.Reducing:
        turbine, channels = found.turbine, keeping.channels_of(found.mechanics.blades)
        if airfield.in_openfast and self.deck:
            channels = keeping.outputs_of(self.deck)
        elif airfield.at_sea:
            channels += keeping.WAVES + (() if found.mechanics.platform else keeping.MUDLINE)
        rates = tuple(sorted({entrant.turbine.max_pitch_rate_deg_s for entrant in self.entrants}))
        rated = Ratings(turbine.rated_power_kw, turbine.rated_rotor_speed_rpm, rates)
        return keeping.Reducing(("RotSpeed", "GenPwr", *self.plan.more_channels), channels, rated)

    def _is_flown(self, case: Case, entrant: Entrant) -> bool:
        if case.sea == "severe" and not self.site.sea:
            name, why = "", "the turbine has no sea"
        elif case.begins != "producing" and not self._reaches_feather:
            name, why = "", "the rotor table does not reach feather"
        else:
            name, why = entrant.name, entrant.cannot_fly(case)
            why = why or ("" if self.site.winds(case, entrant) else "no wind given is in its range")
        if why and case.title not in self.left_out.setdefault((name, why), []):
            self.left_out[name, why].append(case.title)
        return not why

    def _prepare(self, case: Case, entrant: Entrant, airfield: Airfield) -> None:
        with errors_in(f"{entrant.name}, in {case.title}"):
            latest = max([case.event_s, *(() if case.is_turbulent else case.gust_at_s)])
            if latest >= (length := self.site.duration_s(case)):
                raise InputError(
                    f"it ends after {length:g} s, before what happens at {latest:g} s."
                )
            document = entrant.document(case, self.site.settling_s)
            self._pilots[case, entrant] = airfield.pilot(document)
            self.hangar.check(next(self.groups(case, entrant))[1][0].flight)

    def omissions(self) -> Iterator[str]:
        for (name, why), titles in self.left_out.items():
            whose = f" with {name}" if name else ""
            yield f"Not simulated{whose}: {', '.join(titles)}, since {why}."

    def _assumptions(self) -> Iterator[str]:
        site, plan = self.site, self.plan
        if site.sea and not plan.sea:
            yield "The plan has no [sea], so the sea states are those of an example site."
        if not self._reaches_feather and any(case.expect != "produce" for case, _ in self.entries):
            yield "The rotor table does not reach feather, so a stop's loads are far from true."
        for entrant in self.entrants:
            cut_in, _, cut_out = entrant.limits
            span = f"from {cut_in:g} to {cut_out:g} m/s"
            if not entrant.has_limits:
                yield f"{entrant.name} has no [weather], and is taken to produce {span}."
            elif outside := [x for x in plan.winds_m_s or () if not entrant.produces_in(x)]:
                winds = ", ".join(f"{wind:g}" for wind in outside)
                yield f"{entrant.name} produces {span}, so at {winds} m/s it only runs parked."
        flown = {case for case, _ in self.entries if case in standard() and case.is_turbulent}
        if any(len(site.seeds(case)) < case.seeds for case in flown):
            yield "There are fewer seeds than the standard asks for."
        if any(
            site.duration_s(case) < (HOUR_S if site.sea and case.sea != "normal" else TEN_MINUTES_S)
            for case in flown
            if not case.duration_s
        ):
            yield "The runs are shorter than the standard asks for, so their extremes are lower."

    def __str__(self) -> str:
        site, plan = self.site, self.plan
        own = plan.reference_wind_m_s or plan.reference_intensity
        return (
            f"{self.path.name} in {self.hangar.simulator.name}. Class "
            f"{'S' if own else plan.turbine_class + plan.turbulence}: a 50-year wind of "
            f"{plan.wind_class.reference_wind:g} m/s and a reference intensity of "
            f"{plan.wind_class.intensity:g}, with a shear of {site.shear:g}. Rated wind is "
            f"{site.rated_wind_m_s:g} m/s, and each run settles for {site.settling_s:g} s."
        )

    def count(self, case: Case, entrant: Entrant) -> int:
        sweeps = sum(1 for _ in self.site.sweeps(case, entrant))
        return sweeps * len(self.site.seeds(case)) * self.site.runs_per_seed(case)

    def counts(self) -> Iterator[str]:
        """Yield a line for each case, with each controller's number of runs."""
        for case in dict.fromkeys(case for case, _ in self.entries):
            each = (self.count(case, e) if (case, e) in self.entries else 0 for e in self.entrants)
            length = self.site.duration_s(case)
            yield f"  {case.title}: {' + '.join(map(str, each))} runs of {length:g} s, {case.wind}"

    def groups(self, case: Case, entrant: Entrant) -> Iterator[tuple[Sweep, list[Run]]]:
        site, pilot = self.site, self._pilots[case, entrant]
        for sweep in site.sweeps(case, entrant):
            seeds = site.seeds(case)
            yield sweep, [run for n in seeds for run in site.runs(case, entrant, pilot, sweep, n)]

    def flights(self) -> Iterator[Flight]:
        """Yield each once: all of one seed before the next, and those in one wind together."""
        site = self.site
        for seed in max((site.seeds(case) for case, _ in self.entries), key=len):
            runs = (
                run
                for (case, entrant), pilot in self._pilots.items()
                if seed in site.seeds(case)
                for sweep in site.sweeps(case, entrant)
                for run in site.runs(case, entrant, pilot, sweep, seed)
            )
            distinct = {self.hangar.key(run.flight): run.flight for run in runs}
            yield from sorted(distinct.values(), key=lambda flight: flight.field)
