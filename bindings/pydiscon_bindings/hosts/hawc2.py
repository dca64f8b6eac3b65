"""The adapter for HAWC2's type2_dll. Every quirk of its channels ends here.

HAWC2's global y is downwind, x to the left and z down. Its blade 2 trails blade 1, where ours
leads. The channel table lists each channel's numbers in our order: downwind and then left, and
HAWC2's blades 1, 3 and 2.
"""

import math
import struct
from collections.abc import Mapping, Sequence
from operator import itemgetter
from pathlib import Path
from typing import Any

from pydiscon import Commands, ControlError, Controller, Measurements, Mode, Stack
from pydiscon.core.channels import DEMANDED, MEASURED
from pydiscon.core.declarations import HostChannel
from pydiscon.files.config import Settings, read_settings
from pydiscon.laws import MassDamper
from pydiscon_bindings.hosts.hawc2_channels import TOWER_FORCE, Counts, ExtraChannels
from pydiscon_bindings.hosts.places import lacks
from pydiscon_bindings.hosts.stand_in_damper import StandInMass
from pydiscon_bindings.session.run import Run

_NEW_CLOSING = 2  # A flag, as in c_shim/hawc2_step.h.
_LONGEST_CLOSING = 900
_STATUS = {
    Mode.PARKED: -2.0,
    Mode.ACTIVE_IDLING: -2.0,
    Mode.STARTING: -1.0,
    Mode.NORMAL_STOP: 4.0,
    Mode.EMERGENCY_STOP: 5.0,
}
_READERS = {name: itemgetter(*each.hawc2_channels) for name, each in MEASURED.items() if each.hawc2}
_PLACES = {name: each.hawc2_channels for name, each in DEMANDED.items() if each.hawc2}
_PLACES["tower_force"] = TOWER_FORCE
_DAMPER = ("damper_stroke", "damper_velocity", "damper_force")
_NO_YAW = "a yaw rate is demanded, but HAWC2 has no channel for it"


class Hawc2Instance:
    """One turbine of HAWC2, with its files."""

    def __init__(self, infile: str, root: str, constants: Sequence[float]) -> None:
        self._root = root.strip()
        if not infile:
            raise ControlError("the htc block names no parameter file (init_string).")
        settings = read_settings(Path(infile))
        self._run, self.counts = Run(Path(infile), settings), Counts.of(constants)
        self._adapter = Hawc2Adapter(infile, settings, self._run.used, constants, self.counts)
        self._has_begun, self._closing = False, ""

    def update(self, inputs: Sequence[float]) -> tuple[int, str]:
        """Return a flag and its message. A repeated call moves nothing."""
        if (m := self._adapter.read(inputs)) is None:
            return 0, ""
        if not self._has_begun:
            self._has_begun = True
            self._run.begin(m, self._root)
            if self._run.log:
                self._run.log.rows_per_write = 1  # HAWC2 makes no last call.
        unmet = self._adapter.write(self._run.step(m), m)
        return self._message(m.time, (*self._run.controller.notes, *([unmet] if unmet else [])))

    def outputs(self) -> bytes:
        """Return them as float64, and then what they must be after a failure."""
        adapter = self._adapter
        rest = [0.0] * (self.counts.outputs + 1 - len(adapter.safe))
        numbers = adapter.outputs[1:] + rest
        numbers += [] if self.counts.is_fixed else adapter.safe[1:] + rest
        return struct.pack(f"={len(numbers)}d", *numbers)

    def close(self) -> None:
        self._run.close()

    def _message(self, time: float, notes: Sequence[str]) -> tuple[int, str]:
        """Any step may be the last, so the shim is kept told of what to say when it is unloaded."""
        note = self._run.say(time, notes) if notes else ""
        closing = self._run.closing_note()[:_LONGEST_CLOSING]
        if closing == self._closing:
            return int(bool(note)), note
        self._closing = closing
        return _NEW_CLOSING, f"{closing}\n{note}"


class Hawc2Adapter:
    """The constants are the time step, two flags (velocities are wired, the damper is wired), and
    the numbers of inputs and outputs. `outputs` and `safe` count from 1, up to the last in use."""

    def __init__(
        self,
        file: str,
        settings: Settings,
        used: Mapping[HostChannel, str],
        constants: Sequence[float],
        counts: Counts,
    ) -> None:
        if settings.turbine is None:
            raise ControlError(f"{file}: HAWC2 needs a [turbine] table, for the gear ratio.")
        if not 0.0 < constants[0] < 1.0:
            raise ControlError(f"constant 1 is {constants[0]:g}. It must be the time step, in s.")
        self._turbine = settings.turbine
        self._dt, self._has_velocity, self._has_damper = constants[0], *map(bool, constants[1:3])
        law = damper_of(settings.controller)
        self._masses = [StandInMass(law.fore_aft), StandInMass(law.side_side)] if law else []
        self.extras = ExtraChannels(used)
        self.extras.check_room(counts)
        self._check_wiring(used)
        self.safe = self.extras.at_rest(self.extras.needed.outputs)
        self.outputs = self.safe.copy()
        self._time: float | None = None
        self._turn, self._watch_yaw = 1 + 0j, True

    def read(self, inputs: Sequence[float]) -> Measurements | None:
        """Return None for a repeated call."""
        at = (math.nan, *inputs)
        given = {name: read(at) for name, read in _READERS.items()}
        time, last = given["time"], self._time
        if last is not None and time <= last + 1e-3 * self._dt:
            return None
        if last is not None and abs(time - last - self._dt) > 1e-3 * self._dt:
            self._dt = time - last
        self._time, heading = time, given["heading"]
        turn = complex(math.cos(heading), math.sin(heading)) if math.isfinite(heading) else math.nan
        self._turn = turn
        if last is None:  # These come from the generator's library, which has not run yet.
            given["electrical_power"] = given["grid_lost"] = 0.0
        return Measurements(**given | self._converted(given, turn), extra=self.extras.read(at))

    def write(self, commands: Commands, m: Measurements) -> str | None:
        """Return a note of what is demanded in vain."""
        self.outputs = self._outputs(commands, m, self._turn)
        if not (self._watch_yaw and commands.yaw_rate):
            return None
        self._watch_yaw = False
        return _NO_YAW

    def _check_wiring(self, used: Mapping[HostChannel, str]) -> None:
        for channel, law in used.items():
            if channel.name == "tower_velocity" and not self._has_velocity:
                raise lacks(law, channel, "constant 2 of the htc block is 0")
            if channel.name in _DAMPER and not (self._has_damper or self._masses):
                raise lacks(law, channel, "constant 3 of the htc block is 0, and [atmd] is off")

    def _converted(self, given: dict[str, Any], turn: complex) -> dict[str, Any]:
        """Return the measurements that HAWC2 has in other axes or units, or not at all."""

        def nacelle(downwind: float, left: float) -> tuple[float, float]:
            turned = complex(downwind, left) / turn
            return turned.real, turned.imag

        turbine, power = self._turbine, given["electrical_power"]
        speed = given["generator_speed"] * turbine.gear_ratio
        turning = given["generator_speed"] > 0.01 * turbine.rated_rotor_speed
        wind = nacelle(*given["hub_wind_speed"])
        shaking = nacelle(given["fore_aft_acceleration"], given["side_side_acceleration"])
        stroke = tuple(mass.stroke for mass in self._masses)
        rate = tuple(mass.rate for mass in self._masses)
        if self._has_damper:
            stroke, rate = nacelle(*given["damper_stroke"]), nacelle(*given["damper_velocity"])
        return {
            "dt": self._dt,
            "generator_speed": speed,
            "generator_torque": power / (turbine.generator_efficiency * speed) if turning else 0.0,
            "azimuth": given["azimuth"] % math.tau,
            "hub_wind_speed": math.hypot(*wind),
            "yaw_error": math.atan2(wind[1], wind[0]),
            "root_moment_out_of_plane": tuple(-1e3 * x for x in given["root_moment_out_of_plane"]),
            "root_moment_in_plane": tuple(1e3 * x for x in given["root_moment_in_plane"]),
            "fore_aft_acceleration": shaking[0],
            "side_side_acceleration": shaking[1],
            "tower_velocity": nacelle(*given["tower_velocity"]) if self._has_velocity else (),
            "damper_stroke": stroke,
            "damper_velocity": rate,
            "grid_lost": given["grid_lost"] > 0.5,
        }

    def _outputs(self, commands: Commands, m: Measurements, turn: complex) -> list[float]:
        """Return outputs 0 to the last. The flag for emergency pitch stays 0: it would have the
        stock servo feather at its own rate."""

        def in_global_axes(x: float, y: float) -> tuple[float, float]:
            turned = complex(x, y) * turn
            return turned.real, turned.imag

        turbine, force = self._turbine, commands.damper_force or (0.0, 0.0)
        electrical = commands.generator_torque * turbine.gear_ratio * turbine.generator_efficiency
        demands: dict[str, Any] = commands._asdict() | {
            "generator_torque": electrical if commands.generator_on else 0.0,
            "damper_force": in_global_axes(*force),
            "mode": 0.0 if commands.mode is None else _STATUS.get(commands.mode, 0.0),
            "tower_force": (0.0, 0.0),
        }
        if self._masses and not self._has_damper:
            shaking = m.fore_aft_acceleration, m.side_side_acceleration
            loads = zip(self._masses, force, shaking, strict=True)
            demands["tower_force"] = in_global_axes(
                *(mass.move(u, a, m.dt) for mass, u, a in loads)
            )
        out = self.safe.copy()
        for name, numbers in _PLACES.items():
            values = demands[name] if len(numbers) > 1 else (demands[name],)
            for number, value in zip(numbers, values, strict=True):
                out[number] = float(value)
        self.extras.write(out, commands.extra)
        return out


def damper_of(controller: Controller) -> MassDamper | None:
    laws = controller.laws.values() if isinstance(controller, Stack) else ()
    return next((law for law in laws if isinstance(law, MassDamper)), None)
