"""Python's built-ins, written in the subset, for the compiler to translate in their place.

A function named `list_x` or `deque_x` stands for that method, and `sequence_x` for that of either
and of a tuple. This code is never run.
"""

import cmath
import math
import sys
from typing import Any

ABSENT: Any = object()
_COMPENSATES = sys.version_info >= (3, 12)


def has_failed() -> bool:
    """Tell whether Python would have raised by now. The compiler does this itself."""
    return False


def lent(text: Any) -> Any:
    """Return it, marked so that `is` knows it again. The compiler does this itself."""
    return text


def grow(items: Any, value: Any) -> None:
    """Append, with no regard to a deque's maxlen. The compiler does this itself."""


def shorten(items: Any, size: Any) -> None:
    """Keep the first so many. The compiler does this itself."""


def iterated(thing: Any) -> Any:
    if hasattr(thing, "__iter__"):
        return thing.__iter__()
    return (thing[n] for n in range(len(thing)))


def total(values: Any, /, start: Any = 0) -> Any:
    if _COMPENSATES:
        return _compensated(values, start)
    for value in values:
        start = start + value
    return start


def _compensated(values: Any, start: Any) -> Any:
    """From Python 3.12, `sum` adds plain floats by Neumaier's method."""
    lost = 0.0
    for value in values:
        after = start + value
        if is_plain_float(value) and is_plain_float(after):
            big = abs(start) >= abs(value)
            lost += (start - after) + value if big else (value - after) + start
        start = after
    return start + lost if is_plain_float(start) and lost and math.isfinite(lost) else start


def is_plain_float(value: Any) -> bool:
    """Tell whether it is a float, and not NumPy's. The compiler does this itself."""
    return type(value) is float


def product(values: Any, /, *, start: Any = 1) -> Any:
    for value in values:
        start = start * value
    return start


def extreme(pick: Any, beats: Any, values: Any, key: Any, default: Any) -> Any:
    items = tuple(values)
    if not items:
        if default is ABSENT:
            raise ValueError("the sequence is empty")
        return default
    best = items[0]
    best_key = None if key is None else key(best)
    for n in range(1, len(items)):
        if key is None:
            best = pick(best, items[n])
        elif beats(own := key(items[n]), best_key):
            best, best_key = items[n], own
    return best


def better(beats: Any, best: Any, other: Any) -> Any:
    return other if beats(other, best) else best


def some(values: Any) -> bool:
    for value in values:  # noqa: SIM110
        if value:
            return True
    return False


def every(values: Any) -> bool:
    for value in values:  # noqa: SIM110
        if not value:
            return False
    return True


def first(values: Any, default: Any = ABSENT) -> Any:
    for value in values:
        return value
    if default is ABSENT:
        raise StopIteration
    return default


def in_order(values: Any, /, *, key: Any = None, reverse: bool = False) -> Any:
    """An insertion sort, which is stable as Python's is."""
    items = list(values)
    keys = list(items) if key is None else [key(each) for each in items]
    for end in range(1, len(items)):
        for back in range(len(items) - 1):
            n = len(items) - 1 - back
            if n <= end and (keys[n - 1] < keys[n] if reverse else keys[n] < keys[n - 1]):
                keys[n - 1], keys[n] = keys[n], keys[n - 1]
                items[n - 1], items[n] = items[n], items[n - 1]
    return items


def backwards(values: Any) -> Any:
    return (values[len(values) - 1 - n] for n in range(len(values)))


def pairs(values: Any) -> Any:
    items = tuple(values)
    return ((items[n], items[n + 1]) for n in range(len(items) - 1))


def reduced(function: Any, values: Any, start: Any = ABSENT) -> Any:
    items = tuple(values) if start is ABSENT else (start, *values)
    result = items[0]
    for n in range(1, len(items)):
        result = function(result, items[n])
    return result


def repeated(items: Any, times: Any) -> Any:
    return tuple(each for _ in range(times) for each in items)


def contains(holder: Any, value: Any) -> bool:
    for each in holder:  # noqa: SIM110
        if each == value:
            return True
    return False


def sequences_equal(a: Any, b: Any) -> bool:
    if len(a) != len(b):
        return False
    for p, q in zip(a, b):  # noqa: B905, SIM110
        if p != q:
            return False
    return True


def sequences_ordered(compare: Any, a: Any, b: Any) -> Any:
    for p, q in zip(a, b):  # noqa: B905
        if p != q:
            return compare(p, q)
    return compare(len(a), len(b))


def quotient_and_rest(a: Any, b: Any) -> Any:
    return a // b, a % b


def sequence_count(items: Any, value: Any) -> int:
    return sum(each == value for each in items)


def sequence_index(items: Any, value: Any) -> int:
    for n, each in enumerate(items):
        if each == value:
            return n
    raise ValueError("the value is not in the sequence")


def sequence_clear(items: Any) -> None:
    shorten(items, 0)


def sequence_reverse(items: Any) -> None:
    for n in range(len(items) // 2):
        items[n], items[-1 - n] = items[-1 - n], items[n]


def sequence_remove(items: Any, value: Any) -> None:
    list_pop(items, sequence_index(items, value))


def list_append(items: Any, value: Any) -> None:
    grow(items, value)


def list_extend(items: Any, values: Any) -> None:
    for value in tuple(values):
        items.append(value)


def list_copy(items: Any) -> Any:
    return list(items)


def list_sort(items: Any, *, key: Any = None, reverse: bool = False) -> None:
    items[:] = sorted(items, key=key, reverse=reverse)


def list_pop(items: Any, at: Any = -1) -> Any:
    value, size = items[at], len(items)
    at = at + size if at < 0 else at
    for n in range(size - 1):
        if n >= at:
            items[n] = items[n + 1]
    shorten(items, size - 1)
    return value


def list_insert(items: Any, at: Any, value: Any) -> None:
    size = len(items)
    at = max(at + size, 0) if at < 0 else min(at, size)
    grow(items, value)
    for back in range(size):
        if size - back > at:
            items[size - back] = items[size - back - 1]
    items[at] = value


def deque_append(items: Any, value: Any) -> None:
    if items.maxlen is None or len(items) < items.maxlen:
        grow(items, value)
    elif items.maxlen:
        for n in range(len(items) - 1):
            items[n] = items[n + 1]
        items[-1] = value


def deque_appendleft(items: Any, value: Any) -> None:
    if items.maxlen != 0:
        if len(items) == items.maxlen:
            shorten(items, len(items) - 1)
        list_insert(items, 0, value)


def deque_popleft(items: Any) -> Any:
    return list_pop(items, 0)


def deque_rotate(items: Any, steps: int = 1) -> None:
    before = tuple(items)
    for n in range(len(before)):
        items[n] = before[(n - steps) % len(before)]


deque_pop, deque_extend, deque_insert = list_pop, list_extend, list_insert


def dict_get(mapping: Any, key: Any, default: Any = None) -> Any:
    return mapping[key] if key in mapping else default  # noqa: SIM401


def dict_setdefault(mapping: Any, key: Any, default: Any = None) -> Any:
    if key not in mapping:
        mapping[key] = default
    return mapping[key]


def dict_pop(mapping: Any, key: Any, default: Any = ABSENT) -> Any:
    if key not in mapping and default is not ABSENT:
        return default
    value = mapping[key]
    del mapping[key]
    return value


def dict_update(mapping: Any, other: Any = (), /, **named: Any) -> None:
    for key, value in other.items() if isinstance(other, dict) else other:
        mapping[key] = value
    for key, value in named.items():
        mapping[key] = value


def dict_copy(other: Any = (), /, **named: Any) -> Any:
    mapping: dict[Any, Any] = {}
    dict_update(mapping, other, **named)
    return mapping


def dicts_merged(a: Any, b: Any) -> Any:
    mapping = dict_copy(a)
    dict_update(mapping, b)
    return mapping


def complex_power(z: Any, power: int) -> Any:
    result, left = 1 + 0j, abs(power)
    while left:
        result = result * z if left % 2 else result
        z, left = z * z, left // 2
    return result if power >= 0 else (1 + 0j) / result


def complex_exp(z: Any) -> complex:
    size = math.exp(z.real)
    return complex(size * math.cos(z.imag), size * math.sin(z.imag))


def complex_log(z: Any) -> complex:
    return complex(math.log(abs(z)), cmath.phase(z))


def complex_sqrt(z: Any) -> complex:
    if not z:
        return complex(0.0, z.imag)
    eighth = abs(z.real) / 8.0
    big = 2.0 * math.sqrt(eighth + abs(complex(eighth, z.imag / 8.0)))
    small = abs(z.imag) / (2.0 * big)
    if z.real >= 0.0:
        return complex(big, math.copysign(small, z.imag))
    return complex(small, math.copysign(big, z.imag))


def complex_phase(z: Any) -> float:
    return math.atan2(z.imag, z.real)


def complex_polar(z: Any) -> tuple[float, float]:
    return abs(z), cmath.phase(z)


def complex_rect(size: float, angle: float) -> complex:
    return complex(size * math.cos(angle), size * math.sin(angle))


def distance(p: Any, q: Any) -> float:
    return math.hypot(*(a - b for a, b in zip(p, q, strict=True)))


def is_close(a: float, b: float, *, rel_tol: float = 1e-9, abs_tol: float = 0.0) -> bool:
    gap = abs(b - a)
    near = gap <= abs(rel_tol * b) or gap <= abs(rel_tol * a) or gap <= abs_tol
    return a == b or (near and not math.isinf(a) and not math.isinf(b))


def fraction_and_whole(value: float) -> tuple[float, float]:
    part = math.copysign(0.0, value) if math.isinf(value) else math.fmod(value, 1.0)
    return part, math.copysign(value - part, value)


def sum_of_products(p: Any, q: Any) -> Any:
    return sum(a * b for a, b in zip(p, q, strict=True))
