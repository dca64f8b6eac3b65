"""Parameters, declared once: the loader's checks, the tuner's comments and the docs follow."""

import math
import sys
import types
import typing
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, TypeVar, dataclass_transform

from pydiscon.errors import InputError, did_you_mean

REQUIRED: Any = type("Required", (), {"__repr__": lambda self: "required"})()


_NO_PARAMETERS = ("channels", "logged_terms", "modes", "notes", "tolerates")


class Spec(NamedTuple):
    """What is known about one parameter."""

    doc: str = ""
    default: Any = REQUIRED
    low: float | None = None
    above: float | None = None
    high: float | None = None
    kind: Any = Any

    @property
    def allowed(self) -> str:
        bounds = (("at least", self.low), ("above", self.above), ("at most", self.high))
        limits = " and ".join(f"{word} {bound:g}" for word, bound in bounds if bound is not None)
        return _describe(self.kind) + (f", {limits}" if limits else "")


def param(
    doc: str = "",
    *,
    default: Any = REQUIRED,
    low: float | None = None,
    above: float | None = None,
    high: float | None = None,
) -> Any:
    """Declare a parameter of a law, with its description, default and allowed range.

    A parameter without a `default` is required. Its value x, or each number in it, must satisfy
    `low <= x`, `above < x` and `x <= high`, for the bounds that are given.
    """
    return Spec(doc, default, low, above, high)


class _Frozen:
    """Refuses assignment. With no __get__, a read goes straight to the instance's own value."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __set__(self, instance: object, value: object) -> None:
        raise AttributeError(
            f"{type(instance).__name__}.{self.name} is a parameter, and parameters are frozen. "
            "Keep state under another name, set in reset()."
        )


@dataclass_transform(kw_only_default=True, field_specifiers=(param,))
class Configurable:
    """Base of all that a table of the parameter file builds.

    Each annotated class attribute with a public name is a parameter: a keyword of the constructor
    and a key of the table. It is checked against its type and range, and is frozen afterwards.
    """

    _specs: ClassVar[dict[str, Spec]] = {}

    def __init_subclass__(cls) -> None:
        if "__init__" in vars(cls):
            raise TypeError(
                f"{cls.__name__} defines __init__. Declare parameters as annotated class "
                "attributes, and set state in reset()."
            )
        specs: dict[str, Spec] = {}
        for base in reversed(cls.__bases__):
            specs |= getattr(base, "_specs", {})
        for name, kind in typing.get_type_hints(cls).items():
            if (
                ClassVar in (kind, typing.get_origin(kind))
                or name in _NO_PARAMETERS
                or name[0] == "_"
            ):
                continue
            given = vars(cls).get(name, specs.get(name, REQUIRED))
            if not isinstance(given, Spec):
                given = specs.get(name, Spec())._replace(default=given)
            specs[name] = given._replace(kind=kind)
            setattr(cls, name, _Frozen(name))
        cls._specs = specs

    def __init__(self, **values: Any) -> None:
        # In the dict that Python would share out among a class's instances, it looks every
        # attribute up afresh. One of its own lets a law's state be read from a known place.
        self.__dict__ = {}
        for key in values:
            if key not in self._specs:
                raise InputError(f"unknown key '{key}'. {did_you_mean(key, self._specs)}")
        for key, spec in self._specs.items():
            value = values.get(key, spec.default)
            if value is REQUIRED:
                raise InputError(f"missing key '{key}' ({spec.allowed}). {spec.doc}".strip())
            try:
                vars(self)[key] = _convert(value, spec.kind, spec)
            except ValueError:
                raise InputError(_refusal(key, value, spec)) from None
        self.check()

    def check(self) -> None:
        """Override this to raise `InputError` if individually valid parameters conflict."""

    def __repr__(self) -> str:
        listed = ", ".join(f"{key}={value!r}" for key, value in values_of(self).items())
        return f"{type(self).__name__}({listed})"


_C = TypeVar("_C", bound=Configurable)


def specs_of(cls: type[Configurable]) -> Mapping[str, Spec]:
    return cls._specs


def values_of(instance: Configurable) -> dict[str, Any]:
    return {key: getattr(instance, key) for key in instance._specs}


def changed(instance: _C, **values: Any) -> _C:
    """Return a new object, with no state, that has these values and the others of `instance`."""
    return type(instance)(**values_of(instance) | values)


def kinds_of(kind: Any) -> tuple[Any, ...]:
    """Return the members of a union, or the one type."""
    is_union = typing.get_origin(kind) in (typing.Union, types.UnionType)
    return typing.get_args(kind) if is_union else (kind,)


def is_array(kind: Any) -> bool:
    """Tell whether a type is NumPy's array, without importing NumPy."""
    origin = typing.get_origin(kind) or kind
    from_numpy = str(getattr(origin, "__module__", "")).partition(".")[0] == "numpy"
    return from_numpy and getattr(origin, "__name__", "") in ("ndarray", "NDArray")


def depth_of(kind: Any) -> int | None:
    """Return how deep a type nests tuples or lists of numbers. None if it holds something else."""
    if kind in (float, int):
        return 0
    if typing.get_origin(kind) not in (tuple, list):
        return None
    depths = {depth_of(member) for member in typing.get_args(kind) if member is not Ellipsis}
    inner = depths.pop() if len(depths) == 1 else None
    return None if inner is None else inner + 1


def flattened(rows: list[Any]) -> list[Any]:
    """Return a single row or column as a flat list, and anything else as it is."""
    if not all(isinstance(row, list) for row in rows):
        return rows
    is_thin = len(rows) == 1 or all(len(row) == 1 for row in rows)
    return [item for row in rows for item in row] if is_thin else rows


def table_in(spec: Spec) -> type[Configurable] | None:
    """Return the class of a parameter that is a table of its own."""
    classes = (kind for kind in kinds_of(spec.kind) if isinstance(kind, type))
    return next((kind for kind in classes if issubclass(kind, Configurable)), None)


def check_columns(owner: Configurable, axis: str, *columns: str) -> None:
    """Check that list parameters form a table over a rising axis."""
    points = getattr(owner, axis)
    if not points or any(b <= a for a, b in pairwise(points)):
        raise InputError(f"{axis} must hold at least one number, each above the one before.")
    for column in columns:
        if (count := len(getattr(owner, column))) != len(points):
            raise InputError(f"{column} has {count} numbers, but {axis} has {len(points)}.")


def _convert(value: Any, kind: Any, spec: Spec) -> Any:
    """Return `value` as a `kind` within the range of `spec`, or raise ValueError."""
    origin, members = typing.get_origin(kind) or kind, typing.get_args(kind)
    if len(kinds_of(kind)) > 1:
        for member in members:
            try:
                return _convert(value, member, spec)
            except ValueError:
                continue
    elif origin is typing.Literal:
        if value in members:
            return value
    elif origin in (float, int):
        return _number(value, origin, spec)
    elif is_array(kind):
        return _array(value, kind, spec)
    elif origin in (tuple, list):
        if getattr(value, "ndim", 0) and hasattr(value, "tolist"):
            value = flattened(value.tolist()) if depth_of(kind) == 1 else value.tolist()
        if isinstance(value, tuple | list):
            fixed = origin is tuple and members and members[-1] is not Ellipsis
            each = members if fixed else [members[0] if members else Any] * len(value)
            return origin(_convert(v, k, spec) for v, k in zip(value, each, strict=True))
    elif origin is Path:
        if isinstance(value, str | Path):
            return Path(value)
    elif isinstance(origin, type) and issubclass(origin, Configurable):
        if isinstance(value, origin):
            return value
    elif origin not in (bool, str, type(None)) or isinstance(value, origin):
        return value  # Any other type is its owner's to check.
    raise ValueError


def _array(value: Any, kind: Any, spec: Spec) -> Any:
    """Lists become an array of floats, or of the annotation's whole numbers. An array is kept."""
    numpy = sys.modules["numpy"]  # The annotation came from it.
    if isinstance(value, numpy.ndarray):
        if (spec.low, spec.above, spec.high) != (None, None, None):
            _numbers(value.tolist(), float, spec)
        return value
    if value is None and spec.default is None:
        return None
    last = (typing.get_args(kind) or (None,))[-1]
    scalar = (typing.get_args(last) or (last,))[0]
    is_whole = isinstance(scalar, type) and issubclass(scalar, numpy.integer)
    try:
        numbers = _numbers(value, int if is_whole else float, spec)
        return numpy.array(numbers, scalar if is_whole else float)
    except (OverflowError, TypeError):
        raise ValueError from None


def _numbers(value: Any, kind: type[float] | type[int], spec: Spec) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, tuple | list):
        return [_numbers(item, kind, spec) for item in value]
    return _number(value, kind, spec)


def _number(value: Any, kind: type[float] | type[int], spec: Spec) -> float:
    if isinstance(value, bool | str) or not hasattr(value, "__float__") or abs(value) > 1e300:
        raise ValueError
    number = float(value)
    if (
        not math.isfinite(number)
        or (kind is int and not number.is_integer())
        or (spec.low is not None and number < spec.low)
        or (spec.above is not None and number <= spec.above)
        or (spec.high is not None and number > spec.high)
    ):
        raise ValueError
    return kind(value)


def _describe(kind: Any) -> str:
    origin, members = typing.get_origin(kind) or kind, typing.get_args(kind)
    if len(kinds_of(kind)) > 1:
        return " or ".join(_describe(member) for member in members if member is not type(None))
    if origin is typing.Literal:
        return "one of " + ", ".join(f'"{member}"' for member in members)
    if is_array(kind):
        return "an array of numbers, with rows of one length"
    if origin in (tuple, list):
        fixed = origin is tuple and members and members[-1] is not Ellipsis
        size = f" of {len(members)}" if fixed else ""
        return f"a list{size}" + (f", each {_describe(members[0])}" if members else "")
    words = {
        float: "a number",
        int: "a whole number",
        bool: "true or false",
        str: "text in quotes",
        Path: "a path in quotes",
    }
    if isinstance(origin, type) and issubclass(origin, Configurable):
        return f"a {origin.__name__}"
    return words.get(origin, "any value")


def _refusal(key: str, value: Any, spec: Spec) -> str:
    shown = repr(list(value) if isinstance(value, tuple) else value)
    shown = shown if len(shown) < 80 else shown[:76] + " ..."
    hint = ""
    if typing.get_origin(spec.kind) is typing.Literal and isinstance(value, str):
        hint = did_you_mean(value, map(str, typing.get_args(spec.kind)))
    return f"{key} = {shown} is not allowed: it must be {spec.allowed}." + (
        f" {hint}" if hint.startswith("Did") else ""
    )
