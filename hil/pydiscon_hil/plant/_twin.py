"""A copy of a plant that can be translated once, and then be given any plant's numbers.

Each number in it is loaded when a run begins, so one build serves every wind, sea and start. Long
series stay in one array outside the state, and a wind that is a Python function is sampled.
"""

import copy
import math
from collections.abc import Callable, Hashable, Iterator
from types import MethodType
from typing import Any

import numpy as np

from pydiscon_compiler.c.kinds import FLOAT
from pydiscon_compiler.front.array_prelude import generate
from pydiscon_compiler.front.program import pointer
from pydiscon_hil.plant.dynamics import Plant
from pydiscon_hil.plant.sensors import Sensors
from pydiscon_hil.plant.wind import Field, Gusts, Repeating, Wind

SERIES: Any = pointer("series", "const double", FLOAT)
WINDS: Any = pointer("winds", "const double", FLOAT)
"""The first time, the time between samples, their number, and then each function's samples."""
NUMBERS: Any = pointer("numbers", "double", FLOAT)
_OF_TIME = ("wind", "mean", "direction", "_veer", "rise", "slope_y", "slope_z", "turn")
_PARTS_OF_A_POINT = 12  # Three components, at the four corners of a cell of the wind's grid.


class _Numbers:
    """Real or complex numbers in `SERIES`."""

    def __init__(self, start: int, is_complex: bool = False) -> None:
        self.start, self.is_complex = start, is_complex

    def __getitem__(self, n: int) -> Any:
        if self.is_complex:
            return complex(SERIES[self.start + 2 * n], SERIES[self.start + 2 * n + 1])
        return SERIES[self.start + n]


class _Frame:
    """Stands for one time's gusts, turned about z. Each component has `points` numbers."""

    def __init__(self, start: int, points: int, turn: float) -> None:
        self.start, self.points, self.turn = _low(start), _low(points), turn
        self.cos, self.sin = math.cos(turn), math.sin(turn)

    def __getitem__(self, n: int) -> Any:
        own = SERIES[self.start + n]
        if not self.turn or n >= 2 * self.points:
            return own
        if n < self.points:
            return self.cos * own - self.sin * SERIES[self.start + n + self.points]
        return self.sin * SERIES[self.start + n - self.points] + self.cos * own


class _Frames:
    """Stands for `Gusts`."""

    def __init__(self, gusts: Gusts, start: int) -> None:
        self.step, self.start = float(gusts.step), start
        self.count, self.size = len(gusts.velocity), int(gusts.velocity[0].size)

    def frame(self, n: int, turn: float) -> _Frame:
        return _Frame(self.start + n % self.count * self.size, self.size // 3, turn)


class _Sampler:
    """Stands for the sparse matrix from a frame of gusts to the rotor's disc."""

    def __init__(self, matrix: Any) -> None:
        rows, counts = matrix.shape[0], np.diff(matrix.indptr)
        filled = np.arange(_PARTS_OF_A_POINT) < counts[:, None]
        self.weights = np.zeros((rows, _PARTS_OF_A_POINT), complex)
        self.columns = np.zeros((rows, _PARTS_OF_A_POINT), np.int64)
        self.weights[filled], self.columns[filled] = matrix.data, matrix.indices

    def __matmul__(self, frame: _Frame) -> Any:
        def row(n: int) -> Any:
            total = 0j
            for k in range(_PARTS_OF_A_POINT):
                total += self.weights[n, k] * frame[_low(self.columns[n, k])]
            return total

        return generate((len(self.weights),), complex, row)


def _low(index: int) -> int:
    """Show the compiler that sums of it cannot overflow."""
    return index & 0xFFFF_FFFF_FFFF


class _Sampled:
    """Stands for a function of time."""

    def __init__(self, which: int) -> None:
        self._which = str(which)  # Text is constant.

    def __call__(self, time: float) -> Any:
        count = int(WINDS[2])
        at = min(max(round((time - WINDS[0]) / WINDS[1]), 0), count - 1)
        return WINDS[3 + int(self._which) * count + at]


class Twin:
    """`plant` is the copy. `winds` are the functions to sample, and `series` the long series."""

    def __init__(self, plant: Plant) -> None:
        self.winds: list[Wind] = []
        self._series: list[np.ndarray] = [np.zeros(1)]
        self._copies: dict[int, Any] = {}
        self._holders: list[tuple[Any, Any]] = []
        self.plant: Plant = self._copy(plant)
        self.series = np.concatenate(self._series)
        self._leaves = [
            (holder, original, key, copy.deepcopy(value))
            for holder, original in self._holders
            for key, value in vars(holder).items()
            if key != "forced_pitch_rate" and _is_numeric(value)
        ]
        self.leaves = tuple((holder, key, like) for holder, _, key, like in self._leaves)
        """Each attribute that holds numbers, with a value of its shape."""

    def _kept(self, values: np.ndarray) -> int:
        flat = np.ravel(values)
        self._series.append(flat.view(float) if flat.dtype.kind == "c" else flat)
        return sum(map(len, self._series[:-1]))

    def _copy(self, thing: Any, key: str = "") -> Any:
        if id(thing) not in self._copies:
            self._copies[id(thing)] = made = self._stand_in(thing, key)
            if made is not thing and hasattr(made, "__dict__") and not isinstance(made, MethodType):
                is_alike = type(made) is type(thing)
                for name, part in vars(thing).items() if is_alike else ():
                    vars(made)[name] = self._part(thing, name, part)
                if not isinstance(made, Field):
                    self._holders.append((made, thing if is_alike else None))
        return self._copies[id(thing)]

    def _part(self, holder: Any, name: str, part: Any) -> Any:
        if isinstance(holder, Repeating) and name == "items":
            numbers = _Numbers(self._kept(holder.values), np.iscomplexobj(holder.values))
            self._holders.append((numbers, None))
            return numbers
        if isinstance(holder, Repeating) and name == "values":
            return None
        return copy.deepcopy(part) if _is_numeric(part) else self._copy(part, name)

    def _stand_in(self, thing: Any, key: str) -> Any:
        if isinstance(thing, MethodType) and id(thing.__self__) in self._copies:
            return MethodType(thing.__func__, self._copies[id(thing.__self__)])
        if type(thing) is Field:
            thing(0.0)  # It finds the gusts at its hub.
        elif key in _OF_TIME:
            self.winds.append(thing)
            return _Sampled(len(self.winds) - 1)
        if key == "_beams":
            return tuple(self._stand_in(beam, "wind") for beam in thing)
        if isinstance(thing, Gusts):
            return _Frames(thing, self._kept(thing.velocity))
        if key == "_sampler":
            return _Sampler(thing)
        is_part = type(thing).__module__.startswith(__package__) or isinstance(thing, Plant)
        is_constant = isinstance(thing, tuple | Sensors) or hasattr(thing, "__dataclass_fields__")
        return copy.copy(thing) if is_part and (type(thing) is Field or not is_constant) else thing

    def outline(self) -> object:
        """Return what a build depends on, beside the code, the turbine and its mechanics."""
        others = [
            (type(holder), key, value if isinstance(value, str | bool) else type(value))
            for holder, _ in self._holders
            for key, value in vars(holder).items()
            if not _is_numeric(value) and key != "grid"
        ]
        return tuple(others), tuple((key, _outline(like)) for _, key, like in self.leaves)

    def numbers(self) -> np.ndarray:
        return np.concatenate([part for _, _, like in self.leaves for part in _flat(like)])

    def blank(self) -> None:
        """Leave only the shapes, so that the C has none of this plant's numbers."""
        for holder, key, like in self.leaves:
            if isinstance(like, np.ndarray):
                vars(holder)[key] = np.zeros(like.shape, like.dtype)
            else:
                del vars(holder)[key]

    def give_back(self, numbers: np.ndarray) -> None:
        """Put these numbers into the plant that was copied."""
        at = 0
        for _, original, key, like in self._leaves:
            value, at = taken(like, numbers, at)
            if original is not None and not isinstance(original, Repeating):
                vars(original)[key] = value


def _is_numeric(value: Any) -> bool:
    if type(value) in (list, tuple):
        return all(map(_is_numeric, value))
    return isinstance(value, int | float | complex | np.ndarray) and not isinstance(value, bool)


def _outline(value: Any) -> Hashable:
    if isinstance(value, np.ndarray):
        return value.shape, value.dtype.kind
    if isinstance(value, list | tuple):
        return type(value).__name__, tuple(map(_outline, value))
    return "complex" if isinstance(value, complex) else "int" if isinstance(value, int) else "float"


def _flat(value: Any) -> Iterator[np.ndarray]:
    if isinstance(value, list | tuple):
        for each in value:
            yield from _flat(each)
    else:
        flat = np.ravel(value)
        yield flat.view(float) if flat.dtype.kind == "c" else flat.astype(float)


def taken(like: Any, numbers: Any, at: int) -> tuple[Any, int]:
    """Return a value of that shape from the numbers, and where the next begins."""
    if isinstance(like, list | tuple):
        items = []
        for each in like:
            item, at = taken(each, numbers, at)
            items.append(item)
        return (items if isinstance(like, list) else tuple(items)), at
    if isinstance(like, np.ndarray):
        end = at + like.size * like.itemsize // 8
        own = numbers[at:end].view(complex) if like.dtype.kind == "c" else numbers[at:end]
        return own.astype(like.dtype).reshape(like.shape), end
    if isinstance(like, complex):
        return complex(numbers[at], numbers[at + 1]), at + 2
    return (int if isinstance(like, int) else float)(numbers[at]), at + 1


def load_array(array: np.ndarray, at: int) -> int:
    """This and `put` are translated. Each returns where the next value begins."""
    flat, width = array.reshape(-1), array.itemsize // 8
    for n in range(flat.size):
        first = NUMBERS[at + width * n]
        flat[n] = complex(first, NUMBERS[at + width * n + 1]) if width == 2 else first
    return at + width * flat.size


def put(value: Any, like: Any, at: int) -> int:
    if isinstance(like, list | tuple):
        for n, each in enumerate(like):
            at = put(value[n], each, at)
        return at
    is_array = isinstance(like, np.ndarray)
    width = like.itemsize // 8 if is_array else 1 + isinstance(like, complex)
    for n, item in enumerate(value.ravel() if is_array else (value,)):
        NUMBERS[at + width * n] = item.real
        if width == 2:
            NUMBERS[at + width * n + 1] = item.imag
    return at + width * (like.size if is_array else 1)


def sampled(winds: list[Callable[[float], float]], times: Any, step: float) -> np.ndarray:
    """Return what `WINDS` holds, for these times."""
    return np.array([times[0], step, len(times), *(w(t) for w in winds for t in times)], float)
