"""`fcs`: an emergency stop that keeps the blades' loads level."""

from typing import Any

from pydiscon import Law
from pydiscon.laws import FeedbackShutdown
from pydiscon_workbench.features.feature import ESTIMATORS, SUPERVISION, Feature
from pydiscon_workbench.tuning.envelope import stop_rate

_THRUST_RADIUS = 0.65  # Where along the blade its thrust acts.
# From benchmarks/shutdown_search.py. More lift would spare the bearing at the cost of the hub.
_LIFTED = 0.45
_GAINS: dict[str, Any] = {
    "kp": 2.4,
    "kd_s": 1.07,
    "least_rate": 0.245,
    "ease_from": 0.11,
    "lead_s": 0.4,
}


class Fcs(Feature):
    name = "fcs"
    needs = (*ESTIMATORS, *SUPERVISION)
    demands = ("blade_pitch",)
    is_studied = False

    def design(self) -> Law:
        aero, curve = self.bench.aero, self.bench.curve
        thrust = aero.thrust(curve.rated_wind, aero.rated_speed, curve.floor(curve.rated_wind))
        return FeedbackShutdown(
            root_moment_nm=thrust / self.bench.mechanics.blades * _THRUST_RADIUS * aero.radius,
            rate_deg_s=stop_rate(aero.turbine),
            overhang_moment_nm=_LIFTED * self.bench.mechanics.overhang_moment_nm,
            **_GAINS,
        )
