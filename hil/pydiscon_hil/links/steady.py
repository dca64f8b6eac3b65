"""A node's compiled loop: a DISCON library that steady.c steps, by a plan that is made here.

The plan is not written by hand. It is what `DisconLibrary.step` is seen to do with a sample whose
numbers remember where they came from.
"""

import copy
import math
import socket
from collections.abc import Sequence
from typing import Any, Self

from pydiscon import Commands, Measurements, Mode
from pydiscon.core.channels import BRAKE_TORQUE, MEASURED
from pydiscon_bindings import DisconLibrary
from pydiscon_bindings.hosts import records as r
from pydiscon_bindings.loader import call_of
from pydiscon_hil.links.agreed import Agreed
from pydiscon_hil.links.native import native

_TURNED = {
    "heading": "heading",
    "fore_aft": "fore_aft_acceleration",
    "side_side": "side_side_acceleration",
}


class _Traced(float):
    """A number, with the members of its `source` in steady.h."""

    source: tuple[str, int, int, float]

    def __new__(
        cls, how: str, at: int, *, gate: int = -1, constant: float = 0.0, value: float = math.nan
    ) -> Self:
        self = super().__new__(cls, value)
        self.source = how, at, gate, constant
        return self

    def __sub__(self, resting: float) -> "_Traced":
        how, at, gate, constant = self.source
        return _Traced(how, at, gate=gate, constant=constant + resting)


class _Watched:
    """Stands for a swap array, and leaves it as it is."""

    def __init__(self, swap: Any) -> None:
        self._swap = swap
        self.written: dict[int, float] = {}

    def __getitem__(self, index: int) -> float:
        return _Traced("RECORDED", index, value=self._swap[index])

    def __setitem__(self, index: int, value: float) -> None:
        self.written[index] = value


def _trace(library: DisconLibrary, agreed: Agreed) -> tuple[dict[int, float], list[float]]:
    """Return what a step writes into the array, by index and in order, and its reply's numbers."""
    m = agreed.samples.build([_Traced("SAMPLED", n) for n in range(agreed.samples.count)])
    if not isinstance(m.heading, _Traced):  # It must not be finite, or the accelerations turn.
        m = m._replace(heading=_Traced("CONSTANT", 0, constant=m.heading))
    twin: Any = copy.copy(library)
    twin.swap = swap = _Watched(library.swap)
    twin.call = lambda status: swap.written.update({r.STATUS - 1: status})
    commands = twin.step(m)
    if not isinstance(commands.pitch[0], _Traced):
        raise ValueError("the library gives pitch rates")
    if not isinstance(swap.written[r.LAST_PITCH_DEMAND - 1], _Traced):
        swap.written[r.LAST_PITCH_DEMAND - 1] = commands.pitch[0]
    # These depend on what the array holds, and one step shows only one case of each.
    assert BRAKE_TORQUE.switch
    commands = commands._replace(
        generator_torque=_Traced("RECORDED", r.TORQUE_DEMAND - 1, gate=r.CONTACTOR - 1),
        generator_on=_Traced("FLAG", r.CONTACTOR - 1),
        brake=_Traced("FLAG", r.BRAKE - 1, constant=BRAKE_TORQUE.switch[1]),
        mode=_Traced("COUNTED", r.MODE - 1, constant=max(Mode)),
    )
    return swap.written, agreed.demands.flatten(commands)


class Steady:
    """The rest of a run that has had its first step. From now on, only this may step the library.

    Raises LookupError or ValueError for a run that no plan describes.
    """

    def __init__(self, library: DisconLibrary, agreed: Agreed, key: bytes) -> None:
        self._ffi, self._c = ffi, c = native()
        self._library, self._agreed, self._key = library, agreed, native().prepare(key)
        written, demands = _trace(library, agreed)

        def source(x: float) -> tuple[int, int, int, float]:
            how, at, gate, constant = x.source if isinstance(x, _Traced) else ("CONSTANT", 0, -1, x)
            return getattr(c, how), at, gate, constant

        moves = {index: (source(x), index) for index, x in written.items()}
        self._foreign, infile, outname = call_of(library)
        self._members = {  # The plan only points to these, so they are kept here.
            "discon": ffi.cast("void *", self._foreign.discon),
            "swap": library.swap,
            "fail": self._foreign.fail,
            "infile": infile,
            "outname": outname,
            "message": self._foreign.message,
            "sample_size": 8 * agreed.samples.count,
            "inputs": len(moves),
            "outputs": len(demands),
            "input": ffi.new("move[]", list(moves.values())),
            "output": ffi.new("source[]", list(map(source, demands))),
            "demands": ffi.new("double[]", len(demands)),
            **{member: moves[MEASURED[name].records[0] - 1] for member, name in _TURNED.items()},
            "is_extended": library.swap[r.PLATFORM_START - 1] == r.PLATFORM_BLOCK,
            "platform_yaw": r.PLATFORM_YAW - 1,
        }
        self._plan = ffi.new("plan *", self._members)

    def serve(
        self, sockets: Sequence[socket.socket], last: bytes, seconds: float
    ) -> tuple[bytes, bool]:
        """Answer on the first socket. Return the last reply, and whether something else waits."""
        numbers, is_stream = [s.fileno() for s in sockets], sockets[0].type == socket.SOCK_STREAM
        reply = bytearray(last)
        place = self._ffi.from_buffer("unsigned char[]", reply)
        waits = self._c.steady_serve(
            self._plan, self._key, numbers, len(numbers), is_stream, place, seconds
        )
        return bytes(reply), bool(waits)

    def step(self, m: Measurements) -> Commands:
        """As `DisconLibrary.step`, for a sample that `serve` has left."""
        plan = self._plan
        if not plan.is_unanswered:
            self._c.steady_step(plan, self._agreed.pack_sample(1, m))
        plan.is_unanswered = False
        if (text := self._foreign.warning()) is not None:
            self._library.notes.append(text)
        return self._agreed.demands.build(self._ffi.unpack(plan.demands, plan.outputs))
