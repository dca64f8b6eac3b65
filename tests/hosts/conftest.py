import pytest

from hosting import Bladed, build, story, write_every_feature
from pydiscon_hil import REFERENCE_FILE
from support import ROOT


@pytest.fixture(scope="session")
def host(tmp_path_factory):
    source = ROOT / "tests" / "hosts" / "piped_host.c"
    return [build(tmp_path_factory.mktemp("host") / "piped_host", source, "-ldl")]


@pytest.fixture
def everything(parameters):
    return write_every_feature(parameters)


@pytest.fixture(scope="session")
def in_process(host, tmp_path_factory):
    """The demands of `story`, through DISCON with Python in the host's process."""
    folder = tmp_path_factory.mktemp("story")
    table = REFERENCE_FILE.with_name("reference_rotor.txt")
    (folder / table.name).write_bytes(table.read_bytes())
    with Bladed(host, write_every_feature(folder / "c.toml")) as bladed:
        return story(bladed)
