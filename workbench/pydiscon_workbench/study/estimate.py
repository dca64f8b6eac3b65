"""The dry run: what a study would fly, and how long that would take."""

from dataclasses import replace

from pydiscon_workbench.study.cluster import clock
from pydiscon_workbench.study.findings import subsets_of
from pydiscon_workbench.study.flight import Flight
from pydiscon_workbench.study.plan import Plan
from pydiscon_workbench.study.store import Store, scratch
from pydiscon_workbench.study.windows import OPEN_M_S, with_windows

_TRIALS_S = (10.0, 30.0)


def dry_run(plan: Plan, workers: int | None) -> bool:
    """Print the cases and the cost. Gives False if the short trial flights fail."""
    study, hangar, subsets = plan.study, plan.hangar, subsets_of(plan)
    print(*plan.notes, f"Load cases: {len(plan.cases)}.", sep="\n")
    for case in plan.cases:
        print(f"  {100.0 * case.probability:7.3f} %  {case.weather}")
    stored, seconds, missing, trial = 0, 0.0, 0, None
    for flight in plan.flights([*plan.controllers.values(), *subsets.values()]):
        if rates := hangar.stored(flight):
            stored, seconds = stored + 1, seconds + rates["simulator_s"]
        elif not hangar.is_flown(flight):
            missing += 1
            trial = flight if trial is None or flight.weather.wind_m_s < 15.0 else trial
    length = clock(missing * (study.settling_s + study.duration_s))
    print(f"Flights in {hangar.simulator.name}: {missing} to fly, {length} of simulated time.")
    print(f"Stored already: {stored}.")
    if study.search and study.search.attempts:
        laws = max(subsets, key=len)
        windowed = with_windows(subsets[laws], dict.fromkeys(laws, (1.0, OPEN_M_S)))
        known = {hangar.key(flight) for flight in plan.flights([subsets[()]])}
        more = sum(hangar.key(flight) not in known for flight in plan.flights([windowed]))
        print(f"To confirm windows: up to {more} more, at most {study.search.attempts} times.")
    if trial is None:
        return True
    each = seconds / stored if stored else _timed(plan, trial)
    if each is None:
        return False
    source = "the stored flights" if stored else "two short trials"
    wall = f", or {clock(missing * each / min(workers, missing))} on {workers}" if workers else ""
    print(f"Cost: about {clock(missing * each)} on one core{wall}, going by {source}.")
    return True


def _timed(plan: Plan, flight: Flight) -> float | None:
    """Return the seconds that a flight should take, from its start-up and its rate."""
    taken = []
    for duration in _TRIALS_S:
        short = flight._replace(field=flight.field._replace(duration_s=duration), settling_s=0.0)
        with scratch() as folder:
            hangar = replace(plan.hangar, store=Store(folder))
            outcome = hangar.perform(short)
        if outcome.rates is None:
            print(f"A trial flight failed: {flight.weather}, {flight.state}. {outcome.failure}")
            return None
        taken.append(outcome.rates["simulator_s"])
    # On a busy machine the difference may be mostly noise.
    rate = max((taken[1] - taken[0]) / (_TRIALS_S[1] - _TRIALS_S[0]), 0.2 * taken[1] / _TRIALS_S[1])
    return float(taken[1] + rate * (flight.end_s - _TRIALS_S[1]))
