"""What a campaign has left to fly, and how long that would take."""

from collections.abc import Iterable
from dataclasses import replace

from pydiscon_workbench.campaign.flight import Flight
from pydiscon_workbench.campaign.hangar import Hangar
from pydiscon_workbench.campaign.progress import clock
from pydiscon_workbench.campaign.store import scratch

_TRIALS_S = (10.0, 30.0)


class Cost:
    """Counts flights, and stores none."""

    def __init__(self, hangar: Hangar, flights: Iterable[Flight]) -> None:
        self._hangar = hangar
        self._trial: Flight | None = None
        self._stored, self._stored_s, self._missing, self._simulated_s = 0, 0.0, 0, 0.0
        self._stored_simulated_s = 0.0
        for flight in flights:
            if result := hangar.stored(flight):
                self._stored += 1
                self._stored_s += result["simulator_s"]
                self._stored_simulated_s += flight.end_s
            elif not hangar.is_flown(flight):
                self._missing += 1
                self._simulated_s += flight.end_s
                if self._trial is None or flight.weather.wind_m_s < 15.0:
                    self._trial = flight

    def print_count(self) -> None:
        name, length = self._hangar.simulator.name, clock(self._simulated_s)
        print(f"Runs in {name}: {self._missing} to simulate, {length} of simulated time.")
        print(f"Stored already: {self._stored}.")

    def print_time(self, workers: int | None) -> bool:
        """Go by the stored flights, or else by two short trials. Gives False if one fails."""
        if self._trial is None:
            return True
        length = self._simulated_s / self._missing
        if self._stored:
            each: float | None = length * self._stored_s / self._stored_simulated_s
        else:
            each = self._timed(self._trial, length)
        if each is None:
            return False
        source = "the stored runs" if self._stored else "two short trials"
        total = self._missing * each
        wall = f", or {clock(total / min(workers, self._missing))} on {workers}" if workers else ""
        print(f"Cost: about {clock(total)} on one core{wall}, going by {source}.")
        return True

    def _timed(self, flight: Flight, length_s: float) -> float | None:
        """Return the seconds that so long a flight should take, from its start-up and its rate."""
        taken = []
        for duration in _TRIALS_S:
            with scratch() as folder:
                store = replace(self._hangar.store, out=folder)
                outcome = replace(self._hangar, store=store).perform(flight.shortened(duration))
            if outcome.result is None:
                print(f"A trial run failed: {flight.weather}, {flight.state}. {outcome.failure}")
                return None
            taken.append(outcome.result["simulator_s"])
        short, long = _TRIALS_S
        # On a busy machine the difference may be mostly noise.
        rate = max((taken[1] - taken[0]) / (long - short), 0.2 * taken[1] / long)
        return float(taken[1] + rate * (length_s - long))
