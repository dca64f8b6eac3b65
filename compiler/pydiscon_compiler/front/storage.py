"""Values into C variables, and out again: wherever paths meet, and at each call."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

from pydiscon_compiler.c import code
from pydiscon_compiler.c.code import Block, Expr, Var
from pydiscon_compiler.c.kinds import (
    INT,
    MISSING,
    NEVER,
    Boxed,
    Fixed,
    Keys,
    Kind,
    OneOf,
    Record,
    Row,
    Scalar,
    family,
    holds,
    join,
    join_all,
    join_rows,
    options_of,
    record,
)
from pydiscon_compiler.c.layout import LARGEST_INT, literal
from pydiscon_compiler.front.activation import Calling
from pydiscon_compiler.front.flow import UNKEPT, Edge, Frame, Pending
from pydiscon_compiler.front.homes import Home
from pydiscon_compiler.front.source import Source
from pydiscon_compiler.front.values import (
    CONTENT,
    MOVED,
    Dyn,
    Either,
    Live,
    Obj,
    Outside,
    Refusal,
    Stale,
    Tup,
    Unreachable,
    Value,
    Whole,
    is_sequence_class,
    items_of,
    pack,
    same,
    span_of,
)

_COPY_IT = "Make a copy, with list(x) or x.copy()"
TWO_NAMES = f"a list, array or object that may have been changed under another name. {_COPY_IT}"


class Storage(Calling):
    def __init__(self) -> None:
        super().__init__()
        self._capturing = 0

    def handle(self, home: Home) -> Obj:
        handles = self.now.handles.setdefault(home, [])
        if not handles or self.cell(handles[-1], MOVED) is not home:
            handles.append(Obj(home.cls, {MOVED: home}, 0))
        return handles[-1]

    def target(self, thing: Obj) -> Obj | Home:
        """Return where an object is now."""
        while isinstance(moved := self.cell(thing, MOVED), Obj):
            thing = moved
        if isinstance(moved, Stale):
            raise self.refusal(moved.why)
        if isinstance(moved, Home):
            return moved
        for origin in thing.origins:
            by, when = origin.touch or (thing, 0)
            if by.batch is not thing.batch and when > thing.born:
                raise self.refusal(TWO_NAMES)
        if not self._capturing:
            thing.used = self.tick()
        return thing

    def fields(self, thing: Obj) -> dict[Hashable, Value]:
        found = ((key, self.cell(thing, key)) for key in thing.keys if key is not MOVED)
        return {key: value for key, value in found if value is not MISSING}

    def closed(self, function: Tup) -> Tup:
        """Return a nested function that holds the values of its outer variables, and no frame."""
        source, (frame, *defaults) = function.cls, function.items
        if source.facts.rebinds_outer:
            raise self.refusal("a function with `nonlocal` that is kept or passed on")
        values = {}
        for name in source.outer_names:
            owner = frame
            while owner and name not in owner.keys:
                owner = owner.parent
            if owner and (value := self.cell(owner, name)) is not function:
                values[name] = value
                owner.copied.add(name)
        return Tup(replace(source, captured=tuple(values)), (None, *defaults, *values.values()))

    def kind_of(self, value: Value, seen: list[Obj] | None = None) -> Kind:
        """The objects that would be copied are added to `seen`."""
        met: list[Obj] = []
        kind = self._kind_of(value, met, set())
        if len(set(met)) < len(met):
            kind = self._kind_of(value, [], {each for each in met if met.count(each) > 1})
        if seen is not None:
            seen += met
        return kind

    def _kind_of(self, value: Value, met: list[Obj], twice: set[Obj]) -> Kind:
        if not isinstance(value, Live) or isinstance(value, Outside):
            return Fixed(value)
        if isinstance(value, Dyn):
            return value.kind  # type: ignore[no-any-return]
        if isinstance(value, Tup):
            if isinstance(value.cls, Source) and isinstance(value.items[0], Frame):
                value = self.closed(value)
            return record(value.cls, [self._kind_of(each, met, twice) for each in value.items])
        if isinstance(value, Either):
            keys = self.families(value)
            return join_all([self._kind_of(value.options[key], met, twice) for key in keys])
        if not isinstance(value, Obj):
            stream = "an iterator that is kept or passed on. Make a list of it"
            raise self.refusal(value.why if isinstance(value, Stale) else stream)
        thing = self.target(value)
        if isinstance(thing, Home):
            return Fixed(thing)
        if met.count(thing) > 1000:
            raise self.refusal("an object that holds itself")
        met.append(thing)
        content = self._content(thing)
        is_shared = thing.is_shared or thing in twice
        return Boxed(thing.cls, self._kind_of(content, met, twice), is_shared)

    def _content(self, thing: Obj) -> Value:
        if is_sequence_class(thing.cls):
            return self.cell(thing, CONTENT)
        fields = self.fields(thing)
        return Tup(Keys(tuple(fields)), tuple(fields.values()))

    def load(self, kind: Kind, expr: Expr, made: list[Obj] | None = None) -> Value:
        """Return what C holds there. It must not change. New objects are added to `made`."""
        if isinstance(kind, Fixed):
            return self.handle(kind.value) if isinstance(kind.value, Home) else kind.value
        if isinstance(kind, (Scalar, Row)):
            return Dyn(kind, expr)
        inner: list[Obj] = []
        value = self._load_parts(kind, expr, inner)
        if isinstance(value, Live) and not holds(kind, Home):
            value.in_c = Whole(kind, expr, inner)  # type: ignore[attr-defined]
        for thing in inner if made is None else ():
            thing.is_shared = True
        if made is not None:
            made += inner
        return value

    def _load_parts(self, kind: Kind, expr: Expr, made: list[Obj]) -> Value:
        if isinstance(kind, Boxed):
            content = self.load(kind.content, expr, made)
            if is_sequence_class(kind.cls):
                fields = {CONTENT: content}
            else:
                fields = dict(zip(content.cls.names, content.items, strict=True))
            thing = Obj(kind.cls, fields, self.tick())
            thing.is_shared = kind.shared
            made.append(thing)
            return thing
        if kind is NEVER:
            raise Unreachable
        places = [code.part(expr, name) for name in self.layout.names(kind)]
        values = [self.load(*pair, made) for pair in zip(kind.parts, places, strict=True)]
        if isinstance(kind, Record):
            is_fields = isinstance(kind.cls, Keys)
            return Tup(kind.cls, tuple(values)) if is_fields else pack(kind.cls, values)
        assert isinstance(kind, OneOf)
        tag = code.part(expr, "tag") if self.layout.has_payload(kind) else expr
        return Either(tag, dict(zip(map(family, kind.parts), values, strict=True)))

    def scalar(self, value: Value, kind: Scalar) -> Expr:
        """Return a scalar as one of a kind that is at least as wide."""
        if not isinstance(value, Dyn):
            if kind.name == "int" and abs(value) > LARGEST_INT:
                raise self.refusal("an integer past 2**53", "Use a float")
            return literal(value, kind)
        have = value.kind.name
        if have == kind.name or kind.name == "int":
            return value.expr
        if kind.name == "complex":
            return code.call(
                "pd_complex_of", self.scalar(value, Scalar("float", kind.marks)), Expr("0.0")
            )
        if kind.name == "text":
            return code.call("pd_text_of", Expr("pd_words[{}]", (value.expr,)))
        return code.prefix("(double)", value.expr)

    def whole(self, value: Value, kind: Kind) -> Expr | None:
        """Return an expression of this kind's C type, if there is one already."""
        if isinstance(kind, Scalar):
            return self.scalar(value, kind)
        source = Whole(value.kind, value.expr, []) if isinstance(value, Dyn) else None
        source = value.in_c if isinstance(value, (Tup, Either, Obj)) else source
        if source is None or any(each.touch for each in source.objects):
            return None
        fits = self.layout.type(source.kind) == self.layout.type(kind)
        return source.expr if fits and _same_tags(source.kind, kind) else None

    def variable(self, value: Value, kind: Kind) -> Expr:
        """Return a C expression that holds the value."""
        if (expr := self.whole(self.narrowed(value), kind)) is not None:
            return expr
        self.store(var := Var(kind), kind, value)
        return var

    def store(self, target: Expr, kind: Kind, value: Value) -> None:
        """`kind` must hold the value's."""
        if not self.layout.type(kind):
            return
        value = self.narrowed(value)
        if (
            isinstance(value, Either)
            and (expr := self.whole(value, kind) if isinstance(kind, OneOf) else None) is None
        ):
            self.split(value, lambda one: self.store(target, kind, one))
        elif (expr := self.whole(value, kind)) is not None:
            self.emit(code.Assign(target, expr))
        elif isinstance(kind, OneOf):
            self._store_option(target, kind, value)
        elif isinstance(kind, Boxed):
            thing: Any = self.target(value)
            content = self._content(thing)
            if not is_sequence_class(thing.cls):
                fields, keys = self.fields(thing), kind.content.cls  # type: ignore[attr-defined]
                content = Tup(keys, tuple(fields.get(name, MISSING) for name in keys.names))
            self.store(target, kind.content, content)
        elif isinstance(kind, Row):
            self._store_row(target, kind, value)
        else:
            if isinstance(value, Tup) and isinstance(value.cls, Source) and value.items[0]:
                value = self.closed(value)
            for own, name, each in zip(
                kind.parts, self.layout.names(kind), items_of(value), strict=True
            ):
                self.store(code.part(target, name), own, each)

    def _store_option(self, target: Expr, kind: OneOf, value: Value) -> None:
        key, keys = family(self.kind_of(value)), [family(each) for each in kind.parts]
        at = keys.index(key if key in keys else (tuple, None))
        tag = code.part(target, "tag") if self.layout.has_payload(kind) else target
        self.store(code.part(target, self.layout.names(kind)[at]), kind.parts[at], value)
        self.emit(code.Assign(tag, self.layout.tag(keys[at])))

    def _store_row(self, target: Expr, kind: Row, value: Value) -> None:
        if isinstance(value, tuple) and len(value) > 8 and not holds(kind, Boxed):
            value = self.table(value) or value
            if isinstance(value, Dyn) and (expr := self.whole(value, kind)):
                return self.emit(code.Assign(target, expr))
        if isinstance(value, Dyn):
            size, most = self.size_of_row(value), value.kind.size
        else:
            size = most = len(items := items_of(value))

        def copy(n: Value) -> None:
            at = self.scalar(n, INT)
            if isinstance(value, Dyn):
                each = self.load(value.kind.item, code.item(value.expr, at))
            else:
                each = items[n]
            self.store(code.item(target, at), kind.item, each)

        if self.layout.type(kind.item):
            self.count(size, most, copy, isinstance(value, Dyn))
        if kind.counted:
            self.emit(code.Assign(code.part(target, "count"), self.scalar(size, INT)))

    def size_of_row(self, row: Dyn) -> Value:
        if not row.kind.counted or row.kind.item is NEVER:
            return 0 if row.kind.counted else row.kind.size
        return self.temp(INT, code.part(row.expr, "count"), (0, row.kind.size))

    def table(self, items: tuple[Any, ...]) -> Dyn | None:
        """Return constants as a row in C's static storage, if they are data."""
        raise NotImplementedError

    def merge(self, pending: Pending) -> Value:
        owner, key = pending.cell
        edges = [edge._replace(value=self.forced(edge.value)) for edge in pending.edges]
        first = edges[0].value
        if pending.kind is None and all(same(edge.value, first) for edge in edges):
            return first
        if key is MOVED:
            return Stale(f"an object that was put into the state on only some paths. {_COPY_IT}")
        if stale := next((edge.value for edge in edges if isinstance(edge.value, Stale)), None):
            return stale
        seen: list[Obj] = []
        kind = pending.kind or NEVER
        self._capturing += 1
        try:
            for edge in edges:
                with self.at(edge):
                    kind = (join_rows if key is CONTENT else join)(
                        kind, self.kind_of(edge.value, seen)
                    )
            var = pending.var = Var(kind, key if isinstance(owner, Frame) else "")  # type: ignore[arg-type]
            for edge in edges:
                with self.at(edge):
                    self.store(var, kind, edge.value)
        except Refusal:
            if owner is None:
                raise
            return Stale(UNKEPT)
        finally:
            self._capturing -= 1
        if any(home.replaced_at > pending.clock for home in _homes_in(kind)):
            return Stale(TWO_NAMES)
        value = self.copy_of(kind, var, seen, pending.clock)
        spans: list[Any] = [span_of(edge.value) for edge in edges]
        if isinstance(value, Dyn):
            value.owner = owner if key is CONTENT else None
            if pending.kind is None and all(spans):
                value.span = min(low for low, _ in spans), max(high for _, high in spans)
        return value

    def copy_of(self, kind: Kind, var: Expr, seen: list[Obj], clock: int) -> Value:
        """Return what a variable holds. Its objects may be those that were `seen`, in Python."""
        made: list[Obj] = []
        value, batch = self.load(kind, var, made), object()
        for thing in made:
            thing.born, thing.batch = clock, batch
            for other in (each for each in seen if each.cls == thing.cls):
                thing.origins |= other.origins
                thing.host, thing.room = thing.host or other.host, thing.room or other.room
            if isinstance(content := thing.initial.get(CONTENT), Dyn):
                content.owner = thing
        return value

    def needs(self, pending: Pending, back: Edge) -> Kind | None:
        if pending.var is None:
            return None
        with self.at(back):
            try:
                kind = self.kind_of(self.forced(back.value))
            except Refusal:
                return None
        return (join_rows if pending.cell[1] is CONTENT else join)(pending.var.kind, kind)

    def carry(self, pending: Pending, back: Edge) -> Block:
        var, value = pending.var, self.forced(back.value)
        if var is None or (value is pending.result[0] and not holds(var.kind, Boxed)):
            return []
        with self.at(back):
            self.store(later := Var(var.kind), var.kind, value)
        return [code.Assign(var, later)] if self.layout.type(var.kind) else []


def _homes_in(kind: Kind) -> list[Home]:
    if isinstance(kind, Fixed):
        return [kind.value] if isinstance(kind.value, Home) else []
    return [home for part in kind.parts for home in _homes_in(part)]


def _same_tags(have: Kind, want: Kind) -> bool:
    """Tell whether the bytes of one mean the same as the other's, which has the same C type."""
    if have is want or isinstance(have, Fixed):
        return have is want
    if isinstance(have, OneOf) or isinstance(want, OneOf):
        wanted = {family(each): each for each in options_of(want)}
        fits = (family(e) in wanted and _same_tags(e, wanted[family(e)]) for e in options_of(have))
        return type(have) is type(want) and all(fits)
    pairs = zip(have.parts, want.parts, strict=False)
    return len(have.parts) == len(want.parts) and all(_same_tags(*pair) for pair in pairs)
