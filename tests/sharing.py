"""A pytest plugin that lets all the tests of one run, on every worker, share costly work.

Three pure functions are remembered by the whole of their input: the linearisation of a design's
laws, the rotor table of a blade, and a call of the C compiler. Nothing outlasts the run. A test
that must see the work done twice, or replaces a part of it, asks for the fixture `unshared`.
"""

import hashlib
import os
import pickle
import sys
import tempfile
from functools import partial
from pathlib import Path

import pytest

from pydiscon.core.parameters import values_of

_SOURCES = (".c", ".h", ".inc")


def _linearised(once, real, turbine, laws, steady):
    from pydiscon_workbench.linear.systems import named

    def make():
        s, cuts = real(turbine, laws, steady)
        return ((s.A, s.B, s.C, s.D), s.input_labels, s.output_labels, s.dt), cuts

    table = _digest([(each.tsr, each.pitch, each.rows) for each in turbine.rotor])
    system, cuts = once((values_of(turbine) | {"rotor_table": table}, laws, steady), make)
    return named(*system), cuts


def _rotor_table(once, real, blade):
    return once(_digest(blade), partial(real, blade))


def _compile(once, real, compiler, folder, target, product, *words):
    run = partial(real, compiler, folder, target, product, *words)
    if any(word.endswith(".o") for word in words):  # Linking is quick.
        return run()
    sources = sorted(path for path in folder.rglob("*.*") if path.suffix in _SOURCES)
    texts = [(path.relative_to(folder).parts, path.read_bytes()) for path in sources]
    key = compiler, product, words, _digest(texts)
    (folder / product).write_bytes(once(key, lambda: (folder / run()).read_bytes()))
    (folder / product).chmod(0o755)
    return product


SHARED = {
    ("pydiscon_workbench.tuning.bench", "_linearised"): _linearised,
    ("pydiscon_workbench.tuning.survey", "rotor_table"): _rotor_table,
    ("pydiscon_compiler.targets.toolchain", "_run"): _compile,
}


def _digest(value):
    return hashlib.sha256(pickle.dumps(value)).hexdigest()


@pytest.fixture(scope="session")
def common_folder(tmp_path_factory):
    """A folder that is the same for all the workers of this run."""
    base = tmp_path_factory.getbasetemp()
    return base.parent if "PYTEST_XDIST_WORKER" in os.environ else base


@pytest.fixture(scope="session")
def once(common_folder):
    """`once(key, make)` returns a copy of what `make()` first gave for a key with that repr."""
    (store := common_folder / "results").mkdir(exist_ok=True)

    def once(key, make):
        path = store / _digest(repr(key))
        if not path.exists():
            data = pickle.dumps(make())
            with tempfile.NamedTemporaryFile(dir=store, delete=False) as file:
                file.write(data)
            Path(file.name).replace(path)
        return pickle.loads(path.read_bytes())

    return once


@pytest.fixture(scope="session", autouse=True)
def real_functions(once):
    """Replace those that the tests have imported, so that a small run stays quick to start."""
    real = {key: getattr(sys.modules[key[0]], key[1]) for key in SHARED if key[0] in sys.modules}
    with pytest.MonkeyPatch.context() as patch:
        for key, function in real.items():
            patch.setattr(".".join(key), partial(SHARED[key], once, function))
        yield real


@pytest.fixture
def unshared(real_functions, monkeypatch):
    for key, function in real_functions.items():
        monkeypatch.setattr(".".join(key), function)
