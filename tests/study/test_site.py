"""Site tables, and their lumping into load cases (Smilden and others, 3.1)."""

import math
from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy.integrate import quad

from pydiscon import InputError
from pydiscon_workbench.study import _site_file
from pydiscon_workbench.study.lumping import load_cases
from pydiscon_workbench.study.plan import Plan
from pydiscon_workbench.study.seas import wave_damage
from pydiscon_workbench.study.site import read_site
from pydiscon_workbench.study.spec import Site, Wind
from study.studies import BASELINE_ONLY, write_study
from support import rewrite

HUB_M = 119.0
CLEAN = "wind,hs,tp,misalignment,probability\n8.5,1.25,5.5,30,0.75\n16,2.5,7,-60,0.25\n"


@pytest.fixture
def lump(tmp_path):
    def lump(text, kind="metocean", encoding="utf-8", **keys):
        (tmp_path / "site.csv").write_text(text, encoding, newline="")
        site = Site(**{kind: tmp_path / "site.csv"}, **keys)
        return load_cases(read_site(site, at_sea=True), site, Wind(), HUB_M)

    return lump


def scatter(*rows, header="wind,hs,tp,misalignment,count"):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows), ""])


def series(hours, stamp="%Y-%m-%d %H:%M"):
    times = (datetime(2024, 3, 11) + timedelta(hours=h) for h in hours)
    return scatter(*((f"{t:{stamp}}", 10, 1, 6) for t in times), header="time,wind,hs,tp")


@pytest.fixture(scope="module")
def weather():
    random = np.random.default_rng(5)
    wind = (11 * random.weibull(2.2, 3000)).round(2)
    hs = (0.3 + 0.012 * wind**2 * random.uniform(0.6, 1.4, wind.size)).round(2)
    tp = (4 + 2.2 * np.sqrt(hs) * random.uniform(0.7, 1.5, wind.size)).round(2)
    return wind, hs, tp, random.normal(0, 45, wind.size).round(), np.ones(wind.size)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN.upper().replace("\n", "\r\n"), "utf-16"),
        (CLEAN.replace(",", ";").replace(".", ","), "utf-8"),
        ("North Sea;;\n\n" + CLEAN.replace(",", ";").replace("\n16", "\n;;;;\n16"), "utf-8"),
        ("Wind speed,Hm0,Tp,Psi,P\nm/s,m,s,°,%\n8.5,1.25,5.5,30,75\n16,2.5,7,-60,25\n", "cp1252"),
        ("ws [km/h],hs_cm,tp,psi,hours\n30.6,125,5.5,30,300\n57.6,250,7,-60,100\n", "utf-8"),
    ],
)
def test_a_table_of_cases_is_flown_as_it_stands_however_it_was_saved(lump, text, encoding):
    cases = lump(text, "cases", encoding)
    plain = [(c.weather.wind_m_s, *c.weather[2:], c.probability) for c in cases]
    assert np.array(plain) == pytest.approx(
        np.array([(8.5, 1.25, 5.5, 30, 0.75), (16, 2.5, 7, 60, 0.25)])
    )


def test_turbulence_is_the_sites_or_else_that_of_the_iec_class(lump):
    assert lump(CLEAN, "cases")[1].weather.intensity == pytest.approx(0.14 * (0.75 + 5.6 / 16))
    given = scatter((16, 2, 6, 11, 1), header="wind,hs,tp,ti (%),probability")
    assert lump(given, "cases")[0].weather.intensity == 0.11


def test_wind_is_taken_to_the_hub_by_the_power_law(lump):
    (case,) = lump(scatter((10, 1, 6, 0, 1)), height_m=10.0)
    assert case.weather.wind_m_s == pytest.approx(10 * 11.9**0.14, abs=0.005)


def test_bins_are_2_m_s_wide_and_keep_their_rows_time_and_mean_wind(lump, weather):
    wind, cases = weather[0], lump(scatter(*zip(*weather, strict=True)))
    assert sum(case.probability for case in cases) == pytest.approx(1)
    for low in range(3, 23, 2):
        rows = wind[(low < wind) & (wind <= low + 2)]
        inside = [case for case in cases if low < case.weather.wind_m_s <= low + 2]
        shares = [case.probability for case in inside]
        assert sum(shares) == pytest.approx(rows.size / wind.size)
        winds = [case.weather.wind_m_s for case in inside]
        assert np.average(winds, weights=shares) == pytest.approx(rows.mean(), abs=0.005)
        assert 1 < len(inside) <= 4 * 3


def share_kept(cases, weather, slope, angle):
    """Waves load the section as the cosine of their angle to it, from either side of the wind."""

    def damage(share, hs, tp, misalignment):
        reach = sum(abs(np.cos(np.radians(misalignment + x))) ** slope for x in (angle, -angle))
        return (share * hs**slope * wave_damage(tp, 0.25, slope)) @ reach

    lumps = np.array([(case.probability, *case.weather[2:]) for case in cases]).T
    return damage(*lumps) / damage(1 / weather[0].size, *weather[1:4])


@pytest.mark.parametrize(("sectors", "sea_states"), [(1, 1), (2, 1), (1, 3)])
def test_the_coarsest_cases_keep_fore_aft_and_side_side_damage(lump, weather, sectors, sea_states):
    cases = lump(scatter(*zip(*weather, strict=True)), sectors=sectors, sea_states=sea_states)
    for angle in (0, 90):  # Heights are rounded to 1 cm, which is up to 2.5 % of the damage.
        assert share_kept(cases, weather, 5.0, angle) == pytest.approx(1, abs=0.025)


def test_the_default_cases_keep_the_damage_in_all_directions_at_all_slopes(lump, weather):
    cases = lump(scatter(*zip(*weather, strict=True)))
    for slope in (3.0, 3.5, 4.0, 5.0):
        shares = [share_kept(cases, weather, slope, angle) for angle in range(0, 91, 10)]
        assert shares == pytest.approx([1] * 10, abs=0.05)


@pytest.mark.parametrize(("curve", "slope"), [("D-air", 5), ("D-corrosion", 3)])
def test_a_study_lumps_for_its_curve_and_says_what_is_kept(tmp_path, curve, slope):
    rows = scatter((10, 1, 6, 0, 1), (10, 1, 6, 90, 1))
    study = write_study(
        tmp_path, f'[section]\ncurve = "{curve}"\n{BASELINE_ONLY}', rows, "sectors = 1"
    )
    rewrite(study, "^cases", "metocean")
    plan = Plan(study, tmp_path / "out")
    # Each axis has a height of 2^(-1/m).
    assert plan.cases[0].weather[2:] == pytest.approx((2 ** (0.5 - 1 / slope), 6, 45), abs=0.005)
    assert f"at an S-N slope of {slope}" in plan.notes[-1] and "More sectors" in plan.notes[-1]


def test_sea_states_are_weighed_by_narrow_band_damage_of_the_first_mode():
    def rate(tp):
        def sea(f):
            peak = 3.3 ** math.exp(-0.5 * ((f * tp - 1) / (0.07 if f * tp < 1 else 0.09)) ** 2)
            return f**-5 * math.exp(-1.25 / (f * tp) ** 4) * peak

        def moment(weight):
            return quad(lambda f: weight(f) * sea(f), 0.03, 3, points=(1 / tp, 0.25), limit=200)[0]

        def gain(f):
            return abs(1 - (f / 0.25) ** 2 + 0.1j * f / 0.25) ** -2

        m0, m2 = moment(gain), moment(lambda f: gain(f) * f * f)
        return (m0 / moment(lambda f: 1)) ** 2 * math.sqrt(m2 / m0)

    periods = np.array([3.0, 4.0, 6.0, 12.0])
    assert wave_damage(periods, 0.25) == pytest.approx([*map(rate, periods)], rel=0.01)


def test_mirrored_and_opposed_waves_share_a_sector_of_30_degrees(lump):
    angles = (0, 180, 30, -30, 150, 210, 60, -120, 90, 270)
    cases = lump(scatter(*((10, 1, 6, angle, 1) for angle in angles)))
    found = {case.weather.misalignment_deg: case.probability for case in cases}
    assert found == pytest.approx({0: 0.2, 30: 0.4, 60: 0.2, 90: 0.2})


def test_a_rare_sector_joins_its_neighbour_and_its_time_is_not_lost(lump):
    cases = lump(scatter((10, 1, 6, 0, 60000), (10, 1, 6, 60, 39999), (10, 1, 6, 90, 1)))
    assert {case.sector_deg: case.probability for case in cases} == pytest.approx({0: 0.6, 60: 0.4})


def test_the_sea_states_of_a_bin_do_equal_damage(lump):
    cases = lump(scatter((10, 1, 6, 0, 81 * 16), (10, 2, 6, 0, 81), (10, 3, 6, 0, 16)))
    assert [case.weather.hs_m for case in cases] == [1, 2, 3]


@pytest.mark.parametrize(("waves_from", "worst"), [(120, 120), (60, 60), (300, 120)])
def test_the_pile_is_worst_off_on_the_side_that_the_waves_come_from(lump, waves_from, worst):
    header = "wind,hs,tp,wind direction,wave direction,count"
    (case,) = lump(scatter((10, 1, 6, 90, waves_from, 1), header=header))
    assert case.weather.misalignment_deg == 30
    flown = np.cos(np.radians(np.arange(0, 360, 15) - 30)) ** 4  # Along the waves, to the left.
    expected = np.cos(np.radians(np.arange(0, 360, 15) - worst)) ** 4
    assert case.by_bearing(flown) == pytest.approx(expected)


@pytest.mark.parametrize("stamp", ["%Y-%m-%dT%H:%M:%SZ", "%d.%m.%Y %H:%M", "%m/%d/%y %I:%M %p"])
def test_a_time_series_may_have_any_usual_dates_and_a_short_gap(lump, stamp):
    (case,) = lump(series([h for h in range(0, 120, 3) if h != 30], stamp))
    assert case.probability == pytest.approx(1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN.replace("0.25", "0.15"), "probabilities sum to 0.9, not 1"),
        (CLEAN.replace("2.5", "NaN"), "line 3: hs = 'NaN' is not a finite number"),
        (CLEAN.replace("2.5", "-999"), "line 3: hs = '-999' is outside 0 to 25 m"),
        (CLEAN.replace("5.5", "0"), "line 2: tp = '0' is too short"),
        (scatter(*[(10, 1, 6, 0, 1)] * 5)[:-5], "line 6: .* cut short"),
        (CLEAN.replace("wind", "wnid"), "no column is named 'wind'.*columns.wind"),
        (CLEAN.replace("wind", "wind (Bft)"), "wind is in 'Bft'"),
        (CLEAN.replace("misalignment", "ws"), "both 'wind' and 'ws' may be the wind"),
        (CLEAN.replace("misalignment", "mwd"), "no column is named 'wind_direction'"),
        (scatter((10, 1, 6, 0, 0)), "every count is 0"),
        (series([0, 3, 6, 7, 10, 13]), "line 5: .*time steps must be even"),
        (series([0, 3, 6, 30, 33]), "line 5: .*comes 8 usual steps after"),
        (series([0, 3, 3, 6]), "line 4: .*is not after the row above"),
    ],
)
def test_a_bad_table_is_refused_with_the_cause(lump, text, words):
    with pytest.raises(InputError, match=words):
        lump(text)


def test_columns_may_have_the_files_own_names(lump):
    (case,) = lump(scatter((4, 12, 1, 6, 1), header="wind,Mast,hs,tp,p"), columns={"wind": "mast"})
    assert case.weather.wind_m_s == 12


def test_too_many_cases_or_rows_are_refused(lump, monkeypatch):
    rows = scatter(*((4 + n / 500, 1, 6, 0, 1) for n in range(5001)))
    with pytest.raises(InputError, match="5001 different cases, and the limit is 5000"):
        lump(rows, "cases")
    monkeypatch.setattr(_site_file, "MOST_ROWS", 5000)
    with pytest.raises(InputError, match="more than 5000 rows"):
        lump(rows)
