"""A tuned law is added to a copy of the sources, by touching four files."""

import math
import os
import shutil
import subprocess
import sys
import tomllib

import pytest

from made_up_deck import RATINGS
from support import ROOT, rewrite

LAW = '''
from pydiscon.core.law import Law, Stage, Term
from pydiscon.core.parameters import param

class Nudge(Law):
    """Yaws at a steady rate."""

    rate_rad_s: float = param("The rate.")
    stage, logged_terms = Stage.ADD, ("yaw_rate",)

    def step(self, m, c):
        return Term(yaw_rate=self.rate_rad_s)
'''
FEATURE = """
from pydiscon import param
from pydiscon.core.parameters import Configurable
from pydiscon.laws import BUILT_IN
from pydiscon_workbench.decks.switches import must_set
from pydiscon_workbench.features.feature import Feature

class NudgeFlags(Configurable):
    nudge_share: float = param("Of rated speed.", default=0.001)

class Nudge(Feature):
    name, Flags = "nudge", NudgeFlags

    def design(self):
        return BUILT_IN["nudge"](rate_rad_s=self.flags.nudge_share * self.bench.aero.rated_speed)

    @staticmethod
    def check_deck(deck, law, host):
        return [] if deck.servo.number("YawSpr") else [must_set("YawSpr", "9e9", "It is slack.")]
"""
USE = """
import sys
from importlib.machinery import PathFinder

class Copies:  # An editable install would lead back to the sources.
    def find_spec(name, path=None, target=None):
        if name.partition(".")[0] in ("pydiscon", "pydiscon_workbench"):
            return PathFinder.find_spec(name, path)

sys.meta_path.insert(0, Copies)
from pydiscon_workbench.cli import main
from pydiscon_workbench.commands.hil import ENABLE_HELP
from pydiscon_workbench.study.spec import SWITCHED, Options

deck, file, *ratings = sys.argv[1:]
flags = ["--enable", "nudge", "--nudge-share", "0.003", "--pitch-frequency-rad-s", "0.3"]
assert main(["tune", deck, "-o", file, *ratings, *flags]) == 0
main(["attach", deck, file])
assert main(["doctor", deck]) == 0
assert "nudge" in ENABLE_HELP
assert "nudge" in SWITCHED and Options(nudge_share=0.1)
"""


@pytest.mark.slow
def test_a_tuned_law_takes_its_law_the_list_of_laws_its_feature_and_the_registry(deck, tmp_path):
    for package in ("controller/pydiscon", "workbench/pydiscon_workbench"):
        shutil.copytree(ROOT / package, tmp_path / package.partition("/")[2])
    laws, features = tmp_path / "pydiscon/laws", tmp_path / "pydiscon_workbench/features"

    (laws / "nudge.py").write_text(LAW)
    imported = r"from pydiscon.laws.nudge import Nudge\n\g<0>"
    rewrite(laws / "__init__.py", r"^__all__", imported)
    rewrite(laws / "__init__.py", r'^    "atmd": .*', r'\g<0>\n    "nudge": Nudge,')
    rewrite(laws / "__init__.py", r"^DESIGNED = \(", r'\g<0>"nudge", ')
    (features / "nudge.py").write_text(FEATURE)
    entered = r"from pydiscon_workbench.features import nudge\n\g<0>nudge.Nudge,"
    rewrite(features / "registry.py", r"^_ALL = \(", entered)

    environment = os.environ | {"PYTHONPATH": str(tmp_path), "PATH": ""}
    file = deck.with_name("c.toml")
    command = [sys.executable, "-c", USE, deck, file, *RATINGS]
    run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    rate = tomllib.loads(file.read_text("utf-8"))["nudge"]["rate_rad_s"]
    assert rate == pytest.approx(0.003 * 11 * math.tau / 60)
    assert "YawSpr  0 -> 9e9" in run.stdout and "YCMode  0 -> 5" in run.stdout
