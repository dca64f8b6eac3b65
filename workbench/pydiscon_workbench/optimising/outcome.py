"""What a search has found, and whether that holds on fresh seeds."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from pydiscon_workbench.comparing.comparison import Comparison
from pydiscon_workbench.comparing.measures import MEASURES
from pydiscon_workbench.files.saving import write_whole
from pydiscon_workbench.loads.intervals import change
from pydiscon_workbench.optimising.aims import Aims
from pydiscon_workbench.optimising.search import Candidate, Search
from pydiscon_workbench.report.page import csv_bytes

_SLIGHT = 0.5  # Points past a limit that do not cost the gain.


class Outcome(NamedTuple):
    """What the page shows of it."""

    survives: bool
    verdicts: list[tuple[str, bool]]
    method: str
    choices: list[tuple[str, str, str]]
    figure: Figure


def outcome_of(search: Search, best: Candidate, fresh: Comparison) -> Outcome:
    """`fresh` has the chosen controller last, and the base first."""
    aims, name = search.aims, fresh.names[0]
    verdicts = [
        ("No candidate kept every limit on the plant. The nearest was chosen.", False)
    ] * bool(best.shortfall)
    survives = not fresh.failures
    if fresh.failures:
        verdicts.append((f"The gain does not survive: a run failed. {fresh.failures[0]}", False))
    else:
        own, before = fresh.values[-1], fresh.values[0]
        cost = aims.cost(aims.shares(own, before))
        changes = [fresh.overall(each, -1) for each in aims.lowered]
        said = " and ".join(f"{x} {found}" for x, found in zip(aims.lowered, changes, strict=True))
        where = f"On fresh seeds in {fresh.trials.hangar.simulator.name}: {said} from {name}"
        promised = f"{where}, where the search found {best.cost - 100.0:+.1f} %."
        survives = cost < 100.0
        is_clear = survives and all(found.is_clear for found in changes)
        doubt = "" if is_clear else " That is within the scatter of the seeds."
        verdicts.append(
            (promised + (doubt if survives else " The gain does not survive."), is_clear)
        )
        broken = dict(_broken(aims, fresh))
        verdicts += ((text, False) for text in broken)
        if survives and any(broken.values()) and len(fresh.names) == 2:  # The start is the base.
            survives = False
            verdicts.append(("The gain does not survive, since it clearly breaks a limit.", False))
    method = (
        f"The search {aims}. Limits hold at each wind, in per cent of {name}. It tried "
        f"{len(search.candidates)} candidates on {search.trials} The chosen one has a modulus "
        f"margin of {best.margin:.2f}."
    )
    choices = [
        (k.name, k.words(), k.words(x)) for k, x in zip(search.knobs, best.positions, strict=True)
    ]
    return Outcome(survives, verdicts, method, choices, _trade_off(search, best))


def _broken(aims: Aims, fresh: Comparison) -> Iterator[tuple[str, bool]]:
    """Yield a sentence on each, and whether it is past its limit by more than its interval."""
    slack = aims.slack(aims.shares(fresh.values[-1], fresh.values[0]))
    for name, by_wind in slack.items():
        for wind in np.flatnonzero(by_wind < 0.0):
            values = fresh.at(int(wind), name)
            found = change(values[-1], values[0])
            said = (
                f"The limit of {aims.held[name]:g} % on {name} does not hold at "
                f"{fresh.trials.winds[wind]:g} m/s: {str(found) or 'it rose from 0'}."
            )
            yield said, bool(-by_wind[wind] > max(found.interval, _SLIGHT))


def _trade_off(search: Search, best: Candidate) -> Figure:
    aims, flown = search.aims, [each for each in search.candidates.values() if each.shares]
    figure = Figure(figsize=(10.5, 3.3), layout="constrained")
    panels = figure.subplots(1, len(aims.held) + 1, sharey=True, squeeze=False)[0]
    for panel, name in zip(panels, (*aims.held, None), strict=True):
        for each in flown:
            assert each.shares
            worst = (
                each.margin
                if name is None
                else (min if name == "energy" else max)(each.shares[name])
            )
            colour, size = ("C3", 9) if each is best else ("C0", 4)
            face = "none" if each.shortfall else colour
            panel.plot(worst, each.cost, "o", color=colour, markerfacecolor=face, markersize=size)
        limit = search.least_margin if name is None else aims.held[name]
        panel.axvline(limit, color="black", linestyle="--", linewidth=0.8)
        title = (
            "Modulus margin" if name is None else f"{MEASURES[name].title}, %\nat its worst wind"
        )
        panel.set_xlabel(title, fontsize=9)
        panel.tick_params(labelsize=8)
        panel.grid(alpha=0.3)
    panels[0].set_ylabel(f"{' and '.join(MEASURES[x].title for x in aims.lowered)}, %", fontsize=9)
    return figure


def write_candidates(search: Search, out: Path) -> None:
    """Each measure is in per cent of the base, as a mean over the winds."""
    header = [*(knob.name for knob in search.knobs), "margin", "keeps_limits", *MEASURES, "failure"]
    rows = [
        [
            *(knob.value(x) for knob, x in zip(search.knobs, each.positions, strict=True)),
            each.margin,
            not each.shortfall,
            *(each.shares[name].mean() if each.shares else "" for name in MEASURES),
            each.failure,
        ]
        for each in search.candidates.values()
    ]
    write_whole(out / "candidates.csv", csv_bytes(header, rows))
