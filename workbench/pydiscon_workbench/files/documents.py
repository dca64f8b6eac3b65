"""Parameter files as plain tables that can be changed, moved to another folder and digested."""

from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from pydiscon import InputError
from pydiscon.core.parameters import Configurable, specs_of, table_in
from pydiscon.core.text import resolve
from pydiscon.files.config import OPTIONAL
from pydiscon.files.tables import names_a_file
from pydiscon.files.toml import read_toml
from pydiscon.files.usercode import find_class
from pydiscon.laws import FarmLink
from pydiscon_workbench.files.digests import digest, of_file, with_imports
from pydiscon_workbench.files.toml_text import CLASSES, toml_text

Document = dict[str, Any]
"""Its files are whole `Path`s, and its classes are `Code`."""


class Code(NamedTuple):
    """A class of the user's, with the files that its code is in."""

    source: Path | str
    name: str
    files: tuple[Path, ...]


def read_document(path: Path) -> Document:
    return anchored(read_toml(path), path.absolute().parent)


def anchored(tables: Document, folder: Path) -> Document:
    """Return tables, as a file in `folder` holds them, with nothing left relative."""

    def anchor(table: Any, cls: type[Configurable] | None) -> Any:
        if not isinstance(table, dict):
            return table
        table = dict(table)
        if cls in (None, FarmLink) and "class" in table and table.get("enabled") is not False:
            cls = find_class(table["class"], folder, Configurable)
            table["class"] = _code(table["class"], folder)
        for key, spec in specs_of(cls).items() if cls else ():
            if names_a_file(table.get(key), spec):
                table[key] = resolve(table[key], folder).resolve()
            elif key in table and (inner := table_in(spec)):
                table[key] = anchor(table[key], inner)
        return table

    whole = {name: anchor(table, CLASSES.get(name)) for name, table in tables.items()}
    if isinstance(whole.get("laws"), dict):
        whole["laws"] = {name: anchor(law, None) for name, law in whole["laws"].items()}
    return whole


def _code(reference: str, folder: Path) -> Code:
    source, _, name = reference.rpartition(":")
    path = resolve(source if source.lower().endswith(".py") else f"{source}.py", folder).resolve()
    if path.is_file():
        return Code(path, name, tuple(with_imports(path, path.parent)))
    if (folder / source.partition(".")[0]).is_dir():
        raise InputError(
            f"class = {reference!r}: simulations run in another folder, and would not find this "
            'package. Install it, or name a file that imports it, as in "file.py:Class".'
        )
    spec = find_spec(source)
    if not (spec and spec.origin and spec.has_location):
        return Code(source, name, ())
    origin = Path(spec.origin)
    root = origin.parents[source.count(".") + (origin.stem == "__init__")]
    package = root / source.partition(".")[0]
    files = sorted(package.rglob("*.py")) if package.is_dir() else [origin]
    return Code(source, name, tuple(files))


def merged(document: Document, changes: Document) -> Document:
    """Return a copy with keys changed, at any depth."""
    result = dict(document)
    for key, value in changes.items():
        nested = isinstance(value, dict) and isinstance(result.get(key), dict)
        result[key] = merged(result[key], value) if nested else value
    return result


def is_on(document: Document, name: str) -> bool:
    return name in document and document[name].get("enabled", True) is not False


def stripped(document: Document) -> Document:
    """Return only what acts in a flight: no table that is off, and no log."""
    laws = document.get("laws", {})
    laws = {name: law for name, law in laws.items() if is_on(laws, name)}
    inherited = {law.get("replaces") for law in laws.values()}
    kept = {
        name: table
        for name, table in document.items()
        if name not in ("log", "record", "tune", "laws")
        and (name not in OPTIONAL or name in inherited or is_on(document, name))
    }
    return kept | ({"laws": laws} if laws else {})


def files_of(value: Any) -> Iterator[Path]:
    """Yield every file that a document names."""
    if isinstance(value, Path):
        yield value
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from files_of(item)


def digest_of(document: Document) -> str:
    """Digest values and the contents of files. Neither comments nor places count."""

    def plain(value: Any) -> Any:
        if isinstance(value, Path):
            return of_file(value) if value.is_file() else str(value)
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        return float(value) if type(value) is int else value

    return digest(plain(document), list(document.get("laws", ())))


def to_text(document: Document, spell: Callable[[Path], str] = Path.as_posix) -> str:
    """Return TOML, in which built-in keys have their comments. `spell` names each file."""

    def plain(item: Any) -> Any:
        if isinstance(item, Code):
            return f"{plain(item.source)}:{item.name}"
        return spell(item) if isinstance(item, Path) else item

    return toml_text(document, plain)
