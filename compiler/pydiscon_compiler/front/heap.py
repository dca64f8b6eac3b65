"""Reading and writing objects, and moving new ones into the state.

C has no heap, so an object that is assigned to an attribute is copied to that attribute's own
place, its home. Names that Python has for the object then stand for the home, and those for the
home's last object get a copy of that. Where this could be told from Python's sharing, the code is
refused.
"""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from pydiscon_compiler.c.kinds import (
    LENT,
    MISSING,
    NEVER,
    Boxed,
    Fixed,
    Kind,
    OneOf,
    Row,
    Scalar,
    holds,
    is_data,
    join,
    join_rows,
)
from pydiscon_compiler.front.activation import KNOWN, RESETTING, UNKNOWN
from pydiscon_compiler.front.flow import Edge, Frame
from pydiscon_compiler.front.homes import Hints, Home, Slot, Survey, hinted, own_attribute
from pydiscon_compiler.front.source import Source
from pydiscon_compiler.front.storage import TWO_NAMES, Storage
from pydiscon_compiler.front.values import (
    CONTENT,
    MOVED,
    Dyn,
    Either,
    Live,
    MustInline,
    Obj,
    Stale,
    Tup,
    Unreachable,
    Value,
    is_sequence_class,
    items_of,
    pack,
    same,
)

PUT_OFF = "put off"
_MOST_CHANGES, _MOST_OPTIONS = 200, 24
Moves = dict[Obj, Home]


class Heap(Storage):
    def __init__(self, survey: Survey, hints: Hints) -> None:
        super().__init__()
        self.survey, self.hints = survey, hints
        self.homes: dict[int, Home] = {}
        self.slots: list[Slot] = []
        self.copies: set[tuple[Slot, Home, Home | None]] = set()
        """Slots that were given a copy, each with the copy's home and the original's."""
        self.sure: set[Hashable] = set()
        """The facts of the slots that a `reset` is sure to assign."""
        self.is_starting = False
        self._put_off_at: dict[Slot, list[tuple[Frame, int]]] = {}

    def interned(self, value: Any, slot: Slot) -> Any:
        """Return one object for all the equal ones that a library makes at build time."""
        raise NotImplementedError

    def first_written(self, home: Home) -> None:
        raise NotImplementedError

    def new(self, cls: Any, fields: dict[Hashable, Value]) -> Obj:
        return Obj(cls, fields, self.tick())

    def new_list(self, content: Value, cls: Any = list) -> Obj:
        return self.new(cls, {CONTENT: pack(tuple, content) if type(content) is list else content})

    def find(self, thing: Value) -> Obj | Home:
        if isinstance(thing, Obj):
            return self.target(thing)
        if isinstance(thing, Home):
            return thing
        if isinstance(thing, Live):
            raise self.refusal(getattr(thing, "why", TWO_NAMES))
        if id(thing) not in self.homes:
            self.homes[id(thing)] = self.survey.home(thing)
        return self.homes[id(thing)]

    def slot(self, home: Home, key: Hashable) -> Slot:
        if key not in home.slots:
            slot = home.slots[key] = Slot(home, key, _first_value(home, key))
            slot.is_known = hinted(self.hints.known, home.cls, key) is not None
            slot.is_lent = hinted(self.hints.lent, home.cls, key) is not None
            slot.is_tracked = home.cls is dict and home.real is not MISSING
            if key is CONTENT and home.real is MISSING:
                slot.start_again()
            self.slots.append(slot)
            self.opened(slot)
        self.rely_on(slot := home.slots[key])
        return slot

    def opened(self, slot: Slot) -> None:
        """Is told of each new slot."""

    def keys(self, thing: Value) -> list[Hashable]:
        """Return all the attributes or keys that it may have."""
        place = self.find(thing)
        if isinstance(place, Obj):
            return [key for key in place.keys if key is not MOVED]
        self.rely_on(place)
        first = place.real if place.cls is dict and place.real is not MISSING else ()
        put_off = [s.key for s, what in self.state.cells if what == PUT_OFF and s.home is place]
        written = [key for key, slot in place.slots.items() if slot.is_written]
        return list(dict.fromkeys([*first, *written, *put_off]))

    def read(self, thing: Value, key: Hashable, probing: bool = False) -> Value:
        """With `probing`, the code itself deals with one that is missing."""
        place = self.find(thing)
        if isinstance(place, Obj):
            return self.cell(place, key)
        slot = self.slot(place, key)
        if probing and slot.first is MISSING and place.real is not MISSING:
            self.track(slot)
        if slot.is_known:
            known = self.ask(slot)
            return UNKNOWN if known is MISSING else known
        if (slot, PUT_OFF) in self.state.cells:
            return self.cell(slot, PUT_OFF)
        if slot.poison:
            return Stale(slot.poison)
        if slot in self.state.facts:
            return self.state.facts[slot]
        kind = slot.kind
        if kind is NEVER:
            return MISSING
        has_room = self.layout.type(kind)
        value = self.load(kind, self.temp(kind, slot.member).expr if has_room else slot.member)
        if isinstance(value, Either):
            self.state.facts[slot] = value
        if slot.is_lent and isinstance(value, Dyn):
            return replace(value, kind=Scalar(value.kind.name, value.kind.marks | {LENT}))
        return value

    def track(self, slot: Slot) -> None:
        """Have C know whether the attribute has been assigned yet."""
        if not slot.is_tracked:
            slot.is_tracked = True
            if slot.kind is not NEVER:
                self.widen(slot, Fixed(MISSING))

    def peek(self, thing: Value) -> Value:
        """Return a list's items. They last only until it is next changed."""
        place = self.find(thing)
        if isinstance(place, Obj):
            return self.cell(place, CONTENT)
        self.rely_on(place)
        if place.length is not None:
            return pack(tuple, [self.read(place, n) for n in range(place.length)])
        slot = self.slot(place, CONTENT)
        if isinstance(slot.kind, Row):
            return Dyn(slot.kind, slot.member, owner=place)
        content = self.read(place, CONTENT)
        if content is MISSING:
            raise Unreachable
        return self.hosted(content, place)

    def content(self, thing: Value) -> Value:
        """Return a list's items as a tuple."""
        content = self.peek(thing)
        if (
            isinstance(content, Dyn)
            and content.owner is not None
            and self.layout.type(content.kind)
        ):
            return self.temp(content.kind, content.expr)
        return content

    def hosted(self, value: Value, host: Any) -> Value:
        """Note which list of the state holds these inner lists by value."""
        if isinstance(value, Obj) and isinstance(thing := self.target(value), Obj):
            thing.is_shared, thing.host = True, host
            self.hosted(self.cell(thing, CONTENT), host)
        elif isinstance(value, Tup | Either):
            for each in value.items if isinstance(value, Tup) else value.options.values():
                self.hosted(each, host)
        return value

    def touch(self, thing: Obj, is_move: bool = False) -> None:
        """Call before an object that is not in the state is changed, or moved there."""
        if any(origin.is_borrowed for origin in thing.origins):
            raise MustInline
        if thing.is_shared and not is_move:
            if isinstance(thing.host, Home):
                self.hold_objects(thing.host)
            raise self.refusal(TWO_NAMES.replace("may have been", "is also"))
        for origin in thing.origins:
            if origin is not thing and origin.used > self.loop_began > origin.born:
                raise self.refusal(TWO_NAMES)
            if len(thing.origins) > 1 or not origin.touch:
                self.undo.append(lambda o=origin, t=origin.touch: setattr(o, "touch", t))  # type: ignore[misc]
            origin.touch = thing, self.tick()

    def hold_objects(self, home: Home) -> None:
        """Give each item of a list a slot of its own, if it can have one, and end this path."""
        if home.room is None and home.holder and not home.holder.holds_objects:
            home.holder.holds_objects = True
            home.holder.start_again()
            self.rely_on(home.holder)
            self.revise(home.holder)
            raise Unreachable
        if home.room is None and home.length is None and type(home.real) is list:
            home.length = len(home.real)
            self.revise(home)
            raise Unreachable

    def write(self, thing: Value, key: Hashable, value: Value) -> None:
        place = self.find(thing)
        if isinstance(place, Obj):
            self.touch(place)
            if key in place.keys and key != next(reversed(place.keys)):
                place.is_reordered |= self.state.cells.get((place, key)) is MISSING
            place.keys.setdefault(key)
            self.state.cells[place, key] = value
        elif key is CONTENT and place.length is not None:
            if isinstance(value, Dyn) or len(items_of(value)) != place.length:
                raise self.refusal("a change to the length of a list of objects")
            for n, each in enumerate(items_of(value)):
                self.write(place, n, each)
        else:
            slot = self.changing(place, key)
            self.state.cells.pop((slot, PUT_OFF), None)
            if self._is_empty_list(value) and not hinted(self.hints.rooms, place.cls, key):
                self.puts_off |= not self.loop_began  # It is about to be filled.
            is_urgent = self.loop_began or key is CONTENT or slot.is_known or isinstance(value, Dyn)
            if self.puts_off and not is_urgent:
                self.state.cells[slot, PUT_OFF] = value
                self._put_off_at[slot] = [(frame, frame.line) for frame in self.now.frames]
            else:
                self.put(slot, value)

    def _is_empty_list(self, value: Value) -> bool:
        is_list = isinstance(value, Obj) and value.cls is list and self.target(value) is value
        return is_list and same(self.cell(value, CONTENT), ())

    def changing(self, home: Home, key: Hashable) -> Slot:
        home.is_changed = True
        self.now.changes.add(home)
        return self.slot(home, key)

    def settle(self, edges: list[Edge], everything: bool) -> None:
        if not self.puts_off:
            return
        cells = [edge.state.cells for edge in edges]
        for edge in edges:
            for cell in [cell for cell in edge.state.cells if cell[1] == PUT_OFF]:
                value = edge.state.cells[cell]
                if everything or not all(cell in c and same(c[cell], value) for c in cells):
                    with self.at(edge):
                        del self.state.cells[cell]
                        self._put_late(cell[0], value)
                        edge.state.cells.update(self.state.cells)

    def _put_late(self, slot: Slot, value: Value) -> None:
        """A refusal is to name the line of the assignment."""
        frames, self.now.frames = self.now.frames, []
        for frame, line in self._put_off_at[slot]:
            self.now.frames.append(then := Frame(frame.source, None, frame.born))
            then.line = line
        try:
            self.put(slot, value)
        finally:
            self.now.frames = frames

    def put(self, slot: Slot, value: Value) -> None:
        moves: Moves = {}
        self._put(slot, value, moves)
        for thing, home in moves.items():
            self.state.cells[thing, MOVED] = self.handle(home)

    def _put(self, slot: Slot, value: Value, moves: Moves) -> None:
        self.written(slot)
        if slot.is_known:
            self.state.cells[slot, KNOWN] = value
            return
        if slot.key is not CONTENT:
            value = self._housed(value, slot, (), moves)
        self.widen(slot, self.kind_of(value))
        self.store(slot.member, slot.kind, value)
        self.state.facts["assigned", slot] = True

    def written(self, slot: Slot) -> None:
        self.now.writes[slot] = None
        self.state.facts.pop(slot, None)
        if not slot.is_written:
            slot.is_written = True
            if slot.first is MISSING:
                self.revise(slot.home)
            self.first_written(slot.home)
            if slot.key is CONTENT and slot.home.room is not None:
                self.widen(slot, Row(NEVER, slot.home.room, True))
            if slot.is_tracked and slot.first is MISSING:
                self.widen(slot, Fixed(MISSING))

    def widen(self, slot: Slot, kind: Kind) -> None:
        wider = (join_rows if slot.key is CONTENT else join)(slot.kind, kind)
        if wider is not slot.kind:
            if slot.version > _MOST_CHANGES or _options(wider) > _MOST_OPTIONS:
                raise self.refusal(
                    f"{slot.member.path[-1]}, which keeps growing or changing its type",
                    "Give it one length in `reset`, and keep numbers as float, int or complex",
                )
            slot.member.kind = wider
            self.revise(slot)

    def _housed(self, value: Value, slot: Slot, route: tuple[int, ...], moves: Moves) -> Value:
        """Copy each new object in the value to a home, and return what refers to those."""
        value = self.narrowed(value)
        if not isinstance(value, Live):
            return self.interned(value, slot)
        if isinstance(value, Obj):
            return self.handle(self._house(value, slot, route, moves))
        kind = self.kind_of(value)
        if isinstance(value, Dyn) or not (holds(kind, Boxed) or holds(kind, Home)):
            return value
        if isinstance(value, Either):
            return self.split(value, lambda one: self._housed(one, slot, route, moves))
        assert isinstance(value, Tup)
        if isinstance(value.cls, Source) and isinstance(value.items[0], Frame):
            value = self.closed(value)
        items = [self._housed(e, slot, (*route, n), moves) for n, e in enumerate(value.items)]
        return Tup(value.cls, tuple(items))

    def _house(self, value: Obj, slot: Slot, route: tuple[int, ...], moves: Moves) -> Home:
        thing: Any = self.target(value)
        original: Home | None = None
        thing = moves.get(thing, thing) if isinstance(thing, Obj) else thing
        if isinstance(thing, Home):
            self.rely_on(thing)
            if thing in (own for key, own in slot.residents.items() if key[0] == route):  # type: ignore[index]
                return thing
            if not thing.is_fleeting:
                thing.pointed_at_by.add(slot)
                self.state.facts["pointed at", thing] = True
                return thing
            thing, original = self._snapshot(thing), thing
        content = self.cell(thing, CONTENT) if is_sequence_class(thing.cls) else None
        home = self._resident(slot, route, thing, content)
        if thing.is_shared and not home.is_transient:
            self.copies.add((slot, home, original))
        in_reset = home.is_fleeting or self.is_starting or self.ask(RESETTING) is True
        if not home.is_fleeting and (not in_reset or ("pointed at", home) in self.state.facts):
            self.make_fleeting(home)
        self.vacate(home)
        if not thing.is_shared:
            self.touch(thing, is_move=True)
            moves[thing] = home
        self.rely_on(home)
        if content is not None and home.length is None:
            self._put(self.slot(home, CONTENT), content, moves)
            self.hosted(content, home)
            return home
        fields: Any = (
            self.fields(thing) if content is None else dict(enumerate(self.unrolled(content)))
        )
        for key in dict.fromkeys([*fields, *self.keys(home)]):
            self._put(self.slot(home, key), fields.get(key, MISSING), moves)
        return home

    def unrolled(self, content: Value) -> tuple[Value, ...]:
        raise NotImplementedError

    def _resident(self, slot: Slot, route: tuple[int, ...], thing: Obj, content: Value) -> Home:
        room, length = hinted(self.hints.rooms, slot.home.cls, slot.key), None
        if thing.cls is list and room is None:
            kind = self.kind_of(content)
            if (slot.holds_objects or not is_data(kind)) and not getattr(kind, "counted", False):
                length = len(self.unrolled(content))
        key = route, thing.cls, length
        if key not in slot.residents:
            ends = [str(n) for n in route if thing.cls.__class__ is not type or len(route) > 1 or n]
            home = slot.residents[key] = Home(thing.cls, (*slot.member.path, *ends))
            home.holder, home.length = slot, length
            home.room = home.room if room is None else self.hints.rooms[room]
            is_transient = hinted(self.hints.transient, slot.home.cls, slot.key) is not None
            home.is_transient = is_transient or slot.home.is_transient
        if not slot.is_adopted and id(slot.first) in self.survey.sole:
            slot.is_adopted = True  # The first object goes to the same home as the later ones.
            slot.start_again()
            self.revise(slot)
        return slot.residents[key]

    def vacate(self, home: Home, is_changed_too: bool = False) -> None:
        """Call before a home gets another object. Names for the present one get a copy of it."""
        self.now.replaces[home] = None
        home.replaced_at = self.tick()
        handles = [h for h in self.now.handles.get(home, ()) if self.cell(h, MOVED) is home]
        copy = Stale(TWO_NAMES) if is_changed_too or not handles else self._snapshot(home)
        for handle in handles:
            self.state.cells[handle, MOVED] = copy

    def make_fleeting(self, home: Home) -> None:
        home.is_fleeting = True
        if home.pointed_at_by:
            self.revise(home)
        for slot in home.pointed_at_by:
            slot.start_again()
            self.revise(slot)

    def _snapshot(self, home: Home) -> Obj:
        if is_sequence_class(home.cls):
            is_empty = home.length is None and self.slot(home, CONTENT).kind is NEVER
            thing = self.new_list(() if is_empty else self.content(home), home.cls)
        else:
            thing = self.new(home.cls, {key: self.read(home, key) for key in self.keys(home)})
        thing.is_shared = True
        return thing


def _options(kind: Kind) -> int:
    """Return the most alternatives that any part has, or how deep it nests."""
    own = len(kind.parts) if isinstance(kind, OneOf) else 0
    return max([own, *(_options(part) + 1 for part in set(kind.parts))])


def _first_value(home: Home, key: Hashable) -> Any:
    real = home.real
    if real is MISSING:
        return MISSING
    if isinstance(real, np.ndarray):
        return tuple(real.ravel(order="K").tolist())
    if is_sequence_class(home.cls):
        return tuple(real) if key is CONTENT else real[key]
    return real.get(key, MISSING) if home.cls is dict else own_attribute(real, key)
