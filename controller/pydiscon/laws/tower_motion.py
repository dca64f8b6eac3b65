"""The tower top's velocity."""

import math

from pydiscon.blocks import BandPass, Lag
from pydiscon.core.channels import FORE_AFT_VELOCITY, SIDE_SIDE_VELOCITY, Measurements
from pydiscon.core.context import Context
from pydiscon.core.law import Law, Stage
from pydiscon.core.modes import Mode
from pydiscon.core.parameters import param
from pydiscon.core.turbine import Turbine

DAMPING = 0.7


def corners(frequency_hz: float, washout: float) -> tuple[float, float]:
    """Return w0 in rad/s, and the T in s whose lag cancels the washout's lead at the mode."""
    w = math.tau * frequency_hz
    return washout * w, 2.0 * DAMPING * washout / ((1.0 - washout**2) * w)


class TowerMotion(Law):
    """Estimates the tower top's fore-aft and side-side velocity from its acceleration.

    Here v is the velocity and a is the acceleration:

        v = a s / (s^2 + 1.4 w0 s + w0^2) / (1 + T s)

    The integrator is washed out at w0, so a sensor bias gives no velocity. The lag T cancels the
    phase lead that the washout causes at the tower's frequency, and attenuates higher modes. If the
    host measures the velocity, that measurement is used instead. If a sensor fails, its estimate
    decays to zero. The law writes `c.fore_aft_velocity` and `c.side_side_velocity`.
    """

    fore_aft_hz: float = param(
        "Natural frequency of the tower's first fore-aft mode.", above=0, high=10
    )
    side_side_hz: float = param(
        "Natural frequency of the tower's first side-side mode.", above=0, high=10
    )
    washout: float = param(
        "Washout (high-pass) corner w0 of the integrator, as a fraction of the tower's frequency.",
        default=0.1,
        above=0,
        high=0.5,
    )
    stage = Stage.ESTIMATE
    writes = (FORE_AFT_VELOCITY, SIDE_SIDE_VELOCITY)
    modes = frozenset(Mode)
    _copes_with = ("fore_aft_acceleration", "side_side_acceleration", "tower_velocity")
    logged_terms = ()
    channels = {"fore_aft": "m/s", "side_side": "m/s"}
    __state__ = ("x_band", "y_band", "x_lag", "y_lag", "fore_aft", "side_side")

    def prepare(self, turbine: Turbine) -> None:
        x_washout, self._x_lag_s = corners(self.fore_aft_hz, self.washout)
        y_washout, self._y_lag_s = corners(self.side_side_hz, self.washout)
        self._x_gain, self._y_gain = 0.5 / (DAMPING * x_washout), 0.5 / (DAMPING * y_washout)
        self._x_hz, self._y_hz = x_washout / math.tau, y_washout / math.tau

    def reset(self, m: Measurements, c: Context) -> None:
        self.x_band, self.y_band = BandPass(self._x_hz, DAMPING), BandPass(self._y_hz, DAMPING)
        self.x_lag, self.y_lag = Lag(self._x_lag_s), Lag(self._y_lag_s)
        self.fore_aft = self.side_side = 0.0

    def step(self, m: Measurements, c: Context) -> None:
        if m.tower_velocity:
            x, y = m.tower_velocity
        else:
            dt = m.dt
            x = self._x_gain * self.x_lag.step(self.x_band.step(m.fore_aft_acceleration, dt), dt)
            y = self._y_gain * self.y_lag.step(self.y_band.step(m.side_side_acceleration, dt), dt)
        c.fore_aft_velocity = self.fore_aft = x
        c.side_side_velocity = self.side_side = y
