"""A transport delay."""

import math

from pydiscon.errors import InputError

MOST_SAMPLES = 1_000_000


class Delay:
    """A transport delay of `seconds`, interpolated linearly between samples.

    The output is `initial` until the delay has passed. The samples are kept in a buffer of fixed
    size, which has room for time steps down to `shortest_step` seconds.
    """

    def __init__(self, seconds: float, initial: float = 0.0, shortest_step: float = 0.001) -> None:
        if not (seconds >= 0.0 and shortest_step > 0.0):
            raise InputError(
                "a Delay needs seconds of 0 or more and a shortest_step above 0, not "
                f"{seconds} and {shortest_step}."
            )
        if not seconds / shortest_step <= MOST_SAMPLES:
            raise InputError(
                f"a Delay holds at most {MOST_SAMPLES:,} samples, so {seconds:g} s needs a "
                f"shortest_step of {seconds / MOST_SAMPLES:g} s or more."
            )
        size = math.ceil(seconds / shortest_step) + 3
        self._seconds, self._clock = seconds, 0.0
        self._times, self._values = [0.0] * size, [initial] * size
        self._oldest = self._newest = 0

    def step(self, value: float, dt: float) -> float:
        """Advance by `dt` seconds and return the delayed value."""
        times, values, size = self._times, self._values, len(self._times)
        place = (self._newest + 1) % size
        if place == self._oldest or not dt > 0.0:
            raise InputError(
                f"a Delay of {self._seconds:g} s has no room for steps of {dt:g} s. They must be "
                "no shorter than its shortest_step."
            )
        if not self._clock:
            times[0] = -dt  # The last sample of `initial`.
        self._newest, times[place], values[place] = place, self._clock, value
        then = self._clock - self._seconds
        self._clock += dt

        after = (self._oldest + 1) % size
        for _ in range(size):
            if times[after] >= then:
                break
            self._oldest, after = after, (after + 1) % size
        before = self._oldest
        share = max((then - times[before]) / (times[after] - times[before]), 0.0)
        return (1.0 - share) * values[before] + share * values[after]
