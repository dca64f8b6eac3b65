"""Chooses every law of the baseline controller for one turbine, and checks the loops."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from pydiscon import InputError, Law, Lookup
from pydiscon.config import BUILT_IN
from pydiscon.laws import (
    DrivetrainDamper,
    FloatingFeedback,
    MinPitch,
    SpeedFilter,
    TorqueControl,
    WindEstimator,
)
from pydiscon_workbench.mechanics import DrivetrainMode
from pydiscon_workbench.tuning.margins import Margins, margins
from pydiscon_workbench.tuning.operating import Aerodynamics, Point, pitch_floor
from pydiscon_workbench.tuning.options import Options
from pydiscon_workbench.tuning.pitch_gains import PitchLoop, Targets
from pydiscon_workbench.tuning.survey import Survey

LEAST_MODULUS = 0.3
_PEAK_SHAVING = 0.8
_TSR_RISE = 1.02  # Power falls faster below the best ratio than above it, and gusts lower it.
_ADDED_DRIVETRAIN_DAMPING = 0.04
_FASTEST_MODE_HZ = 4.0  # A step of 50 ms could neither damp nor notch a faster one.


@dataclass
class Design:
    laws: dict[str, Law]
    rated_wind: float
    tsr: float
    pitch_frequency: float
    """rad/s, at one and a half times rated wind."""
    pitch_damping: float
    margins: list[Margins]


def design(survey: Survey, options: Options) -> Design:
    """Return the design. A default pitch frequency is lowered until its margins are sound."""
    turbine, mechanics = survey.turbine, survey.mechanics
    aero, floats = Aerodynamics(turbine), mechanics.platform is not None
    fine = math.radians(max(turbine.min_pitch_deg, min(survey.floor[1]) if survey.floor else -90))
    tsr = _TSR_RISE * aero.best_tsr(fine)
    winds, angles = survey.floor or pitch_floor(
        aero, fine, tsr, options.peak_shaving or _PEAK_SHAVING
    )
    floor = Lookup(winds, map(math.radians, angles)).at
    rated_wind = aero.rated_wind(floor)
    gain = aero.optimal_gain(tsr, fine)

    constant_power = not floats if survey.constant_power is None else survey.constant_power
    if options.above_rated:
        constant_power = options.above_rated == "power"
    to_generator = 1.0 / (aero.to_rotor * turbine.gear_ratio)
    inertia, w = turbine.inertia_kg_m2 * to_generator, options.torque_frequency_rad_s
    modes = [m for m in mechanics.drivetrain[:1] if m.frequency_hz < _FASTEST_MODE_HZ]
    # On a floater the floor's own motion rocks the platform, so it follows the wind more evenly.
    following = {"corner_hz": 0.06, "lull_m_s": 1.0} if floats else {}
    laws: dict[str, Law] = {
        "speed_filter": SpeedFilter(
            corner_hz=min((4.0 if floats else 5.5) * aero.rated_speed / math.tau, _FASTEST_MODE_HZ),
            blade_passing_damping=0.4 if floats else 0.2,  # A slow loop can spare more phase.
            notches_hz=tuple(mode.frequency_hz for mode in modes),
        ),
        "wind_estimator": WindEstimator(),
        "min_pitch": MinPitch(wind_m_s=tuple(winds), pitch_deg=tuple(angles), **following),
        "torque": TorqueControl(
            optimal_gain_nm_s2=gain * to_generator / turbine.gear_ratio,
            kp_nm_s=2.0 * options.torque_damping * w * inertia,
            ki_nm=w * w * inertia,
            constant_power=constant_power,
            reference_drop_per_deg=0.02 if floats else 0.03,
            full_load_pitch_deg=math.degrees(floor(1.05 * rated_wind)) + 0.5,
        ),
    }

    def point(wind: float) -> Point:
        return aero.point(wind, floor(wind), gain)

    points = _full_load(aero, map(point, (rated_wind * np.linspace(1.01, 2.5, 20)).tolist()))
    loop = PitchLoop(aero, points, constant_power)
    for mode in modes:
        laws["drivetrain_damper"] = _damper(mode, to_generator, turbine.rated_generator_torque)
    if platform := mechanics.platform:
        # The pitch that cancels the torque of a unit pitch rate sets the scale of the gain.
        cancelling = loop.at_reference(loop.by_wind / loop.sensitivity) / platform.nod_rad_m
        laws["floating"] = FloatingFeedback(
            platform_frequency_hz=platform.frequency_hz, gain_s=3.0 * cancelling
        )

    def check(targets: Targets, at: Point) -> Margins:
        pitch = loop.law(options.schedule, targets)
        return margins(aero, mechanics, laws | {"pitch": pitch}, survey.step, at)

    damping = np.full(len(points), options.pitch_damping or (1.0 if floats else 0.85))
    if options.pitch_frequency_rad_s:
        targets = Targets(np.full_like(damping, options.pitch_frequency_rad_s), damping)
    else:
        targets = Targets(loop.default_frequencies(mechanics, damping[0]), damping)
        for index, at in enumerate(points):
            # A table can give way at one wind alone; a formula only at all of them.
            where = np.arange(len(points)) == index if options.schedule == "table" else True
            targets = _give_way(targets, where, partial(check, at=at))
    laws["pitch"] = loop.law(options.schedule, targets)

    below = [point(share * rated_wind) for share in (0.3, 0.45, 0.98)]
    held = [p for p in below if np.isclose(p.speed, [aero.min_speed, aero.rated_speed]).any()]
    shown = held + points[:3] + points[4::3]
    return Design(
        laws={name: laws[name] for name in BUILT_IN if name in laws},
        rated_wind=rated_wind,
        tsr=tsr,
        pitch_frequency=loop.at_reference(targets.frequency),
        pitch_damping=loop.at_reference(targets.damping),
        margins=[check(targets, at) for at in shown],
    )


def _give_way(
    targets: Targets, where: np.ndarray | bool, check: Callable[[Targets], Margins]
) -> Targets:
    """Lower the frequency in steps of a tenth until the margin is sound.

    Each step lowers either both gains or the integral gain alone, whichever helps more.
    """

    def merit(candidate: Targets) -> float:
        result = check(candidate)
        return result.modulus if result.stable else -result.modulus

    step = np.where(where, 0.9, 1.0)
    for _ in range(20):
        if merit(targets) >= LEAST_MODULUS:
            break
        slower = targets._replace(frequency=step * targets.frequency)
        targets = max(slower, slower._replace(damping=targets.damping / step), key=merit)
    return targets


def _full_load(aero: Aerodynamics, points: Iterable[Point]) -> list[Point]:
    """Keep the points that lie inside the rotor table, with the pitch rising."""
    kept: list[Point] = []
    for p in points:
        inside = p.speed * aero.radius / p.wind > 1.03 * aero.tsr_range[0]
        inside &= p.full_load and p.pitch < aero.pitch_range[1] - 0.005
        if inside and (not kept or p.pitch > kept[-1].pitch + 1e-3):
            kept.append(p)
    if len(kept) < 3:
        raise InputError(
            f"{aero.turbine.rotor_table}: the table ends too near rated wind to tune a pitch loop. "
            "It needs higher pitch angles and lower tip-speed ratios; or check the ratings."
        )
    return kept


def _damper(mode: DrivetrainMode, to_generator: float, rated_torque: float) -> DrivetrainDamper:
    """A dashpot c on the generator adds c x^2 / 2w to the damping of a mode that turns it by x."""
    dashpot = 2.0 * _ADDED_DRIVETRAIN_DAMPING * math.tau * mode.frequency_hz / mode.at_generator**2
    return DrivetrainDamper(
        frequency_hz=mode.frequency_hz,
        gain_nm_s=dashpot * to_generator,
        limit_nm=0.08 * rated_torque,
    )
