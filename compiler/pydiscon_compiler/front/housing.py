"""Moves new objects into the state.

C has no heap, so an object that is assigned to an attribute is copied to that attribute's own
place, its home. Names that Python has for the object then stand for the home, and those for the
home's last object get a copy of that. Where this could be told from Python's sharing, the code is
refused.
"""

from typing import Any

from pydiscon_compiler.c.kinds import (
    MISSING,
    NEVER,
    Boxed,
    holds,
    is_data,
)
from pydiscon_compiler.front.activation import KNOWN, RESETTING
from pydiscon_compiler.front.flow import Frame
from pydiscon_compiler.front.heap import Heap
from pydiscon_compiler.front.homes import Home, Slot, hinted
from pydiscon_compiler.front.source import Source
from pydiscon_compiler.front.storage import TWO_NAMES
from pydiscon_compiler.front.values import (
    CONTENT,
    MOVED,
    Dyn,
    Either,
    Live,
    Obj,
    Stale,
    Tup,
    Value,
    is_sequence_class,
)

Moves = dict[Obj, Home]


class Housing(Heap):
    def interned(self, value: Any, slot: Slot) -> Any:
        """Return one object for all the equal ones that a library makes at build time."""
        raise NotImplementedError

    def unrolled(self, content: Value) -> tuple[Value, ...]:
        raise NotImplementedError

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
