"""The proportional-integral controller."""

import math

from pydiscon.blocks.bounds import clip


class PI:
    """A proportional-integral controller with anti-windup.

        output = clip(kp e + integral(ki e), low, high)

    To schedule the gains, assign `kp` and `ki`. A change of `ki` causes no jump in the output.
    """

    kp: float
    """The proportional gain."""
    ki: float
    """The integral gain, per second."""
    integral: float
    """The integral part of the output, which starts at `initial`."""

    def __init__(self, kp: float, ki: float, initial: float = 0.0) -> None:
        self.kp, self.ki, self.integral = kp, ki, initial

    def step(
        self,
        error: float,
        dt: float,
        low: float = -math.inf,
        high: float = math.inf,
        shortfall: float = 0.0,
    ) -> float:
        """Advance by `dt` seconds and return the limited output.

        The integral is kept from `low` to `high`. It is also frozen while it would increase the
        `shortfall`: the unlimited demand minus the limited one, such as `c.pitch_shortfall`.
        """
        self.integrate(error, dt, low, high, shortfall)
        return clip(self.output(error), low, high)

    def integrate(
        self, error: float, dt: float, low: float, high: float, shortfall: float = 0.0
    ) -> None:
        """Advance only the integral, as `step` does, for a loop whose output has other limits."""
        change = self.ki * error * dt
        if change * shortfall <= 0.0:
            self.integral += change
        self.integral = clip(self.integral, low, high)

    def output(self, error: float) -> float:
        """Return kp times the error plus the present integral, without limits."""
        return self.kp * error + self.integral
