"""Calls of Python functions: inlined, or written in C for the kinds of their arguments."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from types import FunctionType
from typing import Any

from pydiscon.core.context import Speaker
from pydiscon_compiler.c import code
from pydiscon_compiler.c.code import Expr, Function, Var
from pydiscon_compiler.c.kinds import FLOAT, MISSING, NEVER, Boxed, Fixed, Kind, Scalar, join_all
from pydiscon_compiler.front import streams
from pydiscon_compiler.front.activation import KNOWN, UNKNOWN, Activation, known_in
from pydiscon_compiler.front.flow import Edge, Frame, Join, State
from pydiscon_compiler.front.heap import PUT_OFF
from pydiscon_compiler.front.homes import Hints, Home, Survey, is_mutable, own_cell
from pydiscon_compiler.front.machine import Machine
from pydiscon_compiler.front.source import Source
from pydiscon_compiler.front.values import (
    Dyn,
    Live,
    MustInline,
    Obj,
    Refusal,
    Stream,
    Tup,
    Unreachable,
    Value,
    pack,
    span_of,
)

Arguments = dict[str, Value]
_DEEPEST = 120
_ALWAYS_OUTLINED = ("step", "reset")


class Functions(Machine):
    def __init__(self, survey: Survey, hints: Hints) -> None:
        super().__init__(survey, hints)
        self._written_for: dict[Hashable, list[Activation] | None] = {}
        """None for a function that must be inlined."""
        self._under_way: set[Hashable] = set()
        self._depth = 0

    def run_body(self, node: Any) -> Value:
        """Translate the present frame's function, and return what it gives at its end."""
        raise NotImplementedError

    def call_python(self, function: FunctionType | Tup, args: Any, named: Arguments) -> Value:
        source, outer, defaults, key = self._opened(function)
        values = self._bound(source, defaults, args, named)
        if source.facts.yields:
            return self._generator(source, outer, values)
        is_wrapper = hasattr(function, "__wrapped__") or source.module.is_hidden
        if key is not None and not is_wrapper and self._is_worth_a_function(source, values):
            with suppress(MustInline):
                return self._outlined(source, outer, values, key)
        return self._inlined(source, outer, values)

    def inlined(self, method: Any, args: list[Value]) -> Value:
        source, outer, defaults, _ = self._opened(method.__func__)
        return self._inlined(
            source, outer, self._bound(source, defaults, (method.__self__, *args), {})
        )

    def _opened(self, function: FunctionType | Tup) -> tuple[Source, Frame | None, Arguments, Any]:
        """Return its code, its outer variables, its defaults, and a key if those are constant."""
        if isinstance(function, Tup):
            source, (outer, *rest) = function.cls, function.items
            names = default_names(source.node)
            if source.captured:
                outer = Frame(source, None, self.tick())
                outer.initial = dict(zip(source.captured, rest[len(names) :], strict=True))
                outer.keys = dict.fromkeys(outer.initial)
            return replace(source, captured=()), outer, dict(zip(names, rest, strict=False)), None
        if (source := self.sources.of(function)) is None:
            raise self.refusal(
                f"{function.__qualname__}, whose source cannot be read", "Put it in a file"
            )
        outer = Frame(source, None, 0)
        cells = map(own_cell, function.__closure__ or ())
        outer.initial = dict(zip(function.__code__.co_freevars, cells, strict=True))
        outer.keys = dict.fromkeys(outer.initial)
        given = (*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values())
        return source, outer, dict(zip(default_names(source.node), given, strict=False)), function

    def _bound(self, source: Source, defaults: Arguments, args: Any, named: Arguments) -> Arguments:
        own = source.node.args
        positional = [each.arg for each in (*own.posonlyargs, *own.args)]
        names = positional + [each.arg for each in own.kwonlyargs]
        values = dict(zip(positional, args, strict=False))
        known = {k: v for k, v in named.items() if k in names[len(own.posonlyargs) :]}
        others: Any = {key: value for key, value in named.items() if key not in known}
        fits = values.keys().isdisjoint(known) and (own.kwarg or not others)
        values = defaults | values | known
        if not fits or len(values) < len(names) or (len(args) > len(positional) and not own.vararg):
            if source.module.is_hidden:
                raise self.refusal("a built-in with these options", "Use its plain form")
            raise self.raising(TypeError(f"{source.name}() takes {', '.join(names)}"))
        values = {name: values[name] for name in names}
        if own.vararg:
            values[own.vararg.arg] = pack(tuple, args[len(positional) :])
        if own.kwarg:
            values[own.kwarg.arg] = self.new(dict, others)
        return values

    def _is_lasting(self, value: Value) -> bool:
        return (
            isinstance(self.target(value), Home)
            if isinstance(value, Obj)
            else not isinstance(value, Live) and is_mutable(value)
        )

    def _is_worth_a_function(self, source: Source, values: Arguments) -> bool:
        lasting = any(map(self._is_lasting, values.values()))
        if source.short_name == "__init__" or (self.puts_off and lasting):
            return False
        if not lasting and not any(isinstance(each, Live) for each in values.values()):
            return False
        return not source.facts.is_short or source.short_name in _ALWAYS_OUTLINED

    def entered(self, source: Source, outer: Frame | None, values: Arguments) -> Frame:
        frame = Frame(source, outer, self.tick())
        frame.initial, frame.line = dict(values.items()), source.node.lineno
        frame.keys = dict.fromkeys(source.facts.own)
        return frame

    def _run(self, frame: Frame) -> Value:
        if self._depth > _DEEPEST:
            raise self.refusal("a function that calls itself without end", "Write it as a loop")
        self.now.frames.append(frame)
        self._depth += 1
        comment = self.comment
        try:
            return self.run_body(frame.source.node)
        finally:
            self.now.frames.pop()
            self._depth, self.comment = self._depth - 1, comment

    def _inlined(self, source: Source, outer: Frame | None, values: Arguments) -> Value:
        frame = self.entered(source, outer, values)

        def body(end: Join) -> Value:
            frame.leave = lambda value: self.jump(end, value)
            return self._run(frame)

        is_reset = source.short_name == "reset"
        begins = is_reset and source.module.is_users and not self.puts_off
        self.puts_off |= begins
        try:
            value = self.region("done", body)
            if begins:
                self.settle([Edge(self.block, self.state)], True)
        finally:
            self.puts_off &= not begins
        if is_reset:
            self.sure |= _assigned(self.state)
        if not frame.is_captured:
            for name in frame.keys:
                self.state.cells.pop((frame, name), None)
        return value

    def _generator(self, source: Source, outer: Frame | None, values: Arguments) -> Value:
        def visit(body: streams.Body) -> None:
            frame, depth = self.entered(source, outer, values), len(self.now.frames)

            def give(item: Value) -> None:
                inner, self.now.frames[depth:] = self.now.frames[depth:], []
                try:
                    body(item)
                finally:
                    self.now.frames += inner

            def run(end: Join) -> None:
                frame.give, frame.leave = give, lambda value: self.jump(end)
                self._run(frame)

            self.region("done", run)

        return streams.once(self, Stream(None, streams.MOST_ITEMS + 1, each=visit))

    def _outlined(self, source: Source, outer: Frame | None, values: Arguments, key: Any) -> Value:
        try:
            kinds = {name: self.kind_of(value) for name, value in values.items()}
        except Refusal:
            raise MustInline from None
        if any(_has_function(kind) for kind in kinds.values()):
            raise MustInline
        if not source.module.is_users and not all(isinstance(k, Fixed) for k in kinds.values()):
            kinds |= {name: FLOAT for name, value in values.items() if type(value) is float}
        key = key, *kinds.values()
        while not (callee := self._known(key)):
            self._write(key, source, outer, kinds)
        put_off = (
            {cell[0] for cell in self.state.cells if cell[1] == PUT_OFF} if self.puts_off else set()
        )
        if not put_off.isdisjoint(callee.relies_on):
            self.settle([Edge(self.block, self.state)], True)
            return self._outlined(source, outer, values, key[0])
        return self._called(callee, [(values[name], kind) for name, kind in kinds.items()])

    def _known(self, key: Hashable) -> Activation | None:
        written = self._written_for.setdefault(key, [])
        if written is None:
            raise MustInline
        written[:] = filter(self.is_current, written)
        return next(filter(self.fits, written), None)

    def _write(self, key: Any, source: Source, outer: Frame | None, kinds: dict[str, Kind]) -> None:
        if key in self._under_way:
            raise self.refusal("a function that calls itself", "Write it as a loop")
        first = getattr(next(iter(kinds.values()), None), "value", None)
        own = [
            k.value for k in kinds.values() if isinstance(k, Fixed) and isinstance(k.value, Speaker)
        ]
        is_method = next(iter(kinds), "") == "self" and (
            isinstance(first, Home) or is_mutable(first)
        )
        name = f"{self.find(first).title}_{source.short_name}" if is_method else source.name  # type: ignore[union-attr]
        name += f"_{own[0].name}" if own else ""
        comment = f"{source.name}, {source.module.short_name} line {source.node.lineno}"
        self._under_way.add(key)
        try:
            callee = self.translate(Function(name, comment), source, outer, kinds)
            self._written_for[key].append(callee)  # type: ignore[union-attr]
        except MustInline:
            self._written_for[key] = None
        finally:
            self._under_way.discard(key)

    def translate(
        self, function: Function, source: Source, outer: Frame | None, kinds: dict[str, Kind]
    ) -> Activation:
        def body() -> Value:
            values, borrowed = {}, list[Obj]()
            for name, kind in kinds.items():
                var = Var(kind, name, _is_large(kind) and bool(self.layout.type(kind)))
                function.parameters += [var] if self.layout.type(kind) else []
                values[name] = self.load(kind, var, borrowed)
            for thing in borrowed:
                thing.is_borrowed = True
            frame = self.entered(source, outer, values)
            frame.leave = self._leave
            self.puts_off = source.short_name == "reset" and source.module.is_users
            return self._run(frame)

        callee = self.within(function, body)
        if source.short_name == "reset":
            self.sure |= callee.sets
        return callee

    def within(self, function: Function, body: Any) -> Activation:
        """Write the body of a C function."""
        caller, callee = self.now, Activation(function, self.now)
        caller.state = self.state
        before = self.block, self.guard, self.loop_began, self.puts_off, self.undo, self.emitted
        comments = self.comment, self.last_comment
        self.now, self.block, self.state = callee, function.body, State({}, {})
        self.guard, self.loop_began, self.puts_off, self.undo = object(), 0, False, []
        self.comment = self.last_comment = ""
        try:
            with suppress(Unreachable):
                self._leave(body())
            self._finish(callee)
        finally:
            self.now, self.state, caller.state, callee.caller = caller, caller.state, None, None
            self.block, self.guard, self.loop_began, self.puts_off, self.undo, self.emitted = before
            self.comment, self.last_comment = comments
        return callee

    def _leave(self, value: Value) -> Unreachable:
        self.settle([Edge(self.block, self.state)], True)
        self.now.returns.append(self.edge(value))
        self.undo.append(self.now.returns.pop)
        self.emitted += 1
        return Unreachable()

    def _finish(self, callee: Activation) -> None:
        kinds, seen = [], list[Obj]()
        for edge in callee.returns:
            with self.at(edge):
                try:
                    kinds.append(self.kind_of(edge.value, seen))
                except Refusal:
                    raise MustInline from None
                for slot in (each for each in callee.writes if each.is_known):
                    if (value := known_in(self.state, slot)) is not MISSING:
                        agrees = callee.leaves.get(slot, value) is value
                        callee.leaves[slot] = value if agrees else UNKNOWN
        kind = join_all(kinds)
        if any(origin.is_borrowed for thing in seen for origin in thing.origins) or _has_function(
            kind
        ):
            raise MustInline
        callee.function.result, callee.gives = kind if self.layout.type(kind) else None, kind
        for edge in callee.returns:
            with self.at(edge):
                result = self.variable(edge.value, kind) if callee.function.result else None
                self.block.append(code.Return(result))
        spans: list[Any] = [
            (0, 0),
            *(span_of(edge.value) for edge in callee.returns),
        ]  # 0: it failed.
        callee.span = (
            (min(low for low, _ in spans), max(high for _, high in spans)) if all(spans) else None
        )
        assigned = [_assigned(edge.state) for edge in callee.returns]
        callee.sets = set.intersection(*assigned) if assigned else set()
        callee.returns, callee.handles = [], {}

    def _called(self, callee: Activation, given: list[tuple[Value, Kind]]) -> Value:
        now, args = self.now, []
        for value, kind in given:
            if self.layout.type(kind):
                expr = self.variable(value, kind)
                if _is_large(kind):
                    is_place = isinstance(expr, (Var, code.Part, code.Table))
                    expr = code.prefix("&", expr if is_place else self.temp(kind, expr).expr)
                args.append(expr)
        for home in callee.replaces:
            self.vacate(home, home in callee.changes)
        now.relies_on = callee.relies_on | now.relies_on
        now.writes |= callee.writes
        now.changes |= callee.changes
        for slot in callee.writes:
            self.state.facts.pop(slot, None)
        result: Expr = code.Call(callee.function, tuple(args))
        if callee.function.result:
            result = self.temp(callee.gives, result).expr
        elif any(
            not isinstance(s, (code.Comment, code.Return))
            for s in code.statements_in(callee.function.body)
        ):
            self.emit(code.Do(result))
        for error in {self.code_of(each).value: each for each in callee.raises}.values():  # type: ignore[attr-defined]
            self._pass_on(error)
        if callee.gives is NEVER:  # It has failed the controller.
            self.emit(code.Return())
        self.state.facts.update(dict.fromkeys(callee.sets, True))
        self.state.cells.update({(slot, KNOWN): v for slot, v in callee.leaves.items()})
        value = self.copy_of(callee.gives, result, [], self.tick())
        return replace(value, span=callee.span) if callee.span and isinstance(value, Dyn) else value

    def _pass_on(self, error: Value) -> None:
        def again() -> None:
            self.emit(code.Assign(code.RAISED, code.FALSE))
            raise self.raising(error)

        test = Dyn(None, code.binary("==", code.RAISED, self.code_of(error)))
        self.branch(test, again, lambda: None)


def default_names(node: Any) -> list[str]:
    own = node.args
    positional = [each.arg for each in (*own.posonlyargs, *own.args)]
    keywords = [
        each.arg for each, given in zip(own.kwonlyargs, own.kw_defaults, strict=True) if given
    ]
    return positional[len(positional) - len(own.defaults) :] + keywords


def _is_large(kind: Kind) -> bool:
    """Tell whether it is passed by its address."""
    if isinstance(kind, Scalar):
        return bool(kind.name == "text")
    return (
        isinstance(kind, Boxed)
        or any(not isinstance(part, Fixed) for part in kind.parts)
        or getattr(kind, "counted", False)
    )


def _has_function(kind: Kind) -> bool:
    return isinstance(getattr(kind, "cls", None), Source) or any(map(_has_function, kind.parts))


def _assigned(state: State) -> set[Hashable]:
    return {key for key in state.facts if type(key) is tuple and key[0] == "assigned"}
