import pytest

from pydiscon_hil import REFERENCE_FILE
from support import DESCRIPTION, cli


@pytest.fixture(scope="session")
def tuned_text(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tuned")
    table = REFERENCE_FILE.with_name("reference_rotor.txt").as_posix()  # It reaches feather.
    text = DESCRIPTION.read_text("utf-8").replace("../format1/rotor.txt", table)
    (folder / "turbine.toml").write_text(text, "utf-8")
    assert cli("tune", folder / "turbine.toml", "-o", folder / "base.toml") == 0
    return {path.name: path.read_text("utf-8") for path in folder.iterdir()}


@pytest.fixture
def base(tmp_path, tuned_text, monkeypatch):
    """A parameter file for turbine.toml, which is beside it in the working folder."""
    monkeypatch.chdir(tmp_path)
    for name, text in tuned_text.items():
        (tmp_path / name).write_text(text, "utf-8")
    return tmp_path / "base.toml"
