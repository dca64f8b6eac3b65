"""Python's operators, on any values."""

import operator
from collections.abc import Callable, Hashable
from dataclasses import replace
from enum import Flag
from typing import Any

from pydiscon_compiler.c import code
from pydiscon_compiler.c.kinds import BOOL, LENT, MISSING, MIXED
from pydiscon_compiler.front import numbers, sequences, streams, texts
from pydiscon_compiler.front.attributes import class_of, special
from pydiscon_compiler.front.homes import Home, is_mutable
from pydiscon_compiler.front.machine import Machine
from pydiscon_compiler.front.numbers import COMPARISONS, OPERATIONS, negation
from pydiscon_compiler.front.sequences import class_of_object, is_list
from pydiscon_compiler.front.values import (
    Dyn,
    Either,
    Live,
    NotConstant,
    Obj,
    Stale,
    Value,
    is_array,
    is_number,
    is_text,
    is_tuple,
    pack,
    scalar_kind,
)

_METHODS = {op: function.__name__.strip("_") for op, function in OPERATIONS.items()}
_MIRRORED = {"<": "gt", "<=": "ge", ">": "lt", ">=": "le", "==": "eq", "!=": "ne"}


def decided(x: Machine, value: Value, test: Callable[[Value], Value]) -> Value:
    """Return a test of what may be an `Either`, which then narrows on each side of a branch."""
    value = x.narrowed(value)
    if not isinstance(value, Either):
        return x.split(value, test)
    answers: dict[Hashable, Value] = {}

    def asked(one: Value) -> Value:
        answer = answers[x.families(value)[0]] = test(one)
        return answer

    result = x.split(value, asked)
    if not isinstance(result, Dyn) or scalar_kind(result) is not BOOL:
        return result
    sides = [tuple(k for k, answer in answers.items() if answer is not no) for no in (False, True)]
    return replace(result, facts=(((value, sides[0]),), ((value, sides[1]),)))


def truth(x: Machine, value: Value) -> Value:
    return value if type(value) is bool else decided(x, value, lambda one: _truth(x, one))


def _truth(x: Machine, value: Value) -> Value:
    if isinstance(value, Dyn) and scalar_kind(value):
        if is_text(value):
            return texts.truth(x, value)
        return numbers.truth(x, value) if is_number(value) else texts.each_member(x, value, bool)
    if is_array(value):
        return truth(x, x.model("array_truth", value))
    if method := special(value, "__bool__"):
        return truth(x, x.call(method, value))
    if (
        is_tuple(value)
        or is_list(value)
        or class_of_object(value) is dict
        or special(value, "__len__")
    ):
        return numbers.truth(x, length(x, value))
    return isinstance(value, Live) or bool(value)


def length(x: Machine, value: Value) -> Value:
    value = x.narrowed(value)
    if isinstance(value, (Either, Stale)):
        return x.split(value, lambda one: length(x, one))
    if method := special(value, "__len__"):
        return x.call(method, value)
    if is_tuple(value) or is_list(value):
        return sequences.size_of(x, x.peek(value) if is_list(value) else value)
    if is_array(value):
        return x.model("array_length", value)
    if class_of_object(value) is dict:
        size: Value = 0
        for key in x.keys(value):
            size = numbers.binary(x, "+", size, _is_there(x, x.read(value, key)))
        return size
    if is_text(value) and isinstance(value, Dyn):
        raise x.refusal("the length of a text that is made at run time")
    return numbers.computed(x, len, None if isinstance(value, Live) else value)


def _is_there(x: Machine, value: Value) -> Value:
    return decided(x, value, lambda one: one is not MISSING)


def identical(x: Machine, a: Value, b: Value) -> Value:
    return decided(x, a, lambda p: decided(x, b, lambda q: _identical(x, p, q)))


def _identical(x: Machine, a: Value, b: Value) -> Value:
    if not isinstance(a, Live) and not isinstance(b, Live):
        return a is b
    if (
        any(
            is_number(p) and is_number(q) and MIXED in numbers.marks_of(p)
            for p, q in ((a, b), (b, a))
        )
        and x.in_users_code()
    ):
        raise x.refusal("`is` on a number whose type differs from path to path", "Use ==")
    if class_of_object(a) and class_of_object(b):
        one, other = x.find(a), x.find(b)
        are_copies = isinstance(one, Obj) and isinstance(other, Obj) and one.origins & other.origins
        are_fleeting = any(isinstance(each, Home) and each.is_fleeting for each in (one, other))
        if one is other or one.cls != other.cls or not (are_copies or are_fleeting):
            return one is other
    elif class_of(a) is not class_of(b) and not (
        is_number(a) and is_number(b) and class_of(a) is not bool is not class_of(b)
    ):
        return False
    elif kinds := [scalar_kind(each) for each in (a, b) if scalar_kind(each)]:
        if kinds[0].name == "bool" or isinstance(kinds[0].name, type):  # type: ignore[union-attr]
            return binary(x, "==", a, b)
        if not x.in_users_code():
            return all(LENT in kind.marks for kind in kinds) and binary(x, "==", a, b)  # type: ignore[union-attr]
    raise x.refusal("`is` between these values", "Compare them with ==")


def unary(x: Machine, op: str, value: Value) -> Value:
    value = x.narrowed(value)
    if isinstance(value, (Either, Stale)):
        return x.split(value, lambda one: unary(x, op, one))
    function = {"-": operator.neg, "+": operator.pos, "~": operator.invert}[op]
    if isinstance(value, Dyn) and is_number(value):
        return numbers.unary(x, op, value)
    if is_array(value):
        return x.model("array_map", function, value)
    if method := special(value, f"__{function.__name__}__"):
        return x.call(method, value)
    return natively(x, function, op, value)


def natively(x: Machine, function: Any, op: str, *values: Value) -> Value:
    try:
        real = [x.constant(each) for each in values]
    except NotConstant:
        if any(each is None for each in values):
            raise x.raising(TypeError(f"unsupported operand type for {op}: 'NoneType'")) from None
        names = " and ".join(class_of(each).__name__ for each in values)
        hint = "Use an f-string" if op == "%" and is_text(values[0]) else ""
        raise x.refusal(f"{op} on {names} at run time", hint) from None
    result = numbers.computed(x, function, *real)
    return x.thawed(result, lambda made: not any(made is each for each in real))


def binary(x: Machine, op: str, a: Value, b: Value) -> Value:
    """Arithmetic, or a comparison."""
    a, b = x.narrowed(a), x.narrowed(b)
    if is_number(a) and is_number(b) and not isinstance(a, Flag):
        return numbers.binary(x, op, a, b)
    apply = decided if op in COMPARISONS else lambda x, value, use: x.split(value, use)
    if isinstance(a, (Either, Stale)):
        return apply(x, a, lambda one: binary(x, op, one, b))
    if isinstance(b, (Either, Stale)):
        return apply(x, b, lambda one: binary(x, op, a, one))
    method = special(a, f"__{_METHODS[op]}__")
    if method and (result := x.call(method, a, b)) is not NotImplemented:
        return result
    if method := special(b, f"__{_MIRRORED.get(op, 'r' + _METHODS[op])}__"):
        return x.call(method, b, a)
    if op == "!=" and not (is_array(a) or is_array(b)):
        return negation(x, truth(x, binary(x, "==", a, b)))
    if (is_array(a) or is_array(b) or _is_numpys(a, b)) and not (a is None or b is None):
        return x.model("array_operation", op, a, b)
    if op in COMPARISONS:
        return _compared(x, op, a, b)
    return _combined(x, op, a, b)


def _is_numpys(a: Value, b: Value) -> bool:
    """NumPy's scalar takes a list for an array."""
    pairs = ((a, b), (b, a))
    return any(
        is_number(p) and class_of(p).__module__ == "numpy" and (is_list(q) or is_tuple(q))
        for p, q in pairs
    )


def _compared(x: Machine, op: str, a: Value, b: Value) -> Value:
    if not any(isinstance(each, Live) or is_mutable(each) for each in (a, b)):
        return numbers.computed(x, OPERATIONS[op], a, b)
    if (is_tuple(a) and is_tuple(b)) or (is_list(a) and class_of(a) is class_of(b)):
        if op == "==":
            return x.model("sequences_equal", a, b)
        return x.model("sequences_ordered", OPERATIONS[op], a, b)
    if op == "==":
        if is_text(a) and is_text(b):
            return texts.equal(x, a, b)
        if class_of(a) is not class_of(b):
            return False
        if kind := scalar_kind(a):
            return x.temp(BOOL, code.binary("==", x.scalar(a, kind), x.scalar(b, kind)))
        if class_of(a).__eq__ is object.__eq__:
            return identical(x, a, b)
    return natively(x, OPERATIONS[op], op, a, b)


def _combined(x: Machine, op: str, a: Value, b: Value) -> Value:
    if op == "+" and is_text(a) and is_text(b):
        return texts.written(x, [(a, "", ""), (b, "", "")])
    if op == "%" and isinstance(a, str) and isinstance(b, Live):
        return texts.with_percent(x, a, b)
    if op == "+" and is_tuple(a) and is_tuple(b):
        return streams.concatenated(x, a, b)
    if op == "+" and class_of(a) is list is class_of(b):
        return x.new_list(streams.concatenated(x, a, b))
    if op == "|" and class_of(a) is dict is class_of(b):
        return x.model("dicts_merged", a, b)
    for items, times in ((a, b), (b, a)) if op == "*" else ():
        if (is_tuple(items) or class_of(items) is list) and is_number(times):
            if isinstance(times, Dyn):
                repeated = x.model("repeated", items, times)
            else:
                count = len(numbers.computed(x, range, times))
                repeated = pack(tuple, streams.unpacked(x, items) * count)
            return repeated if is_tuple(items) else x.new_list(repeated)
    return natively(x, OPERATIONS[op], op, a, b)


def in_place(x: Machine, op: str, a: Value, b: Value) -> Value:
    a = x.narrowed(a)
    if isinstance(a, Either):
        return x.split(a, lambda one: in_place(x, op, one, b))
    if method := special(a, f"__i{_METHODS[op]}__"):
        return x.call(method, a, b)
    if is_array(a):
        x.model("array_update", op, a, b)
    elif is_list(a) and op == "+":
        x.model("list_extend", a, b)
    elif is_list(a):
        sequences.replace_items(x, a, streams.collect(x, binary(x, op, a, b)))
    elif class_of(a) is dict and op == "|":
        x.model("dict_update", a, b)
    elif class_of(a) is set:
        return x.call(getattr(operator, f"i{_METHODS[op]}"), a, b)
    else:
        return binary(x, op, a, b)
    return a


def contains(x: Machine, holder: Value, value: Value) -> Value:
    holder, value = x.narrowed(holder), x.narrowed(value)
    if isinstance(holder, (Either, Stale)):
        return x.split(holder, lambda one: contains(x, one, value))
    if isinstance(value, (Either, Stale)):
        return decided(x, value, lambda one: contains(x, holder, one))
    if method := special(holder, "__contains__"):
        return truth(x, x.call(method, holder, value))
    if class_of(holder) is dict:
        return by_key(
            x, holder, value, lambda key: _is_there(x, x.read(holder, key)), lambda: False
        )
    if not isinstance(holder, Live) and not is_mutable(holder):
        if not isinstance(value, Live):
            return numbers.computed(x, operator.contains, holder, value)
        if isinstance(holder, (set, frozenset)):
            holder = tuple(sorted(holder, key=repr))
    if is_text(holder):
        raise x.refusal("a search in a text, at run time", "Compare whole texts with ==")
    if isinstance(holder, tuple) and scalar_kind(value) and len(holder) <= 64:
        tests = [test for each in holder if (test := binary(x, "==", value, each)) is not False]
        while len(tests) > 1 and all(isinstance(each, Dyn) for each in tests):
            tests[:2] = [x.temp(BOOL, code.binary("||", tests[0].expr, tests[1].expr))]
        return truth(x, tests[0]) if len(tests) == 1 else bool(tests)
    return x.model("contains", holder, value)


def by_key(
    x: Machine, mapping: Value, key: Value, use: Callable[[Any], Value], absent: Callable[[], Value]
) -> Value:
    """Use a dict's key as a constant. If only C knows it, each of the dict's keys gets a branch."""
    key = x.narrowed(key)
    if isinstance(key, (Either, Stale)):
        return x.split(key, lambda one: by_key(x, mapping, one, use, absent))
    if not isinstance(key, Live):
        numbers.computed(x, hash, key)
        return use(key)

    def among(keys: list[Any]) -> Value:
        if not keys:
            return absent()
        test = truth(x, binary(x, "==", key, keys[0]))
        return x.branch(test, lambda: use(keys[0]), lambda: among(keys[1:]))

    return among(x.keys(mapping))
