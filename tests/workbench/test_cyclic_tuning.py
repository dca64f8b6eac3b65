"""What `tune` and `doctor` do for `ipc` and `mixing`."""

import math
import re
import tomllib

import numpy as np
import pytest

import made_up_deck as made_up
from pydiscon import Context, Measurements, load
from pydiscon.core.parameters import changed
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.features.ipc import Ipc
from support import RPM, cli, edit

QUICK = (*made_up.RATINGS, "--pitch-frequency-rad-s", "0.3")
SPEED, STEP, LAG = 11 * RPM, 0.01, 0.5


@pytest.fixture
def tune(deck, capsys):
    """Return the status, the file's tables and all that was said."""

    def run(*flags):
        path = deck.with_name("c.toml")
        status = cli("tune", deck, "-o", path, *QUICK, "--enable", *flags)
        tables = tomllib.loads(path.read_text("utf-8")) if path.exists() else None
        return status, tables, "".join(capsys.readouterr())

    return run


def growth(law, turbine, slope, blades=3):
    """Return by how much a swing grows in half a minute, on rigid blades behind the lag."""
    pitch, sent, sizes = np.zeros(blades), np.zeros(blades), []
    for step in range(round(75.0 / STEP)):
        time = step * STEP
        at = SPEED * time + math.tau * np.arange(blades) / blades
        moments = 1e3 * np.cos(at) * (time < 5.0) - slope * pitch + step * 1e-3
        m = Measurements(time, STEP, SPEED, pitch=(0.5,) * blades, azimuth=at[0])
        m = m._replace(hub_wind_speed=40.0, root_moment_out_of_plane=tuple(moments.tolist()))
        if not step:
            law.reset(m, c := Context(turbine, m))
        pitch += (sent - pitch) * STEP / LAG
        sent = np.array(law.step(m, c).blade_pitch)
        sizes.append(abs(pitch[0]))
    return max(sizes[6000:]) / max(sizes[3000:4500])


@pytest.mark.slow
def test_lead_gain_and_phase_margin_are_those_of_the_actuator_and_the_law(deck, tune):
    status, tables, said = tune("ipc", "--ipc-harmonics", "1", "--pitch-lag-s", LAG)
    lead = math.atan(SPEED * LAG) + 1.5 * STEP * SPEED - math.atan(0.05)
    assert status == 0
    assert tables["ipc"]["table_lead_1p_deg"][-1] == pytest.approx(math.degrees(lead), abs=0.01)

    controller = load(deck.with_name("c.toml"))
    law, margin = controller.laws["ipc"], float(said.split("\n\n")[0].split()[-2])
    slope = 0.4 * SPEED * math.hypot(1.0, SPEED * LAG) / law.table_gain_1p_rad_nm_s[-1]

    def with_error(degrees):
        leads = tuple(lead + degrees for lead in law.table_lead_1p_deg)
        trial = changed(law, table_lead_1p_deg=leads, flapwise=0.0)
        return growth(trial, controller.turbine, slope)

    assert max(with_error(margin - 5.0), with_error(5.0 - margin)) < 1.0
    assert max(with_error(margin + 5.0), with_error(-5.0 - margin)) > 1.0


@pytest.mark.slow
def test_a_slow_actuator_lowers_the_default_gain_and_makes_a_high_one_unstable(deck, tune):
    edit(deck.with_name("Servo.dat"), {"DLL_DT": 0.25})
    status, tables, said = tune("ipc", "--pitch-lag-s", "1", "--ipc-bandwidth", "4")
    assert (status, tables) == (1, None) and "[ipc] is at fault" in said
    status, tables, said = tune("ipc", "--pitch-lag-s", "1")
    moduli = re.findall(r"(?m)^ +[\d.]+ +\d+, \d+ .* ([\d.]+)$", said)
    assert status == 0 and min(map(float, moduli)) >= 0.6
    assert tables["ipc"]["leak_per_s"] < 0.95 * 0.2 * 0.4 * SPEED


@pytest.mark.slow
def test_two_blades_get_1p_alone_and_a_teetering_hub_is_refused(deck, tune):
    edit(deck.with_name("ED.dat"), {"NumBl": 2})
    assert "collective" in tune("ipc", "--ipc-harmonics", "2")[2]
    status, tables, _ = tune("ipc")
    assert (status, tables["ipc"]["harmonics"]) == (0, 1)
    edit(deck.with_name("ED.dat"), {"TeetDOF": True})
    status, _, said = tune("ipc")
    assert status == 2 and "teetering" in said
    law = load(deck.with_name("c.toml")).laws["ipc"]
    assert [found.key for found in Ipc.check_deck(Deck(deck), law, None)] == ["TeetDOF"]


@pytest.mark.slow
def test_a_helix_makes_up_for_the_actuator_and_attach_sets_individual_pitch(deck, tune):
    flags = "--mixing-frequency-hz", "0.05", "--pitch-lag-s", LAG, "--min-speed-rpm", "11"
    status, tables, said = tune("mixing", *flags)
    gain = 1.0 / math.hypot(1.0, LAG * (SPEED + math.tau * 0.05))
    assert status == 0 and tables["mixing"]["actuator_gain"] == pytest.approx(gain)
    assert "set min_pitch_deg" in said
    edit(deck.with_name("Servo.dat"), {"Ptch_Cntrl": 0})
    assert cli("attach", deck, deck.with_name("c.toml")) == 0
    assert Deck(deck).servo.integer("Ptch_Cntrl") == 1


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--mixing-amplitude-deg", "10"), "too much for a pitch rate of 8 deg/s"),
        (("--mixing-strouhal", "0.3", "--mixing-frequency-hz", "0.1"), "not both"),
        (("--mixing-pattern", "pulse", "--mixing-direction", "clockwise"), "no effect"),
    ],
)
def test_mixing_that_cannot_be_had_is_refused(tune, flags, words):
    status, tables, said = tune("mixing", *flags)
    assert (status, tables) == (2, None) and words in said
