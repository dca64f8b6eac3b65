"""Chooses the laws that start, stop and watch the turbine."""

import math

import numpy as np

from pydiscon import Law, Turbine
from pydiscon.laws import (
    Monitors,
    Start,
    Stop,
    Supervisor,
    Weather,
)
from pydiscon_hil.plant.mechanics import Mechanics
from pydiscon_workbench.tuning.curve import Curve
from pydiscon_workbench.tuning.flags import Flags

_STOP_RATE_DEG_S = 8.0
_SETTLING_S = 20.0
# The limit on the wind over each time in s, as a multiple of the cut-out. Class A turbulence,
# normal or extreme, stays below them when its mean is 1 m/s under the cut-out.
_WIND_GRADES = {10.0: 1.5, 60.0: 1.3, 600.0: 1.0}


def stop_rate(turbine: Turbine) -> float:
    """deg/s, in an emergency stop."""
    return min(_STOP_RATE_DEG_S, turbine.max_pitch_rate_deg_s)


def envelope(curve: Curve, mechanics: Mechanics, options: Flags) -> dict[str, Law]:
    turbine, cut_out = curve.aero.turbine, options.cut_out_wind_m_s
    lagging = turbine.max_pitch_rate_deg_s * mechanics.whole_pitch_lag_s
    slack = 0.1 if mechanics.platform else 0.0  # A floater's slow loop lets the speed wander.
    cut_in = _cut_in(curve) if options.cut_in_wind_m_s is None else options.cut_in_wind_m_s
    return {
        "monitors": Monitors(
            overspeed_alarm=1.25 + slack,
            overspeed_fault=1.4 + slack,
            pitch_deviation_deg=max(6.0, 2.0 * lagging),
            mismatch_s=0.3,  # All this time, a dead sensor has the blades run to fine pitch.
            settling_s=_SETTLING_S,
        ),
        "weather": Weather(
            cut_in_wind_m_s=cut_in,
            cut_out_wind_m_s=cut_out,
            calm_dwell_s=300.0,  # Extreme turbulence just above cut-in has lulls of minutes.
            limit_averages_s=tuple(_WIND_GRADES),
            limit_factors=tuple(_WIND_GRADES.values()),
        ),
        "supervisor": Supervisor(),
        "start": Start(),
        "stop": Stop(emergency_rate_deg_s=stop_rate(turbine)),
    }


def _cut_in(curve: Curve) -> float:
    aero = curve.aero
    for wind in np.arange(3.0, 0.5 * curve.rated_wind, 0.5):
        if aero.torque(wind, aero.min_speed, math.radians(aero.turbine.min_pitch_deg)) > 0.0:
            return float(wind)
    return 0.5 * curve.rated_wind
