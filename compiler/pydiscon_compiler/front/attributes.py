"""Classes and attributes, looked up as Python does."""

from collections import deque
from functools import cached_property
from types import FunctionType, MemberDescriptorType, ModuleType
from typing import Any

import numpy as np

from pydiscon_compiler.c import code
from pydiscon_compiler.c.kinds import FROM_NUMPY, MISSING, MIXED, NUMBERS, is_frozen
from pydiscon_compiler.front import numbers, texts
from pydiscon_compiler.front.homes import is_mutable, is_plain_class, own_attribute
from pydiscon_compiler.front.machine import Machine
from pydiscon_compiler.front.source import Source, is_library
from pydiscon_compiler.front.values import (
    Bound,
    Dyn,
    Either,
    Live,
    Method,
    NotConstant,
    Obj,
    Outside,
    Raised,
    Ring,
    Sliced,
    Stale,
    Stream,
    Super,
    Tup,
    Value,
    View,
    is_array,
    is_row,
    pack,
    shape_of,
)

_PYTHONS = dict(zip(NUMBERS, (bool, int, float, complex), strict=True))
_NUMPYS = dict(zip(NUMBERS, (np.bool_, np.int64, np.float64, np.complex128), strict=True))
_SHAPES: dict[type, Any] = {View: np.ndarray, Sliced: slice, Source: FunctionType}
RAISE: Any = object()


def class_of(value: Value) -> Any:
    if not isinstance(value, Live):
        return type(value)
    if isinstance(value, Obj):
        return deque if isinstance(value.cls, Ring) else value.cls
    if isinstance(value, Tup):
        cls = value.cls.cls if isinstance(value.cls, Raised) else value.cls
        return cls if isinstance(cls, type) else _SHAPES.get(type(cls), FunctionType)
    if not isinstance(value, Dyn):
        return type(iter(())) if isinstance(value, Stream) else object
    if is_row(value) or value.kind.name in ("word", "text"):
        return tuple if is_row(value) else str
    name = value.kind.name
    return (_NUMPYS if FROM_NUMPY in value.kind.marks else _PYTHONS).get(name, name)


def classes_of(value: Value) -> list[Any]:
    """Return all that it may have in Python."""
    if isinstance(value, Dyn) and MIXED in getattr(value.kind, "marks", ()):
        return [_PYTHONS[name] for name in NUMBERS[1 : NUMBERS.index(value.kind.name) + 1]]
    return [class_of(value)]


def of_class(cls: type, name: str, after: type | None = None) -> Any:
    bases = cls.__mro__[cls.__mro__.index(after) + 1 :] if after else cls.__mro__
    return next((vars(base)[name] for base in bases if name in vars(base)), MISSING)


def special(value: Value, name: str) -> Any:
    """Return an operator's method, if the value's class has one that is written in Python."""
    method = of_class(class_of(value), name)
    is_written = isinstance(method, FunctionType) and method.__code__.co_filename != "<string>"
    return method if is_written and not is_library(method) else None


def get(x: Machine, thing: Value, name: str, default: Value = RAISE) -> Value:
    """A default of `MISSING` is returned too."""
    thing, x.name_hint = x.narrowed(thing), name
    if isinstance(thing, (Either, Stale)):
        return x.split(thing, lambda one: get(x, one, name, default))

    def absent() -> Value:
        if fallback := special(thing, "__getattr__"):
            return x.call(fallback, thing, name)
        if default is not RAISE:
            return default
        cls = class_of(thing).__name__
        raise x.raising(AttributeError(f"'{cls}' object has no attribute '{name}'"))

    value = _found(x, thing, name, default is not RAISE)
    if isinstance(value, Stale):
        raise x.refusal(value.why)
    if isinstance(value, Either) and any(value.options[k] is MISSING for k in x.families(value)):
        return x.split(value, lambda one: absent() if one is MISSING else one)
    return absent() if value is MISSING else value


def _found(x: Machine, thing: Value, name: str, probing: bool) -> Value:
    if isinstance(thing, Outside):
        place = code.part(thing.expr, name)
        is_array_ = (thing.members or {})[name]
        return Outside(place, thing.kind) if is_array_ else x.temp(thing.kind, place)
    if above := shape_of(thing, Super):

        def inherited(own: Value) -> Value:
            if not issubclass(cls := own if isinstance(own, type) else class_of(own), above.after):
                raise x.raising(TypeError("super() has an object of another class"))
            return _bound(x, of_class(cls, name, above.after), own, name)

        return x.split(thing.items[0], inherited)
    cls = class_of(thing)
    if name == "__class__":
        return cls
    if is_array(thing):
        return x.model("array_attribute", thing, name)
    if isinstance(thing, Dyn) and not is_row(thing):
        return _of_scalar(x, thing, name)
    if cls is deque and name == "maxlen":
        return x.find(thing).cls.most
    has_own = (isinstance(thing, Obj) or is_mutable(thing)) and cls not in (list, dict, deque)
    is_ours = isinstance(thing, tuple) or (is_frozen(cls) and is_plain_class(cls))
    if not isinstance(thing, Live) and (
        special(thing, "__getattribute__") or not (is_mutable(thing) or is_ours)
    ):
        return _of_library(x, thing, name)
    held = of_class(cls, name)
    comes_first = hasattr(type(held), "__set__") and hasattr(type(held), "__get__")
    if comes_first and type(held) is not MemberDescriptorType:
        return _bound(x, held, thing, name)
    if has_own:
        own = x.read(thing, name, probing or held is not MISSING)
    else:
        own = MISSING if isinstance(thing, Live) else own_attribute(thing, name)
    if held is MISSING or type(held) is MemberDescriptorType:
        return own
    if isinstance(own, Either) or own is MISSING:
        return x.split(own, lambda one: _bound(x, held, thing, name) if one is MISSING else one)
    return own


def _of_library(x: Machine, thing: Any, name: str) -> Value:
    try:
        return getattr(thing, name)
    except AttributeError:
        return MISSING
    except Exception as error:
        raise x.raising(error) from None


def _of_scalar(x: Machine, value: Dyn, name: str) -> Value:
    if isinstance(value.kind.name, type):
        return texts.each_member(x, value, lambda member: get(x, member, name, MISSING))
    if name in ("real", "imag") and value.kind.name in NUMBERS:
        return numbers.parts(x, value)[name == "imag"]
    if class_of(value).__module__ == "numpy" and name in ("ndim", "shape", "size", "dtype"):
        return getattr(class_of(value)(0), name)
    return Tup(Method(name), (value,)) if hasattr(class_of(value), name) else MISSING


def _bound(x: Machine, held: Any, thing: Value, name: str) -> Value:
    """Return what a class's attribute is for one of its objects."""
    cls: Any = thing if isinstance(thing, type) else class_of(thing)
    if isinstance(held, property) and not (is_library(held.fget) and not isinstance(thing, Live)):
        return x.call(held.fget, thing)
    if isinstance(held, cached_property):
        try:
            return getattr(x.constant(thing), name)
        except NotConstant:
            raise x.refusal(
                "a cached_property of an object that has state", "Set it in `prepare`"
            ) from None
    if isinstance(held, staticmethod):
        return held.__func__
    if isinstance(held, classmethod):
        return held.__get__(None, cls)
    if name in getattr(cls, "_fields", ()) and isinstance(thing, (Tup, tuple)):
        return (thing.items if isinstance(thing, Tup) else tuple(iter(thing)))[
            cls._fields.index(name)
        ]
    if getter := special(held, "__get__"):
        return x.call(getter, held, thing, cls)
    if not hasattr(type(held), "__get__"):
        return held
    is_written = isinstance(getattr(held, "__wrapped__", held), FunctionType)
    if is_written and not is_library(held):
        return pack(Bound(), (held, thing))
    if callable(held):
        return Tup(Method(name), (thing,))
    try:
        return _of_library(x, x.constant(thing), name)
    except NotConstant:
        raise x.refusal(f"{cls.__name__}.{name} at run time") from None


def put(x: Machine, thing: Value, name: str, value: Value) -> None:
    """A value of `MISSING` deletes it."""
    thing = x.narrowed(thing)
    if isinstance(thing, (Either, Stale)):
        x.split(thing, lambda one: put(x, one, name, value))
    elif isinstance(thing, Outside):
        x.split(
            value,
            lambda v: x.emit(code.Assign(code.part(thing.expr, name), x.scalar(v, thing.kind))),
        )
    elif is_array(thing):
        x.model("set_array_attribute", thing, name, value)
    elif isinstance(thing, Obj) or is_mutable(thing):
        _put_own(x, thing, name, value)
    elif isinstance(thing, (type, ModuleType, FunctionType)):
        raise x.refusal("an assignment to a class, a function or a module", "Keep state in `self`")
    elif isinstance(thing, (Live, tuple)) or thing is None or is_frozen(type(thing)):
        raise x.raising(AttributeError(f"cannot set the attribute '{name}'"))
    else:
        x.call(object.__setattr__, thing, name, value)


def _put_own(x: Machine, thing: Value, name: str, value: Value) -> None:
    cls = class_of(thing)
    held = of_class(cls, name)
    if special(thing, "__setattr__") and not is_frozen(cls):
        raise x.refusal(f"a class that has its own __setattr__, {cls.__name__}", "Use properties")
    if isinstance(held, property) and held.fset:
        x.call(held.fset, thing, value)
    elif setter := special(held, "__set__"):
        x.call(setter, held, thing, value)
    elif (
        isinstance(held, property) or is_frozen(cls) or (held is MISSING and not cls.__dictoffset__)
    ):
        raise x.raising(AttributeError(f"'{cls.__name__}' object cannot be given '{name}'"))
    else:
        x.write(thing, name, value)
