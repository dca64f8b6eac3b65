"""Wind for the plant: one speed that varies in time, or a field that varies over the rotor.

At each point, turbulence has exactly the standard's deviation over one repeat, however short, as
TurbSim's has with `ScaleIEC` 2. The variance of slower gusts is spread over those that fit.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

Wind = Callable[[float], float]
"""Rotor-effective wind speed in m/s at a time in s."""
Direction = Callable[[float], float]
"""Where the wind blows to, in rad and positive about z, at a time in s."""

_STEP_S = 0.1
_KAIMAL_LENGTH_M = 340.2  # IEC 61400-1, for hubs above 60 m.
_COMPONENTS = ((1.0, _KAIMAL_LENGTH_M), (0.8, 113.4), (0.5, 27.72))  # Relative sigma, and length.
_POINTS = 11


def turbulent_wind(
    mean: float,
    duration: float,
    *,
    rotor_radius: float = 63.0,
    seed: int = 0,
    intensity: float = 0.14,
) -> Wind:
    """Return a rotor-averaged turbulent wind speed, as a function of time.

    The turbulence is IEC's normal turbulence about `mean` m/s, and repeats after `duration`
    seconds. `intensity` is the standard's reference value: 0.16, 0.14 and 0.12 for classes A, B and
    C.

    The spectrum at a point is Kaimal's, scaled to a standard deviation of
    `intensity * (0.75 * mean + 5.6)` over `duration`. The rotor sees that spectrum times the mean
    coherence between pairs of points on its disc, so the result's standard deviation is lower.
    """
    count = 2 * math.ceil(duration / _STEP_S / 2)
    frequency = np.fft.rfftfreq(count, _STEP_S)[1:]
    point = kaimal(frequency, mean)
    point *= normal_deviation(mean, intensity) ** 2 / point.sum()

    apart = (np.arange(200) + 0.5) / 200  # The distance between two points, in diameters.
    share = apart * (np.arccos(apart) - apart * np.sqrt(1.0 - apart**2))
    decay = coherence_decay(frequency, mean)
    coherence = np.exp(-np.outer(decay, 2.0 * rotor_radius * apart)) @ (share / share.sum())

    amplitude = np.sqrt(2.0 * point * coherence)
    phase = np.random.default_rng(seed).uniform(0.0, math.tau, frequency.size)
    spectrum = np.concatenate([[0.0], 0.5 * count * amplitude * np.exp(1j * phase)])
    return Repeating(mean + np.fft.irfft(spectrum, count), _STEP_S)


def wandering_direction(
    deviation: float,
    duration: float,
    *,
    mean: float = 0.0,
    time_scale: float = 300.0,
    seed: int = 0,
) -> Direction:
    """Return a random wind direction in rad, as a function of time.

    It has the given `mean` and standard `deviation`, and repeats after `duration` seconds. Its
    spectrum is that of white noise through a first-order lag of `time_scale` seconds.
    """
    count = 2 * max(math.ceil(duration / 2), 2)
    frequency = np.fft.rfftfreq(count, 1.0)
    phase = np.random.default_rng(seed).uniform(0.0, math.tau, frequency.size)
    amplitude = (frequency > 0.0) / np.hypot(1.0, math.tau * frequency * time_scale)
    series = np.fft.irfft(amplitude * np.exp(1j * phase), count)
    return Repeating(mean + deviation * series / series.std(), 1.0)


class Repeating:
    """The function of time that joins the values with straight lines, again and again."""

    def __init__(self, values: np.ndarray, step: float) -> None:
        self.values, self.items = values, values.tolist()
        self._count, self._step = len(values), float(step)

    def __call__(self, time: float) -> Any:
        index, part = divmod(time / self._step, 1.0)
        now, then = self.items[int(index) % self._count], self.items[(int(index) + 1) % self._count]
        return now + part * (then - now)


@dataclass(frozen=True)
class Gusts:
    """Velocity in m/s by time, component (x, y, z), place across and height. It repeats."""

    velocity: np.ndarray
    step: float
    y: np.ndarray
    z: np.ndarray
    speed: float
    """m/s, at which it is carried downwind. Its times are those at the tower's axis."""

    def frame(self, n: int, turn: float) -> np.ndarray:
        """Return one time's grid, flat, with each velocity turned about z by `turn` rad."""
        velocity: np.ndarray = self.velocity[n % len(self.velocity)]
        if turn:
            (u, v, w), cos, sin = velocity.astype(float), math.cos(turn), math.sin(turn)
            velocity = np.array([cos * u - sin * v, sin * u + cos * v, w])
        return velocity.ravel()

    def sampler(self, y: np.ndarray, z: np.ndarray, parts: np.ndarray) -> Any:
        """Return the matrix from one time's grid to the points' sums of `parts` times velocity."""
        from scipy.sparse import csr_array  # A controller that uses the links must not pay for it.

        across, upward = _hats(y.ravel(), self.y), _hats(z.ravel(), self.z)
        weights = parts.reshape(3, -1).T[:, :, None, None] * across[:, None, :, None]
        return csr_array((weights * upward[:, None, None, :]).reshape(y.size, -1))


class Coherent:
    """A gust that strikes the whole rotor at once. Each part is a function of time.

    The wind gains rise + slope_y y + slope_z z in m/s, at y m to the left of the hub and z m above
    it. `turn` is a `Direction`.
    """

    def __init__(self, rise: Wind, slope_y: Wind, slope_z: Wind, turn: Direction) -> None:
        self.rise, self.slope_y, self.slope_z, self.turn = rise, slope_y, slope_z, turn

    def at(self, time: float, y: float, z: float) -> float:
        return self.rise(time) + self.slope_y(time) * y + self.slope_z(time) * z


@dataclass(frozen=True)
class Field:
    """A wind field over the rotor: a mean wind with a power-law profile, plus gusts.

    `turbulent_field`, `iec_gust` and `read_turbsim` return one. Pass it to `Model.plant`.
    """

    mean: Wind
    shear: float = 0.0
    gusts: Gusts | None = None
    hub_height: float = 0.0
    coherent: Coherent | None = None

    def __call__(self, time: float) -> float:
        """Return the wind speed at the hub in m/s at a time in s, as `field(time)`."""
        wind = self.mean(time) + self._hub_gust(time)
        return wind if self.coherent is None else wind + self.coherent.rise(time)

    @cached_property
    def _hub_gust(self) -> Wind:
        return self.gust_at(0.0, self.hub_height)[0]

    def gust_at(self, y: float, z: float) -> list[Repeating]:
        """Return the three components at a point in the plane of the tower's axis."""
        if (gusts := self.gusts) is None:
            return [Repeating(np.zeros(1), 1.0)] * 3
        across, upward = _hats(np.array([y]), gusts.y)[0], _hats(np.array([z]), gusts.z)[0]
        return [Repeating(gusts.velocity[:, n] @ upward @ across, gusts.step) for n in range(3)]


def turbulent_field(
    mean: Wind | float,
    duration: float,
    *,
    hub_height: float,
    rotor_radius: float,
    seed: int = 0,
    intensity: float = 0.14,
    shear: float = 0.14,
) -> Field:
    """Return a field of IEC normal turbulence in three components, on 11 by 11 points.

    The field is made by Veers's method, and its gusts repeat after `duration` seconds. `mean` is
    the mean wind speed at the hub in m/s, or a function of time; if it varies, the gusts are those
    of its average. `intensity` is as for `turbulent_wind`, and `shear` is the exponent of a power
    law. Only the downwind component is coherent between points.
    """
    speed: Wind = mean if callable(mean) else lambda time: mean
    if not intensity:
        return Field(speed, shear)
    count, random = 2 * math.ceil(duration / _STEP_S / 2), np.random.default_rng(seed)
    average = max(float(np.mean([speed(time) for time in np.linspace(0.0, duration, 200)])), 1.0)
    frequency = np.fft.rfftfreq(count, _STEP_S)
    line = np.linspace(-rotor_radius, rotor_radius, _POINTS)
    points = (line[:, None] + 1j * line).ravel()
    apart, decay = abs(points[:, None] - points), coherence_decay(frequency, average)

    velocity = np.empty((count, 3, _POINTS, _POINTS), np.float32)
    for component, (share, length) in enumerate(_COMPONENTS):
        phase = np.exp(1j * random.uniform(0.0, math.tau, (frequency.size, points.size)))
        for n in np.flatnonzero(decay * apart[0, 1] < 5.0) if component == 0 else ():
            phase[n] = np.linalg.cholesky(np.exp(-decay[n] * apart)) @ phase[n]
        amplitude = np.sqrt(kaimal(frequency, average, length)) * (frequency > 0.0)
        series = np.fft.irfft(amplitude[:, None] * phase, count, axis=0)
        series *= share * normal_deviation(average, intensity) / series.std(axis=0)
        velocity[:, component] = series.reshape(count, _POINTS, _POINTS)
    gusts = Gusts(velocity, _STEP_S, line, hub_height + line, average)
    return Field(speed, shear, gusts, hub_height)


def normal_deviation(mean: float, intensity: float) -> float:
    """Return that of IEC 61400-1's normal turbulence model, in m/s."""
    return intensity * (0.75 * mean + 5.6)


def kaimal(frequency: np.ndarray, mean: float, length: float = _KAIMAL_LENGTH_M) -> np.ndarray:
    """Return the spectrum's shape."""
    return np.asarray((1.0 + 6.0 * frequency * length / mean) ** (-5.0 / 3.0))


def coherence_decay(frequency: np.ndarray, mean: float) -> np.ndarray:
    """Return the rate, per metre, at which coherence falls."""
    return np.asarray(12.0 * np.hypot(frequency / mean, 0.12 / _KAIMAL_LENGTH_M))


def _hats(points: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """Return each point's weights for linear interpolation on the grid, held at its ends."""
    return np.column_stack([np.interp(points, grid, unit) for unit in np.eye(grid.size)])
