"""`pydiscon tune --optimise`."""

import csv
import tomllib
from types import SimpleNamespace

import numpy as np
import pytest

from pydiscon import InputError
from pydiscon_workbench.comparing.comparison import Comparison
from pydiscon_workbench.comparing.measures import MEASURES
from pydiscon_workbench.optimising.aims import read_aims
from pydiscon_workbench.optimising.knobs import read_knobs, turned
from pydiscon_workbench.optimising.outcome import outcome_of
from pydiscon_workbench.optimising.search import Candidate
from support import DESCRIPTION, add_law, brief_flights, cli

BRIEF = brief_flights(seeds=1)
DOCUMENT = {
    "pitch": {"table_ki": [1.0, 1.0, 1.0], "schedule": "table"},
    "aad": {"enabled": False, "gain_n_s_m": 1.0},
}
DOCUMENT["laws"] = {"nod": {"gain": 0.0}}
SHAKE = """
    bias: float = param("It shakes the blades, unless this is 0.3.")
    def step(self, m, c):
        return Term(pitch=0.05 * (self.bias - 0.3) * math.sin(2.0 * m.time))
"""


@pytest.mark.slow
def test_a_users_own_parameter_is_found_confirmed_and_kept(tuned, tmp_path, capsys, request):
    law = add_law(tuned, SHAKE, "bias = 0.7  # My guess.")
    law.write_text("import math\n" + law.read_text())
    flags = (
        "--optimise",
        "--vary",
        "laws.mine.bias=0:1",
        "--lower",
        "pitch_travel",
        "--hold",
        "energy=99",
        "--candidates",
        "6",
    )
    before = tuned.read_text()
    assert cli("tune", DESCRIPTION, "-o", tuned, *flags, *BRIEF) == 0
    said = capsys.readouterr().out
    assert "Candidate 6 of 6" in said and "1 seed from 2" in said and "in Python" not in said
    assert tomllib.loads(text := tuned.read_text())["laws"]["mine"]["bias"] == pytest.approx(
        0.3, abs=0.07
    )
    assert "# My guess." in text and "bias = 0.7" in next(tmp_path.glob("c.toml*.bak")).read_text()
    with (tmp_path / "c-search" / "candidates.csv").open(encoding="utf-8-sig") as table:
        first, *others = csv.DictReader(table)
    assert (float(first["tower_del"]), len(others)) == (100, 5)
    assert "On fresh seeds" in (tmp_path / "c-search" / "report.html").read_text("utf-8")

    flights = sorted((tmp_path / "c-search").rglob("*.npz"))
    tuned.write_text(before)
    request.getfixturevalue("no_pictures")
    assert cli("tune", DESCRIPTION, "-o", tuned, *flags, *BRIEF) == 0
    assert flights == sorted((tmp_path / "c-search").rglob("*.npz")) != []
    assert tuned.read_text() == text


@pytest.mark.slow
def test_a_law_outside_the_subset_flies_in_python_and_that_is_said(tuned, capsys):
    add_law(tuned, SHAKE.replace("math.sin(2.0 * m.time)", "len({m.time: 1})"), "bias = 0.3")
    flags = "--optimise", "--vary", "laws.mine.bias=0:1", "--candidates", "2"
    assert cli("tune", DESCRIPTION, "-o", tuned, *flags, *BRIEF) == 0
    said = capsys.readouterr().out
    assert "runs in Python" in said and "stays as it was tuned" in said
    assert "bias = 0.3\n" in tuned.read_text()


def test_a_knob_runs_over_its_range_and_leaves_the_file_alone_at_its_start():
    knobs = read_knobs(["pitch.table_ki@first=0.25:4x", "laws.nod.gain=-1:3"], DOCUMENT)
    assert turned(DOCUMENT, knobs, [knob.start(DOCUMENT) for knob in knobs]) == DOCUMENT
    found = turned(DOCUMENT, knobs, [1.0, 0.0])
    assert (found["pitch"]["table_ki"], found["laws"]["nod"]["gain"]) == ([4, 2, 1], 1)


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("pitch.table_kj", "Did you mean 'table_ki'"),
        ("pitch.schedule", "no number"),
        ("aad.gain_n_s_m", "switched off"),
        ("laws.nod.gain", "Give a range"),
        ("laws.nod.gain=1:0", "must rise"),
        ("laws.nod.gain=0:inf", "must rise"),
        ("pitch.table_ki=1:2", "a list takes factors"),
    ],
)
def test_a_wrong_knob_is_refused(word, message):
    with pytest.raises(InputError, match=message):
        read_knobs([word], DOCUMENT)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--lower", "damage"), "no effect without --optimise"),
        (("--optimise", "--lower", "tower"), "Did you mean 'tower_del'"),
        (("--optimise", "--hold", "pitch_travel=1.1"), "in per cent"),
        (("--optimise", "--candidates", "0"), "from 1 to"),
    ],
)
def test_a_wrong_flag_is_refused_before_the_file_is_written(tmp_path, capsys, flags, message):
    assert cli("tune", DESCRIPTION, "-o", tmp_path / "c.toml", *flags) == 2
    assert message in capsys.readouterr().err and not list(tmp_path.iterdir())


def confirmed(**factors):
    """Return the outcome of a search that promised -10 %, where fresh seeds give these factors."""
    base = np.ones((1, 3, len(MEASURES))) * [[[9.0], [10.0], [11.0]]]
    own = base * [factors.get(name, 1.0) for name in MEASURES]
    trials = SimpleNamespace(
        winds=[18], hangar=SimpleNamespace(simulator=SimpleNamespace(name="X"))
    )
    best, aims = Candidate((), {}, 0.5, cost=90.0, slack=np.zeros(1)), read_aims([], [])
    search = SimpleNamespace(aims=aims, candidates={}, trials="", knobs=[], least_margin=0.4)
    found = outcome_of(search, best, Comparison(trials, ["a", "b"], [], np.array([base, own]), []))
    return found.survives, " ".join(text for text, _ in found.verdicts)


def test_a_gain_or_a_limit_that_does_not_survive_is_reported():
    assert confirmed(tower_del=0.9)[0]
    survives, said = confirmed(tower_del=1.02)
    assert not survives and "does not survive" in said
    assert (
        "on pitch_travel does not hold at 18 m/s" in confirmed(tower_del=0.9, pitch_travel=1.2)[1]
    )
    assert not confirmed(tower_del=0.9, pitch_travel=1.2)[0]
    assert confirmed(tower_del=0.9, pitch_travel=1.003)[0]
