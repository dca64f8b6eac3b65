"""`pydiscon hil` on the wall clock with every feature on, beside a loop that only waits.

With --compiled, both ends are compiled and the peer is a bare echo. That takes under four minutes.
Run it on a quiet machine with two CPUs or more. Exits with 1 if a target is missed.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from echo import echo, in_c
from figures import print_table, verdict
from pydiscon import Commands
from pydiscon_hil import Reply, built_in
from pydiscon_hil.links import frames
from pydiscon_hil.links.agreed import Agreed
from pydiscon_hil.links.realtime import RIG_PRIORITY, favoured, wait_until
from pydiscon_hil.rig.loop import WINDOW
from pydiscon_hil.rig.scenario import SUITE

RATES = (250, 500, 1000, 1500, 2000, 2500, 3000, 4000)
HEADER = ["Link", "Hz", "s", "Missed", "Round trip, ms: median / 99 % / longest"]
HEADER += ["Lateness, ms: 99 % / longest", "Growth, MB: rig / node"]
COMMAND = ("-m", "pydiscon_workbench")
# The same, but the rig forgets the time that C gives it, and so uses its own.
TIMED_FROM_PYTHON = (
    "-c",
    "from pydiscon_hil.links.sockets import FrameLink\n"
    "from pydiscon_workbench.cli import main\n"
    "timed = FrameLink.send_and_await\n"
    "FrameLink.send_and_await = lambda *given: timed(*given) and None\n"
    "main()",
)


def empty_loop(duration: float, rate: float) -> list[str]:
    """It has the first CPU, while the rig has the last."""
    late = np.zeros(round(duration * rate))
    with favoured(min(os.sched_getaffinity(0)), RIG_PRIORITY):
        start = time.perf_counter()
        for cycle in range(late.size):
            late[cycle] = wait_until(start + cycle / rate)
    missed = int((late > 1.0 / rate).sum())
    lateness = f"{1e3 * np.percentile(late, 99):.3f} / {1e3 * late.max():.1f}"
    return ["Empty loop", f"{rate:g}", f"{duration:g}", _share(missed, late.size), "", lateness, ""]


def rig(
    duration: float, rate: float, link: str = "udp", *more: str, python: tuple[str, str] = COMMAND
) -> tuple[dict, np.ndarray]:
    """Return the summary, and the MB that rig and node grew by, from a tenth of the run on."""
    with tempfile.TemporaryDirectory() as out:
        flags = {"--duration": duration, "--rate-hz": rate, "--link": link, "--out": out}
        command = [sys.executable, *python, "hil", *SUITE.glob("*every_feature*"), *more]
        command += [str(word) for pair in flags.items() for word in pair]
        sizes = []
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            next(line for line in process.stdout if f" of {duration:g} s" in line)
            ends = [psutil.Process(process.pid), *psutil.Process(process.pid).children()]
            for share in (0.1, 0.85):
                time.sleep(share * duration)
                with suppress(psutil.Error):
                    sizes.append([end.memory_info().rss / 1e6 for end in ends])
            process.communicate()
        return json.loads(Path(out, "summary.json").read_text()), np.subtract(sizes[-1], sizes[0])


def _share(missed: int, cycles: int) -> str:
    return f"{missed} ({100 * missed / cycles:.3f} %)"


def row(name: str, s: dict, growth: np.ndarray | None = None) -> list[str]:
    return [
        name,
        f"{s['rate_hz']:g}",
        f"{s['simulated_s']:g}",
        _share(s["missed_deadlines"], s["steps"]),
        " / ".join(f"{s[f'round_trip_{part}_ms'] or np.nan:.3f}" for part in ("p50", "p99", "max")),
        f"{s['lateness_p99_ms']:.3f} / {s['lateness_max_ms']:.1f}",
        "" if growth is None else " / ".join(f"{x:+.2f}" for x in growth),
    ]


def holds(s: dict) -> bool:
    return s["missed_deadlines"] < 0.001 * s["steps"] and not s["watchdog"]


def frame_sizes() -> tuple[int, int]:
    """Return the bytes of that scenario's samples and of its replies."""
    m = built_in("10mw").plant(16.0).measure(0.01)
    agreed = Agreed.of(m, ())
    payloads = agreed.pack_sample(1, m), agreed.pack_reply(Reply(1, Commands(m.pitch, 0.0)))
    out, back = (len(frames.seal(frames.Frame(0, 0, 0, each), b"")) for each in payloads)
    return out, back


def echoed(rate: float, *runs: tuple[np.ndarray, np.ndarray]) -> dict:
    """Return the figures of some echoes, under the names of the rig's summary."""
    trips, late = 1e3 * np.concatenate(runs, axis=1)
    shares = {"p50": 50, "p99": 99, "max": 100}
    return {
        "rate_hz": rate,
        "steps": trips.size,
        "simulated_s": trips.size / rate,
        "missed_deadlines": int(
            ((trips > 1e3 * WINDOW / rate) | (late + trips > 1e3 / rate)).sum()
        ),
        **{f"round_trip_{part}_ms": np.percentile(trips, x) for part, x in shares.items()},
        **{f"lateness_{part}_ms": np.percentile(late, x) for part, x in shares.items()},
    }


def compiled(scale: float) -> int:
    """The echo in C runs before the rig and after it, since a shared machine's speed wanders."""
    c, sizes, flag = in_c(), frame_sizes(), "--compiled"
    before = echo(12 * scale, 100.0, sizes, c)
    ours = rig(25 * scale, 100.0, "udp", flag)[0]
    peer = echoed(100.0, before, echo(12 * scale, 100.0, sizes, c))
    rows = {
        "Compiled, UDP": ours,
        "Echo in C": peer,
        "Echo in Python": echoed(100.0, echo(10 * scale, 100.0, sizes, None)),
        "Compiled, timed from Python": rig(
            10 * scale, 100.0, "udp", flag, python=TIMED_FROM_PYTHON
        )[0],
        "Compiled, TCP": rig(10 * scale, 100.0, "tcp", flag)[0],
        "Not compiled, UDP": rig(10 * scale, 100.0)[0],
    }
    fast, growth = rig(60 * scale, 2000.0, "udp", flag)
    fast_peer = echoed(2000.0, echo(15 * scale, 2000.0, sizes, c))
    table = [row(name, summary) for name, summary in rows.items()]
    print_table(HEADER, [*table, row("Compiled, UDP", fast, growth), row("Echo in C", fast_peer)])
    print(f"Priority: {ours['priority'] or 'normal'}. Frames: {sizes[0]} and {sizes[1]} bytes.")
    median, p99 = (ours[key] / peer[key] for key in ("round_trip_p50_ms", "round_trip_p99_ms"))
    print(f"At 100 Hz, over the echo in C: {median:.2f} at the median, and {p99:.2f} at 99 %.")
    return verdict(max(median, p99) <= 2.0 and ours["round_trip_p99_ms"] < 1.0 and holds(fast))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--duration", type=float, default=600.0)
    parser.add_argument("--short", type=float, default=20.0, help="Of each of the other runs.")
    parser.add_argument("--compiled", action="store_true")
    parser.add_argument("--scale", type=float, default=1.0, help="Of the times of --compiled.")
    given = parser.parse_args()
    if given.compiled:
        return compiled(given.scale)
    with ProcessPoolExecutor(1) as pool:
        empty = pool.submit(empty_loop, given.duration, 100.0)
        long, growth = rig(given.duration, 100.0)
    rows = [row("udp", long, growth), empty.result()]
    rows += [row(link, rig(given.short, 100.0, link)[0]) for link in ("tcp", "modbus")]
    highest = 100 * holds(long)
    for rate in RATES:
        summary = rig(given.short, rate)[0]
        rows.append(row("udp", summary))
        if not holds(summary):
            break
        highest = rate
    print_table(HEADER, rows)
    print(f"Priority: {long['priority'] or 'normal'}. The highest rate that holds: {highest} Hz.")
    return verdict(holds(long) and long["round_trip_p99_ms"] < 1.0 and growth.max() < 1.0)


if __name__ == "__main__":
    sys.exit(main())
