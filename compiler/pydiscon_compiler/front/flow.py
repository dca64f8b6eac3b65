"""Paths through the code: branches, jumps and loops, and the variables where they meet."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pydiscon_compiler.c import code
from pydiscon_compiler.c.code import Block, Expr, Var
from pydiscon_compiler.c.kinds import INT, MISSING, NEVER, SHORT, Kind, Scalar
from pydiscon_compiler.c.layout import Layout
from pydiscon_compiler.front.values import (
    Dyn,
    Either,
    Live,
    Obj,
    Refusal,
    Stale,
    Unreachable,
    Value,
    same,
)

Cell = tuple[Any, Hashable]
"""A variable or an attribute: its frame or object, and its name."""
UNKEPT = "a variable that is an iterator or a changed list on one path. Make a new list of it"
_MOST_UNROLLED, _MOST_GUARDED, _MOST_ATTEMPTS = 2000, 64, 10


class State(NamedTuple):
    """What one path has assigned, and what it knows. A fact lasts where all paths agree."""

    cells: dict[Cell, Value]
    facts: dict[Hashable, Any]

    def copy(self) -> "State":
        return State(dict(self.cells), dict(self.facts))


class Edge(NamedTuple):
    """The end of a path: room for more statements there, what it knows, and what it brings."""

    block: Block
    state: State
    value: Value = None


@dataclass(eq=False)
class Join:
    label: code.Label
    edges: list[Edge] = field(default_factory=list)


@dataclass(eq=False)
class Pending(Live):
    """A cell whose paths disagree. It gets a C variable only if it is read."""

    cell: Cell
    edges: list[Edge]
    clock: int
    kind: Kind | None = None
    """At a loop's head: what its variable must hold, at least."""
    var: Var | None = None
    result: Any = None


class Flow:
    """Writes statements at the end of the present path."""

    def __init__(self) -> None:
        self.layout = Layout()
        self.block: Block = []
        self.state = State({}, {})
        self.clock = self.work = self.emitted = self.native_changes = self.loop_began = 0
        self.guard = object()
        """Is another object wherever C decides whether, or how often, the code runs."""
        self.comment = self.last_comment = ""
        self.undo: list[Callable[[], object]] = []

    def refusal(self, what: str, hint: str = "") -> Refusal:
        raise NotImplementedError

    def patience(self) -> float:
        """Return the count of statements, `work`, at which a constant loop is left to C."""
        raise NotImplementedError

    def merge(self, pending: Pending) -> Value:
        """Give the values that meet a C variable."""
        raise NotImplementedError

    def needs(self, pending: Pending, back: Edge) -> Kind | None:
        """Return the kind that a loop's variable needs for what the body leaves, if one will do."""
        raise NotImplementedError

    def carry(self, pending: Pending, back: Edge) -> Block:
        """Find that value, and return the statement that assigns it once all have been found."""
        raise NotImplementedError

    def settle(self, edges: list[Edge], everything: bool) -> None:
        """Make the assignments that were put off, where the paths disagree on them."""
        raise NotImplementedError

    def tick(self) -> int:
        self.clock += 1
        return self.clock

    def emit(self, statement: Any) -> None:
        if self.comment != self.last_comment:
            self.block.append(code.Comment(self.comment))
            self.last_comment = self.comment
        self.emitted += 1
        self.block.append(statement)

    def temp(self, kind: Kind, expr: Expr, span: Any = None) -> Dyn:
        var = Var(kind)
        self.emit(code.Assign(var, expr))
        return Dyn(kind, var, span)

    def cell(self, owner: Any, key: Hashable) -> Value:
        value = self.state.cells.get((owner, key), self)
        return self.forced(owner.initial.get(key, MISSING) if value is self else value)

    def forced(self, value: Value) -> Value:
        if not isinstance(value, Pending):
            return value
        if value.result is None:
            value.result = (self.merge(value),)
        return value.result[0]

    def narrowed(self, value: Value) -> Value:
        """Return an `Either`'s one option, if the path has ruled out the others."""
        if isinstance(value, Either) and len(keys := self.families(value)) == 1:
            return value.options[keys[0]]
        return value

    def families(self, value: Either) -> tuple[Hashable, ...]:
        return self.state.facts.get(value) or tuple(value.options)

    def is_among(self, value: Either, keys: Any) -> Expr:
        tests = [code.binary("==", value.tag, self.layout.tag(key)) for key in keys]
        while len(tests) > 1:
            tests[:2] = [code.binary("||", *tests[:2])]
        return tests[0]

    @contextmanager
    def at(self, edge: Edge) -> Iterator[None]:
        """Go back to the end of a path, to write there."""
        now = self.block, self.state, self.comment, self.last_comment
        self.block, self.state, self.comment = edge.block, edge.state, self.last_comment
        try:
            yield
        finally:
            self.block, self.state, self.comment, self.last_comment = now

    def edge(self, value: Value = None) -> Edge:
        room: Block = []
        self.block.append(room)
        return Edge(room, self.state, value)

    def jump(self, join: Join, value: Value = None) -> Unreachable:
        join.edges.append(self.edge(value))
        self.undo.append(join.edges.pop)
        self.block.append(code.Goto(join.label))
        return Unreachable()

    def region(self, name: str, body: Callable[[Join], Value]) -> Value:
        """Run code that may jump to its own end. Return what the paths bring there."""
        join, start, emitted = Join(code.Label(name)), len(self.block), self.emitted
        with suppress(Unreachable):
            value = body(join)
            if not join.edges:
                return value
            join.edges.append(self.edge(value))
        if self.emitted == emitted and len(join.edges) == 1:
            del self.block[start:]
        elif join.edges:
            self.block.append(join.label)
        return self.meet(join.edges)

    def meet(self, edges: list[Edge]) -> Value:
        """Go on from where these paths meet, and return the value that they bring."""
        if not edges:
            raise Unreachable
        if len(edges) == 1:
            self.state = edges[0].state
            return edges[0].value
        self.settle(edges, False)
        first, clock = edges[0].state, self.tick()
        self.state = cells, facts = first.copy()
        for other in (edge.state for edge in edges[1:]):
            for key, fact in first.facts.items():
                if key in facts and not same(other.facts.get(key, self), fact):
                    del facts[key]
        for cell in dict.fromkeys(c for e in edges[1:] for c in _differences(first, e.state)):
            cells[cell] = Pending(cell, [_leaving(edge, cell) for edge in edges], clock)
        return self.forced(Pending((None, None), edges, clock))

    def branch(self, test: Value, yes: Callable[[], Value], no: Callable[[], Value]) -> Value:
        """`test` is a bool, constant or not."""
        if not isinstance(test, Dyn):
            return yes() if test else no()
        statement, edges = code.If(test.expr, [], []), []
        self.emit(statement)
        before = self.block, self.state, self.guard, self.comment
        try:
            for block, arm, facts in zip(
                code.blocks_in(statement), (yes, no), test.facts, strict=True
            ):
                self.block, self.state, self.guard = block, before[1].copy(), object()
                self.comment = self.last_comment = before[3]
                self.state.facts.update(facts)
                with suppress(Unreachable):
                    edges.append(self.edge(arm()))
        finally:
            self.block, _, self.guard, self.comment = before
            self.last_comment = self.comment
        return self.meet(edges)

    def split(self, value: Value, use: Callable[[Value], Value]) -> Value:
        """Use each value that an `Either` may be, in a branch of its own."""
        value = self.narrowed(value)
        if isinstance(value, Stale):
            raise self.refusal(value.why)
        if not isinstance(value, Either):
            return use(value)
        keys = self.families(value)
        facts = ((value, keys[:1]),), ((value, keys[1:]),)
        test = Dyn(None, self.is_among(value, keys[:1]), facts=facts)
        return self.branch(test, lambda: self.split(value, use), lambda: self.split(value, use))

    def count(self, size: Value, most: int, body: Callable[[Value], object], rolls: bool) -> None:
        """Run the body for each number from 0: in a C loop if that is long, and else unrolled."""
        is_known, number = not isinstance(size, Dyn), 0
        rolls = rolls and (not is_known or size > SHORT)
        start = self.mark() if rolls else None
        if is_known and start:  # A loop that needs no C is run to its end, and stays constant.
            emitted, changes, patience = self.emitted, self.native_changes, self.patience()
            while number < size and self.emitted == emitted and self.work < patience:
                body(number)
                number += 1
            rolls = (self.emitted != emitted or number < size) and self.native_changes == changes
        if rolls and start:
            start()
            try:
                return self._loop(size, most, body)
            except Refusal:
                if most > (_MOST_UNROLLED if is_known else _MOST_GUARDED):
                    raise
            start()
            number = 0
        if is_known:
            emitted = self.emitted
            for n in range(number, size):
                body(n)
                if n > _MOST_UNROLLED and self.emitted != emitted:
                    raise self.refusal(f"a loop over more than {_MOST_UNROLLED} unlike items")
        else:
            self.region("end", lambda end: self._guarded(size, most, body, end))

    def _guarded(self, size: Dyn, most: int, body: Callable[[Value], object], end: Join) -> None:
        def leave() -> None:
            raise self.jump(end)

        for n in range(most):
            self.branch(Dyn(None, code.binary("<=", size.expr, Expr(str(n)))), leave, lambda: None)
            body(n)

    def mark(self) -> Callable[[], None]:
        """Return what takes back all that is translated from now on."""
        block, state, steps = self.block, self.state.copy(), len(self.undo)
        size, comments = len(block), (self.comment, self.last_comment)

        def go_back() -> None:
            del block[size:]
            self.block, self.state = block, state.copy()
            self.comment, self.last_comment = comments
            while len(self.undo) > steps:
                self.undo.pop()()

        return go_back

    def _loop(self, size: Value, most: int, body: Callable[[Value], object]) -> None:
        """Translate the body again and again, until each variable that it changes fits."""
        self.settle([Edge(self.block, self.state)], True)
        for key in [key for key in self.state.facts if not isinstance(key, (Either, tuple))]:
            del self.state.facts[key]  # What the state held.
        go_back, kinds = self.mark(), dict[Cell, Kind | None]()
        for _ in range(_MOST_ATTEMPTS):
            go_back()
            entry, began = self.edge(), self.tick()
            head = entry.state.copy()
            carried = [Pending(c, [_leaving(entry, c)], began, k) for c, k in kinds.items() if k]
            head.cells.update(dict.fromkeys(kinds, Stale(UNKEPT)) | {p.cell: p for p in carried})
            loop = code.Loop(Var(INT), size.expr if isinstance(size, Dyn) else Expr(str(size)), [])
            back = self._body(loop, most, body, head, began)
            self.state = head
            if back is None:
                return
            changed = [c for c in _differences(head, back.state) if c[0].born < began]
            wider = {cell: _guess(back, cell) for cell in changed if cell not in kinds}
            read = {} if wider else self._read_in(carried, back)
            wider |= {p.cell: kind for p, kind in read.items() if p.var and kind is not p.var.kind}
            if not wider:
                loop.body += [self.carry(each, _leaving(back, each.cell)) for each in read]
                for pending in (each for each in carried if each not in read):
                    pending.edges.append(_leaving(back, pending.cell))
                return
            kinds |= wider
        raise self.refusal(
            "a loop in which a list or a tuple keeps growing", "Make it whole before the loop"
        )

    def _read_in(self, carried: list[Pending], back: Edge) -> dict[Pending, Kind | None]:
        """Return those that one pass of the body hands to the next, with what each needs."""
        read: dict[Pending, Kind | None] = {}
        for pending in _among([_leaving(back, each.cell).value for each in carried], carried):
            self.forced(pending)
        while more := [each for each in carried if each.result is not None and each not in read]:
            read |= {each: self.needs(each, _leaving(back, each.cell)) for each in more}
        return read

    def _body(
        self, loop: code.Loop, most: int, body: Callable[[Value], object], head: State, began: int
    ) -> Edge | None:
        self.emit(loop)
        before = self.block, self.guard, self.loop_began, self.comment
        self.block, self.state, self.guard = loop.body, head.copy(), object()
        self.loop_began = began
        try:
            body(Dyn(INT, loop.counter, (0, most - 1)))
            return self.edge()
        except Unreachable:
            return None
        finally:
            self.block, self.guard, self.loop_began, self.comment = before
            self.last_comment = self.comment


def _guess(back: Edge, cell: Cell) -> Kind | None:
    """Save a pass, for a variable that is plainly a number."""
    value = _leaving(back, cell).value
    return value.kind if isinstance(value, Dyn) and isinstance(value.kind, Scalar) else NEVER


def _among(values: list[Value], wanted: list[Pending]) -> list[Pending]:
    """Return those of `wanted` that the values may turn out to be."""
    seen: set[Pending] = set()
    while values:
        value = values.pop()
        if isinstance(value, Pending) and value not in seen and value.result is None:
            seen.add(value)
            values += [] if value in wanted else [edge.value for edge in value.edges]
    return [each for each in wanted if each in seen]


def _leaving(edge: Edge, cell: Cell) -> Edge:
    """Return the edge, bringing the value of a cell."""
    owner, key = cell
    value = edge.state.cells.get(cell, edge)
    return edge._replace(value=owner.initial.get(key, MISSING) if value is edge else value)


def _differences(a: State, b: State) -> list[Cell]:
    others, absent = b.cells, object()
    found = [cell for cell, value in a.cells.items() if others.get(cell, absent) is not value]
    found = [cell for cell in found if not same(others.get(cell, absent), a.cells[cell])]
    return found + [cell for cell in others if cell not in a.cells]


class Frame(Obj):
    """The variables of one call of a Python function."""

    def __init__(self, source: Any, parent: "Frame | None", born: int) -> None:
        super().__init__(None, {}, born)
        self.source, self.parent, self.line = source, parent, 0
        self.is_captured = False
        self.copied: set[str] = set()
        """The variables that a stored function has taken by value."""
        self.loops: list[list[Join]] = []
        self.leave: Callable[[Value], Unreachable] | None = None
        self.give: Callable[[Value], None] | None = None
        self.handling: Value = None
