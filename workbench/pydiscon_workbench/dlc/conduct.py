"""What the controller did in a run, and whether the case called for it."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pydiscon_workbench.dlc.case import Case
from pydiscon_workbench.loads.reading import Record

_STOPPED_DEG, _NO_POWER, _SLOW, _AT_LIMIT = 35.0, 0.01, 0.2, 0.98
_NO_EFFECT_DEG = 10.0  # A faulty blade that stays so near the others may go unnoticed.
_EARLY_S = 0.2
_STOP = re.compile(r"at (\S+) s, (?!active idling -> normal)[a-z ]+ -> (\w+ stop: .*)")
_BLADE_FAULTS = ("stuck_pitch", "runaway_pitch", "pitch_offset")


class Ratings(NamedTuple):
    power_kw: float
    speed_rpm: float
    pitch_rates_deg_s: tuple[float, ...]
    """The controllers' limits."""


class Verdict(NamedTuple):
    is_good: bool
    says: str
    top_speed_rpm: float
    stop_s: float | None
    """From the event, or else from the start of the stop, until the rotor is slow for good."""
    rate_limit_s: float


def observed(record: Record, changes: Sequence[str], rated: Ratings) -> dict[str, Any]:
    """Go by the signals, so that any controller can be judged. Ours also says when and why."""
    time, speed = record.time, np.abs(record.signal("RotSpeed"))
    pitch = np.array([record.signal(name) for name in record.units if name.startswith("BldPitch")])
    has_power = record.signal("GenPwr") > _NO_POWER * rated.power_kw
    is_stopped = ~has_power & (np.sort(pitch, axis=0)[1] > _STOPPED_DEG)
    rates = np.abs(np.diff(pitch)).max(axis=0) / record.step_s

    stops = [found for found in map(_STOP.match, changes) if found]
    began, cause = (float(stops[0][1]), stops[0][2].rstrip(". ")) if stops else (None, "")
    comes_to_stop = np.flatnonzero(is_stopped[1:] & ~is_stopped[:-1])
    if began is None and (comes_to_stop.size or (is_stopped[0] and not changes)):
        powered = np.flatnonzero(has_power[: comes_to_stop[0] if comes_to_stop.size else 0])
        began = float(time[powered[-1] if powered.size else 0])
    fast = np.flatnonzero(speed > _SLOW * rated.speed_rpm)
    slow_from = fast[-1] + 1 if fast.size else 0
    return {
        "stop_began_s": began,
        "cause": cause,
        "slow_s": float(time[slow_from]) if slow_from < time.size else None,
        "ends_stopped": bool(is_stopped[-1]),
        "ends_producing": bool(has_power[-1]),
        "ever_produces": bool(has_power.any()),
        "pitch_spread_deg": float(np.ptp(pitch, axis=0).max()),
        "top_speed_rpm": float(speed.max()),
        "rate_limit_s": {
            f"{limit:g}": float((rates >= _AT_LIMIT * limit).sum() * record.step_s)
            for limit in rated.pitch_rates_deg_s
        },
    }


def judge(seen: Mapping[str, Any], case: Case, settling_s: float, rate_limit: float) -> Verdict:
    began, slow, due = seen["stop_began_s"], seen["slow_s"], settling_s + case.event_s
    if case.begins != "producing" and not seen["cause"]:
        began = None  # It was parked from the start.
    is_good, says = _finding(seen, case, began, due)
    since = due if case.expect == "stop" else began
    took = None if began is None or slow is None else round(max(slow - since, 0.0), 2)
    limited = round(seen["rate_limit_s"][f"{rate_limit:g}"], 2)
    return Verdict(is_good, says, seen["top_speed_rpm"], took, limited)


def _finding(
    seen: Mapping[str, Any], case: Case, began: float | None, due: float
) -> tuple[bool, str]:
    why = f" ({seen['cause']})" if seen["cause"] else ""
    stopped = "" if began is None else f"stopped at {began:.1f} s{why}"
    has_idled = case.begins != "producing" and not (case.stays_parked or seen["ever_produces"])
    if case.expect == "stop":
        if has_idled:
            return False, "did not start"
        if began is not None and began < due - _EARLY_S:
            return False, f"{stopped}, before it was called for"
        if seen["ends_stopped"]:
            return True, stopped or "stopped"
        by_blades = not case.events and all(each["kind"] in _BLADE_FAULTS for each in case.faults)
        if (
            began is None
            and case.faults
            and by_blades
            and seen["pitch_spread_deg"] < _NO_EFFECT_DEG
        ):
            return True, "went on, since the faulty blade stayed near the others"
        return False, f"{stopped}, but was not at rest by the end" if stopped else "did not stop"
    if case.expect == "either":
        is_early = began is not None and began <= due - case.event_s
        return not is_early, stopped + ", while it settled" * is_early or (
            "gave no power" if has_idled else "went on"
        )
    if stopped:
        return False, f"{stopped}, which the case does not call for"
    if case.expect == "start":
        return (True, "started") if seen["ends_producing"] else (False, "did not start")
    if case.expect == "stay parked":
        return (False, "produced power") if seen["ever_produces"] else (True, "stayed parked")
    return (True, "produced") if seen["ever_produces"] else (False, "produced no power")
