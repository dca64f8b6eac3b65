"""The library built for Windows with mingw-w64, under Wine, with a Windows Python."""

import shutil
import subprocess

import numpy as np
import pytest

from hosting import Bladed, Hawc2, server, story
from pydiscon_bindings import DisconError
from support import ROOT, add_law, need, sample
from wine import COMPILERS, running, windows

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def wine(tmp_path_factory):
    """Return a function that starts a host. The 64-bit library is the installed wheel's."""
    folder = tmp_path_factory.mktemp("windows")
    with running(folder) as wine:
        cmake = need(shutil.which("cmake"), "needs cmake")
        options = [
            "-DCMAKE_SYSTEM_NAME=Windows",
            f"-DCMAKE_C_COMPILER={COMPILERS[32]}",
            "-DPYDISCON_WERROR=ON",
        ]
        subprocess.run([cmake, "-S", ROOT, "-B", folder, *options], check=True)
        subprocess.run([cmake, "--build", folder], check=True)
        (folder / "pydiscon.python").write_text(windows(wine.python), "utf-8")
        libraries = {64: wine.shim, 32: folder / wine.shim.name}

        def start(bits, parameters, kind=Bladed, **settings):
            return wine.host(libraries[bits], parameters, kind, bits, **settings)

        yield start


@pytest.mark.parametrize("bits", COMPILERS)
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


@pytest.mark.parametrize("settings", [{}, {"PYDISCON_SERVER": "child"}], ids=["here", "child"])
def test_a_law_loads_numpy_and_scipy(wine, parameters, settings):
    """Loading them can block in a process that has a thread waiting on standard input."""
    step = "import scipy.linalg; c.notes += [f'det {scipy.linalg.det([[1, 2], [3, 4]]):.1f}']"
    add_law(parameters, f"def step(self, m, c): {step}")
    with wine(64, parameters, **settings) as host:
        host.step(sample())
        assert "det -2.0" in host.call(0)


def test_a_missing_python_is_named_in_the_systems_own_words(wine, parameters):
    with wine(64, parameters, PYDISCON_PYTHON="C:\\no\\python.exe") as host:
        with pytest.raises(DisconError, match=r"no.python.exe .* error \d: (File|Path) not found"):
            host.call(0)
