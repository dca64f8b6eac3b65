"""Chooses the laws of the baseline controller for one turbine."""

import math
from collections.abc import Callable
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from pydiscon import Law
from pydiscon.laws import (
    FloatingFeedback,
    MinPitch,
    SpeedFilter,
    TorqueControl,
    WindEstimator,
)
from pydiscon_hil.plant.mechanics import TowerMode
from pydiscon_workbench.tuning.curve import PEAK_SHAVING, Curve
from pydiscon_workbench.tuning.drivetrain_damping import drivetrain_damper
from pydiscon_workbench.tuning.envelope import envelope
from pydiscon_workbench.tuning.flags import Flags
from pydiscon_workbench.tuning.margins import Margins
from pydiscon_workbench.tuning.operating import Aerodynamics, Point
from pydiscon_workbench.tuning.pitch_gains import PitchLoop, Targets, sluggishness
from pydiscon_workbench.tuning.survey import Survey

LEAST_MODULUS = 0.3
_FASTEST_MODE_HZ = 4.0  # A step of 50 ms could neither damp nor notch a faster one.
_SLOW_CORNER_PER_TURN = 3.5  # A slow rotor's high kp would pass on its blades' edgewise ripple.
_QUICK_HZ, _QUICK_LULL_M_S = 0.1, 1.0  # A sluggish rotor's floor must meet gusts before its loop.


class _Style(NamedTuple):
    """Design ratios that differ between turbines on firm ground and floating ones."""

    constant_power: bool
    pitch_damping: float
    corner_per_turn: float
    blade_passing_damping: float
    floor_corner_hz: float
    lull_m_s: float
    reference_drop_per_deg: float


_FIXED = _Style(
    constant_power=True,
    pitch_damping=0.85,
    corner_per_turn=5.5,
    blade_passing_damping=0.2,
    floor_corner_hz=0.03,
    lull_m_s=0.5,
    reference_drop_per_deg=0.03,
)
# A floater's slow loop can spare phase for more filtering. The floor's own motion rocks the
# platform, so it follows rising and falling wind more evenly.
_FLOATING = _Style(
    constant_power=False,
    pitch_damping=1.0,
    corner_per_turn=4.0,
    blade_passing_damping=0.4,
    floor_corner_hz=0.06,
    lull_m_s=1.0,
    reference_drop_per_deg=0.02,
)


class Baseline(NamedTuple):
    """The pitch loop is left open, since its frequency may have to give way to features."""

    laws: dict[str, Law]
    curve: Curve
    points: list[Point]
    """At full load."""
    loop: PitchLoop
    pitch_damping: float


def baseline(survey: Survey, options: Flags) -> Baseline:
    mechanics, aero = survey.mechanics, Aerodynamics(survey.turbine)
    style = _FLOATING if mechanics.platform else _FIXED
    curve = Curve(aero, survey.floor, options.peak_shaving or PEAK_SHAVING)
    constant_power = (
        style.constant_power if survey.constant_power is None else survey.constant_power
    )
    if options.above_rated:
        constant_power = options.above_rated == "power"
    points = curve.full_load()
    loop = PitchLoop(aero, points, constant_power)
    slow, heavy = sluggishness(aero)
    sluggish, per_turn = max(slow, heavy), style.corner_per_turn
    per_turn += 0.0 if mechanics.platform else slow * (_SLOW_CORNER_PER_TURN - per_turn)

    modes = [mode for mode in mechanics.drivetrain[:1] if mode.frequency_hz < _FASTEST_MODE_HZ]
    laws: dict[str, Law] = {
        "speed_filter": SpeedFilter(
            corner_hz=min(per_turn * aero.rated_speed / math.tau, _FASTEST_MODE_HZ),
            blade_passing_damping=style.blade_passing_damping,
            notches_hz=tuple(mode.frequency_hz for mode in modes),
        ),
        "wind_estimator": WindEstimator(),
        "min_pitch": MinPitch(
            wind_m_s=tuple(curve.floor_winds),
            pitch_deg=tuple(curve.floor_degrees),
            corner_hz=style.floor_corner_hz + sluggish * (_QUICK_HZ - style.floor_corner_hz),
            lull_m_s=style.lull_m_s + sluggish * (_QUICK_LULL_M_S - style.lull_m_s),
        ),
        "torque": _torque(curve, options, style, constant_power),
    }
    if modes and (damper := drivetrain_damper(survey.turbine, mechanics.drivetrain, survey.step)):
        laws["drivetrain_damper"] = damper
    if mechanics.platform:
        laws["floating"] = _floating(loop, mechanics.platform)

    laws |= envelope(curve, mechanics, options)
    return Baseline(laws, curve, points, loop, options.pitch_damping or style.pitch_damping)


def give_way(
    targets: Targets, where: np.ndarray | bool, check: Callable[[Targets], Margins], steps: int
) -> tuple[Targets, bool]:
    """Lower the frequency in steps of a tenth until the margin is sound. Tell whether it is.

    Each step lowers either both gains or the integral gain alone, whichever helps more.
    """

    def merit(candidate: Targets) -> float:
        result = check(candidate)
        return result.least_modulus * (1.0 if result.stable else -1.0)

    step = np.where(where, 0.9, 1.0)
    best = merit(targets)
    for _ in range(steps):
        if best >= LEAST_MODULUS:
            break
        slower = targets._replace(frequency=step * targets.frequency)
        candidates = slower, slower._replace(damping=targets.damping / step)
        best, targets = max(((merit(c), c) for c in candidates), key=itemgetter(0))
    return targets, best >= LEAST_MODULUS


def _torque(curve: Curve, options: Flags, style: _Style, constant_power: bool) -> TorqueControl:
    aero, w = curve.aero, options.torque_frequency_rad_s
    inertia = aero.turbine.inertia_kg_m2 * aero.to_generator
    return TorqueControl(
        optimal_gain_nm_s2=curve.gain * aero.to_generator / aero.turbine.gear_ratio,
        kp_nm_s=2.0 * options.torque_damping * w * inertia,
        ki_nm=w * w * inertia,
        constant_power=constant_power,
        reference_drop_per_deg=style.reference_drop_per_deg,
        full_load_pitch_deg=math.degrees(curve.floor(1.05 * curve.rated_wind)) + 0.5,
    )


def _floating(loop: PitchLoop, platform: TowerMode) -> FloatingFeedback:
    """The pitch that cancels the torque of a unit pitch rate sets the scale of the gain."""
    cancelling = loop.at_reference(loop.by_wind / loop.sensitivity) / platform.nod_rad_m
    return FloatingFeedback(platform_frequency_hz=platform.frequency_hz, gain_s=3.0 * cancelling)
