"""Modbus TCP, through pymodbus. The rig is the client, and the PLC is the server."""

import importlib.util
import logging
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from pydiscon import ControlError, InputError, Measurements, param
from pydiscon.core.declarations import HostChannel
from pydiscon_hil.links import flat, named
from pydiscon_hil.links.link import PolledLink, Reply
from pydiscon_hil.links.register_map import DEFAULT_MAP, Block, RegisterMap

PORT = 502
_COUNTS = 65535  # The sequence number on the wire is never 0, which a fresh PLC would hold.
_TIMEOUT_S = 2.0
_UNLESS_MAPPED = {"generator_on": 1.0, "mode": -1.0}


def need_pymodbus() -> None:
    if importlib.util.find_spec("pymodbus") is None:
        raise InputError(
            "Modbus needs pymodbus: in pydiscon's folder, run pip install '.[modbus]'."
        )
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # We report each failure once.


class ModbusLink(PolledLink):
    """Writes the measurements, with the sequence number last. Reads until the PLC echoes it."""

    host: str = param("Host name or address of the PLC.", default="127.0.0.1")
    port: int | None = param(
        "TCP port of the PLC. With no host or port, the rig starts a node.",
        default=None,
        low=1,
        high=65535,
    )
    register_map: Path = param("File that maps each channel to its registers.", default=DEFAULT_MAP)

    def check(self) -> None:
        self.layout = RegisterMap(self.register_map)
        self._measured = (*flat.names(self.layout.samples), *flat.SHAPE)
        self._demanded = flat.names(self.layout.commands)
        need_pymodbus()

    def host_channels(self) -> dict[HostChannel, str]:
        return named.portable(dict.fromkeys(self.layout.channels, self.layout.path.name))

    def greet(self, m: Measurements, carried: Collection[HostChannel]) -> dict[HostChannel, str]:
        if missing := named.first_missing(dict.fromkeys(carried, "the run"), self.layout.channels):
            raise ControlError(f"{missing}, which has no register in {self.layout.path}.")
        return self.host_channels()

    def open(self) -> None:
        from pymodbus.client import ModbusTcpClient

        port = self.port or PORT
        client: Any = ModbusTcpClient(self.host, port=port, timeout=_TIMEOUT_S, retries=0)
        self._client, inputs = client, self.layout.demands_in == "input"
        self._read = client.read_input_registers if inputs else client.read_holding_registers
        try:
            if not client.connect():
                raise ConnectionError("no Modbus server accepts the connection")
            # A map that the server does not have is found out now, before anything is written.
            for block in self.layout.measurements:
                self._ask(client.read_holding_registers, block, count=block.size)
            # Go on from the number that it holds, so that its old demands answer nothing.
            self._base, self._sequence = int(self._demands()["sequence"]), 0
        except OSError:
            self.close()
            raise

    def write(self, sequence: int, m: Measurements) -> None:
        numbers = (*self.layout.samples.flatten(m), *flat.shape_of(m))
        values = dict(zip(self._measured, numbers, strict=True))
        values |= {"sequence": (self._base + sequence) % _COUNTS + 1, "first": sequence == 0}
        self._sequence = sequence
        for block in self.layout.measurements:
            self._ask(self._client.write_registers, block, values=block.encode(values))

    def read(self) -> Reply | None:
        values = self._demands()
        age = (self._base + self._sequence + 1 - int(values["sequence"])) % _COUNTS
        if age > self._sequence or not values["sequence"]:
            return None
        if "pitch" in values:
            values |= dict.fromkeys(("pitch1", "pitch2", "pitch3"), values["pitch"])
        values = _UNLESS_MAPPED | values
        commands = self.layout.commands.build([values.get(name, 0.0) for name in self._demanded])
        if values.get("failed"):
            return Reply(self._sequence - age, None, commands.mode, "its `failed` register is set.")
        return Reply(self._sequence - age, commands, commands.mode)

    def close(self) -> None:
        self._client.close()

    def _demands(self) -> dict[str, float]:
        """The sequence number is read first, so that no demand is older than it."""
        values: dict[str, float] = {}
        for block in reversed(self.layout.demands):
            words = self._ask(self._read, block, count=block.size).registers
            if len(words) != block.size:
                raise ConnectionError(f"the server gave {len(words)} registers for {block.size}")
            values |= block.decode(words)
        return values

    def _ask(self, request: Callable[..., Any], block: Block, **others: Any) -> Any:
        from pymodbus import ModbusException

        try:
            answer = request(block.address, device_id=self.layout.unit, **others)
        except ModbusException as error:
            raise ConnectionError(str(error)) from None
        if answer.isError():
            raise ConnectionError(
                f"unit {self.layout.unit} refuses registers {block.address} to "
                f"{block.address + block.size - 1} of {self.layout.path}, with Modbus exception "
                f"{answer.exception_code}"
            )
        return answer
