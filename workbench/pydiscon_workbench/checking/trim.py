"""Finds where a controller holds the turbine in a steady wind, by flying it on a rigid rotor."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from pydiscon import Commands, Controller, Mode, Stack, Stage
from pydiscon.core.modes import PRODUCTION
from pydiscon.core.parameters import changed
from pydiscon_workbench.checking.subject import Subject
from pydiscon_workbench.linear.library import StandIn
from pydiscon_workbench.linear.probe import Probe, Steady
from pydiscon_workbench.linear.settling import arrive, at_long_steps, held
from pydiscon_workbench.tuning.linear import steady_at, steady_values
from pydiscon_workbench.tuning.operating import Point

_LEAST_S, _STORM_S, _MOST_S = 30.0, 180.0, 400.0  # A storm is judged on a long mean.
_STILL_S, _HOLD_S = 10, 25.0
_STILL = 3e-4, 3e-4, 3e-3  # Of rated speed, in rad, and of rated torque.
_LIBRARY_STEP_S = 0.05
_NUDGE = 0.01  # Of each sensor's scale.


class NoProductionError(Exception):
    """The controller stops the turbine in this wind, or the rotor table does not reach it."""


class Trim(NamedTuple):
    probe: Probe
    """At rest on the point. A library has a stand-in."""
    point: Point
    is_derated: bool
    has_settled: bool
    scripted: tuple[str, ...] = ()
    """Laws that are left out, since they move the demands whatever the sensors read."""


class _Flown(NamedTuple):
    point: Point
    torque: float
    has_settled: bool
    has_stopped: bool = False


def trim(subject: Subject, controller: Controller, wind: float) -> Trim:
    """A loop that is unstable never settles. It is then put where its set points ask for."""
    guess = subject.guess(wind)
    if not subject.is_in_table(guess):
        raise NoProductionError("the rotor table ends")
    first, has_library = _steady(subject, guess), "library" in subject.laws
    if has_library:  # It may keep its first step for ever.
        first = first._replace(dt=max(first.dt, _LIBRARY_STEP_S))
    probe, flown = at_long_steps(
        lambda: Probe(controller, first),
        lambda probe, dt: _fly(subject, probe, guess, first.dt if has_library else dt),
        first.dt,
    )
    if not flown.has_settled and (scripted := _scripted(controller, first)):
        assert isinstance(controller, Stack)
        probe.controller.end_run()
        laws = {name: law for name, law in controller.laws.items() if name not in scripted}
        return trim(subject, changed(controller, laws=laws), wind)._replace(scripted=scripted)
    if flown.has_settled:
        point, steady = flown.point, _steady(subject, flown.point, flown.torque)
    else:
        point = guess if flown.has_stopped else _asked(subject, probe.controller, guess)
        steady = _steady(subject, point)
    if flown.has_settled and not has_library:
        probe.steady = steady
    else:
        probe.controller.end_run()
        probe = held(controller, steady, _HOLD_S, _stand_in)
    commands = arrive(probe, steady.values)
    if _has_stopped(commands) or not subject.is_in_table(point):
        probe.controller.end_run()
        cause = getattr(getattr(probe.controller, "context", None), "stopped_by", None) or ""
        stop = f"the controller stops {cause.rpartition(' at ')[0]}".strip()
        raise NoProductionError(stop if _has_stopped(commands) else "the rotor table ends")
    return Trim(probe, point, commands.mode is Mode.DERATED, flown.has_settled)


def _scripted(controller: Controller, steady: Steady) -> tuple[str, ...]:
    """Return the users' laws whose terms vary, and vary just the same when every sensor is off."""
    if not isinstance(controller, Stack) or controller.handovers:
        return ()
    names = [
        name
        for name, law in controller.laws.items()
        if law.stage in (None, Stage.ADD) and not law.writes and "__state__" not in vars(type(law))
    ]
    runs = []
    for share in (0.0, _NUDGE) if names else ():
        probe, terms = held(controller, steady, _HOLD_S, _stand_in), []
        for step in range(round(_STILL_S / steady.dt)):
            size = share * math.sin(step * steady.dt)
            off = {k: x + size * steady.scales.get(k, 0.0) for k, x in steady.values.items()}
            probe.advance(off, steady.dt)
            terms.append([repr(getattr(probe.controller, "terms", {})[name]) for name in names])
        probe.controller.end_run()
        runs.append(zip(*terms, strict=True))
    pairs = zip(names, *runs, strict=True)
    return tuple(name for name, calm, off in pairs if calm == off and len(set(calm)) > 1)


def _steady(subject: Subject, at: Point, torque: float | None = None) -> Steady:
    return steady_at(subject.aero, subject.mechanics, subject.step, at, torque)


def _stand_in(probe: Probe) -> None:
    if library := getattr(probe.controller, "laws", {}).get("library"):
        library.connect(StandIn(probe.steady))


def _has_stopped(commands: Commands) -> bool:
    return commands.mode not in (None, *PRODUCTION) or not commands.generator_on


def _fly(subject: Subject, probe: Probe, at: Point, dt: float) -> _Flown:
    aero, blades = subject.aero, probe.steady.blades
    torque, inertia = probe.steady.values["generator_torque"], aero.turbine.inertia_kg_m2
    still = np.multiply(_STILL, (aero.rated_speed, 1.0, aero.turbine.rated_generator_torque))
    is_stormy = at.wind > subject.weather.cut_out_wind_m_s
    steps = max(round(1.0 / dt), 1)
    recent: deque[tuple[float, float, float]] = deque(maxlen=_STILL_S * steps)
    for second in range(1, round(_MOST_S)):
        for _ in range(steps):
            commands = probe.advance(steady_values(aero, blades, at, torque), dt)
            if _has_stopped(commands):
                return _Flown(at, torque, False, True)
            speed = at.speed + dt * (aero.torque(*at[:3]) - aero.to_rotor * torque) / inertia
            torque = commands.generator_torque
            at = at._replace(speed=max(speed, 1e-3), pitch=sum(commands.pitch) / blades)
            recent.append((at.speed, at.pitch, torque))
        is_late = second >= (_STORM_S if is_stormy else _LEAST_S)
        if is_late and (np.ptp(recent, axis=0) < still).all():
            is_pitched = at.pitch > subject.curve.floor(at.wind) + 1e-3
            return _Flown(at._replace(full_load=is_pitched), torque, True)
    return _Flown(at, torque, False)


def _asked(subject: Subject, controller: Controller, guess: Point) -> Point:
    if not isinstance(controller, Stack) or controller.context.mode is not Mode.DERATED:
        return guess
    aero, c = subject.aero, controller.context
    speed = min(c.speed_setpoint, aero.rated_speed)
    if not subject.is_in_table(guess._replace(speed=speed)):
        raise NoProductionError("the rotor table ends")
    torque = (
        c.power_setpoint / aero.turbine.rated_power * aero.rated_torque * aero.rated_speed / speed
    )

    def excess(pitch: float) -> float:
        return aero.torque(guess.wind, speed, pitch) - torque

    lowest, highest = (
        aero.best_pitch(speed * aero.radius / guess.wind, c.min_pitch),
        aero.pitch_range[1],
    )
    if excess(lowest) * excess(highest) >= 0.0:
        return guess
    return Point(guess.wind, speed, brentq(excess, lowest, highest), True)
