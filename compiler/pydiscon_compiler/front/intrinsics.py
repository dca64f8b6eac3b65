"""Python's built-in functions, classes and methods on containers and objects."""

import copy
import dataclasses
import functools
import itertools
import operator
import struct
import typing
from collections import deque
from contextlib import suppress
from enum import EnumMeta
from types import SimpleNamespace
from typing import Any

from pydiscon_compiler.c.code import STATE, Helper
from pydiscon_compiler.c.kinds import BOOL, LENT, MISSING, is_frozen, scalar
from pydiscon_compiler.front import (
    attributes,
    numbers,
    operators,
    prelude,
    sequences,
    streams,
    subscripts,
    texts,
)
from pydiscon_compiler.front.attributes import class_of, classes_of
from pydiscon_compiler.front.homes import parts_of
from pydiscon_compiler.front.machine import Machine
from pydiscon_compiler.front.mathematics import Intrinsic
from pydiscon_compiler.front.operators import decided
from pydiscon_compiler.front.sequences import class_of_object, is_list
from pydiscon_compiler.front.values import (
    Bound,
    Dyn,
    Either,
    Live,
    NotConstant,
    Ring,
    Sliced,
    Stream,
    Tup,
    Value,
    is_array,
    is_tuple,
    items_of,
    pack,
    scalar_kind,
)


def _is_instance(x: Machine, value: Value, classes: Value) -> Value:
    def test(one: Value) -> bool:
        if not isinstance(one, Live):
            return isinstance(one, classes)
        answers = {issubclass(cls, classes) for cls in classes_of(one)}
        if len(answers) > 1 and x.in_users_code():
            raise x.refusal("a test of the type of a number that is an int on some paths")
        return issubclass(class_of(one), classes)

    return decided(x, value, test)


def _type(x: Machine, value: Value) -> Value:
    def one(each: Value) -> Any:
        if len(classes_of(each)) > 1 and x.in_users_code():
            raise x.refusal("the type of a number that is an int on some paths")
        return class_of(each)

    return x.split(value, one)


def _name(x: Machine, name: Value) -> str:
    if not isinstance(name := x.narrowed(name), str):
        raise x.refusal("an attribute whose name is found at run time", "Use a list, or `if`")
    return name


def _has(x: Machine, thing: Value, name: Value) -> Value:
    def test(one: Value) -> Value:
        found = attributes.get(x, one, _name(x, name), MISSING)
        return decided(x, found, lambda each: each is not MISSING)

    return decided(x, thing, test)


def _range(x: Machine, *args: Value) -> Value:
    args = tuple(map(x.narrowed, args))
    if not any(isinstance(each, Live) for each in args):
        return numbers.computed(x, range, *args)
    start, stop, step = (0, *args, 1) if len(args) == 1 else (*args, 1)[:3]
    if not isinstance(step, int) or not step:
        raise x.refusal("a range whose step varies")
    for each in (start, stop):
        if not isinstance(each, (Dyn, int)) or numbers.rank_of(each) not in ("bool", "int"):
            raise x.refusal("a range of what is not always an integer", "Use int()")
    length = numbers.binary(x, "-", *((stop, start) if step > 0 else (start, stop)))
    if abs(step) > 1:
        length = numbers.extreme(x, ">", length, 0)
        length = numbers.binary(x, "//", numbers.binary(x, "+", length, abs(step) - 1), abs(step))
    return streams.counting(x, start, length, step)


def _enumerate(x: Machine, iterable: Value, start: Value = 0) -> Value:
    items: Any = streams.indexed(x, iterable)
    at = lambda n: pack(tuple, (numbers.binary(x, "+", n, start), items.at(n)))  # noqa: E731
    return streams.once(x, Stream(items.size, items.most, at, rolls=items.rolls))


def _map(x: Machine, function: Value, *values: Value) -> Value:
    if len(values) == 1:
        items = streams.mapped(x, streams.stream(x, values[0]), lambda e: x.call(function, e))
    else:
        both = streams.zipped(x, *values)
        items = streams.mapped(x, both, lambda each: x.call(function, *items_of(each)))
    return streams.once(x, items)


def _filter(x: Machine, function: Value, values: Value) -> Value:
    items = streams.stream(x, values)

    def visit(body: streams.Body) -> None:
        def one(item: Value) -> None:
            test = operators.truth(x, item if function is None else x.call(function, item))
            x.branch(test, lambda: body(item), lambda: None)

        streams.run(x, items, one)

    return streams.once(x, Stream(None, items.most, each=visit))


def _iter(x: Machine, values: Value) -> Value:
    items = streams.stream(x, values)
    return streams.once(x, Stream(items.size, items.most, items.at, items.each, items.rolls))


def _deque(x: Machine, iterable: Value = (), maxlen: Value = None) -> Value:
    if isinstance(maxlen, Live):
        raise x.refusal("a deque whose maxlen varies")
    items = streams.collect(x, iterable)
    if maxlen is None or sequences.most_of(items) <= maxlen:
        return x.new_list(items, Ring(maxlen))
    x.model("list_extend", ring := x.new_list((), Ring(maxlen)), items)
    return ring


def _copy(x: Machine, value: Value, is_deep: bool = False) -> Value:
    value = x.narrowed(value)

    def inner(each: Value) -> Value:
        return _copy(x, each, True) if is_deep else each

    if isinstance(value, Either):
        return x.split(value, lambda one: _copy(x, one, is_deep))
    if is_array(value):
        return x.model("array_copy", value)
    if (cls := class_of_object(value)) is None:
        is_nested = is_deep and isinstance(value, (Tup, tuple)) and is_tuple(value)
        return pack(class_of(value), map(inner, items_of(value))) if is_nested else value
    if is_list(value):
        items = x.content(value)
        copied = x.new_list(
            streams.collect(x, streams.mapped(x, streams.stream(x, items), inner))
            if is_deep and not isinstance(items, Dyn)
            else items,
            cls,
        )
        copied.room = x.find(value).room
        return copied
    real = () if isinstance(value, Live) else [key for key, _ in parts_of(value)]
    keys = dict.fromkeys([*real, *x.keys(value)])
    return x.new(cls, {key: inner(x.read(value, key)) for key in keys})


def _replace(x: Machine, thing: Value, /, **changes: Value) -> Value:
    def one(each: Value) -> Value:
        names = [field.name for field in dataclasses.fields(class_of(each)) if field.init]
        values = {name: attributes.get(x, each, name) for name in names if name not in changes}
        return x.call(class_of(each), **values, **changes)

    return x.split(thing, one)


def _slice(x: Machine, *args: Value) -> Value:
    return pack(Sliced(), args) if any(isinstance(each, Live) for each in args) else slice(*args)


def _unpack(x: Machine, layout: struct.Struct, memory: Value) -> Value:
    """Only gaps and floats are known, in an array of floats."""
    values, at = [], 0
    for gap in layout.format.removeprefix("=").split("f")[:-1]:
        at += int(gap.removesuffix("x") or 0) // 4
        values.append(subscripts.item(x, memory, at))
        at += 1
    return pack(tuple, values)


def _lent(x: Machine, value: Value) -> Value:
    def one(text: Value) -> Value:
        if (kind := scalar_kind(text)) is None:
            return text
        return Dyn(scalar(kind.name, LENT), x.scalar(text, kind))

    return x.split(value, one)


def _formatted(x: Machine, value: Value, spec: Value = "") -> Value:
    if isinstance(spec, Live):
        raise x.refusal("a format that is made at run time")
    return texts.written(x, [(value, "", spec)])


ALWAYS: dict[Any, Intrinsic] = {
    isinstance: _is_instance,
    type: _type,
    hasattr: _has,
    getattr: lambda x, thing, name, *default: attributes.get(x, thing, _name(x, name), *default),
    setattr: lambda x, thing, name, value: attributes.put(x, thing, _name(x, name), value),
    callable: lambda x, value: decided(x, value, lambda v: hasattr(class_of(v), "__call__")),  # noqa: B004
    len: operators.length,
    bool: lambda x, value=False: operators.truth(x, value),
    tuple: lambda x, values=(): streams.collect(x, values),
    list: lambda x, values=(): x.split(streams.collect(x, values), x.new_list),
    dict: lambda x, *args, **named: x.model("dict_copy", *args, **named),
    deque: _deque,
    SimpleNamespace: lambda x, **values: x.new(SimpleNamespace, dict(values)),
    range: _range,
    slice: _slice,
    enumerate: _enumerate,
    zip: lambda x, *values, strict=False: streams.once(
        x, streams.zipped(x, *values, strict=strict)
    ),
    map: _map,
    filter: _filter,
    iter: _iter,
    itertools.chain: lambda x, *values: streams.once(x, streams.chained(x, *values)),
    functools.partial: lambda x, *args, **named: pack(
        Bound(tuple(named)), (*args, *named.values())
    ),
    copy.copy: _copy,
    copy.deepcopy: lambda x, value: _copy(x, value, True),
    dataclasses.replace: _replace,
    operator.getitem: subscripts.item,
    operator.not_: lambda x, value: numbers.negation(x, operators.truth(x, value)),
    tuple.__getitem__: lambda x, items, at: x.split(
        at, lambda n: subscripts.plain_item(x, items, n)
    ),
    object.__init__: lambda x, thing: None,
    typing.cast: lambda x, kind, value: value,
    prelude.has_failed: lambda x: x.temp(BOOL, Helper("pd_has_failed", STATE)),
    prelude.lent: _lent,
    prelude.grow: sequences.append,
    prelude.shorten: sequences.shorten,
}
"""What is done for each, whatever it is given. They look at no more of an object than they need."""

ON_TEXT: dict[Any, Intrinsic] = {
    str: lambda x, value: texts.written(x, [(value, "s", "")]),
    repr: lambda x, value: texts.written(x, [(value, "r", "")]),
    format: _formatted,
}

MODELS: dict[Any, Any] = {
    sum: prelude.total,
    any: prelude.some,
    all: prelude.every,
    next: prelude.first,
    sorted: prelude.in_order,
    reversed: prelude.backwards,
    itertools.pairwise: prelude.pairs,
    functools.reduce: prelude.reduced,
}


def library_object(x: Machine, function: Any, args: tuple[Value, ...]) -> Value:
    """Call a getter of `operator`, or a struct's `unpack_from`. Return `MISSING` for any other."""
    if isinstance(function, (operator.attrgetter, operator.itemgetter)):

        def one(key: Any) -> Value:
            if isinstance(function, operator.itemgetter):
                return subscripts.item(x, args[0], key)
            return functools.reduce(functools.partial(attributes.get, x), key.split("."), args[0])

        values = [one(key) for key in function.__reduce__()[1]]
        return values[0] if len(values) == 1 else pack(tuple, values)
    owner = getattr(function, "__self__", None)
    if (
        isinstance(owner, struct.Struct)
        and function.__name__ == "unpack_from"
        and not x.in_users_code()
    ):
        return _unpack(x, owner, *args)
    if isinstance(owner, type) and function.__name__ == "_make":
        made = pack(owner, streams.unpacked(x, args[0], len(owner._fields)))  # type: ignore[attr-defined]
        if isinstance(made, Tup) and isinstance(args[0], Tup):
            made.in_c = args[0].in_c
        return made
    if owner is dict and function.__name__ == "fromkeys":
        return x.new(dict, dict.fromkeys(streams.unpacked(x, args[0]), (*args, None)[1]))
    if isinstance(owner, str) and function.__name__ == "join":
        return texts.joined(x, owner, *args)
    return MISSING


def method(x: Machine, thing: Value, name: str, /, *args: Value, **named: Value) -> Value:
    """Call a built-in method. Return `MISSING` if there is nothing for it but to run it."""
    cls = class_of(thing)
    if cls is dict and name in ("keys", "values", "items"):
        uses = {
            "keys": lambda k, v: k,
            "values": lambda k, v: v,
            "items": lambda *kv: pack(tuple, kv),
        }
        return streams.entries(x, thing, uses[name])
    if cls is dict and name == "clear":
        for key in x.keys(thing):
            x.write(thing, key, MISSING)
        return None
    if name == "_asdict":
        return x.new(dict, dict(zip(cls._fields, items_of(thing), strict=True)))
    if name == "_replace":
        values = dict(zip(cls._fields, items_of(thing), strict=True))
        return (
            pack(cls, (values | named).values())
            if named.keys() <= values.keys()
            else x.call(cls, **named)
        )
    if name == "__init__" and not args:
        return None
    if name == "join" and cls is str:
        return texts.joined(x, thing, *args)
    if cls is deque and name == "copy":
        return _copy(x, thing)
    if cls in (list, deque, dict) or is_tuple(thing):
        for prefix in (cls.__name__, "sequence"):
            if hasattr(prelude, f"{prefix}_{name}"):
                return x.model(f"{prefix}_{name}", thing, *args, **named)
    return MISSING


def member(x: Machine, cls: EnumMeta, value: Value) -> Value:
    """Return the member of an enum that has this value."""

    def among(members: list[Any]) -> Value:
        if not members:
            raise x.raising(ValueError(f"that is not a valid {cls.__name__}"))
        test = operators.truth(x, operators.binary(x, "==", value, members[0].value))
        return x.branch(test, lambda: members[0], lambda: among(members[1:]))

    return among(list(cls))


def named_tuple(x: Machine, cls: Any, args: tuple[Value, ...], named: dict[str, Value]) -> Value:
    values = cls._field_defaults | dict(zip(cls._fields, args, strict=False)) | named
    if len(args) > len(cls._fields) or values.keys() != set(cls._fields):
        raise x.raising(TypeError(f"{cls.__name__} takes the fields {', '.join(cls._fields)}"))
    return pack(cls, [values[name] for name in cls._fields])


def data_object(x: Machine, cls: Any, args: tuple[Value, ...], named: dict[str, Value]) -> Value:
    """Do what the `__init__` of a dataclass does."""
    if is_frozen(cls):
        with suppress(NotConstant):
            given = {name: x.constant(each) for name, each in named.items()}
            return numbers.computed(x, lambda: cls(*map(x.constant, args), **given))
    fields, values = dataclasses.fields(cls), {}
    positional = [each.name for each in fields if each.init and not each.kw_only]
    given = dict(zip(positional, args, strict=False)) | named
    for field in fields:
        if field.name in given:
            values[field.name] = given[field.name]
        elif field.default_factory is not dataclasses.MISSING:
            values[field.name] = x.call(field.default_factory)
        elif field.default is not dataclasses.MISSING:
            values[field.name] = field.default
        elif field.init:
            raise x.raising(TypeError(f"{cls.__name__}() needs the argument '{field.name}'"))
    if len(given) != len(args) + len(named) or not given.keys() <= values.keys():
        raise x.raising(TypeError(f"{cls.__name__}() takes {', '.join(values)}"))
    thing = x.new(cls, dict(values.items()))
    if hasattr(cls, "__post_init__"):
        x.call(cls.__post_init__, thing)
    return thing
