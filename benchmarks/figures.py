"""What the benchmarks work out from flights, and how they show it."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray

from pydiscon_workbench.loads import intervals
from pydiscon_workbench.loads.fatigue import range_sum

Channels = dict[str, NDArray[np.float64]]
FORE_AFT, SIDE_SIDE = "M1N1MKye", "M1N1MKxe"  # A monopile's mudline moments, N m.


def damage(flights: list[Channels], name: str, wohler: float = 4) -> float:
    """Return Miner's sum, to within a constant factor."""
    return sum(range_sum(flight[name], wohler) for flight in flights)


def damage_equivalent(flights: list[Channels], name: str, wohler: float) -> float:
    """Return the load range that does the same damage at 1 Hz."""
    seconds = sum(np.ptp(flight["Time"]) for flight in flights)
    return float((damage(flights, name, wohler) / seconds) ** (1 / wohler))


def travel(flights: list[Channels]) -> float:
    """Return the degrees that blade 1 moves through."""
    return float(sum(np.abs(np.diff(flight["BldPitch1"])).sum() for flight in flights))


def change(value: float, base: float) -> float:
    """Return the change in per cent."""
    return 100.0 * (value / base - 1.0)


def paired(values: ArrayLike, base: ArrayLike) -> str:
    """Return the change of the mean with its 95 % interval, in brackets if it lies within that."""
    found = intervals.change(np.asarray(values, float), np.asarray(base, float))
    return found.marked.replace(" +- ", " ±").replace(" %", "")


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(row), "|")
    print()


def verdict(targets_met: bool) -> int:
    """Say whether the targets are met, and return the exit status."""
    print("Every target is met." if targets_met else "A target is missed.")
    return 0 if targets_met else 1


class Plot:
    """Time series, one panel for each label."""

    def __init__(self, *labels: str) -> None:
        self.figure = Figure(figsize=(8, 0.8 + 1.5 * len(labels)), layout="constrained")
        self.panels = self.figure.subplots(len(labels), sharex=True, squeeze=False)[:, 0]
        for panel, label in zip(self.panels, labels, strict=True):
            panel.set_ylabel(label, fontsize=9)
            panel.grid(alpha=0.3)
        self.panels[-1].set_xlabel("Time, s")

    def add(self, name: str, time: NDArray[np.float64], *lines: NDArray[np.float64]) -> None:
        for panel, line in zip(self.panels, lines, strict=True):
            panel.plot(time, line, linewidth=1, label=name)

    def save(self, path: Path, title: str) -> None:
        self.figure.suptitle(title, fontsize=11)
        lines, names = self.panels[0].get_legend_handles_labels()
        if len(lines) > 1:
            self.figure.legend(lines, names, loc="outside lower center", ncols=4, frameon=False)
        path.parent.mkdir(parents=True, exist_ok=True)
        self.figure.savefig(path, dpi=80)
