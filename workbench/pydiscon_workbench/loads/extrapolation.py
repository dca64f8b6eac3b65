"""The load that production exceeds once in 50 years, from the peaks of some runs at each wind."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pydiscon_workbench.loads.fatigue import HOURS_PER_YEAR, Array

LEAST_RUNS = 6
"""At each wind."""
YEARS = 50.0
_DRAWS = 400


class Bin(NamedTuple):
    """The runs at one wind."""

    probability: float
    duration_s: float
    peaks: Array


class Estimate(NamedTuple):
    value: float
    low: float
    high: float
    """Of the 95 % interval."""


def extrapolate(bins: Sequence[Bin]) -> Estimate:
    """Solve sum(n p (1 - F(load))) = 1 over the winds, where n runs would fill 50 years.

    F is Gumbel's distribution with the mean and deviation of that wind's peaks. The interval is a
    studentised bootstrap from those distributions. It holds the scatter of the seeds, and not the
    doubt that the tail is Gumbel's.
    """
    seconds = YEARS * HOURS_PER_YEAR * 3600.0
    counts = np.array([each.probability * seconds / each.duration_s for each in bins])
    centre, scale = np.array([_fit(each.peaks) for each in bins]).T
    sizes = np.array([each.peaks.size for each in bins])
    value, error = _solve(counts, centre, scale, sizes)

    random = np.random.default_rng(0)
    unit = np.array([_fit(random.gumbel(size=(_DRAWS, size))) for size in sizes]).T
    again, errors = _solve(counts, centre + scale * unit[:, 0], scale * unit[:, 1], sizes)
    high, low = value - error * np.percentile((again - value) / errors, (2.5, 97.5))
    return Estimate(float(value), float(low), float(high))


def _fit(peaks: Array) -> tuple[Array, Array]:
    scale = np.maximum(peaks.std(axis=-1, ddof=1) * math.sqrt(6.0) / math.pi, 1e-30)
    return peaks.mean(axis=-1) - np.euler_gamma * scale, scale


def _solve(counts: Array, centre: Array, scale: Array, sizes: Array) -> tuple[Array, Array]:
    """Return the load by bisection, and a measure of its error. Winds are on the last axis."""
    low = centre.min(axis=-1, keepdims=True) - 5.0 * scale.max(axis=-1, keepdims=True)
    high = (centre + 50.0 * scale).max(axis=-1, keepdims=True)
    for _ in range(50):
        load = 0.5 * (low + high)
        reduced = np.clip((load - centre) / scale, -50.0, 500.0)
        times = counts * -np.expm1(-np.exp(-reduced))
        is_low = times.sum(axis=-1, keepdims=True) > 1.0
        low, high = np.where(is_low, load, low), np.where(is_low, high, load)
    # Each wind's tail moves by its scale times the reduced load over the root of its runs.
    weights = times / scale
    moves = weights / weights.sum(axis=-1, keepdims=True) * scale * reduced / np.sqrt(sizes)
    return load[..., 0], np.maximum(np.sqrt((moves**2).sum(axis=-1)), 1e-300)
