"""What is translated in the place of the few parts of pydiscon that cannot be, and other hints."""

from collections.abc import Iterator
from types import FunctionType
from typing import Any

from pydiscon import Context, Controller, Law, Stack, Turbine
from pydiscon.core.compiling import IN_PYTHON, few, few_names
from pydiscon.core.law import prepare_once
from pydiscon.core.requests import Requests, SetPoint
from pydiscon.laws import Supervisor
from pydiscon.laws.supervisor import script_of
from pydiscon_compiler.front.homes import Hints
from pydiscon_compiler.front.prelude import lent

MOST_SCRIPTED = 256
"""Events that a receiver may add to the file's own."""
_MOST_REQUESTS = 32
_MOST_A_STEP, _FOR_EACH_LAW = 16, 4
"""Notes, and events, in one step: for the built-in laws, and more for each other."""


class Few:
    """A dict or a set whose keys are found in flight. It keeps their order."""

    def __init__(self) -> None:
        self.pairs: list[tuple[Any, Any]] = []

    def _find(self, key: Any) -> int:
        for at, (other, _) in enumerate(self.pairs):
            if other == key:
                return at
        return -1

    def __len__(self) -> int:
        return len(self.pairs)

    def __iter__(self) -> Iterator[Any]:
        return (key for key, _ in self.pairs)

    def __contains__(self, key: Any) -> bool:
        return self._find(key) >= 0

    def __setitem__(self, key: Any, value: Any) -> None:
        if (at := self._find(key)) < 0:
            self.pairs.append((key, value))
        else:
            self.pairs[at] = key, value

    def __delitem__(self, key: Any) -> None:
        self.pop(key, None)

    def get(self, key: Any, default: Any = None) -> Any:
        for other, value in self.pairs:
            if other == key:
                return value
        return default

    def pop(self, key: Any, default: None) -> None:
        if (at := self._find(key)) >= 0:
            del self.pairs[at]

    def items(self) -> list[tuple[Any, Any]]:
        return self.pairs

    def values(self) -> Iterator[Any]:
        return (value for _, value in self.pairs)

    def add(self, key: Any) -> None:
        self[key] = None

    def discard(self, key: Any) -> None:
        self.pop(key, None)


def _settled(stack: Stack) -> None:
    """It was run before the translation began."""


def _prepare_once(law: Law, turbine: Turbine) -> None:
    """The stack's own laws have been prepared. One that a law holds may not have been."""
    if getattr(law, "__prepared_for", None) is None:
        law.prepare(turbine)
        setattr(law, "__prepared_for", turbine)


_CAUSE = vars(Requests)["cause"].fget
_plain_cause = FunctionType(_CAUSE.__code__, _CAUSE.__globals__)  # A copy has no stand-in.


def _cause(requests: Requests) -> Any:
    """A law may hand it back, as it may a set point."""
    return lent(_plain_cause(requests))


STAND_INS: dict[Any, Any] = {
    _CAUSE: _cause,
    IN_PYTHON: False,
    few: Few,
    few_names: Few,
    Stack.settle_places: _settled,
    prepare_once: _prepare_once,
}


def supervisor_of(controller: Controller) -> Supervisor | None:
    laws = controller.laws.values() if isinstance(controller, Stack) else ()
    return next((law for law in laws if isinstance(law, Supervisor)), None)


def hints_for(controller: Controller) -> Hints:
    laws = controller.laws.values() if isinstance(controller, Stack) else ()
    others = sum(not type(law).__module__.startswith("pydiscon.") for law in laws)
    room = _MOST_A_STEP + _FOR_EACH_LAW * others
    rooms = {(Context, "notes"): room, (Context, "events"): room, (Few, "pairs"): _MOST_REQUESTS}
    rooms[Controller, "notes"] = room
    rooms[Context, "notes"] += len(controller.faults) if isinstance(controller, Stack) else 0
    if supervisor := supervisor_of(controller):
        rooms[type(script_of(supervisor)), "_cues"] = MOST_SCRIPTED
        rooms[Context, "events"] += len(supervisor.events)
    return Hints(
        rooms=rooms,
        known=frozenset({(Context, "speaker")}),
        lent=frozenset({(SetPoint, "value")}),
        transient=frozenset({(Stack, "terms")}),
    )
