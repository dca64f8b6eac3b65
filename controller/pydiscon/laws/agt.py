"""Active generator torque."""

from pydiscon.blocks import clip
from pydiscon.core.channels import (
    MIN_PITCH,
    PITCH_RIPPLE,
    SIDE_SIDE_VELOCITY,
    SPEED_RIPPLE,
    TORQUE_RIPPLE,
    WIND_ESTIMATE,
    Measurements,
)
from pydiscon.core.context import Context
from pydiscon.core.law import Stage, Term
from pydiscon.core.parameters import param
from pydiscon.core.turbine import Turbine
from pydiscon.laws.windowed import Windowed

_OFF_THE_FLOOR = 0.005  # rad


class TorqueDamping(Windowed):
    """Active generator torque: damps the tower's side-side motion with generator torque.

    The law follows Smilden et al., equation 2:

        Q = K v / (q' N)

    v is `c.side_side_velocity` in m/s, positive to the left looking downwind. Q is in N m on the
    high-speed shaft, positive generating, and N is the gear ratio. With or without a gearbox, the
    generator's reaction torque rolls the nacelle in the rotor's direction, which tips the tower top
    to the right. q' is the nacelle's roll per metre of deflection, so the tower sees a force of -K
    v.

    The torque offset is limited symmetrically and stays within the torque limits, so it costs no
    energy. The speed ripple that the law causes is hidden from the speed loops. Above rated wind
    speed, a pitch offset keeps that ripple out of the thrust.
    """

    gain_n_s_m: float = param(
        "Side-side damping gain K: force on the tower top per m/s of its velocity.", low=0
    )
    slope_rad_m: float = param(
        "Slope q' of the side-side mode shape at the tower top, per metre of deflection.",
        above=0,
        high=1,
    )
    limit_nm: float = param(
        "Saturation of the damper's generator torque offset, in both directions.", above=0
    )
    ripple_gain: float = param(
        "Generator speed ripple at the tower's frequency, as a multiple of a rigid drivetrain's.",
        default=1.0,
        low=-10,
        high=10,
    )
    pitch_gain_s: float = param(
        "Feed-forward gain that holds the thrust steady: decrease in pitch, in rad, per rad/s of "
        "rotor speed ripple.",
        default=0.0,
        low=-10,
        high=10,
    )
    stage = Stage.ADD
    reads = (SIDE_SIDE_VELOCITY, WIND_ESTIMATE, PITCH_RIPPLE, MIN_PITCH)
    writes = (TORQUE_RIPPLE, SPEED_RIPPLE)
    logged_terms = ("pitch", "torque")
    __state__ = ("wind", "inside", "weight", "progress", "speed_ripple")

    def prepare(self, turbine: Turbine) -> None:
        self._gain = self.gain_n_s_m / (self.slope_rad_m * turbine.gear_ratio)
        inertia = turbine.gearbox_efficiency * turbine.inertia_kg_m2 / turbine.gear_ratio
        self._slowing = self.ripple_gain / inertia
        self._most = turbine.max_generator_torque_nm

    def reset(self, m: Measurements, c: Context) -> None:
        super().reset(m, c)
        c.torque_ripple = 0.0

    def step(self, m: Measurements, c: Context) -> Term:
        self.fade(m.dt, c)
        base = c.torque_demand - c.torque_ripple + c.torque_shortfall
        room = clip(min(base, self._most - base), 0.0, self.limit_nm)
        torque = c.torque_ripple = clip(
            self.weight * self._gain * c.side_side_velocity, -room, room
        )
        self.hide(-self._slowing * torque, m.dt, c)
        pitching = c.pitch_demand - c.pitch_ripple > c.min_pitch + _OFF_THE_FLOOR
        pitch = -self.pitch_gain_s * self.speed_ripple if pitching else 0.0
        return Term(pitch=pitch, torque=torque)
