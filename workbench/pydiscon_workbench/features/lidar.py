"""`lidar`: collective pitch ahead of the gusts that a lidar sees coming."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pydiscon import InputError, Law
from pydiscon.files.config import Host
from pydiscon.laws import LidarFeedForward
from pydiscon_workbench.decks import lidar
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.switches import Finding
from pydiscon_workbench.features.feature import Feature

if TYPE_CHECKING:
    from pydiscon_workbench.tuning.operating import Point
    from pydiscon_workbench.tuning.preview import Preview, Settings

_WINDS = (1.25, 1.55, 2.0)  # Of rated wind: where it is designed.
_AIMS = (0.54, 0.88, 0.86)  # Speed deviation, pitch travel and tower load, over feedback alone's.
_SOUND_MODULUS = 0.45  # The speed loop's margin is not lowered past this.
_LEAD_S = 0.1  # The least by which the preview outlasts its filter's delay, for the actuator.
_RING, _BEAMS = 0.6, 5  # The ring's radius is a share of the rotor's.
_FARTHEST_M = 300.0
_FIRST = (0.04, 0.8, 6.0, 0.9, 0.9, 0.5)
_RANGES = ((0.01, 0.3), (0.7, 2.0), (0.0, 12.0), (0.0, 1.1), (0.5, 1.0), (0.25, 1.0))


class Lidar(Feature):
    name = "lidar"
    not_beside_library = "it works through the integral and the gains of our pitch loop"
    is_studied = False

    def gains(self, laws: Mapping[str, Law], points: list[Point], reference: Point) -> Law | None:
        from pydiscon_workbench.tuning.preview import Preview

        if len(points) == 1:  # A trial of the other laws' loops, to which this one adds none.
            return None
        bench, deck = self.bench, self.bench.deck
        own = lidar.read_sensor(deck) if deck else None
        if own and own.points[:, 0].min() >= 0.0:
            raise InputError(
                "no point of the deck's lidar is ahead of the rotor. In InflowWind's file, make "
                "FocalDistanceX negative, or set SensorType to 0 to have a lidar designed."
            )
        sensor = own or self._ring(_FARTHEST_M)
        winds = [share * bench.curve.rated_wind for share in _WINDS]
        chosen = [min(points, key=lambda point: abs(point.wind - wind)) for wind in winds]
        models = [Preview(bench, laws, point, sensor) for point in chosen]
        best = _best(models)
        if own is None:
            reach = 5.0 * math.ceil(best.preview_s * chosen[-1].wind / 5.0)
            sensor = self._ring(min(max(reach, bench.aero.radius), _FARTHEST_M))

        x, y, z = map(tuple, sensor.points.T.tolist())
        speed, travel, _ = 100.0 * (models[1].shares(best) - 1.0)
        self._said = (
            f"lidar: {'the deck has' if own else 'attach will set up'} {len(x)} "
            f"point{'s' * (len(x) > 1)}, up to {-min(x):.0f} m ahead. Preview {best.preview_s:.1f} "
            f"s, filter {best.corner_hz:.3f} Hz. While it acts, the pitch loop has "
            f"{best.kp_factor:.2f} of its kp and {best.ki_factor:.2f} of its ki. In frozen "
            f"turbulence of {chosen[1].wind:.0f} m/s, the model gives {speed:+.0f} % of speed "
            f"deviation and {travel:+.0f} % of pitch travel."
        )
        return LidarFeedForward(
            **best._asdict(),
            timeout_s=max(2.0, 3.0 * sensor.interval),
            rotor_x_m=lidar.hub_x(deck) if deck else 0.0,
            beam_x_m=x,
            beam_y_m=y,
            beam_z_m=z,
        )

    def _ring(self, distance: float) -> lidar.Sensor:
        ring = _RING * self.bench.aero.radius * np.exp(1j * math.tau * np.arange(_BEAMS) / _BEAMS)
        points = np.column_stack([np.full(_BEAMS, -distance), ring.imag, ring.real])
        return lidar.Sensor(points.round(1), lidar.INTERVAL_S)

    def describe(self) -> list[str]:
        return [self._said]

    @staticmethod
    def check_deck(deck: Deck, law: LidarFeedForward, host: Host) -> list[Finding]:
        if deck.main.integer("CompInflow") != 1:
            return []
        designed = np.column_stack([law.beam_x_m, law.beam_y_m, law.beam_z_m])
        if (own := lidar.read_sensor(deck)) is None:
            if not designed.size:
                return []
            return [*lidar.set_up(deck, designed), *lidar.check_preview(deck, designed)]
        found = [*lidar.check_preview(deck, own.points)]
        is_same = own.points.shape == designed.shape and np.allclose(own.points, designed, atol=1.0)
        if designed.size and not is_same:
            problem = "The deck's lidar is kept, but [lidar] was designed for other points."
            found.append(Finding(False, lidar.FOCUS[0], problem, "Tune again."))
        return found


def _best(models: list[Preview]) -> Settings:
    """Return the settings whose worst figure, at any wind, is least against its aim.

    A lidar that cannot meet the aims gives up speed control, rather than add travel or load.
    """
    from scipy.optimize import minimize

    from pydiscon_workbench.tuning.preview import Settings

    least = [min(model.modulus(1.0, 1.0), _SOUND_MODULUS) for model in models]

    def cost(scaled: NDArray[np.float64]) -> float:
        trial = Settings(*scaled * _FIRST)
        shares = np.array([model.shares(trial) for model in models])
        margins = [model.modulus(trial.kp_factor, trial.ki_factor) for model in models]
        late = trial.damping / (math.pi * trial.corner_hz) + _LEAD_S - trial.preview_s
        faults = np.r_[np.subtract(least, margins), shares[:, 1:].ravel() - 0.98, late].clip(min=0)
        return float(np.linalg.norm((shares / _AIMS).ravel(), 20) + 300.0 * faults @ faults)

    bounds = np.array(_RANGES) / np.array(_FIRST)[:, None]
    found = minimize(cost, np.ones(len(_FIRST)), method="L-BFGS-B", bounds=bounds)
    return Settings(*(float(f"{value:.3g}") for value in found.x * _FIRST))
