"""Reading and assigning the items and slices of NumPy's arrays."""

from typing import Any

import numpy as np

from pydiscon_compiler.front import array_prelude, grids, numbers, sequences
from pydiscon_compiler.front.grids import Indices, grid, lifted
from pydiscon_compiler.front.machine import Machine
from pydiscon_compiler.front.values import (
    Dyn,
    Either,
    Live,
    NotConstant,
    Sliced,
    Tup,
    Value,
    View,
    is_array,
    is_number,
    is_tuple,
    same,
    shape_of,
)


def _index(x: Machine, array: Tup, at: Value) -> tuple[Tup, Any]:
    """Return as `grids.rearranged` does. An integer may be known only in flight."""
    parts = list(x.unrolled(at)) if is_tuple(at) else [at]
    takes = [_axes_taken(part) for part in parts]
    axis, view, start = 0, array.cls, array.items[1]
    for n, part in enumerate(map(x.narrowed, parts)):
        line = Tup(View((0,), view.strides[axis : axis + 1], view.dtype), (None, start))
        size = view.shape[axis] if axis < len(view.shape) else 0
        if isinstance(part, Dyn) and is_number(part) and size:
            start, parts[n] = grids.place(x, line, [sequences.checked_index(x, part, size)]), 0
        elif width := _window(part, size):
            start, parts[n] = grids.place(x, line, part.items[:1]), slice(width)
        elif isinstance(part, Live):
            parts[n] = _constant_index(x, part)
        axis += len(view.shape) - sum(takes) if part is Ellipsis else takes[n]
    moved = Tup(view, (array.items[0], start))
    return grids.rearranged(x, moved, lambda places: places[tuple(parts)])


def _axes_taken(part: Value) -> int:
    is_mask = isinstance(part, np.ndarray) and part.dtype.kind == "b"
    return 0 if part is None or part is Ellipsis else part.ndim if is_mask else 1


def _window(part: Value, size: int) -> int:
    """Return the length of a slice `n : n + length` that is sure to lie inside, or else 0."""
    start, stop, step = part.items if shape_of(part, Sliced) else (None, None, None)
    if not (isinstance(start, Dyn) and isinstance(stop, Dyn) and step is None and start.span):
        return 0
    base, width = stop.after or (None, 0)
    return (
        width if base is start.expr and start.span[0] >= 0 and start.span[1] + width <= size else 0
    )


def _constant_index(x: Machine, part: Value) -> Any:
    try:
        return x.constant(part)
    except NotConstant:
        raise x.refusal(
            "an array's mask or slice that is found at run time", "Use np.where, or index in a loop"
        ) from None


def _is_found_in_flight(x: Machine, at: Value) -> bool:
    if is_array(at):
        try:
            x.constant(at)
        except NotConstant:
            return True
    return False


def item(x: Machine, array: Value, at: Value) -> Value:
    if _is_found_in_flight(x, at) and grid(x, at).dtype.kind != "b":
        return x.call(array_prelude.picked, array, at)
    view, places = _index(x, lifted(x, array), at)
    if places is not None:
        return grids.gathered(x, view, places)
    if view.cls.shape:
        return view
    if view.cls.dtype.itemsize < 8 and view.cls.dtype.kind == "f" and x.in_users_code():
        raise x.refusal(f"a number of type {view.cls.dtype}", "Use .astype(float) in `prepare`")
    return grid(x, view).at(())


def unshared(x: Machine, value: Value, target: Tup) -> Value:
    """Return a source that assigning to the target will not change on the way."""
    if not is_array(value):
        return value
    one, other = (x.narrowed(each.items[0]) for each in (lifted(x, value), target))
    may_overlap = (
        isinstance(one, Either) or isinstance(other, Either) or x.find(one) is x.find(other)
    )
    return grids.copied(x, grid(x, value)) if may_overlap else value


def set_item(x: Machine, array: Value, at: Value, value: Value) -> None:
    if _is_found_in_flight(x, at):
        x.call(array_prelude.set_where, array, at, value)
        return
    view, places = _index(x, lifted(x, array), at)
    is_itself = (
        is_array(value)
        and isinstance(value, Tup)
        and value.cls == view.cls
        and all(map(same, value.items, view.items))
    )
    if is_itself and places is None:  # As after `a[i] += b`.
        return
    shape = view.cls.shape if places is None else places.shape
    source = grid(x, unshared(x, value, view))
    extra = max(len(source.shape) - len(shape), 0)
    if numbers.computed(x, np.broadcast_shapes, source.shape, shape) != (1,) * extra + shape:
        raise x.raising(ValueError(f"could not broadcast shape {source.shape} into {shape}"))

    def at_source(indices: Indices) -> Value:
        return source.spread([*[0] * extra, *indices])

    if places is None:
        grids.assign(x, view, lambda: at_source)
        return
    grids.make_writable(x, view, grids.is_long(shape))
    table, flat = grid(x, np.ascontiguousarray(places)), grids.flat_view(view)
    grids.loops(
        x, shape, lambda n: grids.put(x, view, grids.place(x, flat, [table.at(n)]), at_source(n))
    )
