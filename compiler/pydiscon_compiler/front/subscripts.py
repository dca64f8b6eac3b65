"""Reading, assigning and deleting `a[i]`."""

import operator
from contextlib import suppress
from typing import Any

from pydiscon_compiler.c import code
from pydiscon_compiler.c.kinds import INT, MISSING
from pydiscon_compiler.front import natives, numbers, sequences, streams, texts
from pydiscon_compiler.front.attributes import class_of, special
from pydiscon_compiler.front.machine import Machine
from pydiscon_compiler.front.operators import by_key, length, natively
from pydiscon_compiler.front.sequences import is_list
from pydiscon_compiler.front.values import (
    Dyn,
    Either,
    Live,
    NotConstant,
    Outside,
    Sliced,
    Stale,
    Stream,
    Value,
    is_array,
    is_tuple,
    pack,
    shape_of,
)


def item(x: Machine, holder: Value, at: Value) -> Value:
    holder = x.narrowed(holder)
    if isinstance(holder, (Either, Stale)):
        return x.split(holder, lambda one: item(x, one, at))
    if method := special(holder, "__getitem__"):
        return x.call(method, holder, at)
    return x.split(at, lambda one: plain_item(x, holder, one))


def plain_item(x: Machine, holder: Value, at: Value) -> Value:
    if isinstance(holder, Outside):
        return x.temp(holder.kind, holder.read(_outside(x, holder, at)))
    if is_array(holder):
        return x.model("array_item", holder, at)
    if class_of(holder) is dict:

        def absent() -> Value:
            raise x.raising(KeyError("the key" if isinstance(at, Live) else at))

        def present(key: Any) -> Value:
            value = x.read(holder, key)
            if value is MISSING or streams.may_be_missing(x, value) or isinstance(value, Stale):
                return x.split(value, lambda one: absent() if one is MISSING else one)
            return value

        return by_key(x, holder, at, present, absent)
    if is_list(holder) or is_tuple(holder):
        if isinstance(at, slice) or shape_of(at, Sliced):
            found = _slice(x, holder, at)
            return x.new_list(found) if is_list(holder) else found
        items = x.peek(holder) if is_list(holder) else holder
        return sequences.get_item(
            x,
            tuple(iter(items)) if isinstance(items, tuple) and type(items) is not tuple else items,
            at,
        )
    if isinstance(at, Dyn) and isinstance(holder, (str, range)):
        return sequences.get_item(x, tuple(holder), at)
    with suppress(NotConstant):
        return natives.run(x, operator.getitem, (holder, at), {})
    return natively(x, operator.getitem, "[]", holder, at)


def _outside(x: Machine, holder: Outside, at: Value) -> code.Expr:
    return code.Part("{}[{}]", (holder.expr, x.scalar(at, INT)), code.ATOM, (code.ATOM, 0))


def _places(x: Machine, holder: Value, at: Value) -> range:
    size = length(x, holder)
    if isinstance(size, Dyn) or not isinstance(at, slice):
        raise x.refusal("a slice whose ends are not known at build time", "Index in a loop")
    return numbers.computed(x, operator.getitem, range(size), at)  # type: ignore[no-any-return]


def _slice(x: Machine, holder: Value, at: Value) -> Value:
    if at == slice(None):
        return streams.collect(x, holder)
    places, items = _places(x, holder, at), streams.collect(x, holder)
    if not isinstance(items, Dyn):
        return pack(tuple, x.unrolled(items)[at])
    picked: Stream = streams.mapped(x, streams.stream(x, places), lambda n: x.row_item(items, n))
    return streams.collect(x, picked)


def set_item(x: Machine, holder: Value, at: Value, value: Value) -> None:
    """A value of `MISSING` deletes it."""
    holder, at = x.narrowed(holder), x.narrowed(at)
    if isinstance(holder, (Either, Stale)) or isinstance(at, Either):
        x.split(holder, lambda one: x.split(at, lambda key: set_item(x, one, key, value)))
    elif isinstance(holder, Outside):
        x.split(
            value,
            lambda v: x.emit(
                code.Assign(_outside(x, holder, at), holder.written(x.scalar(v, holder.kind)))
            ),
        )
    elif method := special(holder, "__delitem__" if value is MISSING else "__setitem__"):
        x.call(method, holder, at, *(() if value is MISSING else (value,)))
    elif is_array(holder):
        x.model("set_array_item", holder, at, value)
    elif class_of(holder) is dict:
        _set_key(x, holder, at, value)
    elif not is_list(holder):
        x.call(operator.setitem, holder, at, value)
    elif isinstance(at, slice) or shape_of(at, Sliced):
        _set_slice(x, holder, at, () if value is MISSING else streams.collect(x, value))
    elif value is MISSING:
        x.model("list_pop", holder, at)
    else:
        sequences.set_item(x, holder, sequences.checked_index(x, at, length(x, holder)), value)


def _set_key(x: Machine, holder: Value, key: Value, value: Value) -> None:
    def write(known: Any) -> None:
        x.write(holder, known, value)

    def absent() -> None:
        raise x.raising(MemoryError("a dict cannot get a new key in C"))

    if isinstance(key, Dyn) and (key.kind.name == "bool" or isinstance(key.kind.name, type)):
        texts.each_member(x, key, write)
    elif isinstance(key, Live) and not x.keys(holder):
        raise x.refusal("a dict whose keys are found at run time", "Give it all its keys at first")
    else:
        by_key(x, holder, key, write, absent)


def _set_slice(x: Machine, holder: Value, at: Value, given: Value) -> None:
    if at != slice(None):
        _places(x, holder, at)
        items = list(streams.unpacked(x, holder))
        numbers.computed(x, operator.setitem, items, at, x.unrolled(given))
        given = pack(tuple, items)
    sequences.replace_items(x, holder, given)
