"""The little linear algebra that a control step needs, on plain floats."""

import math
from collections.abc import Sequence
from operator import mul
from typing import Any

from pydiscon.errors import InputError

Matrix = Sequence[Sequence[float]]
Rows = tuple[tuple[float, ...], ...]


def as_vector(given: Any, name: str) -> tuple[float, ...]:
    """Return a flat list or array in plain floats."""
    items = _plain(given)
    if not isinstance(items, list):
        raise InputError(f"{name} must be a list of numbers, not {given!r:.60}.")
    for item in items:
        if not isinstance(item, (float, int)) or not abs(item) < 1e300:
            raise InputError(f"{name} must hold real, finite numbers, not {item!r:.60}.")
    return tuple(map(float, items))


def as_rows(given: Any, name: str, flat_is_column: bool = False) -> Rows:
    """Return a number, a flat list, nested lists or an array as a matrix. An empty one is ()."""
    items = _plain(given)
    items = items if isinstance(items, list) else [items]
    if not any(isinstance(item, list) for item in items):
        items = [[item] for item in items] if flat_is_column else [items]
    rows = tuple(as_vector(row, name) for row in items)
    if len(set(map(len, rows))) > 1:
        raise InputError(f"the rows of {name} are not all of one length.")
    return rows if any(rows) else ()


def _plain(given: Any) -> Any:
    given = given.tolist() if hasattr(given, "tolist") else given
    if not isinstance(given, list | tuple | range):
        return given
    return [item if type(item) is float else _plain(item) for item in given]


def times(a: Matrix, x: Sequence[float]) -> list[float]:
    """Return A x."""
    return [sum(map(mul, row, x)) for row in a]


def product(a: Matrix, b: Matrix) -> list[list[float]]:
    columns = list(zip(*b, strict=True))
    return [[sum(map(mul, row, column)) for column in columns] for row in a]


def hold(a: Matrix, b: Matrix, dt: float) -> list[list[float]]:
    """Return [F G] of x' = F x + G u: the exact step of dx/dt = A x + B u with u held.

    They are the top rows of the exponential of [A B; 0 0] dt, found by scaling and squaring. It is
    kept less the identity, so that slow modes lose no digits beside fast ones.
    """
    states, size = len(a), len(a) + len(b[0])
    halvings = max(math.frexp(dt * max(sum(map(abs, row)) for row in a))[1] + 2, 0)
    short = math.ldexp(dt, -halvings)
    block = [[short * x for x in (*left, *right)] for left, right in zip(a, b, strict=True)]
    block += [[0.0] * size for _ in range(size - states)]
    term = change = block
    for order in range(2, 15):
        term = [[x / order for x in row] for row in product(term, block)]
        change = _sum(change, term)
    for _ in range(halvings):
        change = _sum(_sum(change, change), product(change, change))
    return [[x + (i == j) for j, x in enumerate(row)] for i, row in enumerate(change[:states])]


def _sum(a: Matrix, b: Matrix) -> list[list[float]]:
    return [[x + y for x, y in zip(p, q, strict=True)] for p, q in zip(a, b, strict=True)]
