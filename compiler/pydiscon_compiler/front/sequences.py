"""Tuples, lists and deques: their lengths, their items, and changes to them."""

import ast
from typing import Any

from pydiscon_compiler.c import code
from pydiscon_compiler.c.code import Var
from pydiscon_compiler.c.kinds import INT, NEVER, Kind, Row, as_row, is_data, join
from pydiscon_compiler.front import numbers
from pydiscon_compiler.front.homes import Home, is_mutable
from pydiscon_compiler.front.machine import Machine
from pydiscon_compiler.front.values import (
    CONTENT,
    Dyn,
    Live,
    Obj,
    Tup,
    Unreachable,
    Value,
    class_of_real,
    is_number,
    is_sequence_class,
    items_of,
    pack,
    span_of,
)

TRIMMED_ROOM = 2000
"""Items that a list may gain, if the function that adds to it also takes from it."""


def class_of_object(value: Value) -> Any:
    """Return the `cls` of a mutable object, ours or real, or else None."""
    if isinstance(value, Live):
        return value.cls if isinstance(value, Obj) else None
    return class_of_real(value) if is_mutable(value) else None


def is_list(value: Value) -> bool:
    """Tell whether it is a list or a deque."""
    return is_sequence_class(class_of_object(value)) and not hasattr(value, "dtype")


def size_of(x: Machine, items: Value) -> Value:
    """`items` is a tuple, or what `peek` gives."""
    return x.size_of_row(items) if isinstance(items, Dyn) else len(items_of(items))


def most_of(items: Value) -> int:
    return items.kind.size if isinstance(items, Dyn) else len(items_of(items))


def as_dyn(x: Machine, items: Value) -> Dyn:
    """Return a tuple as a row, which can take an index that only C knows."""
    if isinstance(items, Dyn):
        return items
    if isinstance(items, tuple) and (table := x.table(items)):
        return table
    kind = as_row(x.kind_of(items))
    return Dyn(kind, x.variable(items, kind))


def item_at(x: Machine, items: Value, at: Value) -> Value:
    """The index must be in range."""
    if isinstance(items, Dyn) or isinstance(at, Dyn):
        return x.row_item(as_dyn(x, items), at)
    return (items.items if isinstance(items, Tup) else items)[at]


def checked_index(x: Machine, at: Value, size: Value) -> Value:
    """Return an index from the start that is in range."""
    if not is_number(at) or numbers.rank_of(at) not in ("bool", "int"):
        if isinstance(at, Dyn) and "mixed" in at.kind.marks:
            raise x.refusal("an index that is a float on some path", "Use int() of it")
        raise x.raising(TypeError("indices must be integers or slices"))
    span, sizes = span_of(at), span_of(size)
    assert sizes
    if span and span[0] >= 0 and span[1] < sizes[0]:
        return at if isinstance(at, Dyn) else int(at)
    if span and -sizes[0] <= span[0] and span[1] < 0:
        return numbers.binary(x, "+", size, at)
    if sizes[1] == 0 or (not isinstance(at, Dyn) and not -sizes[1] <= at < sizes[1]):
        raise x.raising(IndexError("index out of range"))
    expr = x.failing("pd_index", IndexError, x.scalar(at, INT), x.scalar(size, INT))
    return x.temp(INT, expr, (0, sizes[1] - 1))


def get_item(x: Machine, items: Value, at: Value) -> Value:
    at = checked_index(x, at, size_of(x, items))
    is_few = isinstance(at, Dyn) and not isinstance(items, Dyn) and most_of(items) <= 64
    if is_few and not (is_data(x.kind_of(items)) or (isinstance(items, tuple) and x.table(items))):
        return each_case(x, at, 0, most_of(items), lambda n: item_at(x, items, n))
    return item_at(x, items, at)


def each_case(x: Machine, at: Dyn, first: int, end: int, use: Any) -> Value:
    """Use each number that an integer may be, in a branch of its own."""
    if first >= end - 1:
        return use(first)
    test = numbers.binary(x, "==", at, first)
    return x.branch(test, lambda: use(first), lambda: each_case(x, at, first + 1, end, use))


def set_item(x: Machine, thing: Value, at: Value, value: Value) -> None:
    """The index must be in range."""
    place = x.find(thing)
    if isinstance(place, Home) and place.length is not None:
        if isinstance(at, Dyn):
            each_case(x, at, 0, place.length, lambda n: x.write(place, n, value))
        else:
            x.write(place, at, value)
    elif isinstance(place, Obj) and not any(isinstance(each, Dyn) for each in (at, x.peek(place))):
        items = items_of(x.peek(place))
        x.write(place, CONTENT, pack(tuple, (*items[:at], value, *items[at + 1 :])))
    else:
        row = editable(x, place, x.kind_of(value))
        x.store(code.item(row.expr, x.scalar(at, INT)), row.kind.item, value)
        x.hosted(value, place)


def editable(x: Machine, place: Obj | Home, item: Kind, grows: int = 0) -> Dyn:
    """Return a list's row, made fit to take such an item. `grows` is the change in its length."""
    if isinstance(place, Home):
        slot = x.changing(place, CONTENT)
        if grows and place.room is None:
            _make_room(x, place)
        if not is_data(item):
            x.hold_objects(place)
        x.written(slot)
        if slot.kind is NEVER:
            raise Unreachable
        row = as_row(slot.kind)
        x.widen(slot, Row(join(row.item, item), row.size, row.counted))
        return Dyn(slot.kind, slot.member, owner=place)
    x.touch(place)
    content = x.peek(place)
    row = as_row(x.kind_of(content))
    size = max(place.room or row.size + 1, row.size) if grows > 0 else row.size
    kind = Row(join(row.item, item), size, row.counted or grows != 0)
    if isinstance(content, Dyn) and content.owner is place and content.kind is kind:
        return content
    x.store(var := Var(kind), kind, content)
    own = x.state.cells[place, CONTENT] = Dyn(kind, var, owner=place)
    return own


def _resized(x: Machine, thing: Value) -> Obj | Home:
    if (place := x.find(thing)) in x.looped_over and x.in_users_code():
        raise x.refusal("a change to the length of a list, in a loop over it", "Loop over a copy")
    return place


def _make_room(x: Machine, home: Home) -> None:
    """Let a list grow whose function also takes items out of it, and end this path."""
    node = next(f.source.node for f in reversed(x.now.frames) if not f.source.module.is_hidden)
    is_trimmed = any(
        isinstance(n, ast.Delete) or getattr(n, "attr", "") in ("pop", "popleft")
        for n in ast.walk(node)
    )
    if not is_trimmed or home.length is not None:
        raise x.refusal(
            "a list in the state whose length changes",
            "Use a list of fixed length, a deque with a maxlen, or a Delay",
        )
    slot = x.slot(home, CONTENT)
    home.room = as_row(slot.kind).size + TRIMMED_ROOM
    x.widen(slot, Row(NEVER, home.room, True))
    raise Unreachable


def append(x: Machine, thing: Value, value: Value) -> None:
    place = _resized(x, thing)
    if isinstance(place, Obj):
        content = x.peek(place)
        if not isinstance(content, Dyn) and not (place.room and x.loop_began > place.born):
            return x.write(place, CONTENT, pack(tuple, (*items_of(content), value)))
    row = editable(x, place, x.kind_of(value), 1)
    count = x.temp(INT, code.part(row.expr, "count"), (0, row.kind.size))

    def overflow() -> None:
        name = place.path[-1] if isinstance(place, Home) else "a list"
        raise x.raising(MemoryError(f"{name} has room for only {row.kind.size} items in C"))

    if isinstance(place, Home) and getattr(place.cls, "most", None) is None:
        x.branch(numbers.binary(x, ">=", count, row.kind.size), overflow, lambda: None)
    x.store(code.item(row.expr, count.expr), row.kind.item, value)
    x.emit(code.Assign(code.part(row.expr, "count"), code.binary("+", count.expr, code.TRUE)))
    x.hosted(value, place)
    return None


def shorten(x: Machine, thing: Value, size: Value) -> None:
    """Keep the first so many items."""
    place = _resized(x, thing)
    if isinstance(place, Obj) and not any(isinstance(e, Dyn) for e in (size, x.peek(place))):
        x.write(place, CONTENT, pack(tuple, items_of(x.peek(place))[:size]))
    else:
        row = editable(x, place, NEVER, -1)
        x.emit(code.Assign(code.part(row.expr, "count"), x.scalar(size, INT)))


def replace_items(x: Machine, thing: Value, items: Value) -> None:
    place = x.find(thing)
    if isinstance(place, Home) and place.room is None and place.length is None:
        if not isinstance(size := size_of(x, items), int) or size != size_of(x, x.peek(place)):
            editable(x, place, NEVER, 1)
        if not is_data(x.kind_of(items)):
            x.hold_objects(place)
    x.write(place, CONTENT, items)
    if isinstance(place, Home) and place.length is None:
        x.hosted(items, place)
