"""A controller's state, by name, as plain data that JSON can hold.

Restoring lays the saved values over a controller that has been reset. So what cannot be saved,
such as a function or an open file, is as `reset` makes it. Nothing is imported and no constructor
is called for saved data.
"""

import random
import sys
from collections import deque
from collections.abc import Iterator
from enum import Enum
from pathlib import PurePath
from types import BuiltinFunctionType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

from pydiscon import filters
from pydiscon.controller import Controller, Stack
from pydiscon.errors import InputError
from pydiscon.events import Event, Group
from pydiscon.law import Term
from pydiscon.lookup import Lookup
from pydiscon.parameters import Configurable, specs_of
from pydiscon.rotor import RotorTable, Surface
from pydiscon.signals import Commands, Measurements, Mode
from pydiscon.turbine import Turbine

FORMAT = 1

_CONSTANT = (
    Turbine, RotorTable, Surface, PurePath, type, ModuleType, FunctionType, BuiltinFunctionType,
    MethodType, range, slice,
)  # fmt: skip
_OURS = (
    Commands, Event, Group, Lookup, Measurements, Mode, SimpleNamespace, Term,
    filters.BandPass, filters.Lag, filters.LowPass, filters.Notch,
)  # fmt: skip
_STACK_MAKES = ("terms", "notes", "context", "_tolerated", "_steps")
_MISSING: Any = object()


def save_state(controller: Controller) -> dict[str, Any]:
    """Return the state after a step. `left_out` names what may hold state, but cannot be saved."""
    saver = _Saver()
    values = saver.save(controller, "")
    return {"format": FORMAT, "controller": values, "left_out": saver.left_out}


def restore_state(
    controller: Controller, state: dict[str, Any], m: Measurements | None = None
) -> None:
    """Put a saved state into a controller that has the same parameters.

    Give `m`, the next sample, unless this very controller saved the state. It is then reset first.
    """
    if not isinstance(state, dict) or state.get("format") != FORMAT:
        raise InputError(f"this is no controller state of format {FORMAT}.")
    if m is not None:
        controller.reset(m)
    try:
        _Restorer(controller, m).restore(state["controller"], controller)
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


def _attributes(value: object) -> dict[str, Any]:
    """Return those that are state. In a built-in law, a leading underscore marks a constant."""
    cls = type(value)
    slots = (name for base in cls.__mro__ for name in getattr(base, "__slots__", ()))
    found = {name: getattr(value, name) for name in slots if hasattr(value, name)}
    found |= getattr(value, "__dict__", {})
    parameters = specs_of(cls) if issubclass(cls, Configurable) else {}
    built_in = cls.__module__.startswith(("pydiscon.laws.", "pydiscon._limits"))
    return {
        name: item
        for name, item in found.items()
        if name not in parameters and not name.startswith("_" if built_in else "__")
    }


def _is_plain(cls: type) -> bool:
    """Tell whether all that an object holds is in its attributes."""
    if cls is SimpleNamespace:
        return True
    in_python = all(base.__flags__ & 0x300 == 0x200 for base in cls.__mro__[:-1])
    return in_python and cls.__module__.partition(".")[0] not in sys.stdlib_module_names


class _Saver:
    """A number, text, a truth value and None stand for themselves. All else is {kind: content}."""

    def __init__(self) -> None:
        self.left_out: list[str] = []
        self._seen: dict[int, tuple[int, object]] = {}

    def save(self, value: Any, path: str) -> Any:
        cls = type(value)
        if value is None or cls in (bool, int, float, str):
            return value
        if isinstance(value, _CONSTANT):
            return {"kept": cls.__name__}
        if isinstance(value, Enum):
            return {"enum": value.name, "class": cls.__qualname__}
        if cls in (complex, bytes):
            return (
                {"complex": [value.real, value.imag]} if cls is complex else {"bytes": value.hex()}
            )
        if isinstance(value, tuple | frozenset):
            items = [self.save(item, path) for item in value]
            return {"frozenset" if cls is frozenset else "tuple": items, "class": cls.__qualname__}
        if id(value) in self._seen:
            return {"same": self._seen[id(value)][0]}
        number = len(self._seen)
        self._seen[id(value)] = number, value
        return {**self._mutable(value, path), "id": number}

    def _mutable(self, value: Any, path: str) -> dict[str, Any]:
        cls = type(value)
        if isinstance(value, Stack):
            own = {k: v for k, v in _attributes(value).items() if k not in _STACK_MAKES}
            return {
                "context": self.save(value.context, f"{path}context."),
                "stack": {n: self.save(value.laws[n], f"{path}{n}.") for n in value._acting},
                "object": {name: self.save(item, path + name) for name, item in own.items()},
            }
        if isinstance(value, dict):
            return {"dict": [[self.save(k, path), self.save(v, path)] for k, v in value.items()]}
        for kind in (list, set, deque):
            if isinstance(value, kind):
                items = [self.save(item, path) for item in value]
                return {kind.__name__: items, "maxlen": getattr(value, "maxlen", None)}
        if cls is random.Random:
            return {"random": self.save(value.getstate(), path)}
        if cls.__module__.startswith("numpy.random") and hasattr(value, "bit_generator"):
            return {"generator": self.save(value.bit_generator.state, path)}
        if cls.__module__ == "numpy" and hasattr(value, "dtype") and value.dtype.kind in "biufc":
            shape = list(value.shape) if cls.__name__ in ("ndarray", "matrix") else None
            return {"array": value.tobytes().hex(), "dtype": value.dtype.str, "shape": shape}
        if _is_plain(cls):
            prefix = path if path.endswith(".") or not path else f"{path}."
            saved = {k: self.save(v, prefix + k) for k, v in _attributes(value).items()}
            return {"object": saved, "class": cls.__qualname__}
        self.left_out.append(f"{path} ({cls.__name__})")
        return {"kept": cls.__name__}


class _Restorer:
    """Changes what is there in place where it can, so that what `reset` shared stays shared."""

    def __init__(self, controller: Controller, m: Measurements | None) -> None:
        self._m = m
        self._made: dict[int, Any] = {}
        self._taken: set[int] = set()
        owners = [controller, *(controller.laws.values() if isinstance(controller, Stack) else ())]
        classes = [*_OURS, *(cls for owner in owners for cls in _classes_beside(type(owner)))]
        self._classes: dict[str, type] = {cls.__qualname__: cls for cls in classes}

    def restore(self, saved: Any, now: Any) -> Any:
        if not isinstance(saved, dict):
            return saved
        if "same" in saved:
            return self._made[saved["same"]]
        if "kept" in saved:
            return self._keep(saved, now)
        if "enum" in saved:
            return self._class(saved, now, Enum)[saved["enum"]]
        if "complex" in saved or "bytes" in saved:
            return (
                complex(*saved["complex"]) if "complex" in saved else bytes.fromhex(saved["bytes"])
            )
        if "frozenset" in saved:
            return frozenset(self._items(saved["frozenset"], ()))
        if "tuple" in saved:
            items = self._items(saved["tuple"], now)
            cls: Any = tuple if saved["class"] == "tuple" else self._class(saved, now, tuple)
            # A named tuple may have gained fields since.
            extra = list(getattr(cls, "_fields", ())[len(items) :])
            return tuple.__new__(cls, items + [cls._field_defaults[name] for name in extra])
        if "array" in saved or "random" in saved or "generator" in saved:
            return self._keep(saved, self._special(saved, now))
        return self._object(saved, now) if "object" in saved else self._container(saved, now)

    def _keep(self, saved: dict[str, Any], value: Any) -> Any:
        self._made[saved.get("id", -1)] = value
        self._taken.add(id(value))
        return value

    def _class(self, saved: dict[str, Any], now: Any, base: type) -> Any:
        name = saved["class"]
        cls = type(now) if type(now).__qualname__ == name else self._classes.get(name)
        if cls is None or not issubclass(cls, base):
            raise InputError(f"the saved state holds a {name}. Make one there in reset().")
        return cls

    def _items(self, saved: list[Any], now: Any) -> list[Any]:
        old = list(now) if isinstance(now, list | tuple | deque) else []
        old += [_MISSING] * (len(saved) - len(old))
        return [_present(self.restore(item, was)) for item, was in zip(saved, old, strict=False)]

    def _container(self, saved: dict[str, Any], now: Any) -> Any:
        kind = next(kind for kind in (dict, list, set, deque) if kind.__name__ in saved)
        content = saved[kind.__name__]
        old: Any = now.copy() if isinstance(now, kind) else kind()
        if not isinstance(now, kind) or self._is_taken(now):
            now = deque(maxlen=saved["maxlen"]) if kind is deque else kind()
        self._keep(saved, now).clear()
        if kind is dict:
            for key, item in content:
                key = self.restore(key, _MISSING)
                now[key] = _present(self.restore(item, old.get(key, _MISSING)))
        else:
            (now.update if kind is set else now.extend)(self._items(content, old))
        return now

    def _is_taken(self, now: Any) -> bool:
        """One object that `reset` put in several places may stand for several by now."""
        return id(now) in self._taken

    def _special(self, saved: dict[str, Any], now: Any) -> Any:
        if "random" in saved:
            now = now if type(now) is random.Random else random.Random()
            now.setstate(self.restore(saved["random"], _MISSING))
            return now
        numpy = sys.modules.get("numpy")
        if numpy is None:
            raise InputError("the saved state holds NumPy data, but no law has imported NumPy.")
        if "generator" in saved:
            now = now if hasattr(now, "bit_generator") else numpy.random.default_rng()
            now.bit_generator.state = self.restore(saved["generator"], _MISSING)
            return now
        array = numpy.frombuffer(bytes.fromhex(saved["array"]), saved["dtype"])
        if saved["shape"] is None:
            return array[0]
        array = array.reshape(saved["shape"])
        fits = isinstance(now, numpy.ndarray) and (now.shape, now.dtype) == (
            array.shape,
            array.dtype,
        )
        if not fits or not now.flags.writeable or self._is_taken(now):
            return array.copy()
        now[...] = array
        return now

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
        old = _attributes(now)
        if self._m is None and "stack" not in saved:
            for name in old.keys() - saved["object"].keys():
                object.__delattr__(now, name)  # It was set after the state was saved.
        for name, item in saved["object"].items():
            value = self.restore(item, old.get(name, _MISSING))
            if value is not _MISSING and not name.startswith("__"):
                object.__setattr__(now, name, value)
        return now

    def _stack(self, saved: dict[str, Any], stack: Stack) -> None:
        if unknown := saved["stack"].keys() - stack.laws.keys():
            raise InputError(f"the saved state is of a stack with a law '{min(unknown)}'.")
        stack._act_with(list(saved["stack"]), self._m)
        self.restore(saved["context"], stack.context)
        for name, state in saved["stack"].items():
            if state["class"] != type(stack.laws[name]).__qualname__:
                raise InputError(f"in the saved state, law '{name}' is a {state['class']}.")
            self.restore(state, stack.laws[name])


def _present(value: Any) -> Any:
    if value is _MISSING:
        raise InputError("the saved state lacks an item that reset() does not make either.")
    return value


def _classes_beside(cls: type) -> Iterator[type]:
    """Yield the classes that a law's own files define or import."""
    for base in cls.__mro__:
        functions = [item for item in vars(base).values() if isinstance(item, FunctionType)]
        names = [*(functions[0].__globals__.values() if functions else ()), *vars(base).values()]
        yield from (item for item in names if isinstance(item, type))
