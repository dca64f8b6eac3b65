"""Slow periodic pitch that mixes the wake."""

import math
from typing import Literal

from pydiscon.blocks import approach, clip, inverse_coleman
from pydiscon.blocks.filters import relax
from pydiscon.core.channels import (
    HELIX_SHARE,
    PITCH_RIPPLE,
    SPEED_RIPPLE,
    WIND_ESTIMATE,
    Measurements,
)
from pydiscon.core.context import Context
from pydiscon.core.law import Stage, Term
from pydiscon.core.modes import PRODUCTION, Mode
from pydiscon.core.parameters import param
from pydiscon.core.turbine import Turbine
from pydiscon.laws._cyclic import MODES, Bearing, Offsets, Trust, bearing_problem, smooth
from pydiscon.laws.windowed import Windowed

_MOST_HIDDEN = 0.1  # Of rated speed. The speed loops get to see any more.
_LONGEST_RIPPLE_S = 30.0  # In stall the air does not damp the rotor's speed.
_SPEED_STEP, _PITCH_STEP = 0.02, math.radians(1.0)


class WakeMixing(Windowed):
    """Wake mixing: pitches slowly and periodically, so that the wake recovers sooner.

        pulse:  pitch_b = lift + A cos(p)
        helix:  pitch_b = lift + A cos(p - a_b), clockwise;  lift + A cos(p + a_b), counterclockwise
        dp/dt = 2 pi f,    f = strouhal v / D,  or frequency_hz

    Pitch is in rad, positive towards feather. a_b is the blade's azimuth, with 0 pointing up, v is
    the mean wind speed estimate and D is the rotor diameter. In a helix, the position of maximum
    pitch travels round the rotor once in 1 / f, in the given direction as seen from upwind. The
    rotor itself turns clockwise.

    The oscillation may go below the scheduled minimum pitch, down to `min_pitch_deg` of
    `[turbine]`. Where that leaves too little room, the offset `lift` raises the mean pitch, which
    costs power. The speed variation that the pulse causes is hidden from the speed loops, up to 10
    % of rated speed, and `[ipc]` fades out during a helix. The law fades out in a normal stop, and
    a helix also fades out when the azimuth measurement fails.
    """

    pattern: Literal["helix", "pulse"] = param(
        "Wake mixing by cyclic pitch (helix) or by collective pitch (pulse).", default="helix"
    )
    direction: Literal["counterclockwise", "clockwise"] = param(
        "Direction in which a helix turns, seen from upwind.", default="counterclockwise"
    )
    amplitude_deg: float = param(
        "Amplitude A of each blade's pitch oscillation: half of its peak-to-peak value.",
        default=2.5,
        above=0,
        high=15,
    )
    strouhal: float = param(
        "Strouhal number: mixing frequency times rotor diameter, divided by wind speed.",
        default=0.25,
        above=0,
        high=2,
    )
    frequency_hz: float | None = param(
        "Fixed mixing frequency, which replaces the one that `strouhal` gives.",
        default=None,
        above=0,
        high=1,
    )
    phase_deg: float = param(
        "Phase p of the mixing at time 0. At a fixed frequency, the phase follows the host's time.",
        default=0.0,
        low=-720,
        high=720,
    )
    actuator_gain: float = param(
        "Gain of the pitch actuator at the frequency of the blades' oscillation. The demand is "
        "divided by this gain.",
        default=1.0,
        low=0.2,
        high=2,
    )
    stage, modes = Stage.ADD, MODES
    reads = (WIND_ESTIMATE,)
    writes = (HELIX_SHARE, PITCH_RIPPLE, SPEED_RIPPLE)
    tolerates = ("azimuth",)
    logged_terms = ("blade_pitch",)
    channels = {"weight": "-", "phase": "rad", "lift": "rad"}
    __state__ = (
        "wind", "inside", "weight", "progress", "speed_ripple", "phase", "lift", "allowed",
        "bearing", "trust", "offsets", "ripple_left",
    )  # fmt: skip

    def prepare(self, turbine: Turbine) -> None:
        self._amplitude = math.radians(self.amplitude_deg) / self.actuator_gain
        self._turning = 1.0 if self.direction == "clockwise" else -1.0
        self._lowest = math.radians(turbine.min_pitch_deg)
        self._rate = math.radians(turbine.max_pitch_rate_deg_s)
        self._per_metre = self.strouhal / (2.0 * turbine.rotor_radius_m)

    def reset(self, m: Measurements, c: Context) -> None:
        super().reset(m, c)
        turned = math.tau * self._frequency() * m.time + math.radians(self.phase_deg)
        self.phase = math.remainder(turned, math.tau)
        self.lift = self.allowed = 0.0
        self.bearing, self.trust, self.offsets = Bearing(m), Trust("the helix"), Offsets(c)
        c.helix_share = c.pitch_ripple = self.ripple_left = 0.0

    def step(self, m: Measurements, c: Context) -> Term | None:
        is_helix = self.pattern == "helix"
        if c.mode is Mode.EMERGENCY_STOP:
            return Term(blade_pitch=self.offsets.level(c)) if c.helix_share else None
        self.fade(m.dt, c)
        if not self.windows_m_s:
            self.wind = relax(self.wind, c.wind_speed, m.dt, self.averaging_s)
        azimuth, may_act = 0.0, c.mode in PRODUCTION
        if is_helix:
            azimuth = self.bearing.step(m, c, self.allowed > 0.0)
            may_act = may_act and self.trust.step(bearing_problem(self.bearing, m), m.dt, c)
        self.allowed = approach(self.allowed, float(may_act), m.dt / self.fade_s)
        share = self.weight * smooth(self.allowed)
        amplitude = share * self._amplitude

        # The lift lets go slowly, or it would undo what the other laws do near the floor.
        room = self.offsets.room(self._lowest, c)
        falling = self.lift - self._amplitude * m.dt / self.fade_s
        self.lift = clip(falling, max(amplitude - room, 0.0), amplitude)
        d, q = amplitude * math.cos(self.phase), amplitude * math.sin(self.phase)
        self.phase = math.remainder(self.phase + math.tau * self._frequency() * m.dt, math.tau)
        if is_helix:
            c.helix_share = share
            swing = inverse_coleman(d, self._turning * q, azimuth, blades=len(m.pitch))
        else:
            self._hide_pulse(d * self.actuator_gain, m, c)
            swing = (d,) * len(m.pitch)
        before, wanted = self.offsets.mean, [self.lift + angle for angle in swing]
        angles = self.offsets.follow(wanted, self._rate * m.dt, room)

        # `aad` writes the ripple afresh at each step. If none did, our last part is still in it.
        others = c.pitch_ripple - before if c.pitch_ripple == self.ripple_left else c.pitch_ripple
        c.pitch_ripple = self.ripple_left = others + self.offsets.mean
        return Term(blade_pitch=angles)

    def _frequency(self) -> float:
        return self._per_metre * self.wind if self.frequency_hz is None else self.frequency_hz

    def _hide_pulse(self, pulse: float, m: Measurements, c: Context) -> None:
        """J dr/dt = pulse dQ/dpitch + r dQ/dW, with the slopes of the rotor table."""
        turbine, wind, speed = c.turbine, max(c.wind_speed, 1.0), m.rotor_speed
        pitch, rated = self.offsets.collective + self.lift, turbine.rated_rotor_speed
        faster = _SPEED_STEP * rated
        by_pitch = turbine.rotor_torque(wind, speed, pitch + _PITCH_STEP)
        by_pitch -= turbine.rotor_torque(wind, speed, pitch - _PITCH_STEP)
        by_speed = turbine.rotor_torque(wind, speed + faster, pitch)
        by_speed -= turbine.rotor_torque(wind, speed - faster, pitch)
        driving = by_pitch / (2.0 * _PITCH_STEP * turbine.inertia_kg_m2)
        damping = max(-by_speed / (2.0 * faster * turbine.inertia_kg_m2), 1.0 / _LONGEST_RIPPLE_S)
        self.speed_ripple += m.dt * (driving * pulse - damping * self.speed_ripple)
        c.speed_ripple += clip(self.speed_ripple, -_MOST_HIDDEN * rated, _MOST_HIDDEN * rated)
