"""`pydiscon loads --extremes`: the table of extremes for any set of result files."""

import math
import typing
from argparse import Namespace
from pathlib import Path
from typing import Any

from pydiscon import InputError
from pydiscon.core.text import resolve
from pydiscon.errors import did_you_mean
from pydiscon_workbench.files.saving import write_whole
from pydiscon_workbench.loads.columns import Table, column_of
from pydiscon_workbench.loads.extrapolation import LEAST_RUNS
from pydiscon_workbench.loads.extremes import Extremes, Group, Result, Rule, peaks_of, sheet
from pydiscon_workbench.loads.jobs import name_left_out
from pydiscon_workbench.loads.reading import Record, read_channels
from pydiscon_workbench.loads.resultants import with_resultants
from pydiscon_workbench.loads.tables import read_table

RULES = (*typing.get_args(Rule), "fatigue")
Listed = dict[tuple[str, Group], list[str]]
"""The files of each controller's groups. A run that failed has the name ""."""


def extremes(given: Namespace) -> dict[str, Any]:
    folder = given.cases.parent if given.cases else Path()
    if given.cases:
        listed = _listed(read_table(given.cases), given.factor)
    else:
        group = Group("", "", "", "worst", given.factor or 1.0)
        listed = {("", group): [str(path) for path in given.files]}

    def path_of(file: str) -> Path:
        return resolve(file, folder) if given.cases else Path(file)

    inputs = [given.cases, *(path_of(file) for files in listed.values() for file in files)]
    if given.csv and given.csv.resolve() in (path.resolve() for path in inputs if path):
        raise InputError(f"--csv {given.csv} would overwrite a file that is to be read.")

    def read(file: str) -> Record:
        return with_resultants(read_channels(path_of(file)).between(given.start_s, given.end_s))

    def result(file: str) -> Result:
        record = read(file)
        if not (given.channel or record.units):
            raise InputError(f"{record.path}: it has no channel but time.")
        if not (given.channel or tables):
            name_left_out(record)
        return Result(file, record.duration_s, peaks_of(record, given.channel))

    tables: dict[str, Extremes] = {}
    for (controller, group), files in listed.items():
        results = [result(file) for file in files if file]
        tables.setdefault(controller, Extremes()).add(group, results, files.count(""))
    for table in tables.values():
        table.finish()
    header, rows = sheet(tables, read)
    if given.csv:
        from pydiscon_workbench.report.page import csv_bytes

        write_whole(given.csv, csv_bytes(header, rows))
    few = dict.fromkeys(case for table in tables.values() for case in table.too_few)
    notes = [f"{x} has under {LEAST_RUNS} runs at a wind, so it counts by its means." for x in few]
    if failed := sum(files.count("") for files in listed.values()):
        notes.append(f"Runs that failed, and are left out: {failed}.")
    # JSON has no NaN, which a channel that was not asked for may hold.
    cells = ([None if x != x or x in (math.inf, -math.inf) else x for x in row] for row in rows)
    return {"extremes": [dict(zip(header, row, strict=True)) for row in cells], "notes": notes}


def _listed(table: Table, factor: float | None) -> Listed:
    def texts(name: str, default: str = "") -> list[str]:
        found = table.find(name)
        return [x or default for x in table.texts(found)] if found else [default] * len(table)

    def numbers(name: str, default: float, most: float) -> list[float]:
        if not (found := table.find(name)):
            return [default] * len(table)
        values = table.numbers(found, 0.0).tolist()
        for row, value in enumerate(values):
            if rules[row] != "fatigue" and not 0.0 <= value <= most:
                raise table.error(found, row, f"must be from 0 to {most:g}")
        return list(values)

    column, rules = column_of(table, "file", "path"), [x.lower() for x in texts("rule", "worst")]
    if factor and table.find("factor"):
        raise InputError(f"--factor has no use, since {table.path} has a column of factors.")
    factors, chances = numbers("factor", factor or 1.0, 10.0), numbers("probability", 0.0, 1.0)
    names = zip(texts("dlc"), texts("event"), texts("group"), strict=True)
    rows = zip(table.texts(column), texts("controller"), texts("verdict"), names, strict=True)
    listed: Listed = {}
    for row, (file, controller, verdict, name) in enumerate(rows):
        rule: Any = rules[row]
        if rule not in RULES:
            raise table.error(
                column_of(table, "rule"), row, f"is no rule. {did_you_mean(rule, RULES)}"
            )
        if not file and verdict != "failed":
            raise table.error(column, row, "is empty")
        if rule == "fatigue":
            continue
        if not factors[row]:
            raise table.error(column_of(table, "factor"), row, "must be above 0")
        if rule == "extrapolated" and not chances[row]:
            raise table.error(column, row, "is to be extrapolated, so its wind needs a probability")
        group = Group(*name, rule, factors[row], chances[row])
        listed.setdefault((controller, group), []).append(file)
    if not any(map(any, listed.values())):
        raise InputError(f"{table.path}: it lists no result of an ultimate load case.")
    return listed
