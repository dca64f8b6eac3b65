"""Position and rate limits: the one place where a sum of terms becomes a demand."""

import math
from collections.abc import Sequence

from pydiscon.law import Context
from pydiscon.signals import Commands, Measurements, Mode
from pydiscon.turbine import Turbine

_EMERGENCY = Mode.EMERGENCY_STOP
_new = tuple.__new__  # It skips a Python-level call.


class Limits:
    """Moves each demand from the measured state towards its target, no faster than allowed."""

    def __init__(self, turbine: Turbine, m: Measurements) -> None:
        self._min_pitch = math.radians(turbine.min_pitch_deg)
        self._max_pitch = math.radians(turbine.max_pitch_deg)
        self._pitch_rate = math.radians(turbine.max_pitch_rate_deg_s)
        self._max_torque = turbine.max_generator_torque_nm
        self._torque_rate = turbine.max_generator_torque_rate_nm_s
        self.pitch = m.pitch
        # OpenFAST reports no torque before the first demand, whatever the operating point. A ramp
        # from that zero would overspeed the rotor, so the first torque demand is then free.
        self.torque = m.generator_torque or None

    def apply(
        self, pitch: float, offsets: Sequence[float] | None, torque: float, dt: float, c: Context
    ) -> Commands:
        """Limit the demands, and tell the laws through `c` what was held back."""
        floor = c.min_pitch if c.min_pitch > self._min_pitch else self._min_pitch
        collective = floor if pitch < floor else pitch
        before, reach = self.pitch, self._pitch_rate * dt
        blades = len(before)
        emergency = c.mode is _EMERGENCY  # No blade pitches back then.
        if offsets is None and before.count(before[0]) == blades and not emergency:
            sent = c.pitch_demand = _toward(collective, floor, self._max_pitch, before[0], reach)
            self.pitch = (sent,) * blades
            c.pitch_shortfall = pitch - sent
        else:
            offsets = offsets or (0.0,) * blades
            self.pitch = tuple(
                _toward(
                    collective + offset,
                    max(last, self._min_pitch) if emergency else self._min_pitch,
                    self._max_pitch,
                    last,
                    reach,
                )
                for offset, last in zip(offsets, before, strict=True)
            )
            c.pitch_demand = sum(self.pitch) / blades
            held = (pitch + offset - new for offset, new in zip(offsets, self.pitch, strict=True))
            c.pitch_shortfall = sum(held) / blades

        c.blade_demands = self.pitch

        if not c.generator_on:
            self.torque = torque = 0.0
        elif self.torque is None:
            self.torque = min(max(torque, 0.0), self._max_torque)
        self.torque = _toward(torque, 0.0, self._max_torque, self.torque, self._torque_rate * dt)
        c.torque_demand, c.torque_shortfall = self.torque, torque - self.torque
        return _new(Commands, (self.pitch, self.torque, c.generator_on, c.brake, c.damper_force))


def _toward(target: float, low: float, high: float, last: float, reach: float) -> float:
    if target < low:
        target = low
    if target > high:
        target = high
    if target > last + reach:
        return last + reach
    return last - reach if target < last - reach else target
