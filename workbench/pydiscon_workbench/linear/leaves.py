"""The numbers in a running controller's state, each of which can be read and set."""

from collections import deque
from operator import is_
from typing import Any

import numpy as np

from pydiscon import Controller, Stack
from pydiscon.core.state import state_in

Leaf = tuple[Any, ...]
"""The attributes, keys and indices that lead to a number."""

_LONGEST = 64  # A longer sequence is a table or a ring of samples, which no Jacobian describes.
_DEEPEST = 8


class Leaves:
    """Remembers the state as it is now."""

    def __init__(self, controller: Controller) -> None:
        self._roots: dict[str, Any] = {"": controller}
        if isinstance(controller, Stack):
            self._roots |= {".": controller.context, **controller.laws}
        self._objects: list[tuple[Leaf, object, dict[str, Any]]] = []
        self._containers: list[tuple[Leaf, Any, Any]] = []
        self.values: dict[Leaf, float] = {}
        self._remember(self._roots, (), set())

    def _remember(self, holder: Any, path: Leaf, seen: set[int]) -> None:
        """What a thing holds is listed before the thing."""
        for key, item in _items(holder):
            if isinstance(item, float):
                self.values[(*path, key)] = item
            elif isinstance(item, tuple) or id(item) not in seen:
                seen.add(id(item))
                self._remember(item, (*path, key), seen)
        if isinstance(holder, list | dict | deque | set | np.ndarray):
            self._containers.append((path, holder, holder.copy()))
        elif attributes := _attributes(holder):
            self._objects.append((path, holder, attributes))

    def take_back(self) -> dict[Leaf, float]:
        """Return the numbers as they are now, and put the remembered state in their place."""
        found, undo = dict(self.values), []
        touched = [each for each in self._containers if not _is_as_before(each[1], each[2])]
        for path, container, _ in touched:
            for key, item in _items(container):
                if isinstance(item, (float, tuple)):
                    _gather(item, (*path, key), found)
        for path, holder, attributes in self._objects:
            for name, old in attributes.items():
                if (new := getattr(holder, name, None)) is not old:
                    _gather(new, (*path, name), found)
                    undo.append((holder, name, old))
        for _, container, content in touched:
            _refill(container, content)
        for each in undo:
            object.__setattr__(*each)
        return found

    def assign(self, leaf: Leaf, number: float) -> None:
        _assigned(self._roots, leaf, number)


def _attributes(value: object) -> dict[str, Any]:
    attributes = state_in(value)
    if isinstance(value, Stack):
        del attributes["_memory"]  # It is made anew of the last terms, which no step reads.
    return attributes


def _items(value: Any) -> Any:
    if isinstance(value, (list, tuple, deque)):
        return enumerate(value) if len(value) <= _LONGEST else ()
    if isinstance(value, np.ndarray):
        is_state = value.size <= _LONGEST and value.dtype == float
        return enumerate(value.ravel().tolist()) if is_state else ()
    return (value if isinstance(value, dict) else _attributes(value)).items()


def _gather(value: Any, path: Leaf, found: dict[Leaf, float]) -> None:
    if isinstance(value, float):
        found[path] = value
    elif len(path) < _DEEPEST and not (value is None or isinstance(value, (int, str))):
        for key, item in _items(value):
            _gather(item, (*path, key), found)


def _is_as_before(container: Any, content: Any) -> bool:
    """Tell whether it holds the very same objects. A step leaves most containers alone."""
    if isinstance(container, np.ndarray) or len(container) != len(content):
        return False
    if isinstance(container, dict) and not all(map(is_, container.values(), content.values())):
        return False
    return all(map(is_, container, content))


def _refill(container: Any, content: Any) -> None:
    if not isinstance(container, np.ndarray):
        container.clear()
        (container.update if isinstance(container, dict | set) else container.extend)(content)
    elif container.flags.writeable:
        container[...] = content


def _assigned(holder: Any, path: Leaf, number: float) -> Any:
    """Return the holder with the number in its place. A tuple is made anew."""
    if not path:
        return number
    key, rest = path[0], path[1:]
    if isinstance(holder, np.ndarray):
        holder.flat[key] = number
    elif isinstance(holder, tuple):
        items = [*holder[:key], _assigned(holder[key], rest, number), *holder[key + 1 :]]
        return tuple.__new__(type(holder), items)
    elif isinstance(holder, list | deque | dict):
        holder[key] = _assigned(holder[key], rest, number)
    else:
        object.__setattr__(holder, key, _assigned(getattr(holder, key), rest, number))
    return holder
