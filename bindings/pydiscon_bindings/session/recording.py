"""Recordings: every sample that a controller was given, and what it answered.

The first line is JSON. It names the fields and gives each one's number of values, or null for a
single one. Rows of little-endian doubles follow: the measurements, which are written before the
step, and then the commands. Format 1 has the same form, with only the first release's fields.
"""

import json
import os
import struct
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from pydiscon import Commands, HostOutput, InputError, Measurements, __version__
from pydiscon.core.channels import DEMANDED, MEASURED
from pydiscon.core.declarations import HostChannel
from pydiscon.core.layout import Layout, Sizes
from pydiscon.core.text import resolve, similar_file
from pydiscon_bindings.session.stream import Stream

FORMAT = 2
_KIND = "pydiscon recording"
_LONGEST_HEADER, _MOST_CHANNELS, _MOST_VALUES = 1 << 26, 1000, 1000


def _packing(layout: Layout[Any]) -> struct.Struct:
    return struct.Struct(f"<{layout.count}d")


class Recorder:
    def __init__(
        self,
        stem: Path,
        parameters: Path,
        m: Measurements,
        used: Collection[HostChannel],
        state: object,
        resume_at: int,
    ) -> None:
        """`state` is what the controller was restored to, if the run is a restart."""
        self.file = Stream(Path(f"{stem}.rec"), resume_at)
        if self.file.size:  # An earlier version may have begun it, with fewer channels.
            begun = Recording(self.file.path)
            self._inputs, self._outputs = begun.inputs, begun.outputs
        else:
            outputs = (*DEMANDED.values(), *(c for c in used if isinstance(c, HostOutput)))
            self._inputs = Layout.of(m)
            self._outputs = Layout(Commands, {c.name: c.size(len(m.pitch)) for c in outputs})
            name = str(parameters.resolve())
            with suppress(ValueError):  # On Windows they may be on different drives.
                name = Path(os.path.relpath(name, stem.parent.resolve())).as_posix()
            header = {"kind": _KIND, "format": FORMAT, "pydiscon": __version__, "parameters": name}
            sizes = {"measurements": self._inputs.sizes, "commands": self._outputs.sizes}
            self.file.write(json.dumps(header | sizes | {"state": state}).encode() + b"\n")
        self._packings = _packing(self._inputs), _packing(self._outputs)

    def before(self, m: Measurements) -> None:
        self.file.write(self._packings[0].pack(*self._inputs.flatten(m)))

    def after(self, commands: Commands) -> None:
        self.file.write(self._packings[1].pack(*self._outputs.flatten(commands)))


class Recording:
    """Reads a `.pydiscon.rec` file: the measurements and commands of every step of a run."""

    parameters: Path
    """The parameter file of the recorded run."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        with self._open() as file:
            line = file.readline(_LONGEST_HEADER)
        try:
            header = json.loads(line)
            version = header["format"] if header["kind"] == _KIND else None
            if version in (1, FORMAT):
                self.parameters = resolve(header["parameters"], self.path.parent)
                self.state: dict[str, Any] | None = header["state"]
                self.inputs = Layout(Measurements, _checked(header["measurements"], MEASURED))
                self.outputs = Layout(Commands, _checked(header["commands"], DEMANDED))
                if version == 1 and not self.inputs.sizes.keys() <= MEASURED.keys():
                    raise ValueError
                self._start = len(line)
                _ = self.inputs.sizes["time"]
                self.outputs.build([0.0] * self.outputs.count)
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError, struct.error):
            version = None
        if isinstance(version, int) and version > FORMAT:
            raise InputError(f"{path}: its format, {version}, is newer than this pydiscon's.")
        if version not in (1, FORMAT):
            raise InputError(f"{path}: this is not a whole pydiscon recording (.pydiscon.rec).")

    def __iter__(self) -> Iterator[tuple[Measurements, Commands | None]]:
        """Yield each step's measurements and commands, reading the file as it goes.

        The commands are None for a last step that failed or was killed.
        """
        inputs, outputs = _packing(self.inputs), _packing(self.outputs)
        with self._open() as file:
            file.seek(self._start)
            while len(row := file.read(inputs.size + outputs.size)) >= inputs.size:
                m = self.inputs.build(inputs.unpack_from(row))
                if len(row) < inputs.size + outputs.size:
                    yield m, None
                    return
                yield m, self.outputs.build(outputs.unpack_from(row, inputs.size))

    def _open(self) -> BinaryIO:
        if self.path.exists() and not self.path.is_file():
            raise InputError(f"{self.path}: this is not a file.")
        try:
            return self.path.open("rb")
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror}.{similar_file(self.path)}") from None


def _checked(sizes: Sizes, fields: Mapping[str, HostChannel]) -> Sizes:
    for name, size in sizes.items():
        if name in fields and (size is not None) != bool(fields[name].parts):
            raise ValueError
        if size is not None and not (type(size) is int and 0 <= size <= _MOST_VALUES):
            raise ValueError
    if len(sizes) > _MOST_CHANNELS:
        raise ValueError
    return sizes
