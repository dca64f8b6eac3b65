"""From a TOML table to the `Configurable` that it describes."""

import typing
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydiscon.core.parameters import (
    Configurable,
    Spec,
    depth_of,
    flattened,
    is_array,
    kinds_of,
    specs_of,
    table_in,
)
from pydiscon.core.text import resolve
from pydiscon.errors import InputError, did_you_mean, errors_in
from pydiscon.files.numbers import SUFFIXES, read_numbers
from pydiscon.files.toml import read_toml

Table = dict[str, Any]
C = TypeVar("C", bound=Configurable)


class Located(dict[str, Any]):
    """The type of a parameter that is a free table, whose paths are relative to its file."""

    folder = Path()


def read_versioned(path: Path, newest: int, check: Callable[[Table], None] | None = None) -> Table:
    """Return a TOML file's tables, without its `format`. `check` sees any that is not too new."""
    document = read_toml(path)
    version = document.pop("format", None)
    if type(version) is int and version > newest:
        raise InputError(
            f"{path}: format = {version} is newer than this pydiscon, which reads {newest}. "
            "Upgrade pydiscon."
        )
    if check:
        check(document)
    if type(version) is not int or version < 1:
        found = "" if version is None else f", not {version!r}"
        raise InputError(f"{path}: the file must begin with format = {newest}{found}.")
    return document


def build(cls: type[C], table: Table, folder: Path, also: Sequence[str] = ()) -> C:
    """Paths are relative to `folder`. `also` names keys that the caller has already taken out."""
    check_keys(cls, table, also)
    specs = specs_of(cls)
    return cls(**{key: _value(key, value, specs[key], folder) for key, value in table.items()})


def check_keys(cls: type[Configurable], table: Table, also: Sequence[str] = ()) -> None:
    specs = specs_of(cls)
    key = next((key for key in table if key not in specs), None)
    if key is None:
        return
    if isinstance(getattr(cls, key, None), int | float | str):
        raise InputError(
            f"unknown key '{key}'. To make it a parameter, give it a type in "
            f"{cls.__name__}, as in `{key}: float = 1.0`."
        )
    raise InputError(f"unknown key '{key}'. {did_you_mean(key, [*specs, *also])}")


def _value(key: str, value: Any, spec: Spec, folder: Path) -> Any:
    if Path in kinds_of(spec.kind) and isinstance(value, str):
        return resolve(value, folder)
    if names_a_file(value, spec):
        return _from_file(key, resolve(value, folder), spec)
    if spec.kind is Located and isinstance(value, dict):
        located = Located(value)
        located.folder = folder
        return located
    if (inner := table_in(spec)) and isinstance(value, dict):
        return _inner(key, inner, value, folder)
    if typing.get_origin(spec.kind) is tuple and (members := typing.get_args(spec.kind)):
        each = table_in(Spec(kind=members[0]))
        if each and isinstance(value, dict):
            raise InputError(f"each of {key} must be a table, headed [[{key}]].")
        if each and isinstance(value, list):
            return [
                _inner(f"[[{key}]] number {n}", each, item, folder) if type(item) is dict else item
                for n, item in enumerate(value, 1)
            ]
    return value


def names_a_file(value: Any, spec: Spec) -> bool:
    """Tell whether a key's value is a path: of a file to pass on, or of one with its numbers."""
    return isinstance(value, str) and (
        Path in kinds_of(spec.kind) or (value.lower().endswith(SUFFIXES) and _holds_numbers(spec))
    )


def _holds_numbers(spec: Spec) -> bool:
    kinds = kinds_of(spec.kind)
    return str not in kinds and any(is_array(kind) or depth_of(kind) for kind in kinds)


def _from_file(key: str, path: Path, spec: Spec) -> list[Any]:
    """A lone row or column is flat for a flat list. Of text, it is so for a NumPy array too."""
    with errors_in(key):
        numbers = read_numbers(path)
    depths = set(map(depth_of, kinds_of(spec.kind))) - {None, 0}
    is_flat = depths == {1} if depths else path.suffix.lower() != ".npy"
    return flattened(numbers) if is_flat else numbers


def _inner(place: str, cls: type[C], table: Table, folder: Path) -> C:
    with errors_in(place):
        return build(cls, table, folder)
