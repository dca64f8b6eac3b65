"""OpenFAST's structural control channels, for a mass damper in the nacelle."""

from collections.abc import Sequence

from pydiscon.files.config import Host
from pydiscon_bindings.hosts import records as r


class Dampers:
    """Where the fore-aft and the side-side mass are in the swap array, counted from 0."""

    def __init__(self, x: int | None, y: int | None) -> None:
        self._x, self._y = x, y

    @classmethod
    def find(cls, swap: "memoryview[float]", host: Host) -> "Dampers | None":
        """Look for the springs that OpenFAST puts into the array before its first call.

        No record tells which stride the host has, but the second group's springs do: the narrow
        layout has them where the wide one has a stroke and a velocity. A spring is there even for
        an axis that is switched off, so a group that `host` names outranks the search.
        """
        places: list[int | None] = [None, None]
        for axis, named in enumerate((host.fore_aft_damper_group, host.side_side_damper_group)):
            for group in (named,) if named else host.damper_groups:
                for stride in r.STC_STRIDES:
                    start = r.STC_START - 1 + stride * (group - 1)
                    sprung = [swap[start + r.STC_STIFFNESS + n] > r.LEAST_STIFFNESS for n in (0, 1)]
                    if sprung[axis]:
                        places[axis] = places[axis] or start + axis
                    if any(sprung):
                        break
        return cls(*places) if any(places) else None

    def read(self, swap: "memoryview[float]") -> tuple[tuple[float, float], tuple[float, float]]:
        """Return strokes and their rates."""
        x, y, rate = self._x, self._y, r.STC_VELOCITY
        return (
            (swap[x] if x else 0.0, swap[y] if y else 0.0),
            (swap[x + rate] if x else 0.0, swap[y + rate] if y else 0.0),
        )

    def place_of(self, axis: int, is_velocity: bool) -> int | None:
        place = self._y if axis else self._x
        return place and place + r.STC_VELOCITY * is_velocity

    def force_records(self) -> set[int]:
        return {place + r.STC_FORCE + 1 for place in (self._x, self._y) if place}

    def write(self, swap: "memoryview[float]", force: Sequence[float]) -> None:
        if self._x:
            swap[self._x + r.STC_FORCE] = force[0] if force else 0.0
        if self._y:
            swap[self._y + r.STC_FORCE] = force[1] if force else 0.0
