"""The plant in C flies as the plant in Python does, from one build."""

import os
from pathlib import Path

import numpy as np
import pytest

from pydiscon import ControlError, HostInput, InputError, Law, Stack, Term, load
from pydiscon.channels import BRAKE_TORQUE, HUB_MOMENT
from pydiscon_hil import built_in, jonswap, reference_plant, simulate, turbulent_field
from pydiscon_hil.plant.compiled import CompiledPlant
from support import ROOT

# NumPy sums in another order than C. The differences stay near the last digit.
CLOSE = 1e-9
THRUST = HostInput(record=110, unit="N")


def assert_alike(flown, expected):
    assert flown.keys() == expected.keys()
    assert list(flown.log) == list(expected.log)
    assert flown.notes == expected.notes
    for name, wanted in (expected | expected.log).items():
        given = (flown | flown.log)[name]
        assert (given.shape, given.dtype) == (wanted.shape, wanted.dtype), name
        scale = np.abs(wanted * 1.0).max(initial=1.0)
        np.testing.assert_allclose(given * 1.0, wanted * 1.0, 0, CLOSE * scale, err_msg=name)


def offshore(wind, seed, repeat):
    field = turbulent_field(wind, repeat, hub_height=119.0, rotor_radius=89.2, seed=seed)
    return built_in("10mw").plant(field, waves=jonswap(3.0, 7.0, repeat, heading=0.5, seed=seed))


def plants_built():
    return {path.parent for path in Path(os.environ["PYDISCON_CACHE"]).glob("*/plant.c")}


class Simple(Law):
    """Pitches on speed, reads optional channels, drags the brake, and fails when it is told to."""

    fails_at: float = 1e9
    reads, writes = (THRUST, HUB_MOMENT), (BRAKE_TORQUE,)
    channels = {"tilt": "N-m"}

    def reset(self, m, c):
        self.tilt = 0.0

    def step(self, m, c):
        self.tilt = m[HUB_MOMENT][0] + m[THRUST] / (m.time < self.fails_at)
        if 1.0 < m.time < 1.03:
            c.notes.append(f"one second, at {m.rotor_speed:.3f} rad/s")
        return Term(0.2 + 2.0 * (m.rotor_speed - 1.267), 4e4, extra={BRAKE_TORQUE: 100.0})


def simple(plant, **parameters):
    return Stack(turbine=plant.turbine, laws={"simple": Simple(**parameters)})


@pytest.mark.slow
def test_every_feature_flies_alike_in_any_wind_and_sea_from_one_build():
    file = ROOT / "tests" / "flights" / "operator.toml"
    ours, theirs = offshore(16.0, 1, 40.0), offshore(16.0, 1, 40.0)
    expected = simulate(load(file), theirs, 50.0, 0.05)
    assert len(set(expected["mode"])) > 2
    assert_alike(simulate(load(file), ours, 50.0, 0.05, compiled=True), expected)
    assert_alike(simulate(load(file), ours, 1.0), simulate(load(file), theirs, 1.0))

    built, ramp = plants_built(), lambda time: 9.0 + 0.2 * time
    flown = simulate(load(file), offshore(ramp, 2, 30.0), 8.0, compiled=True)
    assert_alike(flown, simulate(load(file), offshore(ramp, 2, 30.0), 8.0))
    assert built and plants_built() == built


@pytest.mark.slow
def test_a_table_rotor_flies_alike_with_optional_channels_and_stepped_from_python():
    def plant():
        return reference_plant(lambda time: 15.0 + np.sin(time), shear=0.2)

    expected = simulate(simple(plant()), plant(), 5.0)
    assert expected.notes and expected["brake_torque"].max() == 100.0
    flown = simulate(simple(plant()), plant(), 5.0, compiled=True)
    assert_alike(flown, expected)

    python, native = plant(), CompiledPlant(plant())
    for each in (python, native):
        each.grid, each.forced_pitch_rate = False, [None, 0.1, None]
    expected = simulate(simple(python), python, 2.0)
    assert expected["pitch"][-1, 1] - expected["pitch"][0, 1] == pytest.approx(0.1 * 1.975)
    assert_alike(simulate(simple(python), native, 2.0), expected)


@pytest.mark.slow
def test_a_law_that_fails_is_named_with_its_line():
    plant = reference_plant(15.0, shear=0.2)
    with pytest.raises(ControlError, match=r"test_compiled_plant.py, line \d+, in step: ZeroDiv"):
        simulate(simple(plant, fails_at=2.0), plant, 5.0, compiled=True)
    assert plant.time == pytest.approx(2.0, abs=0.03)


def test_only_a_python_controller_can_be_compiled():
    class Other:
        def reset(self, m): ...

    with pytest.raises(InputError, match=r"takes a pydiscon\.Controller"):
        simulate(Other(), reference_plant(10.0), 1.0, compiled=True)
