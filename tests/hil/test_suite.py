"""The acceptance suite passes, and fails without the laws that it is there to try."""

import json

import pytest

from pydiscon_hil.rig.faults import KINDS
from pydiscon_hil.rig.scenario import MODE_NAMES, SUITE, read_scenario
from rigging import results
from support import cli

PATHS = sorted(SUITE.glob("*.toml"))


@pytest.mark.slow
@pytest.mark.parametrize("path", PATHS, ids=lambda path: path.stem)
def test_the_built_in_controller_passes(tmp_path, path):
    status = cli("hil", path, "--fast", "--out", tmp_path)
    criteria = json.loads((tmp_path / "summary.json").read_text())["criteria"]
    assert [c for c in criteria if c["passed"] is False] == [] and status == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "law", "criterion"),
    [
        (1, "min_pitch", "thrust_kn"),
        (3, "sco", "power_percent"),
        (3, "aic", "speed_percent from 150"),
        (4, "fcs", "tower_fore_aft_knm"),
        (5, "aad", "fore_aft_acceleration"),
        (5, "agt", "side_side_acceleration"),
        (6, "atmd", "fore_aft_m"),
        (8, "monitors", "pitch deviation"),
    ],
)
def test_without_its_law_a_scenario_fails(tmp_path, number, law, criterion):
    text, off = PATHS[number - 1].read_text(), f"[controller]\nset.{law}.enabled = false\n"
    text = text.replace("[controller]\n", off) if "[controller]" in text else text + off
    (tmp_path / "s.toml").write_text(text)
    status = cli("hil", tmp_path / "s.toml", "--fast", "--rate-hz", 40, "--out", tmp_path)
    failed = [c for c in results(status, tmp_path).summary["criteria"] if c["passed"] is False]
    assert status == 1 and any(criterion in c["criterion"] for c in failed)


def test_it_covers_every_mode_feature_and_kind_of_fault_but_the_pause():
    scenarios = [read_scenario(path) for path in PATHS]
    modes = {mode for s in scenarios for mode in s.expect.goes_through or ()}
    features = {name for s in scenarios for name in s.controller.enable}
    assert modes == set(MODE_NAMES.values())
    assert features == {"aad", "agt", "atmd", "sco", "aic", "fcs"}
    assert set(KINDS.values()) - {type(f) for s in scenarios for f in s.faults} == {
        KINDS["pause_node"]
    }


@pytest.mark.slow
def test_the_flag_runs_them_all(tmp_path):
    assert cli("hil", "--suite", "--fast", "--duration", 0.05, "--out", tmp_path) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert list(summary["scenarios"]) == [path.stem for path in PATHS]
