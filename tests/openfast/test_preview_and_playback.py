"""`lidar` and `playback` in real OpenFAST, as `tune` and `attach` set them up."""

import numpy as np
import pytest
from openfast_io.turbsim_file import TurbSimFile

from flying import attach, fly, land
from pydiscon_workbench.decks.deck import Deck
from support import cli, edit, rosco_folder

pytestmark = pytest.mark.slow


def test_the_blades_meet_a_gust_ahead_of_feedback(openfast, tmp_path):
    deck, time = land(tmp_path, 19, wind=16.0, pitch=11.7), np.arange(0, 60, 0.25)
    field, across = TurbSimFile(), np.linspace(-89.9, 89.9, 3)
    field["u"] = np.zeros((3, time.size, 3, 3))
    field["u"][0] = np.interp(time, [9, 15, 40, 46], [16, 19, 19, 16])[:, None, None]
    field.update(t=time, y=across, z=across + 90, ID=8, zRef=90.0, uRef=16.0)
    field.write(str(deck.with_name("gust.bts")))
    edit(Deck(deck).main.named_path("InflowFile"), {"WindType": 3, "FileName_BTS": '"gust.bts"'})
    edit(Deck(deck).aero.path, {"TwrAero": False, "TwrPotent": 0, "TwrShadow": 0})
    flights = []
    for flags in ((), ("--enable", "lidar")):
        attach(deck, *flags)
        flights.append(fly(openfast, deck))
    off, on = flights
    late = on["Time"] > 8.0  # The gust arrives at 9 s, and takes 6 s to rise.
    alone, helped = (np.interp(11.0, each["Time"], each["BldPitch1"]) for each in flights)
    assert helped > alone + 0.3
    assert on["RotSpeed"][late].max() - 12.1 < 0.5 * (off["RotSpeed"][late].max() - 12.1)


def test_a_table_overrides_rosco_and_hands_back(openfast, tmp_path):
    deck = land(tmp_path, 10)
    edit(Deck(deck).servo.path, {"DLL_FileName": f'"{rosco_folder() / "lib" / "libdiscon.so"}"'})
    table, file = deck.with_name("table.csv"), deck.with_name("c.toml")
    table.write_text("time_s,pitch_deg,torque_knm\n1,15,40\n4,16.5,37\n")
    flags = "--keep-library", "--enable", "playback", "--playback-file", table
    assert cli("tune", deck, "-o", file, *flags) == 0 and cli("attach", deck, file) == 0
    flown = fly(openfast, deck)
    time = flown["Time"]
    during = (time > 1.5) & (time <= 4.0)
    assert flown["BldPitch2"][during] == pytest.approx(14.5 + 0.5 * time[during], abs=1e-3)
    assert flown["GenTq"][during] == pytest.approx(41.0 - time[during], abs=1e-3)
    after = flown["BldPitch2"][time > 4.0]
    # A jump to ROSCO's demand would be followed at the limit, 10 deg/s.
    assert np.abs(np.diff(after)).max() < 5.0 * (time[1] - time[0]) and after[0] > 16.4
    assert flown["GenPwr"][-1] == pytest.approx(5000, rel=0.03)
