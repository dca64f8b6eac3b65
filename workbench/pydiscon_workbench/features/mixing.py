"""`mixing`: slow periodic pitch that mixes the wake."""

import math
from typing import Literal

from pydiscon import InputError, Law, param
from pydiscon.core.parameters import Configurable
from pydiscon.laws import WakeMixing
from pydiscon_workbench.features.feature import ESTIMATORS, Feature

_AMPLITUDE_DEG, _STROUHAL = 2.5, 0.25
_RATE_SHARE = 0.8  # Of the pitch rate's limit, for the default amplitude.
_TOP_WIND = 0.9  # Of rated. Above it thrust falls, and the wake with it.
_USUAL_WIND = 0.7
_WEAKEST_GAIN, _STRONGEST_GAIN = 0.2, 2.0


class MixingFlags(Configurable):
    mixing_pattern: Literal["helix", "pulse"] = param(
        "Wake mixing by cyclic or by collective pitch.", default="helix"
    )
    mixing_direction: Literal["counterclockwise", "clockwise"] = param(
        "The direction in which the helix turns, seen from upwind.", default="counterclockwise"
    )
    mixing_amplitude_deg: float | None = param(
        "Pitch amplitude of wake mixing. Default: 2.5, or what the pitch rate allows.",
        default=None,
        above=0,
        high=15,
    )
    mixing_strouhal: float | None = param(
        "Strouhal number of wake mixing: frequency times diameter over wind speed. Default: 0.25.",
        default=None,
        above=0,
        high=2,
    )
    mixing_frequency_hz: float | None = param(
        "A fixed frequency of wake mixing, in place of the Strouhal number.",
        default=None,
        above=0,
        high=1,
    )


class Mixing(Feature):
    name, Flags = "mixing", MixingFlags
    needs = ESTIMATORS
    is_studied = False
    flags: MixingFlags

    def design(self) -> Law:
        from pydiscon_workbench.tuning.linear import actuator

        flags, curve, turbine = self.flags, self.bench.curve, self.bench.aero.turbine
        if flags.mixing_strouhal and flags.mixing_frequency_hz:
            raise InputError("give --mixing-strouhal or --mixing-frequency-hz, not both.")
        if flags.mixing_pattern == "pulse" and flags.mixing_direction == "clockwise":
            raise InputError("--mixing-direction has no effect on a pulse.")
        top = round(_TOP_WIND * curve.rated_wind, 1)
        usual = abs(actuator(self.bench.mechanics)(1j * self._at_blade(_USUAL_WIND)))
        gain = min(max(float(usual), _WEAKEST_GAIN), _STRONGEST_GAIN)
        most = turbine.max_pitch_rate_deg_s * gain / self._at_blade(_TOP_WIND)
        amplitude = flags.mixing_amplitude_deg or min(
            _AMPLITUDE_DEG, float(f"{_RATE_SHARE * most:.2g}")
        )
        if amplitude > most:
            raise InputError(
                f"--mixing-amplitude-deg {amplitude:g} is too much for a pitch rate of "
                f"{turbine.max_pitch_rate_deg_s:.3g} deg/s, which allows {most:.2g} at {top:g} m/s."
            )
        return WakeMixing(
            pattern=flags.mixing_pattern,
            direction=flags.mixing_direction,
            amplitude_deg=amplitude,
            strouhal=flags.mixing_strouhal or _STROUHAL,
            frequency_hz=flags.mixing_frequency_hz,
            actuator_gain=gain,
            windows_m_s=((0.0, top),),
        )

    def _mixing_hz(self, wind: float) -> float:
        strouhal = self.flags.mixing_strouhal or _STROUHAL
        return self.flags.mixing_frequency_hz or strouhal * wind / (2.0 * self.bench.aero.radius)

    def _at_blade(self, share_of_rated_wind: float) -> float:
        """Return the rad/s at which one blade pitches."""
        curve, aero = self.bench.curve, self.bench.aero
        wind = share_of_rated_wind * curve.rated_wind
        slow = math.tau * self._mixing_hz(wind)
        if self.flags.mixing_pattern == "pulse":
            return slow
        speed = min(max(curve.tsr * wind / aero.radius, aero.min_speed), aero.rated_speed)
        against = self.flags.mixing_direction == "counterclockwise"
        return speed + slow if against else max(abs(speed - slow), 1e-3)

    def describe(self) -> list[str]:
        law, curve = self.written, self.bench.curve
        wind = _USUAL_WIND * curve.rated_wind
        shape = f"a {law.direction} helix" if law.pattern == "helix" else "a pulse"
        spans = " and ".join(f"from {low:g} to {high:g}" for low, high in law.windows_m_s)
        winds = f"{spans} m/s" if spans else "in all winds"
        lines = [
            f"mixing: {shape} of {law.amplitude_deg:g} deg, with a period of "
            f"{1.0 / self._mixing_hz(wind):.0f} s at {wind:.1f} m/s. It acts {winds}."
        ]
        lowest = self.bench.aero.turbine.min_pitch_deg
        needed = min(curve.floor_degrees) - law.amplitude_deg / law.actuator_gain
        if needed < lowest - 0.005:
            lines.append(
                f"Its swing does not fit above min_pitch_deg, {lowest:.3g}, so the mean pitch is "
                f"raised by up to {lowest - needed:.2g} deg, which costs power. If the blades can "
                f"go to {needed:.3g} deg, set min_pitch_deg in [turbine] to that."
            )
        if law.pattern == "pulse" and not self.bench.hides_ripple:
            lines.append("The library sees the pulse, and undoes it while its pitch holds speed.")
        return lines
