"""Calls a built library's DISCON and the Python adapter with the same swap arrays."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from pydiscon import ControlError, Measurements
from pydiscon.files.config import Settings
from pydiscon_bindings import DisconError, DisconLibrary
from pydiscon_bindings.hosts.instance import Instance
from pydiscon_bindings.hosts.records import Status
from pydiscon_bindings.session.failure import describe
from pydiscon_compiler.targets.proof import ProofError

SINGLE_BOUND = 3e-7
"""Relative, or absolute below 1: two doubles within the proof's bound may round apart."""


class _Twinned(DisconLibrary):
    """Python answers each call too, on a copy of the array."""

    def __init__(self, library: Path, file: Path, folder: Path, settings: Settings) -> None:
        used = settings.controller.host_channels()
        super().__init__(library, file, output_root=folder / "c", channels=used)
        self.records = np.asarray(self._view)
        self._copy = self.records.copy()
        self._python = Instance(lambda count: self._copy.data[:count].cast("B").cast("f"))
        self._names = os.fspath(file), os.fspath(folder / "python")
        self.is_exact = True

    def call(self, status: int) -> None:
        if status == Status.LAST:
            self._python.close()
            return super().call(status)
        self.swap[0] = status
        self._copy[:] = self.records
        self.notes.clear()
        when = f"in DISCON at {self.swap[1]:.2f} s"
        try:
            note = self._python.call(status, self._names)
        except Exception as error:  # The user's laws can raise anything.
            why = describe(error, show_traceback=False)
            with suppress(DisconError):
                super().call(status)
                raise ProofError(f"{when}, Python fails and C does not: {why}") from None
            raise DisconError(why) from None
        try:
            super().call(status)
        except DisconError as error:
            raise ProofError(f"{when}, C fails and Python does not: {error}") from None
        if self.notes != ([f"pydiscon: {note}"] if note else []):
            raise ProofError(f"{when}, C says {self.notes} and Python {note!r}")
        if self.records.tobytes() != self._copy.tobytes():
            self.is_exact = False
            close = np.isclose(self.records, self._copy, SINGLE_BOUND, SINGLE_BOUND, equal_nan=True)
            for n in np.flatnonzero(~close)[:1]:
                values = f"{self.records[n]:.9g} in C and {self._copy[n]:.9g} in Python"
                raise ProofError(f"{when}, record {n + 1} is {values}")


def compare_discon(
    library: Path, file: Path, settings: Settings, samples: Sequence[Measurements], folder: Path
) -> str:
    """Return what was found, in a few words. Logs go into `folder`. Raises ProofError."""
    with _Twinned(library, file, folder, settings) as host:
        if (settings.host.records or 0) > len(host.records):
            return f"not compared, since [host] records is above {len(host.records)}"
        try:
            for m in samples:
                host.step(m)
        except DisconError as error:
            return f"both fail alike, with: {str(error).rstrip('.')}"
        except ProofError:
            raise
        except (LookupError, ControlError) as error:
            return f"not compared, since a channel has no place in the proof's array: {error}"
    agreement = "bit for bit" if host.is_exact else "within a rounding to single precision"
    return f"{len(samples):,} calls, equal {agreement}"
