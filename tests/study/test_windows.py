"""The search for activation windows (Smilden and others, 4.4), on flights with made-up rates."""

import itertools
import tomllib

import numpy as np
import pytest

import pydiscon
from pydiscon_hil import built_in, simulate, turbulent_field
from pydiscon_hil.plant import Plant
from study.studies import acts, rates, result, sheet, table_of, values, write_study
from support import cli

pytestmark = pytest.mark.usefixtures("no_pictures")

WINDS, SHARES = (6, 10, 14, 18), (0.4, 0.3, 0.2, 0.1)
EDGES = (0, 8, 12, 16, 100)
CASES = "wind,hs,tp,wind direction,probability\n" + "".join(
    f"{wind},1,6,{90 * (wind == 10)},{share}\n" for wind, share in zip(WINDS, SHARES, strict=True)
)
BOTH = '[[strategies]]\nname = "All"\nenable = ["aad", "agt"]\n[windows]\n'


def windowed(tmp_path, keys=""):
    return write_study(tmp_path, BOTH + keys, CASES, "availability = 1")


def halving(flight, slip=0.0):
    """aad halves the damage, which grows with the wind, and adds 1 deg/s. agt only costs."""
    on = acts(flight, "aad")
    kept = 0.5 + slip * bool(table_of(flight, "aad").get("windows_m_s")) if on else 1.0
    harm = kept * flight.weather.wind_m_s**3
    return rates(harm, harm, pitch_travel_deg=1.0 + on, power_std_kw=1.0 + acts(flight, "agt"))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_front_is_that_of_trying_every_pair_of_windows(tmp_path, pretend, seed):
    random = np.random.default_rng(seed)
    keys = itertools.product(WINDS, (False, True), (False, True))
    drawn = {
        (wind, a, b): random.uniform(1, 2, 4) * [1 - 0.5 * a, 1 - 0.5 * b, 1 + a, 1 + b]
        for wind, a, b in keys
    }

    def formula(flight):
        x = drawn[flight.weather.wind_m_s, acts(flight, "aad"), acts(flight, "agt")]
        return rates(x[0], x[1], pitch_travel_deg=x[2], shaft=x[3])

    def totals(*windows):
        total = np.zeros(4)
        for wind, share in zip(WINDS, SHARES, strict=True):
            x = drawn[wind, *(bool(w and w[0] < wind < w[1]) for w in windows)]
            total += share * (x[[1, 0, 2, 3]] if wind == 10 else x)  # That wind is from the east.
        return total

    pretend(formula)
    study = windowed(tmp_path, "costs = { duty_cycle = 1, del_shaft_knm = 2 }")
    assert cli("study", study) == 0
    base, points = totals(None, None), {}
    for pair in itertools.product([None, *itertools.combinations(EDGES, 2)], repeat=2):
        total = totals(*pair)
        cost = 100 * (total[2] / base[2] - 1) + 200 * ((total[3] / base[3]) ** (1 / 3) - 1)
        points[pair] = (cost, max(total[:2]))
    front = {
        pair: point
        for pair, point in points.items()
        if not any(p != point and p[0] <= point[0] and p[1] <= point[1] for p in points.values())
    }

    def window(row, law):
        ends = row[f"{law}_from_m_s"], row[f"{law}_to_m_s"]
        return tuple(map(float, ends)) if ends[0] else None

    found = {(window(r, "aad"), window(r, "agt")): r for r in sheet(study, "pareto.csv")}
    assert found.keys() == front.keys() and len(front) > 3
    for pair, row in found.items():
        assert (float(row["cost"]), float(row["damage"])) == pytest.approx(front[pair])
    target = 0.2 * max(base[:2]) + 0.8 * min(damage for _, damage in points.values())
    cheapest = min((pair for pair in points if points[pair][1] <= target), key=points.get)
    assert [pair for pair, row in found.items() if row["chosen"] == "1"] == [cheapest]


# The four winds do 86.4, 300, 548.8 and 583.2 of the baseline's damage of 1518.4.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("target", "window", "damage"),
    [
        ("damage_change_percent = -15", [16, 100], 1226.8),
        ("damage_change_percent = -30", [12, 100], 952.4),
        ("damage = 850", [8, 100], 802.4),
    ],
)
def test_the_cheapest_windows_that_meet_the_target_are_flown_and_written(
    tmp_path, pretend, target, window, damage
):
    flown = pretend(halving)
    study = windowed(tmp_path, target)
    assert cli("study", study) == 0
    written = tomllib.loads(result(study, "controller.toml").read_text("utf-8"))
    assert written["aad"]["enabled"] and written["aad"]["windows_m_s"] == [window]
    assert not written["agt"]["enabled"]
    assert [table_of(flight, "aad") for flight in flown[-4:]] == [written["aad"]] * 4
    assert values(study, "damage_max")["All, in windows"] == pytest.approx(damage)


@pytest.mark.slow
def test_windows_that_miss_in_flight_give_way_to_wider_ones(tmp_path, pretend):
    pretend(lambda flight: halving(flight, slip=0.12))
    study = windowed(tmp_path, "damage_change_percent = -30")
    assert cli("study", study) == 0
    tried = [row for row in sheet(study, "pareto.csv") if row["damage_as_flown"]]
    assert [(row["aad_from_m_s"], row["chosen"]) for row in tried] == [("12.0", "0"), ("8.0", "1")]
    assert values(study, "damage_max")["All, in windows"] == pytest.approx(86.4 + 0.62 * 1432)


def test_a_target_out_of_reach_fails_the_study_and_gets_the_best_there_is(
    tmp_path, pretend, capsys
):
    pretend(halving)
    assert cli("study", windowed(tmp_path, "damage_change_percent = -60")) == 1
    said = capsys.readouterr().out
    assert "aad in all winds, agt off" in said and "(-50.0 %), which misses the target" in said


@pytest.mark.slow
def test_windows_that_were_not_flown_say_so(tmp_path, pretend):
    flown = pretend(halving)
    study = windowed(tmp_path, "attempts = 0\ndamage_change_percent = -30")
    assert cli("study", study) == 0 and len(flown) == 4 * 4
    assert "not confirmed by simulation" in result(study, "controller.toml").read_text("utf-8")


@pytest.mark.slow
def test_the_written_file_flies_elsewhere_with_the_law_on_only_in_its_window(tmp_path, pretend):
    pretend(halving)
    study = windowed(tmp_path, "damage_change_percent = -15")
    assert cli("study", study) == 0
    (moved := tmp_path / "moved" / "further").mkdir(parents=True)
    for path in result(study, "").glob("controller*"):
        path.rename(moved / path.name)
    model = built_in("10mw")
    for wind, pitch, weight in ((14.0, 0.16, 0.0), (20.0, 0.31, 1.0)):
        controller = pydiscon.load(moved / "controller.toml")
        field = turbulent_field(wind, 60.0, hub_height=119.0, rotor_radius=89.2, intensity=0.01)
        plant = Plant(model.turbine, model.structure, field, rotor_speed=1.005, pitch=pitch)
        flown = simulate(controller, plant, 40.0)
        assert flown["electrical_power"][-400:].mean() == pytest.approx(10e6, rel=0.01)
        assert controller.laws["aad"].weight == weight


@pytest.mark.slow
def test_an_earlier_parameter_file_is_kept_but_cannot_pass_for_the_new_one(tmp_path, pretend):
    pretend(halving)
    study = windowed(tmp_path)
    assert cli("study", study) == 0
    first = result(study, "controller.toml").read_bytes()
    study.write_text(study.read_text().replace("[windows]", ""))
    assert cli("study", study) == 0
    assert not result(study, "controller.toml").exists()
    assert result(study, "controller.toml.bak").read_bytes() == first
