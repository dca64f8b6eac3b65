"""What a study must know of its turbine, from a deck or from a built-in model."""

import contextlib
import io
import shutil
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from pydiscon import InputError, Turbine
from pydiscon.core.parameters import changed, values_of
from pydiscon.errors import errors_in
from pydiscon.laws import DESIGNED
from pydiscon_hil import built_in
from pydiscon_workbench.campaign.editing import add_outputs, apply_users, output_file
from pydiscon_workbench.campaign.flight import Simulator
from pydiscon_workbench.campaign.openfast import OpenFast
from pydiscon_workbench.campaign.parameters import Parameters, read_parameters
from pydiscon_workbench.campaign.snapshot import Snapshot
from pydiscon_workbench.campaign.store import Store
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.features.aad import FLOATING_DAMPING
from pydiscon_workbench.features.registry import Options
from pydiscon_workbench.files.digests import digest, of_code, of_file
from pydiscon_workbench.loads import measures
from pydiscon_workbench.loads.channels import channel
from pydiscon_workbench.loads.fatigue import Tube
from pydiscon_workbench.study.counting import Counting
from pydiscon_workbench.study.spec import Study

_SECTIONS = {"5mw": Tube(6.0, 0.0351), "10mw": Tube(8.5, 0.11)}  # A tower's base, and a pile.


class Outline(NamedTuple):
    """What can be known at once, before any tuning."""

    name: str
    hub_height_m: float
    at_sea: bool
    counting: Counting


def outline_of(study: Study) -> Outline:
    model, section = study.turbine, study.section
    if model.in_openfast and not shutil.which("openfast"):
        raise InputError(
            'openfast is not on the PATH. Put it there, or set simulator = "plant" in [turbine].'
        )
    if study.uses_turbsim and not shutil.which("turbsim"):
        raise InputError("turbsim is not on the PATH. It comes with OpenFAST.")
    deck = Deck(model.deck) if model.deck else None
    if deck:
        name, height, main = deck.main.path.name, deck.hub_height, deck.main
        at_sea = bool(main.integer("CompSeaSt"))
        on_pile = main.integer("CompSub") == 1 and not deck.is_floating
    else:
        structure = built_in(str(model.built_in)).structure
        name, height = f"The built-in {model.built_in} turbine", structure.hub_height_m
        at_sea = on_pile = structure.pile is not None
    if section.diameter_m and section.thickness_m:
        tube = Tube(section.diameter_m, section.thickness_m)
    elif deck is None:
        tube = _SECTIONS[str(model.built_in)]
    elif on_pile:
        tube = _pile(deck)
    else:
        raise InputError(
            f"{name} has no pile to take a section from. Give the tower base's diameter_m and "
            "thickness_m in [section]."
        )
    moments = section.moments or (measures.MUDLINE if on_pile else measures.TOWER_BASE)
    counting = Counting(tube, section.curve, moments, section.scf)
    return Outline(name, round(height, 2), at_sea, counting)


def _pile(deck: Deck) -> Tube:
    """Return the section at SubDyn's first output node, which must be an end of its member."""
    sub = deck.main.open("SubFile")
    sizes = "NPropSetsCyl" if "NPropSetsCyl" in sub else "NPropSets"
    try:
        member, _, node = sub.rows("NMOutputs")[1][0][:3]
        ends = next(row[3:5] for row in sub.rows("NMembers")[1] if row[0] == member)
        numbers, diameters, walls = sub.columns(sizes, 0, 4, 5)
        rows = [list(numbers).index(int(end)) for end in ends]
        along = (int(node) - 1) / sub.integer("NDiv")
        size = [(1 - along) * x[rows[0]] + along * x[rows[1]] for x in (diameters, walls)]
        return Tube(*(round(float(x), 6) for x in size))
    except (IndexError, StopIteration, ValueError):
        raise InputError(
            f"{sub.path}: its member output list names no round member. Put the mudline's node "
            "first in it, or give diameter_m, thickness_m and moments in [section]."
        ) from None


def simulator_of(
    study: Study, outline: Outline, turbine: Turbine, store: Store, compiled: bool = False
) -> Simulator:
    model, moments = study.turbine, outline.counting.moments
    if model.deck and model.in_openfast:
        return OpenFast.of(model.deck, partial(_adapt, model.edits, moments), store, model.stall_s)
    from pydiscon_workbench.campaign.plant import BuiltInPlant

    plant = BuiltInPlant.of(model.deck or str(model.built_in), turbine, model.stall_s, compiled)
    known = [measures.TOWER_BASE, *([measures.MUDLINE] if plant.model.structure.pile else [])]
    if [channel(n).name for n in moments] not in ([n.upper() for n in pair] for pair in known):
        choices = " or ".join(" and ".join(pair) for pair in known)
        raise InputError(f"[section] moments: the built-in plant has only {choices}.")
    return plant


def _adapt(edits: dict[str, Any], moments: tuple[str, str], deck: Deck) -> None:
    """Make the user's edits, and ask for the channels that the measures need."""
    main = deck.main
    with errors_in("[turbine] edits"):
        apply_users(main, edits)
    if main.integer("CompElast") != 1 or not main.integer("CompAero"):
        raise InputError(f"{main.path}: a study needs AeroDyn, and ElastoDyn's blades.")
    with errors_in("[section] moments"):
        for name in moments:
            output_file(main, name)
    absent = tuple(str(blade) for blade in range(deck.blades + 1, 4))
    turbine = [name for name in measures.TURBINE_CHANNELS if not name.endswith(absent)]
    add_outputs(deck, [*turbine, *measures.TOWER_BASE, *moments])


def base_parameters(study: Study, store: Store) -> Parameters:
    model = study.turbine
    if model.parameters:
        return read_parameters(model.parameters)
    if model.deck:
        return read_parameters(_tuned(model.deck, study, store))
    path = built_in(str(model.built_in)).parameters
    assert path
    return read_parameters(path)


def _tuned(deck: Path, study: Study, store: Store) -> Path:
    """Tune once for each deck and set of flags. `tune` reads the deck without the study's edits."""
    options = study.tune or Options()
    if not options.aad_damping and Deck(deck).is_floating:  # The study shows what it does there.
        options = changed(options, aad_damping=FLOATING_DAMPING)
    wanted = {name for strategy in study.strategies for name in strategy.enable}
    features = ["aad", "agt", *sorted(wanted & set(DESIGNED) - {"aad", "agt"})]
    sources = Snapshot(deck).sources
    with contextlib.suppress(InputError, OSError):
        sources += Snapshot(Deck(deck).servo.named_path("DLL_InFile")).sources
    flags = {k: of_file(v) if isinstance(v, Path) else v for k, v in values_of(options).items()}
    rooms = ("features", "tuning", "decks", "linear")
    code = of_code("pydiscon", *(f"pydiscon_workbench.{room}" for room in rooms))
    key = digest([of_file(path) for path in sources], str(deck.resolve()), flags, features, code)

    def fill(folder: Path) -> None:
        from pydiscon_workbench.features.tune import tune  # python-control takes seconds to load.

        print(f"Tuning for {deck.name}.", flush=True)
        with contextlib.redirect_stdout(io.StringIO()) as said:
            stable = tune(deck, folder / "controller.toml", options, features)
        (folder / "tune.txt").write_text(said.getvalue(), "utf-8")
        if not stable:
            raise InputError(f"[tune] {said.getvalue().strip().splitlines()[-1]}")

    return store.folder("tuned", key, fill) / "controller.toml"
