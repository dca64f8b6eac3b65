"""`curtail`: holds the power to a limit."""

import math

from pydiscon import Law
from pydiscon.core.turbine import RPM
from pydiscon.laws import Curtailment
from pydiscon_workbench.features.feature import Feature

_RAMP = 0.1  # Of rated power, each second.
_CLEARANCE = 1.15  # Between blade passing and the tower's mode.
_PARTIAL_LOAD = 0.8  # Of rated wind.


class Curtail(Feature):
    name = "curtail"
    not_beside_library = "it asks for lower set points, and a library takes none"
    is_studied = False

    def design(self) -> Law:
        """Under k W^2, power follows the wind with a lag of J / (3 k W)."""
        curve, mechanics = self.bench.curve, self.bench.mechanics
        aero, turbine = curve.aero, curve.aero.turbine
        speed = min(curve.tsr * _PARTIAL_LOAD * curve.rated_wind / aero.radius, aero.rated_speed)
        modes = [mode.frequency_hz for mode in (mechanics.tower, mechanics.side) if mode]
        resonant = math.tau * max(modes, default=0.0) / mechanics.blades
        clear = _CLEARANCE * resonant if _CLEARANCE * resonant < aero.rated_speed else 0.0
        return Curtailment(
            ramp_down_kw_s=_RAMP * turbine.rated_power_kw,
            ramp_up_kw_s=_RAMP * turbine.rated_power_kw,
            least_speed_rpm=round(max(clear, aero.min_speed) / RPM, 2),
            available_averaging_s=round(turbine.inertia_kg_m2 / (3.0 * curve.gain * speed), 1),
        )

    def describe(self) -> list[str]:
        law = self.written
        said = f"curtail: no strategy slows the rotor below {law.least_speed_rpm:g} rpm."
        shares = law.available_fraction, law.speed_fraction
        if (
            law.power_kw is None
            and min(shares) == 1.0
            and not law.schedule_time_s + law.table_wind_m_s
        ):
            said += " For a limit, add power_kw, available_fraction or a schedule to its table."
        return [said]
