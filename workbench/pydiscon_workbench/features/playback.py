"""`playback`: demands from a table."""

from pydiscon_workbench.features.feature import Feature


class Playback(Feature):
    name = "playback"
    is_studied = False
