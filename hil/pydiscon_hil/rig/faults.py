"""What can be made to go wrong: sensors, actuators, the grid, the link and the node."""

import math
import random
from collections.abc import Sequence
from typing import Literal

from pydiscon import InputError, Measurements, param
from pydiscon.core.layout import Layout
from pydiscon.core.parameters import Configurable
from pydiscon.errors import did_you_mean
from pydiscon_hil.links import flat
from pydiscon_hil.links.exchange import Exchange
from pydiscon_hil.rig.local_node import LocalNode
from pydiscon_hil.rig.signals import SENSORS, AnyPlant


class Fault(Configurable):
    time_s: float = param("When it begins.", low=0)
    duration_s: float | None = param("Default: to the end.", default=None, above=0)

    def impose(self, plant: AnyPlant, exchange: Exchange) -> None:
        """Change what it acts on. Each change of faults starts from a sound plant and link."""

    def __str__(self) -> str:
        return next(kind for kind, cls in KINDS.items() if cls is type(self)).replace("_", " ")


class SensorFault(Fault):
    sensor: str = param("The measurement's name.")

    def check(self) -> None:
        if self.sensor not in SENSORS:
            raise InputError(f"no sensor '{self.sensor}'. {did_you_mean(self.sensor, SENSORS)}")

    def read(self, value: float, first: float, chance: random.Random) -> float:
        """Return what the sensor gives. `first` is what it had to give when the fault began."""
        raise NotImplementedError

    def __str__(self) -> str:
        return f"{super().__str__()} of {self.sensor}"


class Bias(SensorFault):
    size: float = param("What is added, in the sensor's SI unit.")

    def read(self, value: float, first: float, chance: random.Random) -> float:
        return value + self.size


class Noise(SensorFault):
    size: float = param("The standard deviation, in the sensor's SI unit.", above=0)

    def read(self, value: float, first: float, chance: random.Random) -> float:
        return chance.gauss(value, self.size)


class Freeze(SensorFault):
    def read(self, value: float, first: float, chance: random.Random) -> float:
        return first


class Dropout(SensorFault):
    reads: Literal["zero", "nan"] = param("What the dead sensor gives.", default="zero")

    def read(self, value: float, first: float, chance: random.Random) -> float:
        return 0.0 if self.reads == "zero" else math.nan


class StuckPitch(Fault):
    blade: int = param("Which one.", default=1, low=1, high=3)

    def impose(self, plant: AnyPlant, exchange: Exchange) -> None:
        plant.forced_pitch_rate[self.blade - 1] = 0.0


class RunawayPitch(StuckPitch):
    rate_deg_s: float = param("Negative is away from feather.", low=-100, high=100)

    def impose(self, plant: AnyPlant, exchange: Exchange) -> None:
        plant.forced_pitch_rate[self.blade - 1] = math.radians(self.rate_deg_s)


class GridLoss(Fault):
    def impose(self, plant: AnyPlant, exchange: Exchange) -> None:
        plant.grid = False


class PacketLoss(Fault):
    percent: float = param("The chance for each packet, in each direction.", above=0, high=100)

    def impose(self, plant: AnyPlant, exchange: Exchange) -> None:
        exchange.loss += (1.0 - exchange.loss) * 0.01 * self.percent


class Delay(Fault):
    delay_ms: float = param("Added to the round trip.", above=0)

    def impose(self, plant: AnyPlant, exchange: Exchange) -> None:
        exchange.delay += 1e-3 * self.delay_ms


class NodeFault(Fault):
    """It needs a node that the rig has started."""


class PauseNode(NodeFault):
    pass


class KillNode(NodeFault):
    def check(self) -> None:
        if self.duration_s is not None:
            raise InputError("a killed node does not come back. Remove duration_s.")


KINDS: dict[str, type[Fault]] = {
    "bias": Bias,
    "noise": Noise,
    "freeze": Freeze,
    "dropout": Dropout,
    "stuck_pitch": StuckPitch,
    "runaway_pitch": RunawayPitch,
    "grid_loss": GridLoss,
    "packet_loss": PacketLoss,
    "delay": Delay,
    "pause_node": PauseNode,
    "kill_node": KillNode,
}


class Injector:
    """Each fault begins at the cycle nearest to its time, and lasts at least one."""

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
        self._chance = random.Random(seed + 1)
        self._changes: dict[int, list[Fault]] = {}
        for fault in faults:
            first = round(fault.time_s / dt)
            self._changes.setdefault(first, []).append(fault)
            if fault.duration_s is not None:
                last = first + max(round(fault.duration_s / dt), 1)
                self._changes.setdefault(last, []).append(fault)
        self.active: list[Fault] = []
        self._firsts: dict[Fault, float] = {}
        self.use(plant.measure(dt))

    def use(self, m: Measurements) -> None:
        """Take samples that have the channels of this one."""
        self._layout = Layout.of(m)
        self._places = {name: n for n, name in enumerate(flat.names(self._layout))}

    def update(self, cycle: int) -> list[str]:
        """Begin and end this cycle's faults, and return a note on each."""
        if not (changes := self._changes.get(cycle)):
            return []
        notes = [f"{fault} {'ends' if fault in self.active else 'begins'}." for fault in changes]
        begun = [fault for fault in changes if fault not in self.active]
        self.active = [fault for fault in self.active if fault not in changes] + begun
        plant, exchange = self._plant, self._exchange
        plant.grid, plant.forced_pitch_rate = True, [None] * 3
        exchange.loss = exchange.delay = 0.0
        for fault in self.active:
            fault.impose(plant, exchange)
        if self._node:
            self._node.pause(any(isinstance(fault, PauseNode) for fault in self.active))
            if any(isinstance(fault, KillNode) for fault in begun):
                self._node.kill()
        return notes

    def sensed(self, m: Measurements) -> Measurements:
        """Return the sample as the controller gets it."""
        faults = [fault for fault in self.active if isinstance(fault, SensorFault)]
        if not faults:
            return m
        values = self._layout.flatten(m)
        for fault in faults:
            if (n := self._places.get(fault.sensor)) is not None:
                first = self._firsts.setdefault(fault, values[n])
                values[n] = fault.read(values[n], first, self._chance)
        return self._plant.sensors.copy_own(self._layout.build(values))
