"""Holds a run against its scenario's criteria."""

from collections.abc import Iterator
from typing import NamedTuple

from pydiscon_hil.rig.digest import Digest, Span
from pydiscon_hil.rig.loop import Outcome, Pace
from pydiscon_hil.rig.scenario import MODE_NAMES, Check, Scenario

_CUT = "the run ended before its time"


class Finding(NamedTuple):
    criterion: str
    passed: bool | None
    """None if it could not be judged."""
    found: str


def judge(
    scenario: Scenario, pace: Pace, outcome: Outcome, digest: Digest, hears: bool
) -> list[Finding]:
    """`hears` is whether the link carries the messages of a pydiscon controller."""
    reached = (outcome.steps + 0.5) / pace.rate_hz
    whole = reached >= scenario.duration_s
    return [
        *_of_run(scenario, pace, outcome, digest, whole, hears),
        *(
            _of_check(check, span, reached >= (check.to_s or scenario.duration_s))
            for check, span in zip(scenario.checks, digest.spans, strict=True)
        ),
    ]


def _of_run(
    scenario: Scenario, pace: Pace, outcome: Outcome, digest: Digest, whole: bool, hears: bool
) -> Iterator[Finding]:
    """What has yet to happen in a run that was cut short is neither passed nor failed."""
    expect, unmet = scenario.expect, False if whole else None
    yield Finding(
        "The run reaches its end", not outcome.problem, outcome.problem or f"{outcome.steps} steps"
    )
    trip = "at {:.2f} s: {}".format(*outcome.trip) if outcome.trip else "it did not trip"
    if expect.watchdog:
        yield Finding("The watchdog trips", bool(outcome.trip) or unmet, trip)
    else:
        yield Finding("The watchdog does not trip", not outcome.trip, trip)
    top, limit = digest.speed.peak, expect.max_speed_percent
    yield Finding(f"Speed is at most {limit:g} % of rated", top <= limit, f"{top:.1f} %")

    modes = tuple(MODE_NAMES[mode] for _, mode in outcome.modes)
    if expect.goes_through is not None:
        criterion = f"The modes are {', '.join(expect.goes_through)}"
        if not modes:
            yield Finding(criterion, None, "the controller does not tell its mode")
        else:
            so_far = unmet if modes == expect.goes_through[: len(modes)] else False
            yield Finding(criterion, modes == expect.goes_through or so_far, ", ".join(modes[:20]))
    for words in expect.says:
        said = words in outcome.said
        passed = said or (unmet if hears else None)
        found = "it did" if said else "it did not" if hears else "its messages do not reach the rig"
        yield Finding(f'The controller says "{words}"', passed, found)
    if expect.max_missed_percent is not None:
        criterion = f"At most {expect.max_missed_percent:g} % of deadlines are missed"
        percent = 100.0 * outcome.missed / outcome.steps
        if pace.real_time:
            yield Finding(criterion, percent <= expect.max_missed_percent, f"{percent:.3g} %")
        else:
            yield Finding(criterion, None, "the run was not in real time")


def _of_check(check: Check, span: Span, reached: bool) -> Finding:
    if not reached:
        return Finding(str(check), None, _CUT)
    if not span.count:
        return Finding(str(check), False, "no cycle falls in that time")
    value = getattr(span, check.measure)
    enough = check.at_least is None or value >= check.at_least
    passed = enough and (check.at_most is None or value <= check.at_most)
    return Finding(str(check), passed, f"{value:.5g}")
