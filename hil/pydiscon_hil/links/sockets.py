"""Our own frames, over UDP and over TCP."""

import os
import select
import socket
from contextlib import suppress
from pathlib import Path
from time import perf_counter
from typing import ClassVar

from pydiscon import InputError, Measurements, param
from pydiscon_hil.links import frames
from pydiscon_hil.links.frames import Frame, Kind
from pydiscon_hil.links.link import Link, Reply

PORT = 4748
_CONNECT_S = 5.0


class Channel:
    """Whole frames through a socket that never blocks."""

    def __init__(self, connection: socket.socket) -> None:
        self.socket, self._stream = connection, b""
        self._is_stream = connection.type == socket.SOCK_STREAM
        connection.setblocking(False)
        if self._is_stream:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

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
            data = self.socket.recv(4 * frames.LARGEST)
            if self._is_stream:
                if not data:
                    raise ConnectionError("the other end has closed the connection")
                data, self._stream = frames.split(self._stream + data)
        return data


class _FrameLink(Link):
    host: str = param("Where the node is.", default="127.0.0.1")
    port: int | None = param(
        "Its port. With no host or port, the rig starts a node.", default=None, low=1, high=65535
    )
    key_file: Path | None = param("Holds the shared key, if PYDISCON_KEY does not.", default=None)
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

    def send(self, sequence: int, m: Measurements) -> None:
        frame = Frame(Kind.SAMPLE, self._run, sequence, frames.pack_sample(m))
        self._channel.send(frames.seal(frame, self._key))

    def receive(self, timeout: float) -> Reply | None:
        end = perf_counter() + timeout
        while True:
            frame = frames.unseal(self._channel.receive(timeout), self._key)
            if frame and frame[:2] == (Kind.REPLY, self._run):
                return frames.unpack_reply(frame)
            if (timeout := end - perf_counter()) <= 0.0:
                return None

    def close(self) -> None:
        with self._channel.socket, suppress(OSError):
            self._channel.send(frames.seal(Frame(Kind.END, self._run, 0), self._key))


class UdpLink(_FrameLink):
    """One datagram each way. A lost one costs one cycle."""

    _kind = socket.SOCK_DGRAM


class TcpLink(_FrameLink):
    """Nothing is lost, but a packet that is sent again holds up those behind it."""

    _kind = socket.SOCK_STREAM
