"""`pydiscon check`, and `doctor`'s use of it."""

import csv
import re

import numpy as np
import pytest
from pydiscon_workbench.plant_model import from_deck

from made_up_deck import RATINGS
from pydiscon import load
from pydiscon_hil import simulate
from pydiscon_workbench import design
from pydiscon_workbench.design import linearise
from support import DESCRIPTION, add_law, append, cli, rosco_examples, rosco_folder, scale

NOD = """
    gain: float = param("rad per m/s^2")
    def step(self, m, c):
        return Term(pitch=self.gain * m.fore_aft_acceleration)
"""


def check(file, *flags, turbine=DESCRIPTION):
    return cli("check", turbine, file, *flags)


def margins(file):
    with (file.with_name(f"{file.stem}-check") / "margins.csv").open(encoding="utf-8-sig") as table:
        return list(csv.DictReader(table))


def test_a_tuned_file_is_stable_and_gets_its_page(tuned, capsys):
    assert check(tuned) == 0
    assert "Every loop is stable" in capsys.readouterr().out
    rows = margins(tuned)
    assert {row["loop"] for row in rows} == {"pitch", "torque", "drivetrain_damper"}
    above = [row for row in rows if float(row["wind_m_s"]) > 13]
    assert [float(row["power_kw"]) for row in above] == pytest.approx([5000] * len(above), abs=5)
    page = (tuned.parent / "c-check" / "report.html").read_text("utf-8")
    for part in (
        "Bode",
        "Nyquist",
        "sensitivity",
        "Step responses",
        "Campbell",
        "operating curves",
    ):
        assert part in page
    assert page.count("<img") + page.count("<svg") >= 6


@pytest.mark.slow
def test_thirty_times_the_integral_gain_is_unstable_and_the_cure_works(tuned, capsys):
    scale(tuned, "pitch", "table_ki", 30)
    assert check(tuned, "--winds", "16") == 1
    said = capsys.readouterr().out
    assert "UNSTABLE at 16 m/s" in said
    cure = float(re.search(r"pitch at ([\d.]+) of its gain", said)[1])
    for key in ("table_kp_s", "table_ki"):
        scale(tuned, "pitch", key, 0.9 * cure)
    assert check(tuned, "--winds", "16") == 0


def swing(file, wind):
    """Return how the swing of speed grows on the plant, from the second 20 s to the fifth."""
    model = from_deck(DESCRIPTION)
    speed = simulate(load(file), model.plant(lambda t: wind + 0.01 * (t > 5)), 100.0)["rotor_speed"]
    parts = [np.ptp(part) for part in np.split(speed, 5)]
    return parts[4] / parts[1], parts[4]


@pytest.mark.slow
@pytest.mark.parametrize(("share", "grows"), [(0.8, False), (1.25, True)])
def test_a_users_law_goes_unstable_on_the_plant_at_its_gain_margin(tuned, share, grows):
    add_law(tuned, NOD, "gain = -0.02")
    rise = 10 ** (linearise(DESCRIPTION, tuned, 20).margins["mine_pitch"].gain_db / 20)
    tuned.write_text(tuned.read_text().replace("gain = -0.02", f"gain = {-0.02 * rise * share}"))
    assert check(tuned, "--winds", "20") == grows
    growth, size = swing(tuned, 20.0)
    assert (growth > 1.0 or size > 0.01) == grows


def test_a_law_with_a_long_memory_is_measured_and_its_delay_counts(tuned):
    add_law(
        tuned,
        """
        def reset(self, m, c):
            self.past = [0.0] * 20
        def step(self, m, c):
            self.past = [*self.past[1:], m.fore_aft_acceleration]
            return Term(pitch=0.004 * self.past[0])
        """,
    )
    answer = linearise(DESCRIPTION, tuned, 18).controller[
        "mine_pitch_term", "fore_aft_acceleration"
    ]
    assert answer(2j) == pytest.approx(0.004 * np.exp(-2j * 19 * 0.025), rel=0.02)


def test_a_law_that_acts_once_in_ten_steps_counts_as_its_mean(tuned):
    add_law(
        tuned,
        """
        def reset(self, m, c):
            self.count, self.held = 0, 0.0
        def step(self, m, c):
            self.count += 1
            if self.count % 10 == 0:
                self.held = 0.004 * m.fore_aft_acceleration
            return Term(pitch=self.held)
        """,
    )
    answer = linearise(DESCRIPTION, tuned, 18).controller[
        "mine_pitch_term", "fore_aft_acceleration"
    ]
    assert abs(answer(1j)) == pytest.approx(0.004, rel=0.05)
    assert -0.25 <= np.angle(answer(1j)) <= 0.0


def test_a_law_that_only_shakes_the_blades_changes_no_margin(tuned):
    alone = linearise(DESCRIPTION, tuned, 12.5).margins["pitch"].modulus
    law = add_law(tuned, "def step(self, m, c):\n    return Term(pitch=0.03 * sin(2 * m.time))")
    law.write_text("from math import sin\n" + law.read_text())
    found = design.check(DESCRIPTION, tuned, [12.5])
    assert found.models[0].margins["pitch"].modulus == pytest.approx(alone)
    assert found.notes == ["Left out, since no sensor moves it: mine."]


@pytest.mark.slow
def test_a_derated_point_is_checked_at_its_own_power(tuned):
    assert check(tuned, "--winds", "16", "--power-kw", "2500") == 0
    row = next(row for row in margins(tuned) if row["loop"] == "pitch")
    assert (float(row["power_kw"]), row["derated"]) == (pytest.approx(2500, rel=0.01), "True")
    assert float(row["pitch_deg"]) > np.degrees(linearise(DESCRIPTION, tuned, 16).point.pitch) + 1


@pytest.mark.slow
def test_every_feature_together_is_stable_and_has_its_loop(tmp_path, capsys):
    deck, file = rosco_examples() / "NREL-5MW" / "NREL-5MW.fst", tmp_path / "c.toml"
    assert cli("tune", deck, "-o", file, "--enable", "aad,agt,atmd,ipc,curtail,sco,yaw") == 0
    append(file, '[[events]]\ntime_s = 5.0\naction = "emergency_stop"')
    assert check(file, "--winds", "9,16", turbine=deck) == 0
    loops = {row["loop"].partition("_")[0] for row in margins(file)}
    assert loops >= {"pitch", "torque", "aad", "agt", "atmd", "cyclic"}
    assert "no part of steady operation: [[events]]" in capsys.readouterr().out


@pytest.mark.slow
def test_a_library_is_measured_from_outside_as_its_own_gains_say(tmp_path):
    deck, file = rosco_examples() / "NREL-5MW" / "NREL-5MW.fst", tmp_path / "c.toml"
    own = deck.with_name("DISCON.IN")
    library = rosco_folder() / "lib" / "libdiscon.so"
    file.write_text(f"format = 1\n[library]\npath = '{library}'\nparameter_file = '{own}'\n")
    model = linearise(deck, file, 18)

    def numbers(key):
        return np.array(re.search(rf"(.*)! *{key}\s", own.read_text())[1].split(), float)

    angles, corner = numbers("PC_GS_angles"), numbers("F_LPFCornerFreq")[0]
    kp, ki = (-np.interp(model.point.pitch, angles, numbers(f"PC_GS_{k}")) for k in ("KP", "KI"))
    for s in (0.3j, 1j):
        wanted = (kp + ki / s) * corner / (s + corner)
        assert model.controller["pitch_demand", "generator_speed"](s) == pytest.approx(wanted, 0.05)
    assert model.stable and linearise(deck, file, 5.5).stable


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--winds", "12;18"), "commas between"),
        (("--winds", "0"), "from 1 to 60"),
        (("--winds", "45"), "no operating point"),
        (("--power-kw", "nan"), "above 0"),
        (("--linearise",), "is no deck"),
        (("--lin", "nowhere"), "no such file"),
    ],
)
def test_bad_input_gives_status_2_and_its_cause(tuned, capsys, flags, message):
    assert check(tuned, *flags) == 2
    assert message in capsys.readouterr().err


def test_another_report_is_not_overwritten(tuned, tmp_path):
    (tmp_path / "report.html").write_text("mine")
    assert check(tuned, "--out", tmp_path) == 2
    assert (tmp_path / "report.html").read_text() == "mine"


@pytest.mark.slow
def test_doctor_finds_a_gain_that_was_raised_by_hand(deck, capsys, monkeypatch):
    monkeypatch.setattr("pydiscon_workbench.commands.doctor._try", lambda deck: [])
    file = deck.with_name("c.toml")
    assert cli("tune", deck, "-o", file, *RATINGS) == cli("attach", deck, file) == 0
    assert cli("doctor", deck) == 0
    assert "ok: Every loop is stable" in capsys.readouterr().out
    scale(file, "pitch", "table_ki", 30)
    assert cli("doctor", deck) == 1
    assert "error: margins: UNSTABLE at" in capsys.readouterr().out
