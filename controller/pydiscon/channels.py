"""The host's optional channels and the built-in laws' signals.

A law lists those that it uses in its `reads` and `writes`. It reads a measurement as `m[channel]`
and a signal as `c[signal]`, and it demands a value with `Term(extra={channel: value})`.
"""

# ruff: noqa: F403, F405
from pydiscon.core.channels import *

__all__ = [
    "AIR_DENSITY",
    "AVAILABLE_POWER",
    "BRAKE_TORQUE",
    "CUT_OUT_WIND",
    "FARM_MESSAGE",
    "FARM_POWER_LIMIT",
    "FARM_YAW_OFFSET",
    "FILTERED_SPEED",
    "FLAP",
    "FORE_AFT_VELOCITY",
    "HEADING",
    "HUB_MOMENT",
    "LIDAR_WIND",
    "LIDAR_X",
    "LIDAR_Y",
    "LIDAR_Z",
    "MEAN_WIND",
    "MIN_PITCH",
    "PLATFORM_ACCELERATION",
    "PLATFORM_ANGULAR_ACCELERATION",
    "PLATFORM_POSITION",
    "PLATFORM_RATE",
    "PLATFORM_ROTATION",
    "PLATFORM_VELOCITY",
    "POWER_LIMIT",
    "ROLL_ACCELERATION",
    "ROTATING_HUB_MOMENT",
    "SHAFT_FORCE",
    "SHAFT_POWER",
    "SHAFT_THRUST",
    "SHAFT_TORQUE",
    "SIDE_SIDE_VELOCITY",
    "WIND_ESTIMATE",
    "YAW_ACCELERATION",
    "YAW_BEARING_MOMENT",
    "YAW_OFFSET",
    "YAW_RATE",
    "YAW_TORQUE",
    "StructuralControl",
    "cable",
    "stc",
]
