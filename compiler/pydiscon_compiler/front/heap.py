"""Reading and writing the attributes, keys and items of objects, in the state or not."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from pydiscon_compiler.c.kinds import (
    LENT,
    MISSING,
    NEVER,
    Fixed,
    Kind,
    OneOf,
    Row,
    Scalar,
    join,
    join_rows,
)
from pydiscon_compiler.front.activation import UNKNOWN
from pydiscon_compiler.front.flow import Edge, Frame
from pydiscon_compiler.front.homes import Hints, Home, Slot, Survey, hinted, own_attribute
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
        self.rely_on(slot := home.slots[key])
        return slot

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
        elif isinstance(value, (Tup, Either)):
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
        """Assign it now."""
        raise NotImplementedError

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
