"""What version 2 frames hold: the channels that rig and node agree on at the start of a run."""

import json
import math
import struct
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Self

from pydiscon import Commands, HostInput, HostOutput, Measurements
from pydiscon.core.channels import DEMANDED
from pydiscon.core.declarations import HostChannel
from pydiscon.core.layout import Layout, Sizes
from pydiscon_hil.links import flat, named
from pydiscon_hil.links.frames import LARGEST_PAYLOAD, LONGEST_MESSAGE, Frame
from pydiscon_hil.links.link import Reply

_LENGTH = struct.Struct("<H")
_MOST_VALUES = 5  # Of one channel.
MALFORMED = (
    ArithmeticError,
    AttributeError,
    LookupError,
    RecursionError,
    TypeError,
    ValueError,
    struct.error,
)
"""What the readers below raise for a payload that is not as it should be."""


def pack_needs(needs: named.Users) -> bytes:
    entries = []
    for channel, user in needs.items():
        entry: dict[str, Any] = {named.verb(channel): channel.name, "law": user}
        if isinstance(channel, HostOutput):
            entry["safe"] = channel.safe
            entry |= {"rate": channel.rate} if channel.rate < math.inf else {}
        entries.append(entry)
    return json.dumps(entries).encode()


def unpack_needs(payload: bytes) -> dict[HostChannel, str]:
    needs = {}
    for entry in json.loads(payload):
        is_read = "reads" in entry
        channel = named.need(
            entry["reads" if is_read else "writes"], HostInput if is_read else HostOutput
        )
        if isinstance(channel, HostOutput):
            safe, rate = float(entry["safe"]), float(entry.get("rate", math.inf))
            channel = replace(channel, low=-math.inf, high=math.inf, safe=safe, rate=rate)
        needs[channel] = str(entry["law"])
    return needs


class Agreed:
    """The layouts of one run. The rig sets both, and sends them ahead of sample 0."""

    def __init__(self, measurements: Sizes, demands: Sizes) -> None:
        self.samples, self.demands = Layout(Measurements, measurements), Layout(Commands, demands)
        self._sample = struct.Struct(f"<{self.samples.count}d")
        self._reply = struct.Struct(f"<?{self.demands.count}d")

    @classmethod
    def of(cls, m: Measurements, channels: Iterable[HostChannel]) -> Self:
        """Return those for all of this sample, and for the demands among `channels`."""
        outputs = [channel for channel in channels if isinstance(channel, HostOutput)]
        return cls(Layout.of(m).sizes, flat.sizes((*DEMANDED.values(), *outputs), len(m.pitch)))

    @classmethod
    def from_first(cls, payload: bytes) -> Self:
        text = payload[_LENGTH.size :][: _LENGTH.unpack_from(payload)[0]]
        layouts = json.loads(text)
        for key, direction in (("measurements", HostInput), ("demands", HostOutput)):
            for name, size in layouts[key].items():
                channel = named.find(name, direction)  # A later version may know more.
                is_single = size is None if channel is None else not channel.parts
                if size not in ((None,) if is_single else range(_MOST_VALUES + 1)):
                    raise ValueError(f"{name} cannot have {size} values")
        agreed = cls(layouts["measurements"], layouts["demands"])
        if agreed._reply.size + LONGEST_MESSAGE > LARGEST_PAYLOAD:
            raise ValueError("the demands do not fit in a frame")
        return agreed

    def channels(self) -> list[HostChannel]:
        inputs = [named.find(name, HostInput) for name in self.samples.sizes]
        outputs = [named.find(name, HostOutput) for name in self.demands.sizes]
        return list(filter(None, inputs + outputs))

    def pack_sample(self, sequence: int, m: Measurements) -> bytes:
        numbers = self._sample.pack(*self.samples.flatten(m))
        if sequence:
            return numbers
        layouts = {"measurements": self.samples.sizes, "demands": self.demands.sizes}
        text = json.dumps(layouts, separators=(",", ":")).encode()
        return _LENGTH.pack(len(text)) + text + numbers

    def unpack_sample(self, frame: Frame) -> Measurements:
        start = 0 if frame.sequence else _LENGTH.size + _LENGTH.unpack_from(frame.payload)[0]
        return self.samples.build(self._sample.unpack(frame.payload[start:]))

    def pack_reply(self, reply: Reply) -> bytes:
        message = reply.message.encode("utf-8", "replace")[:LONGEST_MESSAGE]
        if reply.commands is None:
            return b"\1" + message
        return self._reply.pack(False, *self.demands.flatten(reply.commands)) + message

    def unpack_reply(self, frame: Frame) -> Reply:
        payload = frame.payload
        if payload[0]:
            return Reply(frame.sequence, None, None, payload[1:].decode("utf-8", "ignore"))
        commands = self.demands.build(self._reply.unpack_from(payload)[1:])
        message = payload[self._reply.size :].decode("utf-8", "ignore")
        return Reply(frame.sequence, commands, commands.mode, message)
