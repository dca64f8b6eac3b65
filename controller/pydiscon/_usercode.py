"""Finds the class that a parameter file names as `file.py:Class` or `package.module:Class`."""

import importlib
import re
import sys
import threading
import zlib
from pathlib import Path
from types import ModuleType
from typing import TypeVar

from pydiscon._text import resolve, similar_file
from pydiscon.errors import InputError, did_you_mean

T = TypeVar("T")
_IMPORTING = threading.RLock()


def find_class(reference: object, folder: Path, base: type[T]) -> type[T]:
    source, _, name = str(reference).rpartition(":")
    is_file = source.lower().endswith(".py")
    if not name.isidentifier() or not (is_file or re.fullmatch(r"\w+(\.\w+)*", source)):
        raise InputError(
            f"class = {reference!r} is not allowed: it must be "
            '"file.py:Class" or "package.module:Class".'
        )
    with _IMPORTING:
        module = _run_file(resolve(source, folder)) if is_file else _import(source, folder)
    found = getattr(module, name, None)
    if found is None:
        offered = [
            key
            for key, value in vars(module).items()
            if isinstance(value, type) and issubclass(value, base) and value is not base
        ]
        raise InputError(f"{source} has no class '{name}'. {did_you_mean(name, offered)}")
    if not (isinstance(found, type) and issubclass(found, base)):
        package = base.__module__.partition(".")[0]
        raise InputError(f"{reference} must be a subclass of {package}.{base.__name__}.")
    if hasattr(found, "__dataclass_fields__"):
        raise InputError(f"{reference}: remove @dataclass; {base.__name__} already does its job.")
    return found


def _run_file(path: Path) -> ModuleType:
    """Run the file afresh, so that an edit shows at the next load and turbines share no globals."""
    if not path.is_file():
        raise InputError(f"{path}: no such file.{similar_file(path)}")
    path = path.resolve()
    source = path.read_bytes()
    try:
        source.decode("utf-8")
    except UnicodeDecodeError:
        source = (
            source.decode("latin-1").encode("utf-8") if b"coding" not in source[:200] else source
        )
    module = ModuleType(f"_pydiscon_user_{zlib.crc32(bytes(path)):08x}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    _search(path.parent)
    exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    return module


def _import(name: str, folder: Path) -> ModuleType:
    _search(folder)
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if not f"{name}.".startswith(f"{error.name}."):
            raise  # The module was found, and one of its own imports was not.
        raise InputError(f"no module '{name}' in {folder} or in {sys.prefix}.") from None


def _search(folder: Path) -> None:
    """Let a user's code import its neighbours. They come last, so they shadow nothing installed."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    importlib.invalidate_caches()
