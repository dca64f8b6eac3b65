"""Where a command's controllers fly: in OpenFAST if it is there, and else on the plant."""

import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from pydiscon import InputError
from pydiscon.files.config import read_settings
from pydiscon_workbench.campaign.editing import add_outputs, apply_users
from pydiscon_workbench.campaign.flight import Simulator
from pydiscon_workbench.campaign.openfast import OpenFast
from pydiscon_workbench.campaign.pilots import Pilot, Pilots, as_compiled
from pydiscon_workbench.campaign.plant import BuiltInPlant
from pydiscon_workbench.campaign.store import Store
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.features.retuning import survey_for
from pydiscon_workbench.files import documents
from pydiscon_workbench.files.documents import Document
from pydiscon_workbench.tuning.survey import Survey

_STALL_S, _FEATHER = 300.0, 1.4
_SETTLING_S, _FLOATING_SETTLING_S = 60.0, 120.0
_MOST_FILES = 20

Outputs = Callable[[Deck], Iterable[str]]


class Airfield:
    """`asked` is "openfast", "plant" or None. `outputs` gives the channels to ask of a deck.

    If `compiled` is None, the plant is compiled, and so is each controller on it that can be.
    """

    def __init__(
        self,
        path: Path,
        found: Survey,
        store: Store,
        asked: str | None,
        outputs: Outputs,
        edits: Mapping[str, Any],
        compiled: bool | None,
    ) -> None:
        self.notes: list[str] = []
        self.in_openfast = self._is_in_openfast(path, found, asked)
        self.settling_s = _FLOATING_SETTLING_S if found.mechanics.platform else _SETTLING_S
        self._must_compile = bool(compiled)
        compiled = not self.in_openfast if compiled is None else compiled
        self.simulator: Simulator
        self.deck = found.deck
        """With the edits, if OpenFAST flies."""
        self.reaches_feather = True
        """A rotor table may not, and is then held at its edge."""
        if self.in_openfast:
            adapt = partial(_adapt, edits, outputs)
            self.simulator = flown = OpenFast.of(path, adapt, store, _STALL_S)
            self.deck = Deck(flown.deck)
            self.at_sea = bool(self.deck.main.integer("CompSeaSt"))
        else:
            if edits:
                raise InputError(
                    "--set edits the deck for OpenFAST, and this run uses the built-in plant."
                )
            self.simulator = plant = BuiltInPlant.of(path, found.turbine, _STALL_S, compiled)
            self.notes += plant.model.notes
            self.at_sea = plant.model.structure.takes_waves
            if plant.model.structure.column is None:
                self.reaches_feather = plant.model.turbine.rotor.cq.pitch[-1] > _FEATHER
        self._store, self.pilots = store, Pilots(store)
        self._built = Pilots(store, self.simulator.build) if compiled else self.pilots

    def _is_in_openfast(self, path: Path, found: Survey, asked: str | None) -> bool:
        lacking = "" if found.deck else f"{path.name} is no OpenFAST deck"
        if not (lacking or (shutil.which("openfast") and shutil.which("turbsim"))):
            lacking = "openfast and turbsim are not on the PATH"
        if asked == "openfast" and lacking:
            raise InputError(f"--simulator openfast: {lacking}.")
        if asked is None and lacking:
            self.notes.append(f"The built-in plant is used, since {lacking}.")
        return asked != "plant" and not lacking

    def build_ahead(self, wanted: Iterable[Document], workers: int) -> None:
        """Compile several at once. `pilot` then finds each built, or meets its fault."""
        own = (self.pilots.of_document(documents.stripped(x)) for x in wanted if "library" not in x)
        pilots = list(dict.fromkeys(own)) if self._built is not self.pilots else []
        if (count := min(workers, len(pilots) // 2)) > 1:
            with ProcessPoolExecutor(count, get_context("spawn")) as pool:
                for pilot in pilots:
                    pool.submit(self.simulator.build, as_compiled(pilot), self._store)

    def pilot(self, document: Document) -> Pilot:
        document = documents.stripped(document)
        pilot = self.pilots.of_document(document)
        try:
            return pilot if "library" in document else self._built.of_document(document)
        except InputError as error:
            if self._must_compile:
                raise
            note = f"The controller runs in Python, which is slower, since {error}"
            self.notes += [note] * (note not in self.notes)
        return pilot


def _adapt(edits: Mapping[str, Any], outputs: Outputs, deck: Deck) -> None:
    try:
        apply_users(deck.main, edits)
    except InputError as error:
        raise InputError(f"--set {error}") from None
    if deck.main.integer("CompElast") != 1 or deck.main.integer("CompAero") != 2:
        raise InputError(f"{deck.main.path}: this needs AeroDyn, and ElastoDyn's blades.")
    add_outputs(deck, outputs(deck))


def read_controllers(turbine: Path, files: Sequence[Path]) -> tuple[dict[str, Document], Survey]:
    """Return the files by name, and the turbine with the first ratings that they give.

    Each is named by its file, with as much of the path as tells them apart.
    """
    if len(files) > _MOST_FILES:
        raise InputError(f"at most {_MOST_FILES} controllers can be compared at once.")
    stems = [file.stem for file in files]
    found = {}
    for number, file in enumerate(files, 1):
        read_settings(file)
        name = file.stem if stems.count(file.stem) == 1 else f"{file.parent.name}/{file.stem}"
        found[f"{name} ({number})" if name in found else name] = documents.read_document(file)
    rated = (file for file, each in zip(files, found.values(), strict=True) if "turbine" in each)
    return found, survey_for(turbine, next(rated, files[0]))
