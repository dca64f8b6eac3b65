"""`exclusion`: keeps the rotor out of bands of speed."""

from pydiscon_workbench.features.feature import Feature


class Exclusion(Feature):
    name = "exclusion"
    is_studied = False
