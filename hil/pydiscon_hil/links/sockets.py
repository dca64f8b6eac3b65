"""Our own frames, over UDP and over TCP."""

import os
import select
import socket
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from time import perf_counter
from typing import ClassVar

from pydiscon import ControlError, InputError, Measurements, param
from pydiscon.core.declarations import HostChannel
from pydiscon_hil.links import frames
from pydiscon_hil.links.agreed import MALFORMED, Agreed, unpack_needs
from pydiscon_hil.links.frames import Frame, Kind
from pydiscon_hil.links.link import NO_ANSWER, START_S, Link, Reply
from pydiscon_hil.links.native import Asker

PORT = 4748
_CONNECT_S = 5.0
_ROUND_S, _ROUNDS_ALONE = 0.1, 3


class Channel:
    """Whole frames through a socket that never blocks."""

    def __init__(self, connection: socket.socket) -> None:
        self.socket, self._stream = connection, b""
        self._is_stream = connection.type == socket.SOCK_STREAM
        connection.setblocking(False)
        if self._is_stream:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    @property
    def holds_bytes(self) -> bool:
        """Tell whether some have been read from the socket, and not yet returned."""
        return bool(self._stream)

    def send(self, data: bytes) -> None:
        if self.socket.send(data) < len(data):
            self.socket.shutdown(socket.SHUT_RDWR)  # Half a frame has gone.
            raise ConnectionError("the other end has stopped reading")

    def receive(self, timeout: float) -> bytes:
        """Return a frame, or nothing if it has not all come yet."""
        data, self._stream = frames.split(self._stream)
        if data or not select.select([self.socket], [], [], timeout)[0]:
            return data
        with suppress(BlockingIOError):
            data = self.socket.recv(frames.LARGEST)
            if self._is_stream:
                if not data:
                    raise ConnectionError("the other end has closed the connection")
                data, self._stream = frames.split(self._stream + data)
        return data


class FrameLink(Link):
    """What UDP and TCP share."""

    host: str = param("Host name or address of the node.", default="127.0.0.1")
    port: int | None = param(
        "Port on which the node listens. With no host or port, the rig starts a node.",
        default=None,
        low=1,
        high=65535,
    )
    key_file: Path | None = param(
        "File that holds the shared key, if PYDISCON_KEY does not.", default=None
    )
    _kind: ClassVar[socket.SocketKind]

    def check(self) -> None:
        self._key = frames.read_key(self.key_file)

    def open(self) -> None:
        try:
            found = socket.getaddrinfo(self.host, self.port or PORT, type=self._kind)
        except (OSError, UnicodeError):
            raise InputError(f"host = {self.host!r} is no host that can be found.") from None
        connection = socket.socket(found[0][0], self._kind)
        try:
            connection.settimeout(_CONNECT_S)
            connection.connect(found[0][4])
        except OSError:
            connection.close()
            raise
        self._channel, self._run = Channel(connection), int.from_bytes(os.urandom(4))
        self._carried: list[HostChannel] | None = None  # None with a node of version 1.
        self._agreed: Agreed | None = None
        self._asker: Asker | None = None
        self._held: Frame | None = None  # What the asker has taken from the socket.

    def use_compiled(self) -> None:
        """Let `send_and_await` run in C, until the link is closed."""
        self._asker = Asker(self._channel.socket, self._key)

    def greet(self, m: Measurements, carried: Collection[HostChannel]) -> dict[HostChannel, str]:
        """A node of version 1 ignores the greeting, so sample 0 soon follows it in that version."""
        for round_ in range(round(START_S / _ROUND_S)):
            self._put(Frame(Kind.HELLO, self._run, 0, version=frames.NEWEST))
            if round_ >= _ROUNDS_ALONE:
                self.send(0, m)
            if (frame := self._next(_ROUND_S, Kind.NEEDS, Kind.REPLY)) is not None:
                break
        else:
            raise TimeoutError(NO_ANSWER)
        if frame.kind == Kind.REPLY:
            if carried:
                names = ", ".join(channel.name for channel in carried)
                raise ControlError(f"the node has only version 1 frames, which lack {names}.")
            return {}
        try:
            needs = unpack_needs(frame.payload)
        except (*MALFORMED, InputError) as error:
            raise ControlError(f"the node's list of channels cannot be read: {error}") from None
        self._carried = [*carried, *needs]
        return needs

    def send(self, sequence: int, m: Measurements) -> None:
        self._put(self._sample(sequence, m))

    def send_and_await(self, sequence: int, m: Measurements, deadline: float) -> float | None:
        """As `send`. If compiled, also wait for a frame, which `receive` then has at once.

        Return the seconds of the round trip in C, if that frame has this sample's number.
        """
        if self._asker is None or self._held or self._channel.holds_bytes:
            self.send(sequence, m)
            return None
        unsigned = frames.unsigned(self._sample(sequence, m))
        data, seconds = self._asker.ask(unsigned, deadline - perf_counter())
        self._held = held = frames.parse(data) if data else None
        wanted = Kind.REPLY, self._run, sequence
        return seconds if held and (held.kind, held.run, held.sequence) == wanted else None

    def _sample(self, sequence: int, m: Measurements) -> Frame:
        if self._carried is None:
            return Frame(Kind.SAMPLE, self._run, sequence, frames.pack_sample(m))
        self._agreed = self._agreed or Agreed.of(m, self._carried)
        payload = self._agreed.pack_sample(sequence, m)
        if len(payload) > frames.LARGEST_PAYLOAD:
            raise ControlError(f"so many channels do not fit in a frame of {frames.LARGEST} bytes.")
        return Frame(Kind.SAMPLE, self._run, sequence, payload, frames.NEWEST)

    def receive(self, timeout: float) -> Reply | None:
        if (frame := self._next(timeout, Kind.REPLY)) is None:
            return None
        if frame.version != (frames.NEWEST if self._agreed else frames.VERSION):
            return None
        try:
            return self._agreed.unpack_reply(frame) if self._agreed else frames.unpack_reply(frame)
        except MALFORMED:
            raise ConnectionError("a reply is shorter than was agreed") from None

    def close(self) -> None:
        with self._channel.socket, suppress(OSError):
            self._put(Frame(Kind.END, self._run, 0))

    def _put(self, frame: Frame) -> None:
        self._channel.send(frames.seal(frame, self._key))

    def _next(self, timeout: float, *kinds: Kind) -> Frame | None:
        end = perf_counter() + timeout
        while True:
            frame = self._held or frames.unseal(self._channel.receive(timeout), self._key)
            self._held = None
            if frame and frame.kind in kinds and frame.run == self._run:
                return frame
            if (timeout := end - perf_counter()) <= 0.0:
                return None


class UdpLink(FrameLink):
    """One datagram each way. A lost one costs one cycle."""

    _kind = socket.SOCK_DGRAM


class TcpLink(FrameLink):
    """Nothing is lost, but a packet that is sent again holds up those behind it."""

    _kind = socket.SOCK_STREAM
