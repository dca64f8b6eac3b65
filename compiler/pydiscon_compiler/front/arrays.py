"""NumPy's operators, indexing and functions. `array_prelude` has those that Python can express."""

import math
import operator
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from pydiscon_compiler.c import code
from pydiscon_compiler.c.kinds import FROM_NUMPY, INT, MISSING, scalar
from pydiscon_compiler.front import array_prelude, grids, indexing, numbers, sequences
from pydiscon_compiler.front.grids import DTYPES, Grid, Indices, generated, grid, lifted
from pydiscon_compiler.front.machine import Machine
from pydiscon_compiler.front.mathematics import Intrinsic
from pydiscon_compiler.front.values import (
    Bound,
    Dyn,
    Either,
    Method,
    NotConstant,
    Stream,
    Tup,
    Value,
    View,
    is_array,
    is_number,
    is_tuple,
    pack,
)

_IN_C = {
    np.sin: "sin", np.cos: "cos", np.tan: "tan", np.arcsin: "asin", np.arccos: "acos",
    np.arctan: "atan", np.arctan2: "atan2", np.sinh: "sinh", np.cosh: "cosh", np.tanh: "tanh",
    np.arcsinh: "asinh", np.arccosh: "acosh", np.arctanh: "atanh", np.exp: "exp", np.exp2: "exp2",
    np.expm1: "expm1", np.log: "log", np.log2: "log2", np.log10: "log10", np.log1p: "log1p",
    np.sqrt: "sqrt", np.cbrt: "cbrt", np.hypot: "hypot", np.floor: "floor", np.ceil: "ceil",
    np.trunc: "trunc", np.rint: "rint", np.fabs: "fabs", np.fmod: "fmod", np.copysign: "copysign",
}  # fmt: skip
_SIGNS = {
    np.add: "+", np.subtract: "-", np.multiply: "*", np.divide: "/", np.floor_divide: "//",
    np.mod: "%", np.power: "**", np.less: "<", np.less_equal: "<=", np.greater: ">",
    np.greater_equal: ">=", np.equal: "==", np.not_equal: "!=", np.bitwise_and: "&",
    np.bitwise_or: "|", np.bitwise_xor: "^", np.matmul: "@",
}  # fmt: skip
VIEWS = ("reshape", "ravel", "transpose", "squeeze", "swapaxes")


def _example(x: Machine, value: Value, own: Grid) -> Any:
    """Return what has the same say in the type of a result."""
    is_plain = is_number(value) and FROM_NUMPY not in numbers.marks_of(value)
    if is_plain and not isinstance(value, Dyn):
        return value
    return own.dtype.type(1).item() if is_plain else np.ones((1,) * bool(own.shape), own.dtype)


def each_item(x: Machine, like: Any, work: Callable[..., Value], *values: Value) -> Value:
    """Do to each item what the function `like` does to arrays."""
    with suppress(NotConstant):
        return x.thawed(numbers.computed(x, like, *map(x.constant, values)))
    given = [grid(x, each) for each in values]
    shape = numbers.computed(x, np.broadcast_shapes, *(each.shape for each in given))
    dtype = np.asarray(numbers.computed(x, like, *map(partial(_example, x), values, given))).dtype
    return generated(x, shape, dtype, lambda n: work(*(each.spread(n) for each in given)))


def _operation(x: Machine, op: str, a: Value, b: Value) -> Value:
    if op == "@":
        return _product(x, a, b)
    if op == "**" and isinstance(b, (int, float)) and b in (2, 0.5) and is_array(a):
        return (
            x.call(np.square if b == 2 else np.sqrt, a)
            if grid(x, a).dtype.kind in "fc" or b == 0.5
            else _operation(x, "*", a, a)
        )
    return each_item(x, numbers.OPERATIONS[op], partial(numbers.binary, x, op), a, b)


def _product(x: Machine, a: Value, b: Value) -> Value:
    with suppress(NotConstant):
        return x.thawed(numbers.computed(x, np.matmul, x.constant(a), x.constant(b)))
    left, right = grid(x, a), grid(x, b)
    if max(len(left.shape), len(right.shape)) > 2:
        raise x.refusal("a product of arrays with more than two axes", "Reshape them")
    if not (left.shape and right.shape) or left.shape[-1] != right.shape[0]:
        raise x.raising(ValueError(f"shapes {left.shape} and {right.shape} do not fit a product"))
    dtype, size, rows = np.result_type(left.dtype, right.dtype), left.shape[-1], len(left.shape) - 1

    def at(n: Indices) -> Value:
        def add(total: Value, k: Indices) -> Value:
            term = numbers.binary(x, "*", left.at([*n[:rows], *k]), right.at([*k, *n[rows:]]))
            return numbers.binary(x, "+", total, term)

        return grids.accumulated(x, (size,), dtype.type(0), add)

    return generated(x, (*left.shape[:-1], *right.shape[1:]), dtype, at, size)


def _ufunc(x: Machine, *values: Value, like: Any, **named: Value) -> Value:
    if named or len(values) != like.nin:
        raise x.refusal(f"numpy.{like.__name__} with `out` or `where`", "Assign its result")
    if like in _SIGNS:
        return _operation(x, _SIGNS[like], *values)

    def work(*items: Value) -> Value:
        if like not in _IN_C:
            return x.call(array_prelude.ITEMS[like], *items)
        if not any(isinstance(each, Dyn) for each in items):
            return like(*items)
        if any(numbers.rank_of(each) == "complex" for each in items):
            if like not in array_prelude.COMPLEX_ITEMS:
                raise x.refusal(f"numpy.{like.__name__} of a complex number", "Write it with exp")
            return x.call(array_prelude.COMPLEX_ITEMS[like], *items)
        return numbers.function(
            x, _IN_C[like], *items, checked=False, kind=scalar("float", FROM_NUMPY)
        )

    return each_item(x, like, work, *values)


def _update(x: Machine, op: str, array: Value, other: Value) -> None:
    target = lifted(x, array)
    if op in ("@", "**"):
        indexing.set_item(x, target, Ellipsis, _operation(x, op, target, other))
        return
    source, shape = grid(x, indexing.unshared(x, other, target)), target.cls.shape
    in_place = getattr(operator, f"i{numbers.OPERATIONS[op].__name__.strip('_')}")
    numbers.computed(x, in_place, np.ones(1, target.cls.dtype), _example(x, other, source))
    if numbers.computed(x, np.broadcast_shapes, source.shape, shape) != shape:
        raise x.raising(ValueError(f"could not broadcast shape {source.shape} into {shape}"))

    def changed() -> Callable[[Indices], Value]:
        own = grid(x, target)
        return lambda n: numbers.binary(x, op, own.at(n), source.spread(n))

    grids.assign(x, target, changed)


def _viewed(x: Machine, array: Value, /, *args: Value, name: str, **named: Value) -> Value:
    if isinstance(array := x.narrowed(_as_array(x, array)), Either):
        return x.split(array, lambda one: _viewed(x, one, *args, name=name, **named))
    array = lifted(x, array)
    given, keys = x.constant(pack(tuple, args)), {k: x.constant(v) for k, v in named.items()}
    view, places = grids.rearranged(x, array, lambda a: getattr(a, name)(*given, **keys))
    return (
        view
        if places is None
        else _viewed(x, grids.copied(x, grid(x, array)), *args, name=name, **named)
    )


def _attribute(x: Machine, array: Value, name: str) -> Value:
    own = lifted(x, array)
    view = own.cls
    if name in ("shape", "dtype", "ndim", "size", "itemsize", "nbytes"):
        return getattr(np.broadcast_to(view.dtype.type(0), view.shape), name)
    if name == "T":
        return _viewed(x, own, name="transpose")
    if name == "flat" and grids.rearranged(x, own, np.ravel)[1] is None:
        return _viewed(x, own, name="ravel")
    if name in ("real", "imag") and view.dtype.kind == "c":
        return Tup(View(view.shape, view.strides, DTYPES["float"], name), own.items)
    if name in ("real", "imag"):
        return array if name == "real" else x.call(np.zeros, view.shape, view.dtype)
    if not callable(getattr(np.ndarray, name, len)):
        raise x.refusal(f"an array's {name}")
    return Tup(Method(name), (array,)) if hasattr(np.ndarray, name) else MISSING


def _set_attribute(x: Machine, array: Value, name: str, value: Value) -> None:
    if name not in ("real", "imag"):
        raise x.refusal(f"an assignment to an array's {name}")
    indexing.set_item(x, _attribute(x, array, name), Ellipsis, value)


def _method(x: Machine, array: Value, name: str) -> Value:
    """Return the function that a method is."""
    if name in VIEWS:
        return pack(Bound(("name",)), (array_prelude.viewed, array, name))
    function = array_prelude.METHODS.get(name) or getattr(np, name, None)
    if function is None or name in ("put", "resize", "partition"):
        raise x.refusal(f"an array's {name} at run time")
    return pack(Bound(), (function, array))


def _as_array(x: Machine, value: Value, dtype: Value = None, copy: bool | None = None) -> Value:
    dtype = None if dtype is None else np.dtype(dtype)
    if is_array(value) and not copy and (dtype is None or dtype == lifted(x, value).cls.dtype):
        return value
    with suppress(NotConstant):
        return x.thawed(numbers.computed(x, np.array, x.constant(value), dtype))
    return x.split(value, lambda one: grids.copied(x, grid(x, one), dtype))


def _scalar(x: Machine, array: Value) -> Value:
    own = grid(x, array)
    if math.prod(own.shape) != 1:
        raise x.raising(ValueError("an array of more than one item is no single number"))
    return own.at([0] * len(own.shape))


def _rows(x: Machine, array: Value) -> Value:
    size = _length(x, array)
    own = grid(x, array)
    at = (
        (lambda n: own.at([n])) if len(own.shape) == 1 else partial(grids.rows, x, lifted(x, array))
    )
    return Stream(size, size, at)


def _length(x: Machine, array: Value) -> int:
    if not (shape := lifted(x, array).cls.shape):
        raise x.raising(TypeError("len() of unsized object"))
    return shape[0]  # type: ignore[no-any-return]


def _generate(x: Machine, shape: Value, dtype: Value, at: Value, work: int = 1) -> Value:
    return generated(x, x.constant(shape), np.dtype(dtype), lambda n: x.call(at, *n), work)


def _fold(x: Machine, array: Value, axis: Value, step: Value, first: Value) -> Value:
    """Combine the items along an axis, or all. With no `first`, that is the first item."""
    own = grid(x, array)
    count = len(own.shape)
    axes = (
        list(range(count))
        if axis is None
        else [numbers.computed(x, operator.getitem, range(count), axis)]
    )
    kept = [n for n in range(count) if n not in axes]
    inner = [own.shape[n] for n in axes]
    if first is None and not all(inner):
        raise x.raising(ValueError("the array is empty"))

    def at(outer: Indices) -> Value:
        def item(indices: Indices) -> Value:
            named = dict(zip(kept + axes, [*outer, *indices], strict=True))
            return own.at([named[n] for n in range(count)])

        start = item([0] * len(axes)) if first is None else first
        return grids.accumulated(x, inner, start, lambda total, n: x.call(step, total, item(n)))

    dtype = own.dtype if first is None else first.dtype
    return generated(x, tuple(own.shape[n] for n in kept), dtype, at, math.prod(inner))


def _locate(x: Machine, points: Value, value: Value) -> Value:
    """Return the last of rising points that is not above the value, from 0 to the last but one."""
    array = lifted(x, points)
    if (
        isinstance(array.items[0], Either)
        or array.cls.strides != (1,)
        or array.cls.dtype != DTYPES["float"]
        or array.cls.part
    ):
        array = grids.copied(x, grid(x, array), DTYPES["float"])
    row, size = sequences.as_dyn(x, x.peek(array.items[0])), array.cls.shape[0]
    first = code.prefix("&", code.item(row.expr, x.scalar(array.items[1], INT)))
    found = code.call("pd_locate", first, x.scalar(size, INT), numbers.as_float(x, value))
    return x.temp(INT, found, (0, size - 2))


def _refuse(x: Machine, what: str, hint: str) -> None:
    raise x.refusal(what, hint)


def _map(x: Machine, function: Any, array: Value) -> Value:
    return each_item(x, function, partial(x.call, function), array)


OPERATIONS: dict[str, Intrinsic] = {
    "array_attribute": _attribute,
    "set_array_attribute": _set_attribute,
    "array_item": indexing.item,
    "set_array_item": indexing.set_item,
    "array_operation": _operation,
    "array_update": _update,
    "array_map": _map,
    "array_method": _method,
    "array_rows": _rows,
    "array_length": _length,
    "array_scalar": _scalar,
    "array_truth": _scalar,
    "array_copy": partial(_as_array, copy=True),
    "array_round": lambda x, value, digits: x.call(np.round, value, digits),
}
"""What `operators` and `attributes` ask for by name."""

ALWAYS: dict[Any, Intrinsic] = {
    np.array: lambda x, object, dtype=None, copy=True: _as_array(x, object, dtype, copy),
    np.asarray: lambda x, a, dtype=None: _as_array(x, a, dtype),
    np.copy: partial(_as_array, copy=True),
    np.shape: lambda x, value: grid(x, value).shape,
    np.ndim: lambda x, value: len(grid(x, value).shape),
    np.size: lambda x, value: math.prod(grid(x, value).shape),
    **{getattr(np, name): partial(_viewed, name=name) for name in VIEWS},
    array_prelude.viewed: _viewed,
    array_prelude.generate: _generate,
    array_prelude.blank: lambda x, shape, dtype: grids.blank(x, x.constant(shape), np.dtype(dtype)),
    array_prelude.is_filling: lambda x, a: (
        (sequences.is_list(a) or is_tuple(a)) and isinstance(x.call(len, a), Dyn)
    ),
    array_prelude.fold: _fold,
    array_prelude.refuse: _refuse,
    array_prelude.locate: _locate,
    array_prelude.each_item: lambda x, like, work, *values: each_item(
        x, like, partial(x.call, work), *values
    ),
}

INTRINSICS: dict[Any, Intrinsic] = {
    **{like: partial(_ufunc, like=like) for like in (*_IN_C, *_SIGNS, *array_prelude.ITEMS)},
    **{
        d.type: partial(
            lambda x, value, d: (
                grids.item_of(x, value, d) if is_number(value) else _as_array(x, value, d)
            ),
            d=d,
        )
        for d in DTYPES.values()
    },
}
MODELS = array_prelude.FUNCTIONS
