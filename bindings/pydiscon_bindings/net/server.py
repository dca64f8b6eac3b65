"""Runs controllers for shims in other processes. Each connection is one turbine."""

import hmac
import os
import socket
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from pydiscon_bindings.net import frames
from pydiscon_bindings.net.frames import NONCE_SIZE, FrameError, Kind
from pydiscon_bindings.net.lifeline import when_input_closes
from pydiscon_bindings.net.listening import listen
from pydiscon_bindings.net.turbine import Turbine

_MOST_TURBINES, _GREETING_S = 512, 5.0


class Server:
    """Serves one parameter file, whatever names a peer sends.

    Only the shim's own child has None for that file, and takes the names that its parent sends.
    """

    def __init__(self, parameters: Path | None, host: str, port: int, key: bytes) -> None:
        self._parameters, self._key = parameters, key
        self._places = threading.BoundedSemaphore(_MOST_TURBINES)
        self._listener = listen(host, port, key)
        self.port: int = self._listener.getsockname()[1]
        self._open: set[socket.socket] = set()
        self._threads: list[threading.Thread] = []

    def serve(self) -> None:
        """Go on until `close` or Ctrl-C. Then end the runs, so that their logs are whole."""
        self._listener.settimeout(0.2)  # Windows does not interrupt a blocked accept.
        try:
            while self._listener.fileno() >= 0:
                with suppress(OSError):
                    self._admit(self._listener.accept()[0])
        finally:
            for connection in list(self._open):
                with suppress(OSError):
                    connection.shutdown(socket.SHUT_RDWR)
            for thread in self._threads:
                thread.join(2.0)

    def close(self) -> None:
        self._listener.close()

    def _admit(self, connection: socket.socket) -> None:
        if not self._places.acquire(blocking=False):
            connection.close()
            return
        self._open.add(connection)
        self._threads = [thread for thread in self._threads if thread.is_alive()]
        self._threads.append(threading.Thread(target=self._talk, args=(connection,), daemon=True))
        self._threads[-1].start()

    def _talk(self, connection: socket.socket) -> None:
        reader = frames.Reader(connection)
        turbine = Turbine(self._parameters, connection, reader)
        try:
            with connection, suppress(OSError):
                try:
                    greet(connection, reader, self._key)
                    turbine.serve()
                except FrameError as error:
                    print(f"pydiscon: refused a peer: {error}.", file=sys.stderr)
                    why = f"refused: {error}."
                    connection.sendall(frames.reply(reader.sequence, -1, why, b"", reader.version))
        finally:
            self._open.discard(connection)
            self._places.release()
            turbine.close()


def greet(connection: socket.socket, reader: frames.Reader, key: bytes) -> None:
    """Each side proves that it has the key, without sending it."""
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    connection.settimeout(_GREETING_S)
    reader.deadline = time.monotonic() + _GREETING_S
    challenge = os.urandom(NONCE_SIZE)
    connection.sendall(frames.frame(Kind.CHALLENGE, 0, challenge))
    _, payload = reader.next((Kind.PROOF,)) or (0, b"")
    nonce, theirs = payload[:NONCE_SIZE], payload[NONCE_SIZE:]
    if not hmac.compare_digest(theirs, frames.proof(key, b"client", challenge, nonce)):
        raise FrameError("the shared key is not the server's")
    ours = frames.proof(key, b"server", challenge, nonce)
    connection.sendall(frames.reply(reader.sequence, frames.NEWEST, data=ours))
    reader.deadline = None
    connection.settimeout(None)  # A simulator may take any time between calls.


def serve_parent() -> None:
    """Be the shim's child: tell it a port and a key, and end when it closes standard input."""
    key = os.urandom(16).hex()
    server = Server(None, "127.0.0.1", 0, key.encode())
    os.write(1, f"\npydiscon-server {server.port} {key}\n".encode())
    os.dup2(2, 1)  # Nobody reads that pipe again, so what laws print goes to standard error.
    sys.stdout = sys.stderr
    when_input_closes(server.close)
    with suppress(KeyboardInterrupt):
        server.serve()
