"""Runs flights on Dask, a few at a time so that memory does not grow with their number."""

import copy
import logging
import os
import queue
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any, Self

from pydiscon import InputError
from pydiscon_workbench.campaign import SchedulerLostError
from pydiscon_workbench.campaign.flight import Flight
from pydiscon_workbench.campaign.hangar import Hangar, Outcome
from pydiscon_workbench.campaign.progress import Progress

_CONNECT_S = 10.0


def default_workers() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


class Cluster:
    """Local processes, or a scheduler by its address. It starts when there is work for it."""

    def __init__(self, hangar: Hangar, workers: int, scheduler: str | None) -> None:
        self._hangar, self._workers, self._scheduler = hangar, workers, scheduler
        self._stack = ExitStack()
        self._client: Any = None
        self.failures: dict[str, str] = {}
        """Why each flight that has failed did, by its key."""
        self.flown = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self._stack.close()

    def _connect(self, tasks: int) -> Any:
        import dask
        from distributed import Client, LocalCluster

        if self._scheduler:
            try:
                client = Client(self._scheduler, timeout=_CONNECT_S, set_as_default=False)  # type: ignore[no-untyped-call]
            except (OSError, ValueError) as error:
                raise InputError(f"--scheduler {self._scheduler}: no answer. {error}") from None
            return self._stack.enter_context(client)
        # Workers only wait for a simulator, so there is nothing worth profiling or watching.
        quiet = {
            "distributed.worker.profile.enabled": False,
            "distributed.admin.tick.interval": "1s",
            "distributed.admin.tick.limit": "1h",
            "distributed.admin.system-monitor.interval": "10s",
            "distributed.scheduler.worker-ttl": None,
            "distributed.scheduler.http.routes": [],
            "distributed.worker.http.routes": [],
            # Dask's own setting hands each large array back to the system, at a tenth of our time.
            "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
        }
        self._stack.enter_context(dask.config.set(quiet))
        local = LocalCluster(  # type: ignore[no-untyped-call]
            n_workers=min(self._workers, tasks),
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            memory_limit=None,
            silence_logs=logging.CRITICAL,
        )
        self._stack.enter_context(local)
        return self._stack.enter_context(Client(local, set_as_default=False))  # type: ignore[no-untyped-call]

    def run(self, flights: Callable[[], Iterator[Flight]], title: str | None) -> None:
        """See that each flight has its result in the store, or else its failure here.

        With no title, the client shows the progress.
        """
        hangar = self._hangar

        def wanted() -> Iterator[Flight]:
            return (
                flight
                for flight in flights()
                if hangar.key(flight) not in self.failures and hangar.stored(flight) is None
            )

        if not (total := sum(1 for _ in wanted())):
            return
        self._client = self._client or self._connect(total)
        with Progress(title, total) as progress:
            for flight, outcome in self._outcomes(wanted(), progress):
                self.flown += outcome.flown
                if outcome.result:
                    hangar.keep(flight, outcome.result)
                else:
                    self.failures[hangar.key(flight)] = outcome.failure
                    progress.say(f"Failed: {flight.weather}, {flight.state}. {outcome.failure}")
                progress.advance(outcome.flown)

    def _threads(self) -> int:
        with suppress(OSError):
            if self._client.status == "running":
                return int(sum(self._client.nthreads().values()))
        raise SchedulerLostError(
            f"the scheduler was lost. Run the {self._hangar.store.kind} again, and it goes on from "
            "the finished runs."
        )

    def _outcomes(
        self, flights: Iterator[Flight], progress: Progress
    ) -> Iterator[tuple[Flight, Outcome]]:
        submit, hangar = partial(self._client.submit, pure=False), self._hangar
        running: dict[Any, Flight] = {}
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        field = wind = None
        order, told = 0, False
        # Dask keeps its last thousand messages, so the turbine must not be in each task.
        shared = submit(copy.copy, hangar)
        while True:
            threads = self._threads()
            if not threads and not told and self._scheduler:
                progress.say("The scheduler has no workers yet. Waiting.")
                told = True
            # Enough to keep every worker busy while some wait for their wind.
            while len(running) < 8 * threads + 8 and (flight := next(flights, None)):
                order -= 1
                if flight.field != field:
                    field, wind = flight.field, ""
                    if flight.with_turbsim and not hangar.is_flown(flight):
                        wind = submit(Hangar.prepare, shared, field, priority=order + 50)
                future = submit(Hangar.perform, shared, flight, wind, priority=order)
                running[future] = flight
                future.add_done_callback(finished.put)
            if not running:
                return
            try:
                future = finished.get(timeout=5.0)
            except queue.Empty:
                continue
            try:
                outcome = future.result()
            except Exception as error:  # The worker died, or lacks pydiscon.
                outcome = Outcome(None, f"The worker failed: {error!r}", flown=True)
            yield running.pop(future), outcome
