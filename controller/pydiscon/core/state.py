"""A controller's state, by name, as plain data that JSON can hold.

Restoring lays the saved values over a controller that has been reset. So what cannot be saved,
such as an open file, is as `reset` makes it. Nothing is imported and no constructor of the user's
is called for saved data.
"""

import random
import sys
from collections import OrderedDict, defaultdict, deque
from enum import Enum, Flag
from pathlib import Path, PurePath
from types import (
    BuiltinFunctionType,
    CellType,
    FunctionType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any

from pydiscon.core import arrays as _arrays
from pydiscon.core.channels import Measurements
from pydiscon.core.controller import Controller
from pydiscon.core.named import Named
from pydiscon.core.parameters import Configurable, specs_of
from pydiscon.core.rotor import RotorTable, Surface
from pydiscon.core.stack import Stack
from pydiscon.core.turbine import Turbine
from pydiscon.errors import InputError

FORMAT = 1

_CONSTANT = (Turbine, RotorTable, Surface, type, ModuleType, FunctionType, BuiltinFunctionType)
_CONTAINERS = (OrderedDict, defaultdict, dict, list, set, deque)
_STACK_MAKES = (
    "terms", "notes", "context", "_tolerated", "_is_supervised", "_places", "_regulating",
    "_adding", "_summed", "_arranged", "_steps", "_inputs", "_outputs", "_takers",
)  # fmt: skip
_MISSING: Any = object()


def save_state(controller: Controller) -> dict[str, Any]:
    """Return a controller's state after a step, as a dict for `restore_state`.

    The entry `left_out` names any attributes that may hold state but cannot be saved.
    """
    saver = _Saver(Named(controller))
    values = saver.save(controller, "")
    shared = saver.shared()
    return {"format": FORMAT, "controller": values, "shared": shared, "left_out": saver.left_out}


def restore_state(
    controller: Controller, state: dict[str, Any], m: Measurements | None = None
) -> None:
    """Put a state from `save_state` into a controller that has the same parameters.

    Unless this very controller saved the state, give the next sample as `m`. The controller is then
    reset with that sample before its state is restored.
    """
    if not isinstance(state, dict) or state.get("format") != FORMAT:
        raise InputError(f"this is no controller state of format {FORMAT}.")
    if m is not None:
        controller.reset(m)
    try:
        restorer = _Restorer(Named(controller), m, "shared" in state)
        restorer.restore(state["controller"], controller)
        restorer.shared(state.get("shared", {}))
    except InputError:
        raise
    except (
        ArithmeticError,
        AttributeError,
        LookupError,
        RecursionError,
        TypeError,
        ValueError,
    ) as e:
        raise InputError(f"the saved state does not fit this controller: {e!r}.") from None


def state_in(value: object) -> dict[str, Any]:
    """Return the attributes that `save_state` would look into, if it is an object with state."""
    is_open = _is_plain(type(value)) and not isinstance(value, (*_CONSTANT, Enum))
    return _attributes(value) if is_open else {}


def _declared(value: object) -> tuple[str, ...] | None:
    """A built-in class lists its state in `__state__`. That does not hold for a subclass."""
    return vars(type(value)).get("__state__")


def _attributes(value: object) -> dict[str, Any]:
    """Return those that may be state."""
    cls = type(value)
    if (declared := _declared(value)) is not None:
        return {name: getattr(value, name) for name in declared if hasattr(value, name)}
    slotted = (vars(base) for base in cls.__mro__ if "__slots__" in vars(base))
    slots = (k for own in slotted for k, v in own.items() if type(v) is MemberDescriptorType)
    found = {name: getattr(value, name) for name in slots if hasattr(value, name)}
    found |= getattr(value, "__dict__", {})
    parameters = specs_of(cls) if issubclass(cls, Configurable) else {}
    return {k: item for k, item in found.items() if k not in parameters and not k.startswith("__")}


def _is_plain(cls: type) -> bool:
    """Tell whether all that an object holds is in its attributes."""
    if cls is SimpleNamespace:
        return True
    in_python = all(base.__flags__ & 0x300 == 0x200 for base in cls.__mro__[:-1])
    return in_python and cls.__module__.partition(".")[0] not in sys.stdlib_module_names


def _owner(value: object) -> Any:
    """Return the object that a method is bound to, or None if it is no such method."""
    is_method = isinstance(value, MethodType | BuiltinFunctionType) or _arrays.is_method(value)
    owner = getattr(value, "__self__", None) if is_method else None
    return None if isinstance(owner, ModuleType) else owner


def _title(value: object) -> str:
    return str(getattr(value, "__qualname__", getattr(value, "__name__", type(value).__name__)))


def _content(cell: CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return _MISSING


class _Saver:
    """A number, text, a truth value and None stand for themselves. All else is {kind: content}."""

    def __init__(self, named: Named) -> None:
        self._named = named
        self.left_out: list[str] = []
        self._seen: dict[int, tuple[int, object]] = {}

    def shared(self) -> dict[str, Any]:
        """Save the class attributes and globals that may be state."""
        return {
            name: self.save(self._named.objects[name], name)
            for name in self._named.shared
            if self._named.may_change(name)
        }

    def save(self, value: Any, path: str) -> Any:
        cls = type(value)
        if value is None or cls in (bool, int, float, str):
            return value
        if (owner := _owner(value)) is not None:
            if getattr(owner, value.__name__, None) != value:
                return self._leave_out(value, path)
            return {"method": value.__name__, "of": self.save(owner, path)}
        if isinstance(value, PurePath):
            return {"kept": cls.__name__, "path": str(value)}
        if cls in (range, slice):
            return {cls.__name__: self.save((value.start, value.stop, value.step), path)}
        name = self._named.name_of(value)
        if isinstance(value, _CONSTANT) and not (cls is FunctionType and self._has_state(value)):
            return {"kept": cls.__name__, "name": name, "title": _title(value)}
        if isinstance(value, Flag):
            return {"flag": value.value, "class": cls.__qualname__}
        if isinstance(value, Enum):
            return {"enum": value.name, "class": cls.__qualname__}
        if cls in (complex, bytes):
            return (
                {"complex": [value.real, value.imag]} if cls is complex else {"bytes": value.hex()}
            )
        if isinstance(value, tuple | frozenset):
            items = [self.save(item, path) for item in value]
            kind = "tuple" if isinstance(value, tuple) else "frozenset"
            return {kind: items, **self._subclass(value, path)}
        if id(value) in self._seen:
            return {"same": self._seen[id(value)][0]}
        number = len(self._seen)
        self._seen[id(value)] = number, value
        return {**self._mutable(value, path), "id": number} | ({"name": name} if name else {})

    def _has_state(self, function: Any) -> bool:
        """Tell whether a function is more than a name: made in a call, or holding values."""
        if self._named.code_name(function) is None:
            return bool(function.__closure__) and not self._named.name_of(function)
        held = function.__closure__ or function.__defaults__ or function.__kwdefaults__
        return bool(held or vars(function) or not self._named.name_of(function))

    def _leave_out(self, value: object, path: str) -> dict[str, Any]:
        self.left_out.append(f"{path} ({type(value).__name__})")
        return {"kept": type(value).__name__}

    def _each(self, values: dict[str, Any], path: str) -> dict[str, Any]:
        prefix = path if path.endswith(".") or not path else f"{path}."
        return {name: self.save(item, prefix + name) for name, item in values.items()}

    def _subclass(self, value: object, path: str) -> dict[str, Any]:
        saved: dict[str, Any] = {"class": type(value).__qualname__}
        if attributes := _attributes(value):
            saved["attributes"] = self._each(attributes, path)
        return saved

    def _mutable(self, value: Any, path: str) -> dict[str, Any]:
        cls = type(value)
        if isinstance(value, Stack):
            own = {k: v for k, v in _attributes(value).items() if k not in _STACK_MAKES}
            own["_memory"] = value._memory
            acting = [place.name for place in value._places if place.acting]
            return {
                "context": self.save(value.context, f"{path}context."),
                "stack": {n: self.save(value.laws[n], f"{path}{n}.") for n in acting},
                "object": {name: self.save(item, path + name) for name, item in own.items()},
            }
        if kind := next((kind for kind in _CONTAINERS if isinstance(value, kind)), None):
            return self._container(value, kind, path)
        if cls is CellType:
            content = _content(value)
            return {"cell": [] if content is _MISSING else [self.save(content, path)]}
        if cls is FunctionType and (code := self._named.code_name(value)):
            held = value.__closure__ or (), value.__defaults__, value.__kwdefaults__, vars(value)
            return {"function": code, "holds": [self.save(item, path) for item in held]}
        if cls is random.Random:
            return {"random": self.save(value.getstate(), path)}
        if saved := _arrays.save(value, lambda item: self.save(item, path)):
            if _arrays.is_foreign_view(value):
                self._leave_out(value, f"the memory that is shared by {path}")
            return saved
        if _is_plain(cls):
            return {"object": self._each(_attributes(value), path), "class": cls.__qualname__}
        return self._leave_out(value, path)

    def _container(self, value: Any, kind: Any, path: str) -> dict[str, Any]:
        saved: dict[str, Any]
        if issubclass(kind, dict):
            saved = {"dict": [[self.save(x, path) for x in pair] for pair in kind.items(value)]}
        else:
            items = [self.save(item, path) for item in kind.__iter__(value)]
            saved = {kind.__name__: items, "maxlen": value.maxlen if kind is deque else None}
        if kind is defaultdict:
            saved["factory"] = self.save(value.default_factory, path)
        return saved | self._subclass(value, path)


class _Restorer:
    """Changes what is there in place where it can, so that what `reset` shared stays shared."""

    def __init__(self, named: Named, m: Measurements | None, has_names: bool) -> None:
        self._named, self._m = named, m
        self._made: dict[int, Any] = {}
        # `reset` may have begun from a global or a parameter, which must not be written over.
        self._taken = set(map(id, named.objects.values())) if has_names else set()

    def shared(self, saved: dict[str, Any]) -> None:
        for name, item in saved.items():
            value = self.restore(item, self._named.objects.get(name, _MISSING))
            if name in self._named.shared and value is not self._named.objects[name]:
                self._named.assign(name, value)

    def restore(self, saved: Any, now: Any) -> Any:
        if not isinstance(saved, dict):
            return saved
        if "same" in saved:
            return self._made[saved["same"]]
        if (named := self._named.objects.get(saved.get("name", ""))) is not None:
            now = named
            self._taken.discard(id(now))
        if "kept" in saved:
            return self._keep(saved, self._constant(saved, now))
        if "method" in saved:
            return self._method(saved, now)
        if "function" in saved:
            return self._function(saved, now)
        if "cell" in saved:
            return self._cell(saved, now)
        if "range" in saved or "slice" in saved:
            kind: Any = range if "range" in saved else slice
            return kind(*self.restore(saved[kind.__name__], ()))
        if "flag" in saved:
            return self._class(saved, now, Flag)(saved["flag"])
        if "enum" in saved:
            return self._class(saved, now, Enum)[saved["enum"]]
        if "complex" in saved or "bytes" in saved:
            return (
                complex(*saved["complex"]) if "complex" in saved else bytes.fromhex(saved["bytes"])
            )
        if "frozenset" in saved:
            items = self._items(saved["frozenset"], ())
            made = frozenset.__new__(self._class(saved, now, frozenset), items)
            return self._set(made, saved.get("attributes", {}))
        if "tuple" in saved:
            items, cls = self._items(saved["tuple"], now), self._class(saved, now, tuple)
            # A named tuple may have gained fields since.
            extra = list(getattr(cls, "_fields", ())[len(items) :])
            made = tuple.__new__(cls, items + [cls._field_defaults[name] for name in extra])
            return self._set(made, saved.get("attributes", {}))
        if "random" in saved:
            now = now if type(now) is random.Random and not self._is_taken(now) else random.Random()
            now.setstate(self.restore(saved["random"], _MISSING))
            return self._keep(saved, now)
        if not _arrays.KINDS.isdisjoint(saved):
            now = _MISSING if self._is_taken(now) else now
            return self._keep(saved, _arrays.restore(saved, now, self.restore))
        return self._object(saved, now) if "object" in saved else self._container(saved, now)

    def _keep(self, saved: dict[str, Any], value: Any) -> Any:
        self._made[saved.get("id", -1)] = value
        self._taken.add(id(value))
        return value

    def _class(self, saved: dict[str, Any], now: Any, base: type) -> Any:
        name = saved["class"]
        cls = type(now) if type(now).__qualname__ == name else self._named.classes.get(name)
        if cls is None or not issubclass(cls, base):
            raise InputError(f"the saved state holds a {name}. Make one there in reset().")
        return cls

    def _constant(self, saved: dict[str, Any], now: Any) -> Any:
        if "path" in saved and not isinstance(now, PurePath):
            return Path(saved["path"])
        if "title" in saved and _title(now) != saved["title"]:
            raise InputError(f"the saved state holds {saved['title']}. Put it there in reset().")
        return now

    def _method(self, saved: dict[str, Any], now: Any) -> Any:
        owner = _present(self.restore(saved["of"], _owner(now)))
        method = getattr(owner, saved["method"], None)
        return now if _owner(method) is None else method

    def _function(self, saved: dict[str, Any], now: Any) -> Any:
        """The code is the law's own. What a closure holds is put into its cells."""
        code, names = self._named.code[saved["function"]]
        cells, defaults, keywords, attributes = saved["holds"]
        if getattr(now, "__code__", None) is not code or self._is_taken(now):
            closure = tuple(self._made.get(c.get("same", -2), CellType()) for c in cells["tuple"])
            now = FunctionType(code, names, closure=closure)
        self._keep(saved, now)
        for item, cell in zip(cells["tuple"], now.__closure__ or (), strict=True):
            if (made := self.restore(item, cell)) is not cell:
                cell.cell_contents = made.cell_contents
        now.__defaults__ = self.restore(defaults, now.__defaults__)
        now.__kwdefaults__ = self.restore(keywords, now.__kwdefaults__)
        now.__dict__ = self.restore(attributes, vars(now))
        return now

    def _cell(self, saved: dict[str, Any], cell: CellType) -> CellType:
        self._keep(saved, cell)
        for item in saved["cell"]:
            cell.cell_contents = _present(self.restore(item, _content(cell)))
        return cell

    def _items(self, saved: list[Any], now: Any) -> list[Any]:
        old = list(now) if isinstance(now, list | tuple | deque) else []
        old += [_MISSING] * (len(saved) - len(old))
        return [_present(self.restore(item, was)) for item, was in zip(saved, old, strict=False)]

    def _container(self, saved: dict[str, Any], now: Any) -> Any:
        base = next(kind for kind in _CONTAINERS if kind.__name__ in saved)
        content = saved[base.__name__]
        fits = isinstance(now, base)
        cls = self._class(saved, now, base) if "class" in saved else type(now) if fits else base
        kind: Any = next(kind for kind in _CONTAINERS if issubclass(cls, kind))
        old: Any = () if not fits else dict(dict.items(now)) if base is dict else list(now)
        factory = getattr(now, "default_factory", None)
        if type(now) is not cls or self._is_taken(now):
            now = kind.__new__(cls)
        # A subclass's own methods may count or drop what they are given, so they are passed by.
        kind.clear(self._keep(saved, now))
        if base is dict:
            for key, item in content:
                key = self.restore(key, _MISSING)
                was = old.get(key, _MISSING) if fits else _MISSING
                kind.__setitem__(now, key, _present(self.restore(item, was)))
        else:
            maxlen = [saved["maxlen"]] if kind is deque else []
            kind.__init__(now, self._items(content, old), *maxlen)
        if kind is defaultdict:
            now.default_factory = self.restore(saved.get("factory", {"kept": ""}), factory)
        return self._set(now, saved.get("attributes", {}), "class" in saved)

    def _is_taken(self, now: Any) -> bool:
        """One object that `reset` put in several places may stand for several by now."""
        return id(now) in self._taken

    def _object(self, saved: dict[str, Any], now: Any) -> Any:
        if "stack" in saved:
            self._stack(saved, self._keep(saved, now))
        else:
            cls = self._class(saved, now, object)
            if not _is_plain(cls):
                raise InputError(f"the saved state holds a {saved['class']}, which cannot be set.")
            if type(now) is not cls or (self._is_taken(now) and not isinstance(now, Configurable)):
                if issubclass(cls, Configurable):
                    raise InputError(
                        f"the saved state holds a {cls.__name__}. Make one in reset()."
                    )
                now = (cls if cls is SimpleNamespace else object).__new__(cls)
            self._keep(saved, now)
        return self._set(now, saved["object"], "stack" not in saved)

    def _set(self, now: Any, attributes: dict[str, Any], complete: bool = False) -> Any:
        old = _attributes(now)
        if self._m is None and complete:
            for name in old.keys() - attributes.keys():
                object.__delattr__(now, name)  # It was set after the state was saved.
        for name, item in attributes.items():
            value = self.restore(item, old.get(name, _MISSING))
            if value is not _MISSING and not name.startswith("__"):
                object.__setattr__(now, name, value)
        return now

    def _stack(self, saved: dict[str, Any], stack: Stack) -> None:
        if unknown := saved["stack"].keys() - stack.laws.keys():
            raise InputError(f"the saved state is of a stack with a law '{min(unknown)}'.")
        stack._resume(saved["stack"], self._m)
        self.restore(saved["context"], stack.context)
        for name, state in saved["stack"].items():
            if "same" not in state and state["class"] != type(stack.laws[name]).__qualname__:
                raise InputError(f"in the saved state, law '{name}' is a {state['class']}.")
            self.restore(state, stack.laws[name])


def _present(value: Any) -> Any:
    if value is _MISSING:
        raise InputError("the saved state lacks an item that reset() does not make either.")
    return value
