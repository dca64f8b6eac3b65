"""What the workbench knows of one feature."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from pydiscon import Law
from pydiscon.core.parameters import Configurable
from pydiscon.files.config import Host
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.switches import Finding

if TYPE_CHECKING:  # They load python-control, which only a design needs.
    from pydiscon_workbench.tuning.bench import Bench
    from pydiscon_workbench.tuning.operating import Point

ESTIMATORS = ("speed_filter", "wind_estimator")


class Feature:
    """A law that `tune --enable` adds. An instance lasts for one design.

    A subclass gives `design` or `gains`, and whatever else applies.
    """

    name: ClassVar[str]
    """That of its law's table."""
    Flags: ClassVar[type[Configurable] | None] = None
    """Its own flags of `tune`, which are also keys of a study's [tune]."""
    needs: ClassVar[tuple[str, ...]] = ()
    """The tables that its law depends on. Beside a library, these alone are written with it."""
    demands: ClassVar[tuple[str, ...]] = ()
    """Fields of `Term` that it sets by way of another law, and that the deck must obey."""
    remedy: ClassVar[str] = ""
    """What to do if its loop has a poor margin. A feature with no loop has none."""
    is_damper: ClassVar[bool] = False
    """The speed loop is designed with its law at work, and its margins are shown."""
    not_beside_library: ClassVar[str] = ""
    """Why it cannot be added to a library, if it cannot."""
    is_studied: ClassVar[bool] = True
    """A study's strategies switch it on and off."""
    written: Any = None
    """Its law as the file will have it: the design, with what was kept from an earlier file."""

    def __init__(self, bench: Bench, flags: Any) -> None:
        self.bench, self.flags = bench, flags

    def design(self) -> Law | None:
        """Return its law, if the speed loop does not affect that."""
        return None

    def gains(self, laws: Mapping[str, Law], points: list[Point], reference: Point) -> Law | None:
        """Return its law, if that depends on the other `laws`.

        `points` are at full load, and `reference` is the one at 1.5 times rated wind.
        """
        return None

    def is_stable(self) -> bool:
        """Tell of what the margins at the operating points do not show."""
        return True

    def describe(self) -> list[str]:
        """Return sentences on the design, for the terminal and the head of the file."""
        return []

    def for_deck(
        self, deck: Deck, host: Host, beside: Callable[[str], Path]
    ) -> tuple[Host, dict[Path, str]]:
        """Return [host] as it needs it, and the texts of files that `beside` names by ending."""
        return host, {}

    @staticmethod
    def check_deck(deck: Deck, law: Any, host: Host) -> list[Finding]:
        """Return what its law needs of a deck, beyond the switches of the channels it declares."""
        return []
