"""The library built for Windows with mingw-w64, under Wine, with a Windows Python."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import pydiscon
import pydiscon_bindings
from hosting import Bladed, Hawc2, build, server, story
from pydiscon_bindings import DisconError
from support import ROOT, add_law, need, sample

TARGETS = {64: "x86_64-w64-mingw32-gcc", 32: "i686-w64-mingw32-gcc"}


def windows(path):
    return "Z:" + str(path).replace("/", "\\")


@pytest.fixture(scope="module")
def wine(tmp_path_factory):
    """Return a function that starts a host. The 64-bit library is installed in a venv."""
    base = os.environ.get("PYDISCON_WINDOWS_PYTHON")
    base = Path(need(base, "needs a Windows Python with cffi, in PYDISCON_WINDOWS_PYTHON"))
    program, cmake = (need(shutil.which(name), f"needs {name}") for name in ("wine", "cmake"))
    folder = tmp_path_factory.mktemp("windows")
    env = {"WINEPREFIX": str(folder / "prefix"), "WINEDEBUG": "-all", "LANG": "C.UTF-8"}
    env |= {name: os.environ[name] for name in ("PATH", "HOME") if name in os.environ}
    venv = folder / "a venv é"
    packages = venv / "Lib" / "site-packages"
    command = [program, base / "python.exe", "-m", "venv", "--without-pip", windows(venv)]
    subprocess.run(
        command, env=env, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    # Keep Wine's server from ending between hosts, and from holding a host's pipe open.
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    keeper = subprocess.Popen([program, "cmd"], env=env, stdin=subprocess.PIPE, **quiet)
    for package in (pydiscon, pydiscon_bindings):
        shutil.copytree(Path(package.__file__).parent, packages / package.__name__)
    for backend in base.glob("Lib/site-packages/_cffi_backend*"):
        shutil.copy(backend, packages)

    libraries = {64: packages / "pydiscon_bindings", 32: folder / "copy"}
    for bits, compiler in TARGETS.items():
        build(folder / f"host{bits}.exe", ROOT / "tests/hosts/piped_host.c", compiler=compiler)
        options = [
            "-DCMAKE_SYSTEM_NAME=Windows",
            f"-DCMAKE_C_COMPILER={compiler}",
            "-DPYDISCON_WERROR=ON",
        ]
        subprocess.run([cmake, "-S", ROOT, "-B", folder / str(bits), *options], check=True)
        subprocess.run([cmake, "--build", folder / str(bits)], check=True)
        libraries[bits].mkdir(exist_ok=True)
        shutil.copy(folder / str(bits) / "libpydiscon.dll", libraries[bits])
    (libraries[32] / "pydiscon.python").write_text(windows(venv / "Scripts/python.exe"), "utf-8")

    def start(bits, parameters, kind=Bladed, **settings):
        library = windows(libraries[bits] / "libpydiscon.dll")
        # Python cannot start under Wine if a standard stream is a Unix file, so errors get a pipe.
        command = ["bash", "-c", 'set -o pipefail; { "$@" 2>&1 >&3 | cat >&2; } 3>&1', "-", program]
        host = kind([*command, folder / f"host{bits}.exe"], parameters, library, **env | settings)
        host.parameters = windows(parameters).encode("cp1252")  # As a Fortran host passes it.
        return host

    yield start
    keeper.communicate(b"exit\r\n")


@pytest.mark.parametrize("bits", TARGETS)
def test_the_library_flies_every_feature_under_wine(wine, everything, in_process, bits):
    trial = wine(bits, everything).process
    trial.communicate()
    if bits == 32 and trial.returncode not in (
        0,
        3,
    ):  # The host gives 3 if the library is at fault.
        pytest.skip("this machine's Wine cannot run 32-bit programs")
    add_law(everything, "def step(self, m, c): c.notes += [__import__('sys').argv] * (not m.time)")
    scale, saved = (
        np.abs(in_process).max(axis=0),
        windows(everything.with_name("s")).encode("cp1252"),
    )

    def assert_flies(host, seconds):
        """Windows' sine and exponential may differ in the last digit."""
        flown = story(host, seconds)[:, :4]
        assert np.abs((flown - in_process[: len(flown), :4]) / scale[:4]).max() < 1e-3

    # A 64-bit Python cannot be loaded into a 32-bit host, so the shim starts a child by itself.
    ways = {"['']": {}, "['-c']": {"PYDISCON_SERVER": "child"}} if bits == 64 else {"['-c']": {}}
    for arguments, settings in ways.items():
        with wine(bits, everything, **settings) as host:
            assert_flies(host, 66.0)
            host.call(-8, saved)
            host.call(-9, saved)
            host.step(sample(time=66.0, dt=0.05))
            host.swap[1] = 0.0
            assert arguments in host.call(0)
    with wine(bits, everything, Hawc2) as hawc2:
        assert_flies(hawc2, 3.0)

    with (
        server(everything) as serving,
        wine(bits, everything, PYDISCON_SERVER=serving.address) as host,
    ):
        assert np.array_equal(story(host, 12.0), in_process[:240])
        serving.kill()
        serving.wait()
        with pytest.raises(DisconError, match="closed the connection"):
            host.step(sample())
