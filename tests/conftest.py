import os
import shutil

import pytest
from hypothesis import settings

from made_up_deck import write_deck
from pydiscon_hil import REFERENCE_FILE
from support import need

pytest_plugins = ["pytester", "slow"]

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def build_cache(tmp_path_factory):
    """Keeps the tests' builds out of the user's cache. The workers of one run share it."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "build-cache"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYDISCON_CACHE", str(folder))
        yield folder


@pytest.fixture
def parameters(tmp_path):
    """A copy of the built-in turbine's parameter file, in a folder with an awkward name."""
    folder = tmp_path / "my turbine é"
    shutil.copytree(REFERENCE_FILE.parent, folder)
    return folder / REFERENCE_FILE.name


@pytest.fixture
def deck(tmp_path):
    return write_deck(tmp_path / "deck")


@pytest.fixture
def openfast():
    return need(shutil.which("openfast"), "needs OpenFAST 5 on the PATH")
