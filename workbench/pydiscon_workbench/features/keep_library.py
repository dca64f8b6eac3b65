"""From a deck to a parameter file that keeps its library as the base."""

from pathlib import Path

from pydiscon import InputError, Law
from pydiscon.core.parameters import Configurable, specs_of
from pydiscon.files.config import Log, Record
from pydiscon.laws import Library
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.libraries import named_library, rosco_file
from pydiscon_workbench.features import summary, tune
from pydiscon_workbench.features.design import design, loops_at_fault
from pydiscon_workbench.features.registry import FEATURES, Options
from pydiscon_workbench.features.retuning import final_text
from pydiscon_workbench.migration.account import Request
from pydiscon_workbench.tuning.parameter_file import to_toml
from pydiscon_workbench.tuning.rosco_loop import left_out, rosco_loop
from pydiscon_workbench.tuning.sources import is_deck
from pydiscon_workbench.tuning.survey import Survey, host_of

_FOR_TURBINE = (
    "rated_power_kw", "rated_speed_rpm", "min_speed_rpm", "min_pitch_deg", "max_pitch_rate_deg_s",
    "rotor_table", "inertia_kg_m2", "tower_frequency_hz", "platform_period_s",
)  # fmt: skip
_FOR_SPEED_LOOP = (
    "pitch_frequency_rad_s", "pitch_damping", "torque_frequency_rad_s", "torque_damping",
    "schedule", "above_rated",
)  # fmt: skip
_BASELINE = ("pitch", "torque", "floating", "drivetrain_damper")
_THE_LIBRARYS = "That loop is the library's own, as far as the model has it."


def keep_library(deck_path: Path, output: Path, request: Request) -> bool:
    """Write the file. A feature that would make a loop unstable gives False, and no file."""
    options, features = request.options, list(request.enable)
    tune.check_request(output, request)
    tune.check_flags(options, features)
    if request.disable and not request.earlier:
        raise InputError("--disable has no effect with --keep-library, which switches nothing on.")
    for name in features:
        if why := FEATURES[name].not_beside_library:
            raise InputError(f"--enable {name} cannot go with --keep-library: {why}.")
    if not is_deck(deck_path):
        raise InputError("--keep-library needs an OpenFAST deck, which names the library.")
    deck = Deck(deck_path)
    library = named_library(deck)
    if features:
        return _with_features(deck, library, output, request)
    idle = specs_of(Options).keys() - set(_FOR_TURBINE)
    tune.refuse_flags(options, idle, "with --keep-library and no --enable")
    tables: dict[str, Configurable] = {"library": library}
    try:
        found = tune.surveyed(deck, request, output)
    except InputError as error:
        if tune.given_flags(options):
            raise
        notes = [f"The file has no [turbine], which only our own laws need. The cause: {error}"]
        texts = {}
        tables["host"] = host_of(deck)
    else:
        notes, texts = found.notes, tune.companions(found, None, output)
        tables |= {"turbine": found.turbine, **found.hardware, "host": found.host}
    said = [f"The base is {library.path.name}, and nothing is added to it."]
    written = _save(texts, _text(deck, tables, said, output), output, request)
    print(*notes, *said, *written, sep="\n")
    return True


def _with_features(deck: Deck, library: Library, output: Path, request: Request) -> bool:
    options, features = request.options, request.enable
    found = tune.surveyed(deck, request, output)
    loop, basis = _speed_loop(library, found, options)
    whole = design(found, options, features, loop, request.applied)
    if not loop:
        basis += (
            f" It is taken to be like ours: {whole.pitch_frequency:.3f} rad/s with damping "
            f"{whole.pitch_damping:.2g}. Correct that with --pitch-frequency-rad-s and "
            "--pitch-damping."
        )
    needed = {table for name in features for table in (name, *FEATURES[name].needs)}
    said = [f"The base is {library.path.name}. {basis}", *whole.chosen.describe()]
    if "supervisor" in needed:
        needed.add("monitors")
        said.append(
            "Our supervisor can now stop the turbine, and does not see the library's own stops. "
            "[monitors] is written, and is off."
        )
    faulty, written = loops_at_fault(whole), []
    if set(faulty) & set(_BASELINE):
        said.append(
            "Warning: at some winds the model is unstable, and no one feature is the cause. The "
            "gains cannot be trusted there: simulate before you rely on them."
        )
    if not (faulty := [name for name in faulty if name not in _BASELINE]):
        texts = tune.companions(found, whole, output)
        laws = {name: law for name, law in whole.laws.items() if name in needed}
        tables = {"library": library, "turbine": found.turbine, **laws}
        tables |= found.hardware | {"host": found.host}
        written = _save(texts, _text(deck, tables, said, output), output, request)
    print(*found.notes, *said, sep="\n")
    summary.report(whole, faulty, summary.REMEDIES | dict.fromkeys(_BASELINE, _THE_LIBRARYS))
    print(*written, sep="\n", end="\n" if written else "")
    return not faulty


def _speed_loop(library: Library, found: Survey, options: Options) -> tuple[dict[str, Law], str]:
    """Return the laws that stand for the library's, if its file gives them, and a sentence."""
    file = rosco_file(library.parameter_file)
    if file is None:
        return (
            {},
            f"Its speed loop is not known, since {library.parameter_file.name} is not ROSCO's.",
        )
    try:
        loop, lacking = rosco_loop(file, found.turbine, bool(found.constant_power)), left_out(file)
    except InputError as error:
        return {}, f"Its speed loop is not known: {error}"
    tune.refuse_flags(options, _FOR_SPEED_LOOP, f"where {file.path.name} gives the speed loop")
    said = f"The design is for the gains and the speed filter of {file.path.name}."
    return loop, said + (f" The model leaves out its {' and '.join(lacking)}." if lacking else "")


def _save(texts: dict[Path, str], fresh: str, output: Path, request: Request) -> list[str]:
    text, changes = final_text(fresh, output, request._replace(disable=()))
    return changes + tune.save(texts | {output: text})


def _text(deck: Deck, tables: dict[str, Configurable], said: list[str], output: Path) -> str:
    remarks = [f"Written by pydiscon tune --keep-library from {deck.main.path.name}.", *said]
    return to_toml(
        tables | {"log": Log(), "record": Record()}, remarks, output.parent, {"monitors"}
    )
