"""The controller's source on a Cortex-M7, and in the manual's task for a PLC."""

import ctypes
import importlib
import math
import re
import shutil

import pytest

from pydiscon import Measurements, load
from pydiscon.files.config import read_settings
from pydiscon_compiler.controller import translate
from pydiscon_compiler.targets.toolchain import compile_library
from pydiscon_hil import REFERENCE_FILE, reference_plant
from support import ROOT, append, need

pytestmark = pytest.mark.slow

PLC = """
typedef struct {
    double rotor_speed, generator_speed, generator_torque, power, wind_speed, pitch[3];
    double start_pressed, stop_pressed;
} plc_inputs;
typedef struct {
    double pitch[3], generator_torque, close_contactor, apply_brake, safety_chain_closed;
} plc_outputs;
EXPORT void control_init(void);
EXPORT void control_cycle(const plc_inputs *in, plc_outputs *out);
void plc_log(const char *text);
"""
PLC_LOG = "#include <stdio.h>\nvoid plc_log(const char *text) { puts(text); fflush(stdout); }\n"


@pytest.fixture
def benchmark(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module("embedded")


def test_a_cortex_m7_replays_a_flight_through_every_mode(benchmark, tmp_path):
    for tool in ("arm-none-eabi-gcc", "qemu-system-arm"):
        need(shutil.which(tool), f"needs {tool} on the PATH")
    parameters = benchmark.FLIGHTS / "storm.toml"
    steps, known = benchmark.recorded("storm", tmp_path)
    image = benchmark.build(parameters, tmp_path)
    replayed = benchmark.replay(image, steps, known)
    assert replayed.difference <= benchmark.TOLERANCE

    controller, notes = load(parameters), []
    controller.reset(steps[0][0])
    for m, _ in steps:
        controller.step(m)
        notes += controller.notes
    assert replayed.notes == notes

    m, commands = steps[99]
    wrong = commands._replace(generator_torque=1.001 * commands.generator_torque)
    spoilt = benchmark.replay(image, [*steps[:99], (m, wrong)], known)
    assert spoilt.difference == pytest.approx(0.001 / 1.001, rel=1e-3)


def test_the_stack_bound_is_the_deepest_chain_of_calls(benchmark):
    frames = {"pydiscon_step": 8, "c.c:wide": 100, "c.c:deep": 40, "c.c:deeper": 70, "unused": 999}
    calls = ("pydiscon_step", "c.c:wide"), ("pydiscon_step", "c.c:deep"), ("c.c:deep", "c.c:deeper")
    graph = [f'node: {{ title: "{n}" label: "f\\nc.c:1\\n{b} bytes" }}' for n, b in frames.items()]
    graph += [f'edge: {{ sourcename: "{a}" targetname: "{b}" }}' for a, b in calls]
    assert benchmark.deepest("\n".join(graph)) == 8 + 40 + 70


def test_the_manuals_task_flies_as_python_does_and_feathers_on_a_failure(
    parameters, tmp_path, capfd
):
    (task,) = re.findall(r"```c\n(.*?)```", (ROOT / "docs/embedded.md").read_text("utf-8"), re.S)
    files = translate(read_settings(REFERENCE_FILE)).files
    files = {**files, "task.c": task, "plc.h": PLC, "plc.c": PLC_LOG}
    compile_library(files, tmp_path / "task.so", flags=("-Wall", "-Wextra", "-pedantic", "-Werror"))
    plc, out = ctypes.CDLL(str(tmp_path / "task.so")), (ctypes.c_double * 7)()
    wired = "rotor_speed", "generator_speed", "generator_torque", "electrical_power"

    def cycle(m, stop=False):
        values = *(getattr(m, name) for name in wired), m.hub_wind_speed, *m.pitch, False, stop
        plc.control_cycle((ctypes.c_double * 10)(*values), out)
        return list(out)

    plc.control_init()
    append(parameters, '[[events]]\ntime_s = 2.5\naction = "normal_stop"')
    controller, plant = load(parameters), reference_plant(lambda t: 14.0 + t)
    for step in range(300):
        sensed = plant.measure(0.01)
        values = {name: getattr(sensed, name) for name in (*wired, "hub_wind_speed", "pitch")}
        m = Measurements(time=0.01 * step, **values)
        if not step:
            controller.reset(m)
        commands = controller.step(m)
        assert cycle(m, stop=step == 250) == [*commands.pitch, commands.generator_torque, 1, 0, 1]
        plant.advance(commands, 0.01)

    for _ in range(2000):
        last = cycle(m._replace(generator_speed=math.nan))
    assert last[:5] == [*[pytest.approx(math.pi / 2)] * 3, 0, 0]
    assert last[-1] == 0
    stop, failure = capfd.readouterr().out.splitlines()
    assert stop == "producing -> normal stop: scripted normal stop"
    assert "generator_speed is nan" in failure
