"""Wind for the plant: a speed that varies in time, uniform over the rotor but for shear."""

import math
from collections.abc import Callable

import numpy as np

Wind = Callable[[float], float]
"""Rotor-effective wind speed in m/s at a time in s."""

_STEP_S = 0.1
_KAIMAL_LENGTH_M = 340.2  # IEC 61400-1, for hubs above 60 m.


def turbulent_wind(
    mean: float,
    duration: float,
    *,
    rotor_radius: float = 63.0,
    seed: int = 0,
    intensity: float = 0.14,
) -> Wind:
    """Return IEC normal turbulence, averaged over the rotor disc. It repeats after `duration`.

    `intensity` is the standard's reference value: 0.16, 0.14 and 0.12 for classes A, B and C. The
    point spectrum is Kaimal's. The rotor sees it times the mean coherence between pairs of points
    of the disc, with the standard's coherence model.
    """
    count = 2 * math.ceil(duration / _STEP_S / 2)
    frequency = np.fft.rfftfreq(count, _STEP_S)[1:]
    sigma, scale = intensity * (0.75 * mean + 5.6), _KAIMAL_LENGTH_M / mean
    point = 4.0 * sigma**2 * scale / (1.0 + 6.0 * frequency * scale) ** (5.0 / 3.0)

    apart = (np.arange(200) + 0.5) / 200  # The distance between two points, in diameters.
    share = apart * (np.arccos(apart) - apart * np.sqrt(1.0 - apart**2))
    decay = 12.0 * np.hypot(frequency / mean, 0.12 / _KAIMAL_LENGTH_M)
    coherence = np.exp(-np.outer(decay, 2.0 * rotor_radius * apart)) @ (share / share.sum())

    amplitude = np.sqrt(2.0 * point * coherence * frequency[0])
    phase = np.random.default_rng(seed).uniform(0.0, math.tau, frequency.size)
    spectrum = np.concatenate([[0.0], 0.5 * count * amplitude * np.exp(1j * phase)])
    speeds: list[float] = (mean + np.fft.irfft(spectrum, count)).tolist()

    def wind(time: float) -> float:
        index, part = divmod(time / _STEP_S, 1.0)
        now, then = speeds[int(index) % count], speeds[(int(index) + 1) % count]
        return now + part * (then - now)

    return wind
