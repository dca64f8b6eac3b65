"""The design load cases' weights and the lifetime's sums, on flights with made-up rates."""

import math
import statistics

import pytest
from scipy import stats

from pydiscon_workbench.campaign.flight import State
from study.studies import BASELINE_ONLY, acts, rates, sheet, table_of, values, write_study
from support import cli, rewrite

pytestmark = pytest.mark.usefixtures("no_pictures")

# Below cut-in, in production twice, above cut-out, and above the soft cut-out too.
CASES = "wind,hs,tp,probability\n2,1,6,0.1\n8,1,6,0.5\n16,2,6,0.3\n28,4,8,0.07\n38,6,9,0.03\n"
STRATEGIES = """
    [[strategies]]
    name = "SCO"
    enable = ["sco"]
    [[strategies]]
    name = "AIC"
    enable = ["aic"]
    set.aic.storm_wind_m_s = 35
"""
AAD = '[[strategies]]\nname = "AAD"\nenable = ["aad"]'
HARM = {State.PRODUCING: 1.0, State.IDLING: 10.0, State.FEATHERED: 100.0}


@pytest.mark.slow
def test_each_design_load_case_has_its_share_of_the_lifetime(tmp_path, pretend):
    pretend(lambda flight: rates(HARM[flight.state]))
    study = write_study(tmp_path, STRATEGIES, CASES, "availability = 0.8\nidling_share = 0.6")
    assert cli("study", study) == 0
    north = [row for row in sheet(study, "around.csv") if row["bearing_deg"] == "0"]
    found = {r["strategy"]: [float(r[f"dlc_{n}"]) for n in ("1.2", "6.4", "7.2")] for r in north}
    assert found["Baseline"] == pytest.approx([0.8 * 0.8, 0.8 * 0.2 * 100, 0.2 * 100])
    assert found["SCO"] == pytest.approx([0.8 * 0.87, 0.8 * 0.13 * 100, 0.2 * 100])
    idles = 0.6 * 0.97  # At 38 m/s it is feathered.
    parked = [0.8 * (0.17 * 10 + 0.03 * 100), 0.2 * (idles * 10 + (1 - idles) * 100)]
    assert found["AIC"] == pytest.approx([0.8 * 0.8, *parked])
    assert values(study, "damage_max") == pytest.approx({k: sum(v) for k, v in found.items()})


@pytest.mark.slow
def test_strategies_share_the_weather_and_every_flight_in_which_they_do_not_differ(
    tmp_path, pretend
):
    flown = pretend(lambda flight: rates(1.0))
    assert cli("study", write_study(tmp_path, STRATEGIES, CASES, top="seeds = [1, 2]")) == 0
    # Each seed: five feathered, four idling, two producing, and one derated by sco.
    assert len(flown) == 2 * (5 + 4 + 2 + 1)
    assert len({flight.field for flight in flown}) == len({f.field.seed for f in flown}) == 2 * 5
    assert {f.weather.wind_m_s for f in flown if table_of(f, "sco")} == {28}


def test_the_eleven_measures_follow_the_papers_sums(tmp_path, pretend):
    def formula(flight):
        wind = flight.weather.wind_m_s
        loads = dict.fromkeys(("edge", "flap", "bearing", "gear", "shaft"), wind**3)
        powers = {"power_kw": 500 * wind, "power_std_kw": 2 * wind}
        return rates(wind, 0.1 * wind, pitch_travel_deg=wind / 10, **loads, **powers)

    pretend(formula)
    cases = "wind,hs,tp,probability\n8,1,6,0.75\n16,2,6,0.25\n"
    study = write_study(tmp_path, BASELINE_ONLY, cases, "availability = 1", "years = 30")
    assert cli("study", study) == 0
    cubes = 0.75 * 8**3 + 0.25 * 16**3  # The mean wind is 10 m/s.
    assert {r["measure"]: float(r["value"]) for r in sheet(study, "changes.csv")} == pytest.approx(
        {
            "damage_max": 15,
            "damage_fore_aft": 15,
            "damage_side_side": 1.5,
            "del_edge_knm": cubes**0.1,
            "del_flap_knm": cubes**0.1,
            "del_bearing_knm": cubes ** (1 / 3),
            "duty_cycle": 1 / 10,
            "del_gear_knm": cubes ** (1 / 6.225),
            "del_shaft_knm": cubes ** (1 / 3),
            "energy_mwh": 5 * 30 * 8766,
            "power_std_kw": 20,
        }
    )
    parts = [float(row["damage_max"]) for row in sheet(study, "cases.csv")]
    assert parts == pytest.approx([1.5 * 0.75 * 8, 1.5 * 0.25 * 16])


def test_only_the_maximum_damage_is_spread_by_the_wind_rose(tmp_path, pretend):
    flown = pretend(lambda flight: rates(8.0, 2.0))
    cases = "wind,hs,tp,wind direction,probability\n16,2,6,45,0.75\n16,2,6,135,0.25\n"
    study = write_study(tmp_path, BASELINE_ONLY, cases, "availability = 1")
    assert cli("study", study) == 0 and len(flown) == 1
    around = {int(r["bearing_deg"]): float(r["damage"]) for r in sheet(study, "around.csv")}
    assert [around[45], around[135], around[225]] == pytest.approx([6.5, 3.5, 6.5])
    assert values(study, "damage_max")["Baseline"] == pytest.approx(6.5)
    assert values(study, "damage_fore_aft")["Baseline"] == pytest.approx(8)


@pytest.mark.slow
def test_the_standard_error_is_that_of_a_stratified_mean(tmp_path, pretend):
    draws = {8: [0.2, 0.5, 0.6], 16: [0.4, 0.9, 0.5]}
    left = {wind: iter(each) for wind, each in draws.items()}
    pretend(lambda f: rates(next(left[f.weather.wind_m_s]) if acts(f, "aad") else 1.0))
    cases = "wind,hs,tp,probability\n8,1,6,0.75\n16,2,6,0.25\n"
    study = write_study(tmp_path, AAD, cases, "availability = 1", "seeds = [1, 2, 3]")
    assert cli("study", study) == 0
    shares = {8: 0.75, 16: 0.25}
    mean = sum(shares[wind] * statistics.mean(each) for wind, each in draws.items())
    variance = sum(shares[w] ** 2 * statistics.variance(each) / 3 for w, each in draws.items())
    assert values(study, "damage_max", "change_percent")["AAD"] == pytest.approx(100 * (mean - 1))
    error = values(study, "damage_max", "standard_error_percent")["AAD"]
    assert error == pytest.approx(100 * math.sqrt(variance))
    samples = ([shares[wind] * x for x in each] for wind, each in draws.items())
    low, high = stats.ttest_ind(*samples, equal_var=False).confidence_interval()
    assert values(study, "damage_max", "interval_percent")["AAD"] == pytest.approx(
        50 * (high - low)
    )


@pytest.mark.parametrize(("seeds", "error"), [([1, 2, 3], pytest.approx(0, abs=1e-9)), ([1], "")])
def test_scatter_that_both_share_is_no_error_and_one_seed_gives_none(
    tmp_path, pretend, seeds, error
):
    pretend(lambda f: rates(f.field.seed * (0.5 if acts(f, "aad") else 1.0)))
    study = write_study(tmp_path, AAD, site="availability = 1", top=f"seeds = {seeds}")
    assert cli("study", study) == 0
    assert values(study, "damage_max", "change_percent")["AAD"] == pytest.approx(-50)
    assert values(study, "damage_max", "standard_error_percent")["AAD"] == error


def test_a_stop_and_a_start_add_what_luan_and_moans_equation_6_says(tmp_path, pretend):
    """A flight of 360 s with both does 21 times the damage, so they add twice an hour's."""
    flown = pretend(lambda flight: rates(21.0 if flight.state is State.CHANGING else 1.0))
    study = write_study(tmp_path, BASELINE_ONLY, site="availability = 1\nhours_between_stops = 8")
    assert cli("study", study) == 2  # Ten seconds hold no stop and start.
    rewrite(study, "duration_s = 10", "duration_s = 360")
    assert cli("study", study) == 0
    assert values(study, "damage_max")["Baseline"] == pytest.approx(1.0 + 2.0 / 8.0)
    events = table_of(flown[-1], "events")
    assert [(x["action"], x["time_s"]) for x in events] == [("normal_stop", 7.2), ("start", 108)]


def test_the_seeds_take_the_yaw_errors_in_turn(tmp_path, pretend):
    flown = pretend(lambda flight: rates(1.0))
    rest = BASELINE_ONLY + "[wind]\nyaw_errors_deg = [8, -8]"
    study = write_study(tmp_path, rest, site="availability = 1", top="seeds = [2, 3]")
    assert cli("study", study) == 0
    assert [flight.setting.yaw_error_deg for flight in flown] == [8, -8]
