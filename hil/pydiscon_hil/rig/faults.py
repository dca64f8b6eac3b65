"""Faults on the rig: those of its link and its node, and how every kind is imposed."""

from collections.abc import Sequence

from pydiscon import Commands, InputError, Measurements, param
from pydiscon.core import faults as shared
from pydiscon.core.faults import Fault, GridLoss, PitchOffset, StuckPitch, offset_of
from pydiscon.core.spoilt import SpoiltSensors
from pydiscon_hil.links.exchange import Exchange
from pydiscon_hil.rig.local_node import LocalNode
from pydiscon_hil.rig.signals import AnyPlant


class PacketLoss(Fault):
    kind = "packet_loss"
    percent: float = param("The chance for each packet, in each direction.", above=0, high=100)


class Delay(Fault):
    kind = "delay"
    delay_ms: float = param("Added to the round trip.", above=0)


class NodeFault(Fault):
    """It needs a node that the rig has started."""


class PauseNode(NodeFault):
    kind = "pause_node"


class KillNode(NodeFault):
    kind = "kill_node"

    def check(self) -> None:
        if self.duration_s is not None:
            raise InputError("a killed node does not come back. Remove duration_s.")


KINDS = shared.KINDS | {cls.kind: cls for cls in (PacketLoss, Delay, PauseNode, KillNode)}


class Injector:
    """The rig has a plant, so a blade or the grid fails there, and not in the demands."""

    def __init__(
        self,
        faults: Sequence[Fault],
        dt: float,
        seed: int,
        plant: AnyPlant,
        exchange: Exchange,
        node: LocalNode | None,
    ) -> None:
        self._plant, self._exchange, self._node = plant, exchange, node
        self.sensors = SpoiltSensors(sorted(faults, key=lambda fault: fault.steps(dt)[0]), seed)
        self._offsets = [fault for fault in faults if isinstance(fault, PitchOffset)]
        self._changes: dict[int, list[Fault]] = {}
        for fault in faults:
            for cycle in fault.steps(dt):
                self._changes.setdefault(cycle, []).append(fault)
        self.active: list[Fault] = []

    def update(self, cycle: int) -> list[str]:
        """Begin and end this cycle's faults, and return a note on each."""
        if not (changes := self._changes.get(cycle)):
            return []
        notes = [f"{fault} {'ends' if fault in self.active else 'begins'}." for fault in changes]
        begun = [fault for fault in changes if fault not in self.active]
        self.active = [fault for fault in self.active if fault not in changes] + begun
        self._impose()
        if self._node:
            self._node.pause(any(isinstance(fault, PauseNode) for fault in self.active))
            if any(isinstance(fault, KillNode) for fault in begun):
                self._node.kill()
        return notes

    def actuated(self, commands: Commands, m: Measurements) -> Commands:
        """Return the demands as the plant gets them."""
        if not self._offsets:
            return commands
        offsets = (offset_of(blade, self._offsets, m.time, m.dt) for blade in range(3))
        pitch = tuple(map(sum, zip(commands.pitch, offsets, strict=False)))
        return commands._replace(pitch=pitch)

    def _impose(self) -> None:
        """Each change of faults starts from a sound plant and link."""
        plant, exchange = self._plant, self._exchange
        plant.grid, plant.forced_pitch_rate = True, [None] * 3
        exchange.loss = exchange.delay = 0.0
        for fault in self.active:
            if isinstance(fault, StuckPitch):
                plant.forced_pitch_rate[fault.blade - 1] = fault.rate
            elif isinstance(fault, GridLoss):
                plant.grid = False
            elif isinstance(fault, PacketLoss):
                exchange.loss += (1.0 - exchange.loss) * 0.01 * fault.percent
            elif isinstance(fault, Delay):
                exchange.delay += 1e-3 * fault.delay_ms
