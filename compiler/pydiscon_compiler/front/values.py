"""What an expression is while it is translated: a plain Python constant, or one of these."""

from collections import deque
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from pydiscon import InputError
from pydiscon_compiler.c.code import Expr, prefix
from pydiscon_compiler.c.kinds import NUMBERS, Kind, Row, Scalar, identity, scalar_of

Value: TypeAlias = Any
Span = tuple[int, int]
Facts = tuple[tuple[Hashable, Any], ...]
CONTENT, MOVED = object(), object()
"""Keys: of all the items of a list, and of where an object has gone."""


class Refusal(InputError):
    """The code is outside the subset. The message has the user's file and line."""


class Unreachable(Exception):
    """The path that is being translated has ended: it returned, jumped or raised."""


class MustInline(Exception):
    """A function changes or keeps an object of its caller's, and so cannot be given a copy."""


class NotConstant(Exception):
    """A value is not known at build time."""


class Live:
    """Is not a plain constant."""


@dataclass(eq=False)
class Dyn(Live):
    """A scalar or a row that only C knows. Its expression keeps its value."""

    kind: Any
    expr: Expr
    span: Span | None = None
    """The least and the most that an integer can be."""
    facts: tuple[Facts, Facts] = ((), ())
    """What is known where it is true, and where it is false."""
    after: tuple[Expr, int] | None = None
    """An integer that this one is past, and by how much."""
    owner: Any = None
    """The one list that may change this row in place."""


@dataclass(eq=False)
class Tup(Live):
    """A tuple, or another immutable value made of values. `cls` is its class, or a `Shape`."""

    cls: Any
    items: tuple[Value, ...]
    in_c: "Whole | None" = None


@dataclass(eq=False)
class Either(Live):
    """One of several values, by family. Only C knows which."""

    tag: Expr
    options: dict[Hashable, Value]
    in_c: "Whole | None" = None


@dataclass(eq=False)
class Stale(Live):
    """Cannot be used, for this reason."""

    why: str


class Obj(Live):
    """A mutable object that is in no attribute, or a handle on one that is.

    Its values are those of `initial`, but for the cells that the present path has assigned.
    """

    def __init__(self, cls: Any, initial: dict[Hashable, Value], born: int) -> None:
        self.cls, self.initial, self.born = cls, initial, born
        self.keys = dict.fromkeys(initial)
        self.origins: set[Obj] = {self}
        """Those that it may be, in Python. C has a copy."""
        self.batch: object = self
        self.touch: tuple[Obj, int] | None = None
        self.used = 0
        self.in_c: Whole | None = None
        self.is_shared = self.is_borrowed = self.is_reordered = False
        self.host: Any = None
        """The list in the state that holds it by value."""
        self.room: int | None = cls.most if isinstance(cls, Ring) else None


class Whole(NamedTuple):
    """Where C has all of a value, until one of the objects in it is changed."""

    kind: Kind
    expr: Expr
    objects: list[Obj]


class Stream(Live):
    """A lazy sequence. It has `at`, to be asked in order, or else only `each`."""

    def __init__(
        self,
        size: Value,
        most: int,
        at: Callable[[Value], Value] | None = None,
        each: Callable[[Callable[[Value], None]], None] | None = None,
        rolls: bool = True,
    ) -> None:
        self.size, self.most, self.at, self.each = size, most, at, each
        self.rolls = rolls
        """Whether its items are alike enough for a C loop."""
        self.spent: Obj | None = None
        """For an iterator: tells whether it has been used."""


class Outside(Live):
    """Memory that an entry point is given: an array of numbers, or a struct of such."""

    def __init__(self, expr: Expr, kind: Scalar, members: dict[str, bool] | None = None) -> None:
        """`members` tells of each whether it is an array."""
        self.expr, self.kind, self.members = expr, kind, members
        self._is_single = getattr(expr, "declaration", "").startswith("float")

    def read(self, place: Expr) -> Expr:
        return prefix("(double)", place) if self._is_single else place

    def written(self, value: Expr) -> Expr:
        return prefix("(float)", value) if self._is_single else value


class Ring(NamedTuple):
    """The class of a deque."""

    most: int | None


class Buffer:
    """The class of an array's memory."""


@dataclass(frozen=True)
class Shape:
    """The constant part of a `Tup` that is no tuple."""


@dataclass(frozen=True)
class Bound(Shape):
    """A function and its first arguments, of which the last have these keywords."""

    keywords: tuple[str, ...] = ()


@dataclass(frozen=True)
class Method(Shape):
    """A built-in method, and its object."""

    name: str


@dataclass(frozen=True)
class Super(Shape):
    after: type


@dataclass(frozen=True)
class Raised(Shape):
    """An exception, and its message."""

    cls: type[BaseException]


@dataclass(frozen=True)
class Sliced(Shape):
    """A slice's start, stop and step."""


@dataclass(frozen=True)
class View(Shape):
    """An array: its buffer and its first place there. Strides count items."""

    shape: tuple[int, ...]
    strides: tuple[int, ...]
    dtype: np.dtype[Any]
    part: str = ""
    """"real" or "imag", for such a view of a complex buffer."""


def pack(cls: Any, items: Iterable[Value]) -> Value:
    """Return a tuple of this class: a real one, if all its items are constants."""
    items = tuple(items)
    if isinstance(cls, Shape) or any(isinstance(each, Live) for each in items):
        return Tup(cls, items)
    return items if cls is tuple else tuple.__new__(cls, items)


def same(a: Value, b: Value) -> bool:
    if a is b or isinstance(a, Live) or isinstance(b, Live):
        return a is b
    return type(a) is type(b) and identity(a) == identity(b)


def scalar_kind(value: Value) -> Scalar | None:
    if isinstance(value, Live):
        return value.kind if isinstance(value, Dyn) and isinstance(value.kind, Scalar) else None
    return scalar_of(value)


def is_number(value: Value) -> bool:
    kind = scalar_kind(value)
    if kind is None or isinstance(kind.name, str):
        return kind is not None and kind.name in NUMBERS
    return issubclass(kind.name, int)


def is_text(value: Value) -> bool:
    kind = scalar_kind(value)
    return kind is not None and kind.name in ("word", "text")


def is_row(value: Value) -> bool:
    return isinstance(value, Dyn) and isinstance(value.kind, Row)


def is_tuple(value: Value) -> bool:
    return isinstance(value, tuple) or is_row(value) or shape_of(value, type) is not None


def is_array(value: Value) -> bool:
    return isinstance(value, np.ndarray) or shape_of(value, View) is not None


def shape_of(value: Value, cls: type) -> Any:
    return value.cls if isinstance(value, Tup) and isinstance(value.cls, cls) else None


def items_of(value: Value) -> tuple[Value, ...]:
    return value.items if isinstance(value, Tup) else tuple(value)


def span_of(value: Value) -> Span | None:
    if isinstance(value, (int, np.integer)):
        return int(value), int(value)
    if not isinstance(value, Dyn) or not isinstance(value.kind, Scalar):
        return None
    name = value.kind.name
    if isinstance(name, type) and issubclass(name, int):
        return min(map(int, name)), max(map(int, name))  # type: ignore[call-overload]
    return (0, 1) if name == "bool" else value.span


def class_of_real(thing: object) -> Any:
    """Return the `cls` that an `Obj` would have in its place."""
    if isinstance(thing, deque):
        return Ring(thing.maxlen)
    return Buffer if isinstance(thing, np.ndarray) else type(thing)


def is_sequence_class(cls: Any) -> bool:
    return cls is list or cls is Buffer or isinstance(cls, Ring)
