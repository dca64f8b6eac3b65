"""The built-in turbines, after the published figures of two reference designs.

Ratings, chord, twist and masses are those of the NREL 5 MW on land and of the DTU 10 MW, which
stands here on a monopile in 30 m of water. Each has mass dampers of 1 %. The aerofoil polars are
not the measured ones, but a simple model with four numbers for each section.

`python -m pydiscon_workbench.reference` computes their rotor tables and tunes their files.
"""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from pydiscon import InputError
from pydiscon.errors import did_you_mean
from pydiscon.files.config import read_turbine
from pydiscon_hil.plant.mechanics import DrivetrainMode, FlapMode, Mechanics, TowerMode
from pydiscon_hil.plant.model import Model
from pydiscon_hil.plant.reference import REFERENCE_FILE, STRUCTURE
from pydiscon_hil.plant.structure import Blade, BladeMass, Column, Damper, Pile, Polar

# Radius (m), chord (m), twist (deg), relative thickness.
_STATIONS_5MW = (
    (1.5, 3.542, 13.308, 1.0), (5.6, 3.854, 13.308, 1.0), (8.33, 4.167, 13.308, 1.0),
    (11.75, 4.557, 13.308, 0.4), (15.85, 4.652, 11.48, 0.35), (19.95, 4.458, 10.162, 0.35),
    (24.05, 4.249, 9.011, 0.3), (28.15, 4.007, 7.795, 0.25), (32.25, 3.748, 6.544, 0.25),
    (36.35, 3.502, 5.361, 0.21), (40.45, 3.256, 4.188, 0.21), (44.55, 3.01, 3.125, 0.18),
    (48.65, 2.764, 2.319, 0.18), (52.75, 2.518, 1.526, 0.18), (56.17, 2.313, 0.863, 0.18),
    (58.9, 2.086, 0.37, 0.18), (61.63, 1.419, 0.106, 0.18), (63.0, 1.419, 0.106, 0.18),
)  # fmt: skip
_STATIONS_10MW = (
    (2.8, 5.4, 14.5, 1.0), (8.0, 5.4, 14.4, 1.0), (14.0, 5.8, 12.9, 0.6), (22.0, 6.2, 8.4, 0.4),
    (30.0, 6.0, 6.4, 0.32), (36.0, 5.7, 5.3, 0.28), (42.5, 5.2, 4.1, 0.26), (49.0, 4.65, 2.8, 0.24),
    (55.0, 4.1, 1.5, 0.24), (61.0, 3.6, 0.3, 0.24), (67.0, 3.1, -0.7, 0.24),
    (72.5, 2.7, -1.5, 0.24), (77.5, 2.35, -2.2, 0.24), (82.0, 2.0, -2.8, 0.24),
    (85.0, 1.55, -3.2, 0.24), (87.5, 1.15, -3.4, 0.24), (89.2, 1.15, -3.4, 0.24),
)  # fmt: skip
# Radius (m), mass (kg), flapwise mode.
_LUMPS_5MW = (
    (4.9, 4829, 0.001), (13.0, 3141, 0.011), (20.7, 2684, 0.041), (28.4, 2342, 0.098),
    (36.0, 1874, 0.197), (43.7, 1333, 0.35), (51.2, 911, 0.568), (58.5, 494, 0.827), (63.0, 0, 1.0),
)  # fmt: skip
_LUMPS_10MW = (
    (8.1, 12356, 0.001), (18.8, 8811, 0.008), (29.7, 6449, 0.03), (40.5, 5208, 0.082),
    (51.2, 3954, 0.18), (61.9, 2729, 0.337), (72.5, 1602, 0.557), (82.5, 628, 0.815),
    (89.2, 0, 1.0),
)  # fmt: skip
# Height (m), mass (t), first mode, drag area (m^2).
_COLUMN_5MW = (
    (0.0, 0, 0.0, 0), (7.3, 80, 0.009, 88), (22.4, 71, 0.066, 82), (37.4, 62, 0.182, 76),
    (52.3, 55, 0.356, 71), (67.3, 47, 0.583, 64), (81.2, 35, 0.831, 51), (89.6, 350, 0.991, 0),
)  # fmt: skip
_COLUMN_10MW = (
    (-45.0, 687, 0.008, 0), (-25.0, 1360, 0.033, 0), (-15.0, 1360, 0.052, 0),
    (-5.0, 1360, 0.076, 0), (5.7, 260, 0.106, 0), (21.4, 179, 0.161, 96), (42.1, 155, 0.267, 92),
    (63.2, 127, 0.417, 86), (84.1, 101, 0.609, 78), (105.0, 80, 0.835, 72), (118.4, 677, 0.993, 0),
)  # fmt: skip
_FLAP_SHARES = 0.25, 0.36, 0.13  # `FlapMode`'s three means, which hardly differ between blades.
_Rows = tuple[tuple[float, ...], ...]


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


def _blade(stations: _Rows) -> Blade:
    radius, chord, twist, thickness = np.transpose(stations)
    return Blade(
        count=3,
        radius=radius,
        tip_radius=float(radius[-1]),
        chord=chord,
        twist=np.radians(twist),
        polars=[_polar(value) for value in thickness],
        cone=math.radians(-2.5),
        tilt=math.radians(-5.0),
    )


def _blade_mass(lumps: _Rows, standstill_hz: float, rated_hz: float) -> BladeMass:
    radius, mass, shape = np.transpose(lumps)
    return BladeMass(
        radius=radius,
        mass=mass,
        shape=shape,
        standstill_hz=standstill_hz,
        rated_hz=rated_hz,
        damping=0.005,
    )


def _flap(blade: BladeMass) -> FlapMode:
    mass, shape = 3.0 * blade.mass, blade.shape
    return FlapMode(blade.rated_hz, float(mass @ shape**2), float(mass @ shape), *_FLAP_SHARES)


def _column(lumps: _Rows, **others: float) -> Column:
    height, tonnes, shape, area = np.transpose(lumps)
    return Column(height=height, mass=1e3 * tonnes, shape=shape, drag_area=area, **others)


@cache
def structures() -> dict[str, Mechanics]:
    blades, tower = _blade_mass(_LUMPS_5MW, 0.68, 0.73), STRUCTURE.tower
    assert tower and STRUCTURE.side
    tower = replace(tower, nod_rad_m=0.0194, at_top=0.953)
    land = replace(
        STRUCTURE,
        tower=tower,
        side=replace(tower, frequency_hz=STRUCTURE.side.frequency_hz),
        flap=_flap(blades),
        dampers=(Damper(7000.0, 27300.0, 2200.0, 2.0), Damper(7000.0, 25400.0, 2150.0, 2.0)),
        generator_lag_s=0.01,
        max_torque_nm=65e3,
        max_torque_rate_nm_s=430e3,
        blade=_blade(_STATIONS_5MW),
        blade_mass=blades,
        column=_column(
            _COLUMN_5MW, head_inertia_kg_m2=22e6, base_m=0.0, overhang_m=5.0, radius_m=2.4
        ),
    )
    blades = _blade_mass(_LUMPS_10MW, 0.62, 0.66)
    tower = TowerMode(
        frequency_hz=0.215, mass_kg=828e3, damping=0.011, nod_rad_m=0.012, at_top=0.96
    )
    offshore = Mechanics(
        hub_height_m=119.0,
        drivetrain=(DrivetrainMode.of_two_masses(2.07, 0.01, 22e6, 160e6),),
        tower=tower,
        side=replace(tower, frequency_hz=0.216),
        flap=_flap(blades),
        pitch_lag_s=STRUCTURE.pitch_lag_s,
        brake_torque_nm=5e6,
        dampers=(Damper(20e3, 34.6e3, 4650.0, 4.0),) * 2,
        generator_lag_s=0.01,
        max_torque_nm=320e3,
        max_torque_rate_nm_s=2100e3,
        blade=_blade(_STATIONS_10MW),
        blade_mass=blades,
        column=_column(
            _COLUMN_10MW, head_inertia_kg_m2=90e6, base_m=11.5, overhang_m=7.1, radius_m=3.5
        ),
        pile=Pile(30.0, 8.5),
    )
    return {"5mw": land, "10mw": offshore}


def built_in(name: str) -> Model:
    """Return a built-in turbine model: "5mw", on land, or "10mw", on a monopile."""
    key = "".join(name.lower().split())
    if key not in structures():
        raise InputError(f"no built-in turbine '{name}'. {did_you_mean(key, structures())}")
    parameters = REFERENCE_FILE.with_name(f"{key}.toml")
    return Model(read_turbine(parameters)[0], structures()[key], parameters)
