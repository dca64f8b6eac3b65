"""Flash, RAM and stack of the compiled controller on a Cortex-M7, and a replay on it under QEMU.

Needs arm-none-eabi-gcc with newlib, and qemu-system-arm. Exits with 1 if a replay differs.
"""

import argparse
import lzma
import re
import struct
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from figures import print_table, verdict
from pydiscon import Commands, Measurements, load
from pydiscon.files.config import read_settings
from pydiscon_bindings import Recording
from pydiscon_compiler.controller import Translation, translate
from pydiscon_compiler.targets.proof import Packer
from pydiscon_compiler.targets.toolchain import ARITHMETIC
from pydiscon_hil import REFERENCE_FILE, reference_plant

HERE = Path(__file__).resolve().parent
FLIGHTS = HERE.parent / "tests" / "flights"
GCC = (
    "arm-none-eabi-gcc", "-mcpu=cortex-m7", "-mthumb", "-mfpu=fpv5-d16", "-mfloat-abi=hard",
    "-std=c99", "-ffunction-sections", "-fdata-sections", *ARITHMETIC,
)  # fmt: skip
QEMU = (
    "qemu-system-arm", "-machine", "mps2-an500", "-display", "none", "-serial", "none", "-monitor",
    "none", "-semihosting", "-icount", "shift=0", "-kernel", "image.elf",
)  # fmt: skip
INSTRUCTIONS_PER_TICK = 40  # With that shift one takes 1 ns, and the board's clock is 25 MHz.
TOLERANCE = 1e-8  # As for these recordings in Python: C libraries' sines differ in the last digit.

Steps = Sequence[tuple[Measurements, Commands]]


class Image(NamedTuple):
    """Sizes in bytes."""

    made: Translation
    folder: Path
    flash: int
    """The controller, and what it takes from the C library."""
    library_ram: int
    stack_bound: int
    """Of the deepest chain of the controller's own calls, as the compiler counts it."""


class Replayed(NamedTuple):
    difference: float
    """The largest of any demand: relative, or absolute below 1."""
    notes: list[str]
    state: int
    stack: int
    instructions: float
    most_instructions: int


def run(folder: Path, *words: object) -> str:
    command = [str(word) for word in words]
    return subprocess.run(
        command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True, timeout=900
    ).stdout


def build(parameters: Path, folder: Path, level: str = "-O2") -> Image:
    made = translate(read_settings(parameters))
    for name, text in made.files.items():
        (folder / name).write_text(text, "utf-8")
    run(folder, *GCC, level, "-fcallgraph-info=su", "-c", "controller.c")
    run(folder, *GCC, level, "-I.", "-c", HERE / "embedded.c")
    # With no system calls to link to, any use of the heap or of files would fail here.
    link = "-nostartfiles", "-specs=nano.specs", "-Wl,--gc-sections", "-T", HERE / "embedded.ld"
    run(folder, *GCC, *link, "embedded.o", "controller.o", "-lm", "-o", "image.elf")
    rows = run(folder, "arm-none-eabi-size", "image.elf", "embedded.o").splitlines()[1:]
    whole, host = (np.array(row.split()[:3], int) for row in rows)
    code, data, zeroed = (whole - host).tolist()
    bound = deepest((folder / "controller.ci").read_text())
    return Image(made, folder, code + data, data + zeroed, bound)


def deepest(graph: str) -> int:
    """Return the most stack that a call of a PLC's can take, from GCC's call graph."""
    frames = dict(re.findall(r'title: "([^"]+)" label: "[^"]*\\n(\d+) bytes', graph))
    calls = defaultdict(set)
    for caller, called in re.findall(r'sourcename: "([^"]+)" targetname: "([^"]+)"', graph):
        calls[caller].add(called)

    @cache
    def depth(name: str) -> int:
        return int(frames.get(name, 0)) + max(map(depth, calls[name]), default=0)

    return max(map(depth, ("pydiscon_start", "pydiscon_step", "pydiscon_note")))


def replay(image: Image, steps: Steps, known: Collection[str] | None = None) -> Replayed:
    """`known` names the demands to compare, if the steps do not hold them all."""
    made, folder = image.made, image.folder
    samples, demands = Packer(Measurements, made.inputs), Packer(Commands, made.outputs)
    (folder / "samples").write_bytes(b"".join(samples.pack(m) for m, _ in steps))
    run(folder, *QEMU)
    columns = [known is None or name in known for name in demands.names]
    expected = np.array([np.frombuffer(demands.pack(commands)) for _, commands in steps])[
        :, columns
    ]
    found = np.fromfile(folder / "demands", "<f8").reshape(-1, len(columns))[:, columns]
    notes = (folder / "notes").read_text("utf-8").splitlines()
    if len(found) < len(expected):
        raise RuntimeError(f"the controller failed at step {len(found)}: {notes[-1]}")
    difference = np.max(np.abs(found - expected) / np.maximum(np.abs(expected), 1.0))
    state, stack, ticks, most = struct.unpack("<4I", (folder / "figures").read_bytes())
    mean = INSTRUCTIONS_PER_TICK * ticks / len(steps)
    return Replayed(difference, notes, state, stack, mean, INSTRUCTIONS_PER_TICK * most)


def recorded(name: str, folder: Path) -> tuple[Steps, Collection[str]]:
    """Return its steps, and the names of the demands that it holds."""
    path = folder / f"{name}.pydiscon.rec"
    path.write_bytes(lzma.decompress((FLIGHTS / f"{name}.rec.xz").read_bytes()))
    recording = Recording(path)
    return list(recording), dict(recording.outputs.columns())


def flown_from_rest(dt: float = 0.025) -> Steps:
    """Fly the default controller in Python: a start, production, and a stop for high wind."""
    controller = load(REFERENCE_FILE)
    plant = reference_plant(lambda t: np.interp(t, (0, 120, 180), (12, 14, 38)), at_rest=True)
    controller.reset(plant.measure(dt))
    steps = []
    for _ in range(round(240 / dt)):
        m = plant.measure(dt)
        steps.append((m, controller.step(m)))
        plant.advance(steps[-1][1], dt)
    return steps


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--level", choices=("2", "s"), default="2", help="GCC's -O")
    level, rows, met = f"-O{parser.parse_args().level}", [], True
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        cases = [("default", REFERENCE_FILE, flown_from_rest(), None)]
        cases += [(n, FLIGHTS / f"{n}.toml", *recorded(n, folder)) for n in ("operator", "storm")]
        for name, parameters, steps, known in cases:
            image = build(parameters, folder, level)
            done = replay(image, steps, known)
            met &= done.difference <= TOLERANCE
            sizes = image.flash, done.state + image.library_ram, done.stack, image.stack_bound
            counts = f"{done.instructions:,.0f} / {done.most_instructions:,}", f"{len(steps):,}"
            rows += [[name, *(f"{n / 1e3:.1f}" for n in sizes), *counts, f"{done.difference:.1e}"]]
    header = ["Controller", "Flash, kB", "RAM, kB", "Stack used, kB", "Stack bound, kB"]
    print_table([*header, "Instructions, mean / most", "Steps", "Largest difference"], rows)
    return verdict(met)


if __name__ == "__main__":
    sys.exit(main())
