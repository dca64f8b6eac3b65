"""Which runs start worker processes."""

import pytest

from support import ROOT

SAYS_WHERE = """
import os

def test_it():
    assert not f"{os.environ.get('PYTEST_XDIST_WORKER')}, {os.environ.get('OMP_NUM_THREADS')}"
"""


@pytest.fixture
def run(pytester, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "tests"))
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    monkeypatch.setenv("PYTEST_XDIST_AUTO_NUM_WORKERS", "1")
    for name in ("PYTEST_XDIST_WORKER", "OMP_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)
    pytester.makeconftest("pytest_plugins = ['workers']")
    pytester.makepyfile(test_one=SAYS_WHERE)
    return lambda words: pytester.runpytest_subprocess("-v", *words.split()).stdout.str()


@pytest.mark.slow
@pytest.mark.parametrize("words", ["", ".", "-n1 test_one.py"])
def test_workers_steal_work_and_have_one_thread_each(run, words):
    said = run(f"-p xdist {words}")
    assert "WorkStealingScheduling" in said and "gw0, 1" in said


@pytest.mark.slow
@pytest.mark.parametrize("words", ["test_one.py", "test_one.py::test_it", "-n0", "-s", "--pdb"])
def test_one_file_or_a_debugger_gets_no_worker(run, words):
    assert "None, None" in run(f"-p xdist {words}")


def test_xdist_can_be_disabled(run):
    assert "None, None" in run("-p no:xdist")
