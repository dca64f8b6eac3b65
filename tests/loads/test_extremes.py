"""The table of extremes, its rules and its extrapolation, on series whose answers are known."""

import csv
import json
import math

import numpy as np
import pytest
from openfast_io.FAST_output_reader import FASTOutputFile
from scipy import stats

from pydiscon_workbench.loads.extrapolation import Bin, extrapolate
from pydiscon_workbench.loads.extremes import Extremes, Group, Result
from pydiscon_workbench.loads.intervals import change_of_sum, half_width
from pydiscon_workbench.loads.outb import description_of, packed
from pydiscon_workbench.loads.reading import Record, read_channels
from support import cli

RUNS_IN_50_YEARS = 50 * 365.25 * 144


def write_run(path, peak, unit="kN-m"):
    """The moments peak at 2 s, where their resultant is `peak`."""
    rows = [(0, 0, 0, 9), (1, -1, -2, 10), (2, 0.6 * peak, 0.8 * peak, 11), (3, 0, 0, 12 + peak)]
    head = f"Time (s),TwrBsMxt ({unit}),TwrBsMyt ({unit}),RotSpeed (rpm)"
    path.write_text("\n".join([head, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return path


def extremes(capsys, *words):
    assert cli("loads", "--extremes", "--json", *words) == 0
    found = json.loads(capsys.readouterr().out)
    return {(row["channel"], row["kind"]): row for row in found["extremes"]}, found["notes"]


def listed(folder, *groups):
    lines = ["file,dlc,group,rule,factor,verdict"]
    for dlc, group, rule, factor, peaks in groups:
        for n, peak in enumerate(peaks):
            name = peak and write_run(folder / f"{dlc}-{group}-{n}.csv", peak).name
            lines.append(f"{name or ''},{dlc},{group},{rule},{factor},{'' if peak else 'failed'}")
    (folder / "runs.csv").write_text("\n".join(lines) + "\n")
    return folder / "runs.csv"


def test_files_alone_give_the_worst_with_the_loads_at_that_instant(tmp_path, capsys):
    files = [write_run(tmp_path / f"{peak}.csv", peak) for peak in (10, 30, 20)]
    rows, _ = extremes(capsys, *files, "--factor", 1.35, "--csv", tmp_path / "out.csv")
    top = rows["TwrBsMres", "max"]
    assert (top["value"], top["design_value"], top["time_s"]) == pytest.approx((30, 40.5, 2))
    assert (top["file"], top["with_TwrBsMxt"], top["with_RotSpeed"]) == (str(files[1]), 18, 11)
    assert rows["TwrBsMyt", "min"]["design_value"] == pytest.approx(-2.7)
    assert rows["RotSpeed", "max"]["design_value"] == 42  # It is no load.
    assert ("TwrBsMres", "min") not in rows
    with (tmp_path / "out.csv").open() as file:
        assert len(list(csv.DictReader(file))) == len(rows) == 7


@pytest.mark.parametrize(
    ("rule", "characteristic", "value"),
    [("worst", 80, 80), ("mean", 35, 50), ("upper half", 160 / 3, 80), ("Mean", 35, 50)],
)
def test_seeds_are_combined_by_the_rule(tmp_path, capsys, rule, characteristic, value):
    table = listed(tmp_path, ("2.1", "a", rule, 1.35, [10, 80, 20, 30, 50, 20]))
    top = extremes(capsys, "--cases", table)[0]["TwrBsMres", "max"]
    found = top["characteristic"], top["design_value"], top["value"]
    assert found == pytest.approx((characteristic, 1.35 * characteristic, value))


def test_the_factor_decides_what_governs_and_a_failed_run_is_counted(tmp_path, capsys):
    table = listed(
        tmp_path,
        ("6.2", "a", "mean", 1.1, [100, 100]),
        ("1.3", "low", "mean", 1.35, [10, 120]),
        ("1.3", "high", "mean", 1.35, [80, None, 90]),
        ("1.2", "a", "fatigue", 1, [500]),
    )
    rows, notes = extremes(capsys, "--cases", table)
    top = rows["TwrBsMres", "max"]
    assert (top["dlc"], top["group"], top["runs"], top["missing"]) == ("1.3", "high", 2, 1)
    assert top["design_value"] == pytest.approx(1.35 * 85)
    assert notes == ["Runs that failed, and are left out: 1."]


@pytest.mark.parametrize(
    ("group", "said"),
    [
        (("1", "a", "means", 1, [1]), "is no rule. Did you mean 'mean'"),
        (("1", "a", "mean", -1, [1]), "must be from 0 to 10"),
        (("1", "a", "mean", "", [1]), "must be above 0"),
        (("1", "a", "extrapolated", 1, [1]), "needs a probability"),
        (("1", "a", "fatigue", 1, [1]), "no result of an ultimate load case"),
    ],
)
def test_a_wrong_table_is_refused(tmp_path, capsys, group, said):
    assert cli("loads", "--extremes", "--cases", listed(tmp_path, group)) == 2
    assert said in capsys.readouterr().err


def test_other_units_and_an_input_as_output_are_refused(tmp_path, capsys):
    files = write_run(tmp_path / "a.csv", 1), write_run(tmp_path / "b.csv", 1, "N-m")
    assert cli("loads", "--extremes", *files) == 2
    assert "They cannot be compared" in capsys.readouterr().err
    table, before = (
        listed(tmp_path, ("1", "a", "mean", 1, [1])),
        (tmp_path / "1-a-0.csv").read_text(),
    )
    for words in (
        [files[0], "--csv", files[0]],
        ["--cases", table, "--csv", tmp_path / "1-a-0.csv"],
    ):
        assert cli("loads", "--extremes", *words) == 2
        assert "would overwrite" in capsys.readouterr().err
    assert (tmp_path / "1-a-0.csv").read_text() == before


def test_one_wind_extrapolates_to_gumbels_quantile():
    peaks = np.random.default_rng(1).gumbel(100.0, 8.0, 15)
    centre, scale = stats.gumbel_r.fit(peaks, method="MM")
    scale, centre = (
        scale * math.sqrt(15 / 14),
        centre - np.euler_gamma * scale * ((15 / 14) ** 0.5 - 1),
    )
    expected = stats.gumbel_r.isf(1.0 / (0.3 * RUNS_IN_50_YEARS), centre, scale)
    assert extrapolate([Bin(0.3, 600.0, peaks)]).value == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("winds", [1, 6])
def test_its_interval_holds_the_true_load_about_19_times_in_20(winds):
    random = np.random.default_rng(2)
    true = 100.0 + 8.0 * math.log(RUNS_IN_50_YEARS)
    found = [
        extrapolate([Bin(1.0 / winds, 600.0, random.gumbel(100.0, 8.0, 15)) for _ in range(winds)])
        for _ in range(100)
    ]
    assert 88 <= sum(each.low < true < each.high for each in found) <= 99  # Three deviations.


def results(peaks, channel="RootMyb1"):
    return [
        Result(f"{n}", 600.0, {channel: ("kN-m", x, 1.0, 0.0, 2.0)}) for n, x in enumerate(peaks)
    ]


def test_the_extrapolated_load_counts_at_the_blades_only_and_needs_six_seeds():
    peaks, group = (
        [10.0, 12.0, 11.0, 15.0, 9.0, 13.0],
        Group("1.1", "", "", "extrapolated", 1.25, 1),
    )
    tops = []
    for own in (results(peaks), results(peaks, "TwrBsMyt"), results(peaks[:5])):
        table = Extremes()
        table.add(group, own)
        table.finish()
        tops.append((next(iter(table.governing().values())).design_value, table.too_few))
    far = 1.25 * extrapolate([Bin(1.0, 600.0, np.array(peaks))]).value
    assert tops == [(pytest.approx(far), []), (pytest.approx(1.25 * 70 / 6), []), (14.25, ["1.1"])]


def test_a_change_is_paired_within_a_group_and_welchs_between_two():
    old, new = np.array([10.0, 14.0, 11.0, 17.0]), np.array([11.0, 15.1, 11.9, 18.4])
    found = []
    for name in ("same", "other"):
        base, own = Extremes(), Extremes()
        base.add(Group("1.3", "", "same", "mean", 1.35), results(old))
        own.add(Group("1.3", "", name, "mean", 1.35), results(new))
        found.append(own.change(base, ("RootMyb1", "max"), ["1.3"]))
    scaled = old * new.mean() / old.mean()
    tests = stats.ttest_rel(new, scaled), stats.ttest_ind(new, scaled, equal_var=False)
    for change, test in zip(found, tests, strict=True):
        assert change == pytest.approx((110 / 13, 100 * test.confidence_interval().high / 13))
    assert [change.marked[:6] for change in found] == ["+8.5 +", "(+8.5 "]


def test_an_interval_of_many_parts_nears_the_normal_one_and_a_root_shrinks_it():
    assert half_width([1.0] * 400, 2) == pytest.approx(1.96 * 20, rel=0.005)
    pair = np.array([15.0, 17.0]), np.ones(2)
    whole, root = change_of_sum([pair]), change_of_sum([pair], 4.0)
    assert root == pytest.approx((100.0, whole.interval / 32.0))


def test_a_packed_file_reads_back_in_openfasts_own_reader(tmp_path):
    time = 60.0 + 0.05 * np.arange(200)
    channels = {
        "AVeryLongChannelName": 1e9 * np.sin(time),
        "Still": 90.0 + 0 * time,
        "Zero": 0 * time,
    }
    path = tmp_path / "run.outb"
    path.write_bytes(packed(Record(time, channels, dict.fromkeys(channels, "N-m")), "Its words"))
    theirs = FASTOutputFile(str(path)).data.T
    for read in (theirs[1:], read_channels(path).channels.values()):
        for found, values in zip(read, channels.values(), strict=True):
            assert found == pytest.approx(values, abs=2e-5 * np.abs(values).max())
    assert theirs[0] == pytest.approx(time)
    assert (description_of(path), description_of(tmp_path / "none")) == ("Its words", "")
