"""A compiled plant and a compiled controller, flown a few steps at a time."""

from typing import Any

import numpy as np

from pydiscon import ControlError, Controller, HostInput
from pydiscon.core.modes import PRODUCTION
from pydiscon_bindings.hosts.foreign import ffi
from pydiscon_compiler.controller.ports import ports_of
from pydiscon_compiler.targets.loaded import LoadedController
from pydiscon_hil.plant._twin import sampled
from pydiscon_hil.plant.compiled import _STEP, _address, _Native, _starts, _width
from pydiscon_hil.plant.dynamics import Plant
from pydiscon_hil.plant.results import RESULT_COUNT

_PRODUCING = frozenset(map(float, PRODUCTION))


class PacedLoop:
    """The controller has one input, `own`, that the plant lacks. The caller sets it in `given`."""

    def __init__(self, controller: Controller, own: HostInput, dt: float) -> None:
        self._pilot, self._dt = LoadedController(controller), dt
        self._new = bytes(ffi.buffer(self._pilot.state))
        used = controller.host_channels()
        self._of_plant = {channel: law for channel, law in used.items() if channel != own}
        self._inputs, outputs = ports_of(used, 3)
        sample = np.zeros(_width(self._inputs))
        self._sample: Any = ffi.from_buffer("double[]", sample.data)
        self._demands = ffi.new("double[]", _width(outputs))
        self._mode_at, self._own_at = _starts(outputs)["mode"], _starts(self._inputs)[own.name]
        self._own_width = len(own.parts)
        self._results = ffi.new("double[]", RESULT_COUNT)
        self._row = ffi.new("double[]", self._pilot.log_size)
        self.log_places = self._pilot.log_places
        self.given = sample[self._own_at :][: self._own_width]
        self.steps = 0
        """How many have been flown."""

    def begin(self, plant: Plant, steps: int) -> None:
        """Start the controller anew on this plant, for a flight of at most so many steps."""
        plant.use(self._of_plant)
        native = self._native = _Native(plant)
        parts = plant.parts_of(self._dt)
        times = np.add.accumulate(np.append(plant.time, np.full(steps * parts, self._dt / parts)))
        self._winds = _address(sampled(native.twin.winds, times.tolist(), self._dt / parts))
        self._observe = native.function("plant_observe", f"{_STEP}, void *)")
        self._advance = native.function("plant_advance", f"{_STEP})")
        self._measured = ffi.new("double[]", _width(native.inputs))
        ffi.buffer(self._pilot.state)[:] = self._new
        self.given[:], self.steps = 0.0, 0

    def fly(self, until: int) -> list[str]:
        """Fly until so many steps are done, or the turbine leaves production. Return the notes."""
        native, pilot, dt, notes = self._native, self._pilot, self._dt, []
        state, series, winds = native.state, native.series, self._winds
        measured, sample, demands = self._measured, self._sample, self._demands
        before, after = self._own_at, self._own_at + self._own_width
        while self.steps < until:
            if self._observe(state, dt, series, winds, measured, self._results):
                native.check()
            ffi.memmove(sample, measured, 8 * before)
            if after < len(sample):
                ffi.memmove(sample + after, measured + before, 8 * (len(sample) - after))
            if count := pilot.step(pilot.state, sample, demands):
                if count < 0:
                    raise ControlError(pilot.failure)
                notes += pilot.notes(count)
            if self._advance(state, dt, series, winds, demands):
                native.check()
            self.steps += 1
            if demands[self._mode_at] not in _PRODUCING:
                break
        return notes

    def log(self) -> list[float]:
        """Return the last step's row of the log."""
        self._pilot.log(self._pilot.state, self._row)
        return list(self._row)

    def save(self) -> Any:
        """Return the state of this flight, which `restore` takes until the next `begin`."""
        return self.steps, [bytes(ffi.buffer(each.state)) for each in (self._native, self._pilot)]

    def restore(self, saved: Any) -> None:
        self.steps, states = saved
        for each, state in zip((self._native, self._pilot), states, strict=True):
            ffi.buffer(each.state)[:] = state
