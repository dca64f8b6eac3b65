"""The load cases' winds, yaw and geometry, as OpenFAST and TurbSim take them."""

import csv
import math
import re
import subprocess

import numpy as np
import pytest

from pydiscon_hil import iec_gust
from pydiscon_hil.plant.gusts import STORM_INTENSITY, WindClass
from pydiscon_workbench.campaign.turbsim import Field, input_text
from pydiscon_workbench.loads.reading import read_channels
from pydiscon_workbench.tuning.plant_model import read_turbsim
from support import cli, copy_deck, edit, public_deck

pytestmark = pytest.mark.slow

PLAN = """format = 1
cases = ["ECD", "EWS", "parked"]
settling_s = 0
azimuths_deg = [40]
grid_points = 5
more_channels = ["Wind2VelX"]
edits.DT = 0.0125

[[own_cases]]
name = "ECD"
wind = "ECD"
winds = [12]
gust_at_s = [0]
duration_s = 5
expect = "either"

[[own_cases]]
name = "EWS"
wind = "EWS"
winds = [12]
gust_at_s = [0]
duration_s = 5

[[own_cases]]
name = "parked"
wind = "EWM1"
begins = "feathered"
yaw_errors_deg = [90]
seeds = 1
duration_s = 5
expect = "stay parked"
"""


@pytest.mark.parametrize(("model", "wind"), [("2ETM", 12.0), ("2EWM50", 42.5), ("2EWM1", 34.0)])
def test_the_turbulence_is_that_of_turbsims_own_models(openfast, tmp_path, model, wind):
    site = WindClass.named("IIA")
    intensity = site.extreme_turbulence(wind) / wind if "ETM" in model else STORM_INTENSITY
    shear = 0.2 if "ETM" in model else 0.11
    ours = input_text(Field(wind, intensity, shear, 1, 60.0, 90.0, 30.0, 3))
    theirs = re.sub(r"\S+(?=  IECturbc)", '"A"', ours).replace('"NTM"', f'"{model}"')
    fields = []
    for name, text in (("ours", ours), ("theirs", re.sub(r"\S+(?=  PLExp)", "default", theirs))):
        (tmp_path / f"{name}.inp").write_text(text)
        subprocess.run(["turbsim", f"{name}.inp"], cwd=tmp_path, check=True, capture_output=True)
        fields.append(read_turbsim(tmp_path / f"{name}.bts").gusts.velocity)
    assert fields[0] == pytest.approx(fields[1], abs=2e-3)


def test_openfast_meets_the_gusts_that_the_plant_does(openfast, tmp_path):
    deck = copy_deck(public_deck("nrel5mw_land"), tmp_path / "deck")
    points = {"WindVxiList": "0,0", "WindVyiList": "0,40", "WindVziList": "90,120"}
    inflow = next(deck.parent.glob("*Inflow*.dat"))
    edit(inflow, {"NWindVel": 2})
    for key, values in points.items():
        inflow.write_text(re.sub(rf"\S+(?=\s+{key})", values, inflow.read_text()))
    (tmp_path / "plan.toml").write_text(PLAN)
    assert cli("tune", deck, "-o", tmp_path / "ours.toml") == 0
    out = tmp_path / "out"
    assert (
        cli("dlc", deck, tmp_path / "ours.toml", "--plan", tmp_path / "plan.toml", "--out", out)
        == 0
    )

    def run(name):
        return read_channels(next(out.glob(f"runs/1-ours/{name}*")))

    for kind in ("ECD", "EWS-vertical", "EWS-horizontal"):
        flown = run(f"*_{kind}-_")
        wind = iec_gust(kind, 12.0, start=0.0, hub_height=90.0, rotor_radius=63.0, sign=-1)
        turn = np.exp(1j * np.array([wind.coherent.turn(t) for t in flown.time]))
        at_hub = flown.signal("Wind1VelX") + 1j * flown.signal("Wind1VelY")
        assert at_hub == pytest.approx(turn * [wind(t) for t in flown.time], abs=0.01)
        off_axis = [12.0 * (4 / 3) ** 0.2 + wind.coherent.at(t, 40.0, 30.0) for t in flown.time]
        assert flown.signal("Wind2VelX") == pytest.approx(turn.real * off_axis, abs=0.01)
        assert flown.signal("Azimuth")[0] == pytest.approx(40.0, abs=0.01)
    assert run("parked").signal("NacYaw") == pytest.approx(-90.0, abs=0.2)
    with (out / "clearance.csv").open() as file:
        (gap,) = csv.DictReader(file)
    # Jonkman's 5 MW: 5 m of overhang, 7.5 deg of cone and tilt, and a tower of 5.3 m there.
    assert float(gap["at_rest_m"]) == pytest.approx(5 + 63 * math.sin(0.1309) - 2.67, abs=0.05)
    bent = float(gap["at_rest_m"]) - float(gap["characteristic_m"])
    assert 1.0 < bent < 9.0
    assert float(gap["at_rest_m"]) - float(gap["design_m"]) == pytest.approx(1.485 * bent, abs=0.01)
