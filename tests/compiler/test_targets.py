"""The toolchain, the cache of builds and the digest that it goes by."""

import ctypes
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from pydiscon import InputError
from pydiscon.files.config import read_settings
from pydiscon_compiler.targets import cache, toolchain
from pydiscon_compiler.targets.cache import cached, fingerprint
from pydiscon_compiler.targets.toolchain import compile_library
from support import add_law, rewrite, sample

C = """
#include <math.h>
double step(double x) { return x + 1; }
EXPORT double twice(double x) { return step(step(x)); }
EXPORT double fused(double a, double b, double c) { return a * b + c; }
"""


def test_a_library_exports_only_what_is_marked_and_rounds_as_python_does(tmp_path):
    compile_library({"a.c": C}, tmp_path / "a.so", flags=["-march=native"])
    library, number = ctypes.CDLL(str(tmp_path / "a.so")), ctypes.c_double
    library.twice.restype = library.fused.restype = number
    assert library.twice(number(1)) == 3  # The C library has a `step` too.
    a = 1 + 2**-30
    assert library.fused(number(a), number(a), number(-1)) == a * a - 1 == 2**-29
    exported = subprocess.check_output(["nm", "-g", tmp_path / "a.so"], text=True)
    assert "twice" in exported and "step" not in exported


def test_a_failed_compilation_says_why_and_spares_the_old_library(tmp_path):
    (out := tmp_path / "a.so").write_text("old")
    with pytest.raises(InputError, match="no good"):
        compile_library({"a.c": "#error no good"}, out)
    assert out.read_text() == "old"


@pytest.mark.parametrize(
    ("variables", "target", "message"),
    [
        ({"CC": "no-such-cc -O1"}, None, "CC names the compiler 'no-such-cc'"),
        ({"CC": "", "PATH": ""}, None, r"no C compiler.*\.\[cross\]"),
        ({}, "windows-x86", r"needs a cross-compiler.*\.\[cross\]"),
        ({}, "windows-x64", "Did you mean 'windows-x86"),
    ],
)
def test_a_missing_compiler_is_named(tmp_path, monkeypatch, variables, target, message):
    monkeypatch.setattr(toolchain, "find_spec", lambda name: None)
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    with pytest.raises(InputError, match=message):
        compile_library({"a.c": C}, tmp_path / "a.so", target)


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("PYDISCON_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_processes_that_ask_at_once_share_one_build(own_cache, tmp_path):
    code = f"""if True:
        import time
        from pydiscon_compiler.targets.cache import cached
        def make(folder):
            with open({str(tmp_path / "makers")!r}, "a") as file:
                file.write("x")
            time.sleep(0.5)
            (folder / "made").write_text("whole")
        print((cached("key", make) / "made").read_text())"""
    with ThreadPoolExecutor() as pool:
        said = pool.map(subprocess.check_output, [[sys.executable, "-c", code]] * 3)
    assert [text.strip() for text in said] == [b"whole"] * 3
    assert (tmp_path / "makers").read_text() == "x"


def test_a_failed_build_is_not_kept(own_cache):
    with pytest.raises(ZeroDivisionError):
        cached("key", lambda folder: (folder / "half").touch() or 1 / 0)
    assert not list(cached("key", lambda folder: None).iterdir())


def test_the_cache_drops_what_has_gone_unused_longest_and_only_its_own(own_cache, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 2500)

    def make(folder):
        (folder / "data").write_bytes(bytes(1000))

    first, second = cached("first", make), cached("second", make)
    make((own_cache / "mine").mkdir() or own_cache / "mine")
    for days, folder in enumerate([first, second, own_cache / "mine"], 1):
        os.utime(folder, (time.time() - days * 86400,) * 2)
    third = cached("third", make)
    assert {p for p in own_cache.iterdir() if p.is_dir()} == {first, third, own_cache / "mine"}


LAW = """
    gain: float = 1.0
    def prepare(self, turbine):
        import helper
        from pathlib import Path
        self.table = helper.SCALE * float((Path(__file__).parent / "table.txt").read_text())
    def step(self, m, c):
        return Term(pitch=0.0 * self.table)
"""


@pytest.fixture
def with_law(parameters):
    add_law(parameters, LAW, "gain = 2.0")
    parameters.with_name("helper.py").write_text("SCALE = 3.0\n")
    parameters.with_name("table.txt").write_text("4.0\n")
    return parameters


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("reference.toml", "gain = 2.0", "gain = 2.0000000000000004"),
        ("reference_rotor.txt", r"0\.4(\d+)", r"0.3\1"),
        ("mine.py", r"0\.0 \*", "0.1 *"),
        ("helper.py", "3.0", "3.5"),
        ("table.txt", "4.0", "4.5"),
    ],
)
def test_the_fingerprint_changes_with_each_source(with_law, name, old, new):
    before = fingerprint(read_settings(with_law))
    rewrite(with_law.with_name(name), old, new)
    assert fingerprint(read_settings(with_law)) != before


def test_the_fingerprint_is_the_same_in_another_folder_and_process_and_in_flight(with_law):
    settings = read_settings(with_law)
    before = fingerprint(settings)
    settings.controller.reset(sample())
    settings.controller.step(sample())
    copy = shutil.copytree(with_law.parent, with_law.parents[1] / "copy") / with_law.name
    code = (
        "import sys, pathlib; from pydiscon.files.config import read_settings as read;"
        "from pydiscon_compiler.targets.cache import fingerprint;"
        "print(fingerprint(read(pathlib.Path(sys.argv[1]))))"
    )
    elsewhere = subprocess.check_output([sys.executable, "-c", code, copy], text=True).strip()
    assert before == fingerprint(settings) == elsewhere


def test_the_fingerprint_sees_data_that_a_script_changes():
    import numpy

    from pydiscon import Law, Term

    weights = numpy.zeros(2000)

    class Mine(Law):
        SCALE = 1.0

        def step(self, m, c):
            return Term(pitch=self.SCALE * weights[1000])

    found = {fingerprint(Mine())}
    weights[1000] = 1.0
    found.add(fingerprint(Mine()))
    Mine.SCALE = 2.0
    assert len(found | {fingerprint(Mine())}) == 3
