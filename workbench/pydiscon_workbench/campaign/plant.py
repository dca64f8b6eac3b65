"""Flies on the built-in plant, for a quick look."""

import gc
import hashlib
import pickle
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from pydiscon import ControlError, Turbine, load
from pydiscon_compiler.targets.cache import fingerprint
from pydiscon_compiler.targets.loaded import built_controller
from pydiscon_hil import Model, built_in
from pydiscon_hil.plant.compiled import CompiledPlant, prebuild
from pydiscon_hil.plant.simulation import Series
from pydiscon_workbench.campaign import _plant_run
from pydiscon_workbench.campaign._process import FlightError, run
from pydiscon_workbench.campaign.flight import Flight, Setting
from pydiscon_workbench.campaign.pilots import Pilot
from pydiscon_workbench.campaign.snapshot import Snapshot
from pydiscon_workbench.campaign.store import Store
from pydiscon_workbench.decks.plant_channels import as_openfast, tip_clearances, unit_of
from pydiscon_workbench.files.digests import digest, of_code, of_file
from pydiscon_workbench.loads.reading import Record
from pydiscon_workbench.tuning.plant_model import from_deck
from pydiscon_workbench.tuning.sources import is_deck

_STRIDE = 2  # Channels are kept at 20 Hz, as OpenFAST's are.


@dataclass(frozen=True)
class BuiltInPlant:
    digest: str
    model: Model
    stall_s: float
    compiled: bool = False

    @property
    def name(self) -> str:
        return "the compiled built-in plant" if self.compiled else "the built-in plant"

    @classmethod
    def of(
        cls, source: Path | str, turbine: Turbine, stall_s: float, compiled: bool = False
    ) -> Self:
        """`source` is a deck, or the name of a built-in turbine."""
        inputs: object = source
        if isinstance(source, Path):
            power, speed = turbine.rated_power_kw, turbine.rated_rotor_speed_rpm
            model = from_deck(source, rated_power_kw=power, rated_speed_rpm=speed)
            if is_deck(source):
                inputs = [of_file(path) for path in Snapshot(source).sources], power, speed
            else:
                inputs = hashlib.sha256(pickle.dumps(model)).hexdigest()
        else:
            model = built_in(source)
        own = ("tuning.plant_model", "decks", "campaign._plant_run")
        code = of_code("pydiscon_hil", *(f"pydiscon_workbench.{name}" for name in own))
        key = digest(inputs, code)
        return cls(digest(key, fingerprint()) if compiled else key, model, stall_s, compiled)

    def build(self, pilot: Pilot, store: Store) -> None:
        """The build goes into this machine's cache, where its workers find it."""
        built_controller(load(pilot.parameters))

    def check(self, flight: Flight, folder: Path) -> None:
        """Whatever loads can start. A compiled plant is built now, for flights of this kind."""
        if self.compiled:
            plant = _plant_run.plant_of(self._job(flight.shortened(10.0), None))
            if flight.pilot.library:
                CompiledPlant(plant)
            elif flight.pilot.compiled:
                with suppress(ControlError):  # It lacks a channel, and each flight will say so.
                    prebuild(load(flight.pilot.parameters), plant)

    def _job(self, flight: Flight, turbsim: Path | None) -> dict[str, Any]:
        setting = flight.setting or Setting(flight.field.duration_s)
        return {
            "model": self.model,
            "field": flight.field._asdict(),
            "weather": flight.weather._asdict(),
            "turbsim": turbsim,
            "start": tuple(flight.start),
            "parameters": flight.pilot.parameters,
            "library": flight.pilot.library,
            "end_s": flight.end_s,
            "compiled": self.compiled,
            "gust": setting.gust and setting.gust.arguments(flight.field),
            "yaw_error_deg": setting.yaw_error_deg,
            "azimuth_deg": setting.azimuth_deg,
        }

    def fly(self, flight: Flight, folder: Path, store: Store) -> tuple[Record, str]:
        job = self._job(flight, flight.field.path(store) if flight.with_turbsim else None)
        flown, log = self._built(job) if flight.pilot.compiled else self._apart(job, folder)
        series = {name: values[::_STRIDE] for name, values in flown.items()}
        if (structure := self.model.structure).column is None:
            motions = series["displacement"], series["side_displacement"]
            series["tower_moment"] = structure.base_moment_per_m * np.column_stack(motions)
        channels = as_openfast(series) | tip_clearances(series, structure)
        time = channels.pop("Time")
        return Record(time, channels, {name: unit_of(name) for name in channels}), log

    def _built(self, job: dict[str, Any]) -> tuple[Series, str]:
        # A plant has cycles, so its wind would stay until Python next looks through everything.
        # With what was there before the first flight set aside, that look costs next to nothing.
        gc.collect()
        if not gc.get_freeze_count():
            gc.freeze()
        try:
            return _plant_run.fly_built(job)
        except (ControlError, ValueError) as error:
            raise FlightError(f"The plant's run failed: {error}") from None

    def _apart(self, job: dict[str, Any], folder: Path) -> tuple[Series, str]:
        (folder / _plant_run.JOB).write_bytes(pickle.dumps(job))
        log = run("The plant", [sys.executable, "-m", _plant_run.__name__], folder, self.stall_s)
        with np.load(folder / _plant_run.RESULT) as flown:
            return dict(flown), log
