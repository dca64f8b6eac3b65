"""What a study wants of each flight: that it held its state, and its rates of damage and wear."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pydiscon_workbench.campaign.flight import Flight, State, unasked_stop
from pydiscon_workbench.files.digests import of_code
from pydiscon_workbench.loads import measures
from pydiscon_workbench.loads.fatigue import SnCurve, Tube
from pydiscon_workbench.loads.reading import Record
from pydiscon_workbench.study.cases import POINTS

_EXTRAS = ("Wind1VelX", "Wave1Elev", "GenTq", "TwrTpTDxi", "TwrTpTDyi")
_FEATHERED_DEG = 75.0


@dataclass(frozen=True)
class Counting:
    """The study's `Reduction`."""

    tube: Tube
    curve: str
    moments: tuple[str, str]
    scf: float

    @property
    def identity(self) -> tuple[object, ...]:
        names = ("measures", "fatigue", "sn_curves", "reading", "channels")
        return repr(self), POINTS, of_code(*(f"{measures.__package__}.{name}" for name in names))

    @property
    def needs(self) -> tuple[str, ...]:
        return self.moments

    @property
    def keeps(self) -> tuple[str, ...]:
        return (*measures.CHANNELS, *measures.TOWER_BASE, *_EXTRAS)

    def objection(self, flight: Flight, record: Record, log: str) -> str:
        stop = unasked_stop(log)
        pitch = record.signal("BldPitch1")
        feathered = (pitch[-1] if flight.state is State.CHANGING else pitch.max()) > _FEATHERED_DEG
        if flight.state is not State.FEATHERED and (
            stop or (feathered and not flight.start.pitch_deg > 60)
        ):
            cause = stop or "its blades went to feather."
            return f"The turbine stopped when it should be {flight.state}: {cause}"
        return ""

    def reduce(self, record: Record, changes: Sequence[str]) -> dict[str, Any]:
        curve = SnCurve.named(self.curve)
        return measures.reduce_flight(record, self.tube, curve, self.moments, POINTS, self.scf)
