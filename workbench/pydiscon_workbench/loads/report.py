"""How `pydiscon loads` prints what it found."""

import json
from typing import Any

from pydiscon import InputError
from pydiscon_workbench.loads.measures import MEASURES
from pydiscon_workbench.report.text import aligned


def as_json(found: dict[str, Any]) -> str:
    try:
        return json.dumps(found, indent=2, allow_nan=False)
    except ValueError:
        raise InputError("the values are too large to add up. Did the run diverge?") from None


def channels(found: dict[str, Any]) -> str:
    titles = {"unit": "Unit", "mean": "Mean", "std": "Std", "min": "Min", "max": "Max"}
    titles |= {"wohler": "m", "del_1hz": "DEL at 1 Hz", "years": "Years", "damage": "Damage"}
    return _by_channel(found, titles | {"damage_without_stops": "Without stops"})


def modes(found: dict[str, Any]) -> str:
    titles = {"frequency_hz": "Frequency, Hz", "damping": "Damping ratio"}
    rows = _by_channel(found, titles | {"damping_scatter": "Its scatter", "shape": "Shape"})
    first = next(iter(found.values()))
    return (
        f"{rows}\n\nIf the first is the tower's fore-aft mode, give `pydiscon tune` "
        f"--tower-frequency-hz {first['frequency_hz']:.4g}"
    )


def section(found: dict[str, Any]) -> str:
    rows = [list(pair) for pair in zip(found["angles_deg"], found["damage"], strict=True)]
    summary = (
        f"The most damage in {found['years']:g} years is {found['damage_max']:.4g}, at "
        f"{found['worst_angle_deg']:g} degrees from x towards y."
    )
    if "damage_without_stops" in found:
        summary += f" Without starts and stops it is {found['damage_without_stops']:.4g}."
    return f"{table(['Angle, deg', 'Damage'], rows)}\n\n{summary}"


def measures(found: dict[str, Any]) -> str:
    rows = [[title, unit, found[key]] for key, (title, unit) in MEASURES.items()]
    return table(["Measure", "Unit", "Value"], rows)


def extremes(found: dict[str, Any]) -> str:
    titles = {"controller": "Controller", "channel": "Channel", "kind": "Kind", "unit": "Unit"}
    titles |= {"value": "Value", "characteristic": "Characteristic", "factor": "Factor"}
    titles |= {"design_value": "Design", "dlc": "DLC", "file": "File", "time_s": "Time, s"}
    keys = [key for key in titles if any(row[key] != "" for row in found["extremes"])]
    rows = [[row[key] for key in keys] for row in found["extremes"]]
    return "\n".join([table([titles[key] for key in keys], rows), *found["notes"]])


def _by_channel(found: dict[str, Any], titles: dict[str, str]) -> str:
    keys = [key for key in titles if any(v.get(key) is not None for v in found.values())]
    rows = [[name, *(values[key] for key in keys)] for name, values in found.items()]
    return table(["Channel", *(titles[key] for key in keys)], rows)


def table(header: list[str], rows: list[list[Any]]) -> str:
    """Words stand on the left of their column, and numbers on the right."""
    cells = [header, *([_shown(value) for value in row] for row in rows)]
    return "\n".join(aligned(cells, [n for n, x in enumerate(rows[0]) if isinstance(x, str)]))


def _shown(value: str | float | None) -> str:
    if isinstance(value, str):  # A file's control characters must not reach the terminal.
        return "".join(letter if letter.isprintable() else "?" for letter in value)
    return "-" if value is None else f"{value:.5g}"
