"""`yaw`: turns the nacelle into the wind."""

from pydiscon_workbench.features.feature import Feature


class Yaw(Feature):
    name = "yaw"
    is_studied = False
