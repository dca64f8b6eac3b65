"""What is kept of each run: its channels as an OpenFAST file, and the few numbers of its result."""

import json
import os
import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydiscon import InputError
from pydiscon_workbench.campaign.flight import Flight
from pydiscon_workbench.campaign.hangar import Hangar
from pydiscon_workbench.campaign.store import FORMAT, Store
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.dlc.conduct import Ratings, observed
from pydiscon_workbench.files.digests import of_code
from pydiscon_workbench.files.saving import write_whole
from pydiscon_workbench.loads import extremes, fatigue, outb
from pydiscon_workbench.loads.reading import Record, read_channels
from pydiscon_workbench.loads.resultants import ONE_SIDED, with_resultants
from pydiscon_workbench.loads.units import is_load

RUNS = "runs"
_MARK = "A run of pydiscon dlc. "
_OF_BLADES = ("BldPitch", "RootMxb", "RootMyb", "RootMzb", "RootMyc", "TipDxc", "TipClrnc")
_OTHERS = (
    *("Wind1VelX", "Wind1VelY", "Azimuth", "NacYaw", "RotSpeed", "GenTq", "GenPwr"),
    *("LSShftFxa", "LSShftMxa", "LSSTipMya", "LSSTipMza"),
    *("YawBrFxp", "YawBrFyp", "YawBrMxp", "YawBrMyp", "YawBrMzp", "YawBrTAxp", "YawBrTAyp"),
    *("TwrBsFxt", "TwrBsFyt", "TwrBsMxt", "TwrBsMyt", "TwrBsMzt"),
)
MUDLINE, FLOATING, WAVES = ("M1N1MKxe", "M1N1MKye"), ("PtfmSurge", "PtfmPitch"), ("Wave1Elev",)


def channels_of(blades: int) -> tuple[str, ...]:
    return (*_OTHERS, *(f"{name}{n + 1}" for name in _OF_BLADES for n in range(blades)))


def outputs_of(deck: Deck) -> tuple[str, ...]:
    """The mudline is taken to be SubDyn's first output node."""
    main = deck.main
    has_pile = main.integer("CompSub") == 1 and not deck.is_floating
    return (
        *channels_of(deck.blades),
        *(MUDLINE if has_pile and main.open("SubFile").integer("NMOutputs") else ()),
        *(FLOATING if deck.is_floating else ()),
        *(WAVES if main.integer("CompSeaSt") else ()),
    )


def wohler_of(channel: str) -> float:
    return 10.0 if channel.startswith(("Root", "Spn")) else 4.0


@dataclass(frozen=True)
class Reducing:
    """The load cases' `Reduction`. A run that stops is no failure here, but gets a verdict."""

    needs: tuple[str, ...]
    keeps: tuple[str, ...]
    rated: Ratings

    @property
    def identity(self) -> tuple[object, ...]:
        code = of_code(__name__, observed.__module__, extremes.__name__, fatigue.__name__)
        return self.needs, self.keeps, self.rated, code

    def objection(self, flight: Flight, record: Record, log: str) -> str:
        return ""

    def reduce(self, record: Record, changes: Sequence[str]) -> dict[str, Any]:
        loads = [x for x, unit in record.units.items() if is_load(unit) and x not in ONE_SIDED]
        return {
            "duration_s": record.duration_s,
            "peaks": extremes.peaks_of(record),
            "equivalent": {
                name: fatigue.equivalent_load(
                    record.signal(name), record.duration_s, wohler_of(name)
                )
                for name in loads
            },
            "conduct": observed(record, changes, self.rated),
        }


class RunHangar(Hangar):
    """A result counts only while its file is there, since the report reads that too."""

    def stored(self, flight: Flight) -> dict[str, Any] | None:
        return super().stored(flight) if self.store.flight(self.key(flight)).is_file() else None


@dataclass(frozen=True)
class RunStore(Store):
    """Its flights are .outb files, which `runs/` has again under names that people can read."""

    kind: str = "set of load cases"

    def flight(self, key: str) -> Path:
        return self.path("flights", f"{key}.outb")

    def save_flight(self, key: str, record: Record, about: dict[str, Any]) -> None:
        description = _MARK + json.dumps(about | {"format": FORMAT})
        write_whole(self.flight(key), outb.packed(with_resultants(record), description))

    def load_flight(self, key: str) -> tuple[Record, dict[str, Any]] | None:
        path = self.flight(key)
        try:
            about = json.loads(outb.description_of(path).removeprefix(_MARK))
            return read_channels(path), about
        except (InputError, OSError, ValueError):
            return None

    def forget_names(self) -> None:
        """Those of an earlier plan would pass for this one's. Their flights stay in the store."""
        for path in self.out.glob(f"{RUNS}/*/*.outb"):
            if outb.description_of(path).startswith(_MARK):
                path.unlink()
        for folder in self.out.glob(f"{RUNS}/*"):
            with suppress(OSError):
                folder.rmdir()

    def give_name(self, key: str, name: str) -> None:
        """A hard link takes no room, and a disk that has none gets a copy."""
        path = self.out / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists():
            raise InputError(f"{path} is in the way of a run's file. Move it.")
        try:
            os.link(self.flight(key), path)
        except OSError:
            shutil.copyfile(self.flight(key), path)
