"""The flight that proves a build: several short runs that take a controller through its modes."""

import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pydiscon import Measurements, Mode, Stack
from pydiscon.core.events import ScriptedEvent
from pydiscon.core.modes import PRODUCTION
from pydiscon.core.parameters import changed
from pydiscon.files.config import Settings, read_settings
from pydiscon.laws import BUILT_IN
from pydiscon.laws.supervisor import Supervisor
from pydiscon_compiler.targets.proof import InPython, Step
from pydiscon_workbench.building.turbine import ProvingTurbine

# The longest that a controller takes is used, since a filter may refuse a step that is too long.
_STEPS_S = (0.05, 0.02, 0.01, 0.005, 0.002, 0.001)
_MOST_STEPS = 4000  # Of one run.
_APART_S = 1000.0  # Between the runs' clocks, so that a law that waits for a late time acts too.
_NEVER_S = 1e6
_LEAD_S, _WATCH_S, _MOST_CUES = 1.0, 8.0, 12  # Around each time that the file itself names.
_STARTING, _PARKED = frozenset((Mode.STARTING,)), frozenset((Mode.PARKED,))
SPOILT = "failed sensor"
"""The run in which a controller may well fail."""
_AT_REST = frozenset((Mode.PARKED, Mode.ACTIVE_IDLING))


class Leg(NamedTuple):
    """One run. It ends `linger_s` after it has been in each of `goals` in turn."""

    name: str
    wind: Callable[[float, float], float]
    """m/s, from the time and the rated wind."""
    goals: Sequence[frozenset[Mode]] = ()
    linger_s: float = 5.0
    script: Sequence[tuple[float, Any]] = ()
    at_rest: bool = False
    spoils: Callable[[Measurements, float], Measurements] = lambda m, time: m


class Flown(NamedTuple):
    name: str
    events: tuple[ScriptedEvent, ...]
    """Beyond the file's own."""
    steps: list[Step]


def _rising(time: float, rated: float) -> float:
    return rated * min(0.7 + 0.025 * time, 1.5)


def _fresh(time: float, rated: float) -> float:
    return 1.3 * rated


def _strong(time: float, rated: float) -> float:
    return rated * min(1.4 + 0.01 * time, 1.8)


def _read_a_storm(m: Measurements, time: float) -> Measurements:
    """Only the anemometer has the storm, since a rotor table may end short of it."""
    return m._replace(hub_wind_speed=m.hub_wind_speed + min(0.3 * time, 30.0))


def _lose_grid(m: Measurements, time: float) -> Measurements:
    return m._replace(grid_lost=time > 3.0, individual_pitch=False)


def _lose_speed(m: Measurements, time: float) -> Measurements:
    return m._replace(generator_speed=math.nan) if time > 2.0 else m


_PRODUCING = Leg("production", _rising, linger_s=45.0)
_SENSOR = Leg(SPOILT, _fresh, linger_s=4.0, spoils=_lose_speed)
_SUPERVISED = (
    _PRODUCING._replace(goals=[_PARKED], linger_s=2.0, script=[(45.0, "normal_stop")]),
    Leg("start", _fresh, [_STARTING, PRODUCTION], script=[(1.0, "start")], at_rest=True),
    Leg("emergency stop", _fresh, [_PARKED], 3.0, [(4.0, "emergency_stop")], spoils=_lose_grid),
    Leg("fault", _fresh, [_AT_REST], 10.0, [(2.0, "park_with_fault")]),
    Leg("storm", _strong, [_AT_REST], spoils=_read_a_storm),
    _SENSOR,
)  # fmt: skip
_UNSUPERVISED = _PRODUCING, Leg("grid loss", _strong, linger_s=40.0, spoils=_lose_grid), _SENSOR


def modes_of(settings: Settings) -> set[Mode]:
    """Return those that the built-in laws of this controller lead to."""
    laws = settings.controller.laws.values() if isinstance(settings.controller, Stack) else ()

    def has(table: str) -> bool:
        return any(isinstance(law, BUILT_IN[table]) for law in laws)

    absent = {Mode.DERATED: not has("sco"), Mode.ACTIVE_IDLING: not has("aic")}
    return {mode for mode in Mode if has("supervisor") and not absent.get(mode)}


def fly(file: Path, blades: int) -> Iterator[Flown]:
    """Each run has a controller that is read afresh."""
    settings = read_settings(file)
    supervisor, cues = _supervisor(settings), _cues(settings)
    dt = next((dt for dt in _STEPS_S if _takes(file, blades, dt)), _STEPS_S[0])
    if cues:
        yield _fly_own_script(file, blades, dt, cues[:_MOST_CUES])
    start = cues[-1] + 1.0 if cues else 0.0
    for leg in _SUPERVISED if supervisor else _UNSUPERVISED:
        # The file's own events are all due at the first step, where a start undoes them.
        undo = [(0.0, "start")] if supervisor and supervisor[1].events else []
        script = [(start + time, action) for time, action in (*undo, *leg.script)]
        clock = [start + n * dt for n in range(_MOST_STEPS)]
        yield _fly(file, blades, leg._replace(script=script), clock, dt)
        start += _APART_S


def _supervisor(settings: Settings) -> tuple[str, Supervisor] | None:
    laws = settings.controller.laws if isinstance(settings.controller, Stack) else {}
    return next(((n, law) for n, law in laws.items() if isinstance(law, Supervisor)), None)


def _cues(settings: Settings) -> list[float]:
    """Return the times of the file's events, handovers and faults."""
    supervisor, controller = _supervisor(settings), settings.controller
    times = {event.time_s for event in supervisor[1].events} if supervisor else set()
    handovers = controller.handovers if isinstance(controller, Stack) else ()
    times |= {handover.time_s for handover in handovers}
    for fault in controller.faults if isinstance(controller, Stack) else ():
        times |= {fault.time_s, fault.time_s + (fault.duration_s or 0.0)}
    return sorted(time for time in times if time < _NEVER_S)


def _takes(file: Path, blades: int, dt: float) -> bool:
    steps = _fly(file, blades, _PRODUCING, [0.0, dt], dt).steps
    return steps[-1].commands is not None


def _fly_own_script(file: Path, blades: int, dt: float, cues: list[float]) -> Flown:
    """The clock skips the waits between the file's own times."""
    around = range(-round(_LEAD_S / dt), min(round(_WATCH_S / dt), _MOST_STEPS // len(cues)))
    ticks = sorted({round(cue / dt) + n for cue in cues for n in around})
    leg = Leg("the file's script", _fresh, linger_s=math.inf)
    return _fly(file, blades, leg, [n * dt for n in ticks if n >= 0], dt)


def _fly(file: Path, blades: int, leg: Leg, clock: list[float], dt: float) -> Flown:
    events = tuple(ScriptedEvent(time_s=time, action=action) for time, action in leg.script)
    settings = read_settings(file)
    if events and (found := _supervisor(settings)) and isinstance(settings.controller, Stack):
        scripted = changed(found[1], events=found[1].events + events)
        settings = settings._replace(
            controller=settings.controller.with_laws(**{found[0]: scripted})
        )
    turbine = ProvingTurbine(settings, blades, leg.wind, leg.at_rest)
    controller, goals, steps, reached = InPython(settings), list(leg.goals), [], 0.0
    for number, time in enumerate(clock):
        step = controller.step(leg.spoils(turbine.measure(time, dt), number * dt))
        steps.append(step)
        if step.commands is None or (not goals and number * dt > reached + leg.linger_s):
            break
        if goals and step.commands.mode in goals[0]:
            goals, reached = goals[1:], number * dt
        turbine.advance(step.commands, dt)
    settings.controller.end_run()
    return Flown(leg.name, events, steps)
