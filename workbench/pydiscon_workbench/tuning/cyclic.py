"""The loop of individual pitch: from one blade's pitch to its root moment, and back.

The part of three blades' values that is not collective is one complex number, in which a load at
1P has the frequency +W and one at 2P has -2 W. Each pair of integrators behind a Coleman transform
is then one pole on the imaginary axis, and the loop is a single one, with a Nyquist curve for both
signs of frequency. Its margins hold for the tilt and yaw axes at once. Two blades have one real
difference, in which 1P has both signs.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import control
import numpy as np

from pydiscon.laws.ipc import WASHOUT
from pydiscon_hil.plant.mechanics import Mechanics
from pydiscon_workbench.linear.systems import System
from pydiscon_workbench.tuning.bench import Bench
from pydiscon_workbench.tuning.linear import actuator, delay
from pydiscon_workbench.tuning.linear_plant import ROOT_ARM
from pydiscon_workbench.tuning.operating import Aerodynamics, Point

_UPWARDS = np.r_[np.arange(0.00125, 5.0, 0.0025), np.geomspace(5.0, 100.0, 200)]
_MULTIPLES = np.r_[-_UPWARDS[::-1], _UPWARDS]  # Of the rotor's speed. None is on a pole.


class Harmonic(NamedTuple):
    gain: float
    """rad/s of pitch amplitude per N m."""
    lead: float
    """rad of the harmonic's own phase."""


class CyclicMargins(NamedTuple):
    stable: bool
    gain_db: float
    """The rise in gain that would make the loop unstable."""
    phase_deg: float
    """The shift in phase that would."""
    modulus: float


def blade(aero: Aerodynamics, mechanics: Mechanics, point: Point, flapwise: float) -> System:
    """From a blade's pitch to the fall of its root moment, in N m per rad, with a frozen wake.

    The blade's flap mode takes lift away by its speed, and adds its inertia and centrifugal pull.
    `flapwise` is the law's key: the moment's axis is turned by that share of the pitch.
    """
    s = np.poly1d([1.0, 0.0])
    by_wind, _, by_pitch = map(float, aero.frozen_slopes(aero.thrust, point))
    lag, kept, modal = s * mechanics.lift_lag_s + 1.0, np.poly1d([1.0]), np.poly1d([1.0])
    if flap := mechanics.flap:
        spring = s * s + (math.tau * flap.frequency_hz) ** 2
        modal = lag * spring + s * (by_wind * flap.square / flap.mass_kg)
        lost = s * (by_wind * flap.by_wind) + lag * (s * s + point.speed**2) * flap.carried_kg
        kept = modal - lost * (flap.by_pitch / flap.mass_kg)
    out, ahead = by_pitch * ROOT_ARM * aero.radius, aero.frozen_slopes(aero.torque, point).pitch
    slope = out * math.cos(flapwise * point.pitch) + ahead * math.sin(flapwise * point.pitch)
    return control.tf(-slope / mechanics.blades * kept.coeffs, (modal * lag).coeffs)


class CyclicLoop:
    """All that lies between the integrators' output and their input, at one operating point."""

    def __init__(self, bench: Bench, point: Point, flapwise: float) -> None:
        washout = control.tf([1.0, 0.0], [1.0, WASHOUT * bench.aero.rated_speed])
        drive = delay(1.5 * bench.step) * control.tf(actuator(bench.mechanics))
        whole = washout * blade(bench.aero, bench.mechanics, point, flapwise) * drive
        self._top, self._bottom = (np.poly1d(part[0][0]) for part in control.tfdata(whole))
        self._speed, self._blades = point.speed, bench.mechanics.blades

    def harmonic(self, n: int, bandwidth: float) -> Harmonic:
        """Return the gain and lead that take the load at nP away at so many rad/s."""
        s = 1j * np.linspace(0.2, n, 50) * self._speed
        response = self._top(s) / self._bottom(s)
        return Harmonic(bandwidth / abs(response[-1]), -float(np.unwrap(np.angle(response))[-1]))

    def margins(self, harmonics: Sequence[Harmonic], leak: float) -> CyclicMargins:
        signs = [(0, 1), (0, -1)] if self._blades == 2 else [(0, 1), (1, -1)][: len(harmonics)]
        top, bottom = np.poly1d([0.0]), np.poly1d([1.0])
        for index, sign in signs:
            gain, lead = harmonics[index]
            pole = np.poly1d([1.0, leak - 1j * sign * (index + 1) * self._speed])
            top, bottom = top * pole + bottom * (gain * np.exp(1j * sign * lead)), bottom * pole
        top, bottom = top * self._top, bottom * self._bottom
        s = 1j * self._speed * _MULTIPLES
        loop = top(s) / bottom(s)
        before, after = loop[:-1], loop[1:]
        on_axis = before[(before.imag * after.imag <= 0.0) & (before.real < 0.0)]
        on_circle = before[(abs(before) - 1.0) * (abs(after) - 1.0) <= 0.0]
        return CyclicMargins(
            stable=bool((top + bottom).roots.real.max() < 0.0),
            gain_db=-20.0 * math.log10(abs(on_axis[abs(on_axis) < 1.0]).max(initial=1e-5)),
            phase_deg=float(np.degrees(abs(np.angle(-on_circle))).min(initial=180.0)),
            modulus=float(abs(1.0 + loop).min()),
        )
