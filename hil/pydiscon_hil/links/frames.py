"""The frames between a rig and a node. docs/links.md describes them.

The payloads here are those of version 1. Those of version 2 are in `agreed`.
"""

import hmac
import os
import struct
from enum import IntEnum
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from pydiscon import InputError, Measurements
from pydiscon.core.modes import MODES_BY_NUMBER
from pydiscon.core.text import TextFile
from pydiscon_hil.links import flat
from pydiscon_hil.links.link import Reply

VERSION = 1
"""What a run falls back to. Every rig and node speaks it."""
NEWEST = 2
_HEADER = struct.Struct("<4sBBHII")  # Magic, version, kind, length of it all, run, sequence.
_SAMPLE = struct.Struct(f"<{len(flat.MEASURED)}d")
_DEMANDS = struct.Struct(f"<{len(flat.DEMANDED)}db?")  # Then the mode, and whether it has failed.
_MAGIC, _TAG = b"PDHL", 16
LARGEST, LONGEST_MESSAGE = 16384, 1000
LARGEST_PAYLOAD = LARGEST - _HEADER.size - _TAG


class Kind(IntEnum):
    SAMPLE = 1
    REPLY = 2
    END = 3
    HELLO = 4
    NEEDS = 5


class Frame(NamedTuple):
    kind: int
    run: int
    sequence: int
    payload: bytes = b""
    version: int = VERSION


def unsigned(frame: Frame) -> bytes:
    """Return all that comes before the signature."""
    length = _HEADER.size + len(frame.payload) + _TAG
    header = _HEADER.pack(_MAGIC, frame.version, frame.kind, length, frame.run, frame.sequence)
    return header + frame.payload


def seal(frame: Frame, key: bytes) -> bytes:
    data = unsigned(frame)
    return data + _tag(data, key)


@lru_cache(maxsize=16)
def _keyed(key: bytes) -> hmac.HMAC:
    return hmac.new(key, digestmod="sha256")


def _tag(data: bytes, key: bytes) -> bytes:
    """A copy is quicker than a new start, for which OpenSSL looks the algorithm up."""
    signer = _keyed(key).copy()
    signer.update(data)
    return signer.digest()[:_TAG]


def unseal(data: bytes, key: bytes) -> Frame | None:
    """Return None for anything but a whole frame of a known version, signed with this key."""
    body, tag = data[:-_TAG], data[-_TAG:]
    if len(body) < _HEADER.size or not hmac.compare_digest(tag, _tag(body, key)):
        return None
    return parse(data)


def parse(data: bytes) -> Frame | None:
    """As `unseal`, for a frame whose signature is known to be right."""
    body = data[:-_TAG]
    magic, version, kind, length, run, sequence = _HEADER.unpack_from(body)
    size = len(body) - _HEADER.size
    fits = (
        size == _SAMPLE.size if kind == Kind.SAMPLE else size >= _DEMANDS.size or kind == Kind.END
    )
    if (magic, length) != (_MAGIC, len(data)) or not (
        version == NEWEST or (version == VERSION and fits)
    ):
        return None
    return Frame(kind, run, sequence, body[_HEADER.size :], version)


def split(stream: bytes) -> tuple[bytes, bytes]:
    """Return a stream's first frame and the rest. The first is empty until it has all come."""
    if len(stream) < _HEADER.size:
        return b"", stream
    magic, _, _, length, _, _ = _HEADER.unpack_from(stream)
    if magic != _MAGIC or not _HEADER.size < length <= LARGEST:
        raise ConnectionError("the other end does not speak the rig's protocol")
    return (stream[:length], stream[length:]) if len(stream) >= length else (b"", stream)


def pack_sample(m: Measurements) -> bytes:
    return _SAMPLE.pack(*flat.from_sample(m))


def unpack_sample(payload: bytes) -> Measurements:
    return flat.to_sample(_SAMPLE.unpack(payload))


def pack_reply(reply: Reply) -> bytes:
    values = flat.from_commands(reply.commands) if reply.commands else [0.0] * len(flat.DEMANDED)
    mode = -1 if reply.mode is None else reply.mode
    message = reply.message.encode("utf-8", "replace")
    return _DEMANDS.pack(*values, mode, not reply.commands) + message[:LONGEST_MESSAGE]


def unpack_reply(frame: Frame) -> Reply:
    *values, mode, failed = _DEMANDS.unpack_from(frame.payload)
    message = frame.payload[_DEMANDS.size :].decode("utf-8", "ignore")
    return Reply(
        frame.sequence,
        None if failed else flat.to_commands(values),
        MODES_BY_NUMBER.get(mode),
        message,
    )


def read_key(file: Path | None) -> bytes:
    """Return the shared key in a file, or else in PYDISCON_KEY. It may be empty."""
    key = ("".join(TextFile(file).lines) if file else os.environ.get("PYDISCON_KEY", "")).strip()
    if not key.isascii() or not key.isprintable() or len(key) > 1000:
        raise InputError("the shared key must be one line of at most 1000 ASCII characters.")
    if file and not key:
        raise InputError(f"{file}: it holds no key.")
    return key.encode()
