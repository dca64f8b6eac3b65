"""Which runs leave a slow test out."""

import pytest

from support import ROOT

SAID = "Slow tests left out: 1. CI runs them, and so does `pytest --slow`."


@pytest.fixture
def run(pytester, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "tests"))
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    monkeypatch.delenv("PYDISCON_REQUIRE_ALL", raising=False)
    pytester.makepyfile(
        test_two="import pytest\ndef test_quick(): pass\n@pytest.mark.slow\ndef test_long(): pass"
    )
    return lambda *words: pytester.runpytest_subprocess("-p", "slow", "--strict-markers", *words)


@pytest.mark.parametrize("words", ["", ".", "-p xdist -n 1"])
def test_a_plain_run_leaves_it_out_and_says_so(run, words):
    result = run(*words.split())
    result.assert_outcomes(passed=1)
    assert SAID in result.outlines


@pytest.mark.parametrize(
    "words", ["--slow", "test_two.py", "test_two.py::test_long", "-k long", "-m slow"]
)
def test_it_runs_when_it_is_asked_for(run, words):
    result = run("-v", *words.split())
    result.stdout.fnmatch_lines(["*::test_long PASSED*"])
    assert SAID not in result.outlines


def test_ci_leaves_nothing_out(run, monkeypatch):
    monkeypatch.setenv("PYDISCON_REQUIRE_ALL", "1")
    run().assert_outcomes(passed=2)
