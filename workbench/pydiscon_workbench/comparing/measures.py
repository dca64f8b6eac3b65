"""What a comparison wants of each flight."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pydiscon_workbench.campaign.flight import Flight, unasked_stop
from pydiscon_workbench.files.digests import of_code
from pydiscon_workbench.loads import fatigue
from pydiscon_workbench.loads.reading import Record


class Measure(NamedTuple):
    title: str
    unit: str
    channel: str
    of: Callable[[np.ndarray, float], float]
    """From the channel, and the seconds that it lasts."""


def _load(wohler: float) -> Callable[[np.ndarray, float], float]:
    """The range that does the same damage at 1 Hz."""
    return lambda x, seconds: (fatigue.range_sum(x, wohler) / seconds) ** (1.0 / wohler)


MEASURES = {
    "energy": Measure("Mean power", "kW", "GenPwr", lambda x, _: x.mean()),
    "speed_deviation": Measure("Speed deviation", "rpm", "RotSpeed", lambda x, _: x.std()),
    "tower_del": Measure("Tower fore-aft DEL", "kN m", "TwrBsMyt", _load(4.0)),
    "pitch_travel": Measure(
        "Pitch travel", "deg/s", "BldPitch1", lambda x, seconds: np.abs(np.diff(x)).sum() / seconds
    ),
    "top_speed": Measure("Maximum speed", "rpm", "RotSpeed", lambda x, _: x.max()),
    "top_thrust": Measure("Top thrust", "kN", "RtAeroFxh", lambda x, _: x.max() / 1e3),
    "power_deviation": Measure("Power deviation", "kW", "GenPwr", lambda x, _: x.std()),
    "side_del": Measure("Tower side-side DEL", "kN m", "TwrBsMxt", _load(4.0)),
    "blade_del": Measure("Blade flapwise DEL", "kN m", "RootMyb1", _load(10.0)),
    "shaft_del": Measure("Shaft torque DEL", "kN m", "LSShftMxa", _load(4.0)),
}
CHANNELS = tuple(dict.fromkeys(measure.channel for measure in MEASURES.values()))
WIND = "Wind1VelX"


def measured(signal: Callable[[str], np.ndarray], seconds: float) -> dict[str, float]:
    return {name: float(each.of(signal(each.channel), seconds)) for name, each in MEASURES.items()}


@dataclass(frozen=True)
class Measuring:
    """A comparison's `Reduction`."""

    needs, keeps = CHANNELS, (WIND,)

    @property
    def identity(self) -> tuple[str]:
        return (of_code(__name__, fatigue.__name__),)

    def objection(self, flight: Flight, record: Record, log: str) -> str:
        stop = unasked_stop(log)
        return f"The turbine stopped: {stop}" if stop else ""

    def reduce(self, record: Record, changes: Sequence[str]) -> dict[str, Any]:
        return measured(record.signal, float(np.ptp(record.time)))
