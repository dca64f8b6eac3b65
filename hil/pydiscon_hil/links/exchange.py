"""One sample out and one reply back, in time or not at all."""

import random
import time
from collections.abc import Iterable
from time import perf_counter
from typing import Any

from pydiscon import Commands, ControlError, HostOutput, Measurements, Mode
from pydiscon.core.channels import DEMANDED
from pydiscon.core.failsafe import feather
from pydiscon.core.layout import is_finite
from pydiscon_hil.links import flat
from pydiscon_hil.links.link import NO_ANSWER, START_S, Link, Reply
from pydiscon_hil.links.sockets import FrameLink

_AGAIN_S = 0.25
_TORQUE_RAMP_S = 5.0


class Exchange:
    """A reply is late if its time is up, and stale if a newer one, or itself, has come already.

    Neither kind is ever returned. `loss` and `delay` inject faults: the chance of losing each
    packet, and the seconds added to the round trip.
    """

    def __init__(self, link: Link, seed: int = 0) -> None:
        self.link, self._random = link, random.Random(seed)
        self.loss = self.delay = 0.0
        self.late = self.stale = self.unanswered = 0
        self.round_trip = 0.0
        """s, of the last sample; 0 if it was not answered."""
        self.problem = ""
        """Why it was not."""
        self._sequence = self._newest = 0
        self._in_c: float | None = None  # The seconds of the last round trip, if C timed it.

    def start(self, m: Measurements) -> Reply:
        """Send sample 0, and give the controller time to read its files."""
        give_up = perf_counter() + START_S
        while perf_counter() < give_up:
            self.link.send(0, m)
            reply = self.link.receive(_AGAIN_S)
            if reply is not None and reply.sequence == 0:
                if reply.commands is None:
                    raise ControlError(f"the controller failed to start: {reply.message}")
                return reply
        raise TimeoutError(NO_ANSWER)

    def ask(self, m: Measurements, window: float, patience: float | None = None) -> Reply | None:
        """Return the reply if it comes within `window` seconds of sending.

        Off the wall clock, `patience` is the real time to wait, and only `delay` counts as time.
        """
        self._sequence += 1
        self.round_trip, self.problem, sent = 0.0, "it does not answer in time", perf_counter()
        try:
            reply = None if self._lost() else self._await(m, sent + (patience or window))
        except OSError as error:
            reply, self.problem = None, f"the link is down ({error.strerror or error})"
        if reply is not None and not self._lost():
            taken = perf_counter() - sent
            if self.delay + (0.0 if patience else taken) <= window:
                if self.delay and not patience:
                    time.sleep(self.delay)
                self.round_trip = (self._in_c or taken) + self.delay
                return reply
            self.late += 1
        self.unanswered += 1
        return None

    def _lost(self) -> bool:
        return self.loss > 0.0 and self._random.random() < self.loss

    def _await(self, m: Measurements, deadline: float) -> Reply | None:
        if isinstance(self.link, FrameLink):
            self._in_c = self.link.send_and_await(self._sequence, m, deadline)
        else:
            self.link.send(self._sequence, m)
        while (left := deadline - perf_counter()) > 0.0 and (reply := self.link.receive(left)):
            if not self._newest < reply.sequence <= self._sequence:
                self.stale += reply.sequence != 0  # The start is asked for more than once.
                continue
            self._newest = reply.sequence
            if reply.sequence == self._sequence:
                return reply
            self.late += 1
        return None


class Watchdog:
    """Passes sound demands on, holds them over a gap, and feathers for good when it trips.

    It trips on the last of `cycles` unanswered cycles in a row, and at once on a failure or on a
    demand that is not finite. Then each blade goes to `feather` (rad) at `rate` (rad/s), the torque
    falls to 0 in 5 s, and all else goes as `pydiscon.core.failsafe.feather` has it. `outputs` are
    the optional demands that each reply must have.
    """

    def __init__(
        self,
        cycles: int,
        feather: float,
        rate: float,
        m: Measurements,
        outputs: Iterable[HostOutput] = (),
    ) -> None:
        self._cycles, self._feather, self._rate, self._silent = cycles, feather, rate, 0
        self._last, self._fall = Commands(m.pitch, m.generator_torque), 0.0
        self._outputs = list(outputs)
        self._sizes = flat.sizes((DEMANDED["pitch"], *self._outputs), len(m.pitch))
        self._message = ""
        self.cause = ""
        """Why it has tripped; empty until then."""
        self.mode: Mode | None = None
        self.notes: list[str] = []
        """What there is to tell of the last cycle."""

    def guard(self, reply: Reply | None, problem: str, m: Measurements) -> Commands:
        """Return what to apply. `m` is the true sample, with no sensor's fault."""
        self.notes.clear()
        if not self.cause:
            self.cause = self._judge(reply, problem)
            if not self.cause:
                return self._last
            self.notes.append(f"at {m.time:.2f} s, the watchdog feathers: {self.cause}")
            torque = max(m.generator_torque, 0.0)
            self._last, self.mode = Commands(m.pitch, torque, extra=self._last.extra), None
            self._fall = torque / _TORQUE_RAMP_S
        self._last = feather(self._last, m.dt, self._feather, self._rate, self._fall, self._outputs)
        return self._last

    def _judge(self, reply: Reply | None, problem: str) -> str:
        if reply is None:
            self._silent += 1
            tripped = self._silent >= self._cycles
            return f"no demands for {self._silent} cycles, since {problem}." if tripped else ""
        if (commands := reply.commands) is None:
            return f"the controller has failed: {reply.message}"
        if (sound := self._sound(commands)) is None:
            return f"the demands are not finite, or not all there: {commands}."
        self._silent, self.mode = 0, commands.mode if reply.mode is None else reply.mode
        self._last = sound._replace(mode=self.mode)
        if reply.message and reply.message != self._message:
            self.notes.append(reply.message)
        self._message = reply.message
        return ""

    def _sound(self, commands: Commands) -> Commands | None:
        """Return those that the run has, or None if one is missing or not finite."""
        given: dict[str, Any] = dict(commands.extra, pitch=tuple(commands.pitch))
        kept = {}
        for name, size in self._sizes.items():
            value = given.get(name)
            count = min(len(value), size or 0) if isinstance(value, tuple) else None
            if value is None or count != size:
                return None
            kept[name] = value if size is None else value[:size]
        force = tuple(commands.damper_force)
        values = (*kept.values(), force, commands.generator_torque, commands.yaw_rate)
        if len(force) not in (0, 2) or not all(map(is_finite, values)):
            return None
        return commands._replace(pitch=kept.pop("pitch"), extra=tuple(kept.items()))
