"""`mixing`: slow periodic pitch that mixes the wake."""

from pydiscon_workbench.features.feature import Feature


class Mixing(Feature):
    name = "mixing"
    is_studied = False
