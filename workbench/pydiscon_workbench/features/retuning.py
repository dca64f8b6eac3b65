"""Tunes a file again: with its features and its earlier flags, and around the user's edits."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydiscon import InputError
from pydiscon.core.actuator import PitchDrive
from pydiscon.core.parameters import changed, specs_of, values_of
from pydiscon.files.document import Document
from pydiscon.files.tables import build
from pydiscon_workbench.decks.libraries import has_table
from pydiscon_workbench.features.registry import FEATURES, Options
from pydiscon_workbench.files.saving import relative
from pydiscon_workbench.migration.account import Account, Request
from pydiscon_workbench.migration.earlier import AFRESH, Earlier
from pydiscon_workbench.migration.rewriting import rewritten
from pydiscon_workbench.tuning.sources import source_of
from pydiscon_workbench.tuning.survey import Edits, Survey, survey

_OF_STRUCTURE = (
    "inertia_kg_m2", "tower_frequency_hz", "side_side_frequency_hz", "tower_mass_kg",
    "tower_damping", "decay_run", "platform_period_s", "pitch_lag_s",
)  # fmt: skip


def continued(request: Request, output: Path) -> tuple[Request, list[str]]:
    """Return the request with what the file at `output` adds to it, and sentences on that."""
    if not output.is_file():
        return request, []
    try:
        earlier = Earlier(output)
    except InputError as error:
        if _was_tuned(output):  # One typing error must not cost all the other edits.
            raise InputError(f"{error} Fix that, or {AFRESH}") from None
        return request, [f"Warning: nothing is kept of the file that is there. {error}"]
    switched = {*request.enable, *request.disable}
    off_by_hand = [
        name for name in FEATURES if earlier.remembers and (name, "enabled") in earlier.edits
    ]
    earlier.give_way(request.typed, [*switched, *filter(earlier.tables.__contains__, FEATURES)])
    if request.keeps_library and not earlier.is_on("library"):
        earlier.memory.clear()  # Its flags and features were for another controller.
        return request._replace(earlier=earlier), []

    on = [name for name in FEATURES if earlier.is_on(name) and name not in switched]
    off = [*_names(earlier, earlier.memory.pop("disable", [])), *off_by_hand]
    off += filter(earlier.was_removed, FEATURES)
    enable = [*on, *request.enable]
    disable = [name for name in FEATURES if name in (*off, *request.disable) and name not in enable]
    flags = _flags(earlier, {k: v for k, v in earlier.memory.items() if k != "from_rosco"}, enable)
    flags = {key: value for key, value in flags.items() if key not in request.typed}
    words = ["--keep-library"] * (earlier.is_on("library") and not request.keeps_library)
    words += [f"--enable {','.join(on)}"] * bool(on)
    words += [f"--{key.replace('_', '-')} {value}" for key, value in flags.items()]
    request = Request(
        options=changed(request.options, **flags),
        typed=[*flags, *request.typed],
        enable=enable,
        disable=request.disable if earlier.is_on("library") else disable,
        keeps_library=earlier.is_on("library"),
        earlier=earlier,
    )
    return request, [f"As before in {output.name}: {' '.join(words)}"] * bool(words)


def survey_for(turbine: Path, file: Path) -> Survey:
    """Read a turbine as it was read for that file: with its ratings, and with its earlier flags."""
    earlier = Earlier(file)
    flags = {key: value for key, value in earlier.memory.items() if key in _OF_STRUCTURE}
    options, source = Options(**_flags(earlier, flags, ())), source_of(turbine)
    edits = Edits(drive=lambda designed: Document(file).pitch_drive())
    return survey(source, options, file.with_suffix(".rotor.txt"), True, edits, file)


def _was_tuned(path: Path) -> bool:
    try:
        return has_table(path, "tune")
    except InputError:
        return False


def without_rosco(request: Request) -> Request:
    """ROSCO's file is no longer the deck's, so the flags that it gave are taken from memory."""
    earlier = request.earlier
    if earlier is None:
        return request
    flags = _flags(earlier, earlier.memory.get("from_rosco", {}), request.enable)
    earlier.memory["from_rosco"] = {k: v for k, v in flags.items() if k not in request.typed}
    return request._replace(options=changed(request.options, **earlier.memory["from_rosco"]))


def edits_of(earlier: Earlier | None) -> Edits:
    """Return those that the survey must know, since the whole design rests on them."""
    if earlier is None:
        return Edits()
    turbine = {key: value for (key, *_), value in earlier.kept_in("turbine").items()}
    if turbine:
        built = values_of(Document(earlier.path).turbine())
        turbine = {key: built[key] for key in turbine}

    def drive(designed: PitchDrive | None) -> PitchDrive | None:
        if earlier.was_removed("pitch_actuator"):
            return None
        is_edited = any(place[0] == "pitch_actuator" for place in earlier.edits)
        return Document(earlier.path).pitch_drive() if is_edited else designed

    return Edits(turbine, drive)


def final_text(
    fresh: str, output: Path, request: Request, account: Account | None = None
) -> tuple[str, list[str]]:
    """Return the file's text, with what it is to remember, and sentences on what has changed."""
    earlier = request.earlier
    memory: dict[str, Any] = {"disable": list(request.disable)} if request.disable else {}
    for key in request.typed:
        value = getattr(request.options, key)
        memory[key] = relative(value, output.parent) if isinstance(value, Path) else value
    roscos = account.flags if account else earlier and earlier.memory.get("from_rosco")
    memory |= {"from_rosco": roscos} if roscos else {}
    return rewritten(fresh, earlier, memory, account.carried if account else ())


def _flags(earlier: Earlier, table: Mapping[str, Any], features: Any) -> dict[str, Any]:
    """Return the remembered flags, without those of features that are now off."""
    try:
        if not isinstance(table, dict):
            raise InputError("from_rosco must be a table.")
        values = values_of(build(Options, table, earlier.path.absolute().parent))
    except InputError as error:
        raise InputError(f"{earlier.path}: [tune] {error} {AFRESH}") from None
    idle = [each.Flags for name, each in FEATURES.items() if each.Flags and name not in features]
    return {key: values[key] for key in table if not any(key in specs_of(each) for each in idle)}


def _names(earlier: Earlier, names: Any) -> list[str]:
    if not isinstance(names, list) or not all(str(name) in FEATURES for name in names):
        raise InputError(f"{earlier.path}: [tune] disable must list features. {AFRESH}")
    return names
