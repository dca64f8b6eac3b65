"""One build that many tests share, and the hosts that call it."""

import shutil
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path
from typing import NamedTuple

import pytest

from hosting import build, write_every_feature
from pydiscon_hil import REFERENCE_FILE
from support import ROOT, add_law, cli

# Two winds that no flight has make it raise a fault, and fail.
OWN_LAW = """
    modes = frozenset(Mode)
    reads = (HostInput(name="thrust", record=110, hawc2=13),)
    writes = (HostOutput(name="valve", record=119, hawc2=40, safe=0.5, low=-9.0, high=9.0),)
    channels = {"share": "-"}

    def reset(self, m, c):
        self.share = 0.0

    def step(self, m, c):
        if m.hub_wind_speed == 77.0:
            c.events.append(Event("a hot bearing", Group.FAULT))
            c.notes.append("température élevée")
        self.share = 1.0 / (m.hub_wind_speed - 99.0)
        return Term(extra={self.writes[0]: 1e-6 * m[self.reads[0]] + self.share})
"""


class Built(NamedTuple):
    file: Path
    library: Path
    said: str


@pytest.fixture(scope="session")
def every_feature_built(tmp_path_factory):
    """Every feature and a law of the user's, built by the command. Tests must not change it."""
    folder = tmp_path_factory.mktemp("built") / "my turbine é"
    folder.mkdir()
    shutil.copy(REFERENCE_FILE.with_name("reference_rotor.txt"), folder)
    add_law(file := write_every_feature(folder / "c.toml"), OWN_LAW)
    with redirect_stdout(StringIO()) as said:
        assert cli("build", file, "-o", folder / "out") == 0
    return Built(file, Path(said.getvalue().splitlines()[-1]), said.getvalue())


@pytest.fixture
def own_build(every_feature_built, tmp_path):
    """A copy of that folder, with the sources and the build."""
    file, library, said = every_feature_built
    folder = shutil.copytree(file.parent, tmp_path / file.parent.name)
    return Built(folder / file.name, folder / "out" / library.name, said)


@pytest.fixture(scope="session")
def piped_host(tmp_path_factory):
    source = ROOT / "tests" / "hosts" / "piped_host.c"
    return [build(tmp_path_factory.mktemp("host") / "piped_host", source, "-ldl")]
