"""The C files depend on each other one way, as their headers say, and build for each system."""

import re
import shutil
import subprocess
from graphlib import TopologicalSorter

import pytest

from hosting import SHIM_SOURCES
from support import ROOT, need

FOLDER = ROOT / "c_shim"
STRICT = ["-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Wconversion", "-Werror"]


def part_of(path):
    return "system" if path.stem in ("posix", "windows") else path.stem


def included():
    """Return the parts whose headers each part includes, in its source or in its own header."""
    graph = {}
    for path in FOLDER.glob("*.[ch]"):
        names = re.findall(r'^#include "(\w+)\.h"', path.read_text(), re.M)
        graph.setdefault(part_of(path), set()).update(set(names) - {part_of(path)})
    return graph


def test_no_part_includes_itself_through_others():
    order = list(TopologicalSorter(included()).static_order())
    assert order.index("reason") < order.index("system") < order.index("route")


@pytest.mark.slow
@pytest.mark.parametrize(("system", "prefix"), [("posix", ""), ("windows", "x86_64-w64-mingw32-")])
def test_a_part_calls_only_those_whose_headers_it_includes(tmp_path, system, prefix):
    names = (f"{prefix}gcc" if prefix else "cc", f"{prefix}nm")
    compiler, nm = (need(shutil.which(name), f"needs {name}") for name in names)
    sources = [*SHIM_SOURCES, FOLDER / f"{system}.c"]
    subprocess.run(
        [compiler, *STRICT, '-DPYDISCON_VERSION=""', "-c", *sources], cwd=tmp_path, check=True
    )
    home, uses = {}, []
    for source in sources:
        listing = subprocess.check_output([nm, "-gP", tmp_path / f"{source.stem}.o"], text=True)
        for symbol, kind, *_ in map(str.split, listing.splitlines()):
            if kind == "U":
                uses.append((part_of(source), symbol))
            else:
                home[symbol] = part_of(source)
    calls, graph = {(part, home[symbol]) for part, symbol in uses if symbol in home}, included()
    assert ("route", "system") in calls
    assert not {(part, other) for part, other in calls if other not in graph[part]}
