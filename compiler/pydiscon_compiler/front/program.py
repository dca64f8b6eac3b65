"""A whole program: its entry points, translated until what its state may hold has settled."""

import gc
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from pydiscon_compiler.c import code
from pydiscon_compiler.c.code import Ambient, Function, Var
from pydiscon_compiler.c.kinds import MISSING, NEVER, Scalar
from pydiscon_compiler.c.writer import Written, write
from pydiscon_compiler.front.activation import Activation
from pydiscon_compiler.front.homes import Hints, Slot, Survey
from pydiscon_compiler.front.statements import Statements
from pydiscon_compiler.front.values import CONTENT, Dyn, Outside, Value

_DEEP_ENOUGH = 10_000  # Python frames. Each level of the user's code takes a few dozen.
_SHARED = (
    "a list, array or object that has two names in the state, and is changed in place. "
    "Keep a copy in `{}`, with list(x) or x.copy()"
)


class Entry(NamedTuple):
    """A C function that calls a Python one. The state's pointer, `s`, comes first."""

    function: Callable[..., Any]
    parameters: Sequence[tuple[str, Scalar] | Outside] = ()
    result: Scalar | None = None

    @property
    def name(self) -> str:
        return self.function.__name__


def pointer(
    name: str, declared: str, kind: Scalar, members: dict[str, bool] | None = None
) -> Outside:
    """Return a parameter that points to numbers, or to a struct with these `members`."""
    ambient = Ambient(f"(*{name})" if members else name, f"{declared} *{name}")
    return Outside(ambient, kind, members)


@contextmanager
def _translating() -> Iterator[None]:
    limit, collects = sys.getrecursionlimit(), gc.isenabled()
    sys.setrecursionlimit(max(limit, _DEEP_ENOUGH))
    gc.disable()  # It would take a third of the time.
    try:
        with warnings.catch_warnings(action="ignore"):  # They would be of paths that never run.
            yield
    finally:
        sys.setrecursionlimit(limit)
        if collects:
            gc.enable()


class Program(Statements):
    def __init__(
        self, roots: Mapping[tuple[str, ...], Any], hints: Hints, stand_ins: Mapping[Any, Any]
    ) -> None:
        """`roots` are the lasting objects, each by the name that its state is to have in C."""
        super().__init__(Survey(roots, hints), hints, stand_ins)

    def written_out(
        self, entries: Sequence[Entry], state: str, glue: str, fills: bool = True
    ) -> Written:
        """With `fills`, there is also a function `fill`, which gives a zeroed state its values."""
        with _translating():
            return write(self._settled(entries, state, fills), self.layout, state, glue)

    def evaluated(self, function: Callable[[], Any]) -> Any:
        """Return what a function gives in any state. Call it once the program has been written."""
        found = []
        with _translating():
            self.within(Function("", ""), lambda: found.append(self.constant(self.call(function))))
        return found[0] if found else ()

    def _settled(self, entries: Sequence[Entry], state: str, fills: bool) -> list[Function]:
        done: dict[str, Activation] = {}
        while True:
            revisions = self.revisions
            for entry in entries:
                if entry.name not in done or not self.is_current(done[entry.name]):
                    done[entry.name] = self._entry(entry, state)
            start = Function("fill", "The state's first values, where they are not 0.")
            start.signature = f"static void fill({state} *s)"
            self.within(start, self._fill)
            if revisions == self.revisions:
                self._review()
            if revisions == self.revisions:
                return [each.function for each in done.values()] + [start] * fills

    def _entry(self, entry: Entry, state: str) -> Activation:
        function = Function(entry.name, entry.function.__doc__ or entry.name)
        declared, args = [f"{state} *s"], list[Value]()
        for each in entry.parameters:
            if isinstance(each, Outside):
                declared.append(each.expr.declaration)  # type: ignore[attr-defined]
                args.append(each)
            else:
                function.parameters.append(var := Var(each[1], each[0]))
                declared.append(f"{self.layout.type(each[1])} {each[0]}")
                args.append(Dyn(each[1], var))
        result = self.layout.type(entry.result) if entry.result else "void"
        function.signature = f"static {result} {entry.name}({', '.join(declared)})"

        def body() -> Value:
            value = self.inlined(entry.function, args)
            if (kind := entry.result) is None:
                return None
            return self.split(value, lambda one: Dyn(kind, self.scalar(one, kind)))

        activation = self.within(function, body)
        function.result = entry.result
        return activation

    def _fill(self) -> None:
        self.is_starting = True
        try:
            for slot in [each for each in self.slots if each.home.real is not MISSING]:
                if slot.is_adopted:
                    self.put(
                        slot, self.thawed(slot.first, lambda real: id(real) in self.survey.sole)
                    )
                elif (
                    slot.key is CONTENT
                    and isinstance(slot.home.real, np.ndarray)
                    and not any(slot.home.real.tobytes())
                ):
                    continue
                elif slot.first is not MISSING or (slot.is_tracked and slot.kind is not NEVER):
                    self.store(slot.member, slot.kind, slot.first)
        finally:
            self.is_starting = False
        zeros = ("0", "0.0", "IS_None")
        self.block[:] = [
            s for s in self.block if not (isinstance(s, code.Assign) and s.value.form in zeros)
        ]

    def _review(self) -> None:
        """Take back what was assumed, where the whole program shows that it does not hold."""
        for slot in self.slots:
            is_late = slot.first is MISSING and slot.home.real is not MISSING and slot.is_written
            if is_late and not self._is_sure(slot) and slot.key is not CONTENT:
                self.track(slot)
            for home in slot.residents.values():
                if not home.is_fleeting and not all(map(self._is_sure, home.pointed_at_by)):
                    self.make_fleeting(home)
        for slot, copy, original in self.copies:
            if not slot.poison and (copy.is_changed or (original and original.is_changed)):
                slot.poison = _SHARED.format(slot.member.path[-1])
                self.revise(slot)

    def _is_sure(self, slot: Slot) -> bool:
        return ("assigned", slot) in self.sure
