"""Active aerodynamic damping."""

import math

from pydiscon.blocks import Lag, Lookup, clip
from pydiscon.core.channels import (
    FILTERED_SPEED,
    FORE_AFT_VELOCITY,
    MIN_PITCH,
    PITCH_RIPPLE,
    SPEED_RIPPLE,
    WIND_ESTIMATE,
    Measurements,
)
from pydiscon.core.context import Context
from pydiscon.core.law import Stage, Term
from pydiscon.core.modes import PRODUCTION, Mode
from pydiscon.core.parameters import check_columns, param
from pydiscon.core.turbine import Turbine
from pydiscon.laws.windowed import Windowed

_SLOWEST, _SLOWEST_SQUARED = 0.1, 0.01  # Of rated speed. S is taken no lower than it is there.


class AerodynamicDamping(Windowed):
    """Active aerodynamic damping: damps the tower's fore-aft motion with collective pitch.

    The law follows Smilden et al., equation 1:

        pitch = eta(W, p) K v / S(W, p),    S = S_table(p) (W / rated)^2,    eta = eta(p) eta(W)

    v is `c.fore_aft_velocity` in m/s, positive downwind. Pitch is in rad, positive towards feather.
    S is the decrease in thrust per rad at rotor speed W and pitch p, so the thrust changes by -eta
    K v. With a `lag_s` of T and an `unlagged` fraction a, v first passes through (1 + a T s) / (1 +
    T s).

    The pitch offset is limited symmetrically, so it shrinks to zero as the blades approach minimum
    pitch, unless `lift_deg` allows an offset towards feather only. The speed ripple that the law
    causes is hidden from the speed loops.
    """

    gain_n_s_m: float = param(
        "Fore-aft damping gain K: change of thrust per m/s of tower-top velocity.", low=0
    )
    table_pitch_deg: tuple[float, ...] = param(
        "Pitch angles of the gain schedule, in increasing order.", low=-90, high=120
    )
    table_thrust_n: tuple[float, ...] = param(
        "Thrust sensitivity S at each scheduled pitch: decrease in thrust per rad, at rated speed.",
        above=0,
    )
    table_torque_nm: tuple[float, ...] = param(
        "Torque sensitivity at each scheduled pitch: decrease in rotor torque per rad, at rated "
        "speed.",
        low=0,
    )
    table_eta: tuple[float, ...] = param("Gain factor eta(p) at each scheduled pitch.", low=0)
    table_speed: tuple[float, ...] = param(
        "Rotor speeds of the gain schedule, as fractions of rated, in increasing order.",
        default=(0.4, 0.6),
        low=0,
    )
    table_speed_eta: tuple[float, ...] = param(
        "Gain factor eta(W) at each scheduled rotor speed.", default=(0.0, 1.0), low=0
    )
    limit_deg: float = param(
        "Saturation of the damper's pitch offset, in both directions.",
        default=3.0,
        above=0,
        high=45,
    )
    lift_deg: float = param(
        "Maximum pitch offset towards feather while the blades are at minimum pitch.",
        default=0.0,
        low=0,
    )
    lag_s: float = param(
        "Time constant of a lag on the tower-top velocity, which turns some damping into "
        "stiffness.",
        default=0.0,
        low=0,
        high=100,
    )
    unlagged: float = param(
        "Fraction of the tower-top velocity that bypasses `lag_s`, and keeps the stiffer mode "
        "damped.",
        default=0.0,
        low=0,
        high=1,
    )
    while_idling: bool = param(
        "Also damp the tower in active idling, if the rotor is fast enough.", default=False
    )
    stage = Stage.ADD
    reads = (FORE_AFT_VELOCITY, FILTERED_SPEED, WIND_ESTIMATE, MIN_PITCH)
    writes = (PITCH_RIPPLE, SPEED_RIPPLE)
    modes = PRODUCTION | {Mode.ACTIVE_IDLING}
    logged_terms = ("pitch",)
    __state__ = ("wind", "inside", "weight", "progress", "speed_ripple", "lag")

    def check(self) -> None:
        super().check()
        check_columns(self, "table_pitch_deg", "table_thrust_n", "table_torque_nm", "table_eta")
        check_columns(self, "table_speed", "table_speed_eta")

    def prepare(self, turbine: Turbine) -> None:
        angles = [math.radians(angle) for angle in self.table_pitch_deg]
        pairs = zip(self.table_eta, self.table_thrust_n, strict=True)
        self._gain = Lookup(angles, (eta * self.gain_n_s_m / thrust for eta, thrust in pairs))
        self._slowing = Lookup(angles, (q / turbine.inertia_kg_m2 for q in self.table_torque_nm))
        self._speed_eta = Lookup(self.table_speed, self.table_speed_eta)
        self._limit, self._lift = math.radians(self.limit_deg), math.radians(self.lift_deg)
        self._rated = turbine.rated_rotor_speed

    def reset(self, m: Measurements, c: Context) -> None:
        super().reset(m, c)
        self.lag = Lag(self.lag_s) if self.lag_s else None
        c.pitch_ripple = 0.0

    def step(self, m: Measurements, c: Context) -> Term | None:
        if c.mode is Mode.ACTIVE_IDLING and not self.while_idling:
            return None
        self.fade(m.dt, c)
        velocity = c.fore_aft_velocity
        if self.lag is not None:
            lagged = self.lag.step(velocity, m.dt)
            velocity = lagged + self.unlagged * (velocity - lagged)
        base, speed = c.pitch_demand - c.pitch_ripple, c.rotor_speed / self._rated
        square = speed * speed if speed > _SLOWEST else _SLOWEST_SQUARED
        gain = self.weight * self._gain.at(base) * self._speed_eta.at(speed) / square
        room = max(base - c.min_pitch, 0.0)
        pitch = clip(gain * velocity, -room, room + self._lift)
        pitch = c.pitch_ripple = clip(pitch, -self._limit, self._limit)
        self.hide(-self._slowing.at(base) * square * pitch, m.dt, c)
        return Term(pitch=pitch)
