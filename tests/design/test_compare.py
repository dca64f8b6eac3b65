"""`pydiscon compare` on the plant."""

import csv
import shutil

import numpy as np
import pytest
from scipy.stats import ttest_rel

from pydiscon_workbench.comparing.measures import CHANNELS, measured
from pydiscon_workbench.loads.intervals import change
from support import DESCRIPTION, add_law, append, brief_flights, cli, scale

BRIEF = brief_flights(seeds=2)


def rows(folder, name="comparison.csv"):
    with (folder / name).open(encoding="utf-8-sig") as table:
        return list(csv.DictReader(table))


def test_the_measures_of_a_sine_follow_from_its_formula():
    time = np.linspace(0, 100, 20001)
    found = measured(dict.fromkeys(CHANNELS, 10 + 3 * np.sin(np.pi * time)).get, 100.0)
    wanted = {"energy": 10, "speed_deviation": 3 / 2**0.5, "top_speed": 13, "pitch_travel": 6}
    wanted |= {"tower_del": 6 * 0.5 ** (1 / 4), "blade_del": 6 * 0.5 ** (1 / 10)}
    assert {name: found[name] for name in wanted} == pytest.approx(wanted, rel=0.005)


def test_the_interval_is_that_of_a_paired_t_test():
    base, values = np.array([10.0, 14, 9, 12, 11]), np.array([10.2, 13.7, 9.3, 11.7, 11.11])
    found, peer = change(values, base), ttest_rel(values, base).confidence_interval()
    ends = found.percent - found.interval, found.percent + found.interval
    assert ends == pytest.approx(100 * np.array(peer) / base.mean(), rel=0.01)
    assert not found.is_clear and change(0.9 * values, base).is_clear


def test_a_softer_loop_trades_speed_for_travel_and_nothing_flies_twice(tuned, tmp_path, capsys):
    same, soft = (shutil.copy(tuned, tmp_path / name) for name in ("=same.toml", "<b>soft.toml"))
    for key in ("table_kp_s", "table_ki"):
        scale(soft, "pitch", key, 0.4)
    words = "compare", DESCRIPTION, tuned, same, soft, "--out", (out := tmp_path / "out"), *BRIEF
    assert cli(*words) == 0
    assert "Runs: 4 of 4" in capsys.readouterr().err + capsys.readouterr().out
    found = {(row["controller"], row["measure"]): row["change_percent"] for row in rows(out)}
    assert (
        float(found["<b>soft", "speed_deviation"])
        > 20
        > -10
        > float(found["<b>soft", "pitch_travel"])
    )
    assert float(found["'=same", "tower_del"]) == 0
    page = (out / "report.html").read_text("utf-8")
    assert "<b>soft" not in page and "&lt;b&gt;soft" in page

    first = rows(out, "flights.csv")
    assert cli(*words) == 0
    assert "Runs:" not in "".join(capsys.readouterr()) and rows(out, "flights.csv") == first


@pytest.mark.slow
def test_a_controller_that_raises_fails_the_comparison_and_is_named(tuned, tmp_path, capsys):
    bad = shutil.copy(tuned, tmp_path / "bad.toml")
    add_law(bad, "def step(self, m, c):\n    return Term(pitch=0.0 / (m.time < 15))")
    assert cli("compare", DESCRIPTION, tuned, bad, *BRIEF, "--seeds", "1") == 1
    assert "left out for every controller: bad, at 18 m/s with seed 1" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--seeds", "0"), "--seeds 0"),
        (("--simulator", "openfast"), "is no OpenFAST deck"),
        (("--set", "DT"), "KEY=VALUE"),
        (("--set", "DT=0.1"), "uses the built-in plant"),
        (("--wave-height-m", "2"), "has no sea"),
    ],
)
def test_bad_input_gives_status_2_and_its_cause(tuned, capsys, flags, message):
    assert cli("compare", DESCRIPTION, tuned, tuned, *flags) == 2
    assert message in capsys.readouterr().err


def test_a_spoilt_file_is_named_before_anything_flies(tuned, tmp_path, capsys):
    append(bad := shutil.copy(tuned, tmp_path / "bad.toml"), "[pich]")
    assert cli("compare", DESCRIPTION, tuned, bad) == 2
    assert "bad.toml" in capsys.readouterr().err and not list(tmp_path.glob("*-compare"))
