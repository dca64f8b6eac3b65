"""Where each signal lies in a Modbus server's registers, and how it is stored there."""

import math
import struct
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Literal

from pydiscon import Commands, HostInput, HostOutput, InputError, Measurements, channels, param
from pydiscon.core.declarations import POINTS, HostChannel
from pydiscon.core.layout import Layout, Sizes
from pydiscon.core.parameters import Configurable
from pydiscon.errors import did_you_mean, errors_in
from pydiscon.files.tables import build, read_versioned
from pydiscon_hil.links import flat, named

FORMAT = 1
DEFAULT_MAP = Path(__file__).parents[1] / "data" / "registers.toml"
_SAMPLE = flat.sizes(c for c in channels.MEASURED.values() if c.name != "tower_velocity")
_COMMANDS = flat.sizes(channels.DEMANDED.values())
MEASUREMENTS = ("sequence", "first", *flat.names(Layout(Measurements, _SAMPLE)), *flat.SHAPE)
DEMANDS = ("sequence", "pitch", *flat.names(Layout(Commands, _COMMANDS)), "failed")
"""What a map may name, beside the optional channels."""
_LONGEST_BLOCK = 123  # Registers in one request.
_CODES = {"int16": "h", "uint16": "H", "int32": "i", "uint32": "I", "float32": "f", "float64": "d"}
_LARGEST_FLOAT32 = 3.4028234e38
WordOrder = Literal["big", "little"]


class Register(Configurable):
    """value in SI units = number in the registers x scale"""

    address: int = param(
        "Address of the value's first register, counted from 0.", low=0, high=65535
    )
    type: Literal["int16", "uint16", "int32", "uint32", "float32", "float64"] = param(
        "Type of the number that the registers hold."
    )
    word_order: WordOrder = param('Order of the value\'s words: "big" has the high word first.')
    scale: float = param("SI units per count.", default=1.0)

    def check(self) -> None:
        self._number = struct.Struct(">" + _CODES[self.type])
        self.size = self._number.size // 2
        self._words = struct.Struct(f">{self.size}H")
        self._way = 1 if self.word_order == "big" else -1
        span = 2.0 ** (16 * self.size)
        self._low = 0.0 if self.type[0] == "u" else -span / 2
        self._high = self._low + span - 1.0
        if not self.scale:
            raise InputError("scale = 0 is not allowed: no value could be stored.")
        if self.address + self.size > 65536:
            raise InputError(
                f"a {self.type} at address {self.address} runs past the last register."
            )

    def encode(self, value: float) -> Sequence[int]:
        """A whole number stops at the ends of its range, and holds NaN as 0."""
        number = value / self.scale
        if self.type[0] != "f":
            number = 0 if math.isnan(number) else round(min(max(number, self._low), self._high))
        elif self.size == 2 and abs(number) > _LARGEST_FLOAT32:
            number = math.copysign(math.inf, number)
        return self._words.unpack(self._number.pack(number))[:: self._way]

    def decode(self, words: Sequence[int]) -> float:
        return float(self._number.unpack(self._words.pack(*words[:: self._way]))[0] * self.scale)


class Block:
    """Registers that lie side by side, and so go in one request."""

    def __init__(self, registers: dict[str, Register]) -> None:
        self.registers = registers
        self.address = min(register.address for register in registers.values())
        self.size = sum(register.size for register in registers.values())

    def encode(self, values: Mapping[str, float]) -> list[int]:
        return [word for name, r in self.registers.items() for word in r.encode(values[name])]

    def decode(self, words: Sequence[int]) -> dict[str, float]:
        return {
            name: r.decode(words[r.address - self.address :][: r.size])
            for name, r in self.registers.items()
        }


class _Settings(Configurable):
    unit: int = param("The server's unit number.", default=1, low=0, high=255)
    word_order: WordOrder = param("Word order of every register that gives none.", default="big")
    demands_in: Literal["holding", "input"] = param(
        "Modbus table from which the demands are read.", default="holding"
    )


class RegisterMap:
    """In each list of blocks, the one with the sequence number is the last.

    `channels` are those that it names. `samples` and `commands` lay out every field, and the
    optional channels among those.
    """

    def __init__(self, path: Path) -> None:
        self.path, document = path, read_versioned(path, FORMAT)
        with errors_in(path):
            tables = [document.pop(name, {}) for name in ("measurements", "demands")]
            settings = build(_Settings, document, path.parent, ("measurements", "demands"))
            written = _registers("measurements", tables[0], settings.word_order)
            read = _registers("demands", tables[1], settings.word_order)
            inputs = _channels("measurements", written, MEASUREMENTS, HostInput)
            outputs = _channels("demands", read, DEMANDS, HostOutput)
            _check_demands(read)
            titled = [
                {f"[{table}] {name}": register for name, register in registers.items()}
                for table, registers in (("measurements", written), ("demands", read))
            ]
            for together in titled if settings.demands_in == "input" else [titled[0] | titled[1]]:
                _check_apart(together)
        self.unit, self.demands_in = settings.unit, settings.demands_in
        self.measurements, self.demands = _blocks(written), _blocks(read)
        self.channels = [*inputs, *outputs]
        self.samples = Layout(Measurements, _optional(inputs) | _SAMPLE, inputs)
        self.commands = Layout(Commands, _optional(outputs) | _COMMANDS, outputs)


def _optional(sizes: Mapping[HostChannel, int | None]) -> Sizes:
    return {channel.name: size for channel, size in sizes.items()}


def _channels(
    title: str, names: Collection[str], usual: Sequence[str], direction: named.Direction
) -> dict[HostChannel, int | None]:
    """Return the channels that these names are values of, each with its number of values."""
    table = named.table(direction).values()
    owners = {each.name + end: each for each in table for end in each.parts or ("",)}
    found: dict[HostChannel, int | None] = {}
    for name in names:
        channel = owners.get(name) or named.find(name, direction)
        if name not in usual and (channel is None or (channel.parts and name not in owners)):
            optional = [n for n, each in owners.items() if each.name in channels.OPTIONAL]
            hint = did_you_mean(name, [*usual, *optional])
            raise InputError(f"[{title}] has no signal '{name}'. {hint}")
        if channel is None:
            continue
        parts = [channel.name + end for end in channel.parts]
        if channel.parts == POINTS:  # A lidar may have fewer.
            parts = parts[: sum(part in names for part in parts)]
        if name not in usual and (missing := [part for part in parts if part not in names]):
            raise InputError(f"[{title}] has {name}, and so needs {missing[0]} too.")
        found[channel] = len(parts) or None
    return found


def _registers(title: str, table: object, order: str) -> dict[str, Register]:
    if not isinstance(table, dict):
        raise InputError(f"'{title}' must be a table, headed [{title}].")
    registers = {}
    for name, entry in table.items():
        with errors_in(f"[{title}] {name}"):
            if not isinstance(entry, dict):
                raise InputError('it must be a table, as in { address = 0, type = "float32" }.')
            registers[name] = build(Register, {"word_order": order} | entry, Path())
    sequence = registers.get("sequence")
    if sequence is None or (sequence.type, sequence.scale) != ("uint16", 1.0):
        raise InputError(
            f'[{title}] needs a sequence of type = "uint16", with no scale: it is what tells a '
            "fresh demand from an old one."
        )
    return registers


def _check_demands(registers: Mapping[str, Register]) -> None:
    pitches = sorted(name for name in registers if name.startswith("pitch"))
    if pitches not in (["pitch"], ["pitch1", "pitch2", "pitch3"]):
        raise InputError("[demands] needs either pitch, or all of pitch1, pitch2 and pitch3.")
    if "generator_torque" not in registers:
        raise InputError("[demands] needs generator_torque.")


def _check_apart(registers: Mapping[str, Register]) -> None:
    ordered = sorted(registers.items(), key=lambda item: item[1].address)
    for (name, first), (other, second) in pairwise(ordered):
        if first.address + first.size > second.address:
            raise InputError(f"{name} and {other} both use register {second.address}.")


def _blocks(registers: Mapping[str, Register]) -> list[Block]:
    """The registers in a gap are not ours to write, and may not exist."""
    runs: list[dict[str, Register]] = []
    start = end = -1
    for name, register in sorted(registers.items(), key=lambda item: item[1].address):
        if register.address != end or end + register.size - start > _LONGEST_BLOCK:
            runs.append({})
            start = register.address
        runs[-1][name], end = register, register.address + register.size
    return [Block(run) for run in sorted(runs, key=lambda run: "sequence" in run)]
