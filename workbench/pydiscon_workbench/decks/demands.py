"""What a parameter file's laws demand of the turbine, as far as that shows before a run."""

import inspect
from collections.abc import Iterator
from types import CodeType, FunctionType

from pydiscon import Controller, Law, Stack, Term
from pydiscon.core.channels import YAW_RATE
from pydiscon.core.declarations import HostChannel
from pydiscon.core.faults import BladeFault, GridLoss
from pydiscon.laws import Library

_FIELDS = frozenset(Term.__dataclass_fields__)


def library_of(controller: Controller) -> Library | None:
    laws = controller.laws.values() if isinstance(controller, Stack) else ()
    return next((law for law in laws if isinstance(law, Library)), None)


def acting(controller: Controller) -> dict[str, Law]:
    """Return the laws that can change the flight: not the library, nor those kept in shadow."""
    if not isinstance(controller, Stack):
        return {}
    shadow = set(controller.shadow) - {handover.to for handover in controller.handovers}
    laws = controller.laws.items()
    return {name: law for name, law in laws if name not in shadow and type(law) is not Library}


def demands(controller: Controller) -> dict[str, str]:
    """Return the fields of `Term` that are given, each with the name of a law that gives it."""
    if not isinstance(controller, Stack):
        return dict.fromkeys(_given_by(type(controller)), type(controller).__name__)
    found: dict[str, str] = {each.demand: each.to for each in controller.handovers if each.to}
    for name, law in acting(controller).items():
        is_ours = type(law).__module__.startswith("pydiscon.laws.")
        fields = set(law.logged_terms) if is_ours else _given_by(type(law))
        found = dict.fromkeys(fields, name) | found
    for fault in controller.faults:
        if isinstance(fault, BladeFault | GridLoss):
            fields = {"torque", "generator_on"} if isinstance(fault, GridLoss) else {"blade_pitch"}
            found = dict.fromkeys(fields, "faults") | found
    return ({"pitch": "pitch_actuator"} if controller.pitch_actuator else {}) | found


def used_channels(controller: Controller) -> dict[HostChannel, str]:
    """Return those that are declared, and the yaw rate, which a law may give undeclared."""
    used = controller.host_channels()
    if law := demands(controller).get("yaw_rate"):
        used.setdefault(YAW_RATE, law)
    return used


def _given_by(cls: type) -> set[str]:
    """A call's keywords are a tuple among its code's constants. With none, both demands count."""
    found: set[str] = set()
    for code in _codes(cls):
        tuples = (each for each in code.co_consts if isinstance(each, tuple))
        keywords = {word for each in tuples for word in each if word in _FIELDS}
        found |= keywords or ({"pitch", "torque"} if "Term" in code.co_names else set())
    return found


def _codes(cls: type) -> Iterator[CodeType]:
    """Give the code of its methods, and of the functions of their modules that they call."""
    bases = (base for base in cls.__mro__ if base not in (Law, Library, Controller))
    members = (getattr(item, "__func__", item) for base in bases for item in vars(base).values())
    functions = [inspect.unwrap(item) for item in members if isinstance(item, FunctionType)]
    for function in functions:
        codes = [function.__code__]
        for code in codes:
            yield code
            codes += [each for each in code.co_consts if isinstance(each, CodeType)]
            called = map(function.__globals__.get, code.co_names)
            functions += [f for f in called if isinstance(f, FunctionType) and f not in functions]
