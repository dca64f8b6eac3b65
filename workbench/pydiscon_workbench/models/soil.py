"""The soil of a HAWC2 model, as a flexibility at the mudline."""

import numpy as np

from pydiscon import InputError
from pydiscon.core.text import TextFile, fortran_number
from pydiscon_workbench.decks.tower import Beam
from pydiscon_workbench.models.htc import MOST_BYTES, Htc

_ELEMENTS = 40


def lateral_springs(htc: Htc) -> np.ndarray | None:
    """Return heights, rising, and the N/m^2 with which the soil's p-y curves begin."""
    for element in htc.inner("soil_element"):
        path, number = htc.named(element.one("datafile")), element.one("set").word()
        rows = [line.split() for line in TextFile(path, limit=MOST_BYTES).lines if line.strip()]
        first = next((n for n, row in enumerate(rows) if row[0] == f"#{number}"), None)
        try:
            assert first is not None
            if rows[first + 1][0].lower() != "lateral":
                continue
            count, width = map(int, rows[first + 2][:2])
            shifts = np.array([*map(fortran_number, rows[first + 3][:width])], float)
            body = rows[first + 4 : first + 4 + count]
            table = np.array([[*map(fortran_number, row[: width + 1])] for row in body], float)
            moved = np.flatnonzero(shifts > 0.0)[0]
            springs = np.array([-table[::-1, 0], 1e3 * table[::-1, 1 + moved] / shifts[moved]])
            assert len(body) == count and np.isfinite(springs).all() and springs[1].max() > 0.0
        except (AssertionError, IndexError, ValueError):
            raise InputError(f"{path}: set {number} is no whole table of soil springs.") from None
        return springs
    return None


def flexibility(pile: Beam, springs: np.ndarray) -> np.ndarray:
    """Return the shift and tilt at the mudline per unit of force and moment, by beam elements."""
    z, h = np.linspace(pile.height[0], springs[0, -1], _ELEMENTS + 1, retstep=True)
    bending = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
    scale, whole = np.array([1.0, h, 1.0, h]), np.zeros((2 * z.size, 2 * z.size))
    for n, middle in enumerate(z[:-1] + 0.5 * h):
        own = (
            np.interp(middle, pile.height, pile.stiffness) / h**3 * bending * np.outer(scale, scale)
        )
        soil = 0.5 * h * np.interp(middle, *springs) * np.diag([1.0, 0.0, 1.0, 0.0])
        whole[2 * n : 2 * n + 4, 2 * n : 2 * n + 4] += own + soil
    return np.linalg.inv(whole)[-2:, -2:]
