"""The shim from a C host with an empty environment, where it has to start Python itself."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from pydiscon_bindings import shim_path
from support import add_law, cli, need

FLIES = "flag 0 pitch 0.2500"
# Other Pythons with pydiscon installed: CI makes a venv and conda environments of each version.
OTHERS = list(filter(None, os.environ.get("PYDISCON_PYTHONS", "").split(os.pathsep)))


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    path = tmp_path_factory.mktemp("host") / "strict_host"
    source = Path(__file__).with_name("strict_host.c")
    compiler = need(shutil.which("cc"), "needs a C compiler")
    subprocess.run(
        [compiler, "-Wall", "-Werror", source, "-o", path, "-ldl", "-pthread"], check=True
    )
    return path


@pytest.fixture
def host(program, parameters):
    def run(library=None, size=1025, loads=1, env=None, typed="", cwd="/", file=parameters):
        command = [program, library or shim_path(), file, str(size), str(loads)]
        done = subprocess.run(
            command,
            env=env or {},
            cwd=cwd,
            input=typed,
            capture_output=True,
            encoding="utf-8",
            timeout=120,
        )
        assert done.returncode == 0, done.stderr  # Whatever went wrong, the host lives.
        return done.stdout + done.stderr

    return run


@pytest.fixture
def copy(tmp_path):
    (tmp_path / "a deck").mkdir()
    return Path(shutil.copy(shim_path(), tmp_path / "a deck"))


def test_it_survives_load_unload_and_reload_with_numpy_imported(host, parameters):
    add_law(
        parameters, "import numpy\ndef step(self, m, c): print('sum', self.numpy.ones(3).sum())"
    )
    said = host(loads=3)
    assert (said.count(FLIES), said.count("sum 3.0")) == (3, 6)


@pytest.mark.parametrize("python", OTHERS or [None])
def test_each_installed_shim_starts_its_own_python(host, parameters, python):
    need(python, "needs other installations, listed in PYDISCON_PYTHONS")
    ask = "import sys, pydiscon_bindings as b; print(b.shim_path(), sys.prefix, sep='\\n')"
    library, prefix = subprocess.check_output([python, "-c", ask], text=True, cwd="/").splitlines()
    add_law(parameters, "import numpy, sys\ndef step(self, m, c): print('in', self.sys.prefix)")
    said = host(library, loads=2)
    assert (said.count(FLIES), said.count(f"in {prefix}\n")) == (2, 4)


def test_a_simulation_imports_nothing_heavy(host, parameters):
    add_law(parameters, "def step(self, m, c): print(*__import__('sys').modules)")
    modules = set(host().split())
    assert "pydiscon" in modules
    assert not modules & {"numpy", "scipy", "control", "pandas", "pycparser"}


def test_the_shim_needs_only_the_c_library():
    linked = subprocess.check_output(
        [need(shutil.which("ldd"), "needs ldd"), shim_path()], text=True
    )
    names = {Path(line.split()[0]).name.split(".")[0] for line in linked.splitlines()}
    assert {name for name in names if not name.startswith(("ld-", "linux-"))} - {
        "libdl",
        "libpthread",
    } == {"libc"}


def test_relative_paths_and_a_link_to_the_library_work(host, parameters):
    parameters.with_name("link.so").symlink_to(shim_path())
    assert FLIES in host("./link.so", cwd=parameters.parent, file=parameters.name)


def test_a_copy_finds_python_through_its_pointer_file_or_the_variable(host, copy, capsys):
    assert "flag -1" in host(copy)
    assert "PYDISCON_PYTHON" in host(copy)
    assert FLIES in host(copy, env={"PYDISCON_PYTHON": sys.executable})
    copy.with_name("pydiscon.python").write_text(f'"{sys.executable}" \r\n', "utf-8-sig")
    assert FLIES in host(copy)
    assert cli("shim", "--copy-to", copy.parent / "made") == 0
    assert FLIES in host(capsys.readouterr().out.strip())


@pytest.mark.parametrize(
    ("env", "cause"),
    [
        ({"PYDISCON_PYTHON": "/no/python"}, "cannot run /no/python (named by PYDISCON_PYTHON)"),
        ({"PYTHONHOME": "/nowhere"}, "PYTHONHOME is set"),
    ],
)
def test_a_python_that_cannot_start_gives_the_fail_flag(host, env, cause):
    said = host(env=env)
    assert said.startswith("flag -1")
    assert cause in said


def test_a_python_without_pydiscon_is_named_as_the_cause(host, tmp_path):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "bare"], check=True)
    assert "pydiscon is not there" in host(env={"PYDISCON_PYTHON": f"{tmp_path}/bare/bin/python"})


def test_a_python_host_without_pydiscon_borrows_the_shims(parameters, tmp_path):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "bare"], check=True)
    script = (
        "import ctypes as c, sys\n"
        "swap, fail, text = (c.c_float * 84)(), c.c_int(), c.create_string_buffer(500)\n"
        "swap[2], swap[48], swap[3], swap[32], swap[33] = 0.01, 500, 0.25, 0.25, 0.25\n"
        "c.CDLL(sys.argv[1]).DISCON(swap, c.byref(fail), sys.argv[2].encode(), b'', text)\n"
        "print(fail.value, round(swap[44], 2), text.value)"
    )
    command = [tmp_path / "bare/bin/python", "-c", script, shim_path(), parameters]
    assert subprocess.check_output(command, text=True, cwd="/") == "0 0.25 b''\n"


@pytest.mark.parametrize("size", [0, 1, 30])
@pytest.mark.parametrize("env", [{}, {"PYDISCON_PYTHON": "/no/such/file"}], ids=["python", "c"])
def test_a_message_is_cut_to_the_hosts_room_and_printed_whole(host, size, env):
    line, rest = host(size=size, env=env, file="missing.toml").split("\n", 1)
    assert line.startswith("flag -1")
    assert len(line.split(" ", 4)[4]) == max(size - 1, 0)
    assert "no such file" in rest.lower()


def test_a_copy_from_another_version_says_so():
    from pydiscon_bindings import _entry

    with pytest.raises(Exception, match=r"from pydiscon 0\.0\.1, which does not fit"):
        _entry.connect(_entry.INTERFACE + 1, "0.0.1", False)


def test_breakpoint_stops_in_the_law_and_quitting_stops_the_run(host, parameters):
    add_law(parameters, "def step(self, m, c):\n    breakpoint()\n    return None")
    said = host(typed="p m.hub_wind_speed * 2\nc\nq\n")
    assert "(Pdb) 36.0" in said
    assert "flag -1" in said
    assert "debugger" in said
