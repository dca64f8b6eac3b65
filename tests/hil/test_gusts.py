"""IEC's wind models, beside their formulas and ROSCO's generator, and as the plant feels them."""

import ast
import math
import os
from types import SimpleNamespace

import numpy as np
import pytest

from pydiscon import Commands, InputError, load
from pydiscon_hil import built_in, iec_gust, reference_plant, simulate, turbulent_field
from pydiscon_hil.plant.gusts import WindClass
from support import rosco_folder

ROTOR = {"hub_height": 90.0, "rotor_radius": 63.0}
SIGMA = 0.14 * (0.75 * 12.0 + 5.6)  # Class B at 12 m/s, on a rotor of three turbulence scales.


def gust(kind, mean=12.0, **more):
    return iec_gust(kind, mean, start=2.0, **ROTOR | more)


def test_each_gust_peaks_as_its_formula_says():
    assert gust("EOG")(7.25) == pytest.approx(12.0 + 0.74 * 3.3 * SIGMA / 1.3)
    assert gust("EOG", 55.0)(7.25) == pytest.approx(55.0 + 0.74 * 1.35 * (56.0 - 55.0))
    assert gust("EDC").coherent.turn(99.0) == pytest.approx(4.0 * math.atan(SIGMA / 12.0 / 1.3))
    assert (gust("ECD")(7.0), gust("ECD")(99.0)) == pytest.approx((19.5, 27.0))
    assert gust("ECD", sign=-1).coherent.turn(99.0) == pytest.approx(-math.pi / 3.0)
    assert gust("ECD", 3.0).coherent.turn(99.0) == pytest.approx(math.pi)
    at_tip = 2.5 + 0.2 * 6.4 * SIGMA * 3.0**0.25
    assert gust("EWS-vertical").coherent.at(8.0, 9.0, 63.0) == pytest.approx(at_tip)
    assert gust("EWS-horizontal").coherent.at(8.0, 63.0, 9.0) == pytest.approx(at_tip)
    assert [gust(kind)(1.9) for kind in ("EOG", "ECD", "NWP")] == [12.0] * 3


@pytest.fixture
def peer():
    """ROSCO's class alone, since its module imports much that is not installed."""
    source = rosco_folder() / "toolbox" / "ofTools" / "fast_io" / "pyIECWind.py"
    tree = ast.parse(source.read_text())
    tree.body = [x for x in tree.body if getattr(x, "name", "") == "pyIECWind_extreme"]
    old = SimpleNamespace(**vars(np))  # It was written when NumPy took a count as a float.
    old.linspace = lambda start, stop, num: np.linspace(start, stop, round(num))
    exec(compile(tree, source, "exec"), names := {"np": old, "os": os})
    peer, tables = names["pyIECWind_extreme"](), []
    peer.write_wnd = lambda name, data, head: tables.append(data)
    peer.case_name, peer.outdir, peer.tables = "", "", tables
    return peer


@pytest.mark.parametrize(("number", "letter", "height"), [("I", "B", 90.0), ("III", "A+", 50.0)])
@pytest.mark.parametrize("mean", [3.5, 11.4, 25.0])
def test_the_models_agree_with_roscos_generator(peer, number, letter, height, mean):
    peer.Turbine_Class, peer.Turbulence_Class, peer.z_hub = number, letter, height
    peer.setup()
    site = WindClass.named(number + letter)
    assert site.normal_turbulence(mean) == pytest.approx(peer.NTM(mean))
    assert site.extreme_turbulence(mean) == pytest.approx(peer.ETM(mean))
    assert (site.storm(50), site.storm(1)) == pytest.approx(peer.EWM(mean)[3:])

    for model in (peer.EOG, peer.ECD, peer.EWS):
        model(mean)
    peer.D *= 10.0  # Its EDC has 0.01 D where the standard, and its own EOG, have 0.1 D.
    peer.EDC(mean)
    shears = [(f"EWS-{way}", sign) for sign in (1, -1) for way in ("vertical", "horizontal")]
    kinds = [("EOG", 1), ("ECD", 1), ("ECD", -1), *shears, ("EDC", 1), ("EDC", -1)]
    for (kind, sign), table in zip(kinds, peer.tables, strict=True):
        ours = gust(kind, mean, sign=sign, wind_class=site, hub_height=height)
        for time, speed, direction, _, across, _, upward, rise, _ in table:
            parts, t = ours.coherent, time + 2.0
            found = ours(t), math.degrees(parts.turn(t)), parts.slope_y(t), parts.slope_z(t)
            slopes = speed * across / 126.0, speed * upward / 126.0
            assert found == pytest.approx((speed + rise, direction, *slopes), abs=1e-9)


def held(plant, seconds):
    """Yield samples while the demands stay as they were."""
    commands = Commands(pitch=tuple(plant.pitch), generator_torque=plant.generator_torque)
    for _ in range(round(seconds / 0.025)):
        plant.advance(commands, 0.025)
        yield plant.measure(0.025)


@pytest.mark.parametrize("make", [reference_plant, built_in("5mw").plant])
@pytest.mark.parametrize(("way", "azimuth"), [("vertical", 0.0), ("horizontal", -0.5 * math.pi)])
def test_a_shear_loads_the_blade_at_the_top_or_on_the_left(make, way, azimuth):
    samples = list(held(make(gust(f"EWS-{way}", 8.0, shear=0.0)), 9.0))[-80:]
    tilt = sum(
        moment * np.exp(1j * (m.azimuth + blade * math.tau / 3.0))
        for m in samples
        for blade, moment in enumerate(m.root_moment_out_of_plane)
    )
    assert np.angle(tilt) == pytest.approx(azimuth, abs=0.4)  # The blade's bending lags.


def test_a_gust_is_not_sheared_and_turns_the_vane():
    calm, sheared = (reference_plant(gust("ECD", 5.0, shear=x)) for x in (0.0, 0.3))
    last = list(held(calm, 12.0))[-1]
    assert (last.hub_wind_speed, last.yaw_error) == pytest.approx((20.0, math.radians(144.0)))
    assert sheared.wind.coherent.at(12.0, 0.0, 60.0) == pytest.approx(15.0)


@pytest.mark.slow
def test_a_compiled_plant_feels_the_same_gust():
    model = built_in("5mw")
    python, built = (
        simulate(load(model.parameters), model.plant(gust("ECD")), 8.0, compiled=compiled)
        for compiled in (False, True)
    )
    assert np.ptp(python["tip_deflection"]) > 1.0
    assert built["tip_deflection"] == pytest.approx(python["tip_deflection"], abs=1e-6)


@pytest.mark.parametrize("yaw_deg", [72, 90, 180])
def test_a_parked_plant_stands_a_storm_from_any_side(yaw_deg):
    wind = turbulent_field(50.0, 20.0, seed=1, intensity=0.13, **ROTOR)
    plant = built_in("5mw").plant(wind, at_rest=True, heading=math.radians(yaw_deg))
    worst = max(max(map(abs, m.root_moment_in_plane)) for m in held(plant, 10.0))
    # A flat plate of the blade's 215 m^2 in 70 m/s, at half the radius, would give 40 MN m.
    assert 1e6 < worst < 40e6


@pytest.mark.parametrize(
    ("words", "more", "said"),
    [
        (("EWS", 12.0), {}, "no gust 'EWS'"),
        (("EOG", math.nan), {}, "must be above 0"),
        (("EOG", 12.0), {"sign": 0}, "sign 1 or -1"),
        (("EOG", 12.0), {"wind_class": "1B"}, "no wind class '1B'"),
    ],
)
def test_a_wrong_gust_is_refused(words, more, said):
    with pytest.raises(InputError, match=said):
        gust(*words, **more)
