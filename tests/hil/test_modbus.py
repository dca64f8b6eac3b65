"""Register maps, and a pymodbus server that stands in for a PLC."""

import asyncio
import queue
import threading
from contextlib import contextmanager

import pytest
from pymodbus.client import ModbusTcpClient
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from pydiscon_hil.links.register_map import Register
from rigging import hil, write_scenario
from support import cli

pytestmark = pytest.mark.usefixtures("no_pictures")

TYPES = ModbusTcpClient.DATATYPE
MAP = """format = 1
unit = 7
word_order = "little"
[measurements]
sequence = { address = 3, type = "uint16" }
generator_speed = { address = 0, type = "float32" }
pitch1 = { address = 2, type = "int16", scale = 0.0001 }
[demands]
sequence = { address = 10, type = "uint16" }
pitch = { address = 11, type = "int16", scale = 0.0001 }
generator_torque = { address = 12, type = "int32", scale = 0.1, word_order = "big" }
"""
SCENARIO = 'duration_s = 2\nrate_hz = 50\n[wind]\nmean_m_s = 8\n[link]\nkind = "modbus"\n'


@pytest.mark.parametrize("order", ["big", "little"])
@pytest.mark.parametrize("kind", ["int16", "uint16", "int32", "uint32", "float32", "float64"])
def test_registers_hold_what_pymodbus_would_put_there(kind, order):
    number = {"int16": -1234, "uint16": 60000}.get(kind, 70001 if kind[0] == "u" else -70001)
    register = Register(address=0, type=kind, word_order=order, scale=0.5)
    words = ModbusTcpClient.convert_to_registers(number, TYPES[kind.upper()], order)
    assert list(register.encode(0.5 * number)) == words
    assert register.decode(words) == 0.5 * number


def test_a_whole_number_stops_at_its_end_and_does_not_wrap():
    register = Register(address=0, type="int16", word_order="big")
    assert [register.decode(register.encode(x)) for x in (1e9, -1e9)] == [32767, -32768]


@contextmanager
def plc(size=20, echoes=lambda count: True):
    """Its program is torque = 2 x speed^2 and a fixed pitch, in pymodbus's own conversions."""
    memory, written, ports = [0] * size, [], queue.Queue()

    async def access(code, first, address, count, seen, values):
        if not values:
            seen[address - first : address - first + count] = memory[address : address + count]
            return
        memory[address : address + count] = values
        written.append(range(address, address + count))
        speed = ModbusTcpClient.convert_from_registers(memory[:2], TYPES.FLOAT32, "little")
        torque = ModbusTcpClient.convert_to_registers(round(20 * speed**2), TYPES.INT32)
        if echoes(len(written)):
            memory[10:14] = memory[3], 500, *torque

    async def serve():
        device = SimDevice(7, SimData(0, count=size, datatype=DataType.REGISTERS), action=access)
        server = ModbusTcpServer(device, address=("127.0.0.1", 0))
        await server.listen()
        ports.put(server.transport.sockets[0].getsockname()[1])
        await asyncio.to_thread(done.wait)
        server.close()

    done, thread = threading.Event(), threading.Thread(target=lambda: asyncio.run(serve()))
    thread.start()
    try:
        yield ports.get(timeout=30), written
    finally:
        done.set()
        thread.join()


@pytest.fixture
def layout(tmp_path):
    (tmp_path / "map.toml").write_text(MAP)
    return SCENARIO + 'register_map = "map.toml"\n'


@pytest.mark.slow
def test_a_plcs_program_flies_the_plant_through_its_own_map(tmp_path, layout):
    with plc() as (port, written):
        flown = hil(tmp_path, f"{layout}port = {port}", "--fast")
    speed = flown.log["generator_speed_rpm"] * 3.14159265 / 30
    assert flown.status == 0 and set(written) == {range(4)}
    assert flown.log["torque_demand_knm"] == pytest.approx(2e-3 * speed**2, rel=1e-4)
    assert flown.log["pitch_demand2_deg"] == pytest.approx(2.86479)


@pytest.mark.slow
def test_a_plc_whose_program_stops_is_not_believed(tmp_path, layout):
    """Its server still answers, with the old demands."""
    with plc(echoes=lambda count: count <= 50) as (port, _):
        flown = hil(tmp_path, f"watchdog_cycles = 2\n{layout}port = {port}", "--fast")
    assert flown.status == 1 and flown.summary["watchdog"]["time_s"] == pytest.approx(
        1.02, abs=0.05
    )


def test_a_map_that_the_plc_lacks_is_found_before_anything_is_written(tmp_path, layout, capsys):
    with plc(size=12) as (port, written):
        scenario = write_scenario(tmp_path, f"{layout}port = {port}")
        assert cli("hil", scenario, "--out", tmp_path / "out") == 1
    assert "refuses registers 10 to 13" in capsys.readouterr().out and not written


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format = 1", "format = 2", "newer than this pydiscon"),
        ("address = 2,", "address = 1,", "both use register 1"),
        ("address = 10,", "address = 3,", "both use register 3"),
        ("address = 12,", "address = 65535,", "runs past the last register"),
        ("address = 0,", "address = 400001,", "at most 65535"),
        ('"float32"', '"real"', 'one of "int16", "uint16"'),
        ('"little"', '"middle"', "word_order = 'middle' is not allowed"),
        ("scale = 0.1", "scale = 0", "scale = 0 is not allowed"),
        ("generator_speed", "gen_speed", "Did you mean 'generator_speed'?"),
        ("pitch = ", "pitch1 = ", "all of pitch1, pitch2 and pitch3"),
        ("generator_torque", "brake", "needs generator_torque"),
        ('sequence = { address = 3, type = "uint16" }', "", "needs a sequence"),
        ('{ address = 0, type = "float32" }', "0", "it must be a table"),
        ("unit = 7", "unit = 7", "a node needs first, time, dt"),
    ],
)
def test_a_bad_map_is_refused_before_anything_moves(tmp_path, capsys, old, new, cause):
    (tmp_path / "map.toml").write_text(MAP.replace(old, new))
    assert cli("hil", "--register-map", tmp_path / "map.toml", "--out", tmp_path / "out") == 2
    said = capsys.readouterr().err
    assert cause in said and "map.toml" in said and not (tmp_path / "out").exists()
