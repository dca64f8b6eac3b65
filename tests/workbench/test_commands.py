import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

from pydiscon import __version__
from pydiscon_bindings import shim_path
from pydiscon_workbench.documenting.parameter_page import parameter_page
from support import cli


def test_the_installed_command_prints_the_shims_path_and_nothing_else():
    command = Path(sys.executable).with_name("pydiscon")
    assert subprocess.check_output([command, "shim"], text=True) == f"{shim_path()}\n"
    assert __version__ == version("pydiscon")


def test_the_demo_flies_through_rated_wind_and_draws_it(tmp_path):
    assert cli("demo", "--out", tmp_path / "out put") == 0
    results = np.genfromtxt(tmp_path / "out put" / "demo.csv", delimiter=",", names=True)
    assert results["power_kw"][:600].max() < 3500
    assert results["power_kw"][-1000:] == pytest.approx(5000, rel=0.02)
    assert results["wind_estimate_m_s"] == pytest.approx(results["wind_m_s"], abs=1.2)
    assert imread(tmp_path / "out put" / "demo.png").std() > 0.05


def test_an_output_folder_that_cannot_be_made_is_bad_input(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert cli("demo", "--out", tmp_path / "file") == 2
    assert "File exists" in capsys.readouterr().err


def test_the_documented_module_paths_work():
    from pydiscon_workbench.plant_model import from_deck, read_turbsim

    assert callable(from_deck) and callable(read_turbsim)
    command = [sys.executable, "-m", "pydiscon_workbench.manual"]
    assert subprocess.check_output(command, encoding="utf-8").strip() == parameter_page().strip()
