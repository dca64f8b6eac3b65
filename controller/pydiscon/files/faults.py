"""Reads `[[faults]]` tables, for parameter files and for the rig's scenarios."""

from collections.abc import Mapping
from pathlib import Path

from pydiscon.core.faults import KINDS, MOST_FAULTS, Fault
from pydiscon.errors import InputError, did_you_mean, errors_in
from pydiscon.files.tables import Table, build

_OF_A_LINK = ("packet_loss", "delay", "pause_node", "kill_node")


def read_faults(tables: object, kinds: Mapping[str, type[Fault]] = KINDS) -> tuple[Fault, ...]:
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError("each fault must be a table, headed [[faults]].")
    if len(tables) > MOST_FAULTS:
        raise InputError(f"it has {len(tables)} faults, and the limit is {MOST_FAULTS}.")
    faults = []
    for number, table in enumerate(tables, 1):
        with errors_in(f"[[faults]] number {number}"):
            faults.append(_fault(dict(table), kinds))
    return tuple(faults)


def _fault(table: Table, kinds: Mapping[str, type[Fault]]) -> Fault:
    kind = str(table.pop("kind", ""))
    if kind in kinds:
        return build(kinds[kind], table, Path(), ["kind"])
    if kind in _OF_A_LINK:
        raise InputError(f"'{kind}' acts on the rig's link, so only a scenario can have it.")
    found = f"there is no kind '{kind}'" if kind else "missing key 'kind'"
    raise InputError(f"{found}. {did_you_mean(kind, kinds)}")
