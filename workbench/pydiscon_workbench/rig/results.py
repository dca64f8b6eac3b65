"""What came of the runs: for the terminal, as JSON, and as JUnit XML."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

from pydiscon_hil.links.sockets import TcpLink, UdpLink
from pydiscon_hil.rig.digest import Digest
from pydiscon_hil.rig.loop import Outcome
from pydiscon_hil.rig.scenario import MODE_NAMES
from pydiscon_hil.rig.verdict import judge
from pydiscon_workbench.files.saving import write_whole
from pydiscon_workbench.rig.trial import Trial

FORMAT = 1
LOG, SUMMARY, JUNIT, REPORT = FILES = "timeseries.csv", "summary.json", "junit.xml", "report.html"
WORDS = {True: "passed", False: "FAILED", None: "not judged"}


class NotRun(NamedTuple):
    title: str
    why: str
    failed: bool
    """False if it was skipped."""

    @property
    def summary(self) -> dict[str, Any]:
        return {"title": self.title, "passed": False if self.failed else None, "not_run": self.why}


class Result:
    def __init__(self, name: str, trial: Trial, outcome: Outcome, digest: Digest) -> None:
        self.name, self.trial, self.outcome, self.digest = name, trial, outcome, digest
        hears = isinstance(trial.link, UdpLink | TcpLink) and bool(outcome.modes)
        self.findings = judge(trial.scenario, trial.pace, outcome, digest, hears)
        self.failed = any(finding.passed is False for finding in self.findings)
        self.title, pace, trip = trial.scenario.title, trial.pace, outcome.trip
        self.summary: dict[str, Any] = {
            "format": FORMAT,
            "title": self.title,
            "passed": not self.failed,
            "complete": not outcome.problem,
            "real_time": pace.real_time,
            "compiled": pace.compiled,
            "rate_hz": pace.rate_hz,
            "steps": outcome.steps,
            "simulated_s": outcome.steps / pace.rate_hz,
            "wall_s": round(outcome.wall_s, 4),
            "missed_deadlines": outcome.missed,
            "overruns": outcome.overruns,
            "unanswered": outcome.unanswered,
            "late_replies": outcome.late,
            "stale_replies": outcome.stale,
            "round_trip_p50_ms": digest.round_trip.percentile(50),
            "round_trip_p99_ms": digest.round_trip.percentile(99),
            "round_trip_max_ms": digest.round_trip.percentile(100),
            "lateness_p99_ms": digest.lateness.percentile(99),
            "lateness_max_ms": digest.lateness.percentile(100),
            "cpu": outcome.granted.cpu,
            "priority": outcome.granted.priority,
            "watchdog": trip and {"time_s": round(trip[0], 6), "cause": trip[1]},
            "modes": [{"time_s": round(t, 6), "mode": MODE_NAMES[m]} for t, m in outcome.modes],
            "criteria": [finding._asdict() for finding in self.findings],
            "notes": [*trial.notes, *outcome.notes],
        }

    def write(self, folder: Path) -> None:
        _write_data({self.name: self}, self.summary, folder)


def in_words(end: Result | NotRun) -> str:
    if isinstance(end, NotRun):
        return f"  {'FAILED' if end.failed else 'Skipped'}: {end.why}"
    lines = [f"  {note}" for note in end.trial.notes]
    lines += [
        f"  {WORDS[f.passed]}: {f.criterion}. Found: {f.found.rstrip('.')}."
        for f in end.findings
        if not f.passed
    ]
    outcome, p99 = end.outcome, end.summary["round_trip_p99_ms"]
    timing = f"{outcome.steps} steps in {outcome.wall_s:.1f} s, {outcome.missed} missed deadlines"
    timing += f", 99 % of round trips within {p99:.2f} ms" if p99 else ""
    return "\n".join([*lines, f"  {'FAILED' if end.failed else 'Passed'}: {timing}."])


def write_overview(ends: Mapping[str, Result | NotRun], folder: Path) -> str:
    """Write the data that cover several scenarios, and return the count of their verdicts."""
    runs = [end.summary for end in ends.values() if isinstance(end, Result)]
    failed = sum(end.failed for end in ends.values())
    passed = sum(run["passed"] is True for run in runs)
    tally = f"{passed} passed, {failed} failed, {len(ends) - passed - failed} skipped."
    summary = {
        "format": FORMAT,
        "passed": not failed,
        "steps": sum(run["steps"] for run in runs),
        "missed_deadlines": sum(run["missed_deadlines"] for run in runs),
        "round_trip_p99_ms": max(
            filter(None, (r["round_trip_p99_ms"] for r in runs)), default=None
        ),
        "scenarios": {name: end.summary for name, end in ends.items()},
    }
    _write_data(ends, summary, folder)
    return tally


def _write_data(ends: Mapping[str, Result | NotRun], summary: dict[str, Any], folder: Path) -> None:
    write_whole(folder / SUMMARY, json.dumps(summary, indent=2, allow_nan=False).encode() + b"\n")
    write_whole(folder / JUNIT, _junit(ends))


def _junit(ends: Mapping[str, Result | NotRun]) -> bytes:
    """A test suite for each scenario, and a test case for each criterion."""

    def add(parent: ElementTree.Element, tag: str, **attributes: object) -> ElementTree.Element:
        return ElementTree.SubElement(parent, tag, {k: _plain(v) for k, v in attributes.items()})

    root = ElementTree.Element("testsuites", name="pydiscon hil")
    for name, end in ends.items():
        if isinstance(end, NotRun):
            cases, wall = [("The scenario runs", end.summary["passed"], end.why)], 0.0
        else:
            cases, wall = list(end.findings), end.outcome.wall_s
        verdicts = [passed for _, passed, _ in cases]
        counts = {"failures": verdicts.count(False), "errors": 0, "skipped": verdicts.count(None)}
        suite = add(root, "testsuite", name=name, tests=len(cases), time=f"{wall:.3f}", **counts)
        for criterion, passed, found in cases:
            case = add(suite, "testcase", classname=name, name=criterion)
            if not passed:
                add(case, "skipped" if passed is None else "failure", message=found)
        if isinstance(end, Result):
            add(suite, "system-out").text = "\n".join(map(_plain, end.outcome.notes))
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True)) + b"\n"


def _plain(value: object) -> str:
    """XML cannot hold control characters."""
    return "".join(letter if letter.isprintable() else " " for letter in str(value))
