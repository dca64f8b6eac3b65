"""Collective pitch from a lidar's preview."""

from pydiscon.core.law import Law, Stage


class LidarFeedForward(Law):
    """Collective pitch from a lidar's preview."""

    stage = Stage.ADD
