"""The interface of a link, the same for built-in ones and for users'."""

import queue
import threading
import time
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from pydiscon import Commands, Measurements, Mode
from pydiscon.core.declarations import HostChannel
from pydiscon.core.parameters import Configurable

START_S = 10.0
NO_ANSWER = f"no answer in {START_S:g} s; a node also ignores a wrong key"
_POLL_S = 0.0002


class Reply(NamedTuple):
    """A controller's answer to one sample, as a link returns it. Use fields by name."""

    sequence: int
    """The number of the sample that this reply answers."""
    commands: Commands | None
    """The controller's demands, or None if the controller has failed."""
    mode: Mode | None = None
    """The controller's operating mode. By default it is that of `commands`."""
    message: str = ""
    """The controller's latest message. It may be repeated, in case a packet is lost."""


class Link(Configurable):
    """The base class of a link, which carries numbered samples to a controller and replies back.

    Its parameters are declared as a law's are. Sample 0 begins a run, and is sent again until it is
    answered. A method raises `OSError` when the other end cannot be reached. The rig does all the
    timing, and discards old replies.
    """

    def host_channels(self) -> Mapping[HostChannel, str]:
        """Return the optional channels that the other end uses, each with a name for that end."""
        return {}

    def open(self) -> None:
        """Connect to the controller at the other end."""

    def greet(self, m: Measurements, carried: Collection[HostChannel]) -> Mapping[HostChannel, str]:
        """Settle the channels of a run that will start at `m`, and return the other end's.

        The run is to carry those, and `carried` too.
        """
        return self.host_channels()

    def send(self, sequence: int, m: Measurements) -> None:
        """Send the sample with this sequence number, without waiting for its reply."""
        raise NotImplementedError(f"{type(self).__name__} has no send(self, sequence, m) method.")

    def receive(self, timeout: float) -> Reply | None:
        """Return the next reply, or None after `timeout` seconds."""
        raise NotImplementedError(f"{type(self).__name__} has no receive(self, timeout) method.")

    def close(self) -> None:
        """Disconnect from the controller at the other end."""


class PolledLink(Link):
    """The base class of a link to memory that is written and read, such as a PLC's.

    A subclass supplies `write` and `read`. They may block, because they run on a thread of their
    own. After each `write`, `read` is called until it returns that sample's reply or the next
    sample is due.
    """

    def write(self, sequence: int, m: Measurements) -> None:
        """Write a sample and its sequence number to the controller's memory."""
        raise NotImplementedError(f"{type(self).__name__} has no write(self, sequence, m) method.")

    def read(self) -> Reply | None:
        """Return the demands that are in the memory now, or None if this run has none yet."""
        raise NotImplementedError(f"{type(self).__name__} has no read(self) method.")

    _worker: Any = None

    def send(self, sequence: int, m: Measurements) -> None:
        self._worker = self._worker or _Worker(self)
        self._worker.samples.put((sequence, m))

    def receive(self, timeout: float) -> Reply | None:
        try:
            reply: Reply | Exception = self._worker.replies.get(timeout=timeout)
        except queue.Empty:
            return None
        if isinstance(reply, Exception):
            raise reply
        return reply


def hang_up(link: Link) -> None:
    """Close a link, once its thread has let go of it."""
    if isinstance(link, PolledLink) and link._worker:
        link._worker.samples.put(None)
        link._worker.join(2.0)
        link._worker = None
    link.close()


class _Worker(threading.Thread):
    def __init__(self, link: PolledLink) -> None:
        super().__init__(daemon=True)
        self.samples: queue.SimpleQueue[tuple[int, Measurements] | None] = queue.SimpleQueue()
        self.replies: queue.SimpleQueue[Reply | Exception] = queue.SimpleQueue()
        self._link, self._seen = link, -1
        self.start()

    def run(self) -> None:
        while sample := self.samples.get():
            if self.samples.empty():  # A sample that has been overtaken is of no use.
                try:
                    self._exchange(*sample)
                except Exception as error:
                    self.replies.put(error)

    def _exchange(self, sequence: int, m: Measurements) -> None:
        self._link.write(sequence, m)
        while self.samples.empty():
            reply = self._link.read()
            if reply is not None and reply.sequence != self._seen:
                self._seen = reply.sequence
                self.replies.put(reply)
            if self._seen == sequence:
                return
            time.sleep(_POLL_S)
