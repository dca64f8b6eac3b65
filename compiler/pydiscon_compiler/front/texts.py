"""Text that is made in flight: f-strings, `str` and `+`."""

import dataclasses
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from pydiscon_compiler.c import code
from pydiscon_compiler.c.code import Expr, Helper, Var
from pydiscon_compiler.c.kinds import BOOL, FROM_NUMPY, MIXED, TEXT, WORD
from pydiscon_compiler.c.layout import c_string
from pydiscon_compiler.front import numbers, sequences, streams
from pydiscon_compiler.front.machine import Machine
from pydiscon_compiler.front.values import (
    Dyn,
    Either,
    NotConstant,
    Obj,
    Raised,
    Value,
    is_number,
    is_text,
    is_tuple,
    shape_of,
)

Piece = tuple[Value, str, str]
"""A value, its conversion ("", "s" or "r"), and its format."""
_FORMAT = re.compile(r"(?P<sign>[+ -]?)(?:\.(?P<precision>\d\d?))?(?P<style>[defg%]?)")
_HOW = "Use a format such as .2f, .3g, +.1e or d, with no width"


def chars(x: Machine, text: Value) -> Expr:
    if not isinstance(text, Dyn):
        return Expr(c_string(text))
    if text.kind.name == "word":
        return Expr("pd_words[{}]", (text.expr,))
    return code.part(text.expr, "at")


def equal(x: Machine, a: Value, b: Value) -> Value:
    if all(not isinstance(each, Dyn) or each.kind.name == "word" for each in (a, b)):
        return x.temp(BOOL, code.binary("==", x.scalar(a, WORD), x.scalar(b, WORD)))
    return x.temp(BOOL, code.call("pd_same_text", chars(x, a), chars(x, b)))


def truth(x: Machine, text: Dyn) -> Value:
    return x.temp(BOOL, code.binary("!=", Expr("{}[0]", (chars(x, text),)), code.FALSE))


def each_member(x: Machine, member: Dyn, use: Callable[[Any], Value]) -> Value:
    """Use each value that an enum's member or a bool may have, in a branch of its own."""
    if member.kind.name == "bool":
        return x.branch(member, lambda: use(True), lambda: use(False))

    def among(first: Any, *rest: Any) -> Value:
        if not rest:
            return use(first)
        test = x.temp(BOOL, code.binary("==", member.expr, x.scalar(first, member.kind)))
        return x.branch(test, lambda: use(first), lambda: among(*rest))

    return among(*member.kind.name)


def written(x: Machine, pieces: Iterable[Piece]) -> Value:
    plain: list[Any] = []
    for piece in pieces:
        known = _constant(x, piece)
        if known is not None and plain and isinstance(plain[-1], str):
            plain[-1] += known
        elif known != "":
            plain.append(piece if known is None else known)
    if not plain or (len(plain) == 1 and isinstance(plain[0], str)):
        return "".join(plain)
    if len(plain) == 1 and is_text(plain[0][0]) and plain[0][1:] in (("", ""), ("s", "")):
        return plain[0][0]
    text = begun(x, plain.pop(0) if isinstance(plain[0], str) else "")
    for each in plain:
        add(x, text, *((each,) if isinstance(each, str) else each))
    return Dyn(TEXT, text)


def begun(x: Machine, start: str) -> Var:
    x.store(text := Var(TEXT, "text"), TEXT, start)
    return text


def _constant(x: Machine, piece: Piece) -> str | None:
    value, conversion, spec = piece
    with suppress(NotConstant):
        if not isinstance(x.narrowed(value), Obj) or sequences.is_list(value):
            real = x.constant(value)
            real = {"r": repr, "s": str, "a": ascii}[conversion](real) if conversion else real
            return str(numbers.computed(x, format, real, spec))
    return None


def _helper(x: Machine, name: str, text: Var, *args: Expr) -> None:
    x.emit(code.Do(Helper(name, code.prefix("&", text), *args, target=text)))


def add(x: Machine, text: Var, value: Value, conversion: str = "", spec: str = "") -> None:
    value = x.narrowed(value)
    if (plain := _constant(x, (value, conversion, spec))) is not None:
        _helper(x, "pd_add", text, chars(x, plain))
    elif isinstance(value, Either):
        x.split(value, lambda one: add(x, text, one, conversion, spec))
    elif is_text(value) and not spec and conversion in ("", "s"):
        _helper(x, "pd_add", text, chars(x, value))
    elif isinstance(value, Dyn) and value.kind is not None and _is_listed(value):
        each_member(x, value, lambda one: add(x, text, one, conversion, spec))
    elif is_number(value):
        _add_number(x, text, value, conversion, spec)
    elif shape_of(value, Raised) and not spec:
        add(x, text, value.items[0])
    elif not spec:
        _add_collection(x, text, value)
    else:
        raise x.refusal(f"the format {spec!r} of such a value", _HOW)


def _is_listed(value: Dyn) -> bool:
    name = getattr(value.kind, "name", "")
    return isinstance(name, type) or (name == "bool" and not value.kind.marks & {MIXED})


def _add_number(x: Machine, text: Var, value: Dyn, conversion: str, spec: str) -> None:
    match, rank, marks = _FORMAT.fullmatch(spec), numbers.rank_of(value), value.kind.marks
    if not match or rank == "complex" or (spec and conversion):
        raise x.refusal(f"the format {spec!r} of such a number", _HOW)
    style, precision = match["style"], int(match["precision"] or 6)
    is_exact = style in ("", "d")
    if is_exact and match["precision"]:
        raise x.refusal(f"the format {spec!r}, which has no letter", _HOW)
    if is_exact and MIXED in marks and x.in_users_code():
        raise x.refusal("a number with no format, which is an int on some paths", _HOW)
    if style == "d" and rank == "float":
        raise x.raising(ValueError("Unknown format code 'd' for object of type 'float'"))
    if conversion == "r" and FROM_NUMPY in marks and x.in_users_code():
        raise x.refusal("the repr of NumPy's number", _HOW)
    if is_exact:
        style, precision = ("r", 0) if rank == "float" else ("f", 0)
    shown = numbers.binary(x, "*", value, 100.0) if style == "%" else value
    how = f"'{style.replace('%', 'f')}', {precision}, {c_string(match['sign'].strip('-'))}"
    _helper(x, "pd_add_number", text, numbers.as_float(x, shown), Expr(how))
    if style == "%":
        add(x, text, "%")


def _add_collection(x: Machine, text: Var, value: Value) -> None:
    cls = sequences.class_of_object(value)
    if dataclasses.is_dataclass(cls):
        add(x, text, f"{cls.__qualname__}(")  # type: ignore[union-attr]
        for n, field in enumerate(dataclasses.fields(cls)):
            add(x, text, f"{', ' if n else ''}{field.name}=")
            add(x, text, x.read(value, field.name), "r")
        add(x, text, ")")
    elif cls is list or (is_tuple(value) and getattr(value, "cls", tuple) is tuple):
        items: Any = streams.indexed(x, value)
        add(x, text, "[" if cls is list else "(")

        def one(n: Value) -> None:
            x.branch(numbers.truth(x, n), lambda: add(x, text, ", "), lambda: None)
            add(x, text, items.at(n), "r")

        x.count(items.size, items.most, one, items.rolls)
        is_single = cls is not list and numbers.binary(x, "==", items.size, 1)
        x.branch(is_single, lambda: add(x, text, ","), lambda: None)
        add(x, text, "]" if cls is list else ")")
    elif x.in_users_code():
        raise x.refusal("such a value in a text", "Format its numbers one by one")
    else:  # In a message of ours, about a value of the user's.
        add(x, text, "...")


def with_percent(x: Machine, template: str, given: Value) -> Value:
    """Return `template % given`."""
    parts = re.split(r"%([+ ]?(?:\.\d+)?[efg]|[srd%])", template)
    values = list(x.unrolled(given) if is_tuple(given) else (given,))
    if any("%" in each for each in parts[::2]) or len(values) != sum(p != "%" for p in parts[1::2]):
        raise x.refusal(f"the format {template[:40]!r} with these values", "Use an f-string")
    pieces: list[Piece] = [(parts[0], "", "")]
    for spec, after in zip(parts[1::2], parts[2::2], strict=True):
        value = "%" if spec == "%" else values.pop(0)
        value = x.call(int, value) if spec == "d" else value
        pieces += [
            (value, spec, "") if spec in "sr" else (value, "", spec.strip("%")),
            (after, "", ""),
        ]
    return written(x, pieces)


def joined(x: Machine, separator: Value, values: Value) -> Value:
    items: Any = streams.indexed(x, values)
    if not isinstance(items.size, Dyn):
        parts = [each for n in range(items.size) for each in (separator, items.at(n))]
        return written(x, [(each, "", "") for each in parts[1:]])
    text = begun(x, "")

    def one(n: Value) -> None:
        x.branch(numbers.truth(x, n), lambda: add(x, text, separator), lambda: None)
        add(x, text, items.at(n))

    x.count(items.size, items.most, one, items.rolls)
    return Dyn(TEXT, text)
