"""C expressions and statements, as trees. Names are given last, by the writer."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any

from pydiscon_compiler.c.kinds import Kind

ATOM, PREFIX, CHOICE = 15, 14, 3
_RANKS = {
    "*": 13, "/": 13, "%": 13, "+": 12, "-": 12, "<<": 11, ">>": 11, "<": 10, "<=": 10, ">": 10,
    ">=": 10, "==": 10, "!=": 10, "&": 8, "^": 7, "|": 6, "&&": 5, "||": 4,
}  # fmt: skip


class Expr:
    """`form` has a {} for each argument, which needs the matching rank to go without brackets."""

    __slots__ = ("args", "form", "needs", "rank")

    def __init__(
        self, form: str, args: tuple["Expr", ...] = (), rank: int = ATOM, needs: Any = ()
    ) -> None:
        self.form, self.args, self.rank, self.needs = form, args, rank, needs


class Var(Expr):
    """A local variable. One without a name is a temporary, which may be folded into its use."""

    __slots__ = ("alias", "is_pointer", "kind", "name")

    def __init__(self, kind: Kind, name: str = "", is_pointer: bool = False) -> None:
        super().__init__("")
        self.kind, self.name, self.is_pointer = kind, name, is_pointer
        self.alias: Expr | None = None


class Member(Expr):
    """A member of the state's struct."""

    __slots__ = ("is_kept", "kind", "path")

    def __init__(self, path: tuple[str, ...], kind: Kind) -> None:
        super().__init__("")
        self.path, self.kind = path, kind
        self.is_kept = False
        """Whether it is there even if no code reads it."""


class Ambient(Expr):
    """A pointer that an entry point is given, and that each function which needs it is passed."""

    __slots__ = ("declaration",)

    def __init__(self, name: str, declaration: str) -> None:
        super().__init__(name)
        self.declaration = declaration


STATE = Ambient("s", "{state} *s")
RAISED = Ambient("s->raised", "")


class Symbol(Expr):
    """A named integer. One of a `table` is the place of its text there."""

    __slots__ = ("table", "value")

    def __init__(self, name: str, value: Hashable, table: str = "") -> None:
        super().__init__(name)
        self.value, self.table = value, table


class Table(Expr):
    """A constant of static storage. Its argument is the initialiser."""

    __slots__ = ("initial", "kind")

    def __init__(self, name: str, kind: Kind, initial: Expr) -> None:
        super().__init__(name)
        self.kind, self.initial = kind, initial


class Part(Expr):
    """A field or an item of its first argument."""

    __slots__ = ()


class Helper(Expr):
    """A call of the runtime that may fail the controller, or that changes `target`."""

    __slots__ = ("fails", "target")

    def __init__(self, name: str, *args: Expr, fails: bool = False, target: Expr | None = None):
        super().__init__(f"{name}({', '.join(['{}'] * len(args))})", args)
        self.fails, self.target = fails, target


class Call(Expr):
    __slots__ = ("function",)

    def __init__(self, function: "Function", args: tuple[Expr, ...]) -> None:
        super().__init__("", args)
        self.function = function


TRUE, FALSE = Expr("1"), Expr("0")


def call(name: str, *args: Expr) -> Expr:
    return Expr(f"{name}({', '.join(['{}'] * len(args))})", args)


def binary(operator: str, a: Expr, b: Expr) -> Expr:
    rank = _RANKS[operator]
    needs = {10: (11, 11), 11: (PREFIX,) * 2}.get(rank, (rank, rank + 1))
    if rank < 10:  # Compilers warn of these when they are mixed without brackets.
        needs = (-rank, -rank) if rank < 6 else (PREFIX, PREFIX)
    return Expr(f"{{}} {operator} {{}}", (a, b), rank, needs)


def prefix(operator: str, a: Expr) -> Expr:
    return Expr(operator + "{}", (a,), PREFIX, (ATOM if operator == "-" else PREFIX,))


def negation(test: Expr) -> Expr:
    test = resolved(test)
    if test.form == "!{}":
        return test.args[0]
    if opposite := {"{} == {}": "!=", "{} != {}": "=="}.get(test.form):
        return binary(opposite, *test.args)
    return prefix("!", test)


def choice(test: Expr, yes: Expr, no: Expr) -> Expr:
    return Expr("{} ? {} : {}", (test, yes, no), CHOICE, (CHOICE + 1, CHOICE + 1, CHOICE))


def part(whole: Expr, name: str) -> Expr:
    return Part("{}." + name, (whole,), ATOM, (ATOM,))


def item(row: Expr, index: Expr) -> Expr:
    return Part("{}.at[{}]", (row, index), ATOM, (ATOM, 0))


def resolved(expr: Expr) -> Expr:
    while isinstance(expr, Var) and expr.alias is not None:
        expr = expr.alias
    return expr


def root(expr: Expr) -> Expr:
    """Return the variable, member or pointer that an lvalue is a part of."""
    expr = resolved(expr)
    while isinstance(expr, Part):
        expr = resolved(expr.args[0])
    return expr


def walk(expr: Expr) -> Iterator[Expr]:
    waiting = [expr]
    while waiting:
        expr = resolved(waiting.pop())
        yield expr
        waiting += expr.args


@dataclass(eq=False)
class Assign:
    target: Expr
    value: Expr


@dataclass(eq=False)
class Do:
    value: Expr


@dataclass(eq=False)
class If:
    value: Expr
    yes: "Block"
    no: "Block"


@dataclass(eq=False)
class Loop:
    """Counts from 0 up to `value`."""

    counter: Var
    value: Expr
    body: "Block"


@dataclass(eq=False)
class Label:
    name: str


@dataclass(eq=False)
class Goto:
    """With no label, it is the word of a `break` or a `continue`."""

    label: Label | None
    word: str = "goto"


@dataclass(eq=False)
class Return:
    """With no value, a function that has a result returns zeros: it has raised."""

    value: Expr | None = None


@dataclass(eq=False)
class Comment:
    text: str


Block = list[Any]
"""Statements. Until it is tidied, it also holds blocks that are filled in later."""


@dataclass(eq=False)
class Function:
    name: str
    comment: str
    parameters: list[Var] = field(default_factory=list)
    result: Kind | None = None
    body: Block = field(default_factory=list)
    signature: str = ""
    """That of an entry point."""


def blocks_in(statement: Any) -> tuple[Block, ...]:
    if isinstance(statement, If):
        return statement.yes, statement.no
    return (statement.body,) if isinstance(statement, Loop) else ()


def expressions_in(statement: Any) -> tuple[Expr, ...]:
    if isinstance(statement, Assign):
        return statement.target, statement.value
    value = getattr(statement, "value", None)
    return () if value is None else (value,)


def statements_in(block: Block) -> Iterator[Any]:
    for statement in block:
        if isinstance(statement, list):
            yield from statements_in(statement)
            continue
        yield statement
        for inner in blocks_in(statement):
            yield from statements_in(inner)
