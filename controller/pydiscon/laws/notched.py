"""What the laws that take fixed notch filters have in common."""

from pydiscon.blocks import Notch
from pydiscon.core.law import Law
from pydiscon.core.parameters import param
from pydiscon.core.turbine import Turbine
from pydiscon.errors import InputError

NotchRow = tuple[float, float, float]
"""The frequency in Hz, the damping ratio and the gain."""


class Notched(Law):
    """A law whose input first passes through fixed notches, each of the form

        (s^2 + 2 g z w s + w^2) / (s^2 + 2 z w s + w^2)

    with z its damping ratio and g the gain that is left at w.
    """

    notches_hz: tuple[float, ...] = param(
        "Frequencies of fixed notch filters on this law's input.", default=(), above=0, high=50
    )
    notch_damping: float | tuple[float, ...] = param(
        "Damping ratio (half the relative width) of the fixed notch filters: one number for all, "
        "or a list with one for each.",
        default=0.3,
        above=0,
        high=2,
    )
    notch_gain: float | tuple[float, ...] = param(
        "Gain of the fixed notch filters at their own frequencies: one number for all, or a list "
        "with one for each.",
        default=0.0,
        low=0,
        high=1,
    )

    def check(self) -> None:
        count = len(self.notches_hz)
        for key, given in (("notch_damping", self.notch_damping), ("notch_gain", self.notch_gain)):
            if isinstance(given, tuple) and len(given) != count:
                raise InputError(f"{key} has {len(given)} numbers, but notches_hz has {count}.")

    def prepare(self, turbine: Turbine) -> None:
        self._notch_rows = notch_rows(self)

    def _reset_notches(self, value: float) -> None:
        self.notches = [Notch(hertz, damping, value) for hertz, damping, _ in self._notch_rows]

    def _notched(self, value: float, dt: float) -> float:
        for notch, (_, _, gain) in zip(self.notches, self._notch_rows, strict=True):
            value = gain * value + (1.0 - gain) * notch.step(value, dt)
        return value


def notch_rows(law: Notched) -> list[NotchRow]:
    dampings, gains = (
        given if isinstance(given, tuple) else (given,) * len(law.notches_hz)
        for given in (law.notch_damping, law.notch_gain)
    )
    return list(zip(law.notches_hz, dampings, gains, strict=True))
