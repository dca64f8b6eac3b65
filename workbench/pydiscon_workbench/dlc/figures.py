"""The report's pictures."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from pydiscon_workbench.dlc.findings import Findings
from pydiscon_workbench.dlc.keeping import RUNS
from pydiscon_workbench.dlc.tables import MAIN, shown_in
from pydiscon_workbench.loads.extremes import Extreme
from pydiscon_workbench.loads.reading import read_channels
from pydiscon_workbench.report.page import colour, label, legend

MOST_RUNS = 20
_CONTEXT = {
    "Wind1VelX": "Wind",
    "RotSpeed": "Rotor speed",
    "BldPitch1": "Pitch 1",
    "BldPitch2": "Pitch 2",
}
_AROUND_S = 60.0


def by_dlc(found: Findings) -> Figure | None:
    """Each main load's design value in each DLC, with a bar for each controller."""
    tables = [loads.extremes for loads in found.loads.values()]
    known = {key: x for table in tables for key, x in table.governing().items()}
    if not (keys := [key for key in MAIN if key in known]):
        return None
    cases = {case.title: case.name for case, _ in found.programme.entries if case.rule != "fatigue"}
    dlcs, width = list(dict.fromkeys(cases.values())), 0.8 / len(tables)
    rows = (len(keys) + 1) // 2
    figure = Figure(figsize=(10.5, 0.6 + 1.9 * rows), layout="constrained")
    for place, key in enumerate(keys, 1):
        panel, (unit, scale) = figure.add_subplot(rows, 2, place), shown_in(known[key].unit)
        for n, (name, table) in enumerate(zip(found.loads, tables, strict=True)):
            own = (table.governing([c for c in cases if cases[c] == dlc]).get(key) for dlc in dlcs)
            sizes = [scale * x.design_value if x else np.nan for x in own]
            at = np.arange(len(dlcs)) - 0.4 + (n + 0.5) * width
            panel.bar(at, sizes, width, color=colour(n), label=label(name))
        panel.set_xticks(range(len(dlcs)), dlcs)
        panel.set_title(f"{MAIN[key]}, {unit}", fontsize=9)
        panel.tick_params(labelsize=8)
        panel.grid(axis="y", alpha=0.3)
    legend(figure, figure.axes, 5)
    return figure


def governing_runs(found: Findings) -> dict[str, list[tuple[str, Extreme]]]:
    """Return, by the name of a run's file, the main loads that it governs and for whom."""
    runs: dict[str, list[tuple[str, Extreme]]] = {}
    for name, loads in found.loads.items():
        governing = loads.extremes.governing()
        for x in (governing[key] for key in MAIN if key in governing):
            runs.setdefault(x.file.rpartition("/")[2], []).append((name, x))
    return runs


def time_series(found: Findings) -> Iterator[tuple[str, str, Figure]]:
    """Yield a run's name, what it governs, and every controller in it around those instants."""
    for file, governed in list(governing_runs(found).items())[:MOST_RUNS]:
        shown = _CONTEXT | {
            x.channel: MAIN[x.channel, x.kind].partition(",")[0] for _, x in governed
        }
        times = [x.time_s for _, x in governed]
        figure = Figure(figsize=(10.5, 0.7 + 0.95 * len(shown)), layout="constrained")
        panels = dict(zip(shown, figure.subplots(len(shown), sharex=True), strict=True))
        for number, entrant in enumerate(found.programme.entrants):
            path = found.programme.store.out / RUNS / entrant.folder / file
            if not path.is_file():
                continue
            record, own = read_channels(path), colour(number)
            record = record.between(min(times) - _AROUND_S, max(times) + _AROUND_S)
            for channel, panel in panels.items():
                unit, scale = shown_in(record.units[record.name(channel)])
                values = scale * record.signal(channel)
                panel.plot(record.time, values, own, linewidth=0.8, label=label(entrant.name))
                panel.set_ylabel(f"{shown[channel]}\n{unit}", fontsize=8)
                panel.tick_params(labelsize=8)
                panel.grid(alpha=0.3)
                for name, x in governed:
                    if (name, x.channel) == (entrant.name, channel):
                        panel.plot(x.time_s, scale * x.value, "o", color=own, fillstyle="none")
        figure.axes[-1].set_xlabel("Time, s")
        legend(figure, figure.axes, 5)
        whose: dict[str, list[str]] = {}
        for name, x in governed:
            whose.setdefault(MAIN[x.channel, x.kind], []).append(name)
        governs = "; ".join(f"{load.lower()} ({', '.join(names)})" for load, names in whose.items())
        yield file.removesuffix(".outb"), governs, figure
