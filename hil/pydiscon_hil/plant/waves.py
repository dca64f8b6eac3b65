"""Long-crested linear waves, and their loads on a pile."""

import math
from dataclasses import dataclass

import numpy as np

from pydiscon_hil.plant.structure import GRAVITY, Column, Pile

_STEP_S = 0.1
_HIGHEST_RAD_S = 3.2  # Shorter waves are diffracted by a pile, and Morison overstates them.
_DEPTHS = 16


@dataclass(frozen=True)
class Waves:
    """A long-crested, repeating sea, as `jonswap` returns it. Pass it to `Model.plant`."""

    elevation: np.ndarray
    """The elevation of the sea's surface at the pile, in m, at each time step."""
    step: float
    """The time between two values of `elevation`, in s."""
    heading: float = 0.0
    """The waves' direction of travel in rad: 0 is with the wind, and positive is to the left."""


def jonswap(
    height: float,
    period: float,
    duration: float,
    *,
    heading: float = 0.0,
    seed: int = 0,
    peak_shape: float | None = None,
) -> Waves:
    """Return an irregular sea with a JONSWAP spectrum, which repeats after `duration` seconds.

    `height` is the significant wave height in m, `period` is the peak period in s, and `heading` is
    in rad. By default, the peak shape factor is that of IEC 61400-3, from 1 to 5.
    """
    count = 2 * math.ceil(max(duration, 4.0 * period) / _STEP_S / 2)
    if not height:
        return Waves(np.zeros(count), _STEP_S, heading)
    gamma = peak_shape or min(max(math.exp(5.75 - 1.15 * period / math.sqrt(height)), 1.0), 5.0)
    frequency = np.fft.rfftfreq(count, _STEP_S)[1:]
    x = frequency * period
    peak = np.exp(-0.5 * ((x - 1.0) / np.where(x <= 1.0, 0.07, 0.09)) ** 2)
    shape = x**-5 * np.exp(-1.25 * x**-4) * gamma**peak
    amplitude = 0.25 * height * np.sqrt(2.0 * shape / shape.sum())
    phase = np.random.default_rng([seed, 1]).uniform(0.0, math.tau, x.size)
    spectrum = np.concatenate([[0.0], 0.5 * count * amplitude * np.exp(1j * phase)])
    return Waves(np.fft.irfft(spectrum, count), _STEP_S, heading)


def pile_loads(waves: Waves, pile: Pile, column: Column) -> tuple[np.ndarray, np.ndarray]:
    """Return the force on the first mode in N, and the mudline's moment in N m, along the waves.

        f = rho (Cm pi D^2 / 4) du/dt + rho (Cd D / 2) u |u|,    per metre, up to still water

    u is Airy's. The pile's own motion is left out of the drag; its added mass is in the column.
    """
    count, depth = waves.elevation.size, pile.depth_m
    w = math.tau * np.fft.rfftfreq(count, waves.step)[1:]
    surface = np.fft.rfft(waves.elevation)[1:] * (w <= _HIGHEST_RAD_S)
    k = w * w / (GRAVITY * np.sqrt(np.tanh(w * w * depth / GRAVITY)))
    for _ in range(6):  # Newton's method on w^2 = g k tanh(k d).
        tanh = np.tanh(k * depth)
        k -= (k * tanh - w * w / GRAVITY) / (tanh + k * depth * (1.0 - tanh * tanh))

    inertia = pile.inertia_coefficient * math.pi * pile.diameter_m**2 / 4.0
    drag = 0.5 * pile.drag_coefficient * pile.diameter_m
    modal, moment = np.zeros((2, count))
    for place, weight in zip(*np.polynomial.legendre.leggauss(_DEPTHS), strict=True):
        z = 0.5 * depth * (place - 1.0)
        fading = (np.exp(k * z) + np.exp(-k * (z + 2.0 * depth))) / -np.expm1(-2.0 * k * depth)
        velocity = surface * w * fading
        u, rate = (np.fft.irfft(np.append(0.0, x), count) for x in (velocity, 1j * w * velocity))
        force = (
            pile.water_density_kg_m3 * 0.5 * depth * weight * (inertia * rate + drag * u * abs(u))
        )
        modal += force * np.interp(z, column.height, column.shape)
        moment += force * (z + depth)
    return modal, moment
