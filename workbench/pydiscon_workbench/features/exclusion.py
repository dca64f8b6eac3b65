"""`exclusion`: keeps the rotor out of bands of speed."""

from pydiscon import Law
from pydiscon.laws import SpeedExclusion
from pydiscon_workbench.features.feature import Feature

_HALF_WIDTH = 0.07  # Of the resonant speed.
_RATE = 0.04  # Of rated speed, each second.


class Exclusion(Feature):
    name = "exclusion"
    not_beside_library = "it moves the speed loops' references, and a library takes none"
    is_studied = False

    def design(self) -> Law:
        """A band reaches 7 % past the speeds at which 1P or blade passing meets a tower mode."""
        mechanics, turbine = self.bench.mechanics, self.bench.aero.turbine
        slowest, rated = turbine.min_rotor_speed_rpm, turbine.rated_rotor_speed_rpm
        modes = [mode.frequency_hz for mode in (mechanics.tower, mechanics.side) if mode]
        bands: list[tuple[float, float]] = []
        self._said: list[str] = []
        for order in (mechanics.blades, 1) if modes else ():
            first, last = 60.0 * min(modes) / order, 60.0 * max(modes) / order
            low, high = round(first * (1.0 - _HALF_WIDTH), 2), round(last * (1.0 + _HALF_WIDTH), 2)
            meets = f"{order}P meets the tower's modes at {first:.2f} to {last:.2f} rpm"
            if high <= slowest or low >= rated:
                self._said.append(
                    f"{meets}, clear of the range of {slowest:.3g} to {rated:.3g} rpm."
                )
            elif high > rated:
                self._said.append(
                    f"Warning: {meets}, which cannot be avoided at a rated speed of {rated:.3g} "
                    f"rpm. Lower that to {low:g} rpm, or damp the tower."
                )
            else:
                bands.append((low, high))
                self._said.append(f"{meets}. The rotor keeps out of {low:g} to {high:g} rpm.")
        if not modes:
            self._said.append("this deck gives no tower mode.")
        if not bands:
            self._said.append("there is no band, so it does nothing until you give bands_rpm.")
        return SpeedExclusion(bands_rpm=tuple(bands), rate_rpm_s=round(_RATE * rated, 3))

    def describe(self) -> list[str]:
        return [f"exclusion: {line}" for line in self._said]
