"""Keeps NaN and infinity out of every state."""

from collections.abc import Container
from math import isfinite
from typing import Any

from pydiscon.errors import ControlError
from pydiscon.signals import Measurements


def screen(m: Measurements, tolerated: Container[str] = ()) -> tuple[Measurements, tuple[str, ...]]:
    """Return a finite sample, and the names of the tolerated measurements that now read 0."""
    time, dt, a, b, c, d, pitch, e, f, g, out_of_plane, in_plane, h, i, j, _, k, n, o, _ = m
    total = time + dt + a + b + c + d + e + f + g + h + i + j
    if k or n or o:
        total += sum(k) + sum(n) + sum(o)
    if isfinite(total + sum(pitch) + sum(out_of_plane) + sum(in_plane)) and dt > 0.0:
        return m, ()
    zeros: dict[str, Any] = {}
    for name, value in m._asdict().items():
        if not isfinite(sum(value) if isinstance(value, tuple) else value):
            if name not in tolerated:
                raise ControlError(f"the measurement {name} is {value}, which is not finite.")
            zeros[name] = (0.0,) * len(value) if isinstance(value, tuple) else 0.0
    if not dt > 0.0:
        raise ControlError(f"the time step is {dt} s; it must be above 0.")
    return m._replace(**zeros), tuple(zeros)
