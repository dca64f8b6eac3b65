"""From C texts to a shared library, for this machine or another, with Python's arithmetic."""

import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from pydiscon.errors import InputError, did_you_mean


class Target(NamedTuple):
    """A system and a processor."""

    system: str
    processor: str

    @property
    def name(self) -> str:
        return f"{self.system}-{self.processor}"

    @property
    def suffix(self) -> str:
        return {"windows": ".dll", "macos": ".dylib"}.get(self.system, ".so")

    @property
    def is_native(self) -> bool:
        return self == this_machine()


TARGETS = {
    target.name: target
    for system in ("windows", "linux", "macos")
    for processor in ("x86_64", "x86", "arm64")
    if (target := Target(system, processor)) != ("macos", "x86")
}

_ZIG_SYSTEMS = {"windows": "windows-gnu", "linux": "linux-gnu.2.17", "macos": "macos.11.0"}
# A compiler may work these out itself, or rewrite them, and round otherwise than the C library.
_INEXACT = (
    "pow", "exp", "exp2", "expm1", "log", "log2", "log10", "log1p", "cbrt", "hypot", "erf", "erfc",
    "sin", "cos", "tan", "asin", "acos", "atan", "atan2",
    "sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "tgamma", "lgamma",
)  # fmt: skip
ARITHMETIC = (
    "-ffp-contract=off",
    "-fno-math-errno",
    *(f"-fno-builtin-{name}" for name in _INEXACT),
)
_FOR_THE_LINKER = ("-l", "-L", "-Wl,", "-shared", "-static")
_EXTRA = "Install the extra with `pip install '.[cross]'` in pydiscon's folder"


def this_machine() -> Target:
    """Return the target whose libraries this Python can load."""
    system = {"win32": "windows", "darwin": "macos"}.get(sys.platform, sys.platform)
    machine = platform.machine().lower()
    processor = {"amd64": "x86_64", "aarch64": "arm64", "i386": "x86", "i686": "x86"}.get(
        machine, machine
    )
    return Target(system, "x86" if processor == "x86_64" and sys.maxsize < 2**32 else processor)


def find_target(name: str | None) -> Target:
    """None stands for this machine."""
    if name is None or name == this_machine().name:
        return this_machine()
    if name not in TARGETS:
        raise InputError(f"there is no target '{name}'. {did_you_mean(name, TARGETS)}")
    return TARGETS[name]


def compiler_for(target: Target) -> list[str]:
    """Return the words that start a C compiler. Raises InputError if there is none."""
    if target.is_native:
        if given := os.environ.get("CC", "").strip():
            words = [given] if shutil.which(given) else shlex.split(given, posix=os.name != "nt")
            if not (program := shutil.which(words[0])):
                raise InputError(f"CC names the compiler '{words[0]}', which is not on the PATH.")
            return [str(Path(program).absolute()), *words[1:]]
        if found := next(filter(None, map(shutil.which, ("cc", "gcc", "clang"))), None):
            return [found]
    if find_spec("ziglang") is None or target.name not in TARGETS:
        if target.is_native:
            raise InputError(f"there is no C compiler. {_EXTRA}, or install gcc or clang.")
        raise InputError(f"building for {target.name} needs a cross-compiler. {_EXTRA}.")
    processor = "aarch64" if target.processor == "arm64" else target.processor
    triple = f"{processor}-{_ZIG_SYSTEMS[target.system]}"
    return [sys.executable, "-m", "ziglang", "cc", "-target", triple]


def shim_sources(*names: str) -> dict[str, str]:
    """Return the texts of these files of `c_shim`, which a wheel has inside this package."""
    package = Path(__file__).parents[1]
    folder = package / "c_shim" if (package / "c_shim").is_dir() else package.parents[1] / "c_shim"
    return {name: (folder / name).read_text("utf-8") for name in names}


def compile_library(
    files: Mapping[str, str], out: Path, target: str | None = None, flags: Sequence[str] = ()
) -> None:
    """Compile each of `files` whose name ends in .c, and link them into the library `out`.

    The macro EXPORT marks the only symbols that it exports. `flags` come last, and so prevail.
    """
    machine = find_target(target)
    compiler, flags = compiler_for(machine), [*_flags(machine), *flags]
    sources = sorted((n for n in files if n.endswith(".c")), key=lambda n: -len(files[n]))
    product = f"library{machine.suffix}" if out.name.startswith("-") else out.name
    with tempfile.TemporaryDirectory(prefix="pydiscon-") as temporary:
        folder = Path(temporary)
        for name, text in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(text.encode())
        run = partial(_run, compiler, folder, machine)
        if len(sources) > 1 and "ziglang" not in compiler:  # That one uses every core by itself.
            own = [flag for flag in flags if not flag.startswith(_FOR_THE_LINKER)]
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                sources = list(pool.map(lambda name: run(f"{name}.o", "-c", name, *own), sources))
        put_file(folder / run(product, *sources, *flags, "-lm"), out)


def _run(compiler: list[str], folder: Path, target: Target, product: str, *words: str) -> str:
    command = [*compiler, "-o", product, *words]
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, check=False)
    except OSError as error:
        raise InputError(f"{compiler[0]} cannot be run ({error.strerror}).") from None
    if done.returncode or not (folder / product).is_file():
        said = (done.stderr + done.stdout).decode(errors="replace").strip()[:2000]
        name = "ziglang" if "ziglang" in compiler else compiler[0]
        raise InputError(f"the C compiler {name} failed for {target.name}.\n{said}")
    return product


def _flags(target: Target) -> list[str]:
    flags = ["-std=c99", "-O2", "-g0", "-shared", *ARITHMETIC]
    if target.system == "windows":
        flags += ["-DEXPORT=__declspec(dllexport)"]
    else:
        flags += ["-fPIC", "-fvisibility=hidden", '-DEXPORT=__attribute__((visibility("default")))']
    if target.processor == "x86":
        # The x87 keeps more digits than Python does. A host may align its stack to 4 bytes only.
        flags += ["-msse2", "-mfpmath=sse", "-mstackrealign"]
    return flags


def put_file(made: Path, out: Path) -> None:
    """Replace `out` in one step, so that a host that has the old file open can go on with it."""
    staged = out.with_name(f".{out.name}.{made.parent.name}.partial")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        try:
            shutil.copy(made, staged)
            staged.replace(out)
        finally:
            staged.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{out}: cannot be written ({error.strerror}).") from None
