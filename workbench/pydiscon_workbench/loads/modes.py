"""Frequency and damping of the strongest mode in a band, by four methods.

After Koukoura, chapter 11. A mode's free motion, and the correlation of its motion under white
noise, both go as exp(-s t) cos(w t). Its natural frequency is hypot(s, w) and its damping ratio
is s over that.

A raw spectrum is too ragged to read a width from. Each is smoothed here by multiplying its
correlation by exp(-a |t|). That adds just a to s, which is then taken off again, so the smoothing
leaves no bias, as the segments of Welch's method would.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from pydiscon import InputError
from pydiscon_workbench.loads.pencil import MOST_SAMPLES, ringing

Array = NDArray[np.float64]
Complex = NDArray[np.complex128]
Band = tuple[float, float]

MOST_EFDD_CHANNELS = 12
_LEAST_PERIODS = 4.0
_NO_DECAY = (
    "this is no free decay of one mode. If one begins later, give --start-s. For motion under wind "
    "and waves, use autocorrelation or efdd."
)
_LEAST_MAC = 0.8
_ENVELOPE = (0.9, 0.3)  # The part of a correlation's fall that is fitted.
_LEAST_TIME_CONSTANTS = 2.5


class Mode(NamedTuple):
    frequency_hz: float
    """Undamped."""
    damping: float
    """As a share of critical."""
    damping_scatter: float | None = None
    """Its standard error from the record's length, for motion that does not die away."""


def from_decay(signal: Array, dt: float, band: Band | None = None) -> Mode:
    """Fit damped sines to the motion from its largest swing on, and return the strongest."""
    peak_hz = _Spectrum(signal[None], dt, band).peak / math.tau
    free = _free_part(signal, round(1.0 / (peak_hz * dt)))
    stride = max(int(1.0 / (16.0 * peak_hz * dt)), 1)
    # Means of blocks keep faster modes from folding down, and change no frequency or damping.
    blocks = min(free.size // stride, MOST_SAMPLES)
    samples = free[: blocks * stride].reshape(blocks, stride).mean(axis=1)
    long_enough = blocks >= 12 and blocks * stride * dt * peak_hz >= 2.0 and np.ptp(samples) > 0.0
    found = ringing(samples - samples.mean(), stride * dt) if long_enough else []
    low, high = band or (0.5 * peak_hz, 2.0 * peak_hz)
    near = [mode for mode in found if low <= mode.frequency_hz <= high]
    if not near:
        raise InputError("no free decay follows its largest swing. Two periods or more must.")
    first = near[0]
    rivals = sum(
        mode.energy for mode in near[1:] if abs(mode.frequency_hz / first.frequency_hz - 1) < 0.25
    )
    if first.damping < -1e-3 or rivals > 0.05 * first.energy:
        raise InputError(_NO_DECAY)
    return Mode(first.frequency_hz, first.damping)


def _free_part(signal: Array, period: int) -> Array:
    """Return what follows a blow or a release: all from the next pass through the rest position."""
    motion: Array = signal - signal[-max(signal.size // 4, period) :].mean()
    largest = int((np.abs(motion) >= 0.9 * np.abs(motion).max()).argmax())
    start = largest + int((motion[largest:] * motion[largest] < 0.0).argmax())
    before, after = motion[max(largest - 4 * period, 0) : max(largest - period, 0)], motion[start:]
    if before.size >= period and before.std() > 0.5 * after[:period].std():
        raise InputError(_NO_DECAY)
    return after


def from_half_power(signal: Array, dt: float, band: Band | None = None) -> Mode:
    """2 damping = (f2 - f1) / f, where the power is half the peak's (Koukoura, equation 11.2)."""
    spectrum = _Spectrum(signal[None], dt, band)
    return spectrum.mode(*spectrum.half_power())


def from_autocorrelation(signal: Array, dt: float, band: Band | None = None) -> Mode:
    """Fit a line to the logarithm of the autocorrelation's envelope (Koukoura, equation 11.1)."""
    spectrum = _Spectrum(signal[None], dt, band)
    spectrum.half_power()  # Refuses a signal with no peak.
    return spectrum.mode(*spectrum.fall(np.abs(spectrum.lines[0]) ** 2))


def from_efdd(signals: Array, dt: float, band: Band | None = None) -> tuple[Mode, Array]:
    """Return a mode and its shape, by enhanced frequency domain decomposition (Koukoura, 11.2.1).

    `signals` has a row for each sensor. At each frequency near the peak, the singular value of the
    spectral matrix whose vector is like the peak's belongs to the mode. Those values are the
    spectrum of that mode alone, and the fall of its correlation gives the damping. The shape is
    real, and its largest entry is 1.
    """
    if len(signals) > MOST_EFDD_CHANNELS:
        raise InputError(f"efdd takes at most {MOST_EFDD_CHANNELS} channels.")
    spectrum = _Spectrum(signals, dt, band)
    added = 0.5 * spectrum.half_power()[0]
    lines, near = spectrum.lines, spectrum.near
    matrix = np.array(
        [[spectrum.smooth(a * b.conj(), added)[near] for b in lines] for a in lines]
    ).transpose(2, 0, 1)
    values, vectors = np.linalg.eigh(matrix)  # Of a spectral matrix, these are the singular ones.
    top = int(values[:, -1].argmax())
    shape = vectors[top, :, -1]
    assurance = np.abs(shape.conj() @ vectors) ** 2  # Equation 11.8, for unit vectors.
    bell = np.zeros(near.size)
    bell[near] = np.where(assurance >= _LEAST_MAC, values, 0.0).sum(axis=1)
    # Where two modes are equally strong their vectors mix. The shape itself tells them apart.
    mixed = assurance.max(axis=1) < _LEAST_MAC
    bell[np.flatnonzero(near)[mixed]] = (assurance * values).sum(axis=1)[mixed]
    rate, swing = spectrum.fall(bell)
    return spectrum.mode(rate - added, swing), (shape / shape[np.abs(shape).argmax()]).real


class _Spectrum:
    """The Fourier lines of some signals, up to twice their strongest peak. Rates are in rad/s."""

    def __init__(self, signals: Array, dt: float, band: Band | None) -> None:
        count = signals.shape[1]
        self._duration = count * dt
        if not np.ptp(signals, axis=1).any():
            raise InputError("it is constant.")
        motion = signals - signals.mean(axis=1, keepdims=True)
        length = fft.next_fast_len(2 * count, real=True)  # So that no correlation wraps round.
        lines = fft.rfft(motion / np.abs(motion).max(), length)
        self._step = math.tau / (length * dt)
        omega = self._step * np.arange(lines.shape[1])
        low, high = (math.tau * hertz for hertz in band or (0.0, math.inf))
        low, high = max(low, _LEAST_PERIODS * math.tau / self._duration), min(high, omega[-1])
        inside = (omega >= low) & (omega <= high)
        if np.count_nonzero(inside) < 3:
            raise InputError(
                f"{self._duration:g} s in steps of {dt:g} s show only {_LEAST_PERIODS:g} periods "
                f"and up, from {_LEAST_PERIODS / self._duration:.3g} to {0.5 / dt:.3g} Hz. The "
                "band must take in some of that."
            )
        # The peak is where a band of 2 % to either side holds the most variance.
        total = np.concatenate([[0.0], np.cumsum((np.abs(lines) ** 2).sum(axis=0) * inside)])
        index = np.flatnonzero(inside)
        reach = 2 + index // 50
        held = total[np.minimum(index + reach + 1, omega.size)] - total[index - reach]
        self.peak = float(omega[index[held.argmax()]])
        kept = omega <= 2.0 * self.peak
        self.lines: Complex = lines[:, kept]
        self._omega = omega[kept]
        self.near = inside[kept] & (np.abs(self._omega - self.peak) <= 0.5 * self.peak)
        first, last = (part.var(axis=1).sum() for part in np.array_split(motion, 4, axis=1)[::3])
        self._dies_away = last < 0.05 * max(first, motion.var(axis=1).sum())

    def _correlation(self, power: Array | Complex) -> tuple[Array, Complex]:
        """Return the lags, of both signs, and the correlation as a complex signal."""
        size = fft.next_fast_len(4 * power.size)
        return fft.fftfreq(size, self._step / math.tau), fft.ifft(power, size)

    def smooth(self, power: Array | Complex, added: float) -> Complex:
        lags, correlation = self._correlation(power)
        return np.asarray(fft.fft(correlation * np.exp(-added * np.abs(lags)))[: power.size])

    def half_power(self) -> tuple[float, float]:
        """Return s and w. The peak is smoothed by its own width, which takes a few rounds."""
        raw = (np.abs(self.lines) ** 2).sum(axis=0)
        omega, rate = self._omega[self.near], 0.02 * self.peak
        for _ in range(6):
            added = max(min(rate, 0.03 * self.peak), 3.0 / self._duration)
            power = self.smooth(raw, added).real[self.near]
            top = int(power.argmax())
            under = np.flatnonzero(power < 0.5 * power[top])
            if not (under < top).any() or not (under > top).any():
                raise InputError(
                    f"no peak stands clear near {self.peak / math.tau:.3g} Hz. Give --band-hz, "
                    "with room on both sides of the mode."
                )
            left, right = under[under < top][-1], under[under > top][0]
            low, high = (
                float(np.interp(0.5 * power[top], power[pair], omega[pair]))
                for pair in ([left, left + 1], [right, right - 1])
            )
            rate = 0.5 * (high - low) - added
        return max(rate, 1.0 / self._duration), 0.5 * (low + high)

    def fall(self, power: Array) -> tuple[float, float]:
        """Return s and w of the bell near the peak.

        A bell cut off at the band's ends would ripple its correlation, so it is given the skirts
        of the mode found so far.
        """
        rate, swing = self._slopes(power * self.near)
        for _ in range(4):
            ideal = 1.0 / (rate**2 + (self._omega - swing) ** 2)
            ideal *= power[self.near].sum() / ideal[self.near].sum()
            rate, swing = self._slopes(np.where(self.near, power, ideal))
        return rate, swing

    def _slopes(self, power: Array) -> tuple[float, float]:
        """Return s and w, from lines through the logarithm and the phase of a correlation."""
        lags, correlation = self._correlation(power)
        lags, correlation = lags[: lags.size // 4], correlation[: lags.size // 4]
        envelope = np.abs(correlation) / abs(correlation[0])
        first, last = (int((envelope < level).argmax()) or envelope.size for level in _ENVELOPE)
        part = slice(max(min(first, last - 3), 0), last)
        rate = -np.polyfit(lags[part], np.log(envelope[part]), 1, w=envelope[part])[0]
        phase = np.unwrap(np.angle(correlation[:last]))[part]
        return float(rate), float(np.polyfit(lags[part], phase, 1, w=envelope[part])[0])

    def mode(self, rate: float, swing: float) -> Mode:
        if not self._dies_away:
            rate -= 1.0 / self._duration  # A lag t has only T - t of the record to add up.
        if not rate * self._duration >= _LEAST_TIME_CONSTANTS:
            raise InputError(
                f"the peak at {swing / math.tau:.4g} Hz is too narrow for {self._duration:g} s to "
                "show its damping. It may be a rotor harmonic. If not, take a longer record, or "
                "for a free decay use the method decay."
            )
        natural = math.hypot(rate, swing)
        scatter = rate / natural * math.sqrt(2.0 / (rate * self._duration))
        return Mode(natural / math.tau, rate / natural, None if self._dies_away else scatter)
