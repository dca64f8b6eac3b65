"""What a call is: a built-in that the compiler knows, a library's that is run now, or Python."""

import dataclasses
import inspect
from collections.abc import Mapping
from contextlib import suppress
from enum import EnumMeta
from functools import cache, partial
from types import BuiltinMethodType, FunctionType, MethodType
from typing import Any

import numpy as np

from pydiscon.core.parameters import Configurable
from pydiscon_compiler.c.kinds import MISSING, scalar_of
from pydiscon_compiler.front import arrays, intrinsics, mathematics, natives, prelude, streams
from pydiscon_compiler.front.attributes import class_of, of_class, special
from pydiscon_compiler.front.functions import Arguments, Functions
from pydiscon_compiler.front.homes import Hints, Survey, is_mutable, is_plain_class
from pydiscon_compiler.front.source import Source, is_installed, is_library, is_ours
from pydiscon_compiler.front.values import (
    Bound,
    Dyn,
    Either,
    Live,
    Method,
    NotConstant,
    Raised,
    Stale,
    Stream,
    Tup,
    Value,
    is_array,
    is_number,
    is_text,
)

DICT_VIEWS = ("keys", "values", "items")
_INTRINSICS = mathematics.ON_NUMBERS | intrinsics.ON_TEXT | arrays.INTRINSICS
_MODELS = mathematics.MODELS | intrinsics.MODELS | arrays.MODELS
_INSTEAD = {
    "interp": "Use a Lookup, a Lookup2D or np.interp",
    "spline": "Sample it in `prepare`, and use a Lookup",
    "poly1d": "Use np.polyval",
    "filt": "Use a StateSpace, or one of our filters",
}
_IN_PREPARE = (
    "If it depends only on parameters, call it in `prepare`; docs/subset.md lists the rest"
)


class Calls(Functions):
    def __init__(self, survey: Survey, hints: Hints, stand_ins: Mapping[Any, Any]) -> None:
        """`stand_ins` has what is translated in the place of some of our own functions."""
        super().__init__(survey, hints)
        self.stand_ins = {id(key): value for key, value in stand_ins.items()}

    def model(self, name: str, /, *args: Value, **named: Value) -> Value:
        if name in arrays.OPERATIONS:
            return arrays.OPERATIONS[name](self, *args, **named)
        return self.call(getattr(prelude, name), *args, **named)

    def call(self, function: Value, /, *args: Value, **named: Value) -> Value:
        function = self.narrowed(function)
        function = self.stand_ins.get(id(function), function)
        if isinstance(function, (Either, Stale)):
            return self.split(function, lambda one: self.call(one, *args, **named))
        if isinstance(function, Tup) and isinstance(function.cls, Bound):
            keys = function.cls.keywords
            given = len(function.items) - len(keys)
            named = dict(zip(keys, function.items[given:], strict=True)) | named
            return self.call(*function.items[:given], *args, **named)
        if isinstance(function, Tup) and isinstance(function.cls, Method):
            return self._method(function.items[0], function.cls.name, args, named)
        if isinstance(function, Tup) and isinstance(function.cls, Source):
            return self.call_python(function, args, named)
        if method := special(function, "__call__"):
            return self.call(method, function, *args, **named)
        if isinstance(function, Live) or not callable(function):
            raise self.raising(TypeError(f"'{class_of(function).__name__}' object is not callable"))
        return self._real(function, args, named)

    def _real(self, function: Any, args: tuple[Value, ...], named: Arguments) -> Value:
        if isinstance(function, partial):
            return self.call(function.func, *function.args, *args, **function.keywords | named)
        if isinstance(function, MethodType) and not is_library(function.__func__):
            return self.call(function.__func__, function.__self__, *args, **named)
        owner = getattr(function, "__self__", None)
        if isinstance(function, BuiltinMethodType) and is_mutable(owner):
            return self._method(owner, function.__name__, args, named)
        intrinsic = _find(intrinsics.ALWAYS, function) or _find(arrays.ALWAYS, function)
        if intrinsic and _takes(intrinsic, (self, *args), named):
            return intrinsic(self, *args, **named)
        if (
            isinstance(function, type)
            and (made := self._made(function, args, named)) is not MISSING
        ):
            return made
        is_python = isinstance(function, FunctionType) and not is_library(function)
        if is_python and not is_installed(function) and not _find(_INTRINSICS, function):
            is_plain = all(map(_is_plain, (*args, *named.values())))
            if is_plain and not is_ours(function) and natives.is_pure(function):
                return natives.run(self, function, args, named)
            return self.call_python(function, args, named)
        if (value := intrinsics.library_object(self, function, args)) is not MISSING:
            return value
        return self._of_library(function, args, named)

    def _of_library(self, function: Any, args: tuple[Value, ...], named: Arguments) -> Value:
        intrinsic, model = _find(_INTRINSICS, function), _find(_MODELS, function)
        args = tuple(map(self.narrowed, args))
        if not (intrinsic or model):
            args = tuple(streams.collect(self, a) if isinstance(a, Stream) else a for a in args)
        with suppress(NotConstant):
            return natives.run(self, function, args, named)
        if model:
            if _takes(model, args, named):
                return self.call(model, *args, **named)
            raise self.refusal(
                f"{natives.name_of(function)} with these options", "Use its plain form"
            )
        for n, each in enumerate(args):
            if isinstance(each, (Either, Stale)):
                return self.split(each, partial(self._again, function, args, named, n))
        if intrinsic and _takes(intrinsic, (self, *args), named):
            return intrinsic(self, *args, **named)
        inner = getattr(function, "__wrapped__", function)
        if isinstance(inner, FunctionType) and not is_library(inner):
            return self.call_python(inner, args, named)
        name = natives.name_of(function)
        hint = next((hint for word, hint in _INSTEAD.items() if word in name.lower()), _IN_PREPARE)
        raise self.refusal(f"{name} with values that vary at run time", hint)

    def _again(self, function: Any, args: Any, named: Arguments, at: int, one: Value) -> Value:
        return self._of_library(function, (*args[:at], one, *args[at + 1 :]), named)

    def _method(self, thing: Value, name: str, args: tuple[Value, ...], named: Arguments) -> Value:
        if isinstance(thing := self.narrowed(thing), Either):

            def of(one: Value) -> Value:
                return self._method(one, name, args, named)

            if name not in DICT_VIEWS:
                return self.split(thing, of)
            visit = lambda body: self.split(thing, lambda one: streams.each(self, of(one), body))  # noqa: E731
            return Stream(None, streams.MOST_ITEMS + 1, each=visit)
        if is_array(thing) and name not in ("fill", "sort", *arrays.VIEWS):
            with suppress(NotConstant):
                return natives.run(self, getattr(np.ndarray, name), (thing, *args), named)
        if is_array(thing) or (is_number(thing) and args):
            return self.call(self.model("array_method", thing, name), *args, **named)
        if isinstance(thing, Dyn) and is_number(thing):
            return mathematics.scalar_method(self, thing, name)
        if (value := intrinsics.method(self, thing, name, *args, **named)) is not MISSING:
            return value
        hint = "Use an f-string, and compare whole texts" if is_text(thing) else ""
        with suppress(NotConstant):
            return natives.run(self, getattr(class_of(thing), name), (thing, *args), named)
        raise self.refusal(f"{class_of(thing).__name__}.{name} at run time", hint)

    def _made(self, cls: Any, args: tuple[Value, ...], named: Arguments) -> Value:
        """Return a new object, or `MISSING` if only its own class can make one."""
        if isinstance(cls, EnumMeta):
            is_live = args and isinstance(args[0], Live)
            return (
                self.split(args[0], lambda v: intrinsics.member(self, cls, v))
                if is_live
                else MISSING
            )
        if issubclass(cls, BaseException):
            if not any(isinstance(each, Live) for each in args):
                return MISSING
            return Tup(Raised(cls), (self.call(str, args[0]),))
        if issubclass(cls, tuple) and hasattr(cls, "_fields"):
            return intrinsics.named_tuple(self, cls, args, named)
        if not is_plain_class(cls) or issubclass(cls, Configurable):
            return MISSING
        start = of_class(cls, "__init__")
        if dataclasses.is_dataclass(cls) and start.__code__.co_filename.startswith("<"):
            return intrinsics.data_object(self, cls, args, named)
        if cls.__new__ is not object.__new__:
            return MISSING
        thing = self.new(cls, {})
        if start is not object.__init__:
            self.call(start, thing, *args, **named)
        return thing


_signature = cache(inspect.signature)


def _takes(function: Any, args: Any, named: Arguments) -> bool:
    try:
        _signature(function).bind(*args, **named)
    except TypeError:
        return False
    return True


def _is_plain(value: Value) -> bool:
    """Tell whether it is a constant number or text, or a tuple of such."""
    if isinstance(value, tuple):
        return all(map(_is_plain, value))
    return value is None or (not isinstance(value, Live) and scalar_of(value) is not None)


def _find(table: Mapping[Any, Any], function: Any) -> Any:
    try:
        return table.get(function)
    except TypeError:  # It has no hash.
        return None
