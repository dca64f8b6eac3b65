"""`fcs`: an emergency stop that keeps the blades' loads level."""

from pydiscon import Law
from pydiscon.files.assembly import SUPERVISION
from pydiscon.laws import FeedbackShutdown
from pydiscon_workbench.features.feature import ESTIMATORS, Feature
from pydiscon_workbench.tuning.envelope import stop_rate

_THRUST_RADIUS = 0.65  # Where along the blade its thrust acts.
# From benchmarks/shutdown_search.py. More lift would spare the bearing at the cost of the hub.
_LIFTED, _EDGE_GAIN = 0.6, 3.5


class Fcs(Feature):
    name = "fcs"
    needs = (*ESTIMATORS, *SUPERVISION)
    demands = ("blade_pitch",)
    is_studied = False

    def design(self) -> Law:
        aero, curve, mechanics = self.bench.aero, self.bench.curve, self.bench.mechanics
        thrust = aero.thrust(curve.rated_wind, aero.rated_speed, curve.floor(curve.rated_wind))
        return FeedbackShutdown(
            root_moment_nm=thrust / mechanics.blades * _THRUST_RADIUS * aero.radius,
            rate_deg_s=stop_rate(aero.turbine),
            kp=1.8,
            least_rate=0.25,
            overhang_moment_nm=_LIFTED * mechanics.overhang_moment_nm,
            edge_hz=mechanics.edge_hz or 1.0,
            edge_gain=_EDGE_GAIN if mechanics.edge_hz else 0.0,
        )
