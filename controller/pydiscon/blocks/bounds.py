"""Limits on a value and on its change."""

from pydiscon.errors import InputError


def clip(value: float, low: float, high: float) -> float:
    """Return the value, limited to the range from `low` to `high`. If they cross, `high` wins."""
    if value < low:
        value = low
    return high if value > high else value


def approach(value: float, target: float, reach: float) -> float:
    """Return the value moved towards the target, by no more than `reach`."""
    return clip(target, value - reach, value + reach)


class RateLimit:
    """A rate limiter, whose output starts at `initial`.

    The output rises by at most `rate` per second, and falls by at most `falling` per second.
    Without `falling`, both limits are `rate`.
    """

    def __init__(self, rate: float, initial: float = 0.0, falling: float | None = None) -> None:
        self.rate, self.falling, self.state = rate, falling, initial
        if not (rate > 0.0 and (falling is None or falling > 0.0)):
            wrong = falling if rate > 0.0 else rate
            raise InputError(f"a RateLimit's rates must be above 0, not {wrong}.")

    def step(self, value: float, dt: float) -> float:
        """Advance by `dt` seconds and return the rate-limited value."""
        falling = self.rate if self.falling is None else self.falling
        self.state = clip(value, self.state - falling * dt, self.state + self.rate * dt)
        return self.state
