"""Soft real time: the wall clock, and what an ordinary system lets a process do to keep to it."""

import gc
import math
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from time import perf_counter
from typing import NamedTuple

from pydiscon import InputError

RIG_PRIORITY, NODE_PRIORITY = 50, 49  # A controller that spins must not starve the watchdog.
_SPIN_S = 0.0003  # A sleep may overrun by about this much.
_MOST_SPUN = 0.2  # Of a cycle. Linux holds back a real-time task that hardly sleeps.
_MOST_GARBAGE = 5000  # Objects


def wait_until(moment: float, cycle_s: float = math.inf) -> float:
    """Return at this `perf_counter` time, with how late that is in s."""
    if (sleep := moment - perf_counter() - min(_SPIN_S, _MOST_SPUN * cycle_s)) > 0.0:
        time.sleep(sleep)
    while (now := perf_counter()) < moment:
        pass
    return now - moment


class Granted(NamedTuple):
    cpu: int | None = None
    priority: int | None = None
    """Under SCHED_FIFO."""

    def __str__(self) -> str:
        pinned = "not pinned" if self.cpu is None else f"pinned to CPU {self.cpu}"
        return f"{pinned}, " + (f"priority {self.priority}" if self.priority else "normal priority")


def choose_cpu(wanted: int | None) -> int | None:
    """Return the wanted CPU or else the last, or None where a process cannot be pinned."""
    if not hasattr(os, "sched_getaffinity"):
        return None
    allowed = sorted(os.sched_getaffinity(0))
    if wanted is not None and wanted not in allowed:
        raise InputError(f"--cpu {wanted} is not allowed: this process may use {allowed}.")
    return allowed[-1] if wanted is None else wanted


@contextmanager
def favoured(cpu: int | None, priority: int | None) -> Iterator[Granted]:
    """Pin this thread and raise it, as far as is allowed. Threads that it starts inherit both."""
    granted = Granted()
    with ExitStack() as undo:
        with suppress(AttributeError, OSError):
            if cpu is not None:
                undo.callback(os.sched_setaffinity, 0, os.sched_getaffinity(0))
                os.sched_setaffinity(0, {cpu})
                granted = Granted(cpu)
        with suppress(AttributeError, OSError):
            if priority is not None:
                before = os.sched_getscheduler(0), os.sched_getparam(0)
                os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(priority))
                undo.callback(os.sched_setscheduler, 0, *before)
                granted = granted._replace(priority=priority)
        yield granted


@contextmanager
def no_collector() -> Iterator[None]:
    """Keep Python's garbage collector from starting by itself. Call `sweep` when there is time."""
    was_on = gc.isenabled()
    gc.collect(0)
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def sweep() -> None:
    """Free young garbage, if a user's code has left much. Ours leaves none."""
    if gc.get_count()[0] > _MOST_GARBAGE:
        gc.collect(0)
