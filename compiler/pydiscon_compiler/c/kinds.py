"""What a value may be at run time. Equal kinds are one object, so `is` compares them."""

import dataclasses
from collections.abc import Hashable, Iterable
from enum import Enum
from functools import reduce
from pathlib import PurePath
from types import MethodType
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import numpy as np

SHORT = 8
"""A sequence up to this long is handled item by item, and a longer one in a C loop."""
_LONG = 4 * SHORT
NUMBERS = ("bool", "int", "float", "complex")
FROM_NUMPY, MIXED, LENT = "numpy", "mixed", "lent"
"""Marks: NumPy's scalar, which never raises; held as a wider type than it may have in Python; and
perhaps the very object that a set point holds."""


class _Missing:
    def __repr__(self) -> str:
        return "missing"


MISSING: Any = _Missing()
"""The value of a variable, an attribute or a key that is not there."""


class Keys(NamedTuple):
    """The class of a record that holds an object's attributes, or a dict's items."""

    names: tuple[Hashable, ...]


def identity(value: Any) -> Hashable:
    """Return what two constants share if no code can tell them apart."""
    cls: Any = type(value)
    if cls in (float, complex) or isinstance(value, np.generic):
        return cls, repr(value)
    if cls in (int, bool, str, bytes, range, frozenset) or isinstance(value, (PurePath, np.dtype)):
        return cls, value
    if isinstance(value, tuple):
        if len(value) > _LONG and set(map(type, value)) in ({float}, {complex}):
            return cls, type(value[0]).__name__, np.array(value).tobytes()
        return cls, tuple(map(identity, value))
    if cls is MethodType:
        return value.__func__, id(value.__self__)
    if is_frozen(cls):
        return cls, tuple(identity(getattr(value, f.name)) for f in dataclasses.fields(value))
    return id(value)


def is_frozen(cls: Any) -> bool:
    return bool(getattr(getattr(cls, "__dataclass_params__", None), "frozen", False))


_known: "WeakValueDictionary[Hashable, Any]" = WeakValueDictionary()


class _Interned(type):
    def __call__(cls, *args: Any) -> Any:
        key = cls, identity(args[0]) if cls is Fixed else args
        kind = _known.get(key)
        if kind is None:
            kind = _known[key] = super().__call__(*args)
        return kind


class Kind(metaclass=_Interned):
    parts: tuple["Kind", ...] = ()


class Fixed(Kind):
    """Always this constant, or this very object. It takes no room."""

    def __init__(self, value: Any) -> None:
        self.value = value


class Scalar(Kind):
    """One of `NUMBERS`, a member of an enum class, a "word" known at build time, or any "text"."""

    def __init__(self, name: Any, marks: frozenset[str]) -> None:
        self.name, self.marks = name, marks


class Record(Kind):
    """An immutable value with a kind for each field. `cls` is a tuple's class, or a shape."""

    def __init__(self, cls: Any, fields: tuple[Kind, ...]) -> None:
        self.cls, self.parts = cls, fields


class Row(Kind):
    """A tuple of `size` like items, or of up to so many if it is `counted`."""

    def __init__(self, item: Kind, size: int, counted: bool) -> None:
        self.item, self.size, self.counted, self.parts = item, size, counted, (item,)


class Boxed(Kind):
    """A mutable object, held by value. If `shared`, another name may stand for the same one."""

    def __init__(self, cls: Any, content: Kind, shared: bool) -> None:
        self.cls, self.content, self.shared, self.parts = cls, content, shared, (content,)


class OneOf(Kind):
    """One of several families, told apart by a tag."""

    def __init__(self, options: tuple[Kind, ...]) -> None:
        self.parts = options


def scalar(name: Any, *marks: str) -> Scalar:
    return Scalar(name, frozenset(marks))


BOOL, INT, FLOAT, COMPLEX = map(scalar, NUMBERS)
WORD, TEXT = scalar("word"), scalar("text")
NEVER: Kind = OneOf(())
"""The kind of what has had no value yet."""


_SCALARS: dict[type, Scalar] = {
    **dict(zip((bool, int, float, complex), (BOOL, INT, FLOAT, COMPLEX), strict=True)),
    np.bool_: scalar("bool", FROM_NUMPY),
    np.int64: scalar("int", FROM_NUMPY),
    np.longlong: scalar("int", FROM_NUMPY),
    np.float64: scalar("float", FROM_NUMPY),
    np.complex128: scalar("complex", FROM_NUMPY),
}


def scalar_of(value: Any) -> Scalar | None:
    """Return the kind that holds a constant at run time, if it is a scalar."""
    if isinstance(value, Enum):
        return scalar(type(value))
    if isinstance(value, str):
        return WORD
    if type(value) not in _SCALARS:  # Others wrap round, or have operators of their own.
        return None
    return _SCALARS[type(value)]


def opened(kind: Kind) -> Kind:
    """Return a constant number's or tuple's kind as that of one which varies."""
    if not isinstance(kind, Fixed):
        return kind
    if isinstance(kind.value, tuple):
        return Record(type(kind.value), tuple(map(Fixed, kind.value)))
    return scalar_of(kind.value) or kind


def family(kind: Kind) -> Hashable:
    """Kinds of one family have one place in a `OneOf`."""
    if isinstance(kind, Fixed) and isinstance(kind.value, tuple):
        return type(kind.value), len(kind.value)
    kind = opened(kind)
    if isinstance(kind, Scalar):
        return "number" if kind.name in NUMBERS else "text" if kind.name == "word" else kind.name
    if isinstance(kind, Record):
        return kind.cls, len(kind.parts)
    if isinstance(kind, Row):
        return tuple, None if kind.counted else kind.size
    return ("object", kind.cls) if isinstance(kind, Boxed) else kind


def record(cls: Any, fields: Iterable[Kind]) -> Kind:
    """A plain tuple of like items is a row, and so is a long one of numbers."""
    parts = tuple(fields)
    if cls is tuple and parts:
        is_uniform = len(set(parts)) == 1 and not isinstance(parts[0], Fixed)
        if is_uniform or (len(parts) > SHORT and is_numeric(join_all(parts))):
            return Row(join_all(parts), len(parts), False)
    return Record(cls, parts)


def is_numeric(kind: Kind) -> bool:
    """Tell whether it is made of numbers alone, in one way."""
    kind = opened(kind)
    if isinstance(kind, (Scalar, Fixed, OneOf)):
        return isinstance(kind, Scalar) and kind.name in NUMBERS
    return (
        getattr(kind, "cls", None) is not dict
        and is_data(kind)
        and all(map(is_numeric, set(kind.parts)))
    )


def is_data(kind: Kind) -> bool:
    """Tell whether it is made of numbers, text, tuples and lists alone."""
    kind = opened(kind)
    if isinstance(kind, Fixed):
        return kind.value is None
    if isinstance(kind, Boxed) and kind.cls is not list:
        return False
    return all(map(is_data, set(kind.parts)))


def holds(kind: Kind, cls: type) -> bool:
    """Tell whether a part is of this class of kinds, or a constant of this class."""
    if isinstance(kind, Fixed):
        return isinstance(kind.value, cls)
    return isinstance(kind, cls) or any(holds(part, cls) for part in kind.parts)


def options_of(kind: Kind) -> tuple[Kind, ...]:
    return kind.parts if isinstance(kind, OneOf) else (kind,)


def join_all(kinds: Iterable[Kind]) -> Kind:
    return reduce(join, dict.fromkeys(kinds), NEVER)


def join(a: Kind, b: Kind) -> Kind:
    """Return the least kind that holds both."""
    if a is b or b is NEVER:
        return a
    options: dict[Hashable, Kind] = {}
    for kind in (*options_of(a), *options_of(b)):
        key = family(kind)
        options[key] = _join_alike(options[key], kind) if key in options else kind
    if (tuple, None) in options:
        for key in [k for k in options if is_plain_tuple(k) and k != (tuple, None)]:
            options[tuple, None] = join_rows(options[tuple, None], options.pop(key))
    return OneOf(tuple(options.values())) if len(options) > 1 else next(iter(options.values()))


def is_plain_tuple(key: Any) -> bool:
    return type(key) is tuple and tuple in key[:1]


def as_row(kind: Kind) -> Row:
    items: Any = kind.value if isinstance(kind, Fixed) else ()
    if len(items) > _LONG and len(set(map(type, items))) == 1 and (item := scalar_of(items[0])):
        return Row(item, len(items), False)
    kind = opened(kind)
    return kind if isinstance(kind, Row) else Row(join_all(kind.parts), len(kind.parts), False)


def join_rows(a: Kind, b: Kind) -> Kind:
    """Join the contents of two lists, which may differ in length."""
    if a is NEVER or b is NEVER or family(a) == family(b):
        return join(a, b)
    one, other = as_row(a), as_row(b)
    return Row(join(one.item, other.item), max(one.size, other.size), True)


def _is_long(kind: Kind) -> bool:
    return isinstance(kind, Fixed) and type(kind.value) is tuple and len(kind.value) > _LONG


def _join_alike(a: Kind, b: Kind) -> Kind:
    if a is b:
        return a
    a, b = (as_row(each) if _is_long(each) else opened(each) for each in (a, b))
    if isinstance(a, Scalar) and isinstance(b, Scalar):
        marks = (a.marks | b.marks) - {FROM_NUMPY} | (a.marks & b.marks)
        if a.name == b.name:
            return Scalar(a.name, marks)
        if a.name in NUMBERS:
            return Scalar(max(a.name, b.name, key=NUMBERS.index), marks | {MIXED})
        return Scalar("text", marks)
    if isinstance(a, Boxed) and isinstance(b, Boxed):
        one, other = opened(a.content), opened(b.content)
        if isinstance(one, Record) and isinstance(one.cls, Keys) and isinstance(other, Record):
            return Boxed(a.cls, _join_fields(one, other), a.shared or b.shared)
        return Boxed(a.cls, join_rows(a.content, b.content), a.shared or b.shared)
    if isinstance(a, Record) and isinstance(b, Record):
        return record(a.cls, map(join, a.parts, b.parts))
    one, other = as_row(a), as_row(b)
    return Row(join(one.item, other.item), max(one.size, other.size), one.counted)


def _join_fields(a: Record, b: Record) -> Record:
    one, other = (dict(zip(each.cls.names, each.parts, strict=True)) for each in (a, b))
    names, absent = tuple(one | other), Fixed(MISSING)
    return Record(Keys(names), tuple(join(one.get(n, absent), other.get(n, absent)) for n in names))
