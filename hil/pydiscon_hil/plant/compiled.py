"""The plant, translated to C by the controller's compiler: stepped from Python, or flown in C."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pydiscon import Commands, ControlError, Controller, InputError, Measurements
from pydiscon.core.declarations import HostChannel
from pydiscon.core.layout import Layout
from pydiscon_bindings.hosts.foreign import ffi
from pydiscon_compiler.controller.ports import Ports, ports_of
from pydiscon_compiler.targets.loaded import Loaded, LoadedController, built_controller
from pydiscon_hil.plant._native import built_plant
from pydiscon_hil.plant._twin import Twin, sampled
from pydiscon_hil.plant.dynamics import Plant
from pydiscon_hil.plant.results import RESULT_COUNT, RESULTS

_STEP = "int(*)(void *, double, void *, void *, void *"
_FLY = f"{_STEP}, long long, void *, void *, void *, void *, void *, void *, void *, long long)"


def _ports(plant: Plant) -> tuple[Ports, Ports]:
    """A controller's structs are the first part of these."""
    return ports_of(dict.fromkeys([*plant.sensors.declared, *plant.sensors.inputs]), 3)


def _address(array: Any) -> Any:
    return ffi.from_buffer(array)


def _width(ports: Ports) -> int:
    return sum(port.width for port in ports)


class _Native(Loaded):
    """A plant's state in C, as it is when this is made."""

    def __init__(self, plant: Plant) -> None:
        self.twin, (self.inputs, self.outputs) = Twin(plant), _ports(plant)
        self._numbers = self.twin.numbers()
        super().__init__(built_plant(self.twin, self.inputs, self.outputs))
        self.series = _address(self.twin.series)
        self._exchange("plant_load", self._numbers)
        self.disturb(plant.grid, plant.forced_pitch_rate)

    def _exchange(self, name: str, numbers: np.ndarray) -> None:
        self.function(name, "void(*)(void *, void *)")(self.state, _address(numbers))

    def disturb(self, grid: bool, rates: Sequence[float | None]) -> None:
        given = [grid, *(math.nan if rate is None else rate for rate in rates)]
        self._exchange("plant_disturb", np.array(given, float))

    def give_back(self) -> None:
        """Bring the Python plant to where this one is."""
        self._exchange("plant_save", self._numbers)
        self.twin.give_back(self._numbers)

    def check(self) -> None:
        why: Any = ffi.string(self.function("plant_failure", "char *(*)(void *)")(self.state))
        if why:
            raise ValueError(f"the plant has failed: {why.decode(errors='replace')}")


class CompiledPlant:
    """Steps like the plant that it is made from, which stays as it was."""

    drift = 0j  # Its displacements have that in them.

    def __init__(self, plant: Plant) -> None:
        self._plant, self.turbine, self.structure = plant, plant.turbine, plant.structure
        self.grid, self.forced_pitch_rate = plant.grid, list(plant.forced_pitch_rate)
        self.time = plant.time
        self._load()

    def _load(self) -> None:
        native = self._native = _Native(self._plant)
        self.sensors, self._faults = self._plant.sensors, (self.grid, [*self.forced_pitch_rate])
        native.disturb(*self._faults)
        self._observe = native.function("plant_observe", f"{_STEP}, void *)")
        self._advance = native.function("plant_advance", f"{_STEP})")
        self._sample = ffi.new("double[]", _width(native.inputs))
        self._row = ffi.new("double[]", RESULT_COUNT)
        self._seen: tuple[Measurements, list[float]] | None = None
        self._winds = self._sampled([self.time], 1.0)
        first = self._plant.measure(1.0)
        self._layout = Layout.of(first)
        starts = _starts(native.inputs)
        self._picks = [
            starts[k] + n
            for k, size in self._layout.sizes.items()
            for n in range(1 if size is None else size)
        ]
        self._demands = Layout(Commands, {p.channel.name: p.size for p in native.outputs})
        self._count_at = _starts(native.outputs)["damper_force"] + 2

    def _sampled(self, times: list[float], step: float) -> Any:
        values = [wind(time) for wind in self._native.twin.winds for time in times]
        return ffi.new("double[]", [times[0], step, len(times), *values])

    def use(self, declared: Mapping[HostChannel, str]) -> None:
        """As `Plant.use`. Other channels take another build, so call it before the first step."""
        if list(declared) != list(self.sensors.declared):
            if self.time != self._plant.time:
                raise InputError("a compiled plant takes its channels before its first step.")
            self._plant.use(declared)
            self._load()

    def _now(self) -> tuple[Measurements, list[float]]:
        native = self._native
        if (self.grid, self.forced_pitch_rate) != self._faults:
            self._faults, self._seen = (self.grid, [*self.forced_pitch_rate]), None
            native.disturb(*self._faults)
        if self._seen is None:
            if self._observe(
                native.state, 1.0, native.series, self._winds, self._sample, self._row
            ):
                native.check()
            sample = list(self._sample)
            self._seen = self._layout.build([sample[n] for n in self._picks]), list(self._row)
        return self._seen

    def measure(self, dt: float) -> Measurements:
        return self._now()[0]._replace(dt=dt)

    def advance(self, commands: Commands, dt: float) -> None:
        self._now()
        native, times, parts = self._native, [self.time], self._plant.parts_of(dt)
        for _ in range(parts):
            times.append(times[-1] + dt / parts)
        given = self._demands.flatten(commands)
        given.insert(self._count_at, len(commands.damper_force))
        self._winds, self.time, self._seen = self._sampled(times, dt / parts), times[-1], None
        if self._advance(native.state, dt, native.series, self._winds, ffi.new("double[]", given)):
            native.check()

    def tip_deflections(self) -> tuple[float, ...]:
        return tuple(self._now()[1][-7:-4])

    def moments(self) -> tuple[float, ...]:
        return tuple(self._now()[1][-4:])

    def __getattr__(self, name: str) -> float:
        if not isinstance(at := RESULTS.get(name), int):
            raise AttributeError(f"a compiled plant has no {name}.")
        return self._now()[1][at]


def _starts(ports: Ports) -> dict[str, int]:
    return {port.channel.name: _width(ports[:n]) for n, port in enumerate(ports)}


def _columns(rows: np.ndarray, ports: Ports) -> dict[str, np.ndarray]:
    columns = {}
    for port, start in zip(ports, _starts(ports).values(), strict=True):
        if port.size is None:
            column = rows[:, start].astype(
                int if port.channel.name == "mode" else bool if port.channel.is_flag else float
            )
        else:
            is_counted = port.counted and port.channel.name != "damper_force"
            column = rows[
                :, start : start + (int(rows[0, start + port.size]) if is_counted else port.size)
            ].copy()
        columns[port.channel.name] = column
    return columns


class Flight(NamedTuple):
    """Each has a row for each step."""

    samples: dict[str, np.ndarray]
    demands: dict[str, np.ndarray]
    results: np.ndarray
    log: dict[str, np.ndarray]
    notes: list[tuple[float, str]]


def prebuild(controller: Controller, plant: Plant) -> None:
    """Build both, so that flights of plants like this one find them in the cache."""
    plant.use(controller.host_channels())
    built_controller(controller)
    built_plant(Twin(plant), *_ports(plant))


def fly(controller: Controller, plant: Plant, steps: int, dt: float) -> Flight:
    """Run the loop in C. The plant ends where it would in Python; the controller is not touched."""
    pilot, native, parts = LoadedController(controller), _Native(plant), plant.parts_of(dt)
    times = np.add.accumulate(np.append(plant.time, np.full(steps * parts, dt / parts)))
    winds = sampled(native.twin.winds, times.tolist(), dt / parts)
    widths = _width(native.inputs), _width(native.outputs), RESULT_COUNT, pilot.log_size
    samples, demands, results, log = (np.empty((steps, width)) for width in widths)
    run, at, notes = native.function("plant_fly", _FLY), ffi.new("long long *"), []
    flying = pilot.state, pilot.step, pilot.log, *map(_address, (samples, demands, results, log))
    while at[0] < steps and not pilot.failure:
        end = min(at[0] + 40_000, steps)  # Ctrl-C is heard between the parts.
        count = run(native.state, dt, native.series, _address(winds), at, end, *flying, widths[3])
        native.check()
        notes += [(float(samples[at[0] - 1, 0]), note) for note in pilot.notes(count)]
    native.give_back()
    if pilot.failure:
        raise ControlError(pilot.failure)
    logged = {name: log[:, n].copy() for name, n in pilot.log_places.items()}
    return Flight(
        _columns(samples, native.inputs), _columns(demands, native.outputs), results, logged, notes
    )
