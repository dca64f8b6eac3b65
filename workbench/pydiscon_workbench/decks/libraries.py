"""The controller library that a deck flies with, directly or under a [library] table."""

from pathlib import Path

from pydiscon import InputError
from pydiscon.errors import errors_in
from pydiscon.files.document import Document, switch
from pydiscon.laws import Library
from pydiscon_bindings.location import is_our_shim
from pydiscon_compiler.targets.about import read_about
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.lines import read_text
from pydiscon_workbench.decks.rosco import RoscoFile


def has_table(path: Path, name: str) -> bool:
    return any(line.lstrip().startswith(f"[{name}]") for line in read_text(path).lines)


def is_parameter_file(path: Path) -> bool:
    """Tell ours from another library's file, and from a built library's run file."""
    try:
        return has_table(path, "turbine") or has_table(path, "controller")
    except InputError:
        return False


def library_in(path: Path) -> Library | None:
    """Return a parameter file's [library], if that is on. Runs none of the user's code."""
    file = Document(path)
    with file.naming("library"):
        table = dict(file.tables.get("library", {"enabled": False}))
        return file.build(Library, table, True) if switch(table) else None


def rosco_file(path: Path) -> RoscoFile | None:
    """Another library's file may be anything, such as binary or very large."""
    try:
        file = RoscoFile(path)
    except InputError:
        return None
    return file if file.is_rosco else None


def named_library(deck: Deck) -> Library:
    """Return the other controller that a deck flies now. Raises InputError if there is none."""
    servo = deck.servo
    path, file = servo.named_path("DLL_FileName"), servo.named_path("DLL_InFile")
    # A library that someone else built is a base like any other.
    is_own_build = is_parameter_file(file) and read_about(path) is not None
    is_ours = is_own_build or (path.is_file() and is_our_shim(path))
    is_attached = (is_ours or not path.is_file()) and file.suffix.lower() == ".toml"
    if is_attached and file.is_file() and (kept := library_in(file)):
        library = Library(
            path=kept.path,
            parameter_file=kept.parameter_file,
            procedure=kept.procedure,
            private_copy=kept.private_copy,
        )
        where = f"{file}: [library] path", f"{file}: [library] parameter_file"
    elif is_ours:
        raise InputError(
            f"{servo.line('DLL_FileName')}: DLL_FileName names pydiscon's own library, and {file} "
            "has no [library] to keep. Name the other one, as the .orig file of `attach` does."
        )
    else:
        with errors_in(servo.line("DLL_ProcName")):
            library = Library(path=path, parameter_file=file, procedure=servo.text("DLL_ProcName"))
        where = (
            f"{servo.line('DLL_FileName')}: DLL_FileName",
            f"{servo.line('DLL_InFile')}: DLL_InFile",
        )
    hints = "Name the library to keep.", "If the library reads none, make an empty one."
    for key, named, hint in zip(where, (library.path, library.parameter_file), hints, strict=True):
        if not named.is_file():
            raise InputError(f"{key} names {named}, which does not exist. {hint}")
    return library
