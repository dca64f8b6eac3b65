"""`aic`: keeps an idling rotor turning, so that it damps the tower."""

from pydiscon import Law
from pydiscon.files.assembly import SUPERVISION
from pydiscon.laws import ActiveIdling
from pydiscon_workbench.features.feature import ESTIMATORS, Feature

_IDLING_SHARE = 0.8  # Of rated speed.
_PAST_CUT_OUT_M_S = 10.0  # That leaves it all the winds that count for fatigue.
_CLEARANCE = 1.35  # Between blade passing and the tower mode, when idling at a held speed.


class Aic(Feature):
    name = "aic"
    needs = (*ESTIMATORS, *SUPERVISION, "weather")

    def design(self) -> Law:
        """A fast rotor damps most, and its blade passing is far above a soft tower's mode."""
        tower, blades = self.bench.mechanics.tower, self.bench.mechanics.blades
        fast = _IDLING_SHARE * self.bench.aero.turbine.rated_rotor_speed_rpm
        resonant = 60.0 * tower.frequency_hz / blades if tower else 0.0
        is_clear = _CLEARANCE * resonant < fast
        return ActiveIdling(
            speed_rpm=fast if is_clear else min(resonant / _CLEARANCE, fast),
            storm_wind_m_s=self.flags.cut_out_wind_m_s + _PAST_CUT_OUT_M_S,
        )
