"""Arithmetic on scalars, with Python's results and Python's errors."""

import math
import operator
from collections.abc import Callable
from typing import Any

from pydiscon_compiler.c import code
from pydiscon_compiler.c.code import Expr
from pydiscon_compiler.c.kinds import (
    BOOL,
    COMPLEX,
    FLOAT,
    FROM_NUMPY,
    INT,
    MIXED,
    NUMBERS,
    Scalar,
    join,
    scalar,
)
from pydiscon_compiler.c.layout import LARGEST_INT
from pydiscon_compiler.front.machine import Machine
from pydiscon_compiler.front.values import Dyn, Span, Value, scalar_kind, span_of

OPERATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv,
    "//": operator.floordiv, "%": operator.mod, "**": operator.pow, "@": operator.matmul,
    "&": operator.and_, "|": operator.or_, "^": operator.xor, "<<": operator.lshift,
    ">>": operator.rshift, "<": operator.lt, "<=": operator.le, ">": operator.gt,
    ">=": operator.ge, "==": operator.eq, "!=": operator.ne,
}  # fmt: skip
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_ANY_INT = -LARGEST_INT, LARGEST_INT
_SMALL_STEP = 1024  # No run is long enough to overflow a C integer in such steps.


def rank_of(value: Value) -> str:
    """Return which of `NUMBERS` holds it. An enum's member counts as an int."""
    kind: Any = scalar_kind(value)
    return kind.name if kind.name in NUMBERS else "int"


def marks_of(*values: Value) -> tuple[str, ...]:
    kinds: Any = map(scalar_kind, values)
    return tuple({mark for kind in kinds for mark in kind.marks} & {FROM_NUMPY, MIXED})


def as_float(x: Machine, value: Value) -> Expr:
    if rank_of(value) == "complex":
        raise x.raising(TypeError("must be real number, not complex"))
    return x.scalar(value, FLOAT)


def computed(x: Machine, function: Callable[..., Any], *args: Any) -> Any:
    """Work it out now. If that raises, so does this path."""
    try:
        return function(*args)
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise x.raising(error) from None


def binary(x: Machine, op: str, a: Value, b: Value) -> Value:
    if not isinstance(a, Dyn) and not isinstance(b, Dyn):
        return computed(x, OPERATIONS[op], a, b)
    rank, marks = max(rank_of(a), rank_of(b), key=NUMBERS.index), marks_of(a, b)
    if op in COMPARISONS:
        return _compared(x, op, a, b, rank, tuple(set(marks) - {MIXED}))
    if rank == "complex":
        return _complex(x, op, a, b, marks)
    if rank == "bool" and (op in "&|^" or (FROM_NUMPY in marks and op in "+*")):
        op = {"+": "|", "*": "&"}.get(op, op)
        return x.temp(scalar("bool", *marks), code.binary(op, x.scalar(a, BOOL), x.scalar(b, BOOL)))
    if rank != "float" and op != "/" and not (op == "**" and _reach(b)[1] < 0):
        return _integer(x, op, a, b, marks)
    kind = scalar("float", *(set(marks) - {MIXED} if op == "/" or _is_float(a, b) else marks))
    p, q = as_float(x, a), as_float(x, b)
    is_checked = FROM_NUMPY not in marks and (isinstance(b, Dyn) or b == 0)
    if op in "+-*" or (op == "/" and not is_checked):
        return x.temp(kind, code.binary(op, p, q))
    if op == "/":
        return x.temp(kind, x.failing("pd_divide", ZeroDivisionError, p, q))
    if op == "**":
        return function(x, "pow", a, b, checked=FROM_NUMPY not in marks, kind=kind)
    if op not in ("//", "%"):
        raise x.raising(TypeError(f"unsupported operand type for {op}: 'float'"))
    q = x.failing("pd_divisor", ZeroDivisionError, q) if is_checked else q
    return x.temp(kind, code.call("pd_modulo" if op == "%" else "pd_floor_divide", p, q))


def _is_float(*values: Value) -> bool:
    return any(rank_of(each) == "float" and MIXED not in marks_of(each) for each in values)


def _reach(value: Value) -> Span:
    return span_of(value) or _ANY_INT


def _compared(x: Machine, op: str, a: Value, b: Value, rank: str, marks: Any) -> Value:
    kind = scalar("bool", *marks)
    if rank == "complex":
        if op not in ("==", "!="):
            raise x.raising(TypeError(f"'{op}' is not supported for complex numbers"))
        (p, q), (r, s) = parts(x, a), parts(x, b)
        tests = (code.binary(op, as_float(x, m), as_float(x, n)) for m, n in ((p, r), (q, s)))
        return x.temp(kind, code.binary("&&" if op == "==" else "||", *tests))
    if rank != "float" and isinstance(a, Dyn) and isinstance(b, Dyn) and a.expr is b.expr:
        return OPERATIONS[op](0, 0)
    if rank != "float":
        (low, high), (least, most) = _reach(a), _reach(b)
        answers = {OPERATIONS[op](low, most), OPERATIONS[op](high, least)}
        if len(answers) == 1 and (op not in ("==", "!=") or high < least or most < low):
            return answers.pop()
    own: Any = scalar_kind(a)
    both: Any = FLOAT if rank == "float" else own if own is scalar_kind(b) else INT
    return x.temp(kind, code.binary(op, x.scalar(a, both), x.scalar(b, both)))


def _integer(x: Machine, op: str, a: Value, b: Value, marks: tuple[str, ...]) -> Value:
    kind, (p, q) = scalar("int", *marks), (_wide(x, a), _wide(x, b))
    (low, high), (least, most) = _reach(a), _reach(b)
    if op in "+-*":
        if (op, least, most) in (("+", 0, 0), ("-", 0, 0), ("*", 1, 1)):
            return Dyn(kind, p, (low, high))
        if op == "+" and low == high == 0:
            return Dyn(kind, q, (least, most))
        ends = [OPERATIONS[op](m, n) for m in (low, high) for n in (least, most)]
        is_step = op != "*" and min(max(-low, high), max(-least, most)) <= _SMALL_STEP
        if is_step or max(map(abs, ends)) < LARGEST_INT:
            result = x.temp(kind, code.binary(op, p, q), (min(ends), max(ends)))
            result.after = (p, least) if op == "+" and least == most else None
            return result
        checked = whole(x, code.binary(op, as_float(x, a), as_float(x, b)), kind)
        checked.span = max(min(*ends, 0), -LARGEST_INT), min(max(*ends, 0), LARGEST_INT)
        return checked
    if op in ("//", "%"):
        span = (0, most - 1) if op == "%" and least > 0 else None
        span = (low // most, high // least) if op == "//" and least > 0 <= low else span
        if least > 0 <= low:
            return x.temp(kind, code.binary(op[0], p, q), span)
        if least <= 0 <= most and FROM_NUMPY not in marks:
            x.emit(code.Do(x.failing("pd_divisor", ZeroDivisionError, as_float(x, b))))
        name = "pd_int_modulo" if op == "%" else "pd_int_floor_divide"
        return x.temp(kind, code.call(name, p, q), span)
    if op in "&|^":
        return x.temp(kind, code.binary(op, p, q), (0, most) if op == "&" and least >= 0 else None)
    if least < 0 or op == "@":
        raise x.refusal(f"an integer's {op} by what may be negative", "Make the base a float")
    if op == "**":
        return whole(x, code.call("pow", as_float(x, a), as_float(x, b)), kind)
    power = as_float(x, b) if op == "<<" else code.prefix("-", as_float(x, b))
    scaled = code.binary("*", as_float(x, a), code.call("exp2", power))
    return whole(x, code.call("floor", scaled), kind)


def _wide(x: Machine, value: Value) -> Expr:
    is_narrow = isinstance(value, Dyn) and value.kind.name != "int"
    return code.prefix("(pd_int)", value.expr) if is_narrow else x.scalar(value, INT)


def whole(x: Machine, expr: Expr, kind: Scalar = INT) -> Dyn:
    """Return a double that has no fraction as an integer."""
    return x.temp(kind, x.failing("pd_whole", OverflowError, expr))


def parts(x: Machine, value: Value) -> tuple[Value, Value]:
    """Return the real and the imaginary part."""
    if not isinstance(value, Dyn):
        return value.real, value.imag
    if rank_of(value) != "complex":
        return value, 0.0 if rank_of(value) == "float" else 0
    kind = scalar("float", *set(marks_of(value)) - {MIXED})
    return Dyn(kind, code.part(value.expr, "re")), Dyn(kind, code.part(value.expr, "im"))


def joined(x: Machine, real: Value, imaginary: Value, *marks: str) -> Value:
    if not isinstance(real, Dyn) and not isinstance(imaginary, Dyn):
        return complex(real, imaginary)
    both = code.call("pd_complex_of", as_float(x, real), as_float(x, imaginary))
    return x.temp(scalar("complex", *marks), both)


def _complex(x: Machine, op: str, a: Value, b: Value, marks: tuple[str, ...]) -> Value:
    marks = tuple(set(marks) - {MIXED})
    if op == "**":
        if isinstance(b, Dyn) or b not in range(-100, 101):
            raise x.refusal("a complex power that is no small whole number", "Use cmath.exp")
        return x.model("complex_power", a, int(b.real))
    if op not in "+-*/":
        raise x.raising(TypeError(f"unsupported operand type for {op}: 'complex'"))
    if op == "*" and FROM_NUMPY in marks and "float" in (rank_of(a), rank_of(b)):
        z, factor = (a, b) if rank_of(a) == "complex" else (b, a)
        return joined(x, *(binary(x, "*", each, factor) for each in parts(x, z)), *marks)
    if op == "/" and FROM_NUMPY not in marks and (isinstance(b, Dyn) or b == 0):
        size = as_float(x, truth(x, b))
        x.emit(code.Do(x.failing("pd_divisor", ZeroDivisionError, size)))
    name = {"+": "pd_plus", "-": "pd_minus", "*": "pd_times", "/": "pd_over"}[op]
    expr = code.call(name, x.scalar(a, COMPLEX), x.scalar(b, COMPLEX))
    return x.temp(scalar("complex", *marks), expr)


def truth(x: Machine, value: Value) -> Value:
    if isinstance(value, Dyn) and value.kind.name == "bool":
        return value if value.kind is BOOL else Dyn(BOOL, value.expr, facts=value.facts)
    test = binary(x, "!=", value, 0)
    return Dyn(BOOL, test.expr) if isinstance(test, Dyn) else bool(test)


def negation(x: Machine, test: Value) -> Value:
    """`test` is a bool."""
    if not isinstance(test, Dyn):
        return not test
    return Dyn(BOOL, x.temp(BOOL, code.negation(test.expr)).expr, facts=test.facts[::-1])


def unary(x: Machine, op: str, value: Dyn) -> Value:
    rank, marks = rank_of(value), marks_of(value)
    if op == "~":
        if rank == "bool" and FROM_NUMPY in marks:
            return x.temp(value.kind, code.negation(value.expr))
        return binary(x, "^", -1, value)
    if rank in ("bool", "int"):
        return binary(x, op, 0, value)
    if op == "+":
        return value
    if rank == "complex":
        return joined(x, *(unary(x, op, each) for each in parts(x, value)), *marks)
    return x.temp(scalar("float", *marks), code.prefix("-", value.expr))


def function(
    x: Machine, name: str, *args: Value, checked: bool = True, kind: Scalar = FLOAT
) -> Value:
    """Call a function of C's library. If `checked`, it fails where that of `math` raises."""
    exprs = [as_float(x, each) for each in args]
    if not checked:
        return x.temp(kind, code.call(name, *exprs))
    if x.ask(OverflowError) is True:
        x.failing(name, OverflowError)
    helper = "pd_math" if len(args) == 1 else "pd_math2"
    return x.temp(kind, x.failing(helper, ValueError, Expr(name), *exprs))


def magnitude(x: Machine, value: Value) -> Value:
    if not isinstance(value, Dyn):
        return abs(value)
    rank, marks = rank_of(value), marks_of(value)
    if rank == "complex":
        kind = scalar("float", *set(marks) - {MIXED})
        return function(x, "hypot", *parts(x, value), checked=False, kind=kind)
    if rank == "float":
        return function(x, "fabs", value, checked=False, kind=scalar("float", *marks))
    result = extreme(x, ">", value, unary(x, "-", value))
    result.span = 0, max(map(abs, _reach(value)))
    return result


def extreme(x: Machine, op: str, a: Value, b: Value) -> Value:
    """Return `b` if `b op a`, and else `a`."""
    kinds: Any = scalar_kind(a), scalar_kind(b)
    kind: Any = join(*kinds)
    if (isinstance(a, Dyn) or isinstance(b, Dyn)) and getattr(kind, "name", "") == "float":
        name = "pd_min" if op == "<" else "pd_max"
        return x.temp(kind, code.call(name, as_float(x, a), as_float(x, b)))
    result = x.branch(truth(x, binary(x, op, b, a)), lambda: b, lambda: a)
    if isinstance(result, Dyn) and result.kind.name == "int":
        span = tuple(map(min if op == "<" else max, _reach(a), _reach(b)))
        return Dyn(result.kind, result.expr, span)  # type: ignore[arg-type]
    return result


def rounded(x: Machine, name: str, value: Value) -> Value:
    """Return the integer that `floor`, `ceil`, `trunc` or `rint` gives."""
    if rank_of(value) in ("bool", "int"):
        return Dyn(INT, _wide(x, value), span_of(value))
    return whole(x, code.call(name, as_float(x, value)))


RADIAN, DEGREE = 180.0 / math.pi, math.pi / 180.0
"""In degrees, and in radians."""
