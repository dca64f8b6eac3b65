"""A law that disturbs a flight, for the benchmarks."""

from pydiscon import Context, Law, Measurements, Mode


class LateForce(Law):
    """Holds the mass damper's force back by two steps."""

    modes = frozenset(Mode)

    def reset(self, m: Measurements, c: Context) -> None:
        self.queue: list[tuple[float, ...]] = [(), ()]

    def step(self, m: Measurements, c: Context) -> None:
        c.damper_force, *self.queue = (*self.queue, c.damper_force)
