"""The C type of each kind, its literals, and names that are safe in C."""

import math
import re
from collections.abc import Hashable
from enum import Enum
from typing import Any

from pydiscon_compiler.c import code
from pydiscon_compiler.c.code import Expr, Symbol
from pydiscon_compiler.c.kinds import (
    MISSING,
    Boxed,
    Fixed,
    Keys,
    Kind,
    OneOf,
    Record,
    Row,
    Scalar,
    family,
    options_of,
)

LARGEST_INT = 2**53
SCALARS = {
    "bool": "pd_flag", "int": "pd_int", "float": "double", "complex": "pd_complex",
    "word": "pd_word", "text": "pd_text",
}  # fmt: skip
# C's and C++'s words, and what the usual headers take for macros and functions.
_RESERVED = frozenset(
    re.findall(
        r"\w+",
        """auto break case char const continue default do double else enum extern float for goto if
        inline int long register restrict return short signed sizeof static struct switch typedef
        union unsigned void volatile while asm typeof bool true false class new delete this template
        private public protected operator namespace using try catch throw friend virtual explicit
        export mutable typename and or not xor near far small interface errno linux unix i386 stdin
        stdout stderr assert complex imaginary main s at count tag
        acos asin atan atan2 cos sin tan acosh asinh atanh cosh sinh tanh exp exp2 expm1 frexp ldexp
        log log10 log1p log2 logb modf cbrt fabs hypot pow sqrt erf erfc lgamma tgamma gamma ceil
        floor nearbyint rint round trunc fmod remainder copysign nan nextafter fdim fmax fmin fma
        isfinite isinf isnan signbit y0 y1 yn j0 j1 jn index signgam""",
    )
)


def c_name(text: object) -> str:
    name = re.sub(r"[\W_]+", "_", str(text), flags=re.ASCII).strip("_")[:48] or "item"
    name = f"n{name}" if name[0].isdigit() else name
    return f"{name}_" if name in _RESERVED or name.isupper() or name.startswith("pd_") else name


def unique(name: str, taken: set[str]) -> str:
    found, number = name, 1
    while found in taken:
        number += 1
        found = f"{name.rstrip('_')}_{number}"
    taken.add(found)
    return found


def c_string(text: str) -> str:
    """Octal escapes leave no quote, trigraph or brace to be read as anything but text."""
    plain = (
        chr(byte) if 32 <= byte < 127 and chr(byte) not in '"\\?{}' else f"\\{byte:03o}"
        for byte in text.replace("\0", " ").encode("utf-8", "backslashreplace")
    )
    return f'"{"".join(plain)}"'


def c_comment(text: str) -> str:
    plain = re.sub(r"[^ -~]+", " ", text).replace("\\", " ")
    return f"/* {re.sub(r'(?<=[*])(?=/)|(?<=/)(?=[*])|(?<=[?])(?=[?])', ' ', plain)} */"


def _double(value: float) -> Expr:
    text = "NAN" if math.isnan(value) else repr(value).replace("inf", "HUGE_VAL")
    return Expr(text, rank=code.PREFIX - 1 if text[0] == "-" else code.ATOM)


def integer(value: int) -> Expr:
    return Expr(str(value), rank=code.PREFIX - 1 if value < 0 else code.ATOM)


def number_of(member: Enum) -> int:
    return int(member) if isinstance(member, int) else list(type(member)).index(member)


def literal(value: Any, kind: Scalar, braces: bool = False) -> Expr:
    """With `braces`, it is for an initialiser."""
    if isinstance(value, Enum) and kind.name is type(value):
        name = c_name(f"{type(value).__name__}_{value.name}").upper().rstrip("_")
        return Symbol(name, number_of(value))
    if kind.name == "word":
        return Symbol(f"WORD_{c_name(value[:24])}", value, "words")
    if kind.name == "text":
        return Expr(("{{%s}}" if braces else "pd_text_of(%s)") % c_string(value))
    if kind.name == "complex":
        parts = _double(complex(value).real), _double(complex(value).imag)
        return Expr("{{{}, {}}}", parts) if braces else code.call("pd_complex_of", *parts)
    if kind.name == "bool":
        return code.TRUE if value else code.FALSE
    return integer(int(value)) if kind.name == "int" else _double(float(value))


def title(thing: Any) -> str:
    """Return a few words for a family, a class or a constant."""
    if isinstance(thing, Fixed):
        thing = thing.value
        plain = thing is None or thing is MISSING
        return str(thing if plain else getattr(thing, "title", None) or title(_named(thing)))
    if type(thing) is tuple:
        first, second = thing
        if first == "object":
            return title(second)
        return f"tuple{'' if second is None else second}" if first is tuple else title(first)
    return thing if isinstance(thing, str) else str(_named(thing).__name__)


def _named(thing: Any) -> Any:
    return thing if isinstance(getattr(thing, "__name__", None), str) else type(thing)


class Layout:
    """Kinds that need the same room have the same C type. One that needs none has ""."""

    def __init__(self) -> None:
        self.structs: dict[str, tuple[tuple[str, str, int], ...]] = {}
        """Each one's members: type, name, and the length of an array or else 0."""
        self._types: dict[Kind, str] = {}
        self._by_members: dict[Hashable, str] = {}
        self._taken = set(SCALARS.values())
        self._tags: dict[Hashable, Symbol] = {family(Fixed(None)): Symbol("IS_None", 0)}

    def tag(self, key: Hashable) -> Symbol:
        if key not in self._tags:
            self._tags[key] = Symbol(f"IS_{c_name(title(key))}", len(self._tags))
        return self._tags[key]

    def names(self, kind: Kind) -> list[str]:
        """Return those of a record's fields, or of the options of a `OneOf`."""
        given: Any = [title(family(each)) for each in options_of(kind)]
        if isinstance(kind, Record):
            given = kind.cls.names if isinstance(kind.cls, Keys) else None
            given = given or getattr(kind.cls, "_fields", ())
            if len(given) != len(kind.parts) or not isinstance(kind.cls, (type, Keys)):
                given = [f"item{n}" for n in range(len(kind.parts))]
        taken: set[str] = set()
        return [unique(c_name(getattr(each, "name", each)).lower(), taken) for each in given]

    def has_payload(self, kind: OneOf) -> bool:
        return any(map(self.type, kind.parts))

    def type(self, kind: Kind) -> str:
        if kind not in self._types:
            self._types[kind] = self._type(kind, "")
        return self._types[kind]

    def _type(self, kind: Kind, hint: str) -> str:
        if isinstance(kind, Scalar):
            return SCALARS.get(kind.name, "pd_enum")
        if isinstance(kind, Boxed):
            return self._type(kind.content, "" if kind.cls is list else title(kind.cls))
        if isinstance(kind, Row):
            item = self.type(kind.item)
            members = [("pd_int", "count", 0)] if kind.counted else []
            members += [(item, "at", kind.size)] if item and kind.size else []
            counted = "up_to_" if kind.counted else ""
            return self._struct(f"{item.removeprefix('pd_')}_{counted}{kind.size}", members)
        if isinstance(kind, Fixed) or not kind.parts:
            return ""
        fields = zip(map(self.type, kind.parts), self.names(kind), strict=True)
        members = [(own, name, 0) for own, name in fields if own]
        if isinstance(kind, Record):
            return self._struct(hint or title(kind.cls), members)
        if not members:
            return "pd_tag"
        return self._struct(f"maybe_{members[0][1]}", [("pd_tag", "tag", 0), *members])

    def _struct(self, hint: str, members: list[tuple[str, str, int]]) -> str:
        key = hint == "dict", tuple(members)  # A dict is not to name the struct of a tuple.
        if members and key not in self._by_members:
            name = self._by_members[key] = unique(f"pd_{c_name(hint)}", self._taken)
            self.structs[name] = key[1]
        return self._by_members.get(key, "")
