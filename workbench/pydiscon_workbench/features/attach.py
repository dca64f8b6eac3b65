"""Points a deck at the shim, or at a built library, and at a parameter file."""

import os
import sys
from pathlib import Path

from pydiscon import InputError
from pydiscon.core.text import TextFile, encode_name
from pydiscon.files.config import Settings, read_settings
from pydiscon_bindings.location import POINTER_NAME, shim_finds_this_python, shim_path
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.farm import FarmDeck
from pydiscon_workbench.decks.inputfile import InputFile
from pydiscon_workbench.decks.lines import COMMENT_CHARACTERS
from pydiscon_workbench.decks.switches import Finding, check_match
from pydiscon_workbench.features.switches import check_deck
from pydiscon_workbench.files.saving import relative, write_keeping, write_whole

_LONGEST_PATH = 900  # OpenFAST reads 1024 characters of a line.
_FORBIDDEN = COMMENT_CHARACTERS + "'\"\\"


def copy_shim(folder: Path) -> Path:
    """Put a copy of the shim in `folder`, with the pointer file that leads it to this Python."""
    folder.mkdir(parents=True, exist_ok=True)
    write_whole(folder / POINTER_NAME, os.fsencode(sys.executable) + b"\n")
    copy = folder / shim_path().name
    # Windows does not let a library be replaced while a simulation has it loaded.
    if not copy.is_file() or copy.read_bytes() != shim_path().read_bytes():
        write_whole(copy, shim_path().read_bytes())
    return copy.resolve()


def attach(deck_path: Path, parameter_file: Path, compiled: bool = False) -> bool:
    """Edit the deck's files and say what changed. Gives False if the deck still cannot fly."""
    deck, settings = Deck(deck_path), read_settings(parameter_file)
    servo, folder = deck.servo, deck.servo.path.parent
    mismatches = _mismatches(deck, settings, parameter_file)
    findings = check_deck(deck, settings) + mismatches

    values = {f.key: f.value for f in findings if f.value and f.file in (None, servo.path)}
    values["DLL_InFile"] = _quoted(relative(parameter_file, folder))
    if "NStCfiles" in values:
        values["NStCfiles"] = _quoted(values["NStCfiles"][1:-1])
    library = relative(_built(parameter_file, deck.blades), folder) if compiled else _shim(folder)
    values["DLL_FileName"] = _quoted(library)

    said, opened = [], {file.path: file for file in deck.main.family()}
    for path in dict.fromkeys(f.file for f in findings if f.file and f.file != servo.path):
        said += _change(
            opened[path], {f.key: f.value for f in findings if f.value and f.file == path}
        )
    said += _change(servo, values)
    print(*said or [f"{servo.path} is attached already."], sep="\n")
    left = [finding for finding in findings if finding.value is None]
    if misfit := deck.main.open("ServoFile").misfit:
        left.append(Finding(True, "ServoFile", f"OpenFAST would abort: {misfit}.", "Correct it."))
    return _say(left)


def attach_farm(farm_path: Path, parameter_file: Path, compiled: bool = False) -> bool:
    """Attach the deck of each turbine of a FAST.Farm file, or none if one is another turbine."""
    farm, settings = FarmDeck(farm_path), read_settings(parameter_file)
    decks, left = farm.distinct(), [*farm.check(dict.fromkeys(farm.decks, parameter_file))]
    for path in decks:
        _mismatches(Deck(path), settings, parameter_file)
    can_fly = []
    for path, turbines in decks.items():
        print(f"{turbines}: {path}")
        can_fly.append(attach(path, parameter_file, compiled))
    return _say(left) and all(can_fly)


def _mismatches(deck: Deck, settings: Settings, file: Path) -> list[Finding]:
    found = check_match(deck, settings)
    if wrong := next((finding for finding in found if finding.is_error), None):
        raise InputError(
            f"{file} is not for {deck.main.path}: {wrong.key}. {wrong.problem} {wrong.remedy}"
        )
    return found


def _say(left: list[Finding]) -> bool:
    for finding in left:
        label = "Error" if finding.is_error else "Note"
        print(f"{label}: {finding.key}: {finding.problem} {finding.remedy}")
    return not any(finding.is_error for finding in left)


def _shim(folder: Path) -> str:
    library = shim_path().as_posix()
    if shim_finds_this_python() and _is_readable(library):
        return library
    copy = copy_shim(folder)
    return copy.as_posix() if _is_readable(copy.as_posix()) else copy.name


def _built(file: Path, blades: int) -> Path:
    """Build beside the file, where no cache is trimmed and the library finds its sources."""
    from pydiscon_workbench.building.product import build_unless_current

    return build_unless_current(file, file.with_name(f"{file.stem}-built"), blades)


def _change(file: InputFile, values: dict[str, str]) -> list[str]:
    """Set each value where it stands, in the file or one that it includes. Say what changed."""
    changes: dict[TextFile, list[str]] = {}
    for key in sorted(values, key=file.line_number):
        old = file.line(key).file.meaning(file.text(key))
        if old != values[key].strip('"'):
            holder = file.set_anywhere(key, values[key])
            new = values[key].strip('"')
            change = f"  line {file.line_number(key)}: {key}  {old} -> {new}"
            changes.setdefault(holder, []).append(change)
    said = []
    for holder, lines in changes.items():
        kept = write_keeping(holder.path, holder.to_bytes(), ".orig")
        said += [f"Changed {holder.path}; it is kept as it was in {kept}.", *lines]
    return said


def _is_readable(path: str) -> bool:
    try:
        fits = len(encode_name(path)) <= _LONGEST_PATH
    except InputError:
        return False
    return fits and path.isprintable() and not set(path) & set(_FORBIDDEN)


def _quoted(path: str) -> str:
    encode_name(path)  # It has its own message for a letter outside the code page.
    if not _is_readable(path):
        raise InputError(
            f"OpenFAST cannot read the path {path!r} from its input. Move or rename the file, so "
            f"that its path is at most {_LONGEST_PATH} bytes, with none of {' '.join(_FORBIDDEN)}."
        )
    return f'"{path}"'
