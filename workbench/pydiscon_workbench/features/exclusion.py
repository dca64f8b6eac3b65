"""`exclusion`: keeps the rotor out of bands of speed."""

from typing import NamedTuple

from pydiscon import Law
from pydiscon.laws import SpeedExclusion
from pydiscon_workbench.features.feature import Feature

_HALF_WIDTH = 0.07  # Of the resonant speed.
_RATE = 0.04  # Of rated speed, each second.


class Resonance(NamedTuple):
    """The rpm between which a harmonic of the rotor meets the tower's first modes."""

    order: int
    first: float
    last: float

    @property
    def band(self) -> tuple[float, float]:
        return round(self.first * (1.0 - _HALF_WIDTH), 2), round(self.last * (1.0 + _HALF_WIDTH), 2)


class Exclusion(Feature):
    name = "exclusion"
    not_beside_library = "it moves the speed loops' references, and a library takes none"
    is_studied = False

    def design(self) -> Law:
        turbine = self.bench.aero.turbine
        slowest, rated = turbine.min_rotor_speed_rpm, turbine.rated_rotor_speed_rpm
        bands = (each.band for each in self._resonances())
        return SpeedExclusion(
            bands_rpm=tuple((low, high) for low, high in bands if slowest < high <= rated),
            rate_rpm_s=round(_RATE * rated, 3),
        )

    def describe(self) -> list[str]:
        lines = [self._tell_of(each) for each in self._resonances()] or ["no tower mode is known."]
        if bands := [f"{low:.3g} to {high:.3g}" for low, high in self.written.bands_rpm]:
            lines.append(f"the rotor keeps out of {' and '.join(bands)} rpm.")
        else:
            lines.append("there is no band, so it does nothing until you give bands_rpm.")
        return [f"exclusion: {line}" for line in lines]

    def _resonances(self) -> list[Resonance]:
        mechanics = self.bench.mechanics
        rpm = [60.0 * mode.frequency_hz for mode in (mechanics.tower, mechanics.side) if mode]
        return [Resonance(n, min(rpm) / n, max(rpm) / n) for n in (mechanics.blades, 1) if rpm]

    def _tell_of(self, resonance: Resonance) -> str:
        turbine, (order, first, last) = self.bench.aero.turbine, resonance
        slowest, rated = turbine.min_rotor_speed_rpm, turbine.rated_rotor_speed_rpm
        meets, (low, high) = (
            f"{order}P meets the tower at {first:.2f} to {last:.2f} rpm",
            resonance.band,
        )
        if high <= slowest or low >= rated:
            return f"{meets}, clear of the operating range, {slowest:.3g} to {rated:.3g} rpm."
        if high > rated:
            return (
                f"{meets}. Warning: that cannot be avoided at a rated speed of {rated:.3g} rpm. "
                f"Lower it to {low:g} rpm, or damp the tower."
            )
        return f"{meets}."
