"""Helpers that several test folders share."""

import importlib.util
import math
import os
import re
import shutil
import textwrap
from pathlib import Path

import pytest
import tomlkit

from pydiscon import Measurements
from pydiscon_workbench.cli import main
from pydiscon_workbench.decks.inputfile import InputFile

ROOT = Path(__file__).parents[1]
DESCRIPTION = ROOT / "tests" / "samples" / "description1" / "turbine.toml"
RPM = math.pi / 30
RATED_SPEED, RATIO = 12.1 * RPM, 97.0
RATED_TORQUE = 5e6 / (0.944 * RATED_SPEED * RATIO)


def need(thing, reason):
    """Skip for want of something optional; in CI, which installs everything, fail instead."""
    if not thing:
        (pytest.fail if os.environ.get("PYDISCON_REQUIRE_ALL") else pytest.skip)(reason)
    return thing


def sample(speed=RATED_SPEED, pitch=0.2, torque=RATED_TORQUE, wind=16.0, **others):
    """Measurements of the built-in turbine."""
    values = {
        "rotor_speed": speed,
        "generator_speed": speed * RATIO,
        "generator_torque": torque,
        "pitch": (pitch,) * 3,
        "hub_wind_speed": wind,
    }
    return Measurements(**values | others)


def append(path, text):
    with path.open("a", encoding="utf-8") as file:
        file.write("\n" + textwrap.dedent(text) + "\n")


def rewrite(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, path.read_text("utf-8"), count=1, flags=re.M)
    assert count, f"{pattern} is not in {path}"
    path.write_text(text, "utf-8")


def scale(parameters, table, key, factor):
    """Multiply a list in a parameter file, as a user's edit."""
    document = tomlkit.parse(parameters.read_text("utf-8"))
    document[table][key] = [factor * float(x) for x in document[table][key]]
    parameters.write_text(tomlkit.dumps(document), "utf-8")


def add_law(parameters, body, table=""):
    """Add the law `mine`. Its body starts on line 3 of mine.py."""
    source = parameters.with_name("mine.py")
    body = textwrap.indent(textwrap.dedent(body).strip("\n"), "    ")
    source.write_text(f"from pydiscon import *\nclass Mine(Law):\n{body}\n", "utf-8")
    append(parameters, f'[laws.mine]\nclass = "mine.py:Mine"\n{table}')
    return source


def edit(path, values):
    file = InputFile(path)
    for key, value in values.items():
        file.set(key, str(value))
    path.write_bytes(file.file.to_bytes())


def cli(*words):
    return main([str(word) for word in words])


def brief_flights(seeds):
    """Return flags for short flights of a comparison or a search."""
    timing = "--duration-s", "40", "--settling-s", "10"
    return "--winds", "18", "--seeds", str(seeds), *timing, "--workers", "1"


def rosco_folder():
    spec = importlib.util.find_spec("rosco")
    return Path(need(spec, "needs ROSCO: pip install --no-deps rosco==2.10.6").origin).parent


def rosco_examples():
    return rosco_folder().parent / "Examples" / "Test_Cases"


def public_deck(name):
    """Return a deck of PYDISCON_DECKS. ROSCO's wheel stands in for the 5 MW on land."""
    folder = os.environ.get("PYDISCON_DECKS")
    if not folder and name == "nrel5mw_land":
        return rosco_examples() / "NREL-5MW" / "NREL-5MW.fst"
    if not folder:
        pytest.skip(f"needs the deck {name} in the folder that PYDISCON_DECKS names")
    path = Path(folder, name, f"{name}.fst")
    return need(path.is_file() and path, f"{path} does not exist")


def copy_deck(deck, folder):
    shutil.copytree(deck.parent, folder, copy_function=shutil.copyfile)
    for path in (folder, *folder.rglob("*/")):
        path.chmod(0o755)
    return folder / deck.name
