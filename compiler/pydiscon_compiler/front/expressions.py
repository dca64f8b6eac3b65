"""Python's expressions."""

import ast
import builtins
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

from pydiscon_compiler.c.code import Var
from pydiscon_compiler.c.kinds import BOOL, MISSING
from pydiscon_compiler.front import attributes, numbers, operators, streams, subscripts, texts
from pydiscon_compiler.front.calls import DICT_VIEWS, Calls
from pydiscon_compiler.front.flow import Frame
from pydiscon_compiler.front.source import Source
from pydiscon_compiler.front.values import (
    Dyn,
    Either,
    Live,
    Obj,
    Stale,
    Stream,
    Super,
    Tup,
    Value,
    Whole,
    pack,
)

SIGNS: dict[type, str] = {
    ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.FloorDiv: "//", ast.Mod: "%",
    ast.Pow: "**", ast.MatMult: "@", ast.BitAnd: "&", ast.BitOr: "|", ast.BitXor: "^",
    ast.LShift: "<<", ast.RShift: ">>", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=",
    ast.Eq: "==", ast.NotEq: "!=", ast.USub: "-", ast.UAdd: "+", ast.Invert: "~",
}  # fmt: skip
_Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp


@cache
def _method_for(kind: str) -> str:
    return f"_{kind.lower()}"


class Expressions(Calls):
    def value(self, node: ast.expr) -> Value:
        evaluate = getattr(self, _method_for(node.__class__.__name__), None)
        if evaluate is None:
            raise self.refusal(f"`{ast.unparse(node)[:40]}`")
        return evaluate(node)

    def test(self, node: ast.expr) -> Value:
        """Return its truth, which needs less than its value."""
        if isinstance(node, ast.BoolOp):
            return self._chain(
                isinstance(node.op, ast.And), [partial(self.test, n) for n in node.values]
            )
        return operators.truth(self, self.value(node))

    def _chain(self, is_and: bool, tests: Sequence[Callable[[], Value]]) -> Value:
        first = tests[0]()
        if len(tests) == 1:
            return first
        later: list[Value] = []

        def rest() -> Value:
            later.append(self._chain(is_and, tests[1:]))
            return later[0]

        result = self.branch(first, *((rest, lambda: False) if is_and else (lambda: True, rest)))
        if not (isinstance(result, Dyn) and isinstance(first, Dyn)):
            return result
        side = 0 if is_and else 1
        known = first.facts[side] + (
            later[0].facts[side] if later and isinstance(later[0], Dyn) else ()
        )
        return replace(result, kind=BOOL, facts=(known, ()) if is_and else ((), known))

    def owner(self, name: str) -> Frame | None:
        frame: Frame | None = self.frame
        while frame is not None and name not in frame.keys:
            frame = frame.parent
        return frame

    def bind(self, name: str, value: Value) -> None:
        if (frame := self.owner(name)) is None or not frame.born:
            raise self.refusal(f"an assignment to {name}, outside the law", "Keep state in `self`")
        if name in frame.copied:
            raise self.refusal(
                f"an assignment to {name} after a function that uses it was kept or passed on",
                "Give the new value another name",
            )
        place = value.in_c if isinstance(value, (Tup, Either, Obj)) else value
        var = place.expr if isinstance(place, (Dyn, Whole)) else None
        if isinstance(var, Var) and not var.name and not frame.source.module.is_hidden:
            var.name = name.lstrip("_")
        self.state.cells[frame, name] = value

    def assign(self, target: ast.expr, value: Value) -> None:
        """A value of `MISSING` deletes it."""
        if isinstance(target, ast.Name):
            self.bind(target.id, value)
        elif isinstance(target, ast.Attribute):
            name = self.frame.source.mangled(target.attr)
            attributes.put(self, self.value(target.value), name, value)
        elif isinstance(target, ast.Subscript):
            subscripts.set_item(self, self.value(target.value), self.value(target.slice), value)
        elif isinstance(target, (ast.Tuple, ast.List)):
            self._spread(target.elts, value)

    def _spread(self, targets: list[Any], value: Value) -> None:
        star = next((n for n, t in enumerate(targets) if isinstance(t, ast.Starred)), None)
        if star is None:
            values = list(streams.unpacked(self, value, len(targets)))
        else:
            values = list(streams.unpacked(self, value))
            if (end := len(values) - len(targets) + star + 1) < star:
                raise self.raising(ValueError("there are not enough values to unpack"))
            values[star:end] = [self.new_list(values[star:end])]
        for target, each in zip(targets, values, strict=True):
            self.assign(target.value if isinstance(target, ast.Starred) else target, each)

    def _constant(self, node: ast.Constant) -> Value:
        return node.value

    def _name(self, node: ast.Name) -> Value:
        name = node.id
        if (frame := self.owner(name)) is None:
            value = self.frame.source.module.names.get(name, MISSING)
            value = getattr(builtins, name, MISSING) if value is MISSING else value
            value = self.stand_ins.get(id(value), value)
        else:
            value = self.narrowed(self.cell(frame, name))

        def bound(one: Value) -> Value:
            if one is MISSING:
                raise self.raising(NameError(f"name '{name}' has no value"))
            return one

        is_doubtful = isinstance(value, Stale) or streams.may_be_missing(self, value)
        return self.split(value, bound) if is_doubtful else bound(value)

    def _namedexpr(self, node: ast.NamedExpr) -> Value:
        self.assign(node.target, value := self.value(node.value))
        return value

    def _attribute(self, node: ast.Attribute) -> Value:
        return attributes.get(self, self.value(node.value), self.frame.source.mangled(node.attr))

    def _subscript(self, node: ast.Subscript) -> Value:
        return subscripts.item(self, self.value(node.value), self.value(node.slice))

    def _slice(self, node: ast.Slice) -> Value:
        return self.call(
            slice, *(each and self.value(each) for each in (node.lower, node.upper, node.step))
        )

    def _binop(self, node: ast.BinOp) -> Value:
        return operators.binary(
            self, SIGNS[type(node.op)], self.value(node.left), self.value(node.right)
        )

    def _unaryop(self, node: ast.UnaryOp) -> Value:
        if isinstance(node.op, ast.Not):
            return numbers.negation(self, self.test(node.operand))
        return operators.unary(self, SIGNS[type(node.op)], self.value(node.operand))

    def _boolop(self, node: ast.BoolOp, at: int = 0) -> Value:
        first, is_and = self.value(node.values[at]), isinstance(node.op, ast.And)
        if at == len(node.values) - 1:
            return first
        kept = (not is_and) if isinstance(first, Dyn) and first.kind is BOOL else first
        arms = (lambda: self._boolop(node, at + 1)), (lambda: self.narrowed(kept))
        return self.branch(operators.truth(self, first), *(arms if is_and else arms[::-1]))

    def _ifexp(self, node: ast.IfExp) -> Value:
        yes, no = (lambda n=n: self.narrowed(self.value(n)) for n in (node.body, node.orelse))
        return self.branch(self.test(node.test), yes, no)

    def _compare(self, node: ast.Compare, left: Value = MISSING, at: int = 0) -> Value:
        left = self.value(node.left) if left is MISSING else left
        op, right = node.ops[at], self.value(node.comparators[at])
        if isinstance(op, (ast.Is, ast.IsNot)):
            result = operators.identical(self, left, right)
        elif isinstance(op, (ast.In, ast.NotIn)):
            result = operators.contains(self, right, left)
        else:
            result = operators.binary(self, SIGNS[type(op)], left, right)
        if isinstance(op, (ast.IsNot, ast.NotIn)):
            result = numbers.negation(self, result)
        if at == len(node.ops) - 1:
            return result
        rest = lambda: self._compare(node, right, at + 1)  # noqa: E731
        return self.branch(operators.truth(self, result), rest, lambda: False)

    def _items(self, nodes: list[ast.expr]) -> Value:
        """Return a tuple of them, where some may be starred."""
        if not any(isinstance(each, ast.Starred) for each in nodes):
            return pack(tuple, [self.value(each) for each in nodes])
        parts = [
            streams.collect(self, self.value(each.value))
            if isinstance(each, ast.Starred)
            else pack(tuple, [self.value(each)])
            for each in nodes
        ]
        return streams.concatenated(self, *parts)

    def _tuple(self, node: ast.Tuple) -> Value:
        return self._items(node.elts)

    def _list(self, node: ast.List) -> Value:
        return self.new_list(self._items(node.elts))

    def _set(self, node: ast.Set) -> Value:
        return self.call(set, self._items(node.elts))

    def _dict(self, node: ast.Dict) -> Value:
        mapping = self.new(dict, {})
        for key, value in zip(node.keys, node.values, strict=True):
            if key is None:
                self.model("dict_update", mapping, self.value(value))
            else:
                self._enter_key(mapping, self.value(key), self.value(value))
        return mapping

    def _enter_key(self, mapping: Value, key: Value, value: Value) -> None:
        if isinstance(key := self.narrowed(key), Live):
            raise self.refusal("a dict whose keys are found at run time", "Use a list")
        self.write(mapping, key, value)

    def _joinedstr(self, node: ast.JoinedStr) -> Value:
        pieces: list[texts.Piece] = []
        for each in node.values:
            if not isinstance(each, ast.FormattedValue):
                pieces.append((self.value(each), "", ""))
                continue
            value, spec = (
                self.value(each.value),
                self.value(each.format_spec) if each.format_spec else "",
            )
            if isinstance(spec, Live):
                raise self.refusal("a format that is made at run time")
            pieces.append((value, chr(each.conversion) if each.conversion > 0 else "", spec))
        return texts.written(self, pieces)

    def _call(self, node: ast.Call) -> Value:
        if not isinstance(node.func, ast.Attribute):
            return self._called_with(self.value(node.func), node)
        name = self.frame.source.mangled(node.func.attr)

        def method_of(thing: Value) -> Value:
            return self._called_with(attributes.get(self, thing, name), node)

        thing = self.value(node.func.value)
        return method_of(thing) if name in DICT_VIEWS else self.split(thing, method_of)

    def _called_with(self, function: Value, node: ast.Call) -> Value:
        args: list[Value] = []
        for each in node.args:
            if isinstance(each, ast.Starred):
                args += streams.unpacked(self, self.value(each.value))
            else:
                args.append(self.value(each))
        named: dict[str, Value] = {}
        for keyword in node.keywords:
            value = self.value(keyword.value)
            pairs = (
                [(keyword.arg, value)]
                if keyword.arg
                else streams.unpacked(self, self.call(attributes.get(self, value, "items")))
            )
            named |= dict(self.unrolled(pair) for pair in pairs)
        return self._super(args) if function is super else self.call(function, *args, **named)

    def _super(self, args: list[Value]) -> Value:
        if not args:
            frame: Any = self.frame
            while "__class__" not in frame.parent.keys:
                frame = frame.parent
            args = [self.cell(frame.parent, "__class__"), next(iter(frame.initial.values()))]
        return Tup(Super(args[0]), (args[1],))

    def function(self, node: ast.FunctionDef | ast.Lambda) -> Value:
        """Return a nested function."""
        outer, self.frame.is_captured = self.frame.source, True
        source = Source(
            node, outer.module, f"{outer.name}.<locals>.{getattr(node, 'name', 'lambda')}"
        )
        defaults = [
            self.value(each) for each in (*node.args.defaults, *node.args.kw_defaults) if each
        ]
        return Tup(source, (self.frame, *defaults))

    _lambda = function

    def _yield(self, node: ast.Yield) -> None:
        assert self.frame.give
        self.frame.give(node.value and self.value(node.value))

    def _yieldfrom(self, node: ast.YieldFrom) -> None:
        assert self.frame.give
        streams.each(self, self.value(node.value), self.frame.give)

    def _generatorexp(self, node: _Comprehension) -> Value:
        outer, (first, *more) = self.frame, node.generators
        outer.is_captured |= isinstance(node, ast.GeneratorExp)
        items = streams.stream(self, self.value(first.iter))
        frame = Frame(outer.source, outer, self.tick())
        targets = (name for loop in node.generators for name in ast.walk(loop.target))
        frame.keys, frame.line = (
            {n.id: None for n in targets if isinstance(n, ast.Name)},
            node.lineno,
        )

        def inside(work: Callable[[], Value]) -> Value:
            self.now.frames.append(frame)
            try:
                return work()
            finally:
                self.now.frames.pop()
                outer.is_captured |= frame.is_captured

        def element() -> Value:
            parts = (node.key, node.value) if isinstance(node, ast.DictComp) else None
            return pack(tuple, map(self.value, parts)) if parts else self.value(node.elt)  # type: ignore[union-attr]

        def one(item: Value) -> Value:
            self.assign(first.target, item)
            value = element()
            for name in () if frame.is_captured else frame.keys:
                del self.state.cells[frame, name]
            return value

        def level(loops: list[ast.comprehension], item: Value, body: streams.Body) -> None:
            def kept() -> None:
                if len(loops) == 1:
                    return body(inside(element))
                inner = inside(lambda: self.value(loops[1].iter))
                return streams.each(self, inner, lambda each: level(loops[1:], each, body))

            inside(lambda: self.assign(loops[0].target, item))
            tests = [partial(inside, partial(self.test, n)) for n in loops[0].ifs]
            self.branch(self._chain(True, tests) if tests else True, kept, lambda: None)

        if not more and not first.ifs:
            return streams.once(self, streams.mapped(self, items, lambda e: inside(lambda: one(e))))

        def visit(body: streams.Body) -> None:
            streams.run(self, items, lambda item: level(node.generators, item, body))

        return streams.once(
            self, Stream(None, streams.MOST_ITEMS + 1 if more else items.most, each=visit)
        )

    def _listcomp(self, node: ast.ListComp) -> Value:
        return self.new_list(streams.collect(self, self._generatorexp(node)))

    def _setcomp(self, node: ast.SetComp) -> Value:
        return self.call(set, self._generatorexp(node))

    def _dictcomp(self, node: ast.DictComp) -> Value:
        mapping = self.new(dict, {})
        enter = lambda pair: self._enter_key(mapping, *self.unrolled(pair))  # noqa: E731
        streams.each(self, self._generatorexp(node), enter)
        return mapping
