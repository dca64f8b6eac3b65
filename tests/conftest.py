import gc
import shutil

import pytest
from hypothesis import settings

from made_up_deck import write_deck
from pydiscon_hil import REFERENCE_FILE
from support import need

pytest_plugins = ["pytester", "sharing", "slow", "workers"]

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Spare the garbage collector from searching the libraries and the tests again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def build_cache(common_folder):
    """Keeps the tests' builds out of the user's cache. The workers of one run share it."""
    folder = common_folder / "build-cache"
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
def no_pictures(monkeypatch):
    """A report's figures are made but not rendered, which takes most of a short run's time."""
    monkeypatch.setattr("pydiscon_workbench.report.page.png", lambda figure: "")


@pytest.fixture
def openfast():
    return need(shutil.which("openfast"), "needs OpenFAST 5 on the PATH")
