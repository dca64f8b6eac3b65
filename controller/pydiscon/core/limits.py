"""Position and rate limits: the one place where a sum of terms becomes a demand."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pydiscon.blocks import approach, clip
from pydiscon.core.channels import Commands, Measurements, is_field
from pydiscon.core.context import Context
from pydiscon.core.declarations import HostChannel, HostOutput, Value
from pydiscon.core.law import Term
from pydiscon.core.modes import PRODUCTION, RUNNING, Mode
from pydiscon.core.parameters import Configurable, param
from pydiscon.core.turbine import MAX_YAW_RATE_DEG_S, Turbine
from pydiscon.errors import InputError, did_you_mean

Angles = tuple[float, ...]


class DemandLimit(Configurable):
    """Limits of one optional demand, in that demand's unit. An omitted key keeps its default."""

    low: float | None = param("Minimum value of the optional demand.", default=None)
    high: float | None = param("Maximum value of the optional demand.", default=None)
    rate_per_s: float | None = param(
        "Maximum change of the optional demand per second.", default=None, above=0
    )
    safe: float | None = param(
        "Safe value, to which the optional demand goes while no law gives it a term.", default=None
    )


def with_limits(
    used: Mapping[HostChannel, str], limits: Mapping[str, DemandLimit]
) -> dict[HostChannel, str]:
    """Return the channels with these limits in the place of their own."""
    outputs = {each.name: each for each in used if isinstance(each, HostOutput)}
    outputs = {name: each for name, each in outputs.items() if not is_field(each)}
    changed: dict[HostChannel, HostChannel] = {}
    for name, limit in limits.items():
        if name not in outputs:
            hint = did_you_mean(name, outputs)
            raise InputError(f"[limits.{name}] is for a demand that no law writes. {hint}")
        given = {"low": limit.low, "high": limit.high, "rate": limit.rate_per_s, "safe": limit.safe}
        values: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
        changed[outputs[name]] = replace(outputs[name], **values)
    return {changed.get(channel, channel): law for channel, law in used.items()}


def limited(channel: HostOutput, wanted: Any, last: Value, dt: float) -> Value:
    """Return an optional demand's next value. With nothing wanted, it goes to its safe value."""
    if isinstance(last, tuple):
        pairs = zip(wanted or (None,) * len(last), last, strict=True)
        return tuple(limited(channel, one, before, dt) for one, before in pairs)  # type: ignore[misc]
    target = channel.safe if wanted is None else clip(wanted, channel.low, channel.high)
    return approach(last, target, channel.rate * dt)


class Limits:
    """Moves each demand from the measured state towards its target, no faster than allowed.

    Outside production it does the same for the regulating laws' own sum, the base. They go on from
    that, and so never take another law's term back in. In an emergency stop each blade moves at
    least as fast as its base, and it then stays feathered for as long as the turbine is parked.
    """

    __state__ = ("extra", "feathering", "pitch", "torque")

    def __init__(
        self, turbine: Turbine, m: Measurements, outputs: Sequence[HostOutput], always: bool
    ) -> None:
        """Unless `always`, pitch, torque and the base's yaw rate are free in production."""
        self._outputs, self._always = outputs, always
        self._yaw_rate = math.radians(turbine.max_yaw_rate_deg_s if turbine else MAX_YAW_RATE_DEG_S)
        if turbine or always:
            self._min_pitch = math.radians(turbine.min_pitch_deg)
            self._max_pitch = math.radians(turbine.max_pitch_deg)
            self._pitch_rate = math.radians(turbine.max_pitch_rate_deg_s)
            self._max_torque = turbine.max_generator_torque_nm
            self._torque_rate = turbine.max_generator_torque_rate_nm_s
        self.pitch = m.pitch
        # OpenFAST reports no torque before the first demand, whatever the operating point. A ramp
        # from that zero would overspeed the rotor, so the first torque demand is then free.
        self.torque = m.generator_torque or None
        self.feathering = False
        sizes = {each.name: each.size(len(m.pitch)) for each in outputs}
        self.extra: dict[str, Value] = {k: (0.0,) * n if n else 0.0 for k, n in sizes.items()}

    def hand_over(self, kept: Term, c: Context) -> None:
        """At a change of mode, make the base the last demands less the terms that will go on."""
        added = []
        for blade, last in enumerate(self.pitch):
            offset = kept.pitch + (kept.blade_pitch[blade] if kept.blade_pitch else 0.0)
            if c.mode is Mode.EMERGENCY_STOP:
                offset = max(offset, 0.0)
            low, high = min(last - self._max_pitch, 0.0), max(last - self._min_pitch, 0.0)
            added.append(clip(offset, low, high))
        c.added_pitch = tuple(added)
        torque, sent = kept.torque if c.generator_on else 0.0, c.torque_demand
        c.added_torque = clip(torque, min(sent - self._max_torque, 0.0), max(sent, 0.0))

    def apply(
        self, base: Term, total: Term, m: Measurements, c: Context, is_overridden: bool = False
    ) -> Commands:
        """Limit the demands, and tell the laws through `c` what was held back."""
        mode, blades = c.mode, len(self.pitch)
        offsets = total.blade_pitch or (0.0,) * blades
        yaw_rate = total.yaw_rate and clip(total.yaw_rate, -self._yaw_rate, self._yaw_rate)
        if mode not in PRODUCTION:
            pitch, torque = self._with_base(base, total, m, c)
        elif self._always or is_overridden:
            self.feathering = False
            pitch = self._pitch(total, self.pitch, m, c)
            torque = self._torque(total.torque, self.torque, m.dt, c)
        else:
            pitch = tuple(total.pitch + offset for offset in offsets)
            torque = total.torque if c.generator_on else 0.0
            most = max(self._yaw_rate, abs(base.yaw_rate))
            yaw_rate = clip(total.yaw_rate, -most, most)

        if total.blade_pitch is None and pitch.count(pitch[0]) == blades:
            c.pitch_demand, c.pitch_shortfall = pitch[0], total.pitch - pitch[0]
        else:
            held = (total.pitch + offset - new for offset, new in zip(offsets, pitch, strict=True))
            c.pitch_demand, c.pitch_shortfall = sum(pitch) / blades, sum(held) / blades
        c.blade_demands = self.pitch = pitch
        c.torque_demand = self.torque = torque
        c.torque_shortfall = total.torque - torque if c.generator_on else 0.0
        extra = self._extra(total, m.dt) if self._outputs else ()
        return Commands(
            pitch, torque, c.generator_on, c.brake, c.damper_force, yaw_rate, mode, extra
        )

    def _with_base(
        self, base: Term, total: Term, m: Measurements, c: Context
    ) -> tuple[Angles, float]:
        mode = c.mode
        self.feathering = mode is Mode.EMERGENCY_STOP or (self.feathering and mode is Mode.PARKED)
        own = self._pitch(base, c.base_pitch, m, c)
        pitch = self._pitch(total, self.pitch, m, c)
        if self.feathering:
            least = (min(a + b, self._max_pitch) for a, b in zip(own, c.added_pitch, strict=True))
            pitch = tuple(map(max, pitch, least))
        c.added_pitch = tuple(sent - angle for sent, angle in zip(pitch, own, strict=True))
        torque = self._torque(total.torque, self.torque, m.dt, c)
        last = None if self.torque is None else c.base_torque
        c.added_torque = torque - self._torque(base.torque, last, m.dt, c)
        return pitch, torque

    def _pitch(self, wanted: Term, before: Angles, m: Measurements, c: Context) -> Angles:
        """The floor is the collective's. A single blade may go below it, down to the limit."""
        collective = max(wanted.pitch, c.min_pitch, self._min_pitch)
        reach, window, last = self._pitch_rate * m.dt, c.pitch_window, before[0]
        is_free = not (wanted.blade_pitch or self.feathering) and window == math.inf
        if is_free and before.count(last) == len(before):  # All blades do the same.
            target = collective if collective < self._max_pitch else self._max_pitch
            return (clip(target, last - reach, last + reach),) * len(before)
        sent = []
        for blade, last in enumerate(before):
            target = collective + wanted.blade_pitch[blade] if wanted.blade_pitch else collective
            low = max(last, self._min_pitch) if self.feathering else self._min_pitch
            if window < math.inf and c.mode in RUNNING:
                target = approach(m.pitch[blade], target, window)
            sent.append(clip(clip(target, low, self._max_pitch), last - reach, last + reach))
        return tuple(sent)

    def _torque(self, wanted: float, last: float | None, dt: float, c: Context) -> float:
        if not c.generator_on:
            return 0.0
        target = clip(wanted, 0.0, self._max_torque)
        reach = self._torque_rate * dt
        return target if last is None else clip(target, last - reach, last + reach)

    def _extra(self, total: Term, dt: float) -> tuple[tuple[str, Value], ...]:
        wanted = {channel.name: value for channel, value in (total.extra or {}).items()}
        for channel in self._outputs:
            name = channel.name
            self.extra[name] = limited(channel, wanted.get(name), self.extra[name], dt)
        return tuple(self.extra.items())
