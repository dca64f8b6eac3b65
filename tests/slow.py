"""The `slow` mark: a pytest plugin that leaves such tests out of a plain run, and says so."""

import os

import pytest

LEFT_OUT = pytest.StashKey[int]()


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the tests marked as slow")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: runs with --slow, in CI, or when it is named")


def pytest_collection_modifyitems(session, config, items):
    option = config.option
    if option.slow or option.keyword or option.markexpr or os.environ.get("PYDISCON_REQUIRE_ALL"):
        return
    slow = {i for i in items if i.get_closest_marker("slow") and not session.isinitpath(i.path)}
    items[:] = [item for item in items if item not in slow]
    config.hook.pytest_deselected(items=list(slow))
    config.stash[LEFT_OUT] = getattr(config, "workeroutput", {})["left_out"] = len(slow)


@pytest.hookimpl(optionalhook=True)
def pytest_testnodedown(node):
    """Under xdist only the workers collect, and each finds the same tests."""
    if count := getattr(node, "workeroutput", {}).get("left_out"):
        node.config.stash[LEFT_OUT] = count


def pytest_terminal_summary(terminalreporter, config):
    if count := config.stash.get(LEFT_OUT, 0):
        terminalreporter.write_line(
            f"Slow tests left out: {count}. CI runs them, and so does `pytest --slow`.", yellow=True
        )
