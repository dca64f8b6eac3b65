"""What `tune` takes from ROSCO's file, and what it says of the rest."""

import contextlib
import io
import math
import re
import tomllib

import pytest

from made_up_deck import write_deck, write_rosco_file
from pydiscon import load
from pydiscon_workbench.decks.aerodyn import read_blade
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.features.registry import FEATURES, Options
from pydiscon_workbench.migration.account import Fate, Request
from pydiscon_workbench.migration.rosco import migrate
from pydiscon_workbench.tuning.bem import rotor_table
from pydiscon_workbench.tuning.survey import survey
from support import RPM, cli, rosco_examples

QUICK = ("--pitch-frequency-rad-s", "0.3")
YAW = {"Y_ControlMode": 1, "Y_Rate": 0.007, "Y_uSwitch": 9.0, "Y_ErrThresh": "11.0 5.5"}
YAW |= {"F_YawErr": 0.05, "Y_MErrSet": 2.5}
IPC = {"IPC_ControlMode": 1, "IPC_IntSat": 0.06, "IPC_Vramp": "8.5 10.5", "IPC_SatMode": 2}
IPC |= {"IPC_KI": "1e-8 0"}
MIXING = {"AWC_Mode": 1, "AWC_NumModes": 1, "AWC_n": -1, "AWC_freq": 0.02, "AWC_amp": 1.5}
MIXING |= {"AWC_clockangle": 30}
NOTCHES = {"F_NotchFreqs": "4.0 9.0 6.0", "F_NotchBetaNum": "0 0 0.05"}
NOTCHES |= {"F_NotchBetaDen": "0.1 0.2 0.25", "F_GenSpdNotch_N": 2, "F_GenSpdNotch_Ind": "1 3"}
STOPS = {"SD_Mode": 1, "SD_EnablePitch": 1, "SD_MaxPit": 0.4, "SD_EnableGenSpeed": 1}
STOPS |= {"SD_MaxGenSpd": 1.44, "SD_EnableTime": 1, "SD_Time": 500, "SD_EnableYawError": 1}
STOPS |= {"SD_MaxYawError": 33, "SD_YawErrorCornerFreq": 0.25, "SD_Method": 2, "SD_Stage_N": 3}
STOPS |= {"SD_MaxPitchRate": "0.07 0.035 0.02", "SD_StagePitch": "0.7 1.0 1.6"}
STOPS |= {"SD_MaxTorqueRate": "5e5 5e5 5e5"}
OTHERS = {"PRC_Mode": 2, "PRC_Comm": 0, "PRC_R_Speed": 0.9, "PRC_R_Torque": 0.8, "PRC_R_Pitch": 1}
OTHERS |= {"TRA_Mode": 1, "TRA_ExclSpeed": 0.8, "TRA_ExclBand": 0.1, "TRA_RateLimit": 0.008}
OTHERS |= {"TD_Mode": 1, "FA_KI": 0.01, "FA_IntSat": 0.03, "PF_Mode": 1, "PF_Offsets": "0 0.02 0"}
OTHERS |= {"PA_Mode": 2, "PA_CornerFreq": 12.0, "PA_Damping": 0.8, "SU_Mode": 1}
OTHERS |= {"SU_StartTime": 15, "Flp_Mode": 2, "ZMQ_Mode": 1, "Sail_Mode": 3, "VS_MinTq": 10}
OPEN_LOOP = {"OL_Mode": 1, "OL_Filename": '"open loop.dat"', "Ind_Breakpoint": 1}
OPEN_LOOP |= {"Ind_BldPitch": "2 2 2", "Ind_GenTq": 4, "Ind_YawRate": 0}


def tuned(deck, *flags):
    with contextlib.redirect_stdout(io.StringIO()) as said:
        assert cli("tune", deck, "-o", deck.with_name("c.toml"), *QUICK, *flags) == 0
    load(deck.with_name("c.toml"))
    return tomllib.loads(deck.with_name("c.toml").read_text("utf-8")), said.getvalue()


@pytest.fixture(scope="module")
def everything(tmp_path_factory):
    deck = write_deck(tmp_path_factory.mktemp("everything") / "deck")
    deck.with_name("open loop.dat").write_text(
        "! Time Pitch Other Torque\n50 0.1 7 3e6\n60 0.2 7 3e6\n"
    )
    write_rosco_file(deck.parent, **YAW, **IPC, **MIXING, **NOTCHES, **STOPS, **OTHERS, **OPEN_LOOP)
    return tuned(deck)


@pytest.fixture(scope="module")
def account(tmp_path_factory):
    """Migrates a file with these keys, and designs nothing."""
    deck = write_deck(tmp_path_factory.mktemp("accounts") / "deck")
    table = deck.with_name("rotor.txt")
    table.write_text(rotor_table(read_blade(Deck(deck))).to_text("A made-up rotor"))

    def of(request=None, **keys):
        write_rosco_file(deck.parent, PerfFileName='"rotor.txt"', **keys)
        return migrate(survey(Deck(deck), Options(), table), request or Request(Options()))

    return of


def dropped(account):
    return {row.theirs: row.ours for row in account.rows if row.fate is Fate.DROPPED}


def test_each_feature_that_rosco_has_on_is_switched_on(everything):
    tables, _ = everything
    on = [name for name in FEATURES if tables[name]["enabled"]]
    assert on == ["aad", "yaw", "ipc", "curtail", "exclusion", "mixing", "playback"]


@pytest.mark.parametrize(
    ("table", "key", "value"),
    [
        ("yaw", "rate_deg_s", math.degrees(0.007)),
        ("yaw", "deadband_deg", [11, 5.5]),
        ("yaw", "deadband_wind_m_s", [9, 9.01]),
        ("yaw", "averaging_s", 20),
        ("yaw", "stop_error_deg", [33]),
        ("yaw", "stop_averaging_s", 4),
        ("ipc", "harmonics", 1),
        ("ipc", "limit_deg", math.degrees(0.06)),
        ("ipc", "fade_from_m_s", 8.5),
        ("ipc", "fade_to_m_s", 10.5),
        ("ipc", "floor", "limit"),
        ("aad", "limit_deg", math.degrees(0.03)),
        ("mixing", "direction", "counterclockwise"),
        ("mixing", "amplitude_deg", 1.5),
        ("mixing", "frequency_hz", 0.02),
        ("mixing", "phase_deg", 30),
        ("curtail", "speed_fraction", 0.9),
        ("curtail", "power_kw", 4200 * 0.9 * 0.8),
        ("exclusion", "rate_rpm_s", 0.008 / RPM),
        ("speed_filter", "notches_hz", [4 / math.tau, 6 / math.tau]),
        ("speed_filter", "notch_damping", [0.1, 0.25]),
        ("speed_filter", "notch_gain", [0, 0.2]),
        ("monitors", "overspeed_alarm", 1.2),
        ("stop", "normal_rate_deg_s", math.degrees(0.07)),
        ("stop", "second_rate_deg_s", math.degrees(0.035)),
        ("stop", "second_rate_from_deg", math.degrees(0.7)),
        ("stop", "torque_ramp_s", 4.2e6 / 0.96 / 1.2 / 5e5),
        ("pitch_actuator", "frequency_hz", 12 / math.tau),
        ("playback", "file", "open loop.dat"),
        ("playback", "columns", ["time_s", "pitch1_rad pitch2_rad pitch3_rad", "", "torque_nm"]),
    ],
)
def test_limits_deadbands_and_notches_are_kept(everything, table, key, value):
    is_text = table == "playback" or isinstance(value, str)
    assert everything[0][table][key] == (value if is_text else pytest.approx(value, rel=1e-4))


def test_bands_events_and_faults_are_kept(everything):
    tables, _ = everything
    assert tables["exclusion"]["bands_rpm"] == [pytest.approx([0.75 / RPM, 0.85 / RPM], rel=1e-4)]
    starts, stops = {"time_s": 15, "action": "start"}, {"time_s": 500, "action": "normal_stop"}
    assert tables["events"] == [starts, stops]
    offset = pytest.approx(math.degrees(0.02))
    fault = {"kind": "pitch_offset", "time_s": 0, "blade": 2, "offset_deg": offset}
    assert tables["faults"] == [fault]


def test_the_cut_out_is_the_wind_at_which_the_steady_pitch_reaches_roscos_limit(everything):
    tables, said = everything
    rows = re.findall(r"(?m)^ +([\d.]+) +[\d.]+ +([\d.]+) +pitch ", said)
    winds = [float(wind) for wind, pitch in rows if float(pitch) < math.degrees(0.4)]
    assert max(winds) <= tables["weather"]["cut_out_wind_m_s"] <= float(rows[len(winds)][0])


@pytest.mark.parametrize(
    "row",
    [
        r"kept +VS_RtPwr +\[turbine\] rated_power_kw = 4200",
        r"kept +Y_ControlMode = 1 +\[yaw\] is on",
        r"designed anew +PC_GS_KP +\[pitch\] gains",
        r"designed anew +IPC_KI +\[ipc\] gains",
        r"dropped +Flp_Mode = 2 +Flaps need a law of your own",
        r"dropped +ZMQ_Mode = 1 +Write the farm's controller",
        r"dropped +Sail_Mode = 3 +It has no counterpart",
        r"dropped +VS_MinTq = 10 ",
        r"dropped +SD_StagePitch, after the first",
    ],
)
def test_the_table_gives_each_settings_fate(everything, row):
    assert re.search(f"(?m)^{row}", everything[1])


def test_the_features_sentences_tell_of_the_kept_values(everything):
    assert "no limit" not in everything[1] and "no band" not in everything[1]


@pytest.mark.slow
def test_flags_outrank_roscos_file_and_disable_leaves_a_feature_off(deck):
    write_rosco_file(deck.parent, **YAW, **MIXING)
    flags = "--disable", "yaw", "--mixing-amplitude-deg", "0.7", "--rated-power-kw", "4100"
    tables, said = tuned(deck, *flags)
    assert not tables["yaw"]["enabled"] and tables["mixing"]["amplitude_deg"] == 0.7
    assert re.search(r"dropped +Y_ControlMode = 1 +--disable yaw,", said) and "Y_Rate" not in said
    assert re.search(r"dropped +AWC_amp +--mixing-amplitude-deg overrides it", said)
    assert re.search(r"designed anew +VS_RtPwr +\[turbine\] rated_power_kw = 4100", said)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--disable", "yow"), "--disable: no feature 'yow'. Did you mean"),
        (("--disable", "ipc", "--enable", "ipc"), "--enable and --disable both name ipc"),
        (("--disable", "ipc", "--keep-library"), "--disable has no effect with --keep-library"),
    ],
)
def test_a_wrong_disable_is_refused(deck, flags, words, capsys):
    write_rosco_file(deck.parent)
    assert cli("tune", deck, "-o", deck.with_name("c.toml"), *flags) == 2
    assert words in capsys.readouterr().err


@pytest.mark.slow
def test_what_cannot_be_designed_or_is_out_of_range_is_dropped_with_its_cause(deck):
    write_rosco_file(deck.parent, **YAW | {"Y_ErrThresh": "11 400"}, TD_Mode=1)
    deck.with_name("Blade.dat").rename(deck.with_name("Elsewhere.dat"))
    deck.write_text(re.sub(r"1 +CompElast", "2 CompElast", deck.read_text()))
    tables, said = tuned(deck, "--inertia-kg-m2", "8e7")
    assert not tables["aad"]["enabled"] and tables["yaw"]["enabled"]
    assert re.search(r"dropped +TD_Mode = 1 +aad needs the tower's modes", said)
    assert re.search(r"dropped +Y_ErrThresh, Y_uSwitch +\[yaw\] deadband_deg", said)


@pytest.mark.parametrize(
    ("keys", "theirs", "words"),
    [
        ({"Y_ControlMode": 2}, "Y_ControlMode = 2", "No law yaws by pitch"),
        ({"Y_ControlMode": 1}, "Y_ControlMode, or the rest of it", "no line sets Y_Rate"),
        (MIXING | {"AWC_Mode": 4}, "AWC_Mode = 4", "does not follow a moment"),
        (MIXING | {"AWC_n": 2}, "AWC_Mode = 1", "neither"),
        ({"PC_MinRat": -0.05}, "PC_MinRat = -0.05", "both directions"),
        ({"Fl_Mode": 2, "F_FlCornerFreq": 0.2}, "Fl_Mode = 2", "does not pitch"),
        (STOPS | {"SD_MaxPit": 0.01}, "SD_MaxPit = 0.01", "no wind"),
        (NOTCHES | {"F_NotchFreqs": "400 9 6"}, "F_GenSpdNotch_Ind", "too fast"),
        (NOTCHES | {"F_GenSpdNotch_Ind": "1 7"}, "Notches on the speed, or the rest of it", "7"),
    ],
)
def test_nothing_is_left_behind_in_silence(account, keys, theirs, words):
    assert words in dropped(account(**keys))[theirs]


def test_a_file_with_nothing_on_drops_nothing(account):
    plain = account(IPC_ControlMode=0, Flp_Mode=0, PC_MinRat=-0.1, SD_EnableYawError=1)
    assert not dropped(plain) and not plain.features


def test_the_yaw_error_trip_alone_leaves_the_drive_off_unless_yaw_is_asked_for(account):
    for enable, drives in (((), False), (("yaw",), True)):
        found = account(Request(Options(), enable=enable), **STOPS)
        assert f"[yaw] drive = {str(drives).lower()}" in [row.ours for row in found.rows]


def test_an_older_files_one_notch_and_its_damper_without_a_switch_are_found(account):
    found = account(F_NotchType=3, F_NotchCornerFreq=3.0, F_NotchBetaNumDen="0 0.25", FA_KI=0.1)
    assert list(found.features) == ["aad"]
    assert any("notches_hz = [0.47746]" in row.ours for row in found.rows)


@pytest.mark.slow
def test_roscos_own_floater_keeps_its_actuator_and_its_notch_on_the_tower_top(tmp_path):
    family = rosco_examples() / "IEA-15-240-RWT"
    deck = family / "IEA-15-240-RWT-UMaineSemi" / "IEA-15-240-RWT-UMaineSemi.fst"
    assert cli("tune", deck, "-o", tmp_path / "c.toml", "--pitch-frequency-rad-s", "0.1") == 0
    tables = tomllib.loads((tmp_path / "c.toml").read_text("utf-8"))
    assert tables["floating"]["notches_hz"] == pytest.approx([3.355 / math.tau], rel=1e-4)
    assert tables["pitch_actuator"]["frequency_hz"] == pytest.approx(0.25, rel=1e-4)
