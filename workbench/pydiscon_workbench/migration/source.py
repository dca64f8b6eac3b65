"""ROSCO's file and the turbine, as each part of a migration sees them."""

from collections.abc import Callable
from dataclasses import dataclass

from pydiscon_workbench.decks.rosco import RoscoFile
from pydiscon_workbench.migration.account import Account
from pydiscon_workbench.tuning.ratings import Ratings
from pydiscon_workbench.tuning.survey import Survey


@dataclass(frozen=True)
class Source:
    file: RoscoFile
    ratings: Ratings
    survey: Survey

    def mode(self, key: str) -> int:
        """ROSCO takes a missing switch as 0."""
        return int(self.file.number(key)) if key in self.file else 0

    def setting(self, key: str) -> str:
        return f"{key} = {self.file.number(key):g}"

    def among(self, *keys: str) -> str:
        """List those of these keys that the file has."""
        return ", ".join(key for key in keys if key in self.file)


Part = Callable[[Source, Account], None]
