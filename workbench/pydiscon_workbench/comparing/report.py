"""A comparison's page, and its tables beside it."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import welch

from pydiscon_workbench.campaign.store import PAGE
from pydiscon_workbench.comparing.comparison import HEADER, Comparison
from pydiscon_workbench.comparing.measures import MEASURES, WIND
from pydiscon_workbench.files.saving import write_whole
from pydiscon_workbench.loads.reading import Record
from pydiscon_workbench.report.page import colour, csv_bytes, label, legend, render

_SHOWN = {
    WIND: ("Wind, m/s", 1.0),
    "RotSpeed": ("Rotor, rpm", 1.0),
    "BldPitch1": ("Pitch, deg", 1.0),
    "GenPwr": ("Power, MW", 1e-3),
    "TwrBsMyt": ("Tower, MN m", 1e-3),
    "RootMyb1": ("Blade, MN m", 1e-3),
}
_SEGMENT_S, _MOST_PICTURES = 200.0, 12


def _records(found: Comparison, wind: int) -> list[list[Record]]:
    """Return each controller's flights, of the seeds that all have flown."""
    trials, hangar = found.trials, found.trials.hangar
    by_seed = (
        [
            hangar.store.load_flight(hangar.key(trials.flight(p, trials.winds[wind], n)))
            for p in found.pilots
        ]
        for n in trials.seeds
    )
    whole = [[each[0] for each in flights if each] for flights in by_seed if all(flights)]
    return [list(own) for own in zip(*whole, strict=True)]


def _picture(names: list[str], records: list[list[Record]]) -> Figure:
    """The first seed's time series, and the spectra over all seeds."""
    figure = Figure(figsize=(10.5, 8.5), layout="constrained")
    panels = figure.subplots(len(_SHOWN), 2, sharex="col", width_ratios=(2.2, 1.0))
    for (series, spectrum), (channel, (title, factor)) in zip(panels, _SHOWN.items(), strict=True):
        for number, (name, flights) in enumerate(zip(names, records, strict=True)):
            own, step = colour(number), flights[0].step_s
            signals = factor * np.array([flight.signal(channel) for flight in flights])
            series.plot(flights[0].time, signals[0], color=own, linewidth=0.7, label=label(name))
            if np.ptp(signals) > 0.0:
                size = min(round(_SEGMENT_S / step), signals.shape[1])
                hertz, density = welch(signals, 1.0 / step, nperseg=size)
                seen = (hertz > 0.0) & (hertz <= 3.0)
                spectrum.loglog(hertz[seen], density.mean(axis=0)[seen], color=own, linewidth=0.8)
        series.set_ylabel(title, fontsize=9)
        for panel in (series, spectrum):
            panel.grid(alpha=0.3)
            panel.tick_params(labelsize=8)
    panels[-1, 0].set_xlabel("Time, s")
    panels[-1, 1].set_xlabel("Hz")
    panels[0, 1].set_title("Spectral density, unit squared per Hz", fontsize=9)
    legend(figure, figure.axes, 4)
    return figure


def _pictures(found: Comparison) -> Iterator[tuple[float, Figure]]:
    for number, wind in enumerate(found.trials.winds[:_MOST_PICTURES]):
        if records := _records(found, number):
            yield wind, _picture(found.names, records)


def write_report(found: Comparison, title: str, **more: object) -> Path:
    """`more` is what a search adds to the page."""
    trials, out = found.trials, found.trials.hangar.store.out
    flights = [
        (name, wind, seed, *found.values[c, w, s])
        for c, name in enumerate(found.names)
        for w, wind in enumerate(trials.winds)
        for s, seed in enumerate(trials.seeds)
        if np.isfinite(found.values[c, w, s]).all()
    ]
    write_whole(out / "comparison.csv", csv_bytes(HEADER, found.rows()))
    write_whole(
        out / "flights.csv", csv_bytes(("controller", "wind_m_s", "seed", *MEASURES), flights)
    )
    header, *rows = found.table()
    values = {"found": found, "header": header, "rows": rows, "search": None} | more
    page = render("compare.html", title, pictures=_pictures(found), **values)
    write_whole(out / PAGE, page)
    return out / PAGE
