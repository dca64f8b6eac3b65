"""Each method of identification, on signals of known frequency and damping."""

import math

import numpy as np
import pytest
from scipy.signal import lfilter

from pydiscon import InputError
from pydiscon_workbench.loads import modes

DT, HERTZ = 0.2, 0.25
SPECTRAL = {
    "half-power": modes.from_half_power,
    "autocorrelation": modes.from_autocorrelation,
    "efdd": lambda signal, *others: modes.from_efdd(signal[None], *others)[0],
}
METHODS = {"decay": modes.from_decay} | SPECTRAL


def pole(hertz, damping):
    return math.tau * hertz * complex(-damping, math.sqrt(1 - damping**2))


def decay(damping, seconds, hertz=HERTZ, dt=DT):
    return np.exp(pole(hertz, damping) * np.arange(0, seconds, dt)).real


def ambient(damping, seconds, seed, hertz=HERTZ):
    """One mode under white noise, of unit variance, and a tenth of that as a sensor's noise."""
    root = np.exp(pole(hertz, damping) * DT)
    push, noise = np.random.default_rng(seed).normal(size=(2, round(seconds / DT) + 2000))
    motion = lfilter([1], [1, -2 * root.real, abs(root) ** 2], push)
    return (motion / motion.std() + 0.1 * noise)[2000:]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("damping", [0.005, 0.02, 0.1])
def test_a_whole_decay(method, damping):
    found = METHODS[method](3.0 + decay(damping, 6.0 / damping), DT)
    assert found.frequency_hz == pytest.approx(HERTZ, rel=0.002 if damping < 0.1 else 0.015)
    assert found.damping == pytest.approx(damping, rel=0.02) and found.damping_scatter is None


@pytest.mark.parametrize("method", SPECTRAL)
@pytest.mark.parametrize("damping", [0.01, 0.05])
def test_an_hour_under_white_noise_is_unbiased_and_scatters_as_reported(method, damping):
    found = np.array([SPECTRAL[method](ambient(damping, 3600, seed), DT) for seed in range(40)])
    hertz, ratios, scatters = found.T
    assert hertz.mean() == pytest.approx(HERTZ, rel=0.005)
    assert ratios.mean() == pytest.approx(damping, rel=0.08)  # Three standard errors at 1 %.
    assert 0.7 < ratios.std() / scatters.mean() < 1.6


@pytest.mark.parametrize("before", [np.zeros(300), np.ones(3000)], ids=["blow", "release"])
def test_a_short_noisy_decay_is_found_after_a_wait_and_beside_a_faster_mode(before):
    motion = decay(0.01, 60, dt=0.02) + 0.2 * decay(0.02, 60, 1.7, 0.02)
    signal = np.concatenate([before, motion])
    signal += 0.01 * np.random.default_rng(0).normal(size=signal.size)
    assert modes.from_decay(signal, 0.02)[:2] == pytest.approx((HERTZ, 0.01), rel=0.02)


@pytest.mark.parametrize("method", METHODS)
def test_a_band_picks_the_weaker_mode(method):
    signal = decay(0.02, 300, dt=0.05) + 0.5 * decay(0.01, 300, 1.1, 0.05)
    assert METHODS[method](signal, 0.05, (0.9, 1.3))[:2] == pytest.approx((1.1, 0.01), rel=0.03)


def test_efdd_parts_two_close_modes_that_one_sensor_cannot():
    first, second = ambient(0.02, 40000, 1), 0.8 * ambient(0.03, 40000, 2, hertz=0.26)
    sensors = np.array([0.8 * first + 0.6 * second, -0.6 * first + 0.8 * second])
    found, shape = modes.from_efdd(sensors, DT)
    assert found.frequency_hz == pytest.approx(HERTZ, rel=0.003)
    assert found.damping == pytest.approx(0.02, abs=3 * found.damping_scatter)
    assert shape == pytest.approx([1.0, -0.75], abs=0.08)
    assert modes.from_autocorrelation(sensors[0], DT).damping > 0.025


@pytest.mark.parametrize("method", SPECTRAL)
@pytest.mark.parametrize(
    ("signal", "words"),
    [
        (np.random.default_rng(0).normal(size=6000), "no peak stands clear"),
        (decay(0.0, 600), "too narrow"),
        (decay(0.01, 60), "too narrow"),
        (np.ones(100), "constant"),
        (np.arange(5.0), "Hz"),
    ],
    ids=["noise", "harmonic", "unfinished decay", "constant", "five steps"],
)
def test_no_damping_is_made_up(method, signal, words):
    with pytest.raises(InputError, match=words):
        SPECTRAL[method](signal, DT)


@pytest.mark.parametrize("seed", range(3))
def test_motion_under_noise_is_no_free_decay(seed):
    with pytest.raises(InputError, match="no free decay"):
        modes.from_decay(ambient(0.01, 600, seed), DT)


@pytest.mark.parametrize("method", METHODS)
def test_each_method_is_reached_from_the_command(write, loads, method):
    signal = decay(0.02, 300)
    path = write({"Time": DT * np.arange(signal.size), "Top": signal, "Foot": -0.25 * signal})
    found = loads(path, "--identify", method, "--channel", "Top", "--channel", "Foot")
    for mode in found.values():
        assert (mode["frequency_hz"], mode["damping"]) == pytest.approx((HERTZ, 0.02), rel=0.02)
    assert found["Foot"].get("shape") == (pytest.approx(-0.25) if method == "efdd" else None)
