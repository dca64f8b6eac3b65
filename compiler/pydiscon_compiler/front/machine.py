"""What every operation is given: the path so far, the state, and ways to call and raise."""

import pickle
from collections import deque
from collections.abc import Callable, Hashable
from contextlib import suppress
from enum import Enum
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from pydiscon import ControlError, InputError
from pydiscon_compiler.c import code
from pydiscon_compiler.c.code import Expr, Helper, Table
from pydiscon_compiler.c.kinds import (
    MISSING,
    TEXT,
    Boxed,
    Fixed,
    Kind,
    OneOf,
    Row,
    Scalar,
    as_row,
    family,
    is_data,
    scalar_of,
)
from pydiscon_compiler.c.layout import c_string, literal
from pydiscon_compiler.front.activation import SITE
from pydiscon_compiler.front.flow import Edge, Join
from pydiscon_compiler.front.homes import (
    Hints,
    Home,
    Slot,
    Survey,
    Watched,
    is_mutable,
    parts_of,
    reached,
)
from pydiscon_compiler.front.housing import Housing
from pydiscon_compiler.front.source import Source, Sources
from pydiscon_compiler.front.values import (
    Bound,
    Buffer,
    Dyn,
    Live,
    NotConstant,
    Obj,
    Raised,
    Ring,
    Sliced,
    Tup,
    Unreachable,
    Value,
    View,
    class_of_real,
    is_sequence_class,
    items_of,
    pack,
)

_CONTAINERS = (list, dict, deque, np.ndarray)


class Machine(Housing):
    def __init__(self, survey: Survey, hints: Hints) -> None:
        super().__init__(survey, hints)
        self.sources = Sources()
        self.fresh: dict[int, tuple[Any, object]] = {}
        """Libraries' objects that were made at build time, each with the `guard` of then."""
        self.name_hint = ""
        self.looped_over: list[Obj | Home | None] = []
        self._errors: dict[Hashable, tuple[int, Value]] = {}
        self._tables: dict[int, tuple[Any, Dyn | None, list[Any]]] = {}
        self._unwritten: dict[int, tuple[Any, set[int], Watched]] = {}
        self._written: set[int] = set()
        self._equals: dict[Hashable, Any] = {}

    def call(self, function: Value, /, *args: Value, **keywords: Value) -> Value:
        raise NotImplementedError

    def model(self, name: str, /, *args: Value, **keywords: Value) -> Value:
        """Call a function of the prelude."""
        raise NotImplementedError

    def first_written(self, home: Home) -> None:
        if home.real is not MISSING and id(home.real) not in self._written:
            self._written.add(id(home.real))
            for _, ids, watched in self._unwritten.values():
                if id(home.real) in ids:
                    self.revise(watched)

    def reached(self, thing: Any) -> set[int]:
        if id(thing) not in self._unwritten:
            self._unwritten[id(thing)] = thing, reached(thing), Watched()
        return self._unwritten[id(thing)][1]

    def is_unwritten(self, thing: Any) -> bool:
        """Tell whether nothing that a real object reaches is state."""
        if scalar_of(thing) or thing is None:
            return True
        ids = self.reached(thing)
        self.rely_on(self._unwritten[id(thing)][2])
        put_off = (
            (c[0].home.real for c in self.state.cells if isinstance(c[0], Slot))
            if self.puts_off
            else ()
        )
        return ids.isdisjoint(self._written) and ids.isdisjoint(map(id, put_off))

    def constant(self, value: Value, made: dict[int, tuple[Any, Obj]] | None = None) -> Any:
        """Return it as Python has it. `made` gets each object that stands for one of ours."""
        made = {} if made is None else made
        value = self.narrowed(value)
        if not isinstance(value, Live):
            if not self.is_unwritten(value):
                raise NotConstant
            return value
        if isinstance(value, Obj):
            return self._rebuilt(value, made)
        if not isinstance(value, Tup):
            raise NotConstant
        cls = value.cls
        if isinstance(cls, Source):
            return partial(self.called_back, value)
        items: Any = [self.constant(each, made) for each in value.items]
        if isinstance(cls, View):
            memory, size = items[0], items[0].itemsize
            flat = memory.ravel(order="K")[items[1] :]
            view = np.lib.stride_tricks.as_strided(flat, cls.shape, [size * n for n in cls.strides])
            return getattr(view, cls.part) if cls.part else view.astype(cls.dtype, copy=False)
        if isinstance(cls, Bound):
            given = len(items) - len(cls.keywords)
            return partial(*items[:given], **dict(zip(cls.keywords, items[given:], strict=True)))
        if isinstance(cls, (type, Sliced)):
            return pack(cls, items) if isinstance(cls, type) else slice(*items)
        raise NotConstant

    def _rebuilt(self, value: Obj, made: dict[int, tuple[Any, Obj]]) -> Any:
        for real, ours in made.values():
            if ours is value:
                return real
        cls = value.cls
        if is_sequence_class(cls):
            items = self.constant(self.peek(value), made)
            real = deque(items, cls.most) if isinstance(cls, Ring) else list(items)
            real = np.array(real) if cls is Buffer else real
        else:
            fields: Any = {
                key: self.constant(self.read(value, key), made) for key in self.keys(value)
            }
            real = {} if cls is dict else cls.__new__(cls)
            for key, each in fields.items():
                if each is not MISSING:
                    (dict.__setitem__ if cls is dict else object.__setattr__)(real, key, each)
        made[id(real)] = real, value
        return real

    def called_back(self, function: Tup, *args: Any, **keywords: Any) -> Any:
        """Run a function of the law's for a library, as for the `key` of `sorted`."""
        emitted, go_back = self.emitted, self.mark()
        with suppress(NotConstant):
            result = self.constant(self.call(function, *map(self.thawed, args), **keywords))
            if self.emitted == emitted:
                return result
        go_back()
        raise NotConstant

    def thawed(self, real: Any, is_new: Callable[[Any], bool] = lambda real: True) -> Value:
        """Return a real object with its lists, dicts and arrays as new ones that may change."""
        if isinstance(real, tuple):
            return (
                pack(type(real), [self.thawed(each, is_new) for each in real])
                if _has_containers(real)
                else real
            )
        if not is_mutable(real) or not is_new(real):
            return real
        if isinstance(real, np.ndarray):
            if real.dtype.kind not in "biufc" or type(real) is not np.ndarray:
                return real
            own = real.copy(order="A")
            memory = self.new_list(tuple(own.ravel(order="A").tolist()), Buffer)
            strides = tuple(n // own.itemsize for n in own.strides)
            return Tup(View(real.shape, strides, real.dtype), (memory, 0))
        if isinstance(real, (list, deque)):
            return self.new_list(self.thawed(tuple(real), is_new), class_of_real(real))
        return self.new(
            type(real), {key: self.thawed(each, is_new) for key, each in parts_of(real)}
        )

    def interned(self, value: Any, slot: Slot) -> Any:
        if isinstance(value, tuple) and self.fresh and not all(map(scalar_of, value)):
            return pack(type(value), [self.interned(each, slot) for each in value])
        if id(value) not in self.fresh:
            return value
        self.fresh[id(value)] = value, None  # It may be changed no more.
        return self._equals.setdefault((slot, print_of(value) or self.comment), value)

    def unrolled(self, content: Value) -> tuple[Value, ...]:
        """Return the items of a tuple whose length is known."""
        if not isinstance(content, Dyn):
            return items_of(content)
        if content.kind.counted:
            raise self.refusal("a sequence whose length varies, here", "Give it one length")
        return tuple(self.row_item(content, n) for n in range(content.kind.size))

    def row_item(self, row: Dyn, at: Value) -> Value:
        """The index must be in range."""
        kind, place = (
            row.kind.item,
            code.item(row.expr, self.scalar(at, Scalar("int", frozenset()))),
        )
        if self.layout.type(kind) and (row.owner is not None or isinstance(at, Dyn)):
            place = self.temp(kind, place).expr
        value = self.load(kind, place)
        return self.hosted(value, row.owner) if isinstance(row.owner, Home) else value

    def table(self, items: tuple[Any, ...]) -> Dyn | None:
        if id(items) not in self._tables:
            lists: list[Any] = []
            data = self.thawed(items, lambda real: type(real) is list and not lists.append(real))  # type: ignore[func-returns-value]
            row = as_row(self.kind_of(data))
            table = None
            if items and is_data(row) and self.layout.type(row):
                table = Dyn(row, Table(self.name_hint, row, self._initial(items, row)))
            self._tables[id(items)] = items, table, lists
        _, table, lists = self._tables[id(items)]
        return table if not lists or self.is_unwritten(items) else None

    def _initial(self, value: Any, kind: Kind) -> Expr:
        if isinstance(kind, Scalar):
            return literal(value, kind, braces=True)
        if isinstance(kind, Boxed):
            return self._initial(tuple(value), kind.content)
        if isinstance(kind, Row):
            parts = [Expr(str(len(value)))] if kind.counted else []
            if value and self.layout.type(kind.item):
                parts.append(_braces([self._initial(each, kind.item) for each in value]))
            return _braces(parts)
        names = self.layout.names(kind)
        if isinstance(kind, OneOf):
            keys = [family(each) for each in kind.parts]
            key = ("object", list) if type(value) is list else family(Fixed(value))
            at = keys.index(key if key in keys else (tuple, None))
            if not self.layout.has_payload(kind):
                return self.layout.tag(keys[at])
            given = [(names[at], kind.parts[at], value)]
            parts = [Expr(".tag = {}", (self.layout.tag(keys[at]),))]
        else:
            given, parts = list(zip(names, kind.parts, value, strict=True)), []
        for name, own, each in given:
            if self.layout.type(own):
                parts.append(Expr(f".{name} = {{}}", (self._initial(each, own),)))
        return _braces(parts)

    def raising(self, error: Value) -> Unreachable:
        """End this path with an exception. One that nothing catches fails the controller."""
        cls: Any = error.cls.cls if isinstance(error, Tup) else type(error)
        guard = next((g for g in reversed(self.now.guards) if issubclass(cls, g.classes)), None)
        if not isinstance(error, Tup):
            error = self._numbered((cls, str(error)), error)[1]
        if guard is not None:
            return self.jump(guard.caught.setdefault(cls, Join(code.Label("caught"))), error)
        if self.ask(cls) is True:
            self.settle([Edge(self.block, self.state)], True)
            error = Tup(Raised(cls), ("",)) if isinstance(error, Tup) else error
            self.now.raises.append(error)
            self.emit(code.Assign(code.RAISED, self.code_of(error)))
        else:
            self._fail(cls, error.items[0] if isinstance(error, Tup) else str(error))
        self.emit(code.Return())
        return Unreachable()

    def code_of(self, error: Value) -> Expr:
        cls = error.cls.cls if isinstance(error, Tup) else type(error)
        key = cls if isinstance(error, Tup) else (cls, str(error))
        return code.Symbol(f"RAISED_{cls.__name__}", self._numbered(key, error)[0])

    def _numbered(self, key: Any, error: Value) -> tuple[int, Value]:
        return self._errors.setdefault(key, (len(self._errors) + 1, error))

    def _fail(self, cls: type, message: Value) -> None:
        is_plain = issubclass(cls, InputError | ControlError) and self.ask(SITE) is MISSING
        where = "" if is_plain else f"{self.where()}{cls.__name__}: "
        why = Expr(c_string(message)) if isinstance(message, str) else None
        why = why or code.part(self.temp(TEXT, self.scalar(message, TEXT)).expr, "at")
        self.emit(code.Do(Helper("pd_fail", code.STATE, Expr(c_string(where)), why, fails=True)))


def print_of(thing: Any) -> bytes | None:
    """Return bytes that change when a library's object does, if there are any."""
    with suppress(Exception):
        return pickle.dumps(thing)
    return None


def is_opaque(thing: Any) -> bool:
    """Tell whether it is a library's object that may have state of its own."""
    plain = (tuple, frozenset, range, slice, bytes, type, Enum, BaseException, SimpleNamespace)
    if thing is None or scalar_of(thing) or isinstance(thing, (*plain, *_CONTAINERS)):
        return False
    return not is_mutable(thing) and type(thing).__name__ not in (
        "function", "builtin_function_or_method", "module", "ufunc", "method",
    )  # fmt: skip


def _has_containers(items: tuple[Any, ...]) -> bool:
    return not set(map(type, items)) <= {float, int, complex, str, bool}


def _braces(parts: list[Expr]) -> Expr:
    if not any(each.args or type(each) is not Expr for each in parts):
        return Expr("{{" + ", ".join(each.form for each in parts) + "}}")
    return Expr("{{" + ", ".join(["{}"] * len(parts)) + "}}", tuple(parts))
