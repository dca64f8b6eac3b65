"""`playback`: demands and set points from a table over time or wind."""

from pathlib import Path

from pydiscon import Law, param
from pydiscon.core.parameters import Configurable
from pydiscon.laws import Playback as PlaybackLaw
from pydiscon_workbench.features.feature import ESTIMATORS, Feature


class PlaybackFlags(Configurable):
    playback_file: Path | None = param(
        "Table for playback, whose heading names its columns, as in time_s,pitch_deg.", default=None
    )


class Playback(Feature):
    name, Flags = "playback", PlaybackFlags
    needs = ESTIMATORS
    is_studied = False
    flags: PlaybackFlags

    def design(self) -> Law:
        return PlaybackLaw(file=self.flags.playback_file)

    def describe(self) -> list[str]:
        if self.flags.playback_file:
            return []
        return [
            "playback: it plays nothing until [playback] has a `file`, or `columns` and `rows`."
        ]
