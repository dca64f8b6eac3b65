"""What `tune` and `attach` do for the features."""

import math
import re
import tomllib
from dataclasses import replace

import control
import numpy as np
import pytest

import made_up_deck as made_up
from pydiscon import InputError, load
from pydiscon_hil.plant.structure import Damper
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.drivetrain import Rotor
from pydiscon_workbench.decks.inputfile import InputFile
from pydiscon_workbench.decks.structural_control import nacelle_dampers
from pydiscon_workbench.decks.tower import Tower, monopile, soil_flexibility
from pydiscon_workbench.features.atmd.design import alkhoury_model, mass_damper, passive_tuning
from pydiscon_workbench.features.registry import Options
from pydiscon_workbench.tuning.decay import identify
from pydiscon_workbench.tuning.structure import read_mechanics
from support import ROOT, cli, copy_deck, edit, public_deck, rewrite

RATINGS = ("--rated-power-kw", "4200", "--rated-speed-rpm", "11.5")
QUICK = (*RATINGS, "--pitch-frequency-rad-s", "0.3")


def tune(deck, *flags):
    return cli("tune", deck, "-o", deck.with_name("c.toml"), *QUICK, *flags)


def mechanics_of(deck, **options):
    return read_mechanics(Deck(deck), Rotor(Deck(deck)), 1.0, Options(**options), [])


@pytest.mark.parametrize(("mu", "ratio", "damping"), [(1, 0.989, 5), (2, 0.979, 7), (3, 0.97, 8.5)])
def test_the_passive_tuning_gives_the_papers_numbers(mu, ratio, damping):
    assert passive_tuning(mu / 100, 0.0212) == pytest.approx((ratio, damping / 100), abs=1e-3)


@pytest.mark.slow
def test_every_feature_has_a_table_and_is_on_only_if_named(deck):
    assert tune(deck, "--enable", "fcs, AGT") == 0
    tables = tomllib.loads(deck.with_name("c.toml").read_text())
    enabled = {
        name: tables[name]["enabled"] for name in ("aad", "agt", "sco", "aic", "fcs", "atmd")
    }
    assert [name for name, on in enabled.items() if on] == ["agt", "fcs"]
    rewrite(deck.with_name("c.toml"), r"(\[aad\]\nenabled =) false", r"\1 true")
    with pytest.raises(InputError, match="tune --enable aad"):
        load(deck.with_name("c.toml"))


@pytest.mark.slow
def test_a_deck_with_no_damper_gets_one_of_a_hundredth_of_its_mass(deck, capsys):
    assert tune(deck, "--enable", "aad,agt,atmd,sco,aic,fcs") == 0
    assert "aad     agt  atmd_x  atmd_y" in capsys.readouterr().out
    assert cli("attach", deck, deck.with_name("c.toml")) == 0
    assert "NStCfiles  unused -> c_stc.dat" in capsys.readouterr().out
    blades = 3 * made_up.BLADE_DENSITY * (made_up.TIP - made_up.HUB)
    whole = 250000 + blades + made_up.TOWER_DENSITY * made_up.TOWER_HEIGHT
    law = load(deck.with_name("c.toml")).laws["atmd"]
    for axis, (_, damper) in zip(
        (law.fore_aft, law.side_side), nacelle_dampers(Deck(deck)), strict=True
    ):
        assert damper == pytest.approx(
            (0.01 * whole, axis.stiffness_n_m, axis.damping_n_s_m, 4), rel=0.002
        )
        assert axis.stroke_m == 3.6


@pytest.mark.slow
def test_attach_makes_the_decks_own_damper_active_and_keeps_its_file(tmp_path, capsys):
    deck = copy_deck(public_deck("dtu10mw_monopile"), tmp_path / "deck")
    stc, file = deck.with_name("StC_passive.dat"), deck.with_name("c.toml")
    before = stc.read_text()
    assert cli("tune", deck, "-o", file, "--enable", "atmd", *QUICK[-2:]) == 0
    assert cli("attach", deck, file) == 0
    pairs = zip(before.splitlines(), stc.read_text().splitlines(), strict=True)
    assert [new.split()[:2] for old, new in pairs if old != new] == [
        ["5", "StC_CMODE"],
        ["1", "StC_CChan"],
    ]
    assert stc.with_name(f"{stc.name}.orig").read_text() == before
    edit(stc, {"StC_X_M": 30000, "StC_Y_DOF": False})
    capsys.readouterr()
    assert cli("doctor", deck) == 1
    said = capsys.readouterr().out
    assert "designed for 20000" in said and "along Y, and the nacelle has none" in said


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "torque", "mode"), [(3, 2e6, "5"), (1, 2e6, "0"), (3, 999999, "0"), (3, 5e7, "0")]
)
def test_attach_takes_over_only_a_real_brake_that_openfast_can_model(deck, method, torque, mode):
    edit(deck.with_name("Servo.dat"), {"HSSBrTqF": torque})
    edit(deck.with_name("ED.dat"), {"Method": method})
    assert tune(deck) == 0 and cli("attach", deck, deck.with_name("c.toml")) == 0
    assert InputFile(deck.with_name("Servo.dat")).text("HSSBrMode") == mode


@pytest.mark.slow
def test_a_floaters_speed_loop_is_not_given_up_for_damping_that_it_cannot_have(tmp_path, capsys):
    deck, file = public_deck("nrel5mw_oc4semi"), tmp_path / "c.toml"
    assert cli("tune", deck, "-o", file, "--enable", "aad", "--aad-damping", "0.3") == 0
    said = capsys.readouterr().out
    assert "No gain adds 0.3" in said
    assert float(re.search(r"Pitch loop: (\S+)", said)[1]) > 0.09  # Half of 0.84 * 0.24 rad/s.


@pytest.mark.slow
def test_a_refusal_names_the_loop_at_fault(deck, capsys):
    assert tune(deck, "--enable", "aad", "--pitch-frequency-rad-s", "3") == 1
    assert "The loop of [pitch] is at fault. Lower --pitch" in capsys.readouterr().out
    assert not deck.with_name("c.toml").exists()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--aad-damping", "0.1"), "no effect without --enable aad"),
        (("--enable", "atmd", "--atmd-mass-kg", "9e5"), "above 30 %"),
        (("--enable", "atmd", "--atmd-mass-kg", "10", "--atmd-damping", "0.5"), "cannot add"),
        (("--decay-run", "nowhere.outb"), "no such file"),
    ],
)
def test_flags_that_cannot_be_met_are_refused(deck, capsys, flags, words):
    assert tune(deck, *flags) == 2 and words in capsys.readouterr().err


@pytest.mark.slow
def test_a_damping_that_the_papers_design_cannot_use_is_pointed_out(deck, capsys):
    tune(deck, "--enable", "atmd", "--atmd-design", "alkhoury", "--atmd-damping", "0.1")
    assert "--atmd-damping has no effect" in capsys.readouterr().out


def test_the_towers_damping_is_that_of_free_decays_in_openfast():
    pile = mechanics_of(public_deck("dtu10mw_monopile"))
    assert (pile.tower.damping, pile.side.damping) == pytest.approx((0.0115, 0.0108), rel=0.2)
    land = mechanics_of(public_deck("nrel5mw_land"))
    assert (land.tower.damping, land.side.frequency_hz) == pytest.approx((0.0041, 0.312), rel=0.2)


def test_a_spring_at_the_foot_lowers_the_frequency_as_dunkerley_says(deck):
    edit(deck, {"Gravity": 0})
    firm = Tower(Deck(deck), Rotor(Deck(deck)), None)
    soft = Tower(Deck(deck), Rotor(Deck(deck)), None, np.diag([0.0, 1e-11]))
    rocking = 1e-11 * (firm.mass @ firm.height**2 + firm.head_inertia)
    periods = [(math.tau * tower.mode().frequency_hz) ** -2 for tower in (firm, soft)]
    assert periods[1] == pytest.approx(periods[0] + rocking, rel=0.01)


def test_the_soil_of_an_ssi_file_is_read(tmp_path):
    deck = copy_deck(public_deck("dtu10mw_monopile"), tmp_path / "deck")
    rewrite(deck.with_name("SubDyn.dat"), r'^( +1)( +1){6} +""', r'\1 0 0 1 0 0 1 "ssi.dat"')
    stiffness = {"Kxx": 4e9, "Kyy": 4e9, "Kxty": -3e10, "Kytx": 3e10, "Ktxtx": 9e11, "Ktyty": 9e11}
    deck.with_name("ssi.dat").write_text("".join(f"{v} {k}\n" for k, v in stiffness.items()))
    for side in (False, True):
        assert soil_flexibility(Deck(deck), side) @ [[4e9, -3e10], [-3e10, 9e11]] == pytest.approx(
            np.eye(2), abs=1e-9
        )
    firm, arm = mechanics_of(public_deck("dtu10mw_monopile")).tower, np.array([1.0, 179.0])
    spring = firm.mass_kg * (math.tau * firm.frequency_hz) ** 2
    softening = 1 + spring * arm @ soil_flexibility(Deck(deck), False) @ arm
    expected = firm.frequency_hz / math.sqrt(softening)  # As if all the mass were at the hub.
    assert mechanics_of(deck).tower.frequency_hz == pytest.approx(expected, rel=0.015)


def write_decay(path, *modes, channel="TTDspFA"):
    time = np.arange(0, 80, 0.05)
    signal = 0.3 + 0 * time
    for size, hertz, damping in modes:
        w = math.tau * hertz
        signal += size * np.exp(-damping * w * time) * np.cos(w * math.sqrt(1 - damping**2) * time)
    rows = "".join(f"{t:.4f}\t{x:.4e}\n" for t, x in zip(time, signal, strict=True))
    path.write_text("\n" * 6 + f"Time\t{channel}\n(s)\t(m)\n" + rows)
    return path


def test_a_decay_run_gives_frequency_and_damping_and_a_softer_foot(deck):
    firm = mechanics_of(deck)
    hertz = 0.85 * firm.tower.frequency_hz
    run = write_decay(deck.with_name("decay.out"), (0.5, hertz, 0.017), (0.1, 1.7, 0.05))
    assert identify(run) == (pytest.approx((hertz, 0.017), rel=0.002), None)
    soft = mechanics_of(deck, decay_run=run)
    assert soft.tower.frequency_hz == pytest.approx(hertz, rel=1e-4)
    assert soft.side.frequency_hz == pytest.approx(0.85 * firm.side.frequency_hz, rel=0.01)
    # A tower that rocks on its foot bends less, and moves more of its own mass.
    assert soft.tower.nod_rad_m < firm.tower.nod_rad_m and soft.tower.mass_kg > firm.tower.mass_kg
    given = mechanics_of(deck, decay_run=run, tower_frequency_hz=0.2, tower_mass_kg=5e5).tower
    assert (given.frequency_hz, given.mass_kg) == (0.2, 5e5)


@pytest.mark.parametrize(
    ("modes", "channel", "words"),
    [
        ([(0.5, 0.2, 0.05), (0.5, 0.23, 0.05)], "TTDspFA", "no free decay of one mode"),
        ([], "TTDspFA", "does not swing"),
        ([(0.5, 0.2, 0.01)], "RotSpeed", "one of TwrTpTDxi"),
    ],
)
def test_a_run_that_is_no_decay_is_refused(tmp_path, modes, channel, words):
    with pytest.raises(InputError, match=words):
        identify(write_decay(tmp_path / "run.out", *modes, channel=channel))


def test_the_papers_four_coordinates_have_the_beams_first_mode():
    deck = Deck(public_deck("dtu10mw_monopile"))
    tower = Tower(deck, Rotor(deck), monopile(deck))
    mass, stiffness, at_hub, _ = tower.foundation(-30.0, deck.hub_height)
    squares, shapes = np.linalg.eig(np.linalg.solve(mass, stiffness))
    shape = shapes[:, squares.argmin()] / (at_hub @ shapes[:, squares.argmin()])
    # The beam's own is 2 % lower, for its weight.
    assert squares.min() ** 0.5 / math.tau == pytest.approx(tower.mode().frequency_hz, rel=0.03)
    assert shape @ mass @ shape == pytest.approx(tower.modal_mass, rel=0.01)


def test_the_papers_observer_does_nearly_as_well_as_full_state_feedback(deck):
    """Their section 4.3, on their model, driven by white force at the hub."""
    damper = Damper(8000.0, 25000.0, 2500.0, None)
    mechanics = replace(mechanics_of(deck), dampers=(damper, None))
    axis = mass_damper(mechanics, Options(atmd_design="alkhoury"), 0.01, 0.1)[0].fore_aft
    model = alkhoury_model(mechanics.foundation, mechanics.tower, damper)
    a, b, c = np.array(model.a), np.array(model.b)[:, None], np.array(model.c)
    assert axis.sensors == ("velocity",) and a.shape == (8, 8)
    assert axis.feedback == pytest.approx(control.lqr(a, b, np.eye(8), 1e-8)[0][0], rel=1e-4)

    w = math.tau * mechanics.tower.frequency_hz * np.linspace(0.3, 2, 600)
    hub = np.append(mechanics.foundation.at_hub, 0)
    carried = np.append(mechanics.foundation.at_hub, 1)
    mass = np.pad(mechanics.foundation.mass, (0, 1)) + 8000 * np.outer(carried, carried)
    push = np.r_[np.zeros(4), np.linalg.solve(mass, hub)]
    observer, feedback = np.array(axis.observer), np.array([axis.feedback])
    observed = control.ss(a - observer @ c - b @ feedback, observer, -feedback, 0)(1j * w)

    def rms(gains):
        responses = [
            np.linalg.solve(1j * x * np.eye(8) - a - b @ gain, push)[:4] @ hub
            for x, gain in zip(w, gains, strict=True)
        ]
        return np.linalg.norm(responses)

    full = rms([-np.array([axis.feedback])] * w.size)
    assert rms([gain * c for gain in observed]) == pytest.approx(full, rel=0.02)


MODEL = (ROOT / "tests" / "samples" / "format1" / "atmd_model.toml").read_text()


@pytest.mark.slow
def test_a_users_model_gets_its_regulator_and_observer(deck):
    deck.with_name("m.toml").write_text(MODEL)
    assert tune(deck, "--enable", "atmd", "--atmd-model", deck.with_name("m.toml")) == 0
    law = load(deck.with_name("c.toml")).laws["atmd"]
    # For x'' = -k x - c x' + b u, the gain on x is (sqrt(k^2 + b^2 q / r) - k) / b.
    assert law.fore_aft.feedback[0] == pytest.approx((math.sqrt(9 + 4e-8 / 1e-7) - 3) / 2e-4)
    assert law.side_side is None


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("format = 1", "", "format = 1"),
        ("qe =", "q_e =", "Did you mean 'qe'"),
        ("re = [[0.01]]", "re = [[0.01, 0]]", "re must hold 1 rows of 1"),
        ("-0.3]]\nb = [0, 2e-4]", "0.3]]\nb = [0, 0]", "no regulator"),
    ],
)
def test_a_users_model_that_is_wrong_is_refused(deck, capsys, old, new, words):
    deck.with_name("m.toml").write_text(MODEL.replace(old, new))
    assert tune(deck, "--enable", "atmd", "--atmd-model", deck.with_name("m.toml")) == 2
    assert words in capsys.readouterr().err
