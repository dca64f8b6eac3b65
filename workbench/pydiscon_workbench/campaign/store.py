"""The folder of results. A file's name is the digest of its inputs, and it is whole or absent."""

import io
import json
import os
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import locket
import numpy as np

from pydiscon import InputError
from pydiscon_workbench.files.saving import relative, write_whole
from pydiscon_workbench.loads.reading import Record

FORMAT = 1
PAGE = "report.html"
_MARK, _LOCK = "format.json", ".lock"


@dataclass(frozen=True)
class Store:
    """`out` holds the report, and `out/store` all that it was made from."""

    out: Path
    kind: str = "campaign"
    """What the user knows the campaign as. Messages use it, and it names the owner's mark."""

    def open(self) -> None:
        """Make the folder, unless it holds files that are not a campaign's."""
        mark = self.out / "store" / _MARK
        if mark.is_file():
            version = (_json(mark) or {}).get("format")
            if version != FORMAT:
                raise InputError(
                    f"{self.out} holds results of format {version}, and this pydiscon reads "
                    f"{FORMAT}. Upgrade pydiscon, or choose another folder with --out."
                )
            return
        files = (path for path in self.out.rglob("*") if not path.is_dir())
        if self.out.is_file() or any(not path.name.startswith(".") for path in files):
            raise InputError(
                f"{self.out} is not empty, and no {self.kind} made it. Choose another with --out."
            )
        write_whole(self.path("", _MARK), json.dumps({"format": FORMAT}).encode())

    @contextmanager
    def claimed(self, owner: Path) -> Iterator[None]:
        """Keep other campaigns out. `owner` is the user's file that defines this one.

        The system drops the lock when its process ends, however it ends.
        """
        lock = locket.lock_file(str(self.path("", _LOCK)), timeout=0)
        with ExitStack() as held:
            try:
                held.enter_context(lock)
            except locket.LockError:
                raise InputError(
                    f"another {self.kind} is running in {self.out}. Wait for it to end, or "
                    "choose another folder with --out."
                ) from None
            except OSError as error:  # Some clusters' disks have no locks.
                print(f"{self.out} cannot be locked ({error.strerror}). Run one at a time in it.")
            self._take_over(owner)
            yield

    def _take_over(self, owner: Path) -> None:
        """An owner that was renamed or moved keeps its folder."""
        mark = self.path("", f"{self.kind}.json")
        for other in mark.parent.glob("*.json"):
            named = (_json(other) or {}).get(other.stem)
            if other != mark and isinstance(named, str):
                raise InputError(
                    f"{self.out} holds the results of a {other.stem}, not of a {self.kind}. "
                    "Choose another folder with --out."
                )
        last = self.out / str((_json(mark) or {}).get(self.kind, ""))
        if last.is_file() and not last.samefile(owner) and (self.out / PAGE).is_file():
            raise InputError(
                f"{self.out} holds the report of another {self.kind}, {last.resolve()}. Choose "
                f"another folder with --out, or to share its runs, move its {PAGE} and tables "
                "away."
            )
        write_whole(mark, json.dumps({self.kind: relative(owner, self.out)}).encode())

    def path(self, shelf: str, name: str) -> Path:
        folder = self.out / "store" / shelf
        folder.mkdir(parents=True, exist_ok=True)
        return folder / name

    def flight(self, key: str) -> Path:
        return self.path("flights", f"{key}.npz")

    def log(self, key: str) -> Path:
        return self.path("failed", f"{key}.log")

    def folder(self, shelf: str, key: str, fill: Callable[[Path], None]) -> Path:
        """Return a folder that `fill` has filled, now or earlier."""
        folder = self.path(shelf, key)
        if not folder.is_dir():
            partial = Path(tempfile.mkdtemp(".partial", ".", folder.parent))
            try:
                fill(partial)
                partial.chmod(folder.parent.stat().st_mode)
                partial.rename(folder)
            except OSError:
                if not folder.is_dir():  # Else another process was quicker.
                    raise
            finally:
                shutil.rmtree(partial, ignore_errors=True)
        return folder

    def save_flight(self, key: str, record: Record, about: dict[str, Any]) -> None:
        about = about | {"format": FORMAT, "units": record.units}
        arrays: dict[str, Any] = {name: x.astype(np.float32) for name, x in record.channels.items()}
        data = io.BytesIO()
        np.savez(data, about=json.dumps(about), Time=record.time, **arrays)
        write_whole(self.flight(key), data.getvalue())

    def load_flight(self, key: str) -> tuple[Record, dict[str, Any]] | None:
        """Return the channels and what is known of the flight, or None if it is not there whole."""
        path = self.flight(key)
        try:
            with path.open("rb") as file, np.load(file) as data:
                about = json.loads(str(data["about"]))
                channels = {name: data[name].astype(float) for name in about["units"]}
                return Record(data["Time"], channels, about["units"], path), about
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None

    def save_rates(self, key: str, rates: dict[str, Any]) -> None:
        write_whole(self.path("rates", f"{key}.json"), json.dumps(rates).encode())

    def load_rates(self, key: str) -> dict[str, Any] | None:
        return _json(self.path("rates", f"{key}.json"))


def _json(path: Path) -> dict[str, Any] | None:
    try:
        found = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    return found if isinstance(found, dict) else None


@contextmanager
def scratch() -> Iterator[Path]:
    """A folder on the worker's own disk."""
    with tempfile.TemporaryDirectory(prefix=f"pydiscon-{os.getpid()}-") as name:
        yield Path(name)
