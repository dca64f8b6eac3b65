"""From a deck to a parameter file."""

from collections.abc import Collection, Mapping
from functools import partial
from pathlib import Path

from pydiscon import InputError, __version__
from pydiscon.core.parameters import Configurable, changed, specs_of
from pydiscon.files.config import BUILT_IN, Log, Record
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.structural_control import damper_groups, nacelle_files
from pydiscon_workbench.features.carrying import design_carrying
from pydiscon_workbench.features.design import Design, design, loops_at_fault
from pydiscon_workbench.features.registry import FEATURES, Options, check_names
from pydiscon_workbench.features.retuning import edits_of, final_text, without_rosco
from pydiscon_workbench.features.summary import REMEDIES, describe, report
from pydiscon_workbench.files.saving import write_keeping
from pydiscon_workbench.migration.account import Request
from pydiscon_workbench.migration.earlier import AFRESH
from pydiscon_workbench.migration.rosco import migrate
from pydiscon_workbench.tuning.parameter_file import to_toml
from pydiscon_workbench.tuning.sources import Source, source_of
from pydiscon_workbench.tuning.survey import Survey, survey


def tune(deck_path: Path, output: Path, options: Options, features: list[str]) -> bool:
    """Take no more than ratings, limits and the actuator from another file, as a study wants."""
    return tune_for(deck_path, output, Request(options, enable=features), migrates=False)


def tune_for(deck_path: Path, output: Path, request: Request, migrates: bool = True) -> bool:
    """Write the file and print the margins. An unstable design gives False, and no file."""
    check_request(output, request)
    if output.exists() and output.samefile(deck_path):
        raise InputError(f"-o {output}: that is the turbine's description. Name another file.")
    found = surveyed(source_of(deck_path), request, output)
    account = migrate(found, request) if migrates else None
    check_flags(request.options, [*request.enable, *(account.features if account else ())])
    if account:
        whole = design_carrying(found, account)
    else:
        request = without_rosco(request)
        whole = design(found, request.options, request.enable, amend=request.applied)
        found.notes += _left_behind(found, request, output)
    faulty = loops_at_fault(whole)
    written: list[str] = []
    if not faulty:  # Whoever reads the report may stop early, so the files come first.
        texts = companions(found, whole, output)
        remarks = [f"Written by pydiscon tune from {deck_path.name}.", *describe(found, whole)]
        remarks += account.remarks() if account else []
        lists = account.lists if account else {}
        texts[output] = parameter_text(found, whole, remarks, output.parent, lists)
        if migrates:
            texts[output], written = final_text(texts[output], output, request, account)
        written += save(texts)
    print(*found.notes, *(("", *account.table(), "") if account else ()), sep="\n")
    print(*describe(found, whole), sep="\n")
    report(whole, faulty, REMEDIES)
    if faulty and request.earlier and request.earlier.edits:
        print(f"Your edits in {output.name} are part of the design. {AFRESH}")
    print(*written, sep="\n", end="\n" if written else "")
    return not faulty


def _left_behind(found: Survey, request: Request, output: Path) -> list[str]:
    """Tell what the deck's present file has, if it is ours and another one is being written."""
    source = found.ratings.source
    if source is None or (request.earlier and source.samefile(output)):
        return []
    on = [name for name in FEATURES if name in found.ratings.switched_on]
    lacking = [f"[{name}]" for name in on if name not in request.enable] + found.ratings.left_behind
    return [f"Not carried over from it: {', '.join(lacking)}."] * bool(lacking)


def check_request(output: Path, request: Request) -> None:
    check_names(request.enable)
    check_names(request.disable, "--disable")
    if both := set(request.enable) & set(request.disable):
        raise InputError(f"--enable and --disable both name {min(both)}.")
    if output.suffix.lower() != ".toml":
        raise InputError(f"-o {output}: the parameter file's name must end in .toml.")


def check_flags(options: Options, features: Collection[str]) -> None:
    for name, feature in FEATURES.items():
        if feature.Flags and name not in features:
            refuse_flags(options, specs_of(feature.Flags), f"without --enable {name}")


def given_flags(options: Options) -> list[str]:
    return [key for key, spec in specs_of(Options).items() if getattr(options, key) != spec.default]


def refuse_flags(options: Options, keys: Collection[str], when: str) -> None:
    for key in given_flags(options):
        if key in keys:
            raise InputError(f"--{key.replace('_', '-')} has no effect {when}.")


def companions(found: Survey, whole: Design | None, output: Path) -> dict[Path, str]:
    """Return the texts of the files that go beside the parameter file, and complete [host]."""
    texts = {}
    if found.table_is_computed:
        title = f"Computed by pydiscon {__version__} for rigid blades, by momentum theory"
        texts[_beside(output, "rotor.txt")] = found.turbine.rotor.to_text(title)
    if (deck := found.deck) is None:
        return texts
    for feature in whole.chosen.features if whole else ():
        found.host, own = feature.for_deck(deck, found.host, partial(_beside, output))
        texts |= own
    if found.host.stc_file is None and len(nacelle_files(deck)) > 1:
        x, y = damper_groups(deck, found.host)
        found.host = changed(found.host, fore_aft_damper_group=x, side_side_damper_group=y)
    return texts


def _beside(output: Path, ending: str) -> Path:
    return output.with_name(f"{output.stem}_{ending}")


def surveyed(source: Source | Deck, request: Request, output: Path) -> Survey:
    table, edits = _beside(output, "rotor.txt"), edits_of(request.earlier)
    return survey(source, request.options, table, request.keeps_library, edits)


def parameter_text(
    found: Survey,
    whole: Design,
    remarks: list[str],
    folder: Path,
    lists: Mapping[str, list[Configurable]] | None = None,
) -> str:
    laws = {name: whole.laws.get(name) for name in BUILT_IN if name in (*whole.laws, *FEATURES)}
    tables: dict[str, Configurable | None] = {"turbine": found.turbine, **laws}
    tables |= found.hardware | {"host": found.host, "log": Log(), "record": Record()}
    return to_toml({**tables, **(lists or {})}, remarks, folder, whole.off)


def save(texts: Mapping[Path, str]) -> list[str]:
    """Return a sentence on each file."""
    said = []
    for path, text in texts.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        kept = write_keeping(path, text.encode("utf-8", "replace"), ".bak")
        earlier = f" The earlier file is now {kept}." if kept else ""
        said.append(f"Wrote {path}.{earlier}")
    return said
