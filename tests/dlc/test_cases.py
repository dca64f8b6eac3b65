"""Which runs the cases make, in what weather, and how much of a lifetime each stands for."""

import math
import tomllib
from pathlib import Path

import numpy as np
import pytest

from pydiscon_workbench.campaign.airfield import read_controllers
from pydiscon_workbench.campaign.flight import State
from pydiscon_workbench.dlc.keeping import RunStore
from pydiscon_workbench.dlc.plan import Plan, read_plan, standard
from pydiscon_workbench.dlc.programme import Programme
from pydiscon_workbench.dlc.seas import EXAMPLE
from pydiscon_workbench.dlc.weights import lifetime_shares
from support import DESCRIPTION, ROOT, append, cli, rewrite

TURBINE = Path("turbine.toml")


def prepared(*files, **keys):
    controllers, found = read_controllers(TURBINE, files)
    store = RunStore(files[0].with_name("out"))
    store.open()
    return Programme(TURBINE, found, controllers, Plan(**keys), store, False)


def runs(programme, title, entrant=0):
    own = programme.entrants[entrant]
    (case,) = (case for case, each in programme.entries if (case.title, each) == (title, own))
    return [run for _, group in programme.groups(case, own) for run in group]


def winds(programme, title, entrant=0):
    return sorted({run.flight.weather.wind_m_s for run in runs(programme, title, entrant)})


def file_of(run):
    return tomllib.loads(run.flight.pilot.parameters.read_text("utf-8"))


def with_feature(base, name):
    path = base.with_name(f"{name}.toml")
    path.write_text(base.read_text("utf-8"), "utf-8")
    rewrite(path, rf"\[{name}\]\nenabled = false", f"[{name}]\nenabled = true")
    return path


def test_the_standard_has_its_cases_factors_and_rules():
    factors = {case.name: case.factor for case in standard() if case.rule != "fatigue"}
    normal = ("1.3", "1.4", "1.5", "1.6", "2.1", "3.2", "3.3", "4.2", "5.1", "6.1", "6.3")
    abnormal = dict.fromkeys(("2.2", "2.3", "6.2", "7.1"), 1.1)
    assert factors == {"1.1": 1.25} | dict.fromkeys(normal, 1.35) | abnormal
    by_rule = {
        rule: {x.name for x in standard() if x.rule == rule} for rule in ("fatigue", "upper half")
    }
    assert by_rule["fatigue"] == {"1.2", "2.4", "3.1", "4.1", "6.4", "7.2"}
    assert by_rule["upper half"] == {"2.1", "2.2", "5.1"}


@pytest.mark.slow
def test_each_run_has_its_own_name_and_each_flight_comes_once(base):
    programme = prepared(base)
    each = [run for case, _ in programme.entries for run in runs(programme, case.title)]
    counted = sum(programme.count(*entry) for entry in programme.entries)
    assert len({run.name.lower() for run in each}) == len(each) == counted
    keys = [programme.hangar.key(flight) for flight in programme.flights()]
    assert sorted(keys) == sorted({programme.hangar.key(run.flight) for run in each})
    assert {run.flight for run in runs(programme, "1.2")} < {
        x.flight for x in runs(programme, "1.1")
    }


def test_the_winds_are_those_of_the_class(base):
    programme = prepared(base, turbine_class="II", turbulence="A", cases=["1", "5", "6"])

    def deviation(title, wind):
        found = (run.flight.field for run in runs(programme, title))
        return next(x.intensity * wind for x in found if x.wind_m_s == wind)

    assert deviation("1.1", 12) == pytest.approx(0.16 * 14.6, abs=1e-3)
    assert deviation("1.3", 12) == pytest.approx(0.32 * (0.072 * 7.25 * 2 + 10), abs=1e-3)
    assert deviation("6.1", 42.5) == pytest.approx(0.11 * 42.5, abs=1e-3)
    assert (winds(programme, "6.3"), runs(programme, "6.3")[0].flight.field.shear) == ([34], 0.11)
    assert winds(programme, "1.3") == list(range(4, 25, 2))
    assert winds(programme, "6.4") == [2, 26, 28]  # Up to 0.7 of 42.5 m/s.
    short = runs(programme, "5.1")[0].flight
    assert (short.end_s, short.field.duration_s) == (105, 600)  # Its turbulence is not squeezed.
    assert [run.flight.setting.yaw_error_deg for run in runs(programme, "1.3")[:4]] == [0, 8, -8, 0]


def test_a_storm_at_sea_lasts_an_hour_in_the_wind_and_waves_of_an_hour(base):
    programme = prepared(base, cases=["6.1"])
    programme.site = programme.site._replace(sea=EXAMPLE)
    flights = [run.flight for run in runs(programme, "6.1")]
    assert flights[0].weather == pytest.approx((47.5, 5.7 / 47.5, 1.09 * 9.7, 13.6, 0), abs=1e-3)
    assert (flights[0].end_s, len(flights)) == (3660, 2 * 2 * 6)
    assert EXAMPLE.state("normal", 4.0) == pytest.approx((0.855, 8.3))


def test_a_soft_cut_out_is_flown_in_its_own_winds(base):
    programme = prepared(base, with_feature(base, "sco"), cases=["1.3", "2.3", "6.4"])
    assert winds(programme, "1.3", 1) == list(range(4, 35, 2))
    assert (winds(programme, "2.3", 1)[-2:], winds(programme, "6.4", 1)) == ([25, 35], [2])


def test_given_winds_go_to_the_cases_whose_range_they_are_in(base):
    programme = prepared(base, winds_m_s=[12, 30], cases=["1.4", "6.1", "6.4", "7.2"])
    found = [winds(programme, title) for title in ("1.4", "6.1", "6.4", "7.2")]
    assert found == [[12], [50], [30], [12, 30]]
    assert any("at 30 m/s it only runs parked" in note for note in programme.notes)


def test_a_parked_turbine_idles_actively_only_where_its_controller_would(base):
    programme = prepared(with_feature(base, "aic"), cases=["6.1", "6.2", "6.4", "3.1"])
    storm, no_grid, idling, start = (runs(programme, x)[-1] for x in ("6.1", "6.2", "6.4", "3.1"))
    states = [run.flight.state for run in (storm, no_grid, idling, start)]
    assert states == [State.FEATHERED, State.FEATHERED, State.IDLING, State.CHANGING]
    assert file_of(storm)["aic"]["storm_wind_m_s"] == 35  # So the law itself keeps it feathered.
    assert "aic" not in file_of(no_grid)
    assert [(x["time_s"], x["action"]) for x in file_of(start)["events"]] == [
        (0, "park_with_fault"),
        (65, "start"),
    ]


def test_the_shares_of_a_lifetime_are_rayleighs_and_add_up(base):
    programme = prepared(base, cases=["1.2", "3.1", "6.4", "7.2"], availability=0.8)
    (entrant,) = programme.entrants
    shares = {x.name: lifetime_shares(programme.site, x, entrant) for x, _ in programme.entries}

    def below(wind):
        return 1.0 - math.exp(-0.25 * math.pi * (wind / 10.0) ** 2)

    assert shares["1.2"][12] == pytest.approx(0.8 * (below(13) - below(11)))
    assert shares["6.4"][2] == pytest.approx(0.8 * below(entrant.limits[0]))
    assert sum(sum(shares[x].values()) for x in ("1.2", "6.4", "7.2")) == pytest.approx(1.0)
    times = np.array([*shares["3.1"].values()]) * 365.25 * 86400 / 300
    assert times == pytest.approx([1000, 50, 50])


def test_a_library_flies_what_it_can_and_the_rest_is_named(base):
    bare = base.with_name("theirs.toml")
    base.with_name("lib.so").write_text("")
    bare.write_text('format = 1\n[library]\npath = "lib.so"\nparameter_file = "lib.so"\n')
    programme = prepared(base, bare, cases=["1.3", "2.3", "5.1", "6.1"])
    assert [case.name for case, each in programme.entries if each.name == "theirs"] == [
        "1.3",
        "2.3",
    ]
    assert any(x.startswith("Not simulated with theirs: 5.1, 6.1, since") for x in programme.notes)
    append(bare, "[turbine]" + base.read_text("utf-8").split("[turbine]")[1].split("\n[")[0])
    assert (
        "Not simulated with theirs: 5.1, since a library"
        in prepared(base, bare, cases=["5", "6.1"]).notes[-1]
    )


def test_a_rotor_table_that_ends_before_feather_is_not_parked(base):
    table = (DESCRIPTION.parent.parent / "format1" / "rotor.txt").as_posix()
    for file in (TURBINE, base):
        rewrite(file, r'rotor_table = ".*?"', f'rotor_table = "{table}"')
    *_, stops, parked = prepared(base, cases=["5.1", "6.1"]).notes
    assert "a stop's loads are far from true" in stops
    assert parked == "Not simulated: 6.1, since the rotor table does not reach feather."


def test_the_stored_plan_of_format_1_opens_and_its_cases_replace_the_standards():
    plan = read_plan(ROOT / "tests" / "samples" / "plan1" / "plan.toml")
    chosen = {case.title: case for case in plan.chosen()}
    assert (len(chosen), plan.sea.hs_50_m, chosen["2.3"].gust_at_s) == (13, 9.7, (7.55, 4.75))
    assert "2.1 grid loss" not in chosen


OWN = '[[own_cases]]\nname = "9.1"\nwind = "NTM"\n'


@pytest.mark.parametrize(
    ("text", "words", "said"),
    [
        ("", ["--cases", "1.7"], "no load case '1.7'"),
        ("", ["--cases", ","], "cases must hold 1 to"),
        (
            "",
            ["--cases", "6.4", "--winds", "12"],
            "nothing to simulate. Not simulated with base: 6.4",
        ),
        ("", ["--seeds", "0"], "--seeds 0"),
        ("", ["--seeds", "1000", "--winds", ",".join(map(str, range(4, 25)))], "the limit is"),
        ("seed = 2", [], "Did you mean 'seeds'"),
        ("more_channels = ['TwrBsFzt']", [], "are OpenFAST's"),
        ("[sea]\nwind_m_s = [1]", [], "missing key 'hs_m'"),
        (OWN + OWN, [], "two own_cases are '9.1'"),
        (OWN.replace("9.1", "../x"), [], "name must be"),
        (OWN + "winds = ['rated+']", [], "'rated+' is none of"),
        (OWN + "faults = [{ kind = 'gridloss', time_s = 1 }]", [], "Did you mean 'grid_loss'"),
        (OWN + "events = [{ action = 'start' }]", [], "with a time_s"),
        (OWN + "events = [{ action = 'start', time_s = 700 }]", ["--cases", "9"], "before what"),
        (OWN + "hours_per_year = 3", [], 'need rule = "fatigue"'),
        (OWN + "gust_at_s = [3]", [], "gust_at_s has no effect"),
    ],
)
def test_a_wrong_plan_is_refused_in_one_line(base, capsys, text, words, said):
    (plan := base.with_name("plan.toml")).write_text(f"format = 1\n{text}\n")
    assert cli("dlc", TURBINE, base, "--plan", plan, *words) == 2
    error = capsys.readouterr().err
    assert said in error
    assert error.count("\n") == 1
