"""Calls that Python itself makes at build time, since all that they are given is constant."""

import random
from collections.abc import Iterator
from types import ModuleType
from typing import Any

import numpy as np

from pydiscon_compiler.c.kinds import identity
from pydiscon_compiler.front import sequences
from pydiscon_compiler.front.activation import RESETTING
from pydiscon_compiler.front.homes import is_mutable
from pydiscon_compiler.front.machine import Machine, is_opaque, print_of
from pydiscon_compiler.front.source import package_of
from pydiscon_compiler.front.values import (
    MustInline,
    NotConstant,
    Obj,
    Refusal,
    Unreachable,
    Value,
    is_sequence_class,
)

_OF_THE_MOMENT = {
    "time", "os", "posix", "nt", "uuid", "secrets", "logging", "warnings", "_warnings", "sys",
    "socket", "subprocess", "threading", "_thread", "shutil", "tempfile",
}  # fmt: skip
_BY_NAME = {
    "print", "input", "breakpoint", "now", "today", "utcnow", "id", "write", "writelines",
    "globals", "locals", "exec", "write_text", "write_bytes", "save", "savez", "savetxt", "dump",
    "datetime64", "vars", "dir",
}  # fmt: skip
_READERS = {
    "open",
    "read_text",
    "read_bytes",
    "load",
    "loadtxt",
    "genfromtxt",
    "loadmat",
    "read_csv",
}
_SEEDED = (np.random.default_rng, np.random.RandomState, random.Random)
_NOTES = "To tell the user something, append it to c.notes"


def name_of(function: Any) -> str:
    name = getattr(function, "__qualname__", None) or getattr(function, "__name__", None)
    package = package_of(function)
    if name is None:
        return f"the call of a {type(function).__name__}"
    return name if package in ("", "builtins", "_operator", "collections") else f"{package}.{name}"


def check_is_timeless(x: Machine, function: Any, args: Any) -> None:
    """Refuse what reads or changes the world outside, which C would not do at each step."""
    name, owner = getattr(function, "__name__", ""), getattr(function, "__self__", None)
    packages = {package_of(function), package_of(type(owner))}
    opens_to_write = name == "open" and any(
        isinstance(a, str) and a[:1] in "wax" and len(a) < 4 for a in args
    )
    reads_late = name in _READERS and x.ask(RESETTING) is not True
    sees_frame = function is eval and len(args) < 2
    is_unseeded = (
        sees_frame
        or any(function is each for each in _SEEDED)
        and not any(a is not None for a in args)
    )
    if (
        (packages & _OF_THE_MOMENT and name != "fspath")
        or name in _BY_NAME
        or opens_to_write
        or reads_late
        or is_unseeded
    ):
        raise x.refusal(
            f"{name_of(function)}, which deals with the world outside the controller",
            f"Read what you need in `prepare`. {_NOTES}",
        )


def run(x: Machine, function: Any, args: tuple[Value, ...], keywords: dict[str, Value]) -> Value:
    """Raises NotConstant, having done nothing, if an argument is known only in flight."""
    check_is_timeless(x, function, (*args, *keywords.values()))
    made: dict[int, tuple[Any, Obj]] = {}
    given = [x.constant(each, made) for each in args]
    named = {key: x.constant(each, made) for key, each in keywords.items()}
    owner = getattr(function, "__self__", function)
    owner = None if isinstance(owner, ModuleType) else x.constant(owner)
    things = [each for each in (owner, *given, *named.values()) if id(each) not in made]
    watched = [(each, _print(each)) for each in things if is_opaque(each) or _is_small(each)]
    watched += [(real, _print(real)) for real, _ in made.values()]
    try:
        result = function(*given, **named)
    except (NotConstant, Refusal, Unreachable, MustInline):
        raise
    except Exception as error:
        raise x.raising(error) from None
    for thing, before in watched:
        if _print(thing) != before or isinstance(thing, Iterator):
            _changed(x, function, thing, made)
    return result if hasattr(function, "cache_info") else _kept(x, result, things, made)


def _is_small(thing: Any) -> bool:
    return (
        isinstance(thing, list | dict | np.ndarray)
        and len(thing.flat if isinstance(thing, np.ndarray) else thing) < 10_000
    )


def _print(thing: Any) -> Any:
    return identity(tuple(thing)) if type(thing) is list else print_of(thing)


def _changed(x: Machine, function: Any, thing: Any, made: dict[int, tuple[Any, Obj]]) -> None:
    if id(thing) in made and is_sequence_class(made[id(thing)][1].cls):
        items = thing.tolist() if isinstance(thing, np.ndarray) else thing
        sequences.replace_items(x, made[id(thing)][1], _kept(x, tuple(items), [], made))
    elif x.fresh.get(id(thing), (None, None))[1] is x.guard:
        x.native_changes += 1
    else:
        hint = "Work out its values in `prepare`, or keep them in a list, a dict or an array"
        raise x.refusal(
            f"a change to a {type(thing).__name__} by {name_of(function)}",
            "Assign the new values instead" if is_mutable(thing) else hint,
        )


def _kept(x: Machine, result: Any, old: list[Any], made: dict[int, tuple[Any, Obj]]) -> Value:
    """Return the result, with what is new in it as objects that may be changed."""
    if id(result) in made:
        return made[id(result)][1]
    if not (is_mutable(result) or is_opaque(result) or isinstance(result, tuple)):
        return result
    known = set[int]().union(*map(x.reached, old))
    for each in result if isinstance(result, tuple) else (result,):
        if is_opaque(each) and id(each) not in known:
            x.fresh.setdefault(id(each), (each, x.guard))
    value = x.thawed(result, lambda real: id(real) not in known)
    arrays = [
        each
        for each in (*old, *(real for real, _ in made.values()))
        if isinstance(each, np.ndarray)
    ]
    if isinstance(result, np.ndarray) and value is not result:
        value.items[0].is_shared = any(np.may_share_memory(result, each) for each in arrays)
    return value
