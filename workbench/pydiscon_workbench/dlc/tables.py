"""The findings as rows: in full for the CSV files, and in brief for the page and the terminal."""

from collections.abc import Iterator

import numpy as np

from pydiscon_workbench.dlc.clearance import least_gap
from pydiscon_workbench.dlc.findings import Findings
from pydiscon_workbench.dlc.keeping import wohler_of
from pydiscon_workbench.loads.extremes import Extreme, Key, takes_factor
from pydiscon_workbench.loads.intervals import Change

Rows = list[list[object]]
"""The first is the heading."""

MAIN = {
    ("RootMres", "max"): "Blade root moment",
    ("TipDxc", "max"): "Tip deflection",
    ("LSSTipMres", "max"): "Hub moment",
    ("LSShftMxa", "max"): "Shaft torque",
    ("YawBrMres", "max"): "Tower top moment",
    ("YawBrMzp", "max"): "Yaw moment, most",
    ("YawBrMzp", "min"): "Yaw moment, least",
    ("TwrBsMres", "max"): "Tower base moment",
    ("M1N1MKres", "max"): "Mudline moment",
    ("PtfmPitch", "max"): "Platform pitch",
    ("RotSpeed", "max"): "Rotor speed",
}
_MAIN_FATIGUE = (
    *("RootMxb1", "RootMyb1", "LSShftMxa", "LSSTipMya", "YawBrMyp", "TwrBsMxt", "TwrBsMyt"),
    *("M1N1MKxe", "M1N1MKye"),
)
_CHANGE = "change_percent", "interval_percent"
_SHOWN_IN = {
    "kN-m": ("MN m", 1e-3),
    "N-m": ("MN m", 1e-6),
    "N*m": ("MN m", 1e-6),
    "kN": ("MN", 1e-3),
}


def shown_in(unit: str) -> tuple[str, float]:
    return _SHOWN_IN.get(unit, (unit, 1.0))


def _amount(value: float, unit: str) -> str:
    unit, scale = shown_in(unit)
    return f"{value * scale:.4g} {unit}"


def _change(change: Change) -> str:
    return f", {change.marked}" if str(change) else ""


def stacked(rows: Rows) -> Rows:
    """For a page: a cell's lines break only between its value and its change."""
    return [
        [
            head,
            *(str(x).replace(", ", "\n").replace("+-", "\xb1").replace(" ", "\xa0") for x in rest),
        ]
        for head, *rest in rows
    ]


def _keys(found: Findings) -> dict[Key, Extreme]:
    return {k: x for loads in found.loads.values() for k, x in loads.extremes.governing().items()}


def design_loads(found: Findings, main: bool) -> Rows:
    """Each cell has the design value, its change from the first controller's, and its DLC."""
    rows: Rows = [["Design value, DLC and change", *found.loads]]
    governing = {name: loads.extremes.governing() for name, loads in found.loads.items()}
    known = _keys(found)
    others = {k: " ".join(k) for k, x in known.items() if takes_factor(x.channel, x.unit)}
    titles = MAIN if main else {key: title for key, title in others.items() if key not in MAIN}
    for key, title in titles.items():
        cells = []
        for number, (name, own) in enumerate(governing.items()):
            change = _change(found.extreme_change(name, key)) if number else ""
            x = own.get(key)
            cells.append(f"{_amount(x.design_value, x.unit)} in {x.dlc}{change}" if x else "")
        rows += [[title, *cells]] if any(cells) else []
    return rows


def by_case(found: Findings) -> Rows:
    """Every case's worst, and its change from the first controller's in the same case."""
    rows: Rows = [["controller", *Extreme._fields, *_CHANGE]]
    for name, loads in found.loads.items():
        for case, best in loads.extremes.by_case.items():
            for key, x in best.items():
                rows.append(
                    [name, *x, *loads.extremes.change(found.first.extremes, key, [case]).cells]
                )
    return rows


def changes(found: Findings) -> Rows:
    rows: Rows = [["controller", "channel", "kind", "unit", "design_value", "dlc", *_CHANGE]]
    for name, loads in found.loads.items():
        for key, x in loads.extremes.governing().items():
            change = found.extreme_change(name, key)
            rows.append([name, *key, x.unit, x.design_value, x.dlc, *change.cells])
    return rows


def clearances(found: Findings) -> Rows:
    rows: Rows = [
        ["controller", "at_rest_m", "characteristic_m", "design_m", "dlc", "file", "time_s"]
    ]
    deck, factors = found.programme.deck, {c.title: c.factor for c, _ in found.programme.entries}
    for name, loads in found.loads.items():
        if deck and (gap := least_gap(deck, loads.extremes, factors)):
            where = gap.nearest.dlc, gap.nearest.file, gap.nearest.time_s
            rows.append([name, *(round(x, 3) for x in gap[:3]), *where])
    return rows


def extrapolations(found: Findings) -> Rows:
    rows: Rows = [
        [
            *("controller", "channel", "kind", "unit", "dlc", "worst_simulated", "50_years"),
            *("low", "high", "design_value", "design_value_of_1.3", "counts"),
        ]
    ]
    for name, loads in found.loads.items():
        extreme_turbulence = loads.extremes.by_case.get("1.3", {})
        for x, estimate, counts in loads.extremes.extrapolated:
            beside = extreme_turbulence.get((x.channel, x.kind))
            values = x.value, *estimate, x.design_value, beside.design_value if beside else ""
            rows.append(
                [name, x.channel, x.kind, x.unit, x.dlc, *values, "yes" if counts else "no"]
            )
    return rows


def brief_extrapolations(found: Findings) -> Rows:
    head = "Controller", "Channel", "Worst run", "50 years", "95 % interval", "Design", "DLC 1.3"
    rows: Rows = [list(head)]
    for name, channel, kind, unit, _, *cells, counts in extrapolations(found)[1:]:
        if (channel, kind) in MAIN or (counts == "yes" and str(channel).endswith("1")):
            worst, value, low, high, *rest = (
                _amount(x, str(unit)) if isinstance(x, float) else "" for x in cells
            )
            rows.append(
                [name, f"{channel} {kind}", worst, value, f"{low.split()[0]} to {high}", *rest]
            )
    return rows


def _lifetimes(found: Findings) -> Iterator[tuple[str, str, str, float, Change]]:
    for name, loads in found.loads.items():
        for channel, unit in loads.units.items():
            load = loads.equivalent(channel)
            yield name, channel, unit, load, found.fatigue_change(name, channel)


def fatigue(found: Findings) -> Rows:
    """The last columns are each case's share of the damage."""
    cases = list(dict.fromkeys(case for loads in found.loads.values() for case in loads.damage))
    head = "controller", "channel", "unit", "wohler", "del_1hz", *_CHANGE
    rows: Rows = [[*head, *(f"percent_in_{case}" for case in cases)]]
    for name, channel, unit, load, change in _lifetimes(found):
        damage, m = found.loads[name].damage, wohler_of(channel)
        shares = (
            100.0 * float(np.mean(damage[case].get(channel, 0.0))) / load**m
            if case in damage and load
            else ""
            for case in cases
        )
        rows.append([name, channel, unit, m, load, *change.cells, *shares])
    return rows


def brief_fatigue(found: Findings) -> Rows:
    first, cells = next(iter(found.loads)), {}
    for name, channel, unit, load, change in _lifetimes(found):
        cells[channel, name] = _amount(load, unit) + _change(Change() if name == first else change)
    rows: Rows = [["Lifetime DEL at 1 Hz", *found.loads]]
    for channel in _MAIN_FATIGUE:
        own = [cells.get((channel, name), "") for name in found.loads]
        rows += [[f"{channel}, m = {wohler_of(channel):g}", *own]] if any(own) else []
    times = (f"{100.0 * sum(loads.time.values()):.1f} %" for loads in found.loads.values())
    return [*rows, ["Time that the runs stand for", *times]] if cells else rows


def conduct(found: Findings) -> Rows:
    head = "Case", "Controller", "Runs", "Wrong", "Failed", "Stops", "Maximum speed, rpm"
    rows: Rows = [[*head, "Longest stop, s", "Most on the rate limit, s"]]
    for case, entrant in found.programme.entries:
        own = found.loads[entrant.name].conduct[case.title]
        counts = own.verdicts.total(), own.verdicts["wrong"], own.verdicts["failed"], own.stops
        stop = f"{own.longest_stop_s:.1f}" if own.longest_stop_s else ""
        figures = f"{own.top_speed_rpm:.2f}", stop, f"{own.rate_limit_s:.1f}"
        rows.append([case.title, entrant.name, *counts, *figures])
    return rows
