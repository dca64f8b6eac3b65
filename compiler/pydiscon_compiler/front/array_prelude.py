"""NumPy's functions, written in the subset, for the compiler to translate. This is never run.

The compiler does the first eight itself.
"""

import math
import operator
from functools import reduce
from typing import Any

import numpy as np


def generate(shape: Any, dtype: Any, at: Any, work: int = 1) -> Any:
    """Return an array with `at(*indices)` at each place."""


def blank(shape: Any, dtype: Any) -> Any:
    """Return an array that must be assigned in full."""


def each_item(like: Any, work: Any, *values: Any) -> Any:
    """Return `work` of the broadcast items, with the type that the function `like` gives."""


def fold(a: Any, axis: Any, step: Any, first: Any) -> Any:
    """Combine the items along an axis by `step(total, item)`."""


def locate(points: Any, x: Any) -> Any:
    """Return the interval of rising points that x is in, or nearest to."""


def viewed(a: Any, *args: Any, name: str) -> Any:
    """Call a method that gives a view."""


def refuse(what: str, hint: str) -> Any:
    """Refuse to compile it."""


def is_filling(a: Any) -> Any:
    """Tell whether it is a sequence whose length is known only in flight."""


def _larger(a: Any, b: Any) -> Any:
    return a if a > b or a != a else b


def _smaller(a: Any, b: Any) -> Any:
    return a if a < b or a != a else b


def _sign(a: Any) -> Any:
    return 1 if a > 0 else -1 if a < 0 else 0 if a == 0 else a


def _is_finite(a: Any) -> bool:
    return math.isfinite(a.real) and math.isfinite(a.imag)


def _exp(z: Any) -> Any:
    size = np.exp(z.real)
    return complex(size * np.cos(z.imag), size * np.sin(z.imag))


def _root(z: Any) -> Any:
    return np.sqrt(abs(z)) * _exp(0.5j * _angle(z))


def _angle(z: Any, deg: bool = False) -> Any:
    angle = np.arctan2(np.imag(z), np.real(z))
    return angle * (180.0 / math.pi) if deg else angle


ITEMS: dict[Any, Any] = {
    np.absolute: abs,
    np.negative: operator.neg,
    np.invert: operator.invert,
    np.square: lambda a: a * a,
    np.conjugate: lambda a: a.conjugate(),
    np.sign: _sign,
    np.maximum: _larger,
    np.minimum: _smaller,
    np.fmax: lambda a, b: b if a != a or b > a else a,
    np.fmin: lambda a, b: b if a != a or b < a else a,
    np.radians: lambda a: a * (math.pi / 180.0),
    np.deg2rad: lambda a: a * (math.pi / 180.0),
    np.degrees: lambda a: a * (180.0 / math.pi),
    np.rad2deg: lambda a: a * (180.0 / math.pi),
    np.isfinite: _is_finite,
    np.isnan: lambda a: a != a,
    np.isinf: lambda a: math.isinf(a.real) or math.isinf(a.imag),
    np.logical_and: lambda a, b: bool(a and b),
    np.logical_or: lambda a, b: bool(a or b),
    np.logical_not: operator.not_,
    np.heaviside: lambda a, at_zero: 1.0 if a > 0 else 0.0 if a < 0 else at_zero if a == 0 else a,
}
"""What each ufunc that is not in C's library does to an item."""
COMPLEX_ITEMS: dict[Any, Any] = {
    np.exp: _exp,
    np.sqrt: _root,
    np.log: lambda z: complex(np.log(abs(z)), _angle(z)),
}


def _kept(result: Any, a: Any, axis: Any, keepdims: bool) -> Any:
    if not keepdims:
        return result
    return np.reshape(
        result, [n if axis is not None and k != axis % a.ndim else 1 for k, n in enumerate(a.shape)]
    )


def _summing(a: Any) -> Any:
    return np.result_type(a.dtype, np.int64) if a.dtype.kind in "biu" else a.dtype


def _sum(a: Any, axis: Any = None, keepdims: bool = False) -> Any:
    if is_filling(a):
        return sum(a, np.float64(0.0))
    a = np.asarray(a)
    return _kept(fold(a, axis, operator.add, _summing(a).type(0)), a, axis, keepdims)


def _prod(a: Any, axis: Any = None) -> Any:
    a = np.asarray(a)
    return fold(a, axis, operator.mul, _summing(a).type(1))


def _count(a: Any, axis: Any) -> Any:
    return len(a) if is_filling(a) else np.size(a) if axis is None else np.shape(a)[axis]


def _mean(a: Any, axis: Any = None, keepdims: bool = False) -> Any:
    return _sum(a, axis, keepdims) / _count(a, axis)


def _var(a: Any, axis: Any = None, ddof: int = 0) -> Any:
    if is_filling(a):
        mean = _mean(a)
        return _sum([(each - mean) ** 2 for each in a]) / (len(a) - ddof)
    return _sum(abs(np.asarray(a) - _mean(a, axis, True)) ** 2, axis) / (_count(a, axis) - ddof)


def _max(a: Any, axis: Any = None, keepdims: bool = False) -> Any:
    if is_filling(a):
        return np.float64(reduce(_larger, a))
    return _kept(fold(a, axis, _larger, None), np.asarray(a), axis, keepdims)


def _min(a: Any, axis: Any = None, keepdims: bool = False) -> Any:
    if is_filling(a):
        return np.float64(reduce(_smaller, a))
    return _kept(fold(a, axis, _smaller, None), np.asarray(a), axis, keepdims)


def _best(a: Any, beats: Any) -> Any:
    flat, at = np.ravel(a), 0
    for n in range(len(flat)):
        if flat[at] == flat[at] and (beats(flat[n], flat[at]) or flat[n] != flat[n]):
            at = n
    return np.int64(at)


def _norm(x: Any, ord: Any = None, axis: Any = None) -> Any:
    x = np.asarray(x)
    if ord is None or (ord == 2 and (x.ndim == 1 or axis is not None)):
        return np.sqrt(_sum((x.conj() * x).real, axis))
    if ord not in (1, math.inf) or (x.ndim > 1 and axis is None):
        refuse("this norm", "Use that of a vector, of order 1, 2 or inf")
    return _sum(abs(x), axis) if ord == 1 else _max(abs(x), axis)


def _clip(a: Any, a_min: Any = None, a_max: Any = None) -> Any:
    a = np.asarray(a) + 0 if a_min is None else np.maximum(a, a_min)
    return a if a_max is None else np.minimum(a, a_max)


def _where(condition: Any, x: Any, y: Any) -> Any:
    return np.asarray(each_item(np.where, lambda test, a, b: a if test else b, condition, x, y))


def _interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Any:
    points, values = np.asarray(xp, float), np.asarray(fp)
    values = values if values.dtype.kind == "c" else np.asarray(values, float)
    if len(points) != len(values):
        raise ValueError("fp and xp are not of the same length")
    x = np.asarray(x)

    def at(*indices: int) -> Any:
        value = x[indices]
        if value < points[0]:
            return values[0] if left is None else left
        if value > points[-1] and right is not None:
            return right
        if value >= points[-1] or len(points) == 1:
            return values[-1]
        n = locate(points, value)
        gap, rise = points[n + 1] - points[n], values[n + 1] - values[n]
        slope = rise * (1.0 / gap) if values.dtype.kind == "c" else rise / gap
        return slope * (value - points[n]) + values[n]

    return generate(x.shape, values.dtype, at, 8)


def _search(a: Any, v: Any, side: str = "left") -> Any:
    a, v = np.asarray(a), np.asarray(v)
    return generate(v.shape, int, lambda *n: _sum(a < v[n] if side == "left" else a <= v[n]))


def _concatenate(arrays: Any, axis: int = 0) -> Any:
    parts = [np.asarray(each).swapaxes(0, axis) for each in arrays]
    size = sum(len(each) for each in parts)
    shape = list(np.shape(arrays[0]))
    shape[axis] = size
    whole, start = blank(tuple(shape), np.result_type(*[each.dtype for each in parts])), 0
    for part in parts:
        if part.shape[1:] != parts[0].shape[1:]:
            raise ValueError("the arrays differ in shape")
        whole.swapaxes(0, axis)[start : start + len(part)] = part
        start += len(part)
    return whole


def _at_least(a: Any, axes: int) -> Any:
    a = np.asarray(a)
    return a.reshape((1,) * max(axes - a.ndim, 0) + a.shape)


def _with_axis(a: Any, axis: int) -> Any:
    a = np.asarray(a)
    axis %= a.ndim + 1
    return a.reshape((*a.shape[:axis], 1, *a.shape[axis:]))


def _hstack(parts: Any) -> Any:
    parts = [_at_least(each, 1) for each in parts]
    return _concatenate(parts, 0 if parts[0].ndim == 1 else 1)


def _append(arr: Any, values: Any, axis: Any = None) -> Any:
    return (
        _concatenate((np.ravel(arr), np.ravel(values)))
        if axis is None
        else _concatenate((arr, values), axis)
    )


def _by_places(function: Any) -> Any:
    """Return the model of a function that only moves items about."""

    def moved(a: Any, *args: Any, **named: Any) -> Any:
        a = np.asarray(a)
        return a.ravel()[function(np.arange(a.size).reshape(a.shape), *args, **named)]

    return moved


def picked(a: Any, at: Any) -> Any:
    return generate(
        at.shape + a.shape[1:], a.dtype, lambda *n: a[(at[n[: at.ndim]], *n[at.ndim :])]
    )


def set_where(a: Any, at: Any, value: Any) -> None:
    if at.dtype.kind == "b" and np.ndim(value) == 0:
        a[...] = np.where(at, value, a)
    else:
        refuse("an assignment at places that are found at run time", "Use np.where, or a loop")


def _dot(a: Any, b: Any) -> Any:
    return np.asarray(a) @ b if np.ndim(a) and np.ndim(b) else np.multiply(a, b)


def _cross(a: Any, b: Any) -> Any:
    (p, q, r), (u, v, w) = np.asarray(a), np.asarray(b)
    return np.array([q * w - r * v, r * u - p * w, p * v - q * u])


def _cumsum(a: Any) -> Any:
    sums = np.array(np.ravel(a), _summing(np.asarray(a)))
    for n in range(1, len(sums)):
        sums[n] += sums[n - 1]
    return sums


def _diff(a: Any) -> Any:
    a = np.asarray(a)
    return a[..., 1:] - a[..., :-1]


def _sort(a: Any) -> Any:
    if np.ndim(a) != 1:
        refuse("a sort of an array with several axes", "Sort one row at a time")
    return np.array(sorted(np.asarray(a), key=lambda each: (bool(each != each), each)))


def _median(a: Any) -> Any:
    ordered = _sort(np.ravel(a))
    return np.where(
        np.isnan(a).any(), np.nan, _mean(ordered[(len(ordered) - 1) // 2 : len(ordered) // 2 + 1])
    )[()]


def _polyval(p: Any, x: Any) -> Any:
    y = np.multiply(x, 0.0) + p[0] if len(p) == 1 else np.multiply(p[0], x) + p[1]
    for n in range(2, len(p)):
        y = y * x + p[n]
    return y


def _round(a: Any, decimals: int = 0) -> Any:
    a = np.asarray(a)
    if decimals < 0:
        return np.asarray(np.rint(a / 10.0**-decimals) * 10.0**-decimals, a.dtype)[()]
    return a + 0 if a.dtype.kind in "biu" else np.rint(a * 10.0**decimals) / 10.0**decimals


def _solve(a: Any, b: Any) -> Any:
    """By Gauss's elimination, with the largest pivot in each column."""
    dtype = np.result_type(np.asarray(a).dtype, np.asarray(b).dtype, float)
    a, x = np.array(a, dtype), np.array(b, dtype)
    size = len(a)
    for n in range(size):
        pivot = np.argmax(abs(a[:, n]) - (np.arange(size) < n) * 1e308)
        a[n], a[pivot] = a[pivot].copy(), a[n].copy()
        x[n], x[pivot] = np.copy(x[pivot]), np.copy(x[n])
        if a[n, n] == 0.0:
            raise np.linalg.LinAlgError("Singular matrix")
        for row in range(size):
            if row != n:
                share = a[row, n] / a[n, n]
                a[row] -= share * a[n]
                x[row] -= share * x[n]
    return (x.T / np.diag(a)).T


def _diag(v: Any) -> Any:
    v = np.asarray(v)
    if v.ndim == 1:
        return generate((len(v), len(v)), v.dtype, lambda i, j: v[i] if i == j else 0)
    return viewed(v, name="diagonal")


def _full(shape: Any, fill_value: Any, dtype: Any = None) -> Any:
    whole = blank(np.empty(shape).shape, np.asarray(fill_value).dtype if dtype is None else dtype)
    whole[...] = fill_value
    return whole


def _full_like(a: Any, fill_value: Any, dtype: Any = None) -> Any:
    return _full(np.shape(a), fill_value, np.asarray(a).dtype if dtype is None else dtype)


def _linspace(start: Any, stop: Any, num: int = 50) -> Any:
    points = np.arange(num) * ((stop - start) / (num - 1)) + start
    points[-1] = stop
    return points


def _to_list(a: Any) -> Any:
    if np.ndim(a) == 0:
        return a[()].item()
    return [each.item() for each in a] if a.ndim == 1 else [_to_list(row) for row in a]


def _fill(a: Any, value: Any) -> None:
    a[...] = value


def _sort_in_place(a: Any) -> None:
    a[...] = _sort(a)


def _is_close(a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8) -> Any:
    return (abs(np.subtract(a, b)) <= atol + rtol * np.abs(b)) & np.isfinite(b) | np.equal(a, b)


def _nan_to_num(x: Any, nan: float = 0.0) -> Any:
    most = np.finfo(float).max
    return _clip(np.where(np.isnan(x), nan, x), -most, most)


def _average(a: Any, weights: Any = None) -> Any:
    return _mean(a) if weights is None else _sum(np.multiply(a, weights)) / _sum(weights)


FUNCTIONS: dict[Any, Any] = {
    np.sum: _sum,
    np.prod: _prod,
    np.mean: _mean,
    np.average: _average,
    np.var: _var,
    np.std: lambda a, axis=None, ddof=0: np.sqrt(_var(a, axis, ddof)),
    np.median: _median,
    np.max: _max,
    np.amax: _max,
    np.min: _min,
    np.amin: _min,
    np.ptp: lambda a, axis=None: _max(a, axis) - _min(a, axis),
    np.argmax: lambda a: _best(a, operator.gt),
    np.argmin: lambda a: _best(a, operator.lt),
    np.any: lambda a, axis=None: fold(np.not_equal(a, 0), axis, operator.or_, np.False_),
    np.all: lambda a, axis=None: fold(np.not_equal(a, 0), axis, operator.and_, np.True_),
    np.count_nonzero: lambda a: _sum(np.not_equal(a, 0)),
    np.cumsum: _cumsum,
    np.diff: _diff,
    np.array_equal: lambda a, b: np.shape(a) == np.shape(b) and bool(np.all(np.equal(a, b))),
    np.sort: _sort,
    np.clip: _clip,
    np.where: _where,
    np.round: _round,
    np.around: _round,
    np.isclose: _is_close,
    np.allclose: lambda *args, **named: bool(np.all(_is_close(*args, **named))),
    np.nan_to_num: _nan_to_num,
    np.real: lambda a: (a if np.ndim(a) == 0 else np.asarray(a)).real,
    np.imag: lambda a: (a if np.ndim(a) == 0 else np.asarray(a)).imag,
    np.angle: _angle,
    np.interp: _interp,
    np.searchsorted: _search,
    np.polyval: _polyval,
    np.dot: _dot,
    np.inner: lambda a, b: _dot(a, np.transpose(b)),
    np.vdot: lambda a, b: np.conjugate(np.ravel(a)) @ np.ravel(b),
    np.outer: lambda a, b: np.ravel(a)[:, None] * np.ravel(b),
    np.cross: _cross,
    np.diag: _diag,
    np.trace: lambda a: _sum(_diag(a)),
    np.linalg.norm: _norm,
    np.linalg.solve: _solve,
    np.linalg.inv: lambda a: _solve(a, np.eye(len(a))),
    np.concatenate: _concatenate,
    np.stack: lambda arrays, axis=0: _concatenate([_with_axis(e, axis) for e in arrays], axis),
    np.hstack: _hstack,
    np.vstack: lambda parts: _concatenate([_at_least(each, 2) for each in parts]),
    np.column_stack: lambda parts: _concatenate([_at_least(np.transpose(e), 2) for e in parts]).T,
    np.append: _append,
    np.atleast_1d: lambda a: _at_least(a, 1),
    np.atleast_2d: lambda a: _at_least(a, 2),
    np.expand_dims: _with_axis,
    np.flip: lambda a: np.asarray(a)[(slice(None, None, -1),) * np.ndim(a)],
    np.take: lambda a, indices: np.ravel(a)[indices],
    np.roll: _by_places(np.roll),
    np.tile: _by_places(np.tile),
    np.repeat: _by_places(np.repeat),
    np.delete: _by_places(np.delete),
    np.full: _full,
    np.full_like: _full_like,
    np.zeros_like: lambda a, dtype=None: _full_like(a, 0, dtype),
    np.empty_like: lambda a, dtype=None: _full_like(a, 0, dtype),
    np.ones_like: lambda a, dtype=None: _full_like(a, 1, dtype),
    np.linspace: _linspace,
}
METHODS: dict[str, Any] = {
    "astype": lambda a, dtype, copy=True: np.array(a, dtype) if copy else np.asarray(a, dtype),
    "flatten": lambda a: np.ravel(a).copy(),
    "tolist": _to_list,
    "item": lambda a, *at: (
        a[at] if len(at) > 1 else np.ravel(a)[at[0]] if at else np.reshape(a, ())[()]
    ).item(),
    "fill": _fill,
    "sort": _sort_in_place,
    "clip": lambda a, min=None, max=None: _clip(a, min, max),
}
"""Those that are not NumPy's function of the same name."""
