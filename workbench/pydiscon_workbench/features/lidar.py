"""`lidar`: collective pitch from a lidar's preview."""

from pydiscon_workbench.features.feature import Feature


class Lidar(Feature):
    name = "lidar"
    is_studied = False
