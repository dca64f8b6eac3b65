"""One connection's turbine: it turns each frame into a call of an adapter."""

import struct
from contextlib import suppress
from pathlib import Path
from socket import socket

from pydiscon import ControlError, Controller
from pydiscon_bindings.hosts.hawc2 import Hawc2Instance
from pydiscon_bindings.hosts.hawc2_channels import CONSTANTS, FEWEST_CONSTANTS, Counts
from pydiscon_bindings.hosts.instance import Instance
from pydiscon_bindings.hosts.records import STATUS, Status, host_text
from pydiscon_bindings.net import frames
from pydiscon_bindings.net.frames import FrameError, Kind
from pydiscon_bindings.net.mirror import ChosenMirror, FixedMirror, Mirror
from pydiscon_bindings.session.failure import describe

_CALLS = (Kind.DISCON, Kind.CHECKPOINT, Kind.RESTART, Kind.HAWC2)


class Turbine:
    """With no `parameters`, it takes the names that the host sends."""

    def __init__(self, parameters: Path | None, connection: socket, reader: frames.Reader) -> None:
        self._parameters, self._connection, self._reader = parameters, connection, reader
        self._mirror: Mirror | None = None
        self._instance: Instance | None = None
        self._hawc2: Hawc2Instance | None = None
        self.error: BaseException | None = None
        """What the last DISCON call that failed had raised."""

    @property
    def controller(self) -> Controller | None:
        """That of a Bladed-style host, while it runs."""
        run = self._instance and self._instance._run
        return run.controller if run else None

    def serve(self) -> None:
        """Answer calls until the host hangs up."""
        while self.answer():
            pass

    def answer(self) -> bool:
        """Wait for one call and answer it. Gives False if the host has hung up instead."""
        if call := self._reader.next(_CALLS):
            kind, payload = call
            answer = self._update(payload) if kind == Kind.HAWC2 else self._discon(kind, payload)
            self._reply(*answer)
        return call is not None

    def close(self) -> None:
        for instance in (self._instance, self._hawc2):
            if instance is not None:
                with suppress(ControlError):
                    instance.close()

    def _reply(self, flag: int, message: str, data: bytes) -> None:
        reader = self._reader
        self._connection.sendall(frames.reply(reader.sequence, flag, message, data, reader.version))

    def _discon(self, kind: int, payload: bytes) -> tuple[int, str, bytes]:
        """Return the flag, the message and the data of the reply."""
        if self._mirror is None:
            self._mirror = FixedMirror() if self._reader.version == 1 else ChosenMirror(self._more)
        mirror, state, note = self._mirror, b"", None
        rest = mirror.receive(kind, payload)
        try:
            if kind == Kind.DISCON:
                note = self._step(mirror, rest)
            elif kind == Kind.CHECKPOINT:
                state, note = self._current(mirror).checkpoint()
            else:
                self._current(mirror, afresh=True).restart(rest, "the checkpoint file")
            flag = int(bool(note))
        except FrameError:
            raise
        except BaseException as error:  # A law's sys.exit() must not end the other turbines.
            flag, note, self.error = -1, describe(error), error
            if self._instance is not None:
                note = self._instance.fail(note)
        return flag, note or "", mirror.answer(kind, self._instance) + state

    def _step(self, mirror: Mirror, names: bytes) -> str | None:
        instance, status = self._instance, mirror.swap[STATUS - 1]
        if instance is not None and instance.stepping and status > 0.0:
            return instance.step()
        infile, _, outname = names.partition(b"\0")
        instance = self._current(mirror, afresh=status == Status.FIRST)
        return instance.call(status, self._names(host_text(infile), host_text(outname)))

    def _current(self, mirror: Mirror, afresh: bool = False) -> Instance:
        if self._instance is None or afresh:
            self.close()
            self._instance = mirror.start()
        return self._instance

    def _more(self, spans: bytes) -> bytes:
        with suppress(OSError):
            self._reply(frames.SEND_MORE, "", spans)
            if call := self._reader.next((Kind.RECORDS,)):
                return call[1]
        raise FrameError("it did not send the records that it was asked for")

    def _names(self, infile: str, root: str) -> tuple[str, str]:
        return (str(self._parameters), "") if self._parameters else (infile, root)

    def _update(self, payload: bytes) -> tuple[int, str, bytes]:
        count = FEWEST_CONSTANTS if self._reader.version == 1 else CONSTANTS
        try:
            constants = struct.unpack_from(f"<{count}d", payload)
            counts = self._hawc2.counts if self._hawc2 else Counts.of(constants)
            inputs = struct.unpack_from(f"<{counts.inputs}d", payload, 8 * count)
        except struct.error:
            raise FrameError(f"a frame of {len(payload)} bytes is too short") from None
        except ValueError as error:
            raise FrameError(str(error)) from None
        try:
            if self._hawc2 is None:
                infile, _, root = host_text(payload[8 * (count + counts.inputs) :]).partition(",")
                self._hawc2 = Hawc2Instance(*self._names(infile, root), constants)
            flag, note = self._hawc2.update(inputs)
        except BaseException as error:
            flag, note = -1, describe(error)
        return flag, note, self._hawc2.outputs() if self._hawc2 else b""
