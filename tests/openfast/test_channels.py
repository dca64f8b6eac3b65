"""Each example of an optional channel, flown off and on. `attach` sets the deck's switches."""

import re
import shutil

import numpy as np
import pytest
from openfast_io.turbsim_file import TurbSimFile

from flying import OLDER, fly, land, prepare, to_version_4
from pydiscon_workbench.decks.deck import Deck
from support import (
    ROOT,
    add_law,
    append,
    cli,
    copy_deck,
    edit,
    need,
    public_deck,
    rewrite,
    rosco_examples,
    rosco_folder,
)

pytestmark = pytest.mark.slow


def on_rosco(deck):
    """Return a parameter file that has the deck's own ROSCO as its library."""
    file, own = deck.with_name("c.toml"), Deck(deck).servo.named_path("DLL_InFile")
    library = rosco_folder() / "lib" / "libdiscon.so"
    file.write_text(f"format = 1\n[library]\npath = '{library}'\nparameter_file = '{own}'\n")
    return file


def off_and_on(openfast, deck, file, example, keys=""):
    flights = []
    for added in ("", f"[laws.example]\nclass = '{ROOT / 'examples' / example}'\n{keys}"):
        append(file, added)
        assert cli("attach", deck, file) == 0
        flights.append(fly(openfast, deck))
    return flights


def put_out(path, *names):
    rewrite(path, r"^(\s*OutList.*\n)", "\\1" + "".join(f'"{name}"\n' for name in names))


def test_a_law_yaws_the_nacelle_into_the_wind(openfast, tmp_path, parameters):
    deck = land(tmp_path, 10)
    edit(Deck(deck).main.named_path("InflowFile"), {"PropagationDir": -8})
    put_out(Deck(deck).structure.path, "YawPzn")
    off, on = off_and_on(openfast, deck, parameters, "yaw.py:FollowWind", "rate_deg_s = 1")
    assert abs(off["YawPzn"][-1]) < 0.1
    assert np.interp([4, 10], on["Time"], on["YawPzn"]) == pytest.approx([4, 8], abs=0.15)


def test_a_law_that_reads_a_lidar_meets_a_gust_with_less_overspeed(openfast, tmp_path, parameters):
    deck, time = land(tmp_path, 16, wind=16.0, pitch=12.0), np.arange(0, 60, 0.25)
    field, across = TurbSimFile(), np.linspace(-89.9, 89.9, 3)
    field["u"] = np.zeros((3, time.size, 3, 3))
    field["u"][0] = np.interp(time, [7, 9, 20, 22], [16, 19, 19, 16])[:, None, None]
    field.update(t=time, y=across, z=across + 90, ID=8, zRef=90.0, uRef=16.0)
    field.write(str(deck.with_name("gust.bts")))
    lidar = {"SensorType": 1, "NumBeam": 1, "FocalDistanceX": -25, "MeasurementInterval": 0.25}
    wind = {"WindType": 3, "FileName_BTS": '"gust.bts"'}
    edit(Deck(deck).main.named_path("InflowFile"), lidar | wind)
    edit(Deck(deck).aero.path, {"TwrAero": False, "TwrPotent": 0, "TwrShadow": 0})
    off, on = off_and_on(openfast, deck, parameters, "lidar.py:GustPreview")
    late = on["Time"] > 6
    assert on["RotSpeed"][late].max() - 12.1 < 0.5 * (off["RotSpeed"][late].max() - 12.1)


def add_flaps(path):
    """Give an aerofoil tables for -10, 0 and 10 degrees of flap, with 0.04 of lift for each."""
    head, table = re.split(r"(?m)(?<=NumTabs).*\n", path.read_text(), maxsplit=1)
    tables = ""
    for flap in (-10, 0, 10):
        lifted = re.sub(
            r"(?m)^(\s*-?[\d.]+\S*\s+)(-?[\d.]+\S*)(?=\s+[\d.]+)",
            lambda row, flap=flap: f"{row[1]}{float(row[2]) + 0.04 * flap:.4f}",
            table,
        )
        tables += re.sub(r"(?m)^\s*\S+(\s+(UserProp|Ctrl)\b)", rf"{flap}\1", lifted) + "\n"
    path.write_text(re.sub(r"\S+(\s+NumTabs)", r"3\1", head) + "\n" + tables)


def test_a_law_that_moves_flaps_lowers_the_blades_swing_of_load(openfast, tmp_path, parameters):
    deck = land(tmp_path, 9)
    aero = Deck(deck).aero.path
    edit(aero, {"AFTabMod": 3, "UA_Mod": 0})
    outermost = re.findall(r'"(Airfoils/[^"]*)"', aero.read_text())[-1]
    add_flaps(aero.parent / outermost)
    off, on = off_and_on(openfast, deck, parameters, "flap.py:FlapRelief")
    late = on["Time"] > 4
    assert on["RootMyc1"][late].std() < 0.7 * off["RootMyc1"][late].std()


def test_a_law_that_hauls_in_a_cable_tightens_it(openfast, tmp_path):
    deck = rosco_examples() / "IEA-15-240-RWT"
    deck = next(shutil.copytree(deck, tmp_path / "deck").glob("*Semi/*.fst"))
    files = Deck(deck)
    mooring = files.main.named_path("MooringFile")
    edit(deck, {"TMax": 4, "OutFileFmt": 2})
    edit(files.structure.path, {"PtfmSurge": 15})
    edit(files.main.named_path("SeaStFile"), {"WaveMod": 0, "WaveTMax": 20})
    rewrite(mooring, r"^\S+(?= +TmaxIC)", "1")
    rewrite(mooring, r"^(?=-+ SOLVER)", "--- CONTROL ---\nChannelID Lines\n() (,)\n1 1\n")
    off, on = off_and_on(
        openfast, deck, on_rosco(deck), "cable.py:HoldStation", "gain_per_s = 0.03"
    )
    upwind, other = (
        on[name][-40:].mean() / off[name][-40:].mean() for name in ("FAIRTEN1", "FAIRTEN2")
    )
    assert upwind > 1.03 and other == pytest.approx(1.0, abs=0.005)


def test_a_law_makes_a_damper_semi_active(openfast, tmp_path):
    deck = copy_deck(public_deck("dtu10mw_monopile"), tmp_path / "deck")
    prepare(deck, 12, wind=16.0, pitch=12.0, TTDspFA=1.0)
    edit(deck, {"DT": 0.05})
    edit(Deck(deck).main.named_path("SeaStFile"), {"WaveMod": 0})
    edit(Deck(deck).servo.path, {"NStCfiles": '"StC_active.dat"'})
    edit(deck.with_name("StC_active.dat"), {"StC_X_C": 1000})
    put_out(Deck(deck).structure.path, "YawBrTAxp")
    off, on = off_and_on(openfast, deck, on_rosco(deck), "semi_active.py:GroundHook")

    def dashpot(flown):
        fast = np.abs(flown["NStC1_XQD"]) > 0.2
        force, stroke, rate = (flown[f"NStC1_{name}"][fast] for name in ("Fxl", "XQ", "XQD"))
        return (1e3 * force - 35060 * stroke) / rate

    assert np.percentile(dashpot(off), [10, 90]) == pytest.approx([1000, 1000], rel=0.1)
    assert np.percentile(dashpot(on), [10, 90]) == pytest.approx([1000, 9000], rel=0.1)
    pulling = on["NStC1_XQD"] * on["YawBrTAxp"] > 0.0
    assert np.mean((dashpot(on) > 5000) == pulling[np.abs(on["NStC1_XQD"]) > 0.2]) > 0.9


@pytest.mark.parametrize("version", [5, 4])
def test_loads_are_those_that_openfast_writes(openfast, tmp_path, parameters, version):
    deck = land(tmp_path, 1.5)
    pairs = {
        "shaft_thrust": "LSShftFxa", "shaft_torque": "LSShftMxa", "shaft_power": "RotPwr",
        "shaft_force_y": "LSShftFys", "shaft_force_z": "LSShftFzs", "hub_moment_y": "LSSTipMys",
        "hub_moment_z": "LSSTipMzs", "rotating_hub_moment_y": "LSSTipMya",
        "yaw_bearing_moment_y": "YawBrMyn", "yaw_bearing_moment_z": "YawBrMzn",
    }  # fmt: skip
    put_out(Deck(deck).structure.path, *pairs.values())
    names = {re.sub("_[yz]$", "", name).upper() for name in pairs}
    reads = ", ".join(f"channels.{name}" for name in names)
    add_law(parameters, f"reads = {reads}\ndef step(self, m, c): pass")
    rewrite(parameters, r"(\[log\]\nenabled =) false", r"\1 true")
    assert cli("attach", deck, parameters) == 0
    if version == 4:
        to_version_4(deck)
        openfast = need(OLDER, "needs OpenFAST 4 in PYDISCON_OPENFAST4")[0]
    flown = fly(openfast, deck)
    logged = np.genfromtxt(deck.with_suffix(".pydiscon.out"), skip_header=6, names=True)[1:]
    for ours, theirs in pairs.items():
        wanted = 1e3 * flown[theirs][flown["Time"] > 0.5]
        got = np.interp(flown["Time"], logged["Time"], logged[ours])[flown["Time"] > 0.5]
        assert np.abs(got - wanted).mean() < 0.1 * np.abs(wanted).mean(), ours
