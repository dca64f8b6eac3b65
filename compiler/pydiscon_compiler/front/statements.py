"""Python's statements."""

import ast
import importlib
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any

import numpy as np

from pydiscon_compiler.c.kinds import MISSING
from pydiscon_compiler.front import attributes, operators, streams, subscripts
from pydiscon_compiler.front.activation import Guarded
from pydiscon_compiler.front.expressions import SIGNS, Expressions
from pydiscon_compiler.front.flow import Join
from pydiscon_compiler.front.values import (
    Dyn,
    Live,
    Raised,
    Refusal,
    Unreachable,
    Value,
    is_tuple,
    shape_of,
)

_MOST_PASSES = 200_000  # Of a `while` that is run at build time.
_MOST_PASSES_IN_C = 200
_BOUNDED = "Write `for _ in range(100):`, with `if ...: break` in it"
_HINTS = {"Global": "Keep state in `self`", "ClassDef": "Define the class outside the function"}


class Statements(Expressions):
    def run_body(self, node: Any) -> Value:
        if isinstance(node, ast.Lambda):
            return self.value(node.body)
        last = node.body[-1]
        if not isinstance(last, ast.Return):
            return self.run(node.body)
        self.run(node.body[:-1])
        self._at_line(last)
        return last.value and self.narrowed(self.value(last.value))

    def _at_line(self, node: ast.stmt) -> None:
        frame, source = self.frame, self.frame.source
        frame.line, self.work = node.lineno, self.work + 1
        is_shown = not (
            source.module.is_hidden or (source.facts.is_short and len(self.now.frames) > 1)
        )
        if is_shown:
            self.comment = source.module.comment(node.lineno)

    def run(self, block: list[ast.stmt]) -> None:
        for node in block:
            name = type(node).__name__
            self._at_line(node)
            if (run := getattr(self, f"_do_{name.lower()}", None)) is None:
                raise self.refusal(f"`{ast.unparse(node).split()[0]}` here", _HINTS.get(name, ""))
            try:
                run(node)
            except Refusal:
                raise
            except (
                AssertionError,
                AttributeError,
                LookupError,
                RecursionError,
                TypeError,
                ValueError,
            ) as error:
                if not self.frame.source.module.is_users:
                    raise
                what = f"this line, for a reason that the compiler cannot name ({error!r:.80})"
                raise self.refusal(what.replace(". ", "; "), "Write it in plainer steps") from error

    def _do_pass(self, node: ast.stmt) -> None:
        pass

    _do_nonlocal = _do_pass

    def _do_expr(self, node: ast.Expr) -> None:
        self.value(node.value)

    def _do_assign(self, node: ast.Assign) -> None:
        value = self.value(node.value)
        for target in node.targets:
            self.assign(target, value)

    def _do_annassign(self, node: ast.AnnAssign) -> None:
        if node.value:
            self.assign(node.target, self.value(node.value))

    def _do_augassign(self, node: ast.AugAssign) -> None:
        target = node.target

        def changed(old: Value) -> Value:
            return operators.in_place(self, SIGNS[type(node.op)], old, self.value(node.value))

        if isinstance(target, ast.Name):
            self.bind(target.id, changed(self.value(target)))
        elif isinstance(target, ast.Attribute):
            thing, name = self.value(target.value), self.frame.source.mangled(target.attr)
            old = attributes.get(self, thing, name)
            if (new := changed(old)) is not old or isinstance(
                attributes.of_class(attributes.class_of(thing), name), property
            ):
                attributes.put(self, thing, name, new)
        else:
            holder, at = self.value(target.value), self.value(target.slice)
            subscripts.set_item(self, holder, at, changed(subscripts.item(self, holder, at)))

    def _do_delete(self, node: ast.Delete) -> None:
        for target in node.targets:
            self.assign(target, MISSING)

    def _do_return(self, node: ast.Return) -> None:
        assert self.frame.leave
        raise self.frame.leave(node.value and self.narrowed(self.value(node.value)))

    def _do_if(self, node: ast.If) -> None:
        self.branch(
            self.test(node.test), lambda: self.run(node.body), lambda: self.run(node.orelse)
        )

    def _pass(self, body: list[ast.stmt], end: Join) -> None:
        """Run a loop's body once."""
        loops = self.frame.loops

        def run(following: Join) -> None:
            loops.append([end, following])
            try:
                self.run(body)
            finally:
                loops.pop()

        self.region("next", run)

    def _do_for(self, node: ast.For) -> None:
        def loop(end: Join) -> None:
            def one(item: Value) -> None:
                self.assign(node.target, item)
                self._pass(node.body, end)
                self._at_line(node)

            streams.each(self, self.value(node.iter), one)
            self.run(node.orelse)

        self.region("end", loop)

    def _do_while(self, node: ast.While) -> None:
        def loop(end: Join) -> None:
            in_c = 0
            for _ in range(_MOST_PASSES):
                self._at_line(node)
                emitted, test = self.emitted, self.test(node.test)
                if test is False:
                    return self.run(node.orelse)
                if isinstance(test, Dyn) or in_c > _MOST_PASSES_IN_C:
                    break
                self._pass(node.body, end)
                in_c += self.emitted != emitted
            raise self.refusal("a `while` loop whose length is not known at build time", _BOUNDED)

        self.region("end", loop)

    def _do_break(self, node: ast.Break) -> None:
        raise self.jump(self.frame.loops[-1][0])

    def _do_continue(self, node: ast.Continue) -> None:
        raise self.jump(self.frame.loops[-1][1])

    def _do_functiondef(self, node: ast.FunctionDef) -> None:
        function = self.function(node)
        for decorator in reversed(node.decorator_list):
            function = self.call(self.value(decorator), function)
        self.bind(node.name, function)

    def _do_import(self, node: ast.Import) -> None:
        for alias in node.names:
            top, module = (
                alias.name.partition(".")[0],
                self.call(importlib.import_module, alias.name),
            )
            self.bind(alias.asname or top, module if alias.asname else importlib.import_module(top))

    def _do_importfrom(self, node: ast.ImportFrom) -> None:
        names, scope = tuple(each.name for each in node.names), self.frame.source.module.names
        try:
            module = __import__(node.module or "", scope, None, names, node.level)
        except ImportError as error:
            raise self.raising(error) from None
        for alias in node.names:
            self.bind(alias.asname or alias.name, attributes.get(self, module, alias.name))

    def _do_assert(self, node: ast.Assert) -> None:
        def fail() -> None:
            raise self.raising(
                self.call(AssertionError, *([self.value(node.msg)] if node.msg else []))
            )

        self.branch(self.test(node.test), lambda: None, fail)

    def _do_raise(self, node: ast.Raise) -> None:
        def one(error: Value) -> None:
            error = self.call(error) if isinstance(error, type) else error
            is_error = isinstance(error, BaseException) or shape_of(error, Raised)
            raise self.raising(error if is_error else TypeError("only an exception can be raised"))

        self.split(self.value(node.exc) if node.exc else self.frame.handling, one)

    def _guarded_by(self, classes: tuple[type, ...], body: Any, handle: Any, end: Join) -> None:
        """Run the body. Each exception that it raises of these classes goes on in `handle`."""
        guard = Guarded(classes)
        self.now.guards.append(guard)
        try:
            with suppress(Unreachable):
                body()
                self.now.guards.remove(guard)
                handle(None, None)
                if not guard.caught:
                    return
                raise self.jump(end)
        finally:
            self.now.guards[:] = [each for each in self.now.guards if each is not guard]
        for cls, join in guard.caught.items():
            with suppress(Unreachable):
                self.block.append(join.label)
                handle(cls, self.meet(join.edges))
                raise self.jump(end)
        raise Unreachable

    def _do_try(self, node: ast.Try) -> None:
        if node.finalbody:
            raise self.refusal("`finally`", "Put its lines after the `try`")
        caught = [self.value(each.type) if each.type else BaseException for each in node.handlers]

        def handle(cls: type | None, error: Value) -> None:
            if cls is None:
                return self.run(node.orelse)
            handler = next(
                h for h, own in zip(node.handlers, caught, strict=True) if issubclass(cls, own)
            )
            if handler.name:
                self.bind(handler.name, error)
            self.frame.handling = error
            return self.run(handler.body)

        self.region(
            "end",
            lambda end: self._guarded_by(tuple(caught), lambda: self.run(node.body), handle, end),
        )

    def _do_with(self, node: ast.With) -> None:
        """A library's context is entered and left at build time."""
        with ExitStack() as stack:
            classes: tuple[type, ...] = ()
            for item in node.items:
                manager = self.value(item.context_expr)
                if isinstance(manager, suppress):
                    classes += vars(manager)["_exceptions"]
                    continue
                if isinstance(manager, Live) or attributes.special(manager, "__enter__"):
                    raise self.refusal("`with` on this object", "Write out what it does")
                entered = stack.enter_context(manager)
                if "raise" in np.geterr().values():
                    raise self.refusal("an errstate that raises", "Test the value with `if`")
                self.fresh.setdefault(id(entered), (entered, self.guard))
                if item.optional_vars:
                    self.assign(item.optional_vars, entered)
            body = lambda: self.run(node.body)  # noqa: E731
            self.region("end", lambda end: self._guarded_by(classes, body, lambda *_: None, end))

    def _do_match(self, node: ast.Match) -> None:
        subject = self.value(node.subject)

        def among(cases: list[ast.match_case]) -> None:
            if cases:
                case = cases[0]
                tests = [lambda: self._matches(case.pattern, subject)]
                tests += [lambda: self.test(case.guard)] if case.guard else []  # type: ignore[arg-type]
                self.branch(
                    self._chain(True, tests), lambda: self.run(case.body), lambda: among(cases[1:])
                )

        among(node.cases)

    def _matches(self, pattern: ast.pattern, subject: Value) -> Value:
        def each(pairs: Any, is_and: bool) -> Value:
            tests = [partial(self._matches, *pair) for pair in pairs]
            return self._chain(is_and, tests) if tests else True

        if isinstance(pattern, ast.MatchValue):
            return operators.truth(
                self, operators.binary(self, "==", subject, self.value(pattern.value))
            )
        if isinstance(pattern, ast.MatchSingleton):
            return operators.identical(self, subject, pattern.value)
        if isinstance(pattern, ast.MatchOr):
            return each([(one, subject) for one in pattern.patterns], False)
        if isinstance(pattern, ast.MatchAs):
            if pattern.name:
                self.bind(pattern.name, subject)
            return pattern.pattern is None or self._matches(pattern.pattern, subject)
        if isinstance(pattern, ast.MatchSequence) and is_tuple(subject):
            items = self.unrolled(subject)
            if not any(isinstance(one, ast.MatchStar) for one in pattern.patterns):
                return len(items) == len(pattern.patterns) and each(
                    zip(pattern.patterns, items, strict=True), True
                )
        raise self.refusal(f"the pattern `{ast.unparse(pattern)[:40]}`", "Use `if`")
