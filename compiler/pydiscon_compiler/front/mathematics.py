"""The built-in functions on numbers, and those of `math`, `cmath`, `bisect` and `operator`."""

import bisect
import cmath
import math
import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from pydiscon_compiler.c import code
from pydiscon_compiler.c.code import Expr
from pydiscon_compiler.c.kinds import BOOL, COMPLEX, FLOAT, FROM_NUMPY, INT, LENT, Row, scalar
from pydiscon_compiler.front import numbers, operators, prelude, sequences, streams
from pydiscon_compiler.front.attributes import special
from pydiscon_compiler.front.machine import Machine
from pydiscon_compiler.front.numbers import as_float, rank_of
from pydiscon_compiler.front.values import (
    Dyn,
    Value,
    is_array,
    is_number,
    is_text,
    pack,
    scalar_kind,
)

Intrinsic = Callable[..., Value]
NEVER_FAIL = ("atan", "tanh", "asinh", "erf", "erfc", "cbrt", "fabs", "atan2", "copysign")
MAY_FAIL = (
    "sin", "cos", "tan", "asin", "acos", "sinh", "cosh", "acosh", "atanh", "exp", "exp2", "expm1",
    "log2", "log10", "log1p", "sqrt", "fmod", "pow",
)  # fmt: skip


def number(x: Machine, value: Value) -> Value:
    """Return an argument that must be a number."""
    if is_array(value):
        return x.model("array_scalar", value)
    if not is_number(value):
        if is_text(value):
            raise x.refusal("a number that is read from a text at run time")
        raise x.raising(TypeError("the argument must be a number"))
    return value


def _of_math(x: Machine, *args: Value, name: str) -> Value:
    return numbers.function(x, name, *(number(x, a) for a in args), checked=name not in NEVER_FAIL)


def _tangent(x: Machine, angle: Value) -> Value:
    if x.in_users_code():
        return _of_math(x, angle, name="tan")
    last = code.Member(("tangents", x.now.function.name.removesuffix("_advance")), COMPLEX)
    helper = x.failing("pd_tangent", ValueError, code.prefix("&", last), as_float(x, angle))
    return x.temp(FLOAT, helper)


def to_float(x: Machine, value: Value) -> Value:
    if method := special(value, "__float__"):
        return x.call(method, value)
    if not isinstance(value := number(x, value), Dyn):
        return numbers.computed(x, float, value)
    return Dyn(scalar("float", *value.kind.marks & {LENT}), as_float(x, value))


def _to_complex(x: Machine, real: Value = 0.0, imag: Value = None) -> Value:
    real = number(x, real)
    if imag is None:
        return numbers.joined(x, *numbers.parts(x, real))
    if "complex" in (rank_of(real), rank_of(number(x, imag))):
        return numbers.binary(x, "+", real, numbers.binary(x, "*", 1j, imag))
    return numbers.joined(x, real, imag)


def _magnitude(x: Machine, value: Value) -> Value:
    if method := special(value, "__abs__"):
        return x.call(method, value)
    if is_array(value):
        return x.model("array_map", abs, value)
    return numbers.magnitude(x, number(x, value))


def _round(x: Machine, value: Value, ndigits: Value = None) -> Value:
    value = number(x, value)
    if ndigits is None:
        return numbers.rounded(x, "rint", value)
    if isinstance(ndigits, Dyn) or ndigits not in range(23):
        raise x.refusal("a rounding to digits that are not 0 to 22, or vary", "Scale the number")
    if rank_of(value) != "float":
        return value
    if FROM_NUMPY in value.kind.marks:
        return x.model("array_round", value, ndigits)
    digits = Expr(f"{ndigits}, {10.0**ndigits!r}")
    return x.temp(value.kind, code.call("pd_round", as_float(x, value), digits))


def _extreme(x: Machine, *values: Value, op: str, key: Value = None, **default: Value) -> Value:
    if len(values) == 2 and key is None:
        if all(is_number(each) and rank_of(each) != "complex" for each in values):
            return numbers.extreme(x, op, *values)
        return x.model("better", numbers.OPERATIONS[op], *values)
    items = values[0] if len(values) == 1 else pack(tuple, values)
    pick, otherwise = min if op == "<" else max, default.get("default", prelude.ABSENT)
    return x.model("extreme", pick, numbers.OPERATIONS[op], items, key, otherwise)


def _test(x: Machine, value: Value, name: str) -> Value:
    test = code.call(name, as_float(x, number(x, value)))
    return x.temp(BOOL, code.binary("!=", test, code.FALSE))


def _log(x: Machine, value: Value, base: Value = None) -> Value:
    logs = [numbers.function(x, "log", number(x, value))]
    return logs[0] if base is None else numbers.binary(x, "/", logs[0], x.call(math.log, base))


def _hypot(x: Machine, *args: Value) -> Value:
    given = [number(x, each) for each in args]
    size = lambda a, b: numbers.function(x, "hypot", a, b, checked=False)  # noqa: E731
    return reduce(size, given if len(given) > 1 else [*given, 0.0])


def _frexp(x: Machine, value: Value) -> Value:
    exponent = x.temp(INT, code.call("pd_exponent", as_float(x, value)), (-1073, 1024))
    return pack(tuple, (_ldexp(x, value, numbers.unary(x, "-", exponent)), exponent))


def _ldexp(x: Machine, value: Value, power: Value) -> Value:
    power = numbers.extreme(x, "<", numbers.extreme(x, ">", power, -9999), 9999)
    return numbers.function(x, "pd_ldexp", value, power)


def _remainder(x: Machine, a: Value, b: Value) -> Value:
    return numbers.function(x, "pd_remainder", number(x, a), number(x, b))


def _bisect(
    x: Machine, items: Value, value: Value, lo: Value = 0, hi: Value = None, *, left: bool
) -> Value:
    row = sequences.as_dyn(
        x, x.peek(items) if sequences.is_list(items) else streams.collect(x, items)
    )
    if getattr(row.kind.item, "name", "") != "float":
        floats = streams.mapped(x, streams.stream(x, items), lambda each: to_float(x, each))
        kind = Row(FLOAT, row.kind.size, row.kind.counted)
        row = Dyn(kind, x.variable(streams.collect(x, floats), kind))
    size = x.size_of_row(row)
    hi = size if hi is None else hi
    if any(isinstance(each, Dyn) and each is not size for each in (lo, hi)) or not row.kind.size:
        raise x.refusal("a bisection between ends that vary")
    most = row.kind.size if isinstance(hi, Dyn) else min(hi, row.kind.size)
    ends = (
        x.scalar(lo, INT),
        x.scalar(hi if isinstance(hi, Dyn) else most, INT),
        x.scalar(left, BOOL),
    )
    found = code.call("pd_bisect", code.part(row.expr, "at"), as_float(x, value), *ends)
    return x.temp(INT, found, (lo, max(most, lo)))


def _scaled(x: Machine, value: Value, factor: float) -> Value:
    return numbers.binary(x, "*", to_float(x, value), factor)


def _rounded(x: Machine, value: Value, name: str) -> Value:
    return numbers.rounded(x, name, number(x, value))


def _operation(x: Machine, a: Value, b: Value, op: str) -> Value:
    return operators.binary(x, op, a, b)


def _is_plain_float(x: Machine, value: Value) -> bool:
    kind = scalar_kind(value)
    return kind is not None and kind.name == "float" and FROM_NUMPY not in kind.marks


ON_NUMBERS: dict[Any, Intrinsic] = {
    **{getattr(math, name): partial(_of_math, name=name) for name in (*NEVER_FAIL, *MAY_FAIL)},
    **{getattr(math, n): partial(_test, name=n) for n in ("isfinite", "isnan", "isinf")},
    **{getattr(math, name): partial(_rounded, name=name) for name in ("floor", "ceil", "trunc")},
    **{function: partial(_operation, op=op) for op, function in numbers.OPERATIONS.items()},
    math.radians: partial(_scaled, factor=numbers.DEGREE),
    math.degrees: partial(_scaled, factor=numbers.RADIAN),
    math.log: _log,
    math.tan: _tangent,
    math.hypot: _hypot,
    math.frexp: _frexp,
    math.ldexp: _ldexp,
    math.remainder: _remainder,
    bisect.bisect_right: partial(_bisect, left=False),
    bisect.bisect_left: partial(_bisect, left=True),
    operator.neg: lambda x, value: operators.unary(x, "-", value),
    operator.pos: lambda x, value: operators.unary(x, "+", value),
    operator.invert: lambda x, value: operators.unary(x, "~", value),
    operator.abs: _magnitude,
    abs: _magnitude,
    float: to_float,
    int: partial(_rounded, name="trunc"),
    complex: _to_complex,
    round: _round,
    pow: partial(_operation, op="**"),
    min: partial(_extreme, op="<"),
    max: partial(_extreme, op=">"),
    prelude.is_plain_float: _is_plain_float,
}
"""What is done for each, if an argument is not constant. None is an `Either`."""

MODELS: dict[Any, Any] = {
    divmod: prelude.quotient_and_rest,
    math.prod: prelude.product,
    math.dist: prelude.distance,
    math.isclose: prelude.is_close,
    math.modf: prelude.fraction_and_whole,
    cmath.exp: prelude.complex_exp,
    cmath.log: prelude.complex_log,
    cmath.sqrt: prelude.complex_sqrt,
    cmath.phase: prelude.complex_phase,
    cmath.polar: prelude.complex_polar,
    cmath.rect: prelude.complex_rect,
    getattr(math, "sumprod", None): prelude.sum_of_products,
}


def scalar_method(x: Machine, value: Value, name: str) -> Value:
    """Call a number's method that takes no argument."""
    if name in ("conjugate", "conj"):
        if rank_of(value) != "complex":
            return value
        real, imaginary = numbers.parts(x, value)
        return numbers.joined(x, real, operators.unary(x, "-", imaginary), *numbers.marks_of(value))
    if name in ("item", "tolist"):
        return Dyn(scalar(rank_of(value)), value.expr, value.span)
    if name == "is_integer":
        return numbers.binary(x, "==", numbers.function(x, "fmod", value, 1.0, checked=False), 0.0)
    return x.call(x.model("array_method", value, name))
