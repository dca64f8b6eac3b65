import logging

import pytest

from pydiscon_workbench.campaign.cluster import Cluster
from support import cli


@pytest.fixture
def pretend(monkeypatch):
    """Let a formula give each flight's rates, or else its failure as text. Return the flights."""

    def pretend(formula):
        flown = []

        def run(cluster, flights, title):
            hangar = cluster._hangar
            for flight in flights():
                if hangar.stored(flight) is None:
                    flown.append(flight)
                    if isinstance(outcome := formula(flight), str):
                        cluster.failures[hangar.key(flight)] = outcome
                    else:
                        hangar.keep(flight, outcome)

        monkeypatch.setattr(Cluster, "run", run)
        return flown

    return pretend


@pytest.fixture
def refusal(capsys):
    """Run the command on bad input, and return its one line."""

    def refusal(*words):
        status = cli("study", *words)
        said = capsys.readouterr().err
        assert (status, said.count("\n")) == (2, 1), said
        return said

    return refusal


@pytest.fixture(scope="package")
def cluster():
    """A real scheduler on the loopback, with two worker processes. Even idle, it takes time."""
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.CRITICAL,
    ) as running:
        yield running


@pytest.fixture
def fly(cluster, capsys):
    """Run a study on that scheduler, check its exit status, and return what it printed."""

    def fly(study, status=0):
        found = cli("study", study, "--scheduler", cluster.scheduler_address)
        printed = capsys.readouterr()
        assert found == status, printed.out + printed.err
        return printed.out

    return fly
