"""Calls that Python itself makes at build time, since all that they are given is constant."""

import dis
import random
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from pydiscon_compiler.c.kinds import identity
from pydiscon_compiler.front import sequences
from pydiscon_compiler.front.activation import RESETTING
from pydiscon_compiler.front.homes import is_mutable
from pydiscon_compiler.front.machine import Machine, is_opaque, print_of
from pydiscon_compiler.front.source import is_library, package_of
from pydiscon_compiler.front.values import (
    Live,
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
    "socket", "subprocess", "threading", "_thread", "shutil", "tempfile", "ctypes", "_ctypes",
    "_cffi_backend", "queue", "_queue",
}  # fmt: skip
_BY_NAME = {
    "print", "input", "breakpoint", "now", "today", "utcnow", "id", "write", "writelines",
    "globals", "locals", "exec", "write_text", "write_bytes", "save", "savez", "savetxt", "dump",
    "datetime64", "vars", "dir",
}  # fmt: skip
_READERS = {
    "open", "read_text", "read_bytes", "load", "loadtxt", "genfromtxt", "loadmat", "read_csv",
}  # fmt: skip
_UNSURE = _OF_THE_MOMENT | _BY_NAME | _READERS | {"random", "eval", "datetime", "setattr"}
_CALCULATING = {"", "builtins", "math", "cmath", "numpy", "scipy", "control", "itertools"}
_SEEDED = (np.random.default_rng, np.random.RandomState, random.Random)
_NOTES = "To tell the user something, append it to c.notes"


def name_of(function: Any) -> str:
    name = getattr(function, "__qualname__", None) or getattr(function, "__name__", None)
    package = package_of(function)
    if name is None:
        return f"the call of a {type(function).__name__}"
    return name if package in ("", "builtins", "_operator", "collections") else f"{package}.{name}"


def _is_timeless(x: Machine, function: Any, args: Any) -> bool:
    """Tell whether it leaves the world outside alone, and gives the same answer at any time."""
    name, owner = getattr(function, "__name__", ""), getattr(function, "__self__", None)
    if name in _READERS:
        modes = (each for each in args[1:] if isinstance(each, str) and len(each) < 4)
        return x.ask(RESETTING) is True and not any(mode[:1] in "wax" for mode in modes)
    if isinstance(owner, random.SystemRandom):
        return False
    if function is eval:  # Alone, it would see the compiler's own variables.
        return len(args) > 1
    if any(function is each for each in _SEEDED):
        return any(each is not None for each in args)
    packages = {package_of(each) for each in (function, type(function), type(owner))}
    return name not in _BY_NAME and (name == "fspath" or packages.isdisjoint(_OF_THE_MOMENT))


def is_pure(function: FunctionType, seen: tuple[Any, ...] = ()) -> bool:
    """Tell whether a user's function can reach nothing but its arguments and constants."""
    codes = [function.__code__]
    for each in codes:
        codes += [inner for inner in each.co_consts if isinstance(inner, CodeType)]
    names = {name for each in codes for name in each.co_names}
    stores = any(op.opname == "STORE_GLOBAL" for c in codes for op in dis.get_instructions(c))
    if stores or function.__closure__ or not names.isdisjoint(_UNSURE):
        return False
    given = (*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values())
    for value in (*given, *(function.__globals__.get(name) for name in names)):
        if isinstance(value, FunctionType) and not is_library(value):
            if value not in (function, *seen) and not is_pure(value, (function, *seen)):
                return False
        elif isinstance(value, (ModuleType, type)) or callable(value):
            top = (
                value.__name__.partition(".")[0]
                if isinstance(value, ModuleType)
                else package_of(value)
            )
            if top not in _CALCULATING or hasattr(getattr(value, "__self__", None), "seed"):
                return False
        elif is_opaque(value) or any(
            map(is_mutable, (value, *value) if isinstance(value, tuple) else (value,))
        ):
            return False
    return True


def _holds_mutable(value: Any) -> bool:
    return any(map(_holds_mutable, value)) if isinstance(value, tuple) else is_mutable(value)


def run(x: Machine, function: Any, args: tuple[Value, ...], keywords: dict[str, Value]) -> Value:
    """Raises NotConstant, having done nothing, if an argument is known only in flight."""
    if not _is_timeless(x, function, (*args, *keywords.values())):
        raise x.refusal(
            f"{name_of(function)}, which deals with the world outside the controller",
            f"Read what you need in `prepare`. {_NOTES}",
        )
    made: dict[int, tuple[Any, Obj]] = {}
    given = [x.constant(each, made) for each in args]
    named = {key: x.constant(each, made) for key, each in keywords.items()}
    owner = getattr(function, "__self__", function)
    owner = None if isinstance(owner, ModuleType) else x.constant(owner)
    # The others were made just now, from ours.
    things = [
        owner,
        *(e for e in map(x.narrowed, (*args, *keywords.values())) if not isinstance(e, Live)),
    ]
    watched = [(each, _print(each)) for each in things if is_opaque(each) or _is_small(each)]
    watched += [(real, _print(real)) for real, _ in made.values()]
    try:
        result = function(*given, **named)
    except (NotConstant, Refusal, Unreachable, MustInline):
        raise
    except Exception as error:
        raise x.raising(error) from None
    for thing, before in watched:
        is_unseen = before is None and thing is owner and x.ask(RESETTING) is not True
        if is_unseen or _print(thing) != before or isinstance(thing, Iterator):
            _changed(x, function, thing, made)
    return result if hasattr(function, "cache_info") else _kept(x, result, things, made)


def _is_small(thing: Any) -> bool:
    return (
        isinstance(thing, (list, dict, np.ndarray))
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
