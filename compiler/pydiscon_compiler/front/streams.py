"""Iteration: over sequences, and through `zip`, `map` and their like, lazily as Python does."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from pydiscon_compiler.c import code
from pydiscon_compiler.c.code import Var
from pydiscon_compiler.c.kinds import (
    FLOAT,
    INT,
    MISSING,
    NEVER,
    SHORT,
    Row,
    is_data,
    is_numeric,
    join_rows,
)
from pydiscon_compiler.front import numbers, sequences
from pydiscon_compiler.front.homes import is_mutable
from pydiscon_compiler.front.machine import Machine
from pydiscon_compiler.front.sequences import class_of_object, is_list, most_of, size_of
from pydiscon_compiler.front.values import (
    Dyn,
    Either,
    Live,
    Obj,
    Stale,
    Stream,
    Tup,
    Value,
    is_array,
    is_tuple,
    pack,
    scalar_kind,
    span_of,
)

Body = Callable[[Value], None]
MOST_ITEMS = 1_000_000


def stream(x: Machine, value: Value) -> Stream:
    value = x.narrowed(value)
    if isinstance(value, Stream):
        if value.spent is not None:
            if x.cell(value.spent, "spent") is not MISSING or value.spent.born < x.loop_began:
                raise x.refusal("an iterator that is used twice", "Make a list of it")
            x.state.cells[value.spent, "spent"] = True
        return value
    if isinstance(value, (Either, Stale)):
        value = _one_tuple(x, x.split(value, lambda one: collect(x, one)))
    if is_list(value):
        size, items = size_of(x, first := x.peek(value)), _rows(x, first)
        now = (lambda: x.peek(value)) if isinstance(first, Dyn) or isinstance(value, Obj) else None

        def live(n: Value) -> Value:
            return sequences.item_at(x, now() if now and now() is not first else items(n), n)

        return Stream(size, most_of(first), live, rolls=_rolls(x, first))
    if is_tuple(value):
        items = _rows(x, value)
        at = lambda n: sequences.item_at(x, items(n), n)  # noqa: E731
        return Stream(size_of(x, value), most_of(value), at, rolls=_rolls(x, value))
    if isinstance(value, range):
        return counting(x, value.start, len(value), value.step)
    if is_array(value):
        return stream(x, x.model("array_rows", value))
    if class_of_object(value) is dict:
        return entries(x, value, lambda key, item: key)
    if is_mutable(value) or isinstance(value, Obj):
        return stream(x, x.model("iterated", value))
    if isinstance(value, Live) or not isinstance(value, Iterable):
        raise x.raising(TypeError("the object is not iterable"))
    if isinstance(value, Iterator):
        if x.fresh.get(id(value), (None, None))[1] is not x.guard:
            raise x.refusal("an iterator that was made earlier", "Keep a list and an index")
        x.native_changes += 1
    items_now = tuple(each for each, _ in zip(value, range(MOST_ITEMS), strict=False))
    return stream(x, x.thawed(items_now) if isinstance(value, Iterator) else items_now)


def _rows(x: Machine, items: Value) -> Callable[[Value], Value]:
    """Return what to index: a long tuple is put into a row ahead of the loop that reads it."""
    needs_row = not isinstance(items, (Dyn, tuple)) and most_of(items) > SHORT and _rolls(x, items)
    row = sequences.as_dyn(x, items) if needs_row else items
    return lambda n: row if isinstance(n, Dyn) else items


def _rolls(x: Machine, items: Value) -> bool:
    if isinstance(items, Dyn) or most_of(items) <= SHORT:
        return isinstance(items, Dyn) or all(map(scalar_kind, x.unrolled(items)))
    if isinstance(items, tuple):
        return (table := x.table(items)) is not None and is_numeric(table.kind)
    kind = x.kind_of(items)
    return isinstance(kind, Row) and is_numeric(kind)


def _one_tuple(x: Machine, value: Value) -> Value:
    """Return tuples of several lengths as one counted row."""
    if not isinstance(value, Either):
        return value
    kind = NEVER
    for key in x.families(value):
        kind = join_rows(kind, x.kind_of(value.options[key]))
    x.store(var := Var(kind), kind, value)
    return x.load(kind, var)


def counting(x: Machine, start: Value, size: Value, step: int) -> Stream:
    most = (span_of(size) or (0, MOST_ITEMS + 1))[1]
    if most > MOST_ITEMS:
        raise x.refusal(
            "a loop whose length has no bound that is known at build time",
            "Give it one, as in range(min(n, 100))",
        )
    at = lambda n: numbers.binary(x, "+", start, numbers.binary(x, "*", n, step))  # noqa: E731
    return Stream(size, max(most, 0), at)


def entries(x: Machine, mapping: Value, use: Callable[[Any, Value], Value]) -> Stream:
    """Go over a dict, some of whose keys may be absent."""
    keys = [key for key in x.keys(mapping) if x.read(mapping, key) is not MISSING]
    unsure = [key for key in keys if may_be_missing(x, x.read(mapping, key))]
    is_reordered = getattr(x.find(mapping), "is_reordered", False)
    if (len(unsure) > 1 or is_reordered) and x.in_users_code():
        raise x.refusal(
            "a loop over a dict whose keys come and go", "Give it all its keys at first"
        )
    if not unsure:
        at = lambda n: use(keys[n], x.read(mapping, keys[n]))  # noqa: E731
        return Stream(len(keys), len(keys), at, rolls=False)

    def visit(body: Body) -> None:
        def one(key: Any, value: Value) -> None:
            if value is not MISSING:
                body(use(key, value))

        for key in keys:
            x.split(x.read(mapping, key), partial(one, key))

    return Stream(None, len(keys), each=visit)


def may_be_missing(x: Machine, value: Value) -> bool:
    return isinstance(value, Either) and any(value.options[k] is MISSING for k in x.families(value))


def each(x: Machine, value: Value, body: Body) -> None:
    def over(one: Value) -> None:
        x.looped_over.append(x.find(one) if is_list(one) else None)
        try:
            run(x, stream(x, one), body)
        finally:
            x.looped_over.pop()

    x.split(value, over)


def run(x: Machine, items: Stream, body: Body) -> None:
    if (at := items.at) is not None:
        x.count(items.size, items.most, lambda n: body(at(n)), items.rolls)
    elif items.each is not None:
        items.each(body)


def indexed(x: Machine, value: Value) -> Stream:
    items = stream(x, value)
    return items if items.at else stream(x, _gathered(x, items))


def once(x: Machine, items: Stream) -> Stream:
    """Make it an iterator."""
    items.spent = x.new(None, {})
    return items


def collect(x: Machine, value: Value) -> Value:
    """Return the items as a plain tuple."""
    value = x.narrowed(value)
    if isinstance(value, Either):
        return x.split(value, lambda one: collect(x, one))
    if is_list(value):
        return x.content(value)
    if is_tuple(value):
        is_plain = isinstance(value, Dyn) or getattr(value, "cls", type(value)) is tuple
        return value if is_plain else pack(tuple, x.unrolled(value))
    items = stream(x, value)
    if items.at is None or isinstance(items.size, Dyn):
        return _gathered(x, items)
    at, found, rolled = items.at, dict[int, Value](), list[Dyn]()

    def keep(n: Value) -> None:
        item = at(n)
        if not isinstance(n, Dyn):
            found[n] = item
            if items.size > SHORT and _varies(item):
                x.emitted += 1  # It would take a statement to keep it, so a loop is shorter.
            return rolled.clear()
        kind = Row(x.kind_of(item), items.size, False)
        if not is_data(kind):
            raise x.refusal("a long list of objects that are made at run time")
        x.store(code.item(var := Var(kind), x.scalar(n, INT)), kind.item, item)
        rolled[:] = [Dyn(kind, var)]
        return None

    x.count(items.size, items.most, keep, items.rolls)
    return rolled[0] if rolled else pack(tuple, [found[n] for n in range(items.size)])


def _varies(item: Value) -> bool:
    """Tell whether it is data that only C knows."""
    return isinstance(item, Dyn) or (
        isinstance(item, Tup) and is_tuple(item) and any(map(_varies, item.items))
    )


def _gathered(x: Machine, items: Stream) -> Value:
    found = x.new_list(())
    found.room = items.most if items.most <= MOST_ITEMS else None
    run(x, items, lambda item: sequences.append(x, found, item))
    content = x.peek(found)
    return Dyn(content.kind, content.expr) if isinstance(content, Dyn) else content


def unpacked(x: Machine, value: Value, count: int | None = None) -> tuple[Value, ...]:
    """Return the items, which must be so many, or else as many as is known at build time."""
    items = _one_tuple(x, collect(x, value))
    if count is None:
        return x.unrolled(items)

    def refuse() -> None:
        raise x.raising(ValueError(f"there are not {count} values to unpack"))

    x.branch(numbers.binary(x, "!=", size_of(x, items), count), refuse, lambda: None)
    return tuple(sequences.item_at(x, items, n) for n in range(count))


def mapped(x: Machine, items: Stream, change: Callable[[Value], Value]) -> Stream:
    if (at := items.at) is not None:
        return Stream(items.size, items.most, lambda n: change(at(n)), rolls=items.rolls)
    return Stream(None, items.most, each=lambda body: run(x, items, lambda e: body(change(e))))


def zipped(x: Machine, *values: Value, strict: bool = False) -> Stream:
    parts: list[Any] = [indexed(x, each) for each in values]
    if not parts:
        return stream(x, ())

    def refuse() -> None:
        raise x.raising(ValueError("the arguments of zip() differ in length"))

    size = parts[0].size
    for part in parts[1:]:
        if strict:
            x.branch(numbers.binary(x, "!=", size, part.size), refuse, lambda: None)
            size = size if isinstance(part.size, Dyn) else part.size
        else:
            size = numbers.extreme(x, "<", size, part.size)
    most, rolls = min(part.most for part in parts), all(part.rolls for part in parts)
    return Stream(size, most, lambda n: pack(tuple, [part.at(n) for part in parts]), rolls=rolls)


def chained(x: Machine, *values: Value) -> Stream:
    parts = [stream(x, each) for each in values]

    def visit(body: Body) -> None:
        for part in parts:
            run(x, part, body)

    return Stream(None, sum(part.most for part in parts), each=visit)


def concatenated(x: Machine, *values: Value) -> Value:
    """Return one tuple of the items of all. Long rows are copied in loops."""
    parts = [_one_tuple(x, collect(x, each)) for each in values]
    if any(isinstance(part, Dyn) and part.kind.counted for part in parts):
        return collect(x, chained(x, *parts))
    if not any(isinstance(part, Dyn) and part.kind.size > SHORT for part in parts):
        items = pack(tuple, [each for part in parts for each in x.unrolled(part)])
        is_long = isinstance(items, Tup) and len(items.items) > SHORT
        is_alike = is_long and all(isinstance(e, Dyn) and e.kind is FLOAT for e in items.items)
        return sequences.as_dyn(x, items) if is_alike else items
    joined: Any = NEVER
    for part in parts:
        joined = join_rows(joined, x.kind_of(part))
    kind, start = Row(joined.item, sum(map(most_of, parts)), False), 0
    var = Var(kind)
    for part in parts:

        def copy(n: Value, part: Value = part, start: int = start) -> None:
            place = code.item(var, x.scalar(numbers.binary(x, "+", n, start), INT))
            x.store(place, kind.item, sequences.item_at(x, part, n))

        x.count(most_of(part), most_of(part), copy, isinstance(part, Dyn))
        start += most_of(part)
    return Dyn(kind, var)
