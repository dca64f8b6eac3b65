"""A quick digest of all that a translation depends on, by which builds are cached."""

import hashlib
import os
import pickle
import sys
from collections import deque
from collections.abc import Iterator, Mapping
from enum import Enum
from functools import cache, cached_property, partial
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from pydiscon.core.parameters import Configurable, values_of
from pydiscon.core.turbine import Turbine
from pydiscon_compiler.targets.digests import digest, of_code, of_file, with_imports

_OURS = ("pydiscon", "pydiscon_bindings", "pydiscon_compiler", "pydiscon_hil", "pydiscon_workbench")


def fingerprint(*things: object) -> str:
    """Digest a controller, settings or any other values, with the code and data in their reach.

    A law counts by its class and parameters, and not by its state. A file counts by its contents,
    and not by its folder. Nothing is run, so a file is only seen if its whole name is written out
    in a parameter, a variable or the code.
    """
    walk = _Walk()
    walk.add(things)
    return digest(_own_source(), sys.version_info[:2], walk.hash.hexdigest())


def files_in_reach(*things: object) -> list[Path]:
    """Return the users' files that count in the fingerprint."""
    walk = _Walk()
    walk.add(things)
    return walk.files


@cache
def _own_source() -> str:
    texts = sorted(Path(__file__).parents[1].rglob("*.[ch]"))
    return digest(of_code(*_OURS[:3]), [of_file(path) for path in texts])


class _Walk:
    def __init__(self) -> None:
        self.hash = hashlib.sha256()
        self.files: list[Path] = []
        self._seen: dict[int, tuple[int, object]] = {}
        self._folders: list[Path] = []  # Of the users' files that have been met.
        self._law_packages: set[str] = set()

    def _note(self, *words: object) -> None:
        self.hash.update(repr(words).encode(errors="backslashreplace"))

    def add(self, value: Any) -> None:
        cls = type(value)
        if value is None or cls in (bool, int, float, complex, bytes, range, slice):
            self._note(value)
        elif cls is str:
            self._note(value)
            for folder in self._folders:
                self._file(folder / value[:300])
        elif isinstance(value, PurePath):
            self._note("path", value.name)
            for folder in (Path(), *self._folders):
                self._file(folder / value)
        elif cls is tuple and set(map(type, value)) <= {float}:
            self._note(value)
        elif isinstance(value, tuple | frozenset) or self._is_new(value):
            self._compound(value)

    def _is_new(self, value: object) -> bool:
        """An object in two places differs from two equal objects, since it may change."""
        if id(value) in self._seen:
            self._note("same", self._seen[id(value)][0])
            return False
        self._seen[id(value)] = len(self._seen), value
        return True

    def _compound(self, value: Any) -> None:
        if isinstance(value, type):
            self._class(value)
        elif isinstance(value, FunctionType):
            self._function(value)
        elif isinstance(value, ModuleType):
            if self._is_users(value.__name__, vars(value)):
                self.add({k: v for k, v in vars(value).items() if not k.startswith("__")})
        elif isinstance(value, CodeType):
            self._note(value.co_code, value.co_names, value.co_varnames, value.co_firstlineno)
            self.add(value.co_consts)
        else:
            self.add(type(value))
            parts = _parts(value)
            self._note(len(parts))
            for part in parts:
                self.add(part)

    def _class(self, cls: type) -> None:
        self._note("class", cls.__qualname__)
        if issubclass(cls, Configurable):
            self._law_packages.add(cls.__module__.partition(".")[0])
        own = {k: v for k, v in vars(cls).items() if not k.startswith("__") or callable(v)}
        functions = (v for v in own.values() if isinstance(v, FunctionType))
        files = (f.__globals__ for f in functions if f.__module__ == cls.__module__)
        module = getattr(sys.modules.get(cls.__module__), "__dict__", {})
        names = next((f for f in files if f.get("__name__") == cls.__module__), module)
        if self._is_users(cls.__module__, names):
            self.add(cls.__bases__)
            self.add({k: v for k, v in own.items() if k not in ("_specs", "_abc_impl")})

    def _function(self, function: FunctionType) -> None:
        self._note("function", function.__qualname__)
        names = function.__globals__
        if self._is_users(names.get("__name__") or "", names):
            used = sorted(set(_names_in(function.__code__)) & names.keys() - {"__file__"})
            self.add(function.__code__)
            self.add((function.__defaults__, function.__kwdefaults__))
            self.add({name: names[name] for name in used if not name.startswith("__")})
        if function.__qualname__ != function.__code__.co_qualname or "<" in function.__qualname__:
            self.add(
                tuple(map(_content, function.__closure__ or ()))
            )  # Wrapped, or made in a call.
        self.add(vars(function))

    def _is_users(self, module: str, names: Mapping[str, Any]) -> bool:
        """Note where code comes from, and tell whether it must be looked into."""
        top, file = module.partition(".")[0], Path(names.get("__file__") or "")
        if top in _OURS or top in sys.stdlib_module_names:
            self._note(module, of_code(top) if top in _OURS else "")
            return False
        is_installed = not {"site-packages", "dist-packages"}.isdisjoint(file.parts)
        if is_installed and top not in self._law_packages:
            self._note(module, str(getattr(sys.modules.get(top), "__version__", "")))
            self._note(file.is_file() and of_file(file))
            return False
        if file.suffix == ".py" and file.is_file() and self._is_new(names):
            self._folders += {file.parent} - set(self._folders)
            for path in with_imports(file, file.parent):
                self.add(path)
        return True

    def _file(self, path: Path) -> None:
        if os.path.isfile(path) and os.access(path, os.R_OK):  # noqa: PTH113
            self._note(of_file(path))
            self.files.append(path)


def _parts(value: Any) -> list[Any]:
    """Return what an object holds."""
    if isinstance(value, Turbine):
        return [values_of(value), value.rotor] if value else []
    if isinstance(value, Configurable):
        return [values_of(value)]
    if isinstance(value, Enum):
        return [value.name, value.value]
    if isinstance(value, Mapping):
        return [part for pair in value.items() for part in pair]
    if isinstance(value, set | frozenset):
        return sorted(map(fingerprint, value))
    if isinstance(value, list | tuple | deque):
        return [*value, getattr(value, "maxlen", None)]
    if isinstance(value, property):
        return [value.fget, value.fset]
    if isinstance(value, cached_property | partial):
        return [getattr(value, name, None) for name in ("func", "args", "keywords")]
    if isinstance(value, staticmethod | classmethod | MethodType):
        return [value.__func__, getattr(value, "__self__", None)]
    if type(value).__module__ == "numpy" and hasattr(value, "tobytes"):
        data = value.tolist() if value.dtype.hasobject else value.tobytes()
        return [str(value.dtype), value.shape, data]
    try:
        # What pickle would save, which covers slots and objects that are written in C.
        reduced = value.__reduce_ex__(pickle.DEFAULT_PROTOCOL)
    except Exception:
        return [getattr(value, "__dict__", None)]
    if isinstance(reduced, str):
        return [reduced, getattr(value, "__wrapped__", None)]
    return list(reduced[1:3])


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)


def _content(cell: Any) -> object:
    try:
        return cell.cell_contents
    except ValueError:
        return None
