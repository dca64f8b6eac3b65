"""Improves a tuned file on simulated loads, and keeps the change only if it holds."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit

from pydiscon.core.parameters import changed
from pydiscon.core.text import TextFile
from pydiscon.files.toml import MOST_BYTES
from pydiscon_workbench.campaign.airfield import read_controllers
from pydiscon_workbench.campaign.cluster import Cluster
from pydiscon_workbench.campaign.store import Store
from pydiscon_workbench.comparing.comparison import compare
from pydiscon_workbench.comparing.conditions import Conditions
from pydiscon_workbench.comparing.report import write_report
from pydiscon_workbench.comparing.trials import Trials
from pydiscon_workbench.files.documents import Document, to_text
from pydiscon_workbench.files.saving import write_keeping, write_whole
from pydiscon_workbench.optimising.aims import Aims
from pydiscon_workbench.optimising.knobs import Knob, read_knobs
from pydiscon_workbench.optimising.outcome import outcome_of, write_candidates
from pydiscon_workbench.optimising.search import Search

_WINDS = 1.05, 1.55  # Of rated wind.


class Wish(NamedTuple):
    """The flags of the search."""

    aims: Aims
    vary: Sequence[str]
    against: Path | None
    candidates: int
    conditions: Conditions
    """Its simulator is that of the confirmation."""
    winds: Sequence[float] | None
    edits: Mapping[str, Any]
    out: Path
    workers: int
    scheduler: str | None


def optimise(turbine: Path, file: Path, wish: Wish) -> bool:
    """Return False if a flight of the confirmation has failed."""
    controllers, surveyed = read_controllers(turbine, [file, *filter(None, [wish.against])])
    start, *others = controllers.values()
    knobs = read_knobs(wish.vary, start)
    store, given = Store(wish.out.resolve(), "search"), wish.conditions
    store.open()
    with store.claimed(file):
        on_plant = changed(given, simulator="plant")
        fresh = changed(given, first_seed=given.first_seed + given.seeds)
        trials, confirming = (
            Trials(turbine, surveyed, conditions, store, wish.winds, _WINDS, edits, compiled=None)
            for conditions, edits in ((on_plant, {}), (fresh, wish.edits))
        )
        search = Search(trials, surveyed, start, knobs, wish.aims, next(iter(others), None))
        print(f"\nThe search {wish.aims}.", trials, sep="\n", flush=True)
        with Cluster(trials.hangar, wish.workers, wish.scheduler) as cluster:
            best = search.run(cluster, wish.candidates)
        write_candidates(search, store.out)
        if best.document == start and not wish.against:
            print(f"No candidate does better within the limits, so {file} stays as it was tuned.")
            return True
        write_whole(store.out / "chosen.toml", to_text(best.document).encode())

        print(
            f"\nConfirming on {confirming}",
            *confirming.notes[:1] * (not confirming.in_openfast),
            flush=True,
        )
        base = {wish.against.stem + " (the base)": others[0]} if wish.against else {}
        controllers = base | {"as tuned": start, "optimised": best.document}
        found = compare(confirming, controllers, wish.workers, wish.scheduler)
        outcome = outcome_of(search, best, found)
        page = write_report(found, f"Optimisation of {file.name} on {turbine.name}", search=outcome)
    said = f"{file} stays as it was tuned. The candidate is {store.out / 'chosen.toml'}."
    if outcome.survives:
        kept = write_keeping(file, _rewritten(file, best.document, knobs), ".bak")
        said = f"Wrote {file}." + f" The file as it was tuned is now {kept}." * bool(kept)
    choices = [f"{name}: {value}" for name, _, value in outcome.choices]
    verdicts = [text for text, _ in outcome.verdicts]
    print("", *found.lines(), "", found.legend, "", *choices, "", *verdicts, sep="\n")
    print(f"Wrote {page}.", said, sep="\n")
    return not found.failures


def _rewritten(file: Path, chosen: Document, knobs: Sequence[Knob]) -> bytes:
    """Change only those values. A later `tune` takes them for edits, and keeps them."""
    text = "".join(TextFile(file, limit=MOST_BYTES).lines)
    document = tomlkit.parse(text)
    for knob in knobs:
        table: Any = document
        values: Any = chosen
        for key in knob.place[:-1]:
            table, values = table[key], values[key]
        if isinstance(new := values[key := knob.place[-1]], list):
            for number, value in enumerate(new):
                table[key][number] = value
        else:
            table[key] = new
    return tomlkit.dumps(document).encode("utf-8", "replace")
