"""The objects that last from step to step, and what each of their attributes may hold."""

import sys
from collections import deque
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import lru_cache, partial
from types import FunctionType, MemberDescriptorType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from pydiscon_compiler.c.code import Member
from pydiscon_compiler.c.kinds import MISSING, NEVER, Fixed, Kind, Row, is_frozen
from pydiscon_compiler.front.flow import Flow
from pydiscon_compiler.front.source import is_library
from pydiscon_compiler.front.values import CONTENT, Live, Ring, class_of_real

_LEAVES = frozenset((float, int, bool, str, complex, type(None)))


@dataclass(frozen=True)
class Hints:
    """What the compiler is told of attributes, each given as its class and its name."""

    rooms: Mapping[tuple[type, str], int] = field(default_factory=dict)
    """Lists that may grow, and by how many items at most."""
    known: frozenset[tuple[type, str]] = frozenset()
    """Those that are assigned before each use, and so are known at build time."""
    lent: frozenset[tuple[type, str]] = frozenset()
    """Those whose value a law may hand back, which is then recognised with `is`."""
    transient: frozenset[tuple[type, str]] = frozenset()
    """Those that may hold a copy, since nothing changes the original while they are in use."""


class Watched:
    """Its version rises when the functions that rely on it must be translated again."""

    version = 0


class Home(Watched):
    """The place of one lasting object: a `real` one, or whichever a slot was last given."""

    def __init__(self, cls: Any, path: tuple[str, ...], real: Any = MISSING) -> None:
        self.cls, self.path, self.real = cls, path, real
        self.title = "_".join(path[-2:])
        self.slots: dict[Hashable, Slot] = {}
        self.holder: Slot | None = None
        self.room: int | None = cls.most if isinstance(cls, Ring) else None
        self.length: int | None = None
        """Of a list that has a slot for each item, since they are objects."""
        self.is_changed = self.is_transient = False
        self.is_fleeting = False
        """Whether it is replaced while others could refer to it. They then get copies."""
        self.pointed_at_by: set[Slot] = set()
        self.replaced_at = 0


class Slot(Watched):
    """An attribute, a key, or the items of a list."""

    born = 0
    initial: dict[Hashable, Any] = {}

    def __init__(self, home: Home, key: Hashable, first: Any) -> None:
        self.home, self.key, self.first = home, key, first
        name = str(getattr(key, "name", key)).strip("_")
        path = home.path if key is CONTENT else (*home.path, name)
        self.member = Member(path, NEVER if first is MISSING else Fixed(first))
        self.residents: dict[Hashable, Home] = {}
        self.is_written = self.is_tracked = self.is_adopted = self.is_known = self.is_lent = False
        self.holds_objects = False
        self.poison = ""

    @property
    def kind(self) -> Kind:
        return self.member.kind

    def start_again(self) -> None:
        """Forget what it has been given."""
        is_real = self.first is not MISSING and not self.is_adopted
        self.member.kind = Fixed(self.first) if is_real or self.is_tracked else NEVER
        if self.key is CONTENT and self.home.room is not None:
            self.member.kind = Row(NEVER, self.home.room, True)


def is_mutable(thing: Any) -> bool:
    """Tell whether it is an object whose changes the compiler can follow."""
    cls: Any = type(thing)
    if cls in _LEAVES:
        return False
    if cls in (list, dict, deque, SimpleNamespace) or isinstance(thing, np.ndarray):
        return True
    if isinstance(thing, (Live, type, Enum, tuple, BaseException, ModuleType)) or is_frozen(cls):
        return False
    return is_plain_class(cls)


@lru_cache(maxsize=1024)
def is_plain_class(cls: type) -> bool:
    """Tell whether it is written in Python, on no library's class that holds anything."""
    empty = ("object", "ABC", "Generic", "Protocol")
    return not any(is_library(base) and base.__name__ not in empty for base in cls.__mro__)


def parts_of(thing: Any) -> Iterator[tuple[Hashable, Any]]:
    """Yield the items of a container, or the attributes of an object."""
    if isinstance(thing, (list, tuple, deque)):
        yield from enumerate(thing)
    elif isinstance(thing, dict):
        yield from thing.items()
    elif isinstance(thing, (Flow, Live)):  # In a function that a library is to call back.
        return
    elif isinstance(thing, MethodType):
        yield "__self__", thing.__self__
    elif isinstance(thing, partial):
        yield from (("func", thing.func), ("args", thing.args))
    elif isinstance(thing, FunctionType):
        yield from ((("cell", n), own_cell(c)) for n, c in enumerate(thing.__closure__ or ()))
    elif isinstance(thing, np.ndarray):
        yield "base", thing.base
    elif is_mutable(thing) or is_frozen(type(thing)):
        for base in type(thing).__mro__[:-1]:
            for name, slot in vars(base).items():
                if type(slot) is MemberDescriptorType and name != "__dict__":
                    yield name, own_attribute(thing, name)
        yield from own_dict(thing).items()


def own_cell(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return MISSING


def own_dict(thing: Any) -> dict[str, Any]:
    try:
        return object.__getattribute__(thing, "__dict__")  # type: ignore[no-any-return]
    except AttributeError:
        return {}


def own_attribute(thing: Any, name: Any) -> Any:
    slot = getattr(type(thing), name, None)
    if type(slot) is not MemberDescriptorType:
        return own_dict(thing).get(name, MISSING)
    try:
        return slot.__get__(thing)
    except AttributeError:
        return MISSING


def reached(thing: Any) -> set[int]:
    """Return the ids of all that can be reached from it."""
    found, waiting = set(), [thing]
    while waiting:
        each = waiting.pop()
        if type(each) not in _LEAVES and id(each) not in found:
            found.add(id(each))
            if not (type(each) in (list, tuple) and _LEAVES.issuperset(map(type, each))):
                waiting += (part for _, part in parts_of(each))
    return found


class Survey:
    """The objects that exist before the first step: a name for each, and who holds it."""

    def __init__(self, roots: Mapping[tuple[str, ...], Any], hints: Hints) -> None:
        self.paths: dict[int, tuple[str, ...]] = {id(thing): p for p, thing in roots.items()}
        self.rooms: dict[int, int] = {}
        self._kept = list(roots.values())
        for thing in self._kept:
            for key, part in parts_of(thing):
                if type(part) not in _LEAVES and id(part) not in self.paths:
                    self._add(thing, key, part, hints)
        holder: list[Any] = [[]]
        self._kept.append(holder[0])  # It has one holder, and so the count to compare with.
        counts = [sys.getrefcount(self._kept[n]) for n in range(len(self._kept))]
        self.sole = {id(self._kept[n]) for n, count in enumerate(counts) if count <= counts[-1]}
        """Those that nothing else refers to."""

    def _add(self, holder: Any, key: Hashable, part: Any, hints: Hints) -> None:
        name = str(getattr(key, "name", key)).strip("_")
        above = self.paths[id(holder)]
        self.paths[id(part)] = above if isinstance(holder, np.ndarray) else (*above, name)
        if (room := hinted(hints.rooms, type(holder), key)) is not None:
            self.rooms[id(part)] = len(part) + hints.rooms[room]
        self._kept.append(part)

    def home(self, thing: Any) -> Home:
        home = Home(class_of_real(thing), self.paths.get(id(thing), (type(thing).__name__,)), thing)
        home.room = self.rooms.get(id(thing), home.room)
        if type(thing) is list and home.room is None and any(map(is_mutable, thing)):
            home.length = len(thing)
        return home


def hinted(hints: Any, cls: Any, key: Hashable) -> tuple[type, str] | None:
    if not isinstance(key, str) or not isinstance(cls, type):
        return None
    return next(((base, key) for base in cls.__mro__ if (base, key) in hints), None)
