"""Makes the built-in turbine's rotor table and parameter file. Run it after a change to tuning.

Ratings, masses, chord and twist are the published figures of the NREL 5 MW reference turbine. The
aerofoil polars are not its measured ones, but a simple model with four numbers for each section.
"""

import math
import sys
from pathlib import Path

import numpy as np

from pydiscon import Turbine
from pydiscon_hil.reference import REFERENCE_FILE, STRUCTURE
from pydiscon_workbench.bem import Blade, Polar, rotor_table
from pydiscon_workbench.mechanics import DrivetrainMode, Mechanics, TowerMode
from pydiscon_workbench.tune import describe, parameter_text
from pydiscon_workbench.tuning.design import design
from pydiscon_workbench.tuning.options import Options
from pydiscon_workbench.tuning.survey import Survey

# Radius (m), chord (m), twist (deg), relative thickness.
_STATIONS = np.array([
    (1.5, 3.542, 13.308, 1.0), (5.6, 3.854, 13.308, 1.0), (8.33, 4.167, 13.308, 1.0),
    (11.75, 4.557, 13.308, 0.4), (15.85, 4.652, 11.48, 0.35), (19.95, 4.458, 10.162, 0.35),
    (24.05, 4.249, 9.011, 0.3), (28.15, 4.007, 7.795, 0.25), (32.25, 3.748, 6.544, 0.25),
    (36.35, 3.502, 5.361, 0.21), (40.45, 3.256, 4.188, 0.21), (44.55, 3.01, 3.125, 0.18),
    (48.65, 2.764, 2.319, 0.18), (52.75, 2.518, 1.526, 0.18), (56.17, 2.313, 0.863, 0.18),
    (58.9, 2.086, 0.37, 0.18), (61.63, 1.419, 0.106, 0.18), (63.0, 1.419, 0.106, 0.18),
])  # fmt: skip
_INERTIA = 43.7e6  # kg m^2


def _polar(thickness: float) -> Polar:
    """Attached flow with a slope of 6.6 per radian, blending into a flat plate past stall."""
    angle = np.radians(np.arange(-180.0, 180.1, 0.5))
    if thickness == 1.0:
        return Polar(angle, np.zeros_like(angle), np.full_like(angle, 0.5))
    zero_lift, stall = math.radians(-5.2 + 7.0 * thickness), math.radians(15.0)
    attached = 1.0 / (1.0 + np.exp((np.abs(angle) - stall) / math.radians(2.0)))
    lift = 6.6 * (angle - zero_lift)
    drag = 0.002 + 0.02 * thickness + 0.004 * (lift - 0.4) ** 2
    return Polar(
        angle,
        attached * lift + (1.0 - attached) * 1.1 * np.sin(2.0 * angle),
        attached * drag + (1.0 - attached) * (0.02 + 1.5 * np.sin(angle) ** 2),
    )


def write_reference(folder: Path) -> None:
    radius, chord, twist, thickness = _STATIONS.T
    blade = Blade(
        count=3,
        radius=radius,
        tip_radius=63.0,
        chord=chord,
        twist=np.radians(twist),
        polars=[_polar(value) for value in thickness],
        cone=math.radians(2.5),
        tilt=math.radians(5.0),
    )
    # The plant flies on this table, so it reaches to standstill and feather.
    tsr = np.array([0.001, 0.25, *np.arange(0.5, 16.1, 0.5)])
    table = rotor_table(blade, tsr, np.radians([*range(-2, 36), *range(36, 91, 3)]))
    path = folder / "reference_rotor.txt"
    path.write_text(table.to_text("The built-in 5 MW rotor, computed by pydiscon"))
    turbine = Turbine(
        rated_power_kw=5000.0,
        rated_rotor_speed_rpm=12.1,
        min_rotor_speed_rpm=6.9,
        gear_ratio=97.0,
        generator_efficiency=0.944,
        min_pitch_deg=0.0,
        max_pitch_rate_deg_s=8.0,
        max_generator_torque_nm=47400.0,
        max_generator_torque_rate_nm_s=40000.0,
        rotor_radius_m=63.0,
        inertia_kg_m2=_INERTIA,
        rotor_table=path,
    )
    s = STRUCTURE
    ratio = s.generator_inertia_kg_m2 / (_INERTIA - s.generator_inertia_kg_m2)
    swing = (s.generator_inertia_kg_m2 * (1.0 + ratio)) ** -0.5
    torsion = DrivetrainMode(s.drivetrain_frequency_hz, s.drivetrain_damping, swing, -ratio * swing)
    tower = TowerMode(s.fore_aft_frequency_hz, s.fore_aft_mass_kg, s.fore_aft_damping, 0.0)
    lag = 2.0 * s.actuator_damping / (math.tau * s.actuator_frequency_hz)
    mechanics = Mechanics(blades=3, drivetrain=(torsion,), tower=tower, pitch_lag_s=lag)
    found = Survey(turbine, mechanics, step=0.025)
    # The plant has no lagging wake, so pitch does less than tuning expects; more damping makes up.
    chosen = design(found, Options(pitch_frequency_rad_s=0.4, pitch_damping=0.9))
    remarks = ["The baseline controller of the built-in turbine.", *describe(found, chosen)]
    (folder / REFERENCE_FILE.name).write_text(parameter_text(found, chosen, remarks, folder))


if __name__ == "__main__":
    write_reference(Path(sys.argv[1]) if sys.argv[1:] else REFERENCE_FILE.parent)
