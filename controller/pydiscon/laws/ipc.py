"""Individual pitch against the loads of each turn."""

import math
from typing import Literal

from pydiscon.blocks import Lookup, approach, clip, coleman, inverse_coleman
from pydiscon.blocks.filters import relax
from pydiscon.core.channels import HELIX_SHARE, MIN_PITCH, WIND_ESTIMATE, Measurements
from pydiscon.core.context import Context
from pydiscon.core.law import Law, Stage, Term
from pydiscon.core.modes import PRODUCTION, Mode
from pydiscon.core.parameters import check_columns, param
from pydiscon.core.turbine import Turbine
from pydiscon.errors import ControlError, InputError
from pydiscon.laws._cyclic import MODES, Bearing, Offsets, Trust, bearing_problem, smooth

WASHOUT = 0.05
"""Corner of the high-pass on the root moments, as a share of rated rotor speed."""
_FROZEN_S = 0.5
_SLOWEST, _FASTEST = 0.1, 1.5  # Of rated speed, for the schedules.


class IndividualPitch(Law):
    """Individual pitch control: reduces 1P and 2P blade loads through Coleman transforms.

        du_n/dt = w k_n(v) coleman(M, azimuth, n) - leak u_n,    n = 1, 2
        pitch_b = sum of inverse_coleman(u_n, azimuth, n, lead_n(v) W / rated)
        M = out_of_plane cos(flapwise p) + in_plane sin(flapwise p)

    M holds the blade root moments in N m, each without its slowly varying offset from the others. v
    is the filtered wind speed estimate, W the rotor speed and p the collective pitch. Pitch is in
    rad, positive towards feather, so a blade that carries more than its share is unloaded. The leak
    leaves a small part of the load, whose removal would cost the most pitch travel. The weight w
    rises from 0 at `fade_from_m_s` to 1 at `fade_to_m_s`.

    The amplitudes |u_n| are scaled down, 2P first, until they fit within w times `limit_deg`, above
    the minimum pitch, and within a fraction of the pitch rate limit. The pitch therefore stays
    sinusoidal, and the integrators do not wind up.

    The law fades out in a normal stop, during a helix of `[mixing]`, and while the azimuth or an
    out-of-plane moment has failed or is frozen. It continues without in-plane moments that have
    failed. In an emergency stop, the other blades catch up with the one nearest to feather.
    """

    harmonics: int = param(
        "Number of harmonics that are reduced: 1 for the 1P load, or 2 for the 1P and 2P loads.",
        default=1,
        low=1,
        high=2,
    )
    table_wind_m_s: tuple[float, ...] = param(
        "Wind speeds of the gain schedule, in increasing order.", low=0, high=100
    )
    table_gain_1p_rad_nm_s: tuple[float, ...] = param(
        "Integral gain k1 at each scheduled wind speed: rad/s of pitch amplitude per N m at 1P.",
        low=0,
        high=1,
    )
    table_lead_1p_deg: tuple[float, ...] = param(
        "Phase lead at 1P and rated rotor speed, at each scheduled wind speed. It compensates for "
        "the lag of actuator and blade.",
        low=-360,
        high=360,
    )
    table_gain_2p_rad_nm_s: tuple[float, ...] = param(
        "Integral gain k2 at each scheduled wind speed: rad/s of pitch amplitude per N m at 2P.",
        default=(),
        low=0,
        high=1,
    )
    table_lead_2p_deg: tuple[float, ...] = param(
        "Phase lead at 2P and rated rotor speed, at each scheduled wind speed, in degrees of the "
        "2P cycle.",
        default=(),
        low=-360,
        high=360,
    )
    flapwise: float = param(
        "Root moment that is controlled: 0 is the out-of-plane moment, which relieves the shaft "
        "most, and 1 is the flapwise moment, which includes part of the blade's weight.",
        default=0.0,
        low=0,
        high=1,
    )
    leak_per_s: float = param(
        "Leak rate of the integrators. A higher rate saves pitch travel, and leaves more load.",
        default=0.0,
        low=0,
        high=5,
    )
    fade_from_m_s: float = param(
        "Wind speed below which individual pitch control is inactive.", low=0, high=100
    )
    fade_to_m_s: float = param(
        "Wind speed above which individual pitch control is fully active.", low=0, high=100
    )
    averaging_s: float = param(
        "Time constant of the wind speed for the fade and the gain schedule.", default=5.0, above=0
    )
    limit_deg: float = param(
        "Saturation of the pitch amplitude, 1P and 2P together.", default=6.0, above=0, high=45
    )
    floor: Literal["limit", "schedule"] = param(
        'Minimum pitch for each blade: "limit" is `min_pitch_deg` of [turbine], and "schedule" '
        "also applies the schedule of [min_pitch] (peak shaving).",
        default="limit",
    )
    rate_share: float = param(
        "Fraction of the pitch rate limit that individual pitch control may use.",
        default=0.8,
        above=0,
        high=1,
    )
    release_s: float = param(
        "Time to fade out in a normal stop or on a failed sensor, and to fade in again.",
        default=3.0,
        above=0,
        high=60,
    )
    stage, modes = Stage.ADD, MODES
    reads = (WIND_ESTIMATE, MIN_PITCH, HELIX_SHARE)
    tolerates = ("root_moment_out_of_plane", "root_moment_in_plane", "azimuth")
    logged_terms = ("blade_pitch",)
    channels = {"weight": "-", "amplitude": "rad"}
    __state__ = (
        "wind", "weight", "allowed", "axes", "biases", "readings", "frozen_for", "bearing", "trust",
        "offsets", "amplitude",
    )  # fmt: skip

    def check(self) -> None:
        columns = ["table_gain_1p_rad_nm_s", "table_lead_1p_deg"]
        columns += ["table_gain_2p_rad_nm_s", "table_lead_2p_deg"] if self.harmonics == 2 else []
        check_columns(self, "table_wind_m_s", *columns)
        if self.fade_to_m_s < self.fade_from_m_s:
            raise InputError(
                f"fade_to_m_s = {self.fade_to_m_s:g} is not allowed: it must be at least "
                f"fade_from_m_s, {self.fade_from_m_s:g}."
            )

    def prepare(self, turbine: Turbine) -> None:
        winds, count = self.table_wind_m_s, self.harmonics
        gains = (self.table_gain_1p_rad_nm_s, self.table_gain_2p_rad_nm_s)[:count]
        leads = (self.table_lead_1p_deg, self.table_lead_2p_deg)[:count]
        self._gains = tuple(Lookup(winds, column) for column in gains)
        self._leads = tuple(Lookup(winds, map(math.radians, column)) for column in leads)
        self._fade_width = max(self.fade_to_m_s - self.fade_from_m_s, 1e-3)
        self._limit, self._lowest = map(math.radians, (self.limit_deg, turbine.min_pitch_deg))
        self._rate = math.radians(turbine.max_pitch_rate_deg_s)
        self._rated = turbine.rated_rotor_speed
        self._washout_s = 1.0 / (WASHOUT * self._rated)

    def reset(self, m: Measurements, c: Context) -> None:
        blades = len(m.pitch)
        if blades <= self.harmonics:
            raise ControlError(
                f"[ipc] cannot act at {self.harmonics}P with {blades} blades, on which that pitch "
                "is collective. Lower `harmonics`, or switch it off."
            )
        self.wind, self.weight, self.allowed = c.wind_speed, 0.0, 0.0
        self.axes, self.amplitude = [0.0] * (2 * self.harmonics), 0.0
        self.biases, self.frozen_for = [0.0] * blades, [0.0] * blades
        self.readings = m.root_moment_out_of_plane
        self.bearing, self.trust, self.offsets = Bearing(m), Trust("individual pitch"), Offsets(c)

    def step(self, m: Measurements, c: Context) -> Term | None:
        if c.mode is Mode.EMERGENCY_STOP:
            return None if c.helix_share else Term(blade_pitch=self.offsets.level(c))
        azimuth = self.bearing.step(m, c, self.allowed > 0.0)
        may_act = c.mode in PRODUCTION and self.trust.step(self._problem(m, c), m.dt, c)
        self.allowed = approach(self.allowed, float(may_act), m.dt / self.release_s)
        self.wind = relax(self.wind, c.wind_speed, m.dt, self.averaging_s)
        fade = smooth((self.wind - self.fade_from_m_s) / self._fade_width) * (1.0 - c.helix_share)
        share = smooth(self.allowed)
        self.weight = share * fade

        blades = len(m.pitch)
        moments = self._moments(m, c) if may_act else [0.0] * blades
        speed = clip(m.rotor_speed / self._rated, _SLOWEST, _FASTEST)
        floor = max(c.min_pitch, self._lowest) if self.floor == "schedule" else self._lowest
        above_floor = self.offsets.room(floor, c)
        room = min(fade * self._limit, above_floor) if share else 0.0
        rate_room = self.rate_share * self._rate / (speed * self._rated)
        wanted, self.amplitude = [0.0] * blades, 0.0
        for n in range(1, self.harmonics + 1):
            gain = fade * self._gains[n - 1].at(self.wind)
            tilt, yaw = coleman(moments, azimuth, n)
            used = self._integrate(n, gain * tilt, gain * yaw, min(room, rate_room / n), m.dt)
            room, rate_room = room - used, rate_room - n * used
            self.amplitude += share * used
            d, q = share * self.axes[2 * n - 2], share * self.axes[2 * n - 1]
            lead = speed * self._leads[n - 1].at(self.wind)
            swing = inverse_coleman(d, q, azimuth, n, lead, blades)
            wanted = [a + b for a, b in zip(wanted, swing, strict=True)]
        return Term(blade_pitch=self.offsets.follow(wanted, self._rate * m.dt, above_floor))

    def _integrate(self, n: int, d_rate: float, q_rate: float, most: float, dt: float) -> float:
        """Advance one harmonic's two axes, keep their amplitude within `most`, and return it."""
        kept = 1.0 / (1.0 + self.leak_per_s * dt)
        d = kept * (self.axes[2 * n - 2] + d_rate * dt)
        q = kept * (self.axes[2 * n - 1] + q_rate * dt)
        amplitude, most = math.sqrt(d * d + q * q), max(most, 0.0)
        scale = most / amplitude if amplitude > most else 1.0
        self.axes[2 * n - 2], self.axes[2 * n - 1] = scale * d, scale * q
        return min(amplitude, most)

    def _moments(self, m: Measurements, c: Context) -> list[float]:
        """Return M. A gauge's drift, if left in, would hold its blade aside from the rest."""
        angle = self.flapwise * c.pitch_demand
        planes = zip(m.root_moment_out_of_plane, m.root_moment_in_plane, strict=True)
        whole = [out * math.cos(angle) + ahead * math.sin(angle) for out, ahead in planes]
        mean = sum(whole) / len(whole)
        own = [moment - mean for moment in whole]
        pairs = zip(self.biases, own, strict=True)
        self.biases = [relax(bias, moment, m.dt, self._washout_s) for bias, moment in pairs]
        return [moment - bias for moment, bias in zip(own, self.biases, strict=True)]

    def _problem(self, m: Measurements, c: Context) -> str | None:
        last, self.readings = self.readings, m.root_moment_out_of_plane
        if "root_moment_out_of_plane" in c.failed_sensors:
            return "a root moment has failed"
        # In an even, steady wind all blades may carry the same for ever.
        is_even = min(self.readings) == max(self.readings) != 0.0
        for blade, (new, old) in enumerate(zip(self.readings, last, strict=True)):
            is_still = new == old and not is_even
            self.frozen_for[blade] = self.frozen_for[blade] + m.dt if is_still else 0.0
        if max(self.frozen_for) > _FROZEN_S:
            return "a root moment is frozen"
        return bearing_problem(self.bearing, m)
