"""Puts a new design into an earlier file's text, and writes down how it was tuned."""

import math
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pydiscon import InputError
from pydiscon.files.toml import mended
from pydiscon_workbench.files.statements import Place, Statement, leaves, statements
from pydiscon_workbench.files.toml_text import doc_of, toml_text
from pydiscon_workbench.migration.account import shown
from pydiscon_workbench.migration.earlier import AFRESH, Earlier, checksum

_HEAD = "remarks"  # Under this name, the lines that head the file have their checksums.
_ABOUT = (
    "\n# How this file was tuned. No controller reads it. `pydiscon tune` takes these flags\n"
    "# again, and knows by the checksums which values you have edited since.\n"
)
_MOST_NAMED = 6


def rewritten(
    fresh: str, earlier: Earlier | None, flags: Mapping[str, Any], carried: Collection[Place]
) -> tuple[str, list[str]]:
    """Return the text to save, and sentences on how it differs from the earlier one.

    `fresh` is the text of the design, and `carried` its keys that come from ROSCO's file.
    """
    new, end = statements(fresh)
    values = leaves(tomllib.loads(fresh))
    if earlier:
        designs = (place for place in values if place[0] != "turbine")
        alike = [p for p in designs if _is_alike(earlier.values.get(p), values[p])]
        values |= {place: earlier.values[place] for place in alike}
    sums: dict[str, list[str]] = {_HEAD: [_of_line(line) for line in _remarks(new)]}
    for place, value in values.items():
        is_carried = place in carried or bool(earlier and place in earlier.carried)
        tokens = sums.setdefault(place[0], [])
        if not (earlier and place in earlier.edits):
            tokens.append("*" * is_carried + checksum(place, value))
    if earlier is None:
        return "".join(map(str, new)) + _memory(flags, sums) + end, []

    wanted = _wanted(values, earlier)
    for place in wanted.keys() - earlier.edits - values.keys():
        mark = "*" * (place in earlier.carried)
        sums.setdefault(place[0], []).append(mark + checksum(place, wanted[place]))
    old, end = statements(earlier.text)
    memory = _memory(flags, sums, _notes_on_memory(old))
    text = "".join(map(str, _merged(old, new, wanted, earlier))) + memory + end
    if _read(text, earlier) != wanted:
        raise InputError(
            f"{earlier.path}: new values cannot be put into tables that are written inline or "
            f"with dotted keys. Give each a [header]. Or {AFRESH}"
        )
    return text.replace("\n", earlier.newline), _changes(earlier, wanted)


def _is_alike(old: Any, new: Any) -> bool:
    """An attached deck gives the file's own rounded ratings, which can move a last digit."""
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return all(_is_alike(a, b) for a, b in zip(old, new, strict=True))
    return type(old) is type(new) is float and math.isclose(old, new, rel_tol=1.1e-4)


def _wanted(values: dict[Place, Any], earlier: Earlier) -> dict[Place, Any]:
    """A table that the user removed stays away. One that is off and undesigned stays whole."""
    designed = {place[0] for place in values if place[1:] != ("enabled",)}
    idle = {place[0] for place in values} - designed
    kept = earlier.kept | {p for p in earlier.values if p[0] in idle and p[1:] != ("enabled",)}
    wanted = {place: value for place, value in values.items() if not earlier.was_removed(place[0])}
    wanted |= {place: earlier.values[place] for place in kept}
    # Edits alone do not make a whole table, so one that has them is not thinned out.
    lapsed = {place[0] for place in kept} - {place[0] for place in values}
    return wanted | {place: value for place, value in earlier.values.items() if place[0] in lapsed}


def _merged(
    old: list[Statement], new: list[Statement], wanted: dict[Place, Any], earlier: Earlier
) -> list[Statement]:
    ours = {line for each in new for line in each.above.splitlines()} - set(_remarks(new))
    fresh = {each.place: each for each in new if not each.is_header and len(each.place) > 1}
    tables = _with_parents(wanted)
    emptied = _with_parents(earlier.values) - tables
    stale = {p for p, value in earlier.values.items() if p not in wanted or wanted[p] != value}
    result: list[Statement] = []
    orphans = ""  # Comments of the user's on a statement that goes.
    for each in (replace(each) for each in old if each.place[0] != "tune"):
        if each.place in stale and each.place in fresh:
            each.code = fresh[each.place].code
            if "pydiscon tune --enable" in each.after:
                each.after = fresh[each.place].after
        elif each.place in stale or each.place in emptied:
            lines = [line for line in each.above.splitlines() if line.strip() and line not in ours]
            orphans += "".join(line + "\n" for line in lines if not _is_doc(line, each))
            continue
        each.above, orphans = orphans + each.above, ""
        result.append(each)
    result[-1].after += orphans
    _head(result[0], new, earlier)

    present, at = {each.place for each in result}, 0
    for each in new:
        if each.place in present:
            at = _last(result, each.place, whole_table=False)
        elif each.place in tables:
            if each.is_header:
                at = _last(result, result[at].place[:1], whole_table=True)
            result.insert(at := at + 1, each)
    return result


def _with_parents(places: Collection[Place]) -> set[Place]:
    return {place[:n] for place in places for n in range(1, len(place) + 1)}


def _last(found: list[Statement], place: Place, whole_table: bool) -> int:
    """Return the index of the last statement at a place, or anywhere in its table."""
    size = len(place) if whole_table else None
    return max(n for n, each in enumerate(found) if each.place[:size] == place)


def _is_doc(line: str, each: Statement) -> bool:
    return line.removeprefix("# ") in doc_of(each.place)


def _head(first: Statement, new: list[Statement], earlier: Earlier) -> None:
    """Put the new remarks in the place of the old. Without checksums, those are the first block."""
    lines = first.above.splitlines()
    if earlier.remembers:
        own = [line for line in lines if _of_line(line) not in earlier.sums.get(_HEAD, ())]
    else:
        is_ours = lines[:1] and lines[0].startswith("# Written by pydiscon tune") and "" in lines
        own = lines[lines.index("") :] if is_ours else lines
    first.above = "".join(line + "\n" for line in (*_remarks(new), *own))


def _remarks(new: list[Statement]) -> list[str]:
    return [line for line in new[0].above.splitlines() if line]


def _of_line(line: str) -> str:
    return checksum((), line.rstrip())


def _notes_on_memory(old: list[Statement]) -> str:
    """Return the user's comments in and above [tune], which is written anew."""
    texts = [each.above + each.after.lstrip(" ") for each in old if each.place[0] == "tune"]
    lines = [line for text in texts for line in text.splitlines() if line.strip()]
    return "".join(line + "\n" for line in lines if line not in _ABOUT.splitlines())


def _memory(flags: Mapping[str, Any], sums: dict[str, list[str]], notes: str = "") -> str:
    table = {**flags, "checksums": {name: " ".join(tokens) for name, tokens in sums.items()}}
    text = toml_text({"format": 0, "tune": table})
    return notes + _ABOUT + text[text.index("[tune") :]


def _read(text: str, earlier: Earlier) -> dict[Place, Any] | None:
    try:
        tables = tomllib.loads(mended(earlier.path, text))
    except tomllib.TOMLDecodeError:
        return None
    return {place: value for place, value in leaves(tables).items() if place[0] != "tune"}


def _changes(earlier: Earlier, wanted: dict[Place, Any]) -> list[str]:
    said: dict[str, list[str]] = {}
    for place in dict.fromkeys((*wanted, *earlier.values)):
        old, new, key = earlier.values.get(place), wanted.get(place), ".".join(place[1:])
        if old != new:
            said.setdefault(place[0], []).append(f"{key} {_change(old, new)}".strip())
    lines = [f"  [{name}] {_some(changes)}" for name, changes in said.items()]
    lines = [f"Changed in {earlier.path.name}:", *lines] if lines else ["No value has changed."]
    edits: dict[str, list[str]] = {}
    for place in earlier.values:
        if place in earlier.edits and earlier.remembers:
            edits.setdefault(place[0], []).append(".".join(place[1:]))
    if edits:
        lines.append("Kept as you have it. To have a key designed again, delete its line:")
        lines += [f"  [{name}] {_some(keys)}".rstrip() for name, keys in edits.items()]
    if not earlier.remembers:
        lines.append("It did not say how it was tuned, so edits of its gains could not be told.")
    return lines


def _change(old: Any, new: Any) -> str:
    if old is None or new is None:
        return "added" if old is None else "removed"
    if not (isinstance(old, list) and isinstance(new, list)):
        return f"from {_value(old)} to {_value(new)}"
    try:
        before, after = np.array([old, new], float)
        return f"by up to {100 * np.abs(after - before).max() / np.abs(before).max():.2g} %"
    except (TypeError, ValueError):
        return "replaced"


def _value(value: Any) -> str:
    return shown({"": value}).removeprefix(" = ")


def _some(items: list[str]) -> str:
    more = len(items) - _MOST_NAMED
    return ", ".join(items[:_MOST_NAMED]) + (f", and {more} more" if more > 0 else "")
