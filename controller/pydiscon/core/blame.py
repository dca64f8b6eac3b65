"""Finds what a law has left that cannot be used, and says which law it was."""

from collections.abc import Mapping, Sequence
from math import inf, isfinite
from operator import attrgetter
from typing import Any

from pydiscon.core.compiling import IN_PYTHON
from pydiscon.core.context import Context
from pydiscon.core.events import Event, Group
from pydiscon.core.law import Term
from pydiscon.core.modes import Mode
from pydiscon.core.plan import Place
from pydiscon.core.terms import add_up

_NUMBERS = (
    "rotor_speed", "wind_speed", "mean_wind", "fore_aft_velocity", "side_side_velocity",
    "speed_ripple", "pitch_ripple", "torque_ripple", "min_pitch", "pitch_demand", "torque_demand",
    "pitch_shortfall", "torque_shortfall", "added_torque", "available_power", "yaw_offset",
    "helix_share",
)  # fmt: skip
_UNSET = {
    "cut_out_wind": inf, "pitch_window": inf, "power_limit": inf, "idling_pitch": None,
    "stop_pitch": None,
}  # fmt: skip
_numbers = attrgetter(*_NUMBERS)


def blame(places: Sequence[Place], terms: Mapping[str, Term | None], c: Context) -> str:
    """Return a message that names the first of these laws to have done wrong."""
    blades = len(c.added_pitch)
    if spoilt := spoilt_value(c):
        name, wrong = spoilt
        place = next((place for place in places if name in place.may_write), places[-1])
        return f"{place.title} left c.{name} = {wrong}."
    for place in places:
        term = terms[place.name]
        if not place.declares(term):
            return f"{place.title} has a channel in its term's `extra` that is not in `writes`."
        try:
            add_up([term], blades)
        except ValueError as error:
            return (
                f"{place.title} returned {term!r}. A step must return None or a Term of finite "
                f"numbers, with {blades} of them in blade_pitch if it is given"
                + (f"; {error}." if getattr(term, "extra", None) else ".")
            )
    return "the sum of the laws' terms is not finite."


def spoilt_value(c: Context) -> tuple[str, str] | None:
    """Return the name of the first shared value that is of no use, and what is wrong with it."""
    if not (IN_PYTHON and _all_finite(_numbers(c), len(_NUMBERS))):
        for name in _NUMBERS:
            if not _finite(getattr(c, name)):
                return _is_not(c, name, "a finite number")
    for name, unset in _UNSET.items():
        if getattr(c, name) != unset and not _finite(getattr(c, name)):
            return _is_not(c, name, "a finite number")
    blades = len(c.added_pitch)
    if not _all_finite(c.blade_demands, blades):
        return _is_not(c, "blade_demands", f"{blades} finite numbers")
    if c.feather_rates is not None and not _all_finite(c.feather_rates, blades):
        return _is_not(c, "feather_rates", f"{blades} finite numbers")
    if not (_all_finite(c.damper_force, 0) or _all_finite(c.damper_force, 2)):
        return _is_not(c, "damper_force", "two finite numbers")
    if not isinstance(c.mode, Mode):
        return _is_not(c, "mode", "a pydiscon.Mode")
    if not isinstance(c.events, list) or not all(map(_is_event, c.events)):
        return _is_not(c, "events", "a list of pydiscon.Event, each with a pydiscon.Group")
    return None


def _is_not(c: Context, name: str, wanted: str) -> tuple[str, str]:
    return name, f"{getattr(c, name)!r}, which is not {wanted}"


def _finite(value: object) -> bool:
    return _all_finite((value,), 1)


def _all_finite(values: Any, count: int) -> bool:
    try:
        return len(values) == count and all(map(isfinite, values))
    except TypeError:
        return False


def _is_event(event: object) -> bool:
    return isinstance(event, Event) and isinstance(event.group, Group)
