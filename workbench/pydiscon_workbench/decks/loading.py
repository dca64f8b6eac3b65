"""Whether a DISCON library loads, found out in a process of its own."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from pydiscon.laws import Library
from pydiscon_bindings import shim_path
from pydiscon_bindings.location import SETTINGS_NAME, WINDOWS, shim_finds_this_python
from pydiscon_compiler.targets.about import read_about
from pydiscon_workbench.decks.switches import Finding

HOST_NAME = "pydiscon-host.exe" if WINDOWS else "pydiscon-host"  # c_shim/host.c


def check_installation() -> list[Finding]:
    if shim_finds_this_python():
        return check_library(shim_path())
    problem = "It is not installed in a venv or conda environment, so it may not find its Python."
    remedy = "Give hosts the copy made by `pydiscon shim --copy-to DIR`, as `pydiscon attach` does."
    return [
        Finding(False, "library", problem, remedy),
        *check_library(shim_path(), sys.executable),
    ]


def check_base(base: Library) -> list[Finding]:
    """Another's code may end its process, so it is loaded in one of its own."""
    code = "import ctypes, sys; ctypes.CDLL(sys.argv[1])[sys.argv[2]]"
    command = [sys.executable, "-c", code, str(base.path.resolve()), base.procedure]
    run = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=60)
    if run.returncode == 0:
        print(f"ok: {base.path} loads, and has the procedure {base.procedure}.")
        return []
    said = run.stderr.strip().rpartition("\n")[2] or f"it ended with status {run.returncode}."
    return [Finding(True, "[library]", said, "Correct its path or procedure, or fix that cause.")]


def check_library(library: Path, python: str | None = None) -> list[Finding]:
    """Call the library from a C program, since one that joins this Python would prove nothing."""
    findings = _check_machine(library)
    if uses_server(library):
        print("note: the library is set to use a server, which is not checked.")
        return findings
    _, said = _call_from_c(library, {"PYDISCON_PYTHON": python} if python else {})
    # The host names no parameter file. Only a shim that has reached our Python code says so.
    if "named no parameter file" in said:
        print(f"ok: {library} loads in a C host and starts Python.")
    else:
        remedy = "Fix that cause, or reinstall pydiscon and attach the deck again."
        findings.append(Finding(True, "library", said, remedy))
    return findings


def check_built_library(library: Path) -> list[Finding]:
    """The host's one call is of no turbine, so all that counts is that the library answers it."""
    with tempfile.TemporaryDirectory(prefix="pydiscon-") as folder:  # For any log.
        has_answered, said = _call_from_c(library, {}, folder)
    if not has_answered:
        return [Finding(True, "library", said, "Fix that cause, or build it on this machine.")]
    print(f"ok: {library} loads in a C host, and needs no Python.")
    return _check_machine(library)


def _check_machine(library: Path) -> list[Finding]:
    openfast = shutil.which("openfast")
    if not openfast or _machine(Path(openfast)) in (None, _machine(library)):
        return []
    problem = f"{openfast} and {library} are built for different processors or word sizes."
    return [Finding(True, "library", problem, "Install a matching OpenFAST or Python.")]


def _call_from_c(
    library: Path, variables: dict[str, str], folder: str | None = None
) -> tuple[bool, str]:
    """Return whether the host got through its call, and what was said."""
    command = [shim_path().with_name(HOST_NAME), library.resolve()]
    try:
        run = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=60,
            env=os.environ | variables, cwd=folder,
        )  # fmt: skip
    except (OSError, subprocess.TimeoutExpired) as error:
        return False, str(error)
    said = (run.stdout + run.stderr).strip() or f"its host ended with status {run.returncode}."
    return run.returncode == 0, said


def uses_server(library: Path) -> bool:
    if read_about(library):
        return False
    return bool(os.environ.get("PYDISCON_SERVER")) or library.with_name(SETTINGS_NAME).is_file()


def _machine(path: Path) -> bytes | None:
    """Return the word size and processor in an ELF header."""
    with path.open("rb") as file:
        header = file.read(20)
    return header[4:5] + header[18:20] if header.startswith(b"\x7fELF") else None
