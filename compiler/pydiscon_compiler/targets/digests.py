"""Short names for contents, by which results are stored."""

import ast
import hashlib
import json
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from pydiscon import InputError


def digest(*parts: object) -> str:
    """`parts` are whatever JSON can hold. The order of a table's keys does not count."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:20]


def of_file(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:20]
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None


@cache
def of_code(*names: str) -> str:
    """Digest installed modules, or whole packages."""
    sources: list[Path] = []
    for name in names:
        spec = find_spec(name)
        origin = Path(spec.origin) if spec and spec.origin else Path(name)
        sources += sorted(origin.parent.rglob("*.py")) if origin.stem == "__init__" else [origin]
    return digest([of_file(source) for source in sources])


def with_imports(source: Path, folder: Path) -> list[Path]:
    """Return a Python file and all that it imports from `folder`, directly or not."""
    found = [source]
    for file in found:
        for base, dotted in _imports(file, folder):
            for part in filter(None, dotted.split(".")):
                base = base / part
                near = (base / "__init__.py", base.with_name(f"{part}.py"))
                found += [path for path in near if path.is_file() and path not in found]
    return found


def _imports(file: Path, folder: Path) -> list[tuple[Path, str]]:
    try:
        nodes = list(ast.walk(ast.parse(file.read_bytes().decode("utf-8-sig", "replace"))))
    except (SyntaxError, ValueError):
        return []  # Loading the law says what is wrong with it.
    found = [(folder, a.name) for node in nodes if isinstance(node, ast.Import) for a in node.names]
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            base = file.parents[node.level - 1] if 0 < node.level < len(file.parts) else folder
            found += [(base, f"{node.module or ''}.{alias.name}") for alias in node.names]
    return found
