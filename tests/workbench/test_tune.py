import dataclasses
import math
import re
import tomllib

import numpy as np
import pytest

from made_up_deck import RATINGS, write_deck, write_rosco_file
from pydiscon import Law, Term, load
from pydiscon_hil import reference_controller, reference_plant, simulate, turbulent_wind
from pydiscon_hil.plant import Plant
from pydiscon_hil.plant.mechanics import DrivetrainMode, Mechanics, TowerMode
from pydiscon_hil.plant.reference import STRUCTURE
from pydiscon_workbench.linear.loops import is_stable
from pydiscon_workbench.linear.systems import part, poles_of, response
from pydiscon_workbench.tuning.bench import Bench
from pydiscon_workbench.tuning.curve import Curve
from pydiscon_workbench.tuning.operating import Aerodynamics
from pydiscon_workbench.tuning.pitch_gains import PitchLoop, Targets
from support import RPM, add_law, cli, copy_deck, edit, public_deck, rosco_examples

BASELINE = reference_controller()
AERO = Aerodynamics(BASELINE.turbine)
QUICK = ("--pitch-frequency-rad-s", "0.3")  # A given frequency needs no search for margins.


def tuned(deck, *flags):
    assert cli("tune", deck, "-o", deck.with_name("c.toml"), *flags) == 0
    return tomllib.loads(deck.with_name("c.toml").read_text("utf-8"))


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    deck = write_deck(tmp_path_factory.mktemp("clean") / "deck")
    write_rosco_file(deck.parent)
    return tuned(deck, *QUICK)


@pytest.mark.slow
@pytest.mark.parametrize("schedule", ["table", "koukoura", "dtu"])
def test_an_unseen_direct_drive_turbine_regulates_with_the_default_tuning(deck, schedule, capsys):
    tuned(deck, *RATINGS, "--schedule", schedule)
    assert (
        len(
            re.findall(
                r"(?m)^ +[\d.]+ +11\.00 +[\d.]+ +pitch( +[\d.]+){3}$", capsys.readouterr().out
            )
        )
        > 5
    )
    controller = load(deck.with_name("c.toml"))
    shaft = DrivetrainMode.of_two_masses(8.0, 0.1, 5.03e6, controller.turbine.inertia_kg_m2)
    structure = dataclasses.replace(STRUCTURE, hub_height_m=102.0, drivetrain=(shaft,))
    flown = simulate(
        controller, Plant(controller.turbine, structure, turbulent_wind(17.0, 200.0)), 200.0
    )
    assert flown["electrical_power"].mean() == pytest.approx(4e6, rel=0.003)
    assert flown["rotor_speed"] == pytest.approx(11 * RPM, rel=0.12)
    assert flown["rotor_speed"].mean() == pytest.approx(11 * RPM, rel=0.003)


def test_ratings_and_limits_come_from_roscos_file_but_no_gains(clean):
    turbine = clean["turbine"]
    assert (turbine["rated_power_kw"], turbine["max_generator_torque_nm"]) == (4200, 3.9e6)
    assert turbine["rated_rotor_speed_rpm"] * RPM == pytest.approx(1.2)
    assert turbine["min_rotor_speed_rpm"] * RPM == pytest.approx(0.5)
    assert math.radians(turbine["max_pitch_rate_deg_s"]) == pytest.approx(0.1)
    assert np.radians(clean["min_pitch"]["pitch_deg"]) == pytest.approx([0, 0.05, 0.3], rel=1e-4)
    assert clean["torque"]["constant_power"] is False
    assert max(clean["pitch"]["table_kp_s"]) < 4


@pytest.mark.slow
def test_tune_says_what_the_earlier_file_had_that_the_new_one_lacks(deck, capsys):
    write_rosco_file(deck.parent)
    tuned(deck, *QUICK, "--enable", "sco")
    add_law(deck.with_name("c.toml"), "pass")
    cli("attach", deck, deck.with_name("c.toml"))
    assert cli("tune", deck, "-o", deck.with_name("another.toml"), *QUICK) == 0
    assert "Not carried over from it: [sco], [laws.mine].\n" in capsys.readouterr().out


@pytest.mark.slow
def test_an_attached_deck_is_tuned_again_from_our_own_file_and_nothing_is_lost(deck, clean):
    write_rosco_file(deck.parent)
    tuned(deck, *QUICK)
    assert cli("attach", deck, deck.with_name("c.toml")) == 0
    deck.with_name("DISCON.IN").unlink()
    with deck.with_name("c.toml").open("a") as file:
        file.write("# my note\n")
    again = tuned(deck, "--pitch-frequency-rad-s", "0.15")
    assert again["turbine"] == clean["turbine"]
    assert again["min_pitch"] == clean["min_pitch"]
    assert again["pitch"]["table_ki"] == pytest.approx(
        np.array(clean["pitch"]["table_ki"]) / 4, rel=5e-3
    )
    assert deck.with_name("c.toml.bak").read_text().endswith("# my note\n")


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("Description", "Beschreibung f\xfcr 5\xb0\x85").encode("latin-1"),
        lambda text: re.sub(r"(?<![\w.])(\d+\.\d+)(?=\s)", r"\1D+00", text).encode(),
        lambda text: re.sub(
            r'"[^"]*"|[A-Za-z]\w*', lambda m: m[0] if '"' in m[0] else m[0].swapcase(), text
        ).encode(),
    ],
    ids=["crlf-bom", "latin-1", "fortran", "case"],
)
def test_a_deck_tunes_the_same_however_its_files_were_saved(deck, clean, save):
    write_rosco_file(deck.parent)
    for path in deck.parent.iterdir():
        path.write_bytes(save(path.read_text()))
    assert tuned(deck, *QUICK) == clean


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((), "--rated-power-kw and --rated-speed-rpm"),
        (("--rated-power-kw", "4000", "--rated-speed-rpm", "1"), "never gives 4000 kW at 1 rpm"),
        (
            ("--rated-power-kw", "-4", "--rated-speed-rpm", "11"),
            "--rated-power-kw -4.0 is not allowed",
        ),
        ((*RATINGS, "--rotor-table", "none.txt"), "none.txt: no such file"),
        ((*RATINGS, "--enable", "add"), "Did you mean 'aad'"),
    ],
)
def test_bad_input_gives_status_2_and_one_line(deck, capsys, flags, message):
    assert cli("tune", deck, "-o", deck.with_name("c.toml"), *flags) == 2
    said = capsys.readouterr().err
    assert message in said
    assert said.count("\n") == 1
    assert not deck.with_name("c.toml").exists()


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("ED.dat", {"NumBl": 0}, "NumBl is 0; it must be 2 or 3"),
        ("ED.dat", {"TowerHt": 0}, "must be above TowerBsHt"),
        ("ED.dat", {"TwrFile": '"Towr.dat"'}, "Did you mean 'Tower.dat'? It is named by TwrFile"),
        ("Blade.dat", {"BldEdgSh(2)": 0}, "describe no real structure"),
        ("Shape.dat", {"NumBlNds": 1}, "two or more rows"),
        ("Tower.dat", {"AdjFASt": 1e-4}, "cannot carry its own weight"),
    ],
)
def test_a_deck_that_is_no_turbine_is_refused_with_the_cause(deck, capsys, name, values, message):
    edit(deck.with_name("ED.dat"), {"DrTrDOF": True})
    edit(deck.with_name(name), values)
    assert cli("tune", deck, "-o", deck.with_name("c.toml"), *RATINGS) == 2
    assert message in capsys.readouterr().err


def test_a_rigid_deck_takes_its_inertia_from_simplified_elastodyn(deck):
    edit(deck, {"CompElast": 3})
    keys = "True GenDOF,3 NumBl,70 TipRad,2 HubRad,0 PreCone,0 ShftTilt,8e7 RotIner,500 GenIner"
    more = "100 GBoxRatio", "-5 OverHang", "2 Twr2Shft", "100 TowerHt"
    deck.with_name("ED.dat").write_text("\n".join(["-", "-", *keys.split(","), *more]))
    assert tuned(deck, *RATINGS, *QUICK)["turbine"]["inertia_kg_m2"] == 8e7 + 500 * 100**2


@pytest.mark.slow
def test_a_slow_actuator_in_the_deck_gets_a_gentler_loop(deck):
    quick = tuned(deck, *RATINGS)["pitch"]
    edit(deck.with_name("Servo.dat"), {"BPCutoff": 0.2})
    assert tuned(deck, *RATINGS)["pitch"]["table_ki"][1] < 0.9 * quick["table_ki"][1]


def test_an_unstable_design_is_refused(deck, capsys):
    assert (
        cli("tune", deck, "-o", deck.with_name("c.toml"), *RATINGS, "--pitch-frequency-rad-s", "3")
        == 1
    )
    assert "UNSTABLE" in capsys.readouterr().out
    assert not deck.with_name("c.toml").exists()


@pytest.mark.slow
def test_a_floater_whose_period_the_deck_does_not_tell_needs_the_flag(deck, capsys):
    edit(deck, {"CompMooring": 3})
    edit(deck.with_name("ED.dat"), {"PtfmPDOF": True})
    assert cli("tune", deck, "-o", deck.with_name("c.toml"), *RATINGS) == 2
    assert "--platform-period-s" in capsys.readouterr().err
    assert (
        tuned(deck, *RATINGS, "--platform-period-s", "25")["floating"]["platform_frequency_hz"]
        == 0.04
    )
    frequency = re.search(r"Pitch loop: ([\d.]+)", capsys.readouterr().out)[1]
    assert float(frequency) < math.tau / 25


@pytest.mark.slow
def test_a_floater_refuses_a_land_tuning_for_its_negative_damping(tmp_path, capsys):
    deck = copy_deck(public_deck("nrel5mw_oc4semi"), tmp_path / "semi")
    assert cli("tune", deck, "-o", tmp_path / "c.toml", "--pitch-frequency-rad-s", "0.6") == 1
    assert "this is negative damping" in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("deck", "kilowatts"),
    [
        ("BAR_10/BAR_10.fst", 5000),
        ("IEA-15-240-RWT/IEA-15-240-RWT-Monopile/IEA-15-240-RWT-Monopile.fst", 15000),
        ("IEA-15-240-RWT/IEA-15-240-RWT-UMaineSemi/IEA-15-240-RWT-UMaineSemi.fst", 15000),
    ],
)
def test_other_public_turbines_tune_with_no_flag(tmp_path, deck, kilowatts):
    assert cli("tune", rosco_examples() / deck, "-o", tmp_path / "c.toml") == 0
    controller = load(tmp_path / "c.toml")
    assert controller.turbine.rated_power_kw == kilowatts
    assert ("floating" in controller.laws) == ("Semi" in deck)


def test_the_gains_put_the_poles_where_they_were_asked_for():
    points = [AERO.point(wind, 0.0, 2e6) for wind in (13.0, 15.0, 17.0)]
    law = PitchLoop(AERO, points, True).law("table", Targets(np.full(3, 0.5), np.full(3, 0.8)))
    for point in points:
        slopes, (kp, ki) = AERO.frozen_slopes(AERO.torque, point), law.gains(point.pitch)
        own = -slopes.speed - AERO.rated_torque / point.speed
        poles = np.roots([43.7e6, own - slopes.pitch * kp, -slopes.pitch * ki])
        assert sorted(poles, key=np.imag) == pytest.approx([-0.4 - 0.3j, -0.4 + 0.3j])


def test_the_gain_margin_is_the_rise_that_makes_the_loop_unstable():
    mechanics = Mechanics(blades=3, drivetrain=(), tower=TowerMode(0.324, 4e5, 0.01, 0.02))
    point = AERO.point(14.0, 0.0, 2e6)
    closed = Bench(Curve(AERO, None, 1.0), mechanics, 0.01).closed(BASELINE.laws, point)
    rise = 10 ** (closed.loops["pitch"].gain_db / 20)
    stable = [is_stable(poles_of(closed.scaled("pitch", share * rise))) for share in (0.97, 1.03)]
    assert rise > 1 and stable == [True, False]


@pytest.mark.slow
def test_the_linear_model_answers_a_pitch_sine_as_the_plant_does(monkeypatch):
    """The plant's rotor is a table, whose wake is always settled."""
    monkeypatch.setattr("pydiscon_workbench.tuning.linear_plant._WAKE_RADII", 1e-3)
    w, point = 0.3, AERO.point(20.0, 0.0, 2e6)

    class Shake(Law):
        def step(self, m, c):
            return Term(pitch=0.003 * math.sin(w * m.time))

    flown = simulate(BASELINE.with_laws(shake=Shake()), reference_plant(20.0), 6 * math.tau / w)
    half = flown["time"].size // 2
    demand = flown["pitch_demand"][half:, 0] - flown["pitch_demand"][half:, 0].mean()
    measured = 2j * np.mean(demand * np.exp(-1j * w * flown["time"][half:])) / 0.003
    mechanics = Mechanics(
        blades=3, drivetrain=(), tower=TowerMode(0.324, 4e5, 0.01, 0.0), pitch_lag_s=0.11
    )
    closed = Bench(Curve(AERO, None, 1.0), mechanics, 0.025).closed(BASELINE.laws, point)
    answer = response(part(closed.system, ["pitch_demand"], ["added_pitch"]), np.array([w]))
    assert measured == pytest.approx(answer.item(), rel=0.05)
