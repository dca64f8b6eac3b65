"""Giving a demand to another law at a set time, without a bump."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

from pydiscon.core.context import Context
from pydiscon.core.law import Term
from pydiscon.core.modes import PRODUCTION
from pydiscon.core.parameters import Configurable, param
from pydiscon.core.terms import add_up, mean_and_offsets


class Handover(Configurable):
    """Transfers one demand from the regulating laws to another law at a set time.

    The receiving law runs in shadow (logged, but without effect) until then, and is reset at that
    time. Its term then becomes the base of that demand, and the difference between the old and the
    new demand fades out. The other parts of its term are not used. Other laws' offsets still apply,
    and so do starts and stops.
    """

    time_s: float = param("Simulation time at which the demand is handed over.", low=0)
    demand: Literal["pitch", "torque", "yaw_rate"] = param("Demand that is handed over to the law.")
    to: str = param(
        'Name of the law that takes the demand over, or "" to return it to the regulating laws.'
    )
    fade_s: float = param(
        "Time over which the difference between the old and the new demand fades out.",
        default=5.0,
        above=0,
    )


class Handovers:
    """Who holds each demand now, and what is left of each difference."""

    __state__ = ("done", "gaps", "holders")

    def __init__(self, handovers: Sequence[Handover]) -> None:
        self._script = sorted(handovers, key=lambda handover: handover.time_s)
        self._takers = tuple(dict.fromkeys(handover.to for handover in handovers if handover.to))
        self.done = 0
        self.holders: dict[str, str] = {}
        self.gaps: dict[str, tuple[float, float, tuple[float, ...]]] = {}
        """For each demand: when it was handed over, the time to fade, and the difference then."""

    def has_come_to(self, law: str) -> bool:
        """Tell whether a law has had its first turn."""
        return any(each.to == law and n < self.done for n, each in enumerate(self._script))

    def advance(self, time: float) -> int:
        """Return how many more are due now."""
        due = sum(each.time_s <= time and n >= self.done for n, each in enumerate(self._script))
        self.done += due
        return due

    def base(
        self,
        regulated: Term,
        terms: Mapping[str, Term | None],
        due: int,
        time: float,
        c: Context,
    ) -> Term:
        """Return the regulating laws' sum, with each demand from the law that holds it."""
        blades = len(c.blade_demands)

        def present(demand: str) -> tuple[float, ...]:
            holder = self.holders.get(demand, "")
            term = next((terms[name] for name in self._takers if name == holder), None)
            values = _values(regulated if term is None else add_up([term], blades), demand, blades)
            since, fade, gap = self.gaps.get(demand, (time, 1.0, (0.0,) * len(values)))
            left = max(1.0 - (time - since) / fade, 0.0)
            return tuple(value + left * each for value, each in zip(values, gap, strict=True))

        for number, handover in enumerate(self._script):
            if not self.done - due <= number < self.done:
                continue
            demand = handover.demand
            old = present(demand)
            self.holders[demand] = handover.to
            self.gaps.pop(demand, None)
            gap = tuple(a - b for a, b in zip(old, present(demand), strict=True))
            self.gaps[demand] = time, handover.fade_s, gap
            c.notes.append(f"{demand} is handed {f'to {handover.to}' if handover.to else 'back'}")
        if c.mode not in PRODUCTION:
            self.gaps.clear()
            return regulated
        pitch, (torque,), (yaw_rate,) = map(present, ("pitch", "torque", "yaw_rate"))
        return replace(mean_and_offsets(pitch, torque, yaw_rate), extra=regulated.extra)


def _values(term: Term, demand: str, blades: int) -> tuple[float, ...]:
    if demand != "pitch":
        return (getattr(term, demand),)
    return tuple(term.pitch + offset for offset in term.blade_pitch or (0.0,) * blades)
