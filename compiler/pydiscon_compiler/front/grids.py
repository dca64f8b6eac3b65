"""NumPy's arrays: their memory, views of it, and loops over their items."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from pydiscon_compiler.c import code
from pydiscon_compiler.c.code import Expr, Var
from pydiscon_compiler.c.kinds import FROM_NUMPY, INT, NUMBERS, SHORT, Row, scalar
from pydiscon_compiler.front import numbers, sequences, streams
from pydiscon_compiler.front.machine import Machine
from pydiscon_compiler.front.values import (
    Buffer,
    Dyn,
    Either,
    Stale,
    Tup,
    Value,
    View,
    is_array,
    is_number,
    is_tuple,
    pack,
)

Indices = Sequence[Value]
Dtype = np.dtype[Any]
DTYPES: dict[str, Dtype] = dict(
    zip(NUMBERS, map(np.dtype, (bool, np.int64, float, complex)), strict=True)
)
_RANKS = {"b": "bool", "i": "int", "u": "int", "f": "float", "c": "complex"}


class Grid(NamedTuple):
    """Anything that NumPy takes for an array."""

    shape: tuple[int, ...]
    dtype: Dtype
    at: Callable[[Indices], Value]

    def spread(self, indices: Indices) -> Value:
        """Return the item that broadcasting puts at these indices."""
        own = indices[len(indices) - len(self.shape) :]
        return self.at([0 if size == 1 else n for n, size in zip(own, self.shape, strict=True)])


def lifted(x: Machine, array: Value) -> Tup:
    """Return an array as a view of a buffer, which is a real array if it was one."""
    if isinstance(array, Tup):
        return array
    if type(array) is not np.ndarray:
        raise x.refusal(f"a {type(array).__name__}", "Use np.asarray of it, and @ for products")
    if array.dtype.kind not in _RANKS:
        raise x.refusal(f"an array of {array.dtype}", "Use an array of numbers, or a list")
    memory = array
    while isinstance(memory.base, np.ndarray) and memory.base.dtype == array.dtype:
        memory = memory.base
    if not (memory.flags.c_contiguous or memory.flags.f_contiguous):
        return lifted(x, x.constant(array).copy())
    start = (array.ctypes.data - memory.ctypes.data) // array.itemsize
    strides = tuple(n // array.itemsize for n in array.strides)
    return Tup(View(array.shape, strides, array.dtype), (memory, start))


def cast(x: Machine, value: Value, dtype: Dtype, *marks: str) -> Value:
    """Return a number as an array of this type holds it."""
    rank = _RANKS[dtype.kind]
    if isinstance(value, (Either, Stale)):
        return x.split(value, lambda one: cast(x, one, dtype, *marks))
    if not is_number(value):
        raise x.refusal("an array of what is not a number", "Use a list")
    if not isinstance(value, Dyn):
        made = numbers.computed(x, DTYPES[rank].type, value)
        return made if marks else made.item()
    if NUMBERS.index(numbers.rank_of(value)) > NUMBERS.index(rank):
        if rank == "float":
            raise x.refusal("a complex number in a real array", "Take its .real")
        value = numbers.truth(x, value) if rank == "bool" else numbers.rounded(x, "trunc", value)
    kind = scalar(rank, *marks)
    return Dyn(kind, x.scalar(value, kind), value.span)


def item_of(x: Machine, value: Value, dtype: Dtype) -> Value:
    """Return it as NumPy's scalar."""
    return cast(x, value, dtype, FROM_NUMPY)


def place(x: Machine, array: Tup, indices: Indices) -> Value:
    at = array.items[1]
    for n, stride in zip(indices, array.cls.strides, strict=True):
        step = numbers.binary(x, "*", n, abs(stride)) if stride else 0
        at = numbers.binary(x, "+" if stride > 0 else "-", at, step)
    return at


def grid(x: Machine, value: Value) -> Grid:
    value = x.narrowed(value)
    if is_array(value):
        return _of_array(x, lifted(x, value))
    if is_number(value):
        dtype = value.dtype if isinstance(value, np.generic) else DTYPES[numbers.rank_of(value)]
        return Grid((), dtype, lambda indices: item_of(x, value, dtype))
    if isinstance(value, Either):
        one = x.split(value, lambda each: copied(x, grid(x, each)))
        return _unlike(x) if isinstance(one, Either) else grid(x, one)
    if not (is_tuple(value) or sequences.is_list(value) or isinstance(value, range)):
        raise x.refusal("an array of what is not a number", "Give it numbers, lists or arrays")
    items = streams.collect(x, value)
    if isinstance(items, Dyn) and items.kind.counted:
        return _unlike(x)
    size = sequences.most_of(items)
    if size and (isinstance(items, Dyn) or all(map(is_number, x.unrolled(items)))):
        first = grid(x, sequences.item_at(x, items, 0))
        dtype = (
            first.dtype
            if isinstance(items, Dyn)
            else _widest(grid(x, e) for e in x.unrolled(items))
        )
        row = items if isinstance(items, (Dyn, tuple)) else sequences.as_dyn(x, items)

        def at(indices: Indices) -> Value:
            n, *rest = indices
            return item_of(
                x,
                grid(x, sequences.item_at(x, row if isinstance(n, Dyn) else items, n)).at(rest),
                dtype,
            )

        return Grid((size, *first.shape), dtype, at)
    return grid(x, stacked(x, [grid(x, each) for each in x.unrolled(items)]))


def _unlike(x: Machine) -> Grid:
    raise x.refusal("an array whose shape varies at run time", "Give it one shape")


def _widest(grids: Any) -> Dtype:
    return np.result_type(*(each.dtype for each in grids))


def _of_array(x: Machine, array: Tup) -> Grid:
    view, memory = array.cls, x.narrowed(array.items[0])
    content = x.split(memory, x.content if isinstance(memory, Either) else x.peek)
    row = sequences.as_dyn(x, content) if isinstance(content, Tup) else content

    def at(indices: Indices) -> Value:
        where = place(x, array, indices)
        value = sequences.item_at(x, row if isinstance(where, Dyn) else content, where)
        value = numbers.parts(x, value)[view.part == "imag"] if view.part else value
        return item_of(x, value, view.dtype)

    return Grid(view.shape, view.dtype, at)


def loops(
    x: Machine, shape: Sequence[int], body: Callable[[Indices], object], work: int = 1
) -> None:
    """Run the body at all indices: one after the other if there is little to do, or in C loops."""
    in_c = is_long(shape, work)

    def level(indices: list[Value]) -> None:
        if len(indices) == len(shape):
            body(indices)
            return
        size = shape[len(indices)]
        count = Dyn(INT, Expr(str(size)), (size, size)) if in_c and size > 1 else size
        x.count(count, size, lambda n: level([*indices, n]), in_c)

    level([])


def is_long(shape: Sequence[int], work: int = 1) -> bool:
    return math.prod(shape) > SHORT or (
        math.prod(shape) > 1 and math.prod(shape) * work > 4 * SHORT
    )


def new_array(x: Machine, shape: tuple[int, ...], dtype: Dtype, content: Value) -> Tup:
    if dtype not in DTYPES.values():
        raise x.refusal(f"arithmetic in {dtype}", "Use .astype(float) in `prepare`")
    strides = tuple(math.prod(shape[n + 1 :]) for n in range(len(shape)))
    memory = x.new_list(content, Buffer)
    if isinstance(content, Dyn):
        content.owner = memory
    return Tup(View(shape, strides, dtype), (memory, 0))


def blank(x: Machine, shape: tuple[int, ...], dtype: Dtype) -> Tup:
    """Return an array that must be assigned in full."""
    size = math.prod(shape)
    kind = Row(scalar(_RANKS[dtype.kind]), size, False)
    return new_array(
        x, shape, dtype, Dyn(kind, Var(kind)) if size > SHORT else (dtype.type(0).item(),) * size
    )


def generated(
    x: Machine, shape: tuple[int, ...], dtype: Dtype, at: Callable[[Indices], Value], work: int = 1
) -> Value:
    """Return a new array of these items, or the one item if it has no shape."""
    if not is_long(shape, work):
        items = [cast(x, at(indices), dtype) for indices in np.ndindex(*shape)]
        array = new_array(x, shape, dtype, pack(tuple, items))
        return array if shape else item_of(x, items[0], dtype)
    kind = Row(scalar(_RANKS[dtype.kind]), math.prod(shape), False)
    array = new_array(x, shape, dtype, Dyn(kind, var := Var(kind)))

    def keep(indices: Indices) -> None:
        value = cast(x, at(indices), dtype)
        x.store(code.item(var, x.scalar(place(x, array, indices), INT)), kind.item, value)

    loops(x, shape, keep, work)
    return array


def copied(x: Machine, source: Grid, dtype: Dtype | None = None) -> Value:
    dtype = DTYPES[_RANKS[source.dtype.kind]] if dtype is None else dtype
    if not source.shape:
        return new_array(x, (), dtype, pack(tuple, [cast(x, source.at(()), dtype)]))
    return generated(x, source.shape, dtype, source.at)


def stacked(x: Machine, parts: list[Grid]) -> Value:
    if len({each.shape for each in parts}) > 1:
        raise x.raising(ValueError("the parts of an array differ in shape"))
    shape, dtype = (
        (len(parts), *(parts[0].shape if parts else ())),
        _widest(parts) if parts else DTYPES["float"],
    )
    array = blank(x, shape, dtype)
    for n, part in enumerate(parts):
        assign(x, rows(x, array, n), lambda part=part: part.at)  # type: ignore[misc]
    return array


def rows(x: Machine, array: Tup, at: Value) -> Tup:
    """Return the view at an index of the first axis, which must be in range."""
    view = array.cls
    start = place(x, array, [at, *[0] * (len(view.shape) - 1)])
    return Tup(
        View(view.shape[1:], view.strides[1:], view.dtype, view.part), (array.items[0], start)
    )


def put(x: Machine, array: Tup, where: Value, value: Value) -> None:
    view, memory = array.cls, x.narrowed(array.items[0])
    if isinstance(memory, Either):
        x.split(memory, lambda one: put(x, Tup(view, (one, array.items[1])), where, value))
        return
    value = cast(x, value, view.dtype)
    if view.part:
        real, imaginary = numbers.parts(x, sequences.item_at(x, x.peek(memory), where))
        value = numbers.joined(x, *((value, imaginary) if view.part == "real" else (real, value)))
    sequences.set_item(x, memory, where, value)


def make_writable(x: Machine, array: Tup, in_c: bool) -> None:
    """Call before the loops that assign to it, and before a grid of it is made for those."""
    view = array.cls
    if view.dtype not in DTYPES.values():
        raise x.refusal(f"a change to an array of {view.dtype}", "Use .astype(float)")
    if in_c:
        item = scalar("complex" if view.part else _RANKS[view.dtype.kind])
        x.split(array.items[0], lambda one: sequences.editable(x, x.find(one), item) and None)


def assign(x: Machine, array: Tup, source: Callable[[], Callable[[Indices], Value]]) -> None:
    """`source` gives the function from indices to values."""
    make_writable(x, array, is_long(array.cls.shape))
    at = source()
    loops(x, array.cls.shape, lambda indices: put(x, array, place(x, array, indices), at(indices)))


@lru_cache(maxsize=4)
def _counting(size: int) -> Any:
    return np.arange(size)


def rearranged(x: Machine, array: Tup, change: Callable[[Any], Any]) -> tuple[Tup, Any]:
    """Let NumPy index or reshape an array of the places of the items.

    Return the view and None, if that gave a view. Else return the array, and the places from its
    first item.
    """
    view = array.cls
    reaches = [(size - 1) * stride for size, stride in zip(view.shape, view.strides, strict=True)]
    first = -sum(min(reach, 0) for reach in reaches) if all(view.shape) else 0
    memory = _counting(sum(map(abs, reaches)) + 1)
    steps = [stride * memory.itemsize for stride in view.strides]
    places = numbers.computed(
        x, change, np.lib.stride_tricks.as_strided(memory[first:], view.shape, steps)
    )
    if places.ndim and places.size and not np.may_share_memory(places, memory):
        return array, places - first
    start = numbers.binary(
        x, "+", array.items[1], int(places.flat[0]) - first if places.size else 0
    )
    strides = tuple(step // memory.itemsize for step in places.strides)
    return Tup(View(places.shape, strides, view.dtype, view.part), (array.items[0], start)), None


def flat_view(array: Tup) -> Tup:
    """Return a view in which the index is the distance from the array's first item."""
    return Tup(View((2,), (1,), array.cls.dtype, array.cls.part), array.items)


def gathered(x: Machine, array: Tup, places: Any) -> Value:
    source, table = (
        _of_array(x, flat_view(array)),
        _of_array(x, lifted(x, np.ascontiguousarray(places))),
    )
    return generated(
        x, places.shape, DTYPES[_RANKS[source.dtype.kind]], lambda n: source.at([table.at(n)])
    )


def accumulated(
    x: Machine, shape: Sequence[int], first: Value, step: Callable[[Value, Indices], Value]
) -> Value:
    total = x.new(None, {"total": first})

    def add(indices: Indices) -> None:
        x.state.cells[total, "total"] = step(x.cell(total, "total"), indices)

    loops(x, shape, add)
    return x.cell(total, "total")
