"""The C function that is being written: what it relies on, what it does, and how it fails."""

import ast
import math
import re
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from pydiscon_compiler.c import code
from pydiscon_compiler.c.code import Expr, Function, Helper, Symbol
from pydiscon_compiler.c.kinds import MISSING, NEVER, Kind
from pydiscon_compiler.c.layout import c_name
from pydiscon_compiler.front.flow import Edge, Flow, Frame, Join, Pending, State
from pydiscon_compiler.front.homes import Home, Slot, Watched
from pydiscon_compiler.front.values import Obj, Refusal, Span, Stale, Value, same

SITE, RESETTING, KNOWN = "site", "resetting", "known"
_PATIENCE, _MOST_REVISIONS = 300, 30_000
UNKNOWN = Stale("an attribute that must be known at build time, and is not")


@dataclass(eq=False)
class Guarded:
    """A `try`. `caught` has the paths to its handlers, by exception."""

    classes: tuple[type, ...]
    caught: dict[Hashable, Join] = field(default_factory=dict)


@dataclass(eq=False)
class Activation:
    function: Function
    caller: "Activation | None" = None
    frames: list[Frame] = field(default_factory=list)
    guards: list[Guarded] = field(default_factory=list)
    state: State | None = None
    """Where it stands, while a function that it calls is translated."""
    returns: list[Edge] = field(default_factory=list)
    handles: dict[Home, list[Obj]] = field(default_factory=dict)
    relies_on: dict[Watched, int] = field(default_factory=dict)
    assumed: dict[Hashable, Any] = field(default_factory=dict)
    """What it has asked of its callers."""
    writes: dict[Slot, None] = field(default_factory=dict)
    replaces: dict[Home, None] = field(default_factory=dict)
    changes: set[Home] = field(default_factory=set)
    sets: set[Hashable] = field(default_factory=set)
    """The facts that say which slots it is sure to assign."""
    leaves: dict[Slot, Value] = field(default_factory=dict)
    """The values of the known slots that it assigns."""
    raises: list[Value] = field(default_factory=list)
    """The exceptions that it hands to its caller."""
    gives: Kind = NEVER
    span: Span | None = None
    checked_at: int = -1


class Calling(Flow):
    def __init__(self) -> None:
        super().__init__()
        self.now = Activation(Function("", ""))
        self.revisions = 0
        self.puts_off = False
        """In a user's `reset`, an object goes to its home last, so it can be built in steps."""

    @property
    def frame(self) -> Frame:
        return self.now.frames[-1]

    def rely_on(self, thing: Watched) -> None:
        self.now.relies_on.setdefault(thing, thing.version)

    def revise(self, thing: Watched) -> None:
        thing.version += 1
        self.revisions += 1
        if self.revisions > _MOST_REVISIONS:
            raise self.refusal("this, since the state that it needs does not settle")

    def is_current(self, activation: Activation) -> bool:
        if activation.checked_at != self.revisions:
            if any(thing.version != seen for thing, seen in activation.relies_on.items()):
                return False
            activation.checked_at = self.revisions
        return True

    def ask(self, key: Any) -> Any:
        """Return what the nearest function knows of the context. Those between now assume it."""
        chain, each, found = [], self.now, MISSING
        while (found := _answer(each, each.state or self.state, key)) is MISSING and each.caller:
            chain.append(each)
            each = each.caller
        for each in chain:
            each.assumed[key] = found
        return found

    def fits(self, activation: Activation) -> bool:
        return all(same(self.ask(key), value) for key, value in activation.assumed.items())

    def in_users_code(self) -> bool:
        shown = (f for f in reversed(self.now.frames) if not f.source.module.is_hidden)
        return next((frame.source.module.is_users for frame in shown), False)

    def patience(self) -> float:
        """What a user's code can work out at build time, it may need there."""
        frames = self.now.frames
        is_needed = any(f.source.module.is_users for f in frames) or self.puts_off
        return math.inf if is_needed else self.work + _PATIENCE

    def _frames(self) -> list[Frame]:
        frames, each = list[Frame](), self.now
        while each:
            frames += reversed(each.frames)
            each = each.caller  # type: ignore[assignment]
        return [frame for frame in frames if not frame.source.module.is_hidden]

    def refusal(self, what: str, hint: str = "") -> Refusal:
        frames = self._frames()
        frame = next((f for f in frames if f.source.module.is_users), frames[0] if frames else None)
        where = ""
        if frame is not None:
            where = f"{frame.source.module.file}, line {frame.line}, in {frame.source.short_name}: "
        inside = f" (in {frames[0].source.name})" if frames and frame is not frames[0] else ""
        what, _, given = what.partition(". ")
        in_reset = frame is not None and frame.source.short_name == "reset"
        is_of_size = in_reset and re.search("maxlen|no bound|vary at run time", what)
        if frame and is_of_size and "m.dt" in ast.unparse(frame.source.node):
            hint = "m.dt is known only at run time. Take the step from a parameter, or use a block"
        hint = hint or given or "docs/subset.md lists what can be"
        return Refusal(f"{where}cannot compile {what}{inside}. {hint}.")

    def where(self) -> str:
        """Return the start of a failure's message: the user's line, or else ours."""
        found = self.ask(SITE)
        frames = self._frames()
        return str(found) if found is not MISSING else _place(frames[0]) if frames else ""

    def failing(self, name: str, error: type[Exception], *args: Expr) -> Expr:
        """Return a call of the runtime that fails the controller where Python raises."""
        if self.ask(error) is True:
            raise self.refusal(
                f"a `try` that would catch {error.__name__} from arithmetic or an index",
                "Test the value with `if` instead",
            )
        where = self.where()
        name_and_line = c_name(where.partition(", in")[0].replace(".py, line", "").split("/")[-1])
        site = Symbol(f"AT_{name_and_line}", where, "sites")
        return Helper(name, code.STATE, *args, site, fails=True)


def _place(frame: Frame) -> str:
    return f"{frame.source.module.short_name}, line {frame.line}, in {frame.source.short_name}: "


def known_in(state: State, slot: Slot) -> Value:
    return _agreed(state.cells.get((slot, KNOWN), MISSING))


def _agreed(value: Value) -> Value:
    """A path that leaves a known slot alone does not go on to read it."""
    if not isinstance(value, Pending):
        return value
    if value.result is None:
        given = [each for edge in value.edges if (each := _agreed(edge.value)) is not MISSING]
        value.result = (
            (given[0] if all(each is given[0] for each in given) else UNKNOWN,)
            if given
            else (MISSING,)
        )
    return value.result[0]


def _answer(activation: Activation, state: State, key: Hashable) -> Any:
    if isinstance(key, Slot):
        return known_in(state, key)
    if isinstance(key, type):
        return any(issubclass(key, guard.classes) for guard in activation.guards) or MISSING
    if key == RESETTING:
        return any(frame.source.short_name == "reset" for frame in activation.frames) or MISSING
    users = [frame for frame in activation.frames if frame.source.module.is_users]
    return _place(users[-1]) if users else MISSING
