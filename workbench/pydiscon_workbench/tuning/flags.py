"""The choices of the turbine and its baseline controller. Each is a flag of `tune`."""

from pathlib import Path
from typing import Literal

from pydiscon import param
from pydiscon.core.parameters import Configurable


class Flags(Configurable):
    rated_power_kw: float | None = param(
        "Rated electrical power of the turbine.", default=None, above=0, high=1e5
    )
    rated_speed_rpm: float | None = param(
        "Rated speed of the rotor.", default=None, above=0, high=1000
    )
    min_speed_rpm: float | None = param(
        "Minimum rotor speed. Default: where blade passing clears the tower mode by 10 %.",
        default=None,
        low=0,
        high=1000,
    )
    min_pitch_deg: float | None = param(
        "Minimum pitch. Default: that of maximum power.", default=None, low=-20, high=20
    )
    max_pitch_rate_deg_s: float | None = param(
        "Pitch rate limit. Default: 8.", default=None, above=0, high=360
    )
    rotor_table: Path | None = param(
        "Cp/Ct/Cq table in ROSCO's format. Default: computed from AeroDyn's blade.", default=None
    )
    above_rated: Literal["power", "torque"] | None = param(
        "Quantity to hold constant above rated wind. Default: power, but torque on a floater.",
        default=None,
    )
    peak_shaving: float | None = param(
        "Maximum steady thrust, as a fraction of its unshaved peak; 1 for none. Default: 0.8.",
        default=None,
        low=0.5,
        high=1,
    )
    cut_in_wind_m_s: float | None = param(
        "Cut-in wind speed. Default: where the rotor gives power at minimum speed, and at least 3.",
        default=None,
        low=0,
        high=12,
    )
    cut_out_wind_m_s: float = param("Mean wind speed at cut-out.", default=25.0, low=16, high=500)
    inertia_kg_m2: float | None = param(
        "Inertia of the rotor and generator, about the low-speed shaft. Default: from the deck.",
        default=None,
        above=0,
    )
    tower_frequency_hz: float | None = param(
        "Frequency of the tower's first fore-aft mode. Default: from the deck.",
        default=None,
        low=0.05,
        high=20,
    )
    side_side_frequency_hz: float | None = param(
        "Frequency of the tower's first side-side mode. Default: from the deck.",
        default=None,
        low=0.05,
        high=10,
    )
    tower_mass_kg: float | None = param(
        "Modal mass of the tower's first modes, at hub height. Default: from the deck.",
        default=None,
        low=100,
    )
    tower_damping: float | None = param(
        "Damping ratio of the tower's first modes in still air. Default: from the deck.",
        default=None,
        above=0,
        high=0.5,
    )
    decay_run: Path | None = param(
        "OpenFAST output of a free decay, to identify the tower's modes from.", default=None
    )
    platform_period_s: float | None = param(
        "Period of a floating platform's pitch mode. Default: from the deck.",
        default=None,
        low=2,
        high=200,
    )
    pitch_lag_s: float | None = param(
        "Time constant of the pitch actuator. Default: from the deck.", default=None, low=0, high=5
    )
    pitch_frequency_rad_s: float | None = param(
        "Natural frequency of the pitch loop. Default: from the tower or platform mode.",
        default=None,
        above=0,
        high=10,
    )
    pitch_damping: float | None = param(
        "Damping ratio of the pitch loop. Default: 0.85, but 1 on a floater.",
        default=None,
        above=0,
        high=10,
    )
    torque_frequency_rad_s: float = param(
        "Natural frequency of the torque loop.", default=0.22, above=0, high=10
    )
    torque_damping: float = param(
        "Damping ratio of the torque loop.", default=0.9, above=0, high=10
    )
    schedule: Literal["table", "koukoura", "dtu"] = param(
        "The form in which the pitch gains are written.", default="table"
    )
