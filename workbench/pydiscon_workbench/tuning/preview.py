"""What a feed-forward from a lidar does in IEC turbulence, on the linear model at one wind.

The rotor feels the mean wind over its disc, and the lidar the mean over its points. Both follow
from Kaimal's spectrum and the standard's coherence. The turbulence is frozen on its way.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pydiscon import Law
from pydiscon.laws import PitchControl
from pydiscon_hil.plant.wind import coherence_decay, kaimal
from pydiscon_workbench.decks.lidar import Sensor
from pydiscon_workbench.linear.systems import part, response
from pydiscon_workbench.tuning.bench import Bench
from pydiscon_workbench.tuning.operating import Point

_FREQUENCIES = np.geomspace(0.01, 8.0, 240)  # rad/s, from one cycle in ten minutes.
_DISC_POINTS = 60
_WOHLER = 4.0


class Settings(NamedTuple):
    """As `LidarFeedForward` has them."""

    corner_hz: float
    damping: float
    preview_s: float
    gain: float
    kp_factor: float
    ki_factor: float


class Preview:
    def __init__(self, bench: Bench, laws: Mapping[str, Law], at: Point, sensor: Sensor) -> None:
        pitch, w = laws["pitch"], _FREQUENCIES
        assert isinstance(pitch, PitchControl)
        self._gains, self._s = pitch.gains(at.pitch), 1j * w
        slopes = bench.aero.slopes(bench.aero.torque, at)
        self._slope = -slopes.wind / slopes.pitch

        seen = ["pitch_term", "rotor_speed", "pitch", "fore_aft_bending_rate"]
        opened = part(bench.closed(laws, at).scaled("pitch"), seen, ["added_pitch", "wind"])
        # The PI's term over its gains is the speed that it sees.
        # The pitch's rate stands for its travel. A damage-equivalent load goes with the tower's
        # displacement, times its frequency to the power of 1 / m.
        weights = np.array([1.0 / self._pi(1.0, 1.0), w**0, w, w ** (1.0 / _WOHLER - 1.0)])
        self._by_pitch, self._by_wind = response(opened, w).swapaxes(0, 1) * weights

        points = sensor.points[sensor.points[:, 0] < 0.0]
        self._transit, self._hold = -points[:, 0] / at.wind, 0.5 * sensor.interval
        beams, spiral = points[:, 1] + 1j * points[:, 2], np.arange(_DISC_POINTS) + 0.5
        turns = np.exp(1j * math.pi * (3.0 - math.sqrt(5.0)) * spiral)
        disc = bench.aero.radius * np.sqrt(spiral / _DISC_POINTS) * turns
        cycles = w / (math.tau * at.wind)  # In a metre, which is their Hz at 1 m/s.
        decay = coherence_decay(cycles, 1.0)[:, None, None]
        pairs = (disc, disc), (disc, beams), (beams, beams)
        rotor, shared, self._lidar = (np.exp(-decay * abs(a[:, None] - b)) for a, b in pairs)
        self._rotor, self._shared = rotor.mean(axis=(1, 2)), shared.mean(axis=1)
        self._variance = kaimal(cycles, 1.0) * np.gradient(w)
        self._alone = self._deviations(Settings(1.0, 1.0, 0.0, 0.0, 1.0, 1.0))

    def shares(self, settings: Settings) -> NDArray[np.float64]:
        """Return speed deviation, pitch travel and tower load, each over that of feedback alone."""
        return np.asarray(self._deviations(settings) / np.maximum(self._alone, 1e-30))

    def modulus(self, kp_factor: float, ki_factor: float) -> float:
        """Return the speed loop's modulus margin with these factors on its gains."""
        return float(np.abs(1.0 - self._pi(kp_factor, ki_factor) * self._by_pitch[0]).min())

    def _pi(self, kp_factor: float, ki_factor: float) -> NDArray[np.complex128]:
        return np.asarray(kp_factor * self._gains[0] + ki_factor * self._gains[1] / self._s)

    def _deviations(self, settings: Settings) -> NDArray[np.float64]:
        s, corner = self._s, math.tau * settings.corner_hz
        pi = self._pi(settings.kp_factor, settings.ki_factor)
        by_pitch = self._by_pitch[1:] / (1.0 - pi * self._by_pitch[0])
        by_rotor = self._by_wind[1:] + by_pitch * pi * self._by_wind[0]
        low_pass = corner**2 / (s * s + 2.0 * settings.damping * corner * s + corner**2)
        by_lidar = by_pitch * settings.gain * self._slope * low_pass
        lead = np.minimum(settings.preview_s, self._transit) - self._hold
        beams = np.exp(np.outer(s, lead)) / lead.size
        lidar = np.einsum("fi,fij,fj->f", beams, self._lidar, beams.conj()).real
        shared = (beams * self._shared).sum(axis=1)
        spectra = abs(by_rotor) ** 2 * self._rotor + abs(by_lidar) ** 2 * lidar
        spectra += 2.0 * (by_lidar * shared * by_rotor.conj()).real
        return np.asarray(np.sqrt(spectra @ self._variance))
