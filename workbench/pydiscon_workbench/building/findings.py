"""What `doctor` finds of a deck that names a built library."""

from pathlib import Path

from pydiscon import __version__
from pydiscon_compiler.targets.about import About
from pydiscon_compiler.targets.toolchain import this_machine
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.libraries import is_parameter_file
from pydiscon_workbench.decks.switches import Finding

_AGAIN = "Run `pydiscon attach DECK.fst FILE.toml --compiled`, or `pydiscon build`, again."


def parameter_file_of(deck: Deck, about: About) -> Path | None:
    """Return the one that the deck names, or else the one beside the library."""
    infile = deck.servo.named_path("DLL_InFile")
    if is_parameter_file(infile):
        return infile
    found = about.find_file(deck.servo.named_path("DLL_FileName"))
    return found if found and is_parameter_file(found) else None


def check_build(deck: Deck, about: About, file: Path | None) -> list[Finding]:
    """Whether the library can obey a run file is left to the trial in OpenFAST."""
    library, infile = map(deck.servo.named_path, ("DLL_FileName", "DLL_InFile"))
    errors = [f"is older than its source {path}" for path in (about.changed(file) if file else ())]
    if about.target != this_machine().name:
        errors.append(f"is built for {about.target}, and this machine is {this_machine().name}")
    if about.blades != deck.blades:
        errors.append(f"is built for {about.blades} blades, and the deck has {deck.blades}")
    found = [Finding(True, "DLL_FileName", f"{library} {error}.", _AGAIN) for error in errors]
    if file and about.pydiscon != __version__:
        problem = f"{library} was built by pydiscon {about.pydiscon}, and this is {__version__}."
        found.append(Finding(False, "DLL_FileName", problem, _AGAIN))
    if not infile.exists() and infile.name.lower() != "unused" and infile.name != about.file:
        problem = f"{infile} does not exist, so the library runs as it was built."
        found.append(Finding(False, "DLL_InFile", problem, 'If you mean that, name "unused".'))
    if file is None:
        print(f"note: {about.file} is not at hand, so the library is not checked against it.")
    elif not found:
        print(f"ok: {library} is built from {file} as that is now.")
    return found
