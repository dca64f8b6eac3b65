"""Alkhoury and others' damper, on the model that their printed numbers give."""

import math

import control
import numpy as np
import pytest

import four_degrees as paper

PRINTED = {1: (0.989, 0.05), 2: (0.979, 0.07), 3: (0.97, 0.085)}  # Their tuning and damping ratios.


def fall(percent, spectrum="flat", **weights):
    return -paper.change(paper.response(paper.damper_of(percent), **weights)[0], spectrum)


@pytest.mark.parametrize("percent", PRINTED)
def test_the_turbine_and_its_dampers_are_theirs(percent):
    mass, spring, dashpot, _ = paper.damper_of(percent)
    w = math.sqrt(spring / mass)
    assert (w / math.tau / 0.195, dashpot / (2 * mass * w)) == pytest.approx(
        PRINTED[percent], abs=1e-3
    )
    assert mass == pytest.approx(0.01 * percent * paper.structure().total_mass_kg, rel=0.02)


@pytest.mark.parametrize("percent", PRINTED)
def test_the_passive_damper_does_what_it_would_on_the_first_mode_alone(percent):
    found, (small, k, c, _) = paper.structure(), paper.damper_of(percent)
    squares, shapes = np.linalg.eig(np.linalg.solve(found.mass, found.stiffness))
    shape = shapes[:, squares.argmin()]
    mass, w = shape @ found.mass @ shape / (shape @ found.at_hub) ** 2, math.tau * 0.195
    s = control.tf("s")
    bare = mass * (s * s + 2 * 0.0212 * w * s + w * w)
    damped = bare + small * s * s * (c * s + k) / (small * s * s + c * s + k)
    ratio = control.norm(control.ss(1 / damped), 2) / control.norm(control.ss(1 / bare), 2)
    assert fall(percent) == pytest.approx(100 * (1 - ratio), abs=0.5)


def test_their_passive_figures_are_those_of_a_tower_with_no_turning_rotor():
    assert 33.2 < fall(1) < 38.9  # Their LC6 and LC10.


@pytest.mark.parametrize("percent", PRINTED)
def test_their_60_per_cent_needs_a_free_stroke_and_not_the_printed_weights(percent):
    for spectrum in ("flat", "waves"):
        assert fall(percent, spectrum, r=1e-8) < fall(percent, spectrum) + 3.0 < 55.0
        assert fall(percent, spectrum, r=1e-11, on_stroke=0.0) == pytest.approx(63.0, abs=4.5)
