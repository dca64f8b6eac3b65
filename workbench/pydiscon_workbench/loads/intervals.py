"""Changes between two controllers on the same seeds, and how sure each is."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Change(NamedTuple):
    """In per cent of the base. What cannot be known is NaN."""

    percent: float = math.nan
    interval: float = math.nan
    """Half the width of the 95 % interval."""

    @property
    def is_clear(self) -> bool:
        return abs(self.percent) > max(self.interval, 0.005)  # Less is shown as 0.

    @property
    def cells(self) -> tuple[float | str, float | str]:
        """For a spreadsheet."""
        percent, interval = ("" if math.isnan(x) else float(x) for x in self)
        return percent, interval

    def __str__(self) -> str:
        if math.isnan(self.percent):
            return ""
        digits = 2 if abs(self.percent) < 1.0 and not self.interval >= 1.0 else 1
        spread = "" if math.isnan(self.interval) else f" +- {self.interval:.{digits}f}"
        return f"{self.percent:+z.{digits}f}{spread} %"

    @property
    def marked(self) -> str:
        """It is in brackets if it lies within its interval."""
        return str(self) if self.is_clear or math.isnan(self.interval) else f"({self})"


def half_width(variances: ArrayLike, seeds: ArrayLike) -> float:
    """Return that of the 95 % interval of a sum of independent means, each from so many seeds.

    Student's t has Welch and Satterthwaite's degrees of freedom.
    """
    from scipy.special import stdtrit

    parts = np.asarray(variances, float)
    if not (total := parts.sum()) > 0.0:
        return float(total)
    freedom = 1.0 / ((parts / total) ** 2 / (np.asarray(seeds) - 1.0)).sum()
    return float(stdtrit(freedom, 0.975) * math.sqrt(total))


def change(values: np.ndarray, base: np.ndarray) -> Change:
    """Both have one value for each seed. Pairing them leaves out the scatter of the wind itself."""
    return change_of_sum([(values, base)] if values.size else [])


def change_of_sum(parts: Iterable[tuple[np.ndarray, np.ndarray]], root: float = 1.0) -> Change:
    """Return that of a root of the sum of independent parts, each paired as for `change`."""
    pairs = list(parts)
    new, old = (math.fsum(pair[side].mean() for pair in pairs) for side in (0, 1))
    if old <= 1e-9:
        return Change()
    ratio = new / old
    percent = 100.0 * (ratio if root == 1.0 else ratio ** (1.0 / root)) - 100.0
    if not (left := [(x - ratio * base) / old for x, base in pairs if x.size > 1]):
        return Change(percent)
    width = half_width([x.var(ddof=1) / x.size for x in left], [x.size for x in left])
    slope = ratio ** (1.0 / root - 1.0) / root if ratio > 0.0 else 1.0
    return Change(percent, 100.0 * width * slope)
