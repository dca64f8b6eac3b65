"""A HAWC2 model and a description, as turbines for `tune`, `check` and the plant."""

import tomllib

import numpy as np
import pytest
from pydiscon_workbench.plant_model import from_deck

import made_up_deck as made_up
from made_up_htc import write_htc
from pydiscon import InputError, load
from pydiscon_hil import simulate
from pydiscon_workbench.design import check, tune
from support import DESCRIPTION, RPM, cli, rewrite


@pytest.fixture
def htc(deck, tmp_path):
    return write_htc(tmp_path / "hawc2", deck)


@pytest.fixture
def described(tmp_path):
    path = tmp_path / "turbine.toml"
    path.write_text(DESCRIPTION.read_text().replace("..", DESCRIPTION.parents[1].as_posix()))
    return path


@pytest.mark.slow
def test_a_hawc2_model_tunes_as_its_openfast_twin(htc, deck):
    flags = {"rated_power_kw": 4000, "rated_speed_rpm": 11, "min_speed_rpm": 5, "min_pitch_deg": 0}
    ours = load(tune(htc, htc.with_name("c.toml"), enable="aad", pitch_frequency_rad_s=0.25))
    twin = load(
        tune(deck, deck.with_name("c.toml"), enable="aad", pitch_frequency_rad_s=0.25, **flags)
    )
    blades = made_up.BLADE_DENSITY * (made_up.TIP**3 - made_up.HUB**3)
    inertia = blades + made_up.HUB_INERTIA + made_up.GENERATOR_INERTIA
    assert ours.turbine.inertia_kg_m2 == pytest.approx(inertia, rel=0.005)
    assert (ours.turbine.rated_power_kw, ours.turbine.min_rotor_speed_rpm) == pytest.approx(
        (4e3, 5)
    )
    for pitch in (0.15, 0.3):
        assert ours.laws["pitch"].gains(pitch) == pytest.approx(
            twin.laws["pitch"].gains(pitch), 0.1
        )
    for table, key in (("torque", "optimal_gain_nm_s2"), ("tower_motion", "fore_aft_hz")):
        values = (getattr(each.laws[table], key) for each in (ours, twin))
        assert next(values) == pytest.approx(next(values), rel=0.04)


@pytest.mark.slow
@pytest.mark.parametrize(("source", "rated"), [("htc", (4e6, 11)), ("described", (5e6, 12.1))])
def test_check_and_the_plant_take_it_too(request, source, rated):
    turbine = request.getfixturevalue(source)
    file = tune(turbine, turbine.with_name("c.toml"))
    found = check(turbine, file, [16])
    flown = simulate(load(file), from_deck(turbine).plant(16.0), 40.0)
    power, speed, pitch = (
        flown[x][-200:].mean() for x in ("electrical_power", "rotor_speed", "pitch")
    )
    assert found.stable and (power, speed / RPM) == pytest.approx(rated, rel=0.01)
    assert pitch == pytest.approx(found.models[0].point.pitch, abs=np.radians(1))


@pytest.mark.parametrize(
    "save",
    [
        lambda text: b"\xef\xbb\xbf" + text.replace("\n", "\r\n").encode(),
        lambda text: text.replace(" ", "\t").replace("./data/", ".\\DATA\\").encode("utf-16"),
        lambda text: text.replace(";", "; größe").replace("begin", "BEGIN").encode("cp1252"),
    ],
)
def test_a_model_reads_the_same_however_it_was_saved(htc, save):
    def read():
        model = from_deck(htc)
        return model.turbine.inertia_kg_m2, model.structure.tower, list(model.structure.blade.chord)

    clean = read()
    for path in (*htc.parent.iterdir(), *(htc.parents[1] / "data").iterdir()):
        path.write_bytes(save(path.read_text()))
    assert read() == clean


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("htc/turbine.htc", "end aero;", "", "the block aero never ends"),
        ("htc/turbine.htc", "ae.dat", "other.dat", "there is no file data/other.dat"),
        ("htc/turbine.htc", "deltat 0.01", "deltat [dt]", "deltat needs 1 number"),
        ("htc/turbine.htc", "htc/bodies.inc", "htc/turbine.htc", "continues in over 50 files"),
        ("htc/turbine.htc", "init_regulation_advanced", "mine", "--rated-power-kw"),
        ("htc/bodies.inc", "set 1 3", "set 1 9", "has no set 1 9"),
        ("data/beams.st", "4000.0", "-4000", "mass and stiffness above 0"),
        ("data/pc.dat", r"2 9 100[\s\S]*", "", "no whole pc file"),
    ],
)
def test_a_spoilt_model_is_refused_with_the_cause(htc, capsys, name, old, new, message):
    rewrite(htc.parents[1] / name, old, new)
    assert cli("tune", htc, "-o", htc.with_name("c.toml")) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2", "must begin with format = 1"),
        ("hub_height_m", "hub_height", "Did you mean 'hub_height_m'"),
        ("gear_ratio = 97", "", "gear_ratio"),
        ("generator_inertia_kg_m2 = .*", "", "needs a generator_inertia_kg_m2"),
        ("rotor.txt", "other.txt", "other.txt"),
    ],
)
def test_a_spoilt_description_is_refused_with_the_cause(described, capsys, old, new, message):
    rewrite(described, old, new)
    assert cli("tune", described, "-o", described.with_name("c.toml")) == 2
    assert message in capsys.readouterr().err


def test_a_description_is_never_written_over_or_taken_from_a_parameter_file(described, tuned):
    text = described.read_text()
    assert cli("tune", described, "-o", described) == cli("check", tuned, described) == 2
    assert described.read_text() == text


def test_a_described_floater_gets_a_loop_below_its_platforms_mode(described, capsys):
    rewrite(described, "step_s", "platform_period_s = 27\nstep_s")
    file = tune(described, described.with_name("c.toml"))
    assert tomllib.loads(file.read_text())["floating"]["platform_frequency_hz"] == pytest.approx(
        1 / 27
    )
    assert float(capsys.readouterr().out.split("Pitch loop: ")[1].split()[0]) < 2 * np.pi / 27
    assert check(described, file, [13, 20]).stable
    with pytest.raises(InputError, match="aad is refused on a floater"):
        tune(described, file, enable="aad")


@pytest.mark.slow
def test_a_heavy_rotor_gets_more_proportional_gain_for_its_integral_gain(described):
    def reset_s():
        kp, ki = load(tune(described, described.with_name("c.toml"))).laws["pitch"].gains(0.1)
        return kp / ki

    usual = reset_s()
    rewrite(described, "43.7e6", "120e6")
    start_up_s = 120e6 * (12.1 * RPM) ** 2 * 0.944 / 5e6
    assert usual < 6 < start_up_s / 2 <= reset_s()
