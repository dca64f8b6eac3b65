"""Runs a simulator, and ends it if it freezes."""

import os
import queue
import re
import subprocess
import threading
from collections import deque
from collections.abc import Sequence
from pathlib import Path

_SINGLE = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_UNBUFFERED = {"GFORTRAN_UNBUFFERED_PRECONNECTED": "y", "PYTHONUNBUFFERED": "1"}
_PROGRESS = re.compile(r"Time: +[\d.]+ of [\d.]+ seconds\.(.*?days\)\.)?")


class FlightError(Exception):
    """A flight gave no result that can be used. `log` is all that the simulator said."""

    def __init__(self, message: str, log: str = "") -> None:
        super().__init__(message)
        self.log = log


def environment() -> dict[str, str]:
    """Return that of a simulator which takes one core, and says things as they happen."""
    return os.environ | _SINGLE | _UNBUFFERED


def run(name: str, command: Sequence[str | Path], folder: Path, stall_s: float) -> str:
    """Return what the program printed. It prints into a pipe, so it cannot outlive its worker."""
    try:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=environment(),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            bufsize=0,
        )
    except OSError as error:
        raise FlightError(f"{name} could not be started: {error.strerror}.") from None
    heard: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        assert process.stdout
        with process.stdout as pipe:
            while chunk := pipe.read(65536):
                heard.put(chunk)
        heard.put(b"")

    threading.Thread(target=listen, daemon=True).start()
    said: deque[bytes] = deque(maxlen=5000)
    try:
        while chunk := heard.get(timeout=stall_s):
            said.append(chunk)
        status = process.wait(stall_s)
        fault = f"ended with status {status}" if status else ""
    except (queue.Empty, subprocess.TimeoutExpired):
        fault = f"froze: it was silent for {stall_s:g} s (stall_s)"
    finally:
        process.kill()
        process.wait()
    log = b"".join(said).decode("utf-8", "replace")
    if fault:
        raise FlightError(f"{name} {fault}. {last_words(log)}", log)
    return log


def last_words(log: str, most: int = 600) -> str:
    """Return the end of a log on one line. OpenFAST breaks its lines at 98 letters, in mid-word."""
    lines = re.split(r"[\r\n]+", log)
    text = "".join(line[1:] if len(line) == 99 else f"{line.strip()} " for line in lines)
    text = " ".join(_PROGRESS.sub("", text).split())
    text = "".join(letter for letter in text if letter.isprintable())
    return f"It said: {'... ' if len(text) > most else ''}{text[-most:]}" if text else ""
