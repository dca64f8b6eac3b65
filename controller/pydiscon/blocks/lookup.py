"""Linear interpolation on plain floats, for schedules."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import pairwise

from pydiscon.blocks.matrices import as_rows, as_vector
from pydiscon.errors import InputError


class Lookup:
    """A lookup table y(x), interpolated linearly and held at its end values. `x` must increase."""

    __slots__ = ("_lines", "_points")

    def __init__(self, x: Iterable[float], y: Iterable[float]) -> None:
        xs, ys = [float(v) for v in x], [float(v) for v in y]
        if not xs or len(xs) != len(ys) or any(b <= a for a, b in pairwise(xs)):
            raise InputError("a Lookup needs a rising x, and as many y as x.")
        self._points = xs
        inner = [
            (x0, y0, (y1 - y0) / (x1 - x0))
            for (x0, y0), (x1, y1) in pairwise(zip(xs, ys, strict=True))
        ]
        self._lines = [(xs[0], ys[0], 0.0), *inner, (xs[-1], ys[-1], 0.0)]

    def at(self, x: float) -> float:
        """Return the interpolated value of y at `x`."""
        x0, y0, slope = self._lines[bisect_right(self._points, x)]
        return y0 + slope * (x - x0)


class Lookup2D:
    """A lookup table z(x, y), interpolated bilinearly and held at its edges.

    `rows[i][j]` is the value at `x[i]` and `y[j]`. Both axes must increase.
    """

    __slots__ = ("_rows", "_x", "_y")

    def __init__(
        self, x: Sequence[float], y: Sequence[float], rows: Sequence[Sequence[float]]
    ) -> None:
        self._x, self._y = as_vector(x, "a Lookup2D's x"), as_vector(y, "a Lookup2D's y")
        self._rows = as_rows(rows, "a Lookup2D's table")
        for name, axis in (("x", self._x), ("y", self._y)):
            if len(axis) < 2 or any(b <= a for a, b in pairwise(axis)):
                raise InputError(f"a Lookup2D's {name} must be two numbers or more, and rise.")
        shape = len(self._rows), len(self._rows[0]) if self._rows else 0
        if shape != (len(self._x), len(self._y)):
            raise InputError(
                f"a Lookup2D's table is {shape[0]} by {shape[1]}, but must be {len(self._x)} by "
                f"{len(self._y)}: a row for each x and a column for each y."
            )

    def at(self, x: float, y: float) -> float:
        """Return the interpolated value of z at `x` and `y`."""
        # The cell that the point is in or nearest to, and how far across it, from 0 to 1. This is
        # written out because a simulation spends much of its time here.
        xs, ys = self._x, self._y
        i, j = bisect_right(xs, x, 1, len(xs) - 1) - 1, bisect_right(ys, y, 1, len(ys) - 1) - 1
        u, v = (x - xs[i]) / (xs[i + 1] - xs[i]), (y - ys[j]) / (ys[j + 1] - ys[j])
        u = 0.0 if u < 0.0 else 1.0 if u > 1.0 else u
        v = 0.0 if v < 0.0 else 1.0 if v > 1.0 else v
        row, next_row = self._rows[i], self._rows[i + 1]
        low = row[j] + v * (row[j + 1] - row[j])
        high = next_row[j] + v * (next_row[j + 1] - next_row[j])
        return low + u * (high - low)
