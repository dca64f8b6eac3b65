"""What a search is to lower, and what it must hold."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pydiscon import InputError
from pydiscon.errors import did_you_mean
from pydiscon_workbench.comparing.measures import MEASURES

MARGIN = "margin"
_ALIASES = {"damage": "tower_del", "overspeed": "top_speed", "margins": MARGIN}
_USUAL = {"energy": 99.9, "speed_deviation": 100.0, "pitch_travel": 100.0, "top_speed": 101.0}
_LEAST_MARGIN = 0.4
_NEGLIGIBLE = 0.1  # Of a measure's largest value over the winds.


class Aims(NamedTuple):
    lowered: list[str]
    held: dict[str, float]
    """Per cent of the base, at each wind: the least for energy, and else the most."""
    margin: float | None
    """The least modulus margin. None asks for the usual one, or for what the start has."""

    def shares(self, values: np.ndarray, base: np.ndarray) -> dict[str, np.ndarray]:
        """Return each measure by wind, in per cent of the base. Both are by wind, seed and measure.

        Where the base has next to none, as of pitch travel in light wind, a little more is no harm.
        """
        own, before = values.mean(axis=1), base.mean(axis=1)
        scale = np.maximum(before, _NEGLIGIBLE * before.max(axis=0) + 1e-9)
        return dict(zip(MEASURES, (100.0 + 100.0 * (own - before) / scale).T, strict=True))

    def cost(self, shares: dict[str, np.ndarray]) -> float:
        """Energy counts by what is lost of it."""
        each = [200.0 - shares[x] if x == "energy" else shares[x] for x in self.lowered]
        return float(np.mean(each))

    def slack(self, shares: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Return by how many points each limit is kept, at each wind."""
        return {
            x: (shares[x] - at) * (1.0 if x == "energy" else -1.0) for x, at in self.held.items()
        }

    def least_margin(self, at_start: float) -> float:
        return min(_LEAST_MARGIN, at_start) if self.margin is None else self.margin

    def __str__(self) -> str:
        limits = (
            f"{x} {'above' if x == 'energy' else 'below'} {at:g} %" for x, at in self.held.items()
        )
        return f"lowers {' and '.join(self.lowered)}" + "".join(f", holds {x}" for x in limits)


def read_aims(lower: Sequence[str], hold: Sequence[str]) -> Aims:
    """Read --lower and --hold. Stability and a margin are always held."""
    lowered = list(dict.fromkeys(_measure(word, "--lower") for word in lower or ["tower_del"]))
    held, margin = {}, None
    for word in hold:
        name, equals, text = word.partition("=")
        name = _measure(name, "--hold", MARGIN)
        try:
            limit = float(text.removesuffix("%")) if equals else None
        except ValueError:
            limit = np.nan
        if limit is not None and not (
            0.0 <= limit < 1.0 if name == MARGIN else 10.0 <= limit <= 1e4
        ):
            raise InputError(
                f"--hold {word}: a limit is in per cent of the base, from 10, as in "
                "pitch_travel=110. A modulus margin is from 0 to 1."
            )
        if name == MARGIN:
            margin = limit
        else:
            held[name] = _USUAL.get(name, 100.0) if limit is None else limit
    return Aims(lowered, held or {x: at for x, at in _USUAL.items() if x not in lowered}, margin)


def _measure(word: str, flag: str, *more: str) -> str:
    name, known = word.lower().replace("-", "_"), [*MEASURES, *more]
    if (name := _ALIASES.get(name, name)) not in known:
        raise InputError(f"{flag}: no measure '{word}'. {did_you_mean(name, known)}")
    return name
