"""The rig's HTML reports."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pydiscon_hil.rig.digest import Digest, Histogram
from pydiscon_hil.rig.loop import WINDOW
from pydiscon_hil.rig.scenario import MODE_NAMES
from pydiscon_workbench.report.page import render
from pydiscon_workbench.rig.results import LOG, REPORT, WORDS, NotRun, Result

_PANELS = {
    "Wind, m/s": {"wind_m_s": ""},
    "Waves, m": {"wave_m": ""},
    "Rotor, rpm": {"rotor_speed_rpm": ""},
    "Power, kW": {"power_kw": ""},
    "Pitch, deg": {"pitch3_deg": "blade 3", "pitch2_deg": "blade 2", "pitch1_deg": "blade 1"},
    "Tower top, m": {"fore_aft_m": "fore-aft", "side_side_m": "side-side"},
    "Damper, m": {"stroke_x_m": "fore-aft", "stroke_y_m": "side-side"},
}
_SOMETIMES = ("Waves, m", "Damper, m")
_TIMING = {
    "steps": "Steps",
    "wall_s": "Time on the wall clock, s",
    "missed_deadlines": "Missed deadlines",
    "overruns": "Cycles that overran",
    "unanswered": "Cycles with no reply in time",
    "late_replies": "Late replies, not applied",
    "stale_replies": "Stale replies, not applied",
    "round_trip_p50_ms": "Round trip, median, ms",
    "round_trip_p99_ms": "Round trip, 99th percentile, ms",
    "round_trip_max_ms": "Round trip, longest, ms",
    "lateness_p99_ms": "Lateness of a cycle's start, 99th percentile, ms",
}


def of_run(result: Result) -> bytes:
    trial, outcome, findings = result.trial, result.outcome, result.findings
    pace, counts = trial.pace, [finding.passed for finding in findings]
    tally = f"{counts.count(True)} of {len(counts)} criteria are met"
    tally += f", and {counts.count(None)} could not be judged" * (None in counts)
    controller = f"{trial.library or 'pydiscon'} with {trial.file and trial.file.name}"
    if trial.text and trial.features:
        controller += f", and {', '.join(dict.fromkeys(trial.features))} on"
    controller += ", compiled" * trial.builds
    clock = f"in soft real time: {outcome.granted}" if pace.real_time else "off the wall clock"
    setting = [
        ("Plant", trial.plant_name + ", compiled" * pace.compiled),
        ("Controller", controller if trial.is_local else "not started by the rig"),
        ("Link", trial.kind),
        ("Pace", f"{pace.duration_s:g} s at {pace.rate_hz:g} Hz, {clock}"),
        ("Seed", trial.scenario.seed),
    ]
    timing = [(text, result.summary[key]) for key, text in _TIMING.items()]
    return render(
        "rig_run.html",
        result.title,
        tally=f"{'Failed' if result.failed else 'Passed'}: {tally}.",
        good=not result.failed,
        criteria=[(WORDS[f.passed], f.criterion, f.found) for f in findings],
        setting=setting,
        notes=result.summary["notes"],
        log=LOG,
        signals=_signals(result),
        timing=[(text, x) for text, x in timing if x is not None],
        latency=_latency(result),
    )


def of_all(ends: Mapping[str, Result | NotRun], tally: str, good: bool) -> bytes:
    rows = []
    for name, end in ends.items():
        if isinstance(end, NotRun):
            rows.append(("FAILED" if end.failed else "skipped", end.title, end.why, ""))
        else:
            unmet = [f"{f.criterion}: {WORDS[f.passed]}." for f in end.findings if not f.passed]
            rows.append((WORDS[not end.failed], end.title, " ".join(unmet), f"{name}/{REPORT}"))
    return render("rig_overview.html", "Hardware in the loop", tally=tally, good=good, rows=rows)


def _signals(result: Result) -> Figure:
    digest, trip = result.digest, result.outcome.trip
    panels = {
        title: lines
        for title, lines in _PANELS.items()
        if title not in _SOMETIMES or any(digest.high[name].any() for name in lines)
    }
    figure = Figure(figsize=(10.5, 1.45 * len(panels) + 2.2), layout="constrained")
    *above, modes = figure.subplots(len(panels) + 1, sharex=True)
    for axes, (title, lines) in zip(above, panels.items(), strict=True):
        for name, label in lines.items():
            _draw(axes, digest, name, label)
        axes.set_ylabel(title)
        if len(lines) > 1:
            axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=3, frameon=False)
    time = digest.low["time_s"]
    modes.step(time, digest.high["mode"], where="post")
    names = ["not known", *(name.replace("_", " ") for name in MODE_NAMES.values())]
    modes.set_yticks(range(-1, len(MODE_NAMES)), names, fontsize=8)
    modes.set(xlabel="Time, s", xlim=(0, result.summary["simulated_s"]))
    for axes in (*above, modes):
        shade = {"color": "#f0b429", "alpha": 0.18, "linewidth": 0}
        faulty = digest.high["faults"] > 0
        axes.fill_between(time, 0, 1, faulty, transform=axes.get_xaxis_transform(), **shade)
        if trip:
            axes.axvline(trip[0], color="#b3261e", linewidth=1)
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def _draw(axes: Axes, digest: Digest, name: str, label: str) -> None:
    """A line through each stretch's least and greatest, so that no peak is thinned away."""
    low, high = digest.low[name], digest.high[name]
    rising = np.gradient(low + high) >= 0.0 if low.size > 1 else True
    ends = np.where(rising, low, high), np.where(rising, high, low)
    times = np.column_stack([digest.low["time_s"], digest.high["time_s"]]).ravel()
    axes.plot(times, np.column_stack(ends).ravel(), linewidth=1, label=label)


def _latency(result: Result) -> Figure:
    figure, pace = Figure(figsize=(10.5, 3), layout="constrained"), result.trial.pace
    parts = [(result.digest.round_trip, "Round trip, ms", WINDOW, "a reply's time is up")]
    if pace.real_time:
        parts.append((result.digest.lateness, "Lateness of a cycle's start, ms", 1.0, "a cycle"))
    rows = figure.subplots(1, len(parts), squeeze=False)[0]
    for axes, (histogram, title, share, limit) in zip(rows, parts, strict=True):
        _bars(axes, histogram)
        axes.axvline(1e3 * share / pace.rate_hz, color="#b3261e", linewidth=1, label=limit)
        axes.set(xlabel=title, ylabel="Cycles", xscale="log")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=2, frameon=False)
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def _bars(axes: Axes, histogram: Histogram) -> None:
    if (p99 := histogram.percentile(99)) is None:
        return
    counts, edges = histogram.counts.reshape(-1, 20).sum(axis=1), histogram.edges[::20]
    used = np.flatnonzero(counts)
    axes.bar(edges[used], counts[used], np.diff(edges)[used], align="edge", log=True)
    axes.axvline(p99, color="#555555", linewidth=1, linestyle="--", label="99th percentile")
