"""The task that flies one flight, or finds it in the store, and takes it down to a result."""

import time
import traceback
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np

from pydiscon import InputError
from pydiscon_workbench.campaign._process import FlightError, last_words
from pydiscon_workbench.campaign.flight import SIGNS_OF_LIFE, Flight, Simulator, mode_changes
from pydiscon_workbench.campaign.pilots import CONTROLLER_CODE
from pydiscon_workbench.campaign.store import Store, scratch
from pydiscon_workbench.campaign.turbsim import Field, make_wind
from pydiscon_workbench.files.digests import digest, of_code, of_file
from pydiscon_workbench.files.saving import write_whole
from pydiscon_workbench.loads.reading import Record

_FROZEN_S = 5.0


class Reduction(Protocol):
    """What a client wants of each flight. It is sent to the workers, so it must pickle."""

    @property
    def identity(self) -> Sequence[object]:
        """All but the flight that a result depends on, its code too, as JSON can hold it."""

    @property
    def needs(self) -> Sequence[str]:
        """Channels that a flight must have. One that was stored without them flies again."""

    @property
    def keeps(self) -> Sequence[str]:
        """Other channels to store, if the simulator gives them."""

    def objection(self, flight: Flight, record: Record, log: str) -> str:
        """Return why a flight that ran to its end has failed all the same, or else ""."""

    def reduce(self, record: Record, changes: Sequence[str]) -> dict[str, Any]:
        """Return a small result, as JSON can hold it. `changes` are the flight's `mode_changes`."""


class Outcome(NamedTuple):
    result: dict[str, Any] | None
    """That of the reduction, and `simulator_s`."""
    failure: str = ""
    flown: bool = False


@dataclass(frozen=True)
class Hangar:
    """All that the flights of one campaign share."""

    simulator: Simulator
    reduction: Reduction
    store: Store
    code: str = field(default_factory=lambda: of_code(*CONTROLLER_CODE))
    """The digest of the controller's code where the campaign was started."""

    def key(self, flight: Flight) -> str:
        """Stores hold these keys, so a new field of `Flight` may count only where it is used."""
        fields = flight._replace(pilot=flight.pilot.digest)  # type: ignore[arg-type]
        return digest(self.simulator.digest, fields if flight.setting else fields[:-1])

    def _result_key(self, flight: Flight) -> str:
        return digest(self.key(flight), *self.reduction.identity)

    def stored(self, flight: Flight) -> dict[str, Any] | None:
        return self.store.load_rates(self._result_key(flight))

    def keep(self, flight: Flight, result: dict[str, Any]) -> None:
        """No worker calls this: a network's disk may be slow to show its file to the client."""
        self.store.save_rates(self._result_key(flight), result)

    def is_flown(self, flight: Flight) -> bool:
        return self.store.flight(self.key(flight)).is_file() or self.stored(flight) is not None

    def check(self, flight: Flight) -> None:
        """Raise InputError if the flight cannot start."""
        with scratch() as folder:
            self.simulator.check(flight, folder)

    def prepare(self, field: Field) -> str:
        """Make a field of wind, and return why not if that fails."""
        try:
            if not field.path(self.store).is_file():
                make_wind(field, self.store)
        except (FlightError, InputError, OSError) as error:
            return str(error)
        return ""

    def perform(self, flight: Flight, wind_failure: str = "") -> Outcome:
        """Return a flight's result, and fly it only if its channels are not stored."""
        key, flown = self.key(flight), False
        try:
            found = self.store.load_flight(key)
            if found is None or not all(map(found[0].find, self.reduction.needs)):
                if failure := wind_failure or (flight.with_turbsim and self.prepare(flight.field)):
                    raise FlightError(failure)
                self._fly(flight, key)
                found, flown = self.store.load_flight(key), True
            assert found
            record, about = found
            result = self.reduction.reduce(record, about.get("changes", ()))
            result["simulator_s"] = about["simulator_s"]
            self.store.log(key).unlink(missing_ok=True)
            return Outcome(result, flown=flown)
        except (FlightError, InputError, OSError) as error:
            log = getattr(error, "log", "") or traceback.format_exc()
            write_whole(self.store.log(key), log.encode("utf-8", "replace"))
            return Outcome(None, str(error).strip(), flown=True)

    def _fly(self, flight: Flight, key: str) -> None:
        if of_code(*CONTROLLER_CODE) != self.code:
            raise FlightError("The worker has another version of pydiscon than the command.")
        with scratch() as folder:
            began = time.perf_counter()
            record, log = self.simulator.fly(flight, folder, self.store)
            seconds = time.perf_counter() - began
        for path, expected in flight.pilot.files:
            if of_file(path) != expected:
                raise FlightError(f"{path} changed while the {self.store.kind} ran. Run it again.")
        record = self._kept(record, flight, log)
        about = {
            "simulator": self.simulator.name,
            "simulator_s": seconds,
            "compiled": flight.pilot.compiled,
            "state": flight.state,
            "weather": flight.weather._asdict(),
            "changes": mode_changes(log),
        }
        self.store.save_flight(key, record, about)

    def _kept(self, record: Record, flight: Flight, log: str) -> Record:
        """Return the channels worth storing, if they are those of a sound flight."""

        def refuse(fault: str) -> FlightError:
            return FlightError(f"{fault} {last_words(log)}", log)

        if record.time[-1] < flight.end_s - 2.0 * record.step_s:
            raise refuse(f"The run ended at {record.time[-1]:g} of {flight.end_s:g} s.")
        record = replace(record.between(flight.settling_s), path=Path("The output"))
        wanted = (*map(record.name, self.reduction.needs), *self.reduction.keeps)
        channels = {name: record.channels[name] for name in map(record.find, wanted) if name}
        for name, values in channels.items():
            if not (finite := np.abs(values) < 1e30).all():
                raise refuse(f"{name} is not finite at {record.time[finite.argmin()]:g} s.")
        tail = record.time > record.time[-1] - _FROZEN_S
        if not any(np.ptp(record.signal(name)[tail]) for name in SIGNS_OF_LIFE):
            raise refuse("The run froze: its outputs stopped changing before its end.")
        if objection := self.reduction.objection(flight, record, log):
            raise FlightError(objection, log)
        return Record(record.time, channels, {name: record.units[name] for name in channels})
