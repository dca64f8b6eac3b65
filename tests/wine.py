"""Runs programs under Wine, beside the Windows installation that `.ci/windows` makes."""

import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

from hosting import Bladed, build
from support import ROOT, need

COMPILERS = {64: "x86_64-w64-mingw32-gcc", 32: "i686-w64-mingw32-gcc"}


def windows(path):
    return "Z:" + str(path).replace("/", "\\")


class Wine:
    """Its code page is 1252. `scratch` takes the hosts and the cache of builds."""

    def __init__(self, scratch):
        reason = "needs PYDISCON_WINDOWS, a folder that .ci/windows has filled"
        folder = Path(need(os.environ.get("PYDISCON_WINDOWS"), reason))
        self.program, self.scratch = need(shutil.which("wine"), "needs wine"), scratch
        # NumPy needs functions that Wine's C runtime lacks. Python comes with Microsoft's, which
        # is loaded from the folder of the program that is running.
        shutil.copy(folder / "python" / "ucrtbase.dll", scratch)
        self.venv = folder / "Bjørn Øst" / "a venv"
        self.python = self.venv / "Scripts" / "python.exe"
        self.shim = self.venv / "Lib/site-packages/pydiscon_bindings/libpydiscon.dll"
        self.with_gcc = {"WINEPATH": windows(folder / "gcc/Library/mingw-w64/bin")}
        self.env = {name: os.environ[name] for name in ("PATH", "HOME") if name in os.environ} | {
            "WINEPREFIX": str(folder / "prefix"),
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": "ucrtbase=n,b;winedbg.exe=d",
            "LANG": "C.UTF-8",
            "OMP_NUM_THREADS": "1",
            "PYDISCON_CACHE": windows(scratch / "cache é"),
        }

    def run(self, program, *words, cwd, status=0, **env):
        """Return all that it prints into a pipe."""
        words = [windows(word) if isinstance(word, Path) else word for word in words]
        done = subprocess.run(
            [self.program, program, *words], cwd=cwd, env=self.env | env, timeout=900,
            input=b"", stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
        )  # fmt: skip
        said = done.stdout.decode("cp1252", "replace").replace("\r\n", "\n")
        assert done.returncode == status and "Traceback" not in said, said
        return said

    def pydiscon(self, *words, **options):
        return self.run(self.python.with_name("pydiscon.exe"), *words, **options)

    def host(self, library, parameters, kind=Bladed, bits=64, **env):
        """Start tests/hosts/piped_host.c, which passes names in the code page as Fortran does."""
        if not (program := self.scratch / f"host{bits}.exe").is_file():
            build(program, ROOT / "tests/hosts/piped_host.c", compiler=COMPILERS[bits])
        # Python cannot start under Wine if a standard stream is a Unix file, so errors get a pipe.
        command = ["bash", "-c", 'set -o pipefail; { "$@" 2>&1 >&3 | cat >&2; } 3>&1', "-"]
        library = windows(library) if isinstance(library, Path) else library
        host = kind([*command, self.program, program], parameters, library, **self.env | env)
        host.parameters = windows(parameters).encode("cp1252", "replace")
        return host


@contextmanager
def running(scratch):
    """Keep Wine's server from ending between programs, and from holding one's pipe open."""
    wine = Wine(scratch)
    quiet = {"env": wine.env, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    subprocess.run([wine.program, "cmd", "/c", "exit"], check=True, **quiet)
    with subprocess.Popen([wine.program, "cmd"], stdin=subprocess.PIPE, **quiet) as keeper:
        try:
            yield wine
        finally:
            keeper.communicate(b"exit\r\n")
