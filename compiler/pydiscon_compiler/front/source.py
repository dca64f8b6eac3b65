"""The syntax tree of a function, and whose code it is."""

import ast
import linecache
import sys
import sysconfig
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import pairwise
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

from pydiscon_compiler.front.values import Shape

Node = ast.FunctionDef | ast.Lambda
_OURS = {"pydiscon", "pydiscon_bindings", "pydiscon_compiler", "pydiscon_hil"}
_NUMERIC = {"numpy", "scipy", "control", "pandas"}
_STANDARD = sysconfig.get_path("stdlib")
_INSTALLED = tuple({sysconfig.get_path(name) for name in ("purelib", "platlib")})


def package_of(thing: Any) -> str:
    return str(getattr(thing, "__module__", None) or "").partition(".")[0]


def is_ours(thing: Any) -> bool:
    return package_of(thing) in _OURS


def is_library(thing: Any) -> bool:
    """Tell whether a class or a function is one that is only ever run, and never translated."""
    package = package_of(thing)
    if package in _NUMERIC or (isinstance(thing, type) and not thing.__flags__ & 0x200):
        return True
    file = getattr(sys.modules.get(package), "__file__", None)
    is_standard = file is None or file.startswith(_STANDARD)
    return package in sys.stdlib_module_names and is_standard


def is_installed(thing: Any) -> bool:
    """Tell whether it is of another installed package, which may be a user's own."""
    file = getattr(sys.modules.get(package_of(thing)), "__file__", None) or ""
    return file.startswith(_INSTALLED) and not is_ours(thing)


@dataclass(frozen=True, eq=False)
class Module:
    names: dict[str, Any]
    file: str
    _comments: dict[int, str] = field(default_factory=dict)

    @cached_property
    def is_users(self) -> bool:
        return str(self.names.get("__name__")).partition(".")[0] not in _OURS

    @cached_property
    def is_hidden(self) -> bool:
        """The compiler's own Python stands for built-ins, and no comment points to it."""
        return str(self.names.get("__name__")).startswith("pydiscon_compiler.front")

    @cached_property
    def short_name(self) -> str:
        """It names no folder of the machine that builds."""
        parts = Path(self.file).parts
        return parts[-1] if self.is_users else "/".join(parts[-2:])

    def comment(self, line: int) -> str:
        """Return what points to a line, and shows its start."""
        if line not in self._comments:
            text = linecache.getline(self.file, line).strip()
            self._comments[line] = f"{self.short_name}:{line}: {text[:76]}"
        return self._comments[line]


@dataclass(frozen=True)
class Source(Shape):
    """A function's code. As a `Tup`, it has its defaults and then the values of `captured`."""

    node: Any
    module: Module
    name: str
    """As `__qualname__`."""
    captured: tuple[str, ...] = ()

    @property
    def short_name(self) -> str:
        return self.name.rpartition(".")[2]

    @cached_property
    def facts(self) -> "Facts":
        return _facts(self.node)

    @property
    def outer_names(self) -> list[str]:
        """Those that it uses and does not bind."""
        used = {each.id for each in ast.walk(self.node) if isinstance(each, ast.Name)}
        return sorted(used - self.facts.own)

    def mangled(self, name: str) -> str:
        if not name.startswith("__") or name.endswith("__") or "." not in self.name:
            return name
        parts = self.name.split(".")
        pairs = pairwise(parts)
        classes = [part for part, after in pairs if "<locals>" not in (part, after)]
        return f"_{classes[-1].lstrip('_')}{name}" if classes else name


@dataclass(frozen=True)
class Facts:
    own: frozenset[str]
    """The names that a scope binds."""
    yields: bool
    rebinds_outer: bool
    is_short: bool


_SCOPES = (ast.FunctionDef, ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


@lru_cache(maxsize=4096)
def _facts(node: Any) -> Facts:
    own, outer, yields = set[str](), set[str](), False
    waiting = list(ast.iter_child_nodes(node))
    while waiting:
        each = waiting.pop()
        if isinstance(each, ast.Name) and not isinstance(each.ctx, ast.Load):
            own.add(each.id)
        elif isinstance(each, ast.arg):
            own.add(each.arg)
        elif isinstance(each, ast.alias):
            own.add(each.asname or each.name.partition(".")[0])
        elif isinstance(each, (ast.Nonlocal, ast.Global)):
            outer.update(each.names)
        elif isinstance(name := getattr(each, "name", None), str):
            own.add(name)
        yields = yields or isinstance(each, (ast.Yield, ast.YieldFrom))
        if not isinstance(each, _SCOPES):
            waiting += ast.iter_child_nodes(each)
        elif not isinstance(each, (ast.FunctionDef, ast.Lambda)):
            own.update(n.target.id for n in ast.walk(each) if isinstance(n, ast.NamedExpr))
    body = node.body if isinstance(node, ast.FunctionDef) else []
    code = [each for each in body if not isinstance(getattr(each, "value", None), ast.Constant)]
    is_short = len(code) < 2 and not any(hasattr(each, "body") for each in code)
    return Facts(frozenset(own - outer), yields, bool(outer), is_short)


class Sources:
    """Finds and keeps the sources of the functions of one translation."""

    def __init__(self) -> None:
        self.modules: dict[tuple[int, str], Module] = {}
        self._found: dict[tuple[CodeType, int], Source | None] = {}

    def of(self, function: FunctionType) -> Source | None:
        """Return None if its text is not at hand, as for one that was typed at a prompt."""
        code, names = function.__code__, function.__globals__
        key = code, id(names)
        if key not in self._found:
            file = code.co_filename
            if (id(names), file) not in self.modules:
                linecache.checkcache(file)
                self.modules[id(names), file] = Module(names, file)
            nodes = _functions("".join(linecache.getlines(file, names)))
            node = _pick(nodes.get((code.co_firstlineno, code.co_name), []), code)
            module = self.modules[id(names), file]
            self._found[key] = Source(node, module, code.co_qualname) if node else None
        return self._found[key]


@lru_cache(maxsize=256)
def _functions(text: str) -> dict[tuple[int, str], list[Node]]:
    found: dict[tuple[int, str], list[Node]] = {}
    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError):
        return found
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            first = min([node.lineno, *(each.lineno for each in node.decorator_list)])
            found.setdefault((first, node.name), []).append(node)
        elif isinstance(node, ast.Lambda):
            found.setdefault((node.lineno, "<lambda>"), []).append(node)
    return found


def _pick(nodes: list[Node], code: CodeType) -> Node | None:
    """Of lambdas on one line, take the innermost whose body holds all of the code's positions."""
    if len(nodes) < 2:
        return nodes[0] if nodes else None
    spots = [(line, start) for line, _, start, end in code.co_positions() if start or end]

    def holds(node: Any) -> bool:
        body = node.body
        first, last = (body.lineno, body.col_offset), (body.end_lineno, body.end_col_offset)
        return sum(first <= spot <= last for spot in spots) >= max(len(spots) - 1, 1)

    return next((node for node in reversed(nodes) if holds(node)), None)
