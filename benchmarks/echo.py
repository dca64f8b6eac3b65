"""The rig's peer: a bare UDP echo between two processes on loopback, in C or in Python.

The two ends have the rig's CPU, priorities and pace. Each blocks until its datagram comes.
"""

import ctypes
import multiprocessing
import socket
import tempfile
from pathlib import Path
from time import perf_counter

import numpy as np

from pydiscon_compiler.targets.toolchain import compile_library
from pydiscon_hil.links.frames import LARGEST
from pydiscon_hil.links.realtime import (
    NODE_PRIORITY,
    RIG_PRIORITY,
    choose_cpu,
    favoured,
    no_collector,
    wait_until,
)


def in_c() -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        source = Path(__file__).with_suffix(".c").read_text()
        compile_library({"echo.c": source}, Path(folder, "echo.so"))
        library = ctypes.CDLL(str(Path(folder, "echo.so")))
    library.ask.restype = ctypes.c_long
    return library


def _answer(end: socket.socket, size: int, c: ctypes.CDLL | None) -> None:
    with favoured(choose_cpu(None), NODE_PRIORITY), no_collector():
        if c:
            c.echo(end.fileno(), size)
            return
        reply = bytes(size)
        while (heard := end.recvfrom(LARGEST))[0]:
            end.sendto(reply, heard[1])


def _ask(end: socket.socket, sample: bytes, c: ctypes.CDLL | None) -> float:
    if c:
        return 1e-9 * c.ask(end.fileno(), len(sample))
    sent = perf_counter()
    end.send(sample)
    end.recv(LARGEST)
    return perf_counter() - sent


def echo(
    duration: float, rate: float, sizes: tuple[int, int], c: ctypes.CDLL | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return each cycle's round trip and lateness, in s. `sizes` are the bytes out and back."""
    trips, late = np.zeros((2, round(duration * rate)))
    sample = bytes(sizes[0])
    with socket.socket(type=socket.SOCK_DGRAM) as far, socket.socket(type=far.type) as near:
        far.bind(("127.0.0.1", 0))
        near.connect(far.getsockname())
        other = multiprocessing.get_context("fork").Process(
            target=_answer, args=(far, sizes[1], c), daemon=True
        )
        other.start()
        _ask(near, sample, c)
        with favoured(choose_cpu(None), RIG_PRIORITY), no_collector():
            start = perf_counter()
            for cycle in range(trips.size):
                late[cycle] = wait_until(start + cycle / rate, 1.0 / rate)
                trips[cycle] = _ask(near, sample, c)
        near.send(b"")
        other.join()
    return trips, late
