"""`curtail`: holds the power to a limit."""

from pydiscon_workbench.features.feature import Feature


class Curtail(Feature):
    name = "curtail"
    is_studied = False
