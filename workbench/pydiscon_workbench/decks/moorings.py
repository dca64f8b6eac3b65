"""The stiffness in surge of catenary moorings, from MAP++'s or MoorDyn's file."""

import math

from scipy.optimize import brentq

from pydiscon import InputError
from pydiscon.core.text import fortran_number
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.lines import read_text

_MAP, _MOORDYN = 1, 3
_FIXED = ("fix", "fixed", "anchor")


def surge_stiffness(deck: Deck) -> float | None:
    """Return N/m at no offset, or None unless each line runs whole from the seabed to the hull."""
    main = deck.main
    if main.integer("CompMooring") not in (_MAP, _MOORDYN):
        return None
    try:
        return _stiffness(deck, read_text(main.named_path("MooringFile")).lines)
    except (InputError, LookupError, StopIteration, TypeError, ValueError, ZeroDivisionError):
        return None


def _stiffness(deck: Deck, lines: list[str]) -> float | None:
    tables: list[tuple[str, list[list[str]]]] = []
    for line in lines:
        if line.lstrip().startswith("---"):
            tables.append((line.upper(), []))
        elif tables and line.strip():
            tables[-1][1].append(line.split())

    def rows(*titles: str) -> list[list[str]]:
        return next(own for title, own in tables if any(each in title for each in titles))[2:]

    def numbers(words: list[str]) -> list[float]:
        return [float(fortran_number(word)) for word in words]  # type: ignore[arg-type]

    main, is_map = deck.main, deck.main.integer("CompMooring") == _MAP
    kinds = {row[0]: numbers(row[1:4]) for row in rows("LINE DICTIONARY", "LINE TYPES")}
    nodes = {row[0]: row for row in rows("NODE", "POINT", "CONNECTION")}
    repeats = [row[1:] for _, own in tables for row in own if row[0].lower() == "repeat"]
    turns = [0.0, *(math.radians(x) for row in repeats for x in numbers(row))]
    total = 0.0
    for row in rows("LINE PROPERTIES", " LINES "):
        (length,), ends = (numbers(row[2:3]), row[3:5]) if is_map else (numbers(row[4:5]), row[2:4])
        anchor, fairlead = sorted(
            (nodes[end] for end in ends), key=lambda n: n[1].lower() not in _FIXED
        )
        if anchor[1].lower() not in _FIXED or fairlead[1].lower() not in ("vessel", "coupled"):
            return None
        diameter, mass, stretch = kinds[row[1]]
        weight = main.number("Gravity") * (
            mass - main.number("WtrDens") * math.pi / 4 * diameter**2
        )
        way = complex(*numbers(anchor[2:4])) - complex(*numbers(fairlead[2:4]))
        rise = main.number("WtrDpth") + numbers(fairlead[4:5])[0]
        pull, slope = _catenary(abs(way), rise, length, weight, stretch)
        for turn in turns:
            along = math.cos(math.atan2(way.imag, way.real) + turn) ** 2
            total += slope * along + pull / abs(way) * (1.0 - along)
    return total or None


def _catenary(
    span: float, rise: float, length: float, weight: float, ea: float
) -> tuple[float, float]:
    """Return the horizontal pull H of a line that lies partly on the seabed, and dH/dx."""

    def reach(pull: float) -> float:
        hanging = math.sqrt(rise * (rise + 2.0 * pull / weight))
        curved = pull / weight * math.acosh(1.0 + weight * rise / pull)
        return length - hanging + curved + pull * length / ea

    lifted = 0.5 * weight * (length**2 - rise**2) / rise  # The pull that lifts it all.
    pull = brentq(lambda each: reach(each) - span, 1e-6 * lifted, lifted)
    return pull, 0.02 * pull / (reach(1.01 * pull) - reach(0.99 * pull))
