"""Where C and Python round otherwise, only the last digits differ. `-s` prints how much."""

import math

import numpy as np
import pytest

from pydiscon import Law
from twins import Twins, assert_alike, bare, samples

NAMES = ("sum", "product", "solve", "function", "complex", "hypot")


class Rounding(Law):
    channels = dict.fromkeys(NAMES, "-")

    def prepare(self, turbine):
        self.weights = np.random.default_rng(0).normal(size=(64, 64))

    def step(self, m, c):
        x, wind = m.fore_aft_acceleration, m.hub_wind_speed
        row = self.weights[0] * x + wind
        self.sum = row.sum()
        self.product = (self.weights @ row)[3]
        self.solve = np.linalg.solve(self.weights[:4, :4] + wind * np.eye(4), row[:4])[1]
        self.function = (np.tanh(row / 9) + np.exp(-row / 9) + np.log(row) + np.sin(row))[5]
        turned = row * complex(x, 1.0)
        self.complex = abs(turned * turned / (1.0 + turned))[0]
        self.hypot = math.hypot(30.0 * x, wind) + math.dist((x, wind, 1.0), m.pitch)


@pytest.fixture(scope="module")
def flights(tmp_path_factory):
    twins = Twins(lambda: bare({"law": Rounding()}), tmp_path_factory.mktemp("rounding"))
    return twins.fly(samples(2000))


@pytest.mark.parametrize("name", NAMES)
def test_the_difference_is_that_of_a_few_roundings(flights, name):
    c, python = (flight.numbers[f"law.{name}"] for flight in flights)
    print(f"{name}: {np.abs(c - python).max() / np.abs(python).max():.1e}")
    assert_alike(*flights, 1e-14, only=f"law.{name}")  # 64 roundings of 1.1e-16, at the worst.
