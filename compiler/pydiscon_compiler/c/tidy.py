"""Makes the front end's one-operation statements read like the Python that they came from.

Dead code goes, temporaries are folded into their one use, and a branch that only picks a value
becomes an expression. No floating-point operation is reordered or changed.
"""

from collections.abc import Iterable
from typing import Any

from pydiscon_compiler.c import code
from pydiscon_compiler.c.code import (
    Ambient,
    Assign,
    Block,
    Call,
    Comment,
    Do,
    Expr,
    Function,
    Helper,
    If,
    Loop,
    Member,
    Part,
    Return,
    Var,
    blocks_in,
    resolved,
    root,
    statements_in,
)
from pydiscon_compiler.c.jumps import code_in, flattened, leaves, untangle
from pydiscon_compiler.c.kinds import Scalar

_LARGEST = 28  # Nodes of an expression that is still folded into another.
_PLACES = Var, Member, Ambient
_FARTHEST = 200  # Statements over which a temporary is moved.


class _Counts(dict[Expr, int]):
    """As `Counter`, which is several times as slow to make."""

    def __missing__(self, key: Expr) -> int:
        return 0

    def add(self, other: dict[Expr, int], times: int = 1) -> None:
        for key, count in other.items():
            self[key] += times * count


class Effects:
    """The variables, members and pointers that some code reads, how often, and that it writes."""

    __slots__ = ("fails", "jumps", "reads", "size", "writes")

    def __init__(self) -> None:
        self.reads: _Counts = _Counts()
        self.writes: set[Expr] = set()
        self.fails = self.jumps = False
        self.size = 0

    def add(self, other: "Effects") -> None:
        self.reads.add(other.reads)
        self.writes |= other.writes
        self.fails, self.jumps = self.fails or other.fails, self.jumps or other.jumps
        self.size += other.size

    def clash(self, other: "Effects") -> bool:
        return not (
            other.writes.isdisjoint(self.reads)
            and self.writes.isdisjoint(other.reads)
            and self.writes.isdisjoint(other.writes)
        )


def called_from(entries: Iterable[Function]) -> list[Function]:
    """Return all that these reach, each after those that it calls."""
    found: dict[Function, None] = {}

    def visit(function: Function) -> None:
        if function not in found:
            for statement in statements_in(function.body):
                for expr in code.expressions_in(statement):
                    for each in code.walk(expr):
                        if isinstance(each, Call):
                            visit(each.function)
            found[function] = None

    for entry in entries:
        visit(entry)
    return list(found)


class Tidier:
    """After `tidy`, `effects` has what each function does beyond its own variables."""

    def __init__(self) -> None:
        self.effects: dict[Function, Effects] = {}
        self._read: set[Expr] | None = None
        self._reads: _Counts = _Counts()
        self._writes: _Counts = _Counts()

    def tidy(self, entries: list[Function]) -> list[Function]:
        functions = called_from(entries)
        for function in functions:
            function.body = flattened(function.body)
            self._prune(function)
        self._read = {each for entry in entries for each in self.effects[entry].reads}
        for function in functions:
            self._prune(function)
            untangle(function.body)
            self._count(function.body)
            self._fold(function.body)
            untangle(function.body)
            _drop_last_return(function.body, function.result is None)
            self._prune(function)
            _drop_idle_comments(function.body)
        return called_from(entries)

    def of(self, *exprs: Expr) -> Effects:
        effects = Effects()
        reads, waiting = effects.reads, list(exprs)
        while waiting:
            each = resolved(waiting.pop())
            waiting += each.args
            effects.size += 1
            if isinstance(each, _PLACES):
                reads[each] += 1
            elif isinstance(each, Call):
                effects.add(self.effects[each.function])
            elif isinstance(each, Helper):
                effects.fails = effects.fails or each.fails
                if each.target is not None:
                    effects.writes.add(root(each.target))
        return effects

    def _own(self, statement: Any) -> Effects:
        """Return those of a statement without the blocks in it."""
        if isinstance(statement, Assign):
            target, indices = statement.target, []
            while isinstance(target, Part):
                target, *more = target.args
                indices += more
            effects = self.of(statement.value, *indices)
            effects.writes.add(target)
            return effects
        effects = self.of(*code.expressions_in(statement))
        effects.jumps = not isinstance(statement, (Do, Comment))
        return effects

    def _count(self, body: Block) -> Effects:
        total, self._writes = Effects(), _Counts()
        for statement in statements_in(body):
            effects = self._own(statement)
            total.add(effects)
            self._writes.add(dict.fromkeys(effects.writes, 1))
        self._reads = total.reads
        return total

    def _prune(self, function: Function) -> None:
        total = self._count(function.body)
        while self._drop_dead(function.body):
            pass
        own = self.effects[function] = Effects()
        own.reads |= {x: 1 for x, n in total.reads.items() if n > 0 and not isinstance(x, Var)}
        own.writes = {x for x in total.writes if not (isinstance(x, Var) or self._is_unread(x))}
        own.fails = total.fails

    def _is_unread(self, target: Expr) -> bool:
        if isinstance(target, Var):
            return self._reads[target] <= 0
        if not isinstance(target, Member) or self._read is None:
            return False
        return not (target.is_kept or target in self._read)

    def _drop_dead(self, block: Block) -> bool:
        dropped = False
        for n in reversed(range(len(block))):
            statement = block[n]
            for inner in blocks_in(statement):
                dropped |= self._drop_dead(inner)
            if isinstance(statement, Assign):
                is_dead = self._is_unread(root(statement.target))
            else:
                is_dead = isinstance(statement, (Do, If, Loop))
                is_dead = is_dead and not any(map(code_in, blocks_in(statement)))
            if not is_dead:
                continue
            effects = self.of(statement.value)
            if not (effects.fails or effects.writes):
                self._reads.add(self._own(statement).reads, -1)
                del block[n]
                dropped = True
            elif not isinstance(statement, Do):
                block[n] = Do(statement.value)
        return dropped

    def _fold(self, block: Block) -> Effects:
        """Return the effects of the whole block."""
        kept: list[tuple[Any, Effects, Effects]] = []  # Each with its own, and its blocks'.
        for statement in block:
            inside = Effects()
            for inner in blocks_in(statement):
                inside.add(self._fold(inner))
            if isinstance(statement, If):
                statement, rest = self._simplified(statement)
                kept.append(
                    (statement, self._own(statement), inside if blocks_in(statement) else Effects())
                )
                kept += [(each, self._own(each), self._inside(each)) for each in rest]
            else:
                kept.append((statement, self._own(statement), inside))
        for n in reversed(range(len(kept))):
            if self._is_folded(kept[n][0], kept[n + 1 : n + _FARTHEST]):
                del kept[n]
        block[:] = [statement for statement, _, _ in kept]
        total = Effects()
        for _, own, inside in kept:
            total.add(own)
            total.add(inside)
        return total

    def _inside(self, statement: Any) -> Effects:
        total = Effects()
        for inner in blocks_in(statement):
            for each in statements_in(inner):
                total.add(self._own(each))
        return total

    def _is_folded(self, statement: Any, later: list[tuple[Any, Effects, Effects]]) -> bool:
        var = getattr(statement, "target", None)
        if not isinstance(var, Var) or self._writes[var] != 1:
            return False
        value, left = resolved(statement.value), self._reads[var]
        moved = self.of(value)
        is_cheap = _is_place(value) and not (var.name and value.args)
        is_cheap = is_cheap and not (var.name and isinstance(value, Member))
        is_whole = isinstance(var.kind, Scalar) and var.kind.name != "text"
        if not is_cheap and (left != 1 or var.name):
            return False
        acts, users = moved.fails or bool(moved.writes), []
        for user, own, inside in later:
            if var in own.reads and not is_cheap:
                fits = is_whole and own.size + moved.size <= _LARGEST
                if isinstance(user, Loop) or not (fits or resolved(user.value) is var):
                    return False
                if acts and _is_conditional(var, code.expressions_in(user)):
                    return False
            uses = own.reads[var] + (inside.reads[var] if is_cheap else 0)
            left -= uses
            users += [own, inside] if uses else []
            if left <= 0:  # The statement's own assignment comes after the use.
                before = self.of(user.value) if isinstance(user, Assign) else own
                looks_inside = is_cheap and (var in inside.reads or isinstance(user, Loop))
                if moved.clash(before) or (looks_inside and moved.clash(inside)):
                    return False
                if isinstance(user, Assign) and not moved.writes.isdisjoint(own.reads):
                    return False
                break
            if moved.clash(own) or moved.clash(inside) or (acts and own.jumps):
                return False
        else:
            return False
        if isinstance(value, Var) and var.name and not value.name:
            value.name = var.name
        for effects in users:
            for _ in range(effects.reads.pop(var, 0)):
                effects.add(moved)
        for read, count in moved.reads.items():
            self._reads[read] += count * (self._reads[var] - 1)
        var.alias = value
        return True

    def _simplified(self, branch: If) -> tuple[Any, Block]:
        """Return the branch at its plainest, and what can follow it instead of being its else."""
        if not code_in(branch.yes) or (leaves(branch.no) and not leaves(branch.yes)):
            branch = If(code.negation(branch.value), branch.no, branch.yes)
        test, yes, no = branch.value, code_in(branch.yes), code_in(branch.no)
        if len(yes) == 1 and isinstance(yes[0], If) and not no and not code_in(yes[0].no):
            inner = self.of(yes[0].value)
            if inner.size + self.of(test).size <= _LARGEST:
                return If(code.binary("&&", test, yes[0].value), yes[0].yes, []), []
        if len(yes) == len(no) == 1 and all(isinstance(each, Assign) for each in (*yes, *no)):
            var, a, b = yes[0].target, resolved(yes[0].value), resolved(no[0].value)
            is_scalar = isinstance(var, Var) and isinstance(var.kind, Scalar)
            if is_scalar and var is no[0].target and self.of(test, a, b).size <= 2 * _LARGEST:
                self._writes[var] -= 1
                return Assign(var, _picked(test, a, b, var.kind.name == "bool")), []
        if leaves(branch.yes) and no:
            return If(test, branch.yes, []), branch.no
        return branch, []


def _picked(test: Expr, a: Expr, b: Expr, is_bool: bool) -> Expr:
    if not is_bool or {a, b}.isdisjoint((code.TRUE, code.FALSE)):
        return code.choice(test, a, b)
    if b not in (code.TRUE, code.FALSE) or (a, b) == (code.FALSE, code.TRUE):
        test, a, b = code.negation(test), b, a
    if b is code.FALSE:
        return test if a is code.TRUE else code.binary("&&", test, a)
    return code.binary("||", code.negation(test), a)


def _is_place(value: Expr) -> bool:
    """Tell whether it is a literal, or a variable or a fixed part of one."""
    value = resolved(value)
    if isinstance(value, Part):
        return all(map(_is_place, value.args))
    return not (value.args or isinstance(value, (Call, Helper)))


def _is_conditional(var: Var, exprs: Iterable[Expr]) -> bool:
    """Tell whether the variable is in an operand that C may skip."""
    for each in (node for expr in exprs for node in code.walk(expr)):
        skips = each.form in ("{} && {}", "{} || {}", "{} ? {} : {}")
        if skips and any(var in code.walk(arg) for arg in each.args[1:]):
            return True
    return False


def _drop_last_return(block: Block, is_void: bool) -> None:
    last = code_in(block)[-1:]
    if is_void and last and isinstance(last[0], Return):
        block.remove(last[0])


def _drop_idle_comments(block: Block) -> None:
    """Of comments in a row, the last says where the code is from."""
    ends = [*block[1:], Comment("")]
    block[:] = [
        each
        for each, after in zip(block, ends, strict=False)
        if not (isinstance(each, Comment) and isinstance(after, (Comment, code.Label)))
    ]
    for statement in block:
        for inner in blocks_in(statement):
            _drop_idle_comments(inner)
