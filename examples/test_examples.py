"""How to test a law of your own: alone, and then in closed loop on the built-in turbine."""

import numpy as np
import pytest

from individual_pitch import IndividualPitch
from pydiscon import Context, Measurements
from pydiscon_hil import reference_controller, reference_plant, simulate
from torque_table import TorqueTable


def test_the_blade_with_more_than_its_share_goes_towards_feather():
    m = Measurements(pitch=(0.2, 0.2, 0.2), root_moment_out_of_plane=(6e6, 5e6, 5e6), dt=0.01)
    c = Context(reference_controller().turbine, m)
    law = IndividualPitch(gain=1e-8, lead_deg=0.0)
    law.reset(m, c)
    # One step integrates each blade's departure from the mean moment.
    expected = 1e-8 * 0.01 * np.array([2e6, -1e6, -1e6]) / 3
    assert law.step(m, c).blade_pitch == pytest.approx(expected)


def test_individual_pitch_removes_the_load_that_shear_gives_once_per_turn():
    def swing(controller):
        flown = simulate(controller, reference_plant(16.0, shear=0.2), duration=60.0)
        return flown["root_moment_out_of_plane"][flown["time"] > 40.0, 0].std()

    baseline = reference_controller()
    assert swing(baseline.with_laws(ipc=IndividualPitch())) < 0.3 * swing(baseline)


def test_the_torque_table_gives_rated_power_above_rated_wind():
    controller = reference_controller().with_laws(torque=TorqueTable())
    flown = simulate(controller, reference_plant(16.0), duration=60.0)
    assert flown["electrical_power"][-1] == pytest.approx(5e6, rel=0.002)


def test_the_torque_table_is_followed_below_rated_wind():
    law = TorqueTable(speed=(0.5, 1.0), torque=(0.0, 1.0))
    flown = simulate(reference_controller().with_laws(torque=law), reference_plant(8.0), 100.0)
    share = flown["rotor_speed"][-1] / (12.1 * np.pi / 30)
    assert flown["generator_torque"][-1] == pytest.approx(43093.55 * (2 * share - 1), rel=0.002)
