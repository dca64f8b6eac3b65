"""The manual's Python examples run, and its links lead somewhere."""

import re
import shutil

import pytest

from pydiscon import Law, Mode
from pydiscon_hil import PolledLink, reference_controller, reference_plant, simulate
from pydiscon_workbench.dlc.plan import read_plan
from scenes import Flight, stack
from support import ROOT, cli, rewrite, rosco_examples

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def run_examples(page):
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S):
        exec(block, names)
    return names


@pytest.mark.parametrize(("page", "name"), [("README.md", "Nod"), ("docs/laws.md", "TowerTorque")])
def test_the_example_laws_fly(page, name):
    law = run_examples(page)[name]()
    assert isinstance(law, Law)
    flown = simulate(reference_controller().with_laws(example=law), reference_plant(16.0), 40.0)
    assert flown["electrical_power"][-200:] == pytest.approx(5e6, rel=0.005)


def test_the_example_monitor_stops_the_turbine_for_as_long_as_its_cause_lasts():
    def sense(m):
        return m._replace(yaw_error=1.0 * (1 < m.time < 50))

    flown = Flight(stack(yaw=run_examples("docs/operation.md")["YawError"]()), 16.0, 60.0, sense)
    assert flown.notes[0] == "producing -> normal stop: yaw error"
    assert flown.entered(Mode.STARTING) == pytest.approx(50, abs=0.15)


def test_the_example_test_passes():
    run_examples("docs/laws.md")["test_power_is_still_rated"]()


def test_the_example_of_stages_derates_in_a_gust():
    laws = run_examples("docs/laws.md")
    controller = stack(caution=laws["Caution"](), gust=laws["GustDetector"]())
    flown = Flight(controller, lambda t: 14.0 + min(t, 7.0), 10.0)
    assert flown.notes == ["producing -> derated: a gust"]


def test_the_channel_example_passes():
    run_examples("docs/channels.md")["test_the_flaps_shed_thrust"]()


@pytest.mark.slow
def test_the_plant_example_passes():
    run_examples("docs/plant.md")["test_the_tower_stays_calm_in_waves"]()


def test_the_gust_example_passes():
    run_examples("docs/plant.md")["test_an_operating_gust_trips_nothing"]()


def test_the_example_plan_reads(tmp_path):
    (text,) = re.findall(
        r"```toml\n(.*?)```", (ROOT / "docs/load-cases.md").read_text("utf-8"), re.S
    )
    (tmp_path / "plan.toml").write_text(text, "utf-8")
    assert read_plan(tmp_path / "plan.toml").chosen()[-1].title == "9.1 frozen sensor in a gust"


def test_the_farm_example_passes():
    run_examples("docs/farm.md")["test_the_cap_holds"]()


def test_the_example_link_is_one():
    assert issubclass(run_examples("docs/links.md")["Ads"], PolledLink)


@pytest.mark.slow
def test_the_example_scenario_passes(tmp_path):
    (text,) = re.findall(
        r"```toml\n(format.*?)```", (ROOT / "docs/hil.md").read_text("utf-8"), re.S
    )
    (tmp_path / "gust.toml").write_text(text)
    assert cli("hil", tmp_path / "gust.toml", "--fast", "--out", tmp_path) == 0


def test_the_replay_example_passes(parameters, monkeypatch):
    for name in ("features.toml", "features.pydiscon.rec", "rotor.txt"):
        shutil.copy(ROOT / "tests" / "samples" / "format1" / name, parameters.parent)
    parameters.with_name("features.pydiscon.rec").rename(parameters.with_name("run.pydiscon.rec"))
    monkeypatch.chdir(parameters.parent)
    run_examples("docs/restart.md")["test_the_gust_at_minute_nine"]()
    rewrite(parameters.with_name("features.toml"), "^corner_hz = 1.1", "corner_hz = 0.1")
    with pytest.raises(AssertionError, match="in the recording"):
        run_examples("docs/restart.md")["test_the_gust_at_minute_nine"]()


def test_the_loader_example_gets_demands(parameters, monkeypatch):
    shutil.copy(parameters, parameters.with_name("controller.toml"))
    monkeypatch.chdir(parameters.parent)
    assert run_examples("docs/hosts.md")["commands"].generator_torque > 0


def test_the_page_for_roscos_users_names_each_of_its_switches():
    theirs = (rosco_examples() / "NREL-5MW" / "DISCON.IN").read_text("utf-8")
    switches = set(re.findall(r"^\d+ +! (\w+Mode|VS_FBP|VS_ConstPower|F_LPFType)\b", theirs, re.M))
    page = (ROOT / "docs" / "from-rosco.md").read_text("utf-8")
    assert len(switches) > 20
    assert {name for name in switches if f"`{name}`" not in page} == set()


def test_the_front_page_links_every_other():
    linked = set(re.findall(r"\]\((.+?\.md)", (ROOT / "docs" / "index.md").read_text("utf-8")))
    assert {page.name for page in (ROOT / "docs").glob("*.md")} - linked == {"index.md"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file(page):
    targets = re.findall(r"\]\(([^)#:]+)[#)]", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
