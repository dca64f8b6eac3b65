"""Runs a controller on a steady sample, with small deviations."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from pydiscon import Commands, Context, Controller, HostInput, Law, Measurements, Mode, Stack, Term
from pydiscon.blocks import coleman
from pydiscon.core.channels import MEASURED, is_field
from pydiscon.core.declarations import BLADES, HostChannel
from pydiscon.core.faults import SENSORS
from pydiscon.core.law import Stage
from pydiscon.core.overriding import Overriding
from pydiscon.core.parameters import changed

PITCH, TORQUE = "pitch_demand", "torque_demand"
FORCES = ("damper_force_x", "damper_force_y")
DEMANDS = (PITCH, TORQUE, *FORCES)
ADDED = {PITCH: "added_pitch", TORQUE: "added_torque"}
"""Inputs that join the sum of the laws' terms, ahead of the limits."""
TILT_MOMENT, TILT_PITCH, YAW_PITCH = "tilt_moment", "tilt_pitch", "yaw_pitch"
"""Coleman's d of the out-of-plane root moments, and d and q of the pitch demands."""

_TAP = "(tap)"
_DITHER = 1e-11  # Of each scale. A law may take a sensor that stands still for dead.
_BY_RECORD = {
    channel.records[part]: name
    for name, (channel, part) in SENSORS.items()
    if channel.records and not channel.block
}


class Steady(NamedTuple):
    """An operating point as sensors see it. A signal has its channel's name and its part's ending,
    but the blades have one for all. A sensor that is not named reads 0."""

    values: dict[str, float]
    scales: dict[str, float]
    """A large change of each signal that can move, and of each demand."""
    blades: int
    dt: float
    in_plane_share: float = 0.0
    """Of a root's moment out of plane, what pitching that blade gives it in plane."""


class Cut(NamedTuple):
    """Where a loop can be opened: what enters at `into` is added to what leaves at `out`."""

    into: str
    out: str


class _Tap(Law):
    stage, modes = Stage.ADD, frozenset(Mode)
    __state__ = ()
    term = Term()

    def step(self, m: Measurements, c: Context) -> Term:
        return self.term


class Probe:
    """It works on a fresh copy of the controller."""

    def __init__(self, controller: Controller, steady: Steady) -> None:
        self.steady, self.time, self.azimuth, self._count = steady, 0.0, 0.0, 0
        self._tap = _Tap()
        self._terms: dict[str, tuple[str, str]] = {}
        self.cuts = {"pitch": Cut(PITCH, PITCH), "torque": Cut(TORQUE, TORQUE)}
        """By the loop's name. A law's term is one where it is just added to the others."""
        if isinstance(controller, Stack):
            self.controller: Controller = controller.with_laws(**{_TAP: self._tap})
            self.time = max((each.time_s for each in controller.handovers), default=0.0)
            laws = controller.laws
            if not (controller.handovers or any(isinstance(x, Overriding) for x in laws.values())):
                self._cut_terms({k: law for k, law in laws.items() if k not in controller.shadow})
        else:
            self.controller = changed(controller)
        damper = "atmd" if "atmd" in getattr(controller, "laws", ()) else "damper"
        self.cuts |= {f"{damper}_{name[-1]}": Cut(name, name) for name in FORCES}

        declared = [each for each in controller.host_channels() if isinstance(each, HostInput)]
        always = [each for name, each in MEASURED.items() if _is_always_there(name, steady)]
        self._signals = {each: _signals(each, steady.blades) for each in (*always, *declared)}
        self._fields = {c.name: (bool(c.parts), n) for c, n in self._signals.items() if is_field(c)}
        self._extra = {c.name: (bool(c.parts), n) for c, n in self._signals.items()}
        self._extra = {name: x for name, x in self._extra.items() if name not in self._fields}
        read = {name for names in self._signals.values() for name in names}
        self.sensors = [name for name in steady.scales if name in read]
        """Those that can move."""
        self.unknown = [c.name for c in declared if not steady.values.keys() & self._signals[c]]
        """Declared channels of which the steady sample has nothing."""

    def _cut_terms(self, laws: Mapping[str, Law]) -> None:
        self.cuts = {}
        for name, law in laws.items():
            logged = [each for each in law.logged_terms if each in ("pitch", "torque")]
            for field, added in zip(("pitch", "torque"), ADDED.values(), strict=True):
                loop = (name if logged == [field] else f"{name}_{field}").replace(".", "_")
                self._terms[f"{loop}_term"] = name, field
                self.cuts[loop] = Cut(added, f"{loop}_term")

    @property
    def inputs(self) -> list[str]:
        return [*self.sensors, *(ADDED.values() if self._terms else ())]

    def scale(self, name: str) -> float:
        if name in self._terms:
            name = f"{self._terms[name][1]}_demand"
        like = {added: demand for demand, added in ADDED.items()}
        like |= {TILT_PITCH: PITCH, YAW_PITCH: PITCH, TILT_MOMENT: "root_moment_out_of_plane"}
        return self.steady.scales[like.get(name, name)]

    def reset(self) -> None:
        self.controller.reset(self.sample(self.steady.values, self.steady.dt))

    def advance(self, values: Mapping[str, float], dt: float) -> Commands:
        """Take a step on these values, and move the clock and the rotor on."""
        commands = self.controller.step(self.sample(values, dt))
        self.move_on(values["rotor_speed"], dt)
        return commands

    def move_on(self, speed: float, dt: float) -> None:
        self.time, self._count = self.time + dt, self._count + 1
        self.azimuth = (self.azimuth + speed * dt) % math.tau

    @property
    def clock(self) -> tuple[float, float, int]:
        return self.time, self.azimuth, self._count

    @clock.setter
    def clock(self, clock: tuple[float, float, int]) -> None:
        self.time, self.azimuth, self._count = clock

    def trial(self, deviations: Mapping[str, float]) -> dict[str, float]:
        """Take a step, and return the demands and the terms. The clock stands still."""
        values = dict(self.steady.values)
        for name, deviation in deviations.items():
            values[name] = values.get(name, 0.0) + deviation
        self._tap.term = Term(deviations.get(ADDED[PITCH], 0.0), deviations.get(ADDED[TORQUE], 0.0))
        sample = self.sample(values, self.steady.dt)
        if moment := deviations.get(TILT_MOMENT):
            sample = self._tilted(sample, moment)
        commands = self.controller.step(sample)
        self._tap.term = Term()
        pitch = commands.pitch
        found = {PITCH: sum(pitch) / len(pitch), TORQUE: commands.generator_torque}
        found |= zip(FORCES, commands.damper_force or (0.0, 0.0), strict=True)
        found |= zip((TILT_PITCH, YAW_PITCH), coleman(pitch, self.azimuth), strict=True)
        terms = getattr(self.controller, "terms", {})
        for output, (law, field) in self._terms.items():
            found[output] = _size(terms[law], field)
        return found

    def sample(self, values: Mapping[str, float], dt: float) -> Measurements:
        wobble, scales = _DITHER * math.sin(2.0 * self._count + 1.0), self.steady.scales

        def read(has_parts: bool, names: list[str]) -> Any:
            if not has_parts:
                return values.get(names[0], 0.0) + wobble * scales.get(names[0], 0.0)
            return tuple([values.get(name, 0.0) + wobble * scales.get(name, 0.0) for name in names])

        fields = {name: read(parts, names) for name, (parts, names) in self._fields.items()}
        extra = tuple((name, read(*signals)) for name, signals in self._extra.items())
        return Measurements(**fields, time=self.time, dt=dt, azimuth=self.azimuth, extra=extra)

    def _tilted(self, m: Measurements, moment: float) -> Measurements:
        """Load the blade that points up by so much more, and the others by the cosine of that."""
        count = self.steady.blades
        shares = [math.cos(self.azimuth + math.tau * n / count) for n in range(count)]
        swings = {"root_moment_out_of_plane": moment}
        swings["root_moment_in_plane"] = moment * self.steady.in_plane_share
        loaded: dict[str, Any] = {
            name: tuple(
                x + swing * share for x, share in zip(getattr(m, name), shares, strict=True)
            )
            for name, swing in swings.items()
        }
        hub = 0.5 * count * moment
        turning = hub * math.cos(self.azimuth), -hub * math.sin(self.azimuth)
        moments = {"hub_moment": (hub, 0.0), "yaw_bearing_moment": (hub, 0.0)}
        moments["rotating_hub_moment"] = turning
        return m._replace(**loaded, extra=tuple((k, moments.get(k, x)) for k, x in m.extra))


def _is_always_there(name: str, steady: Steady) -> bool:
    if name.startswith("damper_"):
        return any(key.startswith(name) for key in steady.scales)
    return not (MEASURED[name].is_flag or name in ("time", "dt", "azimuth", "tower_velocity"))


def _signals(channel: HostChannel, blades: int) -> list[str]:
    """A user's own channel has the signals of its records."""
    if channel.parts == BLADES and channel.name + "1" in SENSORS:
        return [channel.name] * blades
    if channel.block == "lidar":
        return [channel.name]
    own = [channel.name + end for end in channel.parts or ("",)]
    if own[0] in SENSORS or channel.block or not channel.records:
        return own
    return [_BY_RECORD.get(record, "").rstrip("123") for record in channel.records]


def _size(term: Term | None, field: str) -> float:
    if term is None:
        return 0.0
    offsets = term.blade_pitch if field == "pitch" and term.blade_pitch is not None else (0.0,)
    return float(getattr(term, field) + sum(offsets) / len(offsets))
