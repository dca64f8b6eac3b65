"""The controller's end of a link: it loads a DISCON library, and answers a rig's samples."""

import select
import socket
import threading
from collections import deque
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from pathlib import Path
from time import perf_counter

from pydiscon import Measurements, load
from pydiscon.core.declarations import HostChannel
from pydiscon_bindings import DisconError, DisconLibrary, shim_path
from pydiscon_bindings.net.listening import listen
from pydiscon_hil.links import frames, named
from pydiscon_hil.links.agreed import MALFORMED, Agreed, pack_needs
from pydiscon_hil.links.frames import Frame, Kind
from pydiscon_hil.links.link import Reply
from pydiscon_hil.links.realtime import sweep
from pydiscon_hil.links.sockets import Channel
from pydiscon_hil.links.steady import Steady

_ABANDONED_S = 2.0  # Silence after which another rig may take the node.
_MOST_CONNECTIONS = 16
POLL_S = 0.05  # How often a node looks whether it is to stop.


def _is_ours(library: Path) -> bool:
    """Tell whether it is our shim, or one that `pydiscon build` has made."""
    if library.name == shim_path().name:
        return True
    from pydiscon_compiler.targets.about import read_about  # The shim's node starts without it.

    return read_about(library) is not None


class Session:
    """The library, loaded afresh for each run. None stands for our shim."""

    def __init__(
        self, library: Path | None, parameters: Path, output_root: Path | str = ""
    ) -> None:
        self._files, self._root = (library or shim_path(), parameters), output_root
        self._is_ours = _is_ours(self._files[0])
        # A library that cannot be loaded is refused now.
        self._library: DisconLibrary | None = DisconLibrary(*self._files)
        self.needs: named.Users = {}
        """What the controller declares, as `read_needs` last found it."""
        self.steady: Steady | None = None
        """What steps the library, if C does."""
        self._message = "the node has had no first sample. Was it restarted?"
        self.close()

    def read_needs(self) -> named.Users:
        """Only our own library's parameter file tells of any."""
        self.needs = {}
        if self._is_ours:
            with suppress(Exception, SystemExit):  # The library says what is wrong, when it starts.
                self.needs = named.portable(load(self._files[1]).host_channels())
        return self.needs

    def begin(self, m: Measurements, carried: Collection[HostChannel] = ()) -> Reply:
        """`carried` are the channels that the link has, beyond those of version 1 frames."""
        self.close()
        self._message = ""
        if missing := named.first_missing(self.needs, carried):
            self._message = f"{missing}, which this link does not carry."
        else:
            self._library = DisconLibrary(
                *self._files,
                output_root=self._root,
                individual_pitch=m.individual_pitch,
                channels=carried,
            )
        return self.step(0, m)

    def go_steady(self, agreed: Agreed, key: bytes) -> None:
        """Let C step the run that has just begun, unless it is one that only Python can serve."""
        if self._library is not None:
            try:
                self.steady = Steady(self._library, agreed, key)
            except (LookupError, ValueError) as error:
                print(f"Python serves this run, since {error}.", flush=True)

    def step(self, sequence: int, m: Measurements) -> Reply:
        if (library := self._library) is None:
            return Reply(sequence, None, None, self._message)
        try:
            commands = (self.steady or library).step(m)
        except (DisconError, LookupError, ValueError) as error:  # Or a sample fits no array.
            self._message = str(error).removeprefix("pydiscon: ")
            self.close()
            return Reply(sequence, None, None, self._message)
        if library.notes:
            self._message = library.notes.pop().removeprefix("pydiscon: ")
        return Reply(sequence, commands, commands.mode, self._message)

    def close(self) -> None:
        library, self._library, self.steady = self._library, None, None
        if library is not None:
            with suppress(DisconError):
                library.close()


class _Answerer:
    """Serves one run at a time, and steps the controller once for each new sample."""

    def __init__(self, session: Session, key: bytes, compiled: bool = False) -> None:
        self._session, self._key, self._is_compiled = session, key, compiled
        self._run: int | None = None
        self._sequence, self._last, self._heard = 0, b"", 0.0
        self._agreed: Agreed | None = None  # None in a run of version 1.
        self._greeted: deque[int] = deque(maxlen=_MOST_CONNECTIONS)

    def serve_steady(self, sockets: Sequence[socket.socket]) -> bool:
        """Let C answer on the first socket for a while, if it can. False means Python's turn."""
        if (steady := self._session.steady) is None:
            return False
        last, waits = steady.serve(sockets, self._last, POLL_S)
        if last != self._last and (frame := frames.parse(last)):
            self._sequence, self._last, self._heard = frame.sequence, last, perf_counter()
        return not waits

    def answer(self, data: bytes) -> bytes:
        if (frame := frames.unseal(data, self._key)) is None:
            return b""
        if (frame.kind, frame.run) == (Kind.END, self._run):
            self._run = None
            self._session.close()
        if frame.kind == Kind.HELLO:
            return self._greet(frame)
        # A rig that has yet to hear our answer to its greeting also tries version 1.
        is_probe = frame.version == frames.VERSION and frame.run in self._greeted
        if frame.kind != Kind.SAMPLE or is_probe:
            return b""
        if frame.run != self._run:
            return self._begin(frame)
        if frame.sequence <= self._sequence:
            return self._last if frame.sequence == self._sequence else b""
        m = _sample(frame, self._agreed)
        return self._keep(frame, self._session.step(frame.sequence, m)) if m else b""

    @property
    def _is_busy(self) -> bool:
        return self._run is not None and perf_counter() - self._heard < _ABANDONED_S

    def _greet(self, frame: Frame) -> bytes:
        if frame.run == self._run:
            return b""  # It comes after its own run has begun.
        if frame.run not in self._greeted:
            self._greeted.append(frame.run)
            if not self._is_busy:
                self._session.read_needs()
        needs = pack_needs(self._session.needs)
        if len(needs) > frames.LARGEST_PAYLOAD:
            needs = pack_needs({})  # The run is then refused, for the first that is missing.
        return frames.seal(frame._replace(kind=Kind.NEEDS, payload=needs), self._key)

    def _begin(self, frame: Frame) -> bytes:
        is_newest = frame.version == frames.NEWEST
        if frame.sequence or self._is_busy:
            why = "was restarted, or is" if frame.sequence else "is"
            refusal = Reply(frame.sequence, None, None, f"the node {why} busy with another rig.")
            return self._seal(frame, refusal, Agreed({}, {}) if is_newest else None)
        try:
            agreed = Agreed.from_first(frame.payload) if is_newest else None
        except MALFORMED:
            return b""
        if (m := _sample(frame, agreed)) is None:
            return b""
        if frame.run not in self._greeted:
            self._session.read_needs()
        self._run, self._agreed = frame.run, agreed
        reply = self._session.begin(m, agreed.channels() if agreed else ())
        if agreed and self._is_compiled:
            self._session.go_steady(agreed, self._key)
        return self._keep(frame, reply)

    def _keep(self, asked: Frame, reply: Reply) -> bytes:
        self._sequence, self._last = asked.sequence, self._seal(asked, reply, self._agreed)
        self._heard = perf_counter()
        return self._last

    def _seal(self, asked: Frame, reply: Reply, agreed: Agreed | None) -> bytes:
        payload = agreed.pack_reply(reply) if agreed else frames.pack_reply(reply)
        return frames.seal(asked._replace(kind=Kind.REPLY, payload=payload), self._key)


def _sample(frame: Frame, agreed: Agreed | None) -> Measurements | None:
    if frame.version != (frames.NEWEST if agreed else frames.VERSION):
        return None
    try:
        return agreed.unpack_sample(frame) if agreed else frames.unpack_sample(frame.payload)
    except MALFORMED:
        return None


def serve_frames(
    session: Session,
    kind: str,
    host: str,
    port: int,
    key: bytes,
    ready: Callable[[int], None],
    stopping: threading.Event,
    compiled: bool = False,
) -> None:
    """Answer over "udp" or "tcp" until `stopping` is set. `ready` is told the port."""
    answerer = _Answerer(session, key, compiled)
    with listen(host, port, key, udp=kind == "udp") as listener:
        ready(listener.getsockname()[1])
        (_datagrams if kind == "udp" else _streams)(listener, answerer, stopping)


def _datagrams(listener: socket.socket, answerer: _Answerer, stopping: threading.Event) -> None:
    listener.settimeout(POLL_S)
    while not stopping.is_set():
        if not answerer.serve_steady([listener]):
            with suppress(OSError):
                data, sender = listener.recvfrom(frames.LARGEST)
                if answer := answerer.answer(data):
                    listener.sendto(answer, sender)
        sweep()


def _streams(listener: socket.socket, answerer: _Answerer, stopping: threading.Event) -> None:
    channels: dict[socket.socket, Channel] = {}  # Those that have been answered come last.
    while not stopping.is_set():
        sweep()
        sockets = [*reversed(channels), listener]
        is_between_frames = channels and not channels[sockets[0]].holds_bytes
        if is_between_frames and answerer.serve_steady(sockets):
            continue
        for ready in select.select([listener, *channels], [], [], POLL_S)[0]:
            try:
                if ready is listener:
                    connection = listener.accept()[0]
                    if len(channels) >= _MOST_CONNECTIONS:
                        channels.pop(next(iter(channels))).socket.close()
                    channels = {connection: Channel(connection)} | channels
                while ready in channels and (data := channels[ready].receive(0.0)):
                    if answer := answerer.answer(data):
                        channels[ready].send(answer)
                        channels[ready] = channels.pop(ready)
                    if not channels[ready].holds_bytes:
                        break
            except OSError:
                if channels.pop(ready, None):
                    ready.close()
