"""Damping of a floating platform's pitch mode."""

import math

from pydiscon.blocks import BandPass, Lag, LowPass, approach, clip
from pydiscon.core.channels import Measurements
from pydiscon.core.context import Context
from pydiscon.core.law import Stage, Term
from pydiscon.core.modes import PRODUCTION, Mode
from pydiscon.core.parameters import param
from pydiscon.core.turbine import Turbine
from pydiscon.laws.notched import Notched

DAMPING = 0.7
_LOAD_S = 5.0
_FADE_PERIODS = 2.0  # After a start, whose swing would otherwise overspeed the rotor.
WASHOUT_SHARE, LOW_PASS_SHARE = 0.1, 0.8  # Of the platform's frequency.


class FloatingFeedback(Notched):
    """Floating feedback: damps the platform's pitch motion with collective blade pitch.

        pitch = gain * weight * lowpass(rate),    rate = a s / (s^2 + 1.4 w0 s + w0^2)

    a is the nacelle's nod acceleration in rad/s^2, positive tipping downwind, after any notch
    filters. Pitch is in rad, positive towards feather. The integrator is washed out at w0, a tenth
    of the platform's frequency, so a sensor bias gives no pitch. The low-pass filter delays the
    rate by a quarter period, which puts it in phase with the platform's tilt. The filter also keeps
    wave and tower frequencies out of the pitch.

    A downwind tilt therefore reduces the thrust, which by itself adds stiffness. The speed loop
    responds a quarter period later, and that response adds the damping. Feeding back the rate
    itself would oppose the speed loop at lower frequencies. The weight is 0 in light wind and 1 at
    rated torque.
    """

    platform_frequency_hz: float = param(
        "Natural frequency of the floating platform's pitch mode.", above=0, high=1
    )
    gain_s: float = param(
        "Floating feedback gain: rad of blade pitch per rad/s of filtered nacelle pitch rate.",
        low=0,
        high=1000,
    )
    fade_in_torque: float = param(
        "Fraction of rated generator torque above which the floating feedback fades in.",
        default=0.25,
        low=0,
        high=0.95,
    )
    stage = Stage.REGULATE
    modes = frozenset(Mode)  # Its filters must know the motion when production begins.
    logged_terms = ("pitch",)
    __state__ = ("integrator", "low_pass", "load", "faded_in", "notches")

    def prepare(self, turbine: Turbine) -> None:
        super().prepare(turbine)
        self._washout_hz = WASHOUT_SHARE * self.platform_frequency_hz
        self._gain = self.gain_s / (2.0 * DAMPING * math.tau * self._washout_hz)
        self._rated = turbine.rated_generator_torque

    def reset(self, m: Measurements, c: Context) -> None:
        self.integrator = BandPass(self._washout_hz, DAMPING)
        self.low_pass = LowPass(LOW_PASS_SHARE * self.platform_frequency_hz, DAMPING)
        self.load = Lag(_LOAD_S)
        self.faded_in = 1.0
        self._reset_notches(0.0)

    def step(self, m: Measurements, c: Context) -> Term | None:
        dt, start = m.dt, self.fade_in_torque
        nod = self._notched(m.nod_acceleration, dt)
        lean = self.low_pass.step(self.integrator.step(nod, dt), dt)
        if c.mode not in PRODUCTION:
            self.faded_in = self.load.state = 0.0
            return None
        self.faded_in = approach(
            self.faded_in, 1.0, dt * self.platform_frequency_hz / _FADE_PERIODS
        )
        load = self.load.step(c.torque_demand / self._rated, dt)
        weight = clip((load - start) / (1.0 - start), 0.0, 1.0)
        return Term(pitch=self._gain * (lean * self.faded_in) * weight)
