"""Starts OpenFAST on a deck for a few steps, with all output in a folder that is thrown away."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Literal

from pydiscon import InputError
from pydiscon_workbench.decks.aborts import module_keys
from pydiscon_workbench.decks.deck import Deck

MOST_SECONDS = 60.0
_STEPS = 4
_MOST_SAID = 600


def try_in_openfast(deck: Deck) -> tuple[Literal["ran", "aborted", "untried"], str]:
    """Return what came of it, with OpenFAST's last words or the reason for not trying."""
    program = shutil.which("openfast")
    if program is None:
        return "untried", "no `openfast` is on the PATH"
    try:
        with tempfile.TemporaryDirectory(prefix="pydiscon-") as folder:
            version = re.search(r"OpenFAST-v?(\d+)", _run([program, "-v"], folder).stdout)
            if not version or (int(version[1]) >= 5) != deck.is_version_5:
                return "untried", f"{program} is not of the deck's version"
            Path(folder, "trial.fst").write_bytes(_shortened(deck))
            run = _run([program, "trial.fst"], folder)
    except subprocess.TimeoutExpired:
        return "untried", f"it took more than {MOST_SECONDS:g} s to start"
    except InputError as error:  # OpenFAST can reach such a deck only from the deck's own folder.
        return "untried", str(error).rstrip(".")
    except OSError as error:
        return "untried", f"{program} cannot be run ({error.strerror})"
    if run.returncode == 0:
        return "ran", program
    said = " ".join(run.stdout.split()).partition("OpenFAST encountered an error")[0]
    return "aborted", "... " + said[-_MOST_SAID:]


def _shortened(deck: Deck) -> bytes:
    """Return a main file that can stand anywhere."""
    main = Deck(deck.main.path).main
    for key in module_keys(deck):
        main.set(key, f'"{main.named_path(key).absolute().as_posix()}"')
    end = min(_STEPS * deck.controller_step, main.number("TMax"))
    for key, value in {"TMax": f"{end:.10g}", "TStart": "0", "WrVTK": "0"}.items():
        main.set(key, value)
    return main.file.to_bytes()


def _run(command: list[str], folder: str) -> "subprocess.CompletedProcess[str]":
    return subprocess.run(
        command,
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        timeout=MOST_SECONDS,
    )
