"""`pydiscon attach`: points a deck at the shim and a parameter file."""

import os
import sys
from pathlib import Path

from pydiscon import InputError
from pydiscon.config import read_settings
from pydiscon_bindings._location import POINTER_NAME, shim_finds_this_python, shim_path
from pydiscon_workbench._files import relative, write_keeping, write_whole
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.inputfile import InputFile
from pydiscon_workbench.feature_switches import check_features
from pydiscon_workbench.switches import check_match, check_switches

_LONGEST_PATH = 900  # OpenFAST reads 1024 characters of a line.


def copy_shim(folder: Path) -> Path:
    """Put a copy of the shim in `folder`, with the pointer file that leads it to this Python."""
    folder.mkdir(parents=True, exist_ok=True)
    write_whole(folder / POINTER_NAME, os.fsencode(sys.executable) + b"\n")
    copy = folder / shim_path().name
    write_whole(copy, shim_path().read_bytes())
    return copy.resolve()


def attach(deck_path: Path, parameter_file: Path) -> bool:
    """Edit the ServoDyn file and say what changed. Gives False if the deck still cannot fly."""
    deck, settings = Deck(deck_path), read_settings(parameter_file)
    servo, folder = deck.servo, deck.servo.path.parent
    mismatches = check_match(deck, settings)
    if wrong := next((finding for finding in mismatches if finding.is_error), None):
        raise InputError(
            f"{parameter_file} is not for {deck_path}: {wrong.key}. {wrong.problem} {wrong.remedy}"
        )
    findings = check_switches(deck) + check_features(deck, settings) + mismatches

    values = {f.key: f.value for f in findings if f.value and f.file is None}
    values["DLL_InFile"] = _quoted(relative(parameter_file, folder), servo)
    library = shim_path() if shim_finds_this_python() else copy_shim(folder)
    values["DLL_FileName"] = _quoted(library.as_posix(), servo)
    if "NStCfiles" in values:
        values["NStCfiles"] = _quoted(values["NStCfiles"][1:-1], servo)

    others = dict.fromkeys(finding.file for finding in findings if finding.file)
    changed = [
        _change(InputFile(path), {f.key: f.value for f in findings if f.value and f.file == path})
        for path in others
    ]
    if not any([*changed, _change(servo, values)]):
        print(f"{servo.path} is attached already.")
    left = [finding for finding in findings if finding.value is None]
    for finding in left:
        label = "Error" if finding.is_error else "Note"
        print(f"{label}: {finding.key}: {finding.problem} {finding.remedy}")
    return not any(finding.is_error for finding in left)


def _change(file: InputFile, values: dict[str, str]) -> bool:
    changes = []
    for key in sorted(values, key=file.line_number):
        old = file.text(key)
        if old != values[key].strip('"'):
            file.set(key, values[key])
            changes.append(f"  line {file.line_number(key)}: {key}  {old} -> {file.text(key)}")
    kept = write_keeping(file.path, file.file.to_bytes(), ".orig")
    if kept:
        print(f"Changed {file.path}; it is kept as it was in {kept}.", *changes, sep="\n")
    return kept is not None


def _quoted(path: str, servo: InputFile) -> str:
    data = os.fsencode(path)
    if len(data) > _LONGEST_PATH or not path.isprintable() or '"' in path or "\\" in path:
        raise InputError(f"OpenFAST cannot read the path {path!r} from its input. Move the file.")
    # OpenFAST hands the bytes to the system as they are, whatever the comments are written in.
    return f'"{data.decode("latin-1") if servo.file.encoding == "latin-1" else path}"'
