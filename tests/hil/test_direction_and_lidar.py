"""The plant's wind direction, yaw and lidar."""

import math

import numpy as np
import pytest

from pydiscon import Commands, Controller, InputError, channels
from pydiscon_hil import (
    built_in,
    jonswap,
    reference_plant,
    simulate,
    turbulent_field,
    wandering_direction,
)
from pydiscon_hil.plant.compiled import CompiledPlant
from pydiscon_hil.plant.wind import Field, Gusts

LIDAR = channels.LIDAR_WIND, channels.LIDAR_X, channels.LIDAR_Y, channels.LIDAR_Z


class Turning(Controller):
    rate: float = 0.0
    reads = LIDAR

    def reset(self, m):
        self.pitch, self.torque = m.pitch, m.generator_torque

    def step(self, m):
        return Commands(self.pitch, self.torque, yaw_rate=self.rate)


def even_gusts(series, speed=10.0):
    """A field that has all its wind in its gusts, as a TurbSim file's does."""
    velocity = np.array(series, float)[:, :, None, None] * np.ones((2, 2))
    grid = np.array([-100.0, 100.0])
    return Field(lambda time: 0.0, 0.0, Gusts(velocity, 0.25, grid, 90.0 + grid, speed), 90.0)


def test_the_nacelle_follows_the_rate_past_half_a_turn_and_the_vane_wraps():
    plant = reference_plant(8.0, direction=lambda time: -3.0 - 0.1 * time, heading=3.1)
    flown = simulate(Turning(rate=0.05), plant, 2.0)
    assert flown["heading"] == pytest.approx(3.1 + 0.05 * flown["time"])
    assert flown["yaw_error"] == pytest.approx(math.tau - 6.1 - 0.15 * flown["time"])


def test_a_table_rotor_feels_the_wind_along_its_shaft():
    skewed, slower = reference_plant(9.0, direction=0.5), reference_plant(9.0 * math.cos(0.5))
    slower.rotor_speed = skewed.rotor_speed
    for plant in (skewed, slower):
        plant.advance(Commands((0.0,) * 3, 0.0), 1e-6)
    assert skewed.thrust == pytest.approx(slower.thrust, rel=1e-5)


def test_blades_lose_torque_as_momentum_theory_says_and_only_the_difference_counts():
    model, angle = built_in("5mw"), math.radians(25.0)
    straight, skewed = model.plant(8.0), model.plant(8.0, direction=angle)
    # Glauert's disc has an exponent near 2, and a disc that takes only the axial wind has 3.
    assert 1.8 < math.log(skewed.shaft_torque / straight.shaft_torque, math.cos(angle)) < 3.3
    assert skewed.thrust < 0.95 * straight.thrust
    assert model.plant(8.0, direction=3.0 + angle, heading=3.0).thrust == pytest.approx(
        skewed.thrust
    )


def test_gusts_turn_as_the_mean_wind_does():
    model, along = built_in("5mw"), (8.0 * math.cos(0.3), 8.0 * math.sin(0.3), 0.0)
    plants = (
        model.plant(8.0, direction=0.5),
        model.plant(even_gusts([(8.0, 0.0, 0.0)]), direction=0.5),
        model.plant(even_gusts([along]), direction=0.2),
    )
    for plant in plants:
        plant.rotor_speed = 1.0
        plant._steady_torque(0.0)
    first, *others = (plant.measure(0.01) for plant in plants)
    for m in others:
        assert m.yaw_error == pytest.approx(0.5)
        assert m.root_moment_out_of_plane == pytest.approx(first.root_moment_out_of_plane, rel=1e-3)
    assert model.plant(even_gusts([along])).measure(0.01).yaw_error == 0.0


def test_waves_keep_their_heading_when_the_nacelle_turns():
    def moments(heading):
        waves = jonswap(3.0, 7.0, 30.0, heading=heading + 0.4, seed=1)
        plant = built_in("10mw").plant(9.0, waves=waves, direction=heading, heading=heading)
        return simulate(Turning(), plant, 0.5)["mudline_moment"]

    assert moments(2.0) == pytest.approx(moments(0.0))


def test_a_wandering_direction_has_its_mean_and_deviation():
    direction = wandering_direction(0.1, 900.0, mean=3.0, seed=2)
    angles = np.array([direction(time) for time in range(900)])
    assert (angles.mean(), angles.std()) == pytest.approx((3.0, 0.1))


def test_the_lidar_sees_a_step_its_distance_over_the_speed_ahead():
    points = (-50.0, 0.0, 0.0), (-20.0, 5.0, 45.0)
    plant = reference_plant(lambda time: 10.0 + (time >= 6.0), shear=0.2, lidar=points)
    flown = simulate(Turning(), plant, 5.0)
    time = flown["time"] + 1e-9
    assert flown["lidar_wind"][:, 0] == pytest.approx(10.0 + (time >= 1.0))
    assert flown["lidar_wind"][:, 1] == pytest.approx((10.0 + (time >= 4.0)) * 1.5**0.2)
    where = [flown[name][0].tolist() for name in ("lidar_x", "lidar_y", "lidar_z")]
    assert where == [[-50.0, -20.0], [0.0, 5.0], [90.0, 135.0]]


def test_the_lidar_gives_the_size_of_a_gust_that_is_yet_to_reach_the_tower():
    field = even_gusts([(8.0 + 0.1 * n, 3.0, 1.0) for n in range(40)])
    flown = simulate(Turning(), built_in("5mw").plant(field, lidar=[(-45.0, 0.0, 0.0)]), 1.0)
    assert flown["lidar_x"][0, 0] == -50.0  # The hub is 5 m upwind of the tower.
    held = np.floor(flown["time"] / 0.25 + 1e-6)
    assert flown["lidar_wind"][:, 0] == pytest.approx(np.hypot(10.0 + 0.1 * held, math.sqrt(10.0)))


@pytest.mark.parametrize("points", [[], [(1.0, 2.0)], [(0.0,) * 3] * 6, [(math.nan,) * 3], "ahead"])
def test_points_that_are_no_lidar_are_refused(points):
    with pytest.raises(InputError, match="lidar must be 1 to 5 points"):
        reference_plant(8.0, lidar=points)


@pytest.mark.slow
def test_all_of_it_is_the_same_in_c():
    def plant():
        field = turbulent_field(9.0, 10.0, hub_height=119.0, rotor_radius=89.2, seed=1)
        return built_in("10mw").plant(
            field,
            waves=jonswap(3.0, 7.0, 10.0, seed=1),
            direction=wandering_direction(0.2, 10.0, mean=-3.0),
            heading=3.0,
            lidar=[(-80.0, 0.0, 0.0), (-90.0, 10.0, 30.0)],
        )

    expected, stepped = simulate(Turning(rate=0.1), plant(), 2.0), plant()
    stepped.use(Turning().host_channels())
    for flown in (
        simulate(Turning(rate=0.1), plant(), 2.0, compiled=True),
        simulate(Turning(rate=0.1), CompiledPlant(stepped), 2.0),
    ):
        for name, wanted in expected.items():
            scale = np.abs(wanted * 1.0).max(initial=1.0)
            np.testing.assert_allclose(
                flown[name] * 1.0, wanted * 1.0, 0, 1e-9 * scale, err_msg=name
            )
