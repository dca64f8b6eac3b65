"""Writes small studies, and stands in for the simulator where a test is about the sums."""

import csv
import textwrap
import tomllib

import numpy as np

SECONDS = 20 * 365.25 * 24 * 3600
ANGLES = np.radians(np.arange(0, 360, 15))
ONE_CASE = "wind,hs,tp,probability\n16,2,6,1\n"
BASELINE_ONLY = '[[strategies]]\nname = "Baseline"\n'
MINE = '[[strategies]]\nname = "Mine"\nset.laws.mine.class = "mine.py:Mine"\n'


def write_law(folder, *step):
    """Write the law that `MINE` names, from the lines of its step."""
    head = "import os, time\nfrom pydiscon import *\nclass Mine(Law):\n    def step(self, m, c):"
    (folder / "mine.py").write_text("\n        ".join([head, *step]) + "\n")


def write_study(folder, rest="", cases=ONE_CASE, site="", top="seeds = [1]", turbine=None):
    """Flights take 10 s, on the built-in 10 MW unless `turbine` says otherwise."""
    (folder / "site.csv").write_text(cases, "utf-8")
    parts = [
        f"format = 1\nduration_s = 10\nsettling_s = 0\n{top}",
        "[turbine]\n" + (turbine or 'built_in = "10mw"'),
        f'[site]\ncases = "site.csv"\n{site}',
        textwrap.dedent(rest),
    ]
    (folder / "study.toml").write_text("\n".join(parts) + "\n", "utf-8")
    return folder / "study.toml"


def result(study, name):
    return study.with_name("study-results") / name


def sheet(study, name):
    with result(study, name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def values(study, measure, column="value"):
    """Return one measure of changes.csv by strategy: a number, or else the cell's text."""
    rows = [row for row in sheet(study, "changes.csv") if row["measure"] == measure]
    cells = {row["strategy"]: row[column] for row in rows}
    return {name: float(x) if x not in ("", "failed") else x for name, x in cells.items()}


def rates(fore_aft=0.0, side_side=0.0, **others):
    """What a flight is taken down to. The two damages are over the whole lifetime."""
    damage = (fore_aft * np.cos(ANGLES) ** 2 + side_side * np.sin(ANGLES) ** 2) / SECONDS
    ones = ("edge", "flap", "bearing", "gear", "shaft", "pitch_travel_deg", "power_kw")
    plain = dict.fromkeys((*ones, "power_std_kw", "simulator_s"), 1.0)
    return plain | others | {"damage": damage.tolist()}


def table_of(flight, law):
    return tomllib.loads(flight.pilot.parameters.read_text("utf-8")).get(law)


def acts(flight, law):
    """Tell whether a law is in the flight's file, with a window around its mean wind."""
    table = table_of(flight, law)
    windows = (table.get("windows_m_s") or [[0, 1000]]) if table else []
    return any(low <= flight.weather.wind_m_s <= high for low, high in windows)
