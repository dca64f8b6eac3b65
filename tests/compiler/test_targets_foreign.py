"""Libraries for other systems. Those for Windows on x86 run under Wine; the rest are inspected."""

import os
import re
import shutil
import struct
import subprocess
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from hosting import Bladed, Hawc2, build, story
from pydiscon_bindings import DisconError
from pydiscon_compiler.targets.about import read_about
from pydiscon_compiler.targets.toolchain import compile_library, find_target, this_machine
from support import ROOT, append, cli, need, sample

pytestmark = pytest.mark.slow

EXPORTS = {
    "DISCON", "initstring", "pydiscon_init", "pydiscon_update", "pydiscon_relay_init",
    "pydiscon_relay", "pydiscon_about", "pydiscon_insides",
}  # fmt: skip
MINGW = {"windows-x86_64": "x86_64-w64-mingw32", "windows-x86": "i686-w64-mingw32"}


def tool(name, *words):
    return subprocess.check_output([need(shutil.which(name), f"needs {name}"), *words], text=True)


def windows(path):
    return "Z:" + str(path).replace("/", "\\")


@pytest.fixture(scope="session")
def zig():
    need(find_spec("ziglang"), "needs the extra `cross`")


@pytest.fixture(scope="module")
def wine(tmp_path_factory):
    program = need(shutil.which("wine"), "needs wine")
    env = {"WINEPREFIX": str(tmp_path_factory.mktemp("wine")), "WINEDEBUG": "-all"}
    env |= {"LANG": "C.UTF-8"} | {name: os.environ[name] for name in ("PATH", "HOME")}
    # Keep Wine's server from ending between hosts, and from holding a host's pipe open.
    quiet = {"env": env, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    subprocess.run([program, "wineboot", "--init"], check=True, **quiet)
    keeper = subprocess.Popen([program, "cmd"], stdin=subprocess.PIPE, **quiet)
    yield program, env
    keeper.communicate(b"exit\r\n")


def test_this_machines_library_exports_its_entry_points_and_needs_only_the_c_library(
    every_feature_built,
):
    need(this_machine().system == "linux", "needs Linux")
    library = every_feature_built.library
    assert set(tool("nm", "-D", "--defined-only", "-j", library).split()) == EXPORTS
    needed = re.findall(r"NEEDED +(\w+)", tool("objdump", "-p", library))
    assert "libc" in needed and set(needed) <= {"libc", "libm"}


@pytest.mark.parametrize("target", MINGW)
def test_a_windows_library_flies_under_wine(zig, wine, own_build, piped_host, capsys, target):
    (program, env), (file, native, _), folder = wine, own_build, own_build.file.parent
    assert cli("build", file, "-o", folder / "out", "--target", target) == 0
    *said, library = capsys.readouterr().out.splitlines()
    assert f"The library for {target} was built, and not run." in said[-1]
    assert read_about(Path(library)).target == target and native.is_file()
    listing = tool(f"{MINGW[target]}-objdump", "-p", library)
    assert set(re.findall(r"\t\[ *\d+\] (\S+)\n", listing)) == EXPORTS  # With no _ or @20.
    needed = re.findall(r"DLL Name: (\S+)", listing)
    assert all(re.match(r"kernel32|api-ms-win-crt", name, re.I) for name in needed), needed

    source = ROOT / "tests/hosts/piped_host.c"
    exe = build(folder / "host.exe", source, compiler=f"{MINGW[target]}-gcc")
    (script := folder / "läuft.toml").write_text(
        "[log]\nenabled = true\n[record]\nenabled = true\n"
    )

    def start(kind=Bladed):
        host = kind([program, exe], script, windows(library), **env)
        host.parameters = windows(script).encode("cp1252")  # As a Fortran host passes it.
        return host

    def logged():
        rows = np.loadtxt(folder / "run.pydiscon.out", skiprows=8)
        return rows, (folder / "run.pydiscon.txt").read_bytes()

    def assert_close(flown, expected):
        """Windows' sine and exponential may differ in the last digit, and single precision too."""
        assert flown.shape == expected.shape
        assert (np.abs(flown - expected) <= 1e-4 * np.abs(expected).max(axis=0)).all()

    with Bladed(piped_host, script, native) as host:
        expected = story(host)
        host.call(-8, "native")
        last = host.step(sample(time=66.0, dt=0.05))
        host.call(-1)
    rows, notes = logged()
    with start() as host:
        assert_close(story(host), expected)
        host.call(-8, "saved")
        host.step(sample(time=66.0, dt=0.05, wind=77.0))
    with start() as host:
        with pytest.raises(DisconError, match=f"this library is the build .* for {target}"):
            host.call(-9, "native")
        host.call(-9, "saved")
        assert host.step(sample(time=66.0, dt=0.05)).pitch == pytest.approx(last.pitch, rel=1e-4)
        host.call(-1)
        assert_close(logged()[0][:, :6], rows[:, :6])
        assert logged()[1] == notes
        append(folder / "mine.py", "# More.")
        assert "older than its source" in host.call(0, "unused")
    with start(Hawc2) as host, Hawc2(piped_host, file, native) as here:
        assert_close(story(host, 12.0), story(here, 12.0))


def machine_of(data):
    """From the headers that the ELF, PE and Mach-O specifications give."""
    if data.startswith(b"\x7fELF"):
        return "linux", {3: "x86", 62: "x86_64", 183: "arm64"}[data[18]]
    if data.startswith(b"MZ"):
        (start,) = struct.unpack_from("<I", data, 60)
        return "windows", {0xAA64: "arm64"}[struct.unpack_from("<H", data, start + 4)[0]]
    magic, processor, _, kind = struct.unpack_from("<4I", data)
    assert (magic, kind) == (0xFEEDFACF, 6)  # A dynamic library.
    return "macos", {0x01000007: "x86_64", 0x0100000C: "arm64"}[processor]


def mach_o_exports(data):
    """Return the defined, external symbols of the table that LC_SYMTAB points to."""
    at = 32
    while (command := struct.unpack_from("<6I", data, at))[0] != 2:
        at += command[1]
    _, _, table, count, names, _ = command
    entries = struct.iter_unpack("<IB11x", data[table : table + 16 * count])
    found = (data[names + n : data.index(0, names + n)] for n, kind in entries if kind == 0x0F)
    return {name.decode().removeprefix("_") for name in found}


@pytest.mark.parametrize(
    "target", ["linux-x86", "linux-arm64", "macos-x86_64", "macos-arm64", "windows-arm64"]
)
def test_the_source_builds_for_the_other_targets(zig, every_feature_built, tmp_path, target):
    out, machine = every_feature_built.library.parent, find_target(target)
    files = {path.relative_to(out).as_posix(): path.read_text() for path in out.rglob("*.[ch]")}
    compile_library(files, library := tmp_path / f"a{machine.suffix}", target)
    data = library.read_bytes()
    assert machine_of(data) == machine and read_about(library).file == "c.toml"
    if machine.system == "macos":
        assert {name for name in mach_o_exports(data) if not name.startswith("_")} == EXPORTS
    elif machine.system == "linux":
        assert set(tool("nm", "-D", "--defined-only", "-j", library).split()) == EXPORTS
    else:
        assert all(name.encode() + b"\0" in data for name in EXPORTS)
