import math

import numpy as np
import pytest

from pydiscon import Commands, Controller
from pydiscon.core.parameters import values_of
from pydiscon_hil import reference_controller, reference_plant, simulate


class Hold(Controller):
    pitch: float
    torque: float

    def step(self, m):
        return Commands((self.pitch,) * 3, self.torque)


def frequency(signal, dt):
    spectrum = np.abs(np.fft.rfft(signal - signal.mean(), 2**17))
    return np.fft.rfftfreq(2**17, dt)[spectrum.argmax()]


def test_the_rotor_speeds_up_by_torque_over_inertia():
    plant = reference_plant(18.0)
    flown = simulate(Hold(pitch=plant.pitch[0], torque=0.0), plant, 0.1, 0.005)
    momentum = 38.675e6 * flown["rotor_speed"] + 5.025e6 * flown["generator_speed"] / 97
    torque = flown["root_moment_in_plane"].sum(axis=1)
    assert np.diff(momentum) / 0.005 == pytest.approx(torque[:-1], rel=1e-3)


def test_tower_and_drivetrain_ring_at_their_frequencies():
    plant = reference_plant(18.0)
    plant.displacement += 0.1
    flown = simulate(
        Hold(pitch=plant.pitch[0], torque=0.9 * plant.generator_torque), plant, 30.0, 0.01
    )
    assert frequency(flown["fore_aft_acceleration"], 0.01) == pytest.approx(0.324, rel=0.02)
    twist_rate = flown["generator_speed"] / 97 - flown["rotor_speed"]
    assert frequency(twist_rate, 0.01) == pytest.approx(1.7, rel=0.02)


def test_the_pitch_actuator_keeps_to_its_rate_limit():
    flown = simulate(Hold(pitch=0.6, torque=4e4), reference_plant(14.0), 2.0, 0.01)
    assert np.diff(flown["pitch"][:, 0]).max() / 0.01 == pytest.approx(math.radians(8))


def test_shear_loads_the_upper_blade_most_and_blade_2_leads():
    plant = reference_plant(18.0, shear=0.2)
    flown = simulate(Hold(pitch=plant.pitch[0], torque=plant.generator_torque), plant, 4.9, 0.01)
    peaks = flown["azimuth"][flown["root_moment_out_of_plane"].argmax(axis=0)]
    assert np.exp(1j * peaks) == pytest.approx(np.exp(-1j * np.radians([0, 120, 240])), abs=0.1)


@pytest.mark.slow
def test_the_shipped_reference_files_are_what_the_tuner_makes_today(tmp_path):
    from pydiscon import load
    from pydiscon_workbench.commands.reference import write_reference

    write_reference(tmp_path)
    fresh, shipped = load(tmp_path / "reference.toml"), reference_controller()
    assert np.array(fresh.turbine.rotor.cp.rows) == pytest.approx(
        np.array(shipped.turbine.rotor.cp.rows), abs=2e-6
    )
    for name, law in fresh.laws.items():
        for key, value in values_of(law).items():
            expected = pytest.approx(value, rel=1e-3) if isinstance(value, float | tuple) else value
            assert getattr(shipped.laws[name], key) == expected, key


def test_the_reference_rotor_is_close_to_the_published_one():
    """Its report gives a best power coefficient of 0.482, at a tip-speed ratio of 7.55."""
    # Ours has simpler aerofoils, and loses 1.4 % to tilt and cone.
    assert reference_controller().turbine.rotor.cp.at(7.55, 0.0) == pytest.approx(0.482, rel=0.03)


def test_wind_and_shear_can_be_changed_on_the_way():
    plant, wanted = reference_plant(14.0), reference_plant(16.0, shear=0.2)
    plant.wind, plant.shear, wanted.pitch = wanted.wind, 0.2, list(plant.pitch)
    for each in (plant, wanted):
        each.advance(Commands(tuple(plant.pitch), plant.generator_torque), 0.001)
    assert plant.thrust == pytest.approx(wanted.thrust, rel=0.002)
