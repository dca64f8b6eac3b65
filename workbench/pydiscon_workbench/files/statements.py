"""A TOML text as a list of statements, so that one can change and all else stay as it was typed."""

import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pydiscon.files.toml import TOKEN

Place = tuple[str, ...]


@dataclass
class Statement:
    """A table's header, or a key with its value. All of a [[list]]'s have the list's place."""

    place: Place
    above: str
    """The comments and blank lines before it."""
    code: str
    after: str
    """The rest of its last line."""
    is_header: bool

    def __str__(self) -> str:
        return self.above + self.code + self.after


def statements(text: str) -> tuple[list[Statement], str]:
    """Return those of a valid text, and what follows the last."""
    found: list[Statement] = []
    table: Place = ()
    lists: set[Place] = set()
    above = ""
    for code, after, equals in _lines(text if text.endswith("\n") else text + "\n"):
        if not code.strip():
            above += code + after
            continue
        is_header = equals is None
        if is_header:
            table = _place(code)
            lists |= {table} if code.lstrip().startswith("[[") else set()
        place = table if is_header else table + _place(code[:equals] + "= 0")
        place = next((each for each in lists if place[: len(each)] == each), place)
        found.append(Statement(place, above, code, after, is_header))
        above = ""
    return found, above


def _lines(text: str) -> Iterator[tuple[str, str, int | None]]:
    """Yield each statement's code, what follows that on its line, and where its = stands."""
    start = depth = 0
    comment = equals = None
    for token in TOKEN.finditer(text):
        mark = token["mark"] or ""
        depth += (mark in ("[", "{")) - (mark in ("]", "}"))
        if depth:
            continue
        if token[0][0] == "#":
            comment = token.start()
        elif mark == "=" and equals is None:
            equals = token.start() - start
        elif mark.startswith("\n"):
            code = text[start : token.start() if comment is None else comment].rstrip()
            yield code, text[start + len(code) : token.start() + 1], equals
            yield "", mark[1:], None
            start, comment, equals = token.end(), None, None


def _place(code: str) -> Place:
    place: list[str] = []
    inner: Any = tomllib.loads(code.replace("\xa0", " "))
    while isinstance(inner, dict) and inner:
        ((name, inner),) = inner.items()
        place.append(name)
    return tuple(place)


def leaves(tables: dict[str, Any], within: Place = ()) -> dict[Place, Any]:
    """Return every value that is no table, by its place."""
    found: dict[Place, Any] = {}
    for name, value in tables.items():
        place = (*within, name)
        found |= leaves(value, place) if isinstance(value, dict) else {place: value}
    return found
