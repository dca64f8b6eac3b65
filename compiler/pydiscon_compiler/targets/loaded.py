"""A controller that is built for this machine, cached, and loaded into this process."""

import json
from pathlib import Path
from typing import Any

import _cffi_backend

from pydiscon import Controller
from pydiscon.files.config import Host, Log, Record, Settings
from pydiscon_bindings.hosts.foreign import ffi
from pydiscon_compiler.c.writer import TEXT_BYTES
from pydiscon_compiler.controller import translate
from pydiscon_compiler.targets.cache import cached, fingerprint
from pydiscon_compiler.targets.toolchain import compile_library, this_machine

_EXPORTS = """
#include "controller.c"
EXPORT unsigned long state_size(void) { return sizeof(pydiscon_controller); }
EXPORT void run_start(void *s) { pydiscon_start(s); }
EXPORT int run_step(void *s, const void *m, void *out) { return pydiscon_step(s, m, out); }
EXPORT void run_log(void *s, double *row) { pydiscon_log_row(s, row); }
EXPORT void run_note(void *s, int number, char *text) { pydiscon_note(s, number, text); }
EXPORT const char *run_failure(void *s) { return pydiscon_failure(s); }
"""


def library_in(folder: Path) -> Path:
    return folder / f"built{this_machine().suffix}"


class Loaded:
    """A cached library that exports `state_size`, and a state of that size."""

    def __init__(self, folder: Path) -> None:
        self._library: Any = _cffi_backend.load_library(str(library_in(folder)))
        size = self.function("state_size", "unsigned long(*)(void)")()
        self.state = ffi.new("double[]", size // 8 + 1)

    def function(self, name: str, kind: str) -> Any:
        return self._library.load_function(ffi.typeof(kind), name)


def built_controller(controller: Controller, blades: int = 3) -> Path:
    """Return its folder in the cache. Raises InputError if it is outside the subset."""

    def make(folder: Path) -> None:
        settings = Settings(
            controller, getattr(controller, "turbine", None) or None, Host(), Log(), Record()
        )
        made = translate(settings, blades, for_hosts=False)
        files = {name.replace(".c", ".inc"): text for name, text in made.files.items()}
        files["exports.c"] = _EXPORTS.replace(".c", ".inc", 1)
        compile_library(files, library_in(folder))
        columns = {"own": made.own_columns, "count": len(made.log_columns)}
        (folder / "log.json").write_text(json.dumps(columns), "utf-8")

    return cached(fingerprint("loaded", controller, blades), make)


class LoadedController(Loaded):
    """`step` and `log` are C functions, for a loop in C to call with `state`."""

    def __init__(self, controller: Controller, blades: int = 3) -> None:
        super().__init__(folder := built_controller(controller, blades))
        self.step = self.function("run_step", "int(*)(void *, void *, void *)")
        self.log = self.function("run_log", "void(*)(void *, void *)")
        columns = json.loads((folder / "log.json").read_text("utf-8"))
        self.log_size: int = columns["count"]
        self.log_places = {name: n for n, name in enumerate(columns["own"], 3 + blades)}
        """Where each of the controller's own channels is in a row of the log."""
        self.function("run_start", "void(*)(void *)")(self.state)

    def notes(self, count: int) -> list[str]:
        text, found = ffi.new("char[]", TEXT_BYTES), []
        for number in range(count):
            self.function("run_note", "void(*)(void *, int, char *)")(self.state, number, text)
            found.append(_decoded(text))
        return found

    @property
    def failure(self) -> str:
        return _decoded(self.function("run_failure", "char *(*)(void *)")(self.state))


def _decoded(text: Any) -> str:
    chars: Any = ffi.string(text)
    return str(chars.decode(errors="replace"))
