"""A second `tune` keeps the user's work."""

import contextlib
import io
import re
import shutil
import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from made_up_deck import write_deck, write_rosco_file
from pydiscon import load
from pydiscon_hil import REFERENCE_FILE
from pydiscon_workbench.decks.aerodyn import read_blade
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.files.statements import leaves, statements
from pydiscon_workbench.tuning.bem import rotor_table
from support import add_law, append, cli, edit, rewrite

ROSCO = {"PerfFileName": '"rotor.txt"', "F_NotchFreqs": 6.0, "F_NotchBetaNum": 0}
ROSCO |= {"F_NotchBetaDen": 0.1, "F_GenSpdNotch_N": 1, "F_GenSpdNotch_Ind": 1}
ROSCO |= {"Y_ControlMode": 1, "Y_Rate": 0.007, "PF_Mode": 1, "PF_Offsets": "0 0.02 0"}
ROSCO |= {"SD_Mode": 1, "SD_MaxPit": 0.4}


def tune(file, *flags, status=0):
    with contextlib.redirect_stdout(io.StringIO()) as said:
        assert cli("tune", file.with_name("turbine.fst"), "-o", file, *flags) == status
    return said.getvalue()


def tables(file):
    load(file)
    return tomllib.loads(file.read_text("utf-8"))


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    deck = write_deck(tmp_path_factory.mktemp("first") / "deck")
    deck.with_name("rotor.txt").write_text(rotor_table(read_blade(Deck(deck))).to_text("Made up"))
    write_rosco_file(deck.parent, **ROSCO)
    tune(deck.with_name("c.toml"), "--pitch-frequency-rad-s", "0.3", "--enable", "sco")
    return deck.with_name("c.toml")


@pytest.fixture
def file(first, tmp_path):
    return shutil.copytree(first.parent, tmp_path / "moved é") / "c.toml"


@pytest.mark.slow
def test_with_nothing_new_the_file_stays_byte_for_byte_even_once_roscos_is_gone(file, first):
    said = tune(file)
    assert "As before in c.toml: --enable sco,yaw --pitch-frequency-rad-s 0.3" in said
    assert "No value has changed." in said and file.read_bytes() == first.read_bytes()
    edit(file.with_name("Servo.dat"), {"YawSpr": 9e9, "YawDamp": 2e7})
    assert cli("attach", file.with_name("turbine.fst"), file) == 0
    file.with_name("DISCON.IN").unlink()
    for _ in range(2):
        assert "Not carried" not in tune(file)
        assert tables(file) | {"tune": 0} == tables(first) | {"tune": 0}


def test_edits_comments_laws_and_events_stay_while_the_design_moves(file, first):
    rewrite(file, r"^overspeed_fault = .*", "overspeed_fault = 1.33  # By our gearbox's maker")
    rewrite(file, r"^kp_nm_s = \S+", "# Found on the rig.\nkp_nm_s = 2d7")
    rewrite(file, r"^format = 1", "# Turbine 12, north row\nformat = 1")
    rewrite(file, r"^\[curtail\]\nenabled = false", "[curtail]\nenabled = true\npower_kw = 3000")
    rewrite(file, r"^table_ki = ", "# Watch these.\ntable_ki = ")
    add_law(file, "pass")
    append(file, '\n[[events]]  # A drill\ntime_s = 5\naction = "normal_stop"\n# The end\n')
    lines = [line for line in file.read_text().splitlines()[6:] if "#" in line and "=" not in line]
    said = tune(file, "--pitch-frequency-rad-s", "0.15", "--enable", "agt")
    text = file.read_text().replace("2d7", "2e7")
    now, before = tomllib.loads(text), tables(first)
    assert "mine" in load(file).laws and "agt" in load(file).laws
    assert now["pitch"]["table_ki"] == pytest.approx(
        np.divide(before["pitch"]["table_ki"], 4), 1e-3
    )
    assert (now["torque"]["kp_nm_s"], now["curtail"]["power_kw"]) == (2e7, 3000)
    assert now["sco"]["enabled"] and now["curtail"]["enabled"]
    assert now["events"] == [{"time_s": 5, "action": "normal_stop"}]
    assert set(lines) <= set(text.splitlines()) and "# Turbine 12, north row\n" in text
    assert "overspeed_fault = 1.33  # By our gearbox's maker\n" in text
    assert "# Watch these.\ntable_ki = " in text and text.count("Pitch loop: ") == 1
    assert "# Pitch loop: 0.150 rad/s" in text and "--enable agt` finds" not in text
    assert re.search(r"\[pitch\] .*table_ki by up to 75 %", said)
    assert re.search(r"Kept as you have it(?s:.*)\[monitors\] overspeed_fault", said)
    tune(file)
    assert file.read_text().replace("2d7", "2e7") == text


@pytest.mark.slow
def test_a_change_of_the_deck_moves_the_gains_and_an_edit_of_the_turbine_enters_them(file, first):
    before = tables(first)
    edit(file.with_name("ED.dat"), {"GenIner": 4e6 + before["turbine"]["inertia_kg_m2"]})
    tune(file)
    assert tables(file)["torque"]["ki_nm"] == pytest.approx(2 * before["torque"]["ki_nm"], 1e-5)
    tripled = 3 * before["turbine"]["inertia_kg_m2"]
    rewrite(file, r"^inertia_kg_m2 = \S+", f"inertia_kg_m2 = {tripled}")
    tune(file)
    assert tables(file)["torque"]["ki_nm"] == pytest.approx(3 * before["torque"]["ki_nm"], 1e-5)


@pytest.mark.slow
def test_the_margins_are_those_of_the_edited_gains_and_a_deleted_key_is_designed_again(file, first):
    gains = [300 * gain for gain in tables(first)["pitch"]["table_ki"]]
    rewrite(file, r"^table_ki = \[[^\]]*\]", f"table_ki = {gains}")
    edited = file.read_bytes()
    assert "Your edits in c.toml are part of the design" in tune(file, status=1)
    assert file.read_bytes() == edited
    rewrite(file, r"^table_ki = .*\n", "")
    assert "[pitch] table_ki added" in tune(file)
    assert tables(file)["pitch"] == tables(first)["pitch"]


@pytest.mark.slow
def test_what_was_switched_off_or_removed_stays_so_and_a_flag_outranks_an_edit_of_its_key(file):
    rewrite(file, r"^\[yaw\]\nenabled = true", "[yaw]\nenabled = false")
    rewrite(file, r"^\[weather\]\n(.+\n)*", "")
    rewrite(file, r"^\[\[faults\]\]\n(.+\n)*", "")
    rewrite(file, r"^min_rotor_speed_rpm = \S+", "min_rotor_speed_rpm = 6")
    for flags in (("--min-speed-rpm", "5.5", "--disable", "sco"), ()):
        tune(file, *flags)
        now = tables(file)
        assert not now["yaw"]["enabled"] and not now["sco"]["enabled"]
        assert "weather" not in now and "faults" not in now
        assert now["turbine"]["min_rotor_speed_rpm"] == 5.5


@pytest.mark.slow
def test_afresh_keeps_nothing_but_a_copy(file):
    add_law(file, "pass")
    before = file.read_bytes()
    assert "As before" not in tune(file, "--afresh", "--pitch-frequency-rad-s", "0.2")
    assert "laws" not in tables(file) and not tables(file)["sco"]["enabled"]
    assert file.with_name("c.toml.bak").read_bytes() == before


def test_a_file_that_remembers_nothing_keeps_its_settings_and_gets_new_gains(file, first):
    file.write_text(REFERENCE_FILE.read_text("utf-8"), "utf-8")
    rewrite(file, r"^restart_delay_s = \S+", "restart_delay_s = 77")
    rewrite(file, r"^\[aic\]\nenabled = false", "[aic]\nenabled = true")
    add_law(file, "pass")
    assert "did not say how it was tuned" in tune(file, "--pitch-frequency-rad-s", "0.3")
    now = tables(file)
    assert now["supervisor"]["restart_delay_s"] == 77 and now["aic"]["enabled"] and now["laws"]
    assert (now["pitch"], now["turbine"]) == (tables(first)["pitch"], tables(first)["turbine"])
    assert "drivetrain_damper" not in now


@pytest.mark.slow
def test_a_file_from_windows_keeps_its_line_ends_and_a_broken_one_is_only_copied(file):
    text = file.read_text("utf-8").replace("format = 1", "format = 1  # Größe")
    file.write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    tune(file, "--pitch-damping", "0.7")
    assert b"Gr\xc3\xb6\xc3\x9fe\r\n" in file.read_bytes() and tables(file)["sco"]["enabled"]
    assert not re.search(b"[^\r]\n", file.read_bytes())
    file.write_text("[turbine")
    assert "nothing is kept" in tune(file, "--pitch-frequency-rad-s", "0.3")
    assert file.with_name("c.toml.bak2").read_text() == "[turbine"


def test_a_typing_error_or_a_wrong_remembered_flag_is_named_and_nothing_is_written(file, capsys):
    rewrite(file, r"^overspeed_fault = \S+", "overspeed_fault = 1,3")
    tune(file, status=2)
    assert "with a decimal point" in capsys.readouterr().err and "1,3" in file.read_text()
    rewrite(file, "= 1,3", "= 1.3")
    rewrite(file, r"^pitch_frequency_rad_s =", "pitch_frequency =")
    tune(file, status=2)
    assert "[tune] unknown key 'pitch_frequency'" in capsys.readouterr().err


PIECES = [
    "# A comment = [", "", "  ", "k{n} = 1  # [x]", 'k{n} = "a # ] \\" = b"', "[t{n}]  # x = 1",
    "k{n} = [\n  1, # ]\n\n  [2],\n]", "k{n} = '''\n[no]\n'''", '"a = {n}".b = {{c = 1}}',
    "[[list]]", "[u{n}.v]",
]  # fmt: skip


@given(st.lists(st.sampled_from(PIECES), min_size=1, max_size=12))
def test_statements_make_up_the_text_and_know_their_places(pieces):
    text = "".join(piece.format(n=n) + "\n" for n, piece in enumerate(pieces))
    found, end = statements(text)
    assert "".join(map(str, found)) + end == text
    places = {each.place for each in found}
    assert all(place in places or place[:-1] in places for place in leaves(tomllib.loads(text)))
