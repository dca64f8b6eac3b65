"""The built-in laws. Subclass one to change a part of it."""

from pydiscon.laws.drivetrain_damper import DrivetrainDamper
from pydiscon.laws.floating import FloatingFeedback
from pydiscon.laws.min_pitch import MinPitch
from pydiscon.laws.pitch import PitchControl
from pydiscon.laws.speed_filter import SpeedFilter
from pydiscon.laws.torque import TorqueControl
from pydiscon.laws.wind_estimator import WindEstimator

__all__ = [
    "DrivetrainDamper",
    "FloatingFeedback",
    "MinPitch",
    "PitchControl",
    "SpeedFilter",
    "TorqueControl",
    "WindEstimator",
]
