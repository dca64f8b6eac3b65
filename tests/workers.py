"""A pytest plugin that makes `-n auto --dist worksteal` the default, where workers are of use.

In `addopts` they would be an error with `-p no:xdist`, and slow down the run of a single test.
"""

import os
from pathlib import Path

import pytest


@pytest.hookimpl(tryfirst=True)
def pytest_cmdline_main(config):
    if not config.pluginmanager.has_plugin("xdist") or hasattr(config, "workerinput"):
        return
    option = config.option
    first, *others = {arg.partition("::")[0] for arg in config.args}
    is_one_file = not others and Path(first).is_file()
    is_watched = option.usepdb or option.trace or option.capture == "no"
    if option.numprocesses is None and not (is_one_file or is_watched or option.tx):
        option.numprocesses = "auto"
    if option.numprocesses and option.dist == "no":
        option.dist = "worksteal"
    if option.numprocesses:  # The workers fill the cores, so each gets one thread of BLAS.
        os.environ.setdefault("OMP_NUM_THREADS", "1")
