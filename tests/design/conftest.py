import shutil

import pytest

from pydiscon_workbench.design import tune
from support import DESCRIPTION


@pytest.fixture(scope="session")
def tuned_once(tmp_path_factory):
    return tune(DESCRIPTION, tmp_path_factory.mktemp("tuned") / "c.toml")


@pytest.fixture
def tuned(tuned_once, tmp_path):
    """The default tuning of the described 5 MW."""
    return shutil.copyfile(tuned_once, tmp_path.parent / tmp_path.name / "c.toml")
