"""`tune`, `attach` and `doctor` with InflowWind's lidar."""

import math
import struct

import numpy as np
import pytest

from pydiscon import load
from pydiscon.files.config import Host
from pydiscon.laws import LidarFeedForward
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.lidar import read_sensor
from pydiscon_workbench.features.lidar import Lidar
from support import cli, copy_deck, edit, public_deck

LAW = LidarFeedForward(corner_hz=0.05, preview_s=4.0)


@pytest.fixture
def deck(tmp_path):
    return copy_deck(public_deck("nrel5mw_land"), tmp_path / "deck")


def inflow(deck, **values):
    edit(path := Deck(deck).main.named_path("InflowFile"), values)
    return path


def tuned(deck):
    file = deck.with_name("c.toml")
    assert cli("tune", deck, "-o", file, "--enable", "lidar") == 0
    return file, load(file).laws["lidar"]


@pytest.mark.slow
def test_a_deck_without_a_lidar_gets_the_one_that_was_designed(deck, capsys):
    inflow(deck, FocalDistanceX="-1, -2, -3, -4, -5, -6", RotorApexOffsetPos="1 0 2")
    file, law = tuned(deck)
    delay = 2.0 * law.damping / (math.tau * law.corner_hz)
    assert delay < law.preview_s < delay + 1.0 and -law.beam_x_m[0] > 22.0 * law.preview_s
    assert cli("attach", deck, file) == 0
    assert read_sensor(Deck(deck)).points.T.tolist() == [
        [*each] for each in (law.beam_x_m, law.beam_y_m, law.beam_z_m)
    ]
    assert "-6" not in Deck(deck).main.open("InflowFile").line("FocalDistanceX").text
    capsys.readouterr()
    assert cli("attach", deck, file) == 0 and "attached already" in capsys.readouterr().out


@pytest.mark.slow
def test_the_decks_own_lidar_is_kept_and_a_poorer_one_is_trusted_less(deck):
    ring = tuned(deck)[1]
    path = inflow(deck, SensorType=1, NumBeam=1, FocalDistanceX=-150)
    before, (file, single) = path.read_bytes(), tuned(deck)
    assert cli("attach", deck, file) == 0 and path.read_bytes() == before
    assert single.beam_x_m == (-150.0,) and single.gain * single.corner_hz < 0.7 * (
        ring.gain * ring.corner_hz
    )
    (finding,) = Lidar.check_deck(Deck(deck), ring, Host())
    assert (finding.is_error, finding.remedy) == (False, "Tune again.")


def test_a_step_that_seldom_meets_the_interval_is_named(deck):
    inflow(deck, SensorType=1, NumBeam=1, WindType=1, MeasurementInterval=0.25)
    edit(deck, {"DT": 0.007})
    assert [f.key for f in Lidar.check_deck(Deck(deck), LAW, Host())] == ["MeasurementInterval"]


def test_points_are_where_openfast_measures(deck):
    inflow(deck, SensorType=3, NumPulseGate=3, PulseSpacing=30, FocalDistanceY=2)
    assert read_sensor(Deck(deck)).points.tolist() == [[-200, 2, 0], [-170, 4, 0], [-140, 6, 0]]
    inflow(deck, SensorType=2, FocalDistanceZ=90)
    assert read_sensor(Deck(deck)).points == pytest.approx(np.array([[-195, 2, 0]]), abs=0.01)


@pytest.mark.parametrize(
    "values, key, is_error",
    [
        ({"FocalDistanceX": 80}, "FocalDistanceX", True),
        ({"SensorType": 2}, "FocalDistanceZ", False),
        ({"SensorType": 3, "NumPulseGate": 1, "URefLid": 0}, "URefLid", True),
        ({"SensorType": 3, "NumPulseGate": 1, "NumBeam": 2}, "NumBeam", True),
        ({"PropagationDir": 30}, "PropagationDir", False),
        ({"WindType": 2}, "WindType", False),
        ({"WindType": 3, "FileName_BTS": '"short.bts"'}, "FileName_BTS", True),
        (
            {"WindType": 3, "FileName_BTS": '"loop.bts"', "FocalDistanceY": 99},
            "FileName_BTS",
            False,
        ),
    ],
)
def test_each_trap_of_inflowwind_is_named(deck, values, key, is_error):
    edit(deck, {"TMax": 60})
    folder = inflow(deck, SensorType=1, NumBeam=1, WindType=1).parent
    assert not Lidar.check_deck(Deck(deck), LAW, Host())
    for name, kind in (("short", 7), ("loop", 8)):  # 70 s: enough for the rotor alone.
        head = struct.pack("<h4i6f", kind, 9, 9, 0, 701, 20, 20, 0.1, 18, 90, 10)
        (folder / f"{name}.bts").write_bytes(head)
    inflow(deck, **values)
    assert [(f.key, f.is_error) for f in Lidar.check_deck(Deck(deck), LAW, Host())] == [
        (key, is_error)
    ]
